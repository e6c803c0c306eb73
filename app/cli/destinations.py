"""Checking a command's output files before its long work."""

from __future__ import annotations

import os
from collections.abc import Iterable

from cyclefront.model.errors import InputError
from cyclefront.model.io.files import check_writable


def check_destinations(outputs: Iterable[str | None], *, inputs: Iterable[str]) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output."""
    taken = {os.path.realpath(path): "reads" for path in inputs if os.path.isfile(path)}
    for path in outputs:
        if path is not None:
            check_writable(path)
            real = os.path.realpath(path)
            if real in taken:
                raise InputError(f"cannot write {path}: this command also {taken[real]} that file")
            taken[real] = "writes something else to"
