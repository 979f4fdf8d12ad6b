"""The compiled losses: every learner is scored on every example of a round, and observes its own.

Each kernel scores the points x + εu in rounds first to last - 1 of a chunk, and fills the arrays that
`game.rounds.Chunk` describes. `shifts` is empty with full information, and `own_losses` and `mistakes`
are empty unless they are wanted.

A *player* is one learner in one run, and the kernels work on LANES players at a time. A *fit* is a margin or
a residual, as in `formulas`. The arguments `players`, `tile` and `fits` come from a `Workspace`.
"""

from functools import cache
from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel, inline
from dcoco.kernels.elementary import exp_minus, log
from dcoco.kernels.formulas import ScalarLoss
from dcoco.kernels.memory import aligned_zeros, gather, load, store, store_part, transpose
from dcoco.kernels.scoring import score_of
from dcoco.kernels.simd import LANES, full, lanewise, maximum, multiply_add, where_less
from dcoco.support.arrays import Floats, Ints

_SAFE_FACTORS = 1000  # A product of so many numbers in [1, 2] cannot overflow.
_RUN, _LEARNER, _OWN_EXAMPLE, _OWN_FIT = range(4)  # The rows of `Workspace.players`.


class Workspace:
    """What the kernels of this module need beside the game, made once for a batch.

    Attributes:
        players: For each player, padded to whole vectors: its run, its learner, the place of its first own
            example in a round, and the place of that example's fit in `fits`.
        fits: A vector for each example of a round, or two for each class and two more.
    """

    def __init__(self, runs: int, n: int, batch: int, outputs: int) -> None:
        player = np.arange(-(-runs * n // LANES) * LANES, dtype=np.int64)
        run, learner = np.minimum(player // n, runs - 1), player % n
        self.players = np.stack([run, learner, learner * batch, learner * batch * LANES + player % LANES])
        self.fits = aligned_zeros(LANES * max(n * batch, 2 * outputs + 2))
        self._tile = aligned_zeros(0)

    def tile(self, d: int) -> Floats:
        """Room for a vector of players' decisions, transposed."""
        if len(self._tile) < LANES * d:
            self._tile = aligned_zeros(LANES * d)
        return self._tile


@cache
def scalar_kernel(loss: ScalarLoss) -> Any:
    """The kernel for a loss of one score. Each loss has its own, so that a run compiles no other."""
    has_logarithm = loss.excess is not None
    fit_of, term, excess = (lanewise(formula) for formula in (loss.fit, loss.term, loss.excess or loss.term))
    value, slope = lanewise(loss.value), lanewise(loss.slope_in_score)

    def score_scalar(
        x: Floats,
        first: int,
        last: int,
        starts: Ints,
        columns: Any,
        values: Floats,
        labels: Floats,
        epsilon: Floats,
        shifts: Floats,
        totals: Floats,
        observed: Floats,
        own_losses: Floats,
        mistakes: Floats,
        players: Ints,
        tile: Floats,
        fits: Floats,
    ) -> None:
        runs, n, d = x.shape
        bandit, count, examples, padded = len(shifts) > 0, runs * n, labels.shape[1], players.shape[1]
        batch = examples // n
        share = 1 / batch
        for base in range(0, count, LANES):
            width = min(LANES, count - base)
            transpose(x, base * d, width, d, tile)
            radii, first_learner = gather(epsilon, 0, players, _RUN * padded + base), players[_LEARNER, base]
            for t in range(first, last):
                # The fit of every example of the round, for each of these players.
                at, wrong = t * count + base, full(0.0)
                for j in range(examples):
                    row = t * examples + j
                    score = radii * load(shifts, row * (n + LANES) + first_learner) if bandit else full(0.0)
                    score = score_of(score, tile, 0, row, starts, columns, values)
                    store(fits, j * LANES, fit_of(score, labels[t, j]))

                # Each player's loss and mistakes on all those examples.
                losses = full(0.0)
                for group in range(0, examples, _SAFE_FACTORS):
                    product = full(1.0)
                    for j in range(group, min(group + _SAFE_FACTORS, examples)):
                        fit = load(fits, j * LANES)
                        losses = losses + term(fit)
                        if has_logarithm:
                            product = multiply_add(product, excess(fit), product)
                    if has_logarithm:
                        losses = losses + log(product)
                store_part(totals, at, width, losses * share)
                if len(mistakes):
                    for j in range(examples):
                        wrong = wrong + where_less(0.0, load(fits, j * LANES), 0.0, 1.0)
                    store_part(mistakes, at, width, wrong)

                # What each player observes of its own examples: their mean loss, or their slopes.
                losses = full(0.0)
                for place in range(batch):
                    fit = gather(fits, place * LANES, players, _OWN_FIT * padded + base)
                    if bandit or len(own_losses):
                        losses = losses + value(fit) * share
                    if not bandit:
                        label = gather(labels, t * examples + place, players, _OWN_EXAMPLE * padded + base)
                        slot = (t * batch + place) * count + base
                        store_part(observed, slot, width, slope(fit, label) * share)
                if bandit:
                    store_part(observed, at, width, losses)
                if len(own_losses):
                    store_part(own_losses, at, width, losses)

    return bare_kernel(score_scalar, variant=loss.name)


@inline
def _largest_score(scores: Floats, classes: int) -> Any:
    top = load(scores, 0)
    for c in range(1, classes):
        top = maximum(top, load(scores, c * LANES))
    return top


@bare_kernel
def score_softmax(
    classes: int,
    x: Floats,
    first: int,
    last: int,
    starts: Ints,
    columns: Any,
    values: Floats,
    labels: Floats,
    epsilon: Floats,
    shifts: Floats,
    totals: Floats,
    observed: Floats,
    own_losses: Floats,
    mistakes: Floats,
    players: Ints,
    tile: Floats,
    fits: Floats,
) -> None:
    """ln Σ_c exp(s_c) - s_y, for the scores s = Xa."""
    runs, n, d = x.shape
    bandit, count, examples = len(shifts) > 0, runs * n, labels.shape[1]
    batch, features = examples // n, d // classes
    share = 1 / batch
    # `fits` holds an example's scores, their exponentials, its share of the loss, and its share of 1/Σexp.
    powers_at, loss_at, weight_at = classes * LANES, 2 * classes * LANES, (2 * classes + 1) * LANES
    for base in range(0, count, LANES):
        width = min(LANES, count - base)
        transpose(x, base * d, width, d, tile)
        radii = gather(epsilon, 0, players, _RUN * players.shape[1] + base)
        first_learner = players[_LEARNER, base]
        for t in range(first, last):
            losses = wrong = full(0.0)
            for j in range(examples):
                row, label = t * examples + j, int(labels[t, j])
                for c in range(classes):
                    score = full(0.0)
                    if bandit:
                        score = radii * load(shifts, (row * classes + c) * (n + LANES) + first_learner)
                    store(fits, c * LANES, score_of(score, tile, c * features, row, starts, columns, values))
                top, right, mass = _largest_score(fits, classes), load(fits, label * LANES), full(0.0)
                for c in range(classes):
                    power = exp_minus(top - load(fits, c * LANES))
                    store(fits, powers_at + c * LANES, power)
                    mass = mass + power
                loss = (top - right) + log(mass)
                losses = losses + loss
                if len(mistakes):
                    store(fits, label * LANES, full(-np.inf))
                    wrong = wrong + where_less(_largest_score(fits, classes), right, 0.0, 1.0)

                # Only the players whose own example this is observe it. They lie n lanes apart.
                store(fits, loss_at, loss * share)
                store(fits, weight_at, share / mass)
                learner, place = j // batch, j % batch
                for lane in range((learner - first_learner) % n, width, n):
                    run, own_loss = players[_RUN, base + lane], fits[loss_at + lane]
                    if len(own_losses):
                        own_losses[t, run, learner] = own_loss + (
                            own_losses[t, run, learner] if place else 0.0
                        )
                    if bandit:
                        observed[t, run, learner] = own_loss + (observed[t, run, learner] if place else 0.0)
                    else:
                        slot, weight = (t * batch + place) * classes, fits[weight_at + lane]
                        for c in range(classes):
                            power_at = np.uint64(powers_at + c * LANES + lane)
                            observed[np.uint64(slot + c), run, learner] = fits[power_at] * weight
                        observed[slot + label, run, learner] -= share
            store_part(totals, t * count + base, width, losses * share)
            if len(mistakes):
                store_part(mistakes, t * count + base, width, wrong)
