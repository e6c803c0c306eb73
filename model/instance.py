"""The cyclic job shop: products, their routes, and the bounds that follow from them."""

from __future__ import annotations

import hashlib
import math
import numbers
import operator
import pkgutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

from cyclefront.model.changeovers import Changeover, Holder, read_changeovers, refuse_shortcuts
from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.flat import Flat as Flat
from cyclefront.model.rational import Number, Time, common_denominator, exact, show

if TYPE_CHECKING:
    import pandas as pd

MAX_RESOURCES = 2_000_000
FEATURES = frozenset({"delay", "setup", "changeovers", "pallets", "height"})
_FRAMES = "cyclefront.model.io.instances.frames"

Item = TypeVar("Item")


class Task(NamedTuple):
    resource: int
    duration: Time


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """Products that are each made once per cycle. Each argument is kept as an attribute.

    Args:
        routes: Per product, its (resource, duration) pairs in order. Resources count from 0.
        name: What results and reports call the instance.
        product_names: One per product. The default counts from 1.
        resource_names: One per resource. The default counts from 0.
        unit: The unit of time, for display.
        delays: Per product and task, the least time before the unit's next task.
        setups: Per product and task, how long the resource is held just before the task.
        families: Per product, the name that `changeovers` knows it by, or None.
        changeovers: Rows of (resource, family before, family after, duration).
        pallets: The most units of a product in the shop at once: one number for every product,
            or a number or None for each.
        height: The most cycles in which a set of one unit of each product must be finished.
        task_names: Per product and task, the operation's own name.
        notes: What a reader of the instance's file had to say. Equality ignores them.

    Raises:
        InputError: If a value is negative, misshapen or unknown. The message names the place.

    Examples:
        >>> Instance([[(0, 3), (1, "1.5")], [(1, 2)]]).bottleneck
        Fraction(7, 2)
        >>> shop = Instance([[(0, 3), (1, 4)], [(1, 2)]], delays=[[5, 0], [0]], pallets=[2, None])
        >>> sorted(shop.features), shop.least_flow_time
        (['delay', 'pallets'], Fraction(14, 1))
    """

    routes: tuple[tuple[Task, ...], ...]
    name: str
    product_names: tuple[str, ...]
    resource_names: tuple[str, ...]
    unit: str
    delays: tuple[tuple[Time, ...], ...]
    setups: tuple[tuple[Time, ...], ...]
    families: tuple[str | None, ...]
    changeovers: tuple[Changeover, ...]
    pallets: tuple[int | None, ...]
    height: int | None
    task_names: tuple[tuple[str, ...], ...] | None
    notes: tuple[str, ...] = field(compare=False)

    def __init__(
        self,
        routes: Iterable[Iterable[tuple[int, Number]]],
        name: str = "instance",
        *,
        product_names: Iterable[str] | None = None,
        resource_names: Iterable[str] | None = None,
        unit: str = "",
        delays: Iterable[Iterable[Number]] | None = None,
        setups: Iterable[Iterable[Number]] | None = None,
        families: Iterable[str | None] | None = None,
        changeovers: Iterable[tuple[int, str, str, Number]] = (),
        pallets: int | Iterable[int | None] | None = None,
        height: int | None = None,
        task_names: Iterable[Iterable[str]] | None = None,
        notes: Iterable[str] = (),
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
        store = vars(self).update
        store(
            routes=checked, name=name, product_names=products, resource_names=resources, unit=unit
        )
        store(delays=self._times(delays, "delay"), setups=self._times(setups, "set-up"))
        store(notes=tuple(notes), height=_limit(height, "the height"))
        self._drop_last_delays()
        if not isinstance(pallets, Iterable):
            pallets = [pallets] * len(checked)
        counts = zip(self._per_product(pallets, "pallets"), products, strict=True)
        store(pallets=tuple(_limit(count, f"product {of}: the pallets") for count, of in counts))
        named = self._per_product(
            [None] * len(checked) if families is None else families, "families"
        )
        store(families=tuple(None if each is None else str(each) for each in named))
        store(changeovers=read_changeovers(changeovers, len(resources), self.families))
        if self.changeovers:
            refuse_shortcuts(self._changeovers_in_use, self._holders, resources)
        if task_names is not None:
            task_names = tuple(tuple(map(str, r)) for r in self._per_task(task_names, "task name"))
        store(task_names=task_names)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.routes)} products, {self.task_count} tasks>"

    def replace(self, **changes: Any) -> Instance:
        """A copy with some of the constructor's arguments changed.

        Examples:
            >>> example1().replace(height=2, pallets=1).pallets
            (1, 1, 1)
        """
        return Instance(**{each.name: getattr(self, each.name) for each in fields(self)} | changes)

    @staticmethod
    def from_frame(frame: pd.DataFrame, *args: Any, **options: Any) -> Instance:
        """Read a pandas table with a row per task, as `read_instance` reads one from a file."""
        read = pkgutil.resolve_name(f"{_FRAMES}:from_frame")
        return cast(Instance, read(frame, *args, **options))

    def to_frame(self) -> pd.DataFrame:
        """A pandas table with a row per task, which `from_frame` reads."""
        return cast("pd.DataFrame", pkgutil.resolve_name(f"{_FRAMES}:to_frame")(self))

    @cached_property
    def features(self) -> frozenset[str]:
        """Which of "delay", "setup", "changeovers", "pallets" and "height" constrain the shop."""
        present = {
            "delay": any(map(any, self.delays)),
            "setup": any(map(any, self.setups)),
            "changeovers": self._changeovers_in_use,
            "pallets": any(self.pallets),
            "height": self.height,
        }
        return frozenset(feature for feature, value in present.items() if value)

    @property
    def constrained(self) -> bool:
        """Whether changeovers, pallets or a height may leave cycles from C* up with no schedule."""
        return bool(self.features - {"delay", "setup"})

    @cached_property
    def task_count(self) -> int:
        """The number of tasks in all routes."""
        return sum(map(len, self.routes))

    @cached_property
    def loads(self) -> tuple[Time, ...]:
        """C(r): how long each resource is held in a cycle, by tasks and their own set-ups."""
        loads: list[Time] = [0] * len(self.resource_names)
        for route, setups in zip(self.routes, self.setups, strict=True):
            for (resource, duration), setup in zip(route, setups, strict=True):
                loads[resource] += duration + setup
        return tuple(loads)

    @cached_property
    def work(self) -> Fraction:
        """ΣD: the sum of the durations."""
        return Fraction(sum(self.loads) - sum(map(sum, self.setups)))

    @cached_property
    def least_flow_time(self) -> Fraction:
        """The total flow time if nothing waits: ΣD plus the delays."""
        return self.work + sum(map(sum, self.delays))

    @cached_property
    def bottleneck(self) -> Fraction:
        """C*: the greatest load, below which there is no cycle.

        It is the shortest cycle unless the shop is `constrained`.
        """
        return Fraction(max(self.loads))

    @property
    def serial_cycle(self) -> Fraction:
        """The cycle of making one unit at a time, where a front ends. In a plain shop it is ΣD."""
        return self.flat.serial[0] * self.flat.tick if self.features else self.work

    @property
    def max_throughput(self) -> Fraction:
        """TH* = n / C*."""
        return len(self.routes) / self.bottleneck

    @property
    def ideal_wip(self) -> Fraction:
        """W*: the WIP at C* if nothing had to wait. In a plain shop it is ΣD / C*."""
        return self.least_flow_time / self.bottleneck

    @cached_property
    def hash(self) -> str:
        """Identifies the shop's constraints, whatever the names and the resources' numbers.

        Stored results are keyed by it, so its definition can never change.
        """
        seen: dict[int, int] = {}
        lines = [
            " ".join(f"{seen.setdefault(resource, len(seen))} {time}" for resource, time in route)
            for route in self.routes
        ]
        changing = {name for each in self._changeovers_in_use for name in each[1:3]}
        named = dict.fromkeys(family for family in self.families if family in changing)
        family: dict[str | None, int] = {name: number for number, name in enumerate(named)}
        table = sorted(
            (seen[resource], family[before], family[after], duration)
            for resource, before, after, duration in self._changeovers_in_use
        )
        values: dict[str, Iterable[object]] = {
            "delay": chain(*self.delays),
            "setup": chain(*self.setups),
            "changeovers": chain(map(family.get, self.families), *table),
            "pallets": self.pallets,
            "height": [self.height],
        }
        lines += [" ".join([each, *map(str, values[each])]) for each in sorted(self.features)]
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()

    @cached_property
    def flat(self) -> Flat:
        tasks = list(chain(*self.routes))
        changeovers = self._changeovers_in_use
        kinds = [[each.duration for each in tasks], [*chain(*self.delays)], [*chain(*self.setups)]]
        kinds.append([each.duration for each in changeovers])
        distinct = set(chain(*kinds))
        scale = common_denominator(distinct)
        divisor = math.gcd(*(int(time * scale) for time in distinct))
        ticks = {time: int(time * scale) // divisor for time in distinct}
        durations, delays, setups = (tuple(map(ticks.__getitem__, each)) for each in kinds[:3])
        return Flat(
            resource=tuple(task.resource for task in tasks),
            ticks=durations,
            first=(0, *accumulate(map(len, self.routes))),
            tick=Fraction(divisor, scale),
            delay=delays,
            setup=setups,
            family=tuple(f for f, way in zip(self.families, self.routes, strict=True) for _ in way),
            changeovers={each[:3]: ticks[each.duration] for each in changeovers},
        )

    def describe_task(self, product: int, step: int) -> str:
        return f"product {self.product_names[product]} step {step + 1}"

    @cached_property
    def _holders(self) -> dict[int, dict[str | None, Holder]]:
        """By resource and family, the task that holds the resource for the least time above 0."""
        found: dict[int, dict[str | None, Holder]] = {}
        for product, (route, family) in enumerate(zip(self.routes, self.families, strict=True)):
            for step, (resource, duration) in enumerate(route):
                hold, known = duration + self.setups[product][step], found.setdefault(resource, {})
                if hold and (family not in known or hold < known[family].hold):
                    known[family] = Holder(hold, self.describe_task(product, step))
        return found

    @cached_property
    def _changeovers_in_use(self) -> list[Changeover]:
        return [
            each
            for each in self.changeovers
            if each.duration
            and {each.before, each.after} <= self._holders.get(each.resource, {}).keys()
        ]

    def _per_product(self, values: Iterable[Item], what: str) -> tuple[Item, ...]:
        given = tuple(values) if isinstance(values, Iterable) else ()
        if len(given) != len(self.routes) or isinstance(values, str):
            raise InputError(f"the {what} need one entry for each of {len(self.routes)} products")
        return given

    def _per_task(self, rows: Iterable[Iterable[Item]], what: str) -> Iterator[Sequence[Item]]:
        given = self._per_product(rows, f"{what}s")
        for name, route, row in zip(self.product_names, self.routes, given, strict=True):
            values = tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else ()
            if len(values) != len(route):
                raise InputError(f"product {name} needs a {what} for each of {len(route)} tasks")
            yield values

    def _times(
        self, rows: Iterable[Iterable[Number]] | None, what: str
    ) -> tuple[tuple[Time, ...], ...]:
        def read(value: Number, product: int, step: int) -> Time:
            if type(value) is int and value >= 0:
                return value
            place = f"{self.describe_task(product, step)}: the {what}"
            if (time := exact(value, place)) < 0:
                raise InputError(f"{place} cannot be negative")
            return time

        if rows is None:
            return tuple((0,) * len(route) for route in self.routes)
        return tuple(
            tuple(read(value, product, step) for step, value in enumerate(row))
            for product, row in enumerate(self._per_task(rows, what))
        )

    def _drop_last_delays(self) -> None:
        if late := [product for product, row in enumerate(self.delays) if row[-1]]:
            more = f" and {len(late) - 1} more" if len(late) > 1 else ""
            note = (
                "a delay after a product's last task holds nothing up and is left out: "
                f"{show(self.delays[late[0]][-1])} for product {self.product_names[late[0]]}{more}"
            )
            delays = tuple((*row[:-1], 0) for row in self.delays)
            vars(self).update(delays=delays, notes=(*self.notes, note))


def _limit(value: object, what: str) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise InputError(f"{what} must be a whole number from 1 up, not {value!r:.60}")
    return int(value)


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
