"""Results made elsewhere, as entrants of a comparison. Nothing that a file claims is a proof."""

from __future__ import annotations

import os
from dataclasses import dataclass

from cyclefront.model.errors import InputError, ScheduleError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at
from cyclefront.model.io.files import FilePath
from cyclefront.model.io.results.claims import MEASURES, claimed_schedule, false_claims
from cyclefront.model.io.results.foreign import BarePoint, bare_points, has_schedule, read_claims
from cyclefront.model.io.results.tables import Claim
from cyclefront.model.point import measure
from cyclefront.model.rational import Number
from cyclefront.model.result import Result

_MOST_LISTED = 10


@dataclass(frozen=True, kw_only=True)
class Reported(Result):
    """A file's verified schedules, and its points that came without one."""

    bare: tuple[BarePoint, ...] = ()


def bare_points_of(result: Result) -> tuple[BarePoint, ...]:
    return result.bare if isinstance(result, Reported) else ()


def read_reported(
    path: FilePath, instance: Instance, cycle: Number | None = None
) -> list[Reported]:
    """The file as one entrant, or one per solver if it names several.

    An infeasible schedule makes its entrant "failed"; the feasible ones are still kept.
    """
    claims = read_claims(path, instance, cycle)
    groups: dict[str, list[Claim]] = {}
    for claim in claims.points:
        listed_under = claim.place.rpartition(" point ")[0]
        owner = str(claim.figures.get("solver") or "") if claims.is_table else listed_under
        groups.setdefault(owner, []).append(claim)
    file = os.path.basename(path)
    with at(os.fspath(path)):
        if not groups:
            raise InputError("it holds no schedule and no point")
        return [
            _entrant(f"{file}: {owner}" if owner else file, instance, group)
            for owner, group in groups.items()
        ]


def _entrant(name: str, instance: Instance, claims: list[Claim]) -> Reported:
    points, faults, notes = [], [], []
    for claim in filter(has_schedule, claims):
        with at(claim.place):
            try:
                point = measure(instance, claimed_schedule(claim.figures)[0])
            except ScheduleError as error:
                faults.append(f"{claim.place}: {error}")
                continue
            figures = {key: claim.figures.get(key) for key in MEASURES}
            notes += [
                f"{claim.place}: {text}" for text in (*claim.faults, *false_claims(point, figures))
            ]
        points.append(point)
    return Reported(
        instance=instance,
        solver=name,
        status="failed" if faults else "feasible" if points else "unknown",
        points=tuple(points),
        bare=tuple(bare_points([each for each in claims if not has_schedule(each)], instance)),
        notes=_first_few(notes),
        error="\n".join(_first_few(faults)) or None,
    )


def _first_few(messages: list[str]) -> tuple[str, ...]:
    more = len(messages) - _MOST_LISTED
    return (*messages[:_MOST_LISTED], *([f"and {more:,} more"] if more > 0 else []))
