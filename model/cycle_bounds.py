"""What counting alone says about the shortest cycle, and which values it can take."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, product
from typing import NamedTuple

from cyclefront.model.flat import Flat
from cyclefront.model.instance import Instance

_MOST_FAMILIES_FOR_BEST_TOUR = 11


class Tour(NamedTuple):
    """A short round of a resource's families, and a bound in ticks on any round's changeovers."""

    families: list[str | None]
    least: int


def cycle_bound(instance: Instance) -> Fraction:
    """No schedule has a shorter cycle. It is C* unless the shop is `constrained`."""
    if not instance.constrained:
        return instance.bottleneck
    flat = instance.flat
    tours = family_tours(flat)
    bounds = [instance.bottleneck / flat.tick]
    bounds += [instance.loads[each] / flat.tick + tour.least for each, tour in tours.items()]
    for flow, pallets in zip(flat.fastest, instance.pallets, strict=True):
        bounds += [Fraction(flow, count) for count in (pallets, instance.height) if count]
    if instance.height:
        bounds += [Fraction(time, instance.height) for time in _least_times_for_a_set(flat)]
    return max(bounds) * flat.tick


def is_makespan(instance: Instance) -> bool:
    """Whether the shortest cycle is the classical job shop's least makespan."""
    return instance.height == 1 and not instance.features & {"setup", "changeovers"}


def cycle_before(instance: Instance, cycle: Fraction) -> Fraction:
    """A shorter cycle such that, if it has no schedule, no cycle below `cycle` has one."""
    return _neighbour(instance, cycle, -1)


def cycle_after(instance: Instance, cycle: Fraction) -> Fraction:
    """If `cycle` has no schedule, no cycle below this longer one has."""
    return _neighbour(instance, cycle, 1)


def _neighbour(instance: Instance, cycle: Fraction, side: int) -> Fraction:
    """The next fraction on one side that could be the shortest cycle: a Farey neighbour."""
    top, bottom = (cycle / instance.flat.tick).as_integer_ratio()
    most = max(_most_laps(instance), bottom)
    laps = most - (most + side * pow(top, -1, bottom)) % bottom
    return Fraction((top * laps + side) // bottom, laps) * instance.flat.tick


def _most_laps(instance: Instance) -> int:
    """The shortest cycle is the length of a circuit of constraints over its laps: this at most.

    A circuit leaves each task once, and gains at least C* in each lap.
    """
    flat = instance.flat
    if not instance.features & {"pallets", "height"}:
        return 1  # Routes can wait, so only the rounds of single resources count.
    if is_makespan(instance):
        return 1
    changeover = max(flat.changeovers.values(), default=0)
    longest = sum(flat.hold) + sum(max(delay, changeover) for delay in flat.delay)
    return longest * flat.tick // instance.bottleneck


def _least_times_for_a_set(flat: Flat) -> Iterator[int]:
    """On each resource, the best of: least time before + load + least time after, over subsets."""
    times = flat.serial[1]
    users: defaultdict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for route in flat.by_product(range(len(times))):
        start, after = times[route[0]] + flat.setup[route[0]], 0
        for task in reversed(route):
            after += flat.lag[task]
            if hold := flat.hold[task]:
                users[flat.resource[task]].append((times[task] - start, hold, after - hold))
    for tasks in users.values():
        tasks.sort(reverse=True)
        tails = sorted({tail for _, _, tail in tasks})
        for least in tails[:: 1 + len(tails) * len(tasks) // 10_000]:
            heads, holds, _ = zip(*(task for task in tasks if task[2] >= least), strict=True)
            yield least + max(map(sum, zip(heads, accumulate(holds), strict=True)))


def family_tours(flat: Flat) -> dict[int, Tour]:
    """For each resource that has changeovers."""
    present: dict[int, dict[str | None, None]] = {key[0]: {} for key in flat.changeovers}
    for resource, family, hold in zip(flat.resource, flat.family, flat.hold, strict=True):
        if hold and resource in present:
            present[resource][family] = None
    tours = {}
    for resource, named in present.items():
        families = list(named)
        cost = [[flat.changeovers.get((resource, a, b), 0) for b in families] for a in families]
        order, least = _tour(cost)
        tours[resource] = Tour([families[each] for each in order], least)
    return tours


def _tour(cost: list[list[int]]) -> tuple[Sequence[int], int]:
    """A round may visit a family twice, so the bound is on the costs of the cheapest detours."""
    places = range(len(cost))
    if len(cost) <= _MOST_FAMILIES_FOR_BEST_TOUR:
        cheapest = [row[:] for row in cost]
        for via, a, b in product(places, repeat=3):
            cheapest[a][b] = min(cheapest[a][b], cheapest[a][via] + cheapest[via][b])
        length, order = _best_tour(cost)
        return order, length if cheapest == cost else _best_tour(cheapest)[0]
    greedy, left = [0], set(places[1:])
    while left:
        greedy.append(min(left, key=cost[greedy[-1]].__getitem__))
        left.remove(greedy[-1])
    leaving = [min(cost[a][b] for b in places if b != a) for a in places]
    entering = [min(cost[a][b] - leaving[a] for a in places if a != b) for b in places]
    return greedy, sum(leaving) + sum(entering)


def _best_tour(cost: list[list[int]]) -> tuple[int, tuple[int, ...]]:
    """Held and Karp's recursion over the sets of places visited."""
    paths: dict[tuple[int, int], tuple[int, tuple[int, ...]]] = {(1, 0): (0, (0,))}
    for _ in cost[1:]:
        shorter, paths = paths, {}
        for (visited, last), (length, path) in shorter.items():
            for place, more in enumerate(cost[last]):
                if not visited >> place & 1:
                    key, longer = (visited | 1 << place, place), (length + more, (*path, place))
                    paths[key] = min(longer, paths.get(key, longer))
    return min((length + cost[path[-1]][0], path) for length, path in paths.values())
