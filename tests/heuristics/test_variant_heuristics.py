"""The heuristics, stretching, retiming and orders on the full model."""

import random
from fractions import Fraction

import pytest
from enumeration import all_schedules, feasible, small_variants, with_features
from support import random_instance

from cyclefront import InputError, Instance, Schedule, measure, retime, solve
from cyclefront.heuristics.shop import ShopScheduling
from cyclefront.heuristics.timing.retime import schedule_from_orders, squeeze, time_orders
from cyclefront.heuristics.timing.stretch import stretch
from cyclefront.model.solver import Request
from cyclefront.solvers.registry import PAPER_HEURISTICS, resolve_solver

REFUSED = {
    "list": {"pallets", "height"},
    "tradeoff": {"setup", "changeovers", "pallets", "height"},
}


def enumerated(count, seed):
    for rng, instance in small_variants(count, seed, tasks=4):
        cycle = min(7, instance.bottleneck + rng.randint(0, 3))
        if found := list(all_schedules(instance, cycle)):
            yield rng, instance, cycle, found


def cyclic_orders(instance, schedule):
    users = {}
    for product, route in enumerate(instance.routes):
        for step, (resource, duration) in enumerate(route):
            if duration + (setup := instance.setups[product][step]):
                taken = schedule.starts[product][step] - setup
                users.setdefault(resource, []).append((taken, (product, step)))
    return tuple(
        tuple(
            task
            for _, task in sorted(((at - tasks[0][0]) % schedule.cycle, task) for at, task in tasks)
        )
        for tasks in users.values()
    )


@pytest.mark.parametrize("name", [*PAPER_HEURISTICS, "mps-mwr-late"])
def test_a_heuristic_respects_a_feature_or_refuses_the_shop(name):
    rng, served = random.Random(0), 0
    for _ in range(150):
        instance = with_features(rng, random_instance(rng, longest=4, zeros=0.2))
        if instance.features & REFUSED.get(name, set()):
            with pytest.raises(InputError, match="does not model"):
                solve(instance, name)
            with pytest.raises(InputError, match="does not model"):
                resolve_solver(name).solver.solve(instance, Request())
        else:
            points = solve(instance, name).points
            assert points and all(feasible(instance, point.schedule) for point in points)
            served += 1
    assert served > 3


def test_the_tradeoff_search_reaches_c_star_despite_delays():
    rng = random.Random(1)
    for _ in range(60):
        plain = random_instance(rng, tasks=4, zeros=0.2)
        instance = plain.replace(delays=[[rng.randint(0, 20) for _ in way] for way in plain.routes])
        assert solve(instance, "tradeoff").points[-1].cycle == instance.bottleneck


def test_dispatching_waits_for_a_delay_and_sets_up_ahead_of_the_unit():
    instance = Instance([[(0, 2), (1, 3)], [(1, 1)]], delays=[[4, 0], [0]], setups=[[0, 2], [0]])
    assert solve(instance, "shop-mwr").points[0].schedule == Schedule(9, [[0, 6], [0]])
    seen = []
    rule = ShopScheduling(lambda task: seen.append((task.product, task.ready)) or 0)
    routes = [[(0, 2), (1, 3)]] * 2 + [[(1, 9)]]
    rule.solve(Instance(routes, delays=[[4, 0], [1, 0], [0]]), Request())
    assert set(seen) == {(0, 0), (1, 0), (0, 6), (1, 5)}


def test_stretching_squeezing_and_retiming_keep_every_rule():
    shortened = 0
    for rng, instance, cycle, found in enumerated(90, seed=2):
        for flow, schedule in rng.sample(found, min(6, len(found))):
            offset = Fraction(rng.randrange(5), 3)
            moved = Schedule(cycle, [[start + offset for start in row] for row in schedule.starts])
            longer = cycle + Fraction(rng.randint(1, 9), rng.choice([1, 1, 4]))
            stretched = measure(instance, stretch(instance, moved, longer))
            assert stretched.wip <= flow / cycle
            assert measure(instance, retime(instance, moved, longer)).wip < flow / cycle
            assert measure(instance, retime(instance, moved)).flow_time <= flow
            shortest = measure(instance, squeeze(instance, moved)).cycle
            assert measure(instance, retime(instance, moved, shortest)).cycle == shortest <= cycle
            with pytest.raises(InputError, match=r"at least|below C"):
                retime(instance, moved, shortest - Fraction(1, 99))
            shortened += shortest < cycle
    assert shortened > 30


def test_orders_get_the_best_timing_whenever_that_is_claimed():
    proofs = tried = 0
    for _, instance, cycle, found in enumerated(120, seed=3):
        least = {}
        for flow, schedule in found:
            orders = cyclic_orders(instance, schedule)
            least[orders] = min(flow, least.get(orders, flow))
        for orders, flow in least.items():
            schedule, proven = time_orders(instance, orders, cycle)
            assert cyclic_orders(instance, schedule) == orders
            assert measure(instance, schedule).flow_time == flow or not proven
            assert proven or instance.features & {"pallets", "height"}
            proofs, tried = proofs + proven, tried + 1
    assert proofs > 0.8 * tried > 50


def test_orders_take_the_shortest_cycle_that_they_allow_and_say_if_another_is_too_short():
    routes, orders = [[(0, 2), (1, 3)], [(1, 1)]], [[(0, 0)], [(0, 1), (1, 0)]]
    changing = Instance(routes, families=["a", "b"], changeovers=[(1, "b", "a", 3)])
    assert schedule_from_orders(changing, orders).cycle == 7
    with pytest.raises(InputError, match="at least 7, not 6"):
        schedule_from_orders(changing, orders, 6)
    assert schedule_from_orders(Instance(routes, height=1), orders).cycle == 6
    with pytest.raises(InputError, match="no timing"):
        schedule_from_orders(Instance(routes, height=1), orders, 4)
