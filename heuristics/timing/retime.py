"""The best timing for a schedule's structure, or for each resource's cyclic order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.heuristics.base import OutOfTime
from cyclefront.heuristics.timing.event_graph import (
    Edge,
    arcs_at,
    least_cycle,
    longest_paths,
    sequence_edges,
)
from cyclefront.heuristics.timing.grid import Grid, read_cycle, unwrapped
from cyclefront.heuristics.timing.network import Network
from cyclefront.heuristics.timing.orders import Orders, read_orders
from cyclefront.heuristics.timing.wrap_search import WrapSearch
from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import InputError
from cyclefront.model.flat import Flat
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.instances import as_instance
from cyclefront.model.rational import Number, common_denominator, show
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.verifier import verify


def retime(
    instance: Instance | FilePath,
    schedule: Schedule,
    cycle: Number | None = None,
    *,
    deadline: Deadline | None = None,
) -> Schedule:
    """The least flow time for a feasible schedule's structure, at its own or another `cycle`.

    The structure says, for each two tasks on a resource, between which repeats of the one the
    other runs, and under a height which units form a set. If the best timing makes a unit wait a
    whole cycle, that unit takes the earlier repeat and the timing is done again: the result is
    never worse than the structure's optimum.

    Args:
        instance: The shop, or its file or name.
        schedule: A feasible schedule.
        cycle: The cycle to time it at. The default is its own.
        deadline: If it passes, the work ends early, with a timing that need not be the best.

    Returns:
        The retimed schedule.

    Raises:
        ScheduleError: If the schedule is infeasible.
        InputError: If the structure does not fit the cycle. The message gives the least it needs.

    Examples:
        >>> shop = Instance([[(0, 2), (1, 3)]])
        >>> verify(shop, retime(shop, Schedule(10, [[0, 6]])))
        Fraction(5, 1)
    """
    instance = as_instance(instance)
    verify(instance, schedule)
    flat, deadline = instance.flat, deadline or Deadline(None)
    wanted = schedule.cycle if cycle is None else read_cycle(instance, cycle)
    length = wanted / flat.tick
    times, old, scale = _whole_times(instance, schedule)
    edges, starts = _structure(instance, times, old, scale)
    if wanted >= schedule.cycle:
        # Stretching the tasks' own starts keeps a structure feasible, and so does rounding down.
        starts = [
            (start + setup * scale) * length.numerator // old - setup * length.denominator
            for start, setup in zip(starts, (*flat.setup, 0), strict=True)
        ]
    else:
        shortest, starts = least_cycle(flat, edges, length, Deadline(None))
        if shortest > length:
            raise InputError(
                f"this schedule's structure needs a cycle of at least "
                f"{show(shortest * flat.tick)}, not {show(wanted)}"
            )
    try:
        starts = _best_timing(instance, edges, length, starts, deadline)
    except OutOfTime:
        if wanted == schedule.cycle:
            return schedule
    return _schedule(instance, length, starts)


def squeeze(instance: Instance, schedule: Schedule, deadline: Deadline | None = None) -> Schedule:
    """A feasible schedule's structure at the shortest cycle that it allows, not retimed."""
    edges, _ = _structure(instance, *_whole_times(instance, schedule))
    flat, deadline = instance.flat, deadline or Deadline(None)
    try:
        cycle, starts = least_cycle(flat, edges, instance.bottleneck / flat.tick, deadline)
    except OutOfTime:
        return schedule
    return _schedule(instance, cycle, starts)


def schedule_from_orders(
    instance: Instance,
    orders: Orders,
    cycle: Number | None = None,
    *,
    deadline: Deadline | None = None,
) -> Schedule:
    """Give start times to each resource's cyclic order of tasks, with as little WIP as is found.

    Args:
        instance: The shop.
        orders: Per resource, its (product, step) pairs in order, counted from 0.
        cycle: The default is the longest round of a resource, which is C* without changeovers.
            With pallets or a height it is the shortest in which each unit follows the orders
            as listed, if they allow that.
        deadline: If it passes, the best timing so far is returned.

    Returns:
        A feasible schedule with these orders.

    Raises:
        ScheduleError: If the orders do not list each task once, on its own resource.
        InputError: If no timing is found that fits the cycle, the pallets and the height.

    Examples:
        >>> shop = Instance([[(0, 2), (1, 3)], [(1, 1)]])
        >>> verify(shop, schedule_from_orders(shop, [[(0, 0)], [(0, 1), (1, 0)]]))
        Fraction(6, 1)
    """
    return time_orders(as_instance(instance), orders, cycle, deadline=deadline)[0]


def time_orders(
    instance: Instance,
    orders: Orders,
    cycle: Number | None = None,
    *,
    deadline: Deadline | None = None,
) -> tuple[Schedule, bool]:
    """A schedule with these cyclic orders, and whether it is proven the best of all such.

    Orders leave open in which cycle a unit takes each step. A branch and bound with a fixed budget
    of work chooses that. Proven or not, the timing is the best for the choice made.
    """
    flat, deadline = instance.flat, deadline or Deadline(None)
    sequences = read_orders(instance, orders)
    order = _within_one_cycle(flat, sequences)
    as_listed = sequence_edges(instance, order) if order else None
    rounds = max(sum(map(flat.gap, tasks, [*tasks[1:], tasks[0]])) for tasks in sequences)
    if cycle is None:
        cycle = rounds * flat.tick
        if as_listed and instance.features & {"pallets", "height"}:
            cycle = least_cycle(flat, as_listed, Fraction(rounds), Deadline(None))[0] * flat.tick
    grid = Grid(instance, cycle)
    length = grid.length / flat.tick
    if length < rounds:
        raise InputError(
            f"with their changeovers, these orders need a cycle of at least "
            f"{show(rounds * flat.tick)}, not {show(grid.length)}"
        )

    def timed(edges: list[Edge]) -> list[int] | None:
        starts, circuits = longest_paths(flat, edges, length, deadline)
        if circuits:
            return None
        search.offer(starts[:-1])
        return retimed(starts[:-1])

    def retimed(times: Sequence[int]) -> list[int] | None:
        edges, starts = _structure(instance, times, grid.cycle, grid.scale)
        if any(starts[head] - starts[tail] < least for tail, head, least in arcs_at(edges, length)):
            return timed(edges)
        return _best_timing(instance, edges, length, starts, deadline)[:-1]

    search, proven = WrapSearch(grid, sequences, retimed, deadline), False
    try:
        if as_listed:
            search.offer(timed(as_listed))
        search.offer(retimed(search.starts()))
        proven = search.run()
        search.offer(retimed(search.starts()))
    except OutOfTime:
        pass
    if not search.found:
        raise InputError(
            f"no timing of these orders was found that meets the pallets and the height at cycle "
            f"{show(grid.length)}; try a longer cycle"
        )
    return grid.schedule(search.starts()), proven


def _whole_times(instance: Instance, schedule: Schedule) -> tuple[list[int], int, int]:
    """`Flat`'s times, the cycle and a tick, in a unit that makes them all whole."""
    flat = instance.flat
    starts = [start for row in schedule.starts for start in row]
    unit = common_denominator([schedule.cycle, flat.tick, *starts])
    scale = int(flat.tick * unit)
    times = [
        start.numerator * (unit // start.denominator) - setup * scale
        for start, setup in zip(starts, flat.setup, strict=True)
    ]
    return times, int(schedule.cycle * unit), scale


def _schedule(instance: Instance, cycle: Fraction, starts: list[int]) -> Schedule:
    tick = instance.flat.tick / cycle.denominator
    return schedule_from_ticks(instance, cycle.numerator, starts[:-1], tick)


def _structure(
    instance: Instance, times: Sequence[int], cycle: int, scale: int
) -> tuple[list[Edge], list[int]]:
    """The edges, and each node's time. Those between neighbours imply the rest of a resource."""
    flat, times = instance.flat, unwrapped(instance, times, cycle, scale)
    starts = [time % cycle for time in times]
    order = sorted(range(len(starts)), key=starts.__getitem__)
    edges = sequence_edges(instance, order, [time // cycle for time in times])
    origin = min(times[task] + flat.setup[task] * scale for task in flat.first[:-1])
    return sorted(edges, key=lambda edge: edge.wraps > 0), [*starts, origin]


def _best_timing(
    instance: Instance, edges: list[Edge], cycle: Fraction, starts: list[int], deadline: Deadline
) -> list[int]:
    """Minimise the sum of last start less first start, from feasible `starts`."""
    flat = instance.flat
    spans = [(begin, end - 1) for begin, end in pairwise(flat.first) if end - begin > 1]
    product_firsts = set(flat.first)
    while True:
        arcs = arcs_at(edges, cycle)
        network = Network(starts, arcs)
        lasts = {last for _, last in spans}
        for first, _ in spans:
            if deadline.expired():
                raise OutOfTime
            lasts.remove(network.send(first, lasts))
        times = network.times
        if all(
            times[head] - times[tail] - least < cycle.numerator
            for tail, head, least in arcs
            if head == tail + 1 and head not in product_firsts
        ):
            return times
        edges, starts = _structure(instance, times[:-1], cycle.numerator, cycle.denominator)


def _within_one_cycle(flat: Flat, sequences: Iterable[Sequence[int]]) -> list[int] | None:
    """An order of all tasks that follows the routes and the sequences as listed, if one exists."""
    followers: list[list[int]] = [[] for _ in flat.ticks]
    waiting_for = [0] * len(flat.ticks)
    for chain in (*sequences, *flat.by_product(range(len(flat.ticks)))):
        for tail, head in pairwise(chain):
            followers[tail].append(head)
            waiting_for[head] += 1
    order = [task for task, count in enumerate(waiting_for) if not count]
    for task in order:
        for follower in followers[task]:
            waiting_for[follower] -= 1
            if not waiting_for[follower]:
                order.append(follower)
    return order if len(order) == len(flat.ticks) else None
