"""A row of FJSPLIB, in which each task lists the machines that can do it."""

from __future__ import annotations

from collections.abc import Iterator

from cyclefront.model.errors import InputError
from cyclefront.model.io.instances.text_lines import (
    Line,
)
from cyclefront.model.io.source import (
    Route,
    duration,
    refuse_choice,
    whole,
)


def is_flexible(row: Line) -> bool:
    try:
        return bool(list(_alternatives(row.words)))
    except InputError:
        return False


def flexible_route(words: list[str]) -> Route:
    route = []
    for pairs in _alternatives(words):
        if len(pairs) > 2:
            raise refuse_choice(len(pairs) // 2)
        route.append((whole(pairs[0], "a machine"), duration(pairs[1])))
    return route


def _alternatives(words: list[str]) -> Iterator[list[str]]:
    """An FJSPLIB row: the number of tasks, then for each its number of pairs and those pairs."""
    position = 1
    for _ in range(whole(words[0], "the number of tasks")):
        count = whole(words[position], "a number of machines") if position < len(words) else 0
        pairs = words[position + 1 : position + 1 + 2 * count]
        if not pairs or len(pairs) < 2 * count:
            raise InputError(f"the row is cut short: it begins with {words[0]} tasks")
        yield pairs
        position += 1 + 2 * count
    if position < len(words) or position == 1:
        raise InputError(f"the row does not hold the {words[0]} tasks that it begins with")
