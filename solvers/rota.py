"""Sharing a time limit among many jobs of unknown length."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from cyclefront.model.clock import Deadline
from cyclefront.solvers.crew import Crew

_GROWTH = 3.0


class Job(Protocol):
    # The seconds of its next turn.
    allowance: float

    def run(self, deadline: Deadline, crew: Crew, alone: bool) -> Sequence[Job]:
        """Work until the deadline, and return the jobs that are left: usually itself or none.

        When it is `alone`, the deadline is the end of all the time: a job that can pause should
        still keep to its allowance.
        """


def take_turns(
    jobs: Iterable[Job],
    deadline: Deadline,
    workers: int,
    after_turn: Callable[[], None] = lambda: None,
) -> list[Job]:
    """Give each job ever longer turns, so that easy ones end first. Returns the unfinished."""
    queue, crew = deque(jobs), Crew(workers)
    short_of_jobs = threading.Event()

    def turn(job: Job, hands: Crew, alone: bool) -> None:
        left = job.run(deadline if alone else deadline.within(job.allowance), hands, alone)
        job.allowance *= _GROWTH
        queue.extend(left)
        after_turn()

    def work_in_parallel(_: int) -> None:
        hands = Crew(1)
        try:
            while not (deadline.expired() or short_of_jobs.is_set()):
                try:
                    job = queue.popleft()
                except IndexError:
                    return
                turn(job, hands, False)
        finally:
            short_of_jobs.set()

    while queue and not deadline.expired():
        if 1 < crew.size <= len(queue):
            short_of_jobs.clear()
            crew.map(work_in_parallel, range(crew.size))
        else:
            job = queue.popleft()
            turn(job, crew, not queue)
    return list(queue)
