"""Runs a sweep's trials in batches, and never one run twice."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dcoco.comparison.journal import Journal
from dcoco.comparison.plan import Point
from dcoco.comparison.space import Space
from dcoco.comparison.trials import Final, Trial
from dcoco.comparison.workers import Workers
from dcoco.game.batch import batch_size, structure
from dcoco.results.provenance import digest
from dcoco.results.scoring import score_batch

Batch = tuple[dict[str, Point], int]
"""Points that can be run together, each under its run's key, and their seed."""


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
        keyed = [(_key(trial, seed), trial, seed) for trial, seed in runs if seed not in trial.finals]
        batches = self._batches([run for run in keyed if run[0] not in self.journal.finals])
        self.progress(len(keyed) - sum(len(points) for points, _ in batches))
        for (points, _), finals in self.workers.map(_run_batch, self.space, batches):
            self.journal.add(dict(zip(points, finals, strict=True)))
            self.progress(len(points))
        for key, trial, seed in keyed:
            trial.finals[seed] = self.journal.finals[key]

    def _batches(self, waiting: list[tuple[str, Trial, int]]) -> list[Batch]:
        """They do not depend on the number of workers, so neither does the last bit of a sum."""
        alike: dict[tuple[int, Hashable], dict[str, Point]] = defaultdict(dict)
        for key, trial, seed in waiting:
            alike[seed, structure(trial.params)][key] = trial.point
        batches = []
        for (seed, _), points in alike.items():
            count = math.ceil(len(points) / batch_size(self.space.problem))
            for keys in np.array_split(list(points), count):
                batches.append(({key: points[key] for key in keys.tolist()}, seed))
        return batches


def _key(trial: Trial, seed: int) -> str:
    return digest([trial.params, seed])[:32]


def _run_batch(space: Space, points: dict[str, Point], seed: int) -> list[Final]:
    trials, plan = [space.trial(point) for point in points.values()], space.plan
    method = replace(space.method, **trials[0].point)
    scores = score_batch(space.problem, method, [t.params for t in trials], seed, plan.metric, plan.at_bits)
    return [
        Final(None, None, score.bits, score.comm_rounds)
        if score.diverged
        else Final(score.metric, score.avg_loss_worst, score.bits, score.comm_rounds)
        for score in scores
    ]
