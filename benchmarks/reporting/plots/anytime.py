"""Each solver's quality against its running time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cyclefront.benchmarks.comparison.scores import Comparison
from cyclefront.benchmarks.reporting.plots.canvas import add_legend
from cyclefront.benchmarks.reporting.plots.front import solver_look
from cyclefront.benchmarks.reporting.wording import distinct_labels

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

ANYTIME_SIZE = (7.6, 3.2)
_SOONEST = 1e-4


def draw_anytime(figure: Figure, comparison: Comparison) -> None:
    """A step curve for each solver with time stamps. Its marker is where the run ended."""
    from matplotlib import ticker

    axes = figure.add_subplot()
    entries: list[tuple[Artist, str]] = []
    names = distinct_labels([solver.name for solver in comparison.solvers], 30)
    for number, solver in enumerate(comparison.solvers):
        if solver.anytime:
            seconds = [max(each.seconds, _SOONEST) for each in solver.anytime]
            values = [each.wip_efficiency for each in solver.anytime]
            (line,) = axes.step(
                [*seconds, max(seconds[-1], solver.result.seconds)],
                [*values, values[-1]],
                where="post",
                markevery=[-1],
                clip_on=False,
                lw=1.3,
                ms=5.5,
                **solver_look(number),
            )
            entries.append((line, names[number]))
    axes.set(xscale="log", ylim=(0, 1.03), xlabel="seconds (log scale)", ylabel="WIP efficiency")
    first, last = axes.get_xlim()
    axes.set_xlim(first / 1.5, last * 1.5)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if last < 300 * first else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(True)
    add_legend(figure, entries, loc="outside right center", ncols=1 + len(entries) // 16)
