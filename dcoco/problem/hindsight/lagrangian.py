"""Newton's method on an augmented Lagrangian, in which kinks, the constraint and the ℓ1 term are smoothed.

Newton steps minimize the smoothed objective. Once most of the remaining error is due to the smoothing, an
*update* moves the multipliers and tightens the smoothing. The method needs only the loss's value and slope,
and the set's projection. Its numerical factors affect only its speed: the certificate's bounds hold for any.
"""

import math

import numpy as np

from dcoco.problem.domains import Box
from dcoco.problem.hindsight.certificate import Certificate
from dcoco.problem.hindsight.envelopes import L1Envelope, SetEnvelope
from dcoco.problem.hindsight.models import Model
from dcoco.problem.hindsight.newton import NewtonSystems, step_length
from dcoco.problem.losses import l1_weight, penalties
from dcoco.support.arrays import Floats

# Work is bounded by counts, not by the clock, so that results repeat.
MAX_STEPS = 500
MAX_PRODUCTS = 10_000
_PATIENCE = 60  # Steps without progress, after which rounding is taken to allow no more.
_MOST_STEPS_PER_UPDATE = 30


class _StallDetector:
    """Counts the steps since the search last made progress."""

    def __init__(self) -> None:
        self._idle_steps = 0
        self._gap = self._value = self._envelope_error = math.inf  # Each as it was at its last progress.

    def observe(self, certificate: Certificate, envelope_error: float, has_stepped: bool) -> None:
        self._idle_steps += 1
        if certificate.gap < 0.99 * self._gap or certificate.upper < self._value - certificate.target_gap:
            self._idle_steps = 0
            self._gap, self._value = certificate.gap, certificate.upper
        # After a good start, x may take a while to catch up with the certificate. That is progress too.
        if has_stepped and certificate.gap < envelope_error < self._envelope_error / 2:
            self._idle_steps = 0
            self._envelope_error = envelope_error

    @property
    def has_stalled(self) -> bool:
        return self._idle_steps >= _PATIENCE


class AugmentedLagrangian:
    """A search from the certificate's best point.

    Attributes:
        x: The iterate, which may lie outside the set. The attributes below hold at x.
        scores, curvature: Of the model.
        normal, l1_slope: The gradients of the two envelopes, which become their next multipliers.
        gradient: Of the whole smoothed objective.
        kink_error, envelope_error: How much of the gap is due to each kind of smoothing.
    """

    def __init__(self, certificate: Certificate, model: Model) -> None:
        self.certificate, self.model = certificate, model
        self.sample, self.domain, self.R = certificate.sample, certificate.domain, certificate.R
        self.x = certificate.best
        zeros = np.zeros(self.sample.d)
        stiffness = 0.01 * max(1.0, abs(certificate.upper)) / self.R**2
        self.constraint = SetEnvelope(self.domain, zeros, stiffness)
        self.l1 = L1Envelope(l1_weight(self.sample.loss), zeros, stiffness)
        self.l1_factor = 1.0  # On the ℓ1 term's stiffness.
        self.systems = NewtonSystems(self.sample)
        self.damping_factor = 0.01  # It grows when full steps fail.
        self.steps = 0  # Since the multipliers last moved.

    def guess_multipliers(self, is_near: bool) -> None:
        """Start with the multipliers that x would have if it were the optimum.

        Args:
            is_near: Whether x is known to be close to it. Stiff envelopes and bold steps are then safe.
        """
        self._expand()
        self.systems.loss_diagonal = self.curvature.diagonal()
        x, weight = self.x, self.l1.weight
        downhill = self.normal + self.l1_slope - self.gradient
        l1_slope = np.where(x != 0, weight * np.sign(x), np.clip(downhill, -weight, weight))
        self.l1 = L1Envelope(weight, l1_slope, self._stiffness_by_coordinate(l1_slope))

        push = downhill - l1_slope  # At the optimum this is a normal of the set.
        stiffness: Floats | float
        if type(self.domain) is Box:
            stiffness = self._stiffness_by_coordinate(push)
        else:
            bend = float(np.linalg.norm(push)) / self.R  # The curvature that a ball's boundary would add.
            stiffness = self.constraint.stiffness + (30 if is_near else 1) * bend
        normal = SetEnvelope(self.domain, push, stiffness).gradient(x)
        self.constraint = SetEnvelope(self.domain, normal, stiffness)
        if is_near:
            self.damping_factor /= 100

    def run(self) -> None:
        """Improve the certificate until it is accurate, or until the work or the precision runs out."""
        progress = _StallDetector()
        for _ in range(MAX_STEPS):
            self._expand()
            progress.observe(self.certificate, self.envelope_error, has_stepped=self.steps > 0)
            if self.certificate.is_accurate or progress.has_stalled or self.systems.products >= MAX_PRODUCTS:
                return
            if self._is_update_due():
                self._update()
            else:
                self._step()

    def _expand(self) -> None:
        """Expand the objective at x, and tighten both bounds with what that shows."""
        x, sample = self.x, self.sample
        self.scores = sample.scores(x)
        intercept, slope, self.curvature = self.model.expand(self.scores)
        loss_gradient = sample.gradient(slope)
        self.normal, self.l1_slope = self.constraint.gradient(x), self.l1.gradient(x)
        self.gradient = loss_gradient + sample.loss.alpha * x + self.normal + self.l1_slope

        value = feasible_value = sample.objective(x, self.scores)
        feasible = self.domain.nearest(self.l1.sparse(x))
        if not np.array_equal(feasible, x):
            feasible_value = sample.objective(feasible, sample.scores(feasible))
        self.certificate.add_point(feasible, feasible_value)
        self.certificate.add_lines(self.scores, intercept, slope, loss_gradient, self.l1_slope)

        # The parts of the gap that Newton steps leave: from the rounded kinks, and from the envelopes.
        lines = sample.weights @ intercept + loss_gradient @ x
        self.kink_error = float(value - penalties(sample.loss, x) - lines)
        self.envelope_error = float(
            abs(feasible_value - value)
            + abs(self.normal @ (self.constraint.nearest(x) - x))
            + (self.l1.weight * np.abs(x).sum() - self.l1_slope @ x)
        )

    @property
    def _trusted_distance(self) -> float:
        """The distance from x that matters: the set's radius, unless that is vast."""
        return min(self.R, 1e3 * (1 + math.sqrt(self.x @ self.x)))

    def _is_update_due(self) -> bool:
        """Whether more Newton steps would gain less than an update of the multipliers."""
        if self.steps >= _MOST_STEPS_PER_UPDATE:
            return True
        gain_of_steps = self.certificate.largest_change(self.gradient) * self._trusted_distance / self.R
        gain_of_updates = min(self.certificate.gap, self.kink_error + self.envelope_error)
        return self.steps > 0 and gain_of_steps <= gain_of_updates

    def _update(self) -> None:
        """Move the multipliers, and tighten the smoothing."""
        width_factor = 0.3 if self.kink_error > 0.1 * self.envelope_error else 1.0
        self.model = self.model.refined(self.scores, width_factor)
        growth = self._stiffness_growth()
        stiffness: Floats | float
        if type(self.domain) is Box:
            stiffness = self._stiffness_by_coordinate(self.normal)
        else:
            stiffness = growth * self.constraint.stiffness
        self.constraint = SetEnvelope(self.domain, self.normal, stiffness)
        self.l1_factor *= growth
        stiffness = self.l1_factor * self._stiffness_by_coordinate(self.l1_slope)
        self.l1 = L1Envelope(self.l1.weight, self.l1_slope, stiffness)
        self.steps = 0

    def _stiffness_growth(self) -> float:
        """The factor on the envelopes' stiffness at an update.

        Stiffer envelopes need fewer updates, but more Newton steps for each. So the stiffness grows while an
        update takes few steps, and shrinks when it takes many.
        """
        if self.steps <= 3 and self.envelope_error > 0.1 * abs(self.kink_error):
            return 3.0
        return 1 / 3 if self.steps >= _MOST_STEPS_PER_UPDATE else 1.0

    def _stiffness_by_coordinate(self, multiplier: Floats) -> Floats:
        """A few times the curvature, as rare features need far softer envelopes than common ones."""
        size = self.domain.radius if type(self.domain) is Box else self.R
        curvature = self.systems.loss_diagonal + self.sample.loss.alpha + np.abs(multiplier) / size
        gap = min(self.certificate.gap, max(1.0, abs(self.certificate.upper)))
        return 3 * curvature + 0.1 * gap / self.R**2

    def _step(self) -> None:
        """A Newton step, damped so that it stays finite along directions without curvature."""
        x, alpha = self.x, self.sample.loss.alpha
        damping = max(
            self.damping_factor * math.sqrt(self.gradient @ self.gradient) / self._trusted_distance, 1e-250
        )
        others = self.constraint.hessian(x).plus(self.l1.hessian_diagonal(x) + alpha + damping)
        direction = self.systems.solve(self.curvature, others, -self.gradient)
        change = self.sample.scores(direction)
        weighted_change = self.sample.weights * change

        def derivative(length: float) -> float:
            moved = x + length * direction
            slope = self.model.slope(self.scores + length * change)
            other_terms = alpha * moved + self.constraint.gradient(moved) + self.l1.gradient(moved)
            return float(np.vdot(weighted_change, slope) + other_terms @ direction)

        length = step_length(derivative, float(self.gradient @ direction))
        if length:
            self.x = x + length * direction
        if length >= 1:
            self.damping_factor = max(self.damping_factor / 4, 1e-6)
        elif length < 0.3:
            self.damping_factor = min(self.damping_factor * 4, 10.0)
        self.steps += 1
