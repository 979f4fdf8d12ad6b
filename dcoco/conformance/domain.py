"""The rules for a decision set."""

import numpy as np

from dcoco.conformance.faults import Fault, Faults, same
from dcoco.problem.domain_probes import require_valid
from dcoco.problem.domains import Domain
from dcoco.problem.problem import Problem
from dcoco.problem.proximal import soft_threshold
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError

_DIMENSIONS = (2, 7, 40, 123)
_POINTS = 200
_SLACK = 1e-5  # Relative. It leaves room for a projection that is computed by an iterative solver.


def domain_faults(domain: Domain, problem: Problem | None) -> Faults:
    """Check the set in the problem's dimension, or in several dimensions if there is no problem."""
    if problem is not None:
        yield from _faults(domain.with_rows(problem.data.outputs), problem.constants.d)
        return
    for d in _DIMENSIONS:
        yield from _faults(domain.with_rows(1), d)


def _faults(domain: Domain, d: int) -> Faults:
    try:
        require_valid(domain, d)  # What a run tries, on a few points.
    except InputError as refusal:
        yield Fault(
            "is refused by a run",
            f"For d = {d}: {refusal} If the set is made for one dimension, check it with your problem.",
        )
        return
    _, R = domain.radii(d)
    count = int(np.clip(100_000 // d, 10, _POINTS))
    lengths = R * np.geomspace(0.01, 10, count)[:, None]
    points = np.random.default_rng(d).standard_normal((count, d)) * lengths / d**0.5
    nearest = domain.nearest(points)
    if not same(nearest, domain.nearest(points)):
        yield Fault("is random, or keeps state", "Let project depend on its argument alone.")
    elif not _is_least(points, nearest, candidates=nearest, threshold=0.0):
        yield Fault(
            "does not project on a convex set",
            f"For d = {d}, either the set is not convex or project does not give its nearest point. Return "
            "the nearest point in the Euclidean norm.",
        )
    elif type(domain).prox is not Domain.prox:
        yield from _prox_faults(domain, points, threshold=0.1 * R / d**0.5)


def _prox_faults(domain: Domain, points: Floats, threshold: float) -> Faults:
    """For a set that defines its own `prox`: the results must lie in the set, and be the minimizers."""
    x = domain.prox(points.copy(), threshold)
    candidates = np.vstack([x, domain.nearest(points), domain.nearest(soft_threshold(points, threshold))])
    if not (domain.contains(x).all() and _is_least(points, x, candidates, threshold)):
        yield Fault(
            "has a wrong prox",
            "Return the x in the set with the least threshold·‖x‖₁ + ‖x - v‖²/2, or remove the method.",
        )


def _is_least(points: Floats, results: Floats, candidates: Floats, threshold: float) -> bool:
    """Whether each result x has the least threshold·‖x‖₁ + ‖x - v‖²/2 for its point v.

    In a convex set, that holds exactly if ⟨v - x, y - x⟩ ≤ threshold·(‖y‖₁ - ‖x‖₁) for every y of the set.
    The `candidates` are the y that are tried.
    """
    l1_norms, l2_norms = np.abs(candidates).sum(axis=1), np.linalg.norm(candidates, axis=1)
    for v, x in zip(points, results, strict=True):
        gain = (candidates - x) @ (v - x) - threshold * (l1_norms - np.abs(x).sum())
        length = np.linalg.norm(x)
        if (gain > _SLACK * (l2_norms + length) * (np.linalg.norm(v) + length)).any():
            return False
    return True
