"""A user's solver behind our interface. Whatever it does, it gives an answer or a clear failure."""

from __future__ import annotations

import importlib
import io
import os
import pickle
import random
import signal
import sys
import time
from collections.abc import Callable
from contextlib import closing, redirect_stdout, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from cyclefront.model.deadline import Deadline, interrupted
from cyclefront.model.errors import InputError
from cyclefront.model.instance import FEATURES, Instance
from cyclefront.model.solver import Capabilities, Request
from cyclefront.solvers.plugins.calling import Item, answers, with_rule
from cyclefront.solvers.plugins.failure import SolverError, explained, is_ours, with_last_words
from cyclefront.solvers.plugins.findings import Findings, Measured
from cyclefront.solvers.plugins.locate import Location
from cyclefront.solvers.runtime.child import Send
from cyclefront.solvers.runtime.process import (
    Child,
    Deadlocked,
    Died,
    Overran,
    Unfinished,
    describe_exit,
)

# The verifier judges a user's solver on the full model, and its bounds are never proofs.
USERS_CAPABILITIES = Capabilities(takes_seed=True, takes_params=True, features=FEATURES)
# Importing a solver is off its time limit. It may take this long, or as long as that limit.
LOADING_SECONDS = 30.0
_PROBE_SECONDS = 10.0
_PRINTED = "it printed to standard output; that text went to standard error"
_INTERRUPTED = "it was stopped by Ctrl-C"
_STOPPED = "it was stopped at the time limit; what it had given is kept"
_RUN_AGAIN = "it uses threads of the calling process, so it was started again in a new interpreter"
_DEADLOCKED = (
    "it waits for a thread of the calling process, and cannot be pickled to run in a new one. "
    "Let it start its own threads, or name it as FILE.py:NAME"
)

# Libraries that are slow to import and safe to fork. Once a solver has used one we import it here,
# and later children inherit it.
_INHERITABLE = {"cyclefront", "networkx", "numba", "numpy", "pandas", "scipy"}
_to_inherit: list[str] = []


class _Loaded(NamedTuple):
    """The solver is imported. Its time starts at this `time.monotonic()`."""

    at: float


class _Given(NamedTuple):
    item: Item
    seconds: float = 0.0


class _Imported(NamedTuple):
    modules: list[str]


class _OutOfTime(BaseException):
    pass


@dataclass(frozen=True)
class UserSolver:
    """Runs `source`, a Python object or the location of one, in a process of its own.

    With `algorithm`, the source is a dispatch rule for "shop", "mps", "mps-late" or "tradeoff".
    """

    source: Any
    algorithm: str | None = None

    @property
    def capabilities(self) -> Capabilities:
        """An object may declare its own, as our heuristics do. Its bounds still prove nothing."""
        solver = with_rule(self.algorithm, "mwr") if self.algorithm else self.source
        declared = getattr(solver, "capabilities", None)
        if not isinstance(declared, Capabilities):
            return USERS_CAPABILITIES
        return replace(declared, exact=False, whole_fronts=False, takes_params=True)

    def solve(self, instance: Instance, request: Request) -> Measured:
        request.deadline.pause()
        try:
            if hasattr(os, "fork"):
                return self._in_a_fork(instance, request)
            if work := self._pickled(instance, request):
                return _in_a_new_interpreter(work, instance, request)
            return self._in_this_process(instance, request)
        finally:
            request.deadline.resume()

    def _in_a_fork(self, instance: Instance, request: Request) -> Measured:
        while _to_inherit:
            with suppress(ImportError, IndexError):
                importlib.import_module(_to_inherit.pop())

        def again() -> Measured | None:
            request.deadline.pause()
            if not (work := self._pickled(instance, request)):
                return None
            answer = _in_a_new_interpreter(work, instance, request)
            return replace(answer, notes=[*answer.notes, _RUN_AGAIN])

        child = Child(partial(self._work_aside, instance, request), relay=True)
        return _follow(child, instance, request, again)

    def _pickled(self, instance: Instance, request: Request) -> bytes | None:
        from cyclefront.solvers.runtime.pickling import dumps

        named = self.source.module if isinstance(self.source, Location) else None
        home = str(named or getattr(self.source, "__module__", ""))
        with suppress(Exception):
            modules = [] if home.startswith("cyclefront.") else [home]
            return dumps(partial(self._work_aside, instance, request), modules)
        return None

    def _in_this_process(self, instance: Instance, request: Request) -> Measured:
        """The last resort: it can be stopped only between one schedule and the next."""
        found, errors = Findings(instance, request), []

        def take(message: Any) -> None:
            if isinstance(message, Exception):
                errors.append(message)
            elif not isinstance(message, _Loaded):
                found.take(*message)
                if request.deadline.expired():
                    raise _OutOfTime

        found.notes.append("it cannot be pickled, so it ran in this process, where a hang goes on")
        with redirect_stdout(sys.stderr), suppress(_OutOfTime):
            self._work(instance, request, take)
        if errors:
            raise errors[0]
        return found.answer()

    def _work(self, instance: Instance, request: Request, send: Send) -> None:
        try:
            solver = self.source.load() if isinstance(self.source, Location) else self.source
            _seed_shared_generators(request.seed)
            send(_Loaded(time.monotonic()))
            request.deadline.resume()
            for item in answers(solver, self.algorithm, instance, request):
                send(_Given(item, request.deadline.elapsed()))
        except _OutOfTime:
            raise
        except BaseException as error:
            send(explained(error))

    def _work_aside(self, instance: Instance, request: Request, send: Send) -> None:
        """`_work` in a child, which also tells whether the solver printed, and what it imported."""
        known, sys.stdout = set(sys.modules), _WatchedOutput()
        stdout = sys.stdout

        def telling(message: object) -> None:
            if stdout.used:
                stdout.used = False
                send(_Given(_PRINTED))
            send(message)

        self._work(instance, request, telling)
        telling(_Imported([name for name in list(sys.modules) if _inheritable(name, known)]))


class _WatchedOutput(io.TextIOWrapper):
    used = False

    def __init__(self) -> None:
        unbuffered = io.FileIO(1, "w", closefd=False)
        super().__init__(unbuffered, "utf-8", "backslashreplace", write_through=True)

    def write(self, text: str) -> int:
        self.used = True
        return super().write(text)


def _in_a_new_interpreter(work: bytes, instance: Instance, request: Request) -> Measured:
    child = Child(relay=True)
    child.submit(work)
    return _follow(child, instance, request, lambda: None)


def _follow(
    child: Child, instance: Instance, request: Request, again: Callable[[], Measured | None]
) -> Measured:
    """Verify what the child sends. If forking is what stopped it, `again` runs it another way."""
    found, deadline = Findings(instance, request), request.deadline
    loading = Deadline(max(LOADING_SECONDS, deadline.remaining()))
    allowed = f"it was still being imported after {loading.remaining():.3g} s"
    try:
        with closing(child):
            for message in child.messages(loading):
                if isinstance(message, _Loaded):
                    deadline.resume(ago=time.monotonic() - message.at)
                    break
                _take(message, found)
            allowed = f"it gave no schedule within the time limit ({request.time_limit or 0:.3g} s)"
            for message in child.messages(deadline):
                _take(message, found)
    except SolverError as error:
        raise with_last_words(error, child) from None
    except Overran:
        if not (interrupted() or found.count):
            raise with_last_words(SolverError(f"{allowed} and was stopped"), child) from None
        found.notes.append(_INTERRUPTED if interrupted() else _STOPPED)
    except Deadlocked:
        if answer := again():
            return answer
        raise with_last_words(SolverError(_DEADLOCKED), child) from None
    except Died:
        if interrupted():
            found.notes.append(_INTERRUPTED)
            return found.answer()
        # This is how numba ends a fork that uses its OpenMP threads.
        if child.exit_code == -signal.SIGTERM and "numba" in sys.modules and (answer := again()):
            return answer
        cause = f"it {describe_exit(child.exit_code)} before it had finished"
        raise with_last_words(SolverError(cause, exit_code=child.exit_code), child) from None
    return found.answer()


def _take(message: Any, found: Findings) -> None:
    if isinstance(message, Exception):
        raise message
    if isinstance(message, _Imported):
        _to_inherit.extend(reversed(message.modules) if hasattr(os, "fork") else ())
    else:
        found.take(*message)


def check_name(location: Location) -> None:
    """Raise `InputError` if the name is not there. Any other trouble is left for the run."""
    if location.defines_name():
        return
    probe = partial(_probe, location)
    with closing(Child(probe if hasattr(os, "fork") else None)) as child, suppress(Unfinished):
        if not hasattr(os, "fork"):
            child.submit(pickle.dumps(probe))
        for cause in child.messages(Deadline(_PROBE_SECONDS)):
            raise InputError(cause)


def _probe(location: Location, send: Send) -> None:
    try:
        location.load()
    except BaseException as error:
        if isinstance(error, InputError) and is_ours(error):
            send(str(error))
        if isinstance(error, ModuleNotFoundError) and f"{location.module}.".startswith(
            f"{error.name}."
        ):
            send(f"there is no module {error.name!r}")


def _seed_shared_generators(seed: int) -> None:
    random.seed(int(seed))
    if "numpy" in sys.modules:
        sys.modules["numpy"].random.seed(seed)


def _inheritable(module: str, known: set[str]) -> bool:
    public = module not in known and "._" not in module
    return public and module.partition(".")[0] in _INHERITABLE
