"""Small random shops and cycles that try the exact engines, for the differential campaign."""

from __future__ import annotations

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import permutations
from typing import Any

from cyclefront.model.cycle_bounds import cycle_bound
from cyclefront.model.instance import FEATURES, Instance

Routes = list[list[tuple[int, int]]]


def _job_shop(rng: random.Random) -> Routes:
    resources = rng.randint(3, 5)
    steps = rng.randint(3, min(4, resources))
    return [
        [(resource, rng.randint(1, 30)) for resource in rng.sample(range(resources), steps)]
        for _ in range(rng.randint(3, 4))
    ]


def _re_entrant(rng: random.Random) -> Routes:
    products, resources = rng.randint(1, 3), rng.randint(2, 4)
    longest = rng.choice([4, 12, 40])
    return [
        [
            (rng.randrange(resources), rng.randint(1, longest))
            for _ in range(rng.randint(6, 12) // products)
        ]
        for _ in range(products)
    ]


def _zero_durations(rng: random.Random) -> Routes:
    routes = rng.choice([_job_shop, _re_entrant])(rng)
    for _ in range(rng.randint(1, 5)):
        route = rng.choice(routes)
        route.insert(rng.randint(0, len(route)), (rng.randrange(4), 0))
    if rng.random() < 0.2:
        routes.insert(rng.randint(0, len(routes)), [(0, 0), (1, 0)])
    return routes


def _identical_products(rng: random.Random) -> Routes:
    routes = [
        [(rng.randrange(3), rng.randint(1, 12)) for _ in range(rng.randint(2, 4))] for _ in range(2)
    ]
    return [routes[0], routes[1], routes[0], *rng.choice([[], [], routes[:1], routes[1:]])]


def _nearly_full(rng: random.Random) -> Routes:
    """Each resource is topped up to within a few units of the bottleneck."""
    routes = rng.choice([_job_shop, _re_entrant])(rng)[:3]
    shop = Instance(routes)
    for resource, load in enumerate(shop.loads):
        places = [(route, i) for route in routes for i, (r, _) in enumerate(route) if r == resource]
        for _ in range(int(shop.bottleneck - load) - rng.randint(0, 2) if places else 0):
            route, step = rng.choice(places)
            route[step] = (resource, route[step][1] + 1)
    return routes


def _many_products(rng: random.Random) -> Routes:
    resources = rng.randint(2, 3)
    return [
        [(resource, rng.randint(1, 9)) for resource in rng.sample(range(resources), steps)]
        for steps in rng.choices([1, 2, 2, 2, resources], k=rng.randint(4, 6))
    ]


def _big_durations(rng: random.Random) -> Routes:
    """Cycles from a few thousand steps to a few hundred million."""
    scale = rng.choice([50, 300, 2_000, 50_000, 1_000_000])
    routes = rng.choice([_job_shop, _re_entrant, _nearly_full])(rng)[:3]
    return [[(r, d * scale - rng.randrange(scale // 4)) for r, d in route] for route in routes]


def _middling(rng: random.Random) -> Routes:
    resources = rng.randint(6, 10)
    return [
        [(resource, rng.randint(5, 25)) for resource in rng.sample(range(resources), 5)]
        for _ in range(rng.randint(3, 5))
    ]


def _tiny(rng: random.Random) -> Routes:
    """Small enough to enumerate."""
    lengths = rng.choice([(4,), (2, 2), (3, 1), (3, 2), (2, 2), (2, 1, 1), (2, 2, 1)])
    routes = [[(rng.randrange(3), rng.choice([0, 1, 1, 2, 2])) for _ in range(n)] for n in lengths]
    routes[0][0] = rng.randrange(3), rng.randint(1, 3)
    return routes


KINDS: dict[str, Callable[[random.Random], Routes]] = {
    "job shop": _job_shop,
    "re-entrant": _re_entrant,
    "zero durations": _zero_durations,
    "identical products": _identical_products,
    "nearly full": _nearly_full,
    "many products": _many_products,
    "big durations": _big_durations,
    "middling": _middling,
    "tiny": _tiny,
}
# One middling solve takes as long as twenty of the others.
_ROTA = [*[kind for kind in KINDS if kind not in ("middling", "tiny")] * 7, "middling"]
_VARIANTS_ROTA = [*(kind for kind in KINDS if kind != "middling"), "tiny", "tiny"]
_SHARE_OF_SHORTEST_CYCLES = 0.15


def draw(seed: int, number: int) -> tuple[str, Instance, Fraction]:
    """The kind, instance and cycle of one solve. Most cycles are near C*, which forces waiting."""
    rng = random.Random(f"{seed}/{number}")
    kind = _ROTA[number % len(_ROTA)]
    instance = Instance(KINDS[kind](rng), f"seed{seed}-solve{number}")
    reach = rng.choice([0, 0, 0.02, 0.05, 0.05, 0.1, 0.1, 0.2, 0.5])
    denominator = rng.choice([1, 1, 1, 2, 3] if kind == "big durations" else [1, 1, 1, 2, 3, 7, 12])
    extra = rng.randint(0, int(reach * instance.bottleneck * denominator))
    return kind, instance, instance.bottleneck + Fraction(extra, denominator)


def draw_variant(seed: int, number: int) -> tuple[str, Instance, Fraction | None]:
    """The same with features. The cycle may be too short, and None asks for the shortest."""
    rng = random.Random(f"variant/{seed}/{number}")
    kind = _VARIANTS_ROTA[number % len(_VARIANTS_ROTA)]
    instance = plain = Instance(KINDS[kind](rng), f"seed{seed}-variant{number}")
    while not instance.features:
        chosen = {feature for feature in sorted(FEATURES) if rng.random() < 0.5}
        instance = plain.replace(**_fields(rng, plain, chosen))
    if instance.constrained and rng.random() < _SHARE_OF_SHORTEST_CYCLES:
        return kind, instance, None
    # Around the bound from counting, since the shortest cycle is seldom far above it.
    near = cycle_bound(instance)
    denominator = rng.choice([1, 1, 1, 2] if kind in ("big durations", "tiny") else [1, 1, 2, 3, 7])
    reach = rng.choice([0, 0.05, 0.1, 0.2, 0.2, 0.5])
    extra = rng.randint(-1, int(reach * near * denominator) + 1)
    cycle = Fraction(int(near * denominator) + extra, denominator)
    return kind, instance, max(instance.bottleneck, cycle)


def _fields(rng: random.Random, plain: Instance, features: set[str]) -> dict[str, Any]:
    """Identical routes mostly get identical features, so that symmetry is both kept and broken."""
    scale = int(plain.work / plain.task_count) + 1
    longest_delay = scale * rng.choice([1, 1, 8])
    products: list[dict[str, Any]] = []
    for route in plain.routes:
        own = {
            "delays": [rng.choice([0, rng.randint(0, longest_delay)]) for _ in route[1:]] + [0],
            "setups": [rng.choice([0, 0, rng.randint(0, scale)]) for _ in route],
            "families": rng.choice("abc"),
            "pallets": rng.choice([1, 1, 2, 2, 3, None]),
        }
        twin = [*products, own][plain.routes.index(route)]
        products.append({key: rng.choice([twin] * 5 + [own])[key] for key in own})
    keys = {"delay": "delays", "setup": "setups", "changeovers": "families", "pallets": "pallets"}
    fields: dict[str, Any] = {
        key: [product[key] for product in products]
        for name, key in keys.items()
        if name in features
    }
    if "height" in features:
        fields["height"] = rng.choice([1, 1, 2, 2, 2, 3])
    if "changeovers" in features:
        families, fields["changeovers"] = sorted(set(fields["families"])), []
        for resource in range(len(plain.loads)):
            # A fixed time and a climb, as to a higher temperature, leave no shortcut.
            fixed = rng.randint(0, scale // 2)
            level = {family: rng.randint(0, scale) for family in families}
            fields["changeovers"] += [
                (resource, before, after, fixed + max(0, level[after] - level[before]))
                for before, after in permutations(families, 2)
            ]
    return fields
