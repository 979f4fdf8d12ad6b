"""Curves of a metric, with seeds merged into a mean and a band from the least to the greatest."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from dcoco.report.backend import pyplot_axes
from dcoco.report.bands import SENDS_NOTHING, Band, YAxis, band_of, fit_axis
from dcoco.report.grouping import Curve, curves_of, metadata_of
from dcoco.report.metrics import AXIS_LABELS, EXCESS, X_AXES, drawable, metric_label, require_drawable
from dcoco.report.style import Style, literal, styles, wrapped
from dcoco.report.ticks import set_log_x, set_y_scale
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, one_of, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_BAND_OPACITY = 0.15
_MARKERS_PER_CURVE = 5
_LEGEND_WIDTH = 40  # In characters. A longer line would not fit in a figure for one column of a paper.
_SYNTHETIC = "synthetic data"

# The styles that `plot_runs` has used on each axes, so that a second call does not use them again.
_USED_STYLES: "WeakKeyDictionary[Axes, list[Style]]" = WeakKeyDictionary()


def plot_runs(
    runs: "DataFrame | Iterable[DataFrame]",
    *,
    x: str = "comm_rounds",
    y: str = "avg_loss_worst",
    ax: "Axes | None" = None,
    legend: bool = True,
) -> "Axes":
    """Plot a metric of one or more runs against rounds or bits, and return the Matplotlib axes.

    Runs that differ only in their seed make one curve: their mean, in a band from the least to the
    greatest. Diverged runs are left out, with a warning. Synthetic data is marked in a corner.
    The vertical axis is fitted to the later rounds, and `ax.autoscale()` shows all of them.

    Args:
        runs: One run or several, from `simulate`, `tune` or `load_results`. Each has a row for each round.
        x: The horizontal axis: `round`, `comm_rounds` or `bits`. Bits get a logarithmic axis.
        y: The metric to draw. It can be any column of the runs, even one that has values only at
            checkpoints. It can also be `excess`: `avg_loss_worst` minus the average loss of the best fixed
            decision in hindsight.
        ax: The axes to draw on. By default they are those of a new pyplot figure.
        legend: Whether to add a legend.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=200)
        >>> runs = [dcoco.simulate(problem, dcoco.DCDOGD(), seed=seed) for seed in range(3)]
        >>> ax = dcoco.plot_runs(runs, x="bits", y="excess")
        >>> ax.get_xscale(), ax.get_yscale()
        ('log', 'log')
    """
    frames = checked_runs(runs)
    one_of("x", x, X_AXES)
    frames = runs_with(y, frames, key="y")
    if ax is None:
        ax = pyplot_axes()
    if not ax.lines:  # The axes may have been cleared.
        _USED_STYLES[ax] = []
    used = _USED_STYLES.setdefault(ax, [])
    curves = curves_of(frames)
    looks = curve_styles(curves, used)
    used += looks
    draw_curves(ax, curves, looks, x, y)
    is_marked = any(text.get_text() == _SYNTHETIC for text in ax.texts)
    if any(curve.metadata.data.synthetic for curve in curves) and not is_marked:
        ax.text(0.01, 0.01, _SYNTHETIC, transform=ax.transAxes, color="0.4", size="small")
    if legend:
        handles, labels = ax.get_legend_handles_labels()
        ax.legend(handles, [textwrap.fill(label, _LEGEND_WIDTH) for label in labels])
    return ax


def checked_runs(runs: "DataFrame | Iterable[DataFrame]") -> list["DataFrame"]:
    """The runs as a list, of which at least one can be drawn. Diverged ones are named in a warning."""
    is_several = isinstance(runs, Iterable) and not hasattr(runs, "columns")
    frames: list[Any] = list(runs) if is_several else [runs]
    if any(getattr(run, "attrs", {}).get("kind") != "run" or run.empty for run in frames):
        raise InputError(
            "Pass runs as dcoco gave them, with their attrs: from simulate, or the `.runs` of what tune or "
            "load_results returned."
        )
    if not frames:
        raise InputError("There are no runs to draw.")
    diverged = [run for run in frames if metadata_of(run).diverged]
    for run in diverged:
        warn(f"{run.attrs.get('path', metadata_of(run).label)} diverged, and is not drawn.")
    if len(diverged) == len(frames):
        raise InputError("Every run diverged, so none can be drawn. Lower the step size, or algorithm.gamma.")
    return frames


def runs_with(metric: str, runs: Sequence["DataFrame"], key: str = "metric") -> list["DataFrame"]:
    """The runs that have `metric`. It warns if some lack it, and refuses if all do."""
    require_drawable(metric, (column for run in runs for column in run.columns), key)
    having = [run for run in runs if metric in drawable(run.columns)]
    if len(having) < len(runs):
        warn(f"{metric} is missing in {len(runs) - len(having)} of {len(runs)} runs. They are not drawn.")
    return having


def with_metric(run: "DataFrame", metric: str) -> "DataFrame":
    """The run with the column `metric`, which is computed if it is the excess loss."""
    if metric in run:
        return run
    return run.assign(**{EXCESS: run["avg_loss_worst"] - metadata_of(run).params.optimum})


def curve_styles(curves: Sequence[Curve], taken: Sequence[Style] = ()) -> list[Style]:
    return styles([curve.method for curve in curves], [curve.label for curve in curves], taken)


def draw_curves(
    ax: "Axes", curves: Sequence[Curve], looks: Sequence[Style], x: str, metric: str
) -> list[tuple[str, Style]]:
    """Draw each curve in its look, and return the legend's entries."""
    bands = [
        band_of(curve.label, [with_metric(run, metric) for run in curve.runs], metric) for curve in curves
    ]
    drawn = [band for band in bands if band]
    axis = _suited_to(ax, fit_axis(metric, drawn))
    earlier_start = ax.get_xlim()[0] if ax.lines else None
    set_scales(ax, x, axis)
    start, entries = axis.first_shown(drawn, x), []
    for place, (curve, band, style) in enumerate(zip(curves, bands, looks, strict=True)):
        label = _label_with_remarks(curve, band, axis)
        if band is None:
            style = {"linestyle": "none"}
            ax.plot([], [], label=literal(label), **style)
        else:
            phase = place / len(curves)
            draw_band(ax, band.along[x], band.values, style, literal(label), phase=phase, start=start)
            if not band.along[x].any():
                label += SENDS_NOTHING
        entries.append((label, style))
    set_limits(ax, x, metric, axis, drawn)
    if earlier_start and x == "bits":
        ax.set_xlim(left=min(ax.get_xlim()[0], earlier_start))
    return entries


def _label_with_remarks(curve: Curve, band: Band | None, axis: YAxis) -> str:
    parts = [curve.label]
    if curve.diverged:  # The survivors alone would flatter the method.
        parts.append(f"{curve.diverged} of {curve.diverged + len(curve.runs)} diverged")
    if band and axis.note(band):
        parts.append(axis.note(band))
    if curve.runs and not band:
        parts.append("no finite value")
    return ", ".join(parts)


def _suited_to(ax: "Axes", axis: YAxis) -> YAxis:
    """Adapt `axis` to axes that may be in use: keep their log scale, and the range that they show."""
    is_log = ax.get_yscale() == "log" and axis.low > 0
    if not ax.lines and ax.get_autoscaley_on():
        return replace(axis, is_log=axis.is_log or is_log)
    low, high = ax.get_ylim()
    return replace(axis, is_log=is_log, low=min(low, axis.low), high=max(high, axis.high))


def set_scales(ax: "Axes", x: str, axis: YAxis) -> None:
    """Call it before the bands are drawn, as their markers are spaced by the scale."""
    if x == "bits":
        set_log_x(ax)
    set_y_scale(ax, axis.is_log)


def set_limits(ax: "Axes", x: str, metric: str, axis: YAxis, bands: Sequence[Band]) -> None:
    """Label both axes, and show the part of the bands that `axis` was fitted to."""
    ax.set(xlabel=AXIS_LABELS[x], ylabel=wrapped(metric_label(metric), inches=2.6))
    ax.set_ylim(axis.low, axis.high)
    if x == "bits" and (start := axis.first_shown(bands, x)):
        end = ax.dataLim.x1
        ax.set_xlim(start, end * (end / start) ** 0.03)  # A margin of 3% on the log scale.


def draw_band(
    ax: "Axes",
    x: Floats,
    y: Floats,
    style: Style,
    label: str,
    *,
    phase: float = 0.0,
    start: float | None = None,
) -> None:
    """Draw the mean and the range over seeds of y against x.

    Args:
        x: Of shape (points,), or (seeds, points) for their mean.
        y: Of shape (seeds, points).
        phase: In [0, 1). It shifts the markers along the curve, so that two equal curves both show.
        start: Where a logarithmic x axis will start, so that the markers can be put beyond it.
    """
    along = np.atleast_2d(x).mean(axis=0)
    shade = {"color": style["color"], "alpha": _BAND_OPACITY, "linewidth": 0}
    if not along.any():  # It never communicates, so it has a level and no curve.
        draw_level(ax, y[:, -1].mean(), style, label + SENDS_NOTHING)
        ax.axhspan(y[:, -1].min(), y[:, -1].max(), **shade)
        return
    positions = along
    if ax.get_xscale() == "log":
        along, y = along[along > 0], y[:, along > 0]
        positions = np.log(np.maximum(along, start or 0))
    ax.fill_between(along, y.min(axis=0), y.max(axis=0), **shade)
    ax.plot(along, y.mean(axis=0), label=label, markevery=_marked_points(positions, phase), **style)


def draw_level(ax: "Axes", level: float, style: Style, label: str = "") -> None:
    """Draw a horizontal line across the axes. Unlike `axhline`, it has markers along it."""
    across = np.linspace(0, 1, 2 * _MARKERS_PER_CURVE + 1)
    heights = np.full(len(across), level)
    ax.plot(across, heights, transform=ax.get_yaxis_transform(), label=label, markevery=(1, 2), **style)


def _marked_points(positions: Floats, phase: float) -> list[int]:
    """The points that get a marker, evenly spread over these ascending positions."""
    shares = (np.arange(_MARKERS_PER_CURVE) + 0.2 + 0.7 * phase) / _MARKERS_PER_CURVE
    points = np.searchsorted(positions, positions[0] + shares * np.ptp(positions))
    return np.minimum(points, len(positions) - 1).tolist()
