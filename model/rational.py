"""Exact numbers: reading them from users' values and writing them out."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from cyclefront.model.errors import InputError

# Whole times stay `int`, which is many times faster than `Fraction`.
Time = int | Fraction
Number = int | float | str | Fraction | Decimal

# The bounded lengths keep "1e999999999" from taking minutes to expand.
_NUMBER = re.compile(
    r"[+-]?(\d{1,100}/\d{1,100}|(\d{1,100}\.?\d{0,100}|\.\d{1,100})([eE][+-]?\d{1,2})?)", re.ASCII
)


def exact(value: object, what: str = "a time") -> Time:
    """Read an integer, a fraction, "p/q" or a decimal. A float means the decimal it prints as."""
    if type(value) is int:
        return value
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return simplest(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, str | Decimal | numbers.Real):
        text = str(value).strip()
        if _NUMBER.fullmatch(text) and not re.search(r"/0+$", text):
            return simplest(Fraction(text))
    raise InputError(f"{what} must be a number such as 17, 17.5 or 35/2, not {value!r:.60}")


def simplest(value: Time) -> Time:
    """The same number, as an `int` if it is whole."""
    return value.numerator if value.denominator == 1 else value


def common_denominator(values: Iterable[Time]) -> int:
    return math.lcm(*{value.denominator for value in values})


def to_json(value: Time) -> int | str:
    """A JSON integer, or the string "p/q"."""
    return value.numerator if value.denominator == 1 else str(value)


def show(value: Time) -> str:
    """Exact text for people: a short decimal where one exists, otherwise p/q."""
    if value.denominator == 1 or 10**6 % value.denominator:
        return str(value)
    whole, millionths = divmod(abs(value.numerator) * 10**6 // value.denominator, 10**6)
    return f"{'-' if value < 0 else ''}{whole}.{millionths:06d}".rstrip("0")
