"""Compiling the kernels on first use, with a word to the user and off every time limit."""

from __future__ import annotations

import functools
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from cyclefront.model.deadline import interrupted
from cyclefront.model.version import VERSION
from cyclefront.solvers.runtime.jit import jit_enabled
from cyclefront.solvers.runtime.kernel_cache import cache_for

_ready: set[tuple[Any, Any]] = set()


def prepare(entry: Any, variant: object, *arguments: object) -> None:
    """Load or compile the `variant` of a kernel that takes arguments like these."""
    if (entry, variant) in _ready:
        return
    with jit_enabled(), event.install_listener("numba:run_pass", _Listener()):
        entry.compile(tuple(map(numba.typeof, arguments)))
        _ready.add((entry, variant))


class _Listener(event.Listener):  # type: ignore[misc]
    """numba runs its passes only when the cache has nothing."""

    def on_start(self, _: object) -> None:
        if interrupted():
            raise KeyboardInterrupt
        _announce()

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def _announce() -> None:
    """Once for an installation: a file beside the cache tells other processes that it is said."""
    if folder := cache_for(prepare).cache_path:
        name = f"announced-{VERSION}-{numba.__version__}-{sys.implementation.cache_tag}"
        with suppress(OSError):
            try:
                Path(folder, name).touch(exist_ok=False)
            except FileExistsError:
                return
    message = "cyclefront: compiling the search (once; each part is saved when first used)"
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)
