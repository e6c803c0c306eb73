"""Numbers as tables hold them: with a decimal point or comma, grouped digits, or a unit."""

from __future__ import annotations

import datetime
import re
from collections.abc import Mapping

from cyclefront.model.errors import InputError
from cyclefront.model.io.sheets import Table, label
from cyclefront.model.io.source import Source

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"(?<=\d)[ \u202f\u2009'’](?=\d{3}\b)")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}


class Stored(str):
    """A number that a workbook stores as one. It is written with a point, whatever the locale."""


def plain_numbers(source: Source, table: Table, cells: Mapping[str, int]) -> dict[str, str]:
    """Each cell's number with a decimal point and no grouping. `cells` gives each one's row.

    The decimal mark is whichever the unambiguous cells use.
    """
    tidy = {
        cell: _SPACED.sub("", label(cell[:200]).replace("−", "-").removeprefix("'"))
        for cell in cells
    }
    doubtful = [
        cell for cell in cells if _EITHER_WAY.fullmatch(tidy[cell]) and not isinstance(cell, Stored)
    ]
    given = table.decimal_mark or source.decimal_mark
    marks = {
        cell: _mark_of(text)
        for cell, text in tidy.items()
        if not isinstance(cell, Stored) and not _EITHER_WAY.fullmatch(text)
    }
    if doubtful:
        shown = {mark for mark in marks.values() if mark}
        mark = given or (shown.pop() if len(shown) == 1 else None)
        mark = mark or _customary(source, table, {tidy[cell]: cells[cell] for cell in doubtful})
        marks |= dict.fromkeys(doubtful, mark)
    return {cell: _pointed(text, marks.get(cell)) for cell, text in tidy.items()}


def clock_text(time: datetime.timedelta) -> str:
    """As h:mm:ss, to the millisecond, which is all that a spreadsheet keeps."""
    minutes, seconds = divmod(round(time.total_seconds(), 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


def _mark_of(text: str) -> str | None:
    for mark, grouped in _GROUPED.items():
        if grouped.fullmatch(text):
            return mark
    return next((mark for mark in ".," if mark in text), None)


def _customary(source: Source, table: Table, doubtful: Mapping[str, int]) -> str:
    """Spreadsheets separate with semicolons where the comma is the decimal mark."""
    mark = "," if table.delimiter == ";" else "."
    for text, row in doubtful.items():
        if mark not in text:
            raise InputError(
                f"{table.place(row)}: {text!r} is ambiguous, as its {_NAMES[_OTHER[mark]]} could "
                "mark decimals or thousands; say --format decimal-comma or --format decimal-point"
            )
    if table.delimiter not in (",", " "):
        source.notes.append(
            f"the {_NAMES[mark]} in {next(iter(doubtful))!r} was read as a decimal mark; "
            f"if it marks thousands, say --format decimal-{_NAMES[_OTHER[mark]]}"
        )
    return mark


def _pointed(text: str, mark: str | None) -> str:
    if mark and _GROUPED[mark].fullmatch(text):
        text = text.replace(_OTHER[mark], "")
    return text.replace(",", ".") if mark == "," and text.count(",") == 1 else text
