"""A child process that performs jobs one by one, so that a crash or a hang costs one job."""

from __future__ import annotations

import os
import pickle
import threading
import time
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from cyclefront.model.deadline import Deadline, interrupted
from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.solvers.runtime.child import Send
from cyclefront.solvers.runtime.pickling import dumps
from cyclefront.solvers.runtime.process import Child, Died, Overran

_THREADED = ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA")
_ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in _THREADED} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    # A fixed hash seed makes a solver's walk through a set the same in every process.
    "PYTHONHASHSEED": "0",
}


class Job(Protocol):
    def prepare(self) -> float:
        """Load and compile, for as long as it takes. Return the seconds that `perform` gets."""

    def perform(self) -> Any: ...


@dataclass(frozen=True)
class Crash:
    """A job that raised, hung or took its process down."""

    report: str
    seconds: float = 0.0


def packed(job: Job) -> bytes:
    """A job as a sandbox takes it. No process but the sandbox's own need import what it holds."""
    try:
        return dumps(job)
    except (pickle.PickleError, TypeError, AttributeError) as error:
        raise InputError(
            f"a solver cannot be sent to the study's processes ({error}); name it as FILE.py:NAME"
        ) from None


class Sandbox:
    """One thread at a time may call `perform`; any thread may call `close`."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._closed = False
        self._lock = threading.Lock()

    def perform(self, job: bytes, home: str) -> Any:
        """What the packed job returns when run in the folder `home`, or a `Crash`."""
        # A process can be killed from outside, so a job is blamed only for a second death.
        for _ in range(2):
            child, began = self._idle_child(), time.monotonic()
            try:
                reply = _ask(child, job, home)
            except Died as death:
                report = f"{death}\n{child.output}{child.stack}".strip()
                reply = Crash(report, time.monotonic() - began)
                continue
            except Overran:
                report = f"it hung, and was stopped well past its time limit\n{child.stack}"
                reply = Crash(report.strip(), time.monotonic() - began)
            except CyclefrontError as error:
                reply = Crash(str(error))
            break
        if interrupted():  # What Ctrl-C cut short must not be stored as a solver's answer.
            raise KeyboardInterrupt
        if isinstance(reply, CyclefrontError):
            raise reply
        return reply

    def close(self) -> None:
        with self._lock:
            self._closed = True
        if self._child:
            self._child.close()

    def _idle_child(self) -> Child:
        with self._lock:
            if self._closed:
                raise CyclefrontError("the study was stopped")
            if self._child and not self._child.idle:
                self._child.close()
                self._child = None
            self._child = self._child or Child(environment=_ENVIRONMENT)
            return self._child


def _ask(child: Child, job: bytes, home: str) -> Any:
    child.submit(pickle.dumps(partial(_perform_job, job, home)))
    seconds = next(child.messages(Deadline(None)))
    failed = isinstance(seconds, CyclefrontError)
    return [seconds, *child.messages(Deadline(None if failed else seconds))][-1]


def _perform_job(packed_job: bytes, home: str, send: Send) -> None:
    os.chdir(home)
    try:
        job = pickle.loads(packed_job)
        send(job.prepare())
        send(job.perform())
    except CyclefrontError as error:
        send(error)
