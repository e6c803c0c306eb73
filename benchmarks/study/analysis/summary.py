"""What a study shows: its verdict and its tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from cyclefront.benchmarks.reporting.pages import Cell
from cyclefront.benchmarks.reporting.wording import MISSING, count, one_line
from cyclefront.benchmarks.study.analysis.gaps import CaseGap, gaps_by_case, gaps_table, mean_gap
from cyclefront.benchmarks.study.analysis.published import Reproduction, is_paper_study
from cyclefront.benchmarks.study.analysis.statistics import (
    FEWEST_PAIRS,
    SIGNIFICANCE,
    Estimate,
    PairedTest,
    estimate,
    paired_tests,
)
from cyclefront.benchmarks.study.analysis.table import ReportTable
from cyclefront.benchmarks.study.design import is_exact
from cyclefront.benchmarks.study.records import StudyRecords

if TYPE_CHECKING:
    import pandas as pd

_MOST_NAMED = 4


class Analysis:
    """Solvers are ranked by `measure`. A run without a schedule scores 0 there, and so counts."""

    def __init__(self, study: StudyRecords) -> None:
        self.study = study
        self.all_runs = study.runs_frame()
        self.exact = bool(study.references)
        judged = self.all_runs.instance.isin(list(study.references))
        self.runs = self.all_runs[judged] if self.exact else self.all_runs
        self.measure = "hypervolume_ratio" if self.exact else "ideal_ratio"
        self.measure_name = "hypervolume ratio" if self.exact else "ideal hypervolume ratio"
        # A solver can pass 1 where the front is only the best known.
        self._top_score = 1 if self.runs[self.measure].max() <= 1 else math.inf
        self.reproduction = Reproduction(study) if is_paper_study(study) else None

    @cached_property
    def scores(self) -> dict[str, list[float]]:
        """Each solver's `measure` on every instance, in one order."""
        means = self.runs.groupby(["instance", "solver"])[self.measure].mean().unstack()
        return {solver: means[solver].tolist() for solver in self.study.solvers}

    @cached_property
    def ranking(self) -> list[str]:
        return sorted(self.scores, key=lambda solver: -math.fsum(self.scores[solver]))

    @cached_property
    def tests(self) -> list[PairedTest]:
        return paired_tests(self.scores)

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
            if is_exact(solver.solver)
        }
        computed = [front for front in self.study.references.values() if not front.from_library]
        if computed and manifest.reference:
            times[f"exact fronts ({manifest.reference['engine']})"] = [
                *(front.seconds if front.complete else math.inf for front in computed),
                *[math.inf] * len(self.study.reference_errors),
            ]
        return times

    def verdict(self) -> list[str]:
        published = self.reproduction.verdict() if self.reproduction else ()
        return [
            *published,
            *self._on_search_at_c_star(),
            *self._on_ranking(),
            *self._on_failures(),
            *self._on_references(),
        ]

    def _on_ranking(self) -> Iterator[str]:
        best, *others = self.ranking
        if not any(self.scores[best]):
            yield "No solver gave a schedule."
            return
        ratio = _interval(estimate(self.scores[best]), most=self._top_score).text
        yield (
            f"{one_line(best)} has {'the highest' if others else 'a'} mean {self.measure_name}"
            f"{':' if others else ' of'} {ratio} on {count(len(self.scores[best]), 'instance')}."
        )
        close = [
            test.second
            for test in self.tests
            if test.first == best and (test.adjusted_p >= SIGNIFICANCE or test.wins <= test.losses)
        ]
        if others and len(self.scores[best]) < FEWEST_PAIRS:
            yield f"Paired tests need at least {FEWEST_PAIRS} instances to tell solvers apart."
        elif close:
            yield f"Paired tests do not put it ahead of {_listed(close)} (Holm, 5% level)."
        elif others:
            yield "Paired tests put it ahead of every other solver (Holm, 5% level)."
        if self.exact:
            gap = mean_gap(self.runs[self.runs.solver == best]).text
            yield f"At their own cycles, its points hold on average {gap} more WIP than needed."

    def _on_search_at_c_star(self) -> Iterator[str]:
        gaps = [
            f"{row.at_c_star.text} in {one_line(row.case)}"
            for row in self.case_gaps
            if row.solver == "tradeoff" and row.at_c_star.instances
        ]
        if self.reproduction and gaps:
            yield f"At C*, the tradeoff search's WIP is above the optimum by {', '.join(gaps)}."

    def _on_failures(self) -> Iterator[str]:
        empty = self.all_runs[self.all_runs.points == 0]
        for what, runs in (
            ("failed", empty[empty.status == "failed"]),
            ("gave no schedule", empty[empty.status != "failed"]),
        ):
            if len(runs):
                which = [f"{name} ({times:,})" for name, times in Counter(runs.solver).items()]
                yield (
                    f"{len(runs):,} of {count(len(self.all_runs), 'run')} {what}: "
                    f"{_listed(which)}. Each scores 0 in the ranking and the tests."
                )

    def _on_references(self) -> Iterator[str]:
        fronts, errors = self.study.references.values(), self.study.reference_errors
        if self.study.manifest.reference is None:
            yield "No exact fronts were asked for, so there are no gaps; --exact adds them."
        if fronts:
            complete = sum(front.complete for front in fronts)
            rest = (
                " On the others a gap is a range, and indicators are against the best front known."
            )
            yield (
                f"The exact front is wholly proven on {complete:,} of "
                f"{count(len(fronts), 'instance')}.{rest if complete < len(fronts) else ''}"
            )
        shipped = sum(front.from_library for front in fronts)
        if shipped:
            yield f"The shipped reference library was used for {count(shipped, 'instance')}."
        left_out = ", which the statistics leave out" if fronts else ", so there are no gaps"
        if errors:
            yield f"No front could be found for {_listed(list(errors))}{left_out}."
        lacking = len(self.study.manifest.instances) - len(fronts) - len(errors)
        if lacking and self.study.manifest.reference:
            yield (
                f"The reference library has no front for {count(lacking, 'instance')}{left_out}; "
                "--exact computes the fronts."
            )

    def summary(self) -> ReportTable:
        groups = dict(list(self.runs.groupby("solver")))
        return ReportTable(
            "summary",
            "Solvers, best first",
            self._how(),
            ["solver", *self._headers()],
            [[solver, *self._figures(groups[solver])] for solver in self.ranking],
        )

    @cached_property
    def tables(self) -> list[ReportTable]:
        """Those that suit a paper."""
        tables = [*(self.reproduction.tables() if self.reproduction else ()), self.summary()]
        if self.exact:
            tables.append(gaps_table(self.case_gaps))
        if self.runs.case.nunique() > 1:
            rows: list[list[str | Cell]] = [
                [str(case), str(solver), *self._figures(runs)]
                for (case, solver), runs in self.runs.groupby(["case", "solver"], sort=False)
            ]
            headers = ["case", "solver", *self._headers()]
            tables.append(
                ReportTable("cases", "Solvers by case", "As for all cases.", headers, rows)
            )
        if self.tests:
            tables.append(self._tests_table())
        if self.proof_times:
            tables.append(self._proofs_table())
        return tables

    def _how(self) -> str:
        means = "Means over instances, seeds averaged first, with 95% Student intervals."
        if not self.exact:
            return (
                f"{means} The ideal hypervolume ratio is against a front on which nothing waits, "
                "so it is at most the true ratio. A run without a schedule scores 0."
            )
        return (
            f"{means} A run's WIP gap is the mean over its non-dominated points, each at its own "
            "cycle, and is a range where the optimum is not proven. A run without a schedule has "
            "a hypervolume ratio of 0, and no gap, ε or IGD+."
        )

    def _headers(self) -> list[str]:
        exact = ["WIP gap", "95% interval", "ε", "IGD+"] if self.exact else []
        return ["runs", "failed", "none found", self.measure_name, *exact, "seconds"]

    def _figures(self, runs: pd.DataFrame) -> list[Cell]:
        failed = int((runs.status == "failed").sum())
        cells = [whole(len(runs)), whole(failed), whole(int((runs.points == 0).sum()) - failed)]
        cells.append(_interval(_mean(runs, self.measure), most=self._top_score))
        if self.exact:
            cells += mean_gap(runs).cells()
            cells += [figure(_mean(runs, name).mean) for name in ("epsilon", "igd_plus")]
        return [*cells, figure(runs.seconds.mean())]

    def _tests_table(self) -> ReportTable:
        return ReportTable(
            "tests",
            "Paired tests",
            f"Wilcoxon's two-sided signed-rank test on the {self.measure_name}, paired by "
            "instance, ties left out. Holm's correction covers all the pairs in this table.",
            ["first", "second", "mean difference", "wins", "ties", "losses", "p", "Holm p"],
            [
                [
                    test.first,
                    test.second,
                    _interval(test.difference, least=-math.inf),
                    *map(whole, (test.wins, test.ties, test.losses)),
                    *(Cell(f"{p:.2g}", p) for p in (test.p, test.adjusted_p)),
                ]
                for test in self.tests
            ],
        )

    def _proofs_table(self) -> ReportTable:
        rows: list[list[str | Cell]] = []
        for name, seconds in self.proof_times.items():
            ordered = sorted(seconds)
            proven = [time for time in ordered if time < math.inf]
            median = (ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2
            longest = max(proven, default=math.nan)
            rows.append(
                [name, whole(len(ordered)), whole(len(proven)), *map(figure, (median, longest))]
            )
        return ReportTable(
            "proofs",
            "Time to proof",
            "Seconds on one core, without compiling. The median counts an unproven run as "
            "endless, so there is none unless more than half are proven.",
            ["engine", "runs", "proven", "median", "longest proof"],
            rows,
        )


def whole(number: int) -> Cell:
    return Cell(f"{number:,}", number)


def figure(value: Any) -> Cell:
    if not math.isfinite(value):
        return Cell(MISSING)
    return Cell(f"{value:z.3f}".replace("-", "−"), float(value))


def _mean(runs: pd.DataFrame, column: str) -> Estimate:
    return estimate(runs.groupby("instance")[column].mean())


def _interval(mean: Estimate, least: float = 0, most: float = math.inf) -> Cell:
    if math.isnan(mean.error):
        return figure(mean.mean)
    ends = (figure(end).text for end in (max(least, mean.low), min(most, mean.high)))
    return Cell(f"{figure(mean.mean).text} [{', '.join(ends)}]", mean.mean)


def _listed(names: list[str]) -> str:
    shown = [one_line(name, 80) for name in names[:_MOST_NAMED]]
    more = len(names) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
