"""The errors that cyclefront raises on purpose."""

from __future__ import annotations

from typing import Any


class CyclefrontError(Exception):
    """An error whose message is complete enough to show without a traceback.

    Examples:
        >>> all(issubclass(e, CyclefrontError) for e in (InputError, ScheduleError, ProofError))
        True
    """


class InputError(CyclefrontError, ValueError):
    """A file, name or option that cannot be used. The command exits with status 2.

    Examples:
        >>> from cyclefront import Request
        >>> Request(time_limit=-1)
        Traceback (most recent call last):
        cyclefront.model.errors.InputError: the time limit must be 0 seconds or more, not -1
    """


class LimitError(InputError):
    """Input past a stated size or number limit."""


class ScheduleError(CyclefrontError):
    """A schedule that the verifier rejects. The command exits with status 1.

    Attributes:
        schedule: The rejected `Schedule`.

    Examples:
        >>> from cyclefront import Instance, Schedule, measure
        >>> try:
        ...     measure(Instance([[(0, 2)], [(0, 3)]]), Schedule(5, [[0], [1]]))
        ... except ScheduleError as error:
        ...     print("overlap" in str(error))
        True
    """

    def __init__(self, message: str = "", schedule: Any = None) -> None:
        super().__init__(message)
        self.schedule = schedule


class ParamError(InputError):
    """A parameter that the solver does not take."""


class ProofError(CyclefrontError):
    """A verified schedule beats a proven bound. The command exits with status 1.

    It means a fault in an engine or in a stored reference: do not use the results of that call.

    Examples:
        >>> issubclass(ProofError, InputError)
        False
    """


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a call.

    Attributes:
        result: What the call returns, with all that it had found by then.

    Examples:
        >>> from cyclefront import solve
        >>> try:
        ...     result = solve("example1", "tradeoff")
        ... except Interrupted as stop:
        ...     result = stop.result
        >>> result.interrupted
        False
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def gist(error: str) -> str:
    """The one line of a failed run's `error` that says most: of a traceback, the last."""
    lines = error.strip().splitlines() or [""]
    return lines[-1] if lines[0].startswith("Traceback") else lines[0]
