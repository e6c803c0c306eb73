"""Tables about whole fronts."""

from __future__ import annotations

from functools import partial
from statistics import mean, median

from cyclefront.benchmarks.generator import generate
from cyclefront.benchmarks.speed.bench import Bench, Rows, proven, seconds, timed
from cyclefront.model.instance import Instance, example1
from cyclefront.solvers.front.api import exact_front
from cyclefront.solvers.solve import solve

_REPEATS = 2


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
    for name, (instance,) in bench.public("la03", "la05").items():
        works[f"{name}, 30 cycles"] = partial(exact_front, instance, points=30)
    for name, (instance,) in bench.public("la04").items():
        works[f"{name} at C*"] = partial(solve, instance)
    for name, work in works.items():
        runs = [work(workers=count, time_limit=6 * bench.seconds) for count in (1, 2) * _REPEATS]
        one, two = (mean(run.seconds for run in runs[first::2]) for first in (0, 1))
        yield name, proven(runs), seconds(one), seconds(two), f"{one / two:.2f}"
