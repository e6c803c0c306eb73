"""Rounds of placing every product, and exact schedules from the orders that they pass through."""

from __future__ import annotations

import math
from typing import NamedTuple

from cyclefront.solvers.runtime.jit import Array, entry, kernel
from cyclefront.solvers.runtime.simd import pointers
from cyclefront.solvers.search.kernels.placement import MOST_LEVEL, Layout, ease_weights, place
from cyclefront.solvers.search.kernels.structure import Structure, fit, minimise_flow_time

# The search does best where its orders only just fit. So the level of the weights is steered until
# this share of them fit a cycle that is at most a little longer.
_FITTING_SHARE, _LITTLE_LONGER = 0.08, 1.015
_STEERING, _LEAST_LEVEL = 0.1, 0.2


class Finds(NamedTuple):
    """The best schedule at each of some exact cycles, which are `step` apart from `cycle` up."""

    cycle: int
    step: int
    cycles: int
    # By cycle: the sum of the times from first tasks to last ones, and the unwrapped times.
    totals: Array
    times: Array
    # By task of the layout: its number in the structure, its exact gaps, and half its rough hold.
    number: Array
    gap: Array
    half: Array
    # Each resource's tasks as they last stood, and by task its rough middle and that one's lap.
    order: Array
    middle: Array
    lap: Array


@entry
def search(rough: Layout, exact: Structure, found: Finds, level: float, chances: Array) -> float:
    """`chances` are uniform, by trial, by round and by product. Returns the new level."""
    layout, graph, finds = pointers(rough), pointers(exact), pointers(found)
    longest = finds.cycle + (finds.cycles - 1) * finds.step
    for trial in range(chances.shape[0]):
        for row in range(chances.shape[1]):
            for product in range(layout.products):
                place(layout, product, chances[trial, row, product])
            ease_weights(layout, level)
        _read_structure(layout, graph, finds)
        cycle = fit(graph, finds.cycle, finds.step, longest)
        fits = 0 < cycle <= finds.cycle * _LITTLE_LONGER
        level *= math.exp(_STEERING * (_FITTING_SHARE - fits))
        level = min(max(level, _LEAST_LEVEL), MOST_LEVEL)
        if cycle:
            total, at = minimise_flow_time(graph), (cycle - finds.cycle) // finds.step
            if total < finds.totals[at]:
                finds.totals[at] = total
                for task in range(graph.tasks):
                    finds.times[at * graph.tasks + task] = graph.time[task]
    return level


@kernel
def _read_structure(layout: Layout, graph: Structure, finds: Finds) -> None:
    """Set the exact times near the rough ones, and order each resource by its tasks' middles."""
    point = finds.cycle / layout.cycle
    for product in range(layout.products):
        time = int(layout.start[layout.routes[layout.first[product]]] * point)
        for number in range(layout.first[product], layout.first[product + 1]):
            task = layout.routes[number]
            middle = layout.start[task] + finds.half[task]
            middle -= layout.cycle if middle >= layout.cycle else 0
            graph.time[number], finds.middle[task] = time, middle
            finds.lap[task] = round((time - (middle - finds.half[task]) * point) / finds.cycle)
            if number + 1 < layout.first[product + 1]:
                time += graph.length[graph.leaving[number] + 1] + int(layout.wait[task] * point)
    begin = 0
    while begin < layout.tasks and layout.end[begin]:
        _chain(layout, graph, finds, begin)
        begin = layout.end[begin]


@kernel
def _chain(layout: Layout, graph: Structure, finds: Finds, begin: int) -> None:
    """Lead one resource's arcs once round the cycle."""
    order, end = finds.order, layout.end[begin]
    for unsorted in range(begin + 1, end):
        task, at = order[unsorted], unsorted
        while at > begin and finds.middle[order[at - 1]] > finds.middle[task]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = task
    for at in range(begin, end):
        task, following = order[at - 1 if at > begin else end - 1], order[at]
        arc = graph.leaving[finds.number[task]]
        graph.head[arc] = finds.number[following]
        graph.length[arc] = finds.gap[task * layout.width + following - begin]
        graph.laps[arc] = finds.lap[task] - finds.lap[following] + (at == begin)
