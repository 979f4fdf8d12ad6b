"""A learner's own estimate of the losses' curvature, and products and solutions with it."""

import math
from abc import ABC, abstractmethod

import numpy as np

from dcoco.game.state import zero_state
from dcoco.kernels import matrices
from dcoco.methods.auto.common import dot
from dcoco.support.arrays import Floats


class Curvature(ABC):
    """For each run and learner, S = Σ vvᵀ, and P = S/η + diag(ridge) as of the last `refresh`.

    All vectors are contiguous states, of shape (runs, learners, d).
    """

    @abstractmethod
    def add(self, v: Floats) -> None:
        """S += vvᵀ."""

    @abstractmethod
    def diagonal(self) -> Floats:
        """The diagonal of S."""

    @abstractmethod
    def times(self, v: Floats) -> Floats:
        """Sv."""

    @abstractmethod
    def refresh(self, eta: Floats, ridge: Floats) -> None:
        """Set P. η has the shape (runs, learners, 1)."""

    @abstractmethod
    def solve(self, v: Floats) -> Floats:
        """P⁻¹v."""

    def norm(self, v: Floats, image: Floats | None = None) -> Floats:
        """√(vᵀSv). `image` is Sv, if that is at hand."""
        return np.sqrt(np.maximum(dot(v, self.times(v) if image is None else image), 0))


class DiagonalCurvature(Curvature):
    """Keeps only the diagonal of S."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self._squares = zero_state(shape)
        self._inverse = np.empty(0)

    def add(self, v: Floats) -> None:
        matrices.add_squares(self._squares, v)

    def diagonal(self) -> Floats:
        return self._squares

    def times(self, v: Floats) -> Floats:
        return self._squares * v

    def refresh(self, eta: Floats, ridge: Floats) -> None:
        self._inverse = 1 / (self._squares / eta + ridge)

    def solve(self, v: Floats) -> Floats:
        return self._inverse * v


class BlockCurvature(Curvature):
    """Keeps the diagonal blocks of `width` coordinates, which is all of S if `width` is d."""

    def __init__(self, shape: tuple[int, int, int], width: int) -> None:
        runs, n, d = self._shape = shape
        self._width = width
        blocks = math.ceil(d / width)
        self._padded = runs, n, blocks * width
        self._moments = zero_state((runs, n, blocks * width * width)).reshape(-1, width, width)
        self._factors, self._pivots = np.empty(self._moments.shape), np.empty(0)

    def add(self, v: Floats) -> None:
        matrices.add_outer(self._moments, self._split(v))

    def diagonal(self) -> Floats:
        return self._joined(self._moments.diagonal(axis1=1, axis2=2))

    def times(self, v: Floats) -> Floats:
        products = np.empty(self._moments.shape[:2])
        matrices.multiply(self._moments, self._split(v), products)
        return self._joined(products)

    def refresh(self, eta: Floats, ridge: Floats) -> None:
        by_learner = *self._shape[:2], -1
        np.divide(self._moments.reshape(by_learner), eta, out=self._factors.reshape(by_learner))
        self._pivots = self._split(ridge, padding=1.0).copy()
        matrices.factorize(self._factors, self._pivots)

    def solve(self, v: Floats) -> Floats:
        blocks = self._split(v).copy()
        matrices.solve(self._factors, self._pivots, blocks)
        return self._joined(blocks)

    def _split(self, v: Floats, padding: float = 0.0) -> Floats:
        """v with a row for each block."""
        if self._padded == self._shape:
            return np.ascontiguousarray(v).reshape(-1, self._width)
        padded = np.full(self._padded, padding)
        padded[..., : self._shape[2]] = v
        return padded.reshape(-1, self._width)

    def _joined(self, blocks: Floats) -> Floats:
        return blocks.reshape(self._padded)[..., : self._shape[2]]


def make_curvature(shape: tuple[int, int, int], width: int) -> Curvature:
    return DiagonalCurvature(shape) if width == 1 else BlockCurvature(shape, width)
