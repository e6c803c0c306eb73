"""Columns that would split a product's rows: two orders of one part, or two routings for it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from cyclefront.model.io.instances.options import Unsettled, Way, ignoring, naming
from cyclefront.model.io.instances.tables.tasks import Tasks, determines, in_blocks
from cyclefront.model.io.instances.tables.titles import (
    HARMLESS,
    INGREDIENT,
    ORDER,
    VERSION,
    claims,
    is_amount,
    is_other_time,
    mentions,
)

Parts = list[list[int]]

_MOST_VERSIONS = 20
_ENOUGH_TO_RULE_OUT = 100


def check_split(tasks: Tasks, column: int) -> None:
    """Stop if an unused column may well divide some product's rows into several routes."""
    found = _split_products(tasks, column)
    split = dict(islice(found, _ENOUGH_TO_RULE_OUT))
    if len(split) == _ENOUGH_TO_RULE_OUT and not _is_titled(tasks.header[column]):
        # Most columns that vary do so from row to row, which a few products already show.
        scattered = sum(min(map(len, parts)) == 1 for parts in split.values())
        if 2 * scattered > len(split):
            return
    split.update(found)
    if not split or not _are_routes(tasks, column, list(split.values())):
        return
    problem = (
        f"{tasks.title(column)} splits the rows of product {next(iter(split))!r:.40}, "
        "as two orders or two versions of one routing would"
    )
    product = tasks.column("product") or 0
    if "product" in tasks.settled:
        tasks.source.notes.append(f"{problem}; they were read as one route")
        return
    whole = Way("if all those rows are one route", naming(product=tasks.reference(product)))
    raise Unsettled(f"{problem}, so it could name the product too", *_ways(tasks, column), whole)


def ways_to_split(tasks: Tasks, step: int) -> tuple[str, list[Way]]:
    """The title of the column that best tells repeated steps apart, and the ways to use it."""
    owners, steps = _owners(tasks), tasks.cells(step)
    found = []
    for column in tasks.free():
        routes = list(zip(owners, tasks.carried(column), strict=True))
        titled, count = _is_titled(tasks.header[column]), len(set(routes))
        apart = len(set(zip(routes, steps, strict=True))) == len(steps)
        if apart and (titled or 2 * count <= len(steps)):
            found.append((not titled, count, column))
    if not found:
        return "", []
    column = min(found)[-1]
    return tasks.title(column), _ways(tasks, column)


def _ways(tasks: Tasks, column: int) -> list[Way]:
    owners, values = _owners(tasks), tasks.carried(column)
    title, product = tasks.reference(column), tasks.column("product") or 0
    both = f"{tasks.reference(product)}+{title}"
    alone = determines(values, owners) and all(values)
    each = f"if each {tasks.title(column)} is a product of its own"
    ways = [Way(each, naming(product=title if alone else both))]
    first, *others = dict.fromkeys(values)
    kept = {owner for owner, value in zip(owners, values, strict=True) if value == first}
    if len(kept) == len(tasks.products) and len(others) <= _MOST_VERSIONS:
        when = f"if only the rows with {first!r:.40} under {tasks.title(column)} count"
        only = Way(when, ignoring(*(f"{title}={value}" for value in others)))
        ways.insert(0 if tasks.header[column] in VERSION else 1, only)
    return ways


def _owners(tasks: Tasks) -> list[str]:
    owners = [""] * len(tasks.rows)
    for product, own in tasks.products.items():
        for index in own:
            owners[index] = product
    return owners


def _split_products(tasks: Tasks, column: int) -> Iterator[tuple[str, Parts]]:
    values = tasks.carried(column)
    for product, own in tasks.products.items():
        parts: dict[str, list[int]] = {}
        for index in own:
            parts.setdefault(values[index], []).append(index)
        if len(parts) > 1:
            yield product, list(parts.values())


def _is_titled(title: str) -> bool:
    about_more = is_amount(title) or mentions(title, "duration")
    product = "product" in claims(title) and title not in INGREDIENT
    return not about_more and (
        title in VERSION or product or (title in ORDER and title not in HARMLESS)
    )


def _are_routes(tasks: Tasks, column: int, split: Sequence[Parts]) -> bool:
    """Whether the parts look like routes. An operator or a tool also differs along a route."""
    title, values = tasks.header[column], tasks.carried(column)
    resources = tasks.resources
    titled = _is_titled(title)

    def are_alike(parts: Parts) -> bool:
        visits = {frozenset(resources[index] for index in part) for part in parts}
        return len(visits) == 1 and (titled or len(visits.pop()) > 1)

    def are_blocks(parts: Parts) -> bool:
        rows = sorted(index for part in parts for index in part)
        return min(map(len, parts)) > 1 and in_blocks(values[index] for index in rows)

    def revisit(parts: Parts) -> bool:
        first, *others = ({resources[index] for index in part} for part in parts)
        return all(2 * len(first & other) >= len(other) for other in others)

    if all(map(are_alike, split)):
        return True
    step = tasks.column("step")
    # Steps that count from the start in each product, and never repeat, make one route.
    counted = step is not None and len(set(tasks.cells(step))) < len(tasks.rows)
    if titled:
        long = any(len(part) > 1 for parts in split for part in parts)
        return all(map(are_blocks, split)) if counted else long
    if counted or title in HARMLESS or is_other_time(title):
        return False
    sections = in_blocks(values) and in_blocks(zip(values, _owners(tasks), strict=True))
    if sections and not in_blocks(_owners(tasks)) and not determines(resources, values):
        # Each section of the file goes through the products again.
        return any(len(part) > 1 for parts in split for part in parts)
    few = 2 * len(split) <= len(tasks.products) and all(values) and title not in INGREDIENT
    if determines(resources, values):
        return few and not mentions(title, "resource") and all(map(are_blocks, split))
    if determines(values, _owners(tasks)) and 2 * len(set(values)) <= len(values) and all(values):
        return in_blocks(values) or all(map(revisit, split))
    return all(map(are_blocks, split)) and (few or all(map(revisit, split)))
