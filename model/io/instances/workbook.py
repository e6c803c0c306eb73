"""xlsx workbooks: task tables, or a sheet of machines beside a sheet of times."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import TASK_COLUMNS, plain, unit_of
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.table import read_tasks
from cyclefront.model.io.sheets import (
    Row,
    Table,
    find_table,
    is_total,
    label,
    near_miss,
    step_number,
)
from cyclefront.model.io.source import Entry, Source, check_task_count
from cyclefront.model.io.xlsx import sheet_rows, workbook_sheets

_MACHINE_SHEET = re.compile(r"machine|resource|maschine|sequence|rout")
_STEP_WORDS = ("o", "op", "step", "operation")
_TIME_SHEET = re.compile(r"time|duration|zeit|dauer")


def workbook_entries(source: Source) -> list[Entry]:
    sheets = workbook_sheets(source)
    tables = [
        (sheet.title, table)
        for sheet in sheets
        if (table := find_table(sheet_rows(sheet), TASK_COLUMNS, "row"))
    ]
    if tables:
        names = [source.stem] if len(tables) == 1 else [title for title, _ in tables]
        return [
            Entry(name, partial(_read_sheet, source, title, table, name))
            for name, (title, table) in zip(names, tables, strict=True)
        ]
    times = [sheet for sheet in sheets if _TIME_SHEET.search(plain(sheet.title))]
    machines = [s for s in sheets if s not in times and _MACHINE_SHEET.search(plain(s.title))]
    if len(times) == len(machines) == 1:
        return [Entry(source.stem, partial(_read_matrices, source, machines[0], times[0]))]
    for sheet in sheets:
        if error := near_miss(sheet_rows(sheet), TASK_COLUMNS, f"sheet {sheet.title!r} row"):
            raise error
    raise InputError(
        "no sheet has a header that names the product, resource and duration columns, "
        'and there is not one sheet named like "Machines" and one like "Times"'
    )


def _read_sheet(source: Source, title: str, table: Table, name: str) -> Instance:
    with at(f"sheet {title!r}"):
        return read_tasks(source, table, name)


def _read_matrices(source: Source, machine_sheet: Any, time_sheet: Any) -> Instance:
    """Both sheets have a row per product and a column per step; together they make a table."""
    machines, times = _matrix(machine_sheet), _matrix(time_sheet)
    rows = []
    for product in {**machines, **times}:
        if product not in machines or product not in times:
            sheet = time_sheet if product in machines else machine_sheet
            raise InputError(f"sheet {sheet.title!r} has no row for product {product!r:.40}")
        route, (number, durations) = machines[product].cells, times[product]
        if len(route) != len(durations) or not all(map(str.strip, route)):
            raise InputError(
                f"sheet {time_sheet.title!r} row {number} has {len(durations)} times, but sheet "
                f"{machine_sheet.title!r} row {machines[product].number} has "
                f"{sum(map(bool, map(str.strip, route)))} machines"
            )
        rows += [Row(number, [product, *task]) for task in zip(route, durations, strict=True)]
        check_task_count(len(rows))
    unit = unit_of(time_sheet.title)
    header = ["product", "machine", f"time ({unit})" if unit else "time"]
    table = Table(header, TASK_COLUMNS.match(header), rows, "row")
    return _read_sheet(source, time_sheet.title, table, source.stem)


def _matrix(sheet: Any) -> dict[str, Row]:
    """The sheet's rows by product, without its title, its header row and its column of names."""
    rows = [Row(row.number, _trimmed(row.cells)) for row in sheet_rows(sheet)]
    header = next((at for at, row in enumerate(rows[:20]) if _counts_steps(row.cells)), 0)
    rows = [row for row in rows[header:] if not is_total(row, 0)]
    while len(rows) > 1 and sum(map(bool, rows[0].cells)) == 1 < sum(map(bool, rows[1].cells)):
        if _is_number(rows[0].cells[-1]):
            break
        del rows[0]
    if not rows:
        raise InputError(f"sheet {sheet.title!r} is empty")
    margin = min(next(at for at, cell in enumerate(row.cells) if cell.strip()) for row in rows)
    rows = [Row(row.number, row.cells[margin:]) for row in rows]
    labelled = not _is_number(rows[0].cells[0])
    steps = [step_number(cell) for cell in rows[0].cells[1:]]
    counted = [step[1] if step else None for step in steps]
    counts_steps = counted in (list(range(len(steps))), list(range(1, len(steps) + 1)))
    if labelled and step_number(rows[0].cells[0]) is None and counts_steps:
        del rows[0]
    elif labelled and all(step and step[0] in _STEP_WORDS for step in steps):
        rows, labelled = rows[1:], False
    products: dict[str, Row] = {}
    for position, row in enumerate(rows, 1):
        product = label(row.cells[0]) if labelled else str(position)
        if not product or product in products:
            raise InputError(f"sheet {sheet.title!r} row {row.number}: no product name of its own")
        products[product] = Row(row.number, row.cells[labelled:])
    return products


def _counts_steps(cells: Sequence[str]) -> bool:
    """Whether the row ends in titles such as O1, O2, O3. Machines M1, M2, M3 are no titles."""
    steps = [step_number(cell) for cell in cells[-2:]]
    return len(cells) > 2 and all(step and step[0] in _STEP_WORDS for step in steps)


def _is_number(cell: str) -> bool:
    step = step_number(cell)
    return step is not None and not step[0]


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: max(at for at, cell in enumerate(cells) if cell.strip()) + 1]
