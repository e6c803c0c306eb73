"""Tables that become ordinary ones once their cells are split, or several are put together."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from cyclefront.model.errors import InputError
from cyclefront.model.io.columns import unit_of
from cyclefront.model.io.instances.options import REQUIRED, InstanceSource, places
from cyclefront.model.io.instances.tables.grid import Grid, Header, find_header
from cyclefront.model.io.instances.tables.matrices import matrix
from cyclefront.model.io.instances.tables.titles import claims, stem
from cyclefront.model.io.sheets import Row, label

_PAIR = re.compile(
    r"[(\[]([^,;()]+)[,;] ?([^,;()]+)[)\]]|([^():=]+?) ?\((\d[^()]*)\)|(\D[^():=]*?) ?[:=] ?(\d.*)"
)


def with_pairs_split(grid: Grid) -> Header | None:
    """Cells such as "Saw (3)", "Saw: 3" or "(0, 3)" under "Op 1", "Op 2", as two cells each."""

    def steps(titles: Sequence[str]) -> list[int]:
        return [column for column, title in enumerate(titles) if "step" in claims(stem(title))]

    header = find_header(grid, lambda titles: len(steps(titles)) > 1)
    if header is None or not header.sample:
        return None
    paired = steps(header.titles)
    if not _PAIR.fullmatch(header.sample[0].cell(paired[0])[:200]):
        return None
    rest = [column for column in range(len(header.titles)) if column not in paired]

    def split(cell: str) -> list[str]:
        found = _PAIR.fullmatch(cell[:200])
        return [part for part in found.groups() if part] if found else [cell, ""]

    rows = [
        Row(row.number, [*map(row.cell, rest), *(c for at in paired for c in split(row.cell(at)))])
        for row in header.table().rows
    ]
    titles = [*(header.titles[column] for column in rest), *["Machine", "Time"] * len(paired)]
    return _header(header, titles, rows)


def sheet_per_product(
    source: InstanceSource, grids: Sequence[Grid]
) -> tuple[Header, list[Grid]] | None:
    """The sheets with one header that names no product, as a table with their titles for that."""
    found = (find_header(grid, _has_only("resource", "duration")) for grid in grids)
    headers = list(filter(None, found))
    headers = [header for header in headers if header.titles == headers[0].titles]
    if len(headers) < 2:
        return None
    rows = [
        Row(row.number, [header.grid.name, *row.cells])
        for header in headers
        for row in header.table().rows
    ]
    used = [header.grid for header in headers]
    source.notes.append("no column names the product, so each sheet of tasks was taken for one")
    joined = _header(headers[0], ["Product (sheet)", *headers[0].titles], rows)
    joined.grid.name = " or ".join(grid.name for grid in used)
    return joined, used


def with_times_looked_up(
    source: InstanceSource, grids: Sequence[Grid]
) -> tuple[Header, list[Grid]] | None:
    """A row per task without its time, which another sheet has by product and machine."""
    for grid in grids:
        header = find_header(grid, _has_only("product", "resource"))
        if header is None or not header.sample:
            continue
        product, resource = (
            next(at for at, title in enumerate(header.titles) if role in claims(title))
            for role in ("product", "resource")
        )
        first = label(header.sample[0].cell(product)), header.sample[0].cell(resource)
        for other in (each for each in grids if each is not grid):
            titled = any(places(row.cells, first[1]) for row in other.head[:20])
            if titled and any(label(row.cell(0)) == first[0] for row in other.head):
                return _looked_up(source, header, product, resource, other), [grid, other]
    return None


def _looked_up(
    source: InstanceSource, header: Header, product: int, resource: int, grid: Grid
) -> Header:
    times, rows, name = matrix(source, grid), [], ""
    unmet = {
        (own, column)
        for own, row in times.rows.items()
        for column, time in enumerate(row.cells)
        if time.strip(" -–0.,")
    }
    for row in header.table().rows:
        name, machine = label(row.cell(product)) or name, row.cell(resource)
        columns = places(times.titles, machine)
        own = times.rows[name].cells if name in times.rows else ()
        if machine and not (len(columns) == 1 and columns[0] < len(own)):
            raise InputError(f"{times.name} has no time for {name!r:.40} on {machine!r:.40}")
        unmet -= {(name, column) for column in columns}
        rows.append(Row(row.number, [own[columns[0]] if machine else "", *row.cells]))
    if unmet:
        raise InputError(f"{times.name} has a time for {min(unmet)[0]!r:.40} off its route")
    unit = unit_of(grid.name)
    return _header(header, [f"Duration ({unit})" if unit else "Duration", *header.titles], rows)


def _has_only(*roles: str) -> Callable[[Sequence[str]], bool]:
    def fits(titles: Sequence[str]) -> bool:
        claimed = {role for title in titles for role in claims(title)}
        return claimed.intersection(REQUIRED) == set(roles)

    return fits


def _header(old: Header, titles: list[str], rows: list[Row]) -> Header:
    """New titles and rows, under whatever stood above the old ones."""
    top = Row(old.grid.head[old.start].number, titles)
    grid = old.grid.holding([*old.above, top, *rows], old.grid.name)
    return Header(grid, titles, old.start, old.start + 1)
