"""MiniZinc data: an array of machines and an array of durations."""

from __future__ import annotations

import re
from functools import partial

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.source import Entry, Source, check_task_count, matrix_instance, whole

ARRAY = re.compile(r"=\s*+(?:array\dd\s*\(|\[)")

_COMMENT = re.compile(r"%.*|/\*(?s:.*?)(?:\*/|\Z)")
_ASSIGNMENT = re.compile(r"\b(\w++)\s*+=([^;]*)")
_MACHINES = re.compile(r".*(mach|resource).*|mc?|mch", re.IGNORECASE)
_DURATIONS = re.compile(r".*(dur|proc|time).*|d|pt?", re.IGNORECASE)
_PRODUCT_COUNT = re.compile(r"n|(n|nb|num|no)?_?(jobs?|products)", re.IGNORECASE)
_MACHINE_COUNT = re.compile(r"m|(n|nb|num|no)?_?mach(ine)?s?", re.IGNORECASE)


def minizinc_entries(source: Source) -> list[Entry]:
    return [Entry(source.stem, partial(_read, source))]


def _read(source: Source) -> Instance:
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source.text)
    check_task_count(max(text.count(",") // 2 - 10, text.count("="), text.count("|") // 3))
    assignments = list(_ASSIGNMENT.finditer(text))
    scalars = {found[1]: found[2].strip() for found in assignments if found[2].strip().isdigit()}
    products, resources = (_count(scalars, names) for names in (_PRODUCT_COUNT, _MACHINE_COUNT))
    matrices = []
    for names, what in ((_MACHINES, "machines"), (_DURATIONS, "durations")):
        arrays = [found for found in assignments if "[" in found[2] and names.fullmatch(found[1])]
        if len(arrays) != 1:
            listed = ", ".join(found[1] for found in arrays[:5]) or "none"
            raise InputError(f"expected one MiniZinc array of {what}, but found {listed}")
        line = text.count("\n", 0, arrays[0].start()) + 1
        place = f"line {line} ({arrays[0][1]})"
        with at(place):
            rows = _rows(arrays[0][2], products)
        matrices.append([(f"{place} row {number}", row) for number, row in enumerate(rows, 1)])
    tasks = _count(scalars, re.compile(r"(n|nb|num|no)?_?(tasks|ops|operations)", re.IGNORECASE))
    width = len(matrices[0][0][1])
    if tasks is None and resources not in (None, width) and "tasks" in text:
        raise InputError(
            f"the arrays have {width} tasks per job, but there are {resources} machines"
        )
    return matrix_instance(source.stem, matrices[0], matrices[1], resources)


def _count(scalars: dict[str, str], names: re.Pattern[str]) -> int | None:
    return next(
        (whole(text, name) for name, text in scalars.items() if names.fullmatch(name)), None
    )


def _rows(value: str, products: int | None) -> list[list[str]]:
    dimensions, _, rest = value.partition("[")
    body, closed, _ = rest.partition("]")
    if not closed:
        raise InputError("the array is cut short")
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
