"""Fronts and goals on shops with features, against known values and solves at single cycles."""

import json
from fractions import Fraction

import pytest
from enumeration import medium_variants
from support import DATA

from cyclefront import exact_front, read_instance, solve

KNOWN = json.loads((DATA / "variants" / "expected.json").read_text())


def least_at(instance, cycle):
    result = solve(instance, max_cycle=cycle, time_limit=None)
    assert result.status in ("optimal", "infeasible")
    return result.points[0].flow_time if result.points else None


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"continuous": True},
        pytest.param({"solver": "cpsat"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_front_starts_at_the_shortest_cycle_and_has_the_known_values(name, options):
    instance, (refuted, *cycles) = read_instance(DATA / "variants" / f"{name}.json"), KNOWN[name]
    cycles = cycles[:3] if "solver" in options else cycles
    front = exact_front(instance, max_cycle=cycles[-1], time_limit=None, **options)
    assert front.status == "optimal"
    assert int(refuted) < front.points[0].cycle <= int(cycles[0])
    assert [front.at(cycle).flow_time for cycle in cycles] == [KNOWN[name][c] for c in cycles]
    assert exact_front(instance, max_cycle=refuted, **options).status == "infeasible"


@pytest.mark.slow
def test_a_second_engine_confirms_a_continuous_front():
    instance = read_instance(DATA / "variants" / "delay-setup-changeover-pallets.json")
    front = exact_front(instance, max_cycle=46, continuous=True, confirm="cpsat", time_limit=None)
    assert front.points[0].proven_by == ("bnb", "cpsat")


def test_the_shortest_cycle_without_waiting_is_settled_when_set_ups_force_some():
    instance = list(medium_variants(150, seed=150))[109]
    result = solve(instance, goal="no-wait", time_limit=None)
    assert result.points[0].flow_time > instance.least_flow_time
    assert (result.status, result.points[0].cycle) == ("optimal", 23)  # As cpsat finds.


@pytest.mark.parametrize("count", [4, pytest.param(30, marks=pytest.mark.slow)])
def test_fronts_and_goals_agree_with_single_cycles(count):
    for instance in medium_variants(count, seed=count):
        front = exact_front(instance, continuous=True, time_limit=None)
        first, last = front.points[0], front.points[-1]
        assert (front.status, last.cycle) == ("optimal", instance.serial_cycle)
        assert least_at(instance, first.cycle - Fraction(1, 101)) is None
        assert solve(instance, goal="cycle").points[0].cycle == first.cycle
        for piece in front.pieces[:6]:
            cycle = (piece.start + 6 * piece.end) / 7
            assert front.at(cycle).flow_time == least_at(instance, cycle)
        for point in exact_front(instance, time_limit=None).points:
            assert (point.status, point.flow_time) == ("optimal", front.at(point.cycle).flow_time)

        def answer(instance=instance, **question):
            result = solve(instance, time_limit=None, **question)
            assert result.status == "optimal"
            return result.points[0]

        free = min(point.cycle for point in front.points if point.flow_time == last.flow_time)
        assert answer(goal="no-wait").cycle == free
        middle = front.at((3 * first.cycle + free) / 4)
        assert answer(max_wip=middle.wip).cycle == middle.cycle
        assert answer(max_wip=2 * first.wip).cycle == first.cycle
        before = [point.flow_time for point in front.points if point.cycle < middle.cycle]
        least = min([middle.flow_time, *before])
        assert answer(goal="flow-time", max_cycle=middle.cycle).flow_time == least
