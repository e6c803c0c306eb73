"""The sheets of an xlsx workbook as rows of text, as their author sees them."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.io.numerals import Stored, clock_text
from cyclefront.model.io.sheets import Row
from cyclefront.model.io.source import MAX_TASKS, Source, check_task_count
from cyclefront.model.io.units import seconds_in

UNSAVED = "a formula with no saved value, in cell "

MAX_UNPACKED_BYTES = 512 << 20
MAX_SHEETS = 500

# Real sheets pack about 10 to 1; far more than that marks a zip bomb.
_MAX_PACKING = 100
_ALWAYS_UNPACKED = 4 << 20
_MAX_ROWS = 1 << 20
_MAX_CELLS = 50_000_000
# A clock cell past 24 hours comes as a date this near the workbook's first day.
_CLOCK_DAYS = 1000
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^<>]*+)>\s*+<(?:\w+:)?f\b[^<]*+(?:</(?:\w+:)?f>\s*+)?(?:<(?:\w+:)?v>([^<]*+))?"
)
_CELL = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,7})""")


@dataclass
class Markup:
    """What openpyxl does not tell of a sheet that it streams. Columns count from 0."""

    merged: dict[int, list[tuple[int, int]]] = field(default_factory=dict)
    """By first row, the column and the last row of each merged range."""
    unsaved: dict[int, list[tuple[int, str]]] = field(default_factory=dict)
    """By row, the column and the name of each formula's cell that has no value."""
    hidden_rows: int = 0


@dataclass
class Sheet:
    title: str
    worksheet: Any
    never_calculated: bool

    @cached_property
    def markup(self) -> Markup:
        from openpyxl.utils import column_index_from_string

        with _unreadable_is_an_error(), self.worksheet._get_source() as stream:
            xml = stream.read()
            markup = Markup(hidden_rows=len(re.findall(rb'row [^<>]*hidden="(?:1|true)"', xml)))
            for letters, first, last in _MERGED.findall(xml):
                column = column_index_from_string(letters.decode()) - 1
                markup.merged.setdefault(int(first), []).append((column, int(last)))
            formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else []
            # XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate them.
            zeros = self.never_calculated and all(value == b"0" for _, value in formulas)
            for attributes, value in formulas:
                cell = _CELL.search(attributes)
                if cell and (zeros or not (value or b'"str"' in attributes)):
                    column = column_index_from_string(cell[1].decode()) - 1
                    name = (cell[1] + cell[2]).decode()
                    markup.unsaved.setdefault(int(cell[2]), []).append((column, name))
        return markup


def workbook_sheets(source: Source) -> list[Sheet]:
    """The visible sheets. Hidden ones are named in a note."""
    with _unreadable_is_an_error():
        never_calculated = _check_package(source.data)
        import openpyxl

        book = openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, data_only=True, keep_links=False
        )
        sheets = [Sheet(each.title, each, never_calculated) for each in book.worksheets]
        visible = [sheet for sheet in sheets if sheet.worksheet.sheet_state == "visible"]
    if len(visible) > MAX_SHEETS:
        raise LimitError(f"it is over the limit of {MAX_SHEETS} sheets")
    hidden = [sheet.title for sheet in sheets if sheet.worksheet.sheet_state != "visible"]
    source.note_unused("hidden sheet", hidden)
    return visible


def sheet_rows(sheet: Sheet, with_units: bool = False) -> Iterator[Row]:
    """The rows that hold something.

    A merged cell holds for each of its rows. A formula gives the value that was saved with it, or
    else `UNSAVED` and its cell, which is an error only where that cell is needed.
    `with_units` adds the unit of time that a format such as `0 "min"` shows beside a number.
    """
    markup = sheet.markup
    merged: dict[int, tuple[int, str]] = {}
    for number, texts in _texts(sheet.worksheet, with_units):
        for column, name in markup.unsaved.get(number, ()):
            _put(texts, column, UNSAVED + name)
        if not "".join(texts).strip():
            continue
        if merged:
            merged = {column: each for column, each in merged.items() if each[0] >= number}
            for column, (_, text) in merged.items():
                _put(texts, column, text)
        for column, last in markup.merged.get(number, ()):
            if column < len(texts):
                merged[column] = last, texts[column]
        yield Row(number, texts)


def cell_text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets keep 15 digits; the rest is the noise of binary arithmetic.
        return Stored(f"{value:.15g}")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    return clock_text(value) if isinstance(value, datetime.timedelta) else str(value)


def _texts(worksheet: Any, with_units: bool) -> Iterator[tuple[int, list[str]]]:
    from openpyxl.utils.datetime import to_excel

    def text(value: object) -> str:
        if isinstance(value, datetime.datetime):
            days = to_excel(value, worksheet.parent.epoch)
            value = datetime.timedelta(days) if 0 <= days < _CLOCK_DAYS else value
        return cell_text(value)

    def with_unit(cell: Any) -> object:
        unit = type(cell.value) in (int, float) and units.get(cell.number_format)
        return f"{cell_text(cell.value)} {unit}" if unit else cell.value

    formats = worksheet.parent._number_formats if with_units else ()
    units = {each: unit for each in formats if (unit := _shown_unit(each))}
    # The size that a sheet records for itself is often wrong.
    worksheet.reset_dimensions()
    read = worksheet.iter_rows(values_only=not units)
    rows = enumerate(([*map(with_unit, row)] for row in read) if units else read, 1)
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
            filled = values.count(None) < len(values)
            yield number, ["" if each is None else text(each) for each in values] if filled else []


def _shown_unit(number_format: str) -> str:
    literals = re.findall(r'"([^"]*)"|\\(.)', number_format.partition(";")[0])
    shown = "".join(map("".join, literals)).strip()
    return shown if seconds_in(shown) and shown != "m" else ""


def _put(texts: list[str], column: int, text: str) -> None:
    texts += [""] * (column + 1 - len(texts))
    texts[column] = text


def _check_package(data: bytes) -> bool:
    """Refuse what is no workbook or too large. Returns whether it asks to be calculated."""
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
        book = package.read("xl/workbook.xml") if "xl/workbook.xml" in package.namelist() else b""
        return b'fullCalcOnLoad="1"' in book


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
