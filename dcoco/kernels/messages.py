"""The compressors other than top-k, each fused with its use: estimate += Q(target - estimate).

Both arrays have the shape (runs, learners, d), and a *gap* is an entry of their difference.
"""

import math
from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel
from dcoco.kernels.memory import load_part, store_part
from dcoco.kernels.rows import row_norm
from dcoco.kernels.simd import LANES, absolute, full, largest, maximum, multiply_add, nearest_whole, total
from dcoco.support.arrays import Floats


def track_quantized(target: Floats, estimate: Floats, levels: float, zeta: float, dither: Floats) -> None:
    """estimate += QSGD(target - estimate), with uniform `dither` of shape (learners, d)."""
    _track_quantized(target, estimate, levels, zeta, dither, np.empty(target.shape[2]))


@bare_kernel
def _track_quantized(
    target: Floats, estimate: Floats, levels: float, zeta: float, dither: Floats, gap: Floats
) -> None:
    runs, n, d = target.shape
    for run in range(runs):
        for i in range(n):
            row, squares = (run * n + i) * d, full(0.0)
            for j in range(0, d, LANES):
                part = load_part(target, row + j, d - j) - load_part(estimate, row + j, d - j)
                store_part(gap, j, d - j, part)
                squares = multiply_add(part, part, squares)
            norm = row_norm(gap, 0, d, squares)
            if norm != 0.0:
                unit = norm / (levels * zeta)
                for j in range(d):
                    level = min(np.floor(levels * (abs(gap[j]) / norm) + dither[i, j]), levels)
                    estimate[run, i, j] += math.copysign(level * unit, gap[j])


@bare_kernel
def track_signs(target: Floats, estimate: Floats) -> None:
    """estimate += (‖gap‖₁/d)·sign(gap) for gap = target - estimate, with sign(0) = +1."""
    runs, n, d = target.shape
    for run in range(runs):
        for i in range(n):
            row, sizes = (run * n + i) * d, full(0.0)
            for j in range(0, d, LANES):
                sizes = sizes + absolute(
                    load_part(target, row + j, d - j) - load_part(estimate, row + j, d - j)
                )
            size = total(sizes) / d
            for j in range(d):
                estimate[run, i, j] += size if target[run, i, j] >= estimate[run, i, j] else -size


@bare_kernel
def track_chosen(target: Floats, estimate: Floats, chosen: Any) -> None:
    """estimate += target - estimate where `chosen`, of shape (learners, d), is true."""
    runs, n, d = target.shape
    for run in range(runs):
        for i in range(n):
            for j in range(d):
                estimate[run, i, j] += target[run, i, j] - estimate[run, i, j] if chosen[i, j] else 0.0


def largest_gaps(target: Floats, estimate: Floats) -> Floats:
    """‖target - estimate‖∞ of each row, in an array of shape (runs, learners, 1)."""
    sizes = np.empty((*target.shape[:2], 1))
    _fill_largest_gaps(target, estimate, sizes)
    return sizes


@bare_kernel
def _fill_largest_gaps(target: Floats, estimate: Floats, sizes: Floats) -> None:
    runs, n, d = target.shape
    for run in range(runs):
        for i in range(n):
            row, top = (run * n + i) * d, full(0.0)
            for j in range(0, d, LANES):
                gap = load_part(target, row + j, d - j) - load_part(estimate, row + j, d - j)
                top = maximum(top, absolute(gap))
            sizes[run, i, 0] = largest(top)


@bare_kernel
def track_uniform(target: Floats, estimate: Floats, levels: float, sizes: Floats, sent: Floats) -> None:
    """estimate += rint(levels·gap/size)·sent/levels.

    `sizes` comes from `largest_gaps`, and `sent` has the same values after rounding to the message's floats.
    """
    runs, n, d = target.shape
    for run in range(runs):
        for i in range(n):
            row, size, step = (run * n + i) * d, sizes[run, i, 0], sent[run, i, 0] / levels
            if size == 0:
                continue
            for j in range(0, d, LANES):
                known = load_part(estimate, row + j, d - j)
                level = nearest_whole((load_part(target, row + j, d - j) - known) / size * levels)
                store_part(estimate, row + j, d - j, known + level * step)
