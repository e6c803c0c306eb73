"""Sharing a time limit among jobs of unknown length, and between proofs and the search."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from cyclefront.model.deadline import Deadline
from cyclefront.solvers.runtime.threads import Threads

_GROWTH = 3.0
_LEAST_PROOF_SHARE, _MOST_PROOF_SHARE = 0.1, 0.95
# If the hardest cycle is proven, and no job has outlasted this many seconds, the front is easy.
_EASY = 0.05
_MOSTLY_ENDED = 0.45
# A queue's first job, at its shortest cycle, gets this many times the time of another.
_FAVOUR = 4


class Job(Protocol):
    # The seconds of its next turn.
    allowance: float

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        """Work until the deadline, and return the jobs that are left: usually itself or none.

        When it is `alone`, the deadline is the end of all the time: a job that can pause should
        still keep to its allowance.
        """


class Search(Protocol):
    @property
    def needlessness(self) -> float:
        """From 0 while better schedules are what the front lacks, to 1 once it is proofs."""

    @property
    def urgent(self) -> bool:
        """Whether the shortest cycle, which is usually the hardest, is still open."""

    def turn(self, deadline: Deadline, share: float) -> None:
        """`share` is the part of the time that the search now has."""


class JobQueue:
    """Jobs that start in a given order. Of those under way, the least served goes next.

    `breadth` gives how many may be under way, from the queue's time counted in first turns.
    """

    def __init__(self, jobs: Iterable[Job], breadth: Callable[[float], float]) -> None:
        self._fresh, self._breadth = iter(jobs), breadth
        self._paused: list[tuple[float, int, Job]] = []
        self._numbers, self._first_turn = itertools.count(), math.inf
        self._next = self._first = next(self._fresh, None)
        self.seconds, self.running = 0.0, 0

    @property
    def paused(self) -> int:
        return len(self._paused)

    @property
    def drained(self) -> bool:
        return self._next is None and not self._paused

    def take(self) -> tuple[float, Job] | None:
        """A job, and the seconds that it has had."""
        room = self.paused + self.running < self._breadth(self.seconds / self._first_turn)
        if (room or not self._paused) and (job := self._next):
            self._first_turn, served, self._next = job.allowance, 0.0, next(self._fresh, None)
        elif self._paused:
            served, _, job = heapq.heappop(self._paused)
        else:
            return None
        self.running += 1
        return served, job

    def put_back(self, left: Iterable[Job], served: float, seconds: float) -> None:
        self.seconds += seconds
        self.running -= 1
        for job in left:
            counted = seconds / _FAVOUR if job is self._first else seconds
            heapq.heappush(self._paused, (served + counted, next(self._numbers), job))


class Turns:
    """Proofs have all the time while they all end at once, and little while few do.

    Their share grows again as the search stops finding better schedules.
    """

    def __init__(
        self,
        queues: Sequence[JobQueue],
        workers: int,
        after_turn: Callable[[], None],
        search: Search | None = None,
    ) -> None:
        self._queues, self._search, self._after_turn = queues, search, after_turn
        self._threads, self._lock = Threads(workers), threading.Lock()
        self._owed_to_search = 0.0
        # The first queue's jobs are a fair sample of the front: how many of them have ended.
        self._ended = 0
        self.finished = self._hard = False

    def run(self, deadline: Deadline) -> None:
        short_of_jobs = threading.Event()

        def work_beside_others(_: int) -> None:
            own = Threads(1)
            try:
                while not (deadline.expired() or short_of_jobs.is_set()):
                    if not self._turn(deadline, own):
                        return
            finally:
                short_of_jobs.set()

        while not (self.finished or deadline.expired()):
            if self._threads.size > 1:
                short_of_jobs.clear()
                self._threads.map(work_beside_others, range(self._threads.size))
            # With fewer jobs than workers, they all work on one at a time.
            while not (self.finished or deadline.expired()):
                self.finished = not self._turn(deadline, self._threads)
                if 1 < self._threads.size <= sum(queue.paused for queue in self._queues):
                    break

    def _proof_share(self) -> float:
        paused = sum(queue.paused for queue in self._queues)
        if self._search is None or not paused or not (self._search.urgent or self._hard):
            return 1.0
        ended = self._ended / (self._ended + paused + 3)
        ease = max(min(1.0, ended / _MOSTLY_ENDED) ** 3, self._search.needlessness)
        return _LEAST_PROOF_SHARE + (_MOST_PROOF_SHARE - _LEAST_PROOF_SHARE) * ease

    def _turn(self, deadline: Deadline, threads: Threads) -> bool:
        """False if no job is free to take."""
        began = deadline.elapsed()
        if self._search and self._owed_to_search > 0 and any(q.paused for q in self._queues):
            search, share = self._search, 1 - self._proof_share()
            threads.map(lambda _: search.turn(deadline, share), range(threads.size))
            with self._lock:
                self._owed_to_search -= (deadline.elapsed() - began) * self._proof_share()
        elif not self._run_job(deadline, threads):
            return False
        self._after_turn()
        return True

    def _run_job(self, deadline: Deadline, threads: Threads) -> bool:
        with self._lock:
            for queue in sorted(self._queues, key=lambda queue: queue.seconds):
                if taken := queue.take():
                    break
            else:
                return False
            served, job = taken
            alone = all(each.drained and each.running == (each is queue) for each in self._queues)
        own = deadline.within(math.inf if alone else job.allowance)
        left = job.run(own, threads, alone)
        job.allowance *= _GROWTH
        with self._lock:
            queue.put_back(left, served, own.elapsed())
            self._hard |= bool(left) and served + own.elapsed() > _EASY
            self._ended += not left and queue is self._queues[0]
            self._owed_to_search += own.elapsed() * (1 - self._proof_share())
        return True
