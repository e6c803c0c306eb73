"""The overlap search works in rough times, yet all that it finds is exact."""

import random
from fractions import Fraction

import numpy as np
import pytest
from support import case, job_shop, least_flow_times

from cyclefront import InputError, Instance, measure, retime, solve
from cyclefront.benchmarks.random_shops import draw, draw_variant
from cyclefront.model.schedule import schedule_from_ticks
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.front.lines import line_from
from cyclefront.solvers.search.overlap_search import OverlapSearch, Snapshot, can_overlap
from cyclefront.solvers.search.retiming import retimed


def found(instance, length, seed, effort):
    """Each find's claimed flow time, and its verified point."""
    shop, rng = ShopArrays(instance), np.random.default_rng(seed)
    cycle, scale = shop.scaled(length)
    assert can_overlap(shop, cycle, scale)
    run, unit = OverlapSearch(shop, cycle, scale, Snapshot(rng.random(shop.tasks))), length / cycle
    run.advance(effort, rng)
    return [
        (flow * unit, measure(instance, schedule_from_ticks(instance, own, times.tolist(), unit)))
        for own, flow, times in run.finds()
    ]


def shops(count):
    """Awkward shops, half of them with features, each with a schedule."""
    for number in range(count):
        instance = (draw if number % 2 else draw_variant)(5, number // 2)[1]
        yield instance, solve(instance, "bnb", iterations=1).points[0]


def test_every_find_is_a_schedule_with_no_more_flow_time_than_it_claims():
    with_finds = exact = 0
    for seed, (instance, point) in enumerate(shops(240)):
        length = point.cycle + [0, Fraction(1, 3), point.cycle // 4][seed % 3]
        finds = found(instance, length, seed, 300_000)
        # A unit that would wait a whole cycle takes the earlier repeat instead.
        assert all(point.flow_time <= claimed for claimed, point in finds)
        with_finds += bool(finds)
        exact += bool(finds) and all(point.flow_time == claimed for claimed, point in finds)
    assert with_finds > 180 and exact > 0.9 * with_finds


@pytest.mark.parametrize(
    "routes",
    [
        [[(0, 10**6), (1, 1)], [(1, 1), (0, 1)], *([(2, 1), (1, 1)] for _ in range(250))],
        [[(step % 2, 1 + step % 7) for step in range(400)] for _ in range(2)],
        [[(0, 5)]],
    ],
    ids=["one long task", "long routes", "one task"],
)
@pytest.mark.parametrize("stretch", [1, 3, 10**4])
def test_extreme_shapes_give_only_schedules(routes, stretch):
    instance = Instance(routes)
    finds = found(instance, stretch * instance.bottleneck, 0, 5 * 10**7)
    assert all(point.flow_time <= claimed for claimed, point in finds)
    assert finds or stretch != 3


@pytest.mark.parametrize("name", ["pa00-0", "pa01-1", "pa10-0"])
def test_alone_it_reaches_the_optimum_at_most_cycles(name):
    shop, least = case(name), least_flow_times(name)
    cycles = [shop.bottleneck + 5 + 3 * step for step in range(10)]
    firsts = [found(shop, cycle, 0, 10**7)[0][1] for cycle in cycles]
    assert all(point.flow_time >= least[point.cycle] for point in firsts)
    assert sum(point.flow_time == least[point.cycle] for point in firsts) >= 8


def test_it_finds_a_planted_schedule_in_which_nothing_waits():
    rng, cycle = random.Random(0), 400
    busy, routes = [set() for _ in range(8)], []
    while len(routes) < 9:
        route = [(resource, rng.randint(5, 40)) for resource in rng.sample(range(8), 8)]
        ends = np.cumsum([rng.randrange(cycle), *(duration for _, duration in route)])
        held = [{time % cycle for time in range(*ends[step : step + 2])} for step in range(8)]
        if not any(busy[task[0]] & times for task, times in zip(route, held, strict=True)):
            routes.append(route)
            for (resource, _), times in zip(route, held, strict=True):
                busy[resource] |= times
    shop = Instance(routes)
    assert min(p.flow_time for _, p in found(shop, Fraction(cycle), 0, 3 * 10**8)) == shop.work


def test_the_compiled_retiming_agrees_with_the_public_one():
    rng, refused = random.Random(1), 0
    listed = [(shop, solve(shop, "list").points[0]) for shop in map(job_shop, (6, 30), (9, 12))]
    for instance, point in [*shops(160), *listed]:
        length = max(instance.bottleneck, point.cycle + rng.choice([-1, 0, Fraction(5, 2), 40]))
        shop = ShopArrays(instance)
        own, other = Incumbent(shop, point.cycle), Incumbent(shop, length)
        times = shop.unwrapped(own.starts_of(point.schedule), own.cycle, own.scale)
        best = retimed(shop, times, own.cycle, other.cycle, other.scale, fits=False)
        try:
            expected = measure(instance, retime(instance, point.schedule, length))
        except InputError:
            refused += 1
            assert best is None
            continue
        schedule = schedule_from_ticks(instance, other.cycle, best.tolist(), other.resolution)
        flow_time = measure(instance, schedule).flow_time
        waits = np.diff(best)[shop.moves] - shop.lag[shop.moves] * other.scale
        # Where a unit comes to wait a whole cycle, the public one goes on to another structure.
        assert flow_time == expected.flow_time or (waits >= other.cycle).any()
    assert refused > 3


@pytest.mark.parametrize("longest", [99, 5 * 10**7])
def test_a_line_starts_at_the_best_timing_of_its_structure(longest):
    rng = random.Random(1)
    shop = Instance(
        [(rng.randrange(10), rng.randint(1, longest)) for _ in range(20)] for _ in "abcde"
    )
    (point,) = solve(shop, "shop-lwr").points
    least = measure(shop, retime(shop, point.schedule)).flow_time
    line = line_from(ShopArrays(shop), point.schedule, point.cycle, retiming=True)
    assert line.flow_time(point.cycle) == least < point.flow_time


def test_many_short_routes_are_left_to_annealing_as_retiming_cannot_pause():
    shop = ShopArrays(Instance([(0, 1 + each % 7), (1, 3)] for each in range(2000)))
    assert retimed(shop, shop.without_waiting[1], 10**5, 10**5, 1, fits=True) is None
