"""Jobs that each prove one cycle of a front."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import LimitError
from cyclefront.model.solver import Answer, Request
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.compiled_solver import SEARCH, CompiledSolver
from cyclefront.solvers.cycle_search import CycleSearch
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.front.time_slicing import Job
from cyclefront.solvers.registry import NamedSolver
from cyclefront.solvers.runtime.threads import Threads

FIRST_COMPILED_TURN = 0.002
_LONGEST_COMPILED_TURN = 0.25
_MOST_BYTES_PAUSED = 300 * 2**20
_FIRST_ENGINE_TURN = 1.0
_SHARE_FOR_SEARCH = 0.25
_SCHEDULES_ONLY = replace(SEARCH, heuristics=())


class SharedState:
    """What the jobs of one front share."""

    def __init__(self, archive: Archive, named: NamedSolver, request: Request) -> None:
        self.archive, self.named, self.request = archive, named, request
        self._bytes_by_job: dict[Job, int] = {}
        self._bytes_paused = 0
        self._lock = threading.Lock()
        # An engine that proves every cycle in its first turn has no use for better schedules.
        self.needs_search = False
        if isinstance(named.solver, CompiledSolver):
            self.shop = ShopArrays(archive.instance)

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

    def __init__(self, shared: SharedState, solver: CompiledSolver, cycle: Fraction) -> None:
        self._shared, self._solver, self._cycle = shared, solver, cycle
        self.allowance = FIRST_COMPILED_TURN
        self._search: CycleSearch | None = None
        self._recorded = 0

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        shared, archive, cycle = self._shared, self._shared.archive, self._cycle
        search = self._search
        if search is None:
            incumbent = Incumbent(shared.shop, cycle)
            if incumbent.closed:
                archive.record(cycle, incumbent.schedule(), archive.instance.work)
                return []
            search = CycleSearch(
                incumbent, archive.warm, shared.request.seed, self._solver.proof_share
            )
        incumbent = search.incumbent
        if self._search or cycle in archive.points:
            incumbent.bound = max(
                incumbent.bound, int(archive.bound_at(cycle) / incumbent.resolution)
            )
            search.take_warm_starts()
        search.run(deadline.within(self.allowance) if alone else deadline, threads)
        news = incumbent.schedule() if incumbent.flow != self._recorded else None
        self._recorded = incumbent.flow
        archive.record(cycle, news, incumbent.bound * incumbent.resolution)

        self._search = None if incumbent.closed else search
        kept = shared.may_keep(self, 0 if incumbent.closed else search.bytes_held, alone)
        if incumbent.closed:
            return []
        if not kept:
            search.release()
        archive.notes.update(dict.fromkeys(self._solver.size_notes(shared.shop)))
        return [self]


class EngineJob:
    """CP-SAT or the MILP, which starts afresh at each turn from the best schedule known."""

    def __init__(self, shared: SharedState, cycle: Fraction) -> None:
        self._shared, self._cycle = shared, cycle
        self.allowance = first_engine_turn(shared.request)

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        shared, archive, cycle = self._shared, self._shared.archive, self._cycle
        seed = shared.request.seed
        if shared.needs_search:
            seconds = min(deadline.remaining(), self.allowance) * _SHARE_FOR_SEARCH
            hint = archive.warm.around(cycle)[0].schedule
            asked = Request(max_cycle=cycle, time_limit=seconds, seed=seed, hints=[hint])
            # Only its schedule: the engine must not lean on the branch and bound's proofs.
            with suppress(LimitError):
                found = _SCHEDULES_ONLY.solve(archive.instance, asked).schedules[0]
                archive.record(cycle, found, archive.instance.work)
        request = Request(
            max_cycle=cycle,
            time_limit=deadline.remaining(),
            seed=seed,
            workers=threads.size,
            hints=[archive.warm.around(cycle)[0].schedule],
        )
        answer = shared.named.solver.solve(archive.instance, request)
        assert isinstance(answer, Answer)
        bound = dict(answer.bounds).get(cycle, archive.instance.work)
        archive.record(cycle, next(iter(answer.schedules), None), bound)
        archive.notes.update(dict.fromkeys(answer.notes))
        if archive.is_proven(cycle):
            return []
        shared.needs_search = True
        return [] if gave_up(request) else [self]


def first_engine_turn(request: Request) -> float:
    return min(_FIRST_ENGINE_TURN, max((request.time_limit or math.inf) / 20, 0.1))


def gave_up(request: Request) -> bool:
    """An engine that ends unproven long before its limit is past its size: time will not help."""
    return request.deadline.remaining() > 3 * request.deadline.elapsed()
