"""Instances with delays, set-ups, changeovers, pallets and a height, and their verifier."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest
from enumeration import clashes, feasible, simulated_flow_times, with_features
from support import random_instance

from cyclefront import InputError, Instance, Schedule, ScheduleError
from cyclefront.model.cycle_bounds import cycle_after, cycle_before, cycle_bound
from cyclefront.model.piece import Piece, Timing
from cyclefront.model.piece_verifier import verify_piece
from cyclefront.model.schedule import serial_schedule
from cyclefront.model.verifier import Overrun, flow_times, labels, verify, violations

ROUTES = [[(0, 3), (1, 4)], [(1, 2)]]
FULL = Instance(
    ROUTES,
    resource_names=["Saw", "Oven"],
    delays=[[5, 0], [0]],
    setups=[[1, 0], [0]],
    families=["dark", "light"],
    changeovers=[(1, "dark", "light", 4)],
    pallets=[2, None],
    height=2,
)


def test_the_verifier_agrees_with_the_definitions():
    rng, seen = random.Random(0), set()
    for _ in range(600):
        instance = with_features(rng, random_instance(rng, longest=3, resources=4, zeros=0.2))
        cycle, per_unit = Fraction(rng.randint(8, 30), rng.choice([1, 2])), rng.choice([1, 1, 3])
        starts = [[Fraction(rng.randint(0, 60), per_unit) for _ in way] for way in instance.routes]
        schedule = Schedule(cycle, starts)
        found, flows = (
            list(violations(instance, schedule)),
            simulated_flow_times(instance, schedule),
        )
        assert (not found) == feasible(instance, schedule)
        assert list(flow_times(instance, schedule)) == flows
        rows = zip(instance.routes, schedule.starts, labels(instance, schedule), strict=True)
        assert [w[-1] * cycle + x[-1] + route[-1][1] - x[0] for route, x, w in rows] == flows
        if len(found) == 1 and isinstance(found[0], Overrun):
            seen.add("height" if found[0].product is None else "pallets")
        elif len(found) == 1:
            seen.add("overlap" if clashes(instance, schedule) else "changeover")
        elif not found:
            seen.add("feasible")
    assert seen == {"height", "pallets", "overlap", "changeover", "feasible"}


@pytest.mark.parametrize(
    ("changes", "cycle", "starts", "words"),
    [
        (
            {},
            10,
            [[0, 8], [5]],
            "step 2 and the set-up for product 2 step 1 overlap on resource Oven from 1 to 2",
        ),
        ({"setups": [[8, 0], [0]]}, 10, [[0, 8], [6]], "the set-up for its own next repeat"),
        (
            {"pallets": 1},
            10,
            [[0, 8], [6]],
            "a unit of product 1 takes 12, but its 1 pallet allows 10",
        ),
        ({"height": 1}, 10, [[0, 8], [6]], "of each product takes 12, but height 1 allows 10"),
    ],
)
def test_a_rejection_says_which_rule_is_broken(changes, cycle, starts, words):
    assert verify(FULL, Schedule(10, [[0, 8], [6]])) == 14
    with pytest.raises(ScheduleError, match=words):
        verify(FULL.replace(**changes), Schedule(cycle, starts))


def test_the_measures_of_a_shop_with_every_feature():
    assert FULL.features == {"delay", "setup", "changeovers", "pallets", "height"}
    assert (FULL.work, FULL.least_flow_time, FULL.loads, FULL.bottleneck) == (9, 14, (4, 6), 6)
    assert (cycle_bound(FULL), FULL.serial_cycle, FULL.ideal_wip) == (10, 18, Fraction(14, 6))
    assert FULL.replace(delays=[["1/2", 0], [0]]).flat.tick == Fraction(1, 2)


def test_one_unit_at_a_time_fits_every_mix_at_every_long_cycle():
    rng = random.Random(1)
    for _ in range(200):
        instance = with_features(rng, random_instance(rng, longest=3, zeros=0.2))
        for extra in (0, Fraction(3, 2)):
            assert feasible(instance, serial_schedule(instance, instance.serial_cycle + extra))


def test_the_hash_tells_constraints_apart_and_nothing_else():
    plain = Instance(ROUTES)
    idle = {"delays": [[0, 0], [0]], "families": ["a", "b"], "changeovers": [(0, "a", "b", 1)]}
    assert not plain.replace(**idle).features
    assert plain.replace(**idle, task_names=[["x", "y"], ["z"]]).hash == plain.hash
    renamed = FULL.replace(families=["x", "a"], changeovers=[(1, "x", "a", 4)])
    assert renamed.hash == FULL.hash
    changes = [
        {},
        {"delays": None},
        {"delays": [[1, 0], [0]], "setups": [[5, 0], [0]]},
        {"setups": [[0, 1], [0]]},
        {"changeovers": [(1, "light", "dark", 4)]},
        {"changeovers": [(1, "dark", "light", 3)]},
        {"pallets": [None, 2]},
        {"height": 3},
    ]
    assert len({plain.hash, *(FULL.replace(**each).hash for each in changes)}) == len(changes) + 1


def test_a_delay_after_the_last_task_is_left_out_with_a_note():
    instance = Instance(ROUTES, delays=[[0, 7], [0]])
    assert instance == Instance(ROUTES)
    assert "7 for product 1" in instance.notes[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"delays": [[-1, 0], [0]]}, "product 1 step 1: the delay cannot be negative"),
        ({"setups": [[0, 0], ["soon"]]}, "product 2 step 1: the set-up must be a number"),
        ({"setups": [[0], [0]]}, "product 1 needs a set-up for each of 2 tasks"),
        ({"delays": [1, 2]}, "product 1 needs a delay"),
        ({"delays": 3}, "one entry for each of 2 products"),
        ({"pallets": [1, 0]}, "product 2: the pallets must be a whole number from 1 up"),
        ({"pallets": 1.5}, "whole number"),
        ({"height": True}, "the height must be a whole number"),
        ({"families": "ab"}, "one entry for each"),
        (
            {"changeovers": [(1, "dark", "pale", 1)]},
            "changeover 1: no product has the family 'pale'",
        ),
        ({"changeovers": [(2, "dark", "light", 1)]}, "no resource 2"),
        ({"changeovers": [(1, "dark", "light", -1)]}, "negative"),
        ({"changeovers": [(1, "dark", "dark", 1)]}, "to itself"),
        ({"changeovers": [(1, "dark", "light", 1), (1, "dark", "light", 2)]}, "changeover 2"),
        ({"changeovers": [(1, "dark")]}, "expected"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(changes, words):
    with pytest.raises(InputError, match=words):
        FULL.replace(**changes)


@pytest.mark.parametrize("third", ["c", None])
def test_a_changeover_longer_than_a_detour_is_refused_naming_three_tasks(third):
    def shop(changeover):
        routes, table = [[(0, 9)], [(0, 9)], [(0, 2)]], [(0, "a", "b", changeover)]
        return Instance(
            routes, families=["a", "b", third], setups=[[0], [0], [1]], changeovers=table
        )

    assert shop(3).constrained
    with pytest.raises(
        InputError, match=r"product 1 step 1 .* product 2 step 1 .* product 3 step 1"
    ):
        shop("3.1")


def test_no_possible_shortest_cycle_lies_between_a_cycle_and_its_neighbours():
    instance = Instance([[(resource, 2) for resource in range(5)]], pallets=3)
    possible = sorted({2 * Fraction(top, laps) for laps in range(1, 6) for top in range(5, 30)})
    inner = [cycle for cycle in possible if 10 <= cycle <= 11.6]
    for cycle, following in pairwise(inner):
        assert cycle_after(instance, cycle) == following
        assert cycle_before(instance, following) == cycle
    assert 10 < cycle_after(instance, Fraction(1001, 100)) <= inner[1]


@pytest.mark.parametrize(
    ("feature", "offsets", "rates", "words"),
    [
        ({"pallets": [1, None]}, [[0, -7], [0]], [[0, 1], [0]], None),
        ({"pallets": [1, None]}, [[0, -14], [0]], [[0, "7/4"], [0]], "more pallets"),
        ({"height": 1}, [[0, 3], [7]], [[0, 0], [0]], None),
        ({"height": 1}, [[0, 3], [-5]], [[0, 0], ["5/4"]], "height"),
        ({"setups": [[0, 0], [1]]}, [[0, 3], [11]], [[0, 0], ["-1/4"]], "overlap"),
        (
            {"families": ["a", "b"], "changeovers": [(1, "a", "b", 1)]},
            [[0, 3], [11]],
            [[0, 0], ["-1/4"]],
            "overlap",
        ),
        ({}, [[0, 3], [11]], [[0, 0], ["-1/4"]], None),
    ],
)
def test_a_piece_must_keep_every_rule_up_to_its_end(feature, offsets, rates, words):
    """Each timing is feasible at cycle 10; the last three close a gap to 0 at cycle 16."""
    instance = Instance(ROUTES, **feature)
    timing = Timing(Fraction(10), offsets, [list(map(Fraction, row)) for row in rates])
    flow, slope = verify(instance, timing.at(Fraction(10))), timing.rates[0][1]
    line = slope, flow - 10 * slope
    piece = Piece(instance, Fraction(10), Fraction(16), *line, *line, (timing,))
    if words is None:
        verify_piece(piece)
    else:
        with pytest.raises(ScheduleError, match=words):
            verify_piece(piece)
