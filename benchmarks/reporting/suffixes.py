"""What a file's name says about its content."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from cyclefront.model.errors import InputError
from cyclefront.model.io.files import FilePath

TABLE = ("csv", "tsv", "xlsx")
FIGURE = ("png", "svg", "pdf")
PAGE = ("html", "htm")
JSON = ("json",)

# Other programs go by these suffixes too, and would fail on our content.
_FOREIGN = "xls xlsm xlsb ods parquet docx jpg jpeg gif tif tiff eps xml toml tex zip gz"
_KNOWN = {*TABLE, *FIGURE, *PAGE, *JSON, *_FOREIGN.split()}
_HEAD_BYTES = 1 << 16


def format_of(path: FilePath, formats: Sequence[str]) -> str:
    """Which of these formats the name asks for. A name that implies none gets the first.

    So does a saved result whose name asks for none of them: it can be taken up under any name.

    >>> format_of("plan.XLSX", TABLE), format_of("/dev/stdout", TABLE)
    ('xlsx', 'csv')
    """
    suffix = _suffix(path)
    if suffix in formats:
        return suffix
    saved = JSON[0] in formats and holds_result(path)
    if (suffix in _KNOWN or formats == FIGURE) and not saved:
        *others, last = (f".{each}" for each in formats)
        choice = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"cannot write {os.fspath(path)}: the name must end in {choice}")
    return formats[0]


def names_table(path: FilePath) -> bool:
    return _suffix(path) in TABLE


def holds_result(path: FilePath) -> bool:
    """Whether the file begins as a saved result does, whatever its name."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            head = file.read(_HEAD_BYTES).lstrip()
            return head.startswith(b"{") and b'"instance_hash"' in head
    return False


def _suffix(path: FilePath) -> str:
    return Path(path).suffix[1:].lower()
