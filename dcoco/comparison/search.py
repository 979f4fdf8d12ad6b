"""One search of a space that is larger than its budget, by Bayesian optimization.

A search first surveys the space. It then proposes, batch by batch, the points with the least lower
confidence bound: the score that a model of all scores so far predicts, minus its uncertainty.

Points that differ only in real parameters can share a batch, which is much faster than running each alone.
So a search varies whole numbers and words less often than it varies real numbers.
"""

import math
from collections.abc import Iterable

import numpy as np

from dcoco.comparison.space import Space
from dcoco.comparison.surrogate import Forecast, GaussianProcess, standardized
from dcoco.comparison.trials import Trial
from dcoco.support.arrays import Floats

_OPTIMISM = 0.8  # The lower confidence bound lies this many standard deviations below the prediction.
_LEADERS = 3  # Most candidates are drawn around so many of the best points.
_NEAR = 300  # So many candidates are drawn around these leaders.
_ANYWHERE = 30  # So many more are drawn from the whole starting range.
_SHORTEST_STEP, _LONGEST_STEP = 0.03, 1.5  # From a leader, in decades.
_CHANCE_TO_MOVE = 0.7  # A step moves along each axis with this probability.
_MODELLED = 150  # The model sees at most so many points, the best ones.
_FAMILY = 3  # So many points of a survey differ only in real parameters, and so share a batch.
_ATTEMPTS = 20  # A survey is drawn at most so many times, to replace invalid and repeated points.


class Search:
    """Proposes new, valid trials, and learns from their scores. Lower is better."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._low, self._high = np.array([axis.starting_range for axis in space.axes.values()]).T
        self._is_real = np.array([space.is_real(key) for key in space.axes])
        is_varied = np.array([key in space.varied for key in space.axes])
        self._is_varied_real = self._is_real & is_varied
        self._model = GaussianProcess(len(space.axes))
        self._proposed: set[str] = set()  # The `identity` of each trial so far.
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
        self._proposed.add(trial.identity)
        self._trials.append(trial)
        self._positions.append(self._space.position_of(trial))
        self._scores.append(score)

    def survey_at_random(self, count: int) -> list[Trial]:
        """Up to `count` points that cover the starting ranges evenly."""
        found: list[Trial] = []
        for _ in range(_ATTEMPTS):
            if len(found) >= count:
                break
            found += self._new_trials(self._latin_hypercube(count), most=count - len(found))
        return found

    def survey_from(self, centre: Trial, count: int) -> list[Trial]:
        """Up to `count` points that each differ from `centre` in one real parameter, over its whole range."""
        axes = self._rng.permutation(np.flatnonzero(self._is_varied_real))
        found: list[Trial] = []
        for axes_done, axis in enumerate(axes):
            on_axis = (count - len(found)) // (len(axes) - axes_done)
            fractions = (np.arange(on_axis) + self._rng.random()) / max(on_axis, 1)
            positions = np.tile(self._space.position_of(centre), (on_axis, 1))
            positions[:, axis] = self._low[axis] + fractions * (self._high[axis] - self._low[axis])
            found += self._new_trials(positions, most=on_axis)
        return found + self.survey_at_random(count - len(found))

    def propose(self, count: int) -> list[Trial]:
        """Up to `count` promising points. They share a batch if there is a real parameter to vary."""
        if count < 1 or not self._trials:
            return self.survey_at_random(count)
        modelled = np.argsort(self._scores, kind="stable")[:_MODELLED]
        positions = np.array(self._positions)[modelled]
        self._model.fit(positions, standardized(np.array(self._scores))[modelled])
        predicted = self._model.forecast(positions).mean
        leaders = positions[np.argsort(predicted, kind="stable")[:_LEADERS]]
        candidates = self._candidates(leaders)
        if self._is_varied_real.any() and not self._is_real.all():
            candidates = self._in_one_batch(candidates)
        return self._most_promising(candidates, count) or self.survey_at_random(count)

    def _latin_hypercube(self, count: int) -> Floats:
        """Positions in the starting ranges, one in each of `count` equal parts of every real axis."""
        parts = self._rng.random((count, len(self._low))).argsort(axis=0)  # A permutation for each axis.
        fractions = (parts + self._rng.random(parts.shape)) / count
        if self._is_varied_real.any():
            first_of_family = np.arange(count) // _FAMILY * _FAMILY
            fractions = np.where(self._is_real, fractions, fractions[first_of_family])
        return self._low + fractions * (self._high - self._low)

    def _candidates(self, leaders: Floats) -> Floats:
        """Random steps of many lengths from the leaders, which may leave the starting ranges."""
        rng, shape = self._rng, (_NEAR, leaders.shape[1])
        lengths = np.exp(rng.uniform(np.log(_SHORTEST_STEP), np.log(_LONGEST_STEP), (_NEAR, 1)))
        steps = lengths * rng.standard_normal(shape)
        steps = np.where(rng.random(shape) < _CHANCE_TO_MOVE, steps, 0.0)
        near = leaders[rng.integers(len(leaders), size=_NEAR)] + steps
        anywhere = rng.uniform(self._low, self._high, (_ANYWHERE, shape[1]))
        return self._space.snap(np.vstack([near, anywhere]))

    def _in_one_batch(self, candidates: Floats) -> Floats:
        """Give all candidates the whole numbers and words of the most promising one."""
        promising = self._most_promising(candidates, count=1)
        if not promising:
            return candidates
        self._proposed.remove(promising[0].identity)  # It was only looked at, and may still be proposed.
        return np.where(self._is_real, candidates, self._space.position_of(promising[0]))

    def _most_promising(self, candidates: Floats, count: int) -> list[Trial]:
        """Up to `count` new trials, each at the candidate with the least bound, given those before it."""
        forecast = self._model.forecast(candidates)
        bounds = _lower_confidence_bounds(forecast)
        unused = np.ones(len(candidates), dtype=bool)
        found: list[Trial] = []
        while len(found) < count and unused.any():
            index = int(np.where(unused, bounds, np.inf).argmin())
            unused[index] = False
            new = self._new_trials([candidates[index]], most=1)
            if new:
                found += new
                forecast.assume_tried(index)
                bounds = _lower_confidence_bounds(forecast)
        return found

    def _new_trials(self, positions: Iterable[Floats], most: int) -> list[Trial]:
        """The trials at the first `most` positions that are valid and new. They count as proposed."""
        found: list[Trial] = []
        for position in positions:
            if len(found) == most:
                break
            trial = self._space.trial_at(position)
            if trial.is_valid and trial.identity not in self._proposed:
                self._proposed.add(trial.identity)
                found.append(trial)
        return found


def _lower_confidence_bounds(forecast: Forecast) -> Floats:
    return forecast.mean - _OPTIMISM * forecast.deviation
