"""Calling a user's function, class or object, and reading whatever it returns."""

from __future__ import annotations

import copy
import functools
import inspect
import numbers
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cyclefront.model.deadline import Deadline
from cyclefront.model.errors import InputError, ParamError
from cyclefront.model.instance import Instance
from cyclefront.model.point import Point
from cyclefront.model.rational import exact
from cyclefront.model.result import Result
from cyclefront.model.schedule import Schedule
from cyclefront.model.solver import Answer, Bound, Request
from cyclefront.solvers.plugins.params import Params
from cyclefront.solvers.runtime.process import GRACE_SECONDS

# A schedule, a claimed bound or a note.
Item = Schedule | Bound | str

_REQUEST_FIELDS = ("max_cycle", "time_limit", "seed", "workers", "iterations")
_EXPECTED = (
    'a Schedule, a pair (cycle, starts), a dict with "cycle" and "starts" or with "orders", '
    "or several of these"
)


def answers(
    solver: Any, algorithm: str | None, instance: Instance, request: Request
) -> Iterator[Item]:
    """Call the solver, or the algorithm with it as its dispatch rule, and read what it returns."""
    params, request = Params(request.params), copy.copy(request)
    object.__setattr__(request, "params", params)
    if inspect.isclass(solver):
        solver = solver(**params.keywords(_parameters(solver)))
    if algorithm:
        keywords = params.keywords(_parameters(solver)[1:])
        params.refuse_unused()
        solver = with_rule(algorithm, functools.partial(solver, **keywords) if keywords else solver)
    function = getattr(solver, "solve", solver)
    if not callable(function):
        raise InputError(f"{solver!r:.60} is neither a function nor an object with a solve method")
    positional, named = _arguments(_parameters(function)[1:], request, params)
    if not any(value is request for value in (*positional, *named.values())):
        params.refuse_unused()
    yield from items(function(instance, *positional, **named), instance, request)
    # Only now is it known what it took from the request. It may have had no need of some.
    names = getattr(getattr(function, "__code__", None), "co_names", ())
    if not (params.was_read or "params" in names):
        params.refuse_unused()
    if params.unused:
        yield f"it never read the parameter {', '.join(params.unused)}"


def with_rule(algorithm: str, rule: Any) -> Any:
    from cyclefront.heuristics.mps import MpsScheduling
    from cyclefront.heuristics.shop import ShopScheduling
    from cyclefront.heuristics.tradeoff import TradeoffSearch

    if algorithm in ("mps", "mps-late"):
        return MpsScheduling(rule, late_start=algorithm == "mps-late")
    return ShopScheduling(rule) if algorithm == "shop" else TradeoffSearch(rule)


def _parameters(function: Any) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # Compiled functions may not tell.
        return []


def _arguments(
    parameters: list[inspect.Parameter], request: Request, params: Params
) -> tuple[list[Any], dict[str, Any]]:
    """The request, those of its fields that the function has names for, and its parameters."""
    ours = {name: getattr(request, name) for name in _REQUEST_FIELDS} | {"request": request}
    for each in parameters:
        if each.name in params and ours.get(each.name) is not None:
            raise ParamError(f"{each.name} is set by the run itself, and cannot be a parameter")
    positional = []
    named = params.keywords(p for p in parameters if p.name in params or p.name not in ours)
    for place, parameter in enumerate(parameters):
        required = parameter.default is parameter.empty
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.name in named:
            value = named.pop(parameter.name)
        elif parameter.name in ours:
            value = ours[parameter.name]
            if value is None and not required:
                continue
        elif place == 0 and required:
            value = request
        else:
            continue
        if parameter.kind is parameter.POSITIONAL_ONLY:
            positional.append(value)
        else:
            named[parameter.name] = value
    return positional, named


def items(returned: Any, instance: Instance, request: Request) -> Iterator[Item]:
    """What a solver returned, one thing at a time, so that a generator is read as it goes."""
    if hasattr(returned, "tolist"):
        returned = returned.tolist()
    if returned is None:
        return
    if isinstance(returned, Schedule | Point):
        yield Schedule(returned.cycle, returned.starts)
    elif isinstance(returned, Answer):
        yield from map(str, returned.notes)
        for cycle, flow_time in returned.bounds:
            yield Bound(Fraction(exact(cycle)), Fraction(exact(flow_time)))
        yield from items(returned.schedules, instance, request)
    elif isinstance(returned, Result):
        if returned.status == "failed":
            raise InputError(f"it returned a failed result of {returned.solver}: {returned.error}")
        yield from items(returned.points, instance, request)
    elif _is_orders(returned):
        yield from _timed(instance, request, returned, None)
    elif isinstance(returned, Mapping):
        yield from _from_mapping(returned, instance, request)
    elif isinstance(returned, list | tuple) and len(returned) == 2 and _is_number(returned[0]):
        yield _schedule(instance, *returned)
    elif isinstance(returned, Iterable) and not isinstance(returned, str | bytes):
        for each in returned:
            if _is_number(each):
                raise InputError(f"it returned {returned!r:.80}; expected {_EXPECTED}")
            yield from items(each, instance, request)
    else:
        raise InputError(f"it returned {returned!r:.80}; expected {_EXPECTED}")


def _from_mapping(entry: Mapping[Any, Any], instance: Instance, request: Request) -> Iterator[Item]:
    if "starts" in entry:
        if entry.get("cycle") is None:
            raise InputError('it returned "starts" without a "cycle"')
        yield _schedule(instance, entry["cycle"], entry["starts"])
    elif "orders" in entry:
        yield from _timed(instance, request, entry["orders"], entry.get("cycle"))
    elif "schedules" in entry or "points" in entry:
        yield from items(entry.get("schedules", entry.get("points")), instance, request)
    else:
        raise InputError(f"it returned {entry!r:.80}; expected {_EXPECTED}")


def _schedule(instance: Instance, cycle: Any, starts: Any) -> Schedule:
    if isinstance(starts, Iterable) and not isinstance(starts, Mapping | str | bytes):
        rows = list(starts)
        if len(rows) == instance.task_count and all(map(_is_number, rows)):
            return Schedule(cycle, instance.flat.by_product(rows))
        if not any(isinstance(row, Mapping | str | bytes) for row in rows):
            return Schedule(cycle, rows)
    raise InputError(f"the starts must be one list of numbers per product, not {starts!r:.60}")


def _timed(instance: Instance, request: Request, orders: Any, cycle: Any) -> Iterator[Item]:
    """Orders that come without a cycle are timed at the cycle bound, or else at C*."""
    from cyclefront.heuristics.timing.retime import time_orders

    length = request.max_cycle if cycle is None else cycle
    # Orders handed over at the last moment still get timed.
    deadline = Deadline(max(request.deadline.remaining(), GRACE_SECONDS / 2))
    schedule, proven = time_orders(instance, orders, length, deadline=deadline)
    yield schedule
    if not proven:
        yield "its orders were timed as well as we could, but a better timing may exist"


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Number | Decimal | str)


def _is_orders(value: object) -> bool:
    """Whether it holds, per resource, a list of (product, step) pairs."""
    orders = list(value.values()) if isinstance(value, Mapping) else value
    if isinstance(value, Mapping) and value.keys() & {"starts", "orders", "schedules", "points"}:
        return False
    return (
        isinstance(orders, list | tuple)
        and all(isinstance(order, list | tuple) and all(map(_is_task, order)) for order in orders)
        and any(orders)
    )


def _is_task(value: object) -> bool:
    return (
        isinstance(value, list | tuple)
        and len(value) == 2
        and all(isinstance(number, numbers.Integral) for number in value)
    )
