"""A file of rows of numbers, as a header and the lines under it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.options import InstanceSource, Unsettled, Way, saying
from cyclefront.model.io.source import (
    MAX_TASKS,
    check_task_count,
    whole,
)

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


def lines_of(text: str, begin: int, end: int) -> list[Line]:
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


def block_of(lines: Sequence[Line]) -> Block:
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


def account_for_text(source: InstanceSource, block: Block, begin: int, end: int) -> None:
    above = re.split(r"(?m)^[ \t]*\d", source.text[begin : min(end, begin + (1 << 16))])[0]
    below = [" ".join(line.words) for line in block.remarks]
    source.refuse_open_shop("\n".join([above, *below]), "its description")
    for line, text in zip(block.remarks, below, strict=True):
        if re.search(r"[^\W_]", text) and not _NO_REMARK.search(text):
            source.notes.append(f"the text from {line.place} on ({text[:60]!r}) was not used")
            return


def check_row_count(block: Block, rows: Sequence[Line]) -> None:
    promised = f"the header on {block.header.place} gives {block.products} products"
    if len(rows) > block.products:
        raise InputError(
            f"{rows[block.products].place}: {promised}, but there are {len(rows)} rows"
        )
    if len(rows) < block.products:
        last = (rows or [block.header])[-1]
        raise InputError(f"{last.place}: the rows end after {len(rows)}, but {promised}")


def pointed(source: InstanceSource, time: str) -> str:
    if source.decimal_mark == ".":
        return re.sub(r",(?=\d{3}\b)", "", time)
    if not source.decimal_mark and re.fullmatch(r"[1-9]\d{0,2},\d{3}", time):
        raise Unsettled(
            f"{time!r} is ambiguous",
            Way("if its comma marks decimals", saying("decimal-comma")),
            Way("if it marks thousands", saying("decimal-point")),
        )
    return time.replace(",", ".") if re.fullmatch(r"-?\d+,\d+", time) else time


def is_permutation(words: Sequence[str]) -> bool:
    present = set(words)
    return any(present == set(map(str, range(first, first + len(words)))) for first in (0, 1))
