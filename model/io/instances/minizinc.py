"""MiniZinc data: an array of machines and an array of durations, or one array of pairs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, groupby, pairwise

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.arrays import (
    Rows,
    check_other_arrays,
    flow_instance,
    named_arrays,
    with_quantities,
)
from cyclefront.model.io.instances.options import InstanceSource
from cyclefront.model.io.instances.tables.titles import claims, is_other_time, mentions
from cyclefront.model.io.source import (
    FLEXIBLE,
    Entry,
    check_task_count,
    matrix_instance,
    refuse_choice,
    whole,
)

ARRAY = re.compile(r"=\s*+(?:array\dd\s*\(|\[)")

_COMMENT = re.compile(r"%.*|/\*(?s:.*?)(?:\*/|\Z)")
_ASSIGNMENT = re.compile(r"\b(\w++)\s*+=([^;]*)")
_PRODUCT_COUNT = re.compile(r"n|(n|nb|num|no)?_?(jobs?|products)", re.IGNORECASE)
_MACHINE_COUNT = re.compile(r"m|(n|nb|num|no)?_?mach(ine)?s?", re.IGNORECASE)
_TASK_COUNT = re.compile(r"(n|nb|num|no)?_?(tasks?|ops|operations)", re.IGNORECASE)
_PAIRS = re.compile(r"array3d\s*\([^\[]*,\s*(?:0\s*\.\.\s*1|1\s*\.\.\s*2)\s*,\s*\[")
_SET = re.compile(r"\{([^{}]*+)\}|(?<!\d)(\d{1,9})\s*\.\.\s*(\d{1,9})")
_NUMBER = re.compile(r"[\d.]+")
_OPTIONS = re.compile(r"opt|alt|mode|mach|resource|elig|^mc?h?$", re.IGNORECASE)


def minizinc_entries(source: InstanceSource) -> list[Entry]:
    return [Entry(source.stem, partial(_read, source))]


class _Data:
    """The assignments of a file."""

    def __init__(self, source: InstanceSource) -> None:
        self.text = text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source.text)
        check_task_count(max(text.count(",") // 2 - 10, text.count("="), text.count("|") // 3))
        self.found = {found[1]: found for found in _ASSIGNMENT.finditer(text)}
        values = {name: found[2].strip() for name, found in self.found.items()}
        self.scalars = {name: value for name, value in values.items() if value.isdigit()}
        self.arrays = {
            name: value
            for name, value in values.items()
            if "[" in value and not source.ignores(name)
        }
        self.products, self.resources = self.count(_PRODUCT_COUNT), self.count(_MACHINE_COUNT)

    def count(self, names: re.Pattern[str]) -> int | None:
        found = (whole(text, name) for name, text in self.scalars.items() if names.fullmatch(name))
        return next(found, None)

    def place(self, name: str) -> str:
        return f"line {self.text.count(chr(10), 0, self.found[name].start()) + 1} ({name})"

    def numbers(self, name: str) -> list[str]:
        return _NUMBER.findall(self.arrays[name].partition("[")[2])

    def rows(self, name: str, count: int | None, lengths: Sequence[int] = ()) -> Rows:
        with at(place := self.place(name)):
            found = _rows(self.arrays[name], 1 if lengths else count)
        if lengths:
            found = [found[0][a:b] for a, b in pairwise([0, *accumulate(lengths[:-1]), None])]
        return [(f"{place} row {number}", row) for number, row in enumerate(found, 1)]


def _read(source: InstanceSource) -> Instance:
    data = _Data(source)
    source.refuse_open_shop(" ".join(_COMMENT.findall(source.text[: 1 << 16])), "a comment")
    _refuse_choices(data)
    lengths: list[int] = []
    if (paired := _paired(data)) and not source.options.columns.keys() & {"resource", "duration"}:
        used = [paired]
        machines, times = _unpaired(data.rows(paired, data.products), data.resources)
    else:
        used = list(named_arrays(source, data.arrays, "array"))
        cutting, lengths = _route_lengths(data, used)
        count = data.resources if source.says("taillard-flowshop") else data.products
        machines, times = (data.rows(name, count, lengths) if name else [] for name in used)
        used.append(cutting)
    width, by_resources = len(times[0][1]), "tasks" in data.text and data.count(_TASK_COUNT) is None
    if machines and by_resources and not lengths and data.resources not in (None, width):
        raise InputError(
            f"the arrays have {width} tasks per job, but there are {data.resources} machines"
        )
    if machines:
        instance = matrix_instance(source.stem, machines, times, data.resources)
    else:
        instance = flow_instance(source, source.stem, times)
    rest = {name: data.numbers(name) for name in data.arrays if name not in used}
    instance, counted = with_quantities(source, instance, rest, "array")
    counts = (_PRODUCT_COUNT, _MACHINE_COUNT, _TASK_COUNT)
    known = {name for name in data.scalars if any(count.fullmatch(name) for count in counts)}
    others = [name for name in data.found if name not in {*used, *counted, *known}]
    filled = {name: numbers for name, numbers in rest.items() if set(numbers) - {"0"}}
    check_other_arrays(source, others, filled, "parameter")
    return instance


def _refuse_choices(data: _Data) -> None:
    for name, value in data.arrays.items():
        timed = mentions(name, "duration") and not is_other_time(name)
        if _OPTIONS.search(name) and (most := max(_sizes(value), default=0)) > 1:
            raise InputError(f"{data.place(name)}: {refuse_choice(most)}")
        if timed and value.startswith("array3d") and not mentions(name, "resource"):
            raise InputError(f"{data.place(name)}: each task has a time by machine. {FLEXIBLE}")


def _paired(data: _Data) -> str | None:
    """The one array that has a machine and a duration for each task."""
    paired = [name for name, value in data.arrays.items() if _PAIRS.search(value[:300])]
    if data.products and data.resources and not paired:
        tasks = data.products * data.resources
        sizes = {name: value.count(",") + value.count("|") for name, value in data.arrays.items()}
        if len(long := [name for name, size in sizes.items() if size >= tasks - 1]) == 1:
            paired = long if len(data.numbers(long[0])) == 2 * tasks else []
    return paired[0] if len(paired) == 1 else None


def _route_lengths(data: _Data, used: Sequence[str]) -> tuple[str, list[int]]:
    """The array that cuts a flat list of tasks into routes, and their lengths, if there is one.

    It may give each route's range of tasks or their number, or each task's product.
    """
    if "|" in data.arrays[used[1]] or not data.arrays[used[1]].startswith(("[", "array1d")):
        return "", []
    for name in (name for name in data.arrays if name not in used):
        numbers, tasks = data.numbers(name), len(data.numbers(used[1]))
        if "product" in claims(name) and len(numbers) == tasks:
            lengths = [len(list(own)) for _, own in groupby(numbers)]
            if len(lengths) > len(set(numbers)):
                raise InputError(f"{data.place(name)}: a product's tasks must stand together")
            return name, lengths
        if mentions(name, "step") and not _OPTIONS.search(name):
            lengths = _sizes(data.arrays[name]) or [whole(each, name) for each in numbers]
            if sum(lengths) == tasks and data.products in (None, len(lengths)):
                return name, lengths
    return "", []


def _sizes(value: str) -> list[int]:
    """The size of each set among an array's elements."""
    sets = _SET.findall(value.partition("[")[2])
    return [int(last) - int(first) + 1 if last else own.count(",") + 1 for own, first, last in sets]


def _unpaired(rows: Rows, resources: int | None) -> tuple[Rows, Rows]:
    """The machines and the times. The machine comes first, unless only the other can be one."""
    for place, row in rows:
        if len(row) % 2:
            raise InputError(f"{place}: {len(row)} numbers are not machine and duration pairs")
    first, second = ([(place, row[half::2]) for place, row in rows] for half in (0, 1))

    def visit_all(half: Rows) -> bool:
        count = resources or len(half[0][1])
        orders = [set(map(str, range(start, start + count))) for start in (0, 1)]
        return all(set(row) in orders for _, row in half)

    return (second, first) if visit_all(second) and not visit_all(first) else (first, second)


def _rows(value: str, products: int | None) -> list[list[str]]:
    dimensions, _, rest = value.partition("[")
    body, closed, _ = rest.partition("]")
    if not closed:
        raise InputError("the array is cut short")
    body = re.sub(r"[{}()]", " ", body)
    rows = [row.replace(",", " ").split() for row in body.split("|") if row.strip()]
    if not rows:
        raise InputError("the array is empty")
    if products is None and (span := re.search(r"\(\s*(\d{1,9})\s*\.\.\s*(\d{1,9})", dimensions)):
        products = int(span[2]) - int(span[1]) + 1
    if "|" in body:
        if products not in (None, len(rows)) or len(set(map(len, rows))) > 1:
            raise InputError(f"expected {products or len(rows)} rows of one length")
        return rows
    if products is None or products < 1:
        raise InputError("the number of jobs is missing, as in n_jobs = 6;")
    width, left_over = divmod(len(rows[0]), products)
    if left_over:
        raise InputError(f"{len(rows[0])} numbers do not make {products} rows of one length")
    return [rows[0][start : start + width] for start in range(0, len(rows[0]), width)]
