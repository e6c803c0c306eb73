"""First timetables for annealing: their resources are feasible, whatever their routes wait."""

from __future__ import annotations

import numpy as np

from cyclefront.model.point import Point
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.runtime.jit import Array

# A route's first guess at its flow time, as a multiple of its work.
_STRETCH = 1.7


def evenly_released(incumbent: Incumbent, random: np.random.Generator) -> Array:
    """The products start evenly round the cycle, in a random order."""
    shop = incumbent.shop
    before = np.cumsum(shop.lag) - shop.lag
    along = before - before[shop.first[shop.product]]
    releases = random.permutation(shop.products)[shop.product] / shop.products
    return _packed(incumbent, releases + along * (_STRETCH * incumbent.scale / incumbent.cycle))


def shrunk(incumbent: Incumbent, longer: Point, overlapping: bool = False) -> Array:
    """A longer cycle's schedule, scaled down. `overlapping` starts keep its structure exactly."""
    starts = np.array([float(start) for row in longer.starts for start in row])
    setups = incumbent.shop.setup * float(longer.instance.flat.tick)
    moments = (starts - setups) / float(longer.cycle)
    if overlapping:
        return np.floor(moments * incumbent.cycle).astype(np.int64)
    return _packed(incumbent, moments)


def _packed(incumbent: Incumbent, moments: Array) -> Array:
    """Starts with no overlap, as near as they fit to `moments`, which are shares of the cycle."""
    shop, cycle, scale, phases = incumbent.shop, incumbent.cycle, incumbent.scale, moments % 1
    tasks = np.lexsort((phases, shop.resource))
    resource, hold = shop.resource[tasks], shop.hold[tasks] * scale
    firsts = np.searchsorted(resource, resource)
    lasts = np.searchsorted(resource, resource, "right") - 1
    ends = np.cumsum(hold)
    before = ends - hold - (ends - hold)[firsts]
    idle = cycle - (before + hold)[lasts]
    # What lies before a task and is not work is idle time, which can only add up along a resource.
    wanted = phases[tasks] - before / cycle
    origin = np.bincount(resource, wanted)[resource] / (lasts - firsts + 1) - idle / cycle / 2
    share = np.clip(wanted - origin, 0, 1)
    share = np.maximum.accumulate(share + 2 * resource) - 2 * resource
    starts = np.empty(shop.tasks, np.int64)
    idled = np.minimum((share * cycle).astype(np.int64), idle)
    starts[tasks] = (origin * cycle).astype(np.int64) + before + idled
    return starts % cycle
