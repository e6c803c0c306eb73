"""Random instances, as in section 6.1 of the paper.

A size, a variation and a seed give the same instance on every platform and in every release. So
the random stream is SHAKE-256 (FIPS 202), all arithmetic is on integers, and neither can change.
"""

from __future__ import annotations

import hashlib
import numbers
import re
import struct
from bisect import bisect_right
from functools import cache
from typing import NamedTuple

from cyclefront.model.errors import InputError, LimitError
from cyclefront.model.instance import Instance


class Size(NamedTuple):
    products: int
    tasks: int
    resources: int


# Tables 5 and 6. `tasks` is per product.
CASES = {"PA": Size(5, 5, 5), "PB": Size(25, 5, 5), "PC": Size(5, 25, 25), "PD": Size(25, 5, 25)}
VARIATIONS = ("00", "01", "10", "11")
MAX_TASKS = 1_000_000

_MEANS = (5, 10, 15, 20, 25)
_COMMON_MEAN = 15
_DRAW_BITS = 64
_NAME = re.compile(
    r"(?:(p[a-d])|(\d{1,9})x(\d{1,9})x(\d{1,9})-)([01]{2})-s(\d{1,99})", re.ASCII | re.IGNORECASE
)


def generate(
    case: str = "PA",
    variation: str = "00",
    seed: int = 0,
    *,
    products: int | None = None,
    tasks: int | None = None,
    resources: int | None = None,
) -> Instance:
    """A random instance of one of the paper's cases, or of any other size.

    Its name, such as "pc01-s3", stands for it wherever an instance file is expected.

    Args:
        case: "PA", "PB", "PC" or "PD": the numbers of products, tasks and resources.
        variation: Two binary digits. The first says whether mean durations differ between
            resources, the second whether durations are geometric instead of uniform.
        seed: A whole number from 0.
        products: The number of products, in place of the case's own.
        tasks: The number of tasks per product, likewise.
        resources: The number of resources, likewise. At least `tasks`.

    Returns:
        The same instance on every platform and in every release.

    Raises:
        InputError: For an unknown case or variation, or a size that cannot be generated.

    Examples:
        >>> generate("PC", "01", seed=3)
        <Instance 'pc01-s3': 5 products, 125 tasks>
    """
    size = size_of(case, products, tasks, resources)
    if variation not in VARIATIONS:
        raise InputError(f'the variation must be "00", "01", "10" or "11", not {variation!r}')
    seed = whole_argument("the seed", seed, least=0)
    key = "cyclefront 1 {} {} {} {} {}".format(*size, variation, seed)
    stream = hashlib.shake_256(key.encode()).digest(16 * size.products * size.tasks)
    draws = struct.iter_unpack(">QQ", stream)

    routes = []
    for _ in range(size.products):
        # A(b) is positions `step` and up of a list that holds r at position r, but for `moved`.
        moved: dict[int, int] = {}
        route = []
        for step in range(size.tasks):
            resource_draw, duration_draw = next(draws)
            position = _uniform(resource_draw, step, size.resources - 1)
            resource = moved.get(position, position)
            moved[position] = moved.get(step, step)
            route.append((resource, _duration(duration_draw, variation, resource)))
        routes.append(route)
    return Instance(
        routes,
        f"{size_name(size).lower()}{'' if size in CASES.values() else '-'}{variation}-s{seed}",
        resource_names=map(str, range(size.resources)),
    )


def generated(name: str) -> Instance | None:
    """The instance that `generate` calls by this name, if it is such a name.

    >>> generated("pc01-s3"), generated("2x3x4-10-s0").task_count, generated("shop")
    (<Instance 'pc01-s3': 5 products, 125 tasks>, 6, None)
    """
    if not (match := _NAME.fullmatch(name)):
        return None
    case, *size, variation, seed = match.groups()
    figures = {} if case else dict(zip(Size._fields, map(int, size), strict=True))
    return generate(case or "PA", variation, int(seed), **figures)


def size_of(case: str, products: int | None, tasks: int | None, resources: int | None) -> Size:
    """The case's size with the given figures in place of its own, if it can be generated."""
    if not isinstance(case, str) or case.upper() not in CASES:
        raise InputError(f"the case must be PA, PB, PC or PD, not {case!r}")
    size = Size._make(
        own if given is None else whole_argument(f"the number of {what}", given, least=1)
        for what, own, given in zip(
            Size._fields, CASES[case.upper()], (products, tasks, resources), strict=True
        )
    )
    if size.tasks > size.resources:
        raise InputError(
            f"{size.tasks} tasks per product need at least {size.tasks} resources, not "
            f"{size.resources}: a generated product never visits a resource twice"
        )
    if max(size.products * size.tasks, size.resources) > MAX_TASKS:
        raise LimitError(f"a generated instance has at most {MAX_TASKS:,} tasks and resources")
    return size


def size_name(size: Size) -> str:
    """The paper's name for a size, or products x tasks x resources."""
    return next((name for name, own in CASES.items() if own == size), "{}x{}x{}".format(*size))


def whole_argument(what: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def _duration(draw: int, variation: str, resource: int) -> int:
    mean = _MEANS[resource % len(_MEANS)] if variation[0] == "1" else _COMMON_MEAN
    if variation[1] == "0":
        return _uniform(draw, mean * 2 // 5, mean * 8 // 5)
    return 1 + bisect_right(_geometric_steps(mean), draw)


def _uniform(draw: int, least: int, most: int) -> int:
    return least + (draw * (most - least + 1) >> _DRAW_BITS)


@cache
def _geometric_steps(mean: int) -> list[int]:
    """P(duration ≤ k) for k = 1, 2, ..., with p = 1 / mean, in units of 2⁻⁶⁴."""
    steps = []
    longer = 1 << _DRAW_BITS
    while longer:
        longer = longer * (mean - 1) // mean
        steps.append((1 << _DRAW_BITS) - longer)
    return steps
