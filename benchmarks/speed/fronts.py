"""Tables about whole fronts."""

from __future__ import annotations

from functools import partial
from statistics import median

from cyclefront.benchmarks.generator import generate
from cyclefront.benchmarks.speed.bench import Bench, Rows, proven, seconds, timed
from cyclefront.model.errors import ProofError
from cyclefront.model.instance import Instance, example1
from cyclefront.model.solver import Request
from cyclefront.solvers.front.api import exact_front
from cyclefront.solvers.mip.cpsat import CpSat
from cyclefront.solvers.solve import solve

# CP-SAT would take a quarter of an hour for every cycle.
_STRIDE = 12
# A second core is the first thing that a busy host takes away, so the best of these counts.
_REPEATS = 3


def whole_cycles(bench: Bench) -> Rows:
    yield "Instances", "Cycles", "`bnb`, s", f"CP-SAT, s (from every {_STRIDE}th cycle)", "Ratio"
    plain = CpSat(hinted=False)
    exact_front(example1())
    for name, instances in (bench.fixed("PA") | bench.fresh("PA", 2)).items():
        cycles, ours, theirs = 0, 0.0, 0.0
        for place, instance in enumerate(instances):
            front, spent = timed(partial(exact_front, instance, time_limit=None))
            cycles, ours = cycles + len(front.points), ours + spent
            sample = front.points[place % _STRIDE :: _STRIDE]
            for point in sample:
                request = Request(max_cycle=point.cycle)
                answer, spent = timed(partial(plain.solve, instance, request))
                theirs += spent * len(front.points) / len(sample)
                if answer.bounds[0].flow_time != point.flow_time:
                    raise ProofError(f"the engines disagree on {instance.name} at {point.cycle}")
        yield name, f"{cycles:,}", seconds(ours), seconds(theirs), f"{theirs / ours:,.0f}"


def continuous(bench: Bench) -> Rows:
    yield "Instances", "Proven", "Median pieces", "Median s", "Longest s", "Durations × 1,000: time"
    prove = partial(exact_front, continuous=True, time_limit=6 * bench.seconds)
    prove(example1())
    for name, instances in (
        bench.fixed("PA") | bench.fresh("PA", 10) | bench.public("ft06")
    ).items():
        fronts, times = zip(*(timed(partial(prove, each)) for each in instances), strict=True)
        scaled = (Instance([(r, 1000 * d) for r, d in way] for way in e.routes) for e in instances)
        slower = sum(timed(partial(prove, each))[1] for each in scaled) / sum(times)
        pieces = median(len(front.pieces) for front in fronts)
        spent = seconds(median(times)), seconds(max(times))
        yield name, proven(fronts), f"{pieces:g}", *spent, f"× {slower:.2f}"


def workers(bench: Bench) -> Rows:
    yield "Work", "Proven", "One worker, s", "Two workers, s", "Ratio"
    shop = generate("PC", "10", bench.seed)
    works = {f"{shop.name}, whole front": partial(exact_front, shop)}
    for name, (instance,) in bench.public("la04", "la05").items():
        works[f"{name}, 30 cycles"] = partial(exact_front, instance, points=30)
    for name, (instance,) in bench.public("la03", "la04").items():
        works[f"{name} at C*"] = partial(solve, instance)
    for name, work in works.items():
        runs = [work(workers=count, time_limit=6 * bench.seconds) for count in (1, 2) * _REPEATS]
        one, two = (min(run.seconds for run in runs[first::2]) for first in (0, 1))
        yield name, proven(runs), seconds(one), seconds(two), f"{one / two:.2f}"
