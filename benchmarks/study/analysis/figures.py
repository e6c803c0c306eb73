"""The figures of a study. Each function draws on a figure that `canvas` made."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cyclefront.benchmarks.reporting.plots.canvas import COLOURS, MARKERS, add_legend
from cyclefront.benchmarks.reporting.wording import count, one_line
from cyclefront.benchmarks.study.records import Curve, StudyRecords

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
MOST_PER_PANEL = 40

_MOST_MARKERS = 400
_MOST_LEGEND_COLUMNS = 4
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


def draw_fronts(figure: Figure, study: StudyRecords) -> None:
    groups = panels(study)
    points = study.to_frame()
    points = points[points.non_dominated]
    keys: dict[str, Artist] = {}
    marks: dict[str, Artist] = {}
    for place, (title, names) in enumerate(groups.items(), 1):
        axes = figure.add_subplot(*panel_grid(len(groups)), place)
        for name in names:
            if name in study.references:
                keys |= _draw_curve(axes, study.references[name].curve, alone=len(names) == 1)
        marks |= _draw_points(axes, study, points[points.instance.isin(names)], len(names) == 1)
        axes.set_title(one_line(title, 36), fontweight="bold")
        label_plane(axes)
    entries = [(artist, label) for label, artist in keys.items()]
    entries += [(marks[name], one_line(name, 24)) for name in study.solvers if name in marks]
    _legend_below(figure, entries)


def _draw_curve(axes: Axes, curve: Curve, *, alone: bool) -> dict[str, Artist]:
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


def label_plane(axes: Axes) -> None:
    least, most = axes.dataLim.intervalx
    # List scheduling's WIP would otherwise squeeze the rest against the axis.
    logarithmic = most > 6 * least > 0
    if logarithmic:
        _logarithmic(axes, (1, 2, 5) if most < 300 * least else (1,))
    axes.grid(True)
    axes.set_xlabel("relative WIP (log scale)" if logarithmic else "relative WIP")
    axes.set_ylabel("relative throughput")


def draw_profiles(figure: Figure, ratios: Mapping[str, Sequence[float]]) -> None:
    axes = _draw_shares(figure, ratios, least=1, floor=1.05)
    most = axes.get_xlim()[1]
    if most > 3:
        _logarithmic(axes, (1, 2, 5) if most < 300 else (1,))
        axes.set_xlim(0.97, most)
    axes.set_xlabel("factor from the best solver's hypervolume on the instance")
    axes.set_ylabel("share of instances within that factor")


def draw_gaps(figure: Figure, gaps: Mapping[str, Sequence[float]]) -> None:
    percents = {name: [100 * gap for gap in values] for name, values in gaps.items()}
    axes = _draw_shares(figure, percents, least=0, floor=1)
    most = axes.get_xlim()[1]
    if most > 100:
        axes.set_xscale("symlog", linthresh=10)
        axes.set_xlim(-0.5, most)
    axes.xaxis.set_major_formatter("{x:g}%")
    axes.set_xlabel("mean WIP gap of a run, at most")
    axes.set_ylabel("share of runs")


def draw_proof_times(figure: Figure, seconds: Mapping[str, Sequence[float]]) -> None:
    times = {name: [max(time, 1e-4) for time in values] for name, values in seconds.items()}
    least = min((time for values in times.values() for time in values), default=1) / 2
    least = min(least, 0.1)
    axes = _draw_shares(figure, times, least=least, floor=20 * least)
    most = axes.get_xlim()[1]
    _logarithmic(axes, (1, 2, 5) if most < 300 * least else (1,))
    axes.set_xlim(least, most)
    axes.set(xlabel="seconds (log scale)", ylabel="share of runs proven by then")


def _draw_shares(
    figure: Figure, samples: Mapping[str, Sequence[float]], *, least: float, floor: float
) -> Axes:
    """Each sample's cumulative distribution. Infinite values keep its curve below 100%."""
    axes = figure.add_subplot()
    finite = {name: sorted(filter(math.isfinite, values)) for name, values in samples.items()}
    most = max([floor, *(values[-1] for values in finite.values() if values)])
    most += (most - least) * 0.1
    entries: list[tuple[Artist, str]] = []
    for number, (name, values) in enumerate(finite.items()):
        shares = np.arange(len(values) + 1) / len(samples[name])
        (line,) = axes.step(
            [least, *values, most],
            [*shares, shares[-1]],
            where="post",
            color=COLOURS[number % len(COLOURS)],
            ls=_DASHES[number % 3],
            lw=1.5,
        )
        entries.append((line, one_line(name, 30)))
    axes.set(xlim=(least - (most - least) * 0.02, most), ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.grid(True)
    add_legend(figure, entries, loc="outside right center", ncols=1 + (len(entries) - 1) // 18)
    return axes


def _logarithmic(axes: Axes, multiples: Iterable[int]) -> None:
    from matplotlib import ticker

    axes.set_xscale("log")
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=tuple(multiples)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _legend_below(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    if entries:
        columns = min(len(entries), _MOST_LEGEND_COLUMNS)
        add_legend(figure, entries, loc="outside lower center", ncols=columns)
