"""A schedule's structure as arcs, and its best timing at any cycle that it fits."""

from __future__ import annotations

import numpy as np

from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array
from cyclefront.solvers.search.kernels.structure import Structure, time_best

# The kernel's time grows faster than the square of the tasks, and it cannot pause.
_MOST_TASKS, _MOST_LIMITS = 4_000, 40_000


def can_retime(shop: ShopArrays, cycle: int, scale: int, tries: int = 1) -> bool:
    """Each cycle that a structure is tried at, and does not fit, makes its times grow."""
    small = shop.tasks <= _MOST_TASKS and shop.products**2 * bool(shop.height) <= _MOST_LIMITS
    return small and 4 * tries * shop.tasks * shop.span(cycle, scale) < 2**62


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


def retimed(shop: ShopArrays, times: Array, own_cycle: int, cycle: int, scale: int) -> Array | None:
    """The best unwrapped times at `cycle` for the structure that `times` have at their own."""
    if not can_retime(shop, cycle, scale):
        return None
    graph, (laps, phases) = without_orders(shop, scale), np.divmod(times, own_cycle)
    tasks, following, wraps = shop.neighbours(phases)
    arcs = graph.leaving[tasks]
    graph.head[arcs], graph.length[arcs] = following, shop.gaps(tasks, following) * scale
    graph.laps[arcs] = laps[tasks] - laps[following] + wraps
    prepare(time_best, None, graph, 0)
    return graph.time[: shop.tasks] if time_best(graph, cycle) else None
