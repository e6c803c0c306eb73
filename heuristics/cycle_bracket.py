"""What is known of the shortest cycle while it is sought, starting from the heuristics."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from cyclefront.heuristics.base import OutOfTime
from cyclefront.heuristics.list_scheduling import LIST, packed
from cyclefront.heuristics.shop import Shop
from cyclefront.heuristics.timing.event_graph import least_cycle, sequence_edges
from cyclefront.heuristics.timing.retime import squeeze
from cyclefront.model.cycle_bounds import cycle_after, cycle_before, cycle_bound, family_tours
from cyclefront.model.errors import ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.rational import show
from cyclefront.model.schedule import Schedule, schedule_from_ticks, serial_schedule
from cyclefront.model.solver import Request
from cyclefront.model.verifier import verify, violations


class CycleBracket:
    """No cycle below `bound` has a schedule, and `best` is the shortest verified one.

    `refuted` is the longest cycle that a search has proven infeasible. With `request.max_cycle`
    the only question is whether that cycle has a schedule.
    """

    def __init__(self, instance: Instance, request: Request) -> None:
        self.instance, self._goal, self._deadline = instance, request.max_cycle, request.deadline
        self.bound, self.best = cycle_bound(instance), serial_schedule(instance)
        self.refuted: Fraction | None = None
        self.notes: list[str] = []
        with suppress(OutOfTime):
            for schedule in _first_schedules(instance, request):
                self.offer(schedule)
                if self.settled:
                    break

    @property
    def settled(self) -> bool:
        goal = self._goal or self.bound
        return not self.bound <= goal < self.best.cycle

    @property
    def decisive(self) -> Fraction:
        """The cycle that settles the question if it has no schedule."""
        return self._goal or cycle_before(self.instance, self.best.cycle)

    def offer(self, schedule: Schedule) -> None:
        """Keep the schedule's structure if it allows a cycle as short as the best."""
        if schedule.cycle > self.bound:
            verify(self.instance, schedule)
            schedule = squeeze(self.instance, schedule, self._deadline)
        if schedule.cycle <= self.best.cycle:
            verify(self.instance, schedule)
            self.best = schedule
            self._check()

    def refute(self, cycle: Fraction) -> None:
        """Record a proof that this cycle has no schedule, and so no shorter one has."""
        self.refuted = max(cycle, self.refuted or cycle)
        last = cycle_before(self.instance, self.best.cycle) <= cycle < self.best.cycle
        self.bound = max(self.bound, self.best.cycle if last else cycle_after(self.instance, cycle))
        self._check()

    def _check(self) -> None:
        if self.best.cycle < self.bound:
            raise ProofError(
                f"{self.instance.name} was proven to have no cycle below {show(self.bound)}, but a "
                f"verified schedule has {show(self.best.cycle)}. This is a fault in cyclefront: "
                "do not use the result, and please report it"
            )


def _first_schedules(instance: Instance, request: Request) -> Iterator[Schedule]:
    flat = instance.flat
    yield from request.hints
    rank = {
        (resource, family): place
        for resource, tour in family_tours(flat).items()
        for place, family in enumerate(tour.families)
    }
    places = [rank.get(key, 0) for key in zip(flat.resource, flat.family, strict=True)]
    by_family = packed(instance, sorted(range(len(places)), key=places.__getitem__))
    if LIST.serves(instance) or not any(violations(instance, by_family)):
        yield by_family
    for rule in ("mwr", "lwr"):
        yield _in_stages(instance, Shop(instance, rule, request.deadline))


def _in_stages(instance: Instance, shop: Shop) -> Schedule:
    """MPS scheduling, with each route cut into a stage for each cycle that a unit may stay."""
    flat, laps = instance.flat, []
    routes = flat.by_product(range(instance.task_count))
    for route, pallets in zip(routes, instance.pallets, strict=True):
        stages = min(count for count in (pallets, instance.height, len(route)) if count)
        total, done = sum(flat.hold[task] + flat.delay[task] for task in route), 0
        for task in route:
            laps.append(
                0 if task == route[0] else stages * (2 * done + flat.hold[task]) // (2 * total + 1)
            )
            done += flat.hold[task] + flat.delay[task]
            if task != route[0] and laps[task] > laps[task - 1]:
                shop.split(task)
    edges = sequence_edges(instance, shop.dispatch().order, laps)
    cycle, starts = least_cycle(flat, edges, instance.bottleneck / flat.tick, shop.deadline)
    return schedule_from_ticks(
        instance, cycle.numerator, starts[:-1], flat.tick / cycle.denominator
    )
