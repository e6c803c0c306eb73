"""The front that solvers are measured against: from the reference library, computed, or both."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from cyclefront.benchmarks.floor import Floor
from cyclefront.benchmarks.reference import reference_front
from cyclefront.benchmarks.reported import bare_points_of
from cyclefront.model.clock import interruptible
from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.exact import Number
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point, with_bound
from cyclefront.model.result import Result
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.cycles import Chosen, choose_cycles, cycle_range
from cyclefront.solvers.engine import Engine
from cyclefront.solvers.front import exact_front
from cyclefront.solvers.layout import Layout
from cyclefront.solvers.registry import EXACT_ENGINES, resolve_solver
from cyclefront.solvers.run import below_bottleneck, result_of, status_of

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
    return choose_cycles(instance, low, high, points, instance.flat.tick if continuous else None)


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
    best: dict[Fraction, Point] = {}
    for point in (point for result in results for point in result.points):
        best[point.cycle] = min(point, best.get(point.cycle, point), key=lambda p: p.flow_time)
    # A schedule in which nothing waits is optimal without any engine's help.
    asked = {cycle for cycle, point in best.items() if point.flow_time > instance.work}
    for claim in (claim for result in results for claim in bare_points_of(result)):
        asked |= {claim.cycle, claim.longest_cycle}
    extra = sorted(set(_provable(instance, engine, asked)))
    hints = [point.schedule for point in best.values() if point.cycle <= instance.work]
    compute = partial(
        exact_front, instance, solver=engine, workers=workers, seed=seed, progress=progress
    )
    grid, notes = own_cycles(instance, min_cycle, max_cycle, points, continuous)
    shipped = reference_front(instance) if use_library and engine == "bnb" else None
    if shipped is None or (continuous and not _proves_range(shipped, grid[0], grid[-1])):
        return compute(
            time_limit=request.deadline.remaining(),
            min_cycle=min_cycle,
            max_cycle=max_cycle,
            points=points,
            continuous=continuous,
            extra_cycles=extra,
            hints=hints,
        )

    pieces = shipped.pieces if continuous else ()
    wanted = sorted({*grid, *extra, *(piece.start for piece in pieces)})
    known = _points_of(shipped, wanted)
    proven = {cycle for cycle, point in known.items() if point.proven_by}
    if open_cycles := [cycle for cycle in wanted if cycle not in proven]:
        computed = compute(
            time_limit=request.deadline.remaining(),
            cycles=open_cycles,
            extra_cycles=[cycle for cycle in extra if cycle not in proven],
            hints=[*hints, *(point.schedule for point in shipped.points)],
        )
        known |= {point.cycle: point for point in _merged(computed, shipped, known)}
        notes = [*notes, *computed.notes]
    found = [known[cycle] for cycle in sorted(known)]
    status = status_of(found) if len(found) == len(wanted) else "feasible"
    source = _source_note(len(proven & {*grid}), len(grid), bool(open_cycles))
    notes = [source] if continuous else [source, *notes]
    front = result_of(instance, engine, request, status, points=tuple(found), notes=tuple(notes))
    return replace(front, pieces=pieces)


def _provable(instance: Instance, engine: str, cycles: set[Fraction]) -> Iterator[Fraction]:
    """The cycles that need a proof. One with too many digits gives way to two that enclose it."""
    solver, layout, tick = resolve_solver(engine).solver, Layout(instance), instance.flat.tick

    def fits(cycle: Fraction) -> bool:
        steps, scale = (cycle / tick).as_integer_ratio()
        return layout.fits(steps, scale) and steps <= getattr(solver, "max_steps", steps)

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


def _points_of(front: Result, cycles: Sequence[Fraction]) -> dict[Fraction, Point]:
    listed, pieces = {point.cycle for point in front.points}, front.pieces
    return {
        cycle: front.at(cycle)
        for cycle in cycles
        if cycle in listed or (pieces and pieces[0].start <= cycle <= pieces[-1].end)
    }


def _merged(computed: Result, shipped: Result, known: dict[Fraction, Point]) -> Iterator[Point]:
    """Each computed point with the better schedule and the better bound of the two fronts."""
    floor = Floor(shipped.instance, [shipped])
    for point in computed.points:
        floor.check(computed.solver, point)
        stored = known.get(point.cycle)
        if stored and stored.flow_time < point.flow_time:
            point = with_bound(stored, point.flow_time_bound, computed.solver)
        yield with_bound(point, floor.flow_time(point.cycle), shipped.solver)


def _source_note(proven: int, total: int, computed: bool) -> str:
    if not computed:
        return "the front comes from the reference library; --no-reference computes it afresh"
    return (
        f"the reference library had proven {proven:,} of the front's {total:,} points, and its "
        "schedules and bounds were the start for the rest; --no-reference computes them all afresh"
    )
