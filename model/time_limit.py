"""A time limit as people write it, on the command line and in a study's file."""

from __future__ import annotations

from cyclefront.model.errors import InputError

_SECONDS_IN = {"s": 1, "m": 60, "h": 3600}


def read_seconds(text: str | float) -> float:
    """A duration such as 90, 90s, 10m, 1.5h or inf.

    >>> read_seconds("10m"), read_seconds("1.5h"), read_seconds("inf")
    (600.0, 5400.0, inf)
    """
    given = str(text).strip().lower()
    unit = _SECONDS_IN.get(given[-1:])
    try:
        return float(given[:-1]) * unit if unit else float(given)
    except ValueError:
        raise InputError(f"{text!r:.40} is not a time such as 90, 90s, 10m or 1.5h") from None
