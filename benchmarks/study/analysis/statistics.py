"""Intervals, paired tests and profiles. The instance is the unit: seeds are averaged first."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from cyclefront.benchmarks.study.analysis.wilcoxon import Shift, hodges_lehmann, signed_rank_test

CONFIDENCE = 0.95
SIGNIFICANCE = 0.05
# Differences below this are rounding in the indicators, not wins.
_TIE_DIGITS = 12


class Estimate(NamedTuple):
    """A mean, its standard error and its Student interval. One value leaves those NaN."""

    mean: float
    error: float
    low: float
    high: float


class PairedTest(NamedTuple):
    """`first` is the one that the signed ranks favour, and wins are its wins.

    `shift` is of first − second, on the `measured` instances where neither is a miss.
    """

    first: str
    second: str
    shift: Shift
    measured: int
    wins: int
    ties: int
    losses: int
    p: float
    adjusted_p: float = math.nan


def estimate(values: Iterable[float]) -> Estimate:
    sample = np.array([value for value in values if not math.isnan(value)])
    if len(sample) < 2:
        return Estimate(float(sample[0]) if len(sample) else math.nan, *[math.nan] * 3)
    mean, error = float(sample.mean()), float(sample.std(ddof=1)) / math.sqrt(len(sample))
    half = error * float(stdtrit(len(sample) - 1, (1 + CONFIDENCE) / 2))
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


def fewest_instances(tests: int) -> int:
    """With fewer, even a solver that wins on all of them is not significant among so many tests.

    >>> fewest_instances(1), fewest_instances(21)
    (6, 10)
    """
    return math.floor(math.log2(2 * tests / SIGNIFICANCE)) + 1


def paired_tests(
    scores: Mapping[str, Sequence[float]], higher_is_better: bool = True
) -> list[PairedTest]:
    """Wilcoxon's test for every pair of solvers, instance by instance.

    An infinite score is a miss. It loses to any other by more than any finite difference.
    """
    tests = []
    sign = 1 if higher_is_better else -1
    for first, second in combinations(scores, 2):
        with np.errstate(invalid="ignore"):
            differences = np.round(np.subtract(scores[first], scores[second]), _TIE_DIGITS)
        leads = sign * np.where(np.isnan(differences), 0, differences)
        balance, p = signed_rank_test(leads.tolist())
        if balance < 0:
            first, second, differences, leads = second, first, -differences, -leads
        finite = differences[np.isfinite(differences)].tolist()
        wins, ties, losses = (int(each.sum()) for each in (leads > 0, leads == 0, leads < 0))
        shift = hodges_lehmann(finite, CONFIDENCE)
        tests.append(PairedTest(first, second, shift, len(finite), wins, ties, losses, p))
    adjusted = holm([test.p for test in tests])
    return [test._replace(adjusted_p=p) for test, p in zip(tests, adjusted, strict=True)]


def performance_ratios(scores: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
    """Dolan and Moré's ratios for a score to maximise: best / own, and infinite for a 0."""
    best = [max(column) for column in zip(*scores.values(), strict=True)]
    return {
        name: [top / own if own > 0 else math.inf for top, own in zip(best, values, strict=True)]
        for name, values in scores.items()
    }
