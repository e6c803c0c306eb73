"""The precedence graph of a cyclic schedule, and the shortest cycle that it allows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from cyclefront.heuristics.base import TASKS_PER_POLL, poll
from cyclefront.model.deadline import Deadline
from cyclefront.model.flat import Flat
from cyclefront.model.instance import Instance


class Edge(NamedTuple):
    """`head`, as run `wraps` cycles later, comes at least `least` ticks after `tail`.

    The nodes are `Flat`'s times, then one more: under a height, the start of a set of units.
    """

    tail: int
    head: int
    least: int
    wraps: int


def sequence_edges(
    instance: Instance, order: Iterable[int], laps: Sequence[int] | None = None
) -> list[Edge]:
    """The edges of routes and resources into each task in turn, then those that lead back.

    Each resource runs its tasks in `order`. One set of units takes task i in the cycle `laps[i]`,
    or without `laps` all in one.
    """
    flat, edges = instance.flat, []
    laps = laps or [0] * instance.task_count
    product_firsts = set(flat.first)
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for task in order:
        if task not in product_firsts:
            edges.append(Edge(task - 1, task, flat.lag[task - 1], laps[task] - laps[task - 1]))
        if flat.hold[task]:
            resource = flat.resource[task]
            if first.setdefault(resource, task) != task:
                edges.append(Edge(last[resource], task, flat.gap(last[resource], task), 0))
            last[resource] = task
    edges += [Edge(last[r], task, flat.gap(last[r], task), 1) for r, task in first.items()]
    origin = instance.task_count
    for (begin, end), pallets in zip(pairwise(flat.first), instance.pallets, strict=True):
        setup, hold = flat.setup[begin], flat.hold[end - 1]
        if pallets:
            edges.append(Edge(end - 1, begin, hold - setup, pallets + laps[begin] - laps[end - 1]))
        if instance.height:
            edges.append(Edge(end - 1, origin, hold, instance.height - laps[end - 1]))
            edges.append(Edge(origin, begin, -setup, laps[begin]))
    return edges


def arcs_at(edges: Iterable[Edge], cycle: Fraction) -> list[tuple[int, int, int]]:
    """Each edge as (tail, head, length), in ticks times the cycle's denominator."""
    top, bottom = cycle.numerator, cycle.denominator
    return [(tail, head, least * bottom - top * wraps) for tail, head, least, wraps in edges]


def least_cycle(
    flat: Flat, edges: Sequence[Edge], cycle: Fraction, deadline: Deadline
) -> tuple[Fraction, list[int]]:
    """The least cycle from `cycle` up that the edges allow, and the earliest starts there.

    Some cycle must fit. It is quickest with the edges nearly in topological order. The starts count
    in the unit of `arcs_at`. A cycle fits if no circuit has more work per wrap. At one that does
    not, the longest paths run into such a circuit, whose own ratio is a better lower bound.
    """
    # Trying a little above the bound skips long runs of circuits that each gain little.
    stride = 0
    while True:
        starts, circuits = longest_paths(flat, edges, cycle + stride, deadline)
        if circuits:
            ratio = max(
                Fraction(sum(edge.least for edge in each), sum(edge.wraps for edge in each))
                for each in circuits
            )
            stride, cycle = int(2 * (ratio - cycle)), ratio
        elif stride:
            stride //= 16
        else:
            return cycle, starts


def longest_paths(
    flat: Flat, edges: Sequence[Edge], cycle: Fraction, deadline: Deadline
) -> tuple[list[int], list[list[Edge]]]:
    """The earliest starts, or else circuits that do not fit the cycle."""
    top, bottom = cycle.numerator, cycle.denominator
    lengths = [least * bottom - top * wraps for _, _, least, wraps in edges]
    starts = [0] * (len(flat.ticks) + 1)
    reached_by: dict[int, Edge] = {}
    visited = 0
    while True:
        settled, left = True, [False] * len(starts)
        for edge, length in zip(edges, lengths, strict=True):
            tail, head, _, _ = edge
            left[tail] = True
            if starts[tail] + length > starts[head]:
                starts[head] = starts[tail] + length
                reached_by[head] = edge
                settled = settled and not left[head]
        visited += len(starts)
        if visited > TASKS_PER_POLL:
            poll(deadline)
        circuits = [] if settled else list(_circuits(reached_by))
        if settled or circuits:
            return starts, circuits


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
