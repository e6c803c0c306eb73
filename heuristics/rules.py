"""Dispatch rules: which of the tasks that wait for a free resource starts first."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.rational import Time


class ReadyTask(NamedTuple):
    """What a dispatch rule is told of a task that could start. Times are in the instance's unit.

    Attributes:
        product: Its product, counted from 0.
        step: Its place in the route, counted from 0.
        resource: Its resource, counted from 0.
        duration: Its duration.
        work_remaining: The durations of the task and the rest of its route.
        ready: When the unit arrived for it.
        now: The present time.

    Examples:
        >>> from cyclefront import ShopScheduling, solve
        >>> first_come = ShopScheduling(lambda task: task.ready)
        >>> solve("example1", first_come).status
        'feasible'
    """

    product: int
    step: int
    resource: int
    duration: Time
    work_remaining: Time
    ready: Time
    now: Time


# The task with the least value starts. Ties go to the task that comes first in the input.
Rule = Callable[[ReadyTask], Any]


def mwr(task: ReadyTask) -> Time:
    """Most work remaining."""
    return -task.work_remaining


def lwr(task: ReadyTask) -> Time:
    """Least work remaining."""
    return task.work_remaining


def as_rule(rule: Rule | str) -> Rule:
    if callable(rule):
        return rule
    named = {"mwr": mwr, "lwr": lwr}.get(str(rule).lower())
    if named is None:
        raise InputError(f'a dispatch rule is "mwr", "lwr" or a function, not {rule!r:.60}')
    return named


def name_of(rule: Rule | str) -> str:
    function = as_rule(rule)
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")
