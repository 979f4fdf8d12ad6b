"""Tests a user's decision set on trial points: how large it is, and whether its methods are right."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError

_FAR = 1e8  # A point this far away projects to about the set's extreme point in its direction.
_SLACK = 1e-5  # Relative. It leaves room for a projection that is computed by an iterative solver.
_MOST_ENTRIES = 2**16  # Limits the number of trial directions times d.
_MOST_ASCENT_STEPS = 20


class _Set(Protocol):
    """The part of a `Domain` that a user writes."""

    @property
    def bounded(self) -> bool: ...

    @property
    def has_vertex(self) -> bool: ...

    def project(self, x: Floats) -> Floats: ...

    def radii(self, d: int) -> tuple[float, float]: ...

    def vertex(self, q: Floats) -> Floats: ...


def largest_norm(domain: _Set, d: int) -> float:
    """The largest ‖x‖₂ found in the set, to six digits, or infinity if the set seems unbounded.

    From each of many directions it goes to the set's extreme point, which gives the next direction.
    The norm never falls, but it may stop at a local maximum.
    """
    far = _FAR * (1 + np.linalg.norm(domain.project(np.zeros((1, d)))))
    directions, largest = _directions(d), 0.0
    for _ in range(_MOST_ASCENT_STEPS):
        points = domain.project(far * directions)
        norms = np.linalg.norm(points, axis=1, keepdims=True)
        if norms.max() > far / 100:  # A far point was hardly pulled back.
            return np.inf
        if norms.max() <= largest * (1 + 1e-7):
            break
        directions, largest = points / np.where(norms > 0, norms, 1.0), norms.max()
    return float(f"{largest:.6g}")


def require_valid(domain: _Set, d: int) -> None:
    """Refuse a set whose `project`, `radii` or `vertex` is wrong for decisions of d coordinates."""
    scales = np.geomspace(0.01, 100, 9)  # So that some points fall inside the set, and some outside.
    points = np.random.default_rng(0).normal(size=(len(scales), d)) * scales[:, None]
    nearest = _row_by_row(domain, "project", points)
    _require_projection(domain, points, nearest)
    _require_radii(domain, d)
    if domain.has_vertex:
        _require_vertices(domain, points)


def _directions(d: int) -> Floats:
    """Unit vectors: the first axes, the diagonal and random ones, each with its opposite."""
    count = int(np.clip(_MOST_ENTRIES // d, 2, 64))
    random = np.random.default_rng(0).normal(size=(count, d))
    directions = np.vstack([np.eye(min(count, d), d), np.ones(d), random])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.vstack([directions, -directions])


def _row_by_row(domain: _Set, method: str, points: Floats) -> Floats:
    """Call the set's `method` on the points, and check that it treats each row by itself."""
    function: Callable[[Floats], Floats] = getattr(domain, method)
    name = f"{type(domain).__name__}.{method}"
    contract = (
        "It gets an array of shape (points, d), and must return one of that shape, with a result for each "
        "row. Use axis=-1, or np.apply_along_axis."
    )
    try:
        together = np.asarray(function(points.copy()), dtype=float)
        alone = np.vstack([function(point[None].copy()) for point in points])
    except InputError:
        raise
    except Exception as error:  # It is the user's code, which may raise anything.
        raise InputError(
            f"{name} failed for d={points.shape[1]:,} ({type(error).__name__}: {error}). {contract}"
        ) from error
    if not together.shape == alone.shape == points.shape:
        raise InputError(f"{name} returned the shape {together.shape} for {points.shape}. {contract}")
    if not np.isfinite(together).all():
        raise InputError(f"{name} returned a number that is not finite. Look for a division by zero.")
    if np.abs(together - alone).max() > _SLACK * np.abs(together).max():
        raise InputError(f"{name} lets one row of its argument change the result for another. {contract}")
    return together


def _require_projection(domain: _Set, points: Floats, nearest: Floats) -> None:
    name = type(domain).__name__
    if not np.isfinite(domain.project(np.zeros((1, points.shape[1])))).all():
        raise InputError(f"{name}.project is not finite at the origin. Look for a division by zero.")
    if not _is_inside(domain, nearest):
        raise InputError(f"{name}.project moves a point that it returned. Return the set's nearest point.")
    # p is nearest to x in a convex set exactly if ⟨x - p, y - p⟩ ≤ 0 for each y of the set.
    for x, p in zip(points, nearest, strict=True):
        size = np.linalg.norm(nearest, axis=1) + np.linalg.norm(p)
        if ((nearest - p) @ (x - p) > _SLACK * size * (np.linalg.norm(x) + np.linalg.norm(p))).any():
            raise InputError(
                f"{name}.project is not the Euclidean projection on a convex set. Return the set's nearest "
                "point: rescaling or clipping a point into the set usually gives another."
            )


def _require_radii(domain: _Set, d: int) -> None:
    name = type(domain).__name__
    radii, largest = domain.radii(d), largest_norm(domain, d)
    if largest == 0:
        raise InputError(f"{name} holds only the origin, so there is nothing to learn. Use a larger set.")
    if largest == np.inf and (domain.bounded or np.isinf(radii).any()):
        raise InputError(
            f"{name} seems unbounded. Put `bounded = False` in the class, and give it a method "
            "radii(self, d) that returns (r, R), where R bounds the norm of the comparator of regret."
        )
    if np.shape(radii) != (2,) or not (0 <= radii[0] <= radii[1] and 0 < radii[1] <= 1e100):
        raise InputError(f"{name}.radii returned {radii!r}. Return two finite numbers with 0 ≤ r ≤ R.")
    r, R = radii
    if domain.bounded and largest > R * (1 + _SLACK):
        raise InputError(f"{name}.radii gives R={R:g}, and the set has a point of norm {largest:g}. Raise R.")
    if not domain.bounded and np.linalg.norm(domain.project(np.zeros((1, d)))) >= R:
        raise InputError(f"{name}.radii gives R={R:g}, and the set has no point of a smaller norm. Raise R.")
    if r > 0 and not _is_inside(domain, r * _directions(d)):
        raise InputError(
            f"{name}.radii gives r={r:g}, and the ball of that radius around the origin is not inside the "
            "set. Lower r, to 0 if the origin is not an interior point."
        )


def _require_vertices(domain: _Set, directions: Floats) -> None:
    vertices = _row_by_row(domain, "vertex", directions)
    # v has the least ⟨q, v⟩ exactly if a step from it against q is projected back to it.
    steps = directions * (np.abs(vertices).max() or 1.0) / np.abs(directions).max(axis=1, keepdims=True)
    if np.abs(domain.project(vertices - steps) - vertices).max() > _SLACK * np.abs(steps).max():
        raise InputError(
            f"{type(domain).__name__}.vertex(q) does not agree with the projection. "
            "Return the point v of the set with the least ⟨q, v⟩."
        )


def _is_inside(domain: _Set, points: Floats) -> bool:
    return bool(np.abs(domain.project(points.copy()) - points).max() <= _SLACK * np.abs(points).max())
