"""A schedule's structure as arcs, and its best timing at any cycle that it fits."""

from __future__ import annotations

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.kernels.structure import Structure, time_best

# The kernel cannot pause, and each product's flow may visit every task.
_MOST_TASKS, _MOST_VISITS, _MOST_LIMITS = 4_000, 400_000, 40_000


def can_retime(shop: ShopArrays, cycle: int, scale: int, misfits: int) -> bool:
    """`misfits` is how many cycles a structure may fail to fit. Each makes its times grow."""
    return (
        shop.tasks <= min(_MOST_TASKS, _MOST_VISITS // shop.products)
        and len(shop.limits) <= _MOST_LIMITS
        and 4 * misfits * shop.tasks * shop.span(cycle, scale) < 2**62
    )


def without_orders(shop: ShopArrays, scale: int) -> Structure:
    """The arcs of routes, pallets and the height. Each resource arc is still an empty loop."""
    tasks, moves = np.arange(shop.tasks), shop.moves
    loops = np.column_stack([tasks, tasks, 0 * tasks, 0 * tasks])
    routes = np.column_stack([moves, moves + 1, shop.lag[moves], 0 * moves])
    arcs = np.concatenate([loops, routes, shop.limits]).astype(np.int64)
    tail, head, length, laps = arcs[arcs[:, 0].argsort(kind="stable")].T.copy()
    return Structure(
        shop.tasks,
        shop.products,
        shop.first,
        tail.searchsorted(np.arange(shop.tasks + 1)).astype(np.int64),
        tail,
        head,
        length * scale,
        laps,
        *np.zeros((3, len(arcs)), np.int64),
        *np.zeros((7, shop.tasks + 1), np.int64),
    )


def retimed(
    shop: ShopArrays, times: Array, own_cycle: int, cycle: int, scale: int, *, fits: bool
) -> Array | None:
    """The best unwrapped times at `cycle` for the structure that `times` have at their own.

    `fits` says that this structure is known to fit the cycle.
    """
    if not can_retime(shop, cycle, scale, misfits=not fits):
        return None
    graph, (laps, phases) = without_orders(shop, scale), np.divmod(times, own_cycle)
    tasks, following, wraps = shop.neighbours(phases)
    arcs = graph.leaving[tasks]
    graph.head[arcs], graph.length[arcs] = following, shop.gaps(tasks, following) * scale
    graph.laps[arcs] = laps[tasks] - laps[following] + wraps
    prepare(time_best, None, graph, 0)
    return graph.time[: shop.tasks] if time_best(graph, cycle) else None
