"""Bounds on the minimum from both sides, which do not rely on how a solver found its points.

Any point of the decision set gives an upper bound. For a lower bound, lines that lie below each example's
loss add up to a function below the objective, whose minimum over the set is known.
"""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from dcoco.problem.domains import DOMAINS, SIGN_SYMMETRIC, Ball, Domain, NormBall
from dcoco.problem.hindsight.sample import Sample
from dcoco.problem.losses import l1_weight
from dcoco.problem.proximal import soft_threshold
from dcoco.support.arrays import Floats


@dataclass(frozen=True)
class Optimum:
    """A feasible x, the objective's value there, and a proven bound on value - minimum (up to rounding)."""

    x: Floats
    value: float
    gap: float


class Certificate:
    """The best point that was found so far, and bounds on the minimum from both sides.

    Attributes:
        best: That point. It lies in the decision set.
        upper: The objective at `best`.
        lower: The greatest lower bound so far.
        R: The set lies in the Euclidean ball of this radius.
        tolerance: The gap between the bounds to aim at. It is relative for a value above 1.
    """

    def __init__(self, sample: Sample, domain: Domain, tolerance: float) -> None:
        self.sample, self.domain, self.tolerance = sample, domain, tolerance
        self.R = max(domain.radii(sample.d)[1], 1e-100)
        is_built_in = isinstance(domain, NormBall) and type(domain) in DOMAINS.values()
        # A set with a known support function that holds the decision set.
        self._outer_ball = cast(NormBall, domain) if is_built_in else Ball(self.R)
        self.best = domain.nearest(np.zeros(sample.d))
        self.lower, self.upper = -math.inf, math.inf

    @property
    def gap(self) -> float:
        return max(self.upper - self.lower, 0.0)

    @property
    def target_gap(self) -> float:
        return self.tolerance * max(1.0, abs(self.upper))

    @property
    def is_accurate(self) -> bool:
        """Whether the bounds are close enough for the search to stop."""
        return self.gap <= self.target_gap < math.inf

    def optimum(self) -> Optimum:
        return Optimum(self.best, self.upper, self.gap)

    def largest_change(self, gradient: Floats) -> float:
        """A bound on ⟨gradient, x⟩ over the set."""
        return float(self._outer_ball.support(gradient))

    def add_point(self, x: Floats, value: float) -> None:
        """Lower the upper bound, if this point of the set has the least objective `value` so far."""
        if value < self.upper:
            self.best, self.upper = x, value

    def add_lines(
        self, scores: Floats, intercept: Floats, slope: Floats, gradient: Floats, l1_slope: Floats | float = 0
    ) -> None:
        """Raise the lower bound if possible, given a line that lies below each example's loss.

        Args:
            scores: Where the lines were drawn.
            intercept, slope: The lines.
            gradient: `sample.gradient(slope)`.
            l1_slope: A guess at the ℓ1 term's subgradient at the optimum, with entries from -λ to λ.
        """
        weights = self.sample.weights
        rounding = 1e-15 * np.sum((np.abs(intercept) + np.abs(slope * scores)) @ weights)
        if type(self.domain) in SIGN_SYMMETRIC:  # The best `l1_slope` then has a closed form.
            linear = soft_threshold(gradient, l1_weight(self.sample.loss))
        else:
            linear = gradient + l1_slope
        self.lower = max(self.lower, float(weights @ intercept - rounding) + self._lowest(linear))

    def _lowest(self, linear: Floats) -> float:
        """A lower bound on ⟨linear, x⟩ + (α/2)‖x‖² over the set. For a built-in set it is the minimum."""
        alpha, domain = self.sample.loss.alpha, self.domain
        if domain is self._outer_ball:
            return _lowest_in_norm_ball(self._outer_ball, linear, alpha)
        # A projection p of an outer point shows a half-space, ⟨normal, x - p⟩ ≤ 0, that holds the set.
        # Its constraint is added with a multiplier, and the set is then relaxed to the ball of radius R.
        downhill = -(linear + alpha * self.best)
        # Any step gives a valid bound. This one is 1/α, but moves at most 1000·R.
        step = 1 / max(alpha, float(np.linalg.norm(downhill)) / (1e3 * self.R), 1e-200)
        outer = self.best + step * downhill
        p = domain.nearest(outer)
        normal = (outer - p) / step
        return _lowest_in_norm_ball(self._outer_ball, linear + normal, alpha) - float(normal @ p)


def _lowest_in_norm_ball(ball: NormBall, linear: Floats, alpha: float) -> float:
    if np.abs(linear).max() >= 1e140 * alpha:  # Dropping an α too small to divide by only lowers it.
        return -float(ball.support(-linear))
    x = ball.project(-linear / alpha)
    return float(linear @ x + alpha / 2 * (x @ x))
