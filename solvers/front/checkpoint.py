"""Saving a front as it grows, and taking it up again."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cyclefront.model.errors import CyclefrontError, InputError, ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath, check_writable
from cyclefront.model.io.results.native import read_result, save_result
from cyclefront.model.result import Result
from cyclefront.solvers.registry import capabilities_of

_LEFT = "The file is left as it is: remove it, or choose another"
_LEAST_PAUSE = 1.0
_PAUSE_PER_SECOND_SAVING = 12


def _stored(path: FilePath, instance: Instance) -> Result | None:
    check_writable(path)
    if not (os.path.isfile(path) and os.path.getsize(path)):
        return None
    try:
        return read_result(path, instance)
    except CyclefrontError as error:
        raise InputError(f"{error}. {_LEFT}") from None


def check_replaceable(path: FilePath, instance: Instance) -> None:
    """One solve may replace another of the same instance, but not a front, nor any other file."""
    stored = _stored(path, instance)
    if (
        stored
        and capabilities_of(stored.solver).exact
        and (stored.pieces or len(stored.points) > 1)
    ):
        raise InputError(f"{os.fspath(path)} holds a front. {_LEFT}")


class Checkpoint:
    """A file that is always a whole result. One that holds anything else is never replaced."""

    def __init__(self, path: FilePath, instance: Instance) -> None:
        self.path, self.stored = path, _stored(path, instance)
        if self.stored and not capabilities_of(self.stored.solver).exact:
            raise InputError(f"{os.fspath(path)} holds a result of {self.stored.solver}. {_LEFT}")
        self._due = time.monotonic() + _LEAST_PAUSE
        self._lock = threading.Lock()

    @property
    def folder(self) -> Path:
        return Path(os.fspath(self.path)).parent

    @contextmanager
    def on_dispute(self, without_claims: Callable[[str], Result]) -> Iterator[None]:
        """If a proof is refuted within this block, take every claim out of the file."""
        try:
            yield
        except ProofError as error:
            save_result(without_claims(str(error)), self.path)
            raise

    def save_if_due(self, snapshot: Callable[[], Result]) -> None:
        if time.monotonic() >= self._due and self._lock.acquire(blocking=False):
            try:
                began = time.monotonic()
                save_result(snapshot(), self.path)
                seconds = time.monotonic() - began
                pause = max(_LEAST_PAUSE, _PAUSE_PER_SECOND_SAVING * seconds)
                self._due = time.monotonic() + pause
            finally:
                self._lock.release()
