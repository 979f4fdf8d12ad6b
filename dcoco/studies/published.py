"""The authors' own settings for Figures 1 to 6, and what decides their ranking."""

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dcoco.comparison.statistics import BEHIND, Sample, interval, verdicts
from dcoco.game.batch import play_batch
from dcoco.game.method import resolve
from dcoco.game.scoreboard import CurveBoard
from dcoco.methods import METHODS
from dcoco.studies.shared import authors, figures
from dcoco.studies.shared.authors import BANDIT, DATASETS, FIGURES, FULL, READINGS
from dcoco.studies.shared.claims import CEILING, CLOSE, verdict
from dcoco.studies.shared.lab import Lab, Tables
from dcoco.support.arrays import thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

APPENDIX = True
SEEDS, TUNING_SEEDS = range(5), range(5, 8)
_FINE = 10 ** (np.arange(-6, 16) / 6)  # Steps, as multiples of the recorded one.
_TOP = 0.8  # Of a figure's axis of loss.

# Each is one change from the authors' settings, and the methods that it touches.
CHANGES = {
    "none": FULL + BANDIT,
    "projection": ("cd_ftgl", "top_dogd", "cd_ftbl", "top_dobd1"),
    "γ = auto": FULL + BANDIT,
    "K = L": ("cd_ftbl",),
    "L1 × 10": ("top_dobd1",),
}
_GRIDS = {
    "recorded step": "recorded",
    "authors' grid": "grid == 'authors'",
    "text's grid": "grid == 'text'",
    "fine grid": "grid != 'text'",
}


def run(lab: Lab) -> Tables:
    curves = lab.map(replay, product([lab], FIGURES, DATASETS, FULL + BANDIT))
    varied = [(1, data, change, name) for data in DATASETS for change in CHANGES for name in CHANGES[change]]
    varied += [(5, "a9a", "none", name) for name in BANDIT]
    steps = lab.map(vary_step, [(lab, *task) for task in varied])
    finals = curves[curves["round"] == curves["round"].max()].rename(columns={"avg_loss_worst": "loss"})
    small = {key: curves[key].clip(upper=1e30).astype("float32") for key in ("avg_loss_worst", "shown")}
    drawn = curves.drop(columns=["status", "command"]).assign(**small)
    return {"finals": finals, "curves": drawn, "steps": steps}


def replay(lab: Lab, figure: int, dataset: str, name: str) -> pd.DataFrame:
    """Thinned runs at a recorded winner. `shown` is the curve that the authors draw.

    That is the running mean of the loss over communication rounds, for the last learner, or the worst for DC.
    """
    setting = authors.setting(figure, dataset)
    problem, c = lab.problem(f"{setting} {authors.domain(name)}"), lab.problem(setting).constants
    given = [authors.fields(figure, dataset, name, c, reading) for reading in READINGS]
    methods = [METHODS[name](**fields) for fields in given[: 2 if name.startswith("cd") else 1]]
    points, rounds, rows = [resolve(method, problem.constants) for method in methods], np.arange(c.T) + 1, []
    for seed in SEEDS:
        board = CurveBoard(len(points), c.n, c.T, per_learner=True)
        outcome = play_batch(problem, methods[0], points, seed, board, log=True)
        talked = outcome.comm_rounds_curve
        for reading, fields, run in zip(READINGS, given, (0, -1), strict=True):  # Only CD's readings differ.
            worst = board.curves["avg_loss_worst"][:, run]
            last = np.diff(rounds * board.learners[:, run, -1], prepend=0)
            shown = np.cumsum(last * np.diff(talked, prepend=0)) / np.where(talked, talked, np.nan)
            keys = " ".join(f"algorithm.{key}={value}" for key, value in fields.items())
            about = {"figure": figure, "dataset": dataset, "method": name, "reading": reading, "seed": seed}
            curve: dict[str, Any] = {
                "round": rounds,
                "comm_rounds": talked,
                "bits": outcome.bits_curve[:, run],
            }
            curve |= {"avg_loss_worst": worst, "shown": worst if name.startswith("dc") else shown}
            notes = {"status": "diverged" if outcome.diverged[run] else "ok"}
            notes["command"] = f"{setting} {authors.domain(name)} algorithm={name} {keys} seed={seed}"
            kept = {key: column[thinned(c.T, 80)] for key, column in curve.items()}
            rows.append(pd.DataFrame(about | kept | notes))
    return pd.concat(rows)


def vary_step(lab: Lab, figure: int, dataset: str, change: str, name: str) -> list[dict[str, Any]]:
    """Final losses along the step size: η, or 1/(2h) for the CD methods. `grid` says who offers a step."""
    setting = authors.setting(figure, dataset)
    c = lab.problem(setting).constants
    problem = lab.problem(setting if change == "projection" else f"{setting} {authors.domain(name)}")
    fields = authors.fields(figure, dataset, name, c, "theoretical")
    changed: dict[str, dict[str, Any]] = {
        "γ = auto": {"gamma": "auto"},
        "K = L": {"K": fields.get("L")},
        "L1 × 10": {"L1": 10 * fields.get("L1", 0)},
    }
    fields |= changed.get(change, {})
    key = "h" if "h" in fields else "eta"
    method = METHODS[name](**fields)
    point = resolve(method, problem.constants)
    by_text = resolve(METHODS[name](**fields | {"scale": 1.0, key: "theory"}), c)[key]

    def step(value: float) -> float:  # It is its own inverse.
        return 1 / (2 * value) if key == "h" else value

    recorded = step(point[key])
    offered = [(recorded * x, "fine" if np.log10(x).round(6) % 1 else "authors") for x in _FINE]
    text = step(by_text) * 10.0 ** np.arange(-5, 6)
    offered += [(size, "text") for size in text if _FINE[0] <= size / recorded <= _FINE[-1]]
    about = {"figure": figure, "dataset": dataset, "change": change, "method": name}
    rows = []
    for seed in (*SEEDS, *TUNING_SEEDS):
        ends = play_batch(problem, method, [point | {key: float(step(size))} for size, _ in offered], seed)
        shared = about | {"seed": seed, "L": point.get("L", 1), "comm_rounds": ends.comm_rounds}
        losses = np.where(ends.diverged, np.inf, ends.avg_loss_worst)
        rows += [
            shared | {"step": size, "grid": grid, "recorded": size == recorded, "loss": loss, "bits": bits}
            for (size, grid), loss, bits in zip(offered, losses, ends.bits, strict=True)
        ]
    return rows


def beside_the_text(curves: pd.DataFrame, text: pd.DataFrame | None) -> pd.DataFrame:
    """The curves as the authors draw them under each reading, then those of the text's protocol."""
    ours = curves.assign(protocol="authors' settings, " + curves["reading"] + " L_h")
    if text is None:
        return labelled(ours)
    text = text[text["figure"].isin(FIGURES)].rename(columns={"curve": "method", "avg_loss_worst": "shown"})
    return labelled(pd.concat([ours, text.assign(protocol="text's protocol")], ignore_index=True))


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(label=table["method"].map(lambda name: METHODS[name].label))


def leaders(steps: pd.DataFrame) -> pd.DataFrame:
    """Who ends lowest after each change, with each method's step picked from each grid on other seeds.

    `gap` is the CD method's loss minus that of its closest rival, in round brackets if too close to call,
    and `edge` names the methods whose step is the least or the greatest of the fine grid.
    """
    steps = labelled(steps).assign(bandit=steps["method"].isin(BANDIT), loss=np.fmin(steps["loss"], CEILING))
    table = []
    for (figure, dataset, bandit), runs in steps.groupby(["figure", "dataset", "bandit"], sort=False):
        for change, (grid, query) in product(runs["change"].unique(), _GRIDS.items()):
            wanted = np.where(runs["method"].isin(CHANGES[change]), change, "none")
            losses, edges = {}, []
            for name, own in runs[runs["change"] == wanted].groupby("label", sort=False):
                offered = own.query(query)
                best = offered[offered["seed"].isin(TUNING_SEEDS)].groupby("step")["loss"].mean().idxmin()
                losses[name] = offered.loc[
                    (offered["step"] == best) & offered["seed"].isin(SEEDS), "loss"
                ].array
                edges += [name] * (best in (own["step"].min(), own["step"].max()))
            ranked = sorted(losses, key=lambda name: losses[name].mean())
            words = verdicts([Sample(np.asarray(losses[name])) for name in ranked])
            lowest = " ≈ ".join(name for name, word in zip(ranked, words, strict=True) if word != BEHIND)
            ours, rival = ("CD-FTBL", "Top-DOBD-1") if bandit else ("CD-FTGL", "DC-DOGD")
            gap = interval(losses[ours] - losses[rival])
            row = {"figure": figure, "dataset": dataset, "bandit": bandit, "change": change, "step": grid}
            row |= {name: losses[name].mean() for name in losses}
            row["gap"] = f"{gap.mean:+.3f}" if verdict(gap) != CLOSE else f"({gap.mean:+.3f})"
            table.append(row | {"lowest": lowest, "edge": ", ".join(edges)})
    return pd.DataFrame(table)


def draw_replay(figure: "Figure", rows: pd.DataFrame) -> None:
    """The paper's four panels from top to bottom, and the protocols side by side on one scale."""
    across = rows["protocol"].nunique()
    figures.curves(figure, rows, ["dataset", "x", "protocol"], y="shown", across=across, top=_TOP)
    for ax in figure.axes:
        ax.set_ylim(0.18 if ax.get_title().startswith("ijcnn1") else 0.32, _TOP)
        if off := [str(line.get_label()) for line in ax.lines if not np.asarray(line.get_ydata())[-1] < _TOP]:
            ax.text(
                0.98,
                0.98,
                f"Above {_TOP}: {', '.join(off)}",
                transform=ax.transAxes,
                ha="right",
                va="top",
                size=7,
            )


def draw_steps(figure: "Figure", steps: pd.DataFrame) -> None:
    """The bandit's loss against the step size, with the steps that each grid offers."""
    rows = steps.query("figure == 1 and change in ('none', 'L1 × 10') and method in ('cd_ftbl', 'top_dobd1')")
    rows = labelled(rows[rows["seed"].isin(SEEDS)])
    L1 = rows["dataset"].map(lambda name: authors.WINNERS[1, name][4][1]) * np.where(
        rows["change"] == "none", 1, 10
    )
    share = (L1 / rows["L"]).where(rows["method"] == "top_dobd1", 1 / 5)
    rows["label"] += share.map(", gossips in {:.0%} of rounds".format)
    rows = rows.assign(share=share).sort_values(["method", "share"], kind="stable")
    marks = {"authors": ("o", "The authors' grid"), "text": ("X", "The text's grid")}
    for ax, _, lines in figures.panels(figure, rows, ["dataset"], across=2):
        means = [line.groupby(["step", "grid"], as_index=False)["loss"].mean() for _, line, _ in lines]
        last = 4 * max(mean.loc[mean["loss"] < _TOP, "step"].max() for mean in means)
        for (label, _, style), mean in zip(lines, means, strict=True):
            ax.plot(mean["step"], mean["loss"].clip(upper=10), label=label, **style)[0].set_marker("")
            for grid, (mark, _) in marks.items():
                own = mean[(mean["grid"] == grid) & (mean["step"] < last)]
                ax.plot(
                    own["step"], own["loss"].clip(upper=_TOP), mark, c=style["color"], ms=7, clip_on=False
                )
        for mark, name in marks.values():
            ax.plot([], [], mark, color="grey", markersize=7, label=name)
        ax.set(xscale="log", xlabel="Step size: η, or 1/(2h)", ylabel="Final loss (worst learner)")
        ax.set(ylim=(0.4, _TOP), xlim=(min(mean["step"].min() for mean in means) / 1.5, last))
        ax.set_yticks([0.4, 0.5, 0.6, 0.7, _TOP], ["0.4", "0.5", "0.6", "0.7", f"≥ {_TOP}"])
    figure.set_figheight(3.6)
