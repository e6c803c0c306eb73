"""A child process that performs jobs one by one, so that a crash or a hang costs one job.

Run as a module, this file is that child. Jobs and replies are pickled over its standard streams.
"""

from __future__ import annotations

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any, Protocol, cast

import psutil

from cyclefront.model.errors import CyclefrontError

_KEPT_OUTPUT = 16_000
_POLL_SECONDS = 0.2
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class Job(Protocol):
    def prepare(self) -> float:
        """Load and compile, for as long as it takes. Return the seconds that `perform` gets."""

    def perform(self) -> Any: ...


@dataclass(frozen=True)
class Crash:
    """A job that raised, hung or took its process down."""

    report: str
    seconds: float = 0.0


class Sandbox:
    """One thread at a time may call `perform`; any thread may call `close`."""

    def __init__(self) -> None:
        self._child: _Child | None = None
        self._closed = False
        self._lock = threading.Lock()

    def perform(self, job: Job, home: str) -> Any:
        """What the job returns when run in the folder `home`, or a `Crash`."""
        request = pickle.dumps((job, home))
        # A process can be killed from outside, so a job is blamed only for a second death.
        for _ in range(2):
            with self._lock:
                if self._closed:
                    raise CyclefrontError("the study was stopped")
                child = self._child = self._child or _Child()
            began = time.monotonic()
            try:
                reply = child.ask(request)
            except (EOFError, OSError, pickle.UnpicklingError):
                self._child = None
                hung, report = child.post_mortem()
                reply = Crash(report, time.monotonic() - began)
                if not hung:
                    continue
            break
        if isinstance(reply, CyclefrontError):
            raise reply
        return reply

    def close(self) -> None:
        with self._lock:
            self._closed = True
            child, self._child = self._child, None
        if child:
            child.kill()


class _Child:
    def __init__(self) -> None:
        paths = [os.path.abspath(path) for path in sys.path]
        self._process = subprocess.Popen(
            # -P keeps a user's random.py from shadowing the standard library's.
            [sys.executable, "-P", "-m", __name__, str(os.getpid()), *paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            # A fixed hash seed makes a solver's walk through a set the same in every process.
            env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1") | {"PYTHONHASHSEED": "0"},
            # Out of reach of Ctrl-C, which would otherwise be stored as a solver's short answer.
            start_new_session=True,
        )
        self._requests, self._replies, self._errors = (
            cast(IO[bytes], stream)
            for stream in (self._process.stdin, self._process.stdout, self._process.stderr)
        )
        self._output = b""
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def ask(self, request: bytes) -> Any:
        self._requests.write(request)
        self._requests.flush()
        return pickle.load(self._replies)

    def _listen(self) -> None:
        with self._errors:
            while chunk := os.read(self._errors.fileno(), 1 << 16):
                self._output = (self._output + chunk)[-_KEPT_OUTPUT:]

    def post_mortem(self) -> tuple[bool, str]:
        """Whether the process hung, and how it ended with the last of its output."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.kill()
        self._listener.join(1)
        output = self._output.decode(errors="replace").strip()
        _, hung, stack = output.rpartition("Timeout (")
        status = self._process.returncode
        if hung and status == 1:
            stack = stack.partition("\n")[2]
            return True, f"it hung, and was stopped well past its time limit, at:\n{stack}"
        ending = f"exit status {status}"
        if status < 0:
            ending = f"signal {-status} ({signal.strsignal(-status)})"
        return False, f"its process ended with {ending}\n{output}".strip()

    def kill(self) -> None:
        with suppress(psutil.Error):
            if self._process.poll() is None:
                _kill_family(psutil.Process(self._process.pid))
        self._process.wait()
        for stream in (self._requests, self._replies):
            with suppress(OSError):
                stream.close()


def _kill_family(process: psutil.Process) -> None:
    """Kill a child, its descendants in any session, and whatever else is in its process group."""
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            if member.pid != os.getpid():
                with suppress(psutil.Error):
                    member.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)


def _guard(owner: psutil.Process, child: psutil.Process) -> None:
    """Leave nothing running once either process is gone, even after kill -9."""
    with suppress(psutil.Error):
        while all(
            each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in (owner, child)
        ):
            time.sleep(_POLL_SECONDS)
    _kill_family(child)
    os._exit(1)


def _serve() -> None:
    watched = psutil.Process(int(sys.argv[1])), psutil.Process()
    sys.path += [path for path in sys.argv[2:] if path not in sys.path]
    if sys.platform == "win32":
        threading.Thread(target=_guard, args=watched, daemon=True).start()
    elif os.fork() == 0:
        # A process, because a thread would starve while a solver holds the interpreter's lock.
        os.closerange(0, 3)
        _guard(*watched)

    # Solvers may print and read, so the conversation moves off the standard streams.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    while requests.peek(1):
        pickle.dump(_reply(*pickle.load(requests)), replies)
        replies.flush()


def _reply(job: Job, home: str) -> Any:
    try:
        os.chdir(home)
        patience = job.prepare()
        if patience < threading.TIMEOUT_MAX:
            faulthandler.dump_traceback_later(patience, exit=True)
        return job.perform()
    except CyclefrontError as error:
        return error
    except Exception:
        return Crash(traceback.format_exc())
    finally:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    # Replies must be pickled under this module's real name, not as `__main__`.
    from cyclefront.benchmarks.study.execution import sandbox

    sandbox._serve()
