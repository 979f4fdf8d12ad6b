"""Do the claims hold with the authors' own settings, and what decides the ranking?

`replay` runs each method at the setting that the authors recorded. `vary_step` makes one change to that
setting, and tries the step sizes of three grids:

    authors   The recorded step times powers of ten.
    text      The theoretical step times powers of ten, as in the paper's text. The page calls it "shifted".
    fine      Six steps for each factor of ten, among them those of the authors' grid.
"""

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
from dcoco.studies.shared.runner import Runner, Tables, as_float32
from dcoco.support.arrays import Floats, Ints, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEEDS, TUNING_SEEDS = range(5), range(5, 8)
_FINE_FACTORS = 10 ** (np.arange(-6, 16) / 6)  # The fine grid, as multiples of the recorded step.
_TOP = 0.8  # Of a figure's axis of loss.
VERSIONS = {"released": "as released", "theoretical": "smaller steps"}  # The page's names for the READINGS.

# Each is one change from the authors' settings, and the methods that it touches.
CHANGES = {
    "none": FULL + BANDIT,
    "projection": ("cd_ftgl", "top_dogd", "cd_ftbl", "top_dobd1"),
    "γ = auto": FULL + BANDIT,
    "K = L": ("cd_ftbl",),
    "L1 × 10": ("top_dobd1",),
}
_FINE_GRID = "fine grid"
_GRID_QUERIES = {  # For each choice of steps, the query that picks its rows of the table `steps`.
    "recorded step": "recorded",
    "authors' grid": "grid == 'authors'",
    "shifted grid": "grid == 'text'",
    _FINE_GRID: "grid != 'text'",
}
_MAIN_CHANGES = {  # Those of the short table: a change, and the grid of steps.
    "No change": ("none", "recorded step"),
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
    steps = runner.map(vary_step, [(runner, *case) for case in _step_cases()])
    finals = curves[curves["round"] == curves["round"].max()].rename(columns={"avg_loss_worst": "loss"})
    compact = curves.drop(columns=["status", "command"]).assign(
        avg_loss_worst=as_float32(curves["avg_loss_worst"]), shown=as_float32(curves["shown"])
    )
    return {"finals": finals, "curves": compact, "steps": steps}


def _step_cases() -> list[tuple[int, str, str, str]]:
    """The figure, data set, change and method of each call of `vary_step`."""
    cases = []
    for dataset, change in product(DATASETS, CHANGES):
        cases += [(1, dataset, change, name) for name in CHANGES[change]]
    cases += [(5, "a9a", "none", name) for name in BANDIT]
    return cases


def replay(runner: Runner, figure: int, dataset: str, name: str) -> pd.DataFrame:
    """Thinned runs at a recorded winner, under both readings. `shown` is the curve that the authors draw."""
    setting = authors.setting(figure, dataset)
    game = f"{setting} {authors.domain(name)}"
    problem = runner.problem(game)
    c = runner.problem(setting).constants  # The formulas need a bounded decision set, which `game` may lack.
    parameters = {reading: authors.parameters(figure, dataset, name, c, reading) for reading in READINGS}
    # Only the CD methods' readings differ. For the other methods, one run serves both.
    distinct = READINGS if name.startswith("cd") else READINGS[:1]
    methods = [METHODS[name](**parameters[reading]) for reading in distinct]
    points = [resolve(method, problem.constants) for method in methods]
    kept = thinned(c.T, 80)
    curves = []
    for seed in SEEDS:
        board = CurveBoard(len(points), c.n, c.T, per_learner=True)
        outcome = play_batch(problem, methods[0], points, seed, board, log=True)
        for reading in READINGS:
            run = distinct.index(reading) if reading in distinct else 0
            worst = board.curves["avg_loss_worst"][:, run]
            if name.startswith("dc"):
                shown = worst
            else:
                last_learner = board.learners[:, run, -1]
                shown = _mean_over_comm_rounds(last_learner, outcome.comm_rounds_curve)
            keys = " ".join(f"algorithm.{key}={value}" for key, value in parameters[reading].items())
            columns = {
                "figure": figure,
                "dataset": dataset,
                "method": name,
                "reading": reading,
                "seed": seed,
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


def _mean_over_comm_rounds(average_loss: Floats, comm_rounds: Ints) -> Floats:
    """A learner's running mean loss over the communication rounds alone, from that over all rounds."""
    rounds = np.arange(len(average_loss)) + 1
    loss = np.diff(rounds * average_loss, prepend=0)
    communicates = np.diff(comm_rounds, prepend=0)
    return np.cumsum(loss * communicates) / np.where(comm_rounds > 0, comm_rounds, np.nan)


def vary_step(runner: Runner, figure: int, dataset: str, change: str, name: str) -> list[StepRun]:
    """The final loss for each step size of the three grids, after one change to the authors' settings."""
    setting = authors.setting(figure, dataset)
    c = runner.problem(setting).constants
    problem = runner.problem(setting if change == "projection" else f"{setting} {authors.domain(name)}")
    parameters = _changed(authors.parameters(figure, dataset, name, c, "theoretical"), change)
    key = "h" if "h" in parameters else "eta"  # The parameter that sets the step size.
    method = METHODS[name](**parameters)
    point = resolve(method, problem.constants)
    theoretical_method = METHODS[name](**parameters | {"scale": 1.0, key: "theory"})
    theoretical_point = resolve(theoretical_method, c)

    recorded = _step_size(key, point[key])
    offered = _offered_steps(recorded, _step_size(key, theoretical_point[key]))
    points = [point | {key: _parameter_for_step(key, size)} for size, _ in offered]
    rows = []
    for seed in (*SEEDS, *TUNING_SEEDS):
        outcome = play_batch(problem, method, points, seed)
        losses = np.where(outcome.diverged, np.inf, outcome.avg_loss_worst)
        for (size, grid), loss, bits in zip(offered, losses, outcome.bits, strict=True):
            rows.append(
                StepRun(
                    figure=figure,
                    dataset=dataset,
                    change=change,
                    method=name,
                    seed=seed,
                    L=point.get("L", 1),
                    comm_rounds=outcome.comm_rounds,
                    step=size,
                    grid=grid,
                    recorded=size == recorded,
                    loss=loss,
                    bits=bits,
                )
            )
    return rows


def _step_size(key: str, value: float) -> float:
    """The step size that a value of the parameter "h" or "eta" amounts to."""
    return 1 / (2 * value) if key == "h" else value


def _parameter_for_step(key: str, step: float) -> float:
    return float(1 / (2 * step) if key == "h" else step)


def _changed(parameters: dict[str, float], change: str) -> dict[str, Any]:
    if change == "γ = auto":
        return {**parameters, "gamma": "auto"}
    if change == "K = L":
        return {**parameters, "K": parameters["L"]}
    if change == "L1 × 10":
        return {**parameters, "L1": 10 * parameters["L1"]}
    return parameters


def _offered_steps(recorded: float, theoretical: float) -> list[tuple[float, str]]:
    """Each step with its grid. The two coarse grids are the powers of ten times these two steps."""
    offered = []
    for factor in _FINE_FACTORS:
        is_power_of_ten = np.log10(factor).round(6) % 1 == 0
        offered.append((recorded * factor, "authors" if is_power_of_ten else "fine"))
    for size in theoretical * 10.0 ** np.arange(-5, 6):
        if _FINE_FACTORS[0] <= size / recorded <= _FINE_FACTORS[-1]:
            offered.append((size, "text"))
    return offered


def judged(curves: pd.DataFrame, y: str) -> dict[str, claims.Judged]:
    """The paper's claims under each reading, on the loss in the column `y`."""
    readings = labelled(curves).groupby("reading", sort=False)
    return {str(reading): claims.judge(rows, ["figure", "dataset"], y) for reading, rows in readings}


def beside_the_text(curves: pd.DataFrame, text: pd.DataFrame | None) -> pd.DataFrame:
    """The curves as the authors draw them under each reading, then those of the paper's grid."""
    ours = curves.assign(protocol="authors' settings, " + curves["reading"].map(VERSIONS))
    if text is None:
        return labelled(ours)
    text = text[text["figure"].isin(FIGURES)].rename(columns={"curve": "method", "avg_loss_worst": "shown"})
    return labelled(pd.concat([ours, text.assign(protocol="the paper's grid")], ignore_index=True))


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(label=table["method"].map(lambda name: METHODS[name].label))


def leaders(steps: pd.DataFrame) -> pd.DataFrame:
    """Who ends lowest after each change, with each method's step picked from each grid on other seeds."""
    steps = labelled(steps).assign(bandit=steps["method"].isin(BANDIT), loss=np.fmin(steps["loss"], CEILING))
    table = []
    for (figure, dataset, bandit), runs in steps.groupby(["figure", "dataset", "bandit"], sort=False):
        for change, grid in product(runs["change"].unique(), _GRID_QUERIES):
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
        offered = own.query(_GRID_QUERIES[grid])
        tuning_runs = offered[offered["seed"].isin(TUNING_SEEDS)]
        best = tuning_runs.groupby("step")["loss"].mean().idxmin()
        reported_runs = offered[(offered["step"] == best) & offered["seed"].isin(SEEDS)]
        margin = margins.margin(str(name)) if grid == _FINE_GRID else 0.0
        samples[str(label)] = Sample(reported_runs["loss"].to_numpy(), margin)
        if best in (own["step"].min(), own["step"].max()):
            edges.append(str(label))
    means = {label: sample.scores.mean() for label, sample in samples.items()}
    ranked = sorted(means, key=lambda label: means[label])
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
    table = {"Variant": list(_MAIN_CHANGES)}
    for bandit, dataset in product((True, False), ("a9a", "ijcnn1")):
        feedback = "Bandit" if bandit else "Full information"
        cells = [gaps.get((change, grid, bandit, dataset), "") for change, grid in _MAIN_CHANGES.values()]
        table[f"{feedback}, {dataset}"] = cells
    return pd.DataFrame(table)


def repicked(leading: pd.DataFrame) -> pd.DataFrame:
    """From `leaders`: each method's loss at its recorded step, and at the best step of the authors' grid."""
    labels = [METHODS[name].label for name in FULL + BANDIT]
    unchanged = leading[leading["change"] == "none"]
    losses = unchanged.melt(
        id_vars=["figure", "dataset", "step"], value_vars=labels, var_name="method", value_name="loss"
    ).dropna()
    table = losses.pivot(index=["figure", "dataset", "method"], columns="step", values="loss")
    return table[["recorded step", "authors' grid"]].rename_axis(columns=None).reset_index()


def draw_replay(figure: "Figure", rows: pd.DataFrame) -> None:
    """The paper's four panels from top to bottom, and the protocols side by side on one scale."""
    across = rows["protocol"].nunique()
    figures.curves(figure, rows, ["dataset", "x", "protocol"], y="shown", across=across, top=_TOP)
    for ax in figure.axes:
        ax.set_ylim(0.18 if ax.get_title().startswith("ijcnn1") else 0.32, _TOP)
        final_losses = {str(line.get_label()): np.asarray(line.get_ydata())[-1] for line in ax.lines}
        hidden = [label for label, loss in final_losses.items() if loss >= _TOP or np.isnan(loss)]
        if hidden:
            note = f"Above {_TOP}: {', '.join(hidden)}"
            ax.text(0.98, 0.98, note, transform=ax.transAxes, ha="right", va="top", size=7)


def draw_steps(figure: "Figure", steps: pd.DataFrame) -> None:
    """The bandit's loss against the step size, with the steps that each grid offers."""
    rows = _bandit_step_lines(steps)
    marks = {"authors": ("o", "The authors' grid"), "text": ("X", "The shifted grid")}
    for ax, _, lines in figures.panels(figure, rows, ["dataset"], across=2):
        means = [line.groupby(["step", "grid"], as_index=False)["loss"].mean() for _, line, _ in lines]
        right_edge = 4 * max(mean.loc[mean["loss"] < _TOP, "step"].max() for mean in means)
        for (label, _, style), mean in zip(lines, means, strict=True):
            (curve,) = ax.plot(mean["step"], mean["loss"].clip(upper=10), label=label, **style)
            curve.set_marker("")  # Markers are kept for the two coarse grids.
            for grid, (mark, _) in marks.items():
                own = mean[(mean["grid"] == grid) & (mean["step"] < right_edge)]
                losses = own["loss"].clip(upper=_TOP)
                ax.plot(own["step"], losses, mark, color=style["color"], markersize=7, clip_on=False)
        for mark, name in marks.values():  # For the legend alone.
            ax.plot([], [], mark, color="grey", markersize=7, label=name)
        ax.set(xscale="log", xlabel="Step size: η, or 1/(2h)", ylabel="Final loss (worst learner)")
        ax.set(ylim=(0.4, _TOP), xlim=(min(mean["step"].min() for mean in means) / 1.5, right_edge))
        ax.set_yticks([0.4, 0.5, 0.6, 0.7, _TOP], ["0.4", "0.5", "0.6", "0.7", f"≥ {_TOP}"])
    figure.set_figheight(3.6)


def _bandit_step_lines(steps: pd.DataFrame) -> pd.DataFrame:
    """The runs that `draw_steps` shows. Top-DOBD-1 has a line for each of two values of L1."""
    rows = steps.query("figure == 1 and change in ('none', 'L1 × 10') and method in ('cd_ftbl', 'top_dobd1')")
    rows = labelled(rows[rows["seed"].isin(SEEDS)])
    which_L1 = rows["change"].map({"none": ", recorded L1", "L1 × 10": ", L1 × 10"})
    rows["label"] += which_L1.where(rows["method"] == "top_dobd1", "")
    return rows.sort_values("method", kind="stable")


def gossip_share(steps: pd.DataFrame, dataset: str, change: str) -> float:
    """The share of a block in which Top-DOBD-1 gossips in Figure 1, with the change "none" or "L1 × 10"."""
    runs = steps[(steps["figure"] == 1) & (steps["dataset"] == dataset) & (steps["change"] == change)]
    block_length = runs.loc[runs["method"] == "top_dobd1", "L"].iloc[0]
    recorded_L1 = authors.winner(1, dataset, "top_dobd1").block
    L1 = recorded_L1 if change == "none" else 10 * recorded_L1
    return float(L1 / block_length)
