"""The front that solvers are measured against. It starts from all their schedules."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from cyclefront.benchmarks.reference import reference_front
from cyclefront.model.deadline import interruptible
from cyclefront.model.errors import CyclefrontError
from cyclefront.model.instance import Instance
from cyclefront.model.io.results.foreign import bare_points_of
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.front.driver import Progress, run_front
from cyclefront.solvers.front.options import FrontOptions
from cyclefront.solvers.registry import resolve_solver
from cyclefront.solvers.runner import below_bottleneck

_FINEST_DIGITS = 9


class ReferenceSet(NamedTuple):
    """`source` says in words what the library gave, if anything."""

    front: Result
    source: str | None


def wanted_cycles(instance: Instance, options: FrontOptions) -> list[Fraction]:
    """The cycles of the front for these options, whoever is compared.

    With changeovers, pallets or a height, the front has those from its own first cycle up.
    """
    cycles, high, _ = options.grid(instance)
    if high < instance.bottleneck:
        raise CyclefrontError(below_bottleneck(instance, "bnb", Request(max_cycle=high)).error)
    return cycles


@interruptible
def reference_set(
    instance: Instance,
    results: Sequence[Result],
    options: FrontOptions,
    request: Request,
    use_library: bool = True,
    progress: Progress | None = None,
) -> ReferenceSet:
    """The front against which these results are judged, with a point at each of their cycles.

    It is nowhere worse than any of their schedules. What a shipped front has proven is not proven
    again, unless another engine than its own is asked for, which is then a witness.
    """
    grid = wanted_cycles(instance, options)
    theirs = sorted(set(_provable(instance, options.engine, _cycles_of(results))))
    shipped = reference_front(instance) if use_library and options.engine == "bnb" else None
    schedules = [point.schedule for result in results for point in result.points]
    timings = (each for result in results for piece in result.pieces for each in piece.timings)
    hints = dict.fromkeys([*schedules, *(timing.at(timing.start) for timing in timings)])
    request = replace(request, time_limit=request.deadline.remaining(), hints=[*hints], params={})
    front = run_front(
        instance, options, request, extra_cycles=theirs, earlier=shipped, progress=progress
    )
    if front.error:
        raise CyclefrontError(front.error)
    return ReferenceSet(front, _source(shipped, grid, options.continuous) if shipped else None)


def _cycles_of(results: Sequence[Result]) -> set[Fraction]:
    """Where the results' points lie. One in which nothing waits is optimal without an engine."""
    points = (point for result in results for point in result.points)
    claims = [claim for result in results for claim in bare_points_of(result)]
    return {
        *(point.cycle for point in points if point.flow_time > point.instance.least_flow_time),
        *(cycle for claim in claims for cycle in (claim.cycle, claim.longest_cycle)),
    }


def _provable(instance: Instance, engine: str, cycles: set[Fraction]) -> Iterator[Fraction]:
    """The cycles that need a proof. One with too many digits gives way to two that enclose it."""
    solver, shop, tick = resolve_solver(engine).solver, ShopArrays(instance), instance.flat.tick

    def fits(cycle: Fraction) -> bool:
        steps, scale = (cycle / tick).as_integer_ratio()
        return shop.fits(steps, scale) and steps <= getattr(solver, "max_units", steps)

    for cycle in cycles:
        if not instance.bottleneck <= cycle < instance.serial_cycle:
            continue
        steps = [tick / 10**digits for digits in range(_FINEST_DIGITS, -1, -1)]
        near = ([math.floor(cycle / step) * step, math.ceil(cycle / step) * step] for step in steps)
        yield from [cycle] if fits(cycle) else next((p for p in near if all(map(fits, p))), ())


def _source(shipped: Result, grid: Sequence[Fraction], continuous: bool) -> str:
    proven = len({point.cycle for point in shipped.points if point.proven_by}.intersection(grid))
    in_pieces = bool(shipped.pieces) and shipped.status == "optimal"
    if in_pieces or (proven == len(grid) and not continuous):
        return "the front comes from the reference library"
    return (
        f"the reference library had proven {proven:,} of the front's {len(grid):,} points, and "
        "gave the rest its schedules and bounds to start from"
    )
