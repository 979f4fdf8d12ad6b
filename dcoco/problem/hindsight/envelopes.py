"""Smooth stand-ins for the constraint and for the ℓ1 term: their Moreau envelopes, with multipliers."""

from dataclasses import dataclass

import numpy as np

from dcoco.problem.domains import Ball, Box, Domain, L1Ball
from dcoco.problem.hindsight.newton import Hessian
from dcoco.problem.proximal import soft_threshold
from dcoco.support.arrays import Floats


@dataclass(frozen=True)
class SetEnvelope:
    """A smooth penalty for leaving the set K: (stiffness/2)·dist(x + multiplier/stiffness, K)².

    Only a box may have a stiffness for each coordinate.
    """

    domain: Domain
    multiplier: Floats
    stiffness: Floats | float

    def gradient(self, x: Floats) -> Floats:
        shifted = x + self.multiplier / self.stiffness
        return self.stiffness * (shifted - self.domain.nearest(shifted))

    def nearest(self, x: Floats) -> Floats:
        """The point of the set at which `gradient(x)` is a normal."""
        return self.domain.nearest(x + self.multiplier / self.stiffness)

    def hessian(self, x: Floats) -> Hessian:
        """In closed form for a box, an ℓ1 ball and a Euclidean ball, and else by finite differences."""
        shifted, nearest = x + self.multiplier / self.stiffness, self.nearest(x)
        away = shifted - nearest
        distance = np.linalg.norm(away)
        if type(self.domain) is Box or not distance:
            return Hessian(self.stiffness * (away != 0))
        if type(self.domain) is L1Ball:
            face = np.sign(nearest)
            return Hessian.with_rank_one(
                self.stiffness * (face == 0), face * np.sqrt(self.stiffness / (face @ face))
            )
        if type(self.domain) is Ball:
            bend = distance / (distance + np.linalg.norm(nearest))
            normal = away / distance * np.sqrt(self.stiffness * (1 - bend))
            return Hessian.with_rank_one(np.full_like(x, self.stiffness * bend), normal)
        return self._hessian_by_differences(x, 1e-7 * float(np.linalg.norm(nearest) + distance))

    def _hessian_by_differences(self, x: Floats, size: float) -> Hessian:
        gradient = self.gradient(x)

        def times(v: Floats) -> Floats:
            step = size / np.maximum(np.linalg.norm(v, axis=-1, keepdims=True), 1e-200)
            return (self.gradient(x + step * v) - gradient) / step

        return Hessian(np.zeros_like(x), times, is_exact=False)


@dataclass(frozen=True)
class L1Envelope:
    """A smooth version of the ℓ1 term.

    It is the least value over y of weight·‖y‖₁ + (stiffness/2)·‖x + multiplier/stiffness - y‖².
    """

    weight: float
    multiplier: Floats
    stiffness: Floats | float

    def gradient(self, x: Floats) -> Floats:
        return np.clip(self.stiffness * x + self.multiplier, -self.weight, self.weight)

    def sparse(self, x: Floats) -> Floats:
        """The best y. It has exact zeros where x is only near 0."""
        if not self.weight:
            return x
        return soft_threshold(x + self.multiplier / self.stiffness, self.weight / self.stiffness)

    def hessian_diagonal(self, x: Floats) -> Floats:
        return np.where(np.abs(self.gradient(x)) < self.weight, self.stiffness, 0.0)
