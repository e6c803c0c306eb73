"""Sharing a time limit among many jobs of unknown length."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from cyclefront.model.deadline import Deadline
from cyclefront.solvers.runtime.threads import Threads

_GROWTH = 3.0
_SHARE_FOR_FAVOURITE = 0.2


class Job(Protocol):
    # The seconds of its next turn.
    allowance: float

    def run(self, deadline: Deadline, threads: Threads, alone: bool) -> Sequence[Job]:
        """Work until the deadline, and return the jobs that are left: usually itself or none.

        When it is `alone`, the deadline is the end of all the time: a job that can pause should
        still keep to its allowance.
        """


def take_turns(
    jobs: Iterable[Job],
    deadline: Deadline,
    workers: int,
    after_turn: Callable[[], None] = lambda: None,
    favourite: Job | None = None,
) -> list[Job]:
    """Give each job ever longer turns, so that easy ones end first. Returns the unfinished.

    The `favourite` jumps the queue whenever it has had less than a fifth of the time.
    """
    queue, threads = deque(jobs), Threads(workers)
    short_of_jobs, taking = threading.Event(), threading.Lock()
    favoured_until = 0.0

    def take() -> Job | None:
        with taking:
            if favourite and deadline.elapsed() >= favoured_until and favourite in queue:
                queue.remove(favourite)
                return favourite
            return queue.popleft() if queue else None

    def turn(job: Job, own_threads: Threads, alone: bool) -> None:
        nonlocal favourite, favoured_until
        own = deadline.within(math.inf if alone else job.allowance)
        left = job.run(own, own_threads, alone)
        job.allowance *= _GROWTH
        with taking:
            queue.extend(left)
            if job is favourite:
                favourite = job if left else None
                favoured_until += own.elapsed() / _SHARE_FOR_FAVOURITE
        after_turn()

    def work_in_parallel(_: int) -> None:
        own_threads = Threads(1)
        try:
            while not (deadline.expired() or short_of_jobs.is_set()) and (job := take()):
                turn(job, own_threads, False)
        finally:
            short_of_jobs.set()

    while queue and not deadline.expired():
        if 1 < threads.size <= len(queue):
            short_of_jobs.clear()
            threads.map(work_in_parallel, range(threads.size))
        elif job := take():
            turn(job, threads, not queue)
    return list(queue)
