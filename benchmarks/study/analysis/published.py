"""The built-in study beside the figures that Herrmann, Chauvet and Proth published."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from cyclefront.benchmarks.generator import CASES, paper_instances
from cyclefront.benchmarks.reporting.pages import Cell
from cyclefront.benchmarks.study.analysis.statistics import Estimate, estimate
from cyclefront.benchmarks.study.analysis.table import ReportTable
from cyclefront.benchmarks.study.records import StudyRecords
from cyclefront.solvers.registry import PAPER_HEURISTICS

if TYPE_CHECKING:
    import pandas as pd

# Table 7: mean (relative WIP, relative throughput) in cases PA, PB, PC and PD.
TABLE_7 = {
    "no-wait": ((0.32, 0.32), (0.28, 0.28), (0.08, 0.08), (0.09, 0.09)),
    "shop-lwr": ((1.05, 0.74), (1.94, 0.85), (0.33, 0.29), (1.07, 0.74)),
    "mps-lwr": ((1.12, 0.81), (1.95, 0.86), (0.35, 0.32), (1.28, 0.84)),
    "shop-mwr": ((1.23, 0.78), (4.47, 0.99), (0.35, 0.31), (1.39, 0.87)),
    "mps-mwr": ((1.34, 0.87), (4.49, 0.99), (0.37, 0.33), (1.54, 0.94)),
    "list": ((4.87, 1.00), (17.26, 1.00), (7.30, 1.00), (6.53, 1.00)),
}
# Section 6.2, on the tradeoff exploration search.
FINAL_WIP = (1.87, 4.62, 2.24, 1.72)
ITERATIONS = (6, 1, 43, 8)

_LABELS = dict(zip(TABLE_7, ("NWS", "SS-LWR", "MPS-LWR", "SS-MWR", "MPS-MWR", "LS"), strict=True))
_AGREEMENT = 3
_HOW = (
    "Means of 40 instances ± their standard errors. The paper's instances are lost, so its means "
    "have sampling error too, taken to equal ours: z is the difference, less the paper's "
    f"rounding, in standard errors of a difference (√2 × ours). Up to {_AGREEMENT} is agreement."
)


class Check(NamedTuple):
    """One published mean, printed to `places` decimals, and ours."""

    case: str
    what: str
    ours: Estimate
    published: float
    places: int = 2

    @property
    def z(self) -> float:
        difference = self.ours.mean - self.published
        beyond = max(0.0, abs(difference) - 0.5 * 10.0**-self.places)
        if not beyond:
            return 0.0
        size = beyond / (math.sqrt(2) * self.ours.error) if self.ours.error else math.inf
        return math.copysign(size, difference)

    @property
    def agrees(self) -> bool:
        return abs(self.z) <= _AGREEMENT

    def cells(self) -> list[Cell]:
        places = self.places + 1
        return [
            Cell(f"{self.ours.mean:.{places}f} ± {self.ours.error:.{places}f}", self.ours.mean),
            Cell(f"{self.published:.{self.places}f}", self.published),
            Cell(f"{self.z:z.1f}".replace("-", "−"), self.z),
        ]


def is_paper_study(study: StudyRecords) -> bool:
    """Whether the paper's seven algorithms, under their own names, ran on its 160 instances."""
    solvers = {
        solver.name
        for solver in study.manifest.solvers
        if solver.name == solver.solver
        and not (solver.options["max_cycle"] or solver.options["relative_cycle"])
    }
    studied = {(entry.hash, entry.case) for entry in study.manifest.instances}
    if len(studied) != 160 or not solvers >= set(PAPER_HEURISTICS):
        return False
    if studied != {(each.hash, each.name[:2].upper()) for each in paper_instances()}:
        return False
    # A search that its time limit cut short is not the paper's algorithm.
    last = _last_points(study)
    finished = len(last) == 160 * len(PAPER_HEURISTICS) * len(study.manifest.seeds)
    return finished and bool((last[last.solver == "tradeoff"].relative_throughput == 1).all())


class Reproduction:
    """Our means and the paper's, for a study of which `is_paper_study` holds."""

    def __init__(self, study: StudyRecords) -> None:
        measures = ["relative_wip", "relative_throughput", "step"]
        self._means = _last_points(study).groupby(["solver", "case", "instance"])[measures].mean()
        self.heuristics = {
            (case, solver): (
                self._check(case, solver, "relative_wip", row[number][0]),
                self._check(case, solver, "relative_throughput", row[number][1]),
            )
            for number, case in enumerate(CASES)
            for solver, row in TABLE_7.items()
        }
        self.final_wip = [
            self._check(case, "tradeoff", "relative_wip", wip)
            for case, wip in zip(CASES, FINAL_WIP, strict=True)
        ]
        self.iterations = [
            self._check(case, "tradeoff", "step", count)._replace(places=0)
            for case, count in zip(CASES, ITERATIONS, strict=True)
        ]

    def _check(self, case: str, solver: str, measure: str, published: float) -> Check:
        ours = estimate(self._means[measure].xs(solver).xs(case))
        return Check(case, f"{solver} {measure.replace('_wip', ' WIP')}", ours, published)

    def verdict(self) -> Iterator[str]:
        cells = [check for pair in self.heuristics.values() for check in pair]
        agreeing = sum(check.agrees for check in cells)
        yield (
            f"Table 7: {agreeing} of the {len(cells)} published means reproduce, to within "
            f"{_AGREEMENT} standard errors."
        )
        others = [
            f"{check.case} {check.what.replace('_', ' ')} is {check.ours.mean:.3f}, against "
            f"{check.published:.2f}"
            for check in cells
            if not check.agrees
        ]
        if others:
            yield f"Further off than that: {'; '.join(others)}."
        yield _search_verdict("final relative WIP", self.final_wip)
        yield _search_verdict("iteration count", self.iterations)

    def tables(self) -> list[ReportTable]:
        return [
            ReportTable(
                "table7",
                "Table 7: the heuristics beside the published means",
                _HOW,
                ["case", "heuristic", "rel. WIP", "paper", "z", "rel. throughput", "paper", "z"],
                [
                    [case, f"{_LABELS[solver]} ({solver})", *wip.cells(), *throughput.cells()]
                    for (case, solver), (wip, throughput) in self.heuristics.items()
                ],
            ),
            ReportTable(
                "search",
                "The tradeoff search beside the published means",
                f"An iteration is one split of a product. {_HOW}",
                ["case", "final rel. WIP", "paper", "z", "iterations", "paper", "z"],
                [
                    [wip.case, *wip.cells(), *iterations.cells()]
                    for wip, iterations in zip(self.final_wip, self.iterations, strict=True)
                ],
            ),
        ]


def _search_verdict(what: str, checks: list[Check]) -> str:
    figures = ", ".join(
        f"{check.ours.mean:.{check.places or 1}f} against {check.published} in {check.case}"
        for check in checks
    )
    beyond = " and ".join(check.case for check in checks if not check.agrees)
    if not beyond:
        return f"The search's {what} reproduces: {figures}."
    return (
        f"The search's {what} does not reproduce: {figures}. In {beyond} that is more than "
        f"{_AGREEMENT} standard errors, and the cause is unknown."
    )


def _last_points(study: StudyRecords) -> pd.DataFrame:
    points = study.to_frame()
    points = points[points.solver.isin(PAPER_HEURISTICS)]
    return points.drop_duplicates(["instance", "solver", "seed"], keep="last")
