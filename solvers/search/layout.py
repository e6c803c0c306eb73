"""A shop at one cycle in the rough times of `kernels/placement.py`."""

from __future__ import annotations

import math

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.jit import Array, aligned
from cyclefront.solvers.search.kernels.placement import CELL, EDGE, LANES, MOST, Layout

_CELLS_PER_MEAN_DURATION = 10
# In mean durations: the penalty of any overlap, and the depth beyond which it rises no more.
_LEAST_PENALTY, _DEEPEST = 0.42, 2.2
# The depth, in points, that rounding alone may cause.
_ROUNDING = 3
# A weight of 1, at which an overlap costs as much as a wait of its penalty.
_WEIGHT_UNIT = 1024


def rough_layout(shop: ShopArrays, length: float, moments: Array, level: float) -> Layout:
    """`length` is the cycle in ticks, and `moments` are the tasks' starts as shares of it."""
    blocks, tasks, mean = shop.blocks, shop.tasks, float(shop.hold[shop.hold > 0].mean())
    cells = min(math.ceil(length / mean * _CELLS_PER_MEAN_DURATION), MOST // CELL)
    points = cells * CELL
    per_tick, width = points / length, blocks.gap.shape[1]

    # Columns past the end of a block repeat its last task, and the kernel never reads them.
    others = np.minimum(blocks.begin[:, None] + np.arange(width), blocks.end[:, None] - 1)
    gap = np.minimum(np.rint(blocks.gap * per_tick), points)
    span = np.minimum(gap + gap[others, (np.arange(tasks) - blocks.begin)[:, None] % width], points)
    # An overlap is harder to undo on a busy resource, and between long tasks.
    usual = (blocks.load / blocks.load.mean())[:, None] * (span / (2 * mean * per_tick)) ** 0.25
    usual *= _WEIGHT_UNIT * (blocks.product[:, None] != blocks.product[others])
    weights = np.zeros((2, usual.size + LANES), np.int16)
    weights[:, : usual.size] = np.minimum(np.outer([level, 1], usual), MOST)

    # Rounding sums, not lags, keeps the error along a route within a point.
    lag: Array = np.diff(
        np.rint(np.cumsum(shop.lag * per_tick % points)).astype(np.int64), prepend=0
    )
    start, wait = np.rint(moments % 1 * points).astype(np.int64) % points, np.zeros(tasks, np.int64)
    wait[shop.moves] = (np.diff(start) - lag[:-1] + CELL)[shop.moves] % points - CELL

    costs = aligned(shop.most_steps + 1, (2 * cells // LANES + 4) * LANES, np.int16)
    costs[0] = 0
    depths, offsets = np.arange(EDGE) * CELL, np.arange(CELL)[:, None]
    return Layout(
        cycle=points,
        tasks=tasks,
        products=shop.products,
        width=width,
        stride=costs.shape[1],
        routes=blocks.place,
        first=shop.first,
        begin=blocks.begin,
        end=blocks.end,
        lag=lag[blocks.order] % points,
        widest=span.max(axis=1).astype(np.int64),
        start=start[blocks.order],
        wait=wait[blocks.order].clip(0),
        gap=gap.astype(np.int16),
        span=span.astype(np.int16),
        weight=weights[0],
        usual_weight=weights[1],
        entering=_penalty(depths - offsets, mean * per_tick),
        leaving=_penalty(2 * LANES * CELL - depths + offsets, mean * per_tick),
        ramps=np.outer([-CELL, CELL], np.arange(LANES)).astype(np.int16),
        costs=costs,
        origin=np.zeros(shop.most_steps, np.int64),
    )


def _penalty(depth: Array, mean: float) -> Array:
    """By the least shift, in points, that would end an overlap.

    It rises at once: many slight overlaps would add up to an order that needs a far longer cycle.
    """
    depth = np.clip(depth, 0, min(_DEEPEST * mean, (LANES - 1) * CELL))
    penalty = _LEAST_PENALTY * mean * np.minimum(depth / _ROUNDING, 1) + depth
    return np.minimum(penalty * 2**16 / _WEIGHT_UNIT, MOST).astype(np.int16)
