"""The theory's G and M, derived from the data, the loss and the decision set."""

import math
from dataclasses import dataclass

import numpy as np

from dcoco.problem.domains import Domain, L1Ball, NormBall
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.synthetic import Drifting
from dcoco.problem.losses import Loss, l1_weight
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError

_TOO_LARGE = 1e100


@dataclass(frozen=True)
class Bounds:
    """Bounds that hold for every example. See `Constants` for their meaning."""

    G: float
    M: float
    G0: float
    M0: float


def derive_bounds(data: Dataset, drift: Drifting | None, loss: Loss, domain: Domain, R: float) -> Bounds:
    """The bounds over a decision set whose points have a Euclidean norm of at most R."""
    longest_row = _largest_row_norm(data, drift, order=2)
    if not 0 < longest_row < _TOO_LARGE:
        cause = "are all zero" if longest_row == 0 else "are too large to compute with"
        raise InputError(f"The features of dataset {data.name} {cause}. Check or rescale them.")
    labels = _possible_labels(data, drift)
    if np.abs(labels).max() >= _TOO_LARGE:
        raise InputError(f"The targets of dataset {data.name} are too large to compute with. Rescale them.")

    if isinstance(domain, NormBall) and domain.dual_order != 2:
        largest_score = domain.radius * _largest_row_norm(data, drift, domain.dual_order)
    else:
        largest_score = R * longest_row
    slope, value = loss.bounds_within(largest_score, labels, data.outputs)
    slope_at_zero, value_at_zero = loss.bounds_within(0.0, labels, data.outputs)

    longest_sign_vector = math.sqrt(data.outputs * data.d)  # sign(x) is the gradient of ‖x‖₁.
    largest_l1_norm = domain.radius if isinstance(domain, L1Ball) else R * longest_sign_vector
    return Bounds(
        G=longest_row * slope + loss.alpha * R + l1_weight(loss) * longest_sign_vector,
        M=value + loss.alpha * R**2 / 2 + l1_weight(loss) * largest_l1_norm,
        G0=longest_row * slope_at_zero,
        M0=value_at_zero,
    )


def _largest_row_norm(data: Dataset, drift: Drifting | None, order: float) -> float:
    if drift:  # Its examples are unit vectors, and the bound must hold for every seed's.
        return float(data.d ** max(1 / order - 1 / 2, 0))  # The largest such norm of a unit vector.
    with np.errstate(over="ignore"):
        return float(data.row_norms(order).max(initial=0))


def _possible_labels(data: Dataset, drift: Drifting | None) -> Floats:
    """The distinct labels. For a drifting stream's real targets, a grid over their possible range."""
    if drift and data.target == "real":
        return np.linspace(-1, 1, 21) * (drift.norm + drift.noise)
    return np.unique(data.labels)
