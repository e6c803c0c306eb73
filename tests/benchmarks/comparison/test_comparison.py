"""Gaps, indicators and the guards of a comparison."""

import math
import random
import time
from dataclasses import replace
from fractions import Fraction

import pytest
from support import case, least_flow_times, random_instance

import cyclefront
from cyclefront import InputError, Instance, Piece, ProofError, Result, Schedule, compare, measure
from cyclefront.benchmarks.comparison import reference_set as module
from cyclefront.benchmarks.comparison.compare import score
from cyclefront.benchmarks.comparison.indicators import FrontIndicators, reference_point
from cyclefront.benchmarks.comparison.reference_set import reference_set
from cyclefront.benchmarks.reporting.verdict import gap_text, verdict
from cyclefront.model.deadline import Deadline
from cyclefront.model.instance import example1
from cyclefront.model.point import with_bound
from cyclefront.model.solver import Bound, Request
from cyclefront.solvers.front.cycle_jobs import CycleJobs
from cyclefront.solvers.front.options import FrontOptions

SHOP = example1()
TWO_STEPS = Instance([[(0, 2), (1, 3)]])


def result_with(instance, *points, name="given", **fields):
    return Result(instance=instance, solver=name, status="feasible", points=points, **fields)


def waiting(cycle, wait):
    return measure(TWO_STEPS, Schedule(cycle, [[0, 2 + wait]]))


def indicators(solver):
    return solver.hypervolume_ratio, solver.epsilon, solver.igd_plus


def said(comparison):
    return " ".join(sentence.text for sentence in verdict(comparison))


@pytest.fixture(scope="module")
def paper():
    return compare(SHOP)


def test_example_1_has_the_known_gaps(paper):
    found = {
        solver.name: [(p.cycle, p.flow_time, p.optimal_flow_time) for p in solver.points][:1]
        for solver in paper.solvers
    }
    assert found == {
        "no-wait": [(50, 50, 50)],
        "list": [(17, 147, 60)],
        "shop-mwr": [(31, 56, 50)],
        "shop-lwr": [(31, 56, 50)],
        "mps-mwr": [(27, 56, 50)],
        "mps-lwr": [(27, 56, 50)],
        "tradeoff": [(31, 56, 50)],
    }
    assert paper.solvers[1].points[0].wip_gap == Fraction(87, 60)
    assert [solver.status for solver in paper.solvers] == ["optimal"] + ["feasible"] * 6
    assert [point.cycle for point in paper.front.points] == list(range(17, 51))


@pytest.mark.parametrize("name", ["example1", "odd1", "odd5", "pa01-0"])
def test_points_are_judged_by_independently_proven_values(name):
    least = least_flow_times(name)
    whole = {cycle: flow for cycle, flow in least.items() if cycle.denominator == 1}
    checked = [point for point in compare(case(name)).points if point.cycle in whole]
    assert len(checked) >= 5
    for point in checked:
        assert point.optimal_flow_time == least[point.cycle]
        assert point.shortest_cycle == min(c for c, flow in whole.items() if flow / c <= point.wip)
        assert point.timing_gap >= 0 and point.sequencing_gap >= 0
        assert point.timing_gap + point.sequencing_gap == point.wip_gap


def test_a_fractional_cycle_is_judged_at_that_cycle_and_stays_off_the_front():
    optimum = cyclefront.solve(SHOP, max_cycle="35/2").points[0]
    comparison = compare(SHOP, lambda instance: optimum.schedule, points=5)
    (point,) = comparison.points
    assert (point.optimal_flow_time, point.wip_gap, point.status) == (
        Fraction(113, 2),
        0,
        "optimal",
    )
    assert point.shortest_cycle == Fraction(35, 2)
    assert len(comparison.front.points) == 5


def test_points_outside_the_chosen_range_are_still_judged():
    comparison = compare(SHOP, ["list", "shop-mwr"], min_cycle=19, max_cycle=21)
    assert [point.cycle for point in comparison.front.points] == [19, 20, 21]
    assert [point.optimal_flow_time for point in comparison.points] == [60, 50]


def test_a_needless_wait_is_all_timing():
    (point,) = compare(TWO_STEPS, results=result_with(TWO_STEPS, waiting(10, 4))).points
    assert (point.wip_gap, point.timing_gap, point.sequencing_gap) == (Fraction(4, 5),) * 2 + (0,)


def test_indicators_match_their_definitions(paper):
    def relative(cycle, flow):
        return flow / cycle / (50 / 17), 17 / cycle

    def volume(points):
        ordered = sorted(points, key=lambda point: -point[1])
        floors = [throughput for _, throughput in ordered[1:]] + [0]
        return sum(
            (1 + 11 * 17 / 50 - min(wip for wip, _ in ordered[: place + 1])) * (height - floor)
            for place, ((_, height), floor) in enumerate(zip(ordered, floors, strict=True))
        )

    least = least_flow_times("example1")
    front = [relative(cycle, float(least[cycle])) for cycle in range(17, 51)]
    for solver in paper.solvers:
        own = [relative(float(point.cycle), float(point.flow_time)) for point in solver.points]
        behind = [[(w - wip, throughput - t) for w, t in own] for wip, throughput in front]
        epsilon = max(min(map(max, row)) for row in behind)
        distances = [min(math.hypot(max(a, 0), max(b, 0)) for a, b in row) for row in behind]
        expected = volume(own) / volume(front), epsilon, sum(distances) / len(front)
        assert indicators(solver) == pytest.approx(expected)


@pytest.mark.parametrize("points", [None, 4])
def test_indicators_do_not_depend_on_who_takes_part(points):
    others = [cyclefront.solve(SHOP, max_cycle=cycle) for cycle in ("35/2", 23, 90)]
    alone = compare(SHOP, ["mps-mwr"], points=points)
    together = compare(SHOP, ["mps-mwr", "list", "tradeoff"], results=others, points=points)
    assert indicators(alone.solvers[0]) == indicators(together.solvers[0])
    assert alone.points[0].shortest_cycle == together.points[0].shortest_cycle
    assert alone.reference_point == together.reference_point


def test_the_front_scores_perfectly_and_reaching_past_it_adds_nothing(paper):
    beyond = cyclefront.solve(SHOP, max_cycle=500).points
    (solver,) = score(SHOP, [result_with(SHOP, *paper.front.points, *beyond)], paper.front).solvers
    assert indicators(solver) == pytest.approx((1, 0, 0))


def test_an_empty_set_does_not_look_perfect_and_one_outside_the_box_covers_nothing(paper):
    indicators = FrontIndicators(paper.front)
    assert indicators.measure([]) == (0, None, None)
    volume, epsilon, _ = indicators.measure([(Fraction(17), Fraction(100))])
    assert (volume, epsilon) == (0, pytest.approx((100 - 1) * 17 / 50))


def test_every_schedule_lies_inside_the_reference_box():
    rng = random.Random(3)
    for _ in range(60):
        instance = random_instance(rng, tasks=5)
        (point,) = cyclefront.solve(instance, "list").points
        assert point.relative_wip < reference_point(instance)[0]


def test_the_hypervolume_of_pieces_is_the_limit_of_ever_finer_points():
    lines = [(17, 18, -7, 179), (18, 22, 1, 35), (22, 50, 0, 50)]
    pieces = tuple(Piece(SHOP, *map(Fraction, (*line, *line[2:])), ()) for line in lines)
    indicators = FrontIndicators(result_with(SHOP, pieces=pieces))

    def shortfall(steps):
        cycles = [Fraction(step, steps) for step in range(17 * steps, 50 * steps + 1)]
        on = [next(p for p in pieces[::-1] if p.start <= cycle) for cycle in cycles]
        points = [(c, piece.flow_time(c) / c) for c, piece in zip(cycles, on, strict=True)]
        return 1 - indicators.measure(points).hypervolume_ratio

    assert shortfall(100) == pytest.approx(shortfall(10) / 10, rel=0.05)
    assert 0 < shortfall(100) < 1e-4


def test_against_an_unproven_point_a_gap_is_a_range(paper):
    loose = replace(paper.front.points[0], flow_time_bound=Fraction(56), proven_by=())
    front = replace(paper.front, points=(loose, *paper.front.points[1:]))
    comparison = score(SHOP, [cyclefront.solve(SHOP, "list")], front)
    (point,) = comparison.points
    assert point.optimal_flow_time is None and point.wip_gap is None
    assert (point.wip_gap_min, point.wip_gap_max) == (Fraction(87, 60), Fraction(91, 56))
    assert gap_text(point) == "145.0% to 162.5%"
    assert not comparison.indicators_proven and "not all proven" in said(comparison)


def test_a_bound_carries_to_shorter_cycles_through_wip_alone(paper):
    # F(21) = 58 says nothing against F(19) = 56, and bounds it by 19 × 58 / 21, or 53.
    front = replace(paper.front, points=(paper.front.at(21),))
    optimum = measure(SHOP, paper.front.at(19).schedule)
    (point,) = score(SHOP, [result_with(SHOP, optimum)], front).points
    assert (point.flow_time_bound, point.status) == (53, "feasible")


@pytest.mark.parametrize(
    ("cycle", "wait"),
    [(4, 0), (Fraction(7, 2), 0), (Fraction(7, 2), 2)],
    ids=["at its cycle", "less WIP at a shorter cycle", "equal WIP at a shorter cycle"],
)
def test_a_schedule_that_beats_a_proof_stops_the_run(cycle, wait):
    wrong = result_with(TWO_STEPS, with_bound(waiting(4, 3), Fraction(8), "bnb"), name="bnb")
    with pytest.raises(ProofError, match="bnb proved a flow time of at least 8 at cycle 4"):
        score(TWO_STEPS, [result_with(TWO_STEPS, waiting(cycle, wait))], wrong)


def test_a_participants_proof_and_a_pieces_proof_are_checked_too():
    honest = result_with(TWO_STEPS, waiting(4, 0))
    wrong = result_with(TWO_STEPS, name="cpsat", bounds=(Bound(Fraction(4), Fraction(6)),))
    with pytest.raises(ProofError, match="cpsat"):
        score(TWO_STEPS, [wrong], honest)
    piece = Piece(TWO_STEPS, *map(Fraction, (3, 5, 0, 6, 0, 6)), (), ("bnb",))
    with pytest.raises(ProofError, match="at least 6 at cycle 4"):
        score(TWO_STEPS, [honest], result_with(TWO_STEPS, pieces=(piece,)))


def test_failing_solvers_are_reported_and_the_rest_goes_on():
    def raises(instance):
        raise ZeroDivisionError("my fault")

    def overlaps(instance):
        return Schedule(17, [[0] * len(route) for route in instance.routes])

    comparison = compare(SHOP, [raises, overlaps, lambda instance: [], "list"])
    assert [each.status for each in comparison.solvers] == [
        "failed",
        "failed",
        "unknown",
        "feasible",
    ]
    assert "ZeroDivisionError: my fault" in said(comparison)
    assert "overlap on resource" in said(comparison)
    assert indicators(comparison.solvers[0]) == (0, None, None)
    assert comparison.points[0].optimal_flow_time == 60


def test_a_hanging_solver_starves_neither_the_others_nor_the_front(paper):
    def patient(instance):
        time.sleep(0.1)
        return paper.front.points[0].schedule

    comparison = compare(SHOP, [lambda instance: time.sleep(600), patient, "list"], time_limit=3)
    assert [each.status for each in comparison.solvers] == ["failed", "optimal", "feasible"]
    assert comparison.front.status == "optimal"


def test_with_no_time_nothing_is_overstated():
    instance, least = case("pa00-0"), least_flow_times("pa00-0")
    results = [cyclefront.solve(instance, "tradeoff")]
    front, _ = reference_set(instance, results, FrontOptions(), Request(time_limit=0), False)
    comparison = score(instance, results, front)
    assert not comparison.indicators_proven
    for point in comparison.points:
        assert point.flow_time_bound <= least[point.cycle] <= point.best_flow_time


def test_the_time_limit_holds_for_solvers_and_front_together():
    deadline = Deadline(None)
    comparison = compare(case("pb00-0"), ["tradeoff", lambda _: time.sleep(600)], time_limit=2)
    assert deadline.elapsed() < 2 * 1.1 + 2
    assert [each.status for each in comparison.solvers] == ["feasible", "failed"]
    assert comparison.front.status == "feasible"


def test_a_cycle_too_fine_for_the_engine_gets_a_narrow_range():
    cycle = 21 + Fraction(1, 3**50)
    schedule = cyclefront.retime(SHOP, cyclefront.solve(SHOP, "list").points[0].schedule, cycle)
    comparison = compare(SHOP, results=result_with(SHOP, measure(SHOP, schedule)), points=2)
    (point,) = comparison.points
    assert 58 - 1e-6 < point.flow_time_bound <= point.best_flow_time < 58 + 1e-6
    assert comparison.front.status == "optimal"


def test_a_cycle_past_the_total_work_needs_no_engine():
    (point,) = compare(TWO_STEPS, results=result_with(TWO_STEPS, waiting(10**30, 5))).points
    assert (point.optimal_flow_time, point.wip_gap) == (5, 1)


def test_pieces_give_the_shortest_cycle_between_whole_ones():
    # From 22 on nothing waits, so WIP is 50 / C. It meets 56 / 31 at C = 775 / 28.
    comparison = compare(SHOP, ["shop-mwr"], continuous=True)
    assert comparison.front.pieces and comparison.indicators_proven
    assert comparison.points[0].shortest_cycle == Fraction(775, 28)


def figures(comparison):
    return [
        [(point.cycle, point.flow_time, point.status) for point in comparison.front.points],
        [(point.wip_gap, point.shortest_cycle) for point in comparison.points],
        [indicators(solver) for solver in comparison.solvers],
    ]


def ship(monkeypatch, front):
    monkeypatch.setattr(module, "reference_front", lambda instance: front)


@pytest.mark.parametrize("continuous", [False, True])
def test_a_shipped_front_saves_all_computing_and_changes_no_figure(monkeypatch, continuous):
    ship(monkeypatch, cyclefront.exact_front(SHOP, continuous=True))
    afresh = compare(SHOP, continuous=continuous, use_library=False)
    monkeypatch.setattr(CycleJobs, "job", None)
    shipped = compare(SHOP, continuous=continuous)
    assert figures(shipped) == figures(afresh) and shipped.indicators_proven
    assert "reference library" in shipped.front.notes[0] and not afresh.front.notes


def test_a_partly_proven_shipped_front_is_completed(monkeypatch, paper):
    poor = replace(cyclefront.solve(SHOP, "list").points[0], flow_time_bound=Fraction(55))
    ship(monkeypatch, replace(paper.front, points=(poor, paper.front.at(21)), status="feasible"))
    completed = compare(SHOP)
    assert figures(completed) == figures(paper)
    assert "had proven 1 of the front's 34 points" in completed.front.notes[0]
    assert compare(SHOP, ["list"], time_limit=0).points[0].flow_time_bound >= 55


def test_a_wrong_shipped_proof_stops_the_run(monkeypatch, paper):
    wrong = with_bound(cyclefront.solve(SHOP, "list").points[0], Fraction(147), "bnb")
    ship(monkeypatch, replace(paper.front, points=(wrong, *paper.front.points[1:])))
    with pytest.raises(ProofError, match="at least 147 at cycle 17"):
        compare(SHOP, ["tradeoff"])


def test_another_engine_proves_the_front_itself(monkeypatch, paper):
    ship(monkeypatch, paper.front)
    front = compare(SHOP, ["list"], engine="cpsat", points=1).front
    assert [(point.flow_time, point.proven_by) for point in front.points] == [(60, ("cpsat",))]


def test_solvers_of_one_name_are_told_apart():
    comparison = compare(SHOP, [lambda instance: [], lambda instance: [], "list", "list"])
    assert [each.name for each in comparison.solvers] == ["<lambda>", "<lambda> (2)", "list"]


@pytest.mark.parametrize(
    "options",
    [
        {"solvers": ["list", "lsit"]},
        {"engine": "list"},
        {"time_limit": -1},
        {"points": 0},
        {"engine": "cpsat", "continuous": True},
        {"results": result_with(TWO_STEPS)},
    ],
)
def test_bad_input_is_refused(options):
    with pytest.raises(InputError):
        compare(SHOP, **options)


def test_frames_have_a_row_per_point_and_per_solver(paper):
    frame = paper.to_frame()
    assert len(frame) == len(paper.points)
    assert frame[frame.solver == "list"].wip_gap.item() == pytest.approx(1.45)
    assert list(paper.indicators_frame().solver) == [each.name for each in paper.solvers]
    assert list(compare(SHOP, []).to_frame().columns) == list(frame.columns)
