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
from collections.abc import Sequence
from functools import cache
from itertools import product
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
INSTANCES_PER_SET = 10
MAX_TASKS = 1_000_000
MAX_TASKS_IN_ALL = 10_000_000

_MEANS = (5, 10, 15, 20, 25)
_COMMON_MEAN = 15
_DRAW_BITS = 64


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

    `products`, `tasks` (per product) and `resources` each replace the case's own figure. The
    variation's first digit says whether mean durations differ between resources, and its second
    whether durations are geometric instead of uniform.

    >>> generate("PC", "01", seed=3)
    <Instance 'pc01-s3': 5 products, 125 tasks>
    """
    size = size_of(case, products, tasks, resources)
    if variation not in VARIATIONS:
        raise InputError(f'the variation must be "00", "01", "10" or "11", not {variation!r}')
    seed = _whole("the seed", seed, least=0)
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


def generate_sets(
    sizes: Sequence[Size], variations: Sequence[str], seed: int, count: int
) -> list[Instance]:
    """`count` instances of every size and variation, with the seeds from `seed` up."""
    seed, count = _whole("the seed", seed, least=0), _whole("the count", count, least=1)
    weight = sum(max(size.products * size.tasks, size.resources) for size in sizes)
    if weight * len(variations) * count > MAX_TASKS_IN_ALL:
        raise LimitError(f"at most {MAX_TASKS_IN_ALL:,} tasks in all can be generated at once")
    return [
        generate("PA", variation, own, **size._asdict())
        for size, variation, own in product(sizes, variations, range(seed, seed + count))
    ]


def paper_instances() -> list[Instance]:
    """The 160 instances of the built-in study: seeds 0 to 9 of every case and variation."""
    return generate_sets(list(CASES.values()), VARIATIONS, 0, INSTANCES_PER_SET)


def paper_case(instance_name: str) -> str | None:
    """The paper's case of a generated instance, such as "PA" for "pa00-s0"; None for others."""
    match = re.fullmatch(r"(p[a-d])[01]{2}-s\d+", instance_name)
    return match[1].upper() if match else None


def size_of(case: str, products: int | None, tasks: int | None, resources: int | None) -> Size:
    """The case's size with the given figures in place of its own, if it can be generated."""
    if not isinstance(case, str) or case.upper() not in CASES:
        raise InputError(f"the case must be PA, PB, PC or PD, not {case!r}")
    size = Size._make(
        own if given is None else _whole(f"the number of {what}", given, least=1)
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


def _whole(what: str, value: object, least: int) -> int:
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
