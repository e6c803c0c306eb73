"""The main job: run solvers, prove the front, and judge the one against the other."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from cyclefront.benchmarks.comparison.indicators import Found, measure_all, reference_point
from cyclefront.benchmarks.comparison.judging import Judge, Retimed, retime_all
from cyclefront.benchmarks.comparison.reference_set import reference_set, wanted_cycles
from cyclefront.benchmarks.comparison.scores import Comparison, ScoredPoint, SolverScore
from cyclefront.model.deadline import Deadline, interrupted, interruptible
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.instances import as_instance
from cyclefront.model.io.results.foreign import read_reported
from cyclefront.model.point import Point
from cyclefront.model.rational import Number
from cyclefront.model.result import Result, label
from cyclefront.model.solver import DEFAULT_TIME_LIMIT, Request, checked_params
from cyclefront.solvers.front.options import FrontOptions
from cyclefront.solvers.registry import (
    PAPER_HEURISTICS,
    NamedSolver,
    SolverSpec,
    resolve_solver,
)
from cyclefront.solvers.runner import result_of, run

Solvers = SolverSpec | Iterable[SolverSpec] | Mapping[str, SolverSpec]

# The most of the time limit that these may take. The front gets all that they leave.
_SOLVERS_SHARE = 0.5
_RETIMING_SHARE = 0.1


@interruptible
def compare(
    instance: Instance | FilePath,
    solvers: Solvers | None = None,
    *,
    results: FilePath | Result | Iterable[FilePath | Result] = (),
    engine: str = "bnb",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    workers: int = 1,
    iterations: int | None = None,
    params: Mapping[str, Any] | None = None,
    min_cycle: Number | None = None,
    max_cycle: Number | None = None,
    points: int | None = None,
    continuous: bool = False,
    use_library: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Run solvers, and judge them and any ready results against the exact front.

    Every point is judged at its own cycle. A solver that fails is reported as such.

    Args:
        instance: The shop, or its file or name.
        solvers: Names, functions or `Solver`s: one, a list, or a dict that names each. With
            neither these nor `results`, those of the paper's seven that can serve the shop run.
        results: `Result`s, or files of schedules or of bare (cycle, WIP) points.
        engine: What proves the front: "bnb", "cpsat" or "milp".
        time_limit: Seconds for the whole comparison, or None. The solvers share half of it.
        seed: For every random choice.
        workers: How many cores to use.
        iterations: A repeatable budget for each solver that has one. The front does not take it.
        params: Given to each solver that takes parameters, and shown in its name.
        min_cycle: The front's shortest cycle. Like the next three, it does not bind the solvers.
        max_cycle: The front's longest cycle.
        points: At most this many cycles on the front.
        continuous: Prove every real cycle, as straight pieces.
        use_library: Start from the shipped front of this instance, if there is one.
        progress: Called with the parts of the front that are done, and their number.

    Returns:
        The front, and each solver's judged points, indicators and rank.

    Raises:
        InputError: A solver, file or option cannot be used.
        ProofError: A verified schedule beats a proven value.
        Interrupted: After Ctrl-C. Its `result` is the comparison so far.

    Examples:
        >>> point = compare("example1", ["list"]).points[0]
        >>> point.flow_time, point.optimal_flow_time, float(point.wip_gap)
        (Fraction(147, 1), Fraction(60, 1), 1.45)
        >>> compare("example1", {"fast": "list", "lean": "tradeoff"}).ranked[0].name
        'lean'
    """
    request = Request(
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        iterations=iterations,
        params=checked_params(params),
    )
    instance = as_instance(instance)
    limit = request.deadline.remaining()
    # Bad options are refused before any long work.
    options = FrontOptions(
        engine=engine,
        min_cycle=min_cycle,
        max_cycle=max_cycle,
        points=points,
        continuous=continuous,
    )
    wanted_cycles(instance, options)
    ready = _ready_results(results, instance)
    _check_instance(instance, ready)
    notes: tuple[str, ...] = ()
    if solvers is None:
        solvers, notes = ([], ()) if ready else _default_solvers(instance)
    named = _participants(solvers, request.params)

    found = _run_all(instance, named, request, request.deadline.within(_SOLVERS_SHARE * limit))
    found = _with_distinct_names([*found, *ready])
    retimed = retime_all(found, request.deadline.within(_RETIMING_SHARE * limit))
    improved = [replace(each, points=_improved(each.points, retimed)) for each in found]
    request = replace(request, time_limit=request.deadline.remaining(), iterations=None)
    front, shipped = reference_set(instance, improved, options, request, use_library, progress)
    library = [f"{shipped}; --no-reference computes it afresh"] if shipped else []
    front = replace(front, notes=(*library, *front.notes, *notes))
    return score(instance, found, front, options, retimed=retimed)


def score(
    instance: Instance,
    results: Sequence[Result],
    front: Result,
    options: FrontOptions | None = None,
    *,
    retimed: Retimed | None = None,
) -> Comparison:
    """Judge results against a front that `reference_set` gave with the same options.

    The comparison's own front leaves out the cycles that only the solvers brought, so against a
    proven front the indicators do not depend on who takes part. `retimed`, from `retime_all`,
    splits the gaps.
    """
    _check_instance(instance, [front, *results])
    options = options or FrontOptions(continuous=bool(front.pieces))
    shown = _without_extra_cycles(front, options)
    judge = Judge(front, shown, results, retimed or {})
    judged = [judge.judge(result) for result in results]
    found = [
        Found(
            [(point.cycle, point.wip) for point in own if point.status != "impossible"],
            result.pieces,
            result.history,
            result.seconds,
        )
        for result, own in zip(results, judged, strict=True)
    ]
    scores = [
        SolverScore(
            result=result, name=result.solver, status=_status(result, own), points=own, **figures
        )
        for result, own, figures in zip(results, judged, measure_all(shown, found), strict=True)
    ]
    return Comparison(
        instance=instance,
        front=shown,
        solvers=tuple(scores),
        reference_point=reference_point(instance),
        interrupted=interrupted() or front.interrupted,
    )


def _status(result: Result, points: Sequence[ScoredPoint]) -> str:
    if not points or result.status == "failed":
        return result.status
    worst_first = ("impossible", "unverified", "feasible", "optimal")
    statuses = [point.status for point in points] + [piece.status for piece in result.pieces]
    return min(statuses, key=worst_first.index)


def _ready_results(source: object, instance: Instance) -> list[Result]:
    if isinstance(source, Result):
        return [replace(source, solver=label(source.solver, source.params))]
    if isinstance(source, str | os.PathLike):
        return [*read_reported(source, instance)]
    # Going through a dict or a DataFrame would take its keys for files.
    if isinstance(source, Iterable) and not hasattr(source, "keys"):
        return [result for each in source for result in _ready_results(each, instance)]
    raise InputError(f"results takes Results and files, not a {type(source).__name__}")


class _Participant(NamedTuple):
    name: str
    solver: NamedSolver
    params: Mapping[str, Any]


def _participants(solvers: Solvers, params: Mapping[str, Any]) -> list[_Participant]:
    given: Iterable[tuple[object, SolverSpec]]
    if isinstance(solvers, Mapping):
        given = solvers.items()
    elif isinstance(solvers, str) or not isinstance(solvers, Iterable):
        given = [(None, solvers)]
    else:
        specs = list(solvers)
        given = [(None, spec) for place, spec in enumerate(specs) if spec not in specs[:place]]
    found = []
    for name, spec in given:
        solver = resolve_solver(spec)
        own = params if solver.capabilities.takes_params else {}
        shown = label(solver.name, own) if name is None else str(name)
        found.append(_Participant(shown, solver, own))
    if params and not any(each.params for each in found):
        raise InputError(
            f"none of the solvers takes parameters, and {', '.join(params)} would have no effect; "
            "cpsat, milp and your own solvers take them"
        )
    return found


def _default_solvers(instance: Instance) -> tuple[list[str], tuple[str, ...]]:
    """The paper's algorithms that can serve this shop, and a note on each of the others."""
    able, notes = [], []
    for name in PAPER_HEURISTICS:
        if lacking := instance.features - resolve_solver(name).capabilities.features:
            notes.append(f"{name} is not run: it does not model {', '.join(sorted(lacking))}")
        else:
            able.append(name)
    return able, tuple(notes)


def _run_all(
    instance: Instance, participants: Sequence[_Participant], request: Request, deadline: Deadline
) -> list[Result]:
    """Give each solver an equal share of the time left. The quick go first, and leave the most."""

    def slowness(place: int) -> tuple[bool, bool]:
        solver = participants[place].solver
        return solver.capabilities.anytime or not solver.built_in, solver.capabilities.takes_seed

    found: dict[int, Result] = {}
    for place in sorted(range(len(participants)), key=slowness):
        name, solver, params = participants[place]
        share = deadline.remaining() / (len(participants) - len(found))
        own = replace(request, time_limit=share, params=params)
        if interrupted():
            result = result_of(instance, solver.name, own, "unknown", notes=("it was not run",))
        else:
            try:
                result = run(instance, solver, own)
            except InputError as refusal:  # Such as a size limit, or a feature that it lacks.
                result = result_of(instance, solver.name, own, "failed", error=str(refusal))
        # What the reader had to say is the comparison's note, and not each solver's.
        notes = tuple(note for note in result.notes if note not in instance.notes)
        found[place] = replace(result, solver=name, notes=notes)
    return [found[place] for place in range(len(participants))]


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


def _without_extra_cycles(front: Result, options: FrontOptions) -> Result:
    wanted = wanted_cycles(front.instance, options)
    first = wanted[0]
    if front.instance.constrained:
        # The front starts at the shortest cycle that was found.
        first = next((point.cycle for point in front.points if point.cycle >= first), first)
    cycles = (
        wanted if first == wanted[0] else options.starting_at(first).grid(front.instance).cycles
    )
    own = {*cycles, *(end for piece in front.pieces for end in (piece.start, piece.end))}
    kept = tuple(point for point in front.points if point.cycle in own)
    if not (kept or front.pieces):
        return replace(front, points=(), status="unknown")
    whole = bool(front.pieces) or len(kept) == len(cycles)
    whole &= first <= max(wanted[0], front.cycle_bound or 0)
    proven = whole and all(part.proven_by for part in front.pieces or kept)
    return replace(front, points=kept, status="optimal" if proven else "feasible")
