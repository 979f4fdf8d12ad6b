"""What a comparison's figures show. The static figures and the page's charts both draw these series."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dcoco.comparison.statistics import BEHIND, BEST, LEVEL, pareto_front
from dcoco.comparison.verdicts import BEST_OF_THE_STABLE, TOO_FEW_SEEDS
from dcoco.report.bands import ZERO, Band, YAxis, band_of, fit_axis, is_logarithmic
from dcoco.report.comparison_tables import Comparison, findings_of
from dcoco.report.grouping import data_title
from dcoco.report.metrics import EXCESS, require_drawable
from dcoco.report.style import Style, styles

FRONT_COLOR = "#BBBBBB"
# The verdicts of the methods whose results count in a figure. One seed gives no interval, but a valid curve.
_RANKED = (BEST, BEST_OF_THE_STABLE, LEVEL, BEHIND, TOO_FEW_SEEDS)
_LOG_SPAN = 5  # The values of `vary` get a logarithmic axis if they span at least this factor.


def judged_metric(comparison: Comparison) -> str:
    return findings_of(comparison).games[0].sweep.plan.metric_name


def chosen_metric(comparison: Comparison, metric: str | None) -> str:
    """The metric to draw, which is by default the one that was judged."""
    if metric is None:
        return judged_metric(comparison)
    if comparison.curves.empty:  # No method has a winner, so every figure is empty.
        return metric
    tags = ("method", "label", "value", "seed")
    return require_drawable(metric, [name for name in comparison.curves if name not in tags])


def varied_key(comparison: Comparison) -> str | None:
    return findings_of(comparison).vary


def varied_values(comparison: Comparison) -> list[Any]:
    """The values of `vary`, in the user's order. Without `vary` there is one, None."""
    return [game.value for game in findings_of(comparison).games]


def data_titles(comparison: Comparison) -> str:
    titles = (data_title(game.sweep.metadata) for game in findings_of(comparison).games)
    return ", ".join(dict.fromkeys(titles))


def looks(comparison: Comparison) -> dict[str, Style]:
    """Each label's style."""
    # A method's title is the same from Python and from the command line, and its config name may not be.
    methods = dict(zip(comparison.table["label"], comparison.table["method"], strict=True))
    for game in findings_of(comparison).games:
        methods |= {
            each.label: each.method.sweep.metadata.label for each in game.results if each.method.sweep
        }
    return dict(zip(methods, styles(methods.values(), list(methods)), strict=True))


def is_ranked(table: pd.DataFrame) -> pd.Series:
    return table["verdict"].isin(_RANKED)


def at(table: pd.DataFrame, value: Any) -> pd.DataFrame:
    """The rows of one value of `vary`."""
    if pd.isna(value):
        return table[table["value"].isna()]
    return table[table["value"].map(lambda own: own == value).astype(bool)]


def shown_value(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def value_title(comparison: Comparison, *values: Any) -> str:
    key = varied_key(comparison)
    return f"{key} = {', '.join(map(shown_value, values))}" if key else ""


def value_places(comparison: Comparison) -> tuple[list[Any], str]:
    """Where the values stand along an axis, and its scale: linear, log or category."""
    values = varied_values(comparison)
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return [shown_value(value) for value in values], "category"
    is_wide = min(values) > 0 and max(values) >= _LOG_SPAN * min(values)
    return values, "log" if is_wide else "linear"


def bands(comparison: Comparison, value: Any, metric: str) -> list[Band]:
    """The curves of one value of `vary`, without the seeds whose loss is not finite."""
    finals, found = at(comparison.finals, value), []
    for label, rows in at(comparison.curves, value).groupby("label", sort=False):
        if metric == EXCESS:
            optimum = finals[finals["label"] == label].set_index("seed")["optimum"].astype(float)
            rows = rows.assign(**{EXCESS: rows["avg_loss_worst"] - rows["seed"].map(optimum)})
        runs = [run for _, run in rows.groupby("seed") if np.isfinite(run["avg_loss_worst"]).all()]
        if band := band_of(label, runs, metric):
            found.append(band)
    return found


def curves_axis(comparison: Comparison, value: Any, metric: str, shown: list[Band]) -> YAxis:
    """The axis for one value's curves. It fits the ranked methods, as an unstable one would flatten them."""
    table = at(comparison.table, value)
    ranked = set(table.loc[is_ranked(table), "label"])
    return fit_axis(metric, [band for band in shown if band.label in ranked] or shown)


@dataclass(frozen=True)
class Ends:
    """Where each method's runs ended, at each value of `vary`.

    Attributes:
        points: The rows of `Comparison.table`, with the metric's mean `y` and its bar, `y_low` to `y_high`.
        bars: What the bars are, in words.
        is_log: Whether the metric gets a logarithmic axis.
    """

    points: pd.DataFrame
    bars: str
    is_log: bool


def ends(comparison: Comparison, metric: str) -> Ends:
    """Each method's final value of `metric`, with an error bar.

    For the metric by which methods were ranked, the bar is the 95% interval. For any other it is the range
    over the seeds.
    """
    table = comparison.table
    if metric == judged_metric(comparison):
        bars = "95% intervals"
        heights = table[["loss", "loss_low", "loss_high"]].to_numpy(float)
    else:
        bars = "the range over the seeds"
        heights = np.array(
            [_final_range(comparison, row.value, row.label, metric) for row in table.itertuples()]
        )
    mean, low, high = np.where(np.isfinite(heights), heights, np.nan).T
    points = table.assign(y=mean, y_low=np.fmin(low, mean), y_high=np.fmax(high, mean))
    # A point at zero would vanish from a logarithmic axis.
    return Ends(points, bars, is_logarithmic(metric, mean) and not (mean <= ZERO).any())


def _final_range(comparison: Comparison, value: Any, label: str, metric: str) -> tuple[float, float, float]:
    """The mean, the least and the greatest final value of one method. It has none if a seed has none."""
    finals = at(comparison.finals, value)
    finals = finals[finals["label"] == label]
    if finals.empty or (finals["status"] != "ok").any():
        return np.nan, np.nan, np.nan
    values = finals[metric].to_numpy(float)
    if np.isnan(values).any():  # A budget of bits ended the runs between two checkpoints.
        curves = at(comparison.curves, value)
        values = curves[curves["label"] == label].groupby("seed")[metric].last().to_numpy(float)
    return values.mean(), values.min(), values.max()


def bits_sent(comparison: Comparison) -> pd.DataFrame:
    """Points as in `Ends`, of the bits in all. A logarithmic axis has no place for 0, so that is left out."""
    bits = comparison.table["bits"].astype(float)
    bits = bits.where(bits > 0)
    return comparison.table.assign(y=bits, y_low=bits, y_high=bits)


@dataclass(frozen=True)
class Front:
    """The data of one Pareto front: the ranked methods of a game, by their final metric and their bits.

    Attributes:
        title: The values of `vary` that it covers. Those that change only the methods share a game.
        points: As in `Ends`.
    """

    title: str
    points: pd.DataFrame

    @property
    def bits_limits(self) -> tuple[float, float]:
        sent = self.points.loc[self.points["bits"] > 0, "bits"]
        return (sent.min() / 3, sent.max() * 3) if len(sent) else (1.0, 10.0)

    def stairs(self) -> tuple[list[float], list[float]]:
        """The corners of the steps through the points that no other beats in both the metric and the bits."""
        best = self.points.iloc[pareto_front(self.points["bits"], self.points["y"])]
        left, right = self.bits_limits
        return [*best["bits"].clip(lower=left), right], [*best["y"], best["y"].iloc[-1]]


def fronts(comparison: Comparison, final: Ends) -> Iterator[Front]:
    ranked = final.points[is_ranked(final.points) & final.points["y"].notna()]
    for _, points in ranked.groupby("game", sort=False):
        yield Front(value_title(comparison, *points["value"].unique()), points)
