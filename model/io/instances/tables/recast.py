"""Tables that become ordinary ones once their cells are split, or several are put together."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import chain

from cyclefront.model.errors import InputError
from cyclefront.model.io.columns import unit_of
from cyclefront.model.io.instances.options import REQUIRED, InstanceSource, places
from cyclefront.model.io.instances.tables.grid import Grid, Header, find_header, is_numeric
from cyclefront.model.io.instances.tables.matrices import MACHINES, matrix
from cyclefront.model.io.instances.tables.titles import LINKS, claims, stem
from cyclefront.model.io.sheets import Row, label
from cyclefront.model.io.units import seconds_in

_PAIR = re.compile(
    r"[(\[]([^,;()]+)[,;] ?([^,;()]+)[)\]]|([^():=]+?) ?\((\d[^()]*)\)|(\D[^():=]*?) ?[:=] ?(\d.*)"
)
# What parts a list, the surest first. None counts in brackets.
_SEPARATORS = [
    re.compile(rf" ?(?:{mark}) ?(?![^()]{{0,100}}\))")
    for mark in ("[-=]{0,2}>|→", "[;|]", ",", "[-–]")
]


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

    rows = [
        Row(row.number, [*map(row.cell, rest), *(c for at in paired for c in _pair(row.cell(at)))])
        for row in header.table().rows
    ]
    titles = [*(header.titles[column] for column in rest), *["Machine", "Time"] * len(paired)]
    return _header(header, titles, rows)


def with_lists_split(source: InstanceSource, grid: Grid) -> Header | None:
    """A whole route in one row: "Saw, Mill" beside "3, 5", or "Saw (3) > Mill (5)" alone."""

    def lists(titles: Sequence[str]) -> list[int]:
        timed = [at for at, title in enumerate(titles) if "duration" in claims(title)]
        routes = [at for at, title in enumerate(titles) if title in MACHINES and title not in LINKS]
        routes = [at for at in routes if at not in timed][-1:]  # "Order" may name the product too.
        return [*routes, *timed] if routes and len(timed) < 2 else []

    def tasks(row: Row) -> list[list[str]]:
        first, *times = (_listed(row.cell(at)) for at in listed)
        if times and len(first) != len(times[0]):
            raise InputError(
                f"{grid.row_word} {row.number}: {len(first)} machines, but {len(times[0])} times"
            )
        first = [each.strip("'\"") for each in first]
        return [*map(list, zip(first, *times, strict=True))] if times else [*map(_pair, first)]

    header = None if source.options.columns else find_header(grid, lambda each: bool(lists(each)))
    if header is None or not header.sample:
        return None
    listed = lists(header.titles)
    rest = [column for column in range(len(header.titles)) if column not in listed]
    # On a row per task, such lists are a choice of machines, or a decimal comma.
    owner = next((column for column in rest if header.sample[0].cell(column)), 0)
    owners = {row.cell(owner) for row in header.sample} - {""}
    if len(owners) < len(header.sample) or any("step" in claims(header.titles[c]) for c in rest):
        return None
    try:
        routes = list(map(tasks, header.sample))
    except InputError:
        return None
    decimal = re.fullmatch(r"\d+(,\d+)?", header.sample[0].cell(listed[-1]))
    if max(map(len, routes)) < (3 if decimal else 2) or not all(
        is_numeric(time) for _, time in chain(*routes)
    ):
        return None
    rows = [
        Row(row.number, [*map(row.cell, rest), *chain(*tasks(row))]) for row in header.table().rows
    ]
    unit = unit_of(header.titles[listed[-1]])
    steps = (max(len(row.cells) for row in rows) - len(rest)) // 2
    source.notes.append(f"each cell under {header.titles[listed[0]]!r:.60} was read as a route")
    pair = ["Machine", f"Time ({unit})" if seconds_in(unit) else "Time"]
    return _header(header, [*(header.titles[column] for column in rest), *pair * steps], rows)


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


def _listed(cell: str) -> list[str]:
    text = label(cell).strip("[] ")
    return next((each.split(text) for each in _SEPARATORS if each.search(text)), [text])


def _pair(cell: str) -> list[str]:
    found = _PAIR.fullmatch(cell[:200])
    return [part for part in found.groups() if part] if found else [cell, ""]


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
