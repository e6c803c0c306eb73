"""Jobs that each prove one cycle of a front."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import ProofError
from cyclefront.model.rational import show
from cyclefront.model.solver import Answer, Request
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.compiled_solver import size_notes
from cyclefront.solvers.cycle_search import CycleSearch, ProofShare
from cyclefront.solvers.front.archive import Archive
from cyclefront.solvers.front.turns import Job
from cyclefront.solvers.registry import NamedSolver
from cyclefront.solvers.runtime.threads import Threads

FIRST_COMPILED_TURN = 0.004
_LONGEST_COMPILED_TURN = 0.25
_MOST_BYTES_PAUSED = 300 * 2**20
_FIRST_ENGINE_TURN = 3.0
# The front has a search of its own, so these jobs mostly prove.
_PROOF_SHARE = ProofShare(far=0.7, near=0.95)


class CycleJobs:
    """Makes the jobs of one front, and keeps the memory that they hold between turns in bounds."""

    def __init__(self, archive: Archive, named: NamedSolver, request: Request) -> None:
        self.archive, self.named, self.request = archive, named, request
        self._bytes_by_job: dict[Job, int] = {}
        self._claimed: set[Fraction] = set()
        self._lock = threading.Lock()

    def may_keep(self, job: Job, size: int, alone: bool) -> bool:
        """Whether a job may hold this many bytes until its next turn.

        One that may loses nothing by pausing, so its turns stay short enough to save and to share
        the cores. One that may not needs ever longer turns.
        """
        with self._lock:
            self._bytes_by_job.pop(job, 0)
            if size and sum(self._bytes_by_job.values(), size) > _MOST_BYTES_PAUSED and not alone:
                return False
            if size:
                self._bytes_by_job[job] = size
        job.allowance = min(job.allowance, _LONGEST_COMPILED_TURN)
        return True

    def job(self, cycle: Fraction) -> Job:
        compiled = self.named.capabilities.whole_fronts
        return CompiledJob(self, cycle) if compiled else EngineJob(self, cycle)

    def for_open(self, cycles: Iterable[Fraction]) -> Iterator[Job]:
        """A job for each cycle that, when its turn comes, is neither proven nor another job's."""
        for cycle in cycles:
            if not self.archive.is_proven(cycle) and cycle not in self._claimed:
                self._claimed.add(cycle)
                yield self.job(cycle)


class CompiledJob:
    """A search that goes on where it paused, as long as there is memory to keep it."""

    def __init__(self, jobs: CycleJobs, cycle: Fraction) -> None:
        self._jobs, self._cycle = jobs, cycle
        self.allowance = FIRST_COMPILED_TURN
        self._search: CycleSearch | None = None
        self._recorded = 0

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        jobs, archive, cycle = self._jobs, self._jobs.archive, self._cycle
        if not archive.is_proven(cycle):
            search = self._search = self._caught_up()
            incumbent = search.incumbent
            search.run(deadline.within(self.allowance), threads)
            if incumbent.starts is None:
                search.take_warm_starts()
            news = incumbent.schedule() if incumbent.flow != self._recorded else None
            self._recorded = incumbent.flow
            archive.record(cycle, news, incumbent.bound * incumbent.resolution)
        if self._search is None or archive.is_proven(cycle):
            self._search = None
            jobs.may_keep(self, 0, alone)
            return []
        if not jobs.may_keep(self, self._search.bytes_held, alone):
            self._search.release()
        archive.notes.update(dict.fromkeys(size_notes(archive.engine, archive.shop)))
        return [self]

    def _caught_up(self) -> CycleSearch:
        """The search, with the schedules and bounds that other cycles have given since."""
        archive, cycle = self._jobs.archive, self._cycle
        search = self._search or CycleSearch(
            Incumbent(archive.shop, cycle), archive.warm, self._jobs.request.seed, _PROOF_SHARE
        )
        # Small shops prove most cycles in less time than this would take.
        if self._search or cycle in archive.points or archive.shop.constrained or archive.is_large:
            search.incumbent.raise_bound(archive.bounds.flow_time(cycle))
            search.take_warm_starts()
        return search


class EngineJob:
    """CP-SAT or the MILP, which starts afresh at each turn from the best schedule known."""

    def __init__(self, jobs: CycleJobs, cycle: Fraction) -> None:
        self._jobs, self._cycle = jobs, cycle
        self.allowance = first_engine_turn(jobs.request)

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        jobs, archive, cycle = self._jobs, self._jobs.archive, self._cycle
        if archive.is_proven(cycle):
            return []
        hint, _ = archive.warm.around(cycle)
        request = Request(
            max_cycle=cycle,
            time_limit=deadline.remaining(),
            seed=jobs.request.seed,
            workers=threads.size,
            hints=[hint.schedule] if hint else [],
        )
        answer = jobs.named.solver.solve(archive.instance, request)
        assert isinstance(answer, Answer)
        if answer.infeasible_at is not None:
            raise ProofError(f"{archive.engine} denies a known schedule at cycle {show(cycle)}")
        bound = dict(answer.bounds).get(cycle, archive.floor)
        archive.record(cycle, next(iter(answer.schedules), None), max(bound, archive.floor))
        archive.notes.update(dict.fromkeys(answer.notes))
        return [] if archive.is_proven(cycle) or gave_up(request) else [self]


def first_engine_turn(request: Request) -> float:
    return min(_FIRST_ENGINE_TURN, max((request.time_limit or math.inf) / 20, 0.1))


def gave_up(request: Request) -> bool:
    """An engine that ends unproven long before its limit is past its size: time will not help."""
    return request.deadline.remaining() > 3 * request.deadline.elapsed()
