"""What a tree's root assumes: a window for each product, and arcs between products."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.jit import Array

NO_ARCS = np.zeros((0, 3), np.int64)


class Root(NamedTuple):
    """Each product's `held` task lies from `earliest` to `latest`. Tasks are in block order."""

    held: Array
    earliest: Array
    latest: Array
    arcs: Array


def root_of(
    shop: ShopArrays,
    cycle: int,
    scale: int,
    times: Array,
    waiting: int | None,
    drift: int | None = None,
) -> Root:
    """The root of the whole problem, or with `times` of a neighbourhood of them.

    Moving a product by C changes no overlap, so any window of length C loses no schedule. Under a
    height it loses none to start every unit within C of the set's first, and so of each other.
    """
    blocks, whole = shop.blocks, not len(times)
    in_sets = bool(shop.height)
    if shop.height and whole and waiting is not None:
        # Units that are this quick finish in time from anywhere in a cycle.
        in_sets = shop.longest_route * scale + waiting > (shop.height - 1) * cycle
    held, anchored = blocks.first if in_sets else blocks.pivot, blocks.product[0]
    arcs, width = [NO_ARCS], cycle
    if not whole:
        width = cycle if drift is None else min(2 * drift, cycle)
        # Whole ticks, since in a range's tree the digits below a tick are a slope.
        earliest = times[held] - (times[held[anchored]] + width // 2 // scale * scale)
    elif in_sets:
        setups = shop.setup[shop.firsts] * scale
        earliest, width = setups[anchored] - setups - cycle, 2 * cycle
        one, other = np.indices((shop.products, shop.products)).reshape(2, -1)
        arcs.append(np.column_stack([held[one], held[other], setups[one] - setups[other] - cycle]))
    else:
        earliest = np.zeros(shop.products, np.int64)
    latest = earliest + width
    earliest[anchored] = latest[anchored] = 0
    if whole and len(blocks.twins):
        # Identical products can trade places, so take them in the order of their held tasks.
        arcs.append(np.column_stack([held[blocks.twins], 0 * blocks.twins[:, 0]]))
    if len(shop.limits):
        tails, heads, least, cycles = shop.limits.T
        rows = np.column_stack(
            [blocks.place[tails], blocks.place[heads], least * scale - cycles * cycle]
        )
        arcs.append(rows if in_sets else rows[shop.product[tails] == shop.product[heads]])
    return Root(held, earliest, latest, np.concatenate(arcs) if len(arcs) > 1 else NO_ARCS)
