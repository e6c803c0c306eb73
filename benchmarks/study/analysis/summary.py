"""What a study shows: its ranking, its tests and its tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from statistics import fmean, median
from typing import TYPE_CHECKING

from cyclefront.benchmarks.comparison.excess import ranks
from cyclefront.benchmarks.reporting.pages import Cell
from cyclefront.benchmarks.reporting.verdict import coverage_text
from cyclefront.benchmarks.study.analysis.anytime import targets_table, times_to_targets
from cyclefront.benchmarks.study.analysis.gaps import CaseGap, gaps_by_case, gaps_table, mean_gap
from cyclefront.benchmarks.study.analysis.published import Reproduction, is_paper_study
from cyclefront.benchmarks.study.analysis.statistics import PairedTest, estimate, paired_tests
from cyclefront.benchmarks.study.analysis.table import (
    ReportTable,
    figure,
    share,
    whole,
    with_interval,
)
from cyclefront.benchmarks.study.analysis.wilcoxon import MOST_EXACT_PAIRS
from cyclefront.benchmarks.study.measures import MEASURES, Measure
from cyclefront.benchmarks.study.records import StudyRecords
from cyclefront.solvers.registry import EXACT_ENGINES, built_in_name

if TYPE_CHECKING:
    import pandas as pd

# Cells with their headers.
Row = list[tuple[str, str | Cell]]

_MEANS = "Means over instances, seeds averaged first, with 95% Student intervals."


class Analysis:
    """`runs` are those on instances with a front, if any has one. Misses count in all of it."""

    def __init__(self, study: StudyRecords) -> None:
        self.study = study
        self.all_runs = study.runs_frame()
        self.exact = bool(study.references)
        judged = self.all_runs.instance.isin(list(study.references))
        self.runs = self.all_runs[judged] if self.exact else self.all_runs
        self.ranked_by = MEASURES["wip_efficiency" if self.exact else "ideal_ratio"]
        chosen = MEASURES.get(study.manifest.measure or "", self.ranked_by)
        self.tested = chosen if self.exact or not chosen.needs_front else self.ranked_by
        self.own_solvers = [s.name for s in study.manifest.solvers if not built_in_name(s.solver)]
        self.reproduction = Reproduction(study) if is_paper_study(study) else None

    def by_instance(self, measure: Measure) -> dict[str, list[float]]:
        """Each solver's mean on every instance, in one order. Where less is better, a miss is ∞."""
        values = self.runs[measure.column]
        if not measure.higher_is_better:
            values = values.where(values.notna() & (self.runs.points > 0), math.inf)
        # The rows are in the order of instance, solver and seed.
        shape = (-1, len(self.study.solvers), len(self.study.manifest.seeds))
        means = values.to_numpy().reshape(shape).mean(axis=2).T
        return dict(zip(self.study.solvers, means.tolist(), strict=True))

    @cached_property
    def scores(self) -> dict[str, list[float]]:
        return self.by_instance(self.ranked_by)

    @cached_property
    def _ranks(self) -> dict[str, int]:
        return dict(zip(self.scores, ranks([*map(fmean, self.scores.values())]), strict=True))

    def rank(self, solver: str) -> int:
        return self._ranks[solver]

    @cached_property
    def ranking(self) -> list[str]:
        return sorted(self.scores, key=self.rank)

    @cached_property
    def tests(self) -> list[PairedTest]:
        values = self.by_instance(self.tested)
        ranked = {solver: values[solver] for solver in self.ranking}
        return paired_tests(ranked, self.tested.higher_is_better)

    @cached_property
    def anytime(self) -> pd.DataFrame:
        return self.study.anytime_frame()

    @cached_property
    def target_times(self) -> dict[str, list[list[float]]]:
        return times_to_targets(self.runs, self.anytime) if len(self.anytime) else {}

    @cached_property
    def versions(self) -> dict[str, Counter[str]]:
        """For each solver, how many of its runs each version of the software made."""
        return {str(name): Counter(own.versions) for name, own in self.all_runs.groupby("solver")}

    @cached_property
    def gaps(self) -> dict[str, list[float]]:
        """The most that each run's mean gap can be; infinite for a run without a schedule."""
        gaps = self.runs.wip_gap_max.fillna(math.inf)
        return {solver: gaps[self.runs.solver == solver].tolist() for solver in self.scores}

    @cached_property
    def case_gaps(self) -> list[CaseGap]:
        return gaps_by_case(self.runs) if self.exact else []

    @cached_property
    def proof_times(self) -> dict[str, list[float]]:
        """Each exact engine's seconds for each of its runs; infinite for one that proved less."""
        runs, manifest = self.all_runs, self.study.manifest
        seconds = runs.seconds.where(runs.status == "optimal", math.inf)
        times = {
            solver.name + " (whole front)" * solver.options["front"]: list(
                seconds[runs.solver == solver.name]
            )
            for solver in manifest.solvers
            if built_in_name(solver.solver) in EXACT_ENGINES
        }
        computed = [front for front in self.study.references.values() if not front.from_library]
        if computed and manifest.reference:
            times[f"exact fronts ({manifest.reference['engine']})"] = [
                *(front.seconds if front.complete else math.inf for front in computed),
                *[math.inf] * len(self.study.reference_errors),
            ]
        return times

    def mean_score(self, runs: pd.DataFrame) -> Cell:
        return _bounded_mean(runs, self.ranked_by.column)

    def summary(self) -> ReportTable:
        if self.exact:
            how = (
                "Excess WIP is how much more WIP than the front a run's best schedule holds, "
                "averaged over the part of the front's range of throughput that the run covers; it "
                "is a range where the front is not proven. Coverage is that part's share. WIP "
                "efficiency ranks: it is the front's WIP over the run's, averaged over the whole "
                "range, with 0 where the run has nothing. Only excess WIP leaves misses out."
            )
        else:
            how = (
                "The ideal hypervolume ratio is against a front on which nothing waits, so it is "
                "at most the true ratio. A run without a schedule scores 0."
            )
        return self._by_solver("summary", "Solvers, best first", f"{_MEANS} {how}", self._leading)

    @cached_property
    def tables(self) -> list[ReportTable]:
        """Those that suit a paper."""
        tables = [*(self.reproduction.tables() if self.reproduction else ()), self.summary()]
        if self.exact:
            note = (
                f"{_MEANS} A run's WIP gap is the mean over its non-dominated points, each at its "
                "own cycle. A run without a schedule has a hypervolume ratio of 0, and does not "
                "count in the WIP gap, ε or IGD+."
            )
            tables.append(self._by_solver("indicators", "Other indicators", note, _indicators))
            tables.append(gaps_table(self.case_gaps))
        if self.runs.case.nunique() > 1:
            groups = self.runs.groupby(["case", "solver"], sort=False)
            rows = [
                [("case", str(case)), ("solver", str(solver)), *self._leading(runs)]
                for (case, solver), runs in groups
            ]
            tables.append(_table("cases", "Solvers by case", "As for all cases.", rows))
        if self.tests:
            tables.append(self._tests_table())
        if self.target_times:
            tables.append(targets_table({name: self.target_times[name] for name in self.ranking}))
        if self.proof_times:
            tables.append(self._proofs_table())
        return tables

    def _by_solver(
        self, name: str, title: str, note: str, figures: Callable[[pd.DataFrame], Row]
    ) -> ReportTable:
        groups = dict(list(self.runs.groupby("solver")))
        rows = [[("solver", solver), *figures(groups[solver])] for solver in self.ranking]
        return _table(name, title, note, rows)

    def _leading(self, runs: pd.DataFrame) -> Row:
        row: Row = [("runs", whole(len(runs)))]
        misses = _misses(runs)
        row += [(kind, whole(misses[kind])) for kind in self._kinds_of_miss]
        if self.exact:
            excess = mean_gap(runs, "excess_wip").cells()
            row += zip(("excess WIP", "95% interval", "over runs"), excess, strict=True)
            coverage = runs.coverage.mean()
            row.append(("coverage", Cell(coverage_text(coverage), coverage)))
        row.append((self.ranked_by.name, self.mean_score(runs)))
        return [*row, ("seconds", figure(runs.seconds.mean()))]

    @cached_property
    def _kinds_of_miss(self) -> list[str]:
        return sorted(_misses(self.runs))

    def _tests_table(self) -> ReportTable:
        measure = self.tested
        misses = ""
        if any(test.measured < len(self.scores[test.first]) for test in self.tests):
            misses = (
                " An instance on which a solver lacks the measure with any seed is its worst loss, "
                "and is left out of the shift."
            )
        return ReportTable(
            "tests",
            "Paired tests",
            f"Wilcoxon's two-sided signed-rank test on {measure.name} "
            f"({'higher' if measure.higher_is_better else 'lower'} is better), paired by instance. "
            "Zero differences are left out and tied ones share their mean rank; p is exact given "
            f"those ranks, or past {MOST_EXACT_PAIRS} differences the normal approximation with "
            "tie and continuity corrections. Holm's correction covers all the pairs in this table. "
            "The effect size is the Hodges-Lehmann shift, first − second, with its 95% interval."
            f"{misses}",
            ["first", "second", "shift", "over instances", "wins", "ties", "losses", "p", "Holm p"],
            [
                [
                    test.first,
                    test.second,
                    with_interval(*test.shift),
                    share(test.measured, test.wins + test.ties + test.losses),
                    *map(whole, (test.wins, test.ties, test.losses)),
                    *(Cell(f"{p:.2g}", p) for p in (test.p, test.adjusted_p)),
                ]
                for test in self.tests
            ],
        )

    def _proofs_table(self) -> ReportTable:
        rows: list[list[str | Cell]] = []
        for name, seconds in self.proof_times.items():
            proven = [time for time in seconds if time < math.inf]
            times = map(figure, (median(seconds), max(proven, default=math.nan)))
            rows.append([name, whole(len(seconds)), whole(len(proven)), *times])
        return ReportTable(
            "proofs",
            "Time to proof",
            "Seconds on one core, without compiling. The median counts an unproven run as "
            "endless, so there is none unless more than half are proven.",
            ["engine", "runs", "proven", "median", "longest proof"],
            rows,
        )


def _table(name: str, title: str, note: str, rows: list[Row]) -> ReportTable:
    cells = [[cell for _, cell in row] for row in rows]
    return ReportTable(name, title, note, [header for header, _ in rows[0]], cells)


def _misses(runs: pd.DataFrame) -> Counter[str]:
    statuses = runs.status[runs.points == 0]
    return Counter(each if each in ("failed", "unsupported") else "none found" for each in statuses)


def _indicators(runs: pd.DataFrame) -> Row:
    gap, interval, counted = mean_gap(runs).cells()
    means = runs.groupby("instance")[["epsilon", "igd_plus"]].mean().mean()
    return [
        ("runs", whole(len(runs))),
        ("hypervolume ratio", _bounded_mean(runs, "hypervolume_ratio")),
        ("WIP gap", gap),
        ("95% interval", interval),
        ("ε", figure(means.epsilon)),
        ("IGD+", figure(means.igd_plus)),
        ("over runs", counted),
    ]


def _bounded_mean(runs: pd.DataFrame, column: str) -> Cell:
    """Of a ratio from 0 to 1, though it can pass 1 where the front is only the best known."""
    mean = estimate(runs.groupby("instance")[column].mean())
    if math.isnan(mean.error):
        return figure(mean.mean)
    most = 1 if runs[column].max() <= 1 else math.inf
    return with_interval(mean.mean, max(0, mean.low), min(most, mean.high))
