"""A study's statistics, against values worked out by hand."""

import math

import pandas as pd
import pytest

from cyclefront.benchmarks.study.analysis.gaps import mean_gap
from cyclefront.benchmarks.study.analysis.statistics import (
    estimate,
    holm,
    paired_tests,
    performance_ratios,
)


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
    first, second, twins = paired_tests({"a": base, "b": better, "twin": base})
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
    assert gap == pytest.approx((2, 1, 0.3, 0.5, 0, 0.5 + 12.706 * 0.3), abs=1e-3)
    assert gap.text == "30.0% to 50.0%"
