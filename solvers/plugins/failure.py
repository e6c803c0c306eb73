"""Saying why a user's solver failed, in terms of its own code."""

from __future__ import annotations

import inspect
import re
import traceback
from pathlib import Path

from cyclefront.model.errors import CyclefrontError, ParamError
from cyclefront.solvers.runtime.child import serve
from cyclefront.solvers.runtime.process import Child

_PLUMBING = (str(Path(__file__).parent), inspect.getfile(serve), "<frozen importlib")
# Hang-up, interrupt, kill and terminate: the signals that come from outside.
_FROM_OUTSIDE = (1, 2, 9, 15)


class SolverError(CyclefrontError):
    """A user's solver raised, crashed, hung, or returned something that is no schedule.

    `raised` names the class of its exception, if any, and `exit_code` is its process's.
    """

    def __init__(self, cause: str, raised: str = "", exit_code: int = 0) -> None:
        super().__init__(cause)
        self.raised, self.exit_code = raised, exit_code

    @property
    def killed(self) -> bool:
        """Whether the fault may lie with someone else, who stopped it."""
        return -self.exit_code in _FROM_OUTSIDE


def is_ours(error: BaseException) -> bool:
    """Whether we raised it about the solver, rather than the solver's own code."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    return isinstance(error, CyclefrontError) and all(
        str(frame.f_globals.get("__name__")).startswith("cyclefront.") for frame in frames
    )


def explained(error: BaseException) -> SolverError | ParamError:
    """The error as it can be sent to the parent, with a traceback through the user's code."""
    if is_ours(error):
        return error if isinstance(error, SolverError | ParamError) else SolverError(str(error))
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(_PLUMBING)]
    exited = "it exited instead of returning\n" if isinstance(error, SystemExit) else ""
    return SolverError(exited + "".join(report.format()).rstrip(), type(error).__name__)


def with_last_words(error: SolverError, child: Child) -> SolverError:
    """Add where the child stopped or, if no traceback says more, the end of what it printed."""
    # The stack comes innermost first, and goes on through the code that forked.
    own = child.stack.partition(" in _perform")[0]
    frames = [
        traceback.FrameSummary(file, int(line), function)
        for file, line, function in re.findall(r'File "(.*)", line (\d+) in (.*)', own)
        if not file.startswith(_PLUMBING)
    ]
    more = ""
    if frames:
        stack = "".join(traceback.format_list(frames[::-1])).rstrip()
        more = f"\nTraceback (most recent call last):\n{stack}"
    elif child.output.strip() and not error.raised:
        more = f"\nIts standard error ended with:\n{child.output.rstrip()}"
    return SolverError(f"{error}{more}", error.raised, error.exit_code)
