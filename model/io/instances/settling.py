"""Turning a doubt about a file into a refusal whose options are known to work."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from cyclefront.model.errors import InputError
from cyclefront.model.io.instances.options import Options, Unsettled, Way

Value = TypeVar("Value")

_MOST_DOUBTS = 12


def settled(
    read: Callable[[Options], Value], options: Options, *, small: bool, in_python: bool = False
) -> Value:
    """`read(options)`, or else an error that lists each way to read the file.

    If the file is `small`, each way is tried first. One that meets further doubts takes in the
    likeliest answers to them, and one that meets a fault is left out.
    """
    try:
        return read(options)
    except Unsettled as doubt:
        problem, ways = str(doubt), [Way(when, options | more) for when, more in doubt.ways]
    lines: dict[str, str] = {}
    faults = []
    for way in ways:
        try:
            way = _completed(read, way) if small else way
            lines.setdefault(way.options.spelled(in_python), way.when)
        except InputError as fault:
            faults.append(fault)
    if faults and not lines:
        raise InputError(f"{problem}. Besides:\n{faults[0]}")
    listed = "".join(f"\n  {when}: {spelled}" for spelled, when in lines.items())
    raise InputError(f"{problem}. Say what is meant:{listed}")


def _completed(read: Callable[[Options], object], way: Way) -> Way:
    for _ in range(_MOST_DOUBTS):
        try:
            read(way.options)
        except Unsettled as doubt:
            when, more = doubt.ways[0]
            if way.options | more == way.options:
                raise
            way = Way(
                way.when if when in way.when else f"{way.when}, and {when}", way.options | more
            )
        else:
            return way
    raise InputError("it leaves too much in doubt; name its columns with --columns")
