"""Numbers and names as text, the same in the terminal, the plots and the pages."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeVar

from cyclefront.model.io.files import printable
from cyclefront.model.rational import Time, show

Item = TypeVar("Item")

MISSING = "-"
# Room for a solver's file, function and parameters, any of which may tell it from another.
_LONGEST_SOLVER = 120


class Cell(NamedTuple):
    """A figure in a table: it shows `text` and sorts by `value`, or last if there is none."""

    text: str
    value: float | None = None


Row = list[str | Cell]


def one_line(text: str, longest: int = 60) -> str:
    """A user's name as a label: on one line, free of control codes, and cut in the middle."""
    line = printable(text).replace("\n", "\\n").replace("\t", "\\t")
    line = line.replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
    kept = (longest - 3) // 2
    return line if len(line) <= longest else f"{line[:kept]}...{line[-kept:]}"


def solver_text(name: str) -> str:
    return one_line(name, _LONGEST_SOLVER)


def distinct_labels(names: Sequence[str], longest: int) -> list[str]:
    """Each name as `one_line` cuts it. If two would then read alike, all are wrapped instead.

    >>> [label.split() for label in distinct_labels(["ga[a=1,b=1,c=1]", "ga[a=1,b=2,c=1]"], 9)]
    [['ga[a=1,', 'b=1,c=1]'], ['ga[a=1,', 'b=2,c=1]']]
    """
    labels = [one_line(name, longest) for name in names]
    if len(set(labels)) == len(set(names)):
        return labels
    line = rf".{{1,{longest}}}(?:$|(?<=[ ,:/\[]))|.{{{longest}}}"
    return ["\n".join(re.findall(line, solver_text(name))) for name in names]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def decimal(value: Time | float | None, places: int = 3) -> str:
    """A rounded figure that keeps three digits of a small value, such as a throughput."""
    if value is None:
        return MISSING
    if value and abs(value) < 10 ** (2 - places):
        return f"{float(value):#.3g}"
    return f"{float(value):.{places}f}"


def percent(share: Fraction | float | None) -> str:
    """A share in percent. Only an exact zero reads as 0%."""
    if share is None:
        return MISSING
    if share == 0:
        return "0%"
    return "<0.1%" if 0 < share < Fraction(1, 1000) else f"{float(share):.1%}"


def percent_up(share: Fraction) -> str:
    """A share in percent, rounded up, so that it can follow "at most".

    >>> percent_up(Fraction(2301, 10_000)), percent_up(Fraction(23, 100))
    ('23.1%', '23.0%')
    """
    return percent(Fraction(math.ceil(1000 * share), 1000))


def time_text(time: Time) -> str:
    """A time, exact where that is short enough to read."""
    text = show(time)
    return text if "/" not in text or time.denominator < 100 else f"~{decimal(time)}"


def span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def spread(items: Sequence[Item], most: int) -> Sequence[Item]:
    """At most `most` of the items, evenly spaced, with the first and the last."""
    if len(items) <= most:
        return items
    return [items[step * (len(items) - 1) // (most - 1)] for step in range(most)]


def line_text(slope: Fraction, intercept: Fraction) -> str:
    """A flow time as a function of the cycle C.

    >>> line_text(Fraction(-7), Fraction(179)), line_text(Fraction(1), Fraction(37))
    ('179 - 7 C', '37 + C')
    """
    if slope == 0:
        return show(intercept)
    term = "C" if abs(slope) == 1 else f"{show(abs(slope))} C"
    return f"{show(intercept)} {'+' if slope > 0 else '-'} {term}"
