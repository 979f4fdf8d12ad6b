"""One search of a space that is larger than its budget, by Bayesian optimization.

A search first surveys the space. It then proposes, batch by batch, the points with the least lower
confidence bound: the score that a model of all scores so far predicts, minus its uncertainty.
"""

import math
from collections.abc import Iterable

import numpy as np

from dcoco.comparison.space import Space
from dcoco.comparison.surrogate import GaussianProcess, standardized
from dcoco.comparison.trials import Trial
from dcoco.support.arrays import Floats

_OPTIMISM = 0.8  # The lower confidence bound lies this many standard deviations below the prediction.
_LEADERS = 3  # Most candidates are drawn around so many of the best points.
_NEAR, _ANYWHERE = 300, 30  # How many candidates are drawn there, and in the whole starting range.
_SHORTEST_STEP, _LONGEST_STEP = 0.03, 1.5  # From a leader, in decades.
_MODELLED = 150  # The model sees at most so many points, the best ones.
_FAMILY = 3  # So many points of a survey differ only in real parameters, and so share a batch.
_ATTEMPTS = 20


class Search:
    """Proposes new, valid trials, and learns from their scores. Lower is better."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._low, self._high = np.array([axis.start for axis in space.axes.values()]).T
        self._is_real = np.array([space.is_real(key) for key in space.axes])
        self._is_free = np.array([key in space.varied for key in space.axes])
        self._model = GaussianProcess(len(space.axes))
        self._proposed: set[str] = set()
        self._trials: list[Trial] = []
        self._positions: list[Floats] = []
        self._scores: list[float] = []

    def __len__(self) -> int:
        """How many scores it has been told."""
        return len(self._trials)

    @property
    def best(self) -> Trial | None:
        """The trial with the least score, unless none has a finite one."""
        if not any(map(math.isfinite, self._scores)):
            return None
        return self._trials[int(np.argmin(self._scores))]

    def tell(self, trial: Trial, score: float) -> None:
        self._proposed.add(repr(trial.params))
        self._trials.append(trial)
        self._positions.append(self._space.position_of(trial))
        self._scores.append(score)

    def survey_at_random(self, count: int) -> list[Trial]:
        """Up to `count` points that cover the starting ranges evenly: a Latin hypercube."""
        found: list[Trial] = []
        for _ in range(_ATTEMPTS):
            if len(found) >= count:
                break
            strata = self._rng.random((count, len(self._low))).argsort(axis=0)
            shares = (strata + self._rng.random(strata.shape)) / count
            if self._is_real[self._is_free].any():
                first_of_family = np.arange(count) // _FAMILY * _FAMILY
                shares = np.where(self._is_real, shares, shares[first_of_family])
            found += self._new_trials(self._low + shares * (self._high - self._low), count - len(found))
        return found

    def survey_from(self, centre: Trial, count: int) -> list[Trial]:
        """Up to `count` points that each differ from `centre` in one real parameter, over its whole range."""
        scanned = np.flatnonzero(self._is_real & self._is_free)
        found: list[Trial] = []
        for place, axis in enumerate(self._rng.permutation(scanned)):
            points = (count - len(found)) // (len(scanned) - place)
            shares = (np.arange(points) + self._rng.random()) / max(points, 1)
            positions = np.tile(self._space.position_of(centre), (points, 1))
            positions[:, axis] = self._low[axis] + shares * (self._high[axis] - self._low[axis])
            found += self._new_trials(positions, points)
        return found + self.survey_at_random(count - len(found))

    def propose(self, count: int) -> list[Trial]:
        """Up to `count` promising points. They share a batch if there is a real parameter to vary."""
        if count < 1 or not self._trials:
            return self.survey_at_random(count)
        kept = np.argsort(self._scores, kind="stable")[:_MODELLED]
        positions = np.array(self._positions)[kept]
        self._model.fit(positions, standardized(np.array(self._scores))[kept])
        leaders = positions[np.argsort(self._model.forecast(positions).mean, kind="stable")[:_LEADERS]]
        candidates = self._candidates(leaders)
        if self._is_real[self._is_free].any() and not self._is_real.all():
            # The most promising candidate chooses the whole numbers and words for the whole batch.
            for first in self._most_promising(candidates, 1):
                self._proposed.remove(repr(first.params))  # It is proposed again below.
                candidates = np.where(self._is_real, candidates, self._space.position_of(first))
        return self._most_promising(candidates, count) or self.survey_at_random(count)

    def _candidates(self, leaders: Floats) -> Floats:
        """Random steps of many lengths from the leaders, which may leave the starting ranges."""
        rng, shape = self._rng, (_NEAR, leaders.shape[1])
        lengths = np.exp(rng.uniform(np.log(_SHORTEST_STEP), np.log(_LONGEST_STEP), (_NEAR, 1)))
        steps = lengths * rng.standard_normal(shape) * (rng.random(shape) < 0.7)
        near = leaders[rng.integers(len(leaders), size=_NEAR)] + steps
        anywhere = rng.uniform(self._low, self._high, (_ANYWHERE, shape[1]))
        return self._space.snap(np.vstack([near, anywhere]))

    def _most_promising(self, candidates: Floats, count: int) -> list[Trial]:
        forecast = self._model.forecast(candidates)
        bounds = forecast.mean - _OPTIMISM * forecast.deviation
        unused = np.ones(len(candidates), dtype=bool)
        found: list[Trial] = []
        while len(found) < count and unused.any():
            index = int(np.where(unused, bounds, np.inf).argmin())
            unused[index] = False
            new = self._new_trials([candidates[index]], 1)
            if new:
                found += new
                forecast.assume_tried(index)
                bounds = forecast.mean - _OPTIMISM * forecast.deviation
        return found

    def _new_trials(self, positions: Iterable[Floats], most: int) -> list[Trial]:
        """The trials at the first `most` positions that are valid and were not proposed before."""
        found: list[Trial] = []
        for position in positions:
            if len(found) == most:
                break
            trial = self._space.trial_at(position)
            if trial.is_valid and repr(trial.params) not in self._proposed:
                self._proposed.add(repr(trial.params))
                found.append(trial)
        return found
