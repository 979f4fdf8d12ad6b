"""The method for gradients that has nothing to tune."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from dcoco.game.game import Game
from dcoco.game.method import Params, Whole
from dcoco.game.space import fixed
from dcoco.methods.auto.common import TINY, Untuned, dot, lengthening_blocks, unit_length
from dcoco.methods.auto.curvature import Curvature, make_curvature
from dcoco.methods.choco import ChocoGossip
from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats
from dcoco.support.limits import require_memory

# The entries that a learner's matrix may store: all of it up to d = 181, and the diagonal past d = 16,384.
_MOST_ENTRIES = 2**15
_CUTS = 3  # How many planes `_approach_set` projects on.
_TREND_RATE = 0.03  # The weight of the latest move in the trend, which is a running average of the moves.
_NEUTRAL_COSINE = 0.03  # The gain rises if a move's cosine with the trend is above this, and otherwise falls.


@dataclass(frozen=True, kw_only=True)
class Auto(Untuned):
    r"""A method for gradient feedback that needs no tuning, `experiment=auto`.

    It combines two ideas. *Gradient tracking* gives each learner an estimate $y_i$ of the mean of all
    learners' gradients. An *online Newton step* multiplies that estimate by the inverse of a matrix $P_i$,
    which estimates the curvature of the losses.

    The learners communicate once in each block of $L$ rounds. The first blocks have one round, and $L$ then
    grows steadily, at a speed that the parameter `pace` sets.

    Learner $i$ keeps a point $x_i$, a correction $c_i$ to its own gradient, and a matrix $S_i$ of second
    moments, which all start at 0. Throughout a block it plays $\Pi(x_i)$, and gets one gradient $g_i(t)$ in
    each round $t$. Their mean over the block is $\bar g_i$. At the block's end, the learner makes these
    updates, whose other symbols are explained below:

    $$y_i = \operatorname{gossip}(\bar g_i + c_i), \qquad c_i \leftarrow y_i - \bar g_i, \qquad
    S_i \leftarrow S_i + \sum_t g_i(t) g_i(t)^\top + L y_i y_i^\top,$$

    $$x_i \leftarrow \operatorname{gossip}\big(\Pi_{P_i}(x_i - \kappa_i L P_i^{-1} y_i)\big).$$

    - $\operatorname{gossip}$ is one step of `ChocoGossip`. Gossip keeps the mean over the learners, so the
      $c_i$ always sum to zero. The $y_i$ therefore have the same mean as the $\bar g_i$.
    - $P_i$ is a multiple of $S_i$ plus a diagonal matrix. Each learner keeps its own, and never sends it.
      $P_i$ changes a step's length and direction, but not where the steps vanish, which is where $y_i = 0$.
    - $\Pi_{P_i}$ approximates the projection onto the decision set in the norm that $P_i$ defines.
    - The *gain* $\kappa_i \ge 1$ lengthens the step while a learner keeps moving in one direction, as it does
      when the best decision drifts.

    This is dcoco's own method, and has no regret bound. It is designed for the compressor
    `Uniform(value_bits=32)`, which sends 4 bits for each coordinate and one 32-bit number for the vector.
    `experiment=auto` selects the method and this compressor. For the full formulas and the evidence, see
    docs/findings/auto.md.

    Attributes:
        scale: Multiplies the step.
        gamma: The gossip step size $\gamma$. `auto` is $\omega/((2 - \omega)\max(\beta, 1))$. Here $\omega$
            is how much the compressor keeps of a typical vector, and not of the worst one. For `sign` that is
            $2/\pi$ instead of $1/d$.
        pace: How slowly the blocks grow. A block that starts after $t$ rounds has
            $1 + \lfloor t/\text{pace} \rfloor$ rounds. `auto` is $25/(\gamma\rho \cdot \text{up})$, where up
            is the probability that a link works. This formula uses the automatic $\gamma$ even if you set
            `gamma`.
        width: To save memory, only square submatrices along the diagonal of $S_i$ are stored, each with at
            most this many rows. `auto` keeps the whole matrix up to $d = 181$, and is about $32768/d$ for a
            larger $d$, so that a learner stores about 32,768 entries.
        tracking: If false, $y_i$ is the learner's own gradient, with no gossip. This switch and the next
            three are for measuring what each part of the method contributes.
        metric_projection: If false, the Euclidean projection $\Pi$ replaces $\Pi_{P_i}$.
        growing_radius: $P_i$ depends on a guess of how far the best decision is from the origin, and a larger
            guess gives longer steps. If true, the guess starts small, and grows with the norm of $x_i$. If
            false, it is $R$.
        gain: If false, $\kappa_i$ stays at 1. It also stays at 1 if the compressor's typical $\omega$ is 1/2
            or less.

    Examples:
        >>> import dcoco, networkx as nx
        >>> data, compressor = dcoco.synthetic(rows=500), dcoco.Uniform(value_bits=32)
        >>> problem = dcoco.Problem(data, nx.complete_graph(5), compressor=compressor, T=300)
        >>> int(dcoco.simulate(problem, dcoco.Auto())["comm_rounds"].iloc[-1])
        81
    """

    label = "Auto"

    width: Whole = fixed("auto")
    tracking: bool = fixed(True)
    metric_projection: bool = fixed(True)
    growing_radius: bool = fixed(True)
    gain: bool = fixed(True)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        gradient_gossip = ChocoGossip(game.channel, p.gamma)
        decision_gossip = ChocoGossip(game.channel, p.gamma)
        curvature = make_curvature(game.channel.shape, p.width)
        gain = _Gain(game.zeros())
        refreshed = 0  # The round in which P was last computed.
        x, decision, correction = game.zeros(), game.zeros(), game.zeros()
        for t, L in lengthening_blocks(game.constants.T, p.pace):
            g = _mean_gradient(game, decision, L, curvature)
            y = g + correction
            if p.tracking:
                gradient_gossip.mix(y)
            correction = y - g
            curvature.add(math.sqrt(L) * y)
            if 20 * t >= 21 * refreshed:  # Factorizing is slow, so it waits until t has grown by 5%.
                eta, ridge = _eta_and_ridge(game.constants, p, curvature, x, t)
                curvature.refresh(eta, ridge)
                refreshed = t
            direction = curvature.solve(y)
            kappa = gain.limited(predicted_decrease=L * dot(y, direction) / eta)
            x -= p.scale * kappa * L * direction
            x = _approach_set(game, curvature, x) if p.metric_projection else game.project(x)
            decision_gossip.mix(x)
            before, decision = decision, game.project(x)
            if p.gain:
                gain.update(decision - before, curvature, t)

    def resolve(self, c: Constants) -> Params:
        widest = min(self.whole("width", auto=max(_MOST_ENTRIES // c.d, 1)), c.d)
        width = math.ceil(c.d / math.ceil(c.d / widest))  # Equal blocks, so that little is padding.
        what = f"Auto with graph.n={c.n:,}, {c.d:,} coordinates and algorithm.width={width:,}"
        require_memory(16 * c.n * c.d * width, what, "Lower algorithm.width or graph.n.")
        switches = "tracking", "metric_projection", "growing_radius", "gain"
        params = self._resolve_common(c, mixings=25, switches=switches)
        # Sparse messages deliver one change over many blocks, which the gain would mistake for drift.
        return {**params, "gain": params["gain"] and c.typical_omega > 0.5, "width": width}


def _mean_gradient(game: Game, decision: Floats, rounds: int, curvature: Curvature) -> Floats:
    """Play the rounds one by one, so that the curvature sees each gradient."""
    total = game.play(decision)
    curvature.add(total)
    for _ in range(rounds - 1):
        g = game.play(decision)
        curvature.add(g)
        total += g
    total /= rounds
    return total


def _eta_and_ridge(
    c: Constants, p: SimpleNamespace, curvature: Curvature, x: Floats, t: int
) -> tuple[Floats, Floats]:
    """For P = S/η + diag(ridge), where S sums the gradients' outer products.

    S is the curvature times the size of a loss, and η stands for that size: it is three typical ⟨g, x⟩. The
    ridge alone would give AdaGrad's step, for a radius that grows with ‖x‖ and so need not be near R.
    """
    squares = curvature.diagonal()
    trace = squares.sum(axis=-1, keepdims=True) + TINY
    least_radius = min(4 * unit_length(c), c.R) if p.growing_radius else c.R
    radius = np.clip(4 * np.sqrt(dot(x, x)), least_radius, c.R)
    mixing_time = 2 / (p.gamma * c.rho * c.up)  # Until then a learner is nearly alone, and would overfit.
    eta = 3 * (curvature.norm(x) + least_radius * np.sqrt(trace) / t) / np.sqrt(t + mixing_time)
    return eta, np.sqrt(trace + 3 * c.d * squares) / (4 * radius) + c.alpha * t / 2


def _approach_set(game: Game, curvature: Curvature, x: Floats) -> Floats:
    """Move x, in place, toward the decision set, and in P's norm nearer to each of its points.

    The set lies behind the plane through Π(x) with the normal x - Π(x). Projecting on that plane has a
    closed form in any norm, and needs nothing of the set but Π.
    """
    for _ in range(_CUTS):
        normal = x - game.project(x)
        squared_distance = dot(normal, normal)
        if not squared_distance.any():
            break
        direction = curvature.solve(normal)
        slope = dot(direction, normal)
        x -= direction * (squared_distance / np.where(slope > 0, slope, np.inf))
    return x


class _Gain:
    """A factor κ ≥ 1 on the step. It rises while a learner keeps moving one way, as under drift."""

    def __init__(self, zeros: Floats) -> None:
        self._kappa, self._trend = np.ones_like(zeros[..., :1]), zeros

    def limited(self, predicted_decrease: Floats) -> Floats:
        """κ, reduced toward 1 if the step's predicted decrease would exceed a tenth of a typical loss."""
        return np.clip(0.1 / (np.abs(predicted_decrease) + TINY), 1, self._kappa)

    def update(self, move: Floats, curvature: Curvature, t: int) -> None:
        # Use S's norm. Otherwise steady motion in a flat direction would hide oscillation in a steep one.
        trend, image = self._trend, curvature.times(move)
        cosine = dot(image, trend) / (curvature.norm(move, image) * curvature.norm(trend) + TINY)
        self._kappa = np.clip(self._kappa * (1 + (cosine - _NEUTRAL_COSINE) / 5), 1, 1 + t / 30)
        trend += _TREND_RATE * (move - trend)
