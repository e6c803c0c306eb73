"""Comparisons and their files, on shops with delays, set-ups, pallets and a height."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest
from support import DATA

from cyclefront import Instance, ProofError, compare, exact_front, read_instance
from cyclefront.benchmarks.comparison.compare import score
from cyclefront.benchmarks.comparison.recheck import false_indicators
from cyclefront.benchmarks.comparison.scores import comparison_to_json
from cyclefront.model.io.documents import parse_json
from cyclefront.model.schedule import serial_schedule

FOLDER = DATA / "variants"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def shop_and_values(name):
    values = {int(cycle): flow for cycle, flow in EXPECTED[name].items() if flow}
    return read_instance(FOLDER / f"{name}.json"), values


@pytest.mark.parametrize("name", EXPECTED)
def test_the_front_starts_at_the_shortest_cycle_and_judges_the_full_model(name, tmp_path):
    shop, least = shop_and_values(name)
    first, last = min(least), max(least)
    rows = [(first - 1, 99), (first, Fraction(least[first], first))]
    (bare := tmp_path / "bare.csv").write_text(
        "cycle,wip\n" + "".join(f"{c},{w}\n" for c, w in rows)
    )
    comparison = compare(shop, lambda _: serial_schedule(shop), results=bare, max_cycle=last)
    assert {point.cycle: point.flow_time for point in comparison.front.points} == least
    serial, claimed = comparison.solvers
    assert serial.points[0].wip_gap == 0
    assert [point.status for point in claimed.points] == ["impossible", "unverified"]
    assert (claimed.coverage, claimed.excess_wip_min) == (1, claimed.excess_wip_max)
    saved = parse_json(json.dumps(comparison_to_json(comparison)))
    assert (saved["format"], false_indicators(saved, shop)) == (2, [])


def test_a_solver_that_cannot_serve_the_shop_says_so():
    shop, least = shop_and_values("height")
    asked = compare(shop, "tradeoff", max_cycle=min(least)).solvers[0]
    assert (asked.status, asked.points) == ("failed", ()) and "height" in asked.error
    default = compare(shop, max_cycle=min(least))
    assert default.solvers and not any(solver.error for solver in default.solvers)
    assert any(note.startswith("tradeoff is not run") for note in default.notes)


def test_a_front_is_proven_only_with_its_shortest_cycle():
    shop, least = shop_and_values("height")
    front = exact_front(shop)
    assert score(shop, [], front).indicators_proven
    unsure = replace(front, cycle_bound=Fraction(min(least) - 1), infeasible_at=None)
    assert not score(shop, [], unsure).indicators_proven
    wrong = replace(front, points=front.points[1:], cycle_bound=front.points[1].cycle)
    with pytest.raises(ProofError, match=f"no schedule of height has cycle {min(least)}"):
        score(shop, [replace(front, cycle_bound=None)], wrong)


def test_a_wait_that_a_set_up_forces_is_no_gap():
    shop = Instance([[(0, 2), (0, 3)]], setups=[[0, 4]])
    (point,) = compare(shop, lambda _: (100, [[0, 6]])).points
    assert (point.flow_time, point.status, point.wip_gap) == (9, "optimal", 0)
