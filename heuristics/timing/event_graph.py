"""The precedence graph of a cyclic schedule, and the shortest cycle that it allows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from cyclefront.heuristics.base import TASKS_PER_POLL, poll
from cyclefront.model.deadline import Deadline
from cyclefront.model.instance import Flat


class Edge(NamedTuple):
    """`head`, as run `wraps` cycles later, starts once `tail` has ended."""

    tail: int
    head: int
    wraps: int


def sequence_edges(flat: Flat, order: Iterable[int]) -> list[Edge]:
    """The edges of routes and resources, in topological order, then each resource's reverse edge.

    In `order`, every task follows its predecessors on product and resource.
    """
    edges = []
    product_firsts = set(flat.first)
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for task in order:
        if task not in product_firsts:
            edges.append(Edge(task - 1, task, 0))
        if flat.ticks[task]:
            resource = flat.resource[task]
            if first.setdefault(resource, task) != task:
                edges.append(Edge(last[resource], task, 0))
            last[resource] = task
    return edges + [Edge(last[resource], task, 1) for resource, task in first.items()]


def edge_lengths(flat: Flat, edges: Iterable[Edge], cycle: Fraction) -> list[int]:
    """Each edge's least distance in ticks, times the cycle's denominator to make it whole."""
    ticks, top, bottom = flat.ticks, cycle.numerator, cycle.denominator
    return [ticks[tail] * bottom - top * wraps for tail, _, wraps in edges]


def least_cycle(
    flat: Flat, edges: Sequence[Edge], cycle: Fraction, deadline: Deadline
) -> tuple[Fraction, list[int]]:
    """The least cycle from `cycle` up that the edges allow, and the earliest starts there.

    Edges that do not wrap come first, in topological order. The starts count in the unit of
    `edge_lengths`. A cycle fits if no circuit has more work per wrap. At one that does not, the
    longest paths run into such a circuit, whose own ratio is a better lower bound.
    """
    # Trying a little above the bound skips long runs of circuits that each gain little.
    stride = 0
    while True:
        starts, ratio = _longest_paths(flat, edges, cycle + stride, deadline)
        if ratio:
            stride, cycle = int(2 * (ratio - cycle)), ratio
        elif stride:
            stride //= 16
        else:
            return cycle, starts


def _longest_paths(
    flat: Flat, edges: Sequence[Edge], cycle: Fraction, deadline: Deadline
) -> tuple[list[int], Fraction | None]:
    """The earliest starts, or else the work per wrap of a circuit that does not fit."""
    lengths = edge_lengths(flat, edges, cycle)
    starts = [0] * len(flat.ticks)
    reached_by: dict[int, Edge] = {}
    visited = 0
    while True:
        settled = True
        for edge, length in zip(edges, lengths, strict=True):
            tail, head, wraps = edge
            if starts[tail] + length > starts[head]:
                starts[head] = starts[tail] + length
                reached_by[head] = edge
                settled = settled and not wraps
        visited += len(starts)
        if visited > TASKS_PER_POLL:
            poll(deadline)
        ratios = [
            Fraction(sum(flat.ticks[e.tail] for e in circuit), sum(e.wraps for e in circuit))
            for circuit in _circuits(reached_by)
        ]
        if settled or ratios:
            return starts, max(ratios, default=None)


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
