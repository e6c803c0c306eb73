"""The errors that cyclefront raises on purpose."""

from __future__ import annotations

from typing import Any


class CyclefrontError(Exception):
    """An error whose message is complete enough to show without a traceback."""


class InputError(CyclefrontError, ValueError):
    """A file, name or option that cannot be used. The command exits with status 2."""


class LimitError(InputError):
    """Input past a stated size or number limit."""


class ScheduleError(CyclefrontError):
    """A schedule that the verifier rejects. The command exits with status 1."""

    def __init__(self, message: str = "", schedule: Any = None) -> None:
        super().__init__(message)
        self.schedule = schedule


class ParamError(InputError):
    """A parameter that the solver does not take."""


class ProofError(CyclefrontError):
    """A verified schedule beats a proven bound. The command exits with status 1."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a call. `result` holds what it had found."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def gist(error: str) -> str:
    """The one line of a failed run's `error` that says most: of a traceback, the last."""
    lines = error.strip().splitlines() or [""]
    return lines[-1] if lines[0].startswith("Traceback") else lines[0]
