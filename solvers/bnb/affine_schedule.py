"""Schedules whose starts move in straight lines as the cycle grows."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cyclefront.model.piece import Timing
from cyclefront.model.rational import Time, simplest
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.jit import Array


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


class AffineSchedule:
    """The unwrapped `times` of one set of units at the cycle `length`, each growing at its rate."""

    def __init__(self, shop: ShopArrays, length: Fraction, times: Array, rates: Array) -> None:
        self._shop, self.start, self.times, self._rates = shop, length, times, rates
        self._cycle, self._scale = shop.scaled(length)
        self._resolution = shop.instance.flat.tick / self._scale
        moves = shop.moves
        self._waits = times[moves + 1] - times[moves] - shop.lag[moves] * self._scale
        self._wait_rates = rates[moves + 1] - rates[moves]
        self.slope = int(self._wait_rates.sum())
        waiting = int(self._waits.sum()) - self.slope * self._cycle
        self.intercept = shop.instance.least_flow_time + waiting * self._resolution

    @property
    def has_no_waiting(self) -> bool:
        """Whether nothing waits but as set-ups force it to, so that no cycle has less."""
        return self.slope == 0 and self.intercept == self._shop.floor_time

    @property
    def waits_a_whole_cycle(self) -> bool:
        return bool((self._waits >= self._cycle).any())

    def flow_time(self, length: Fraction) -> Fraction:
        return self.slope * length + self.intercept

    @cached_property
    def until(self) -> Fraction | None:
        """The cycle at which an idle gap, a wait or a limit runs out, or a wait fills a cycle."""
        shop = self._shop
        laps, phases = np.divmod(self.times, self._cycle)
        rates = self._rates - laps
        tasks, following, wraps = shop.neighbours(phases)
        gaps = phases[following] + wraps * self._cycle - phases[tasks]
        gaps -= shop.gaps(tasks, following) * self._scale
        margins = [gaps, self._waits, self._cycle - self._waits]
        changes = [rates[following] + wraps - rates[tasks], self._wait_rates, 1 - self._wait_rates]
        for spare, change in self._limits():
            margins.append(spare)
            changes.append(change)
        margin, change = np.concatenate(margins), np.concatenate(changes)
        falling = change < 0
        ends = set(zip(margin[falling].tolist(), (-change[falling]).tolist(), strict=True))
        if not ends:
            return None
        return self.start + min(Fraction(*end) for end in ends) * self._resolution

    def _limits(self) -> Iterator[tuple[Array, Array]]:
        """The time that pallets and the height have to spare, and how fast it grows."""
        shop, limited = self._shop, self._shop.pallets > 0
        if not shop.constrained:
            return
        begins = (self.times + shop.setup * self._scale)[shop.firsts]
        ends = (self.times + shop.hold * self._scale)[shop.lasts]
        begin_rates, end_rates = self._rates[shop.firsts], self._rates[shop.lasts]
        spare = shop.pallets * self._cycle + begins - ends
        yield spare[limited], (shop.pallets + begin_rates - end_rates)[limited]
        # Of the ends that move at one rate, only the latest matters.
        for rate in np.unique(end_rates) if shop.height else ():
            latest = ends[end_rates == rate].max()
            yield shop.height * self._cycle + begins - latest, shop.height + begin_rates - rate

    @cached_property
    def timing(self) -> Timing:
        flat, unit = self._shop.instance.flat, simplest(self._resolution)
        starts = self.times + self._shop.setup * self._scale
        offsets: list[Time] = [
            simplest((time - rate * self._cycle) * unit)
            for time, rate in zip(starts.tolist(), self._rates.tolist(), strict=True)
        ]
        rows = (tuple(map(tuple, flat.by_product(row))) for row in (offsets, self._rates.tolist()))
        return Timing(self.start, *rows)

    def segment(
        self, start: Fraction, end: Fraction, bound: tuple[Fraction, Fraction] | None = None
    ) -> Segment:
        """With no `bound`, the caller has proven this flow time to be the least."""
        flow = Fraction(self.slope), self.intercept
        return Segment(start, end, flow, bound or flow, self.timing, self.until)


def waiting_free_line(shop: ShopArrays, shortest: Fraction) -> AffineSchedule:
    """One rigid schedule, which is optimal at every cycle that it fits."""
    span, times = shop.without_waiting
    start = max(shortest, span * shop.instance.flat.tick)
    return AffineSchedule(shop, start, times * shop.scaled(start)[1], 0 * times)


def with_idle_time(shop: ShopArrays, length: Fraction, starts: Array) -> AffineSchedule:
    """A schedule that grows by idle time at the moment when the fewest units are in process."""
    cycle, scale = shop.scaled(length)
    times = shop.unwrapped(starts, cycle, scale)
    # Only the tasks' own starts keep their order along a route: a set-up may run ahead.
    own = times + shop.setup * scale
    firsts, lasts = own[shop.firsts], own[shop.lasts]
    first_phases, last_phases = np.sort(firsts % cycle), np.sort(lasts % cycle)
    moments = np.concatenate([first_phases, last_phases + 1])
    in_process = np.searchsorted(first_phases, moments) - np.searchsorted(last_phases, moments)
    return AffineSchedule(shop, length, times, (own - moments[in_process.argmin()]) // cycle)
