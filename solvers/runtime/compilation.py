"""Compiling the kernels on first use, with a word to the user and off every time limit."""

from __future__ import annotations

import sys
import threading
from typing import Any

from numba import typeof
from numba.core import event

from cyclefront.model.deadline import interrupted, off_the_clock

_lock = threading.Lock()
_ready: set[tuple[Any, Any]] = set()


class _Announcer(event.Listener):  # type: ignore[misc]
    """numba runs its passes only when the cache has nothing."""

    announced = False

    def on_start(self, _: object) -> None:
        if interrupted():
            raise KeyboardInterrupt
        if not _Announcer.announced:
            _Announcer.announced = True
            message = "cyclefront: compiling the search (once; later runs start at once)"
            print(message, file=sys.stderr, flush=True)

    def on_end(self, _: object) -> None:
        pass


def prepare(entry: Any, variant: object, *arguments: object) -> None:
    """Load or compile the `variant` of a kernel that takes arguments like these."""
    if (entry, variant) in _ready:
        return
    with _lock, off_the_clock(), event.install_listener("numba:run_pass", _Announcer()):
        entry.compile(tuple(map(typeof, arguments)))
        _ready.add((entry, variant))
