"""Runs a sweep's trials in batches, and never one run twice."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dcoco.comparison.journal import Journal
from dcoco.comparison.plan import Point
from dcoco.comparison.space import Space
from dcoco.comparison.trials import Final, Trial
from dcoco.comparison.workers import Workers
from dcoco.game.batch import batch_size, structure
from dcoco.results.hashing import digest
from dcoco.results.scoring import Score, score_batch


class _Run(NamedTuple):
    key: str  # Its name in the journal.
    trial: Trial
    seed: int


class _Batch(NamedTuple):
    """Points that can be run together, each under its run's key, and their seed."""

    points: dict[str, Point]
    seed: int


@dataclass(frozen=True)
class Evaluator:
    """Fills in trials' results, from the journal where it has them.

    Attributes:
        progress: Called with the number of runs that were just finished.
    """

    space: Space
    workers: Workers
    journal: Journal
    progress: Callable[[int], object]

    def __call__(self, runs: Sequence[tuple[Trial, int]]) -> None:
        """Give each valid trial its `Final` on the seed that it is paired with."""
        missing = [_Run(_key(trial, seed), trial, seed) for trial, seed in runs if seed not in trial.finals]
        batches = self._batches([run for run in missing if run.key not in self.journal.finals])
        runs_to_play = sum(len(batch.points) for batch in batches)
        self.progress(len(missing) - runs_to_play)  # The others are in the journal, or are repeats.
        for batch, finals in self.workers.map(_run_batch, self.space, batches):
            self.journal.add(dict(zip(batch.points, finals, strict=True)))
            self.progress(len(batch.points))
        for run in missing:
            run.trial.finals[run.seed] = self.journal.finals[run.key]

    def _batches(self, runs: list[_Run]) -> list[_Batch]:
        """Divide runs into batches. The number of workers plays no part, so it cannot change a result."""
        groups: dict[tuple[int, Hashable], dict[str, Point]] = defaultdict(dict)
        for run in runs:
            groups[run.seed, structure(run.trial.params)][run.key] = run.trial.point
        batches = []
        for (seed, _), points in groups.items():
            batch_count = math.ceil(len(points) / batch_size(self.space.problem))
            for keys in np.array_split(list(points), batch_count):
                batches.append(_Batch({key: points[key] for key in keys.tolist()}, seed))
        return batches


def _key(trial: Trial, seed: int) -> str:
    return digest([trial.params, seed])[:32]


def _run_batch(space: Space, points: dict[str, Point], seed: int) -> list[Final]:
    trials = [space.trial(point) for point in points.values()]
    method = replace(space.method, **trials[0].point)  # Any would do: the runs differ only in `params`.
    params = [trial.params for trial in trials]
    scores = score_batch(space.problem, method, params, seed, space.plan.metric, space.plan.at_bits)
    return [_final(score) for score in scores]


def _final(score: Score) -> Final:
    return Final(
        score=None if score.diverged else score.metric,
        avg_loss_worst=None if score.diverged else score.avg_loss_worst,
        bits=score.bits,
        comm_rounds=score.comm_rounds,
    )
