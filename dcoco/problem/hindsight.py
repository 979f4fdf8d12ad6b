"""The best fixed decision in hindsight, with a certificate of how good it is.

Newton's method runs on an augmented Lagrangian, in which the decision set is a penalty and kinks are
rounded off. The certificate relies on none of that: lines below the loss add up to a function below
the objective, whose minimum over the decision set has a closed form.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from dcoco.arrays import Floats
from dcoco.problem import newton
from dcoco.problem.domains import Box, Domain, L1Ball
from dcoco.problem.losses import Loss
from dcoco.problem.smoothing import Averaged, Smooth, has_kink

SMOOTH_TOLERANCE = 1e-9
KINKED_TOLERANCE = 1e-6

# Work is bounded by counts, not by the clock, so that results repeat.
MAX_STEPS = 500
MAX_PRODUCTS = 10_000
_STEPS_PER_UPDATE = 30


@dataclass(frozen=True)
class Optimum:
    """A feasible x, the objective's value there, and a proven bound on value - minimum (up to rounding)."""

    x: Floats
    value: float
    gap: float


def tolerance(loss: Loss, value: float) -> float:
    """The gap that `best_decision` aims at. A larger one means that it ran out of work or of precision."""
    return (KINKED_TOLERANCE if has_kink(loss) else SMOOTH_TOLERANCE) * max(1.0, abs(value))


def best_decision(signed: csr_array, weights: Floats, loss: Loss, domain: Domain) -> Optimum:
    """Minimizes Σ_k weights_k·ℓ(⟨signed_k, x⟩) + (α/2)‖x‖² over the domain.

    Args:
        signed: One row y·a for each example.
        weights: Positive, with sum 1.
    """
    problem = _Problem(signed, weights, loss, domain)
    model = Averaged(loss) if has_kink(loss) else Smooth(loss)
    aim = tolerance(loss, 1.0)
    best = x = np.zeros(signed.shape[1])
    upper, lower = problem.value(x), -math.inf
    reach = domain.radii(len(x))[1]
    penalty = _Penalty(domain, np.zeros_like(x), max(1.0, abs(upper)) / reach**2)
    products, waited, caution = 0, 0, 0.01
    for _ in range(MAX_STEPS):
        margin = signed @ x
        intercept, slope, curvature = model.expand(margin)
        offset, tilt = float(weights @ intercept), signed.T @ (weights * slope)
        lower = max(lower, offset + problem.lowest(tilt))
        feasible = domain.project(x)
        if (value := problem.value(feasible)) < upper:
            best, upper = feasible, value
        if upper - lower <= aim * max(1.0, abs(upper)) or products >= MAX_PRODUCTS:
            break

        # The gap has three sources. Newton steps shrink the first, and updates the other two.
        force = penalty.gradient(x)
        gradient = tilt + loss.alpha * x + force
        unsolved = domain.support(gradient)
        rounded = weights @ (loss.value(margin) - intercept - slope * margin)
        outside = abs(value - problem.value(x)) + abs(domain.support(force) - force @ x)
        if (waited and unsolved <= rounded + outside) or waited == _STEPS_PER_UPDATE:
            model = model.refined(margin, 0.3 if rounded > 0.1 * outside else 1.0)
            penalty = _Penalty(domain, force, penalty.stiffness * (5 if outside > 0.1 * rounded else 1))
            waited = 0
            continue

        diagonal, normal = penalty.hessian(x)
        damping = caution * np.linalg.norm(gradient) / reach + 1e-250
        step, count = newton.direction(
            signed, weights * curvature, diagonal + loss.alpha + damping, normal, gradient
        )
        t = problem.step_length(model, penalty, x, step, gradient @ step)
        x = x + t * step
        caution = min(max(caution * (0.25 if t >= 1 else 4 if t < 0.3 else 1), 1e-6), 1e3)
        products, waited = products + count, waited + 1
    return Optimum(best, upper, max(upper - lower, 0.0))


@dataclass(frozen=True)
class _Penalty:
    """(stiffness/2)·dist(x + multiplier/stiffness, K)², which stands in for the constraint x ∈ K."""

    domain: Domain
    multiplier: Floats
    stiffness: float

    def gradient(self, x: Floats) -> Floats:
        shifted = x + self.multiplier / self.stiffness
        return self.stiffness * (shifted - self.domain.project(shifted))

    def hessian(self, x: Floats) -> tuple[Floats, Floats]:
        """(diagonal, normal) of diag(diagonal) + normal·normalᵀ."""
        shifted = x + self.multiplier / self.stiffness
        nearest = self.domain.project(shifted)
        if isinstance(self.domain, Box) or np.array_equal(shifted, nearest):
            return self.stiffness * (shifted != nearest), np.zeros_like(x)
        if isinstance(self.domain, L1Ball):
            face = np.sign(nearest)
            return self.stiffness * (face == 0), face * math.sqrt(self.stiffness / (face @ face))
        # Exact for the ball. For any other set the line search makes up for the error.
        away = shifted - nearest
        distance = np.linalg.norm(away)
        bend = distance / (distance + np.linalg.norm(nearest))
        return np.full_like(x, self.stiffness * bend), away / distance * math.sqrt(
            self.stiffness * (1 - bend)
        )


@dataclass(frozen=True)
class _Problem:
    signed: csr_array
    weights: Floats
    loss: Loss
    domain: Domain

    def value(self, x: Floats) -> float:
        return float(self.weights @ self.loss.value(self.signed @ x) + self.loss.alpha / 2 * (x @ x))

    def lowest(self, tilt: Floats) -> float:
        """The minimum of ⟨tilt, x⟩ + (α/2)‖x‖² over the domain."""
        alpha = self.loss.alpha
        if np.abs(tilt).max() >= 1e140 * alpha:  # Dropping an α too small to divide by only lowers it.
            return -float(self.domain.support(-tilt))
        x = self.domain.project(-tilt / alpha)
        return float(tilt @ x + alpha / 2 * (x @ x))

    def step_length(
        self, model: Smooth | Averaged, penalty: _Penalty, x: Floats, step: Floats, start: float
    ) -> float:
        margin, change = self.signed @ x, self.signed @ step
        weighted = self.weights * change

        def derivative(length: float) -> float:
            moved = x + length * step
            pull = self.loss.alpha * moved + penalty.gradient(moved)
            return float(weighted @ model.slope(margin + length * change) + pull @ step)

        return newton.step_length(derivative, start)
