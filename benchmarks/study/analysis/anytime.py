"""Quality against time: mean curves, and the time to each target."""

from __future__ import annotations

import math
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from cyclefront.benchmarks.comparison.scores import TARGETS
from cyclefront.benchmarks.reporting.pages import Cell
from cyclefront.benchmarks.reporting.wording import count, decimal
from cyclefront.benchmarks.study.analysis import figures
from cyclefront.benchmarks.study.analysis.table import ReportTable, share

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_RUN = ["instance", "solver", "seed"]
_MOST_STEPS = 400


def times_to_targets(runs: pd.DataFrame, anytime: pd.DataFrame) -> dict[str, list[list[float]]]:
    """By solver and target, each run's seconds to that WIP efficiency; infinite if never."""
    times: dict[str, list[list[float]]] = {solver: [] for solver in runs.solver.unique()}
    for target in TARGETS:
        first = anytime[anytime.wip_efficiency >= target].groupby(_RUN).seconds.min()
        reached = runs[_RUN].join(first, on=_RUN).fillna({"seconds": math.inf})
        for solver, own in reached.groupby("solver"):
            times[str(solver)].append(own.seconds.astype(float).tolist())
    return times


def targets_table(times: dict[str, list[list[float]]]) -> ReportTable:
    def cell(seconds: list[float]) -> Cell:
        reached = share(sum(map(math.isfinite, seconds)), len(seconds)).text
        middle = median(seconds)
        if middle == math.inf:
            return Cell(f"({reached})")
        return Cell(f"{decimal(middle, 2)} s ({reached})", middle)

    return ReportTable(
        "targets",
        "Time to target",
        "The median seconds until a run's schedules have this WIP efficiency, and in brackets the "
        "runs that reach it. A run that never does counts as endless, so there is no median "
        "unless more than half reach it.",
        ["solver", *(f"efficiency {target:g}" for target in TARGETS)],
        [[solver, *map(cell, by_target)] for solver, by_target in times.items()],
    )


def mean_curve(anytime: pd.DataFrame, runs: int) -> tuple[list[float], list[float]]:
    """The times at which the mean WIP efficiency of so many runs rises, and its values there."""
    gains = anytime.wip_efficiency - anytime.groupby(_RUN).wip_efficiency.shift(fill_value=0)
    mean = gains.groupby(anytime.seconds).sum().cumsum() / runs
    places = np.unique(np.linspace(0, len(mean) - 1, min(len(mean), _MOST_STEPS)).round())
    kept = mean.iloc[places.astype(int)]
    return kept.index.tolist(), kept.tolist()


def draw_anytime(figure: Figure, runs: pd.DataFrame, anytime: pd.DataFrame) -> None:
    """A panel for each case."""
    cases = dict(list(runs.groupby("case", sort=False))[: figures.MOST_PANELS])
    sizes = [count(own.instance.nunique(), "instance") for own in cases.values()]
    titles = [f"{case!s}: {size}" for case, size in zip(cases, sizes, strict=True)]
    least = max(figures.SHORTEST_TIME, anytime.seconds.min()) / 2
    most = max(2 * least, runs.seconds.max(), anytime.seconds.max()) * 2
    lines: dict[str, Artist] = {}
    panels = figures.add_panels(figure, titles if len(cases) > 1 else sizes)
    for axes, (case, own) in zip(panels, cases.items(), strict=True):
        for number, (solver, group) in enumerate(own.groupby("solver", sort=False)):
            stamps = anytime[(anytime.case == case) & (anytime.solver == solver)]
            times, means = mean_curve(stamps, len(group))
            (lines[str(solver)],) = axes.step(
                np.clip([least, *times, most], least, most),
                [0, *means, *(means[-1:] or [0])],
                where="post",
                **figures.line_look(number),
            )
    figures.logarithmic(panels[0], least, most)
    panels[0].set_ylim(-0.02, 1.02)
    figures.label_panels(figure, "seconds (log scale)", "mean WIP efficiency")
    figures.legend_below(figure, [(line, solver) for solver, line in lines.items()])
