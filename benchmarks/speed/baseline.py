"""Tables of `bnb` against `cpsat`, the strongest CP-SAT model that we know."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from cyclefront.benchmarks.speed.bench import Bench, Rows, proven, seconds, timed
from cyclefront.model.errors import ProofError
from cyclefront.model.instance import example1
from cyclefront.model.result import Result
from cyclefront.solvers.front.api import exact_front
from cyclefront.solvers.solve import solve

_ENGINES = ("bnb", "cpsat")


def at_c_star(bench: Bench) -> Rows:
    """Times are totals over the instances that both prove, which favours `cpsat`."""
    yield "Instances", "`bnb` proves", "`cpsat` proves", "`bnb`, s", "`cpsat`, s", "Ratio"
    for engine in _ENGINES:
        solve(example1(), engine)
    groups = bench.fixed("PA") | bench.fresh("PA", 10) | bench.public("ft06")
    for name, instances in (groups | bench.fresh("PC", 1) | bench.fresh("PD", 1)).items():
        runs = [[bench.at_c_star(each, engine) for each in instances] for engine in _ENGINES]
        both = [pair for pair in zip(*runs, strict=True) if _agree(*pair)]
        totals = [sum(result.seconds for result in own) for own in zip(*both, strict=True)]
        yield name, *map(proven, runs), *(_times(totals) if both else ("", "", ""))


def whole_fronts(bench: Bench) -> Rows:
    """Both engines prove every whole cycle, and get their first schedules from the same front."""
    yield "Instances", "Cycles", "`bnb`, s", "`cpsat`, s", "Ratio"
    provers = [partial(exact_front, solver=engine, time_limit=None) for engine in _ENGINES]
    for prove in provers:
        prove(example1())
    for name, instances in (bench.fixed("PA") | bench.fresh("PA", 2)).items():
        runs = [[timed(partial(prove, each)) for each in instances] for prove in provers]
        for (ours, _), (theirs, _) in zip(*runs, strict=True):
            if not _agree(ours, theirs):
                raise ProofError(f"an engine left the front of {ours.instance.name} unproven")
        cycles = sum(len(front.points) for front, _ in runs[0])
        yield name, f"{cycles:,}", *_times([sum(spent for _, spent in run) for run in runs])


def _agree(ours: Result, theirs: Result) -> bool:
    """Whether both are proven. Two proofs that differ are an error."""
    if not ours.status == theirs.status == "optimal":
        return False
    flow_times = {point.cycle: point.flow_time for point in ours.points}
    for point in theirs.points:
        if flow_times.get(point.cycle, point.flow_time) != point.flow_time:
            raise ProofError(f"the engines disagree on {ours.instance.name} at {point.cycle}")
    return True


def _times(totals: Sequence[float]) -> tuple[str, str, str]:
    ours, theirs = totals
    return seconds(ours), seconds(theirs), seconds(theirs / ours)
