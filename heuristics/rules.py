"""Dispatch rules: which of the tasks that wait for a free resource starts first."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from cyclefront.model.errors import InputError
from cyclefront.model.rational import Time


class ReadyTask(NamedTuple):
    """A task that could start `now`. Numbers count from 0; times are in the instance's unit.

    `work_remaining` includes the task itself, and `ready` is when the unit arrived for it.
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
