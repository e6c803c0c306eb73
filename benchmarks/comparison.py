"""The main job: run solvers, prove the front, and judge the one against the other."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from cyclefront.benchmarks.indicators import Yardstick, reference_point
from cyclefront.benchmarks.judging import Judge, Retimed, retime_all
from cyclefront.benchmarks.reported import bare_points_of, read_reported
from cyclefront.benchmarks.scores import Comparison, SolverScore
from cyclefront.model.clock import Deadline, interrupted, interruptible
from cyclefront.model.errors import InputError
from cyclefront.model.exact import Number
from cyclefront.model.files import FilePath
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point
from cyclefront.model.result import Result
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.front import exact_front
from cyclefront.solvers.grid import grid
from cyclefront.solvers.registry import (
    EXACT_ENGINES,
    PAPER_HEURISTICS,
    NamedSolver,
    SolverSpec,
    resolve_solver,
)
from cyclefront.solvers.run import result_of, run, status_of

# The most of the time limit that these may take. The front gets all that they leave.
_SOLVERS_SHARE = 0.5
_RETIMING_SHARE = 0.1


@interruptible
def compare(
    instance: Instance,
    solvers: SolverSpec | Iterable[SolverSpec] | None = None,
    *,
    results: FilePath | Result | Iterable[FilePath | Result] = (),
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
) -> Comparison:
    """Run `solvers` and judge them, and any ready `results`, against the exact front.

    With neither, the paper's seven algorithms run. The cycle options choose the front, as in
    `exact_front`; every solver's point is judged at its own cycle whatever they are. A solver that
    fails is reported as such. A schedule that beats a proven value raises `ProofError`.

    >>> from cyclefront import read_instance
    >>> point = compare(read_instance("example1"), ["list"]).points[0]
    >>> point.flow_time, point.optimal_flow_time, float(point.wip_gap)
    (Fraction(147, 1), Fraction(60, 1), 1.45)
    """
    request = Request(time_limit=time_limit, seed=seed, workers=workers)
    limit = request.deadline.remaining()
    if engine not in (*EXACT_ENGINES, "search"):
        raise InputError(f"unknown engine {engine!r}; choose from {', '.join(EXACT_ENGINES)}")
    grid(instance, min_cycle, max_cycle, points)  # Refuses bad options before any long work.
    sources = [results] if isinstance(results, str | os.PathLike | Result) else list(results)
    ready: list[Result] = []
    for source in sources:
        ready += [source] if isinstance(source, Result) else read_reported(source, instance)
    _check_instance(instance, ready)
    named = _resolved(PAPER_HEURISTICS if solvers is None and not ready else solvers)

    found = _run_all(instance, named, request, request.deadline.within(_SOLVERS_SHARE * limit))
    found = _with_distinct_names([*found, *ready])
    retimed = retime_all(found, request.deadline.within(_RETIMING_SHARE * limit))
    front = reference_for(
        instance,
        [replace(each, points=_improved(each.points, retimed)) for each in found],
        engine=engine,
        time_limit=request.deadline.remaining(),
        seed=seed,
        workers=workers,
        min_cycle=min_cycle,
        max_cycle=max_cycle,
        points=points,
        continuous=continuous,
        use_library=use_library,
        progress=progress,
    )
    return score(
        instance,
        found,
        front,
        min_cycle=min_cycle,
        max_cycle=max_cycle,
        points=points,
        retimed=retimed,
    )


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

    `use_library` allows a shipped reference front to stand in for computing.
    """
    best: dict[Fraction, Point] = {}
    for point in (point for result in results for point in result.points):
        best[point.cycle] = min(point, best.get(point.cycle, point), key=lambda p: p.flow_time)
    # A schedule in which nothing waits is optimal without any engine's help.
    cycles = {cycle for cycle, point in best.items() if point.flow_time > instance.work}
    for claim in (claim for result in results for claim in bare_points_of(result)):
        cycles |= {claim.cycle, claim.longest_cycle}
    return exact_front(
        instance,
        solver=engine,
        time_limit=time_limit,
        workers=workers,
        seed=seed,
        min_cycle=min_cycle,
        max_cycle=max_cycle,
        points=points,
        continuous=continuous,
        extra_cycles=sorted(cycle for cycle in cycles if cycle >= instance.bottleneck),
        hints=[point.schedule for point in best.values()],
        progress=progress,
    )


def score(
    instance: Instance,
    results: Sequence[Result],
    front: Result,
    *,
    min_cycle: Number | None = None,
    max_cycle: Number | None = None,
    points: int | None = None,
    retimed: Retimed | None = None,
) -> Comparison:
    """Judge results against a front that `reference_for` gave with the same cycle options.

    The comparison's own front leaves out the cycles that only the solvers brought, so the
    indicators do not depend on who takes part. `retimed`, from `retime_all`, splits the gaps.
    """
    _check_instance(instance, [front, *results])
    shown = _without_extra_cycles(front, grid(instance, min_cycle, max_cycle, points))
    judge, yardstick = Judge(front, shown, results, retimed or {}), Yardstick(shown)
    scores = []
    for result in results:
        judged = judge.judge(result)
        counted = [(point.cycle, point.wip) for point in judged if point.status != "impossible"]
        status: str = result.status
        if judged and status != "failed":
            kinds = {point.status for point in judged}
            status = next(
                k for k in ("impossible", "unverified", "feasible", "optimal") if k in kinds
            )
        scores.append(
            SolverScore(
                result=result,
                name=result.solver,
                status=status,
                points=judged,
                **yardstick.measure(counted)._asdict(),
            )
        )
    return Comparison(
        instance=instance,
        front=shown,
        solvers=tuple(scores),
        reference_point=reference_point(instance),
        interrupted=interrupted() or front.interrupted,
    )


def _resolved(solvers: SolverSpec | Iterable[SolverSpec] | None) -> list[NamedSolver]:
    if solvers is None:
        return []
    if isinstance(solvers, str) or not isinstance(solvers, Iterable):
        return [resolve_solver(solvers)]
    specs = list(solvers)
    return [resolve_solver(spec) for place, spec in enumerate(specs) if spec not in specs[:place]]


def _run_all(
    instance: Instance, solvers: Sequence[NamedSolver], request: Request, deadline: Deadline
) -> list[Result]:
    """Give each solver an equal share of the time left. The quick go first, and leave the most."""

    def slowness(place: int) -> int:
        name = solvers[place].name
        return PAPER_HEURISTICS.index(name) if name in PAPER_HEURISTICS else len(PAPER_HEURISTICS)

    found: dict[int, Result] = {}
    for place in sorted(range(len(solvers)), key=slowness):
        named = solvers[place]
        own = replace(request, time_limit=deadline.remaining() / (len(solvers) - len(found)))
        if interrupted():
            found[place] = result_of(
                instance, named.name, own, "unknown", notes=("it was not run",)
            )
            continue
        try:
            found[place] = run(instance, named, own)
        except InputError as refusal:  # Such as an engine's size limit.
            found[place] = result_of(instance, named.name, own, "failed", error=str(refusal))
    return [found[place] for place in range(len(solvers))]


def _with_distinct_names(results: Sequence[Result]) -> list[Result]:
    seen: Counter[str] = Counter()
    renamed = []
    for result in results:
        seen[result.solver] += 1
        suffix = f" ({seen[result.solver]})" if seen[result.solver] > 1 else ""
        renamed.append(replace(result, solver=result.solver + suffix))
    return renamed


def _improved(points: Sequence[Point], retimed: Retimed) -> tuple[Point, ...]:
    return tuple(retimed.get(point.schedule, point) for point in points)


def _check_instance(instance: Instance, results: Sequence[Result]) -> None:
    for result in results:
        if result.instance.hash != instance.hash:
            raise InputError(
                f"the result of {result.solver} is for another instance ({result.instance.name})"
            )


def _without_extra_cycles(front: Result, cycles: Iterable[Fraction]) -> Result:
    own = {*cycles, *(end for piece in front.pieces for end in (piece.start, piece.end))}
    kept = [point for point in front.points if point.cycle in own]
    if front.pieces:
        proven = all(piece.proven_by for piece in front.pieces)
        return replace(front, points=tuple(kept), status="optimal" if proven else "feasible")
    return replace(front, points=tuple(kept), status=status_of(kept)) if kept else front
