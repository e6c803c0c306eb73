"""Where searches start. A task's *moment* is its time as a share of the cycle."""

from __future__ import annotations

import numpy as np

from cyclefront.model.point import Point
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.runtime.jit import Array

# A route's first guess at its flow time, as a multiple of its work.
_STRETCH = 1.7


def evenly_released(shop: ShopArrays, length: float, random: np.random.Generator) -> Array:
    """Moments at which the products start evenly round a cycle of this many ticks, in any order."""
    before = np.cumsum(shop.lag) - shop.lag
    along = before - before[shop.first[shop.product]]
    releases = random.permutation(shop.products)[shop.product] / shop.products
    return releases + along * (_STRETCH / length)


def moments_of(shop: ShopArrays, point: Point) -> Array:
    starts = np.array([float(start) for row in point.starts for start in row])
    return (starts - shop.setup * float(shop.instance.flat.tick)) / float(point.cycle)


def packed(incumbent: Incumbent, moments: Array) -> Array:
    """Starts with no overlap, as near as they fit to `moments`."""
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
    # No task moves on a resource that is feasible as it stands.
    lowest = np.minimum.reduceat(wanted, np.unique(firsts))[resource]
    highest = np.maximum.reduceat(wanted, np.unique(firsts))[resource] - idle / cycle
    origin = origin.clip(np.minimum(lowest, highest), np.maximum(lowest, highest))
    share = np.clip(wanted - origin, 0, 1)
    share = np.maximum.accumulate(share + 2 * resource) - 2 * resource
    starts = np.empty(shop.tasks, np.int64)
    idled = np.minimum((share * cycle).astype(np.int64), idle)
    starts[tasks] = (origin * cycle).astype(np.int64) + before + idled
    return starts % cycle
