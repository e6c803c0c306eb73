"""The decorators that compile kernels."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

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


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options)(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    # numba checks only the entry's own file for changes. A stale pruning rule from another file
    # must never run, so the cache's name covers them all.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent)}"
    options = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable cache folder
        return cast(Function, numba.njit(**options)(function))
