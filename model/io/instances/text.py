"""Telling the layouts of rows of numbers apart, and the standard one: resource and duration."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.fjsplib import flexible_route, is_flexible
from cyclefront.model.io.instances.options import InstanceSource, Unsettled, Way, saying
from cyclefront.model.io.instances.taillard import (
    are_orders,
    flow_shop,
    from_matrices,
    is_one_matrix,
    is_two_matrices,
    titled_entries,
)
from cyclefront.model.io.instances.text_lines import (
    Block,
    Line,
    account_for_text,
    block_of,
    check_row_count,
    is_permutation,
    lines_of,
    pointed,
)
from cyclefront.model.io.source import (
    Entry,
    Route,
    check_task_count,
    duration,
    numbered_instance,
    whole,
)
from cyclefront.model.rational import show

INSTANCE_LINE = re.compile(r"^[ \t#]*instance[ \t]+(\S+)[ \t]*$", re.MULTILINE | re.IGNORECASE)


def text_entries(source: InstanceSource, layout: str | None = None) -> list[Entry]:
    """The instances of a file of rows. Without a `layout`, the rows themselves decide it."""
    text = source.text
    marks = list(INSTANCE_LINE.finditer(text))
    if len(marks) <= 1:
        name = marks[0][1] if marks and "#" not in marks[0][0] else source.stem
        return [Entry(name, partial(_read, source, name, 0, len(text), layout))]
    ends = [*(mark.start() for mark in marks[1:]), len(text)]
    return [
        Entry(mark[1], partial(_read, source, mark[1], mark.end(), end, layout))
        for mark, end in zip(marks, ends, strict=True)
    ]


def taillard_entries(source: InstanceSource) -> list[Entry]:
    return titled_entries(source) or text_entries(source, "taillard")


def write_standard(instance: Instance) -> str:
    rows = [
        " ".join(f"{resource} {show(time)}" for resource, time in route)
        for route in instance.routes
    ]
    if not instance.loads[0] and all(is_flexible(Line(0, row.split())) for row in rows):
        rows = [f"{row} -1 -1" for row in rows]  # Or they could be taken for FJSPLIB.
    return "\n".join([f"{len(instance.routes)} {len(instance.resource_names)}", *rows, ""])


def _read(source: InstanceSource, name: str, begin: int, end: int, layout: str | None) -> Instance:
    block = block_of(lines_of(source.text, begin, end))
    account_for_text(source, block, begin, end)
    if len(block.header.words) == 5 or source.says_flow_shop:
        return flow_shop(source, name, block, block.rows, by_machine=True)
    if layout is None and is_one_matrix(block):
        return flow_shop(source, name, block, block.rows, by_machine=None)
    if layout == "taillard" or (layout is None and is_two_matrices(block)):
        times, machines = block.rows[: block.products], block.rows[block.products :]
        if layout is None and not are_orders(machines):
            times, machines = machines, times
        return from_matrices(name, block, times, machines)
    pairs = partial(_from_rows, source, name, block, partial(_pairs, source), 0)
    flexible = partial(_from_rows, source, name, block, flexible_route, 1)
    if layout:
        return flexible() if layout == "fjs" else pairs()
    shaped = sum(map(is_flexible, block.rows[:50])) > len(block.rows[:50]) / 2
    if source.suffix == ".fjs" or (shaped and len(block.header.words) == 3):
        return flexible()
    if not shaped:
        return pairs()
    try:
        instance = pairs()
    except InputError:
        return flexible()
    # A machine 0 rules FJSPLIB out, and a task or two fit it by chance.
    if instance.resource_names[0] == "0" and instance.loads[0]:
        return instance
    try:
        if flexible().task_count <= 2:
            return instance
    except InputError:
        return instance
    raise Unsettled(
        "the layout is ambiguous, as the rows read both as resource and duration pairs and as "
        "FJSPLIB",
        Way("for pairs", saying("standard")),
        Way("for FJSPLIB", saying("fjs")),
    )


def _from_rows(
    source: InstanceSource,
    name: str,
    block: Block,
    read_row: Callable[[list[str]], Route],
    first: int,
) -> Instance:
    rows = _unwrapped(block)
    check_task_count(sum(len(row.words) // (2 + first) - (row.words[-1] == "-1") for row in rows))
    routes = []
    for row in rows:
        try:
            routes.append(read_row(row.words))
        except InputError:
            with at(row.place):
                raise
    check_row_count(block, rows)
    short = [row for row, route in zip(rows, routes, strict=True) if len(route) != block.resources]
    if len(short) == 1 and len(rows) > 4:
        # Routes may differ in length, so this can be no error.
        source.notes.append(
            f"{short[0].place} may be damaged: every other row has {block.resources} tasks"
        )
    return numbered_instance(name, routes, [row.place for row in rows], block.resources, first)


def _unwrapped(block: Block) -> list[Line]:
    """Join routes that run over several lines, where each visits every resource once."""
    width = 2 * block.resources
    if len(block.rows) == block.products or (
        sum(len(row.words) for row in block.rows) != width * block.products
    ):
        return block.rows
    words = [(row.number, word) for row in block.rows for word in row.words]
    joined = [
        Line(words[start][0], [word for _, word in words[start : start + width]])
        for start in range(0, len(words), width or 1)
    ]
    whole_lines = all(
        words[cut - 1][0] != words[cut][0] for cut in range(width, len(words), width or 1)
    )
    visits_all = all(is_permutation(row.words[::2]) for row in joined)
    return joined if whole_lines and visits_all else block.rows


def _pairs(source: InstanceSource, words: list[str]) -> Route:
    if words[-2:] == ["-1", "-1"]:
        words = words[:-2]
    if len(words) % 2 or not words:
        raise InputError(
            f"the row is cut short: {len(words)} numbers are not resource and duration pairs"
        )
    return [
        (whole(resource, "a resource"), duration(pointed(source, time) if "," in time else time))
        for resource, time in zip(words[::2], words[1::2], strict=True)
    ]
