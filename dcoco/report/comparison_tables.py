"""`Comparison`: what a comparison found, as tables for the user."""

import json
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import pandas as pd

from dcoco.comparison.checks import Check
from dcoco.comparison.compared import MethodResult
from dcoco.comparison.runner import Findings
from dcoco.comparison.verdicts import JudgedGame
from dcoco.results.hashing import digest
from dcoco.results.record import Json

_TAGS = ("method", "label", "value")
_MEANS = ("excess", "error", "dynamic_regret", "test_loss", "test_error", "round", "comm_rounds")
COLUMNS = (
    *_TAGS,
    "loss",
    "loss_low",
    "loss_high",
    "bits",
    "verdict",
    "gap",
    "gap_low",
    "gap_high",
    "beats_silence",
    *_MEANS,
    "seeds",
    "broke",
    "points",
    "settings",
    "edges",
    "around",
    "tuned_loss",
    "default_loss",
    "remark",
    "data",
    "synthetic",
    "game",
    "command",
    "metric",
    "tuning_error",
    "budget_to_try",
    "wins",
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare_methods`: the verdicts, and the runs behind them, as pandas DataFrames.

    Print it to see the verdicts. As the last line of a notebook's cell, it also shows the curves.

    The first four tables have the columns `method` and `label`, and the column `value`. If several problems
    were compared, `value` is the problem's key in the dict that you gave.

    Attributes:
        table: A row for each method and problem, with its `loss`, `bits`, `verdict` and best `settings`, as
            in `table.csv`.
        finals: A row for each run on a report seed, with its values in the round in which it was scored.
            `broke` marks a run that diverged, or ended far above the other seeds.
        curves: The same runs round by round. Of a long run, only some rounds are kept.
        tried: A row for each setting and seed that the searches tried, as in `grid.parquet`.
        checks: A row for each of your own components, with the `outcome` of `check_component`.
        about: A description of the problems and of the tuning, as plain dicts and lists.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=50)
        >>> comparison = dcoco.compare_methods(problem, [dcoco.DOGD(), dcoco.Local()], budget=1)
        >>> len(comparison.table), len(comparison.finals)
        (2, 20)
    """

    table: pd.DataFrame
    finals: pd.DataFrame
    curves: pd.DataFrame
    tried: pd.DataFrame
    checks: pd.DataFrame
    about: Json
    # For the report: the same in typed form, and the metric to draw if it is not the judged one.
    _findings: Findings | None = field(default=None, kw_only=True)
    _drawn: str | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        shown = ["label", "value", "loss", "loss_low", "loss_high", "bits", "verdict"]
        if not self.about["vary"]:
            shown.remove("value")
        lines = [self.table[shown].to_string(index=False)]
        unconverged = self.table.dropna(subset="budget_to_try")
        if len(unconverged):
            labels, budget = ", ".join(unconverged["label"].unique()), unconverged["budget_to_try"].max()
            lines.append(f"The search has not converged for {labels}. Try budget={budget:.0f}.")
        if self.table["synthetic"].any():
            lines.append("The data is synthetic.")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        from dcoco.report.page import notebook_view  # That module draws a Comparison, so it imports this one.

        return notebook_view(self)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle has the tables alone. The findings hold the data and the user's classes."""
        return vars(self) | {"_findings": None}


def findings_of(comparison: Comparison) -> Findings:
    assert comparison._findings
    return comparison._findings


def tabulate(findings: Findings, drawn: str | None = None) -> Comparison:
    """Turn a comparison's findings into the tables that the user gets.

    `drawn` is the metric that the figures are to show, if it is not the one by which methods were ranked.
    """
    rows, finals, curves, tried = [], [], [], []
    for game in findings.games:
        shared = _game_cells(game)
        for result in game.results:
            method = result.method
            tags = {"method": method.name, "label": method.label, "value": method.value}
            rows.append(tags | _cells(result) | shared | {"wins": result is game.clear_best})
            finals += _tagged(_finals(result), tags)
            curves += _tagged(result.curves, tags)
            tried += _tagged([] if result.tried is None else [result.tried], tags)
    return Comparison(
        table=pd.DataFrame(rows, columns=COLUMNS),
        finals=_joined(finals),
        curves=_joined(curves),
        tried=_joined(tried),
        checks=pd.DataFrame(map(asdict, findings.checks), columns=[field.name for field in fields(Check)]),
        about={
            "vary": findings.vary,
            "command": findings.command,
            "games": list(map(_about, findings.games)),
        },
        _findings=findings,
        _drawn=drawn,
    )


def _game_cells(game: JudgedGame) -> Json:
    """The cells of `table` that are the same for all methods at one value of `vary`.

    `game` is a hash of the losses, the network and the delays. Values that leave these alone, as different
    compressors do, have the same hash, so their results share a Pareto front.
    """
    metadata, first = game.sweep.metadata, game.playing[0].method
    losses = first.loss_settings() | {"sweep.at_bits": None}
    return {
        "data": metadata.data.name,
        "synthetic": metadata.data.synthetic,
        "metric": game.sweep.plan.metric_name,
        "game": digest([losses, metadata.network, metadata.config.graph, first.conditions()["delay"]])[:8],
    }


def _cells(result: MethodResult) -> Json:
    """A method's own cells in `table`. Those that it lacks stay empty."""
    cells: Json = {"verdict": result.verdict, "remark": result.remark, "broke": "", "edges": ""}
    if result.points is not None:
        cells["points"] = result.points
    assessment, outcome = result.assessment, result.outcome
    if not (assessment and outcome and outcome.winner is not None):
        return cells
    loss = assessment.interval
    cells |= {
        "loss": loss.mean,
        "loss_low": loss.low,
        "loss_high": loss.high,
        "seeds": len(assessment.ends),
        "broke": " ".join(map(str, assessment.broke)),
        "settings": json.dumps(outcome.winner, ensure_ascii=False),
        "edges": " ".join(outcome.edges),
        "around": json.dumps(outcome.around, ensure_ascii=False),
        "tuned_loss": outcome.score,
        "default_loss": outcome.defaults,
        "command": result.method.command(outcome.winner),
    }
    if result.gap:
        cells |= {"gap": result.gap.mean, "gap_low": result.gap.low, "gap_high": result.gap.high}
    optional = {name: assessment.mean(name) for name in ("bits", *_MEANS)}
    optional |= {
        "beats_silence": result.beats_silence,
        "tuning_error": assessment.tuning_error,
        "budget_to_try": assessment.budget_to_try,
    }
    return cells | {name: value for name, value in optional.items() if value is not None}


def _finals(result: MethodResult) -> list[pd.DataFrame]:
    if not result.assessment:
        return []
    rows = [
        {
            "seed": end.seed,
            "status": "diverged" if end.diverged else "ok",
            **end.values,
            "optimum": end.optimum,
            "broke": end.seed in result.assessment.broke,
        }
        for end in result.assessment.ends
    ]
    return [pd.DataFrame(rows)]


def _tagged(frames: list[pd.DataFrame], tags: Json) -> list[pd.DataFrame]:
    renamed = {key: f"algorithm.{key}" for key in tags}  # A user's parameter may have a tag's name.
    return [frame.rename(columns=renamed).assign(**tags) for frame in frames]


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_TAGS)


def _about(game: JudgedGame) -> Json:
    """One entry of `Comparison.about["games"]`. Users may rely on its keys, so they must stay."""
    sweeps = {result.label: result.method.sweep for result in game.playing}
    return {
        "value": game.value,
        "about": game.sweep.metadata.as_dict(),
        "zero": game.sweep.problem.zero_loss,
        "first": game.playing[0].label,
        "unlike": game.unequal_conditions(),
        "abouts": {label: sweep.metadata.as_dict() for label, sweep in sweeps.items() if sweep},
    }
