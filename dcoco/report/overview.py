"""A figure and a table for each problem in a folder of results."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from dcoco.report.curves import checked_runs, curve_styles, draw_curves, runs_with, with_metric
from dcoco.report.grouping import Curve, curves_of, data_title, grouped, problem_keys, setting_title
from dcoco.report.style import add_legend, add_title, saved_figure
from dcoco.report.tables import write_table
from dcoco.results.hashing import digest
from dcoco.results.provenance import slug

_SIZE = (8, 3.4)  # In inches, without the title and the legend.
_MOST_CURVES = 21
_COUNTS = ("comm_rounds", "bits")


def draw_overview(runs: list[pd.DataFrame], folder: Path, metric: str) -> Iterator[Path]:
    """For each problem, draw `metric` against communication rounds and bits, and tabulate the last round.

    It yields the path of each figure and table, without a suffix.
    """
    for group in grouped(checked_runs(runs_with(metric, runs)), problem_keys):
        curves = curves_of(group)
        stem = folder / _file_stem(curves[0], metric)
        shown, title = _best(curves), setting_title(curves[0].metadata)
        if len(shown) < len(curves):
            title += f". The best {len(shown)} of {len(curves)} curves; the table has all."
        _draw(shown, metric, title, stem)
        write_table(_final_table(curves, metric), stem)
        yield stem


def _file_stem(curve: Curve, metric: str) -> str:
    metadata, config = curve.metadata, curve.metadata.config
    data = "synthetic" if metadata.data.name == "synthetic" else data_title(metadata)
    words = data, config.dataset.partition, metadata.network.name, f"n{config.graph.n}", metric
    return slug(*words, digest(problem_keys(metadata))[:8])


def _final_loss(curve: Curve) -> float:
    if curve.diverged:
        return math.inf
    return float(np.mean([run["avg_loss_worst"].iloc[-1] for run in curve.runs]))


def _best(curves: list[Curve]) -> list[Curve]:
    """At most `_MOST_CURVES` curves, in their given order. Every method's best is kept before any second."""
    by_loss = sorted(range(len(curves)), key=lambda place: _final_loss(curves[place]))
    seen: Counter[str] = Counter()
    rank_in_method = {}
    for place in by_loss:
        rank_in_method[place] = seen[curves[place].method]
        seen[curves[place].method] += 1
    kept = sorted(by_loss, key=lambda place: rank_in_method[place])[:_MOST_CURVES]
    return [curves[place] for place in sorted(kept)]


def _draw(curves: list[Curve], metric: str, title: str, stem: Path) -> None:
    looks = curve_styles(curves)
    with saved_figure(stem.parent, stem.name, _SIZE) as figure:
        left, right = figure.subplots(1, 2, sharey=True)
        entries = draw_curves(left, curves, looks, "comm_rounds", metric)
        draw_curves(right, curves, looks, "bits", metric)
        right.set_ylabel("")
        add_title(figure, title)
        add_legend(figure, entries)


def _final_table(curves: list[Curve], metric: str) -> pd.DataFrame:
    """The means over seeds in the last round. A curve with a diverged seed comes last, and has none."""
    columns = ["data", "method", "seeds", "diverged", "avg_loss_worst", "min", "max", "regret", *_COUNTS]
    if metric not in columns:
        columns.append(metric)
    rows = [_final_row(curve, metric) for curve in sorted(curves, key=_final_loss)]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_COUNTS, "Int64"))


def _final_row(curve: Curve, metric: str) -> dict[str, object]:
    row: dict[str, object] = {
        "data": data_title(curve.metadata),
        "method": curve.label,
        "seeds": len(curve.runs) + curve.diverged,
        "diverged": curve.diverged,
    }
    if curve.diverged:
        return row
    last = pd.concat([with_metric(run.tail(1), metric) for run in curve.runs])
    means = {
        name: last[name].mean(skipna=False) for name in (metric, "avg_loss_worst", "regret") if name in last
    }
    extremes = {"min": last["avg_loss_worst"].min(), "max": last["avg_loss_worst"].max()}
    counts = {name: round(last[name].mean()) for name in _COUNTS}
    return means | extremes | counts | row
