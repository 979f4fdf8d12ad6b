"""The studies' two kinds of figure. Each has a panel for each value of the columns `by`, `across` in a row.

A line is the rows of one `label`, in the style of their `method`. Where the rows have an `optimum` and
`stretch` is true, the loss is spaced by the logarithm of its excess over that, and the axis says so.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from dcoco.comparison.statistics import interval
from dcoco.report.curves import AXIS_LABELS, draw_band
from dcoco.report.style import METHOD_STYLES, Style, literal, styles

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 40  # A curve with twice as many is thinned, which keeps its PDF small.


class Line(NamedTuple):
    label: str
    rows: pd.DataFrame
    style: Style


class Panel(NamedTuple):
    ax: "Axes"
    rows: pd.DataFrame
    lines: list[Line]


def curves(
    figure: "Figure",
    frame: pd.DataFrame,
    by: Sequence[str] = (),
    *,
    x: Sequence[str] = ("comm_rounds", "bits"),
    y: str = "avg_loss_worst",
    ylabel: str = "Average loss",
    across: int = 2,
    stretch: bool = False,
    top: float = np.inf,
) -> None:
    """The mean and the range over seeds, against each of `x`. Its place among `by` is last, or that of "x".

    No axis goes above `top`.
    """
    frame = frame[frame["round"] >= min(30, frame["round"].max() / 10)]  # Earlier, one round's luck decides.
    frame = pd.concat(frame.assign(x=axis) for axis in x)
    for ax, rows, lines in panels(figure, frame, list(dict.fromkeys([*by, "x"])), across):
        axis = rows["x"].iloc[0]
        ax.set(xscale="log" if axis == "bits" else "linear", xlabel=AXIS_LABELS[axis], ylabel=ylabel)
        for place, (label, line, style) in enumerate(lines):
            xs, ys = (line.groupby("seed")[key].apply(list).tolist() for key in (axis, y))
            every = max(len(xs[0]) // _POINTS, 1)
            kept = np.arange(len(xs[0]) - 1, -1, -every)[::-1]  # Counted from the end, which must stay.
            along, heights = np.array(xs, float)[:, kept], np.array(ys, float)[:, kept]
            draw_band(ax, along, heights, style, label, phase=place / len(lines))
        _fit(ax, rows, y, stretch, top)


def against(
    figure: "Figure",
    frame: pd.DataFrame,
    by: Sequence[str] = (),
    *,
    x: str = "value",
    y: str = "loss",
    xlabel: str = "",
    ylabel: str = "Final loss",
    log: str = "",
    across: int = 2,
    stretch: bool = False,
    top: float = np.inf,
) -> None:
    """A result against a varied value, with 95% intervals: the columns Y_low and Y_high, or over the rows.

    `log` names the logarithmic axes: "x", "y" or "xy".
    """
    for ax, rows, lines in panels(figure, frame, by, across):
        ax.set(xlabel=xlabel or x, ylabel=ylabel, **{f"{axis}scale": "log" for axis in log})
        for label, line, style in lines:
            points = line.groupby(x, sort=pd.api.types.is_numeric_dtype(line[x]))
            if f"{y}_low" in line:
                mean, low, high = points[[y, f"{y}_low", f"{y}_high"]].mean().to_numpy().T
            else:
                mean, low, high = np.transpose([interval(sample[y]) for _, sample in points])
            places = points.size().index
            ax.plot(places, mean, label=label, **style)
            ax.fill_between(places, low, high, color=style["color"], alpha=0.18, linewidth=0)
        _fit(ax, rows, y, stretch, top)


def panels(figure: "Figure", frame: pd.DataFrame, by: Sequence[str], across: int) -> Iterator[Panel]:
    """Yields each panel, in the order in which the values of `by` come. A legend follows the last one."""
    style_of = _styles_by_label(frame)
    groups = [frame]
    if by:
        groups = [rows for _, rows in frame.groupby([pd.factorize(frame[key])[0] for key in by])]
    across = min(across, len(groups))
    down = math.ceil(len(groups) / across)
    width = 5 if across == 1 else max(7.2, 3 * across)
    figure.set_size_inches(width, 3.2 if down == 1 else 0.7 + 2 * down)
    for place, rows in enumerate(groups):
        ax = figure.add_subplot(down, across, place + 1)
        ax.set_title(literal(", ".join(str(rows[key].iloc[0]) for key in by if key != "x")))
        lines = [Line(literal(name), own, style_of[name]) for name, own in rows.groupby("label", sort=False)]
        yield Panel(ax, rows, lines)
        ax.minorticks_off()
    _add_legend(figure, first=[literal(label) for label in style_of])


def _styles_by_label(frame: pd.DataFrame) -> dict[str, Style]:
    """A method's first line has its own style. All other lines take the styles of absent methods in turn."""
    kinds = frame.drop_duplicates("label")
    methods = list(kinds.get("method", kinds["label"]))
    spare = cycle([name for name in METHOD_STYLES if name not in methods] or METHOD_STYLES)
    names: list[str] = []
    for method in methods:
        names.append(method if method in METHOD_STYLES and method not in names else next(spare))
    return dict(zip(kinds["label"], styles(names), strict=True))


def _add_legend(figure: "Figure", first: list[str]) -> None:
    """One entry for each label of any panel, starting with those in `first`, to be read by rows."""
    handles: dict[str, Artist] = {}
    for ax in figure.axes:
        handles |= {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    labels = [label for label in dict.fromkeys([*first, *handles]) if label in handles]
    characters = figure.get_figwidth() * 15  # So many fit in a row, and a handle takes ten of them.
    most_in_a_row = max(1, int(characters / (max(map(len, labels)) + 10)))
    rows = math.ceil(len(labels) / most_in_a_row)
    columns = math.ceil(len(labels) / rows)
    by_columns = [label for column in range(columns) for label in labels[column::columns]]
    ordered = [handles[label] for label in by_columns]
    figure.legend(ordered, by_columns, loc="outside upper center", ncols=columns)


def _fit(ax: "Axes", rows: pd.DataFrame, y: str, stretch: bool, top: float) -> None:
    """Set the range and the spacing of the loss's axis."""
    shown = rows.loc[rows[y] <= top, y]
    if len(shown) < rows[y].count():
        ax.set_ylim(shown.min() - 0.05 * (top - shown.min()) if len(shown) else 0, top)
    best = rows["optimum"].mean() if stretch and "optimum" in rows else np.nan
    if shown.max() > shown.min() > best:
        scale = (lambda loss: np.log(np.maximum(loss - best, 1e-9)), lambda log: np.exp(log) + best)
        ax.set_yscale("function", functions=scale)
        excess = np.geomspace(shown.min() - best, shown.max() - best, 5)
        ticks = sorted({round(best + each, int(1.4 - np.log10(each))) for each in excess})
        ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set_ylim(best + 0.75 * excess[0], best + 1.3 * excess[-1])
        ax.set_ylabel(f"{ax.get_ylabel()}, spaced by\nlog of excess over {best:.3f}")
