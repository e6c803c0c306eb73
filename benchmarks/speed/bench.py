"""The instances of one benchmark run, and the solves that several tables share."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from cyclefront.benchmarks.generator import VARIATIONS, generate
from cyclefront.model.instance import Instance
from cyclefront.model.io.instances import read_instance, read_instances
from cyclefront.model.result import Result
from cyclefront.solvers.solve import solve

Outcome = TypeVar("Outcome")
Rows = Iterator[Sequence[object]]
Groups = dict[str, list[Instance]]


class Bench:
    def __init__(self, cases: Path | None, public: Path | None, seconds: float, seed: int) -> None:
        self._cases, self.seconds, self.seed = cases, seconds, seed
        self._public = {each.name: each for each in read_instances(public)} if public else {}
        self._solved: dict[tuple[str, str], Result] = {}

    def fresh(self, case: str, count: int) -> Groups:
        """`count` generated instances of each variation."""
        seeds = range(self.seed, self.seed + count)
        return {f"{case}, fresh": [generate(case, kind, s) for kind in VARIATIONS for s in seeds]}

    def fixed(self, case: str) -> Groups:
        paths = sorted(self._cases.glob(f"{case.lower()}*.txt")) if self._cases else []
        return {f"{case}, fixed": list(map(read_instance, paths))} if paths else {}

    def public(self, *names: str) -> Groups:
        return {name: [self._public[name]] for name in names if name in self._public}

    def targets(self, kind: str) -> Iterator[tuple[Instance, Any]]:
        """What `targets.json` in the folder of cases has under this key, for each NAME.txt."""
        if self._cases and (path := self._cases / "targets.json").exists():
            for name, values in json.loads(path.read_bytes()).get(kind, {}).items():
                yield read_instance(self._cases / f"{name}.txt"), values

    def at_c_star(self, instance: Instance, solver: str) -> Result:
        key = instance.hash, solver
        if key not in self._solved:
            self._solved[key] = solve(instance, solver, time_limit=self.seconds)
        return self._solved[key]


def timed(work: Callable[[], Outcome]) -> tuple[Outcome, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def proven(results: Sequence[Result]) -> str:
    return f"{sum(result.status == 'optimal' for result in results)} of {len(results)}"


def seconds(value: float) -> str:
    return f"{value:.2g}" if value < 10 else f"{value:,.0f}"
