"""Forking a process that has threads.

A fork costs milliseconds and carries closures and globals along, which a new interpreter cannot.
But it copies only the thread that forks, and a pool that was started before would wait for ever.
"""

from __future__ import annotations

import contextvars
import gc
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any

from cyclefront.model.deadline import on_this_clock
from cyclefront.solvers.runtime.child import Work, serve

# The standard library's pools, and the attributes that hold their constructors' arguments.
_POOLS = {
    "concurrent.futures.thread:ThreadPoolExecutor": "_max_workers _thread_name_prefix "
    "_initializer _initargs",
    "concurrent.futures.process:ProcessPoolExecutor": "_max_workers _mp_context "
    "_initializer _initargs",
    "multiprocessing.pool:ThreadPool": "_processes _initializer _initargs",
    "multiprocessing.pool:Pool": "_processes _initializer _initargs _maxtasksperchild _ctx",
}
_STACK_BYTES = 64 << 20
_FUTEX_CALLS = ("202", "98")  # On x86-64, and on ARM and RISC-V.
_FUTEX_PRIVATE = 128

_starting: dict[int, threading.Lock] = {}


def starting() -> threading.Lock:
    """Under this lock, no other child inherits the pipe ends that a new one must hold alone."""
    return _starting.setdefault(os.getpid(), threading.Lock())


class Fork:
    """As much of `subprocess.Popen` as the supervisor uses."""

    stdin: Any = None
    returncode: int | None = None

    def __init__(self, work: Work, lifeline: tuple[int, int]) -> None:
        self._had_threads = len(_threads_of("self")) > 1
        self._last_seen: list[str] = []
        if _may_have_native_pools():
            self.pid = _in_new_thread(self._fork, work, lifeline)
        else:
            self.pid = self._fork(work, lifeline)

    def _fork(self, work: Work, lifeline: tuple[int, int]) -> int:
        parent, had_threads = os.getpid(), threading.active_count() > 1
        (messages, sending), (output, printing) = os.pipe(), os.pipe()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
        if pid == 0:
            try:
                os.setsid()
                for descriptor in (messages, output, lifeline[1]):
                    os.close(descriptor)
                os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
                os.dup2(sending, 1)
                os.dup2(printing, 2)
                if had_threads:
                    _restart_thread_pools()
                serve(parent, lifeline[0], work)
            finally:
                os._exit(1)
        os.close(sending)
        os.close(printing)
        self.stdout, self.stderr = os.fdopen(messages, "rb"), os.fdopen(output, "rb")
        return pid

    def poll(self, wait: bool = False) -> int | None:
        if self.returncode is None:
            try:
                pid, status = os.waitpid(self.pid, 0 if wait else os.WNOHANG)
            except ChildProcessError:  # The host program reaps children itself.
                pid, status = self.pid, 0
            if pid:
                self.returncode = os.waitstatus_to_exitcode(status)
        return self.returncode

    def wait(self) -> None:
        self.poll(wait=True)

    def kill(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)

    def is_deadlocked(self) -> bool:
        """Whether all its threads wait, with no time-out, on locks that only they could release.

        Only Linux tells. No thread may have run since the last call.
        """
        before, self._last_seen = self._last_seen, []
        threads = _threads_of(self.pid) if self._had_threads else []
        with suppress(OSError, ValueError):
            if all(map(_waits_for_ever, threads)):
                self._last_seen = [(thread / "status").read_text() for thread in threads]
        return bool(before) and before == self._last_seen


def _waits_for_ever(thread: Path) -> bool:
    call, _, operation, _, timeout = (thread / "syscall").read_text().split()[:5]
    return call in _FUTEX_CALLS and bool(int(operation, 16) & _FUTEX_PRIVATE) and timeout == "0x0"


def _threads_of(process: int | str) -> list[Path]:
    return list(Path(f"/proc/{process}/task").glob("*"))


def _may_have_native_pools() -> bool:
    """HiGHS and GNU OpenMP keep a pool for each thread that calls them."""
    import psutil

    if psutil.Process().num_threads() <= threading.active_count():
        return False
    with suppress(OSError):
        return bool(re.search(rb"libgomp|highs", Path("/proc/self/maps").read_bytes()))
    return any("highspy" in name for name in list(sys.modules))


def _in_new_thread(function: Any, *arguments: object) -> Any:
    """A thread that has used no pool yet starts new ones, and becomes the child's main thread."""
    outcome: Future[Any] = Future()

    def call() -> None:
        try:
            outcome.set_result(function(*arguments))
        except OSError as error:
            outcome.set_exception(error)

    usual = threading.stack_size(_STACK_BYTES)
    try:
        threading.Thread(target=contextvars.copy_context().run, args=[on_this_clock(call)]).start()
    finally:
        threading.stack_size(usual)
    return outcome.result()


def _imported(homes: Iterable[str]) -> list[tuple[type, str]]:
    found = ((sys.modules.get(home.partition(":")[0]), home) for home in homes)
    return [(getattr(module, home.partition(":")[2]), home) for module, home in found if module]


def pool_recipe(value: object) -> tuple[type, tuple[Any, ...]] | None:
    """If this is one of the standard library's pools, the class and arguments of one like it."""
    for kind, home in _imported(_POOLS):
        if issubclass(type(value), kind):
            fields = vars(value)
            arguments = [fields[name] for name in _POOLS[home].split() if name in fields]
            # Python 3.14 keeps a ThreadPoolExecutor's initializer elsewhere.
            if context := fields.get("_create_worker_context"):
                arguments += [getattr(context(), "initializer", None)]
                arguments += [getattr(context(), "initargs", ())]
            return (kind, tuple(arguments)) if fields else None
    return None


def _restart_thread_pools() -> None:
    kinds = [kind for kind, _ in _imported(home for home in _POOLS if "ThreadPool" in home)]
    for kind in kinds:
        kinds += kind.__subclasses__()
    for value in gc.get_referrers(*kinds):
        if recipe := pool_recipe(value):
            recipe[0].__init__(value, *recipe[1])  # type: ignore[misc]
