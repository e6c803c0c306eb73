"""The leading measure, its rank and its course over time."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from support import DATA, least_flow_times

from cyclefront import Piece, Result, compare, read_result, solve
from cyclefront.benchmarks.comparison.compare import score
from cyclefront.benchmarks.comparison.excess import ExcessWip, attained, ranks
from cyclefront.benchmarks.comparison.indicators import Found, measure_all
from cyclefront.model.instance import example1
from cyclefront.model.solver import Stamp

SHOP = example1()
LEAST = {cycle: least_flow_times("example1")[cycle] / cycle for cycle in range(17, 51)}
CONTINUOUS_FILE = DATA / "format1" / "continuous.json"
CONTINUOUS = read_result(CONTINUOUS_FILE, SHOP)


def front_at(cycles):
    points = tuple(map(CONTINUOUS.at, cycles))
    return Result(instance=SHOP, solver="bnb", status="optimal", points=points)


def unproven(front):
    loose = (replace(p, flow_time_bound=Fraction(50), proven_by=()) for p in front.points)
    return replace(front, points=tuple(loose), status="feasible")


WHOLE = front_at(LEAST)
FRONTS = {
    "whole cycles": WHOLE,
    "pieces": CONTINUOUS,
    "thinned": front_at([17, 19, 26, 36, 50]),
    "unproven": unproven(WHOLE),
    "one cycle": front_at([25]),
}


def by_definition(pairs):
    """Excess, coverage and efficiency of points at whole cycles, summed cycle by cycle."""
    excess = coverage = efficiency = 0
    for cycle in range(17, 50):
        share = (Fraction(1, cycle) - Fraction(1, cycle + 1)) / (Fraction(1, 17) - Fraction(1, 50))
        if fitting := [wip for own, wip in pairs if own <= cycle]:
            excess += share * (min(fitting) / LEAST[cycle] - 1)
            coverage += share
            efficiency += share * LEAST[cycle] / min(fitting)
    return excess / coverage if coverage else None, coverage, efficiency


def three(measured):
    return measured.excess_wip, measured.coverage, measured.wip_efficiency


def test_the_papers_algorithms_match_the_definition_and_the_eye():
    comparison = compare(SHOP)
    for solver in comparison.solvers:
        expected = by_definition([(point.cycle, point.wip) for point in solver.points])
        assert three(solver) == pytest.approx(expected), solver.name
        assert solver.excess_wip_min == solver.excess_wip == solver.excess_wip_max
    assert [(solver.rank, solver.name) for solver in comparison.ranked] == [
        (1, "tradeoff"),
        (2, "mps-mwr"),
        (2, "mps-lwr"),
        (4, "list"),
        (5, "shop-mwr"),
        (5, "shop-lwr"),
        (7, "no-wait"),
    ]


def test_covering_harder_cycles_raises_the_mean_but_never_lowers_the_rank():
    easy = [(cycle, LEAST[cycle]) for cycle in range(22, 51)]
    fewer, more = measure_all(WHOLE, [Found(easy), Found([*easy, (17, Fraction(147, 17))])])
    assert more["excess_wip"] > fewer["excess_wip"] == 0
    assert (more["rank"], fewer["rank"]) == (1, 2)


def test_dominated_and_repeated_points_change_nothing():
    lean = [(18, 3.5), (25, 2.2)]
    measure = ExcessWip.of_front(WHOLE).measure
    assert measure([(30, 9), *lean, (19, 3.6), *lean]) == measure(lean)


@pytest.mark.parametrize("kind", FRONTS)
def test_a_solver_never_ranks_below_one_that_it_dominates(kind):
    rng, measure, above = random.Random(kind), ExcessWip.of_front(FRONTS[kind]).measure, 0

    def anywhere():
        cycle = rng.choice([rng.randint(15, 55), rng.uniform(15, 55)])
        return cycle, 50 / cycle * rng.choice([1, rng.uniform(0.9, 1.3), rng.uniform(1, 30)])

    for _ in range(120):
        worse = [anywhere() for _ in range(rng.randint(0, 6))]
        better = [(c * rng.choice([1, 0.9]), wip * rng.choice([1, 1, 0.8])) for c, wip in worse]
        better += [anywhere() for _ in range(rng.randint(0, 2))]
        first, second = measure(better), measure(worse)
        places = ranks([first.wip_efficiency, second.wip_efficiency])
        assert places[0] == 1 and first.coverage >= second.coverage
        assert 0 <= first.wip_efficiency <= first.coverage <= 1
        if first.coverage:
            assert first.excess_wip_min <= first.excess_wip <= first.excess_wip_max
        above += places[1] == 2
    assert above > 40


def test_against_a_straight_front_the_means_have_closed_forms():
    # From 22 to 50 the least WIP is 50 x, with x = 1 / C. One schedule holds 50 / 22 throughout.
    line = Piece(SHOP, *map(Fraction, (22, 50, 0, 50, 0, 50)), (), ("bnb",))
    measured = ExcessWip.of_front(replace(WHOLE, points=(), pieces=(line,))).measure(
        [(22, 50 / 22)]
    )
    excess = math.log(50 / 22) / 22 / (1 / 22 - 1 / 50) - 1
    assert three(measured) == pytest.approx((excess, 1, (1 + 22 / 50) / 2), rel=1e-11)


def test_pieces_on_both_sides_match_a_fine_sum():
    lines = [(18, 20, 2, 30), (20, 30, -1, 95), (30, 33, 5, -60), (33, 45, 0, 55)]
    pieces = [Piece(SHOP, *map(Fraction, (*line, 0, 50)), ()) for line in lines]
    pairs = [(21, 3.1), (26, 1.7), (40, 1.3)]
    steps, least, ratios = 40_000, math.inf, []
    front = [(float(p.start), float(p.slope), float(p.intercept)) for p in CONTINUOUS.pieces]
    for step in range(steps):
        cycle = 1 / (1 / 17 - (step + 0.5) / steps * (1 / 17 - 1 / 50))
        on_lines = (a + b / cycle for start, end, a, b in lines if start <= cycle <= end)
        least = min([least, *on_lines, *(wip for own, wip in pairs if own <= cycle)])
        _, slope, intercept = max(line for line in front if line[0] <= cycle)
        ratios.append(max(1, least / (slope + intercept / cycle)))
    covered = [ratio for ratio in ratios if ratio < math.inf]
    expected = (
        sum(covered) / len(covered) - 1,
        len(covered) / steps,
        sum(1 / r for r in ratios) / steps,
    )
    measured = ExcessWip.of_front(CONTINUOUS).measure(pairs, pieces)
    assert three(measured) == pytest.approx(expected, abs=1e-4)


def test_a_front_has_no_excess_over_itself_even_from_a_file():
    assert ExcessWip.of_front(WHOLE).measure(LEAST.items()) == (0, 0, 0, 1, 1)
    (solver,) = compare(SHOP, results=CONTINUOUS_FILE, continuous=True).solvers
    assert three(solver) == (0, 1, 1)
    assert not any(piece.proven_by for piece in solver.result.pieces)


@pytest.mark.parametrize("kind", ["thinned", "unproven"])
def test_the_interval_holds_the_true_excess(kind):
    rng, measure = random.Random(kind), ExcessWip.of_front(FRONTS[kind]).measure
    for _ in range(50):
        cycles = [17, *rng.sample(range(18, 51), rng.randint(0, 20))]
        pairs = [(cycle, LEAST[cycle] * rng.choice([1, Fraction(3, 2)])) for cycle in cycles]
        measured, (truth, _, _) = measure(pairs), by_definition(pairs)
        assert measured.excess_wip_min - 1e-11 <= truth <= measured.excess_wip_max + 1e-11
        assert measured.excess_wip_min < measured.excess_wip_max
        assert measured.excess_wip == pytest.approx(truth, abs=0.06)


def test_nothing_found_and_nothing_in_range_cover_nothing():
    measure = ExcessWip.of_front(WHOLE).measure
    assert measure([]) == measure([(60, 1)]) == (None, None, None, 0, 0)
    (figures,) = measure_all(replace(WHOLE, points=()), [Found([(17, 4)])])
    assert (figures["coverage"], figures["wip_efficiency"], figures["rank"]) == (None, None, 1)


def test_a_front_of_one_cycle_measures_the_gap_there():
    assert three(ExcessWip.of_front(front_at([25])).measure([(20, 3)])) == pytest.approx(
        (0.5, 1, 2 / 3)
    )


def test_bare_points_count_unless_impossible_and_earn_no_more_than_the_front(tmp_path):
    (path := tmp_path / "paper.csv").write_text("cycle,wip\n17,2.00\n20,2.8\n")
    (solver,) = compare(SHOP, results=path).solvers
    on_the_front = [(20, LEAST[20]), (21, Fraction(28, 10))]
    assert three(solver) == pytest.approx(by_definition(on_the_front))


def test_the_anytime_curve_measures_each_beginning_of_the_history():
    found = solve(SHOP, "tradeoff")
    stamps = [Stamp(n + 1.0, p.cycle, p.flow_time) for n, p in enumerate(found.points)]
    again = Stamp(99.0, stamps[0].cycle, stamps[0].flow_time)
    (solver,) = score(SHOP, [replace(found, history=(*stamps, again))], WHOLE).solvers
    assert 1 < len(solver.anytime) <= len(stamps)
    for progress in solver.anytime:
        known = [(c, flow / c) for seconds, c, flow in stamps if seconds <= progress.seconds]
        assert three(progress) == pytest.approx(by_definition(known))
    assert three(solver.anytime[-1]) == three(solver)
    second = solver.anytime[1]
    assert solver.time_to_target(second.wip_efficiency) == second.seconds
    assert solver.time_to_target(0.99) is None


def test_a_stamp_without_a_schedule_behind_it_earns_nothing():
    found = replace(solve(SHOP, "shop-mwr"), history=(Stamp(1.0, Fraction(17), Fraction(60)),))
    (solver,) = score(SHOP, [found], WHOLE).solvers
    assert solver.anytime[0].coverage == solver.coverage < 0.5
    assert three(solver.anytime[-1]) == three(solver)


def test_a_run_without_stamps_counts_from_its_end():
    (solver,) = score(SHOP, [replace(solve(SHOP, "list"), history=(), seconds=7.0)], WHOLE).solvers
    assert [progress.seconds for progress in solver.anytime] == [7]


def test_a_long_history_is_thinned_but_keeps_its_ends():
    stamps = [(float(n), 50 - n / 100, 5 - n / 1e6) for n in range(3000)]
    curve = ExcessWip.of_front(WHOLE).anytime(stamps)
    assert (len(curve), curve[0].seconds, curve[-1].seconds) == (200, 0, 2999)
    assert all(a.wip_efficiency < b.wip_efficiency for a, b in pairwise(curve))


def test_a_rising_piece_attains_what_its_start_does():
    rising = Piece(SHOP, *map(Fraction, (20, 30, 5, -20, 0, 50)), ())
    assert attained([], [rising]) == [(20, 4, 0)]
