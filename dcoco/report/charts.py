"""The page's charts, as the data and layout that Plotly draws in the browser.

Where `metric` is None, a chart shows the metric by which the methods were ranked.
"""

import html
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from dcoco.report import series
from dcoco.report.bands import SENDS_NOTHING, Band, YAxis
from dcoco.report.comparison_tables import Comparison
from dcoco.report.metrics import AXIS_LABELS, X_AXES, metric_label
from dcoco.report.style import Style

Chart = dict[str, Any]
"""Plotly's JSON for a chart, or for a part of one."""

# Plotly's name for each of Matplotlib's markers.
_SYMBOLS = {
    "o": "circle",
    "s": "square",
    "D": "diamond",
    "d": "diamond-tall",
    "^": "triangle-up",
    "v": "triangle-down",
    "<": "triangle-left",
    ">": "triangle-right",
    "P": "cross",
    "X": "x",
    "x": "x-thin",
    "p": "pentagon",
    "h": "hexagon",
    "*": "star",
}
_HOVER = "%{fullData.name}<br>%{x}: %{y:.5g}<extra></extra>"
_HOVER_WITH_TEXT = "%{fullData.name}<br>%{text}<br>%{x}: %{y:.5g}<extra></extra>"
_ALL_BITS = "Bits sent in all"


def curve_charts(comparison: Comparison, value: Any, metric: str | None = None) -> dict[str, Chart]:
    """The same curves against rounds, communication rounds and bits."""
    metric = series.chosen_metric(comparison, metric)
    bands = series.bands(comparison, value, metric)
    axis = series.curves_axis(comparison, value, metric, bands)
    looks = series.looks(comparison)
    return {x: _curve_chart(bands, looks, x, metric, axis) for x in X_AXES}


def _curve_chart(bands: list[Band], looks: dict[str, Style], x: str, metric: str, axis: YAxis) -> Chart:
    spent = [amount for band in bands for amount in band.along[x] if amount > 0] or [1.0]
    traces = []
    for band in bands:
        name, along, values = band.label, band.along[x], band.values
        if not along.any():  # It never communicates, so it has a level and no curve.
            name += SENDS_NOTHING
            along, values = np.array([min(spent), max(spent)]), values[:, [-1, -1]]
        if note := axis.note(band):
            name += f", {note}"
        traces += _band_traces(name, along, values, looks[band.label], axis)
    chart = _chart(
        traces, AXIS_LABELS[x], "log" if x == "bits" else "linear", metric_label(metric), axis.is_log
    )
    # Plotly takes the range of a logarithmic axis as exponents.
    limits = [axis.low, axis.high]
    chart["layout"]["yaxis"]["range"] = _numbers(np.log10(limits) if axis.is_log else limits)
    if x == "bits" and (start := axis.first_shown(bands, x)):
        chart["layout"]["xaxis"]["range"] = _numbers(np.log10([start, 1.2 * max(spent)]))
    return chart


def _band_traces(name: str, along: np.ndarray, values: np.ndarray, style: Style, axis: YAxis) -> list[Chart]:
    """The shaded range over the seeds, and the line of their mean."""
    outline = np.concatenate([values.max(axis=0), values.min(axis=0)[::-1]])
    if axis.is_log:  # A point at or below zero would tear the outline.
        outline = np.where(outline > 0, outline, axis.low / 10)
    shade = _trace(name, style, "none", _numbers([*along, *along[::-1]]), outline)
    shade |= {"fill": "toself", "fillcolor": style["color"], "opacity": 0.15}
    shade |= {"showlegend": False, "hoverinfo": "skip", "hovertemplate": ""}
    line = _trace(name, style, "lines+markers", _numbers(along), values.mean(axis=0))
    line["marker"] |= {"maxdisplayed": 6, "size": 8}
    return [shade, line]


def front_charts(comparison: Comparison, metric: str | None = None) -> list[tuple[str, Chart]]:
    """For each game its title, and its ranked methods' final metric against their bits."""
    metric = series.chosen_metric(comparison, metric)
    ends = series.ends(comparison, metric)
    y_title = _title_with_bars(metric, ends)
    return [
        (front.title, _chart(_front_traces(comparison, front), _ALL_BITS, "log", y_title, ends.is_log))
        for front in series.fronts(comparison, ends)
    ]


def _front_traces(comparison: Comparison, front: series.Front) -> list[Chart]:
    looks = series.looks(comparison)
    bits, heights = front.stairs()
    stairs = {"name": "the front", "x": _numbers(bits), "y": _numbers(heights), "mode": "lines"}
    traces = [stairs | {"line": {"shape": "hv", "color": series.FRONT_COLOR}, "hoverinfo": "skip"}]
    for label, points in front.points.groupby("label", sort=False):
        if not points["bits"].any():
            level = [points["y"].mean()] * 2
            name = f"{label} (sends nothing)"
            traces.append(_trace(name, looks[label], "lines", _numbers(front.bits_limits), level))
            continue
        trace = _trace_with_bars(label, looks[label], "markers", _numbers(points["bits"]), points)
        if series.varied_key(comparison):
            trace["text"] = [_text(series.value_title(comparison, value)) for value in points["value"]]
            trace["hovertemplate"] = _HOVER_WITH_TEXT
        traces.append(trace)
    return traces


def against_chart(comparison: Comparison, metric: str | None = None) -> Chart:
    """The final metric against the values of `vary`."""
    metric = series.chosen_metric(comparison, metric)
    ends = series.ends(comparison, metric)
    return _against_values(comparison, ends.points, _title_with_bars(metric, ends), ends.is_log)


def bits_chart(comparison: Comparison) -> Chart:
    """The bits that were sent against the values of `vary`."""
    return _against_values(comparison, series.bits_sent(comparison), _ALL_BITS, is_log=True)


def _against_values(comparison: Comparison, points: pd.DataFrame, y_title: str, is_log: bool) -> Chart:
    places, scale = series.value_places(comparison)
    looks = series.looks(comparison)
    if scale == "category":
        order, x, mode = list(range(len(places))), [_text(place) for place in places], "markers"
    else:
        order, x, mode = np.argsort(places).tolist(), sorted(places), "lines+markers"
    traces = [
        _trace_with_bars(label, looks[label], mode, x, rows.iloc[order])
        for label, rows in points.groupby("label", sort=False)
    ]
    chart = _chart(traces, series.varied_key(comparison) or "", scale, y_title, is_log)
    chart["layout"]["xaxis"] |= {"tickvals": x, "ticktext": [series.shown_value(place) for place in x]}
    return chart


def _title_with_bars(metric: str, ends: series.Ends) -> str:
    return f"{metric_label(metric)}\nwith {ends.bars}"


def _trace(name: str, style: Style, mode: str, x: list[Any], y: Iterable[float]) -> Chart:
    dashes = "solid"
    if style["linestyle"] != "-":
        _, lengths = style["linestyle"]
        dashes = ",".join(f"{2 * length:g}px" for length in lengths)
    edge = {"color": style["color"], "width": 1.5}
    return {
        "name": _text(name),
        "legendgroup": _text(name),
        "mode": mode,
        "x": x,
        "y": _numbers(y),
        "line": {"color": style["color"], "dash": dashes},
        "marker": {
            "color": style["markerfacecolor"],
            "line": edge,
            "symbol": _SYMBOLS[style["marker"]],
            "size": 9,
        },
        "hovertemplate": _HOVER,
    }


def _trace_with_bars(name: str, style: Style, mode: str, x: list[Any], points: pd.DataFrame) -> Chart:
    bars = {
        "array": _numbers(points["y_high"] - points["y"]),
        "arrayminus": _numbers(points["y"] - points["y_low"]),
        "color": style["color"],
        "thickness": 1,
    }
    return _trace(name, style, mode, x, points["y"]) | {"error_y": bars}


def _chart(traces: list[Chart], x_title: str, x_scale: str, y_title: str, is_y_log: bool) -> Chart:
    layout = {
        "xaxis": _axis(x_title, x_scale),
        "yaxis": _axis(y_title, "log" if is_y_log else "linear"),
        "margin": {"t": 30, "r": 10, "b": 50, "l": 70},
        "hovermode": "closest",
        "showlegend": True,
    }
    return {"data": traces, "layout": layout}


def _axis(title: str, scale: str) -> Chart:
    axis = {"title": {"text": _text(title).replace("\n", "<br>")}, "type": scale, "automargin": True}
    if scale == "log":  # By default the tick at 0.02 would be labelled 2.
        return axis | {"exponentformat": "power", "minorloglabels": "complete"}
    return axis | {"exponentformat": "none"}


def _text(name: str) -> str:
    """Escape a name, because Plotly would interpret HTML in it, including links."""
    return html.escape(name, quote=False)


def _numbers(values: Iterable[float]) -> list[float | None]:
    """The values for JSON: rounded to keep the page small, and None where they are not finite."""
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values]
