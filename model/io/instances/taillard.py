"""Taillard's layouts: a matrix of times and one of machines, or a flow shop's times alone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.instances.arrays import flow_instance
from cyclefront.model.io.instances.fjsplib import is_flexible
from cyclefront.model.io.instances.options import InstanceSource, Unsettled, Way, saying
from cyclefront.model.io.instances.tables.flow import BY_MACHINE, BY_PRODUCT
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
    matrix_instance,
)

TIMES_LINE = re.compile(r"^[ \t]*(?:processing[ \t]+)?times[ \t:]*$", re.MULTILINE | re.IGNORECASE)


def titled_entries(source: InstanceSource) -> list[Entry]:
    """Each instance is a line of counts, "Times", a matrix, "Machines" and a matrix.

    A flow shop has only the times, with a row per machine.
    """
    lines = lines_of(source.text, 0, len(source.text))
    starts = [index for index, line in enumerate(lines) if _is_title(line, "times")]
    entries = []
    for number, (start, following) in enumerate(pairwise([*starts, len(lines) + 1]), 1):
        name = f"{source.stem}-{number}" if len(starts) > 1 else source.stem
        own = lines[max(start - 1, 0) : following - 1]
        entries.append(Entry(name, partial(_read_taillard, source, name, own)))
    return entries


def _is_title(line: Line, word: str) -> bool:
    title = " ".join(line.words[:4]).lower().rstrip(": ")
    return title in (word, f"processing {word}")


def _read_taillard(source: InstanceSource, name: str, lines: list[Line]) -> Instance:
    block = block_of(lines)
    account_for_text(source, block, 0, len(source.text))
    middle = next(
        (index for index, row in enumerate(block.rows) if _is_title(row, "machines")), None
    )
    # Taillard's flow shops and open shops have this title, and his job shops the short one.
    processing = any(row.words[0].lower() == "processing" for row in block.rows[:1])
    if middle is None and (processing or len(block.header.words) == 5 or source.says("flowshop")):
        return flow_shop(source, name, block, block.rows[1:], by_machine=True)
    if middle is None:
        raise InputError(f'{lines[-1].place}: the "Times" are not followed by "Machines"')
    if processing and not source.says("jobshop") and not source.says("taillard"):
        raise Unsettled(
            f"{block.rows[0].place}: these titles are those of Taillard's open shops, in which a "
            "product's tasks may be done in any order; here each product has a fixed route",
            Way("if the tasks are done in the order given", saying("jobshop")),
        )
    return from_matrices(name, block, block.rows[1:middle], block.rows[middle + 1 :])


def is_two_matrices(block: Block) -> bool:
    """Taillard's instances are often passed on without their two titles."""
    return (
        len(block.rows) == 2 * block.products > 0
        and all(len(row.words) == block.resources for row in block.rows)
        and (are_orders(block.rows[block.products :]) or are_orders(block.rows[: block.products]))
    )


def are_orders(rows: Sequence[Line]) -> bool:
    return all(is_permutation(row.words) for row in rows)


def from_matrices(name: str, block: Block, times: list[Line], machines: list[Line]) -> Instance:
    for rows in (times, machines):
        check_row_count(block, rows)
        for row in rows:
            if len(row.words) != block.resources:
                raise InputError(
                    f"{row.place}: {len(row.words)} numbers, but the header on "
                    f"{block.header.place} gives {block.resources} machines"
                )
    placed = [[(row.place, row.words) for row in rows] for rows in (machines, times)]
    return matrix_instance(name, placed[0], placed[1], block.resources, first=1)


def is_one_matrix(block: Block) -> bool:
    """Whether the rows are a time for each product and machine, and cannot be anything else."""
    shape = len(block.rows), *{len(row.words) for row in block.rows}
    if shape not in ((block.products, block.resources), (block.resources, block.products)):
        return False
    if min(shape) < 2 or not all(row.is_numbers for row in block.rows):
        return False
    # A damaged file of pairs has few resources out of range, and times have many.
    resources = [word for row in block.rows for word in row.words[::2]]
    beyond = sum(not word.isdigit() or float(word) > block.resources for word in resources)
    odd = shape[1] % 2 and not all(map(is_flexible, block.rows))
    return bool(odd or (3 * beyond > len(resources) and not any(map(is_flexible, block.rows))))


def flow_shop(
    source: InstanceSource, name: str, block: Block, rows: list[Line], by_machine: bool | None
) -> Instance:
    """`by_machine` is the layout's custom, which decides between as many products as machines."""
    if source.says_flow_shop:
        by_machine = source.says("taillard-flowshop")
    elif block.products != block.resources:
        by_machine = len(rows[0].words) == block.products if rows else True
    elif by_machine is None:
        raise Unsettled(
            f"{block.header.place}: the rows are no resource and duration pairs. As times alone, "
            "they are a flow shop, or an open shop, which has no fixed routes",
            BY_PRODUCT,
            BY_MACHINE,
        )
    count, width = (block.resources, block.products)[:: 1 if by_machine else -1]
    for row in rows:
        if len(row.words) != width:
            raise InputError(
                f"{row.place}: {len(row.words)} times, but the header promises {width}"
            )
    if len(rows) != count or not rows:
        raise InputError(
            f"{block.header.place}: it promises {count} rows of times, not {len(rows)}"
        )
    times = [(row.place, [pointed(source, word) for word in row.words]) for row in rows]
    return flow_instance(source, name, times, by_machine)
