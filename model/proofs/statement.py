"""What a result claims or a certificate proves, and the file name that says so."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

from cyclefront.model.rational import show

_NUMBER = r"(-?[0-9]{1,60}(?:_[1-9][0-9]{0,59})?)"
_NAME = re.compile(
    rf"cycle-{_NUMBER}-(?:infeasible|flow-{_NUMBER})"
    rf"|cycles-{_NUMBER}-to-{_NUMBER}-(?:infeasible|slope-{_NUMBER}-intercept-{_NUMBER})"
)


class Statement(NamedTuple):
    """No schedule with start ≤ C < end has a flow time below slope × C + intercept.

    If `start` is `end`, it is about that one cycle. With no intercept, there is no schedule at all.

    >>> Statement.at(Fraction(35, 2), Fraction(56)).name
    'cycle-35_2-flow-56'
    """

    start: Fraction
    end: Fraction
    slope: Fraction = Fraction(0)
    intercept: Fraction | None = None

    @classmethod
    def at(cls, cycle: Fraction, flow_time: Fraction | None) -> Statement:
        return cls(cycle, cycle, Fraction(0), flow_time)

    @classmethod
    def named(cls, name: str) -> Statement | None:
        """The inverse of `name`, or None."""
        if not (match := _NAME.fullmatch(name)):
            return None
        numbers = [Fraction(text.replace("_", "/")) for text in match.groups() if text]
        if match[1]:
            return cls.at(numbers[0], numbers[1] if match[2] else None) if numbers[0] > 0 else None
        return cls(*numbers) if 0 <= numbers[0] < numbers[1] else None

    @property
    def is_range(self) -> bool:
        return self.start != self.end

    @property
    def name(self) -> str:
        where = f"cycles-{self.start}-to-{self.end}" if self.is_range else f"cycle-{self.end}"
        what = f"slope-{self.slope}-intercept" if self.is_range else "flow"
        what = "infeasible" if self.intercept is None else f"{what}-{self.intercept}"
        return f"{where}-{what}".replace("/", "_")

    def __str__(self) -> str:
        where = f"at cycle {show(self.end)}"
        if self.is_range:
            where = f"for {show(self.start)} <= C < {show(self.end)}"
        if self.intercept is None:
            return f"no schedule {where}"
        line = f"{show(self.slope)} C + " if self.slope else ""
        return f"no flow time below {line}{show(self.intercept)} {where}".replace("+ -", "- ")
