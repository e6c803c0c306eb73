"""A child process's life. Work comes on its standard input, and messages leave on its output."""

from __future__ import annotations

import faulthandler
import functools
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

from cyclefront.model.deadline import catch_interrupt

Send = Callable[[Any], None]
Work = Callable[[Send], object]


class Done(NamedTuple):
    """The work has returned, or has raised this."""

    error: str | None = None


def main() -> None:
    parent, lifeline, *paths = sys.argv[1:]
    sys.path += [path for path in paths if path not in sys.path]
    serve(int(parent), int(lifeline))


def serve(parent: int, lifeline: int, only: Work | None = None) -> NoReturn:
    """Do `only`, or else each piece of work that arrives. A fork must never return from here."""
    try:
        _end_with(parent, lifeline)
        # The work may read and print, so the conversation moves off the standard streams.
        requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        # The old streams stay referenced: collecting them would flush the parent's text again.
        _inherited = sys.stdin, sys.stdout, sys.stderr
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
        sys.stdout, sys.stderr = streams = [
            open(descriptor, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
            for descriptor in (1, 2)
        ]
        faulthandler.enable(2, all_threads=False)
        if hasattr(faulthandler, "register"):
            faulthandler.register(signal.SIGUSR2, 2, all_threads=False)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        sending = threading.Lock()

        def send(message: object) -> None:
            data = pickle.dumps(message)
            with sending:
                replies.write(data)
                replies.flush()

        while True:
            done = _perform(only or functools.partial(_unpickled, pickle.load(requests)), send)
            for stream in streams:
                with suppress(OSError, ValueError):
                    stream.flush()
            if only:
                with suppress(ChildProcessError):
                    os.waitpid(-1, os.WNOHANG)
                    kill_descendants(os.getpid())
            send(done)
            if only:
                os._exit(0)
    finally:
        os._exit(1)


def _unpickled(work: bytes, send: Send) -> None:
    pickle.loads(work)(send)


def _perform(work: Work, send: Send) -> Done:
    """An interrupt from the parent expires the work's deadlines. A late one is ignored."""
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with catch_interrupt():
            work(send)
        return Done()
    except Exception:
        return Done(traceback.format_exc())
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _end_with(parent: int, lifeline: int) -> None:
    """However the parent ends, this process ends too, with those that it started."""
    if sys.platform == "linux":
        import fcntl

        # The parent holds the pipe's other end. When that closes, the kernel kills our group.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
        if os.getppid() != parent:
            os._exit(1)
    elif not hasattr(os, "fork"):
        threading.Thread(target=_guard, args=(parent, os.getpid()), daemon=True).start()
    elif os.fork() == 0:  # A thread would starve while a solver holds the interpreter's lock.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os.closerange(0, 3)
        _guard(parent, os.getppid())


def _guard(parent: int, guarded: int) -> NoReturn:
    import psutil

    with suppress(psutil.Error):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    kill_descendants(guarded)
    with suppress(psutil.Error):
        psutil.Process(guarded).kill()
    os._exit(1)


def kill_descendants(pid: int) -> None:
    """This reaches the processes that have left the group, too. It spares the caller."""
    import psutil

    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                if process.pid != os.getpid():
                    process.kill()
