"""Instance files: reading and writing."""

from __future__ import annotations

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
from cyclefront.model.io.files import FilePath, printable, read_bytes
from cyclefront.model.io.instances.json_layouts import json_entries
from cyclefront.model.io.instances.minizinc import ARRAY, minizinc_entries
from cyclefront.model.io.instances.named import named_instance
from cyclefront.model.io.instances.options import Columns, InstanceSource, Options, Titles, quoted
from cyclefront.model.io.instances.settling import settled
from cyclefront.model.io.instances.table import read_tasks
from cyclefront.model.io.instances.text import TIMES_LINE, taillard_entries, text_entries
from cyclefront.model.io.instances.workbook import workbook_entries
from cyclefront.model.io.instances.writing import instance_text as instance_text
from cyclefront.model.io.instances.writing import output_layout as output_layout
from cyclefront.model.io.instances.writing import write_instance as write_instance
from cyclefront.model.io.sheets import delimited_near_miss, find_delimited_table
from cyclefront.model.io.source import MAX_FILE_BYTES, MAX_TASKS, Entry, Source, check_task_count

_LISTED = 500
# Up to this size, a file is read again to try each option that a refusal offers.
_SMALL_BYTES = 1 << 20

_log = logging.getLogger("cyclefront")


class Reading(NamedTuple):
    """An instance, the layout that it was read in, and each column's title and role."""

    instance: Instance
    layout: str
    roles: Sequence[tuple[str, str]] = ()


def read_instance(
    path: FilePath,
    name: str | int | None = None,
    format: str | None = None,
    *,
    columns: Columns | None = None,
    ignore: Titles | None = None,
    sheet: str | int | None = None,
    pallets: int | None = None,
    height: int | None = None,
) -> Instance:
    """Read an instance file, whose layout is recognised by its content.

    Whatever the file holds beside the shop is named in the instance's `notes`, which are also
    logged as warnings. Where it could change the shop, the error gives the options that settle it;
    each flag there is the keyword of the same name here.

    Args:
        path: The file. If there is none, it may be "example1", the name of a generated instance
            such as "pa00-s0", or with job-shop-lib installed a public one such as "ft06".
        name: Which instance of a file of several: its name, or its position from 1.
        format: What to take in place of what is recognised: a layout, a text encoding,
            "decimal-point", "decimal-comma" or a word that an error offers, joined by commas.
        columns: The title of a table's column for any of the roles product, resource, duration,
            step, quantity, unit, operation, delay, setup, family and pallets: a mapping, or text
            such as "product=Part,duration=Run Hrs".
        ignore: The columns, sheets, JSON keys or MiniZinc arrays to leave out. "Title=value"
            leaves out the rows with that value.
        sheet: The sheet of a workbook to read: its title, or its position from 1.
        pallets: The most units of each product in the shop at once, in place of the file's.
        height: The most cycles that one set of units may take, in place of the file's.

    Returns:
        The instance.

    Raises:
        InputError: If the file cannot be read, or can be read in more than one way. The message
            names the file, the place and the cause.

    Examples:
        >>> read_instance("example1")
        <Instance 'example1': 3 products, 11 tasks>
        >>> read_instance("pa00-s0", height=2).features
        frozenset({'height'})
    """
    options = Options.parse(format, columns, ignore, sheet)
    instance = read_with_roles(path, name, options, pallets, height).instance
    _warn(path, [instance])
    return instance


def as_instance(value: Instance | FilePath) -> Instance:
    """An instance as it is, or the one that a path or a name such as "pa00-s0" stands for."""
    if isinstance(value, Instance):
        return value
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"expected an Instance, or an instance's path or name, not {value!r:.60}")
    return read_instance(value)


def read_instances(
    path: FilePath,
    format: str | None = None,
    *,
    columns: Columns | None = None,
    ignore: Titles | None = None,
    sheet: str | int | None = None,
    pallets: int | None = None,
    height: int | None = None,
) -> list[Instance]:
    """Every instance in the file. The keywords are those of `read_instance`."""
    readings = _read(path, Options.parse(format, columns, ignore, sheet), list)
    instances = [_limited(reading.instance, pallets, height) for reading in readings]
    _warn(path, instances)
    return instances


def read_with_roles(
    path: FilePath,
    name: str | int | None,
    options: Options,
    pallets: int | None = None,
    height: int | None = None,
) -> Reading:
    [reading] = _read(path, options, lambda entries: [_choose(entries, name)])
    return reading._replace(instance=_limited(reading.instance, pallets, height))


def _limited(instance: Instance, pallets: int | None, height: int | None) -> Instance:
    limits = {"pallets": pallets, "height": height}
    given = {key: value for key, value in limits.items() if value is not None}
    return instance.replace(**given) if given else instance


def _read(
    path: FilePath, options: Options, choose: Callable[[list[Entry]], list[Entry]]
) -> list[Reading]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of an instance file, not {path!r:.60}")
    named = named_instance(path)
    data = b"" if named else read_bytes(path, MAX_FILE_BYTES)
    stem, suffix = Path(path).stem, Path(path).suffix.lower()

    def read(said: Options) -> list[Reading]:
        source = InstanceSource(data, stem, suffix, said.encoding, said.decimal_mark, options=said)
        if named:
            layout, entries = "built-in", [Entry(named.name, lambda: named)]
        else:
            layout = said.layout or _recognise(source)
            entries = _READERS.get(layout, text_entries)(source)
        return [Reading(source.read(entry), layout, source.roles) for entry in choose(entries)]

    with at(os.fspath(path)):
        return settled(read, options, small=len(data) <= _SMALL_BYTES)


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
        f"{problem}it holds {len(entries)} instances; choose one by name or by position "
        f"from 1, as in --name {quoted(entries[0].name[:60])}: {names}"
    )


def _warn(path: FilePath, instances: Sequence[Instance]) -> None:
    for note in dict.fromkeys(note for instance in instances for note in instance.notes):
        _log.warning("note: %s", printable(f"{os.fspath(path)}: {note}"))
