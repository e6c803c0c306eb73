"""Which rows under a header are tasks. Every other row is accounted for, or is an error."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from cyclefront.model.errors import InputError
from cyclefront.model.io.columns import plain
from cyclefront.model.io.instances.options import REQUIRED, InstanceSource, spelling
from cyclefront.model.io.instances.tables.grid import is_numeric
from cyclefront.model.io.instances.tables.titles import claims
from cyclefront.model.io.sheets import TOTALS, Row, Table, is_comment, is_total
from cyclefront.model.io.source import MAX_TASKS, check_task_count
from cyclefront.model.io.xlsx import UNSAVED


@dataclass
class RowSorter:
    """Sorts a table's rows, given the columns that are likeliest to hold each role."""

    source: InstanceSource
    table: Table
    product: int
    resource: int
    time: int
    steps: Sequence[int]
    width: int
    """The number of titles."""

    tasks: list[Row] = field(default_factory=list)
    others: list[list[Row]] = field(default_factory=list)
    """Tables of another kind below this one."""
    breaks: list[int] = field(default_factory=list)
    """The number of tasks before each repeat of the header."""
    remarks: list[Row] = field(default_factory=list)
    totals: list[Row] = field(default_factory=list)

    def sort(self) -> None:
        waiting: list[Row] = []
        resource, time, width = self.resource, self.time, self.width
        looks_like_total: dict[str, bool] = {}
        for count, row in enumerate(self._under_this_header(waiting), 1):
            if (name := row.cell(resource)) and row.cell(time):
                if name not in looks_like_total:
                    looks_like_total[name] = bool(TOTALS.fullmatch(plain(name)))
                if looks_like_total[name] and not any(map(row.cell, self.steps)):
                    self.totals.append(row)
                    continue
                if self.table.delimiter == "," and len(row.cells) > width:
                    self._check_commas(row)
                self.tasks.append(self._under_heading(waiting, row) if waiting else row)
            elif is_total(row, resource) or (not name and self._says_total(row)):
                self.totals.append(row)
            elif not is_comment(row):
                waiting.append(row)
            if count > MAX_TASKS:
                check_task_count(max(count - MAX_TASKS // 100, len(waiting)))
        self._skip_remarks(waiting, at_end=True)
        note_rows(self.source, self.table, self.totals, "taken for a total, and skipped")
        note_rows(self.source, self.table, self.remarks, "taken for a remark, and skipped")

    def _under_this_header(self, waiting: list[Row]) -> Iterator[Row]:
        """The rows, less further headers and the rows of other tables."""
        titles = list(map(spelling, self.table.header))
        moved: list[int] | None = None
        other: list[Row] | None = None
        for row in self.table.rows:
            cell = row.cell(self.time)
            if not cell[:1].isdigit() and self._is_header(row):
                if (order := self._repeats(row, titles)) is not None:
                    self._skip_remarks(waiting, at_end=False)
                    self.breaks.append(len(self.tasks))
                    moved, other = None if order == sorted(order) else order, None
                    continue
                if self._begins_other_table(row):
                    self._skip_remarks(waiting, at_end=False)
                    self.others.append(other := [])
            if other is not None:
                other.append(row)
            else:
                yield Row(row.number, list(map(row.cell, moved))) if moved else row

    def _is_header(self, row: Row) -> bool:
        filled = [cell for cell in row.cells if cell.strip()]
        return len(filled) > 1 and not any(map(is_numeric, filled)) and not is_comment(row)

    def _repeats(self, row: Row, titles: list[str]) -> list[int] | None:
        """Where each column is in a repeat of the header, if the row is one."""
        cells = [spelling(row.cell(column)) for column in range(len(titles))]
        # A title may have taken in the row of units below it.
        if all(title.startswith(cell) for title, cell in zip(titles, cells, strict=True)):
            return list(range(len(titles))) if cells[self.time] else None
        if sorted(cells) == sorted(titles) and len(set(cells)) == len(cells):
            return [cells.index(title) for title in titles]
        return None

    def _begins_other_table(self, row: Row) -> bool:
        roles = [role for cell in row.cells for role in claims(cell.strip())]
        if set(roles) >= set(REQUIRED):
            raise InputError(
                f"{self.table.place(row.number)}: a second table of tasks begins, with other "
                "titles; give it the titles of the first, or a sheet or file of its own"
            )
        # A product may well be called "Assembly", and its machine "Station".
        apart = bool(self.tasks) and row.number > self.tasks[-1].number + 1
        titled = spelling(row.cell(self.product)) == spelling(self.table.header[self.product])
        return not {"product", "resource"}.isdisjoint(roles) and (apart or titled)

    def _says_total(self, row: Row) -> bool:
        ends = (word for cell in row.cells for word in (*cell.split()[:1], *cell.split()[-1:]))
        return any(TOTALS.fullmatch(plain(word)) for word in ends)

    def _is_heading(self, row: Row) -> bool:
        return not any(map(row.cell, (self.resource, self.time, *self.steps)))

    def _under_heading(self, waiting: list[Row], row: Row) -> Row:
        """The row, with the cells of a row above it that only names its product."""
        last = waiting[-1]
        name = last.cell(self.product)
        if self._is_heading(last) and name and row.cell(self.product) in ("", name):
            pairs = zip_longest(row.cells, waiting.pop().cells, fillvalue="")
            row = Row(row.number, [own if own.strip() else above for own, above in pairs])
        self._skip_remarks(waiting, at_end=False, following=row)
        return row

    def _skip_remarks(self, waiting: list[Row], at_end: bool, following: Row | None = None) -> None:
        """Rows that are no tasks must be plainly something else, or a task may have been lost."""
        for row in waiting:
            filled = [cell for cell in row.cells if cell.strip() and not cell.startswith(UNSAVED)]
            alone = len(filled) == 1 and not row.cell(self.time)
            prose = alone and (len(filled[0].split()) > 2 or filled[0].rstrip().endswith(":"))
            title = alone and not (at_end or following)
            if following and not following.cell(self.product) and row.cell(self.product):
                prose = False  # It may be the product of the rows below.
            if prose or title or (self._is_heading(row) and not row.cell(self.product)):
                self.remarks += [row] * bool(filled)
            else:
                raise InputError(f"{self.table.place(row.number)}: {self._lack(row)}")
        waiting.clear()

    def _lack(self, row: Row) -> str:
        if self._is_heading(row):
            return "the row is cut short: it has no resource and no duration"
        column = self.time if row.cell(self.resource) else self.resource
        short = "the row is cut short: " if len(row.cells) <= column else ""
        return f"{short}there is nothing under {self.table.title(column)}"

    def _check_commas(self, row: Row) -> None:
        whole, rest = row.cell(self.time), row.cell(self.time + 1)
        if whole.isdigit() and rest.isdigit():
            raise InputError(
                f"{self.table.place(row.number)}: the row has more cells than the header, so "
                f"{whole},{rest} is ambiguous; use a decimal point, or put quotes round any cell "
                "that holds a comma"
            )


def note_rows(source: InstanceSource, table: Table, rows: Sequence[Row], fate: str) -> None:
    if rows:
        text = " ".join(cell.strip() for cell in rows[0].cells[:20] if cell.strip())
        text = text if len(text) <= 60 else f"{text[:57]}..."
        more = f" and {len(rows) - 1:,} more were" if len(rows) > 1 else " was"
        source.notes.append(f"{table.place(rows[0].number)} ({text!r}){more} {fate}")
