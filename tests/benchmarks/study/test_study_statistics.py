"""A study's statistics, against values worked out by hand."""

import math
import random
from itertools import combinations_with_replacement, product
from statistics import median

import pandas as pd
import pytest
from scipy import stats

from cyclefront.benchmarks.study.analysis.anytime import mean_curve, times_to_targets
from cyclefront.benchmarks.study.analysis.attainment import surface
from cyclefront.benchmarks.study.analysis.gaps import mean_gap
from cyclefront.benchmarks.study.analysis.statistics import (
    estimate,
    holm,
    paired_tests,
    performance_ratios,
)
from cyclefront.benchmarks.study.analysis.wilcoxon import hodges_lehmann, signed_rank_test


def test_the_interval_is_students():
    # The 97.5% quantile of t with 4 degrees of freedom is 2.776, and the error is √(2.5 / 5).
    expected = (3, 0.7071, 3 - 1.963, 3 + 1.963)
    assert estimate([1, 2, 3, 4, 5, math.nan]) == pytest.approx(expected, abs=1e-3)
    assert math.isnan(estimate([1]).low)


def test_holm_steps_down_and_never_falls():
    assert holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_pairs_are_tested_by_instance_and_corrected_together():
    base = [0.1, 0.9, 0.3, 0.7, 0.5, 0.2, 0.8]
    better = [value + 0.001 * place for place, value in enumerate(base)]
    first, twins, second = paired_tests({"a": base, "b": better, "twin": base})
    assert (first.first, first.wins, first.ties, first.losses) == ("b", 6, 1, 0)
    # Six wins of six have a two-sided chance of 2 / 2⁶, and there are three pairs.
    assert (first.p, first.adjusted_p, second.adjusted_p) == pytest.approx((1 / 32, 3 / 32, 3 / 32))
    assert (twins.ties, twins.adjusted_p) == (7, 1)


def test_a_failure_is_infinitely_far_in_a_profile():
    ratios = performance_ratios({"a": [0.5, 0, 0], "b": [1, 0.2, 0]})
    assert ratios == {"a": [2, math.inf, math.inf], "b": [1, 1, math.inf]}


def test_a_mean_gap_averages_seeds_first_and_is_a_range_until_proven():
    rows = [("a", 0.1, 0.1), ("a", 0.3, 0.3), ("a", 0.2, 0.2), ("b", 0.4, 0.8), ("c", None, None)]
    gap = mean_gap(pd.DataFrame(rows, columns=["instance", "wip_gap_min", "wip_gap_max"]))
    # With one degree of freedom, t is 12.706.
    assert gap == pytest.approx((2, 1, 0.3, 0.5, 0, 0.5 + 12.706 * 0.3, 4, 1), abs=1e-3)
    assert (gap.text, gap.counted.text) == ("30.0% to 50.0%", "4 of 5")


def test_wilcoxon_with_ties_is_the_count_over_all_signs():
    chance = random.Random(1)
    samples = [[chance.randint(-3, 4) for _ in range(chance.randint(0, 10))] for _ in range(60)]
    for differences in [[1, 1, 1, 2, 2, 2, -2, 3, 3], *samples]:
        decided = [each for each in differences if each]
        ranks = stats.rankdata([abs(each) for each in decided]).tolist()
        own = sum(map(math.copysign, ranks, decided))
        sums = [sum(signed) for signed in product(*((rank, -rank) for rank in ranks))]
        p = sum(abs(each) >= abs(own) for each in sums) / len(sums)
        assert signed_rank_test(differences) == (own, p)


@pytest.mark.parametrize("pairs", [200, 201, 2000])
def test_wilcoxon_on_many_tied_pairs_is_near_the_normal_approximation(pairs):
    chance = random.Random(pairs)
    differences = [chance.choice([-3, -2, -1, 1, 2, 3, 3.5]) for _ in range(pairs)]
    differences[: pairs // 14] = [-3.5] * (pairs // 14)
    expected = stats.wilcoxon(differences, method="approx", correction=True).pvalue
    close = 0.02 if pairs == 200 else 1e-9
    assert signed_rank_test(differences)[1] == pytest.approx(expected, rel=close)


# The two-sided 5% critical values of the signed-rank statistic, as tables print them.
@pytest.mark.parametrize(("pairs", "critical"), [(6, 0), (9, 5), (10, 8), (20, 52), (50, 434)])
def test_the_shift_and_its_interval_are_order_statistics_of_pair_means(pairs, critical):
    chance = random.Random(pairs)
    differences = [round(chance.gauss(1, 2), 1) for _ in range(pairs)]
    means = sorted((a + b) / 2 for a, b in combinations_with_replacement(differences, 2))
    expected = median(means), means[critical], means[-1 - critical]
    assert hodges_lehmann(differences, 0.95) == pytest.approx(expected)
    assert math.isnan(hodges_lehmann(differences[:5], 0.95).low)


def test_a_miss_is_the_worst_loss_and_stays_out_of_the_shift():
    scores = {"patchy": [1, 1, math.inf, math.inf, math.inf], "steady": [2, 3, 9, 9, math.inf]}
    (test,) = paired_tests(scores, higher_is_better=False)
    assert (test.first, test.wins, test.ties, test.losses) == ("steady", 2, 1, 2)
    assert (test.measured, test.shift.size) == (2, 1.5)


def test_runs_that_never_arrive_count_against_time():
    run = ["instance", "solver", "seed"]
    runs = pd.DataFrame([("i", "s", seed) for seed in range(3)], columns=run)
    stamps = [(0, 1, 0.3), (0, 4, 0.9), (1, 2, 0.6)]
    anytime = pd.DataFrame(
        [("i", "s", *each) for each in stamps], columns=[*run, "seconds", "wip_efficiency"]
    )
    assert mean_curve(anytime, 3) == ([1, 2, 4], pytest.approx([0.1, 0.3, 0.5]))
    half, four_fifths, *_ = times_to_targets(runs, anytime)["s"]
    assert (half, four_fifths) == ([4, 2, math.inf], [4, math.inf, math.inf])


def test_an_attainment_surface_is_what_so_many_seeds_reach():
    chance = random.Random(2)
    rows = [(s, chance.randint(1, 9), chance.randint(1, 9)) for s in (9, 3, 4, 0, 7, 5, 1) * 3]
    points = pd.DataFrame(rows, columns=["seed", "relative_wip", "relative_throughput"])
    for level, wip, throughput in product(range(1, 9), range(1, 10), range(1, 10)):
        seeds = {seed for seed, w, t in rows if w <= wip and t >= throughput}
        if (wip, throughput) == (1, 1):
            corners = surface(points, level)
        assert any(w <= wip and t >= throughput for w, t in corners) == (len(seeds) >= level)
