"""A Gaussian process that predicts the score of a point from those that were tried.

See Rasmussen and Williams, "Gaussian Processes for Machine Learning", 2006, Algorithm 2.1. It is written
out here because a search refits it after every batch, which must take far less time than the batch.
"""

import numpy as np
from scipy.linalg import solve_triangular

from dcoco.support.arrays import Floats

_USUAL_LENGTH = 1.5  # The distance, in decades, over which a score is expected to change.
_USUAL_NOISE = 0.003  # The variance of the noise, as a share of the scores' variance.
_CUT_ABOVE = 0.7  # Scores above this quantile all count as equally bad.
_LINEAR_UP_TO = 0.25  # Up to this quantile, differences of scores are seen on a linear scale.


def standardized(scores: Floats) -> Floats:
    """The scores on a scale that suits the model, with mean 0 and variance 1. Infinite ones are allowed.

    Runs that blow up would hide the small differences among the good ones. So the worst scores are cut off,
    and the rest are taken by the logarithm of their distance from the best.
    """
    finite = scores[np.isfinite(scores)]
    if not len(finite):
        return np.zeros(len(scores))
    best, good, cut = np.quantile(finite, [0, _LINEAR_UP_TO, _CUT_ABOVE])
    if cut == best:  # Nearly all are the same, so the others must stand out.
        return np.where(scores > best, 1.0, 0.0)
    offset = good - best if good > best else cut - best  # Distances below it are seen on a linear scale.
    logs = np.log(np.minimum(scores, cut) - best + offset)
    return (logs - logs.mean()) / (logs.std() or 1.0)


class GaussianProcess:
    """A Matérn-5/2 model with a length scale for each axis.

    Attributes:
        lengths: The length scales, of shape (axes,).
        noise: The variance of the noise, as a share of the model's own.
    """

    def __init__(self, axes: int) -> None:
        self.lengths, self.noise = np.full(axes, _USUAL_LENGTH), _USUAL_NOISE

    def fit(self, positions: Floats, values: Floats) -> None:
        """Take the data, of shapes (points, axes) and (points,), and adapt the model's scales to it."""
        self._positions, self._values = positions, values
        self._improve_scales()
        self._factor = self._cholesky(self.lengths, self.noise)  # L, in the book's notation.
        self._whitened = self._solve(self._factor, values)  # L⁻¹y.
        self._variance = float(np.square(self._whitened).mean()) or 1.0

    def forecast(self, candidates: Floats) -> "Forecast":
        """The prediction at some positions, of shape (candidates, axes)."""
        correlations = correlation(self._positions, candidates, self.lengths)
        weights = self._solve(self._factor, correlations)  # The book's v, with a column for each candidate.
        mean = weights.T @ self._whitened
        return Forecast(self, candidates, mean=mean, weights=weights, variance=self._variance)

    def _improve_scales(self) -> None:
        """One pass of coordinate descent. The model is refitted so often that one is enough."""
        scales = np.append(self.lengths, self.noise)
        cost = self._cost(scales)
        for j in range(len(scales)):
            is_length = j < len(self.lengths)
            step = 1.6 if is_length else 3.0
            for change in (step, 1 / step):
                changed = scales.copy()
                changed[j] *= change
                changed_cost = self._cost(changed)
                if changed_cost < cost:
                    scales, cost = changed, changed_cost
                    break
        self.lengths, self.noise = scales[:-1], scales[-1]

    def _cost(self, scales: Floats) -> float:
        """The negative log posterior of the length scales and the noise, under log-normal priors."""
        lengths, noise = scales[:-1], scales[-1]
        if noise < 1e-6:  # The Cholesky factor would be inexact.
            return np.inf
        factor = self._cholesky(lengths, noise)
        whitened = self._solve(factor, self._values)
        # The negative log likelihood, at the variance that fits best.
        misfit = len(whitened) / 2 * np.log(whitened @ whitened + 1e-9) + np.log(factor.diagonal()).sum()
        # The priors' logarithms have the standard deviation 1 for a length, and 2 for the noise.
        length_penalty = np.square(np.log(lengths / _USUAL_LENGTH)).sum() / 2
        noise_penalty = np.log(noise / _USUAL_NOISE) ** 2 / 8
        return float(misfit + (length_penalty + noise_penalty))

    def _cholesky(self, lengths: Floats, noise: float) -> Floats:
        matrix = correlation(self._positions, self._positions, lengths)
        return np.asarray(np.linalg.cholesky(matrix + noise * np.eye(len(matrix))), dtype=float)

    @staticmethod
    def _solve(factor: Floats, right: Floats) -> Floats:
        return solve_triangular(factor, right, lower=True, check_finite=False)


class Forecast:
    """The predicted `mean` and `deviation` at some candidates."""

    def __init__(
        self, model: GaussianProcess, candidates: Floats, mean: Floats, weights: Floats, variance: float
    ) -> None:
        self.mean = mean
        self._model, self._candidates, self._weights, self._variance = model, candidates, weights, variance

    @property
    def deviation(self) -> Floats:
        return np.sqrt(self._variance * self._unexplained())

    def assume_tried(self, index: int) -> None:
        """Lower the deviation around a candidate as if its score were known, so that a batch spreads out."""
        prior = correlation(self._candidates[[index]], self._candidates, self._model.lengths)[0]
        covariance = prior - self._weights[:, index] @ self._weights
        row = covariance / np.sqrt(self._unexplained()[index] + self._model.noise)
        self._weights = np.vstack([self._weights, row])

    def _unexplained(self) -> Floats:
        """The share of the prior variance that is left at each candidate."""
        return np.maximum(1 - np.einsum("ij,ij->j", self._weights, self._weights), 0)


def correlation(first: Floats, second: Floats, lengths: Floats) -> Floats:
    """The Matérn-5/2 correlation of each row of `first` with each row of `second`."""
    a, b = first / lengths, second / lengths
    squared_distances = np.square(a).sum(axis=1)[:, None] + np.square(b).sum(axis=1) - 2 * a @ b.T
    r = np.sqrt(5 * np.maximum(squared_distances, 0))
    return (1 + r + r * r / 3) * np.exp(-r)
