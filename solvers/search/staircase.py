"""The non-dominated entries of a growing set."""

from __future__ import annotations

import threading
from bisect import bisect_left, bisect_right
from fractions import Fraction
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Staircase(Generic[Item]):
    """Keeps an entry only while none has a key and a value that are both as low."""

    def __init__(self) -> None:
        self._keys: list[Fraction] = []
        self._entries: list[tuple[Fraction, Item]] = []
        self._lock = threading.Lock()

    def add(self, key: Fraction, value: Fraction, item: Item) -> None:
        with self._lock:
            keys, entries = self._keys, self._entries
            begin = end = bisect_left(keys, key)
            rival = begin if begin < len(keys) and keys[begin] == key else begin - 1
            if rival >= 0 and entries[rival][0] <= value:
                return
            while end < len(keys) and entries[end][0] >= value:
                end += 1
            keys[begin:end], entries[begin:end] = [key], [(value, item)]

    def around(self, key: Fraction) -> tuple[Item | None, Item | None]:
        """The item of least value among keys up to this one, and the first item beyond it."""
        with self._lock:
            place, entries = bisect_right(self._keys, key), self._entries
            return (
                entries[place - 1][1] if place else None,
                entries[place][1] if place < len(entries) else None,
            )
