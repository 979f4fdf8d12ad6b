"""Models of a loss with a score for each class, whose curvature ties the rows of the decision together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dcoco.problem.hindsight.models import Expansion
from dcoco.problem.hindsight.newton import Operator
from dcoco.problem.hindsight.sample import Sample
from dcoco.problem.losses import Softmax
from dcoco.support.arrays import Floats

_MOST_TANGENT_BYTES = 2**28
_MOST_PROBES = 8  # For a preconditioner's diagonal. More classes share them.


@dataclass(frozen=True)
class ClassCurvature:
    """A `Curvature` with a block for each pair of classes.

    Attributes:
        response: Takes a change in the scores to the change in their slopes.
    """

    sample: Sample
    response: Operator

    def times(self, v: Floats) -> Floats:
        return self.sample.gradient(self.response(self.sample.scores(v)))

    def diagonal(self) -> Floats:
        """The Hessian's diagonal. With more classes than `_MOST_PROBES`, it is only an estimate."""
        own = np.empty((self.sample.classes, len(self.sample.weights)))
        for c, rise in enumerate(self._responses(_MOST_PROBES)):
            own[c::_MOST_PROBES] = rise[c::_MOST_PROBES]
        return self.sample.gram_diagonal(np.maximum(own, 0.0))

    def matrix(self) -> Floats:
        sample = self.sample
        blocks = np.zeros((sample.classes, sample.width, sample.classes, sample.width))
        for c, rise in enumerate(self._responses(sample.classes)):
            for other in range(c + 1):
                blocks[c, :, other] = blocks[other, :, c] = sample.gram(rise[other])
        return blocks.reshape(sample.d, sample.d)

    def _responses(self, period: int) -> Iterator[Floats]:
        """For each class c < period, how all weighted slopes rise with the scores of c, c + period, …"""
        classes, weights = self.sample.classes, self.sample.weights
        for c in range(min(classes, period)):
            change = np.zeros((classes, len(weights)))
            change[c::period] = 1.0
            yield weights * self.response(change)


@dataclass(frozen=True)
class SmoothClasses:
    """A smooth loss of several scores."""

    sample: Sample

    def slope(self, scores: Floats) -> Floats:
        return self.sample.slope(scores)

    def expand(self, scores: Floats) -> Expansion:
        slope = self.slope(scores)
        curvature = ClassCurvature(self.sample, self._response(scores, slope))
        return Expansion(self.sample.intercept(scores, slope), slope, curvature)

    def refined(self, scores: Floats, width_factor: float) -> Self:
        return self

    def _response(self, scores: Floats, slope: Floats) -> Operator:
        if type(self.sample.loss) is Softmax:  # Its closed form halves the time of the whole search.
            chances = slope + (np.arange(len(slope))[:, None] == self.sample.labels)
            return lambda change: chances * (change - np.einsum("cn,cn->n", chances, change))

        def by_differences(change: Floats) -> Floats:
            step = 1e-7 / np.maximum(np.abs(change).max(axis=0), 1e-200)
            return (self.slope(scores + step * change) - slope) / step

        return by_differences


@dataclass(frozen=True)
class Tangents:
    """A loss of several scores with kinks, as a soft maximum of each example's tangents met so far.

    Its slope is a mixture of theirs, and the same mixture of the tangents lies below the loss.

    Attributes:
        intercepts: Shape (tangents, examples). It is -∞ for a place that holds no tangent yet.
        slopes: Shape (tangents, classes, examples).
        width: The temperature of the soft maximum.
    """

    sample: Sample
    intercepts: Floats
    slopes: Floats
    width: float = 0.3

    @classmethod
    def first(cls, sample: Sample) -> Self:
        """The first model. Its tangents are taken where one class scores far above the others.

        Most hinge losses have no other tangents.
        """
        classes, examples = sample.classes, len(sample.weights)
        affordable = _MOST_TANGENT_BYTES // (8 * classes * examples)
        count = max(3, min(2 * classes + 4, affordable))
        intercepts, slopes = np.full((count, examples), -np.inf), np.zeros((count, classes, examples))
        for c in range(min(classes, count)):
            scores = np.zeros((classes, examples))
            scores[c] = 3.0
            slopes[c] = sample.slope(scores)
            intercepts[c] = sample.intercept(scores, slopes[c])
        return cls(sample, intercepts, slopes)

    def slope(self, scores: Floats) -> Floats:
        return self._mixed_slopes(self._shares(scores))

    def expand(self, scores: Floats) -> Expansion:
        shares = self._shares(scores)

        def response(change: Floats) -> Floats:
            rises = np.einsum("kcn,cn->kn", self.slopes, change)
            mean_rise = (shares * rises).sum(axis=0)
            return self._mixed_slopes(shares * (rises - mean_rise)) / self.width

        intercept = (shares * np.where(shares > 0, self.intercepts, 0.0)).sum(axis=0)
        return Expansion(intercept, self._mixed_slopes(shares), ClassCurvature(self.sample, response))

    def refined(self, scores: Floats, width_factor: float) -> Self:
        """Add the tangents at these scores, and lower the temperature if they add little.

        Where an example's loss is above all its stored tangents, the new tangent replaces the lowest.
        """
        heights = self._heights(scores)
        highest = heights.max(axis=0)
        missing = self.sample.value(scores) - highest
        (examples,) = np.nonzero(missing > 1e-3 * self.width)
        lowest = heights.argmin(axis=0)[examples]
        slope = self.sample.slope(scores)
        self.intercepts[lowest, examples] = self.sample.intercept(scores, slope)[examples]
        self.slopes[lowest, :, examples] = slope.T[examples]

        mixed = self.expand(scores)
        # How far the soft maximum's line lies below the true maximum of the tangents.
        softening = (highest - mixed.intercept - (mixed.slope * scores).sum(axis=0)).mean()
        if missing.mean() > abs(softening):
            return self
        return replace(self, width=max(self.width * width_factor, 1e-7))

    def _heights(self, scores: Floats) -> Floats:
        """Each tangent's value at the scores, of shape (tangents, examples)."""
        return self.intercepts + np.einsum("kcn,cn->kn", self.slopes, scores)

    def _shares(self, scores: Floats) -> Floats:
        """Each tangent's weight in the soft maximum, of shape (tangents, examples)."""
        heights = self._heights(scores)
        shares = np.exp((heights - heights.max(axis=0)) / self.width)
        return shares / shares.sum(axis=0)

    def _mixed_slopes(self, shares: Floats) -> Floats:
        return np.einsum("kcn,kn->cn", self.slopes, shares)
