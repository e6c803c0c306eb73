"""Choosing the overlap to branch on. The choice decides a certificate's size, not its truth."""

from __future__ import annotations

from cyclefront.solvers.certify.kernels.relaxation import arc_length, lap_reaching, pair_at
from cyclefront.solvers.certify.kernels.workspace import Workspace
from cyclefront.solvers.runtime.jit import Pointer, kernel


@kernel
def choose_literal(space: Workspace, paths: Pointer, spare: int) -> tuple[int, int, int]:
    """A literal that `time` breaks, as it does the opposite; the tail is −1 if nothing overlaps.

    It favours pairs with little room, two costly sides, and a part in earlier failures.
    """
    chosen, best = (-1, -1, 0), -1.0
    for i in range(space.tasks):
        for j in range(i + 1, space.block_end[i]):
            apart = space.time[j] - space.time[i]
            lap = lap_reaching(space, i, j, apart)
            after, before = arc_length(space, i, j, lap), arc_length(space, j, i, -lap)
            if after <= apart:
                continue
            forward, backward = pair_at(space, i, j), pair_at(space, j, i)
            least = max(paths[i * space.stride + j], space.residual[forward] - spare)
            most = -max(paths[j * space.stride + i], space.residual[backward] - spare)
            hole = float(after + before)
            after_price = max(0, after + space.residual[backward]) + 0.15 * hole
            before_price = max(0, before + space.residual[forward]) + 0.15 * hole
            products = space.product_uses[space.product[i]] * space.product_uses[space.product[j]]
            uses = products**2 * space.pair_uses[forward]
            crowding = (space.busy[i] * hole) ** 2 / max(float(most - least), hole) ** 5
            depth = min(after - apart, before + apart)
            score = uses * crowding * depth * (after_price * before_price) ** 2
            if score > best:
                # If the costly side fails for other reasons, the cheap one is never searched.
                chosen, best = (i, j, lap) if after_price > before_price else (j, i, -lap), score
    return chosen


@kernel
def count_use(space: Workspace, tail: int, head: int) -> None:
    space.pair_uses[pair_at(space, min(tail, head), max(tail, head))] += 1
    space.product_uses[space.product[tail]] += 1
    space.product_uses[space.product[head]] += 1
