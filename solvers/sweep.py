"""Jobs that each prove one cycle of a front."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from cyclefront.model.clock import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.solver import Answer, Request
from cyclefront.solvers.attempt import Attempt
from cyclefront.solvers.bnb import CompiledSolver
from cyclefront.solvers.crew import Crew
from cyclefront.solvers.layout import Layout
from cyclefront.solvers.ledger import Ledger
from cyclefront.solvers.registry import NamedSolver
from cyclefront.solvers.rota import Job
from cyclefront.solvers.search import SEARCH
from cyclefront.solvers.standing import Standing

FIRST_COMPILED_TURN = 0.002
_LONGEST_COMPILED_TURN = 0.25
_MOST_BYTES_PAUSED = 300 * 2**20
_FIRST_ENGINE_TURN = 1.0
_SHARE_FOR_SEARCH = 0.25
_SCHEDULES_ONLY = replace(SEARCH, heuristics=())


class Sweep:
    """What the jobs of one front share."""

    def __init__(self, ledger: Ledger, named: NamedSolver, request: Request) -> None:
        self.ledger, self.named, self.request = ledger, named, request
        self._bytes_by_job: dict[Job, int] = {}
        self._bytes_paused = 0
        self._lock = threading.Lock()
        # An engine that proves every cycle in its first turn has no use for better schedules.
        self.needs_search = False
        if isinstance(named.solver, CompiledSolver):
            self.layout = Layout(ledger.instance)

    def may_keep(self, job: Job, size: int, alone: bool) -> bool:
        """Whether a job may hold this many bytes until its next turn.

        One that may loses nothing by pausing, so its turns stay short enough to save and to share
        the cores. One that may not needs ever longer turns.
        """
        with self._lock:
            self._bytes_paused -= self._bytes_by_job.pop(job, 0)
            if self._bytes_paused + size > _MOST_BYTES_PAUSED and not alone:
                return False
            if size:
                self._bytes_by_job[job] = size
                self._bytes_paused += size
        job.allowance = min(job.allowance, _LONGEST_COMPILED_TURN)
        return True

    def job(self, cycle: Fraction) -> Job:
        solver = self.named.solver
        if isinstance(solver, CompiledSolver):
            return CompiledJob(self, solver, cycle)
        return EngineJob(self, cycle)


class CompiledJob:
    """A search that goes on where it paused, as long as there is memory to keep it."""

    def __init__(self, sweep: Sweep, solver: CompiledSolver, cycle: Fraction) -> None:
        self._sweep, self._solver, self._cycle = sweep, solver, cycle
        self.allowance = FIRST_COMPILED_TURN
        self._attempt: Attempt | None = None
        self._recorded = 0

    def run(self, deadline: Deadline, crew: Crew, alone: bool) -> Sequence[Job]:
        sweep, ledger, cycle = self._sweep, self._sweep.ledger, self._cycle
        attempt = self._attempt
        if attempt is None:
            standing = Standing(sweep.layout, cycle)
            if standing.closed:
                ledger.record(cycle, standing.schedule(), ledger.instance.work)
                return []
            attempt = Attempt(standing, ledger.warm, sweep.request.seed, self._solver.proof_share)
        standing = attempt.standing
        if self._attempt or cycle in ledger.points:
            standing.bound = max(standing.bound, int(ledger.bound_at(cycle) / standing.step))
            attempt.take_warm_starts()
        attempt.run(deadline.within(self.allowance) if alone else deadline, crew)
        news = standing.schedule() if standing.flow != self._recorded else None
        self._recorded = standing.flow
        ledger.record(cycle, news, standing.bound * standing.step)

        self._attempt = None if standing.closed else attempt
        kept = sweep.may_keep(self, 0 if standing.closed else attempt.bytes_held, alone)
        if standing.closed:
            return []
        if not kept:
            attempt.release()
        ledger.notes.update(dict.fromkeys(self._solver.size_notes(sweep.layout)))
        return [self]


class EngineJob:
    """CP-SAT or the MILP, which starts afresh at each turn from the best schedule known."""

    def __init__(self, sweep: Sweep, cycle: Fraction) -> None:
        self._sweep, self._cycle = sweep, cycle
        self.allowance = first_engine_turn(sweep.request)

    def run(self, deadline: Deadline, crew: Crew, alone: bool) -> Sequence[Job]:
        sweep, ledger, cycle = self._sweep, self._sweep.ledger, self._cycle
        seed = sweep.request.seed
        if sweep.needs_search:
            seconds = min(deadline.remaining(), self.allowance) * _SHARE_FOR_SEARCH
            hint = ledger.warm.around(cycle)[0].schedule
            asked = Request(max_cycle=cycle, time_limit=seconds, seed=seed, hints=[hint])
            # Only its schedule: the engine must not lean on the branch and bound's proofs.
            with suppress(LimitError):
                found = _SCHEDULES_ONLY.solve(ledger.instance, asked).schedules[0]
                ledger.record(cycle, found, ledger.instance.work)
        request = Request(
            max_cycle=cycle,
            time_limit=deadline.remaining(),
            seed=seed,
            workers=crew.size,
            hints=[ledger.warm.around(cycle)[0].schedule],
        )
        answer = sweep.named.solver.solve(ledger.instance, request)
        assert isinstance(answer, Answer)
        bound = dict(answer.bounds).get(cycle, ledger.instance.work)
        ledger.record(cycle, next(iter(answer.schedules), None), bound)
        ledger.notes.update(dict.fromkeys(answer.notes))
        if ledger.is_proven(cycle):
            return []
        sweep.needs_search = True
        return [] if gave_up(request) else [self]


def first_engine_turn(request: Request) -> float:
    return min(_FIRST_ENGINE_TURN, max((request.time_limit or math.inf) / 20, 0.1))


def gave_up(request: Request) -> bool:
    """An engine that ends unproven long before its limit is past its size: time will not help."""
    return request.deadline.remaining() > 3 * request.deadline.elapsed()
