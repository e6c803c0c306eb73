"""How far from optimal each solver is, by case: as figures, a table and a chart."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from cyclefront.benchmarks.reporting.pages import Cell
from cyclefront.benchmarks.reporting.plots.canvas import COLOURS, add_legend
from cyclefront.benchmarks.reporting.wording import (
    MISSING,
    distinct_labels,
    one_line,
    percent,
    span,
)
from cyclefront.benchmarks.study.analysis.figures import factor_axis
from cyclefront.benchmarks.study.analysis.statistics import estimate
from cyclefront.benchmarks.study.analysis.table import ReportTable, share

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SURE, _UNSURE = COLOURS[0], "#b5d5ea"


class Gap(NamedTuple):
    """A mean WIP gap over instances. It lies from `least` to `most`, which meet if it is proven.

    `low` and `high` are a 95% interval that holds wherever the unproven optima lie. It is taken
    over `runs` runs; the `missed` others have no such gap.
    """

    instances: int
    proven: int
    least: float
    most: float
    low: float
    high: float
    runs: int
    missed: int

    @property
    def text(self) -> str:
        return span(_percent(self.least), _percent(self.most)) if self.instances else MISSING

    @property
    def counted(self) -> Cell:
        return share(self.runs, self.runs + self.missed)

    def cells(self) -> tuple[Cell, Cell, Cell]:
        """The mean, its interval and the runs that count in it."""
        mean = Cell(self.text, self.least if self.instances else None)
        if self.instances < 2:
            return mean, Cell(MISSING), self.counted
        return mean, Cell(f"[{_percent(self.low)}, {_percent(self.high)}]", self.low), self.counted


class CaseGap(NamedTuple):
    """A solver's gap over all its non-dominated points, and that of its point at C* alone."""

    case: str
    solver: str
    overall: Gap
    at_c_star: Gap


def mean_gap(runs: pd.DataFrame, column: str = "wip_gap") -> Gap:
    """The mean of runs.csv's `column`_min and `column`_max, over the runs that have them."""
    means = runs.groupby("instance")[[f"{column}_min", f"{column}_max"]].mean().dropna()
    lower, upper = (means[name] for name in means)
    least, most = estimate(lower), estimate(upper)
    low, counted = min(least.low, most.low), int(runs[f"{column}_min"].count())
    return Gap(
        len(means),
        int((lower == upper).sum()),
        least.mean,
        most.mean,
        0.0 if low < 0 else low,
        max(least.high, most.high),
        counted,
        len(runs) - counted,
    )


def gaps_by_case(runs: pd.DataFrame) -> list[CaseGap]:
    return [
        CaseGap(str(case), str(solver), mean_gap(own), mean_gap(own, "c_star_gap"))
        for (case, solver), own in runs.groupby(["case", "solver"], sort=False)
    ]


def gaps_table(gaps: list[CaseGap]) -> ReportTable:
    def cells(gap: Gap) -> list[Cell]:
        return [*gap.cells(), share(gap.proven, gap.instances) if gap.instances else Cell(MISSING)]

    beside = ["95% interval", "runs", "proven"]
    return ReportTable(
        "gaps",
        "How far from optimal, by case",
        "The WIP gap is how much more WIP a point holds than the least possible at its own cycle, "
        "averaged over a run's non-dominated points, then seeds, then instances. The gap at C* "
        'takes only the point at full throughput; "runs" counts the runs that have one. '
        'A range runs from the best known schedule to the lower bound; "proven" counts the '
        "instances on which the two meet.",
        ["case", "solver", "WIP gap", *beside, "gap at C*", *beside],
        [[row.case, row.solver, *cells(row.overall), *cells(row.at_c_star)] for row in gaps],
    )


def chart_rows(gaps: list[CaseGap]) -> dict[str, dict[str, Gap]]:
    """Each case's bars by label. A solver that always reaches C*, among other cycles, has two."""
    partial = {row.solver for row in gaps if row.at_c_star.runs < row.overall.runs}
    twofold = {row.solver for row in gaps if row.at_c_star[:4] != row.overall[:4]} - partial
    cases: dict[str, dict[str, Gap]] = {}
    for case, solver, overall, at_c_star in gaps:
        cases.setdefault(case, {})[solver] = overall
        if solver in twofold:
            cases[case][f"{solver} at C*"] = at_c_star
    return cases


def draw_gaps_by_case(figure: Figure, cases: dict[str, dict[str, Gap]], columns: int) -> None:
    from matplotlib.patches import Patch

    gaps = [gap for bars in cases.values() for gap in bars.values() if gap.instances]
    widest = 1 + max([0.1, *(gap.most for gap in gaps)])
    for place, (case, bars) in enumerate(cases.items()):
        axes = figure.add_subplot(math.ceil(len(cases) / columns), columns, place + 1)
        _draw_bars(axes, list(bars.values()), widest)
        axes.set_title(one_line(case, 36), fontweight="bold")
        labels = [label * (place % columns == 0) for label in distinct_labels(list(bars), 40)]
        axes.set_yticks(range(len(bars)), labels)
        if place >= len(cases) - columns:
            axes.set_xlabel("mean WIP ÷ optimal WIP (log scale)")
    if any(gap.most > gap.least for gap in gaps):
        keys = [
            (Patch(color=_SURE), "at least: against the best known schedules"),
            (Patch(color=_UNSURE), "at most: against the lower bounds"),
        ]
        add_legend(figure, keys, loc="outside lower center", ncols=2)


def _draw_bars(axes: Axes, gaps: list[Gap], widest: float) -> None:
    """Bars start at a factor of 1 on a logarithmic axis, so that 20% and 900% both show."""
    for row, gap in enumerate(gaps):
        least, most = (gap.least, gap.most) if gap.instances else (0, 0)
        axes.barh(row, most, 0.7, left=1, color=_UNSURE)
        axes.barh(row, least, 0.7, left=1, color=_SURE)
        label = f"+{span(_rounded(least), _rounded(most))}" if gap.instances else "no schedule"
        label += f" ({gap.counted.text} runs)" * bool(gap.instances and gap.missed)
        axes.text((1 + most) * widest**0.015, row, label, va="center", fontsize=8)
    factor_axis(axes, 1, widest**1.6)
    axes.set_ylim(len(gaps) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(True, axis="x")


def _percent(gap: float) -> str:
    return percent(Fraction(gap))


def _rounded(gap: float) -> str:
    return _percent(gap) if gap < 0.1 else f"{gap:,.0%}"
