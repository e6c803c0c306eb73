"""The one writer of tables: CSV, TSV or xlsx, by the file's suffix. Text is never a formula."""

from __future__ import annotations

import csv
import io
import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

from cyclefront.benchmarks.reporting.suffixes import TABLE, format_of
from cyclefront.model.errors import LimitError
from cyclefront.model.io.files import FilePath, printable, spreadsheet_text, write_atomically

if TYPE_CHECKING:
    import pandas as pd

Rows = Iterable[Sequence[object]]

_DELIMITERS = {"csv": ",", "tsv": "\t"}
_MOST_SHEET_ROWS = 1_048_576
# A spreadsheet keeps 15 digits of a number.
_LARGEST_IN_A_SHEET = 10**15


def write_table(path: FilePath, columns: Sequence[str], rows: Rows) -> None:
    write_atomically(path, table_bytes(path, columns, rows))


def write_frame(path: FilePath, frame: pd.DataFrame) -> None:
    write_table(path, list(frame.columns), frame.itertuples(index=False))


def table_bytes(path: FilePath, columns: Sequence[str], rows: Rows) -> bytes:
    """The content for a file of this name. None and NaN are empty cells; a Fraction stays exact.

    >>> table_bytes("t.csv", ["a", "b", "c"], [["=1", 2.0, Fraction(1, 3)]]).split()
    [b'a,b,c', b"'=1,2,1/3"]
    """
    kind = format_of(path, TABLE)
    cells = ([_plain(value) for value in row] for row in chain([columns], rows))
    if kind == "xlsx":
        return _workbook(path, list(cells))
    text = io.StringIO()
    csv.writer(text, delimiter=_DELIMITERS[kind]).writerows(
        [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row] for row in cells
    )
    return text.getvalue().encode(errors="backslashreplace")


def first_row(path: FilePath) -> tuple[object, ...]:
    """The header of a file that holds one table, or nothing if it is no such file."""
    kind = format_of(path, TABLE)
    # openpyxl meets a damaged file with errors of every kind.
    with suppress(Exception), open(path, "rb") as file:
        if kind != "xlsx":
            line = file.readline(10_000).decode("utf-8-sig").rstrip()
            return tuple(line.split(_DELIMITERS[kind]))
        from openpyxl import load_workbook

        (sheet,) = load_workbook(file, read_only=True).worksheets
        return tuple(next(sheet.values))
    return ()


def _plain(value: object) -> object:
    if isinstance(value, float):
        if math.isnan(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if type(value) is Fraction:
        if value.denominator == 1:
            return value.numerator
        return float(value) if Fraction(f"{float(value):.15g}") == value else str(value)
    return value


def _workbook(path: FilePath, rows: Sequence[Sequence[object]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(rows) > _MOST_SHEET_ROWS:
        raise LimitError(
            f"cannot write {os.fspath(path)}: a sheet holds {_MOST_SHEET_ROWS:,} rows, "
            f"not {len(rows):,}; write a .csv file"
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("cyclefront")
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:100], strict=True), 1):
        widest = max(len(cell) if isinstance(cell, str) else 8 for cell in column)
        sheet.column_dimensions[get_column_letter(number)].width = 2 + min(widest, 40)

    def cell_of(value: Any) -> object:
        if isinstance(value, int | float) and not abs(value) < _LARGEST_IN_A_SHEET:
            value = str(value)
        if not isinstance(value, str):
            return value
        # XML has no way to write control codes, nor these two characters.
        text = printable(value).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
        if not text.startswith("#") and spreadsheet_text(text) == text:
            return text
        cell = WriteOnlyCell(sheet, text)
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    for row in rows:
        sheet.append([cell_of(value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
