"""Sets of generated instances, such as the paper's 160."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import product

from cyclefront.model.errors import LimitError
from cyclefront.model.generator import CASES as CASES
from cyclefront.model.generator import MAX_TASKS as MAX_TASKS
from cyclefront.model.generator import VARIATIONS as VARIATIONS
from cyclefront.model.generator import Size as Size
from cyclefront.model.generator import generate as generate
from cyclefront.model.generator import size_name as size_name
from cyclefront.model.generator import size_of as size_of
from cyclefront.model.generator import whole_argument
from cyclefront.model.instance import Instance

INSTANCES_PER_SET = 10
MAX_TASKS_IN_ALL = 10_000_000


def generate_sets(
    sizes: Sequence[Size], variations: Sequence[str], seed: int, count: int
) -> list[Instance]:
    """`count` instances of every size and variation, with the seeds from `seed` up."""
    seed = whole_argument("the seed", seed, least=0)
    count = whole_argument("the count", count, least=1)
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
