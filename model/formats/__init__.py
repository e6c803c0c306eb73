"""Instance files: reading and writing."""

from __future__ import annotations

import os
from pathlib import Path

from cyclefront.model.errors import InputError
from cyclefront.model.files import FilePath, read_bytes
from cyclefront.model.formats.decoding import decode
from cyclefront.model.formats.documents import at
from cyclefront.model.instance import Instance, example1


def read_instance(
    path: FilePath, name: str | int | None = None, format: str | None = None
) -> Instance:
    """Read an instance file, or the built-in "example1"."""
    if os.fspath(path) == "example1" and not os.path.isfile(path):
        return example1()
    data = read_bytes(path, 1 << 28)
    with at(os.fspath(path)):
        rows = [line.split("#")[0].split() for line in decode(data).text.split("\n")]
        rows = [row for row in rows if row][1:]
        if any(len(row) % 2 or not "".join(row[::2]).isdigit() for row in rows):
            raise InputError("expected resource and duration pairs")
        routes = [zip(map(int, row[::2]), row[1::2], strict=True) for row in rows]
        return Instance(routes, Path(path).stem)
