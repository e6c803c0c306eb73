"""Threads for kernels, which run without Python's lock."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from cyclefront.model.deadline import on_this_clock

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Threads:
    """Works in step: a `map` ends when all its calls have, so results do not depend on timing."""

    def __init__(self, workers: int) -> None:
        # Far past the cores, threads add only memory and delay.
        self.size = min(workers, 2 * (os.cpu_count() or 1))
        self._pool: ThreadPoolExecutor | None = None

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """Each worker, the caller among them, takes the next item whenever it is free."""
        waiting, outcomes = deque(enumerate(items)), {}

        def work() -> None:
            while True:
                try:
                    place, item = waiting.popleft()
                except IndexError:
                    return
                outcomes[place] = function(item)

        others = []
        if (helpers := min(self.size, len(items)) - 1) > 0:
            self._pool = self._pool or ThreadPoolExecutor(self.size)
            others = [self._pool.submit(on_this_clock(work)) for _ in range(helpers)]
        work()
        for other in others:
            if not other.cancel():
                other.result()
        return [outcomes[place] for place in range(len(items))]
