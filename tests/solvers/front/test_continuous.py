"""The continuous front, and the questions whose answer is a cycle."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from support import case, command, job_shop, least_flow_times, names_in, random_instance

from cyclefront import InputError, Instance, ScheduleError, exact_front, read_result, solve
from cyclefront.model.instance import example1
from cyclefront.model.piece_verifier import verify_piece
from cyclefront.solvers.front import cycle_jobs as shared

HAIR = Fraction(1, 10_007)


def continuous(instance, **options):
    front = exact_front(instance, continuous=True, points=2, time_limit=None, **options)
    assert front.status == "optimal"
    return front


def lines(front):
    return [(piece.start, piece.end, piece.slope, piece.intercept) for piece in front.pieces]


def fixed(instance, cycle):
    result = solve(instance, max_cycle=cycle, time_limit=None)
    assert result.status == "optimal"
    return result.points[0].flow_time


def shops(seed, count):
    rng = random.Random(seed)
    while count:
        instance = random_instance(rng, products=5, tasks=5, resources=5, longest=20)
        if instance.task_count >= 8 and instance.work > instance.bottleneck * Fraction(3, 2):
            count -= 1
            yield rng, instance


@pytest.mark.parametrize("name", names_in("small", "odd", "pa"))
def test_pieces_give_every_known_value(name):
    instance, known = case(name), least_flow_times(name)
    front = continuous(instance)
    assert {cycle: front.at(cycle).flow_time for cycle in known} == known
    assert (front.pieces[0].start, front.pieces[-1].end) == (instance.bottleneck, instance.work)
    for left, right in pairwise(lines(front)):
        assert left[1] == right[0] and left[2:] != right[2:]


def test_ft06():
    front, known = continuous(case("ft06")), least_flow_times("ft06")
    assert {cycle: front.at(cycle).flow_time for cycle in known} == known


def test_pieces_agree_with_fixed_cycles_at_before_and_between_their_ends():
    fractional = 0
    for rng, instance in [*shops(1, 40), *((random.Random(0), case(n)) for n in names_in("pa"))]:
        front = continuous(instance)
        for piece in front.pieces:
            inside = piece.start + (piece.end - piece.start) * Fraction(rng.randrange(97), 97)
            for cycle in (piece.start, max(piece.start, piece.end - HAIR), inside):
                assert piece.at(cycle).flow_time == fixed(instance, cycle), (instance.routes, cycle)
            fractional += piece.start.denominator > 1
    assert fractional >= 5


@pytest.mark.parametrize("factor", [1000, Fraction(1, 60)])
def test_scaling_time_scales_the_pieces(factor):
    instance = case("pa01-0")
    scaled = Instance([(r, d * factor) for r, d in route] for route in instance.routes)
    expected = [
        (a * factor, b * factor, s, i * factor) for a, b, s, i in lines(continuous(instance))
    ]
    assert lines(continuous(scaled)) == expected


def test_two_workers_and_a_resumed_run_give_the_same_pieces(tmp_path):
    instance, out = case("pa00-0"), tmp_path / "front.json"
    continuous(instance, min_cycle="201/2", max_cycle=130, out=out)
    assert lines(continuous(instance, workers=2, out=out)) == lines(continuous(instance))
    assert lines(read_result(out, instance)) == lines(continuous(instance))


@pytest.mark.parametrize("seconds", [0, 0.01, 0.03])
def test_open_ranges_have_true_envelopes(seconds):
    for name in ("pa00-0", "pc01-1"):
        front = exact_front(case(name), continuous=True, points=2, time_limit=seconds)
        for cycle, flow in least_flow_times(name).items():
            assert front.at(cycle).flow_time_bound <= flow <= front.at(cycle).flow_time
    assert front.status == "feasible"


def test_long_cycles_of_500_tasks_need_no_search():
    instance = job_shop(100, 5, seed=1)
    front = continuous(instance, min_cycle=instance.work - 500)
    assert lines(front) == [(instance.work - 500, instance.work, 0, instance.work)]


def test_searches_that_may_not_be_kept_still_end(monkeypatch):
    monkeypatch.setattr(shared, "_MOST_BYTES_PAUSED", 0)
    front = continuous(case("pc11-1"), max_cycle=340)
    assert [front.at(cycle).flow_time for cycle in (305, 335)] == [2027, 2009]


def test_numbers_too_long_for_a_range_leave_it_open():
    routes = [[(r, d * 10**12) for r, d in route] for route in example1().routes]
    instance = Instance([*routes, [(9, 1)]])
    front = exact_front(instance, continuous=True, points=2)
    assert front.status == "feasible" and "64 bits" in front.notes[0]
    assert (front.points[0].status, front.points[0].flow_time) == ("optimal", 60 * 10**12 + 1)
    for question in ({"goal": "no-wait"}, {"max_wip": 3}):
        result = solve(instance, **question)
        assert result.status == "feasible" and "64 bits" in result.notes[1]
    with pytest.raises(InputError, match="give it as p/q"):
        solve(example1(), max_wip=7 / 3)


def test_a_second_engine_confirms_points_on_every_piece():
    front = continuous(example1(), confirm="cpsat")
    assert all("cpsat" in front.at(piece.start).proven_by for piece in front.pieces)
    with pytest.raises(InputError, match="only bnb"):
        exact_front(example1(), solver="cpsat", continuous=True)


def test_a_piece_is_verified_over_its_whole_range():
    piece = continuous(example1()).pieces[0]
    verify_piece(piece)
    with pytest.raises(ScheduleError, match="flow time"):
        verify_piece(replace(piece, slope=piece.slope + 1, intercept=piece.intercept - piece.start))

    # The second task keeps half a cycle behind the first, and so runs into the third.
    shop = Instance([[(0, 1)], [(0, 1)], [(0, 1)]])
    piece = continuous(shop, min_cycle=4, max_cycle=5).pieces[0]
    rates = ((0,), (Fraction(1, 2),), (0,))
    timing = replace(piece.timings[0], offsets=((0,), (-1,), (3,)), rates=rates)
    verify_piece(replace(piece, end=Fraction(6), timings=(timing,)))
    with pytest.raises(ScheduleError, match="overlap"):
        verify_piece(replace(piece, end=Fraction(20), timings=(timing,)))


def test_the_command_prints_pieces_that_check_accepts(tmp_path):
    done = command("front", "example1", "--continuous", "--json", "--out", tmp_path / "front.json")
    for cycle, flow in least_flow_times("example1").items():
        piece = [p for p in json.loads(done.stdout)["pieces"] if Fraction(p["from"]) <= cycle][-1]
        assert Fraction(piece["slope"]) * cycle + Fraction(piece["intercept"]) == flow
    assert command("check", "example1", tmp_path / "front.json").returncode == 0


def answer(instance, **question):
    result = solve(instance, time_limit=None, **question)
    assert result.status == "optimal"
    return result.points[0]


def test_the_shortest_cycle_under_a_wip_cap():
    for rng, instance in shops(2, 25):
        most = fixed(instance, instance.bottleneck) / instance.bottleneck
        for cap in (
            most,
            1,
            *(1 + (most - 1) * Fraction(rng.randrange(50, 100), 100) for _ in "ab"),
        ):
            point = answer(instance, max_wip=cap)
            shorter = point.cycle - HAIR
            assert point.wip <= cap and point.flow_time == fixed(instance, point.cycle)
            assert shorter < instance.bottleneck or fixed(instance, shorter) / shorter > cap


def test_the_shortest_cycle_with_no_waiting_and_the_least_flow_time():
    for rng, instance in shops(3, 25):
        pieces, point = lines(continuous(instance)), answer(instance, goal="no-wait")
        assert point.flow_time == instance.work
        assert point.cycle == min(a for a, _, s, i in pieces if s * a + i == instance.work)

        bound = instance.bottleneck + Fraction(rng.randrange(20), 3)
        starts = [s * a + i for a, _, s, i in pieces if a <= bound]
        point = answer(instance, goal="flow-time", max_cycle=bound)
        assert point.cycle <= bound and point.flow_time == min(*starts, fixed(instance, bound))


def test_questions_on_example_1():
    assert answer(example1(), max_wip=Fraction(56, 19)).cycle == 19
    assert answer(example1(), goal="flow-time", max_cycle=21).flow_time == min(
        flow for cycle, flow in least_flow_times("example1").items() if cycle <= 21
    )
    assert solve(example1(), goal="no-wait", max_cycle=19).status == "infeasible"
    assert solve(example1(), "tradeoff", max_wip=3).points[0].cycle == 22


@pytest.mark.parametrize("question", [{"max_wip": 4.5}, {"goal": "no-wait"}, {"goal": "flow-time"}])
def test_a_question_that_time_leaves_open_is_not_called_optimal(question):
    bound = {"max_cycle": 430} if question.get("goal") == "flow-time" else {}
    result = solve(case("pb00-0"), time_limit=0.2, **question, **bound)
    assert result.status == "feasible" and "not settled" in result.notes[0]
    assert result.seconds < 0.22 + 2
