"""A flow shop's shortest no-wait cycle is its shortest tour."""

import json
import random
from itertools import permutations

import pytest
from support import case, shared

from cyclefront import Instance, measure, solve
from cyclefront.model.deadline import Deadline
from cyclefront.solvers.search.flow_shop import distances, short_tour, tour_schedule


def flow_shop(products, resources, seed):
    rng = random.Random(seed)
    return Instance([(r, rng.randint(1, 20)) for r in range(resources)] for _ in range(products))


@pytest.mark.parametrize("seed", range(12))
def test_the_shortest_tour_is_the_cycle_that_the_tree_proves(seed):
    shop = flow_shop(1 + seed % 5, 1 + seed % 4, seed)
    distance = distances(shop)
    tours = permutations(range(len(shop.routes)))
    points = [measure(shop, tour_schedule(shop, distance, tour)) for tour in tours]
    assert {point.flow_time for point in points} == {shop.work}
    by_tree = solve(shop, goal="no-wait")
    assert (by_tree.status, by_tree.points[0].cycle) == ("optimal", min(p.cycle for p in points))


def test_cp_sat_finds_the_shortest_of_all_tours():
    shop = flow_shop(7, 4, 0)
    distance = distances(shop)
    least = min(
        tour_schedule(shop, distance, (0, *rest)).cycle for rest in permutations(range(1, 7))
    )
    result = solve(shop, goal="no-wait")
    assert (result.status, result.points[0].cycle) == ("optimal", least)
    assert "CP-SAT" in result.notes[0]
    assert solve(shop, goal="no-wait", max_cycle=least - 1).status == "infeasible"
    assert sorted(short_tour(distance, Deadline(None))) == list(range(7))


@pytest.mark.parametrize(
    "shop",
    [
        Instance([[(0, 1), (1, 2)], [(1, 2), (0, 1)]]),
        Instance([[(0, 1), (1, 2), (0, 3)]] * 2),
        Instance([[(0, 1), (1, 0), (2, 3)], [(0, 1), (1, 9), (2, 3)]]),
        Instance([[(0, 1), (1, 2)]] * 2, delays=[[9, 0], [0, 0]]),
    ],
    ids=["two orders", "re-entrant", "a skipped resource", "a delay"],
)
def test_a_shop_in_which_units_can_overtake_is_no_tour(shop):
    assert distances(shop) is None


@pytest.mark.parametrize("name", ["tafs001", "tafs002", "tafs003", "tafs011", "tafs031"])
def test_taillards_flow_shops(name):
    known = json.loads(shared("cases/targets.json").read_text())["shortest_no_wait_cycle"]
    result = solve(case(name), goal="no-wait")
    assert (result.status, result.points[0].cycle) == ("optimal", known[name])
