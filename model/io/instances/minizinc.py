"""MiniZinc data: an array of machines and an array of durations, or one array of pairs."""

from __future__ import annotations

import re
from functools import partial

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.instances.arrays import (
    Rows,
    check_other_arrays,
    flow_instance,
    named_arrays,
)
from cyclefront.model.io.instances.options import InstanceSource
from cyclefront.model.io.source import (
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
_OPTIONS = re.compile(r"opt|alt|mode|mach|resource|elig|^mc?h?$", re.IGNORECASE)


def minizinc_entries(source: InstanceSource) -> list[Entry]:
    return [Entry(source.stem, partial(_read, source))]


def _read(source: InstanceSource) -> Instance:
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source.text)
    check_task_count(max(text.count(",") // 2 - 10, text.count("="), text.count("|") // 3))
    source.refuse_open_shop(" ".join(_COMMENT.findall(source.text[: 1 << 16])), "a comment")
    assignments = list(_ASSIGNMENT.finditer(text))
    scalars = {found[1]: found[2].strip() for found in assignments if found[2].strip().isdigit()}
    arrays = {found[1]: found for found in assignments if "[" in found[2]}
    products, resources = (_count(scalars, names) for names in (_PRODUCT_COUNT, _MACHINE_COUNT))

    def place(name: str) -> str:
        return f"line {text.count(chr(10), 0, arrays[name].start()) + 1} ({name})"

    def rows(name: str) -> Rows:
        with at(where := place(name)):
            by_machine = source.says("taillard-flowshop")
            found = _rows(arrays[name][2], resources if by_machine else products)
        return [(f"{where} row {number}", row) for number, row in enumerate(found, 1)]

    for name, found in arrays.items():
        if _OPTIONS.search(name) and not source.ignores(name) and (most := _largest(found[2])) > 1:
            with at(place(name)):
                raise refuse_choice(most)
    paired = [name for name, found in arrays.items() if _PAIRS.search(found[2][:300])]
    paired = [name for name in paired if not source.ignores(name)]
    if len(paired) == 1 and not source.options.columns:
        used, (machines, times) = paired, _unpaired(rows(paired[0]), resources)
    else:
        used = list(named_arrays(source, {name: arrays[name][2] for name in arrays}, "array"))
        machines, times = rows(used[0]) if used[0] else [], rows(used[1])
    width = len(times[0][1])
    by_resources = "tasks" in text and _count(scalars, _TASK_COUNT) is None
    if machines and by_resources and resources not in (None, width):
        raise InputError(
            f"the arrays have {width} tasks per job, but there are {resources} machines"
        )
    counts = (_PRODUCT_COUNT, _MACHINE_COUNT, _TASK_COUNT)
    others = [found[1] for found in assignments if found[1] not in used]
    others = [name for name in others if not any(count.fullmatch(name) for count in counts)]
    filled = [name for name in others if name in arrays and re.search("[1-9]", arrays[name][2])]
    check_other_arrays(source, others, filled, "parameter")
    if not machines:
        return flow_instance(source, source.stem, times)
    return matrix_instance(source.stem, machines, times, resources)


def _largest(value: str) -> int:
    """The size of the largest set among an array's elements."""
    sets = _SET.findall(value.partition("[")[2])
    sizes = (
        int(last) - int(first) + 1 if last else own.count(",") + 1 for own, first, last in sets
    )
    return max(sizes, default=0)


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


def _count(scalars: dict[str, str], names: re.Pattern[str]) -> int | None:
    return next(
        (whole(text, name) for name, text in scalars.items() if names.fullmatch(name)), None
    )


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
