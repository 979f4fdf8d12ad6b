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
from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, one_of


@dataclass(frozen=True, kw_only=True)
class CDFTGL(Method):
    r"""Compressed decentralized follow-the-generalized-leader, `algorithm=cd_ftgl`.

    The rounds are cut into blocks of $L$. In block $b$ a learner plays $x_i(b)$ in every round, and sums

    $$d_i(b) = \sum_t \big(g_i(t) - \alpha x_i(b)\big).$$

    Meanwhile, if $b \ge 2$, it adds $d_i(b-1)$ to $z_i$, and takes $K = L$ steps of Choco-Gossip on $z_i$.
    Its next decision is

    $$x_i(b+1) = \Pi\Big(\frac{-z_i}{(b-1)L\alpha + 2h}\Big).$$

    The theorem's method is `scale=1, gamma="theory", L="theory"` on lazy weights.

    Source: Algorithm 2 of Zhou, Wang, Yao, Song and Wan, arXiv:2607.01665.

    Attributes:
        scale: Multiplies $h$.
        h: The weight of the regularizer. Its theoretical value is $3\sqrt{LT} G/R$, or $\alpha L$ if
            $\alpha > 0$.
        L: The block length. Its theoretical value is $2\ln(n + 2)/(\gamma\rho)$.
        gamma: The gossip step size $\gamma$. `auto` is $\omega/((2 - \omega)\beta)$, and its theoretical
            value is $\rho\omega/(2(1 - \omega)(\rho + 2)\beta^2 + 16\rho - 8\rho\omega + \rho^2)$.
        gossip: `choco`, or `accelerated` for `AcceleratedGossip`, which is not from the paper.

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
            d = _minus(g, length * alpha, x)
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
        """The gossip's parameters, and the theorems' number of gossip steps a block."""
        theory, log_factor = lemma_gamma(c.omega, c.rho, c.beta), 2 * math.log(c.n + 2)
        if one_of("algorithm.gossip", self.gossip, ("choco", "accelerated")) == "choco":
            gamma = self.real("gamma", theory=theory, auto=practical_gamma(c.omega, c.beta))
            return {"gamma": gamma}, log_factor / (gamma * c.rho)
        pace = accelerated_pace(c.typical_omega, c.rho, c.beta, c.up, c.schedule)
        pace = pace._replace(gamma=self.real("gamma", theory=theory, auto=pace.gamma))
        # Past the γ that θ suits, the slowest mode rings and decays no faster.
        decay_rate = min(pace.gamma / pace.theta * c.rho, pace.theta)
        return {"gossip": self.gossip, **pace._asdict()}, log_factor / decay_rate


@dataclass(frozen=True, kw_only=True)
class CDFTBL(Bandit, CDFTGL):
    r"""Compressed decentralized follow-the-bandit-leader, `algorithm=cd_ftbl`.

    It is `CDFTGL` on one-point estimates of the gradients, which `Bandit` describes. It gossips only in the
    first $K \le L$ rounds of a block.

    Source: Algorithm 3 of Zhou, Wang, Yao, Song and Wan, arXiv:2607.01665.

    Attributes:
        K: The rounds of gossip in a block. `auto` is $\lceil L/5 \rceil$, as in the paper's experiments, and
            its theoretical value is $2\ln(n + 2)/(\gamma\rho)$.
        L: The block length. Its theoretical value is $\max(K, \sqrt{T})$, or $\max(K, (T/\ln T)^{2/3})$ if
            $\alpha > 0$.
        h: The weight of the regularizer. Its theoretical value is $\sqrt{dLT} M/R$, or $\alpha L$ if
            $\alpha > 0$.
        epsilon: The exploration radius. `auto` is $r/5$. Its theoretical value is $\sqrt{d} T^{-1/4}$, or
            $d^{2/3} (\ln T/T)^{1/3}$ if $\alpha > 0$, and at most $r/2$.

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
        least = self.whole("K", theory=mixing_time, auto=mixing_time)
        balanced = (c.T / math.log(max(c.T, 2))) ** (2 / 3) if c.alpha else math.sqrt(c.T)
        L = self.whole("L", theory=max(least, balanced))
        K = self.whole("K", theory=mixing_time, auto=L / 5)
        if K > L:
            raise InputError(
                f"algorithm.K={K} is more than algorithm.L={L}, and learners talk once a round. "
                "Lower K or raise L."
            )
        h = self.real("h", theory=c.alpha * L if c.alpha else math.sqrt(c.d * L * c.T) * c.M / c.R)
        return {"h": self.real("scale") * h, "L": L, "K": K, **gossip}


def _minus(g: Floats, factor: float, x: Floats) -> Floats:
    """g - factor·x. For α = 0 that is g, and two passes over the state are spared."""
    return g - factor * x if factor else g
