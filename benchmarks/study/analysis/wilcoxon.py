"""Wilcoxon's signed-rank test and its effect size.

They are written out because scipy's choice of method with ties differs between its versions.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# The exact distribution costs the cube of the number of pairs.
MOST_EXACT_PAIRS = 200


class Shift(NamedTuple):
    """A typical difference and its interval, whose ends are NaN with too few pairs."""

    size: float
    low: float
    high: float


def signed_rank_test(differences: Sequence[float]) -> tuple[float, float]:
    """The sum of the signed ranks, and the two-sided p-value.

    Zeros are left out, equal sizes share their mean rank, and p is exact given those ranks. Past
    `MOST_EXACT_PAIRS` it is the normal approximation, corrected for ties and for continuity.

    >>> signed_rank_test([1, 1, 1, 2, 2, 2, -2, 3, 3])
    (34.0, 0.04296875)
    """
    decided = np.array([each for each in differences if each])
    _, group, tied = np.unique(abs(decided), return_inverse=True, return_counts=True)
    # Twice a mean rank is a whole number.
    ranks = (2 * tied.cumsum() - tied + 1)[group]
    positive, negative = int(ranks[decided > 0].sum()), int(ranks[decided < 0].sum())
    if len(ranks) <= MOST_EXACT_PAIRS:
        p = 2 * float(_chances(ranks.tolist(), min(positive, negative)).sum())
    else:
        deviation = math.sqrt((ranks.astype(float) ** 2).sum())
        p = math.erfc((abs(positive - negative) - 2) / deviation / math.sqrt(2))
    return (positive - negative) / 2, min(1.0, p)


def hodges_lehmann(differences: Sequence[float], confidence: float) -> Shift:
    """The median of the means of all pairs of differences, with Tukey's interval.

    Ties can only make the interval safer than `confidence`.
    """
    ordered = np.sort(np.array(differences, dtype=float))
    means = len(ordered) * (len(ordered) + 1) // 2
    if not means:
        return Shift(math.nan, math.nan, math.nan)
    median = (_pair_mean(ordered, (means + 1) // 2) + _pair_mean(ordered, means // 2 + 1)) / 2
    place = _critical_place(len(ordered), (1 - confidence) / 2)
    if not place:
        return Shift(median, math.nan, math.nan)
    return Shift(median, _pair_mean(ordered, place), _pair_mean(ordered, means + 1 - place))


def _chances(ranks: Sequence[int], most: int) -> NDArray[np.float64]:
    """The chance of each sum up to `most`, if a coin decides for each rank whether it counts."""
    chances = np.zeros(most + 1)
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[: max(0, most + 1 - rank)].copy()
        chances /= 2
    return chances


@lru_cache(maxsize=64)
def _critical_place(pairs: int, tail: float) -> int:
    """How many of the rank sums 0, 1, ... lie in the lower tail."""
    middle = pairs * (pairs + 1) // 4
    if pairs <= MOST_EXACT_PAIRS:
        return int((_chances(range(1, pairs + 1), middle).cumsum() <= tail).sum())
    deviation = math.sqrt(pairs * (pairs + 1) * (2 * pairs + 1) / 24)
    return math.floor(NormalDist(middle, deviation).inv_cdf(tail) + 0.5)


def _pair_mean(ordered: NDArray[np.float64], place: int) -> float:
    """The `place`-th smallest mean of a pair, by bisection: there may be too many to list."""
    low, high = float(ordered[0]), float(ordered[-1])
    for _ in range(60):
        middle = (low + high) / 2
        partners = ordered.searchsorted(2 * middle - ordered, "right") - np.arange(len(ordered))
        low, high = (middle, high) if partners.clip(0).sum() < place else (low, middle)
    return round(high, 12)
