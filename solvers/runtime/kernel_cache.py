"""Compiled kernels on disk. Whatever is wrong with the disk, the worst is to compile again."""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

_CHECKSUM_BYTES = 32


def cache_for(function: Callable[..., Any]) -> Any:
    """numba's cache, in the folder that numba chooses, with files of our own."""
    try:
        return _Cache(function)
    except (OSError, RuntimeError):
        return _Nowhere()


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(Path(self.cache_path), function.__qualname__)

    def save_overload(self, signature: object, compiled: object) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            _say_unsaved()


class _Nowhere(caching.NullCache):  # type: ignore[misc]
    def save_overload(self, *_: object) -> None:
        _say_unsaved()


class _Files:
    """A file for each signature and processor, which begins with a checksum.

    numba's own files have none, and damaged machine code could crash or give a wrong answer.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def _path(self, key: object) -> Path:
        made_for = repr((key, numba.__version__, sys.implementation.cache_tag)).encode()
        return self._folder / f"{self._name}.{hashlib.sha256(made_for).hexdigest()[:16]}.nbc"

    def load(self, key: object) -> Any:
        with suppress(OSError):
            content = self._path(key).read_bytes()
            checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if hashlib.sha256(data).digest() == checksum:
                return pickle.loads(data)
        return None

    def save(self, key: object, compiled: object) -> None:
        data, partial = serialize.dumps(compiled), self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            partial.write_bytes(hashlib.sha256(data).digest() + data)
            os.replace(partial, self._path(key))
        finally:
            partial.unlink(missing_ok=True)


@functools.cache
def _say_unsaved() -> None:
    message = (
        "cyclefront: the compiled search cannot be saved, so the next run compiles again; "
        "set NUMBA_CACHE_DIR to a folder with room"
    )
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
