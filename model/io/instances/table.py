"""Task tables: a row per task, with its product, its resource and its duration."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import TASK_COLUMNS, UNIT, plain, unit_of
from cyclefront.model.io.numerals import plain_numbers, split_unit
from cyclefront.model.io.sheets import (
    NUMBERED,
    Row,
    Table,
    distinct,
    is_comment,
    is_placeholder,
    is_total,
    is_unit_row,
    label,
    step_number,
)
from cyclefront.model.io.source import (
    MAX_TASKS,
    Source,
    check_durations,
    check_task_count,
    duration,
    whole,
)
from cyclefront.model.rational import Time

_SETUP = re.compile(r"setup|changeover|rustzeit|transport|transfer")
_UNIT_TITLE = re.compile(r"(time|duration)?(units?|uom)|(zeit)?einheit|unite|unidad")


class _Task(NamedTuple):
    row: int
    resource: str
    time: str
    step: str


def read_tasks(source: Source, table: Table, name: str) -> Instance:
    rows = list(_data_rows(source, table))
    stated_unit = _take_unit_row(table, rows) or _unit_column(table, rows)
    if not rows:
        raise InputError("there are no tasks under the header")
    product, resource = (_naming_column(table, role, rows) for role in ("product", "resource"))
    time, step = table.only("duration"), _step_column(table, rows)
    assert time is not None
    amount = table.only("quantity")
    products: dict[str, list[_Task]] = {}
    quantities: dict[str, tuple[int, int]] = {}
    names = _Names()
    current = ""
    for row in rows:
        try:
            current = names[row.cell(product)] or current
            if not current:
                raise InputError("the first task has no product")
            tasks = products.setdefault(current, [])
            if amount is not None and row.cell(amount):
                _note_quantity(table, quantities, current, row, amount)
            if _is_heading(table, row):
                continue
            for column in (resource, time):
                if not row.cell(column):
                    short = "the row is cut short: " if len(row.cells) <= column else ""
                    raise InputError(f"{short}there is nothing under {table.title(column)}")
            position = "" if step is None else row.cell(step)
            tasks.append(_Task(row.number, names[row.cell(resource)], row.cells[time], position))
        except InputError as error:
            raise InputError(f"{table.place(row.number)}: {error}") from None
    if step is not None:
        _sort_by_step(source, table, step, products)
    times, unit = _durations(source, table, time, products)
    unit = stated_unit or unit
    resources = _in_order([task.resource for tasks in products.values() for task in tasks])
    _note_doubts(source, table, [list(products), resources])
    numbers = {resource: number for number, resource in enumerate(resources)}
    counts = {product: quantities.get(product, (1, 0))[0] for product in products}
    check_task_count(sum(counts[product] * len(tasks) for product, tasks in products.items()))
    routes, product_names = [], []
    for current, tasks in products.items():
        route = [(numbers[task.resource], times[task.time]) for task in tasks]
        routes += [route] * counts[current]
        copies = [f"{current} #{copy}" for copy in range(1, counts[current] + 1)]
        product_names += [current] if counts[current] == 1 else copies
        if not counts[current]:
            source.notes.append(f"product {current!r:.40} has quantity 0, and is left out")
    return Instance(
        routes, name, product_names=distinct(product_names), resource_names=resources, unit=unit
    )


class _Names(dict[str, str]):
    def __missing__(self, cell: str) -> str:
        if is_placeholder(cell):
            raise InputError(f"{cell!r} stands for a missing value, not for a name")
        return self.setdefault(cell, label(cell))


def _take_unit_row(table: Table, rows: list[Row]) -> str:
    """The unit in a second header row, which is then no task."""
    unit = rows[0].cell(table.columns["duration"][0]).strip("()[]-–").lower() if rows else ""
    if not (UNIT.fullmatch(unit) or (rows and is_unit_row(rows[0]))):
        return ""
    del rows[0]
    return unit


def _unit_column(table: Table, rows: list[Row]) -> str:
    """The unit of time in a column of its own. Its title "Units" then means no quantity."""
    for column, title in enumerate(table.header):
        if _UNIT_TITLE.fullmatch(plain(title)):
            units = {row.cell(column).lower(): row.number for row in rows if row.cell(column)}
            if units and all(map(UNIT.fullmatch, units)):
                first, *others = units
                if others:
                    raise InputError(
                        f"{table.place(units[others[0]])}: {first!r} and {others[0]!r} are not "
                        "the same unit; give every duration in one"
                    )
                amounts = table.columns.get("quantity", ())
                table.columns["quantity"] = [each for each in amounts if each != column]
                return first
    return ""


def _data_rows(source: Source, table: Table) -> Iterator[Row]:
    """The rows, less repeated headers, comments, totals and closing remarks."""
    resource, time = table.columns["resource"][0], table.columns["duration"][0]
    remarks: list[Row] = []
    count = 0
    for count, row in enumerate(table.rows, 1):
        if row.cell(resource) and row.cell(time):
            if row.cell(time) == table.header[time].strip():
                continue
            if table.delimiter == "," and len(row.cells) > len(table.header):
                _check_commas(table, row, time)
            yield from _headings(table, remarks, row)
            remarks.clear()
            yield row
        elif not (is_comment(row) or is_total(row, resource)):
            remarks.append(row)
        check_task_count(max(count - MAX_TASKS // 100, len(remarks)))
    for row in remarks:
        filled = [cell for cell in row.cells if cell.strip()]
        if len(filled) == 1 and not row.cell(time) and len(filled[0].split()) > 2:
            source.notes.append(f"{table.place(row.number)} was taken for a remark, and skipped")
        elif _is_heading(table, row):
            raise _no_tasks(table, row)
        else:
            yield row


def _is_heading(table: Table, row: Row) -> bool:
    """Whether the row only names a product, whose tasks follow on rows of their own."""
    columns = table.columns
    return not (
        row.cell(columns["resource"][0])
        or row.cell(columns["duration"][0])
        or any(map(row.cell, columns.get("step", ())))
    )


def _headings(table: Table, waiting: list[Row], following: Row) -> Iterator[Row]:
    product = table.columns["product"][0]
    for row in waiting:
        leads = row is waiting[-1] and following.cell(product) in ("", row.cell(product))
        if _is_heading(table, row) and row.cell(product) and not leads:
            raise _no_tasks(table, row)
        yield row


def _no_tasks(table: Table, row: Row) -> InputError:
    return InputError(
        f"{table.place(row.number)}: the row is cut short: it has no resource and no duration"
    )


def _check_commas(table: Table, row: Row, time: int) -> None:
    if row.cell(time).isdigit() and row.cell(time + 1).isdigit():
        raise InputError(
            f"{table.place(row.number)}: the row has more cells than the header, so "
            f"{row.cell(time)},{row.cell(time + 1)} is ambiguous; use a decimal point, "
            "or put quotes round any cell that holds a comma"
        )


def _naming_column(table: Table, role: str, rows: Sequence[Row]) -> int:
    """Of a code and a name for the same things take the name, unless names repeat."""
    columns = table.columns[role]
    if len(columns) == 1:
        return columns[0]
    codes = [column for column in columns if not plain(table.header[column]).endswith("name")]
    cells = {tuple(map(row.cell, columns)) for row in rows}
    if all(len(set(values)) == len(cells) for values in zip(*cells, strict=True)):
        return next((column for column in columns if column not in codes), columns[0])
    if len(codes) != 1:
        raise table.ambiguity(role)
    return codes[0]


def _step_column(table: Table, rows: Sequence[Row]) -> int | None:
    """A column such as "Operation" may hold names rather than numbers; it then gives no order."""
    numbered = []
    for column in table.columns.get("step", ()):
        cells = {row.cell(column) for row in rows} - {""}
        steps = [step for step in map(step_number, cells) if step]
        surely = TASK_COLUMNS.tier("step", table.header[column]) == 0
        prefixes = {prefix.rstrip("0123456789") for prefix, _ in steps}
        named = plain(table.header[column]).endswith("name")
        alike = "" in prefixes or len({re.sub(r"\d", "", prefix) for prefix in prefixes}) == 1
        if alike and not named and ((surely and "" in prefixes) or 2 * len(steps) > len(cells)):
            numbered.append(column)
    if len(numbered) > 1:
        orders = {
            tuple(sorted(range(len(rows)), key=lambda at: step_number(rows[at].cell(column)) or ()))
            for column in numbered
        }
        counted = [c for c in numbered if not plain(table.header[c]).endswith(("id", "code"))]
        if len(orders) > 1 and len(counted) != 1:
            raise table.ambiguity("step")
        numbered = counted or numbered
    return numbered[0] if numbered else None


def _sort_by_step(
    source: Source, table: Table, column: int, products: Mapping[str, list[_Task]]
) -> None:
    moved = False
    numbers: dict[str, tuple[str, Time]] = {}
    for product, tasks in products.items():
        for task in tasks:
            if task.step not in numbers:
                if (number := step_number(task.step)) is None:
                    raise InputError(
                        f"{table.place(task.row)}: the step under {table.title(column)} must be "
                        f"a number, not {task.step!r:.40}"
                    )
                numbers[task.step] = number
        tasks.sort(key=lambda task: numbers[task.step][1])
        for task, following in pairwise(tasks):
            moved |= following.row < task.row
            if numbers[task.step][1] == numbers[following.step][1]:
                choice = "" if task.resource == following.resource else " (a task has one resource)"
                raise InputError(
                    f"{table.place(following.row)}: product {product!r:.40} repeats step "
                    f"{following.step:.40} of {table.place(task.row)}{choice}"
                )
    if moved and TASK_COLUMNS.tier("step", table.header[column]):
        source.notes.append(
            f"the tasks were put in the order of {table.title(column)}; "
            "rename that column if it gives no order"
        )


def _note_quantity(
    table: Table, quantities: dict[str, tuple[int, int]], product: str, row: Row, column: int
) -> None:
    cell = row.cell(column)
    if re.fullmatch(r"[1-9]\d{0,2}[.,]000", cell):
        raise InputError(f"the quantity {cell!r} is ambiguous; write it in digits alone")
    count = whole(re.sub(r",0+$", "", cell[:100]), "the quantity")
    earlier, line = quantities.setdefault(product, (count, row.number))
    if earlier != count:
        raise InputError(
            f"product {product!r:.40} has quantity {count}, but {earlier} on {table.place(line)}"
        )


def _durations(
    source: Source, table: Table, column: int, products: Mapping[str, list[_Task]]
) -> tuple[dict[str, Time], str]:
    """Each distinct cell's duration, and the unit of them all."""
    rows: dict[str, int] = {}
    for tasks in products.values():
        for task in tasks:
            rows.setdefault(task.time, task.row)
    times: dict[str, Time] = {}
    parts: dict[str, tuple[str, str]] = {}
    cell = ""
    try:
        for cell in rows:
            parts[cell] = split_unit(cell)
    except InputError as error:
        raise InputError(f"{table.place(rows[cell])}: {error}") from None
    numbers = plain_numbers(source, table, {parts[cell][0]: row for cell, row in rows.items()})
    units: dict[str, str] = {}
    try:
        for cell, (number, unit) in parts.items():
            times[cell] = duration(numbers[number])
            if times[cell] and len(units := units | {unit.lower(): cell}) > 1:
                first, second = (f"{text.strip()!r:.40}" for text in units.values())
                raise InputError(f"{first} and {second} are not in the same unit")
    except InputError as error:
        raise InputError(f"{table.place(rows[cell])}: {error}") from None
    check_durations(times.values())
    unit = next(iter(units), "")
    return times, "s" if unit == "h:mm:ss" else unit or unit_of(table.header[column])


def _in_order(names: Sequence[str]) -> list[str]:
    """Resources such as M1, M2, M10 by their numbers; any others as they first appear."""
    found = {name: NUMBERED.fullmatch(name[:100]) for name in dict.fromkeys(names)}
    numbers = {name: int(match[2]) for name, match in found.items() if match}
    if len(numbers) == len(found) and len({match[1] for match in found.values() if match}) == 1:
        return sorted(numbers, key=numbers.__getitem__)
    return list(found)


def _note_doubts(source: Source, table: Table, groups: Sequence[Sequence[str]]) -> None:
    for column, title in enumerate(table.header):
        if _SETUP.search(plain(title)):
            source.notes.append(f"the column {table.title(column)} is not part of the durations")
    for names in groups:
        words = [name for name in names if not name.isdigit()]
        if len(words) == 1 and len(names) > 4:
            source.notes.append(f"{words[0]!r:.40} stands among numbers, and was read as a name")
        elif commented := [name for name in words if name.startswith("# ")]:
            source.notes.append(f"{commented[0]!r:.40} was read as a name, not as a comment")
        spellings = Counter("".join(name.casefold().split()) for name in names)
        alike = [name for name in names if spellings["".join(name.casefold().split())] > 1]
        if alike:
            listed = ", ".join(f"{name!r:.40}" for name in alike[:4])
            source.notes.append(f"{listed} differ only in case or spaces, and were kept apart")
