"""What a comparison found: its finished sweeps as tables, with verdicts."""

import json
import math
import shlex
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dcoco.comparison import statistics
from dcoco.comparison.statistics import BEST, UNSTABLE, broke_down, interval, is_lower
from dcoco.comparison.sweep import Finished, Sweep, final_loss, last_round
from dcoco.results.provenance import digest
from dcoco.support.arrays import thinned

if TYPE_CHECKING:
    from pandas import DataFrame

Row = dict[str, Any]

_MEANS = ("excess", "error", "dynamic_regret", "test_loss", "test_error", "round", "comm_rounds")
COLUMNS = (
    *("method", "label", "value", "loss", "loss_low", "loss_high", "bits", "verdict"),
    *("gap", "gap_low", "gap_high", "beats_silence", *_MEANS, "seeds"),
    *("broke", "points", "settings", "edges", "around", "tuned_loss", "default_loss", "remark", "data"),
    *("synthetic", "game", "command"),
)


@dataclass
class Contender:
    """One method at one value of `vary`: its sweep, or else why it cannot play there.

    Attributes:
        method: Its config name.
        options: Those of `dcoco.run` that choose it and its game, if it came from a command line.
    """

    method: str
    label: str
    value: Any
    sweep: Sweep | None
    refusal: str = ""
    options: list[str] | None = None

    def losses_met(self) -> Row:
        assert self.sweep
        problem, config = self.sweep.problem, self.sweep.metadata["config"]
        return {
            "dataset": (problem.data.checksum, problem.partition, problem.concentration),
            "graph.n": problem.network.n,
            "sweep.report_seeds": self.sweep.plan.report_seeds,
            "sweep.at_bits": self.sweep.plan.at_bits,
            "dataset.test": problem.data.test and problem.data.test.checksum,
            "batch": config.get("batch", 1),
            **{key: config[key] for key in ("loss", "domain", "T")},
        }

    def conditions(self) -> Row:
        """What may differ from method to method, but then tilts the comparison."""
        assert self.sweep
        problem, plan = self.sweep.problem, self.sweep.plan
        return {
            "graph": (problem.network.checksum, problem.network.up),
            "delay": problem.delay,
            "tuning": (plan.budget, plan.seeds, plan.confirm_seeds, plan.max_bits),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare_methods` found. Each table has the columns `method`, `label` and `value`.

    Attributes:
        table: A row for each method and value, as in `table.csv`.
        finals: The scored round of each winner's run on each report seed, and whether the run `broke`.
        curves: Those runs, thinned.
        tried: Every point and seed of the searches, as in `grid.parquet`.
        checks: The conformance check's `outcome` for each of your own components.
        about: What the page says of the games and of the protocol.
    """

    table: "DataFrame"
    finals: "DataFrame"
    curves: "DataFrame"
    tried: "DataFrame"
    checks: "DataFrame"
    about: Row

    def __repr__(self) -> str:
        shown = ["label", *["value"] * bool(self.about["vary"]), *COLUMNS[3:8]]
        synthetic = "\nThe data is synthetic." * bool(self.table["synthetic"].any())
        return str(self.table[shown].to_string(index=False)) + synthetic


@dataclass
class Result:
    """A finished sweep without the bulk of its runs."""

    contender: Contender
    row: Row = field(default_factory=dict)
    finals: list[Row] = field(default_factory=list)
    curves: list["DataFrame"] = field(default_factory=list)
    tried: list["DataFrame"] = field(default_factory=list)

    @property
    def losses(self) -> np.ndarray:
        return np.array([final_loss(end) for end in self.finals])


def condensed(contender: Contender, finished: Finished) -> Result:
    assert contender.sweep
    sweep, outcome, grid = contender.sweep, finished.grid.metadata["sweep"], finished.grid.table.to_pandas()
    result = Result(contender, tried=[grid])
    result.row = {
        "points": grid.loc[grid["avg_loss_worst"].notna() | (grid["status"] != "skipped"), "point"].nunique(),
        "remark": " ".join(sweep.space.notes),
    }
    if outcome["winner"] is None:
        too_dear = (grid["status"] == "skipped") & grid["avg_loss_worst"].notna()
        result.row["verdict"] = "over max_bits" if too_dear.any() else "diverged"
        return result
    ends = [last_round(run, sweep.plan) for run in finished.runs]
    # A budget of bits may end each seed in another round. Curves stop where the first one does.
    rows = thinned(min(end["round"] for end in ends), 200)
    for run, end in zip(finished.runs, ends, strict=True):
        seed, optimum = end["seed"], run.metadata["params"]["optimum"]
        result.finals.append({**end, "optimum": optimum, "excess": end["avg_loss_worst"] - optimum})
        columns = [name for name in run.table.column_names if not name.removeprefix("avg_loss_").isdigit()]
        result.curves.append(run.table.select(columns).take(rows).to_pandas().assign(seed=seed))
    for end, broke in zip(result.finals, broke_down(result.losses, sweep.problem.zero_loss), strict=True):
        end["broke"] = bool(broke)
    means = [name for name in ("bits", *_MEANS) if name in result.finals[0]]
    with np.errstate(all="ignore"):
        result.row |= {name: np.mean([end[name] for end in result.finals]) for name in means}
        result.row |= zip(("loss", "loss_low", "loss_high"), interval(result.losses), strict=True)
    result.row |= {
        "seeds": len(result.finals),
        "broke": " ".join(str(end["seed"]) for end in result.finals if end["broke"]),
        "settings": json.dumps(outcome["winner"], ensure_ascii=False),
        "edges": " ".join(outcome["edges"]),
        "around": json.dumps(outcome.get("around", {}), ensure_ascii=False),
        "tuned_loss": outcome["avg_loss_worst"],
        "default_loss": outcome.get("defaults"),
        "command": _replay(contender, outcome["winner"]),
    }
    return result


def _replay(contender: Contender, winner: Row) -> str:
    """The command that plays the winner on its first report seed."""
    if contender.options is None or not contender.sweep:
        return ""
    settings = [f"algorithm.{key}={json.dumps(value).strip(chr(34))}" for key, value in winner.items()]
    words = dict.fromkeys([*contender.options, *settings, f"seed={contender.sweep.plan.report_seeds[0]}"])
    return shlex.join(["python", "-m", "dcoco.run", *words])


def judged(heats: list[list[Result]], checks: dict[str, Row], vary: str | None, command: str) -> Comparison:
    import pandas as pd

    tables: list[list[DataFrame]] = [[], [], []]
    rows, games = [], []
    for heat in heats:
        _give_verdicts(heat, checks)
        playing = [result.contender for result in heat if result.contender.sweep]
        first, usual = playing[0], playing[0].conditions()
        assert first.sweep
        about = first.sweep.metadata
        unlike = {c.label: [key for key, own in c.conditions().items() if own != usual[key]] for c in playing}
        abouts = {c.label: c.sweep.metadata for c in playing if c.sweep}
        facts = {
            "zero": first.sweep.problem.zero_loss,
            "first": first.label,
            "unlike": unlike,
            "abouts": abouts,
        }
        games.append({"value": first.value, "about": about, **facts})
        game = digest([{**first.losses_met(), "sweep.at_bits": 0}, about["network"], about["config"]["graph"],
                       about["config"].get("delay", 0)])[:8]  # fmt: skip
        shared = {"data": about["data"]["name"], "synthetic": about["data"]["synthetic"], "game": game}
        for result in heat:
            tags = {key: getattr(result.contender, key) for key in COLUMNS[:3]}
            rows.append({"broke": "", "edges": "", **tags, **result.row, **shared})
            parts = [pd.DataFrame(result.finals)] * bool(result.finals), result.curves, result.tried
            for table, frames in zip(tables, parts, strict=True):
                # A user's parameter may have a tag's name.
                renamed = {key: f"algorithm.{key}" for key in tags}
                table += [frame.rename(columns=renamed).assign(**tags) for frame in frames]
    finals, curves, tried = (
        pd.concat(table, ignore_index=True) if table else pd.DataFrame(columns=COLUMNS[:3])
        for table in tables
    )
    checked = pd.DataFrame(checks.values(), columns=["component", "group", "outcome", "details"])
    about = {"vary": vary, "command": command, "games": games}
    table = pd.DataFrame(rows, columns=COLUMNS)
    return Comparison(table, finals, curves, tried, checked.drop_duplicates(ignore_index=True), about)


def _give_verdicts(heat: list[Result], checks: dict[str, Row]) -> None:
    """Only stable winners within the budget, whose components conform, are ranked."""
    ranked = []
    for result in heat:
        sweep, row = result.contender.sweep, result.row
        groups = ("algorithm", "loss") if row.get("bits") == 0 else ("algorithm", "compressor", "loss")
        outcomes = [checks.get(digest(sweep.metadata["config"][key]), {}) for key in groups] if sweep else []
        if not sweep:
            row |= {"verdict": "cannot play", "remark": result.contender.refusal}
        elif failing := [c["component"] for c in outcomes if c.get("outcome") == "fails"]:
            row |= {"verdict": "fails the check", "remark": f"{' and '.join(failing)} does not conform."}
        elif result.finals and sweep.plan.at_bits is not None and row["bits"] > sweep.plan.at_bits:
            row["verdict"] = "over at_bits"
        elif result.finals and (row["broke"] or len(result.finals) < 2):
            row["verdict"] = UNSTABLE if row["broke"] else "too few seeds"
        elif result.finals:
            ranked.append(result)
    if not ranked:
        return
    verdicts = statistics.verdicts([result.losses for result in ranked])
    best, rivals = ranked[verdicts.index(BEST)], max(len(ranked) - 1, 1)
    silent = min(
        (r for r in ranked if r.contender.method == "local"), key=lambda r: r.row["loss"], default=None
    )
    for result, verdict in zip(ranked, verdicts, strict=True):
        result.row["verdict"] = verdict
        if result is not best:
            gap = interval(result.losses - best.losses, rivals)
            result.row |= zip(("gap", "gap_low", "gap_high"), gap, strict=True)
        if silent and result.contender.method != "local":
            result.row["beats_silence"] = is_lower(result.losses, silent.losses, rivals)
    # An unstable rival that is lower where it holds might win with another setting.
    for result in heat:
        held = [end["avg_loss_worst"] for end in result.finals if not end["broke"]]
        if result.row["verdict"] == UNSTABLE and np.mean(held or math.inf) < best.row["loss"]:
            best.row["verdict"] = "best of the stable"
