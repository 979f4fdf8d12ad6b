"""The rules for a loss. A `Loss` is a function of a margin, and a `PredictionLoss` of a prediction."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dcoco.conformance.faults import Fault, Faults, failure
from dcoco.conformance.problems import small_data, small_network
from dcoco.methods.descent import Local
from dcoco.problem.losses import Loss, PredictionLoss
from dcoco.problem.problem import Problem
from dcoco.results.run import Run
from dcoco.support.arrays import Floats

_Function = Callable[[Floats], Floats]
_LABELS = {"binary": (1.0, -1.0), "real": (0.0, 1.3, -7.0), "classes": (0.0, 2.0)}
_CLASSES = 4


def loss_faults(loss: Loss) -> Faults:
    loss._require_elementwise()
    faults = list(_function_faults(loss))
    if faults:
        yield from faults
    else:
        yield from _run_faults(loss)


def _run_faults(loss: Loss) -> Faults:
    """A run also needs finite, positive bounds G and M on the default decision set."""
    try:
        Run(Problem(small_data(), small_network(), loss=loss, T=1), Local(), 0)
    except Exception as error:  # It is the user's code, which may raise anything.
        fix = "Its value and slope must be finite, and not zero everywhere."
        yield failure("In the ball of radius 10", error, fix)


def _function_faults(loss: Loss) -> Faults:
    if not isinstance(loss, PredictionLoss):
        yield from _faults(loss.value, loss.slope, "margin", shape=())
        return
    shape = (_CLASSES,) if loss.target == "classes" else ()
    for label in _LABELS[loss.target]:
        value = partial(loss.values_at, labels=np.array(label))
        slope = partial(loss.slopes_at, labels=np.array(label))
        yield from _faults(value, slope, "prediction", shape)


def _faults(value: _Function, slope: _Function, noun: str, shape: tuple[int, ...]) -> Faults:
    """`noun` is what messages call the functions' argument, and `shape` is its shape for one example."""
    direction = np.random.default_rng(0).normal(size=shape) if shape else 1.0
    on_a_line = np.multiply.outer(np.linspace(-30, 30, 481), direction)
    near_zero = np.random.default_rng(0).normal(0, 2, (299, *shape))
    points = np.concatenate([on_a_line, near_zero])  # `_purity_faults` needs a multiple of 12 points.

    impure = [*_purity_faults(value, points, noun), *_purity_faults(slope, points, noun)]
    if impure:
        yield from impure
    else:
        yield from _tangent_faults(value(points), slope(points), points, noun)
    yield from _overflow_faults(value, slope, noun, shape)


def _purity_faults(function: _Function, points: Floats, noun: str) -> Faults:
    """The result for a point must depend on that point alone, in an array of any shape."""
    argument = points.copy()
    at_once = function(argument)
    halves = [half.reshape(2, 3, -1, *points.shape[1:]) for half in np.split(points, 2)]
    in_halves = [function(half.copy()) for half in halves]
    if not np.array_equal(argument, points):
        yield Fault("changes its input", "Work on a copy.")
    if not np.array_equal(at_once, function(points.copy()), equal_nan=True):
        yield Fault("ignores its seed", "A loss must not be random.")
    elif not np.allclose(np.ravel(at_once), np.ravel(in_halves), rtol=1e-9, atol=1e-12, equal_nan=True):
        yield Fault("changes with the batch", f"Act on each {noun} by itself.")


def _tangent_faults(values: Floats, slopes: Floats, points: Floats, noun: str) -> Faults:
    """Every tangent of a convex function lies below it."""
    rises = slopes[:, None] * (points - points[:, None])
    # Entry (i, j) is the height at point j of the tangent at point i.
    tangents = values[:, None] + rises.reshape(len(points), len(points), -1).sum(axis=2)
    is_below = (tangents <= values + 1e-9 * (1 + abs(values) + abs(tangents))).all(axis=1)
    if not is_below.all():
        smallest = min(points[~is_below], key=np.linalg.norm)
        point = ", ".join(f"{score:.3g}" for score in np.ravel(smallest))
        yield Fault(
            "is not convex, or its slope is not its derivative",
            f"The tangent at the {noun} {point} does not lie below the loss.",
        )


def _overflow_faults(value: _Function, slope: _Function, noun: str, shape: tuple[int, ...]) -> Faults:
    far = np.multiply.outer([-1e4, -800, 800, 1e4], np.resize([1.0, -1.0], shape))
    values = value(far)
    slopes = np.abs(slope(far)).reshape(len(far), -1).max(axis=1)
    # If a loss really is too large for a float, as exp(-margin) is, then so is its slope.
    if np.isnan([values, slopes]).any() or (np.isinf(values) != np.isinf(slopes)).any():
        yield Fault(f"overflows at large {noun}s", "Use forms such as np.logaddexp.")
