"""A method as it enters a comparison, and as it comes out."""

import json
import shlex
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dcoco.comparison.assessment import Assessment, assess
from dcoco.comparison.outcome import Outcome
from dcoco.comparison.plan import Point
from dcoco.comparison.statistics import Interval
from dcoco.comparison.sweep import Finished, Sweep
from dcoco.results.columns import DECISIONS, is_learner_column
from dcoco.results.files import Stored
from dcoco.results.metric import metric_name
from dcoco.support.arrays import thinned

if TYPE_CHECKING:
    from pandas import DataFrame

_CURVE_POINTS = 200


@dataclass(eq=False)  # Each is equal only to itself, so it can be the key of a dict.
class ComparedMethod:
    """One method at one value of `vary`: its sweep, or else why it cannot play there.

    Attributes:
        name: Its config name.
        label: Its name in tables and figures.
        value: The value of `vary`.
        refusal: Why it has no sweep.
        options: Those of `dcoco run` that choose it and its game, if it came from a command line.
    """

    name: str
    label: str
    value: Any
    sweep: Sweep | None
    refusal: str = ""
    options: list[str] | None = None

    def loss_settings(self) -> dict[str, object]:
        """What all methods must share, by config key, for their results to be paired by seed."""
        assert self.sweep
        problem, plan, config = self.sweep.problem, self.sweep.plan, self.sweep.metadata.config
        return {
            "dataset": (problem.data.checksum, problem.partition, problem.concentration),
            "dataset.test": problem.data.test and problem.data.test.checksum,
            "graph.n": problem.network.n,
            "batch": problem.batch,
            "loss": config.loss.as_dict(),
            "domain": config.domain.as_dict(),
            "T": problem.T,
            "sweep.report_seeds": plan.report_seeds,
            "sweep.at_bits": plan.at_bits,
            "sweep.metric": plan.metric_name,
        }

    def conditions(self) -> dict[str, object]:
        """What may differ from method to method, but then tilts the comparison."""
        assert self.sweep
        problem, plan, graph = self.sweep.problem, self.sweep.plan, self.sweep.metadata.config.graph
        return {
            "graph": (problem.network.checksum, graph.up, graph.other.get("fingerprint")),
            "delay": (problem.delay, problem.random_delay, problem.delay_checksum),
            "tuning": (plan.budget, plan.seeds, plan.confirm_seeds, plan.max_bits),
        }

    def command(self, winner: Point) -> str:
        """The command that runs the winner on the first report seed, if there is one."""
        if self.options is None or not self.sweep:
            return ""
        overrides = [
            f"algorithm.{key}={value if isinstance(value, str) else json.dumps(value)}"
            for key, value in winner.items()
        ]
        words = dict.fromkeys([*self.options, *overrides, f"seed={self.sweep.plan.report_seeds[0]}"])
        return shlex.join(["python", "-m", "dcoco.run", *words])


@dataclass
class MethodResult:
    """A finished sweep without the bulk of its runs. `verdicts.judge` fills in the last four fields.

    Attributes:
        outcome: What the tuning found. None if the method cannot play.
        assessment: How its winner did. None if it has no winner.
        tried: The table of `grid.parquet`.
        curves: The winner's runs, thinned, with a column `seed`.
        compresses: Whether the winner sent anything through the compressor.
        remark: What a reader should know besides the verdict.
        gap: How far its score lies above the best method's.
        beats_silence: Whether `local` is behind it, if `local` is ranked.
    """

    method: ComparedMethod
    outcome: Outcome | None = None
    assessment: Assessment | None = None
    tried: "DataFrame | None" = None
    curves: list["DataFrame"] = field(default_factory=list)
    compresses: bool = False
    remark: str = ""
    verdict: str = ""
    gap: Interval | None = None
    beats_silence: bool | None = None

    @property
    def label(self) -> str:
        return self.method.label

    @property
    def points(self) -> int | None:
        """How many points were run. Invalid ones have rows too, but no bits."""
        if self.tried is None:
            return None
        was_run = self.tried["bits"].notna()
        return int(self.tried.loc[was_run, "point"].nunique())

    @staticmethod
    def of(method: ComparedMethod, finished: Finished) -> "MethodResult":
        assert method.sweep
        result = MethodResult(
            method,
            finished.outcome,
            tried=finished.grid.table.to_pandas(),
            remark=" ".join(method.sweep.space.notes),
        )
        if finished.runs:
            result.assessment = assess(method.sweep.space, finished)
            result.compresses = any(run.metadata.compressed for run in finished.runs)
            # A budget of bits may end each seed in another round. Curves stop where the first one does.
            last = min(int(end.values["round"]) for end in finished.ends)
            result.curves = [_thinned_curve(method.sweep, run, last) for run in finished.runs]
        return result


def _thinned_curve(sweep: Sweep, run: Stored, last: int) -> "DataFrame":
    """Enough rounds to draw the run up to round `last`, with all the checkpoints."""
    rows = set(thinned(last, _CURVE_POINTS).tolist())
    if sweep.recording.checkpoint_metrics:
        metric = sweep.recording.checkpoint_metrics[0]  # They all have values in the same rounds.
        is_checkpoint = run.table[metric_name(metric)].slice(0, last).is_valid()
        rows.update(is_checkpoint.to_numpy(zero_copy_only=False).nonzero()[0].tolist())
    columns = [name for name in run.table.column_names if name != DECISIONS and not is_learner_column(name)]
    return run.table.select(columns).take(sorted(rows)).to_pandas().assign(seed=run.metadata.config.seed)
