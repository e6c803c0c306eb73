"""Checked values from the tables of a study file."""

from __future__ import annotations

import glob
import math
import os
import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.io.documents import at
from cyclefront.model.time_limit import read_seconds

MAX_RUNS = 1_000_000


def check_count(count: int, most: int = MAX_RUNS) -> None:
    if count > most:
        raise LimitError(f"a study has at most {MAX_RUNS:,} runs (instances × solvers × seeds)")


def check_keys(table: Mapping[str, Any], keys: str) -> None:
    known = keys.split()
    for key in table:
        if key not in known:
            near = get_close_matches(re.sub(r"\W", "_", str(key)), known, n=1)
            hint = f'did you mean "{near[0]}"?' if near else f"the keys are {', '.join(known)}"
            if key in ("instances", "solvers", "seeds", "time_limit", "reference", "measure"):
                hint = "the study's own keys go above the first [table] of the file"
            raise InputError(f"unknown key {key!r:.60}; {hint}")


def table_of(entry: object, key: str) -> Mapping[str, Any]:
    """A table, for which the value of its main key may stand."""
    return entry if isinstance(entry, Mapping) else {key: entry}


def list_of(table: Mapping[str, Any], key: str, default: list[Any]) -> list[Any]:
    """A list, for which a single value may stand."""
    value = table.get(key, default)
    return list(value) if isinstance(value, list | tuple) else [value]


def text_of(table: Mapping[str, Any], key: str) -> str | None:
    value = table.get(key)
    if isinstance(value, os.PathLike):
        return str(value)
    if value is not None and not (isinstance(value, str) and value.strip()):
        raise InputError(f'"{key}" must be text, not {value!r:.40}')
    return value


def flag_of(table: Mapping[str, Any], key: str, default: bool) -> bool:
    value = table.get(key, default)
    if not isinstance(value, bool):
        raise InputError(f'"{key}" must be true or false, not {value!r:.40}')
    return value


def whole(value: object, key: str, least: int) -> int:
    if type(value) is not int or value < least:
        raise InputError(f'"{key}" needs a whole number, {least} or more, not {value!r:.40}')
    return value


def time_limit_of(table: Mapping[str, Any], default: float) -> float:
    value = table.get("time_limit", default)
    if isinstance(value, str):
        with at('"time_limit"'):
            value = read_seconds(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= math.inf:
        raise InputError(f'"time_limit" must be seconds, 0 or more, or inf; not {value!r:.40}')
    return float(value) if value < 1e9 else math.inf


def matching(pattern: str, home: Path) -> list[str]:
    """The files that a path or a pattern with * names, relative to `home`, in a fixed order."""
    pattern = os.path.expanduser(pattern)
    if os.path.isfile(home / pattern):
        return [pattern]
    if os.path.isdir(home / pattern):
        raise InputError(f'{pattern} is a folder; for its files write "{pattern.rstrip("/")}/*"')
    found = glob.glob(pattern, root_dir=home, recursive=True) if "\0" not in pattern else []
    files = sorted(path for path in found if os.path.isfile(home / path))
    if not files:
        raise InputError(f"no file matches {pattern} (paths start at {home})")
    return files
