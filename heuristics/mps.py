"""The MPS scheduling algorithm (section 4.3): the shortest cycle for the shop's sequences."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from heapq import heappop, heappush
from typing import NamedTuple

from cyclefront.heuristics.base import TASKS_PER_POLL, Heuristic, poll
from cyclefront.heuristics.rules import Rule, as_rule, name_of
from cyclefront.heuristics.shop import Shop
from cyclefront.model.instance import Instance
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.solver import Request


class Edge(NamedTuple):
    """`head` starts once `tail` has ended; on a `reverse` edge, in the next cycle."""

    tail: int
    head: int
    reverse: bool


@dataclass(frozen=True)
class MpsScheduling(Heuristic):
    """Shop scheduling under `rule`, with consecutive cycles then pushed into each other.

    `late_start` goes on to delay every task but a product's last as far as it can.
    """

    rule: Rule | str = "mwr"
    late_start: bool = False

    def __post_init__(self) -> None:
        as_rule(self.rule)

    @property
    def name(self) -> str:
        return f"mps-{name_of(self.rule)}{'-late' if self.late_start else ''}"

    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        shop = Shop(instance, self.rule, request.deadline)
        edges = _edges(shop)
        cycle, starts = _least_cycle(shop, edges, instance.bottleneck / shop.flat.tick)
        if self.late_start:
            starts = _delayed(shop, edges, cycle, starts)
        tick = shop.flat.tick / cycle.denominator
        yield schedule_from_ticks(instance, cycle.numerator, starts, tick)


def _edges(shop: Shop) -> list[Edge]:
    """Step 0: the edges E in topological order, then each resource's reverse edge."""
    edges = []
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for task in shop.dispatch().order:
        if shop.continues[task - 1]:
            edges.append(Edge(task - 1, task, False))
        if shop.flat.ticks[task]:
            resource = shop.flat.resource[task]
            if first.setdefault(resource, task) != task:
                edges.append(Edge(last[resource], task, False))
            last[resource] = task
    return edges + [Edge(last[resource], task, True) for resource, task in first.items()]


def _lengths(shop: Shop, edges: list[Edge], cycle: Fraction) -> list[int]:
    """Step 7's edge lengths, multiplied by the cycle's denominator to make them whole."""
    ticks, top, bottom = shop.flat.ticks, cycle.numerator, cycle.denominator
    return [ticks[tail] * bottom - top * reverse for tail, _, reverse in edges]


def _least_cycle(shop: Shop, edges: list[Edge], cycle: Fraction) -> tuple[Fraction, list[int]]:
    """λ* (Steps 1 to 6) and the longest paths H (Step 7), given a `cycle` of at most λ*.

    λ* is the greatest work per reverse edge on any circuit. Below it, the longest paths run into a
    circuit of positive length, whose own ratio is the next value to try. That gives the λ* of
    Steps 1 to 6 without their O(R³e + e³) tables.
    """
    ticks = shop.flat.ticks
    visited = 0
    while True:
        lengths = _lengths(shop, edges, cycle)
        starts = [0] * len(ticks)
        reached_by: dict[int, Edge] = {}
        ratios: list[Fraction] = []
        while not ratios:
            settled = True
            for edge, length in zip(edges, lengths, strict=True):
                tail, head, reverse = edge
                if starts[tail] + length > starts[head]:
                    starts[head] = starts[tail] + length
                    reached_by[head] = edge
                    settled = settled and not reverse
            if settled:
                return cycle, starts
            visited += len(ticks)
            if visited > TASKS_PER_POLL:
                poll(shop.deadline)
            ratios = [
                Fraction(sum(ticks[e.tail] for e in circuit), sum(e.reverse for e in circuit))
                for circuit in _circuits(reached_by)
            ]
        cycle = max(ratios)


def _circuits(reached_by: dict[int, Edge]) -> Iterator[list[Edge]]:
    walk_of: dict[int, int] = {}
    for origin in reached_by:
        task, walk = origin, []
        while task in reached_by and task not in walk_of:
            walk_of[task] = origin
            walk.append(reached_by[task])
            task = walk[-1].tail
        if walk and walk_of.get(task) == origin:
            yield walk[[edge.head for edge in walk].index(task) :]


def _delayed(shop: Shop, edges: list[Edge], cycle: Fraction, starts: list[int]) -> list[int]:
    """A task can be delayed by the least total slack on a path to any product's last task."""
    into: list[list[tuple[int, int]]] = [[] for _ in starts]
    for (tail, head, _), length in zip(edges, _lengths(shop, edges, cycle), strict=True):
        into[head].append((tail, starts[head] - starts[tail] - length))
    delays: dict[int, int] = {}
    frontier = [(0, end - 1) for end in shop.flat.first[1:]]
    while frontier:
        delay, task = heappop(frontier)
        if task not in delays:
            delays[task] = delay
            if len(delays) % TASKS_PER_POLL == 0:
                poll(shop.deadline)
            for tail, slack in into[task]:
                heappush(frontier, (delay + slack, tail))
    return [start + delays[task] for task, start in enumerate(starts)]


MPS_MWR = MpsScheduling("mwr")
MPS_LWR = MpsScheduling("lwr")
