"""Tables about how good the schedules are where nothing can be proven in time."""

from __future__ import annotations

from fractions import Fraction
from statistics import mean

from cyclefront.benchmarks.speed.bench import Bench, Rows, seconds
from cyclefront.model.result import Result
from cyclefront.solvers.front.api import exact_front
from cyclefront.solvers.solve import solve

_SEEDS = range(3)


def _least_wip(front: Result, cycle: Fraction) -> Fraction:
    return min(point.wip for point in front.points if point.cycle <= cycle)


def against_targets(bench: Bench) -> Rows:
    """The fronts' WIP above that of given flow times, at each cycle as a mean over the seeds."""
    yield "Instance", "Limit, s", "By cycle, from C\\* up", "Worst of each seed", "Longest run, s"
    for instance, targets in bench.targets("good_flow_time"):
        for limit in (bench.seconds, bench.seconds / 10):
            runs = [exact_front(instance, time_limit=limit, seed=seed) for seed in _SEEDS]
            excess = [
                [
                    float(_least_wip(run, Fraction(c)) * Fraction(c) / flow - 1)
                    for c, flow in targets.items()
                ]
                for run in runs
            ]
            columns = map(mean, zip(*excess, strict=True)), map(max, excess)
            cells = (", ".join(f"{each:+.1%}" for each in column) for column in columns)
            yield instance.name, f"{limit:g}", *cells, f"{max(run.seconds for run in runs):.2f}"


def no_wait(bench: Bench) -> Rows:
    yield "Flow shop", "Products", "Known optimum", "Cycle", "Status", "Seconds"
    for instance, optimum in bench.targets("shortest_no_wait_cycle"):
        result = solve(instance, goal="no-wait", time_limit=bench.seconds)
        found = result.points[0].cycle, result.status, seconds(result.seconds)
        yield instance.name, len(instance.routes), optimum, *found


def large_shop(bench: Bench) -> Rows:
    """Beside the paper's search, which runs to its end."""
    yield "Work", "Seconds", "WIP ÷ that of `tradeoff`"
    for name, (instance,) in bench.public("ta71").items():
        limit, paper = 6 * bench.seconds, solve(instance, "tradeoff", time_limit=None).points
        found = solve(instance, "search", time_limit=limit)
        ratio = float(found.points[0].wip / paper[-1].wip)
        yield f"{name}: `search` at C\\*", seconds(found.seconds), f"{ratio:.2f}"
        front = exact_front(instance, time_limit=limit)
        ratios = [float(_least_wip(front, point.cycle) / point.wip) for point in paper]
        work = f"{name}: the front, at each of {len(paper)} points"
        yield work, seconds(front.seconds), f"{min(ratios):.2f} to {max(ratios):.2f}"
