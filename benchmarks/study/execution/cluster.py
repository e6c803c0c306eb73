"""Jobs on a Dask cluster. Inputs and results travel with each job, so no disk need be shared."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
import threading
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cyclefront.benchmarks.study.execution.pools import Pending
from cyclefront.benchmarks.study.execution.sandbox import Crash, Job, Sandbox, packed
from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.version import VERSION

_CONNECT_SECONDS = 10
# Enough queued work for a cluster that is still growing.
_LEAST_WINDOW = 256


@dataclass(frozen=True)
class SolverFiles:
    """Users' files as (content, permissions), by path under a root that also holds `home`."""

    home: str
    files: Mapping[str, tuple[bytes, int]]
    version: str = VERSION


def pack(home: Path, paths: list[Path]) -> SolverFiles:
    """The files in their places relative to the study's folder, so relative paths still work."""
    paths = [Path(os.path.abspath(home / path)) for path in paths]
    root = os.path.commonpath([os.path.abspath(home), *paths])
    return SolverFiles(
        os.path.relpath(home, root),
        {
            Path(os.path.relpath(path, root)).as_posix(): (path.read_bytes(), path.stat().st_mode)
            for path in paths
        },
    )


class ClusterPool:
    def __init__(
        self, address: str, solver_files: SolverFiles, note: Callable[[str], None]
    ) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask: install cyclefront with its "dask" extra'
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address = address
        self._study = uuid.uuid4().hex
        self._jobs: dict[str, bytes] = {}
        threads = sum(self._client.nthreads().values())
        self.window = max(_LEAST_WINDOW, 4 * threads)
        if not threads:
            note(f"The scheduler at {address} has no workers yet; waiting for one.")
        # As a task, not scattered data, it can be made again when a worker that held it dies.
        self._solver_files = self._client.submit(_itself, solver_files, pure=False)

    def submit(self, job: Job) -> Pending:
        return self._submit(packed(job))

    def collect(self, pending: Any) -> Any:
        from asyncio import CancelledError

        try:
            reply = self._reply(pending)
        except (Exception, CancelledError) as error:
            raise self._lost(error) from error
        if isinstance(reply, CyclefrontError):
            raise reply
        return reply

    def _submit(self, job: bytes, priority: int = 0) -> Pending:
        key = f"cyclefront-{uuid.uuid4().hex}"
        self._jobs[key] = job
        arguments = self._study, self._solver_files, job, key
        try:
            pending: Pending = self._client.submit(_perform, *arguments, key=key, priority=priority)
        except Exception as error:
            raise self._lost(error) from error
        return pending

    def _reply(self, pending: Any, resubmitted: bool = False) -> Any:
        from distributed import KilledWorker

        job = self._jobs.pop(pending.key)
        try:
            return pending.result()
        except KilledWorker as error:
            if error.task != pending.key:
                raise
            # Dask also blames the jobs that only waited on those workers.
            begun = [list(start) for _, start in self._client.get_events(self._study)]
            if resubmitted or [pending.key, error.last_worker.address] in begun:
                deaths = error.allowed_failures + 1
                return Crash(f"{deaths} Dask workers died, one after another, while it ran on them")
            return self._reply(self._submit(job, priority=1), resubmitted=True)
        finally:
            pending.release()

    def close(self) -> None:
        with suppress(Exception):
            if self._client.status == "running":
                self._client.run(_leave, self._study, on_error="ignore", callback_timeout=1)
        with suppress(Exception):
            self._client.close(timeout=1)

    def _lost(self, error: BaseException) -> CyclefrontError:
        return CyclefrontError(
            f"the cluster at {self._address} could not finish a run ({type(error).__name__}: "
            f"{error}). Its scheduler and workers all need cyclefront {VERSION}. The finished "
            "runs are stored, and the same command goes on from them"
        )


def _itself(solver_files: SolverFiles) -> SolverFiles:
    return solver_files


class _Visit:
    """What one study has on a Dask worker: a copy of its files, and a sandbox for each thread."""

    def __init__(self) -> None:
        self.root: Path | None = None
        self.sandboxes: dict[int, Sandbox] = {}
        self.busy = 0
        self.over = False

    def unpack(self, solver_files: SolverFiles) -> str:
        if self.root is None:
            root = Path(tempfile.mkdtemp(prefix="cyclefront-"))
            (root / solver_files.home).mkdir(parents=True, exist_ok=True)
            for name, (content, permissions) in solver_files.files.items():
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                (root / name).write_bytes(content)
                (root / name).chmod(permissions & 0o755)
            self.root = root
        return str(self.root / solver_files.home)

    def clear(self) -> None:
        while self.sandboxes:
            self.sandboxes.popitem()[1].close()
        if self.root:
            shutil.rmtree(self.root, ignore_errors=True)
        self.root = None


_visits: dict[str, _Visit] = {}
_visits_lock = threading.Lock()


def _perform(study: str, solver_files: SolverFiles, job: bytes, key: str) -> Any:
    """Runs on a Dask worker. Our errors are returned, since Dask would log them as its own."""
    from distributed import get_worker
    from distributed.utils import sync

    if solver_files.version != VERSION:
        return InputError(f"a Dask worker has cyclefront {VERSION}, not {solver_files.version}")
    worker = get_worker()
    # The worker's own `log_event` is sent later, and would be lost if the job killed it at once.
    sync(worker.loop, worker.scheduler.log_event, topic=study, msg=[key, worker.address])
    with _visits_lock:
        if study not in _visits:
            # A study that was killed never said that it was leaving.
            for other in _visits.values():
                if not other.busy:
                    other.clear()
            _visits[study] = _Visit()
            atexit.register(_visits[study].clear)
        visit = _visits[study]
        if visit.over:
            return CyclefrontError("the study was stopped")
        home = visit.unpack(solver_files)
        sandbox = visit.sandboxes.setdefault(threading.get_ident(), Sandbox())
        visit.busy += 1
    try:
        return sandbox.perform(job, home)
    except CyclefrontError as error:
        return error
    finally:
        with _visits_lock:
            visit.busy -= 1


def _leave(study: str) -> None:
    with _visits_lock:
        visit = _visits.setdefault(study, _Visit())
        visit.over = True
        visit.clear()
