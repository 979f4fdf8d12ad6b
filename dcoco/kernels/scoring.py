"""Scoring every learner on every loss of a round, and summing what it observes.

Examples come as CSR rows y·a, the n of a round in sequence. A *player* is one learner in one run:
player p is learner p mod n of run p div n.
"""

import math
from typing import Any

import numpy as np

from dcoco.arrays import Floats
from dcoco.kernels.compiler import inline, kernel
from dcoco.kernels.simd import (
    LANES,
    absolute,
    full,
    load,
    low_bits_as_exponent,
    minimum,
    multiply_add,
    store,
)

_TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_ROUNDER = 1.5 * 2**52 + 1023  # Adding it leaves a rounded number, plus the exponent's bias, in the low bits.
_LN2 = math.log(2)
_SAFE_FACTORS = 1000  # A product of so many numbers in [1, 2] cannot overflow.


@inline
def _one_plus_exp_minus(size: Any) -> Any:
    """1 + exp(-size) for a vector of sizes ≥ 0, to a rounding error."""
    size = minimum(size, 50.0)
    rounded = multiply_add(size, -1 / _LN2, _ROUNDER)
    rest = multiply_add(_ROUNDER - rounded, _LN2, 0.0 - size)
    series = full(_TAYLOR[0])
    for power in range(1, len(_TAYLOR)):
        series = multiply_add(series, rest, _TAYLOR[power])
    return multiply_add(series, low_bits_as_exponent(rounded), 1.0)


@inline
def _transpose(points: Floats, base: int, tile: Floats) -> int:
    """Put the rows from `base` on into the tile's lanes, and return how many there were."""
    width = min(LANES, len(points) - base)
    for lane in range(width):
        for j in range(len(tile)):
            tile[j, lane] = points[base + lane, j]
    return width


@inline
def _add_margins(margin: Any, tile: Floats, row: int, starts: Any, columns: Any, values: Floats) -> Any:
    for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
        margin = multiply_add(values[entry], load(tile, columns[entry] * LANES), margin)
    return margin


@kernel
def score_logistic(
    x: Floats,
    first: int,
    last: int,
    starts: Any,
    columns: Any,
    values: Floats,
    epsilon: Floats,
    shifts: Floats,
    totals: Floats,
) -> Floats:
    """Score the points x + εu in rounds first to last - 1 of a chunk.

    totals[t, run, i] gets the sum of the round's n logistic losses. `shifts` comes from
    `explore_margins`, or is empty with full information. Returns what each player observes of its
    own loss in each round: the slope with full information, else the value.

    A vector holds LANES players. As ln(1 + e^-m) = max(-m, 0) + ln(1 + e^-|m|), the n losses of a
    player take one logarithm, of a product.
    """
    runs, n, d = x.shape
    bandit = len(shifts) > 0
    players = runs * n
    points, scores = x.reshape(players, d), totals.reshape(len(totals), players)
    observed = np.empty((last - first, players))
    tile = np.zeros((d, LANES))
    margins = np.empty((n, LANES))
    radii, hinges, products = np.zeros(LANES), np.empty(LANES), np.empty(LANES)
    learners = np.empty(LANES, np.int64)
    for base in range(0, players, LANES):
        width = _transpose(points, base, tile)
        for lane in range(width):
            run, learners[lane] = divmod(base + lane, n)
            radii[lane] = epsilon[run, 0, 0]
        for t in range(first, last):
            for j in range(n):
                row = t * n + j
                margin = full(0.0)
                if bandit:
                    margin = load(radii, 0) * load(shifts, row * (n + LANES) + learners[0])
                store(margins, j * LANES, _add_margins(margin, tile, row, starts, columns, values))
            for group in range(0, n, _SAFE_FACTORS):
                hinge, product = full(0.0), full(1.0)
                for j in range(group, min(group + _SAFE_FACTORS, n)):
                    margin = load(margins, j * LANES)
                    size = absolute(margin)
                    hinge = hinge + (size - margin)
                    product = product * _one_plus_exp_minus(size)
                store(hinges, 0, hinge)
                store(products, 0, product)
                for lane in range(width):
                    before = scores[t, base + lane] if group else 0.0
                    scores[t, base + lane] = before + 0.5 * hinges[lane] + math.log(products[lane])
            for lane in range(width):
                own = margins[learners[lane], lane]
                small = math.exp(-abs(own))
                if bandit:
                    observed[t - first, base + lane] = max(-own, 0.0) + math.log1p(small)
                else:
                    observed[t - first, base + lane] = -(small if own > 0 else 1.0) / (1.0 + small)
    return observed.reshape(last - first, runs, n)


@kernel
def all_margins(x: Floats, first: int, last: int, starts: Any, columns: Any, values: Floats) -> Floats:
    """margins[t, j, run, i] = ⟨example j, x[run, i]⟩ in round first + t."""
    runs, n, d = x.shape
    points = x.reshape(runs * n, d)
    margins = np.empty(((last - first) * n, runs * n))
    tile, lanes = np.zeros((d, LANES)), np.empty(LANES)
    for base in range(0, runs * n, LANES):
        width = _transpose(points, base, tile)
        for row in range(len(margins)):
            store(lanes, 0, _add_margins(full(0.0), tile, first * n + row, starts, columns, values))
            for lane in range(width):
                margins[row, base + lane] = lanes[lane]
    return margins.reshape(last - first, n, runs, n)


@kernel
def explore_margins(starts: Any, columns: Any, values: Floats, directions: Floats) -> Floats:
    """shifts[t, j, i] = ⟨example j, u_i⟩ in round t, which all runs of a batch share.

    The last axis goes on cyclically for LANES more entries, as a vector of players does.
    """
    rounds, n, d = directions.shape
    shifts = np.empty((rounds, n, n + LANES))
    tile = np.zeros((d, LANES))
    for t in range(rounds):
        for base in range(0, n, LANES):
            _transpose(directions[t], base, tile)
            for row in range(t * n, (t + 1) * n):
                margin = _add_margins(full(0.0), tile, row, starts, columns, values)
                store(shifts, row * (n + LANES) + base, margin)
        for j in range(n):
            for i in range(LANES):
                shifts[t, j, n + i] = shifts[t, j, i]
    return shifts


@kernel
def add_examples(g: Floats, slopes: Floats, first: int, starts: Any, columns: Any, values: Floats) -> None:
    """g[run, i] += Σ_t slopes[t, run, i]·(learner i's example in round first + t)."""
    rounds, runs, n = slopes.shape
    for run in range(runs):
        for t in range(rounds):
            for i in range(n):
                row, slope = (first + t) * n + i, slopes[t, run, i]
                for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                    g[run, i, np.uint64(columns[entry])] += slope * values[entry]


@kernel
def add_directions(g: Floats, losses: Floats, first: int, directions: Floats, epsilon: Floats) -> None:
    """g[run, i] += Σ_t (d/ε)·losses[t, run, i]·u_i(first + t): the one-point estimates."""
    runs, n, d = g.shape
    for i in range(n):
        for run in range(runs):
            factor = d / epsilon[run, 0, 0]
            for t in range(len(losses)):
                weight = factor * losses[t, run, i]
                for j in range(d):
                    g[run, i, j] += weight * directions[first + t, i, j]


@kernel
def subtract_running_mean(losses: Floats, seen: Floats, earlier: int) -> Floats:
    """Each loss less the mean of those before it. `seen` sums the `earlier` ones, and is kept up."""
    rounds, runs, n = losses.shape
    centered = np.empty_like(losses)
    for t in range(rounds):
        for run in range(runs):
            for i in range(n):
                centered[t, run, i] = losses[t, run, i] - seen[run, i] / max(earlier + t, 1)
                seen[run, i] += losses[t, run, i]
    return centered
