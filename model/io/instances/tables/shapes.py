"""Finding the table in a grid, telling its shape, and accounting for what stands around it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import unit_of
from cyclefront.model.io.instances.options import InstanceSource
from cyclefront.model.io.instances.tables.flow import (
    flow_table,
    is_flow_table,
    refuse_times_by_machine,
)
from cyclefront.model.io.instances.tables.grid import Grid, Header, find_header, names_tasks
from cyclefront.model.io.instances.tables.matrices import MACHINES, TIMES
from cyclefront.model.io.instances.tables.pairs import pairs_table, repeats
from cyclefront.model.io.instances.tables.reader import read_tasks
from cyclefront.model.io.instances.tables.recast import with_lists_split, with_pairs_split
from cyclefront.model.io.instances.tables.rows import note_rows
from cyclefront.model.io.instances.tables.titles import claims
from cyclefront.model.io.sheets import Row, Table, is_comment
from cyclefront.model.io.units import UNIT, seconds_in

_STATED_UNIT = re.compile(
    rf"\b(?:times?|durations?|zeit\w*|dauer|temps|tiempos?|units?|einheit)\b[^\d\n]{{0,30}}?"
    rf"(?:\b(?:in|en) |[:(\[] ?)({UNIT.pattern})\b",
    re.IGNORECASE,
)
# The titles that `convert` writes.
_OWN_TITLES = re.compile(
    r"Product,Step,Resource,Duration(?: \((?P<unit>.+?)\))?(?P<names>,Operation name)?"
)


def task_header(source: InstanceSource, grid: Grid) -> Header | None:
    """The header whose titles, or the user, name the product, the resource and the duration."""
    options, spaced = source.options, grid.delimiter == " "
    if not spaced and (header := with_lists_split(source, grid)):
        return header
    header = find_header(
        grid, lambda titles: names_tasks(options, titles) or bool(repeats(options, titles, True))
    )
    return header or (None if spaced else with_pairs_split(grid))


def read_table(
    source: InstanceSource,
    header: Header,
    name: str,
    beside: list[Grid] | None = None,
    unit: str = "",
) -> Instance:
    """Read the table under a header, whatever its shape. Removes from `beside` what it uses."""
    grid, table = header.grid, header.table()
    above = [row for row in header.above if not (is_comment(row) or row.cell(0)[:4] == "sep=")]
    text = "\n".join(" ".join(row.cells) for row in header.above)[: 1 << 16]
    source.refuse_open_shop(f"{grid.name}\n{text}", "its title")
    stated = _STATED_UNIT.search(text)
    unit = stated[1].lower() if stated else unit or unit_of(grid.name)
    unit = unit if seconds_in(unit) else ""
    fate = f"above the header, and {'gave only the unit' if stated else 'not used'}"
    around = [grid.holding(above, " ".join(above[0].cells).strip())] if above else []
    own = _OWN_TITLES.fullmatch(",".join(header.titles))
    if own and not (source.options.columns or source.options.ignore):
        table.columns = {"product": [0], **({"operation": [4]} if own["names"] else {})}
        if own["unit"] and not UNIT.fullmatch(own["unit"].removeprefix("in ")):
            # The reader would shorten a unit such as "min/pc".
            unit, table.header = own["unit"], [*header.titles[:3], "Duration", *header.titles[4:]]
    elif found := repeats(source.options, header.titles, surely=False):
        table = pairs_table(source, table, found)
    elif names_tasks(source.options, header.titles) and not source.says("flowshop"):
        table, sides = _without_side_tables(source, header, table)
        around += sides
    elif is_flow_table(source, header):
        table = flow_table(source, table)
    else:
        refuse_times_by_machine(source, header)
    place = f"{table.place(grid.head[header.start].number)}: " if header.end else ""
    others = [*(beside or ()), *around]
    instance = read_tasks(source, table, name, others, unit, place)
    if above and around.pop(0) in others:
        note_rows(source, header.table(), above, fate)
    source.note_unused("side table", [side.name for side in around if side in others])
    if beside:
        beside[:] = [each for each in beside if each in others]
    return instance


def stacked_matrices(grid: Grid) -> tuple[Grid, Grid] | None:
    """The machines and the times, if the grid has each under a title of its own."""

    def title(row: Row) -> str:
        filled = [cell.strip() for cell in row.cells if cell.strip()]
        alone = len(filled) == 1 and len(filled[0].split()) < 5
        return filled[0] if alone and (filled[0] in TIMES or filled[0] in MACHINES) else ""

    if not (grid.head and title(grid.head[0])):
        return None
    rows = list(grid.read())
    starts = [at for at, row in enumerate(rows) if title(row)]
    if len(starts) != 2 or starts[1] == 1:
        return None
    first = grid.holding(rows[1 : starts[1]], title(rows[0]))
    second = grid.holding(rows[starts[1] + 1 :], title(rows[starts[1]]))
    if (first.name in TIMES) == (second.name in TIMES):
        return None
    return (second, first) if first.name in TIMES else (first, second)


def _without_side_tables(
    source: InstanceSource, header: Header, table: Table
) -> tuple[Table, list[Grid]]:
    """Past an empty column, titles such as "Product, Quantity" begin a table of their own."""
    titles, sample = header.titles, header.sample

    def is_filled(column: int) -> bool:
        return bool(titles[column]) or any(row.cell(column) for row in sample)

    def titles_of(band: Sequence[int]) -> list[str]:
        return [title if column in band else "" for column, title in enumerate(titles)]

    bands = [list(band) for filled, band in groupby(range(len(titles)), is_filled) if filled]
    main = next((band for band in bands if names_tasks(source.options, titles_of(band))), None)
    sides = [
        band
        for band in bands
        if main and band != main and len(band) > 1
        if not {"product", "resource"}.isdisjoint(claims(titles[band[0]]))
    ]
    if not sides:
        return table, []
    rows, aside = list(table.rows), {column for band in sides for column in band}
    grids = []
    for band in sides:
        own = (Row(row.number, list(map(row.cell, band))) for row in (Row(0, titles), *rows))
        name = ", ".join(titles[column] for column in band)
        grids.append(header.grid.holding([row for row in own if any(row.cells)], name))
    kept = (Row(n, ["" if at in aside else c for at, c in enumerate(cells)]) for n, cells in rows)
    left = ["" if column in aside else title for column, title in enumerate(titles)]
    return replace(table, header=left, rows=(r for r in kept if "".join(r.cells).strip())), grids
