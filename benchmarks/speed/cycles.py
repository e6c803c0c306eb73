"""Tables about one cycle: C*, which is usually the hardest."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from statistics import mean, median

from cyclefront.benchmarks.generator import generate
from cyclefront.benchmarks.speed.bench import Bench, Rows, proven, seconds
from cyclefront.model.instance import Instance, example1
from cyclefront.model.result import Result
from cyclefront.model.solver import Request
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.compiled_solver import BNB
from cyclefront.solvers.cycle_search import CycleSearch
from cyclefront.solvers.registry import EXACT_ENGINES, PAPER_HEURISTICS
from cyclefront.solvers.runtime.threads import Threads
from cyclefront.solvers.search.warm_starts import WarmStarts
from cyclefront.solvers.solve import solve

_LAWRENCE = ("la01", "la02", "la03", "la04", "la05")
_SIZES = ((5, 5), (7, 5), (9, 5), (11, 5), (13, 5), (5, 10), (5, 15), (5, 20), (7, 10))


def _flow(result: Result) -> Fraction:
    return result.points[-1].flow_time


def _median_seconds(results: Iterable[Result]) -> str:
    return seconds(median(result.seconds for result in results))


def engines(bench: Bench) -> Rows:
    yield "Instances", *(f"`{e}`: {what}" for e in EXACT_ENGINES for what in ("proven", "median s"))
    for engine in EXACT_ENGINES:
        solve(example1(), engine)
    groups = {"example1": [example1()]} | bench.fresh("PA", 1) | bench.public("ft06", "la01")
    for name, instances in groups.items():
        runs = [[bench.at_c_star(each, engine) for each in instances] for engine in EXACT_ENGINES]
        yield name, *(cell for run in runs for cell in (proven(run), _median_seconds(run)))


def proofs(bench: Bench) -> Rows:
    yield "Instances", "Proven", "Median s", "Bound above ΣD", "Open: best over bound", "Nodes"
    groups = bench.fixed("PC") | bench.fresh("PC", 10) | bench.fixed("PD") | bench.fresh("PD", 10)
    groups |= bench.fixed("PB") | bench.fresh("PB", 2) | bench.public(*_LAWRENCE, "ft10")
    for name, instances in groups.items():
        results = [bench.at_c_star(each, "bnb") for each in instances]
        points = [result.points[0] for result in results]
        above = sum(point.flow_time_bound > point.instance.work for point in points)
        gaps = [float(p.flow_time / p.flow_time_bound - 1) for p in points if not p.proven_by]
        left = f"{mean(gaps):.1%}" if gaps else ""
        nodes = f"{_nodes(instances[0]):,}" if len(instances) == 1 and not gaps else ""
        yield name, proven(results), _median_seconds(results), above, left, nodes


def _nodes(instance: Instance) -> int:
    incumbent, request = Incumbent(ShopArrays(instance), instance.bottleneck), Request()
    warm = WarmStarts(instance, request, BNB.heuristics)
    CycleSearch(incumbent, warm, request.seed, BNB.proof_share).run(request.deadline, Threads(1))
    return incumbent.nodes


def search(bench: Bench) -> Rows:
    yield "Instances", "Above the optimum", "Optima known", "÷ `tradeoff`", "÷ `cpsat`"
    groups = bench.fixed("PB") | bench.public("la01", "la03", "ft10", "ft20", "ta01")
    for name, instances in groups.items():
        ratios: dict[str, list[float]] = {"bnb": [], "tradeoff": [], "cpsat": []}
        for instance in instances:
            found = _flow(bench.at_c_star(instance, "search"))
            for solver, own in ratios.items():
                other = bench.at_c_star(instance, solver)
                if solver != "bnb" or other.status == "optimal":
                    own.append(float(found / _flow(other)))
        known = ratios.pop("bnb")
        above = f"{mean(known) - 1:.2%}" if known else ""
        yield name, above, len(known), *(f"{mean(own):.2f}" for own in ratios.values())


def growth(bench: Bench) -> Rows:
    yield "Products × tasks each, on as many resources", "Proven", "Median s"
    for products, tasks in _SIZES:
        seeds = range(bench.seed, bench.seed + 3)
        shops = (generate(seed=s, products=products, tasks=tasks, resources=tasks) for s in seeds)
        results = [bench.at_c_star(shop, "bnb") for shop in shops]
        yield f"{products} × {tasks}", proven(results), _median_seconds(results)


def heuristics(bench: Bench) -> Rows:
    yield "Solver", "Instance", "Seconds"
    large = generate(seed=bench.seed, products=500, tasks=20, resources=20)
    for solver in PAPER_HEURISTICS:
        groups = bench.public("ta01", "ta71") if solver == "tradeoff" else {"500 × 20": [large]}
        for name, (instance,) in groups.items():
            yield f"`{solver}`", name, seconds(solve(instance, solver, time_limit=None).seconds)
