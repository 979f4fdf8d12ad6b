"""Intervals, breakdowns and verdicts, as functions of plain numbers. Lower scores are better."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

BEST, LEVEL, BEHIND, UNSTABLE = "best", "level", "behind", "unstable"

OUTLYING = 6  # A run that broke down lies this many times further above the median than the best lies below.
MATERIAL = 0.5  # And it is worse than the median by at least this share of the median's excess loss.

_ROUNDING = 1e-12  # A gap below this share of the scores is a rounding error.


class Interval(NamedTuple):
    """A mean, and its confidence interval."""

    mean: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        return f"{self.mean:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"


class Sample(NamedTuple):
    """One method's results.

    Attributes:
        scores: Its winner's score on each report seed, of shape (seeds,).
        tuning_error: How much lower its mean score might be with a better setting.
    """

    scores: NDArray[np.float64]
    tuning_error: float = 0.0


def interval(values: ArrayLike, tests: int = 1) -> Interval:
    """Student's 95% interval of a mean. For a paired comparison, pass the differences seed by seed.

    Args:
        values: Of shape (seeds,).
        tests: How many such intervals must hold at once. Each is widened by Bonferroni's rule.
    """
    sample = np.asarray(values, dtype=float)
    mean = float(sample.mean())
    if len(sample) < 2:
        return Interval(mean, -np.inf, np.inf)
    half_width = float(_t_quantile(len(sample), tests) * sample.std(ddof=1) / np.sqrt(len(sample)))
    return Interval(mean, mean - half_width, mean + half_width)


def tuned_interval(sample: Sample) -> Interval:
    """The interval of a method's score at its best setting. Better tuning could only lower it."""
    mean, low, high = interval(sample.scores)
    return Interval(mean, low - sample.tuning_error, high)


def gap_interval(ours: Sample, theirs: Sample, tests: int = 1) -> Interval:
    """The interval of our score minus theirs, paired by seed, with both at their best settings.

    Better tuning could lower the gap by our tuning error, or raise it by theirs. For several `tests`, those
    errors grow by the same factor as Student's interval.
    """
    mean, low, high = interval(ours.scores - theirs.scores, tests)
    seeds = len(ours.scores)
    growth = _t_quantile(seeds, tests) / _t_quantile(seeds, 1) if seeds > 1 else 1.0
    return Interval(mean, low - growth * ours.tuning_error, high + growth * theirs.tuning_error)


def is_behind(ours: Sample, theirs: Sample, tests: int = 1) -> bool:
    """Whether the whole interval of the gap lies above zero, by more than rounding."""
    return gap_interval(ours, theirs, tests).low > _ROUNDING * float(np.abs(theirs.scores).max())


def is_lower(ours: ArrayLike, theirs: ArrayLike, tests: int = 1) -> bool:
    """Whether one fixed setting's scores, paired by seed, are clearly below another's."""
    return is_behind(Sample(np.asarray(theirs, float)), Sample(np.asarray(ours, float)), tests)


def verdicts(samples: Sequence[Sample], tests: int | None = None) -> list[str]:
    """The lowest mean is best. Each other is behind it if its gap's interval says so, and else level.

    Args:
        tests: By default the number of the best one's rivals. A method that is truly best is then called
            behind at most 5% of the time (Hsu's comparisons with the best).
    """
    best = int(np.argmin([sample.scores.mean() for sample in samples]))
    tests = tests or max(len(samples) - 1, 1)
    found = [BEHIND if is_behind(sample, samples[best], tests) else LEVEL for sample in samples]
    found[best] = BEST
    return found


def broke_down(losses: ArrayLike, optima: ArrayLike | None = None) -> NDArray[np.bool_]:
    """Which runs of one setting broke down. A setting with any is *unstable*.

    A run broke down if it diverged, or if it is an outlier among the setting's runs and by enough to matter:
    see OUTLYING and MATERIAL. Adding a constant to the loss function, or scaling it, changes nothing.

    Args:
        losses: Of shape (seeds,). NaN stands for a run that diverged.
        optima: Each seed's hindsight optimum. Without them, a tenth of the loss stands for its excess.
    """
    excesses = np.asarray(losses, dtype=float)
    if optima is not None:
        excesses = excesses - np.asarray(optima, dtype=float)
    diverged = ~np.isfinite(excesses)
    if diverged.all():
        return diverged
    median, best = np.median(excesses[~diverged]), excesses[~diverged].min()
    usual_excess = abs(median) / 10 if optima is None else abs(median)
    tolerance = max(OUTLYING * (median - best), MATERIAL * usual_excess)
    return diverged | (excesses - median > tolerance)


def pareto_front(bits: ArrayLike, losses: ArrayLike) -> NDArray[np.intp]:
    """The indices of the points that no other beats in both bits and loss, by rising bits."""
    order = np.lexsort(np.array([losses, bits], dtype=float))  # By bits, and equal bits by loss.
    ordered = np.asarray(losses, dtype=float)[order]
    least_before = np.fmin.accumulate(np.append(np.inf, ordered))[:-1]
    return order[ordered < least_before]


def _t_quantile(seeds: int, tests: int) -> float:
    """Student's quantile for a two-sided 95% interval, with Bonferroni's correction."""
    from scipy.special import stdtrit  # Its import is slow, and a lone run does not need it.

    return float(stdtrit(seeds - 1, 1 - 0.025 / tests))
