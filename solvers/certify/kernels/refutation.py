"""The depth-first search that refutes any flow time below the cutoff, and logs why."""

from __future__ import annotations

from cyclefront.solvers.certify.kernels import workspace as at
from cyclefront.solvers.certify.kernels.branching import choose_literal, count_use
from cyclefront.solvers.certify.kernels.lemmas import (
    add_line,
    explain_cost,
    explain_cycle,
    explain_opposite,
    literal_key,
)
from cyclefront.solvers.certify.kernels.relaxation import (
    arc_length,
    lap_reaching,
    least_cost,
    raise_row,
    tighten,
)
from cyclefront.solvers.certify.kernels.workspace import Workspace
from cyclefront.solvers.runtime.jit import Array, Pointer, entry, kernel
from cyclefront.solvers.runtime.simd import (
    above,
    advance,
    lanes,
    load,
    lowest_bit,
    plus,
    pointers,
    store,
)


@entry
def refute(arrays: Workspace, limits: Array, work: int) -> None:
    """Search on for about `work` arcs. `limits` has a row (tail, head, length) for each."""
    space = pointers(arrays)
    state = space.state
    state[at.WORK_LIMIT] = state[at.WORK] + work
    while state[at.STATUS] == at.SEARCHING and state[at.WORK] <= state[at.WORK_LIMIT]:
        state[at.WORK] += 1
        paths, count = _frame(space), state[at.ARCS]
        if state[at.CONFLICT] >= 0:
            _back_up(space)
        elif count < len(limits):
            tail, head, length = limits[count, 0], limits[count, 1], limits[count, 2]
            _impose(space, tail, head, count, length, at.variable(at.GIVEN))
        elif not _skip_holes(space, paths, at.variable(0)):
            _bound(space, paths)


@kernel
def _frame(space: Workspace) -> Pointer:
    return advance(space.frames, space.state[at.DEPTH] * space.frame_size)


@kernel
def _bound(space: Workspace, paths: Pointer) -> None:
    """Fail by cost, or deduce by cost, or else branch."""
    state = space.state
    total = least_cost(space, paths)
    if total >= space.cutoff:
        state[at.CONFLICT] = explain_cost(space, total)
        return
    tighten(space, paths)
    spare = min(space.cutoff - total, 2 * space.horizon)
    if spare < 2 * space.horizon and _skip_holes(space, paths, spare):
        return
    tail, head, lap = choose_literal(space, paths, spare)
    if tail < 0 or state[at.DEPTH] + 1 == space.most_frames:
        state[at.STATUS] = at.REFUTED if tail < 0 else at.TREE_FULL
        return
    for place in range(0, space.frame_size, lanes(paths)):
        store(paths, space.frame_size + place, load(paths, place))
    state[at.DEPTH] += 1
    state[at.NODES] += 1
    _impose(space, tail, head, lap, arc_length(space, tail, head, lap), at.variable(at.DECIDED))


@kernel
def _skip_holes(space: Workspace, paths: Pointer, spare: int) -> bool:
    """Lift lower bounds out of the holes in which two tasks overlap. True if any was.

    With `spare`, the bounds are those below which the cost would rise by that much.
    """
    state, before = space.state, space.state[at.ARCS]
    for tail in range(space.tasks):
        begin, end = space.block_begin[tail], space.block_end[tail]
        row, shift = advance(paths, tail * space.stride), 1 - spare if spare else 0
        bounds = advance(space.residual, tail * space.width - begin) if spare else row
        tops = advance(paths, space.tasks * space.stride + tail * space.width - begin)
        for column in range(begin, end, lanes(paths)):
            risen = above(plus(load(bounds, column), shift), load(tops, column))
            risen &= (1 << min(lanes(paths), end - column)) - 1
            while risen:
                head = column + lowest_bit(risen)
                risen &= risen - 1
                least = max(row[head], bounds[head] + shift)
                lap = lap_reaching(space, tail, head, least)
                tops[head] = -arc_length(space, head, tail, -lap - 1)
                length = arc_length(space, tail, head, lap)
                if length > least:
                    by_cycle = row[head] + arc_length(space, head, tail, -lap) > 0
                    _impose(space, tail, head, lap, length, at.BY_CYCLE if by_cycle else at.BY_COST)
                    if state[at.CONFLICT] >= 0 or state[at.STATUS] != at.SEARCHING:
                        return True
        if state[at.ARCS] > before and state[at.WORK] > state[at.WORK_LIMIT]:
            break
    changed: bool = state[at.ARCS] > before
    return changed


@kernel
def _impose(space: Workspace, tail: int, head: int, lap: int, length: int, why: int) -> None:
    """Put an arc on the trail, with what is needed to explain it later, and update the paths."""
    state, stride, paths, size = space.state, space.stride, _frame(space), space.products
    place = state[at.ARCS]
    if place == space.most_arcs:
        state[at.STATUS] = at.TREE_FULL
        return
    state[at.ARCS] += 1
    state[at.WORK] += 1
    arc = advance(space.trail, place * at.ENTRY_SIZE)
    arc[at.TAIL], arc[at.HEAD], arc[at.LAP], arc[at.LENGTH] = tail, head, lap, length
    arc[at.WHY], arc[at.PATH], arc[at.NEEDED] = why, paths[tail * stride + head], 0
    arc[at.SAVED] = _saved_before(space, place)
    if why == at.BY_COST:
        cost = advance(space.costs, place * size * (size + 2))
        for cell in range(size * size):
            cost[cell] = space.cost[cell]
        for product in range(size):
            cost[size * size + product] = paths[space.first[product] * stride + head]
            cost[size * (size + 1) + product] = paths[tail * stride + space.last[product]]
    if length + paths[head * stride + tail] > 0:
        state[at.CONFLICT] = explain_cycle(space, arc, paths[head * stride + tail])
        return
    through, onward = advance(space.through, place * stride), advance(space.onward, place * stride)
    for column in range(0, space.tasks, lanes(paths)):
        store(onward, column, load(paths, head * stride + column))
    gaining = 0
    for task in range(space.tasks):
        through[task] = paths[task * stride + tail] + length
        space.rows[gaining] = task
        gaining += through[task] > paths[task * stride + head]
    for count in range(gaining):
        task = space.rows[count]
        raise_row(advance(paths, task * stride), onward, through[task], space.tasks)


@kernel
def _saved_before(space: Workspace, place: int) -> int:
    end: int = space.trail[(place - 1) * at.ENTRY_SIZE + at.SAVED] if place else 0
    return end


@kernel
def _back_up(space: Workspace) -> None:
    """Take arcs off the trail, as far as a decision that the failure needs, and turn that round."""
    state, line = space.state, space.state[at.CONFLICT]
    while state[at.ARCS] > 0 and state[at.STATUS] == at.SEARCHING:
        state[at.ARCS] -= 1
        place = state[at.ARCS]
        arc = advance(space.trail, place * at.ENTRY_SIZE)
        state[at.DEPTH] -= arc[at.WHY] == at.DECIDED
        if not arc[at.NEEDED] or arc[at.WHY] == at.GIVEN:
            continue
        count_use(space, arc[at.TAIL], arc[at.HEAD])
        if arc[at.WHY] == at.DECIDED:
            _turn_round(space, place, line)
            return
        if arc[at.WHY] == at.BY_BRANCH:
            opposite = arc[at.LINE]
            for saved in range(_saved_before(space, place), arc[at.SAVED]):
                space.trail[space.saved[saved] * at.ENTRY_SIZE + at.NEEDED] = 1
        else:
            opposite = explain_opposite(space, place)
        key = literal_key(space, arc[at.TAIL], arc[at.HEAD], arc[at.LAP])
        line = add_line(space, at.variable(at.BY_BRANCH), line, opposite, key)
    state[at.CONFLICT] = line
    if state[at.STATUS] == at.SEARCHING:
        state[at.STATUS] = at.PROVEN


@kernel
def _turn_round(space: Workspace, place: int, line: int) -> None:
    arc, end = advance(space.trail, place * at.ENTRY_SIZE), _saved_before(space, place)
    if end + place > space.most_saved:
        space.state[at.STATUS] = at.TREE_FULL
        return
    for earlier in range(place):
        if space.trail[earlier * at.ENTRY_SIZE + at.NEEDED]:
            space.trail[earlier * at.ENTRY_SIZE + at.NEEDED] = 0
            space.saved[end] = earlier
            end += 1
    space.state[at.CONFLICT] = -1
    tail, head, lap = arc[at.HEAD], arc[at.TAIL], -arc[at.LAP]
    _impose(space, tail, head, lap, arc_length(space, tail, head, lap), at.variable(at.BY_BRANCH))
    arc[at.LINE], arc[at.SAVED] = line, end
