"""A second engine proves a front's points again, from its schedules but none of its bounds."""

from __future__ import annotations

import json
import shlex
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NoReturn

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import InputError, LimitError, ProofError
from cyclefront.model.io.files import write_atomically
from cyclefront.model.io.instances.native import instance_to_json
from cyclefront.model.io.results.native import point_to_json
from cyclefront.model.point import Point, measure, with_bound
from cyclefront.model.rational import show, to_json
from cyclefront.model.solver import Answer, Request
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.front.cycle_jobs import first_engine_turn, gave_up
from cyclefront.solvers.front.turns import Job
from cyclefront.solvers.registry import NamedSolver, versions
from cyclefront.solvers.runtime.threads import Threads


class Confirmation:
    """The job of proving one point again. Success adds the witness to its `proven_by`."""

    def __init__(
        self,
        archive: Archive,
        witness: NamedSolver,
        request: Request,
        cycle: Fraction,
        folder: Path,
    ) -> None:
        self._archive, self._witness, self._request = archive, witness, request
        self._cycle, self._folder = cycle, folder
        self.allowance = first_engine_turn(request)

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        archive, witness, point = self._archive, self._witness, self._archive.points[self._cycle]
        request = Request(
            max_cycle=point.cycle,
            time_limit=deadline.remaining(),
            seed=self._request.seed,
            workers=threads.size,
            hints=[point.schedule],
        )
        try:
            answer = witness.solver.solve(archive.instance, request)
        except LimitError:
            archive.notes[f"some cycles are too long for {witness.name} to be trusted with"] = None
            return []
        assert isinstance(answer, Answer)
        if answer.infeasible_at is not None:
            self._disagree(point, point, None)
        found = [measure(archive.instance, schedule) for schedule in answer.schedules]
        best = min([point, *found], key=lambda each: each.flow_time)
        bound = dict(answer.bounds).get(point.cycle, archive.instance.least_flow_time)
        if best is not point or bound > point.flow_time:
            self._disagree(point, best, bound)
        archive.notes.update(dict.fromkeys(answer.notes))
        if bound == point.flow_time:
            archive.keep(with_bound(point, bound, witness.name))
        return [] if bound == point.flow_time or gave_up(request) else [self]

    def _disagree(self, point: Point, best: Point, bound: Fraction | None) -> NoReturn:
        """Leave an instance file that also holds both claims and the commands behind them."""
        instance, witness, seed = point.instance, self._witness.name, self._request.seed
        first = " and ".join(point.proven_by)
        path = self._folder / f"disagreement-{instance.hash[:12]}.json"
        options = f"--max-cycle {to_json(point.cycle)} --seed {seed} --time-limit inf"
        engines = [*point.proven_by, witness]
        claims = {
            "claimed": point_to_json(point),
            "witness": witness,
            "witness_bound": None if bound is None else to_json(bound),
            "witness_best": point_to_json(best),
            "versions": versions(*engines),
            "commands": [
                f"cyclefront solve {path.name} --solver {shlex.quote(engine)} {options}"
                for engine in engines
            ],
        }
        text = json.dumps(instance_to_json(instance) | {"disagreement": claims}, indent=1)
        try:
            write_atomically(path, text)
            where = f"{path} reproduces it; please report it with that file"
        except InputError as error:
            where = f"No file could be left: {error}"
        finding = (
            "proved that the cycle has no schedule"
            if bound is None
            else f"proved at least {show(bound)}"
            if best is point
            else f"found a verified schedule with {show(best.flow_time)}"
        )
        raise ProofError(
            f"the engines disagree at cycle {show(point.cycle)}: {first} proved a least flow time "
            f"of {show(point.flow_time)}, but {witness} {finding}. Do not use this front. {where}"
        )
