"""The cyclic job shop: products, their routes, and the bounds that follow from them."""

from __future__ import annotations

import hashlib
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeVar

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.rational import Number, Time, common_denominator, exact

MAX_RESOURCES = 2_000_000

Item = TypeVar("Item")


class Task(NamedTuple):
    resource: int
    duration: Time


@dataclass(frozen=True)
class Flat:
    """An instance as solvers want it: tasks numbered from 0 in input order, in whole ticks.

    A tick is the greatest common divisor of the durations, so the unit of time costs nothing.
    Product b owns the tasks from `first[b]` up to, but not including, `first[b + 1]`.
    """

    resource: tuple[int, ...]
    ticks: tuple[int, ...]
    first: tuple[int, ...]
    tick: Fraction

    def by_product(self, values: Sequence[Item]) -> list[Sequence[Item]]:
        return [values[begin:end] for begin, end in pairwise(self.first)]


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """Products that are each made once per cycle.

    `routes` has, per product, its (resource, duration) pairs in order. Resources count from 0.

    >>> Instance([[(0, 3), (1, "1.5")], [(1, 2)]]).bottleneck
    Fraction(7, 2)
    """

    routes: tuple[tuple[Task, ...], ...]
    name: str
    product_names: tuple[str, ...]
    resource_names: tuple[str, ...]
    unit: str

    def __init__(
        self,
        routes: Iterable[Iterable[tuple[int, Number]]],
        name: str = "instance",
        *,
        product_names: Iterable[str] | None = None,
        resource_names: Iterable[str] | None = None,
        unit: str = "",
    ) -> None:
        checked = tuple(_route(route, number) for number, route in enumerate(routes, 1))
        if not any(task.duration for route in checked for task in route):
            raise InputError("an instance needs at least one task with a duration above 0")
        used = 1 + max(task.resource for route in checked for task in route)
        if used > MAX_RESOURCES:
            raise LimitError(f"resource numbers must be below {MAX_RESOURCES:,}")
        products = _names(product_names, range(1, len(checked) + 1))
        resources = _names(resource_names, range(used))
        if len(products) != len(checked):
            raise InputError(f"{len(products)} product names were given for {len(checked)} routes")
        if len(resources) < used:
            raise InputError(f"{len(resources)} resource names were given for {used} resources")
        vars(self).update(
            routes=checked, name=name, product_names=products, resource_names=resources, unit=unit
        )

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.routes)} products, {self.task_count} tasks>"

    @cached_property
    def task_count(self) -> int:
        return sum(map(len, self.routes))

    @cached_property
    def loads(self) -> tuple[Time, ...]:
        """The work on each resource, C(r)."""
        loads: list[Time] = [0] * len(self.resource_names)
        for route in self.routes:
            for resource, duration in route:
                loads[resource] += duration
        return tuple(loads)

    @cached_property
    def work(self) -> Fraction:
        """ΣD: the least total flow time, and the cycle at which WIP reaches 1."""
        return Fraction(sum(self.loads))

    @cached_property
    def bottleneck(self) -> Fraction:
        """C*: the shortest feasible cycle."""
        return Fraction(max(self.loads))

    @property
    def max_throughput(self) -> Fraction:
        """TH* = n / C*."""
        return len(self.routes) / self.bottleneck

    @property
    def ideal_wip(self) -> Fraction:
        """W* = ΣD / C*: the WIP at full throughput if nothing had to wait."""
        return self.work / self.bottleneck

    @cached_property
    def hash(self) -> str:
        """Identifies routes and durations, whatever the names and the resources' numbers.

        Stored results are keyed by it, so its definition can never change.
        """
        seen: dict[int, int] = {}
        text = "\n".join(
            " ".join(f"{seen.setdefault(resource, len(seen))} {time}" for resource, time in route)
            for route in self.routes
        )
        return hashlib.sha256(text.encode()).hexdigest()

    @cached_property
    def flat(self) -> Flat:
        tasks = [task for route in self.routes for task in route]
        scale = common_denominator(task.duration for task in tasks)
        whole = [int(task.duration * scale) for task in tasks]
        divisor = math.gcd(*whole)
        return Flat(
            resource=tuple(task.resource for task in tasks),
            ticks=tuple(duration // divisor for duration in whole),
            first=(0, *accumulate(map(len, self.routes))),
            tick=Fraction(divisor, scale),
        )

    def describe_task(self, product: int, step: int) -> str:
        return f"product {self.product_names[product]} step {step + 1}"


def _names(given: Iterable[str] | None, numbers: range) -> tuple[str, ...]:
    return tuple(map(str, numbers if given is None else given))


def _route(pairs: Iterable[tuple[int, Number]], product: int) -> tuple[Task, ...]:
    tasks: list[Task] = []
    try:
        for resource, duration in pairs:
            task = Task(operator.index(resource), exact(duration, "the duration"))
            if task.resource < 0 or task.duration < 0:
                raise InputError("resources and durations cannot be negative")
            tasks.append(task)
    except (TypeError, ValueError) as error:
        cause = error if isinstance(error, InputError) else "expected (resource number, duration)"
        raise InputError(f"product {product} step {len(tasks) + 1}: {cause}") from None
    if not tasks:
        raise InputError(f"product {product} has no tasks")
    return tuple(tasks)


def example1() -> Instance:
    """Example 1 of the paper (its Table 1)."""
    routes = [
        [(0, 3), (1, 1), (2, 5), (3, 2)],
        [(3, 8), (2, 7), (0, 5), (1, 9)],
        [(2, 5), (3, 2), (1, 3)],
    ]
    return Instance(routes, "example1", resource_names=["1", "2", "3", "4"])
