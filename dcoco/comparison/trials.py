"""The points that a sweep tried, and their table."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from dcoco.comparison.plan import DEFAULT_METRIC, Plan, Point, is_number
from dcoco.game.method import Params
from dcoco.results.columns import GRID_COLUMNS
from dcoco.results.record import plain
from dcoco.support.columns import from_values


class Final(NamedTuple):
    """How a run ended. One that diverged has no `score` and no loss.

    Attributes:
        score: The value of the sweep's metric. Lower is better.
    """

    score: float | None
    avg_loss_worst: float | None
    bits: int
    comm_rounds: int


@dataclass(eq=False)
class Trial:
    """A point and its runs.

    Attributes:
        params: The values in use, as the method resolves them.
        reason: Why the point is invalid, if it is.
        finals: How it ended on each seed that it was run on.
    """

    point: Point
    params: Params
    reason: str = ""
    finals: dict[int, Final] = field(default_factory=dict)

    @property
    def is_valid(self) -> bool:
        return not self.reason

    @property
    def identity(self) -> str:
        """The same for two trials with the same values in use, which would give the same runs."""
        return repr(self.params)

    def status(self, seed: int, plan: Plan) -> tuple[str, str]:
        """The columns `status` and `reason` of its row for this seed."""
        if not self.is_valid:
            return "skipped", self.reason
        final = self.finals[seed]
        if final.score is None:
            return "diverged", ""
        if plan.max_bits is not None and final.bits > plan.max_bits:
            return "skipped", "It sends more than sweep.max_bits."
        return "ok", ""

    def score(self, seed: int, plan: Plan) -> float:
        """Its score on a seed, which is infinite if that run cannot win."""
        status, _ = self.status(seed, plan)
        if status != "ok":
            return math.inf
        score = self.finals[seed].score
        assert score is not None
        return score

    def mean_score(self, seeds: Iterable[int], plan: Plan) -> float:
        scores = [self.score(seed, plan) for seed in seeds]
        return math.fsum(scores) / len(scores)


def grid_table(trials: list[Trial], winner: Trial | None, plan: Plan) -> pa.Table:
    """The table of `grid.parquet`: a row for each trial and seed."""
    rows = []
    for number, trial in enumerate(trials):
        seeds = sorted(trial.finals) or plan.seeds  # An invalid trial was never run, but gets rows too.
        rows += [_row(trial, seed, plan) | {"point": number, "winner": trial is winner} for seed in seeds]
    own_columns = dict.fromkeys(name for row in rows for name in row if name not in GRID_COLUMNS)
    names = [*own_columns, *GRID_COLUMNS]
    columns = {name: from_values([plain(row.get(name)) for row in rows]) for name in names}
    for name in ("avg_loss_worst", plan.metric_name):  # They are all None if every run diverged.
        columns[name] = columns[name].cast(pa.float64())
    return pa.table(columns)


def _row(trial: Trial, seed: int, plan: Plan) -> dict[str, object]:
    # A column holds one type. In an invalid point, no number replaces a word such as "theory", so it is
    # left out.
    row = {key: value for key, value in trial.point.items() if trial.is_valid or is_number(value)}
    status, reason = trial.status(seed, plan)
    row |= {**trial.params, "seed": seed, "status": status, "reason": reason}
    final = trial.finals.get(seed)
    if final:
        row |= {"avg_loss_worst": final.avg_loss_worst, "bits": final.bits, "comm_rounds": final.comm_rounds}
    if plan.metric_name != DEFAULT_METRIC:
        row[plan.metric_name] = final.score if final else None
    return row
