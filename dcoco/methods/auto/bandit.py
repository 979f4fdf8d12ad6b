"""The method for loss values that has nothing to tune."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from dcoco.game.game import Game
from dcoco.game.method import Bandit, Params, Real
from dcoco.game.space import fixed
from dcoco.methods.auto.common import TINY, Untuned, dot, lengthening_blocks, unit_length
from dcoco.methods.choco import ChocoGossip
from dcoco.problem.problem import Constants


@dataclass(frozen=True, kw_only=True)
class AutoBandit(Bandit, Untuned):
    r"""Dual averaging of centered one-point estimates, with nothing to tune, `experiment=auto_bandit`.

    After $t$ rounds a learner explores at the radius $s\varepsilon$, where $s = 1 - t/T$. It weights its
    estimate $g_i$ by $s^2$, the inverse of the variance:

    $$z_i \leftarrow z_i + s^2 (g_i - \alpha x_i), \qquad v_i \leftarrow v_i + \|s^2 g_i\|^2/n, \qquad
    w \leftarrow w + s^2.$$

    After each of the blocks that `Auto` describes, $z_i$ and $v_i$ take one step of Choco-Gossip, and

    $$x_i = \Pi\Big(\frac{-z_i}{\alpha w + \sqrt{T v_i/w}/(3 \ell k_i)}\Big), \qquad
    k_i = \max\big(1, \|z_i\|^2/(3 v_i)\big).$$

    So the step follows the noise $v_i$ that the network has seen, and $k_i$ lengthens it where $z_i$ stands
    out from that noise. The length $\ell$ comes from the losses' bounds.
    It estimates how far a decision can move in a random direction before its loss changes much.


    It is made for the compressor `Uniform(value_bits=32)`. It is dcoco's own method, and has no regret
    bound. The findings on `auto` give each formula, and the evidence.

    Attributes:
        scale: Multiplies the step.
        gamma: As for `Auto`.
        pace: As for `Auto`, whose `auto` it multiplies by four.
        epsilon: The first exploration radius. `auto` is $\min(24\ell/(nT \cdot \text{batch})^{1/4}, r/4)$.
        fade: Whether $s$ falls, or stays 1.

    Examples:
        >>> import dcoco, networkx as nx
        >>> data, compressor = dcoco.synthetic(rows=500), dcoco.Uniform(value_bits=32)
        >>> problem = dcoco.Problem(data, nx.complete_graph(5), compressor=compressor, T=300)
        >>> run = dcoco.simulate(problem, dcoco.AutoBandit())
        >>> bool(run["comm_rounds"].iloc[-1] < 300)
        True
    """

    label = "Auto-bandit"

    epsilon: Real = fixed("auto")
    center: bool = fixed(True)
    fade: bool = fixed(True)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        c, channel = game.constants, game.channel
        gossip, x, z, w = ChocoGossip(channel, p.gamma), game.zeros(), game.zeros(), 0.0
        v, v_public = np.zeros_like(x[..., :1]), np.zeros_like(x[..., :1])
        for t, L in lengthening_blocks(c.T, p.pace):
            for played in range(t - L, t):
                s = self.epsilon_share(played / c.T)
                weighted = s * game.play(x)  # The estimate comes with one factor s.
                z += weighted - s**2 * c.alpha * x
                v += dot(weighted, weighted) / c.n
                w += s**2
            gossip.mix(z)
            channel.track(v, v_public)
            channel.pull(v, v_public, p.gamma)
            noise = np.sqrt(c.T * np.abs(v) / w + TINY)  # Stale copies can pull v below 0.
            k = np.maximum(dot(z, z) / (3 * np.abs(v) + TINY), 1)
            x = game.project(-z / (c.alpha * w + noise / (p.scale * p.length * k)))

    def resolve(self, c: Constants) -> Params:
        return {**self._resolve_common(c, mixings=100, switches=("fade",)), "length": 3 * _safe_length(c)}

    def auto_epsilon(self, c: Constants) -> float:
        return min(24 * _safe_length(c) / (c.n * c.T * c.batch) ** 0.25, c.r / 4)

    def epsilon_share(self, progress: float) -> float:
        return 1 - progress if self.fade else 1.0


def _safe_length(c: Constants) -> float:
    """ℓ: how far a move in a random direction may go before it costs a good part of a loss."""
    if_flat = unit_length(c) * math.sqrt(c.d)
    # Where slopes grow with the distance, as in least squares, that is curvature in one direction of d.
    growth = c.G - c.G0 - c.alpha * c.R - c.l1 * math.sqrt(c.d)
    curvature = c.alpha + max(growth, 0) / (c.R * c.d)
    return if_flat / math.sqrt(1 + 30 * curvature * if_flat**2 / (c.M0 or c.M))
