"""The decorators that compile kernels."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from cyclefront.model.deadline import off_the_clock
from cyclefront.solvers.runtime.kernel_cache import cache_for
from cyclefront.solvers.runtime.simd import VECTOR_BYTES

Function = TypeVar("Function", bound=Callable[..., Any])

# A raw pointer inside a kernel, and a NumPy array passed into one.
Pointer = Any
Array = Any


@cache
def _fingerprint(folder: Path) -> str:
    """A hash of all that a kernel in this folder may import, which a test enforces."""
    here = Path(__file__)
    files = [here, here.with_name("simd.py"), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


@contextmanager
def jit_enabled() -> Iterator[None]:
    """Kernels use pointers and vectors, which Python lacks: NUMBA_DISABLE_JIT cannot apply."""
    with off_the_clock(), global_compiler_lock:
        settings = vars(numba.config)
        disabled, settings["DISABLE_JIT"] = settings["DISABLE_JIT"], 0
        try:
            yield
        finally:
            settings["DISABLE_JIT"] = disabled


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    with jit_enabled():
        return numba.njit(no_cfunc_wrapper=True, error_model="numpy", **options)(function)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, _compiled(function, no_cpython_wrapper=True))


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    # numba checks only the entry's own file for changes. A stale pruning rule from another file
    # must never run, so the cache's name covers them all.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent)}"
    compiled = _compiled(function, nogil=True)
    compiled._cache = cache_for(function)
    return cast(Function, compiled)


def aligned(rows: int, columns: int, dtype: type[np.signedinteger]) -> Array:
    """An unfilled matrix that starts on a vector's boundary."""
    spare = np.empty(rows * columns + VECTOR_BYTES, dtype)
    skip = -spare.ctypes.data % VECTOR_BYTES // spare.itemsize
    return spare[skip : skip + rows * columns].reshape(rows, columns)
