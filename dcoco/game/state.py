"""Checks and converts the arrays that a method passes in, because the kernels check no bounds."""

import math

import numpy as np

from dcoco.kernels.memory import aligned_zeros
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError

_FLOAT = np.dtype(float)
_LONG_ROW = 1024


def zero_state(shape: tuple[int, ...]) -> Floats:
    """A state of zeros. If its rows are long it is aligned in memory, which makes kernels a fifth faster."""
    if shape[-1] < _LONG_ROW:
        return np.zeros(shape)
    return aligned_zeros(math.prod(shape)).reshape(shape)


def as_state(x: Floats | float, shape: tuple[int, ...]) -> Floats:
    """x as a contiguous float array of this shape; x itself if it is one."""
    if type(x) is np.ndarray and x.shape == shape and x.dtype == _FLOAT and x.flags.carray:
        return x
    if isinstance(x, str):
        raise InputError(
            f"The method got the word {x!r} for a parameter, and used it as a number. Set that parameter "
            "to a number, or give the word a meaning in the method's resolve."
        )
    try:
        return np.array(np.broadcast_to(x, shape), dtype=float, order="C")
    except ValueError:
        raise InputError(
            f"The method gave an array of shape {np.shape(x)} where {shape} is needed. "
            "States have shape (runs, learners, d), and parameters (runs, 1, 1)."
        ) from None


def changeable(x: Floats, shape: tuple[int, ...]) -> Floats:
    """x, checked to be fit for a change in place."""
    if as_state(x, shape) is not x:
        raise InputError(
            f"The method gave an array that cannot be changed in place. Pass a contiguous float array "
            f"of shape {shape}, such as one from game.zeros()."
        )
    return x


def per_run(value: Floats | float, runs: int) -> Floats:
    """A number for each run, in an array of shape (runs, 1, 1)."""
    return np.full((runs, 1, 1), value) if isinstance(value, float) else as_state(value, (runs, 1, 1))


def per_learner(value: Floats | float, shape: tuple[int, ...]) -> Floats:
    """A number for each run and learner of states of this shape, in an array of shape (runs, learners, 1)."""
    return as_state(value, (*shape[:2], 1))
