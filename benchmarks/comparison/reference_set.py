"""The front that solvers are measured against: from the reference library, computed, or both."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from cyclefront.benchmarks.comparison.floor import Floor
from cyclefront.benchmarks.comparison.reported import bare_points_of
from cyclefront.benchmarks.reference import reference_front
from cyclefront.model.deadline import interruptible
from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.instance import Instance
from cyclefront.model.piece import Piece
from cyclefront.model.point import Point, with_bound
from cyclefront.model.rational import Number
from cyclefront.model.result import Result
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.front.api import exact_front
from cyclefront.solvers.front.cycles import Chosen, choose_cycles, cycle_range
from cyclefront.solvers.mip.engine import Engine
from cyclefront.solvers.registry import EXACT_ENGINES, resolve_solver
from cyclefront.solvers.runner import below_bottleneck, result_of, status_of

_SHARE_FOR_GAPS = 0.5
_FINEST_DIGITS = 9


def check_engine(engine: str, continuous: bool) -> None:
    if engine not in (*EXACT_ENGINES, "search") and not str(engine).startswith("milp:"):
        raise InputError(f"unknown engine {engine!r}; choose from {', '.join(EXACT_ENGINES)}")
    if isinstance(resolve_solver(engine).solver, Engine) and continuous:
        raise InputError(f"only bnb proves a continuous front, not {engine}")


def own_cycles(
    instance: Instance,
    min_cycle: Number | None,
    max_cycle: Number | None,
    points: int | None,
    continuous: bool,
) -> Chosen:
    """The cycles that `exact_front` takes for these options, whoever is compared."""
    low, high = cycle_range(instance, min_cycle, max_cycle)
    if high < instance.bottleneck:
        raise CyclefrontError(below_bottleneck(instance, "bnb", Request(max_cycle=high)).error)
    chosen = choose_cycles(instance, low, high, points, instance.flat.tick if continuous else None)
    return Chosen(chosen.cycles, []) if continuous else chosen


@interruptible
def reference_for(
    instance: Instance,
    results: Sequence[Result],
    *,
    engine: str = "bnb",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    workers: int = 1,
    min_cycle: Number | None = None,
    max_cycle: Number | None = None,
    points: int | None = None,
    continuous: bool = False,
    use_library: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """The front against which these results are judged, with a point at each of their cycles.

    With `use_library`, what a shipped front has proven is not proven again. Another engine than
    the default is asked for as a witness, so it always computes.
    """
    request = Request(time_limit=time_limit, seed=seed, workers=workers)
    grid, notes = own_cycles(instance, min_cycle, max_cycle, points, continuous)
    theirs = sorted(set(_provable(instance, engine, _cycles_of(results))))
    known = _Known(instance, engine, request, results, progress)
    pieces: tuple[Piece, ...] = ()
    if use_library and engine == "bnb" and (shipped := reference_front(instance)):
        if continuous and _proves_range(shipped, grid[0], grid[-1]):
            pieces = shipped.pieces
        known.take(shipped, [*grid, *theirs, *(piece.start for piece in pieces)])
        whole = bool(pieces) or not (continuous or known.unproven(grid))
        notes.insert(0, _source_note(whole, len(grid) - len(known.unproven(grid)), len(grid)))

    # The gaps are what the user came for, so the solvers' own cycles get a turn to themselves.
    needs_pieces = continuous and not pieces
    first = known.unproven(theirs)
    more = needs_pieces or bool({*known.unproven(grid)} - {*first})
    last = known.compute(_SHARE_FOR_GAPS if more else 1, cycles=first) if first else None
    if needs_pieces:
        last = known.compute(
            1, min_cycle=min_cycle, max_cycle=max_cycle, points=points, continuous=True
        )
        pieces = last.pieces
    elif more:
        rest = known.unproven({*grid, *theirs})
        last = known.compute(1, cycles=rest, extra_cycles=known.unproven(theirs))

    found = [known.points[cycle] for cycle in sorted(known.points)]
    unfinished = found and (known.unproven(grid) or not all(each.proven_by for each in pieces))
    said = (*notes, *(last.notes if last else ()))
    status = "feasible" if unfinished else status_of(found)
    front = result_of(instance, engine, request, status, points=tuple(found), notes=said)
    return replace(front, pieces=pieces)


class _Known:
    """The best schedule and the best bound at each cycle, from several fronts of one engine."""

    def __init__(
        self,
        instance: Instance,
        engine: str,
        request: Request,
        results: Sequence[Result],
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._instance, self._engine, self._request = instance, engine, request
        self._progress = progress
        self._hints = _best_by_cycle(point for result in results for point in result.points)
        self._fronts: list[Result] = []
        self.points: dict[Fraction, Point] = {}

    def unproven(self, cycles: Iterable[Fraction]) -> list[Fraction]:
        return [c for c in cycles if c not in self.points or not self.points[c].proven_by]

    def take(self, front: Result, cycles: Iterable[Fraction]) -> None:
        """Add the front's points at those of the cycles that it covers."""
        listed, pieces = {point.cycle for point in front.points}, front.pieces
        floor = Floor(self._instance, self._fronts)
        for cycle in dict.fromkeys(cycles):
            if cycle in listed or (pieces and pieces[0].start <= cycle <= pieces[-1].end):
                point = front.at(cycle)
                floor.check(front.solver, point)
                earlier = self.points.get(cycle)
                if earlier and (earlier.proven_by or earlier.flow_time < point.flow_time):
                    point = with_bound(earlier, point.flow_time_bound, self._engine)
                if not point.proven_by:
                    point = with_bound(point, floor.flow_time(cycle), self._engine)
                self.points[cycle] = point
        self._fronts.append(front)

    def compute(self, share: float, **options: Any) -> Result:
        """Give the engine a share of the time left, starting from all that is known."""
        earlier = (point for front in self._fronts for point in front.points)
        hints = _best_by_cycle([*self._hints.values(), *earlier])
        front = exact_front(
            self._instance,
            solver=self._engine,
            time_limit=share * self._request.deadline.remaining(),
            workers=self._request.workers,
            seed=self._request.seed,
            hints=[each.schedule for each in hints.values() if each.cycle <= self._instance.work],
            progress=self._progress,
            **options,
        )
        self.take(front, (point.cycle for point in front.points))
        return front


def _best_by_cycle(points: Iterable[Point]) -> dict[Fraction, Point]:
    worst_first = sorted(points, key=lambda point: point.flow_time, reverse=True)
    return {point.cycle: point for point in worst_first}


def _cycles_of(results: Sequence[Result]) -> set[Fraction]:
    """Where the results' points lie. One in which nothing waits is optimal without an engine."""
    points = (point for result in results for point in result.points)
    claims = [claim for result in results for claim in bare_points_of(result)]
    return {
        *(point.cycle for point in points if point.flow_time > point.instance.work),
        *(cycle for claim in claims for cycle in (claim.cycle, claim.longest_cycle)),
    }


def _provable(instance: Instance, engine: str, cycles: set[Fraction]) -> Iterator[Fraction]:
    """The cycles that need a proof. One with too many digits gives way to two that enclose it."""
    solver, shop, tick = resolve_solver(engine).solver, ShopArrays(instance), instance.flat.tick

    def fits(cycle: Fraction) -> bool:
        steps, scale = (cycle / tick).as_integer_ratio()
        return shop.fits(steps, scale) and steps <= getattr(solver, "max_units", steps)

    for cycle in cycles:
        if not instance.bottleneck <= cycle < instance.work:
            continue
        steps = [tick / 10**digits for digits in range(_FINEST_DIGITS, -1, -1)]
        near = ([math.floor(cycle / step) * step, math.ceil(cycle / step) * step] for step in steps)
        yield from [cycle] if fits(cycle) else next((p for p in near if all(map(fits, p))), ())


def _proves_range(front: Result, low: Fraction, high: Fraction) -> bool:
    pieces = front.pieces
    whole = bool(pieces) and (pieces[0].start, pieces[-1].end) == (low, high)
    return whole and all(piece.proven_by for piece in pieces)


def _source_note(whole: bool, proven: int, total: int) -> str:
    if whole:
        return "the front comes from the reference library; --no-reference computes it afresh"
    return (
        f"the reference library had proven {proven:,} of the front's {total:,} points, and gave "
        "the rest its schedules and bounds to start from; --no-reference computes all afresh"
    )
