"""Intervals, paired tests and profiles. The instance is the unit: seeds are averaged first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

CONFIDENCE = 0.95
SIGNIFICANCE = 0.05
# Five wins of five have a two-sided chance of 1/16, which is not significant.
FEWEST_PAIRS = 6
# Differences below this are rounding in the indicators, not wins.
_TIE_DIGITS = 12


class Estimate(NamedTuple):
    """A mean, its standard error and its Student interval. One value leaves those NaN."""

    mean: float
    error: float
    low: float
    high: float


class PairedTest(NamedTuple):
    """`difference` is first − second, and is never negative on average."""

    first: str
    second: str
    difference: Estimate
    wins: int
    ties: int
    losses: int
    p: float
    adjusted_p: float


def estimate(values: Iterable[float]) -> Estimate:
    sample = np.array([value for value in values if not math.isnan(value)])
    if len(sample) < 2:
        return Estimate(float(sample[0]) if len(sample) else math.nan, *[math.nan] * 3)
    mean, error = float(sample.mean()), float(sample.std(ddof=1)) / math.sqrt(len(sample))
    half = error * float(stats.t.ppf((1 + CONFIDENCE) / 2, len(sample) - 1))
    return Estimate(mean, error, mean - half, mean + half)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, which holds the chance of any false finding to the level.

    >>> holm([0.01, 0.04, 0.03])
    [0.03, 0.06, 0.06]
    """
    adjusted = [1.0] * len(p_values)
    running = 0.0
    for rank, position in enumerate(np.argsort(p_values, kind="stable")):
        running = max(running, min(1.0, (len(p_values) - rank) * p_values[position]))
        adjusted[position] = running
    return adjusted


def paired_tests(scores: Mapping[str, Sequence[float]]) -> list[PairedTest]:
    """Wilcoxon's signed-rank test, two-sided, for every pair of solvers, instance by instance."""
    ranked = sorted(scores, key=lambda name: -math.fsum(scores[name]))
    tests = []
    for first, second in combinations(ranked, 2):
        differences = np.round(np.subtract(scores[first], scores[second]), _TIE_DIGITS)
        decided = differences[differences != 0]
        wins = int((decided > 0).sum())
        tests.append(
            PairedTest(
                first,
                second,
                estimate(differences),
                wins,
                len(differences) - len(decided),
                len(decided) - wins,
                float(stats.wilcoxon(decided).pvalue) if len(decided) > 1 else 1.0,
                math.nan,
            )
        )
    adjusted = holm([test.p for test in tests])
    return [test._replace(adjusted_p=p) for test, p in zip(tests, adjusted, strict=True)]


def performance_ratios(scores: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
    """Dolan and Moré's ratios for a score to maximise: best / own, and infinite for a 0."""
    best = [max(column) for column in zip(*scores.values(), strict=True)]
    return {
        name: [top / own if own > 0 else math.inf for top, own in zip(best, values, strict=True)]
        for name, values in scores.items()
    }
