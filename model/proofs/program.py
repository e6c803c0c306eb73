"""The integer program behind a statement, built from the instance's own fields."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, chain, combinations
from typing import NamedTuple

from cyclefront.model.errors import LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.proofs.statement import Statement
from cyclefront.model.rational import Time, common_denominator, simplest

MAX_TASKS = 600


class Arc(NamedTuple):
    """t(head) − t(tail) ≥ time + laps × C. Starts are unwrapped: they rise along a route."""

    name: str
    tail: int
    head: int
    time: Time
    laps: int = 0


class Shop(NamedTuple):
    """Tasks count from 0 in input order. Under a height, one more start is the sets' origin.

    Each pair on a resource is two arcs, which hold for some whole k: the first with k more laps,
    and the second with k fewer. `windows` has the routes too; `limits` are pallets and height.
    """

    starts: int
    first: list[int]
    last: list[int]
    last_durations: Time
    windows: list[Arc]
    limits: list[Arc]
    pairs: list[tuple[Arc, Arc]]
    denominator: int


@lru_cache(maxsize=4)
def shop_of(instance: Instance) -> Shop:
    if (tasks := instance.task_count) > MAX_TASKS:
        raise LimitError(f"certificates are limited to {MAX_TASKS} tasks")
    resource, duration = zip(*chain(*instance.routes), strict=True)
    delay, setup = list(chain(*instance.delays)), list(chain(*instance.setups))
    *first, _ = ends = list(accumulate(map(len, instance.routes), initial=0))
    last = [end - 1 for end in ends[1:]]
    family = [f for f, route in zip(instance.families, instance.routes, strict=True) for _ in route]
    changeover: dict[tuple[object, ...], Time] = {row[:3]: row[3] for row in instance.changeovers}

    def gap(i: int, j: int) -> Time:
        time: Time = duration[i] + changeover.get((resource[i], family[i], family[j]), 0) + setup[j]
        return time

    def prominence(task: int) -> tuple[bool, Time, Time]:
        return duration[task] > 0, instance.loads[resource[task]], duration[task]

    anchor = tasks if instance.height else max(range(tasks), key=prominence)
    windows, limits = [], []
    for product, (begin, end) in enumerate(zip(first, last, strict=True)):
        for i in range(begin, end):
            lag = duration[i] + delay[i]
            windows += [Arc(f"route{i}", i, i + 1, lag), Arc(f"wait{i}", i + 1, i, -lag, -1)]
        if not begin <= anchor <= end:
            i = begin if instance.height else max(range(begin, end + 1), key=prominence)
            windows += [Arc(f"opens{i}", anchor, i, 0), Arc(f"closes{i}", i, anchor, 0, -1)]
        if pallets := instance.pallets[product]:
            limits.append(Arc(f"pallets{end}", end, begin, duration[end], -pallets))
        if instance.height:
            limits.append(Arc(f"height{end}", end, anchor, duration[end], -instance.height))
    pairs = [
        (Arc(f"gap{i}_{j}", i, j, gap(i, j)), Arc(f"gap{j}_{i}", j, i, gap(j, i), -1))
        for i, j in combinations([i for i in range(tasks) if duration[i] + setup[i]], 2)
        if resource[i] == resource[j]
    ]
    starts, closing = tasks + bool(instance.height), sum(duration[end] for end in last)
    times = [closing, *(arc.time for arc in chain(windows, limits, *pairs))]
    return Shop(starts, first, last, closing, windows, limits, pairs, common_denominator(times))


class Row(NamedTuple):
    """Σ coefficient × variable ≥ bound."""

    name: str
    terms: dict[int, Time]
    bound: Time


class Program:
    """If no point of it has an objective below `bound`, the statement holds.

    A `bound` of None means that it has no point. Times are multiplied by `scale`, to be whole.
    """

    def __init__(self, instance: Instance, statement: Statement) -> None:
        shop = shop_of(instance)
        if statement.is_range:
            shop = shop._replace(windows=[_in_laps(w, instance.bottleneck) for w in shop.windows])
        self.shop, self.statement = shop, statement
        self.scale = scale = shop.denominator * (statement.end * shop.denominator).denominator
        self.cycle = int(statement.end * scale)
        self.variables = [f"t{i}" for i in range(shop.starts)]
        self.variables += [f"k{arc.tail}_{arc.head}" for arc, _ in shop.pairs]
        self.integers = range(shop.starts, len(self.variables))
        self.rows = [self.row(arc) for arc in (*shop.windows, *shop.limits)]
        for k, (forward, backward) in zip(self.integers, shop.pairs, strict=True):
            self.rows += [self.row(forward, k, 1), self.row(backward, k, -1)]
        spans = [(a, b) for a, b in zip(shop.first, shop.last, strict=True) if a != b]
        self.objective: dict[int, Time] = {i: c for a, b in spans for i, c in ((a, -1), (b, 1))}
        self.bound: Time | None = None
        if statement.intercept is not None:
            self.bound = simplest((statement.intercept - shop.last_durations) * scale)
        if statement.is_range:
            self._ask_over_range()

    def row(self, arc: Arc, k: int = -1, k_laps: int = 0) -> Row:
        """Over a range, starts are measured in cycles, and u is 1 / C."""
        terms: dict[int, Time] = {arc.head: 1, arc.tail: -1} if arc.head != arc.tail else {}
        time, is_range = int(arc.time * self.scale), self.statement.is_range
        if k_laps:
            terms[k] = -k_laps * (1 if is_range else self.cycle)
        if is_range and time:
            terms[self.integers.stop] = -time
        return Row(arc.name, terms, arc.laps if is_range else time + arc.laps * self.cycle)

    def _ask_over_range(self) -> None:
        """A point with y < 0 is a schedule whose cycle is short of the end, and below the line."""
        u, y = self.integers.stop, self.integers.stop + 1
        self.variables += ["u", "y"]
        at_end, start = Fraction(1, self.cycle), self.statement.start * self.scale
        self.rows += [Row("short", {y: 1, u: 1}, at_end), Row("end", {u: 1}, at_end)]
        if start:
            self.rows.append(Row("start", {u: -1}, -1 / start))
        if self.bound is not None:
            terms = {y: 1, u: self.bound} | {i: -c for i, c in self.objective.items()}
            terms = {i: c for i, c in terms.items() if c}
            self.rows.append(Row("line", terms, simplest(-self.statement.slope)))
        self.objective, self.bound = {y: 1}, 0

    def lines(self) -> Iterator[str]:
        """The program in VIPR 1.0: all that comes before the derivation."""
        yield from ("VER 1.0", f"VAR {len(self.variables)}", " ".join(self.variables))
        yield from (f"INT {len(self.integers)}", " ".join(map(str, self.integers)))
        yield from ("OBJ min", sparse(self.objective), f"CON {len(self.rows)} 0")
        yield from (f"{row.name} G {row.bound} {sparse(row.terms)}" for row in self.rows)
        yield "RTP infeas" if self.bound is None else f"RTP range {self.bound} inf"
        yield "SOL 0"


def _in_laps(arc: Arc, bottleneck: Fraction) -> Arc:
    """No stronger at any cycle from C* up, and with no time below 0 to relax it at shorter ones."""
    return arc._replace(time=0, laps=arc.laps + arc.time // bottleneck) if arc.time < 0 else arc


def sparse(terms: dict[int, Time]) -> str:
    return " ".join([str(len(terms)), *[f"{index} {value}" for index, value in terms.items()]])
