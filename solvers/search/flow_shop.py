"""A flow shop without waiting is a travelling salesman's tour of the products.

Every product visits the same resources in the same order, so none can overtake another, and b can
follow a after the most that a has done on leaving a resource, less what b has done on reaching it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from cyclefront.heuristics.base import Heuristic
from cyclefront.model.deadline import Deadline
from cyclefront.model.instance import Instance
from cyclefront.model.schedule import Schedule, schedule_from_ticks
from cyclefront.model.solver import Request
from cyclefront.solvers.runtime.jit import Array

_MOST_PRODUCTS = 1000
_MOST_CHANGES = 400


def distances(instance: Instance) -> Array | None:
    """The least ticks from one product's start to the next one's. None for other shops."""
    flat, routes = instance.flat, instance.routes
    orders = {tuple(task.resource for task in route) for route in routes}
    (order, *others) = orders
    plain = not (others or instance.features) and len(set(order)) == len(order) and all(flat.ticks)
    if not plain or len(routes) > _MOST_PRODUCTS or sum(flat.ticks) >= 2**60:
        return None
    durations = np.array(flat.ticks, np.int64).reshape(len(routes), -1)
    ends = durations.cumsum(axis=1)
    return np.array([(own - (ends - durations)).max(axis=1) for own in ends])


def tour_schedule(instance: Instance, distance: Array, tour: Sequence[int]) -> Schedule:
    flat = instance.flat
    *begins, cycle = accumulate(
        (int(distance[pair]) for pair in pairwise([*tour, tour[0]])), initial=0
    )
    rows = (
        accumulate(ticks[:-1], initial=begin)
        for (_, begin), ticks in zip(
            sorted(zip(tour, begins, strict=True)), flat.by_product(flat.ticks), strict=True
        )
    )
    return schedule_from_ticks(instance, cycle, [start for row in rows for start in row], flat.tick)


def short_tour(distance: Array, deadline: Deadline) -> list[int]:
    """Cheapest insertion, then exchanges of two adjacent stretches for as long as they gain."""
    tour = [0]
    for product in np.argsort(-distance.diagonal()[1:], kind="stable") + 1:
        following = np.roll(tour, -1)
        added = distance[tour, product] + distance[product, following] - distance[tour, following]
        tour.insert(int(added.argmin()) + 1, int(product))
    failures = 0
    for _ in range(_MOST_CHANGES if len(tour) > 2 else 0):
        if failures == len(tour) or deadline.expired():
            break
        # Cut after the first product, after i and after j, and trade the two stretches between.
        linked = distance[tour][:, np.roll(tour, -1)]
        kept = linked.diagonal()
        gains = kept[0] + (kept - linked[0])[:, None] + (kept - linked[:, 0])[None, :] - linked.T
        gains = np.triu(gains[1:, 1:], 1)
        i, j = (int(place) + 2 for place in np.unravel_index(gains.argmax(), gains.shape))
        failures = 0 if gains.max() > 0 else failures + 1
        tour = [*tour[1:], tour[0]] if failures else [*tour[i:j], *tour[1:i], *tour[j:], tour[0]]
    return tour


class FlowShopTour(Heuristic):
    """A start for the search. Other shops get no schedule."""

    def schedules(self, instance: Instance, request: Request) -> Iterator[Schedule]:
        if (distance := distances(instance)) is not None:
            yield tour_schedule(instance, distance, short_tour(distance, request.deadline))
