"""Instance files: reading and writing."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.decoding import decode
from cyclefront.model.io.documents import at
from cyclefront.model.io.files import FilePath, printable, read_bytes
from cyclefront.model.io.instances.delimited import Delimited
from cyclefront.model.io.instances.json_layouts import json_entries
from cyclefront.model.io.instances.minizinc import ARRAY, minizinc_entries
from cyclefront.model.io.instances.named import named_instance
from cyclefront.model.io.instances.options import (
    Columns,
    InstanceSource,
    Options,
    Titles,
    Unsettled,
    quoted,
    with_limits,
)
from cyclefront.model.io.instances.settling import settled
from cyclefront.model.io.instances.taillard import TIMES_LINE
from cyclefront.model.io.instances.text import taillard_entries, text_entries
from cyclefront.model.io.instances.workbook import workbook_entries
from cyclefront.model.io.instances.writing import instance_text as instance_text
from cyclefront.model.io.instances.writing import is_written_as
from cyclefront.model.io.instances.writing import output_layout as output_layout
from cyclefront.model.io.instances.writing import write_instance as write_instance
from cyclefront.model.io.source import MAX_FILE_BYTES, Entry

_LISTED = 500
# Up to this size, a file is read again to try each option that a refusal offers.
_SMALL_BYTES = 1 << 20
_AT_FACE_VALUE = (("literal-names",), ("jobshop",))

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
    instances = [with_limits(reading.instance, pallets, height) for reading in readings]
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
    return reading._replace(instance=with_limits(reading.instance, pallets, height))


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
            layout, entries = _entries(source)
        return [Reading(source.read(entry), layout, source.roles) for entry in choose(entries)]

    def read_as_written(said: Options) -> list[Reading]:
        """What `convert` wrote is beyond doubt, whatever its names seem to say."""
        try:
            return read(said)
        except Unsettled as doubt:
            if any(way.options.format in _AT_FACE_VALUE for way in doubt.ways):
                with suppress(InputError):
                    [reading] = read(said | Options(sum(_AT_FACE_VALUE, ())))
                    if is_written_as(reading.instance, decode(data, said.encoding).text):
                        note = f"it is as convert writes it, and was read so, though {doubt}"
                        notes = (*reading.instance.notes, note.partition(". ")[0])
                        return [reading._replace(instance=reading.instance.replace(notes=notes))]
            raise

    with at(os.fspath(path)):
        return settled(read_as_written, options, small=len(data) <= _SMALL_BYTES)


_READERS: dict[str, Callable[[InstanceSource], list[Entry]]] = {
    "standard": partial(text_entries, layout="standard"),
    "taillard": taillard_entries,
    "fjs": partial(text_entries, layout="fjs"),
    "dzn": minizinc_entries,
    "json": json_entries,
    "csv": lambda source: Delimited(source).any(),
    "xlsx": workbook_entries,
    # The layouts that only their rows of numbers tell apart.
    "text": text_entries,
}


def _entries(source: InstanceSource) -> tuple[str, list[Entry]]:
    """The layout, as it is given or as the content shows it, and the instances in it."""

    def read_as(layout: str) -> tuple[str, list[Entry]]:
        return layout, _READERS[layout](source)

    if source.options.layout or source.is_workbook:
        return read_as(source.options.layout or "xlsx")
    head = source.text[: 1 << 17].lstrip()
    if re.match(r'\{\s*(["}]|$)|\[\s*([\[{\]]|$)', head):
        return read_as("json")
    uncommented = re.sub(r"(?m)^[ \t]*[#%].*", "", head)
    if ARRAY.search(uncommented) and re.match(r"\s*\w+\s*=[^=]*;", uncommented):
        return read_as("dzn")
    tables = Delimited(source)
    if entries := tables.sure():
        return "csv", entries
    if TIMES_LINE.search(head) and not re.search(r"(?m)^[^\W\d]\w*[,;\t]\d", head):
        return read_as("taillard")
    if ARRAY.search(uncommented):
        return read_as("dzn")
    counts = r"(?m)^[ \t]*\d+[ \t,;]+\d+([ \t]+[\d.]+)%s[ \t,;]*(#.*)?$"
    # Rows of three numbers under three titles are a table, but two numbers alone are counts.
    if not re.search(counts % "{0}", uncommented) and (entries := tables.likely()):
        return "csv", entries
    if re.search(counts % "*", uncommented) and not source.options.columns:
        return read_as("text")
    if source.suffix in (".csv", ".tsv") or source.options.columns:
        return read_as("csv")
    return read_as({".json": "json", ".dzn": "dzn"}.get(source.suffix, "text"))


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
