"""The best fixed decision in hindsight, with a certificate of how good it is.

Cheap gradient steps come first, where they apply. Newton's method finishes what they leave.
"""

from dataclasses import dataclass

import numpy as np

from dcoco.problem.domains import SIGN_SYMMETRIC, Ball, Domain, TraceBall, Unconstrained
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.hindsight import newton
from dcoco.problem.hindsight.certificate import Certificate, Optimum
from dcoco.problem.hindsight.classes import SmoothClasses, Tangents
from dcoco.problem.hindsight.gradient import descend
from dcoco.problem.hindsight.kinks import has_kink
from dcoco.problem.hindsight.lagrangian import AugmentedLagrangian
from dcoco.problem.hindsight.models import Averaged, Model, Smooth
from dcoco.problem.hindsight.sample import Sample
from dcoco.problem.losses import Loss, l1_weight
from dcoco.support.arrays import Floats

__all__ = ["Optimum", "best_decision", "gains_from_a_start", "tolerance"]

SMOOTH_TOLERANCE = 1e-9
KINKED_TOLERANCE = 1e-6

# How many gradient steps `descend` allows for progress. It allows more if the Hessian is too large to form.
_WINDOW, _WINDOW_IF_WIDE = 4, 10


def tolerance(loss: Loss, value: float) -> float:
    """The gap that `best_decision` aims at. A larger one means that it ran out of work or of precision."""
    return (KINKED_TOLERANCE if has_kink(loss) else SMOOTH_TOLERANCE) * max(1.0, abs(value))


def gains_from_a_start(data: Dataset, loss: Loss) -> bool:
    """Whether starting from a similar problem's solution saves most of the work.

    It does for a smooth loss with a small Hessian, where Newton steps are cheap and converge quadratically.
    """
    return data.outputs == 1 and data.d <= newton.DENSE_FEATURES and not has_kink(loss)


def best_decision(
    data: Dataset, weights: Floats, loss: Loss, domain: Domain, start: Floats | None = None
) -> Optimum:
    """Minimizes Σ_k weights_k·ℓ(example k) + (α/2)‖x‖² + λ‖x‖₁ over the decision set.

    Args:
        weights: One for each example, with sum 1.
        domain: If it is unbounded, only its points within the radius R count.
        start: A point of the set near the solution, if one is known.
    """
    sample, is_kinked = Sample(data, weights, loss), has_kink(loss)
    domain = _comparators(domain, data)
    certificate = Certificate(sample, domain, KINKED_TOLERANCE if is_kinked else SMOOTH_TOLERANCE)
    is_wide = sample.d > newton.DENSE_FEATURES
    has_cheap_prox = type(domain) in SIGN_SYMMETRIC or not l1_weight(loss)
    # A trial step may overflow a user's loss. It then gives no bound, and the search backs off.
    with np.errstate(all="ignore"):
        if start is None and has_cheap_prox and not is_kinked:
            descend(certificate, _WINDOW_IF_WIDE if is_wide else _WINDOW)
        else:
            x = certificate.best if start is None else start
            certificate.add_point(x, sample.objective(x, sample.scores(x)))
        if not certificate.is_accurate:
            search = AugmentedLagrangian(certificate, _model(sample, is_kinked))
            # Exact Newton steps find the set's multiplier faster from a soft start than from a rough guess.
            if start is not None or l1_weight(loss) or (is_wide and not is_kinked):
                search.guess_multipliers(is_near=start is not None)
            search.run()
    return certificate.optimum()


def _model(sample: Sample, is_kinked: bool) -> Model:
    if sample.classes:
        return Tangents.first(sample) if is_kinked else SmoothClasses(sample)
    return Averaged(sample, 2 * sample.unit) if is_kinked else Smooth(sample)


def _comparators(domain: Domain, data: Dataset) -> Domain:
    """The bounded set in which the best decision is sought."""
    _, R = domain.radii(data.outputs * data.d)
    if type(domain) is Unconstrained or (type(domain) is TraceBall and data.outputs == 1):
        return Ball(R)
    return domain if domain.bounded else _WithinRadius(domain=domain, R=R)


@dataclass(frozen=True, kw_only=True)
class _WithinRadius(Domain):
    """The points of an unbounded set whose Euclidean norm is at most R."""

    domain: Domain
    R: float

    def radii(self, d: int) -> tuple[float, float]:
        return 0.0, self.R

    def project(self, x: Floats) -> Floats:
        nearest = self.domain.nearest(x)
        for row in np.flatnonzero(np.linalg.norm(nearest, axis=1) > self.R):
            nearest[row] = self._on_the_sphere(x[row])
        return nearest

    def _on_the_sphere(self, x: Floats) -> Floats:
        """Where the radius binds, the nearest point is the set's projection of c·x, for some c < 1."""
        from scipy.optimize import brentq

        def excess(c: float) -> float:
            return float(np.linalg.norm(self.domain.nearest(c * x))) - self.R

        if not excess(1.0) > 0:  # It was too long only by rounding.
            return self.domain.nearest(x)
        return self.domain.nearest(brentq(excess, 0.0, 1.0, xtol=1e-300, disp=False) * x)
