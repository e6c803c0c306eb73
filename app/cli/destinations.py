"""Checking a command's output files before its long work."""

from __future__ import annotations

import os
from collections.abc import Iterable

from cyclefront.benchmarks.reporting.suffixes import FIGURE, JSON, PAGE, TABLE, format_of
from cyclefront.model.errors import InputError
from cyclefront.model.io.files import check_writable

Paths = Iterable[str | None]


def check_destinations(
    *,
    inputs: Iterable[str],
    tables: Paths = (),
    figures: Paths = (),
    pages: Paths = (),
    documents: Paths = (),
    schedules: Paths = (),
) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output.

    A name must not promise other content than its file gets. `documents` are JSON, and
    `schedules` JSON or tables.
    """
    taken = {os.path.realpath(path): "reads" for path in inputs if os.path.isfile(path)}
    kinds = (tables, TABLE), (figures, FIGURE), (pages, PAGE), (documents, JSON)
    for paths, formats in (*kinds, (schedules, JSON + TABLE)):
        for path in paths:
            if path is None:
                continue
            check_writable(path)
            real = os.path.realpath(path)
            if real in taken:
                raise InputError(f"cannot write {path}: this command also {taken[real]} that file")
            taken[real] = "writes something else to"
            format_of(path, formats)
