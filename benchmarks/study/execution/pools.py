"""Where jobs run: the interface, and the processes of this machine."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeVar

from cyclefront.benchmarks.study.execution.sandbox import Job, Sandbox, packed

Label = TypeVar("Label")


class Pending(Protocol):
    """A future, of the standard library's or of Dask's."""

    def add_done_callback(self, callback: Callable[[Any], object], /) -> None: ...


class Pool(Protocol):
    @property
    def window(self) -> int:
        """How many jobs to have out at once. It bounds memory, whatever the study's size."""

    def submit(self, job: Job) -> Pending: ...

    def collect(self, pending: Any) -> Any: ...

    def close(self) -> None: ...


class LocalPool:
    """One child process for each worker, started when first needed."""

    def __init__(self, workers: int, home: Path) -> None:
        self.window = 2 * workers
        self._home = str(home)
        self._threads = ThreadPoolExecutor(workers)
        self._sandboxes = [Sandbox() for _ in range(workers)]
        self._idle = list(self._sandboxes)

    def submit(self, job: Job) -> Pending:
        return self._threads.submit(self._perform, packed(job))

    def collect(self, pending: Any) -> Any:
        return pending.result()

    def close(self) -> None:
        for sandbox in self._sandboxes:
            sandbox.close()
        self._threads.shutdown(cancel_futures=True)

    def _perform(self, job: bytes) -> Any:
        sandbox = self._idle.pop()
        try:
            return sandbox.perform(job, self._home)
        finally:
            self._idle.append(sandbox)


def finished(pool: Pool, jobs: Iterable[tuple[Label, Job]]) -> Iterator[tuple[Label, Any]]:
    """Each job's label and reply, as soon as it is there."""
    done: SimpleQueue[Any] = SimpleQueue()
    out: dict[Any, Label] = {}
    for label, job in jobs:
        pending = pool.submit(job)
        out[pending] = label
        pending.add_done_callback(done.put)
        while len(out) >= pool.window or not done.empty():
            yield _next(pool, done, out)
    while out:
        yield _next(pool, done, out)


def _next(pool: Pool, done: SimpleQueue[Any], out: dict[Any, Label]) -> tuple[Label, Any]:
    while True:
        # A wait without a timeout is deaf to Ctrl-C on some systems.
        with suppress(Empty):
            pending = done.get(timeout=0.2)
            return out.pop(pending), pool.collect(pending)
