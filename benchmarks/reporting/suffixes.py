"""What a file's name says about its content."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from cyclefront.model.errors import InputError
from cyclefront.model.io.files import FilePath

TABLE = ("csv", "tsv", "xlsx")
FIGURE = ("png", "svg", "pdf")
PAGE = ("html", "htm")
JSON = ("json",)

# Other programs go by these suffixes too, and would fail on our content.
_FOREIGN = "xls xlsm xlsb ods parquet docx jpg jpeg gif tif tiff eps xml yaml yml toml tex zip gz"
_KNOWN = {*TABLE, *FIGURE, *PAGE, *JSON, *_FOREIGN.split()}


def format_of(path: FilePath, formats: Sequence[str]) -> str:
    """Which of these formats the name asks for. A name that implies none gets the first.

    >>> format_of("plan.XLSX", TABLE), format_of("/dev/stdout", TABLE)
    ('xlsx', 'csv')
    """
    suffix = _suffix(path)
    if suffix in formats:
        return suffix
    if suffix in _KNOWN or formats == FIGURE:
        *others, last = (f".{each}" for each in formats)
        choice = f"{', '.join(others)} or {last}" if others else last
        raise InputError(f"cannot write {os.fspath(path)}: the name must end in {choice}")
    return formats[0]


def names_table(path: FilePath) -> bool:
    return _suffix(path) in TABLE


def _suffix(path: FilePath) -> str:
    return Path(path).suffix[1:].lower()
