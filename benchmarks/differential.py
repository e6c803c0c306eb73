"""A differential campaign: two engines on many random instances, each checking the other's proofs.

    python -m cyclefront.benchmarks.differential --solves 20000 --seed 1 --workers 2

A solve is one instance at one cycle, given to both engines. It depends on the seed and its number
alone. The exit status is 1 if the engines disagree or one fails.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import random
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from cyclefront.model.errors import CyclefrontError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import write_atomically
from cyclefront.model.rational import to_json
from cyclefront.model.solver import Request
from cyclefront.solvers.registry import EXACT_ENGINES, resolve_solver
from cyclefront.solvers.runner import run

Routes = list[list[tuple[int, int]]]


def _job_shop(rng: random.Random) -> Routes:
    resources = rng.randint(3, 5)
    steps = rng.randint(3, min(4, resources))
    return [
        [(resource, rng.randint(1, 30)) for resource in rng.sample(range(resources), steps)]
        for _ in range(rng.randint(3, 4))
    ]


def _re_entrant(rng: random.Random) -> Routes:
    products, resources = rng.randint(1, 3), rng.randint(2, 4)
    longest = rng.choice([4, 12, 40])
    return [
        [
            (rng.randrange(resources), rng.randint(1, longest))
            for _ in range(rng.randint(6, 12) // products)
        ]
        for _ in range(products)
    ]


def _zero_durations(rng: random.Random) -> Routes:
    routes = rng.choice([_job_shop, _re_entrant])(rng)
    for _ in range(rng.randint(1, 5)):
        route = rng.choice(routes)
        route.insert(rng.randint(0, len(route)), (rng.randrange(4), 0))
    if rng.random() < 0.2:
        routes.insert(rng.randint(0, len(routes)), [(0, 0), (1, 0)])
    return routes


def _identical_products(rng: random.Random) -> Routes:
    routes = [
        [(rng.randrange(3), rng.randint(1, 12)) for _ in range(rng.randint(2, 4))] for _ in range(2)
    ]
    return [routes[0], routes[1], routes[0], *rng.choice([[], [], routes[:1], routes[1:]])]


def _nearly_full(rng: random.Random) -> Routes:
    """Each resource is topped up to within a few units of the bottleneck."""
    routes = rng.choice([_job_shop, _re_entrant])(rng)[:3]
    shop = Instance(routes)
    for resource, load in enumerate(shop.loads):
        places = [(route, i) for route in routes for i, (r, _) in enumerate(route) if r == resource]
        for _ in range(int(shop.bottleneck - load) - rng.randint(0, 2) if places else 0):
            route, step = rng.choice(places)
            route[step] = (resource, route[step][1] + 1)
    return routes


def _many_products(rng: random.Random) -> Routes:
    resources = rng.randint(2, 3)
    return [
        [(resource, rng.randint(1, 9)) for resource in rng.sample(range(resources), steps)]
        for steps in rng.choices([1, 2, 2, 2, resources], k=rng.randint(4, 6))
    ]


def _big_durations(rng: random.Random) -> Routes:
    """Cycles from a few thousand steps to a few hundred million."""
    scale = rng.choice([50, 300, 2_000, 50_000, 1_000_000])
    routes = rng.choice([_job_shop, _re_entrant, _nearly_full])(rng)[:3]
    return [[(r, d * scale - rng.randrange(scale // 4)) for r, d in route] for route in routes]


def _middling(rng: random.Random) -> Routes:
    resources = rng.randint(6, 10)
    return [
        [(resource, rng.randint(5, 25)) for resource in rng.sample(range(resources), 5)]
        for _ in range(rng.randint(3, 5))
    ]


KINDS: dict[str, Callable[[random.Random], Routes]] = {
    "job shop": _job_shop,
    "re-entrant": _re_entrant,
    "zero durations": _zero_durations,
    "identical products": _identical_products,
    "nearly full": _nearly_full,
    "many products": _many_products,
    "big durations": _big_durations,
    "middling": _middling,
}
# One middling solve takes as long as twenty of the others.
_ROTA = [*[kind for kind in KINDS if kind != "middling"] * 7, "middling"]


def draw(seed: int, number: int) -> tuple[str, Instance, Fraction]:
    """The kind, instance and cycle of one solve. Most cycles are near C*, which forces waiting."""
    rng = random.Random(f"{seed}/{number}")
    kind = _ROTA[number % len(_ROTA)]
    instance = Instance(KINDS[kind](rng), f"seed{seed}-solve{number}")
    reach = rng.choice([0, 0, 0.02, 0.05, 0.05, 0.1, 0.1, 0.2, 0.5])
    denominator = rng.choice([1, 1, 1, 2, 3] if kind == "big durations" else [1, 1, 1, 2, 3, 7, 12])
    extra = rng.randint(0, int(reach * instance.bottleneck * denominator))
    return kind, instance, instance.bottleneck + Fraction(extra, denominator)


class Verdict(NamedTuple):
    """`counts` feed the summary. A disagreement has the `evidence` that reproduces it."""

    kind: str
    counts: dict[str, int]
    evidence: dict[str, Any] | None


@dataclass(frozen=True)
class Campaign:
    seed: int = 0
    engines: Sequence[str] = ("bnb", "cpsat")
    time_limit: float = 2.0

    def judge(self, number: int) -> Verdict:
        kind, instance, cycle = draw(self.seed, number)
        answers = {name: self._answer(name, instance, cycle, number) for name in self.engines}
        known = [answer for answer in answers.values() if answer["status"] != "failed"]
        flows = [Fraction(answer["flow_time"]) for answer in known if "flow_time" in answer]
        bound = max((Fraction(answer.get("bound", 0)) for answer in known), default=Fraction(0))
        wrong = len(known) < len(answers) or any(flow < bound for flow in flows)
        counts = {
            "solves": 1,
            "both proven": int(all(answer["status"] == "optimal" for answer in answers.values())),
            "needed waiting": int(bound > instance.work),
            "fractional": int(cycle.denominator > 1),
            "disagreements": int(wrong),
        }
        case = {"name": instance.name, "routes": instance.routes, "cycle": to_json(cycle)}
        evidence = {"format": 1, **case, "seed": number, "answers": answers}
        return Verdict(kind, counts, evidence if wrong else None)

    def _answer(self, name: str, instance: Instance, cycle: Fraction, seed: int) -> dict[str, Any]:
        request = Request(max_cycle=cycle, time_limit=self.time_limit, seed=seed)
        try:
            result = run(instance, resolve_solver(name), request)
        except LimitError as error:
            return {"status": "refused", "error": str(error)}
        except CyclefrontError as error:
            return {"status": "failed", "error": str(error)}
        answer: dict[str, Any] = {"status": result.status, "error": result.error}
        for bound in result.bounds:
            answer["bound"] = to_json(bound.flow_time)
        for point in result.points:
            if point.cycle != cycle:
                return {"status": "failed", "error": f"it answered for the cycle {point.cycle}"}
            answer["flow_time"] = to_json(point.flow_time)
            answer["bound"] = to_json(point.flow_time_bound)
            answer["starts"] = [list(map(to_json, row)) for row in point.starts]
        return answer

    def verdicts(self, solves: int, workers: int) -> Iterator[Verdict]:
        # The first solve compiles the kernels once, before the workers need them.
        yield self.judge(0)
        if workers == 1:
            yield from map(self.judge, range(1, solves))
            return
        context = multiprocessing.get_context("spawn")
        with context.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
            yield from pool.imap_unordered(self.judge, range(1, solves), chunksize=16)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Check two exact engines against each other.")
    parser.add_argument("--solves", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--engines", nargs=2, choices=EXACT_ENGINES, default=["bnb", "cpsat"])
    parser.add_argument(
        "--time-limit", type=float, default=Campaign.time_limit, help="per engine and solve"
    )
    parser.add_argument("--out", type=Path, default=Path("disagreements"), help="made if needed")
    options = parser.parse_args(arguments)
    if options.solves < 1 or options.workers < 1 or len(set(options.engines)) < 2:
        parser.error("give at least one solve and one worker, and two different engines")

    campaign = Campaign(options.seed, options.engines, options.time_limit)
    tally: dict[str, Counter[str]] = {kind: Counter() for kind in (*KINDS, "all")}
    total, began, stopped = tally["all"], time.monotonic(), False
    try:
        for kind, counts, evidence in campaign.verdicts(options.solves, options.workers):
            tally[kind].update(counts)
            total.update(counts)
            if evidence:
                options.out.mkdir(parents=True, exist_ok=True)
                path = options.out / f"{evidence['name']}.json"
                write_atomically(path, json.dumps(evidence))
                print(f"disagreement saved in {path}", file=sys.stderr)
            if total["solves"] % 1000 == 0:
                print(f"{total['solves']:,} of {options.solves:,}", file=sys.stderr)
    except KeyboardInterrupt:
        stopped = True
    print(" against ".join(options.engines), f"with seed {options.seed}", end=", ")
    print(f"in {time.monotonic() - began:.0f} s")
    print(f"{'kind':<18}", *total, sep="  ")
    for kind, row in tally.items():
        print(f"{kind:<18}", *(f"{row[column]:>{len(column)}}" for column in total), sep="  ")
    return 1 if total["disagreements"] else 130 if stopped else 0


if __name__ == "__main__":
    sys.exit(main())
