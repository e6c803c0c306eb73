"""The main job: run solvers, prove the front, and judge the one against the other."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from cyclefront.benchmarks.comparison.indicators import FrontIndicators, reference_point
from cyclefront.benchmarks.comparison.judging import Judge, Retimed, retime_all
from cyclefront.benchmarks.comparison.reference_set import check_engine, own_cycles, reference_for
from cyclefront.benchmarks.comparison.reported import read_reported
from cyclefront.benchmarks.comparison.scores import Comparison, SolverScore
from cyclefront.model.deadline import Deadline, interrupted, interruptible
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.point import Point
from cyclefront.model.rational import Number
from cyclefront.model.result import Result
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request
from cyclefront.solvers.registry import (
    PAPER_HEURISTICS,
    NamedSolver,
    SolverSpec,
    resolve_solver,
)
from cyclefront.solvers.runner import result_of, run, status_of

__all__ = ["compare", "reference_for", "score"]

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
    # Bad options are refused before any long work.
    check_engine(engine, continuous)
    own_cycles(instance, min_cycle, max_cycle, points, continuous)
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
    own = own_cycles(instance, min_cycle, max_cycle, points, bool(front.pieces))
    shown = _without_extra_cycles(front, own.cycles)
    judge, indicators = Judge(front, shown, results, retimed or {}), FrontIndicators(shown)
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
                **indicators.measure(counted)._asdict(),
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


def _without_extra_cycles(front: Result, cycles: Sequence[Fraction]) -> Result:
    own = {*cycles, *(end for piece in front.pieces for end in (piece.start, piece.end))}
    kept = [point for point in front.points if point.cycle in own]
    if front.pieces:
        proven = all(piece.proven_by for piece in front.pieces)
        return replace(front, points=tuple(kept), status="optimal" if proven else "feasible")
    status = "feasible" if 0 < len(kept) < len(cycles) else status_of(kept)
    return replace(front, points=tuple(kept), status=status)
