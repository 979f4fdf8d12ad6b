"""The built-in losses of one score, as formulas of vectors.

Each is a function of the *fit*: the margin y⟨a, x⟩, or for regression the residual ⟨a, x⟩ - y.
"""

from collections.abc import Callable
from dataclasses import dataclass

from dcoco.kernels.elementary import exp_minus, log
from dcoco.kernels.simd import Vector, absolute, where_less

Formula = Callable[[Vector], Vector | float]


@dataclass(frozen=True)
class ScalarLoss:
    """A loss ℓ(fit) = term(fit) + ln(1 + excess(fit)).

    The form is chosen for speed: Σ ln(1 + e) = ln Π(1 + e), so many losses need only one logarithm. The
    excess e must lie in [0, 1], so that the product does not overflow.

    Attributes:
        name: Its name in the cache of compiled code.
        of_margin: Whether the fit is the margin, and not the residual.
        term: The loss, but for its logarithm.
        slope: ℓ′.
        excess: None if the loss has no logarithm.
    """

    name: str
    of_margin: bool
    term: Formula
    slope: Formula
    excess: Formula | None = None

    def fit(self, score: Vector, label: Vector) -> Vector:
        return score * label if self.of_margin else score - label

    def value(self, fit: Vector) -> Vector | float:
        if self.excess is None:
            return self.term(fit)
        return log(1.0 + self.excess(fit)) + self.term(fit)

    def slope_in_score(self, fit: Vector, label: Vector) -> Vector | float:
        return self.slope(fit) * label if self.of_margin else self.slope(fit)


def _logistic_slope(margin: Vector) -> Vector:
    small = exp_minus(absolute(margin))
    return where_less(0.0, margin, small, 1.0) / (-1.0 - small)


LOGISTIC = ScalarLoss(
    "logistic",
    of_margin=True,
    term=lambda margin: where_less(0.0, margin, 0.0, margin * -1.0),
    slope=_logistic_slope,
    excess=lambda margin: exp_minus(absolute(margin)),
)
HINGE = ScalarLoss(
    "hinge",
    of_margin=True,
    term=lambda margin: where_less(1.0, margin, 0.0, 1.0 - margin),
    slope=lambda margin: where_less(margin, 1.0, -1.0, 0.0),
)
SQUARED = ScalarLoss(
    "squared",
    of_margin=True,
    term=lambda margin: 0.5 * (1.0 - margin) * (1.0 - margin),
    slope=lambda margin: margin - 1.0,
)
LINEAR = ScalarLoss("linear", of_margin=True, term=lambda margin: margin * -1.0, slope=lambda margin: -1.0)
LEAST_SQUARES = ScalarLoss(
    "least_squares",
    of_margin=False,
    term=lambda residual: 0.5 * residual * residual,
    slope=lambda residual: residual,
)
ABSOLUTE = ScalarLoss(
    "absolute",
    of_margin=False,
    term=absolute,
    slope=lambda residual: where_less(residual, 0.0, -1.0, where_less(0.0, residual, 1.0, 0.0)),
)
