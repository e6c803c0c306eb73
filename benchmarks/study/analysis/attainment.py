"""What a solver attains on an instance with its best, its median and its worst seed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from cyclefront.benchmarks.reporting.wording import spread
from cyclefront.benchmarks.study.analysis import figures
from cyclefront.benchmarks.study.records import StudyRecords

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

MOST_INSTANCES = 6
MOST_SOLVERS = 4

_PLANE = ["relative_wip", "relative_throughput"]


def varying(study: StudyRecords, order: Sequence[str]) -> tuple[list[str], list[str]]:
    """The instances and the first solvers in `order` to draw: those where seeds differ."""
    points = study.to_frame().query("non_dominated")
    seeds = points.groupby(["instance", "solver", *_PLANE], sort=False).seed.nunique()
    differing = seeds[seeds < len(study.manifest.seeds)].reset_index()
    solvers = [name for name in order if name in set(differing.solver)][:MOST_SOLVERS]
    instances = differing[differing.solver.isin(solvers)].instance.unique().tolist()
    return list(spread(instances, MOST_INSTANCES)), solvers


def surface(points: pd.DataFrame, level: int) -> NDArray[np.float64]:
    """The corners of what at least `level` seeds attain: (WIP, throughput) rows, both rising."""
    import moocore

    sets = points.seed.nunique()
    if level > sets:
        return np.empty((0, 2))
    points = points.sort_values("seed")  # moocore takes the sets to be in order.
    minimised = points[_PLANE].to_numpy() * [1, -1]
    # Halfway below the level, so that rounding cannot pick the next one.
    found = moocore.eaf(minimised, points.seed.to_numpy(), percentiles=[100 * (level - 0.5) / sets])
    corners: NDArray[np.float64] = found[found[:, 0].argsort(), :2] * [1, -1]
    return corners


def draw_attainment(
    figure: Figure, study: StudyRecords, instances: Sequence[str], solvers: Sequence[str]
) -> None:
    points = study.to_frame().query("non_dominated")
    points = points[points.instance.isin(instances) & points.solver.isin(solvers)]
    seeds, edge = len(study.manifest.seeds), 1.05 * points.relative_wip.max()
    floor = 0.9 * points.relative_throughput.min()
    keys: dict[str, Artist] = {}
    for axes, instance in zip(figures.add_panels(figure, instances), instances, strict=True):
        if instance in study.references:
            keys |= figures.draw_curve(axes, study.references[instance].curve, alone=True)
        for solver, own in points[points.instance == instance].groupby("solver", sort=False):
            look = figures.line_look(study.solvers.index(str(solver)))
            wips = np.append(np.unique(own.relative_wip), edge)
            best, middle, worst = (
                _throughputs(surface(own, level), wips, floor)
                for level in (1, math.ceil(seeds / 2), seeds)
            )
            axes.fill_between(wips, worst, best, step="post", color=look["color"], alpha=0.2, lw=0)
            (keys[str(solver)],) = axes.step(
                [wips[0], *wips], [floor, *middle], where="post", **look
            )
    figures.label_plane(figure)
    figure.axes[0].set_ylim(bottom=floor)
    figures.legend_below(figure, [(artist, label) for label, artist in keys.items()])


def _throughputs(
    corners: NDArray[np.float64], wips: NDArray[np.float64], floor: float
) -> NDArray[np.float64]:
    """The most throughput that a surface attains with each of these WIPs."""
    return np.append(floor, corners[:, 1])[corners[:, 0].searchsorted(wips, "right")]
