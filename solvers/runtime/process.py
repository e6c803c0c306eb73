"""Running a generator in a forked process that can be stopped, and that never outlives us.

A fork costs milliseconds and carries lambdas and closures along, which a new interpreter cannot.
"""

from __future__ import annotations

import codecs
import faulthandler
import os
import pickle
import selectors
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Any, NoReturn

from cyclefront.model.deadline import Deadline, catch_interrupt, interrupted
from cyclefront.model.io.files import printable

# A solver that stops at its deadline needs a moment to hand over what it has.
GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.02
_STACK_SECONDS = 0.1
_MAX_RELAYED = 100_000
_TAIL = 4000
_HEADER = 8
_MESSAGES, _STDOUT, _STDERR, _STACK = _CHANNELS = range(4)

_forking = threading.Lock()


class Child:
    """One run of `work`. After `messages` ends, the attributes say how it went."""

    def __init__(self, work: Callable[[], Iterator[Any]]) -> None:
        self._work = work
        self._unread = bytearray()
        self._relayed = 0
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self.finished = False
        self.overran = False
        self.exit_code: int | None = None
        self.printed = False
        self.stderr = ""
        self.stack = ""

    def messages(self, deadline: Deadline) -> Generator[Any, None, None]:
        """What `work` yields until it ends or overruns. Closing this kills all its processes."""
        with selectors.DefaultSelector() as self._selector:
            self._start()
            try:
                yield from self._listen(deadline)
            finally:
                self._end()

    def _start(self) -> None:
        # Under the lock, no other child inherits the ends that this one must hold alone.
        with _forking, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            pipes = [os.pipe() for _ in _CHANNELS]
            held, self._lifeline = os.pipe()
            self._pid = os.fork()
            if self._pid:
                os.close(held)
                for channel, (reading, writing) in enumerate(pipes):
                    os.close(writing)
                    self._selector.register(reading, selectors.EVENT_READ, channel)
                return
        for descriptor in (self._lifeline, *(reading for reading, _ in pipes)):
            os.close(descriptor)
        _serve(self._work, [writing for _, writing in pipes], held)

    def _listen(self, deadline: Deadline) -> Iterator[Any]:
        last_moment = None
        while not self.finished:
            if last_moment is None and deadline.expired():
                last_moment = time.monotonic() + GRACE_SECONDS
                if interrupted():
                    self._signal_group(signal.SIGINT)
            if last_moment is not None and time.monotonic() > last_moment:
                self.overran = True
                return
            ended = self._has_ended()
            if _MESSAGES not in self._read(0 if ended else _POLL_SECONDS) and ended:
                return
            while len(self._unread) >= (
                end := _HEADER + int.from_bytes(self._unread[:_HEADER], "big")
            ):
                if end == _HEADER:
                    self.finished = True
                    return
                yield pickle.loads(self._unread[_HEADER:end])
                del self._unread[:end]

    def _read(self, seconds: float) -> list[int]:
        """Take in what has arrived, and return the channels that had something."""
        channels = []
        for key, _ in self._selector.select(seconds):
            data = os.read(key.fd, 1 << 16)
            channels.append(key.data)
            if not data:
                self._selector.unregister(key.fd)
                os.close(key.fd)
            elif key.data == _MESSAGES:
                self._unread += data
            elif key.data == _STACK:
                self.stack += data.decode(errors="replace")
            else:
                self._relay(key.data, self._decoder.decode(data))
        return channels

    def _relay(self, channel: int, text: str) -> None:
        if channel == _STDOUT:
            self.printed = True
        else:
            self.stderr = (self.stderr + text)[-_TAIL:]
        room = _MAX_RELAYED - self._relayed
        self._relayed += len(text)
        if room >= 0:
            cut = "\n[the rest of the solver's output is left out]\n" if len(text) > room else ""
            with suppress(OSError, ValueError):
                shown = printable(text[:room].replace("\r\n", "\n").replace("\r", "\n"))
                print(shown + cut, end="", file=sys.stderr, flush=True)

    def _has_ended(self, wait: bool = False) -> bool:
        if self.exit_code is None:
            try:
                pid, status = os.waitpid(self._pid, 0 if wait else os.WNOHANG)
            except ChildProcessError:  # The host program reaps children itself.
                pid, status = self._pid, 0
            if pid:
                self.exit_code = os.waitstatus_to_exitcode(status)
        return self.exit_code is not None

    def _signal_group(self, number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._pid, number)

    def _end(self) -> None:
        try:
            if not self.finished and not self._has_ended():
                self._ask_for_stack()
                _kill_descendants(self._pid)
        finally:
            if not self._has_ended():
                os.kill(self._pid, signal.SIGKILL)
            self._signal_group(signal.SIGKILL)
            self._has_ended(wait=True)
            os.close(self._lifeline)
            for _ in range(4):
                self._read(0)
            for key in list(self._selector.get_map().values()):
                os.close(key.fd)

    def _ask_for_stack(self) -> None:
        if self.overran:
            os.kill(self._pid, signal.SIGUSR2)
            until = time.monotonic() + _STACK_SECONDS
            while "_serve" not in self.stack and time.monotonic() < until:
                self._read(_POLL_SECONDS)


def _serve(work: Callable[[], Iterator[Any]], pipes: list[int], lifeline: int) -> NoReturn:
    """The child's whole life. It must never return into the parent's code."""
    code = 1
    try:
        os.setsid()
        _die_with_parent(lifeline)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(pipes[_STDOUT], 1)
        os.dup2(pipes[_STDERR], 2)
        # The old streams stay referenced: collecting them would flush the parent's text again.
        _inherited = sys.stdin, sys.stdout, sys.stderr
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
        sys.stdout, sys.stderr = streams = [
            open(descriptor, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
            for descriptor in (1, 2)
        ]
        faulthandler.enable(pipes[_STACK], all_threads=False)
        faulthandler.register(signal.SIGUSR2, pipes[_STACK], all_threads=False)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with open(pipes[_MESSAGES], "wb") as channel, catch_interrupt():
            for message in work():
                data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
                channel.write(len(data).to_bytes(_HEADER, "big") + data)
                channel.flush()
            for stream in streams:
                with suppress(OSError, ValueError):
                    stream.flush()
            with suppress(ChildProcessError):
                os.waitpid(-1, os.WNOHANG)
                _kill_descendants(os.getpid())
            channel.write(bytes(_HEADER))
        code = 0
    finally:
        os._exit(code)


def _die_with_parent(lifeline: int) -> None:
    """The parent holds the pipe's other end, which closes however the parent ends."""
    import fcntl

    if hasattr(fcntl, "F_SETSIG"):
        # The kernel itself then kills the group, even if it is stuck in C code.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
        return

    def watch() -> None:
        os.read(lifeline, 1)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def _kill_descendants(pid: int) -> None:
    """This reaches the processes that have left the group, too."""
    import psutil

    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
