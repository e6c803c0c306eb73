"""The measures of a run on which a study can test its solvers."""

from __future__ import annotations

from typing import NamedTuple

from cyclefront.model.errors import InputError


class Measure(NamedTuple):
    """A column of runs.csv. Where higher is better, a run without a schedule has a 0 in it."""

    column: str
    name: str
    higher_is_better: bool = False
    needs_front: bool = True


MEASURES = {
    "wip_efficiency": Measure("wip_efficiency", "WIP efficiency", higher_is_better=True),
    "coverage": Measure("coverage", "coverage", higher_is_better=True),
    "excess_wip": Measure("excess_wip", "excess WIP"),
    "hypervolume_ratio": Measure("hypervolume_ratio", "hypervolume ratio", higher_is_better=True),
    "epsilon": Measure("epsilon", "ε"),
    "igd_plus": Measure("igd_plus", "IGD+"),
    "wip_gap": Measure("wip_gap_min", "WIP gap"),
    "c_star_gap": Measure("c_star_gap_min", "gap at C*"),
    "ideal_ratio": Measure(
        "ideal_ratio", "ideal hypervolume ratio", higher_is_better=True, needs_front=False
    ),
    "seconds": Measure("seconds", "seconds", needs_front=False),
}


def check_measure(key: object, *, with_fronts: bool) -> None:
    if key is None:
        return
    if not isinstance(key, str) or key not in MEASURES:
        raise InputError(f"the measure must be one of {', '.join(MEASURES)}; not {key!r:.40}")
    if MEASURES[key].needs_front and not with_fronts:
        raise InputError(f"the measure {key} needs exact fronts; --exact adds them")
