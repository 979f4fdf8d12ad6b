"""The two halves of a Newton step: its direction and its length."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from dcoco.problem.hindsight.sample import Sample
from dcoco.support.arrays import Floats

DENSE_FEATURES = 1000  # Up to this d the Hessian is formed as a matrix. Above it, only its products are used.
_LEAST_ITERATED_FEATURES = 40  # Below this d, a loss of one score has its Hessian formed in every step.

Operator = Callable[[Floats], Floats]


class Curvature(Protocol):
    """The Hessian, in x, of a sample's weighted loss."""

    def times(self, v: Floats) -> Floats: ...

    def diagonal(self) -> Floats: ...

    def matrix(self) -> Floats: ...


class ScalarCurvature:
    """The `Curvature` of a loss with one score, from each example's second derivative."""

    def __init__(self, sample: Sample, second: Floats) -> None:
        curved = second > 0
        if 0 < 2 * curved.sum() < len(curved):  # As for the hinge, where only scores near the kink count.
            sample, second = sample.only(curved), second[curved]
        self.sample, self.second = sample, second

    def times(self, v: Floats) -> Floats:
        _, product = self.sample.through_scores(v, lambda change, span: self.second[span] * change)
        return product

    def diagonal(self) -> Floats:
        return self.sample.gram_diagonal(self.sample.weights * self.second)

    def matrix(self) -> Floats:
        return self.sample.gram(self.sample.weights * self.second)


@dataclass(frozen=True)
class Hessian:
    """The Hessian of the terms other than the loss: a diagonal, and a rest that acts on the last axis.

    Attributes:
        is_exact: False if the rest comes from finite differences.
    """

    diagonal: Floats
    rest: Operator = np.zeros_like
    is_exact: bool = True

    @classmethod
    def with_rank_one(cls, diagonal: Floats, normal: Floats) -> Self:
        """diag(diagonal) + normal·normalᵀ."""
        return cls(diagonal, lambda v: (v @ normal)[..., None] * normal)

    def plus(self, diagonal: Floats) -> Self:
        return replace(self, diagonal=self.diagonal + diagonal)

    def times(self, v: Floats) -> Floats:
        return self.diagonal * v + self.rest(v)


class NewtonSystems:
    """Solves the linear systems of successive Newton steps.

    Attributes:
        products: How many conjugate-gradient iterations it has taken.
        loss_diagonal: The diagonal of the loss's Hessian, when it was last computed.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample, self.products = sample, 0
        self.loss_diagonal = np.zeros(sample.d)
        self._loss_matrix: Floats | None = None

    def solve(self, curvature: Curvature, others: Hessian, goal: Floats) -> Floats:
        """Roughly, the v with (curvature + others)·v = goal."""
        d, classes = self.sample.d, self.sample.classes

        def times(v: Floats) -> Floats:
            self.products += 1
            return curvature.times(v) + others.times(v)

        if d > DENSE_FEATURES:
            self.loss_diagonal = curvature.diagonal()
            scale = self.loss_diagonal + others.diagonal
            step, _ = conjugate_gradients(times, lambda v: v / scale, goal, reduction=1e-3, most_steps=200)
            return step

        other_matrix = others.times(np.eye(d))
        invert = _inverse if others.is_exact and not classes else _inverse_of_indefinite
        # Forming the loss's Hessian costs many products, so the last one is tried as a preconditioner.
        if self._loss_matrix is not None and (classes or d >= _LEAST_ITERATED_FEATURES):
            reduction, most_steps = (1e-4, classes) if classes else (1e-5, d // 8)
            preconditioner = invert(self._loss_matrix + other_matrix)
            step, solved = conjugate_gradients(times, preconditioner, goal, reduction, most_steps)
            if solved:
                return step
        self._loss_matrix = curvature.matrix()
        self.loss_diagonal = np.abs(self._loss_matrix.diagonal())
        return invert(self._loss_matrix + other_matrix)(goal)


def _inverse(hessian: Floats) -> Operator:
    # With a unit diagonal, one small ridge keeps dependent features solvable at any scale.
    unit = hessian.diagonal() ** -0.5
    inverse = np.linalg.inv(unit * hessian * unit[:, None] + 1e-13 * np.eye(len(unit)))
    return lambda v: unit * (inverse @ (unit * v))


def _inverse_of_indefinite(hessian: Floats) -> Operator:
    """Differences leave a Hessian slightly indefinite, so its eigenvalues are taken by their size."""
    unit = np.maximum(np.abs(hessian.diagonal()), 1e-250) ** -0.5
    sizes, axes = np.linalg.eigh(np.nan_to_num(unit * hessian * unit[:, None]))
    sizes = np.maximum(np.abs(sizes), 1e-12)
    return lambda v: unit * (axes @ ((unit * v) @ axes / sizes))


def conjugate_gradients(
    times: Operator, precondition: Operator, goal: Floats, reduction: float, most_steps: int
) -> tuple[Floats, bool]:
    """Solve times(x) = goal roughly, by preconditioned conjugate gradients.

    Returns:
        x, and whether the squared residual fell by the factor `reduction` within `most_steps`.
    """
    x, residual = np.zeros_like(goal), goal
    direction = precondition(goal)
    error = first_error = residual @ direction  # The squared residual, in the preconditioner's norm.
    for _ in range(most_steps):
        product = times(direction)
        curvature = direction @ product
        if not curvature > 0:
            break
        step = error / curvature
        x = x + step * direction
        residual = residual - step * product
        preconditioned = precondition(residual)
        last_error, error = error, residual @ preconditioned
        if error <= reduction * first_error:
            return x, True
        direction = preconditioned + error / last_error * direction
    return x, False


def step_length(derivative: Callable[[float], float], start: float) -> float:
    """A step near the minimum of a convex function whose derivative at 0 is `start`, or 0 if none is found.

    Derivatives stay accurate where differences of values are lost to rounding.
    """
    if not start < 0:
        return 0.0
    # The minimum lies between `low` and `high`, where the derivative is `at_low` and `at_high`.
    low, at_low = 0.0, start
    high, at_high = np.inf, np.inf
    step = 1.0
    for _ in range(30):
        found = derivative(step)
        if 0.2 * start <= found <= -0.01 * start:  # Nearly flat, and at most slightly past the minimum.
            return step
        if found < 0:
            low, at_low = step, found
        else:
            high, at_high = step, found
        if high == np.inf:
            step *= 2
        else:  # The secant's root, kept off the ends so that the bracket shrinks.
            step = low + (high - low) * min(0.9, max(0.1, at_low / (at_low - at_high)))
    return low
