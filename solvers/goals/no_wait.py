"""The shortest cycle in which nothing waits."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import ProofError
from cyclefront.model.point import Point, measure
from cyclefront.model.rational import show
from cyclefront.model.result import Result
from cyclefront.model.schedule import schedule_from_ticks
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.bnb.parametric import ParametricTree, exhaust
from cyclefront.solvers.bnb.tree import Tree
from cyclefront.solvers.goals.probes import FIRST_PROBE_SECONDS, Probes
from cyclefront.solvers.search import rigid
from cyclefront.solvers.search.flow_shop import distances, short_tour, tour_schedule

# Up to this many products the tree is done before CP-SAT has loaded.
_MOST_PRODUCTS_FOR_TREE = 6


def shortest_no_wait(probes: Probes, deadline: Deadline) -> Result:
    """No-wait cycles are scattered, so every shorter cycle must be ruled out.

    A wait that a unit's own set-ups force does not count.
    """
    instance = probes.instance
    limit = min(probes.request.max_cycle or instance.serial_cycle, instance.serial_cycle)
    if limit < probes.shortest:
        return _always_waits(probes, limit)
    if len(instance.routes) > _MOST_PRODUCTS_FOR_TREE and (
        result := _by_tour(probes, limit, deadline)
    ):
        return result
    reached, seconds = probes.shortest, FIRST_PROBE_SECONDS

    def meets(cycle: Fraction) -> bool | None:
        return probes.meets(cycle, probes.floor, deadline.within(seconds / 2))

    best = probes.point(limit) if meets(limit) else None
    proof = _rule_out(probes, limit) if probes.shop.fits_tree else iter(())
    orders = None
    while not deadline.expired() and not probes.limits_met:
        turn = deadline.within(6 * seconds)
        with probes.within_limits():
            for step in proof:
                if isinstance(step, Point):
                    return probes.settled(step)
                if step is None:
                    return _always_waits(probes, limit)
                reached = step
                if turn.expired():
                    break
        if rigid.serves(probes.shop):
            orders = orders or rigid.RigidSearch(probes.shop, probes.request.seed)
            found = measure(instance, orders.run(deadline.within(12 * seconds)))
            if found.cycle <= (best.cycle if best else limit):
                best = found
        high = best.cycle if best else limit
        shortest = probes.bisect(reached, high, meets)[0]
        if shortest < high or (best is None and meets(limit)):
            best = probes.point(shortest)
        seconds *= 1.5
    return probes.unsettled(best, f"no cycle below {show(reached)} is free of waiting")


def _always_waits(probes: Probes, limit: Fraction) -> Result:
    return probes.infeasible(
        f"every schedule with a cycle of {show(limit)} or less has some waiting"
    )


def _by_tour(probes: Probes, limit: Fraction, deadline: Deadline) -> Result | None:
    """For a flow shop, in which every cycle from the shortest tour up needs no waiting."""
    instance, distance = probes.instance, distances(probes.instance)
    if distance is None:
        return None
    from cyclefront.solvers.goals.shortest_tour import shortest_tour

    tour, least = shortest_tour(distance, short_tour(distance, deadline), probes.request, deadline)
    best = measure(instance, tour_schedule(instance, distance, tour))
    bound = max(least * instance.flat.tick, instance.bottleneck)
    if bound > best.cycle:
        raise ProofError(f"CP-SAT's bound on the tours of {instance.name} is above a known tour")
    if bound > limit:
        return _always_waits(probes, limit)
    if bound == best.cycle:
        return probes.settled(
            best, "CP-SAT proved this the shortest tour of the flow shop's products"
        )
    doubt = f"no cycle below {show(bound)} is free of waiting"
    return probes.unsettled(best if best.cycle <= limit else None, doubt)


def _rule_out(probes: Probes, limit: Fraction) -> Iterator[Fraction | Point | None]:
    """Ever longer cycles below which all schedules wait; then one that does not, or None."""
    shop, instance, cycle = probes.shop, probes.instance, probes.shortest
    while True:
        incumbent = Incumbent(shop, cycle)
        tree = Tree(shop, incumbent.cycle, incumbent.scale)
        tree.open_root(shop.floor * incumbent.scale + 1, leeway=0)
        for _ in exhaust(tree):
            yield cycle
        if (found := tree.take_found()) is not None:
            times, resolution = found.tolist(), incumbent.resolution
            yield measure(instance, schedule_from_ticks(instance, tree.cycle, times, resolution))
        elif cycle == limit:
            yield None
        beyond = ParametricTree(shop, cycle)
        # A no-wait schedule just beyond this cycle would, in the limit, be one at it.
        for _ in beyond.search(beyond.packed(probes.floor, 1), limit, leeway=0):
            yield cycle
        if beyond.found():
            raise ProofError(f"bnb contradicts itself on waiting at cycle {show(cycle)}")
        cycle = min(beyond.reach(), limit)
