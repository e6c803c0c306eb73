"""Instance files: reading and writing."""

from __future__ import annotations

import codecs
import json
import logging
import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.columns import TASK_COLUMNS
from cyclefront.model.io.documents import at
from cyclefront.model.io.files import FilePath, printable, read_bytes, write_atomically
from cyclefront.model.io.instances.json_layouts import json_entries
from cyclefront.model.io.instances.minizinc import ARRAY, minizinc_entries
from cyclefront.model.io.instances.named import named_instance
from cyclefront.model.io.instances.native import instance_to_json
from cyclefront.model.io.instances.table import read_tasks, write_table
from cyclefront.model.io.instances.text import (
    TIMES_LINE,
    taillard_entries,
    text_entries,
    write_standard,
)
from cyclefront.model.io.instances.workbook import workbook_entries
from cyclefront.model.io.sheets import delimited_near_miss, find_delimited_table
from cyclefront.model.io.source import (
    MAX_FILE_BYTES,
    MAX_TASKS,
    Entry,
    Source,
    check_task_count,
)

_ALIASES = {"tsv": "csv", "txt": "standard", "text": "standard", "orlib": "standard"}
_DECIMAL_MARKS = {"decimal-point": ".", "decimal-comma": ","}
_LISTED = 500

_log = logging.getLogger("cyclefront")


class Reading(NamedTuple):
    """An instance, the layout that it was read in, and anything doubtful about the reading."""

    instance: Instance
    layout: str
    notes: Sequence[str] = ()


def read_instance(
    path: FilePath, name: str | int | None = None, format: str | None = None
) -> Instance:
    """Read an instance file, whose layout is recognised by its content, or "example1".

    `name` picks one from a file of several, by name or by position from 1. `format` overrides what
    is recognised: a layout, a text encoding, "decimal-point" or "decimal-comma", joined by commas.
    Doubts are logged as warnings. Any fault in the file raises `InputError`.
    """
    reading = read_with_notes(path, name, format)
    _warn(path, reading.notes)
    return reading.instance


def as_instance(value: Instance | FilePath) -> Instance:
    """An instance as it is, or the one that a path or a name such as "pa00-s0" stands for."""
    if isinstance(value, Instance):
        return value
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"expected an Instance, or an instance's path or name, not {value!r:.60}")
    return read_instance(value)


def read_instances(path: FilePath, format: str | None = None) -> list[Instance]:
    """Every instance in the file."""
    source, _, entries = _open(path, format)
    with at(os.fspath(path)):
        instances = [entry.read() for entry in entries]
    _warn(path, source.notes)
    return instances


def read_with_notes(path: FilePath, name: str | int | None, format: str | None) -> Reading:
    source, layout, entries = _open(path, format)
    with at(os.fspath(path)):
        return Reading(_choose(entries, name).read(), layout, source.notes)


def write_instance(instance: Instance, path: FilePath, format: str | None = None) -> None:
    """Write "json", "csv" or "standard" text. Without a `format`, the file's suffix decides."""
    write_atomically(path, instance_text(instance, output_layout(path, format)))


def output_layout(path: FilePath, format: str | None) -> str:
    suffix = Path(path).suffix.lower()[1:]
    layout = (format or {"": "standard", "jsp": "standard"}.get(suffix, suffix)).lower()
    layout = "standard" if layout in ("txt", "text") else layout
    if layout not in ("json", "csv", "standard"):
        raise InputError(
            f"cannot write {layout!r:.20}: the layouts are json (.json), csv (.csv) and "
            "standard (.txt)"
        )
    return layout


def instance_text(instance: Instance, layout: str) -> str:
    if layout != "json":
        return write_table(instance) if layout == "csv" else write_standard(instance)
    document = instance_to_json(instance)
    products = ",\n".join(f"  {json.dumps(product)}" for product in document.pop("products"))
    return f'{json.dumps(document)[:-1]}, "products": [\n{products}\n]}}\n'


def _table_entries(source: Source) -> list[Entry]:
    table = find_delimited_table(source.text, TASK_COLUMNS)
    if table is None:
        raise delimited_near_miss(source.text, TASK_COLUMNS) or InputError(
            "no header names the product, resource and duration columns, "
            "so it is ambiguous which column is which"
        )
    if source.text.count("\n") > MAX_TASKS:
        # Counting the lines with a number is far quicker than parsing them.
        numbered = islice(re.finditer(r"\d.*", source.text), 2 * MAX_TASKS)
        check_task_count(sum(1 for _ in numbered) - MAX_TASKS // 100)
    return [Entry(source.stem, partial(read_tasks, source, table, source.stem))]


_READERS: dict[str, Callable[[Source], list[Entry]]] = {
    "standard": partial(text_entries, layout="standard"),
    "taillard": taillard_entries,
    "fjs": partial(text_entries, layout="fjs"),
    "dzn": minizinc_entries,
    "json": json_entries,
    "csv": _table_entries,
    "xlsx": workbook_entries,
}


def _open(path: FilePath, format: str | None) -> tuple[Source, str, list[Entry]]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of an instance file, not {path!r:.60}")
    layout, encoding, decimal_mark = _options(format)
    if named := named_instance(path):
        return Source(b""), "built-in", [Entry(named.name, lambda: named)]
    data = read_bytes(path, MAX_FILE_BYTES)
    source = Source(data, Path(path).stem, Path(path).suffix.lower(), encoding, decimal_mark)
    with at(os.fspath(path)):
        layout = layout or _recognise(source)
        return source, layout, _READERS.get(layout, text_entries)(source)


def _options(format: str | None) -> tuple[str | None, str | None, str | None]:
    layout = encoding = decimal_mark = None
    for word in filter(None, re.split(r"[,\s]+", (format or "").lower())):
        if _ALIASES.get(word, word) in _READERS:
            layout = _ALIASES.get(word, word)
        elif word in _DECIMAL_MARKS:
            decimal_mark = _DECIMAL_MARKS[word]
        else:
            try:
                encoding = codecs.lookup(word).name
            except (LookupError, ValueError):
                raise InputError(
                    f"unknown format {word!r:.40}; give a layout ({', '.join(_READERS)}), an "
                    "encoding such as cp1250, decimal-point or decimal-comma"
                ) from None
    return layout, encoding, decimal_mark


def _recognise(source: Source) -> str:
    """The layout. "text" stands for the layouts that only their rows of numbers tell apart."""
    if source.is_workbook:
        return "xlsx"
    head = source.text[: 1 << 17].lstrip()
    if re.match(r'\{\s*(["}]|$)|\[\s*([\[{\]]|$)', head):
        return "json"
    if find_delimited_table(source.text[: 1 << 17], TASK_COLUMNS):
        return "csv"
    if TIMES_LINE.search(head):
        return "taillard"
    uncommented = re.sub(r"(?m)^[ \t]*[#%].*", "", head)
    if ARRAY.search(uncommented):
        return "dzn"
    if re.search(r"(?m)^[ \t]*\d+[ \t,;]+\d+([ \t]+[\d.]+)*[ \t,;]*(#.*)?$", uncommented):
        return "text"
    if source.suffix in (".csv", ".tsv") or delimited_near_miss(head, TASK_COLUMNS):
        return "csv"
    return {".json": "json", ".dzn": "dzn"}.get(source.suffix, "text")


def _choose(entries: Sequence[Entry], name: str | int | None) -> Entry:
    if name is None and len(entries) == 1:
        return entries[0]
    wanted = str(name).strip()
    if isinstance(name, str):
        named = [entry for entry in entries if entry.name == wanted]
        named = named or [entry for entry in entries if entry.name.casefold() == wanted.casefold()]
        if len(named) == 1:
            return named[0]
    if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= len(entries):
        return entries[int(wanted) - 1]
    names = ", ".join(entry.name[:60] for entry in entries[:_LISTED])
    names += ", ..." if len(entries) > _LISTED else ""
    problem = "" if name is None else f"{wanted!r:.60} does not pick an instance: "
    if len(entries) == 1:
        raise InputError(f"{problem}it holds only {names}")
    raise InputError(
        f"{problem}it holds {len(entries)} instances; choose one with --name, "
        f"by name or by position from 1: {names}"
    )


def _warn(path: FilePath, notes: Sequence[str]) -> None:
    for note in dict.fromkeys(notes):
        _log.warning("note: %s", printable(f"{os.fspath(path)}: {note}"))
