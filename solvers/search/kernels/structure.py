"""The best timing of a structure, in whole numbers and in memory that is linear in its arcs.

An arc requires t(head) − t(tail) ≥ length − laps × C. The least flow time under the arcs is the
dual of sending a unit of flow from each first task to some last task, along the least slack.
"""

from __future__ import annotations

from typing import NamedTuple

from cyclefront.solvers.runtime.jit import Array, entry, kernel
from cyclefront.solvers.runtime.simd import pointers

_NONE = -1
_FAR = 1 << 62


class Structure(NamedTuple):
    tasks: int
    products: int
    # By product: its first task. Then the number of tasks.
    first: Array
    # By task: its first arc, which leads to the next task on its resource. Then the number of arcs.
    leaving: Array
    # By arc.
    tail: Array
    head: Array
    length: Array
    laps: Array
    # Scratch, by arc. The arcs into a task are listed from its `entering` on.
    least: Array
    flow: Array
    next_entering: Array
    # By task: its unwrapped time, and then scratch.
    time: Array
    entering: Array
    reached_by: Array
    distance: Array
    listed: Array
    mark: Array
    # One number, which counts the tasks visited.
    visits: Array


@entry
def time_best(arrays: Structure, cycle: int) -> bool:
    """False if the structure does not fit this cycle."""
    graph = pointers(arrays)
    if not fit(graph, cycle, 1, cycle):
        return False
    minimise_flow_time(graph)
    return True


@kernel
def fit(graph: Structure, cycle: int, step: int, longest: int) -> int:
    """Delay tasks until every arc holds, and lengthen the cycle by steps while a circuit needs it.

    Returns that cycle, or 0 if it would be above `longest`.
    """
    while cycle <= longest:
        for arc in range(graph.leaving[graph.tasks]):
            graph.least[arc] = graph.length[arc] - graph.laps[arc] * cycle
        start = _delay(graph)
        if start == _NONE:
            return cycle
        excess, laps, task = 0, 0, start
        while True:
            arc = graph.reached_by[task]
            excess, laps, task = excess + graph.least[arc], laps + graph.laps[arc], graph.tail[arc]
            if task == start:
                break
        if laps <= 0:
            break
        cycle += step * ((excess - 1) // (laps * step) + 1)
    return 0


@kernel
def _delay(graph: Structure) -> int:
    """Bellman and Ford's method with a queue. Returns a task on a positive circuit, if any."""
    queue, queued, tasks = graph.listed, graph.distance, graph.tasks
    for task in range(tasks):
        queue[task], queued[task], graph.reached_by[task] = task, 1, _NONE
    front, back, count, on_circuit = 0, 0, tasks, _NONE
    while on_circuit == _NONE:
        graph.visits[0] += tasks
        for _ in range(tasks):
            task = queue[front]
            front, count, queued[task] = front + 1 if front + 1 < tasks else 0, count - 1, 0
            for arc in range(graph.leaving[task], graph.leaving[task + 1]):
                head, earliest = graph.head[arc], graph.time[task] + graph.least[arc]
                if graph.time[head] < earliest:
                    graph.time[head], graph.reached_by[head] = earliest, arc
                    if not queued[head]:
                        queue[back], queued[head] = head, 1
                        back, count = back + 1 if back + 1 < tasks else 0, count + 1
            if count == 0:
                return _NONE
        on_circuit = _on_circuit(graph)
    return on_circuit


@kernel
def _on_circuit(graph: Structure) -> int:
    """The arcs that last delayed the tasks close a circuit only if it is positive."""
    for task in range(graph.tasks):
        graph.mark[task] = _NONE
    for start in range(graph.tasks):
        task = start
        while graph.reached_by[task] != _NONE and graph.mark[task] == _NONE:
            graph.mark[task] = start
            task = graph.tail[graph.reached_by[task]]
        if graph.mark[task] == start:
            return task
    return _NONE


@kernel
def minimise_flow_time(graph: Structure) -> int:
    """Move the times that `fit` left to the best, by successive shortest paths.

    Returns the sum of the times from first tasks to last ones.
    """
    for task in range(graph.tasks):
        graph.distance[task], graph.mark[task], graph.entering[task] = _FAR, 0, _NONE
    for arc in range(graph.leaving[graph.tasks]):
        graph.flow[arc], graph.next_entering[arc] = 0, graph.entering[graph.head[arc]]
        graph.entering[graph.head[arc]] = arc
    for product in range(graph.products):
        graph.mark[graph.first[product + 1] - 1] = 1
    for product in range(graph.products):
        _send(graph, graph.first[product])
    total = 0
    for product in range(graph.products):
        total += graph.time[graph.first[product + 1] - 1] - graph.time[graph.first[product]]
    return total


@kernel
def _send(graph: Structure, source: int) -> None:
    """Send a unit to the nearest last task that is still marked, and delay what lies nearer.

    `listed` holds every task reached. Those before `settled` have their final distance.
    """
    listed, distance, time = graph.listed, graph.distance, graph.time
    listed[0], distance[source], settled, reached, task = source, 0, 0, 1, source
    while True:
        nearest = _nearest(graph, settled, reached, distance[task])
        task = listed[nearest]
        listed[nearest], listed[settled] = listed[settled], task
        settled += 1
        if graph.mark[task]:
            break
        for arc in range(graph.leaving[task], graph.leaving[task + 1]):
            slack = time[graph.head[arc]] - time[task] - graph.least[arc]
            reached += _reach(graph, graph.head[arc], distance[task] + slack, arc, reached)
        arc = graph.entering[task]
        while arc != _NONE:
            if graph.flow[arc]:
                reached += _reach(graph, graph.tail[arc], distance[task], arc, reached)
            arc = graph.next_entering[arc]
    graph.mark[task], farthest = 0, distance[task]
    graph.visits[0] += 2 * reached
    for place in range(reached):
        time[listed[place]] += max(0, farthest - distance[listed[place]])
        distance[listed[place]] = _FAR
    while task != source:
        arc = graph.reached_by[task]
        forwards = graph.head[arc] == task
        graph.flow[arc] += 1 if forwards else -1
        task = graph.tail[arc] if forwards else graph.head[arc]


@kernel
def _nearest(graph: Structure, settled: int, reached: int, least: int) -> int:
    """Few tasks are unsettled, and the newest is often at the `least` distance: no heap pays."""
    listed, distance, nearest = graph.listed, graph.distance, settled
    for place in range(reached - 1, settled - 1, -1):
        if distance[listed[place]] == least:
            return place
        if distance[listed[place]] < distance[listed[nearest]]:
            nearest = place
    return nearest


@kernel
def _reach(graph: Structure, task: int, distance: int, arc: int, reached: int) -> bool:
    """Whether the task is reached for the first time."""
    fresh: bool = graph.distance[task] == _FAR
    if distance < graph.distance[task]:
        graph.listed[reached], graph.distance[task], graph.reached_by[task] = task, distance, arc
    return fresh
