"""xlsx workbooks: which sheets hold the shop, and what the others are."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.options import (
    InstanceSource,
    Options,
    Unsettled,
    Way,
    naming,
    pick,
    places,
)
from cyclefront.model.io.instances.tables.flow import is_flow_table
from cyclefront.model.io.instances.tables.grid import Grid, Header, guess_header, without_header
from cyclefront.model.io.instances.tables.matrices import (
    MACHINES,
    TIMES,
    gives_order,
    matrix,
    read_matrices,
)
from cyclefront.model.io.instances.tables.recast import sheet_per_product, with_times_looked_up
from cyclefront.model.io.instances.tables.shapes import read_table, stacked_matrices, task_header
from cyclefront.model.io.instances.tables.titles import claims
from cyclefront.model.io.source import Entry
from cyclefront.model.io.xlsx import Sheet, sheet_rows, workbook_sheets

Reader = Callable[[str, list[Grid]], Instance]

_MOST_COMPARED = 8


def workbook_entries(source: InstanceSource) -> list[Entry]:
    sheets = workbook_sheets(source)
    every = [Grid(partial(sheet_rows, each, with_units=True), each.title, "row") for each in sheets]
    grids = [grid for grid in every if not source.ignores(grid.name) and grid.head]
    chosen = grids
    if (wanted := source.options.sheet) is not None:
        titles = [grid.name for grid in every]
        by_place = wanted.isdecimal() and not places(titles, wanted)
        chosen = [every[pick(titles, f"#{wanted}" if by_place else wanted, "sheet")]]

    def entry(name: str, used: Sequence[Grid], read: Reader, apart: Sequence[Grid] = ()) -> Entry:
        beside = [grid for grid in grids if grid not in (*used, *apart)]
        return Entry(name, partial(_read, source, sheets, name, used, read, beside))

    def table(header: Header) -> Reader:
        return partial(_read_sheet, source, header)

    if pair := _named_pair(source, grids):
        return [entry(source.stem, pair, partial(read_matrices, source, *pair))]
    headers = [header for grid in chosen if (header := task_header(source, grid))]
    if headers:
        apart = [header.grid for header in headers]
        names = [source.stem] if len(headers) == 1 else [grid.name for grid in apart]
        return [
            entry(name, [header.grid], table(header), apart)
            for name, header in zip(names, headers, strict=True)
        ]
    some = chosen[:_MOST_COMPARED]
    if joined := sheet_per_product(source, chosen) or with_times_looked_up(source, some):
        return [entry(source.stem, joined[1], table(joined[0]))]
    if pair := _matrix_pair(source, chosen):
        return [entry(source.stem, pair, partial(read_matrices, source, *pair))]
    for grid in chosen:
        if both := stacked_matrices(grid):
            return [entry(source.stem, [grid], partial(read_matrices, source, *both))]
    header = _likeliest(source, chosen)
    return [entry(source.stem, [header.grid], table(header))]


def _read(
    source: InstanceSource,
    sheets: Sequence[Sheet],
    name: str,
    used: Sequence[Grid],
    read: Reader,
    beside: list[Grid],
) -> Instance:
    """Read the sheets that hold the shop, and account for the rest."""
    unused = list(beside)
    instance = read(name, unused)
    read_from = {grid.name for grid in (*used, *beside) if grid not in unused}
    for sheet in sheets:
        if sheet.title in read_from and (hidden := sheet.markup.hidden_rows):
            source.notes.append(f"sheet {sheet.title!r:.60} hides {hidden:,} rows; they count too")
    filled = (sheet for sheet in sheets if sheet.title not in read_from)
    source.note_unused("sheet", [each.title for each in filled if next(sheet_rows(each), None)])
    return instance


def _read_sheet(source: InstanceSource, header: Header, name: str, beside: list[Grid]) -> Instance:
    with at(f"sheet {header.grid.name!r}"):
        return read_table(source, header, name, beside)


def _named_pair(source: InstanceSource, grids: list[Grid]) -> tuple[Grid, Grid] | None:
    """The sheets that `--columns` names as the resources and the durations."""
    titles, columns = [grid.name for grid in grids], source.options.columns
    found = [places(titles, columns.get(role, "")) for role in ("resource", "duration")]
    if not all(found) or any(task_header(source, grid) for grid in grids):
        return None
    return grids[found[0][0]], grids[found[1][0]]


def _matrix_pair(source: InstanceSource, grids: list[Grid]) -> tuple[Grid, Grid] | None:
    """A sheet of machines and one of times, by their titles or else by their cells."""
    times = [grid for grid in grids if grid.name in TIMES]
    machines = [grid for grid in grids if grid not in times and grid.name in MACHINES]
    some = grids[:_MOST_COMPARED]
    pairs = [(a, b) for a in some for b in some if a is not b and gives_order(source, a, b)]
    if len(times) == len(machines) == 1:
        header = guess_header(times[0])
        # A list of the machines may stand beside a table of products and machines.
        is_list = header and is_flow_table(source, header) and _is_list(machines[0])
        if pairs or not is_list:
            return machines[0], times[0]
    scratch = InstanceSource(b"", options=source.options)
    named = [(a, b) for a, b in pairs if matrix(scratch, a).cells <= set(matrix(scratch, b).titles)]
    if len(named) == 1 and not all(map(str.isdigit, matrix(scratch, named[0][0]).cells)):
        return named[0]
    if not pairs:
        return None
    pairs.sort(key=lambda pair: (pair[1] not in times, len(matrix(scratch, pair[0]).cells)))
    raise Unsettled(
        "several sheets have a row per product, and their titles do not say which holds the "
        "machines and which the times",
        *(
            Way(
                f"if {a.name!r:.40} has the machines and {b.name!r:.40} the times",
                naming(resource=a.name, duration=b.name),
            )
            for a, b in pairs[:4]
        ),
        *(_way_to(grid) for grid in dict.fromkeys(b for _, b in pairs[:4])),
    )


def _is_list(grid: Grid) -> bool:
    return any("resource" in claims(row.cell(0)) for row in grid.head[:3])


def _way_to(grid: Grid) -> Way:
    return Way(f"if sheet {grid.name!r:.40} alone is the shop", Options(sheet=grid.name))


def _likeliest(source: InstanceSource, grids: list[Grid]) -> Header:
    """The one table among the sheets, though its titles do not name every role."""
    headers = [header for grid in grids if (header := guess_header(grid))]
    if source.options.sheet is not None or len(grids) == 1:
        headers = headers or [header for grid in grids if (header := without_header(grid))]
    if not headers:
        raise InputError(
            "no sheet has a header that names the product, resource and duration columns, "
            'and there is not one sheet named like "Machines" and one like "Times"'
        )
    if len(headers) > 1:
        headers.sort(key=lambda header: (header.grid.name not in TIMES, -len(header.grid.head)))
        raise Unsettled(
            "several sheets have a table, and none has titles that surely name the product, the "
            "resource and the duration",
            *(_way_to(header.grid) for header in headers[:_MOST_COMPARED]),
        )
    return headers[0]
