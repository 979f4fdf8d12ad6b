"""The points that a sweep tried, and their table."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from dcoco.comparison.journal import Final
from dcoco.comparison.plan import Plan, Point, is_number
from dcoco.game.method import Params
from dcoco.results.identity import GRID_COLUMNS, plain
from dcoco.support.arrays import Floats
from dcoco.support.columns import from_values


@dataclass(eq=False)
class Entry:
    """A grid point: its values in use or the reason why it is invalid, and how it ended on each seed."""

    point: Point
    params: Params
    reason: str = ""
    finals: dict[int, Final] = field(default_factory=dict)


def _status(entry: Entry, seed: int, plan: Plan) -> tuple[str, str]:
    if entry.reason:
        return "skipped", entry.reason
    final = entry.finals[seed]
    if final.avg_loss_worst is None:
        return "diverged", ""
    if plan.max_bits is not None and final.bits > plan.max_bits:
        return "skipped", "It sends more than sweep.max_bits."
    return "ok", ""


def losses(entry: Entry, plan: Plan, seeds: Iterable[int]) -> Floats:
    """The worst learner's final AL on each seed; infinite where the run cannot win."""
    ends = [entry.finals[seed][0] if _status(entry, seed, plan)[0] == "ok" else math.inf for seed in seeds]
    return np.array(ends, dtype=float)


def mean_loss(entry: Entry, plan: Plan) -> float:
    """The mean over the seeds that every point is played on."""
    return math.fsum(losses(entry, plan, plan.seeds)) / len(plan.seeds)


def grid_table(entries: list[Entry], winner: Entry | None, plan: Plan) -> pa.Table:
    rows = []
    for number, entry in enumerate(entries):
        values = {key: value for key, value in entry.point.items() if is_number(value) or not entry.reason}
        for seed in entry.finals or plan.seeds:
            status, reason = _status(entry, seed, plan)
            final = entry.finals.get(seed) or (None, None, None)
            outcome = {"status": status, **dict(zip(Final._fields, final, strict=True)), "reason": reason}
            rows.append(
                {
                    **values,
                    **entry.params,
                    "point": number,
                    "seed": seed,
                    **outcome,
                    "winner": entry is winner,
                }
            )
    parameters = dict.fromkeys(name for row in rows for name in row if name not in GRID_COLUMNS)
    names = [*parameters, *GRID_COLUMNS]
    columns = {name: from_values([plain(row.get(name)) for row in rows]) for name in names}
    return pa.table(columns | {"avg_loss_worst": columns["avg_loss_worst"].cast(pa.float64())})
