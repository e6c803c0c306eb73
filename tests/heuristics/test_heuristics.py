"""The paper's seven algorithms against its tables, its theorems and its printed steps."""

import json
import random
from fractions import Fraction

import pytest
from plain_paper import Paper
from support import EXPECTED, case, job_shop, names_in, random_instance, shared

from cyclefront import (
    InputError,
    Instance,
    MpsScheduling,
    Request,
    Schedule,
    ShopScheduling,
    TradeoffSearch,
    measure,
    solve,
)
from cyclefront.model.instance import example1
from cyclefront.model.verifier import flow_times, labels
from cyclefront.solvers.registry import PAPER_HEURISTICS

EXAMPLE = example1()


def only(instance, solver):
    (point,) = solve(instance, solver).points
    return point


def instances(count, seed, **sizes):
    rng = random.Random(seed)
    sizes = {"products": 5, "tasks": 5, "resources": 4} | sizes
    return [random_instance(rng, **sizes) for _ in range(count)]


def test_the_bounds_of_example_1():
    assert EXAMPLE.loads == (8, 13, 17, 12)
    assert (EXAMPLE.bottleneck, EXAMPLE.work) == (17, 50)
    assert (EXAMPLE.max_throughput, EXAMPLE.ideal_wip) == (Fraction(3, 17), Fraction(50, 17))


def test_table_2():
    schedule = Schedule(17, [[0, 9, 0, 2], [4, 5, 3, 0], [12, 0, 10]])
    assert labels(EXAMPLE, schedule) == ((0, 0, 1, 2), (0, 1, 2, 3), (0, 1, 1))
    assert flow_times(EXAMPLE, schedule) == (38, 56, 18)
    assert measure(EXAMPLE, schedule).wip == 6 + Fraction(10, 17)


def test_table_3():
    point = only(EXAMPLE, "list")
    assert point.starts == ((0, 0, 0, 0), (2, 5, 3, 1), (12, 10, 10))
    assert (point.cycle, point.flow_time, point.wip) == (17, 147, 8 + Fraction(11, 17))


@pytest.mark.parametrize("solver", ["shop-mwr", "shop-lwr"])
def test_table_4(solver):
    point = only(EXAMPLE, solver)
    assert point.starts == ((0, 3, 5, 10), (0, 10, 17, 22), (0, 8, 10))
    assert flow_times(EXAMPLE, point.schedule) == (12, 31, 13)
    assert (point.cycle, point.wip) == (31, 1 + Fraction(25, 31))


def test_no_wait_on_example_1():
    point = only(EXAMPLE, "no-wait")
    assert (point.cycle, point.flow_time, point.throughput) == (50, 50, Fraction(3, 50))


@pytest.mark.parametrize("rule", ["mwr", "lwr"])
def test_mps_on_example_1_by_its_steps_and_by_its_text(rule):
    by_steps, by_text = only(EXAMPLE, f"mps-{rule}"), only(EXAMPLE, f"mps-{rule}-late")
    assert (by_steps.cycle, by_steps.flow_time) == (27, 56)
    assert (by_text.cycle, by_text.wip) == (27, 2 + Fraction(1, 27))
    assert flow_times(EXAMPLE, by_text.schedule) == (11, 31, 13)
    assert by_text.starts[0][:2] == (1, 4)


def test_the_search_has_two_trajectories_on_example_1():
    trajectories = {
        tuple((p.cycle, p.flow_time) for p in solve(EXAMPLE, "tradeoff", seed=seed).points)
        for seed in range(20)
    }
    assert trajectories == {
        ((31, 56), (22, 66), (19, 76), (17, 80)),
        ((31, 56), (22, 71), (17, 72)),
    }


@pytest.mark.parametrize("solver", PAPER_HEURISTICS)
def test_theorem_1_and_the_wip_bound(solver):
    for instance in instances(40, 1):
        points = solve(instance, solver).points
        assert points
        for point in points:
            assert point.cycle >= instance.bottleneck
            assert point.throughput <= instance.max_throughput
            assert point.wip >= instance.work / point.cycle


def test_theorems_2_to_5():
    for instance in instances(200, 2):
        listed = only(instance, "list")
        assert listed.cycle == instance.bottleneck
        assert listed.wip <= instance.task_count
        assert only(instance, "no-wait").wip == 1
        for solver in ("shop-mwr", "shop-lwr"):
            assert only(instance, solver).wip <= len(instance.routes)


@pytest.mark.parametrize("solver", ["shop-mwr", "shop-lwr"])
def test_theorem_6(solver):
    for instance in instances(100, 3, products=12, tasks=1):
        point = only(instance, solver)
        assert (point.cycle, point.wip) == (instance.bottleneck, instance.ideal_wip)


@pytest.mark.parametrize("rule", ["mwr", "lwr"])
def test_shop_and_mps_follow_the_printed_steps(rule):
    fractional = 0
    wide = [job_shop(4, 6, seed) for seed in range(60)]
    for instance in [*instances(250, 4), *wide, *map(case, names_in("pa"))]:
        paper = Paper(instance)
        shop, mps = only(instance, f"shop-{rule}"), only(instance, f"mps-{rule}")
        assert (shop.cycle, shop.starts) == paper.rows(*paper.shop(rule)[:2])
        assert (mps.cycle, mps.starts) == paper.mps(rule)
        fractional += mps.cycle.denominator > 1
    assert fractional


def test_the_search_follows_the_printed_steps():
    for seed, instance in enumerate([*instances(200, 5), *map(case, names_in("pa"))]):
        found = [(p.cycle, p.starts) for p in solve(instance, "tradeoff", seed=seed).points]
        assert found == list(Paper(instance).tradeoff(seed))


@pytest.mark.parametrize("name", [*names_in("pb"), "pd00-0", "pd10-0", "pd10-1", "pd11-0", "la01"])
def test_some_choice_of_ties_ends_at_another_implementations_flow_time(name):
    instance = case(name)
    entry = EXPECTED.get(name) or json.loads(shared("cases/expected.json").read_text())[name]
    ends = (solve(instance, "tradeoff", seed=seed).points[-1].flow_time for seed in range(200))
    assert entry["tradeoff_flow_time"] in ends


def test_late_starts_keep_the_cycle_and_never_add_wip():
    for instance in instances(100, 6):
        early, late = only(instance, "mps-mwr"), only(instance, "mps-mwr-late")
        assert late.cycle == early.cycle
        assert late.flow_time <= early.flow_time


@pytest.mark.parametrize("algorithm", [ShopScheduling, MpsScheduling, TradeoffSearch])
def test_a_users_rule_sees_the_work_remaining_of_the_split_products(algorithm):
    own = algorithm(lambda task: -task.work_remaining)
    for instance in instances(40, 7):
        ours, papers = (each.solve(instance, Request()) for each in (own, algorithm("mwr")))
        assert ours.schedules == papers.schedules


def test_a_users_rule_sees_times_in_the_instances_unit():
    seen = []
    instance = Instance([[(0, 3)], [(1, "1.5"), (0, 6), (1, 3)], [(2, 3), (0, "4.5")]])
    ShopScheduling(lambda task: seen.append(tuple(task)) or 0).solve(instance, Request())
    assert sorted(seen) == [(1, 1, 0, 6, 9, 1.5, 3), (2, 1, 0, 4.5, 4.5, 3, 3)]


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="fifo"):
        ShopScheduling("fifo")


def test_a_cycle_bound_keeps_what_was_found_within_it():
    assert {p.cycle for p in solve(EXAMPLE, "tradeoff", max_cycle=22).points} - {19} == {22, 17}
    nothing = solve(EXAMPLE, "shop-mwr", max_cycle=30)
    assert (nothing.status, nothing.points) == ("unknown", ())
    assert "31" in nothing.notes[0]


@pytest.mark.parametrize("shape", [(100, 100), (2000, 5), (5, 2000)])
@pytest.mark.parametrize("solver", PAPER_HEURISTICS[:-1])
def test_10_000_tasks_get_a_schedule(solver, shape):
    assert solve(job_shop(*shape), solver).status == "feasible"


def test_the_search_on_ta01_ends_at_the_bottleneck():
    assert solve(case("ta01"), "tradeoff", time_limit=None).points[-1].cycle == 977


def test_the_search_keeps_its_trajectory_at_the_time_limit():
    result = solve(job_shop(20, 500), "tradeoff", time_limit=0.3)
    assert result.status == "feasible"
    assert result.seconds < 0.33 + 2
    assert "stopped" in result.notes[0]
