"""Do the claims hold with the authors' own settings, and what decides the ranking?"""

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dcoco.comparison.statistics import BEHIND, Sample, gap_interval, verdicts
from dcoco.game.batch import play_batch
from dcoco.game.method import resolve
from dcoco.game.scoreboard import CurveBoard
from dcoco.methods import METHODS
from dcoco.studies.shared import authors, claims, figures, margins
from dcoco.studies.shared.authors import BANDIT, DATASETS, FIGURES, FULL, READINGS
from dcoco.studies.shared.claims import CEILING, CLOSE, verdict
from dcoco.studies.shared.runner import Runner, Tables
from dcoco.support.arrays import Floats, Ints, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
_FINE_GRID = "fine grid"
_GRIDS = {
    "recorded step": "recorded",
    "authors' grid": "grid == 'authors'",
    "shifted grid": "grid == 'text'",
    _FINE_GRID: "grid != 'text'",
}
_MAIN_CHANGES = {  # Those that the overview shows: a change, and the grid of steps.
    "Recorded steps": ("none", "recorded step"),
    "Authors' grid": ("none", "authors' grid"),
    "Shifted grid": ("none", "shifted grid"),
    "Fine grid": ("none", _FINE_GRID),
    "Fine grid, every method projects": ("projection", _FINE_GRID),
    "Fine grid, γ = auto": ("γ = auto", _FINE_GRID),
    "Fine grid, CD-FTBL always gossips": ("K = L", _FINE_GRID),
    "Fine grid, Top-DOBD-1's L1 × 10": ("L1 × 10", _FINE_GRID),
    "Authors' grid, Top-DOBD-1's L1 × 10": ("L1 × 10", "authors' grid"),
    "Shifted grid, Top-DOBD-1's L1 × 10": ("L1 × 10", "shifted grid"),
}


@dataclass(frozen=True)
class StepRun:
    """A row of the table `steps`: one run with one step size.

    Attributes:
        step: η, or 1/(2h) for the CD methods.
        grid: Which grid has this step: "authors", "text", or only the "fine" one.
        recorded: Whether it is the step of the authors' recorded winner.
    """

    figure: int
    dataset: str
    change: str
    method: str
    seed: int
    L: int
    comm_rounds: int
    step: float
    grid: str
    recorded: bool
    loss: float
    bits: int


def run(runner: Runner) -> Tables:
    curves = runner.map(replay, product([runner], FIGURES, DATASETS, FULL + BANDIT))
    varied = [(1, data, change, name) for data in DATASETS for change in CHANGES for name in CHANGES[change]]
    varied += [(5, "a9a", "none", name) for name in BANDIT]
    steps = runner.map(vary_step, [(runner, *task) for task in varied])
    finals = curves[curves["round"] == curves["round"].max()].rename(columns={"avg_loss_worst": "loss"})
    small = {key: curves[key].clip(upper=1e30).astype("float32") for key in ("avg_loss_worst", "shown")}
    drawn = curves.drop(columns=["status", "command"]).assign(**small)
    return {"finals": finals, "curves": drawn, "steps": steps}


def replay(runner: Runner, figure: int, dataset: str, name: str) -> pd.DataFrame:
    """Thinned runs at a recorded winner, under both readings. `shown` is the curve that the authors draw."""
    setting = authors.setting(figure, dataset)
    game = f"{setting} {authors.domain(name)}"
    problem, c = runner.problem(game), runner.problem(setting).constants
    given = {reading: authors.fields(figure, dataset, name, c, reading) for reading in READINGS}
    distinct = READINGS if name.startswith("cd") else READINGS[:1]  # Only the CD methods' readings differ.
    methods = [METHODS[name](**given[reading]) for reading in distinct]
    points, curves = [resolve(method, problem.constants) for method in methods], []
    for seed in SEEDS:
        board = CurveBoard(len(points), c.n, c.T, per_learner=True)
        outcome = play_batch(problem, methods[0], points, seed, board, log=True)
        for reading, fields in given.items():
            run = distinct.index(reading) if reading in distinct else 0
            shown = worst = board.curves["avg_loss_worst"][:, run]
            if not name.startswith("dc"):
                shown = _mean_over_talks(board.learners[:, run, -1], outcome.comm_rounds_curve)
            keys = " ".join(f"algorithm.{key}={value}" for key, value in fields.items())
            kept = thinned(c.T, 80)
            columns = {
                **{"figure": figure, "dataset": dataset, "method": name, "reading": reading, "seed": seed},
                "round": kept + 1,
                "comm_rounds": outcome.comm_rounds_curve[kept],
                "bits": outcome.bits_curve[kept, run],
                "avg_loss_worst": worst[kept],
                "shown": shown[kept],
                "status": "diverged" if outcome.diverged[run] else "ok",
                "command": f"{game} algorithm={name} {keys} seed={seed}",
            }
            curves.append(pd.DataFrame(columns))
    return pd.concat(curves)


def _mean_over_talks(average_loss: Floats, comm_rounds: Ints) -> Floats:
    """A learner's running mean loss over the communication rounds alone, from that over all rounds."""
    rounds = np.arange(len(average_loss)) + 1
    loss, talks = np.diff(rounds * average_loss, prepend=0), np.diff(comm_rounds, prepend=0)
    return np.cumsum(loss * talks) / np.where(comm_rounds > 0, comm_rounds, np.nan)


def vary_step(runner: Runner, figure: int, dataset: str, change: str, name: str) -> list[StepRun]:
    """The final loss for each step size of the three grids, after one change to the authors' settings."""
    setting = authors.setting(figure, dataset)
    c = runner.problem(setting).constants
    problem = runner.problem(setting if change == "projection" else f"{setting} {authors.domain(name)}")
    fields = _changed(authors.fields(figure, dataset, name, c, "theoretical"), change)
    key = "h" if "h" in fields else "eta"
    method = METHODS[name](**fields)
    point = resolve(method, problem.constants)
    by_text = resolve(METHODS[name](**fields | {"scale": 1.0, key: "theory"}), c)[key]

    def step(value: float) -> float:  # It is its own inverse.
        return 1 / (2 * value) if key == "h" else value

    recorded = step(point[key])
    offered = _offered_steps(recorded, step(by_text))
    rows = []
    for seed in (*SEEDS, *TUNING_SEEDS):
        ends = play_batch(problem, method, [point | {key: float(step(size))} for size, _ in offered], seed)
        losses = np.where(ends.diverged, np.inf, ends.avg_loss_worst)
        for (size, grid), loss, bits in zip(offered, losses, ends.bits, strict=True):
            rows.append(
                StepRun(
                    figure=figure,
                    dataset=dataset,
                    change=change,
                    method=name,
                    seed=seed,
                    L=point.get("L", 1),
                    comm_rounds=ends.comm_rounds,
                    step=size,
                    grid=grid,
                    recorded=size == recorded,
                    loss=loss,
                    bits=bits,
                )
            )
    return rows


def _changed(fields: dict[str, float], change: str) -> dict[str, Any]:
    if change == "γ = auto":
        return {**fields, "gamma": "auto"}
    if change == "K = L":
        return {**fields, "K": fields["L"]}
    if change == "L1 × 10":
        return {**fields, "L1": 10 * fields["L1"]}
    return fields


def _offered_steps(recorded: float, by_text: float) -> list[tuple[float, str]]:
    """Each step with its grid. The two coarse grids are the powers of ten times these two steps."""
    offered = []
    for factor in _FINE:
        is_power_of_ten = np.log10(factor).round(6) % 1 == 0
        offered.append((recorded * factor, "authors" if is_power_of_ten else "fine"))
    text = by_text * 10.0 ** np.arange(-5, 6)
    return offered + [(size, "text") for size in text if _FINE[0] <= size / recorded <= _FINE[-1]]


def judged(curves: pd.DataFrame, y: str) -> dict[str, claims.Judged]:
    """The paper's claims under each reading, on the loss in the column `y`."""
    readings = labelled(curves).groupby("reading", sort=False)
    return {str(reading): claims.judge(rows, ["figure", "dataset"], y) for reading, rows in readings}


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
    """Who ends lowest after each change, with each method's step picked from each grid on other seeds."""
    steps = labelled(steps).assign(bandit=steps["method"].isin(BANDIT), loss=np.fmin(steps["loss"], CEILING))
    table = []
    for (figure, dataset, bandit), runs in steps.groupby(["figure", "dataset", "bandit"], sort=False):
        for change, grid in product(runs["change"].unique(), _GRIDS):
            # A method that the change does not touch keeps the authors' settings.
            wanted = np.where(runs["method"].isin(CHANGES[change]), change, "none")
            row = {"figure": figure, "dataset": dataset, "bandit": bandit, "change": change, "step": grid}
            table.append(row | _ranking(runs[runs["change"] == wanted], grid))
    return pd.DataFrame(table)


def _ranking(runs: pd.DataFrame, grid: str) -> dict[str, object]:
    """Each method's loss, and the cells `gap`, `lowest` and `edge` that published.md explains.

    The fine grid stands for tuning, so its gaps must clear the margin. The other grids are fixed protocols.
    """
    samples, edges = {}, []
    for (name, label), own in runs.groupby(["method", "label"], sort=False):
        offered = own.query(_GRIDS[grid])
        best = offered[offered["seed"].isin(TUNING_SEEDS)].groupby("step")["loss"].mean().idxmin()
        losses = offered.loc[(offered["step"] == best) & offered["seed"].isin(SEEDS), "loss"].to_numpy()
        samples[str(label)] = Sample(losses, margins.margin(str(name)) if grid == _FINE_GRID else 0.0)
        if best in (own["step"].min(), own["step"].max()):
            edges.append(str(label))
    means = {label: sample.scores.mean() for label, sample in samples.items()}
    ranked = sorted(means, key=means.__getitem__)
    words = verdicts([samples[label] for label in ranked])
    ours, rival = ("CD-FTBL", "Top-DOBD-1") if "CD-FTBL" in samples else ("CD-FTGL", "DC-DOGD")
    gap = gap_interval(samples[ours], samples[rival])
    return {
        **means,
        "gap": f"({gap.mean:+.3f})" if verdict(gap) == CLOSE else f"{gap.mean:+.3f}",
        "lowest": " ≈ ".join(label for label, word in zip(ranked, words, strict=True) if word != BEHIND),
        "edge": ", ".join(edges),
    }


def main_changes(leading: pd.DataFrame) -> pd.DataFrame:
    """The gaps of `leaders` in Figure 1, with a row for each of the main changes."""
    gaps = leading[leading["figure"] == 1].set_index(["change", "step", "bandit", "dataset"])["gap"]
    table = {"Change": list(_MAIN_CHANGES)}
    for bandit, dataset in product((True, False), ("a9a", "ijcnn1")):
        heading = f"{'Bandit' if bandit else 'Full information'}, {dataset}"
        table[heading] = [gaps.get((*change, bandit, dataset), "") for change in _MAIN_CHANGES.values()]
    return pd.DataFrame(table)


def repicked(leading: pd.DataFrame) -> pd.DataFrame:
    """From `leaders`: each method's loss at its recorded step, and at the best step of the authors' grid."""
    labels = [METHODS[name].label for name in FULL + BANDIT]
    unchanged = leading[leading["change"] == "none"]
    losses = unchanged.melt(["figure", "dataset", "step"], labels, "method", "loss").dropna()
    table = losses.pivot(index=["figure", "dataset", "method"], columns="step", values="loss")
    return table[["recorded step", "authors' grid"]].rename_axis(columns=None).reset_index()


def draw_replay(figure: "Figure", rows: pd.DataFrame) -> None:
    """The paper's four panels from top to bottom, and the protocols side by side on one scale."""
    across = rows["protocol"].nunique()
    figures.curves(figure, rows, ["dataset", "x", "protocol"], y="shown", across=across, top=_TOP)
    for ax in figure.axes:
        ax.set_ylim(0.18 if ax.get_title().startswith("ijcnn1") else 0.32, _TOP)
        hidden = [str(line.get_label()) for line in ax.lines if not np.asarray(line.get_ydata())[-1] < _TOP]
        if hidden:
            note = f"Above {_TOP}: {', '.join(hidden)}"
            ax.text(0.98, 0.98, note, transform=ax.transAxes, ha="right", va="top", size=7)


def draw_steps(figure: "Figure", steps: pd.DataFrame) -> None:
    """The bandit's loss against the step size, with the steps that each grid offers."""
    rows = steps.query("figure == 1 and change in ('none', 'L1 × 10') and method in ('cd_ftbl', 'top_dobd1')")
    rows = labelled(rows[rows["seed"].isin(SEEDS)])
    recorded = rows["dataset"].map(lambda name: authors.winner(1, name, "top_dobd1").block)
    L1 = recorded.where(rows["change"] == "none", 10 * recorded)
    share = (L1 / rows["L"]).where(rows["method"] == "top_dobd1", 1 / 5)
    rows["label"] += share.map(", gossips in {:.0%} of rounds".format)
    rows = rows.assign(share=share).sort_values(["method", "share"], kind="stable")
    marks = {"authors": ("o", "The authors' grid"), "text": ("X", "The shifted grid")}
    for ax, _, lines in figures.panels(figure, rows, ["dataset"], across=2):
        means = [line.groupby(["step", "grid"], as_index=False)["loss"].mean() for _, line, _ in lines]
        last = 4 * max(mean.loc[mean["loss"] < _TOP, "step"].max() for mean in means)
        for (label, _, style), mean in zip(lines, means, strict=True):
            ax.plot(mean["step"], mean["loss"].clip(upper=10), label=label, **style)[0].set_marker("")
            for grid, (mark, _) in marks.items():
                own = mean[(mean["grid"] == grid) & (mean["step"] < last)]
                losses = own["loss"].clip(upper=_TOP)
                ax.plot(own["step"], losses, mark, color=style["color"], markersize=7, clip_on=False)
        for mark, name in marks.values():
            ax.plot([], [], mark, color="grey", markersize=7, label=name)
        ax.set(xscale="log", xlabel="Step size: η, or 1/(2h)", ylabel="Final loss (worst learner)")
        ax.set(ylim=(0.4, _TOP), xlim=(min(mean["step"].min() for mean in means) / 1.5, last))
        ax.set_yticks([0.4, 0.5, 0.6, 0.7, _TOP], ["0.4", "0.5", "0.6", "0.7", f"≥ {_TOP}"])
    figure.set_figheight(3.6)
