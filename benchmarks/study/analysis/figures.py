"""The figures of a study. Each function draws on a figure that `canvas` made."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cyclefront.benchmarks.reporting.plots.canvas import COLOURS, MARKERS, add_legend
from cyclefront.benchmarks.reporting.wording import count, distinct_labels, one_line
from cyclefront.benchmarks.study.records import Curve, StudyRecords

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
MOST_PER_PANEL = 40
SHORTEST_TIME = 1e-4

_MOST_MARKERS = 400
_LEGEND_CHARACTERS_PER_INCH = 12
_LONGEST_LABEL = 48
_FACTORS = (1, 1.01, 1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100, 1000, 10_000)
_PROVEN: dict[str, Any] = {"color": "#111111", "ls": "-"}
_OPEN: dict[str, Any] = {"color": "#b8860b", "ls": (0, (3, 1.5))}
_BOUND: dict[str, Any] = {"color": "#b8860b", "ls": (0, (1, 2))}
_DASHES = ("-", "--", "-.", ":")


def panels(study: StudyRecords) -> dict[str, list[str]]:
    """The instances in each panel, by its title: one each if they are few, or else a case."""
    entries = study.manifest.instances
    if len(entries) <= MOST_PANELS:
        return {entry.name: [entry.name] for entry in entries}
    cases: dict[str, list[str]] = {}
    for entry in entries:
        cases.setdefault(entry.case, []).append(entry.name)
    chosen = {}
    for case, names in list(cases.items())[:MOST_PANELS]:
        shown = names[:: math.ceil(len(names) / MOST_PER_PANEL)]
        part = f"{len(shown)} of " if len(shown) < len(names) else ""
        chosen[f"{case}: {part}{count(len(names), 'instance')}"] = shown
    return chosen


def panel_grid(number: int) -> tuple[int, int]:
    columns = 1 if number == 1 else 2 if number in (2, 4) else 3
    return math.ceil(number / columns), columns


def add_panels(figure: Figure, titles: Sequence[str]) -> list[Axes]:
    """Panels that share both axes, so that the eye can compare them."""
    for place, title in enumerate(titles, 1):
        first = figure.axes[0] if figure.axes else None
        axes = figure.add_subplot(*panel_grid(len(titles)), place, sharex=first, sharey=first)
        axes.set_title(one_line(title, 36), fontweight="bold")
        axes.grid(True)
    return figure.axes


def label_panels(figure: Figure, across: str, up: str) -> None:
    _, columns = panel_grid(len(figure.axes))
    for axes in figure.axes[-columns:]:
        axes.set_xlabel(across)
    for axes in figure.axes[::columns]:
        axes.set_ylabel(up)


def line_look(number: int) -> dict[str, Any]:
    """By a solver's place in the study, so that it is the same in every figure."""
    return {"color": COLOURS[number % len(COLOURS)], "ls": _DASHES[number % 3], "lw": 1.5}


def draw_fronts(figure: Figure, study: StudyRecords) -> None:
    groups = panels(study)
    points = study.to_frame()
    points = points[points.non_dominated]
    keys: dict[str, Artist] = {}
    marks: dict[str, Artist] = {}
    for axes, names in zip(add_panels(figure, list(groups)), groups.values(), strict=True):
        for name in names:
            if name in study.references:
                keys |= draw_curve(axes, study.references[name].curve, alone=len(names) == 1)
        marks |= _draw_points(axes, study, points[points.instance.isin(names)], len(names) == 1)
    label_plane(figure)
    entries = [(artist, label) for label, artist in keys.items()]
    entries += [(marks[name], name) for name in study.solvers if name in marks]
    legend_below(figure, entries)


def draw_curve(axes: Axes, curve: Curve, *, alone: bool) -> dict[str, Artist]:
    from matplotlib.lines import Line2D

    throughput, wip, bound, proven = np.array(curve, dtype=float).T
    proven = proven > 0
    weight: dict[str, Any] = {"lw": 1.4} if alone else {"lw": 0.6, "alpha": 0.5}
    keys: dict[str, Artist] = {}
    # A stretch counts as proven only between two proven points.
    beside_open = np.convolve(~proven, [1, 1, 1])[1:-1] > 0
    parts = [
        ("exact front (proven)", _PROVEN, np.where(proven, wip, np.nan)),
        ("best known (not proven)", _OPEN, np.where(beside_open, wip, np.nan)),
        ("lower bound", _BOUND, np.where(beside_open & alone, bound, np.nan)),
    ]
    for label, look, values in parts:
        if not np.isnan(values).all():
            dots = "." if alone and look is _PROVEN else ""
            axes.plot(values, throughput, marker=dots, ms=3, zorder=3, **look, **weight)
            keys[label] = Line2D([], [], lw=1.4, **look)
    return keys


def _draw_points(
    axes: Axes, study: StudyRecords, points: pd.DataFrame, alone: bool
) -> dict[str, Artist]:
    marks: dict[str, Artist] = {}
    for number, solver in enumerate(study.solvers):
        own = points[points.solver == solver][["relative_wip", "relative_throughput"]]
        own = own.drop_duplicates()
        if len(own):
            own = own.iloc[:: math.ceil(len(own) / _MOST_MARKERS)]
            (marks[solver],) = axes.plot(
                own.relative_wip,
                own.relative_throughput,
                MARKERS[number % len(MARKERS)],
                color=COLOURS[number % len(COLOURS)],
                # Earlier solvers are larger, so that equal points show beneath later ones.
                ms=max(4, 8 - 0.7 * number) if alone and len(own) < 40 else 3.5,
                mec="white",
                mew=0.25,
                # In a crowd, the solver with the most points would hide the rest.
                zorder=2 if alone else 2 + 1 / (1 + len(own)),
            )
    return marks


def label_plane(figure: Figure) -> None:
    ends = [end for axes in figure.axes for end in axes.dataLim.intervalx if math.isfinite(end)]
    least, most = min(ends, default=0), max(ends, default=0)
    # List scheduling's WIP would otherwise squeeze the rest against the axis.
    wide = bool(most > 6 * least > 0)
    if wide:
        logarithmic(figure.axes[0], least / 1.1, most * 1.1)
    label_panels(figure, "relative WIP" + " (log scale)" * wide, "relative throughput")


def draw_profiles(figure: Figure, ratios: Mapping[str, Sequence[float]], measure: str) -> None:
    axes, most = _draw_shares(figure, ratios, 1)
    factor_axis(axes, most**-0.02, most)
    axes.set_xlabel(f"best {measure} on the instance ÷ own (log scale)")
    axes.set_ylabel("share of instances within that factor")


def draw_gaps(figure: Figure, gaps: Mapping[str, Sequence[float]]) -> None:
    factors = {name: [1 + gap for gap in values] for name, values in gaps.items()}
    axes, most = _draw_shares(figure, factors, 1)
    factor_axis(axes, most**-0.02, most)
    axes.set_xlabel("a run's mean WIP ÷ optimal WIP, at most (log scale)")
    axes.set_ylabel("share of runs")


def draw_times(figure: Figure, seconds: Mapping[str, Sequence[float]], what: str) -> None:
    times = {name: [max(time, SHORTEST_TIME) for time in each] for name, each in seconds.items()}
    least = min([0.2, *(time for values in times.values() for time in values)]) / 2
    axes, most = _draw_shares(figure, times, least)
    logarithmic(axes, least, most)
    axes.set(xlabel="seconds (log scale)", ylabel=f"share of {what} by then")


def _draw_shares(
    figure: Figure, samples: Mapping[str, Sequence[float]], least: float
) -> tuple[Axes, float]:
    """Each sample's cumulative distribution, and where to end a logarithmic axis.

    Infinite values keep a curve below 100%.
    """
    axes = figure.add_subplot()
    finite = {name: sorted(filter(math.isfinite, values)) for name, values in samples.items()}
    most = max([1.05 * least, *(values[-1] for values in finite.values() if values)])
    most *= (most / least) ** 0.08
    entries: list[tuple[Artist, str]] = []
    for number, (name, values) in enumerate(finite.items()):
        shares = np.arange(len(values) + 1) / len(samples[name])
        (line,) = axes.step(
            [least, *values, most], [*shares, shares[-1]], where="post", **line_look(number)
        )
        entries.append((line, name))
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.grid(True)
    legend_below(figure, entries)
    return axes, most


def logarithmic(axes: Axes, least: float, most: float) -> None:
    from matplotlib import ticker

    axes.set(xscale="log", xlim=(least, most))
    multiples = (1, 2, 5) if most < 300 * least else (1,)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=multiples))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def factor_axis(axes: Axes, least: float, most: float) -> None:
    """A logarithmic axis of factors from 1, which is where a gap of 0% lies."""
    logarithmic(axes, least, most)
    ticks = [1.0]
    for factor in _FACTORS:
        if ticks[-1] * most ** (1 / 8) <= factor <= most:
            ticks.append(factor)
    axes.set_xticks(ticks, [f"×{tick:g}" for tick in ticks])
    axes.set_xticks([], minor=True)


def legend_below(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """The figure grows by the legend's height."""
    if entries:
        artists, names = zip(*entries, strict=True)
        labels = distinct_labels(names, _LONGEST_LABEL)
        width = 6 + min(_LONGEST_LABEL, max(map(len, labels)))
        inches = 0.2 * max(1 + label.count("\n") for label in labels)
        room = int(figure.get_figwidth() * _LEGEND_CHARACTERS_PER_INCH // width)
        columns = max(1, min(len(entries), room))
        figure.set_figheight(figure.get_figheight() + inches * math.ceil(len(entries) / columns))
        entries = list(zip(artists, labels, strict=True))
        add_legend(figure, entries, loc="outside lower center", ncols=columns)
