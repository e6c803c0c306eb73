"""Cells from any source before their meaning is known, and the header among them."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice, zip_longest

from cyclefront.model.errors import InputError
from cyclefront.model.io.instances.options import REQUIRED, Options, places
from cyclefront.model.io.instances.tables.titles import HARMLESS, claims
from cyclefront.model.io.sheets import (
    DELIMITERS,
    HEADER_WITHIN,
    Row,
    Table,
    counts_up,
    delimited_rows,
    is_comment,
    is_unit_row,
    of_width,
)
from cyclefront.model.io.units import UNIT
from cyclefront.model.io.xlsx import UNSAVED

WIDEST = 2000

_NUMERIC = re.compile(r"['\-+−]?[.,]?\d|PT\d|P\d+DT")
_DATE = re.compile(r"(?!1900)\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{2,4}\b")


@dataclass(eq=False)
class Grid:
    """`read` gives the rows that hold something, afresh each time. `name` is a sheet's title."""

    read: Callable[[], Iterator[Row]]
    name: str = ""
    row_word: str = "line"
    delimiter: str = ""
    decimal_mark: str | None = None

    @cached_property
    def head(self) -> list[Row]:
        """The first rows. A fault in delimited text shows only when all of it is read."""
        rows: list[Row] = []
        with suppress(*[InputError] * bool(self.delimiter)):
            rows.extend(islice(self.read(), HEADER_WITHIN + 30))
        return rows

    def holding(self, rows: Sequence[Row], name: str) -> Grid:
        return replace(self, read=partial(iter, rows), name=name)


@dataclass
class Header:
    """The titles of a grid's columns, which take its rows from `start` up to `end`."""

    grid: Grid
    titles: list[str]
    start: int
    end: int

    @property
    def above(self) -> list[Row]:
        return self.grid.head[: self.start]

    @property
    def sample(self) -> list[Row]:
        return [row for row in self.grid.head[self.end :] if not is_comment(row)]

    def table(self) -> Table:
        grid = self.grid
        rows: Iterator[Row] = islice(grid.read(), self.end, None)
        if grid.delimiter == " ":
            rows = of_width(rows, len(self.titles))
        return Table(self.titles, {}, rows, grid.row_word, grid.delimiter, grid.decimal_mark)


def delimited_grids(text: str) -> list[Grid]:
    """The text as each separator would cut it, if it has that separator."""
    head = text[: 1 << 17]
    marks = [mark for mark in f"{DELIMITERS} " if mark in head]
    grids = [Grid(partial(_cut, text, mark), delimiter=mark) for mark in marks]
    for grid in grids:
        # Copying a long text for each separator would take longer than finding its header.
        grid.head = replace(grid, read=partial(_cut, head, grid.delimiter)).head
    return grids


def find_header(grid: Grid, fits: Callable[[Sequence[str]], bool]) -> Header | None:
    """The first row whose titles fit, or else the first two rows that fit together."""
    head = grid.head[:HEADER_WITHIN]
    for at, row in enumerate(head):
        if len(row.cells) <= WIDEST and fits(titles := _titles(grid, row)):
            header = _with_second_row(Header(grid, titles, at, at + 1), fits)
            if grid.delimiter != " " or _is_aligned(header):
                return header
    for at, row in enumerate(head[:-1] if grid.delimiter != " " else ()):
        below = head[at + 1]
        if not any(map(is_numeric, below.cells)) and len(below.cells) <= WIDEST:
            for titles in (_joined(row, below), _completed(row, below)):
                if fits(titles):
                    return Header(grid, titles, at, at + 2)
    return None


def names_tasks(options: Options, titles: Sequence[str]) -> bool:
    """Whether the titles hold those that the user named, and one for each role besides."""
    if not has_named(options, titles):
        return False
    open_roles = [role for role in REQUIRED if role not in options.columns]
    found = [
        {at for at, title in enumerate(titles) if role in claims(title)} for role in open_roles
    ]
    if not open_roles and all(options.columns[role].startswith("#") for role in REQUIRED):
        return False  # Positions alone do not show which row is the header.
    return all(found) and len(set().union(*found)) >= len(open_roles)


def has_named(options: Options, titles: Sequence[str]) -> bool:
    return all(
        places(titles, wanted) or all(places(titles, part) for part in wanted.split("+"))
        for role, wanted in options.columns.items()
        if role in REQUIRED
    )


def guess_header(grid: Grid) -> Header | None:
    """The widest row of words above rows with numbers, whatever the words mean."""
    best: tuple[int, Header] | None = None
    for at, row in enumerate(grid.head[:HEADER_WITHIN]):
        titles = _titles(grid, row)
        filled = [title for title in titles if title]
        width = len(filled) + (not titles[0])
        if width < 3 or len(titles) > WIDEST or (best and width <= best[0]):
            continue
        if any(map(is_numeric, filled)) and not (_counts(filled[bool(titles[0]) :]) and not best):
            continue
        header = _with_second_row(Header(grid, titles, at, at + 1), lambda _: False)
        rows = [_filled(row) for row in header.sample[:20]]
        full = [cells for cells in rows if len(cells) > 1 and any(map(is_numeric, cells))]
        wide = sum(len(cells) > 2 for cells in full)
        fitting = sum(len(cells) <= len(titles) for cells in full)
        regular = wide and 2 * fitting > len(rows) and len(rows[0]) <= len(titles)
        if regular and not is_numeric(titles[0]) and (grid.delimiter != " " or _is_aligned(header)):
            best = width, header
    return best[1] if best else None


def without_header(grid: Grid) -> Header | None:
    """Untitled columns, if the first rows are alike and each holds a number."""
    rows = [row for row in grid.head[:20] if not is_comment(row)]
    widths = {len(row.cells) for row in rows}
    numeric = all(any(map(is_numeric, row.cells)) for row in rows)
    if numeric and len(widths) == 1 and 2 < (width := widths.pop()) <= WIDEST:
        return Header(grid, [""] * width, 0, 0)
    return None


def naming_column(titles: Sequence[str], rows: Sequence[Row], columns: Sequence[int]) -> int | None:
    """The first of these columns in which each row has a word of its own."""
    for column in columns:
        cells = [row.cell(column) for row in rows]
        own = len(set(cells) - {""}) == len(cells)
        if own and titles[column] not in HARMLESS and not any(map(is_numeric, cells)):
            return column
    return None


def is_numeric(cell: str) -> bool:
    """Whether it could be a number or a time, in any spelling."""
    text = cell.strip()
    return bool(_NUMERIC.match(text) and not _DATE.match(text)) or text.startswith(UNSAVED)


def mostly_numeric(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip(" -–—")]
    return 2 * sum(map(is_numeric, filled)) > len(filled)


def _titles(grid: Grid, row: Row) -> list[str]:
    titles = [cell.strip() for cell in row.cells]
    if grid.delimiter == " " and titles[0].startswith("#"):
        titles = " ".join(titles).lstrip("# ").split()
    return titles or [""]


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell.strip()]


def _counts(titles: Sequence[str]) -> bool:
    numbers = [title for title in titles if is_numeric(title)]
    return len(numbers) > 1 and all(map(str.isdigit, numbers)) and counts_up(numbers)


def _with_second_row(header: Header, fits: Callable[[Sequence[str]], bool]) -> Header:
    """Take in a row of units, or one that divides a title such as "Time" into several."""
    head = header.grid.head
    at = next((at for at in range(header.end, len(head)) if not is_comment(head[at])), None)
    if at is None or any(map(is_numeric, head[at].cells)):
        return header
    top, below = head[header.start], head[at]
    units = [below.cell(at).strip("()[]-– ") for at in range(len(header.titles))]
    timed = [at for at, title in enumerate(header.titles) if "duration" in claims(title)]
    if is_unit_row(below) or any(UNIT.fullmatch(units[at]) for at in timed):
        titles = [
            f"{title} ({unit})" if UNIT.fullmatch(unit) else title
            for title, unit in zip(header.titles, units, strict=True)
        ]
        return Header(header.grid, titles, header.start, at + 1)
    first = next(column for column, title in enumerate(header.titles) if title or not column)
    divides = len(_filled(below)) > 1 and all(below.cell(at) for at in timed)
    if (
        divides
        and below.cell(first) in ("", top.cell(first))
        and fits(titles := _joined(top, below))
    ):
        return Header(header.grid, titles, header.start, at + 1)
    return header


def _joined(top: Row, below: Row) -> list[str]:
    """A title in the top row reaches over the empty cells to its right."""
    titles, over = [], ""
    for upper, lower in zip_longest(top.cells, below.cells, fillvalue=""):
        over = upper.strip() or (over if lower.strip() else "")
        titles.append(over if lower.strip() == over else f"{over} {lower.strip()}".strip())
    return titles


def _completed(top: Row, below: Row) -> list[str]:
    pairs = zip_longest(top.cells, below.cells, fillvalue="")
    return [lower.strip() or upper.strip() for upper, lower in pairs]


def _is_aligned(header: Header) -> bool:
    """Prose also has words between spaces, so the first rows must be as wide as the header."""
    first = [row for row in header.sample if not row.cell(0).startswith("#")][:3]
    return (
        bool(first)
        and all(len(row.cells) == len(header.titles) for row in first)
        and any(map(str.isdigit, "".join(first[0].cells)))
    )


def _cut(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter != " ":
        return delimited_rows(text, delimiter)
    lines = enumerate(io.StringIO(text), 1)
    return (Row(number, line.split()) for number, line in lines if line.strip().strip(" \t-=+"))
