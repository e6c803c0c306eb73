"""xlsx workbooks: task tables, or a sheet of machines beside a sheet of times."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import TASK_COLUMNS, plain, unit_of
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.table import is_total, read_tasks, step_number
from cyclefront.model.io.numerals import Stored
from cyclefront.model.io.sheets import Row, Table, find_table, label, near_miss
from cyclefront.model.io.source import MAX_TASKS, Entry, Source, check_task_count

MAX_UNPACKED_BYTES = 512 << 20
MAX_SHEETS = 500

# Real sheets pack about 10 to 1; far more than that marks a zip bomb.
_MAX_PACKING = 100
_ALWAYS_UNPACKED = 4 << 20
_MAX_ROWS = 1 << 20
_MAX_CELLS = 50_000_000
_MACHINE_SHEET = re.compile(r"machine|resource|maschine|sequence|rout")
_STEP_WORDS = ("o", "op", "step", "operation")
_TIME_SHEET = re.compile(r"time|duration|zeit|dauer")


def workbook_sheets(source: Source) -> list[Any]:
    with _unreadable_is_an_error():
        _check_package(source.data)
        import openpyxl

        book = openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        )
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if len(visible) > MAX_SHEETS:
        raise LimitError(f"it is over the limit of {MAX_SHEETS} sheets")
    return visible


def sheet_rows(sheet: Any) -> Iterator[Row]:
    """The rows that hold something. Formulas give the value that was saved with them."""
    # The size that a sheet records for itself is often wrong.
    sheet.reset_dimensions()
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    cells = 0
    while True:
        with _unreadable_is_an_error():
            batch = list(islice(rows, 100))
        if not batch:
            return
        for number, values in batch:
            cells += len(values)
            if number > _MAX_ROWS or cells > _MAX_CELLS:
                raise LimitError(f"a sheet is limited to {_MAX_ROWS:,} rows, {_MAX_CELLS:,} cells")
            if values.count(None) < len(values):
                texts = ["" if value is None else _text(value) for value in values]
                if "".join(texts).strip():
                    yield Row(number, texts)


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


def _text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets keep 15 digits; the rest is the noise of binary arithmetic.
        return Stored(f"{value:.15g}")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)


def _check_package(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        parts = package.infolist()
        # Unpacking stops at a part's stated size, so the statement can be trusted.
        size = sum(part.file_size for part in parts)
        if (
            size > MAX_UNPACKED_BYTES
            or any(
                part.file_size > max(_ALWAYS_UNPACKED, _MAX_PACKING * part.compress_size)
                for part in parts
            )
            or size > max(4 * _ALWAYS_UNPACKED, _MAX_PACKING * len(data))
        ):
            raise LimitError(
                f"the workbook would unpack to {size >> 20:,} MiB, from {len(data) >> 10:,} KiB; "
                f"the limit is {MAX_UNPACKED_BYTES >> 20} MiB and {_MAX_PACKING} times its size"
            )
        if "[Content_Types].xml" not in package.namelist():
            raise InputError("this is a zip archive, but no xlsx workbook: save it as xlsx or CSV")
        for part in parts:
            if part.filename.endswith((".xml", ".rels")):
                _check_part(package, part)


def _check_part(package: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
    """A scan is a hundred times faster than parsing, so it refuses quickly what parsing would."""
    rows = elements = 0
    with package.open(part) as stream:
        while chunk := stream.read(1 << 22):
            if not elements and b"<!DOCTYPE" in chunk.replace(b"\0", b""):
                raise InputError("the workbook declares XML entities, which spreadsheets never do")
            rows += chunk.count(b"</c></row>")
            elements += chunk.count(b"<")
            check_task_count(rows - MAX_TASKS // 100)
    # Only sheets and their texts are read as a stream; any other part is held whole.
    if elements > 2_000_000 and not re.search(
        r"worksheets/|sharedStrings|calc|pivot", part.filename
    ):
        raise LimitError(f"the workbook's part {part.filename!r:.60} is far too large")


@contextmanager
def _unreadable_is_an_error() -> Iterator[None]:
    """openpyxl meets a damaged file with errors of every kind, and odd styles with warnings."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a readable xlsx workbook ({error!s:.100})") from None
