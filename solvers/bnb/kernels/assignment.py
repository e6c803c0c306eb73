"""The bound: the least total flow time under the paths, which is the dual of an assignment.

Whatever the permutation π, the total flow time is Σ t(last of π(a)) − t(first of a) plus a
constant, and each difference is at least its path. SciPy's solver cannot be called from a kernel
and cannot start warm, so this is the Hungarian method by shortest augmenting paths.
"""

from __future__ import annotations

from cyclefront.solvers.bnb.kernels.workspace import Workspace
from cyclefront.solvers.runtime.jit import Pointer, kernel
from cyclefront.solvers.runtime.simd import advance

_FAR = (1 << 63) - 1


@kernel
def assignment_bound(space: Workspace, paths: Pointer) -> int:
    """Leave in `owner[b]` the product whose first task is matched with the last task of b."""
    products = space.products
    for place in range(_release_loose_rows(space, paths)):
        _augment(space, space.rows[place])
    bound: int = space.overhang
    for column in range(products):
        bound += space.cost[space.owner[column] * products + column]
    return bound


@kernel
def _release_loose_rows(space: Workspace, paths: Pointer) -> int:
    """Price each row anew; list in `rows` those whose match is no longer their best."""
    products = space.products
    drift = space.column_price[0]
    for column in range(products):
        space.column_price[column] -= drift
    loose = 0
    for matched in range(products):
        row = space.owner[matched]
        from_first = advance(paths, space.first[row] * space.stride)
        costs = advance(space.cost, row * products)
        price = -_FAR
        for column in range(products):
            cost = from_first[space.last[column]]
            costs[column] = cost
            price = max(price, cost - space.column_price[column])
        space.row_price[row] = price
        if costs[matched] - space.column_price[matched] < price:
            space.owner[matched] = -1
            space.rows[loose] = row
            loose += 1
    return loose


@kernel
def _augment(space: Workspace, loose_row: int) -> None:
    products, owner, distance = space.products, space.owner, space.distance
    for column in range(products):
        distance[column] = _FAR
        space.settled[column] = 0
    row, reached, reach = loose_row, -1, 0
    while row >= 0:
        base = reach + space.row_price[row]
        nearest, nearest_rank = -1, _FAR
        for column in range(products):
            through = base + space.column_price[column] - space.cost[row * products + column]
            closer = through < distance[column]
            space.previous[column] = reached if closer else space.previous[column]
            distance[column] = min(through, distance[column])
            # Ties are common, and a free column among them ends the search at once.
            rank = (2 * distance[column] + (owner[column] >= 0)) | space.settled[column]
            nearest = column if rank < nearest_rank else nearest
            nearest_rank = min(rank, nearest_rank)
        space.settled[nearest] = _FAR
        row, reached, reach = owner[nearest], nearest, distance[nearest]
    for column in range(products):
        if space.settled[column] and column != reached:
            space.column_price[column] += reach - distance[column]
            space.row_price[owner[column]] -= reach - distance[column]
    space.row_price[loose_row] -= reach
    while space.previous[reached] >= 0:
        owner[reached] = owner[space.previous[reached]]
        reached = space.previous[reached]
    owner[reached] = loose_row
