"""The interface behind which every heuristic and exact engine stands."""

from __future__ import annotations

import json
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, runtime_checkable

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.schedule import Schedule

DEFAULT_TIME_LIMIT = 60.0
MAX_WORKERS = 1024


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a solver is asked. The time limit runs from the moment the request is made.

    Attributes:
        max_cycle: The cycle bound. Schedules with a longer cycle are left out.
        time_limit: Seconds, or None for no limit.
        seed: For whatever the solver draws at random.
        workers: The threads that it may use.
        iterations: A repeatable budget, for solvers that have one.
        hints: Verified schedules that it may start from.
        params: Its own parameters, as JSON's types: a tuple becomes a list.
        deadline: The running time limit, with `expired()`, `remaining()` and `elapsed()`.

    Raises:
        InputError: If a value is out of range, or a parameter cannot be written as JSON.

    Examples:
        >>> request = Request(time_limit=60, params={"sizes": (50, 100)})
        >>> request.params, request.deadline.expired()
        ({'sizes': [50, 100]}, False)
    """

    max_cycle: Fraction | None = None
    time_limit: float | None = None
    seed: int = 0
    workers: int = 1
    iterations: int | None = None
    hints: Sequence[Schedule] = ()
    params: Mapping[str, Any] = field(default_factory=dict, hash=False)
    deadline: Deadline = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, numbers.Real) and limit >= 0):
            raise InputError(f"the time limit must be 0 seconds or more, not {limit!r}")
        if self.max_cycle is not None and self.max_cycle <= 0:
            raise InputError(f"the cycle bound must be above 0, not {self.max_cycle}")
        _check_whole("the seed", self.seed, 0, 2**31 - 1)
        _check_whole("the number of workers", self.workers, 1, MAX_WORKERS)
        if self.iterations is not None:
            _check_whole("the number of iterations", self.iterations, 0, 2**62)
        if limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        object.__setattr__(self, "params", checked_params(self.params))
        object.__setattr__(self, "deadline", Deadline(limit))


def checked_params(params: object) -> dict[str, Any]:
    """A copy in JSON's own types, since parameters are stored with results and sent to programs."""
    if params is None:
        return {}
    if not isinstance(params, Mapping) or not all(isinstance(key, str) and key for key in params):
        raise InputError(f"params must map names to values, not {params!r:.60}")
    checked = {}
    for key, value in params.items():
        try:
            text = json.dumps(value, allow_nan=False, default=lambda array: array.tolist())
        except (AttributeError, TypeError, ValueError, RecursionError):
            raise InputError(
                f"the parameter {key} must be text, a finite number, true, false, or a list or "
                f"mapping of these, not {value!r:.60}"
            ) from None
        checked[key] = json.loads(text)
    return checked


def _check_whole(what: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {value!r}")


class Bound(NamedTuple):
    """A proof that no schedule with exactly this cycle has a total flow time below `flow_time`."""

    cycle: Fraction
    flow_time: Fraction


class Stamp(NamedTuple):
    """A schedule with this cycle and total flow time was known after so many seconds."""

    seconds: float
    cycle: Fraction
    flow_time: Fraction


@dataclass(frozen=True)
class Answer:
    """Schedules, with what is proven and any remarks for the user.

    Of a user's solver only the schedules and the notes are kept: its claims are no proofs, and its
    schedules are stamped as they arrive.

    Attributes:
        schedules: What it found.
        bounds: Pairs of a cycle and the least total flow time that is possible there.
        notes: Remarks, which go into the result.
        history: (seconds, cycle, total flow time) of the schedules on the way to these.
        infeasible_at: No schedule has this cycle or a shorter one.
        cycle_bound: No schedule has a cycle below this.

    Examples:
        >>> from cyclefront import Instance, solve
        >>> answer = Answer([Schedule(5, [[0, 2]])], notes=["by hand"])
        >>> solve(Instance([[(0, 2), (1, 3)]]), lambda instance: answer).notes
        ('by hand',)
    """

    schedules: Sequence[Schedule] = ()
    bounds: Sequence[Bound] = ()
    notes: Sequence[str] = ()
    history: Sequence[Stamp] = ()
    infeasible_at: Fraction | None = None
    cycle_bound: Fraction | None = None


@dataclass(frozen=True)
class TimedAnswer(Answer):
    """`found_at` has the seconds at which each schedule was found; the runner makes the stamps."""

    found_at: Sequence[float] = ()


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a solver declares of itself, as its `capabilities`."""

    # It works at any cycle that it is given, and its bounds are proofs.
    exact: bool = False
    # It improves its answer for as long as it is allowed to.
    anytime: bool = False
    # It settles questions over all real cycles, such as a continuous front.
    whole_fronts: bool = False
    takes_seed: bool = False
    takes_params: bool = False
    # Those of `Instance.features` that it respects.
    features: frozenset[str] = frozenset()


@runtime_checkable
class Solver(Protocol):
    """Proposes schedules. The verifier scores them; a solver never scores itself.

    Any object with this method is a solver, and so is a plain function of the instance.

    Examples:
        >>> from cyclefront import Instance, solve
        >>> class Padded:
        ...     def solve(self, instance, request):
        ...         return Schedule(instance.work + 1, [[0, 2]])
        >>> solve(Instance([[(0, 2), (1, 3)]]), Padded()).points[0].wip
        Fraction(5, 6)
    """

    def solve(self, instance: Instance, request: Request) -> Answer | Schedule | Iterable[Schedule]:
        """Find schedules.

        Args:
            instance: The shop.
            request: The cycle bound, the time limit, the seed and the parameters.

        Returns:
            One schedule or several. What a generator has given by the time limit is kept.
        """
