"""Rows of cells from delimited text, and the table under a header that we recognise."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.io.columns import Columns, plain
from cyclefront.model.io.files import from_spreadsheet_text, spreadsheet_text
from cyclefront.model.io.units import UNIT
from cyclefront.model.rational import Time, exact

DELIMITERS = ",;\t|"
HEADER_WITHIN = 100
NUMBERED = re.compile(r"(.*?)(\d{1,18})", re.ASCII | re.DOTALL)

_WIDEST = 500
_PLAIN = re.compile(r"\w[ -~]*[!-/1-~]")
_NUMERAL = re.compile(r"[\d.,．，]+")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，", "0123456789.,")
_PLACEHOLDER = re.compile(r"#[A-Z/0]+!|#NAME\?|#NV|(?i:#?n/a)|NaN|nan|<NA>|NULL")
_RULE = re.compile(r"[-=:+ ]{6,}")
TOTALS = re.compile(r"(grand|sub)?totals?|sum|summe|gesamt(summe)?|somme|suma|totale")
_END = "\uffff"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class Row(NamedTuple):
    number: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""


@dataclass
class Table:
    """The rows under a header. `columns` gives, per role, the columns that could hold it."""

    header: Sequence[str]
    columns: dict[str, list[int]]
    rows: Iterable[Row]
    row_word: str = "line"
    delimiter: str = ""
    decimal_mark: str | None = None

    def place(self, number: int) -> str:
        return f"{self.row_word} {number}"

    def title(self, column: int) -> str:
        return f"{self.header[column].strip()!r:.40}"

    def only(self, role: str) -> int | None:
        """The one column with this role, if the table has the role."""
        columns = self.columns.get(role, [])
        if len(columns) > 1:
            raise self.ambiguity(role)
        return columns[0] if columns else None

    def ambiguity(self, role: str) -> InputError:
        titles = " and ".join(map(self.title, self.columns[role][:4]))
        return InputError(
            f"the table is ambiguous: {titles} could each be the {role} column; "
            "rename the ones that are not"
        )


def label(cell: str) -> str:
    """A name as its author sees it: no stray spaces, and accents written one way."""
    if cell.isascii() and (cell.isalnum() or _PLAIN.fullmatch(cell)):
        return cell
    text = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ")
    text = text.strip()
    if _NUMERAL.fullmatch(text):
        # Machine 3 is also typed in full width, or saved as 3.0.
        return re.sub(r"^(\d+)\.0$", r"\1", text.translate(_FULL_WIDTH))
    return from_spreadsheet_text(text)


def distinct(names: Sequence[str]) -> list[str]:
    """Names that a table can tell apart: an empty or repeated one gets its position."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        unique = label(spreadsheet_text(name.replace("\r", "\n").replace("\0", "").strip()))
        while not unique or unique in taken or is_placeholder(unique):
            unique = f"{unique} #{position}".strip()
        taken[unique] = None
    return list(taken)


def step_number(cell: str) -> tuple[str, Time] | None:
    """A step such as 20, 1.5 or "Op 20" as its prefix and its number."""
    if cell.isascii() and cell.isdigit() and len(cell) < 19:
        return "", int(cell)
    text = label(cell[:100]).removeprefix("'")
    try:
        return "", exact(text.replace(",", "."))
    except InputError:
        numbered = NUMBERED.fullmatch(text)
        return (plain(numbered[1]), int(numbered[2])) if numbered else None


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are numbered 0, 1, 2 or 1, 2, 3, with or without a word before that."""
    numbers = [step and step[1] for step in map(step_number, cells)]
    return any(numbers == [*range(first, first + len(cells))] for first in (0, 1))


def is_placeholder(text: str) -> bool:
    """Whether a spreadsheet or a data frame wrote this for a missing value."""
    return bool(_PLACEHOLDER.fullmatch(text))


def is_comment(row: Row) -> bool:
    """Product #1 and the error #REF! begin with the same sign, but have cells beside them."""
    first = row.cell(0)
    alone = not "".join(row.cells[1:]).strip()
    return first.startswith("#") and (first[1:2] in "# " or (alone and first[1].isalpha()))


def is_total(row: Row, resource: int) -> bool:
    first = next(filter(str.strip, row.cells), "")
    return bool(TOTALS.fullmatch(plain(first))) and row.cell(resource) in ("", first.strip())


def is_unit_row(row: Row) -> bool:
    """Whether it is a second header row, of units and dashes."""
    cells = [cell.strip("()[]-– ") for cell in row.cells]
    return all(not cell or UNIT.fullmatch(cell) for cell in cells)


def delimited_rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold something, each with the line on which it begins."""
    # A quote that is never closed swallows every row after it, and so this last line too.
    lines = chain(io.StringIO(text), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if reader.line_num > line:
                    raise InputError(f"line {line}: a quotation mark is never closed")
            elif (joined := "".join(cells).strip()) and not _RULE.fullmatch(joined):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: not valid CSV ({error})") from None


def find_table(rows: Iterator[Row], kind: Columns, row_word: str = "line") -> Table | None:
    """The table under the first row that names all the required columns."""
    for row in islice(rows, HEADER_WITHIN):
        if columns := kind.find(row.cells[:_WIDEST]):
            return Table(row.cells, columns, rows, row_word)
    return None


def find_delimited_table(text: str, kind: Columns) -> Table | None:
    for delimiter in DELIMITERS:
        with suppress(InputError):
            if find_table(delimited_rows(text[: 1 << 17], delimiter), kind) and (
                table := find_table(delimited_rows(text, delimiter), kind)
            ):
                table.delimiter = delimiter
                return table
    return _find_spaced_table(text, kind)


def _find_spaced_table(text: str, kind: Columns) -> Table | None:
    """Prose also has words between spaces, so the first rows must be as wide as the header."""
    lines = enumerate(io.StringIO(text), 1)
    table = find_table(
        (Row(number, line[:1000].lstrip("# ").split()) for number, line in lines), kind
    )
    rows = (Row(number, line.split()) for number, line in lines if line.strip()[:1] not in "#")
    first = list(islice(rows, 3))
    if not (table and first) or any(len(row.cells) != len(table.header) for row in first):
        return None
    if not any(character.isdigit() for character in "".join(first[0].cells)):
        return None
    table.rows, table.delimiter = of_width(chain(first, rows), len(table.header)), " "
    return table


def of_width(rows: Iterable[Row], width: int) -> Iterator[Row]:
    """Between spaces an empty cell cannot be seen, so each row must have them all."""
    for row in (row for row in rows if not row.cells[0].startswith("#")):
        if len(row.cells) != width:
            raise InputError(f"line {row.number}: {len(row.cells)} cells, under {width} titles")
        yield row
