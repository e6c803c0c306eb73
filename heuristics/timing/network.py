"""Least total distance under difference constraints, as the dual of a least-cost flow.

The libraries' flow solvers work in 64 bits or in floats, and cannot add one arc to a solved
network. This one takes integers of any size, and stays optimal as it grows.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Container, Iterable
from heapq import heappop, heappush
from typing import NamedTuple


class _Reach(NamedTuple):
    """Where a search ended: at `target`, or at its limit if that is None."""

    target: int | None
    distance: int
    settled: dict[int, int]
    came_from: dict[int, tuple[int, bool]]


class Network:
    """Times that satisfy every arc (tail, head, length): times[head] - times[tail] ≥ length.

    Each unit of flow from a source to a sink charges their distance. Flow runs only on tight arcs,
    which by duality makes the times minimise the total charge.
    """

    def __init__(self, feasible: Iterable[int], arcs: Iterable[tuple[int, int, int]]) -> None:
        self.times = list(feasible)
        self._out: list[tuple[tuple[int, int], ...]] = [()] * len(self.times)
        self._inflow: list[dict[int, int]] = [{}] * len(self.times)  # Replaced, never changed.
        self.steps = 0
        for tail, head, length in arcs:
            self._out[tail] += ((head, length),)

    def copy(self) -> Network:
        twin = copy.copy(self)
        twin.times, twin._out, twin._inflow = self.times[:], self._out[:], self._inflow[:]
        twin.steps = 0
        return twin

    def send(self, source: int, sinks: Container[int]) -> int:
        """Send a unit to the nearest of `sinks`, one of which must be reachable. Returns it."""
        reach = self._search(source, sinks, math.inf)
        assert reach.target is not None
        self._follow(reach)
        return reach.target

    def require(self, tail: int, head: int, length: int) -> bool:
        """Add an arc. If no times satisfy it, return False and leave the network unusable."""
        units = 0
        while (shortfall := self.times[tail] + length - self.times[head]) > 0:
            reach = self._search(head, (tail,), shortfall)
            if reach.target is not None:
                # Pushing the head pulls the tail along: through arcs alone, or only at a price.
                if (
                    not units
                    and self._search(head, (tail,), shortfall, priced=False).target == tail
                ):
                    return False
                units += 1
            self._follow(reach)
        self._out[tail] += ((head, length),)
        self._add_flow(tail, head, units)
        return True

    def _search(
        self, source: int, targets: Container[int], limit: float, priced: bool = True
    ) -> _Reach:
        """Dijkstra's algorithm on the slacks. If `priced`, flow can be sent back for nothing."""
        times, out, inflow = self.times, self._out, self._inflow
        settled: dict[int, int] = {}
        came_from: dict[int, tuple[int, bool]] = {}
        best = {source: 0}
        frontier = [(0, source)]
        while frontier:
            distance, node = heappop(frontier)
            if node in settled:
                continue
            self.steps += 1
            if node in targets:
                return _Reach(node, distance, settled, came_from)
            settled[node] = distance
            for tail in inflow[node] if priced else ():
                if distance < best.get(tail, limit):
                    best[tail], came_from[tail] = distance, (node, True)
                    heappush(frontier, (distance, tail))
            for head, length in out[node]:
                further = distance + times[head] - times[node] - length
                if further < best.get(head, limit):
                    best[head], came_from[head] = further, (node, False)
                    heappush(frontier, (further, head))
        return _Reach(None, int(limit), settled, came_from)

    def _follow(self, reach: _Reach) -> None:
        """Delay the settled nodes until the path found is tight, and send a unit along it."""
        for node, distance in reach.settled.items():
            self.times[node] += reach.distance - distance
        end = reach.target
        while end in reach.came_from:
            previous, backwards = reach.came_from[end]
            if backwards:
                self._add_flow(end, previous, -1)
            else:
                self._add_flow(previous, end, 1)
            end = previous

    def _add_flow(self, tail: int, head: int, units: int) -> None:
        inflow = self._inflow[head] = dict(self._inflow[head])
        if total := inflow.pop(tail, 0) + units:
            inflow[tail] = total
