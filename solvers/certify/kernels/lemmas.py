"""Explaining failures. Only the deductions that a failure rests on are ever explained.

A lemma is a set of paths that add up to a positive cycle, or to the cutoff. Each path is rebuilt
from the oldest arcs that make it long enough, so the lemma serves as high in the tree as it can.
"""

from __future__ import annotations

from cyclefront.solvers.certify.kernels import workspace as at
from cyclefront.solvers.certify.kernels.relaxation import arc_length, match_best
from cyclefront.solvers.certify.kernels.workspace import Workspace
from cyclefront.solvers.runtime.jit import Pointer, kernel
from cyclefront.solvers.runtime.simd import advance

_MIX = 0x2545F4914F6CDD1D


@kernel
def _scrambled(number: int) -> int:
    number = (number + 1) * _MIX
    number = (number ^ (number >> 29)) * _MIX
    return number ^ (number >> 32)


@kernel
def literal_key(space: Workspace, tail: int, head: int, lap: int) -> int:
    """A literal and its opposite share a slot of a hash table; their keys differ by 1."""
    pair = min(tail, head) * space.tasks + max(tail, head)
    code = pair * at.LAP_SPAN + at.LAP_SPAN // 2 + (lap if tail < head else -lap)
    slot = _scrambled(code) % at.LITERAL_SLOTS
    while space.literals[slot] != 0 and space.literals[slot] != code:
        slot = (slot + 1) % at.LITERAL_SLOTS
    if space.literals[slot] == 0:
        if 2 * space.state[at.LITERALS] == at.LITERAL_SLOTS:
            space.state[at.STATUS] = at.LOG_FULL
        else:
            space.literals[slot] = code
            space.state[at.LITERALS] += 1
    return space.first_literal + 2 * slot + (tail > head)


@kernel
def add_line(space: Workspace, kind: int, one: int, two: int, three: int) -> int:
    index: int = space.state[at.LINES]
    if index == space.most_lines:
        space.state[at.STATUS] = at.LOG_FULL
        return 0
    line = advance(space.lines, index * at.LINE_SIZE)
    line[0], line[1], line[2], line[3] = kind, one, two, three
    space.state[at.LINES] += 1
    return index


@kernel
def _cite(space: Workspace, key: int, length: int) -> None:
    state = space.state
    if state[at.TERMS] == space.most_terms:
        state[at.STATUS] = at.LOG_FULL
        return
    space.terms[state[at.TERMS]] = key
    state[at.TERMS] += 1
    state[at.TOTAL] += length


@kernel
def _cite_entry(space: Workspace, entry: Pointer) -> None:
    entry[at.NEEDED] = 1
    if entry[at.WHY] == at.GIVEN:
        key = space.tasks * space.tasks + entry[at.LAP]
    else:
        key = literal_key(space, entry[at.TAIL], entry[at.HEAD], entry[at.LAP])
    _cite(space, key, entry[at.LENGTH])


@kernel
def _promise(space: Workspace, source: int, target: int, length: int) -> None:
    """Leave a path that is known to have this length for `_finish` to rebuild."""
    path = advance(space.pending, 3 * space.state[at.PENDING])
    path[0], path[1], path[2] = source, target, length
    space.state[at.PENDING] += 1


@kernel
def _finish(space: Workspace, kind: int, begin: int, slack: int) -> int:
    """Rebuild the promised paths, giving up at most `slack` in all, and return the lemma's line."""
    state, stride = space.state, space.stride
    while state[at.PENDING] > 0 and state[at.STATUS] == at.SEARCHING:
        state[at.PENDING] -= 1
        path = advance(space.pending, 3 * state[at.PENDING])
        source, target, needed = path[0], path[1], path[2] - slack
        length = space.windows[source * stride + target]
        if length < needed:
            through, onward, place = (
                advance(space.through, source),
                advance(space.onward, target),
                0,
            )
            while through[place * stride] + onward[place * stride] < needed:
                place += 1
            entry = advance(space.trail, place * at.ENTRY_SIZE)
            length = through[place * stride] + onward[place * stride]
            _cite_entry(space, entry)
            _promise(space, entry[at.HEAD], target, onward[place * stride])
            _promise(space, source, entry[at.TAIL], through[place * stride] - entry[at.LENGTH])
        elif source != target:
            _cite(space, source * space.tasks + target, length)
        slack = length - needed
    # The same lemma recurs all over the tree. Were two hashes to clash, the checker would object.
    digest = kind
    for place in range(begin, state[at.TERMS]):
        digest += _scrambled(space.terms[place])
    known = advance(space.lemmas, 2 * (digest % at.LEMMA_SLOTS))
    if known[0] == digest:
        state[at.TERMS] = begin
    else:
        known[0], known[1] = digest, add_line(space, kind, begin, state[at.TERMS], state[at.TOTAL])
    state[at.TOTAL] = 0
    line: int = known[1]
    return line


@kernel
def _cost_slack(space: Workspace, total: int) -> int:
    # Over a range, what a lemma has to spare is what carries it to shorter cycles.
    return 0 if space.modulus else total - space.cutoff


@kernel
def explain_cycle(space: Workspace, entry: Pointer, way_back: int) -> int:
    begin = space.state[at.TERMS]
    _cite_entry(space, entry)
    _promise(space, entry[at.HEAD], entry[at.TAIL], way_back)
    return _finish(space, at.variable(at.BY_CYCLE), begin, entry[at.LENGTH] + way_back - 1)


@kernel
def explain_cost(space: Workspace, total: int) -> int:
    for product in range(space.products):
        owner = space.owner[product]
        length = space.cost[owner * space.products + product]
        _promise(space, space.first[owner], space.last[product], length)
    return _finish(space, at.variable(at.BY_COST), space.state[at.TERMS], _cost_slack(space, total))


@kernel
def explain_opposite(space: Workspace, place: int) -> int:
    """Why the opposite of a deduced entry fails."""
    entry, size = advance(space.trail, place * at.ENTRY_SIZE), space.products
    tail, head, begin = entry[at.TAIL], entry[at.HEAD], space.state[at.TERMS]
    key = literal_key(space, head, tail, -entry[at.LAP])
    length = arc_length(space, head, tail, -entry[at.LAP])
    if entry[at.WHY] == at.BY_CYCLE:
        _cite(space, key, length)
        _promise(space, tail, head, entry[at.PATH])
        return _finish(space, entry[at.WHY], begin, length + entry[at.PATH] - 1)
    cost = advance(space.costs, place * size * (size + 2))
    to_head, from_tail = advance(cost, size * size), advance(cost, size * (size + 1))
    for row in range(size):
        space.other_owner[row] = space.owner[row]
        for column in range(size):
            detour = to_head[row] + length + from_tail[column]
            space.other_cost[row * size + column] = max(cost[row * size + column], detour)
    total = match_best(space, space.other_cost, space.other_owner)
    for column in range(size):
        row = space.other_owner[column]
        if space.other_cost[row * size + column] > cost[row * size + column]:
            _cite(space, key, length)
            _promise(space, space.first[row], head, to_head[row])
            _promise(space, tail, space.last[column], from_tail[column])
        else:
            _promise(space, space.first[row], space.last[column], cost[row * size + column])
    return _finish(space, entry[at.WHY], begin, _cost_slack(space, total))
