"""Every learner's scores on every example of a round.

Examples come as CSR rows, those of a round in sequence. A decision has `outputs` rows, laid end to end,
and each gives an example a score. A *player* is one learner in one run: player p is learner p mod n of
run p div n. A *tile* holds the decisions of LANES players, transposed, so that a coordinate is a vector.
"""

from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel, inline
from dcoco.kernels.memory import aligned_zeros, load, load_part, store, store_part, transpose
from dcoco.kernels.simd import LANES, absolute, full, multiply_add, total
from dcoco.support.arrays import Floats, Ints


@inline
def score_of(
    start: Any, tile: Floats, skip: int, row: int, starts: Ints, columns: Any, values: Floats
) -> Any:
    """start + ⟨example, the tile's coordinates from `skip` on⟩."""
    for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
        start = multiply_add(values[entry], load(tile, (skip + columns[entry]) * LANES), start)
    return start


def all_scores(x: Floats, first: int, last: int, csr: tuple[Ints, Any, Floats], outputs: int) -> Floats:
    """scores[k, c, run, i] = ⟨example first + k, row c of x[run, i]⟩, for the examples before `last`."""
    scores = np.empty((last - first, outputs, *x.shape[:2]))
    _fill_scores(x, first, *csr, scores, aligned_zeros(LANES * x.shape[2]))
    return scores


@bare_kernel
def _fill_scores(
    x: Floats, first: int, starts: Ints, columns: Any, values: Floats, scores: Floats, tile: Floats
) -> None:
    examples, outputs, runs, n = scores.shape
    players, d = runs * n, x.shape[2]
    for base in range(0, players, LANES):
        width = min(LANES, players - base)
        transpose(x, base * d, width, d, tile)
        for c in range(outputs):
            for k in range(examples):
                score = score_of(full(0.0), tile, c * (d // outputs), first + k, starts, columns, values)
                store_part(scores, (k * outputs + c) * players + base, width, score)


def explore_scores(directions: Floats, starts: Ints, columns: Any, values: Floats, shifts: Floats) -> None:
    """shifts[k, c, i] = ⟨example k, row c of its round's u_i⟩, where i goes on cyclically past n."""
    _fill_shifts(directions, starts, columns, values, shifts, aligned_zeros(LANES * directions.shape[2]))


@bare_kernel
def _fill_shifts(
    directions: Floats, starts: Ints, columns: Any, values: Floats, shifts: Floats, tile: Floats
) -> None:
    rounds, n, d = directions.shape
    examples, outputs = len(shifts) // rounds, shifts.shape[1]
    for t in range(rounds):
        for base in range(0, n, LANES):
            transpose(directions, (t * n + base) * d, min(LANES, n - base), d, tile)
            for c in range(outputs):
                for k in range(t * examples, (t + 1) * examples):
                    score = score_of(full(0.0), tile, c * (d // outputs), k, starts, columns, values)
                    store(shifts, (k * outputs + c) * (n + LANES) + base, score)
    for k in range(len(shifts)):
        for c in range(outputs):
            for i in range(LANES):
                shifts[k, c, n + i] = shifts[k, c, i]


@bare_kernel
def count_mistakes(scores: Floats, labels: Floats, mistakes: Floats) -> None:
    """mistakes[t, p] counts player p's wrong predictions, from scores[t, example, class, p].

    A tie is wrong: the margin must be positive, or the right class must beat every other.
    """
    rounds, examples, outputs, players = scores.shape
    for t in range(rounds):
        for p in range(players):
            mistakes[t, p] = 0.0
        for j in range(examples):
            label = labels[t, j]
            if outputs == 1:
                for p in range(players):
                    mistakes[t, p] += not label * scores[t, j, 0, p] > 0
                continue
            for p in range(players):
                beaten = 0
                for c in range(outputs):
                    beaten += scores[t, j, c, p] < scores[t, j, int(label), p]
                mistakes[t, p] += beaten < outputs - 1


@bare_kernel
def add_penalties(
    x: Floats,
    first: int,
    last: int,
    alpha: float,
    l1: float,
    observed_l1: float,
    epsilon: Floats,
    directions: Floats,
    totals: Floats,
    observed: Floats,
    own_losses: Floats,
) -> None:
    """Add (α/2)‖p‖² + λ‖p‖₁ at the points p = x + εu to a chunk's losses in rounds first to last - 1.

    What a bandit observes has `observed_l1` for λ. With full information `directions` is empty.
    """
    runs, n, d = x.shape
    bandit = len(directions) > 0
    for run in range(runs):
        for i in range(n):
            smooth = size = 0.0
            for t in range(first, last):
                if bandit or t == first:
                    squares = sizes = full(0.0)
                    for j in range(0, d, LANES):
                        point = load_part(x, (run * n + i) * d + j, d - j)
                        if bandit:
                            u = load_part(directions, (t * n + i) * d + j, d - j)
                            point = multiply_add(epsilon[run, 0, 0], u, point)
                        squares, sizes = multiply_add(point, point, squares), sizes + absolute(point)
                    smooth, size = alpha / 2 * total(squares) if alpha else 0.0, total(sizes)
                totals[t, run, i] += n * (smooth + l1 * size)
                if bandit:
                    observed[t, run, i] += smooth + observed_l1 * size
                if len(own_losses):
                    own_losses[t, run, i] += smooth + l1 * size
