"""A comparison's figures: its curves, its front of loss against bits, and its result against what varies."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dcoco.comparison.standings import Comparison
from dcoco.comparison.statistics import pareto_front
from dcoco.report.curves import AXIS_LABELS, draw_band
from dcoco.report.grouping import data_title
from dcoco.report.style import Style, literal, saved_figure, styles
from dcoco.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

X_AXES = ("round", "comm_rounds", "bits")
_RANKED = "best|level|behind|too few"
LOSS = AXIS_LABELS["avg_loss_worst"]


@dataclass(frozen=True)
class Band:
    """A winner's runs: for each column, an array of shape (seeds, points)."""

    label: str
    columns: dict[str, Floats]


def looks(comparison: Comparison) -> dict[str, Style]:
    methods = comparison.table.drop_duplicates("label")
    return dict(zip(methods["label"], styles(methods["method"]), strict=True))


def at(table: pd.DataFrame, value: Any) -> pd.DataFrame:
    """The rows of one value of `vary`."""
    return table if value is None and table["value"].isna().all() else table[_matches(table["value"], value)]


def _matches(values: pd.Series, value: Any) -> pd.Series:
    return values.isna() if value is None else values.map(lambda own: own == value).astype(bool)


def bands(comparison: Comparison, value: Any) -> Iterator[Band]:
    """The curves of one value, without the seeds whose loss is not finite."""
    for label, rows in at(comparison.curves, value).groupby("label", sort=False):
        runs = [run for _, run in rows.groupby("seed") if np.isfinite(run["avg_loss_worst"]).all()]
        if runs:
            names = (*X_AXES, "avg_loss_worst")
            yield Band(label, {name: np.array([run[name] for run in runs], dtype=float) for name in names})


def loss_range(shown: list[Band]) -> tuple[float, float]:
    """That of the start and the later rounds. The luck of the first fiftieth would squeeze the rest flat."""
    later = [
        band.columns["avg_loss_worst"][:, (rounds == 1) | (rounds >= rounds[-1] / 50)].ravel()
        for band in shown
        for rounds in band.columns["round"][:1]
    ]
    values = np.concatenate(later or [np.arange(2.0)])
    margin = 0.05 * float(np.ptp(values)) or 0.05
    return float(values.min()) - margin, float(values.max()) + margin


def fronts(comparison: Comparison) -> Iterator[tuple[list[Any], pd.DataFrame, pd.DataFrame]]:
    """For each game its values, its ranked winners, and those of them that no other beats in loss and bits.

    Values that change only the methods, as a compressor does, share a game.
    """
    table = comparison.table
    for _, rows in table[table["verdict"].str.match(_RANKED)].groupby("game", sort=False):
        yield list(rows["value"].unique()), rows, rows.iloc[pareto_front(rows["bits"], rows["loss"])]


def value_places(comparison: Comparison) -> tuple[list[Any], str]:
    """Where the values stand along an axis, and its scale: linear, log or category."""
    values = [game["value"] for game in comparison.about["games"]]
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return [shown_value(value) for value in values], "category"
    return values, "log" if 0 < 5 * min(values) <= max(values) else "linear"


def shown_value(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def value_title(comparison: Comparison, *values: Any) -> str:
    vary = comparison.about["vary"]
    return f"{vary} = {', '.join(map(shown_value, values))}" if vary else ""


def draw_figures(comparison: Comparison, folder: Path) -> None:
    games, style = comparison.about["games"], looks(comparison)
    with saved_figure(folder, "curves", (8, 0.9 + 2.9 * len(games))) as figure:
        for game, row in zip(games, figure.subplots(len(games), 2, squeeze=False, sharey="row"), strict=True):
            shown = list(bands(comparison, game["value"]))
            row[1].set_xscale("log")
            for ax, x in zip(row, ("round", "bits"), strict=True):
                for place, band in enumerate(shown):
                    curve = band.columns[x], band.columns["avg_loss_worst"]
                    draw_band(ax, *curve, style[band.label], literal(band.label), phase=place / len(shown))
                ax.set(xlabel=AXIS_LABELS[x], title=literal(value_title(comparison, game["value"])))
            row[0].set(ylabel=LOSS, ylim=loss_range(shown))
        _finish(figure, comparison, style)
    found = list(fronts(comparison))
    columns, rows = min(len(found), 2) or 1, math.ceil(len(found) / 2) or 1
    with saved_figure(folder, "front", (2 + 3.2 * columns, 0.9 + 2.9 * rows)) as figure:
        for place, (values, points, front) in enumerate(found, start=1):
            ax = figure.add_subplot(rows, columns, place, title=literal(value_title(comparison, *values)))
            _draw_front(ax, points, front, style)
        _finish(figure, comparison, style)
    if comparison.about["vary"]:
        with saved_figure(folder, "vary", (5.6, 4)) as figure:
            _draw_against(figure.subplots(), comparison, style)
            _finish(figure, comparison, style)


def _draw_front(ax: "Axes", points: pd.DataFrame, front: pd.DataFrame, style: dict[str, Style]) -> None:
    talking = points[points["bits"] > 0]
    for row in points.itertuples():
        if row.bits:
            marks: Style = style[row.label] | {"linestyle": "none", "markersize": 6}
            ax.errorbar(row.bits, row.loss, np.nan_to_num(row.loss_high - row.loss, posinf=0), **marks)
        else:
            level: Style = style[row.label] | {"marker": None}
            ax.axhline(row.loss, **level)
    if len(talking):
        left, right = talking["bits"].min() / 3, talking["bits"].max() * 3
        steps = [*front["bits"].clip(lower=left), right], [*front["loss"], front["loss"].iloc[-1]]
        ax.step(*steps, where="post", color="#BBBBBB", zorder=1)
        ax.set(xscale="log", xlim=(left, right))
    ax.set(xlabel="Bits sent in all (grey: the front)", ylabel=LOSS)


def _draw_against(ax: "Axes", comparison: Comparison, style: dict[str, Style]) -> None:
    places, scale = value_places(comparison)
    x = np.arange(len(places)) if scale == "category" else np.array(places, dtype=float)
    order = np.argsort(x)
    for place, (label, rows) in enumerate(comparison.table.groupby("label", sort=False)):
        loss, high = (rows[name].to_numpy(float)[order] for name in ("loss", "loss_high"))
        look, shift = style[label], 0.0
        if scale == "category":  # Side by side, and with no line, as nothing lies between categories.
            look = look | {"linestyle": "none", "markersize": 6}
            shift = ((place + 0.5) / len(style) - 0.5) / 3
        ax.errorbar(x[order] + shift, loss, np.nan_to_num(high - loss, posinf=0), capsize=2, **look)
    ax.set(
        xscale="log" if scale == "log" else "linear", xlabel=literal(comparison.about["vary"]), ylabel=LOSS
    )
    ax.set_xticks(x, [literal(shown_value(place)) for place in places])
    ax.set_xticks([], minor=True)


def _finish(figure: "Figure", comparison: Comparison, style: dict[str, Style]) -> None:
    from matplotlib.lines import Line2D

    names = dict.fromkeys(data_title(game["about"]) for game in comparison.about["games"])
    figure.suptitle(literal(textwrap.fill(", ".join(names), 80)), fontsize=9)
    labels = {label: label for label in style}  # A figure may be seen alone, so it names what is not ranked.
    for label, rows in comparison.table[~comparison.table["verdict"].str.match(_RANKED)].groupby("label"):
        where = f" at {', '.join(map(shown_value, rows['value']))}" if comparison.about["vary"] else ""
        labels[label] += f" ({', '.join(rows['verdict'].unique())}{where})"
    handles = [Line2D([], [], label=literal(labels[label]), **look) for label, look in style.items()]
    columns = int(np.clip(15 * figure.get_figwidth() // (max(map(len, labels.values())) + 10), 1, 4))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + 0.17 * math.ceil(len(handles) / columns))
