"""The line that says what to run next: the command just run, with more to spend."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator
from itertools import count
from typing import Any

import typer

from cyclefront.benchmarks.reporting.summary import is_front, parts_of
from cyclefront.cli.views.terminal import say
from cyclefront.model.result import Result
from cyclefront.solvers.registry import capabilities_of

_MORE = 10
_LEAST_SECONDS = 10
_MOST_WORKERS = 8
# A run that took less than this share of the time limit was not stopped by the clock.
_LEAST_SHARE = 0.1


def print_next_step(context: typer.Context, result: Result) -> None:
    """Say how to improve on the result of a `solve`, or on a `front` or `compare`'s front."""
    if result.status not in ("feasible", "unknown"):
        return
    if not capabilities_of(result.solver).exact:
        if result.points:
            dropped = dict.fromkeys(("max_cycle", "csv", "plot"))
            command = _command(context, "compare", dropped)
            say(f"Next, to see how far from optimal this is: {command}")
        return
    if (changes := _larger_budget(context.params, result)) is None:
        return
    if context.command.name == "front" and not context.params["out"]:
        changes["out"] = _unused_name(result.instance.name)
    say(f"Next, {_prospect(result)}: {_command(context, context.command.name, changes)}")


def _larger_budget(given: dict[str, Any], result: Result) -> dict[str, Any] | None:
    """The options to change, or None if the budget is not what the run lacked."""
    limit, workers = given["time_limit"], given["workers"]
    if result.interrupted:
        return {}
    if result.seconds < _LEAST_SHARE * limit:
        iterations = given.get("iterations")
        return None if iterations is None else {"iterations": _MORE * max(iterations, 1)}
    seconds = max(round(_MORE * limit), _LEAST_SECONDS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return {
        "time_limit": seconds if seconds % 60 else f"{seconds // 60}m",
        "workers": max(workers, min(cores or 1, _MOST_WORKERS)),
    }


def _prospect(result: Result) -> str:
    from cyclefront.solvers.bnb.arrays import MAX_TREE_TASKS

    if not result.points:
        return "to search for longer"
    if result.instance.task_count > MAX_TREE_TASKS:
        return f"for better schedules (past {MAX_TREE_TASKS} tasks, expect no proof)"
    if result.cycle_bound and result.cycle_bound < min(point.cycle for point in result.points):
        return "to shorten the cycle or prove it shortest"
    least = result.instance.least_flow_time
    widest = max(parts_of(result), key=lambda part: part.gap)
    # A bound that accounts for under half of the waiting is far from meeting the schedule.
    if is_front(result) and 2 * (widest.bound - least) < widest.flow_time - least:
        return "for better schedules (the bound is far off, so a proof may be out of reach)"
    return "to close the gap"


def _unused_name(instance_name: str) -> str:
    stem = re.sub(r"[^\w]+", "-", instance_name)[:40].strip("-") or "shop"
    names = (f"{stem}-front{number if number > 1 else ''}.json" for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _command(context: typer.Context, name: str | None, changes: dict[str, Any]) -> str:
    """The options as given, but for the changes, as far as the named command has them."""
    target = vars(context.find_root().command)["commands"][name]
    values = context.params | changes
    return shlex.join(["cyclefront", str(name), *_words(target.params, values)])


def _words(parameters: list[Any], values: dict[str, Any]) -> Iterator[str]:
    for parameter in parameters:
        value, flag = values.get(parameter.name), parameter.opts[0]
        if value is None or value == parameter.default:
            continue
        for each in value if isinstance(value, list | tuple) else [value]:
            text = f"{each:g}" if isinstance(each, float) else str(each)
            if not flag.startswith("-"):
                yield f"./{text}" if text.startswith("-") else text
            else:
                yield from [flag] if each is True else [flag, text]
