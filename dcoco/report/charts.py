"""The page's charts, as the data and layout that Plotly draws in the browser."""

import html
import math
from typing import Any

import numpy as np
import pandas as pd

from dcoco.comparison.standings import Comparison
from dcoco.report.comparison import (
    LOSS,
    X_AXES,
    bands,
    fronts,
    looks,
    loss_range,
    shown_value,
    value_places,
    value_title,
)
from dcoco.report.curves import AXIS_LABELS
from dcoco.report.style import Style

Chart = dict[str, Any]

_SYMBOLS = {"o": "circle", "s": "square", "^": "triangle-up", "v": "triangle-down", "D": "diamond", "x": "x"}
_HOVER = "%{fullData.name}<br>%{x}: %{y:.5g}<extra></extra>"


def curve_charts(comparison: Comparison, value: Any) -> dict[str, Chart]:
    """The same curves against rounds, communication rounds and bits."""
    style, shown, charts = looks(comparison), list(bands(comparison, value)), {}
    for x in X_AXES:
        spent = np.concatenate([band.columns[x].mean(axis=0) for band in shown] or [[]])
        spent, traces = spent[spent > 0] if spent.any() else np.ones(1), []
        for band in shown:
            along, losses = band.columns[x].mean(axis=0), band.columns["avg_loss_worst"]
            name = band.label if along.any() else f"{band.label}, final (sends nothing)"
            if not along.any():
                along, losses = np.array([spent.min(), spent.max()]), losses[:, [-1, -1]]
            look: Chart = _look(name, style[band.label]) | {"mode": "lines"}
            outline = {"x": _numbers([*along, *along[::-1]])}
            outline["y"] = _numbers([*losses.max(axis=0), *losses.min(axis=0)[::-1]])
            shade = {"fill": "toself", "fillcolor": look["line"]["color"], "opacity": 0.15, "mode": "none"}
            traces.append(
                look | outline | shade | {"showlegend": False, "hoverinfo": "skip", "hovertemplate": ""}
            )
            traces.append(look | {"x": _numbers(along), "y": _numbers(losses.mean(axis=0))})
        charts[x] = _chart(traces, AXIS_LABELS[x], "log" if x == "bits" else "linear")
        charts[x]["layout"]["yaxis"]["range"] = loss_range(shown)
    return charts


def front_charts(comparison: Comparison) -> list[tuple[str, Chart]]:
    style, charts = looks(comparison), []
    for values, points, front in fronts(comparison):
        sent = points.loc[points["bits"] > 0, "bits"]
        left, right = (sent.min() / 3, sent.max() * 3) if len(sent) else (1, 10)
        stairs = {"x": _numbers([*front["bits"].clip(lower=left), right])}
        stairs["y"] = _numbers([*front["loss"], front["loss"].iloc[-1]])
        line = {"shape": "hv", "color": "#BBBBBB"}
        traces: list[Chart] = [
            stairs | {"name": "the front", "mode": "lines", "line": line, "hoverinfo": "skip"}
        ]
        for label, rows in points.groupby("label", sort=False):
            if rows["bits"].any():
                traces.append(_with_intervals(label, rows["bits"], rows, style) | {"mode": "markers"})
                if comparison.about["vary"]:
                    traces[-1]["text"] = [_text(value_title(comparison, value)) for value in rows["value"]]
                    traces[-1]["hovertemplate"] = _HOVER.replace("<br>", "<br>%{text}<br>")
            else:
                level = {"x": [left, right], "y": [rows["loss"].mean()] * 2, "mode": "lines"}
                traces.append(_look(f"{label} (sends nothing)", style[label]) | level)
        charts.append((value_title(comparison, *values), _chart(traces, "Bits sent in all", "log")))
    return charts


def against_chart(comparison: Comparison) -> Chart:
    (places, scale), style = value_places(comparison), looks(comparison)
    order = list(range(len(places)) if scale == "category" else np.argsort(places))
    x = [_text(places[place]) if scale == "category" else places[place] for place in order]
    mode = "markers" if scale == "category" else "lines+markers"
    traces = [
        _with_intervals(label, x, rows.iloc[order], style) | {"mode": mode}
        for label, rows in comparison.table.groupby("label", sort=False)
    ]
    chart = _chart(traces, comparison.about["vary"], scale)
    chart["layout"]["xaxis"] |= {"tickvals": x, "ticktext": [shown_value(place) for place in x]}
    return chart


def _with_intervals(label: str, x: Any, rows: pd.DataFrame, style: dict[str, Style]) -> Chart:
    bars = {"array": _numbers(rows["loss_high"] - rows["loss"]), "thickness": 1}
    return _look(label, style[label]) | {"x": list(x), "y": _numbers(rows["loss"]), "error_y": bars}


def _look(name: str, style: Style) -> Chart:
    dash = "solid" if style["linestyle"] == "-" else ",".join(f"{2 * n:g}px" for n in style["linestyle"][1])
    return {
        "name": _text(name),
        "legendgroup": _text(name),
        "line": {"color": style["color"], "dash": dash},
        "marker": {"color": style["color"], "symbol": _SYMBOLS.get(style["marker"], "star"), "size": 9},
        "hovertemplate": _HOVER,
    }


def _chart(traces: list[Chart], x_title: str, scale: str) -> Chart:
    exponents = "power" if scale == "log" else "none"
    layout = {
        "xaxis": {"title": {"text": _text(x_title)}, "type": scale, "exponentformat": exponents},
        "yaxis": {"title": {"text": LOSS}},
        "margin": {"t": 30, "r": 10, "b": 50, "l": 70},
        "hovermode": "closest",
        "showlegend": True,
    }
    return {"data": traces, "layout": layout}


def _text(name: str) -> str:
    """Plotly reads some HTML in a name, links among it."""
    return html.escape(name, quote=False)


def _numbers(values: Any) -> list[float | None]:
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values]
