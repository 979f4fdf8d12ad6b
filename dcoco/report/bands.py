"""A curve over several seeds, and the axis that shows such curves well.

The static figures and the page's charts share these, so that they show the same thing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from dcoco.report.metrics import AXIS_LABELS, EXCESS, X_AXES
from dcoco.results.built_in_metrics import BUILT_IN_METRICS
from dcoco.support.arrays import Floats, thinned

if TYPE_CHECKING:
    from pandas import DataFrame

SENDS_NOTHING = ", final (sends nothing)"  # Follows the label of a curve that is drawn as a level.

_IDEALLY_ZERO = [name for name, metric in BUILT_IN_METRICS.items() if metric.ideal == "zero"]
_LOGARITHMIC = [EXCESS, *_IDEALLY_ZERO]
# The axis of these metrics covers every round. Others may lose their first rounds, which are often noisy.
_SHOWN_WHOLE = [name for name in _IDEALLY_ZERO if BUILT_IN_METRICS[name].is_at_checkpoints]
_WIDE_RANGE = 1e3  # A user's metric that spans this factor gets a logarithmic axis.
ZERO = 1e-20  # A smaller value is rounding error.
# The optimum is not exact, so a value may fall below 0 by this share of the largest, and still count as 0.
_SOLVER_ERROR = 1e-6

_NOISY_START = 0.02  # The share of the rounds that is never fitted.
_ALWAYS_SHOWN = 1 / 3  # From this share of the rounds on, every curve is within the axis.
_MARGIN = 0.05
_MOST_POINTS = 1000


@dataclass(frozen=True)
class Band:
    """One curve: a metric over the runs of several seeds, in the rounds where all of them have it.

    Attributes:
        label: Its name in the legend.
        along: For each of `X_AXES`, the mean over the seeds, of shape (points,).
        values: The metric, of shape (seeds, points).
    """

    label: str
    along: dict[str, Floats]
    values: Floats

    @property
    def mean(self) -> Floats:
        return self.values.mean(axis=0)

    def mean_from(self, share: float) -> Floats:
        """The mean from this share of the rounds on."""
        rounds = self.along["round"]
        return self.mean[rounds >= share * rounds[-1]]


def band_of(label: str, runs: Sequence["DataFrame"], metric: str) -> Band | None:
    """Merge runs, each with the columns `X_AXES` and `metric`. It is None if no round has the metric."""
    if not runs:
        return None
    measured = [run["round"].to_numpy()[np.isfinite(run[metric].to_numpy(float))] for run in runs]
    rounds = measured[0]
    for of_run in measured[1:]:
        rounds = rounds[np.isin(rounds, of_run)]
    if not len(rounds):
        return None
    if len(rounds) > _MOST_POINTS:
        rounds = rounds[thinned(len(rounds), _MOST_POINTS)]
    rows = [np.searchsorted(run["round"].to_numpy(), rounds) for run in runs]

    def stacked(column: str) -> Floats:
        return np.array([run[column].to_numpy(float)[own] for run, own in zip(runs, rows, strict=True)])

    return Band(label, {x: stacked(x).mean(axis=0) for x in X_AXES}, stacked(metric))


@dataclass(frozen=True)
class YAxis:
    """The scale and the limits of a metric's axis.

    Attributes:
        fitted_from: The limits ignore this first share of the rounds.
    """

    is_log: bool
    low: float
    high: float
    fitted_from: float = 0.0

    def note(self, band: Band) -> str:
        """What the legend must add for a curve that ends outside the axis."""
        end = band.mean[-1]
        if self.is_log and end <= ZERO:
            return "ends at 0"
        if not self.low <= end <= self.high:
            return f"ends at {end:.3g}"
        return ""

    def first_shown(self, bands: Sequence[Band], x: str) -> float | None:
        """Where a logarithmic axis of `x` should start: just before the first curve enters for good."""
        entries = []
        for band in bands:
            is_early = band.along["round"] < self.fitted_from * band.along["round"][-1]
            outside = np.flatnonzero(is_early | (band.mean < self.low) | (band.mean > self.high))
            entry = outside[-1] if len(outside) else 0
            along = band.along[x][entry:]
            entries += list(along[along > 0][:1])
        return min(entries) / 1.2 if entries else None


def is_logarithmic(metric: str, values: Floats) -> bool:
    """Whether these values of a metric get a logarithmic axis. That would hide any below zero."""
    values = values[np.isfinite(values)]
    if not (values > ZERO).any():
        return False
    if metric in _LOGARITHMIC:
        return bool(values.min() >= -_SOLVER_ERROR * values.max())
    is_users_metric = metric not in AXIS_LABELS
    is_wide = values.min() > 0 and values.max() > _WIDE_RANGE * values.min()
    return is_users_metric and bool(is_wide)


def fit_axis(metric: str, bands: Sequence[Band]) -> YAxis:
    """The axis on which the curves' ends can be told apart.

    It always shows every seed's final value, and the last two thirds of each mean curve. It shows earlier
    rounds too, but only as far as `_limits` allows, because their large values would flatten the rest.
    """
    if not bands:
        return YAxis(is_log=False, low=0.0, high=1.0)
    whole = np.concatenate([band.mean for band in bands])
    settled = np.concatenate([band.mean_from(_NOISY_START) for band in bands])
    late = np.concatenate([band.mean_from(_ALWAYS_SHOWN) for band in bands])
    ends = np.concatenate([band.values[:, -1] for band in bands])
    is_users_metric = metric not in AXIS_LABELS
    is_log = is_logarithmic(metric, whole if is_users_metric or metric in _SHOWN_WHOLE else late)
    fitted_from = _NOISY_START
    if metric in _SHOWN_WHOLE or (is_users_metric and is_log):
        late, fitted_from = whole, 0.0
    if is_log:
        settled, late, ends = (np.log10(values[values > ZERO]) for values in (settled, late, ends))
    low, high = _limits(needed=np.concatenate([late, ends]), wanted=settled, ends=ends)
    if is_log:
        low, high = 10**low, 10**high
    return YAxis(is_log, low, high, fitted_from)


def _limits(needed: Floats, wanted: Floats, ends: Floats) -> tuple[float, float]:
    """The limits of an axis that shows all `needed` values, with a margin.

    It also shows the `wanted` values, up to a distance from the final values `ends` that equals their range.
    """
    if len(ends) and np.ptp(ends) > 0:
        room = np.ptp(ends)
        wanted = np.clip(wanted, ends.min() - room, ends.max() + room)
    shown = np.concatenate([needed, wanted])
    margin = _MARGIN * (np.ptp(shown) or abs(shown[0]) or 1.0)
    return float(shown.min() - margin), float(shown.max() + margin)
