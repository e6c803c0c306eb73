"""Schedules whose starts move in straight lines as the cycle grows."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cyclefront.model.exact import Time, simplest
from cyclefront.model.piece import Timing
from cyclefront.solvers.kernels.jit import Array
from cyclefront.solvers.layout import Layout


class Segment(NamedTuple):
    """A timing's flow time and a bound, each as (slope, intercept), for start ≤ C < end.

    The timing itself holds up to `until`, or for ever if that is None.
    """

    start: Fraction
    end: Fraction
    flow: tuple[Fraction, Fraction]
    bound: tuple[Fraction, Fraction]
    timing: Timing
    until: Fraction | None


class Lines:
    """Unwrapped `times`, in steps at the cycle `length`, that each grow at their rate."""

    def __init__(self, layout: Layout, length: Fraction, times: Array, rates: Array) -> None:
        self._layout, self._length, self._times, self._rates = layout, length, times, rates
        self._cycle, self._scale = layout.steps_at(length)
        self._step = layout.instance.flat.tick / self._scale
        moves = layout.moves
        self._waits = times[moves + 1] - times[moves] - layout.ticks[moves] * self._scale
        self._wait_rates = rates[moves + 1] - rates[moves]
        self.slope = int(self._wait_rates.sum())
        waiting = int(self._waits.sum()) - self.slope * self._cycle
        self.intercept = layout.instance.work + waiting * self._step

    @property
    def has_no_waiting(self) -> bool:
        return self.slope == 0 and self.intercept == self._layout.instance.work

    def flow_time(self, length: Fraction) -> Fraction:
        return self.slope * length + self.intercept

    @cached_property
    def until(self) -> Fraction | None:
        """The cycle at which an idle gap or a wait runs out, or a wait fills a whole cycle."""
        layout = self._layout
        laps, phases = np.divmod(self._times, self._cycle)
        rates = self._rates - laps
        timed = np.flatnonzero(layout.ticks)
        tasks = timed[np.lexsort((phases[timed], layout.resource[timed]))]
        resources = layout.resource[tasks]
        wraps = np.append(resources[1:] != resources[:-1], True)
        firsts = np.searchsorted(resources, resources)
        following = tasks[np.where(wraps, firsts, np.arange(1, len(tasks) + 1))]
        gaps = phases[following] + wraps * self._cycle - phases[tasks]
        gaps -= layout.ticks[tasks] * self._scale
        margins = np.concatenate([gaps, self._waits, self._cycle - self._waits])
        changes = np.concatenate(
            [rates[following] + wraps - rates[tasks], self._wait_rates, 1 - self._wait_rates]
        )
        falling = changes < 0
        ends = set(zip(margins[falling].tolist(), (-changes[falling]).tolist(), strict=True))
        if not ends:
            return None
        return self._length + min(Fraction(*end) for end in ends) * self._step

    @cached_property
    def timing(self) -> Timing:
        flat, step = self._layout.instance.flat, simplest(self._step)
        offsets: list[Time] = [
            simplest((time - rate * self._cycle) * step)
            for time, rate in zip(self._times.tolist(), self._rates.tolist(), strict=True)
        ]
        rows = (tuple(map(tuple, flat.by_product(row))) for row in (offsets, self._rates.tolist()))
        return Timing(self._length, *rows)

    def segment(
        self, start: Fraction, end: Fraction, bound: tuple[Fraction, Fraction] | None = None
    ) -> Segment:
        """With no `bound`, the caller has proven this flow time to be the least."""
        flow = Fraction(self.slope), self.intercept
        return Segment(start, end, flow, bound or flow, self.timing, self.until)


def with_idle_time(layout: Layout, length: Fraction, starts: Array) -> Lines:
    """A schedule that grows by idle time at the moment when the fewest units are in process."""
    cycle, scale = layout.steps_at(length)
    times = layout.unwrapped(starts, cycle, scale)
    firsts, lasts = times[layout.first[:-1]], times[layout.first[1:] - 1]
    first_phases, last_phases = np.sort(firsts % cycle), np.sort(lasts % cycle)
    moments = np.concatenate([first_phases, last_phases + 1])
    in_process = np.searchsorted(first_phases, moments) - np.searchsorted(last_phases, moments)
    return Lines(layout, length, times, (times - moments[in_process.argmin()]) // cycle)
