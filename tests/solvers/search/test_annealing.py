"""Whatever the annealing does to a timetable, the verifier accepts it."""

import random
from fractions import Fraction

import numpy as np
import pytest
from support import case, job_shop, least_flow_times, random_instance

from cyclefront import Instance, measure, solve
from cyclefront.model.deadline import Deadline
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.bnb.incumbent import Incumbent
from cyclefront.solvers.search.annealing import Annealing, Cooling
from cyclefront.solvers.search.packing import evenly_released, moments_of, packed
from cyclefront.solvers.search.rigid import RigidSearch


def annealed(instance, cycle, seed, cooling, effort=400_000):
    """The flow time that the kernel claims, and the verified point."""
    incumbent = Incumbent(ShopArrays(instance), Fraction(cycle))
    run = Annealing(incumbent.shop, incumbent.cycle, incumbent.scale, seed)
    length = incumbent.cycle / incumbent.scale
    moments = evenly_released(incumbent.shop, length, np.random.default_rng(seed))
    run.start(packed(incumbent, moments), cooling, effort)
    while run.running:
        run.advance(effort // 3)
    incumbent.starts = run.best
    return incumbent.flow_of(run.best) * incumbent.resolution, measure(
        instance, incumbent.schedule()
    )


@pytest.mark.parametrize("reinserting", [0, 0.9])
def test_awkward_shops_stay_feasible(reinserting):
    rng = random.Random(1)
    for seed in range(150):
        shop = random_instance(
            rng, products=6, tasks=6, resources=4, longest=rng.choice([3, 10**9])
        )
        if seed % 3 == 0:
            times = [
                [[rng.choice([0, 0, 2, 70]) for _ in way] for way in shop.routes] for _ in "ab"
            ]
            shop = shop.replace(delays=times[0], setups=times[1])
        cycle = shop.bottleneck + rng.choice([0, 0, Fraction(1, 3), 2, shop.bottleneck / 2])
        claimed, point = annealed(shop, cycle, seed, Cooling(3, 0.4, 2, 14, reinserting))
        assert claimed == point.flow_time


@pytest.mark.parametrize(("products", "steps"), [(2, 700), (9000, 2)])
def test_long_routes_and_crowded_resources_stay_feasible(products, steps):
    rng = random.Random(2)
    shop = Instance([(s % 2, rng.randint(1, 9)) for s in range(steps)] for _ in range(products))
    claimed, point = annealed(shop, 3 * shop.bottleneck, 0, Cooling(3, 0.4, 2, 14, 0.5), 10**7)
    assert claimed == point.flow_time


@pytest.mark.parametrize("name", ["pa00-0", "pa01-1", "pa10-0"])
def test_annealing_alone_comes_near_the_optimum(name):
    shop = case(name)
    runs = [annealed(shop, shop.bottleneck, s, Cooling(1.8, 0.4, 2, 14), 10**7) for s in range(4)]
    least = least_flow_times(name)[shop.bottleneck]
    assert least <= min(point.flow_time for _, point in runs) <= 1.05 * least


def test_packing_moves_no_task_of_a_schedule_further_than_rounding_does():
    shop = job_shop(9, 7)
    for point in solve(shop, "tradeoff").points:
        incumbent = Incumbent(ShopArrays(shop), point.cycle)
        starts = packed(incumbent, moments_of(incumbent.shop, point))
        moved = (starts - incumbent.starts_of(point.schedule) + 2) % incumbent.cycle - 2
        assert abs(moved).max() <= 2


def test_past_the_trees_size_the_search_beats_the_papers_and_repeats():
    shop = job_shop(41, 15)
    first, again = (solve(shop, "bnb", iterations=40, time_limit=None) for _ in range(2))
    assert first.points == again.points
    assert first.points[0].flow_time < solve(shop, "tradeoff").points[-1].flow_time


def test_restarts_that_end_at_once_overflow_nothing():
    assert solve(job_shop(61, 10), workers=2, time_limit=0.5).status == "feasible"


def test_rigid_products_never_wait_and_never_beat_the_proof():
    rng = random.Random(3)
    for seed in range(60):
        shop = random_instance(rng, products=4, tasks=4, resources=3)
        if seed % 2:
            times = [
                [[rng.choice([0, 0, 2, 30]) for _ in way] for way in shop.routes] for _ in "ab"
            ]
            shop = shop.replace(delays=times[0], setups=times[1])
        found = measure(shop, RigidSearch(ShopArrays(shop), seed).run(Deadline(0)))
        (shortest,) = solve(shop, goal="no-wait").points
        assert found.flow_time == shortest.flow_time and found.cycle >= shortest.cycle
