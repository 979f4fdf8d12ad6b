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
from dcoco.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 40  # A curve with twice as many is thinned, which keeps its PDF small.
_CHARACTERS_PER_INCH = 15  # In a legend.
_HANDLE_CHARACTERS = 10  # The width of the sample line beside a legend's label.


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
    """The mean and the range over seeds, in a panel for each of the horizontal axes `x`.

    Panels are ordered by `by` and then by their axis. To order them otherwise, put "x" among `by`.
    No loss above `top` is shown.
    """
    frame = frame[frame["round"] >= min(30, frame["round"].max() / 10)]  # Earlier, one round's luck decides.
    frame = pd.concat(frame.assign(x=axis) for axis in x)
    if "x" not in by:
        by = [*by, "x"]
    for ax, rows, lines in panels(figure, frame, by, across):
        axis = rows["x"].iloc[0]
        ax.set(xscale="log" if axis == "bits" else "linear", xlabel=AXIS_LABELS[axis], ylabel=ylabel)
        for place, (label, line, style) in enumerate(lines):
            xs, ys = _thinned_by_seed(line, axis), _thinned_by_seed(line, y)
            draw_band(ax, xs, ys, style, label, phase=place / len(lines))
        _fit_loss_axis(ax, rows, y, stretch, top)


def _thinned_by_seed(rows: pd.DataFrame, column: str) -> Floats:
    """A column as an array of shape (seeds, points). The last point is always kept."""
    values = np.array(rows.groupby("seed")[column].apply(list).tolist(), float)
    points = values.shape[1]
    stride = max(points // _POINTS, 1)
    first = (points - 1) % stride
    return values[:, first::stride]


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
        _fit_loss_axis(ax, rows, y, stretch, top)


def panels(figure: "Figure", frame: pd.DataFrame, by: Sequence[str], across: int) -> Iterator[Panel]:
    """Yields each panel, in the order in which the values of `by` come. A legend follows the last one."""
    style_of = _styles_by_label(frame)
    groups = [frame]
    if by:
        order_of_appearance = [pd.factorize(frame[key])[0] for key in by]
        groups = [rows for _, rows in frame.groupby(order_of_appearance)]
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
    lines = frame.drop_duplicates("label")
    methods = list(lines["method"] if "method" in lines else lines["label"])
    absent = [name for name in METHOD_STYLES if name not in methods]
    spare = cycle(absent or METHOD_STYLES)
    names: list[str] = []
    for method in methods:
        has_own_style = method in METHOD_STYLES and method not in names
        names.append(method if has_own_style else next(spare))
    return dict(zip(lines["label"], styles(names), strict=True))


def _add_legend(figure: "Figure", first: list[str]) -> None:
    """One entry for each label of any panel, starting with those in `first`, to be read by rows."""
    handles: dict[str, Artist] = {}
    for ax in figure.axes:
        handles |= {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    labels = [label for label in dict.fromkeys([*first, *handles]) if label in handles]
    row_width = figure.get_figwidth() * _CHARACTERS_PER_INCH
    entry_width = max(map(len, labels)) + _HANDLE_CHARACTERS
    most_in_a_row = max(1, int(row_width / entry_width))
    rows = math.ceil(len(labels) / most_in_a_row)
    columns = math.ceil(len(labels) / rows)
    # Matplotlib fills a legend column by column.
    by_columns = [label for column in range(columns) for label in labels[column::columns]]
    ordered = [handles[label] for label in by_columns]
    figure.legend(ordered, by_columns, loc="outside upper center", ncols=columns)


def _fit_loss_axis(ax: "Axes", rows: pd.DataFrame, y: str, stretch: bool, top: float) -> None:
    """Cut the axis at `top` if a loss lies above it, and stretch the axis if that is asked and possible."""
    shown = rows.loc[rows[y] <= top, y]
    lowest, highest = shown.min(), shown.max()
    if len(shown) < rows[y].count():
        bottom = 0 if shown.empty else lowest - 0.05 * (top - lowest)
        ax.set_ylim(bottom, top)
    if stretch and "optimum" in rows:
        optimum = rows["optimum"].mean()
        if optimum < lowest < highest:
            _space_by_log_excess(ax, optimum, lowest, highest)


def _space_by_log_excess(ax: "Axes", optimum: float, lowest: float, highest: float) -> None:
    def to_position(loss: Floats) -> Floats:
        return np.log(np.maximum(loss - optimum, 1e-9))

    def to_loss(position: Floats) -> Floats:
        return np.exp(position) + optimum

    ax.set_yscale("function", functions=(to_position, to_loss))
    excesses = np.geomspace(lowest - optimum, highest - optimum, 5)
    # Each tick keeps one or two significant digits of its excess.
    ticks = sorted({round(optimum + excess, int(1.4 - np.log10(excess))) for excess in excesses})
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_ylim(optimum + 0.75 * excesses[0], optimum + 1.3 * excesses[-1])
    ax.set_ylabel(f"{ax.get_ylabel()}, spaced by\nlog of excess over {optimum:.3f}")
