"""A table's task rows by column, and the record of what each column was used for."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from cyclefront.model.errors import InputError
from cyclefront.model.io.instances.options import InstanceSource, Way, ignoring, naming, reference
from cyclefront.model.io.instances.tables.titles import claims, is_abbreviation
from cyclefront.model.io.sheets import Row, Table, is_placeholder, label
from cyclefront.model.io.xlsx import UNSAVED

IGNORED = "ignored"


class Tasks:
    """Tasks are known by their index in `rows`.

    Attributes:
        roles: The role of each column that has one so far.
        settled: The roles that the user or the layout named, each with its column or None.
        products: Each product's tasks, in the file's order until the steps are known.
    """

    def __init__(self, source: InstanceSource, table: Table, rows: Sequence[Row]) -> None:
        self.header = list(table.header)
        self.source, self.table = source, replace(table, header=self.header)
        self.roles: dict[int, str] = {}
        self.settled: dict[str, int | None] = {}
        self.products: dict[str, list[int]] = {}
        self.take(rows)

    def take(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self._cells: dict[int, list[str]] = {}
        self._names: dict[int, list[str]] = {}

    def cells(self, column: int) -> list[str]:
        if column not in self._cells:
            self._cells[column] = [
                cells[column].strip() if column < len(cells) else "" for _, cells in self.rows
            ]
        return self._cells[column]

    def names(self, column: int) -> list[str]:
        """The cells as their author sees them, with nothing for a missing value."""
        if column not in self._names:
            cells = self.cells(column)
            labels = {cell: "" if is_placeholder(cell) else label(cell) for cell in set(cells)}
            self._names[column] = list(map(labels.__getitem__, cells))
        return self._names[column]

    def carried(self, column: int) -> list[str]:
        """The names, each holding for the empty cells below it if every product begins with one."""
        names = self.names(column)
        if all(names) or not all(names[min(tasks)] for tasks in self.products.values()):
            return names
        current = ""
        return [current := name or current for name in names]

    def use(self, role: str, column: int) -> int:
        self.roles[column] = role
        for index, cell in enumerate(self.cells(column) if self.source.is_workbook else ()):
            if cell.startswith(UNSAVED):
                raise InputError(
                    f"{self.place(index)}: {self.title(column)} holds {cell}; open the workbook "
                    "in a spreadsheet and save it, or write the value"
                )
        return column

    def column(self, role: str) -> int | None:
        used = (column for column, own in self.roles.items() if own == role)
        return self.settled.get(role, next(used, None))

    @property
    def resources(self) -> list[str]:
        """Each task's resource, once that column is known."""
        return self.names(self.column("resource") or 0)

    def free(self) -> list[int]:
        """The columns that hold something and have no role."""
        return [c for c in range(len(self.header)) if c not in self.roles and any(self.cells(c))]

    def tier(self, role: str, column: int) -> int:
        return claims(self.header[column])[role]

    def candidates(self, role: str) -> list[int]:
        """The free columns whose titles name the role, the surest first."""
        found = [
            column
            for column, title in enumerate(self.header)
            if role in claims(title) and column not in self.roles
        ]
        found = [column for column in found if any(self.cells(column))] or found
        found = [column for column in found if not is_abbreviation(self.header[column])] or found
        return sorted(found, key=lambda column: self.tier(role, column))

    def place(self, index: int) -> str:
        return self.table.place(self.rows[index].number)

    def title(self, column: int) -> str:
        title = " ".join(self.header[column].split())
        return f"{title!r:.60}" if title else f"column #{column + 1}"

    def reference(self, column: int) -> str:
        return reference(self.header, column)

    def way_as(self, role: str, column: int) -> Way:
        return Way(
            f"if {self.title(column)} is the {role}", naming(**{role: self.reference(column)})
        )

    def way_without(self, column: int, when: str = "") -> Way:
        when = when or f"if {self.title(column)} does not matter"
        return Way(when, ignoring(self.reference(column)))

    def way_without_rows(self, column: int, value: str) -> Way:
        when = f"to leave out the rows with {value!r:.40} under {self.title(column)}"
        return Way(when, ignoring(f"{self.reference(column)}={value}"))

    def hint(self, role: str, column: int) -> str:
        return self.source.spell(self.way_as(role, column).options)

    def is_per_product(self, column: int) -> bool:
        names = self.names(column)
        return all(len({names[at] for at in own} - {""}) < 2 for own in self.products.values())


def determines(keys: Sequence[Hashable], values: Sequence[Hashable]) -> bool:
    """Whether rows with the same key always have the same value."""
    return len(set(zip(keys, values, strict=True))) == len(set(keys))


def in_blocks(values: Iterable[Hashable]) -> bool:
    """Whether equal values stand together."""
    runs = [value for value, _ in groupby(values)]
    return len(runs) == len(set(runs))
