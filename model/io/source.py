"""What all readers share: the file as text or sheets, the limits, and remarks for the user."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import MAX_RESOURCES, Instance
from cyclefront.model.io.decoding import decode
from cyclefront.model.rational import Time, exact, show

MAX_TASKS = 1_000_000
MAX_FILE_BYTES = 128 << 20
MAX_DIGITS = 30
FLEXIBLE = "A choice of machines makes a flexible job shop; here each task has exactly one resource"

_MOST_NAMED = 200

Route = list[tuple[int, Time]]


@dataclass
class Source:
    """A file's content, with what the user said about it. `notes` collects our doubts."""

    data: bytes
    stem: str = "instance"
    suffix: str = ""
    encoding: str | None = None
    decimal_mark: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    def note_unused(self, kind: str, names: Sequence[str]) -> None:
        """Name the columns, sheets, keys or arrays that nothing was taken from."""
        if names:
            listed = ", ".join(f"{name!r:.60}" for name in names[:_MOST_NAMED])
            more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
            many = len(names) > 1
            self.notes.append(
                f"the {kind}{'s' * many} {listed}{more} {'were' if many else 'was'} not used"
            )

    @cached_property
    def text(self) -> str:
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                "this is an old or password-protected workbook: save it as xlsx or CSV"
            )
        text, guessed = decode(self.data, self.encoding)
        if guessed:
            self.notes.append(
                f"it is not UTF-8, and was read as {guessed}; if names look wrong, "
                "give the code page, as in --format cp1250"
            )
        if text.startswith("```"):  # Pasted from Markdown.
            text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
        if not text or text.isspace():
            raise InputError("the file is empty")
        return text


class Entry(NamedTuple):
    """One instance of a file. It is read only if chosen, so a fault in another does no harm."""

    name: str
    read: Callable[[], Instance]


def check_task_count(count: int) -> None:
    if count > MAX_TASKS:
        raise LimitError(f"it is over the limit of {MAX_TASKS:,} tasks")


def check_durations(durations: Iterable[Time]) -> None:
    """Exact sums of unrelated fractions grow without end, so their size is limited."""
    denominator = 1
    for value in set(durations):
        denominator = math.lcm(denominator, value.denominator)
        if max(value, denominator) > 10**MAX_DIGITS:
            raise LimitError(
                f"durations, and their common denominator, are limited to {MAX_DIGITS} digits"
            )


def duration(value: object) -> Time:
    if type(value) is str and value.isascii() and value.isdigit() and len(value) < MAX_DIGITS:
        return int(value)
    time = exact(value.replace("−", "-") if isinstance(value, str) else value, "the duration")
    if time < 0:
        raise InputError(f"the duration {show(time)} is negative")
    return time


def whole(value: object, what: str) -> int:
    """A count or a resource number."""
    if type(value) is str and value.isascii() and value.isdigit() and len(value) < MAX_DIGITS:
        return int(value)
    try:
        number = exact(value)
    except InputError:
        number = -1
    if not isinstance(number, int) or number < 0:
        raise InputError(f"{what} must be a whole number from 0 up, not {str(value)!r:.40}")
    return number


def numbered_instance(
    name: str,
    routes: Sequence[Route],
    places: Sequence[str],
    declared: int | None = None,
    first: int = 0,
) -> Instance:
    """An instance whose resources are numbered from 0 or from 1, and keep those numbers as names.

    `first` is the layout's custom, and holds unless the numbers show otherwise.
    """
    used = {resource for route in routes for resource, _ in route}
    if not used:
        raise InputError("there are no tasks")
    if 0 in used:
        first = 0
    elif declared in (None, max(used)):
        first = 1
    count = max(used) + 1 - first if declared is None else declared
    if count > MAX_RESOURCES:
        raise LimitError(f"it is over the limit of {MAX_RESOURCES:,} resources")
    if max(used) >= first + count:
        first = int(0 not in used) if count in used else first
        for place, route in zip(places, routes, strict=True):
            if (highest := max((resource for resource, _ in route), default=0)) >= first + count:
                raise InputError(
                    f"{place}: resource {highest} contradicts the header's {count} resources "
                    f"({first} to {first + count - 1})"
                )
    check_durations(time for route in routes for _, time in route)
    if first:
        routes = [[(resource - 1, time) for resource, time in route] for route in routes]
    return Instance(routes, name, resource_names=map(str, range(first, first + count)))


def matrix_instance(
    name: str,
    resources: Sequence[tuple[str, Sequence[object]]],
    durations: Sequence[tuple[str, Sequence[object]]],
    declared: int | None = None,
    first: int = 0,
) -> Instance:
    """An instance from two matrices with a row per product. Each row comes with its place."""
    if len(resources) != len(durations):
        raise InputError(f"{len(resources)} rows of machines, but {len(durations)} rows of times")
    check_task_count(sum(len(row) for _, row in durations))
    cells = [machine for _, row in resources for machine in row]
    if cells and all(isinstance(cell, str) and cell[:1].isalpha() for cell in cells):
        names = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
        resources = [(place, [names[cell] for cell in row]) for place, row in resources]
        return matrix_instance(name, resources, durations).replace(resource_names=map(str, names))
    routes = []
    for (machines_place, machines), (times_place, times) in zip(resources, durations, strict=True):
        place = machines_place
        try:
            numbers = [whole(machine, "a machine") for machine in machines]
            place = times_place
            if len(times) != len(numbers):
                raise InputError(f"{len(times)} times, but {machines_place} has {len(numbers)}")
            routes.append(list(zip(numbers, map(duration, times), strict=True)))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return numbered_instance(name, routes, [place for place, _ in resources], declared, first)


def refuse_choice(machines: int) -> InputError:
    return InputError(f"a task has a choice of {machines} machines. {FLEXIBLE}")
