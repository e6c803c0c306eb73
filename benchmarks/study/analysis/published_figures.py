"""Figures 5 and 6 of the paper, drawn from the built-in study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from cyclefront.benchmarks.generator import CASES
from cyclefront.benchmarks.reporting.plots.canvas import COLOURS, add_legend
from cyclefront.benchmarks.study.analysis.figures import label_plane
from cyclefront.benchmarks.study.analysis.published import FINAL_WIP, Reproduction
from cyclefront.benchmarks.study.records import StudyRecords

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_RULES = {"mwr": "o", "lwr": "s"}
_GREY = "#555555"


def draw_figure_5(figure: Figure, reproduction: Reproduction) -> None:
    """What MPS scheduling adds to shop scheduling's mean relative WIP and throughput."""
    axes = figure.add_subplot()
    entries: list[tuple[Artist, str]] = []
    for case, colour in zip(CASES, COLOURS, strict=False):
        for rule, marker in _RULES.items():
            before, after = (reproduction.heuristics[case, f"{x}-{rule}"] for x in ("shop", "mps"))
            pairs = list(zip(before, after, strict=True))
            ours = [new.ours.mean - old.ours.mean for old, new in pairs]
            theirs = [new.published - old.published for old, new in pairs]
            axes.plot(*zip(ours, theirs, strict=True), color=colour, lw=0.7, alpha=0.6)
            axes.plot(*theirs, marker, color=colour, mfc="white", ms=7)
            axes.plot(*ours, marker, color=colour, ms=7)
        entries.append((axes.plot([], [], color=colour, lw=4)[0], case))
    keys: list[tuple[str, dict[str, Any]]] = [
        ("MWR rule", {"marker": "o"}),
        ("LWR rule", {"marker": "s"}),
        ("hollow: published", {"marker": "o", "mfc": "white"}),
    ]
    entries += [(axes.plot([], [], ls="", color=_GREY, **look)[0], text) for text, look in keys]
    axes.set(xlabel="change in mean relative WIP", ylabel="change in mean relative throughput")
    axes.grid(True)
    add_legend(figure, entries, loc="outside right center")


def draw_figure_6(figure: Figure, study: StudyRecords) -> None:
    """The search's mean point after each iteration. A finished search stays at its last point."""
    axes = figure.add_subplot()
    points = study.to_frame()
    points = points[points.solver == "tradeoff"]
    entries: list[tuple[Artist, str]] = []
    for case, colour, published in zip(CASES, COLOURS, FINAL_WIP, strict=False):
        steps = points[points.case == case].set_index(["step", "instance", "seed"])
        wip, throughput = (
            np.array(steps[measure].unstack(["instance", "seed"]).sort_index().ffill()).mean(axis=1)
            for measure in ("relative_wip", "relative_throughput")
        )
        entries.append((axes.plot(wip, throughput, ".-", color=colour, lw=1.2, ms=5)[0], case))
        axes.plot(published, 1, "D", color=colour, mfc="none", ms=8)
    published_key = axes.plot([], [], "D", color=_GREY, mfc="none", ms=8)[0]
    axes.grid(True)
    label_plane(figure)
    add_legend(figure, [*entries, (published_key, "published end")], loc="outside right center")
