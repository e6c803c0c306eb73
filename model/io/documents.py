"""JSON documents from anywhere: exact numbers in, and clear errors for the wrong shape."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from cyclefront.model.errors import CyclefrontError, InputError
from cyclefront.model.rational import exact

FORMAT = 1
# Documents with delays, set-ups, pallets or a height, which a reader of format 1 would pass over.
VARIANTS_FORMAT = 2

Value = TypeVar("Value")

_KINDS: dict[type, str] = {
    list: "a list",
    dict: "an object",
    str: "text",
    int: "a whole number",
    bool: "true or false",
}


def parse_json(text: str) -> Any:
    """Decimals become `Decimal`, which keeps both their value and their printed digits."""
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno} column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg})") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("the JSON has a huge number or is nested too deeply") from None


def check_format(document: Mapping[str, Any]) -> None:
    version = document.get("format", FORMAT)
    if type(version) is int and version > VARIANTS_FORMAT:
        raise InputError(
            f"it has format {version}, and this cyclefront reads formats up to {VARIANTS_FORMAT}: "
            "please upgrade"
        )
    if version not in (FORMAT, VARIANTS_FORMAT) or version is True:
        raise InputError(f'"format" must be {FORMAT} or {VARIANTS_FORMAT}, not {version!r:.40}')


def field(entry: object, key: str, kind: type[Value], default: Value | None = None) -> Value:
    """`entry[key]`, which must be of this kind. Without a default it must be there."""
    if not isinstance(entry, dict):
        raise InputError(f'expected an object with "{key}", not {entry!r:.40}')
    value = entry.get(key)
    if value is None:
        if default is None:
            raise InputError(f'"{key}" is missing')
        return default
    if not isinstance(value, kind):
        raise InputError(f'"{key}" must be {_KINDS[kind]}, not {value!r:.40}')
    return value


def number(entry: object, key: str) -> Fraction:
    return Fraction(exact(field(entry, key, object), f'"{key}"'))


def texts(entry: object, key: str) -> tuple[str, ...]:
    values = field(entry, key, list, [])
    if not all(isinstance(value, str) for value in values):
        raise InputError(f'"{key}" must be a list of texts')
    return tuple(values)


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put the file or the place in it before the message of any of our errors."""
    try:
        yield
    except CyclefrontError as error:
        error.args = (f"{place}: {error}",)
        raise error from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry = dict(pairs)
    if len(entry) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {key!r:.40} appears twice in one JSON object")
            seen.add(key)
    return entry
