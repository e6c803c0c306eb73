"""The one supervisor of child processes: it starts them, listens to them and stops them.

A child can be stopped whatever it does, keeps what it has sent, and never outlives us.
`child.py` is the other end.
"""

from __future__ import annotations

import codecs
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from queue import Empty, Queue
from typing import IO, Any

from cyclefront.model.deadline import Deadline, interrupted
from cyclefront.model.errors import CyclefrontError
from cyclefront.model.io.files import printable
from cyclefront.solvers.runtime import child, forking

# A solver that stops at its deadline needs a moment to hand over what it has.
GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.05
_MAX_RELAYED = 100_000
_KEPT_OUTPUT = 4000
_STACK_BEGINS = re.compile(r"Fatal Python error|Windows fatal exception|Stack \(most recent call")


class Unfinished(CyclefrontError):
    """The child will not finish its work. It has been stopped, with all that it started."""


class Overran(Unfinished):
    """It was still at work past its deadline, or after Ctrl-C."""


class Died(Unfinished):
    """Its process ended."""


class Deadlocked(Unfinished):
    """A forked child waits for a thread that only its parent has."""


class Child:
    """A process that does one piece of work at a time: a function that is given `send`.

    With `work`, it is a fork of this process and does that alone. Without, it is a new interpreter,
    which takes pickled work from `submit`. With `relay`, what it prints goes to our standard error.
    """

    def __init__(
        self,
        work: child.Work | None = None,
        *,
        environment: Mapping[str, str] = {},
        relay: bool = False,
    ) -> None:
        self.output = self.stack = ""  # The end of what it printed, and where it crashed or hung.
        self._room = _MAX_RELAYED if relay else -1
        self._forked = self._busy = work is not None
        self._closed = self._told_to_stop = False
        self._inbox: Queue[Any] = Queue(64)
        self._closing = threading.Lock()
        with forking.starting():
            held, self._lifeline = ends = os.pipe()
            try:
                self._process = forking.Fork(work, ends) if work else _spawn(held, environment)
            except OSError as error:
                os.close(self._lifeline)
                raise CyclefrontError(f"cannot start a process: {error.strerror}") from None
            finally:
                os.close(held)
        self._listeners = [
            _in_background(self._read_messages, self._process.stdout),
            _in_background(self._read_output, self._process.stderr),
        ]

    @property
    def idle(self) -> bool:
        return not (self._busy or self._closed) and self._process.poll() is None

    @property
    def exit_code(self) -> int:
        return self._process.returncode or 0

    def submit(self, pickled_work: bytes) -> None:
        self._busy, self._told_to_stop = True, False
        with suppress(OSError, ValueError):  # If it has died, `messages` says so.
            pickle.dump(pickled_work, self._process.stdin)
            self._process.stdin.flush()

    def messages(
        self, deadline: Deadline, grace: float = GRACE_SECONDS, interrupt: bool = False
    ) -> Iterator[Any]:
        """What the work sends, until it returns, or else `Unfinished` is raised.

        It has `grace` seconds past the deadline. Ctrl-C is passed on to it, and with `interrupt` it
        gets that signal at the deadline too.
        """
        last_moment = math.inf
        while self._busy:
            if last_moment == math.inf and deadline.expired():
                last_moment = time.monotonic() + grace
                if (interrupt or interrupted()) and not self._told_to_stop:
                    self._told_to_stop = True  # A second signal would raise in the work.
                    self._signal("SIGINT")
            if time.monotonic() > last_moment:
                self._ask_for_stack()
                raise self._stopped(Overran)
            try:
                message = self._inbox.get(timeout=_POLL_SECONDS)
            except Empty:
                if self._has_died():
                    raise self._stopped(Died) from None
                if isinstance(self._process, forking.Fork) and self._process.is_deadlocked():
                    self._ask_for_stack()
                    raise self._stopped(Deadlocked) from None
                continue
            if isinstance(message, child.Done):
                self._busy = False
                if message.error:
                    raise CyclefrontError(message.error)
            else:
                yield message

    def close(self) -> None:
        """Kill it and all that it started. Any thread may call this."""
        with self._closing:
            if self._closed:
                return
            self._closed = True
            # A fork that has finished saw to its own descendants, which saves a slow search.
            if self._process.poll() is None and (self._busy or not self._forked):
                child.kill_descendants(self._process.pid)
            self._process.kill()
            self._signal("SIGKILL")
            self._process.wait()
            os.close(self._lifeline)
            if self._process.stdin:
                with suppress(OSError):
                    self._process.stdin.close()
            with suppress(Empty):  # The listener may be waiting for room.
                while True:
                    self._inbox.get_nowait()
            for listener in self._listeners:
                listener.join(GRACE_SECONDS)

    def _stopped(self, kind: type[Unfinished]) -> Unfinished:
        self.close()
        return kind(f"its process {describe_exit(self.exit_code)}")

    def _has_died(self) -> bool:
        if self._process.poll() is None:
            return False
        # What it started may hold the pipe open, and its last messages may still be in there.
        self._signal("SIGKILL")
        self._listeners[0].join(GRACE_SECONDS)
        return self._inbox.empty()

    def _signal(self, name: str) -> None:
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, getattr(signal, name))

    def _ask_for_stack(self) -> None:
        if hasattr(signal, "SIGUSR2") and self._process.poll() is None:
            os.kill(self._process.pid, signal.SIGUSR2)
            until = time.monotonic() + GRACE_SECONDS / 2
            while " in _perform" not in self.stack and time.monotonic() < until:
                time.sleep(0.01)

    def _read_messages(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(EOFError, pickle.UnpicklingError):
            while not self._closed:
                self._inbox.put(pickle.load(pipe))

    def _read_output(self, pipe: IO[bytes]) -> None:
        decoder = codecs.getincrementaldecoder("utf-8")("replace")
        with pipe:
            while data := os.read(pipe.fileno(), 1 << 16):
                text = decoder.decode(data)
                found = _STACK_BEGINS.search(text)
                cut = 0 if self.stack else found.start() if found else len(text)
                self.stack = (self.stack + text[cut:])[:_MAX_RELAYED]
                self.output = (self.output + text[:cut])[-_KEPT_OUTPUT:]
                self._relay(text[:cut])

    def _relay(self, text: str) -> None:
        room, self._room = self._room, self._room - len(text)
        if room >= 0:
            cut = "\n[the rest of the solver's output is left out]\n" if len(text) > room else ""
            with suppress(OSError, ValueError):
                shown = printable(text[:room].replace("\r\n", "\n").replace("\r", "\n"))
                print(shown + cut, end="", file=sys.stderr, flush=True)


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"


def _spawn(lifeline: int, environment: Mapping[str, str]) -> Any:
    # -P keeps a user's random.py from shadowing the standard library's.
    command = [sys.executable, "-P", "-c", f"from {child.__name__} import main; main()"]
    return subprocess.Popen(
        [*command, str(os.getpid()), str(lifeline), *map(os.path.abspath, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, **environment},
        pass_fds=[lifeline] if os.name == "posix" else [],
        # Out of reach of the terminal's Ctrl-C: whether to pass that on is for us to decide.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _in_background(function: Callable[[Any], None], argument: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=[argument], daemon=True)
    thread.start()
    return thread
