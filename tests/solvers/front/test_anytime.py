"""A front that is stopped early: every point is sound, and none is worse than what was known."""

import pickle
from fractions import Fraction

import pytest
from support import case, job_shop, least_flow_times

from cyclefront import (
    Instance,
    Schedule,
    compare,
    exact_front,
    measure,
    read_result,
    save_result,
    solve,
)
from cyclefront.solvers.bnb.arrays import ShopArrays
from cyclefront.solvers.front import archive, turns
from cyclefront.solvers.front.lines import line_from


def assert_sound(front, stride=1):
    """Points that were read off a line are what the verifier finds at their own cycles."""
    for point in front.points[::stride]:
        assert measure(front.instance, point.schedule).flow_time == point.flow_time
        assert point.flow_time_bound <= point.flow_time
    assert all(front.non_dominated())


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("name", ["example1", "odd3", "pa00-0", "pa11-1"])
def test_with_no_time_every_cycle_has_a_schedule_and_a_true_bound(name, continuous):
    front = exact_front(case(name), time_limit=0, continuous=continuous)
    assert_sound(front)
    for cycle, flow in least_flow_times(name).items():
        if continuous or cycle.denominator == 1:
            assert front.at(cycle).flow_time_bound <= flow <= front.at(cycle).flow_time


@pytest.mark.parametrize("name", ["example1", "odd1", "odd5", "pa00-0", "pa01-0", "pa10-1"])
def test_lines_without_waiting_and_the_search_change_no_proven_value(name, monkeypatch):
    monkeypatch.setattr(archive, "_LARGE_FROM_TASKS", 0)
    monkeypatch.setattr(turns.Turns, "_proof_share", lambda _: 0.5)
    for continuous in (False, True):
        front = exact_front(case(name), continuous=continuous)
        known = least_flow_times(name).items()
        known = {cycle: flow for cycle, flow in known if continuous or cycle.denominator == 1}
        assert front.status == "optimal"
        assert {cycle: front.at(cycle).flow_time for cycle in known} == known


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("continuous", [False, True])
def test_a_hard_front_is_sound_and_nowhere_worse_than_its_hints(continuous, workers, tmp_path):
    shop = job_shop(10, 8)
    hints = [*solve(shop, "tradeoff").points]
    hints += solve(shop, max_cycle=shop.bottleneck + Fraction(101, 3), iterations=30).points
    front = exact_front(
        shop,
        time_limit=0.4,
        hints=[hint.schedule for hint in hints],
        continuous=continuous,
        workers=workers,
        max_cycle=2 * shop.bottleneck,
    )
    assert front.status == "feasible"
    assert_sound(front, stride=3)
    for hint in hints:
        assert all(point.wip <= hint.wip for point in front.points if point.cycle >= hint.cycle)
    save_result(front, tmp_path / "front.json")
    assert read_result(tmp_path / "front.json", shop).points == front.points


def test_a_saved_front_has_no_points_but_those_asked_for(tmp_path):
    shop = job_shop(10, 8)
    cycles = [shop.bottleneck, shop.bottleneck + Fraction(100, 3), shop.bottleneck + 90]
    front = exact_front(shop, cycles=cycles, time_limit=0.4, out=tmp_path / "front.json")
    assert [point.cycle for point in front.points] == cycles
    assert_sound(front)


def test_a_schedule_on_a_line_is_like_any_other():
    lazy = exact_front("example1").at(49).schedule
    plain = Schedule(49, lazy.starts)
    assert lazy == plain == pickle.loads(pickle.dumps(lazy))
    assert (hash(lazy), repr(lazy)) == (hash(plain), repr(plain))


def test_a_comparisons_front_is_never_worse_than_a_solver():
    shop = job_shop(10, 8)
    strong = solve(shop, "search", max_cycle=shop.bottleneck + 40, iterations=40)
    comparison = compare(shop, ["tradeoff"], results=[strong], time_limit=0.3)
    for point in comparison.points:
        longer = [each for each in comparison.front.points if each.cycle >= point.cycle]
        assert longer[0].wip <= point.wip


def test_a_hint_whose_cycle_has_many_digits_is_used():
    hint = exact_front("example1", continuous=True).at(Fraction("18.123456789012347"))
    front = exact_front("example1", continuous=True, time_limit=0, hints=[hint.schedule])
    assert front.at(19).wip < hint.wip


def test_a_shipped_proof_holds_up_to_any_longest_cycle():
    comparison = compare("pa01-s0", ["list"], continuous=True, max_cycle=Fraction(181, 2))
    assert (comparison.front.status, comparison.front.pieces[-1].end) == ("optimal", 90.5)


def test_a_line_at_an_odd_cycle_is_feasible():
    routes = [[(0, 1), (0, 11)], [(2, 9), (2, 3)]] * 2
    shop = Instance(routes, delays=[[7, 0], [4, 0]] * 2, pallets=[1, 2, 1, 2], height=2)
    schedule = Schedule(25, [[11, 0], [11, 7], [24, 12], [23, 20]])
    line = line_from(ShopArrays(shop), schedule, Fraction(25), retiming=True)
    found = measure(shop, line.timing.at(Fraction(25)))
    assert found.flow_time <= measure(shop, schedule).flow_time


def test_resuming_keeps_the_proof_of_the_shortest_cycle(tmp_path):
    shop = job_shop(5, 5).replace(height=1)
    first = exact_front(shop, points=3, out=tmp_path / "front.json")
    again = exact_front(shop, points=3, out=tmp_path / "front.json", time_limit=0)
    makespan = solve(shop, "cpsat", goal="cycle").points[0].cycle
    assert (first.status, again.status, again.cycle_bound) == ("optimal", "optimal", makespan)


def test_a_front_is_thinned_from_its_own_shortest_cycle():
    shop = job_shop(4, 4).replace(height=1)
    front = exact_front(shop, points=6)
    assert len(front.points) == 6 and f"near {front.cycle_bound}" in front.notes[-1]
    compared = compare(shop, ["shop-mwr"], points=6).front
    assert [p.flow_time for p in compared.points] == [p.flow_time for p in front.points]
