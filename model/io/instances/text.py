"""The layouts that are rows of numbers: standard pairs, OR-Library, Taillard and FJSPLIB."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.arrays import flow_instance
from cyclefront.model.io.instances.options import InstanceSource, Unsettled, Way, saying
from cyclefront.model.io.instances.tables.flow import BY_MACHINE, BY_PRODUCT
from cyclefront.model.io.source import (
    MAX_TASKS,
    Entry,
    Route,
    check_task_count,
    duration,
    matrix_instance,
    numbered_instance,
    refuse_choice,
    whole,
)
from cyclefront.model.rational import show

INSTANCE_LINE = re.compile(r"^[ \t#]*instance[ \t]+(\S+)[ \t]*$", re.MULTILINE | re.IGNORECASE)
TIMES_LINE = re.compile(r"^[ \t]*(?:processing[ \t]+)?times[ \t:]*$", re.MULTILINE | re.IGNORECASE)

_COMMENT = re.compile(r"(?:#|%|//).*")
_FILLED_LINE = re.compile(r"^[^\S\n]*+\S.*", re.MULTILINE)
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,/]*(?:[eE][-+]?\d+)?")
_SEPARATED_HEADER = re.compile(r"^ *\d+ *([,;]) *\d+[ ,;]*$", re.MULTILINE)
# The end of OR-Library's files, and the title of Taillard's next instance.
_NO_REMARK = re.compile(r"\bEOF\b|END OF DATA|(nb|number) of jobs", re.IGNORECASE)
_MAX_LINES = 3 * MAX_TASKS


class Line(NamedTuple):
    number: int
    words: list[str]

    @property
    def place(self) -> str:
        return f"line {self.number}"

    @property
    def is_numbers(self) -> bool:
        return all(map(_NUMBER.fullmatch, self.words))


class Block(NamedTuple):
    """A header with the numbers of products and of resources, and the rows under it."""

    header: Line
    products: int
    resources: int
    rows: list[Line]
    remarks: list[Line]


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
    """Each instance is a line of counts, "Times", a matrix, "Machines" and a matrix.

    A flow shop has only the times, with a row per machine.
    """
    lines = _lines(source.text, 0, len(source.text))
    starts = [index for index, line in enumerate(lines) if _is_title(line, "times")]
    if not starts:
        return text_entries(source, "taillard")
    entries = []
    for number, (start, following) in enumerate(pairwise([*starts, len(lines) + 1]), 1):
        name = f"{source.stem}-{number}" if len(starts) > 1 else source.stem
        own = lines[max(start - 1, 0) : following - 1]
        entries.append(Entry(name, partial(_read_taillard, source, name, own)))
    return entries


def write_standard(instance: Instance) -> str:
    rows = [
        " ".join(f"{resource} {show(time)}" for resource, time in route)
        for route in instance.routes
    ]
    if not instance.loads[0] and all(_is_flexible(Line(0, row.split())) for row in rows):
        rows = [f"{row} -1 -1" for row in rows]  # Or they could be taken for FJSPLIB.
    return "\n".join([f"{len(instance.routes)} {len(instance.resource_names)}", *rows, ""])


def _lines(text: str, begin: int, end: int) -> list[Line]:
    """The lines that hold something, without their comments."""
    part = _COMMENT.sub("", text[begin:end])
    # A spreadsheet saves these rows with its own separator, which the header gives away.
    first = re.search(r"^ *\d.*", part, re.MULTILINE)
    if first and (separated := _SEPARATED_HEADER.match(first[0])):
        part = part.replace(separated[1], " ")
    lines: list[Line] = []
    number, position, room = text.count("\n", 0, begin) + 1, 0, 5 * MAX_TASKS
    for found in _FILLED_LINE.finditer(part):
        number += part.count("\n", position, found.start())
        position = found.start()
        lines.append(Line(number, found[0].split(maxsplit=room)))
        room -= len(lines[-1].words)
        if room < 0 or len(lines) > _MAX_LINES:
            check_task_count(MAX_TASKS + 1)
    return lines


def _is_title(line: Line, word: str) -> bool:
    title = " ".join(line.words[:4]).lower().rstrip(": ")
    return title in (word, f"processing {word}")


def _block(lines: Sequence[Line]) -> Block:
    start = next((index for index, line in enumerate(lines) if line.is_numbers), None)
    if start is None:
        raise InputError(
            "no known layout: there is neither a line with the numbers of products and resources, "
            "nor a table header that names the product, resource and duration columns"
        )
    header, rows = lines[start], list(lines[start + 1 :])
    remarks: list[Line] = []
    while rows and not _NUMBER.match(rows[-1].words[0]) and not rows[-1].words[-1].isdigit():
        remarks.append(rows.pop())
    with at(header.place):
        if len(header.words) not in (2, 3, 5, 6):
            raise InputError(
                "expected the numbers of products and resources, or a table header that names the "
                f"product, resource and duration columns, not {' '.join(header.words)!r:.60}"
            )
        products = whole(header.words[0], "the number of products")
        check_task_count(products)
        resources = whole(header.words[1], "the number of resources")
        return Block(header, products, resources, rows, remarks[::-1])


def _read(source: InstanceSource, name: str, begin: int, end: int, layout: str | None) -> Instance:
    block = _block(_lines(source.text, begin, end))
    _account_for_text(source, block, begin, end)
    if len(block.header.words) == 5 or source.says_flow_shop:
        return _flow_shop(source, name, block, block.rows, by_machine=True)
    if layout is None and _is_one_matrix(block):
        return _flow_shop(source, name, block, block.rows, by_machine=None)
    if layout == "taillard" or (layout is None and _is_two_matrices(block)):
        times, machines = block.rows[: block.products], block.rows[block.products :]
        if layout is None and not _are_orders(machines):
            times, machines = machines, times
        return _from_matrices(name, block, times, machines)
    pairs = partial(_from_rows, source, name, block, partial(_pairs, source), 0)
    flexible = partial(_from_rows, source, name, block, _flexible, 1)
    if layout:
        return flexible() if layout == "fjs" else pairs()
    shaped = sum(map(_is_flexible, block.rows[:50])) > len(block.rows[:50]) / 2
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


def _account_for_text(source: InstanceSource, block: Block, begin: int, end: int) -> None:
    above = re.split(r"(?m)^[ \t]*\d", source.text[begin : min(end, begin + (1 << 16))])[0]
    below = [" ".join(line.words) for line in block.remarks]
    source.refuse_open_shop("\n".join([above, *below]), "its description")
    for line, text in zip(block.remarks, below, strict=True):
        if re.search(r"[^\W_]", text) and not _NO_REMARK.search(text):
            source.notes.append(f"the text from {line.place} on ({text[:60]!r}) was not used")
            return


def _is_one_matrix(block: Block) -> bool:
    """Whether the rows are a time for each product and machine, and cannot be anything else."""
    shape = len(block.rows), *{len(row.words) for row in block.rows}
    if shape not in ((block.products, block.resources), (block.resources, block.products)):
        return False
    if min(shape) < 2 or not all(row.is_numbers for row in block.rows):
        return False
    # A damaged file of pairs has few resources out of range, and times have many.
    resources = [word for row in block.rows for word in row.words[::2]]
    beyond = sum(not word.isdigit() or float(word) > block.resources for word in resources)
    odd = shape[1] % 2 and not all(map(_is_flexible, block.rows))
    return bool(odd or (3 * beyond > len(resources) and not any(map(_is_flexible, block.rows))))


def _flow_shop(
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
    times = [(row.place, [_pointed(source, word) for word in row.words]) for row in rows]
    return flow_instance(source, name, times, by_machine)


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
    _check_row_count(block, rows)
    short = [row for row, route in zip(rows, routes, strict=True) if len(route) != block.resources]
    if len(short) == 1 and len(rows) > 4:
        # Routes may differ in length, so this can be no error.
        source.notes.append(
            f"{short[0].place} may be damaged: every other row has {block.resources} tasks"
        )
    return numbered_instance(name, routes, [row.place for row in rows], block.resources, first)


def _check_row_count(block: Block, rows: Sequence[Line]) -> None:
    promised = f"the header on {block.header.place} gives {block.products} products"
    if len(rows) > block.products:
        raise InputError(
            f"{rows[block.products].place}: {promised}, but there are {len(rows)} rows"
        )
    if len(rows) < block.products:
        last = (rows or [block.header])[-1]
        raise InputError(f"{last.place}: the rows end after {len(rows)}, but {promised}")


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
    visits_all = all(_is_permutation(row.words[::2]) for row in joined)
    return joined if whole_lines and visits_all else block.rows


def _pairs(source: InstanceSource, words: list[str]) -> Route:
    if words[-2:] == ["-1", "-1"]:
        words = words[:-2]
    if len(words) % 2 or not words:
        raise InputError(
            f"the row is cut short: {len(words)} numbers are not resource and duration pairs"
        )
    return [
        (whole(resource, "a resource"), duration(_pointed(source, time) if "," in time else time))
        for resource, time in zip(words[::2], words[1::2], strict=True)
    ]


def _pointed(source: InstanceSource, time: str) -> str:
    if source.decimal_mark == ".":
        return re.sub(r",(?=\d{3}\b)", "", time)
    if not source.decimal_mark and re.fullmatch(r"[1-9]\d{0,2},\d{3}", time):
        raise Unsettled(
            f"{time!r} is ambiguous",
            Way("if its comma marks decimals", saying("decimal-comma")),
            Way("if it marks thousands", saying("decimal-point")),
        )
    return time.replace(",", ".") if re.fullmatch(r"-?\d+,\d+", time) else time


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


def _is_flexible(row: Line) -> bool:
    try:
        return bool(list(_alternatives(row.words)))
    except InputError:
        return False


def _flexible(words: list[str]) -> Route:
    route = []
    for pairs in _alternatives(words):
        if len(pairs) > 2:
            raise refuse_choice(len(pairs) // 2)
        route.append((whole(pairs[0], "a machine"), duration(pairs[1])))
    return route


def _is_permutation(words: Sequence[str]) -> bool:
    present = set(words)
    return any(present == set(map(str, range(first, first + len(words)))) for first in (0, 1))


def _is_two_matrices(block: Block) -> bool:
    """Taillard's instances are often passed on without their two titles."""
    return (
        len(block.rows) == 2 * block.products > 0
        and all(len(row.words) == block.resources for row in block.rows)
        and (_are_orders(block.rows[block.products :]) or _are_orders(block.rows[: block.products]))
    )


def _are_orders(rows: Sequence[Line]) -> bool:
    return all(_is_permutation(row.words) for row in rows)


def _read_taillard(source: InstanceSource, name: str, lines: list[Line]) -> Instance:
    block = _block(lines)
    _account_for_text(source, block, 0, len(source.text))
    middle = next(
        (index for index, row in enumerate(block.rows) if _is_title(row, "machines")), None
    )
    # Taillard's flow shops and open shops have this title, and his job shops the short one.
    processing = any(row.words[0].lower() == "processing" for row in block.rows[:1])
    if middle is None and (processing or len(block.header.words) == 5 or source.says("flowshop")):
        return _flow_shop(source, name, block, block.rows[1:], by_machine=True)
    if middle is None:
        raise InputError(f'{lines[-1].place}: the "Times" are not followed by "Machines"')
    if processing and not source.says("jobshop") and not source.says("taillard"):
        raise Unsettled(
            f"{block.rows[0].place}: these titles are those of Taillard's open shops, in which a "
            "product's tasks may be done in any order; here each product has a fixed route",
            Way("if the tasks are done in the order given", saying("jobshop")),
        )
    return _from_matrices(name, block, block.rows[1:middle], block.rows[middle + 1 :])


def _from_matrices(name: str, block: Block, times: list[Line], machines: list[Line]) -> Instance:
    for rows in (times, machines):
        _check_row_count(block, rows)
        for row in rows:
            if len(row.words) != block.resources:
                raise InputError(
                    f"{row.place}: {len(row.words)} numbers, but the header on "
                    f"{block.header.place} gives {block.resources} machines"
                )
    placed = [[(row.place, row.words) for row in rows] for rows in (machines, times)]
    return matrix_instance(name, placed[0], placed[1], block.resources, first=1)
