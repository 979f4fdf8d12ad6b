"""A figure for each setting in a folder of results."""

import math
import textwrap
from pathlib import Path

import pandas as pd

from dcoco.figures.curves import drawable, plot_runs
from dcoco.figures.grouping import contender, curve_labels, data_title, grouped, setting, setting_title
from dcoco.figures.style import literal, saved_figure
from dcoco.results.folder import Results
from dcoco.results.provenance import digest, slug
from dcoco.results.tables import write_table

_SUMMARY = ("avg_loss_worst", "regret", "comm_rounds", "bits")


def draw_overview(results: Results, folder: Path, metric: str) -> list[Path]:
    """Draw `metric` against communication rounds and against bits, and tabulate the last round."""
    written = []
    for runs in grouped(drawable(results.runs), setting):
        about = runs[0].attrs
        facts = setting(about)
        name = slug(facts["dataset"], facts["partition"], facts["graph"], f"n{facts['n']}", digest(facts)[:8])
        curves = grouped(runs, contender)
        labels = curve_labels([seeds[0].attrs for seeds in curves])
        columns = max(1, min(4, 110 // (max(map(len, labels)) + 12)))
        with saved_figure(folder, name, (8, 3.7 + 0.19 * math.ceil(len(labels) / columns))) as figure:
            axes = figure.subplots(1, 2, sharey=True)
            for ax, x in zip(axes, ("comm_rounds", "bits"), strict=True):
                plot_runs(runs, x=x, y=metric, ax=ax, legend=False).set_title("")
            axes[1].set_ylabel("")
            figure.suptitle(literal(textwrap.fill(setting_title(about), 120)), fontsize=9)
            figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=columns)
        write_table(_final_table(curves, labels), folder / name)
        written.append(folder / name)
    return written


def _final_table(curves: list[list[pd.DataFrame]], labels: list[str]) -> pd.DataFrame:
    rows = []
    for runs, label in zip(curves, labels, strict=True):
        finals = pd.DataFrame({run.attrs["config"]["seed"]: run[list(_SUMMARY)].iloc[-1] for run in runs}).T
        loss = finals["avg_loss_worst"]
        row = {"data": data_title(runs[0].attrs), "method": label, "seeds": len(finals)}
        row |= {
            "avg_loss_worst": loss.mean(),
            "min": loss.min(),
            "max": loss.max(),
            "regret": finals["regret"].mean(),
        }
        rows.append(row | {key: round(finals[key].mean()) for key in ("comm_rounds", "bits")})
    return pd.DataFrame(rows).sort_values("avg_loss_worst")
