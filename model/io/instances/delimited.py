"""Tables in text, with commas, semicolons, tabs, bars or spaces between their cells."""

from __future__ import annotations

import re
from functools import partial
from itertools import islice

from cyclefront.model.errors import InputError
from cyclefront.model.io.instances.options import InstanceSource
from cyclefront.model.io.instances.tables.grid import (
    Header,
    delimited_grids,
    guess_header,
    without_header,
)
from cyclefront.model.io.instances.tables.matrices import read_matrices
from cyclefront.model.io.instances.tables.shapes import read_table, stacked_matrices, task_header
from cyclefront.model.io.source import MAX_TASKS, Entry, check_task_count


class Delimited:
    """The ways to cut a text into cells, and what each of them finds."""

    def __init__(self, source: InstanceSource) -> None:
        self.source, self.grids = source, delimited_grids(source.text)

    def sure(self) -> list[Entry]:
        """The table whose titles name its roles."""
        headers = (task_header(self.source, grid) for grid in self.grids)
        return self._entries(next(filter(None, headers), None))

    def likely(self) -> list[Entry]:
        """A table under any titles."""
        marked = [grid for grid in self.grids if grid.delimiter != " "]
        if both := next(filter(None, map(stacked_matrices, marked)), None):
            stem = self.source.stem
            return [Entry(stem, partial(read_matrices, self.source, *both, stem, []))]
        # Between other separators, spaces are part of the cells.
        headers = [header for grid in marked if (header := guess_header(grid))]
        headers = headers or [header for grid in self.grids if (header := guess_header(grid))]
        return self._entries(max(headers, key=lambda header: len(header.titles), default=None))

    def any(self) -> list[Entry]:
        bare = next(filter(None, map(without_header, self.grids)), None)
        if entries := self.sure() or self.likely() or self._entries(bare):
            return entries
        raise InputError(
            "no header names the product, resource and duration columns, "
            "so it is ambiguous which column is which"
        )

    def _entries(self, header: Header | None) -> list[Entry]:
        source = self.source
        if header and source.text.count("\n") > MAX_TASKS:
            # Counting the lines with a number is far quicker than parsing them.
            numbered = islice(re.finditer(r"\d.*", source.text), 2 * MAX_TASKS)
            check_task_count(sum(1 for _ in numbered) - MAX_TASKS // 100)
        if header is None:
            return []
        return [Entry(source.stem, partial(read_table, source, header, source.stem))]
