"""The best timing for a schedule's structure, or for each resource's cyclic order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from cyclefront.heuristics.base import OutOfTime
from cyclefront.heuristics.timing.event_graph import Edge, edge_lengths, least_cycle, sequence_edges
from cyclefront.heuristics.timing.grid import Grid, read_cycle
from cyclefront.heuristics.timing.network import Network
from cyclefront.heuristics.timing.orders import Orders, WrapSearch, read_orders
from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Flat, Instance
from cyclefront.model.rational import Number, common_denominator, show
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.verifier import verify


def retime(
    instance: Instance,
    schedule: Schedule,
    cycle: Number | None = None,
    *,
    deadline: Deadline | None = None,
) -> Schedule:
    """The least flow time for a feasible schedule's structure, at its own or another `cycle`.

    The structure says, for each two tasks on a resource, between which repeats of the one the
    other runs. If the best timing makes a unit wait a whole cycle, that unit takes the earlier
    repeat and the timing is done again: the result is never worse than the structure's optimum.
    A `deadline` that passes ends the work early, with a timing that need not be the best.

    >>> from cyclefront import Instance, Schedule, measure
    >>> shop = Instance([[(0, 2), (1, 3)]])
    >>> measure(shop, retime(shop, Schedule(10, [[0, 6]]))).flow_time
    Fraction(5, 1)
    """
    verify(instance, schedule)
    flat, deadline = instance.flat, deadline or Deadline(None)
    wanted = schedule.cycle if cycle is None else read_cycle(instance, cycle)
    length = wanted / flat.tick
    times = [start for row in schedule.starts for start in row]
    scale = common_denominator([schedule.cycle, flat.tick, *times])
    old = int(schedule.cycle * scale)
    starts = [time.numerator * (scale // time.denominator) for time in times]
    edges = _structure(flat, starts, old, int(flat.tick * scale))
    if wanted >= schedule.cycle:
        # Stretching keeps a structure feasible, and so does rounding down to the grid.
        starts = [start * length.numerator // old for start in starts]
    else:
        shortest, starts = least_cycle(flat, edges, length, Deadline(None))
        if shortest > length:
            raise InputError(
                f"this schedule's structure needs a cycle of at least "
                f"{show(shortest * flat.tick)}, not {show(wanted)}"
            )
    try:
        starts = _best_timing(flat, edges, length, starts, deadline)
    except OutOfTime:
        if wanted == schedule.cycle:
            return schedule
    return schedule_from_ticks(instance, length.numerator, starts, flat.tick / length.denominator)


def schedule_from_orders(
    instance: Instance,
    orders: Orders,
    cycle: Number | None = None,
    *,
    deadline: Deadline | None = None,
) -> Schedule:
    """Time each resource's cyclic order of (product, step) pairs, counted from 0.

    Any orders fit any `cycle` from C* up, and C* is the default. See `time_orders`.
    """
    return time_orders(instance, orders, cycle, deadline=deadline)[0]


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
    grid = Grid(instance, cycle)
    length = grid.length / flat.tick
    sequences = read_orders(instance, orders)
    search = WrapSearch(grid, sequences, deadline)

    def offer_retimed(starts: list[int]) -> None:
        search.offer(starts)
        starts = [start % length.numerator for start in starts]
        edges = _structure(flat, starts, length.numerator, length.denominator)
        search.offer(_best_timing(flat, edges, length, starts, deadline))

    proven = False
    try:
        if order := _within_one_cycle(flat, sequences):
            shortest, starts = least_cycle(flat, sequence_edges(flat, order), length, deadline)
            if shortest == length:
                offer_retimed(starts)
        offer_retimed(search.starts())
        proven = search.run()
        offer_retimed(search.starts())
    except OutOfTime:
        pass
    return grid.schedule(search.starts()), proven


def _structure(flat: Flat, starts: Sequence[int], cycle: int, tick: int) -> list[Edge]:
    """The edges of starts in [0, cycle). Those between neighbours imply the rest of a resource."""
    edges = []
    product_firsts = set(flat.first)
    for tail, head, wraps in sequence_edges(
        flat, sorted(range(len(starts)), key=starts.__getitem__)
    ):
        if head == tail + 1 and head not in product_firsts:
            wraps = -((starts[head] - starts[tail] - flat.ticks[tail] * tick) // cycle)
        edges.append(Edge(tail, head, wraps))
    return sorted(edges, key=lambda edge: edge.wraps > 0)


def _best_timing(
    flat: Flat, edges: list[Edge], cycle: Fraction, starts: list[int], deadline: Deadline
) -> list[int]:
    """Minimise the sum of last start less first start, from feasible `starts`."""
    spans = [(begin, end - 1) for begin, end in pairwise(flat.first) if end - begin > 1]
    product_firsts = set(flat.first)
    while True:
        lengths = edge_lengths(flat, edges, cycle)
        arcs = [(edge.tail, edge.head, least) for edge, least in zip(edges, lengths, strict=True)]
        network = Network(starts, arcs)
        lasts = {last for _, last in spans}
        for first, _ in spans:
            if deadline.expired():
                raise OutOfTime
            lasts.remove(network.send(first, lasts))
        times = network.times
        starts = [time % cycle.numerator for time in times]
        if all(
            times[head] - times[tail] - least < cycle.numerator
            for tail, head, least in arcs
            if head == tail + 1 and head not in product_firsts
        ):
            return starts
        edges = _structure(flat, starts, cycle.numerator, cycle.denominator)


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
