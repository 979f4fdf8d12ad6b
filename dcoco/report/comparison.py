"""A comparison's static figures: its curves, its Pareto front, and its results at each value of `vary`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dcoco.report import series
from dcoco.report.comparison_tables import Comparison
from dcoco.report.curves import draw_band, draw_level, set_limits, set_scales
from dcoco.report.metrics import metric_label
from dcoco.report.series import shown_value, value_title
from dcoco.report.style import Style, add_legend, add_title, literal, new_figure, save_figure, wrapped
from dcoco.report.ticks import set_log_x, set_y_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH, _PANEL_HEIGHT, _PANEL_WIDTH = 8, 3.0, 3.4  # In inches.
_POINT: Style = {"linestyle": "none", "markersize": 6}


def draw_figures(comparison: Comparison, folder: Path, metric: str | None = None) -> None:
    """Write curves, front and, if something varies, vary, each as PDF and PNG.

    They show `metric`, which is by default the one that was judged.
    """
    save_figure(curves_figure(comparison, metric), folder, "curves")
    save_figure(front_figure(comparison, metric), folder, "front")
    if series.varied_key(comparison):
        save_figure(vary_figure(comparison, metric), folder, "vary")


def curves_figure(comparison: Comparison, metric: str | None = None) -> "Figure":
    """The metric against rounds and against bits, in a row of two panels for each value of `vary`."""
    metric = series.chosen_metric(comparison, metric)
    values, looks = series.varied_values(comparison), series.looks(comparison)
    notes: dict[str, list[str]] = {label: [] for label in looks}
    with new_figure((_WIDTH, 0.3 + _PANEL_HEIGHT * len(values))) as figure:
        rows = figure.subplots(len(values), 2, squeeze=False, sharey="row")
        for value, row in zip(values, rows, strict=True):
            bands = series.bands(comparison, value, metric)
            axis = series.curves_axis(comparison, value, metric, bands)
            for ax, x in zip(row, ("round", "bits"), strict=True):
                set_scales(ax, x, axis)
                start = axis.first_shown(bands, x)
                for place, band in enumerate(bands):
                    look, phase = looks[band.label], place / len(bands)
                    draw_band(
                        ax, band.along[x], band.values, look, literal(band.label), phase=phase, start=start
                    )
                set_limits(ax, x, metric, axis, bands)
                ax.set_title(wrapped(value_title(comparison, value), _PANEL_WIDTH))
            row[1].set_ylabel("")
            for band in bands:
                if note := axis.note(band):
                    notes[band.label].append(note + _where(comparison, [value]))
        _add_title_and_legend(figure, comparison, "Bands are the range over the seeds.", notes)
    return figure


def front_figure(comparison: Comparison, metric: str | None = None) -> "Figure":
    """Each ranked method's final metric against its bits, in a panel for each game."""
    metric = series.chosen_metric(comparison, metric)
    ends, looks = series.ends(comparison, metric), series.looks(comparison)
    fronts = list(series.fronts(comparison, ends))
    columns = 2 if len(fronts) > 1 else 1
    rows = max(math.ceil(len(fronts) / columns), 1)
    with new_figure((2 + _PANEL_WIDTH * columns, 0.3 + _PANEL_HEIGHT * rows)) as figure:
        for place, front in enumerate(fronts, start=1):
            ax = figure.add_subplot(rows, columns, place)
            set_y_scale(ax, ends.is_log)
            _draw_front(ax, front, looks)
            ax.set(ylabel=_y_label(metric), title=wrapped(front.title, _PANEL_WIDTH))
        caption = f"Bars are {ends.bars}." if fronts else "No method is ranked, so there is no front."
        _add_title_and_legend(figure, comparison, caption)
    return figure


def vary_figure(comparison: Comparison, metric: str | None = None) -> "Figure":
    """The final metric against the values of `vary`, and beside it the bits that were sent."""
    metric = series.chosen_metric(comparison, metric)
    ends = series.ends(comparison, metric)
    senders = series.bits_sent(comparison)
    with new_figure((_WIDTH, 0.3 + _PANEL_HEIGHT)) as figure:
        metric_ax, bits_ax = figure.subplots(1, 2, sharex=True)
        set_y_scale(metric_ax, ends.is_log)
        _draw_against_values(metric_ax, comparison, ends.points)
        metric_ax.set_ylabel(_y_label(metric))
        set_y_scale(bits_ax, is_log=senders["y"].notna().any())
        _draw_against_values(bits_ax, comparison, senders, nested=True)
        bits_ax.set_ylabel("Bits sent in all")
        silent = comparison.table[comparison.table["bits"] == 0].groupby("label")["value"]
        notes = {label: ["sends nothing" + _where(comparison, list(values))] for label, values in silent}
        _add_title_and_legend(figure, comparison, f"Bars are {ends.bars}.", notes)
    return figure


def _y_label(metric: str) -> str:
    return wrapped(metric_label(metric), inches=2.6)


def _draw_front(ax: "Axes", front: series.Front, looks: dict[str, Style]) -> None:
    set_log_x(ax)
    ax.set(xlim=front.bits_limits, xlabel="Bits sent in all (grey: the front)")
    ax.step(*front.stairs(), where="post", color=series.FRONT_COLOR, zorder=1)
    for label, points in front.points.groupby("label", sort=False):
        sending = points[points["bits"] > 0]
        ax.errorbar(sending["bits"], sending["y"], _bar_lengths(sending), **looks[label] | _POINT)
        for level in points.loc[points["bits"] == 0, "y"]:
            draw_level(ax, level, looks[label])


def _draw_against_values(
    ax: "Axes", comparison: Comparison, points: pd.DataFrame, nested: bool = False
) -> None:
    """Draw each method's points, with their bars, against the values of `vary`.

    With `nested`, each method's markers are smaller than the previous method's, so that equal values all
    show.
    """
    places, scale = series.value_places(comparison)
    looks = series.looks(comparison)
    x = np.arange(len(places)) if scale == "category" else np.array(places, dtype=float)
    order = np.argsort(x)
    for place, (label, rows) in enumerate(points.groupby("label", sort=False)):
        rows, look, shift = rows.iloc[order], looks[label], 0.0
        if scale == "category":  # Side by side, and with no line, as nothing lies between categories.
            look = look | _POINT
            shift = ((place + 0.5) / len(looks) - 0.5) / 2  # Evenly spread between -1/4 and 1/4.
        elif nested:
            look = look | {"markersize": 10 - 7 * place / len(looks)}
        ax.errorbar(x[order] + shift, rows["y"], _bar_lengths(rows), capsize=2, **look)
    ax.set_xscale("log" if scale == "log" else "linear")
    ax.set_xlabel(wrapped(series.varied_key(comparison) or "", _PANEL_WIDTH))
    ax.set_xticks(x, [wrapped(shown_value(place), max(_PANEL_WIDTH / len(x), 0.5)) for place in places])
    ax.set_xticks([], minor=True)


def _bar_lengths(points: pd.DataFrame) -> np.ndarray:
    """How far each bar reaches below and above its point, of shape (2, points)."""
    return np.array([points["y"] - points["y_low"], points["y_high"] - points["y"]])


def _where(comparison: Comparison, values: list[object]) -> str:
    """The values of `vary` that a remark is about, unless it is about all."""
    if len(values) == len(series.varied_values(comparison)):
        return ""
    return f" for {value_title(comparison, *values)}"


def _add_title_and_legend(
    figure: "Figure", comparison: Comparison, caption: str, notes: dict[str, list[str]] | None = None
) -> None:
    """A figure may be seen alone, so it names its data, and the methods that are not ranked."""
    add_title(figure, f"Results on {series.data_titles(comparison)}. {caption}")
    unranked = comparison.table[~series.is_ranked(comparison.table)]
    entries = []
    for label, look in series.looks(comparison).items():
        verdicts = unranked[unranked["label"] == label].groupby("verdict")["value"]
        remarks = [verdict + _where(comparison, list(values)) for verdict, values in verdicts]
        remarks += (notes or {}).get(label, [])
        entries.append((f"{label} ({'; '.join(remarks)})" if remarks else label, look))
    add_legend(figure, entries)
