"""Intervals over seeds, and the rule that turns one into a verdict."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

HOLDS, FAILS, CLOSE = "holds", "does not hold", "too close to call"


class Interval(NamedTuple):
    """A mean, and its 95% confidence interval."""

    mean: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        return f"{self.mean:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"


def interval(values: ArrayLike) -> Interval:
    """Student's t interval. For a paired comparison, pass the differences seed by seed."""
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2:
        return Interval(float(sample.mean()), -np.inf, np.inf)
    half = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / np.sqrt(len(sample))
    return Interval(*(float(sample.mean() + side * half) for side in (0, -1, 1)))


def verdict(difference: Interval) -> str:
    """On the claim that the difference is negative."""
    return HOLDS if difference.high < 0 else FAILS if difference.low > 0 else CLOSE


def spread(values: ArrayLike, spec: str = ".4f") -> str:
    """The mean, and the least and the greatest value."""
    sample = np.asarray(values, dtype=float)
    return f"{sample.mean():{spec}} ({sample.min():{spec}} to {sample.max():{spec}})"
