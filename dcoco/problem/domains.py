"""Decision sets K: a user's own, given by its projection, and the balls of four norms."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dcoco.kernels.corners import l1_corners
from dcoco.problem.domain_probes import largest_norm
from dcoco.problem.proximal import prox_by_projections, soft_threshold
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, real_number

NO_CORNERS = (
    "A projection-free method steps toward the corners of the decision set, and this domain has none. "
    "Use domain=ball, box, l1 or trace, or give your own bounded Domain a method vertex(self, q)."
)
NO_INTERIOR = (
    "Bandit feedback plays random points around each decision, so the decision set must contain a ball "
    "around the origin, and this one declares none. If it has one, give the Domain a method radii(self, d) "
    "that returns (r, R) with r > 0. Otherwise use a method with gradient feedback."
)

_ROUNDING = 1e-9  # How far, relative to its size, a decision may lie outside the set.


@dataclass(frozen=True, kw_only=True)
class Domain(ABC):
    r"""The base class of decision sets. Subclass it to keep the decisions in a closed convex set $K$.

    Write `project`, and list any parameters as dataclass fields. Bandit feedback also needs `radii`, and a
    projection-free method needs `vertex`. A `Problem` tries these methods on a few points, and raises an
    error if their results are wrong.

    Attributes:
        bounded: A class attribute. Set it to False for an unbounded set, and write `radii`. The
            comparator of regret is then the best decision of $K$ within the radius $R$.

    Examples:
        >>> import dcoco, networkx as nx, numpy as np
        >>> class UnitCube(dcoco.Domain):
        ...     def project(self, x):
        ...         return np.clip(x, 0, 1)
        >>> data = dcoco.synthetic(rows=100, features=4)
        >>> dcoco.Problem(data, nx.cycle_graph(5), domain=UnitCube()).constants.R
        2.0
    """

    bounded: ClassVar[bool] = True

    @abstractmethod
    def project(self, x: Floats) -> Floats:
        """The point of $K$ nearest to each row of `x`, in the Euclidean norm.

        Args:
            x: Finite numbers, of shape (points, d). A decision that is a matrix has its rows end to end.

        Returns:
            An array of the same shape.
        """

    def radii(self, d: int) -> tuple[float, float]:
        r"""The inner and outer radius $(r, R)$ of the set, for decisions of `d` coordinates.

        $K$ contains the Euclidean ball of radius $r$ around the origin, and lies in that of radius $R$. By
        default $r$ is 0, which rules out bandit feedback, and $R$ is the largest norm that a search by
        projections finds in $K$.
        """
        return 0.0, largest_norm(self, d)

    def vertex(self, q: Floats) -> Floats:
        r"""For each row of `q`, of shape (points, d), the $v \in K$ with the least $\langle q, v \rangle$."""
        raise InputError(NO_CORNERS)

    @property
    def has_vertex(self) -> bool:
        """Whether the class has its own `vertex`, as projection-free methods need."""
        return self.bounded and type(self).vertex is not Domain.vertex

    def nearest(self, x: Floats, shrink: Floats | float = 1.0) -> Floats:
        """The nearest point of `shrink`·$K$, the set in which a bandit method keeps its decisions.

        Args:
            x: Shape (..., d). A point that is not finite gives NaN.
            shrink: A positive number, or an array that broadcasts to (..., 1).
        """
        return shrink * _on_finite_rows(self.project, x / shrink)

    def corner(self, q: Floats, shrink: Floats | float = 1.0) -> Floats:
        """`vertex` for `shrink`·$K$, with arguments shaped as for `nearest`."""
        return shrink * _on_finite_rows(self.vertex, q)

    def prox(self, v: Floats, threshold: Floats | float, shrink: Floats | float = 1.0) -> Floats:
        r"""The $x$ in `shrink`·$K$ with the least $\text{threshold} \cdot \|x\|_1 + \|x - v\|^2 / 2$.

        `Ball`, `Box`, `L1Ball` and `Unconstrained` have a closed form. For any other set it is found by
        repeated projections, until one moves it by less than $10^{-12}$ of its size.

        Args:
            v: Shape (..., d).
            threshold: A number of at least 0, or an array that broadcasts to (..., 1).
            shrink: As for `nearest`.

        Examples:
            >>> import dcoco, numpy as np
            >>> dcoco.Box(1).prox(np.array([3.0, -0.75, 0.25]), 0.5)
            array([ 1.  , -0.25,  0.  ])
        """
        if not np.any(threshold):
            return self.nearest(v, shrink)
        thresholds = np.broadcast_to(threshold / shrink, (*v.shape[:-1], 1)).reshape(-1, 1)
        rows = (v / shrink).reshape(-1, v.shape[-1])
        return shrink * prox_by_projections(self.nearest, rows, thresholds).reshape(v.shape)

    def contains(self, x: Floats, shrink: float = 1.0) -> np.ndarray:
        """Whether each point of `x`, of shape (..., d), is in `shrink`·$K$, up to rounding."""
        distance = np.linalg.norm(x - self.nearest(x, shrink), axis=-1)
        # An iterative projection may move its own result a little, so this is more lenient than a norm.
        return distance <= 1000 * _ROUNDING * np.linalg.norm(x, axis=-1)

    def with_rows(self, rows: int) -> "Domain":
        """The set for decisions that are matrices of so many rows. Most sets ignore that shape."""
        return self


def _on_finite_rows(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """Call a user's function on a copy of x as a matrix. A diverged run must not make it fail."""
    rows = x.reshape(-1, x.shape[-1])
    finite = np.isfinite(rows).all(axis=1, keepdims=True)
    result = function(np.where(finite, rows, 0.0))
    return np.where(finite, result, np.nan).reshape(x.shape)


@dataclass(frozen=True)
class NormBall(Domain):
    """The set {x : ‖x‖ ≤ radius} of some norm. Its methods act on the last axis of any array.

    Attributes:
        order, dual_order: Of the norm and of its dual, on one row of the decision.
    """

    radius: float = 10.0

    order: ClassVar[float]
    dual_order: ClassVar[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", real_number("domain.radius", self.radius, most=1e100))

    @abstractmethod
    def project(self, x: Floats, shrink: Floats | float = 1.0) -> Floats:
        """The nearest point of shrink·K."""

    def vertex(self, q: Floats, shrink: Floats | float = 1.0) -> Floats:
        """The point v of shrink·K with the least ⟨q, v⟩. For q = 0 it is 0."""
        raise InputError(NO_CORNERS)

    def nearest(self, x: Floats, shrink: Floats | float = 1.0) -> Floats:
        return self.project(x, shrink)

    def corner(self, q: Floats, shrink: Floats | float = 1.0) -> Floats:
        return self.vertex(q, shrink)

    def prox(self, v: Floats, threshold: Floats | float, shrink: Floats | float = 1.0) -> Floats:
        if type(self) in SIGN_SYMMETRIC:
            return self.project(soft_threshold(v, threshold), shrink)
        return super().prox(v, threshold, shrink)

    def contains(self, x: Floats, shrink: float = 1.0) -> np.ndarray:
        return self.norm(x) <= shrink * self.radius * (1 + _ROUNDING)

    def norm(self, x: Floats) -> Floats:
        """The norm that defines the set, of each point."""
        return np.linalg.norm(x, self.order, axis=-1)

    def support(self, direction: Floats) -> Floats:
        """The largest ⟨direction, x⟩ over x in K."""
        return self.radius * np.linalg.norm(direction, self.dual_order, axis=-1)


class Ball(NormBall):
    r"""The decision set of all vectors with $\|x\|_2 \le \text{radius}$, a Euclidean ball. It is the default.

    Args:
        radius: The bound on the norm.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Ball(5).project(np.array([6.0, 8.0]))
        array([3., 4.])
    """

    order = dual_order = 2

    def radii(self, d: int) -> tuple[float, float]:
        return self.radius, self.radius

    def project(self, x: Floats, shrink: Floats | float = 1.0) -> Floats:
        radius = self.radius * shrink
        return x * (radius / np.maximum(self.norm(x)[..., None], radius))

    def vertex(self, q: Floats, shrink: Floats | float = 1.0) -> Floats:
        largest = np.abs(q).max(axis=-1, keepdims=True)
        q = q / np.where(largest > 0, largest, 1.0)  # Its squares now neither overflow nor vanish.
        return q * (-self.radius * shrink / np.maximum(self.norm(q)[..., None], 1.0))


class Box(NormBall):
    r"""The decision set in which each coordinate lies between `-radius` and `radius`.

    Args:
        radius: The bound on the size of each coordinate.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Box(1).project(np.array([3.0, -0.5]))
        array([ 1. , -0.5])
    """

    order, dual_order = math.inf, 1

    def radii(self, d: int) -> tuple[float, float]:
        return self.radius, self.radius * math.sqrt(d)

    def project(self, x: Floats, shrink: Floats | float = 1.0) -> Floats:
        return np.clip(x, -self.radius * shrink, self.radius * shrink)

    def vertex(self, q: Floats, shrink: Floats | float = 1.0) -> Floats:
        return -self.radius * shrink * np.sign(q)


class L1Ball(NormBall):
    r"""The decision set of all vectors with $\|x\|_1 \le \text{radius}$, which favours sparse decisions.

    Args:
        radius: The bound on the norm.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.L1Ball(2).project(np.array([3.0, -2.0, 0.5]))
        array([ 1.5, -0.5,  0. ])
    """

    order, dual_order = 1, math.inf

    def radii(self, d: int) -> tuple[float, float]:
        return self.radius / math.sqrt(d), self.radius

    def project(self, x: Floats, shrink: Floats | float = 1.0) -> Floats:
        # The projection subtracts one threshold from every |x_j|, and stops at 0. `level` is what is then
        # left of the largest. Measuring down from the largest keeps rounding from swamping the radius
        # when x is far away.
        size = np.abs(x)
        largest = size.max(axis=-1, keepdims=True)
        below = largest - size
        totals = np.cumsum(np.sort(below, axis=-1), axis=-1) + self.radius * shrink
        level = (totals / np.arange(1, x.shape[-1] + 1)).min(axis=-1, keepdims=True)
        return np.where(level >= largest, x, np.sign(x) * np.maximum(level - below, 0.0))

    def vertex(self, q: Floats, shrink: Floats | float = 1.0) -> Floats:
        corner, d = np.zeros(q.shape), q.shape[-1]
        radii = np.broadcast_to(self.radius * shrink, (*q.shape[:-1], 1)).astype(float).ravel()
        l1_corners(np.ascontiguousarray(q, dtype=float).reshape(-1, d), radii, corner.reshape(-1, d))
        return corner


class TraceBall(NormBall):
    r"""The decision set of all matrices whose singular values sum to at most `radius`.

    Use it with several classes, where a decision is a matrix with a row for each class. It favours matrices
    of low rank. With one row, it is the Euclidean ball.

    Args:
        radius: The bound on the sum of the singular values.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.TraceBall(2).with_rows(2).project(np.array([3.0, 0.0, 0.0, 2.0]))
        array([1.5, 0. , 0. , 0.5])
    """

    order = dual_order = 2
    _rows = 1

    def with_rows(self, rows: int) -> "TraceBall":
        shaped = copy.copy(self)
        object.__setattr__(shaped, "_rows", rows)
        return shaped

    def radii(self, d: int) -> tuple[float, float]:
        return self.radius / math.sqrt(min(self._rows, d // self._rows)), self.radius

    def project(self, x: Floats, shrink: Floats | float = 1.0) -> Floats:
        shrink = np.broadcast_to(shrink, (*x.shape[:-1], 1))
        # The decomposition is slow, and a point of the inner Euclidean ball needs none.
        inner_radius, _ = self.radii(x.shape[-1])
        far = np.linalg.norm(x, axis=-1) > inner_radius * shrink[..., 0]
        outer = x[far]
        left, sizes, right = np.linalg.svd(self._matrices(outer), full_matrices=False)
        kept = L1Ball(self.radius).project(sizes, shrink[far])
        moved = ((left * kept[:, None]) @ right).reshape(outer.shape)
        nearest = x.astype(float)
        nearest[far] = np.where((kept == sizes).all(axis=-1, keepdims=True), outer, moved)
        return nearest

    def vertex(self, q: Floats, shrink: Floats | float = 1.0) -> Floats:
        left, sizes, right = np.linalg.svd(self._matrices(q), full_matrices=False)
        corner = (left[..., :1] * right[..., :1, :]).reshape(q.shape)
        return -self.radius * shrink * np.sign(sizes[..., :1]) * corner

    def norm(self, x: Floats) -> Floats:
        return np.linalg.norm(self._matrices(x), "nuc", axis=(-2, -1))

    def support(self, direction: Floats) -> Floats:
        return self.radius * np.linalg.norm(self._matrices(direction), 2, axis=(-2, -1))

    def _matrices(self, x: Floats) -> Floats:
        """Each decision as a matrix.

        One that is not finite becomes 0. LAPACK would fail on it, and a diverged run must not stop its batch.
        """
        finite = np.where(np.isfinite(x).all(axis=-1, keepdims=True), x, 0.0)
        return finite.reshape(*x.shape[:-1], self._rows, x.shape[-1] // self._rows)


class Unconstrained(NormBall):
    r"""The decision set for learning without constraints: any point may be played, and none is projected.

    Args:
        radius: The theory's $R$, and the bound on the Euclidean norm of the comparator of regret.

    Examples:
        >>> import dcoco, numpy as np
        >>> dcoco.Unconstrained(1).project(np.array([6.0, 8.0]))
        array([6., 8.])
    """

    order = dual_order = 2
    bounded = False

    def radii(self, d: int) -> tuple[float, float]:
        return self.radius, self.radius

    def project(self, x: Floats, shrink: Floats | float = 1.0) -> Floats:
        return x.copy()

    def contains(self, x: Floats, shrink: float = 1.0) -> np.ndarray:
        return np.ones(x.shape[:-1], dtype=bool)


# Flipping the sign of a coordinate maps each of these onto itself. That is why their proximal step is
# the projection of the soft threshold.
SIGN_SYMMETRIC = (Ball, Box, L1Ball, Unconstrained)

DOMAINS: dict[str, type[Domain]] = {
    "ball": Ball,
    "box": Box,
    "l1": L1Ball,
    "trace": TraceBall,
    "none": Unconstrained,
}
