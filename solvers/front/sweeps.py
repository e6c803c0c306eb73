"""Where along a front the search takes its next turn, and for how long."""

from __future__ import annotations

import math
import threading

import numpy as np

from cyclefront.model.deadline import Deadline
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.local_search import usual_effort

# The first sweep lasts this many usual efforts, and each later one this many times the last.
_FIRST_SWEEP, _GROWTH = 8, 4
# A sweep of n usual efforts has this many times √n turns.
_TURNS = 25
# The first open cycle is the hardest and the most quoted.
_SHARE_FOR_OPENING = 0.18


class Sweeps:
    """Each runs by the clock from the shortest open cycle up, and lingers where the gap is wide.

    The first soon covers the front, each later one is slower, and the last ends at the deadline.
    """

    def __init__(self, archive: Archive, deadline: Deadline) -> None:
        self._archive, self._deadline, self._lock = archive, deadline, threading.Lock()
        self._usual, lengths = usual_effort(archive.shop), archive.lengths
        self._widths = np.gradient(np.log(lengths)) if len(lengths) > 1 else np.ones(1)
        # Before any search the gaps say little. Most shops' fall about as fast as this.
        self._likely_gaps: Array = (lengths[0] / lengths) ** 4
        self._weights = np.cumsum(self._widths)
        self._sweep, self._seconds = Deadline(0), _FIRST_SWEEP * self._usual / 1e9 / _GROWTH
        self._set_out, self.count = 0.0, 0

    def opening_effort(self, share: float) -> int:
        """For a search that has this share of the time."""
        return int(max(_SHARE_FOR_OPENING * share * self._seconds * 1e9, 0.8 * self._usual))

    def turn_effort(self, share: float) -> int:
        usual = self._usual
        return int(max(math.sqrt(share * self._seconds * 1e9 * usual) / _TURNS, usual / 10))

    def next_place(self, ahead: float) -> tuple[int, bool]:
        """That of an open cycle, this share of the sweep ahead, and whether it opens a sweep."""
        with self._lock:
            if opening := self._sweep.expired():
                self._start_sweep()
            done = max(0, self._sweep.elapsed() / self._seconds - self._set_out)
            share = 0 if opening else (done / (1 - self._set_out) + ahead) % 1
            place = int(self._weights.searchsorted(share * self._weights[-1], "right"))
        place = min(place, len(self._weights) - 1)
        return place + int(self._archive.is_open[place:].argmax()), opening

    def set_out(self) -> None:
        """The opening turn is over. However long it took, the sweep must skip no cycle."""
        self._set_out = min(self._sweep.elapsed() / self._seconds, 0.9)

    def _start_sweep(self) -> None:
        seconds, left = self._seconds * _GROWTH, self._deadline.remaining()
        self._seconds = max(left if left < 2.5 * seconds else seconds, 1e-6)
        self._sweep, self.count = Deadline(self._seconds), self.count + 1
        gaps, self._likely_gaps = np.minimum(self._archive.gaps(), self._likely_gaps), 1
        self._weights = np.cumsum(np.sqrt(gaps) * self._widths)
