"""A differential campaign: two engines on many random instances, each checking the other's proofs.

    python -m cyclefront.benchmarks.differential --solves 20000 --seed 1 --workers 2 --shops both

A solve is one instance at one cycle, or at its shortest, given to both engines. It depends on the
seed and its number alone. The exit status is 1 if the engines disagree or one fails.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from cyclefront.benchmarks.random_shops import KINDS, draw, draw_variant
from cyclefront.model.errors import CyclefrontError, LimitError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import write_atomically
from cyclefront.model.io.instances.native import instance_to_json
from cyclefront.model.rational import to_json
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Request
from cyclefront.model.verifier import verify, violations
from cyclefront.solvers.registry import EXACT_ENGINES, resolve_solver
from cyclefront.solvers.runner import run

SHOPS = ("plain", "variants", "both")
_MOST_STARTS_ENUMERATED = 5_000

Claims = dict[str, Any]


def enumerate_starts(instance: Instance, cycle: Fraction) -> Fraction | None:
    """The least flow time by trying all starts, for a shop of whole times. None if none fit.

    Only the verifier judges a schedule, so this shares no reasoning with any engine.
    """
    slots, scale = cycle.as_integer_ratio()
    tasks = [
        (resource, int(setup * scale), int((setup + duration) * scale))
        for route, setups in zip(instance.routes, instance.setups, strict=True)
        for (resource, duration), setup in zip(route, setups, strict=True)
    ]

    def extend(starts: list[int], held: frozenset[tuple[int, int]]) -> Iterator[Fraction]:
        if len(starts) == len(tasks):
            times = [Fraction(start, scale) for start in starts]
            schedule = Schedule(cycle, instance.flat.by_product(times))
            if not any(violations(instance, schedule)):
                yield verify(instance, schedule)
            return
        resource, setup, hold = tasks[len(starts)]
        for start in range(slots if starts else 1):
            own = {(resource, (start - setup + slot) % slots) for slot in range(hold)}
            if held.isdisjoint(own):
                yield from extend([*starts, start], held | own)

    least = None
    for flow_time in extend([], frozenset()):
        least = min(flow_time, least or flow_time)
        if least == instance.least_flow_time:
            break
    return least


def _enumerable(instance: Instance, cycle: Fraction) -> bool:
    return bool(cycle.numerator ** (instance.task_count - 1) <= _MOST_STARTS_ENUMERATED)


def _by_enumeration(instance: Instance, cycle: Fraction) -> Claims:
    least = enumerate_starts(instance, cycle)
    if least is None:
        return {"infeasible_at": to_json(cycle)}
    return {"cycle": to_json(cycle), "flow_time": to_json(least), "bound": to_json(least)}


def _refutes(one: Claims, other: Claims) -> bool:
    """Whether the one's schedule is something that the other proved impossible."""
    if "flow_time" not in one:
        return False
    cycle, flow_time = Fraction(one["cycle"]), Fraction(one["flow_time"])
    return (
        cycle <= Fraction(other.get("infeasible_at", 0))
        or cycle < Fraction(other.get("cycle_bound", 0))
        or (one["cycle"] == other.get("cycle") and flow_time < Fraction(other["bound"]))
    )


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
    shops: str = "plain"

    def judge(self, number: int) -> Verdict:
        varied = self.shops == "variants" or (self.shops == "both" and number % 2 == 1)
        own_number = number // 2 if self.shops == "both" else number
        kind, instance, cycle = (draw_variant if varied else draw)(self.seed, own_number)
        answers = {name: self._answer(name, instance, cycle, number) for name in self.engines}
        statuses = {answer["status"] for answer in answers.values()}
        if kind == "tiny" and cycle and _enumerable(instance, cycle):
            answers["enumeration"] = _by_enumeration(instance, cycle)
        wrong = "failed" in statuses or any(
            _refutes(one, other) for one, other in product(answers.values(), repeat=2)
        )
        bound = max(Fraction(answer.get("bound", 0)) for answer in answers.values())
        counts = {
            "solves": 1,
            "infeasible": int("infeasible" in statuses),
            "enumerated": int("enumeration" in answers),
            "both proven": int(statuses <= {"optimal", "infeasible"}),
            "needed waiting": int(bound > instance.least_flow_time),
            "fractional": int(bool(cycle and cycle.denominator > 1)),
            "disagreements": int(wrong),
        }
        if not wrong:
            return Verdict(kind, counts, None)
        plain = {"format": 1, "name": instance.name, "routes": instance.routes}
        asked = {"cycle": cycle and to_json(cycle), "seed": number, "answers": answers}
        return Verdict(kind, counts, {**(instance_to_json(instance) if varied else plain), **asked})

    def _answer(self, name: str, instance: Instance, cycle: Fraction | None, seed: int) -> Claims:
        request = Request(max_cycle=cycle, time_limit=self.time_limit, seed=seed)
        try:
            result = run(instance, resolve_solver(name), request)
        except LimitError as error:
            return {"status": "refused", "error": str(error)}
        except CyclefrontError as error:
            return {"status": "failed", "error": str(error)}
        numbers = {"infeasible_at": result.infeasible_at, "cycle_bound": result.cycle_bound}
        answer: Claims = {"status": result.status, "error": result.error}
        for bound in result.bounds:
            numbers |= {"cycle": bound.cycle, "bound": bound.flow_time}
        for point in result.points:
            if point.cycle != (cycle or point.cycle):
                return {"status": "failed", "error": f"it answered for the cycle {point.cycle}"}
            numbers |= {"cycle": point.cycle, "bound": point.flow_time_bound}
            numbers["flow_time"] = point.flow_time
            answer["starts"] = [list(map(to_json, row)) for row in point.starts]
        return answer | {key: to_json(value) for key, value in numbers.items() if value is not None}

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
    parser.add_argument("--shops", choices=SHOPS, default=Campaign.shops)
    parser.add_argument("--engines", nargs=2, choices=EXACT_ENGINES, default=["bnb", "cpsat"])
    parser.add_argument(
        "--time-limit", type=float, default=Campaign.time_limit, help="per engine and solve"
    )
    parser.add_argument("--out", type=Path, default=Path("disagreements"), help="made if needed")
    options = parser.parse_args(arguments)
    if options.solves < 1 or options.workers < 1 or len(set(options.engines)) < 2:
        parser.error("give at least one solve and one worker, and two different engines")

    campaign = Campaign(options.seed, options.engines, options.time_limit, options.shops)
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
        if row:
            print(f"{kind:<18}", *(f"{row[column]:>{len(column)}}" for column in total), sep="  ")
    return 1 if total["disagreements"] else 130 if stopped else 0


if __name__ == "__main__":
    sys.exit(main())
