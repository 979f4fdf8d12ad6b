"""Fused passes over states of shape (runs, learners, d): mixing, descent and quantization."""

import math
from typing import Any

import numpy as np

from dcoco.arrays import Floats
from dcoco.kernels.compiler import inline, kernel
from dcoco.kernels.simd import LANES, full, load, multiply_add, store


@kernel
def mix(z: Floats, public: Floats, gamma: Floats, starts: Any, neighbours: Any, weights: Floats) -> Floats:
    """z_i + γ Σ_j W_ij public_j, with W in CSR form and one γ a run."""
    runs, n, d = z.shape
    out = np.empty_like(z)
    for run in range(runs):
        for i in range(n):
            edges = range(np.uint64(starts[i]), np.uint64(starts[i + 1]))
            if d < LANES:
                for j in range(d):
                    total = 0.0
                    for edge in edges:
                        total += weights[edge] * public[run, neighbours[edge], j]
                    out[run, i, j] = z[run, i, j] + gamma[run, 0, 0] * total
                continue
            for start in range(0, d, LANES):
                at = run * n * d + min(start, d - LANES)  # The last vector overlaps the one before it.
                totals = full(0.0)
                for edge in edges:
                    totals = multiply_add(weights[edge], load(public, at + neighbours[edge] * d), totals)
                store(out, at + i * d, multiply_add(gamma[run, 0, 0], totals, load(z, at + i * d)))
    return out


@inline
def _norm(row: Floats, lanes: Floats) -> float:
    """The Euclidean norm, also where its square overflows. `lanes` is scratch space."""
    whole = len(row) - len(row) % LANES
    squares = full(0.0)
    for j in range(0, whole, LANES):
        squares = multiply_add(load(row, j), load(row, j), squares)
    store(lanes, 0, squares)
    even = odd = rest = 0.0
    for lane in range(0, LANES, 2):
        even += lanes[lane]
        odd += lanes[lane + 1]
    for j in range(whole, len(row)):
        rest += row[j] * row[j]
    norm = math.sqrt(even + odd + rest)
    if not 1e-150 < norm < 1e150:
        unit = 2.0**600 if norm > 1 else 2.0**-600
        rest = 0.0
        if norm > 0 or _any_nonzero(row):
            for j in range(len(row)):
                rest += (row[j] / unit) ** 2
        norm = math.sqrt(rest) * unit
    return norm


@inline
def _any_nonzero(row: Floats) -> bool:
    count = 0
    for j in range(len(row)):
        count += row[j] != 0.0
    return count > 0


@kernel
def descend_in_ball(x: Floats, step: Floats, g: Floats, radius: Floats) -> Floats:
    """The projection of x - step·g onto the ball. `step` and `radius` hold one value a run."""
    runs, n, d = x.shape
    out = np.empty_like(x)
    lanes = np.empty(LANES)
    for run in range(runs):
        eta, bound = step[run, 0, 0], radius[run, 0, 0]
        for i in range(n):
            for j in range(d):
                out[run, i, j] = x[run, i, j] - eta * g[run, i, j]
            norm = _norm(out[run, i], lanes)
            if norm > bound:
                factor = bound / norm
                for j in range(d):
                    out[run, i, j] *= factor
    return out


@kernel
def track_quantized(target: Floats, estimate: Floats, levels: float, zeta: float, dither: Floats) -> None:
    """estimate += QSGD(target - estimate), with uniform `dither` of shape (learners, d)."""
    runs, n, d = target.shape
    gap, lanes = np.empty(d), np.empty(LANES)
    for run in range(runs):
        for i in range(n):
            for j in range(d):
                gap[j] = target[run, i, j] - estimate[run, i, j]
            norm = _norm(gap, lanes)
            if norm != 0.0:
                unit = norm / (levels * zeta)
                for j in range(d):
                    level = min(np.floor(levels * (abs(gap[j]) / norm) + dither[i, j]), levels)
                    estimate[run, i, j] += math.copysign(level * unit, gap[j])


@kernel
def track_signs(target: Floats, estimate: Floats) -> None:
    """estimate += (‖gap‖₁/d)·sign(gap) for gap = target - estimate, with sign(0) = +1."""
    runs, n, d = target.shape
    for run in range(runs):
        for i in range(n):
            total = 0.0
            for j in range(d):
                total += abs(target[run, i, j] - estimate[run, i, j])
            size = total / d
            for j in range(d):
                estimate[run, i, j] += size if target[run, i, j] >= estimate[run, i, j] else -size


@kernel
def track_chosen(target: Floats, estimate: Floats, chosen: Any) -> None:
    """estimate += target - estimate where `chosen`, of shape (learners, d), is true."""
    runs, n, d = target.shape
    for run in range(runs):
        for i in range(n):
            for j in range(d):
                estimate[run, i, j] += target[run, i, j] - estimate[run, i, j] if chosen[i, j] else 0.0
