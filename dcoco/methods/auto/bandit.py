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
    r"""A method for bandit feedback that needs no tuning, `experiment=auto_bandit`.

    It is dual averaging on `Bandit` estimates of the gradients, with an exploration radius that shrinks to 0.
    The radius starts at $\varepsilon$, and after $t$ rounds it is $s\varepsilon$, where $s = 1 - t/T$.

    The variance of an estimate $g_i$ grows as $1/s^2$, so the learner gives it the weight $s^2$. It keeps
    three sums: $z_i$ of the weighted estimates, $v_i$ of their squared norms, and $w$ of the weights.

    $$z_i \leftarrow z_i + s^2 (g_i - \alpha x_i), \qquad v_i \leftarrow v_i + \|s^2 g_i\|^2/n, \qquad
    w \leftarrow w + s^2.$$

    $v_i$ has the factor $1/n$ because the learners will average their $z_i$, which divides the variance of
    its noise by $n$.

    The rounds are cut into growing blocks, as in `Auto`. After each block the learners take one step of
    `ChocoGossip` on $z_i$ and $v_i$, and each computes its next decision:

    $$x_i = \Pi\Big(\frac{-z_i}{\alpha w + \sqrt{T v_i/w}/(3 \ell k_i)}\Big), \qquad
    k_i = \max\big(1, \|z_i\|^2/(3 v_i)\big).$$

    Since $v_i$ measures the noise in $z_i$, more noise gives a shorter step. The factor $k_i$ lengthens the
    step when $z_i$ is much larger than noise alone would make it. The constant $\ell$ is computed from the
    problem's constants, before the run. It estimates how far a decision can move in a random direction before
    its loss changes much.

    This is dcoco's own method, and has no regret bound. It is designed for the compressor
    `Uniform(value_bits=32)`, which sends 4 bits for each coordinate and one 32-bit number for the vector.
    `experiment=auto_bandit` selects the method and this compressor. For the full formulas and the evidence,
    see docs/findings/auto.md.

    Attributes:
        scale: Multiplies the step.
        gamma: Same as in `Auto`.
        pace: How slowly the blocks grow, as in `Auto`. The default is four times that method's default.
        epsilon: The exploration radius in round 1. `auto` is
            $\min(24\ell/(nT \cdot \text{batch})^{1/4}, r/4)$, where `batch` is the number of examples that a
            learner gets in a round.
        fade: If false, $s$ stays at 1, so the exploration radius does not shrink.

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
        gossip = ChocoGossip(channel, p.gamma)
        x, z, w = game.zeros(), game.zeros(), 0.0
        v, v_public = np.zeros_like(x[..., :1]), np.zeros_like(x[..., :1])
        for t, L in lengthening_blocks(c.T, p.pace):
            for played in range(t - L, t):
                s = self.epsilon_share(played / c.T)
                weighted = s * game.play(x)  # This is s²·g: game.play has applied one factor s already.
                z += weighted - s**2 * c.alpha * x
                v += dot(weighted, weighted) / c.n
                w += s**2
            gossip.mix(z)
            channel.track(v, v_public)  # The same step of gossip for v, which has one value and not d.
            channel.pull(v, v_public, p.gamma)
            noise = np.sqrt(c.T * np.abs(v) / w + TINY)  # Outdated copies can pull v below 0.
            k = np.maximum(dot(z, z) / (3 * np.abs(v) + TINY), 1)
            x = game.project(-z / (c.alpha * w + noise / (p.scale * p.length * k)))

    def resolve(self, c: Constants) -> Params:
        return {**self._resolve_common(c, mixings=100, switches=("fade",)), "length": 3 * _safe_length(c)}

    def auto_epsilon(self, c: Constants) -> float:
        return min(24 * _safe_length(c) / (c.n * c.T * c.batch) ** 0.25, c.r / 4)

    def epsilon_share(self, progress: float) -> float:
        return 1 - progress if self.fade else 1.0


def _safe_length(c: Constants) -> float:
    """ℓ: how far a decision can move in a random direction before its loss changes much."""
    if_flat = unit_length(c) * math.sqrt(c.d)
    # If slopes grow with the distance, as in least squares, count that as curvature in one of d directions.
    growth = c.G - c.G0 - c.alpha * c.R - c.l1 * math.sqrt(c.d)
    curvature = c.alpha + max(growth, 0) / (c.R * c.d)
    return if_flat / math.sqrt(1 + 30 * curvature * if_flat**2 / (c.M0 or c.M))
