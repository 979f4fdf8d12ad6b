"""Losses of a linear model: f(x) = ℓ(scores, y) + (α/2)‖x‖² + λ‖x‖₁.

An example a has the score ⟨a, x⟩. With several classes the decision is a matrix X, and the scores Xa lie
along the last axis of their arrays.
"""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields, make_dataclass
from typing import ClassVar

import numpy as np

from dcoco.problem.examples.dataset import TARGETS
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, one_of, real_number


@dataclass(frozen=True, kw_only=True)
class Loss(ABC):
    r"""The base class of losses. Subclass it to write your own loss for binary classification.

    An example has the features $a$ and the label $y = \pm 1$. The *margin* of a decision $x$ on it is
    $m = y \langle a, x \rangle$, which is positive if $x$ predicts the label correctly. A subclass defines a
    convex function $\ell$ of the margin. dcoco adds two optional penalties, so the loss of $x$ is

    $$f(x) = \ell(m) + \frac{\alpha}{2} \|x\|_2^2 + \lambda \|x\|_1.$$

    Write `value` for $\ell$ and `slope` for its derivative, and list any parameters as dataclass fields. For
    a loss that is not a function of the margin, see `PredictionLoss`.

    Args:
        alpha: The weight $\alpha$ of the ℓ2 penalty, which makes $f$ $\alpha$-strongly convex.
        G: The Lipschitz constant for the theory's formulas. By default it is derived from the data.
        M: The bound on $|f|$ for the theory's formulas. By default it is derived from the data.
        l1: The weight $\lambda$ of the ℓ1 penalty. A subclass that declares its own `l1` keeps it for its
            own use, and has no such penalty.

    Examples:
        >>> import dcoco, networkx as nx, numpy as np
        >>> class Exponential(dcoco.Loss):
        ...     def value(self, margin):
        ...         return np.exp(-margin)
        ...     def slope(self, margin):
        ...         return -np.exp(-margin)
        >>> dcoco.Problem(dcoco.synthetic(rows=100), nx.cycle_graph(5), loss=Exponential(l1=0.01)).zero_loss
        1.0
    """

    alpha: float = 0.0
    G: float | None = None
    M: float | None = None
    l1: float = 0.0

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        if "l1" in inspect.get_annotations(cls):
            _keep_field_order(cls)

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", real_number("loss.alpha", self.alpha, zero=True))
        for key in ("G", "M"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, real_number(f"loss.{key}", getattr(self, key)))
        if not _has_own_l1(type(self)):
            object.__setattr__(self, "l1", real_number("loss.l1", self.l1, zero=True, most=1e100))
        elif _has_inherited_l1_field(type(self)):
            # The subclass has a constant or a method named l1. Remove the field's value, which hides it.
            given = vars(self).pop("l1")
            if given not in (0, self.l1):
                raise InputError(f"{type(self).__name__} has its own l1. Rename that to use the ℓ1 penalty.")

    @abstractmethod
    def value(self, margin: Floats) -> Floats:
        """ℓ at each margin, in an array of any shape."""

    @abstractmethod
    def slope(self, margin: Floats) -> Floats:
        """ℓ′ at each margin; any subgradient at a kink."""

    def values_at(self, scores: Floats, labels: Floats) -> Floats:
        """ℓ for each example, from its score and its label as a `Dataset` holds it.

        The rest of dcoco calls this and `slopes_at`, which work for every kind of loss.
        """
        return self.value(labels * scores)

    def slopes_at(self, scores: Floats, labels: Floats) -> Floats:
        """The derivative of ℓ in each score."""
        return labels * self.slope(labels * scores)

    def bounds_within(self, reach: float, labels: Floats, outputs: int) -> tuple[float, float]:
        """Upper bounds on the norm of ℓ's slopes and on |ℓ|, from which G and M are derived.

        Args:
            reach: The largest absolute value that a score can have.
            labels: The distinct labels of the data.
            outputs: How many scores a prediction has.
        """
        return self.slope_bound(reach), self.value_bound(reach)

    def _require_elementwise(self) -> None:
        for name in ("value", "slope"):
            if np.shape(getattr(self, name)(np.zeros((2, 3)))) != (2, 3):
                raise InputError(
                    f"{type(self).__name__}.{name} must return an array of the margins' shape, not a sum."
                )

    def slope_bound(self, reach: float) -> float:
        """A bound on |ℓ′| over the margins in [-reach, reach]. By convexity the ends give it."""
        return float(np.abs(self.slope(np.array([-reach, reach]))).max())

    def value_bound(self, reach: float) -> float:
        """A bound on |ℓ| over the margins in [-reach, reach]."""
        return float(np.abs(self.value(np.linspace(-reach, reach, 10_001))).max())


# A subclass's own field `l1` must not inherit this default.
del Loss.l1


def l1_weight(loss: Loss) -> float:
    """The λ of the penalty λ‖x‖₁. Use this and not `loss.l1`, which a subclass may have redefined."""
    return 0.0 if _has_own_l1(type(loss)) else loss.l1


def penalties(loss: Loss, x: Floats) -> Floats:
    """(α/2)‖x‖² + λ‖x‖₁, over the last axis."""
    return loss.alpha / 2 * np.square(x).sum(axis=-1) + l1_weight(loss) * np.abs(x).sum(axis=-1)


def _has_inherited_l1_field(kind: type[Loss]) -> bool:
    return kind.__dataclass_fields__["l1"] is Loss.__dataclass_fields__["l1"]


def _has_own_l1(kind: type[Loss]) -> bool:
    """Whether a user's class uses the name `l1` for a field, constant or method of its own."""
    if not _has_inherited_l1_field(kind):
        return True
    # With slots=True, the inherited field also shows as a class attribute, a member descriptor.
    return hasattr(kind, "l1") and not inspect.ismemberdescriptor(kind.l1)


def _keep_field_order(kind: type[Loss]) -> None:
    """Keep a subclass's own field `l1` at the place where it was written, for positional arguments.

    A dataclass orders its fields by the first base that names them, which for `l1` would be `Loss`. So the
    subclass gets one more base, which only lists the names in their right order.
    """
    inherited = [field.name for field in fields(kind) if field.name != "l1"]
    own = [
        name
        for name, hint in inspect.get_annotations(kind).items()
        if name not in inherited and "ClassVar" not in str(hint) and "KW_ONLY" not in str(hint)
    ]
    kind.__bases__ += (make_dataclass("FieldOrder", inherited + own, frozen=True, init=False),)


class Logistic(Loss):
    r"""The loss of logistic regression, for the labels ±1. It is the default loss.

    For the margin $m = y \langle a, x \rangle$, it is $\ell(m) = \ln(1 + e^{-m})$.

    It takes the arguments of `Loss`: `alpha`, `l1`, `G` and `M`.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Logistic().value(np.array([-1.0, 0.0, 3.0])).round(3)
        array([1.313, 0.693, 0.049])
    """

    def value(self, margin: Floats) -> Floats:
        return np.maximum(-margin, 0.0) + np.log1p(np.exp(-np.abs(margin)))

    def slope(self, margin: Floats) -> Floats:
        small = np.exp(-np.abs(margin))
        return -np.where(margin > 0, small, 1.0) / (1.0 + small)

    def slope_bound(self, reach: float) -> float:
        return 1.0


class Hinge(Loss):
    r"""The loss of a support vector machine, for the labels ±1.

    For the margin $m = y \langle a, x \rangle$, it is $\ell(m) = \max(0, 1 - m)$. Its slope at $m = 1$ is
    taken as 0.

    It takes the arguments of `Loss`: `alpha`, `l1`, `G` and `M`.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Hinge().value(np.array([-1.0, 0.0, 3.0]))
        array([2., 1., 0.])
    """

    def value(self, margin: Floats) -> Floats:
        return np.maximum(1.0 - margin, 0.0)

    def slope(self, margin: Floats) -> Floats:
        return np.where(margin < 1.0, -1.0, 0.0)


class Squared(Loss):
    r"""The squared loss for classification, with the labels ±1.

    For the margin $m = y \langle a, x \rangle$, it is $\ell(m) = (1 - m)^2 / 2$. For real targets, use
    `LeastSquares`.

    It takes the arguments of `Loss`: `alpha`, `l1`, `G` and `M`.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Squared().value(np.array([-1.0, 0.0, 3.0]))
        array([2. , 0.5, 2. ])
    """

    def value(self, margin: Floats) -> Floats:
        return 0.5 * (1.0 - margin) ** 2

    def slope(self, margin: Floats) -> Floats:
        return margin - 1.0


class Linear(Loss):
    r"""A loss that is linear in the decision, for the labels ±1.

    For the margin $m = y \langle a, x \rangle$, it is $\ell(m) = -m$.

    It takes the arguments of `Loss`: `alpha`, `l1`, `G` and `M`.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Linear().value(np.array([-1.0, 3.0]))
        array([ 1., -3.])
    """

    def value(self, margin: Floats) -> Floats:
        return -margin

    def slope(self, margin: Floats) -> Floats:
        return np.full_like(margin, -1.0)


class PredictionLoss(Loss):
    """The base class for your own regression or multiclass loss, a function of the prediction and the label.

    Subclass it, and write `value` for the convex function ℓ(prediction, label) and `slope` for its
    derivative in the prediction. It takes the arguments of `Loss`. The prediction and the label have the
    same shape, and the class attribute `target` says what they hold:

    - `"real"`: the number ⟨a, x⟩, and the target y.
    - `"binary"`: the number ⟨a, x⟩, and +1 or -1.
    - `"classes"`: along the last axis, the scores Xa, and 1 for the right class and 0 for the others.

    Examples:
        >>> import dcoco, numpy as np
        >>> class LogCosh(dcoco.PredictionLoss):
        ...     target = "real"
        ...     def value(self, prediction, label):
        ...         return np.logaddexp(prediction - label, label - prediction) - np.log(2)
        ...     def slope(self, prediction, label):
        ...         return np.tanh(prediction - label)
        >>> LogCosh(alpha=0.1).value(np.array([2.0, 3.0]), np.array([2.0, 2.0])).round(3)
        array([0.   , 0.434])
    """

    target: ClassVar[str] = "real"

    @abstractmethod
    def value(self, prediction: Floats, label: Floats) -> Floats:  # type: ignore[override]
        """ℓ for each example. With classes, the result lacks the last axis."""

    @abstractmethod
    def slope(self, prediction: Floats, label: Floats) -> Floats:  # type: ignore[override]
        """The derivative of ℓ in each entry of the prediction; any subgradient at a kink."""

    def values_at(self, scores: Floats, labels: Floats) -> Floats:
        return self.value(scores, self._shaped_labels(scores, labels))

    def slopes_at(self, scores: Floats, labels: Floats) -> Floats:
        return self.slope(scores, self._shaped_labels(scores, labels))

    def bounds_within(self, reach: float, labels: Floats, outputs: int) -> tuple[float, float]:
        """See `Loss`. With classes this is an estimate, as only some extreme scores are tried."""
        steepest, largest = np.float64(0), np.float64(0)
        for scores in self._extreme_scores(reach, labels, outputs):
            slopes = self.slopes_at(scores, labels).reshape(len(labels), -1)
            steepest = np.maximum(steepest, np.linalg.norm(slopes, axis=1).max())
            largest = np.maximum(largest, np.abs(self.values_at(scores, labels)).max())
        return float(steepest), float(largest)

    def _extreme_scores(self, reach: float, labels: Floats, outputs: int) -> Iterator[Floats]:
        """The scores at which ℓ and its slope are tried, each time for all the labels.

        For one score they are a grid. With classes, the right class, a wrong one or all of them have one
        score, and the others its negative.
        """
        if self.target != "classes":
            for score in np.linspace(-reach, reach, 21):
                yield np.full(len(labels), score)
            return
        right = self._shaped_labels(np.zeros((len(labels), outputs)), labels)
        for ahead in (right, np.roll(right, 1, axis=1), np.ones_like(right)):
            for size in (-reach, 0.0, reach):
                yield size * (2 * ahead - 1)

    def _shaped_labels(self, scores: Floats, labels: Floats) -> Floats:
        """The labels in the shape of the scores. A class becomes a 1 among zeros."""
        if self.target == "classes":
            # Classes come first in memory, where NumPy sums over them fastest.
            labels = np.moveaxis(np.equal.outer(np.arange(scores.shape[-1]), labels).astype(float), 0, -1)
        return np.broadcast_to(labels, scores.shape)

    def _require_elementwise(self) -> None:
        name = type(self).__name__
        shape = (2, 3, 4) if one_of(f"{name}.target", self.target, TARGETS) == "classes" else (2, 3)
        if np.shape(self.values_at(np.zeros(shape), np.ones((2, 3)))) != (2, 3):
            fix = "Sum over the classes only, with axis=-1." if len(shape) == 3 else "Do not sum them."
            raise InputError(f"{name}.value must return one loss for each example. {fix}")
        if np.shape(self.slopes_at(np.zeros(shape), np.ones((2, 3)))) != shape:
            raise InputError(f"{name}.slope must return an array of the prediction's shape, not a sum.")


class LeastSquares(PredictionLoss):
    r"""The loss of least-squares regression, for real targets.

    For the features $a$ and the target $y$, it is $\ell = (\langle a, x \rangle - y)^2 / 2$. With `alpha`
    this is ridge regression, and with `l1` the lasso.

    It takes the arguments of `Loss`: `alpha`, `l1`, `G` and `M`.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.LeastSquares().value(np.array([1.0, 5.0]), np.array([2.0, 2.0]))
        array([0.5, 4.5])
    """

    def value(self, prediction: Floats, label: Floats) -> Floats:  # type: ignore[override]
        return 0.5 * (prediction - label) ** 2

    def slope(self, prediction: Floats, label: Floats) -> Floats:  # type: ignore[override]
        return prediction - label


class Absolute(PredictionLoss):
    r"""The absolute error, for regression with real targets.

    For the features $a$ and the target $y$, it is $\ell = |\langle a, x \rangle - y|$. Its slope at an error
    of 0 is taken as 0.

    It takes the arguments of `Loss`: `alpha`, `l1`, `G` and `M`.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Absolute().value(np.array([1.0, 5.0]), np.array([2.0, 2.0]))
        array([1., 3.])
    """

    def value(self, prediction: Floats, label: Floats) -> Floats:  # type: ignore[override]
        return np.abs(prediction - label)

    def slope(self, prediction: Floats, label: Floats) -> Floats:  # type: ignore[override]
        return np.sign(prediction - label)


class Softmax(PredictionLoss):
    r"""The loss of multinomial logistic regression, for data with several classes.

    The decision is a matrix $X$ with a row for each class. For the features $a$ and the class $y$, the loss
    is $\ell = \ln \sum_c e^{(Xa)_c} - (Xa)_y$.

    It takes the arguments of `Loss`: `alpha`, `l1`, `G` and `M`.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Softmax().value(np.zeros((1, 3)), np.array([[0.0, 1.0, 0.0]])).round(3)
        array([1.099])
    """

    target = "classes"

    def value(self, prediction: Floats, label: Floats) -> Floats:  # type: ignore[override]
        below = prediction - prediction.max(axis=-1, keepdims=True)
        return np.log(np.exp(below).sum(axis=-1)) - (below * label).sum(axis=-1)

    def slope(self, prediction: Floats, label: Floats) -> Floats:  # type: ignore[override]
        powers = np.exp(prediction - prediction.max(axis=-1, keepdims=True))
        return powers / powers.sum(axis=-1, keepdims=True) - label

    def bounds_within(self, reach: float, labels: Floats, outputs: int) -> tuple[float, float]:
        return math.sqrt(2), float(np.logaddexp(0, math.log(outputs - 1) + 2 * reach))


def target_of(loss: Loss) -> str:
    """The labels that a loss takes: binary, classes or real."""
    return loss.target if isinstance(loss, PredictionLoss) else "binary"


LOSSES: dict[str, type[Loss]] = {
    "logistic": Logistic,
    "hinge": Hinge,
    "squared": Squared,
    "linear": Linear,
    "least_squares": LeastSquares,
    "absolute": Absolute,
    "softmax": Softmax,
}
