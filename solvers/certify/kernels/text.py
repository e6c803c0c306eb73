"""From the log to VIPR text: only the lines that the last one rests on, each with its last use."""

from __future__ import annotations

import math
from typing import NamedTuple

from cyclefront.solvers.certify.kernels.workspace import BY_BRANCH, BY_COST, variable
from cyclefront.solvers.runtime.jit import Array, Pointer, entry, kernel
from cyclefront.solvers.runtime.simd import pointers

_SPACE, _MINUS, _SLASH, _NEWLINE, _ZERO, _NAME = b" -/\n0d"


class Layout(NamedTuple):
    """The log with the file's indices. `index` is by line of the log, and `arc_index` by key."""

    lines: Array
    terms: Array
    last_use: Array
    index: Array
    arc_index: Array
    first_literal: int
    # A path with no index of its own is spelled out: its last row, and the path before that.
    tasks: int
    last_row: Array
    row_tail: Array
    # All between a line's name and its arguments, for `lin` and then for `uns`.
    openings: Array
    opening_size: int
    # Over a range: the search's factor on times, and the program's cycle, rows and intercept.
    modulus: int
    cycle: int
    short_row: int
    line_row: int
    intercept: int
    # Scratch: the indices that a lemma cites, and by index their multipliers.
    cited: Array
    multipliers: Array


@entry
def mark_used(lines: Array, terms: Array, last_use: Array, key_uses: Array) -> None:
    """The last line is the conclusion. One that it does not rest on keeps a last use of 0."""
    last_use[len(lines) - 1] = -1
    for line in range(len(lines) - 1, -1, -1):
        if last_use[line] and lines[line, 0] == BY_BRANCH:
            for case in (lines[line, 1], lines[line, 2]):
                last_use[case] = max(last_use[case], line)
            key_uses[lines[line, 3]] += 1
        elif last_use[line]:
            for place in range(lines[line, 1], lines[line, 2]):
                key_uses[terms[place]] += 1


@entry
def write_lines(arrays: Layout, line: int, end: int, text: Array) -> tuple[int, int]:
    """Write from this line until `text` is nearly full. Return the next line and the size."""
    log, size = pointers(arrays), 0
    while line < end and size + 128 * len(arrays.cited) < len(text):
        if log.last_use[line]:
            size = _write_line(log, line, text, size)
        line += 1
    return line, size


@kernel
def _write_line(log: Layout, line: int, text: Pointer, size: int) -> int:
    kind, one, two = log.lines[4 * line], log.lines[4 * line + 1], log.lines[4 * line + 2]
    size = _number(text, size, _NAME, log.index[line])
    for place in range(log.opening_size):
        text[size + place] = log.openings[(kind == BY_BRANCH) * log.opening_size + place]
    size += log.opening_size
    if kind == BY_BRANCH:
        key = log.lines[4 * line + 3]
        opposite = log.first_literal + ((key - log.first_literal) ^ 1)
        # A literal's assumption stands just before its arc.
        for index in (log.index[one], log.arc_index[key] - 1):
            size = _number(text, size, _SPACE, index)
        for index in (log.index[two], log.arc_index[opposite] - 1):
            size = _number(text, size, _SPACE, index)
    else:
        size = _write_sum(log, kind, one, two, log.lines[4 * line + 3], text, size)
    text[size], text[size + 1] = _SPACE, ord("}")
    last_use = log.last_use[line]
    size = _number(text, size + 2, _SPACE, log.index[last_use] if last_use > 0 else -1)
    text[size] = _NEWLINE
    return size + 1


@kernel
def _write_sum(
    log: Layout, kind: int, begin: int, end: int, total: int, text: Pointer, size: int
) -> int:
    count, divisor = 0, 1
    for place in range(begin, end):
        key = log.terms[place]
        while log.arc_index[key] < 0 and key // log.tasks != key % log.tasks:
            count = _add(log, count, log.last_row[key], variable(1))
            key += log.row_tail[log.last_row[key]] - key % log.tasks
        if log.arc_index[key] >= 0:
            count = _add(log, count, log.arc_index[key], variable(1))
    if log.modulus:
        # The arcs add up to time + laps × C. One more row cancels what that leaves of u.
        at_end = (total + log.modulus // 2) // log.modulus
        time = at_end - (at_end * log.modulus - total) * log.cycle
        if kind == BY_COST:
            time -= log.intercept
            count = _add(log, count, log.line_row, variable(1))
        if kind != BY_COST and at_end == 0:  # this cycle fits at the end, and only there
            count, divisor = _add(log, count, log.short_row, time), time
        elif time:
            count = _add(log, count, log.short_row + (1 if time > 0 else 2), abs(time))
    size = _number(text, size, _SPACE, count)
    for place in range(count):
        index = log.cited[place]
        multiplier, log.multipliers[index] = log.multipliers[index], 0
        common = math.gcd(multiplier, divisor) if divisor > 1 else 1
        size = _number(text, size, _SPACE, index)
        size = _number(text, size, _SPACE, multiplier // common)
        if common != divisor:
            size = _number(text, size, _SLASH, divisor // common)
    return size


@kernel
def _add(log: Layout, count: int, index: int, multiplier: int) -> int:
    """Keep the indices in order, which compresses better."""
    log.multipliers[index] += multiplier
    if log.multipliers[index] > multiplier:
        return count
    place = count
    while place and log.cited[place - 1] > index:
        log.cited[place] = log.cited[place - 1]
        place -= 1
    log.cited[place] = index
    return count + 1


@kernel
def _number(text: Pointer, size: int, before: int, number: int) -> int:
    text[size], text[size + 1] = before, _MINUS
    size += 1 + (number < 0)
    number, rest = abs(number), abs(number) // 10
    while rest:
        size, rest = size + 1, rest // 10
    place = size
    while place == size or number:
        text[place] = _ZERO + number % 10
        place, number = place - 1, number // 10
    return size + 1
