"""The least flow time under a frame's paths, and how far each pair can move at a given price."""

from __future__ import annotations

from cyclefront.solvers.certify.kernels.workspace import Workspace
from cyclefront.solvers.runtime.jit import Pointer, kernel
from cyclefront.solvers.runtime.simd import advance, lanes, larger, load, plus, store


@kernel
def pair_at(space: Workspace, task: int, other: int) -> int:
    place: int = task * space.width + other - space.block_begin[task]
    return place


@kernel
def arc_length(space: Workspace, tail: int, head: int, lap: int) -> int:
    length: int = lap * space.cycle + space.gap[pair_at(space, tail, head)]
    return length


@kernel
def lap_reaching(space: Workspace, tail: int, head: int, least: int) -> int:
    """The highest lap whose literal's opposite cannot hold once t(head) − t(tail) ≥ least."""
    lap: int = (least + space.gap[pair_at(space, head, tail)] - 1) // space.cycle
    return lap


@kernel
def raise_row(row: Pointer, source: Pointer, by: int, size: int) -> None:
    for column in range(0, size, lanes(row)):
        store(row, column, larger(load(row, column), plus(load(source, column), by)))


@kernel
def match_best(space: Workspace, cost: Pointer, owner: Pointer) -> int:
    """Improve the matching by exchanges round a cycle, which Bellman and Ford's method finds."""
    size, price, previous = space.products, space.price, space.previous
    restart = True
    while True:
        if restart:
            for column in range(size):
                price[column], previous[column] = 0, -1
        moved, total = -1, 0
        for held in range(size):
            row = advance(cost, owner[held] * size)
            total += row[held]
            freed = price[held] - row[held]
            for column in range(size):
                if freed + row[column] > price[column]:
                    price[column], previous[column], moved = freed + row[column], held, column
        if moved < 0:
            return total
        for _ in range(size):
            moved = previous[moved] if moved >= 0 else moved
        restart = moved >= 0
        if restart:
            column, displaced = moved, owner[moved]
            while previous[column] != moved:
                owner[column] = owner[previous[column]]
                column = previous[column]
            owner[column] = displaced


@kernel
def least_cost(space: Workspace, paths: Pointer) -> int:
    size = space.products
    for product in range(size):
        row = advance(paths, space.first[product] * space.stride)
        for other in range(size):
            space.cost[product * size + other] = row[space.last[other]]
    return match_best(space, space.cost, space.owner)


@kernel
def tighten(space: Workspace, paths: Pointer) -> None:
    """Fill `residual` and `time` with the longest paths when the matched ones are held tight."""
    stride, size = space.stride, space.products
    for product in range(size):
        source = advance(paths, space.first[space.owner[product]] * stride)
        row, back = advance(space.detours, product * stride), -source[space.last[product]]
        for column in range(0, space.tasks, lanes(paths)):
            store(row, column, plus(load(source, column), back))
    for via in range(size):
        for product in range(size):
            row = advance(space.detours, product * stride)
            raise_row(row, advance(space.detours, via * stride), row[space.last[via]], space.tasks)
    for task in range(space.tasks):
        row, target = advance(paths, task * stride), advance(space.residual, task * space.width)
        _tight_row(space, row, space.block_begin[task], space.block_end[task], target)
    _tight_row(space, paths, 0, space.tasks, space.time)


@kernel
def _tight_row(space: Workspace, row: Pointer, begin: int, end: int, target: Pointer) -> None:
    for column in range(begin, end, lanes(row)):
        best = load(row, column)
        for via in range(space.products):
            best = larger(
                best, plus(load(space.detours, via * space.stride + column), row[space.last[via]])
            )
        store(target, column - begin, best)
