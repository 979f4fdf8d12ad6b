"""The paper's methods: its Algorithms 2 and 3."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

from dcoco.game.channel import Channel
from dcoco.game.game import Game
from dcoco.game.method import Bandit, Method, Params, Real, Whole
from dcoco.game.space import fixed, searched
from dcoco.methods.accelerated import AcceleratedGossip, accelerated_pace
from dcoco.methods.choco import ChocoGossip, lemma_gamma, practical_gamma
from dcoco.methods.leaders import require_gossip_fits_block
from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats
from dcoco.support.errors import one_of


@dataclass(frozen=True, kw_only=True)
class CDFTGL(Method):
    r"""Compressed decentralized follow-the-generalized-leader, `algorithm=cd_ftgl`.

    This is the paper's method for gradient feedback. Time is cut into blocks of $L$ rounds. Throughout block
    $b$ a learner plays the same decision $x_i(b)$, and adds up its gradients, less their strongly convex
    part:

    $$d_i(b) = \sum_t \big(g_i(t) - \alpha x_i(b)\big).$$

    The vector $z_i$ is the learner's estimate of the sum of all earlier gradients, averaged over the network.
    At the start of each block $b \ge 2$, the learner adds $d_i(b-1)$ to $z_i$. It then takes one step of
    `ChocoGossip` on $z_i$ in each round. At the end of block $b$, $z_i$ thus covers the blocks 1 to $b - 1$.
    With $h$ the weight of the regularizer, the next decision is then

    $$x_i(b+1) = \Pi\Big(\frac{-z_i}{(b-1)L\alpha + 2h}\Big).$$

    To run the method as its theorem states it, set `algorithm.scale=1`, `algorithm.gamma=theory`,
    `algorithm.L=theory` and `graph.weights=lazy`.

    Source: Algorithm 2 of Zhou, Wang, Yao, Song and Wan, arXiv:2607.01665.

    Attributes:
        scale: Multiplies $h$.
        h: The weight of the regularizer. A larger $h$ gives shorter steps. `theory` is $3\sqrt{LT} G/R$, or
            $\alpha L$ if $\alpha > 0$.
        L: The block length. `theory` is $2\ln(n + 2)/(\gamma\rho)$.
        gamma: The gossip step size $\gamma$. `auto` is $\omega/((2 - \omega)\beta)$, and `theory` is
            $\rho\omega/(2(1 - \omega)(\rho + 2)\beta^2 + 16\rho - 8\rho\omega + \rho^2)$.
        gossip: The kind of gossip: `choco`, as in the paper, or `accelerated` for dcoco's
            `AcceleratedGossip`. With the latter, `gamma=auto` and `L=theory` give other values.
            `gamma=theory` stays the same, and carries no guarantee.

    Examples:
        Nothing is sent during the first block.

        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, CDFTGL(L=10))["comm_rounds"].iloc[-1])
        90
    """

    label = "CD-FTGL"

    scale: float = searched(0.05, 1e-4, 10.0)
    h: Real = fixed("theory")
    L: Whole = searched(10, 1, 500)
    gamma: Real = searched("auto", 1e-3, 1.0)
    gossip: str = fixed("choco")

    def play(self, game: Game, p: SimpleNamespace) -> None:
        alpha = game.constants.alpha
        gossip = self._make_gossip(game.channel, p)
        x, z, d = game.zeros(), game.zeros(), game.zeros()
        for b, length in game.blocks(p.L):
            g = game.play(x, length)
            if b >= 2:
                z += d
                gossip.mix(z, steps=min(p.K, length))
            d = _minus_multiple(g, length * alpha, x)
            x = game.leader(z, (b - 1) * p.L * alpha + 2 * p.h)

    def resolve(self, c: Constants) -> Params:
        gossip, mixing_time = self._resolve_gossip(c)
        L = self.whole("L", theory=mixing_time)
        h = self.real("h", theory=c.alpha * L if c.alpha else 3 * math.sqrt(L * c.T) * c.G / c.R)
        return {"h": self.real("scale") * h, "L": L, "K": L, **gossip}

    def idle_rounds(self, params: Params) -> int:
        return 2 * params["L"]

    def _make_gossip(self, channel: Channel, p: SimpleNamespace) -> ChocoGossip:
        # The default is left out of the recorded parameters, so that stored results are still found.
        if getattr(p, "gossip", "choco") == "accelerated":
            return AcceleratedGossip(channel, p.gamma, p.theta, p.kappa, p.mu)
        return ChocoGossip(channel, p.gamma)

    def _resolve_gossip(self, c: Constants) -> tuple[Params, float]:
        """The gossip's parameters, and how many gossip steps the theorems ask for in each block."""
        theory = lemma_gamma(c.omega, c.rho, c.beta)
        log_factor = 2 * math.log(c.n + 2)
        if one_of("algorithm.gossip", self.gossip, ("choco", "accelerated")) == "choco":
            gamma = self.real("gamma", theory=theory, auto=practical_gamma(c.omega, c.beta))
            return {"gamma": gamma}, log_factor / (gamma * c.rho)
        pace = accelerated_pace(c.typical_omega, c.rho, c.beta, c.up, c.schedule)
        pace = pace._replace(gamma=self.real("gamma", theory=theory, auto=pace.gamma))
        # Disagreement decays at the rate γρ/θ, but never faster than θ: a larger γ only makes it oscillate.
        decay_rate = min(pace.gamma / pace.theta * c.rho, pace.theta)
        return {"gossip": self.gossip, **pace._asdict()}, log_factor / decay_rate


@dataclass(frozen=True, kw_only=True)
class CDFTBL(Bandit, CDFTGL):
    r"""Compressed decentralized follow-the-bandit-leader, `algorithm=cd_ftbl`.

    This is the paper's method for bandit feedback. It is `CDFTGL` with two changes: it uses `Bandit`
    estimates in place of gradients, and the learners gossip only in the first $K \le L$ rounds of a block.

    Source: Algorithm 3 of Zhou, Wang, Yao, Song and Wan, arXiv:2607.01665.

    Attributes:
        K: The rounds of gossip in a block. `auto` is $\lceil L/5 \rceil$, as in the paper's experiments, and
            `theory` is $2\ln(n + 2)/(\gamma\rho)$.
        L: The block length. `theory` is $\max(K, \sqrt{T})$, or $\max(K, (T/\ln T)^{2/3})$ if $\alpha > 0$.
        h: The weight of the regularizer. `theory` is $\sqrt{dLT} M/R$, or $\alpha L$ if $\alpha > 0$.

    Examples:
        Each block but the first has two communication rounds.

        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, CDFTBL(L=10, K=2))["comm_rounds"].iloc[-1])
        18
    """

    label = "CD-FTBL"

    scale: float = 0.04
    K: Whole = searched("auto", 1, 100)

    def resolve(self, c: Constants) -> Params:
        gossip, mixing_time = self._resolve_gossip(c)
        # L=theory must leave room for K. K=auto depends on L, so here it counts as K=theory.
        least_L = self.whole("K", theory=mixing_time, auto=mixing_time)
        balanced = (c.T / math.log(max(c.T, 2))) ** (2 / 3) if c.alpha else math.sqrt(c.T)
        L = self.whole("L", theory=max(least_L, balanced))
        K = self.whole("K", theory=mixing_time, auto=L / 5)
        require_gossip_fits_block(K, L)
        h = self.real("h", theory=c.alpha * L if c.alpha else math.sqrt(c.d * L * c.T) * c.M / c.R)
        return {"h": self.real("scale") * h, "L": L, "K": K, **gossip}


def _minus_multiple(g: Floats, factor: float, x: Floats) -> Floats:
    """g - factor·x. If the factor is 0 this returns g itself, which saves two passes over the arrays."""
    return g - factor * x if factor else g
