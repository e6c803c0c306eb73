"""Threads for kernels, which run without Python's lock."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Crew:
    """Works in step: a `map` ends when all its calls have, so results do not depend on timing."""

    def __init__(self, workers: int) -> None:
        # Beyond the cores, threads add only memory and delay.
        self.size = min(workers, 2 * (os.cpu_count() or 1))
        self._pool: ThreadPoolExecutor | None = None

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        if len(items) == 1:
            return [function(items[0])]
        self._pool = self._pool or ThreadPoolExecutor(self.size)
        others = [self._pool.submit(function, item) for item in items[1:]]
        return [function(items[0]), *(other.result() for other in others)]
