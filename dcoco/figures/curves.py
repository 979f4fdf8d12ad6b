"""Curves of a metric, with seeds merged into a mean and a min-max band."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from dcoco.arrays import Floats, Ints
from dcoco.components import METHODS
from dcoco.errors import InputError, one_of, warn
from dcoco.figures.grouping import contender, curve_labels, data_title, grouped
from dcoco.figures.style import Style, literal, styles

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

AXIS_LABELS = {
    "round": "Rounds",
    "comm_rounds": "Communication rounds",
    "bits": "Bits sent",
    "loss": "Loss of the round",
    "avg_loss": "Average loss (mean learner)",
    "avg_loss_worst": "Average loss (worst learner)",
    "consensus_error": "Consensus error",
    "regret": "Regret (worst learner)",
}


def thinned(T: int, points: int = 300) -> Ints:
    """Rows that show a curve well on a linear and on a logarithmic axis. The last is among them."""
    rounds = np.concatenate([np.linspace(1, T, points // 2), np.geomspace(1, T, points // 2)])
    return np.unique(np.rint(rounds).astype(np.int64)) - 1


def draw_band(ax: "Axes", x: Floats, y: Floats, style: Style, label: str, *, phase: float = 0.0) -> None:
    """Draw the mean and the range over seeds of y against the mean of x, both of shape (seeds, points).

    Args:
        phase: In [0, 1); shifts the markers, so that those of curves that coincide do not.
    """
    along = x.mean(axis=0)
    if not along.any():  # It never communicates, so it has a level and no curve.
        level: Style = {**style, "marker": None}
        ax.axhline(y[:, -1].mean(), label=f"{label}, final (sends nothing)", **level)
        ax.axhspan(y[:, -1].min(), y[:, -1].max(), color=style["color"], alpha=0.18, linewidth=0)
        return
    shown = along > 0 if ax.get_xscale() == "log" else slice(None)
    along, y = along[shown], y[:, shown]
    ax.fill_between(along, y.min(axis=0), y.max(axis=0), color=style["color"], alpha=0.18, linewidth=0)
    spots = np.log(along) if ax.get_xscale() == "log" else along
    marks = np.searchsorted(spots, spots[0] + (spots[-1] - spots[0]) * (np.arange(5) + 0.2 + 0.7 * phase) / 5)
    ax.plot(along, y.mean(axis=0), label=label, markevery=np.minimum(marks, len(along) - 1).tolist(), **style)


def plot_runs(
    runs: "DataFrame | Iterable[DataFrame]",
    *,
    x: str = "comm_rounds",
    y: str = "avg_loss_worst",
    ax: "Axes | None" = None,
    legend: bool = True,
) -> "Axes":
    """Draw runs from `simulate`, `tune` or `load_results`. Runs that differ only in seed make one curve.

    Args:
        x: round, comm_rounds or bits, which gets a logarithmic axis.
        y: Any column of a run.
        ax: The axes to draw on; by default, those of a new pyplot figure.
    """
    one_of("x", x, ("round", "comm_rounds", "bits"))
    curves = grouped(drawable(runs), contender)
    rank = {name: place for place, name in enumerate(METHODS)}
    curves.sort(key=lambda seeds: rank.get(seeds[0].attrs["config"]["algorithm"]["name"], len(rank)))
    abouts: list[Any] = [seeds[0].attrs for seeds in curves]
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if x == "bits":
        ax.set_xscale("log")
    looks = styles(about["config"]["algorithm"]["name"] for about in abouts)
    for number, (seeds, label, style) in enumerate(zip(curves, curve_labels(abouts), looks, strict=True)):
        seeds = list({run.attrs["config"]["seed"]: run for run in seeds}.values())
        rows = thinned(min(map(len, seeds)), 1000)
        xs, ys = (
            np.array([run[one_of("y", key, list(run))].to_numpy(float)[rows] for run in seeds])
            for key in (x, y)
        )
        draw_band(ax, xs, ys, style, literal(label), phase=number / len(curves))
    ax.set(xlabel=AXIS_LABELS[x], ylabel=AXIS_LABELS.get(y, y))
    if not ax.get_title():
        ax.set_title(literal(", ".join(dict.fromkeys(map(data_title, abouts)))))
    if legend:
        ax.legend()
    return ax


def drawable(runs: "DataFrame | Iterable[DataFrame]") -> list["DataFrame"]:
    """The runs that did not diverge. The others are named in a warning."""
    frames: list[Any] = [runs] if hasattr(runs, "columns") else list(runs)
    if any(getattr(run, "attrs", {}).get("kind") != "run" for run in frames):
        raise InputError(
            "Pass runs as simulate, tune or load_results gave them: their attrs say what they are."
        )
    for about in (run.attrs for run in frames if run.attrs["status"] != "ok"):
        warn(f"{about.get('path', about['label'])} diverged, and is not drawn.")
    if not (healthy := [run for run in frames if run.attrs["status"] == "ok"]):
        raise InputError(
            "There are no runs to draw. Make some with `python -m dcoco.run`, or mend results_dir."
        )
    return healthy
