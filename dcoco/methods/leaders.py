"""Follow-the-leader methods with exact communication, on which the paper builds."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

from dcoco.game.game import Game
from dcoco.game.method import Method, Params, Real, Whole
from dcoco.game.space import fixed, searched
from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError


@dataclass(frozen=True, kw_only=True)
class DFTRL(Method):
    r"""Decentralized follow-the-regularized-leader, `algorithm=d_ftrl`.

    The vector $z_i$ is a learner's estimate of the sum of all past gradients, averaged over the network. In
    every round $t$ the learners exchange these vectors uncompressed, and each computes its next decision from
    its own $z_i$. For strongly convex losses, the term $\alpha x_i$ takes the quadratic part out of the
    gradient, because the denominator accounts for it:

    $$z_i \leftarrow \sum_j A_{ij} z_j + g_i - \alpha x_i, \qquad
    x_i \leftarrow \Pi\Big(\frac{-z_i}{t\alpha + 2h}\Big).$$

    Source: Hosseini et al., 2013.

    Attributes:
        scale: Multiplies $h$.
        h: The weight of the regularizer. `theory` is $\sqrt T\,G/R$, or $\alpha$ if $\alpha > 0$.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, DFTRL())["comm_rounds"].iloc[-1])
        100
    """

    label = "D-FTRL"
    plain_gossip = True

    scale: float = searched(0.2, 1e-3, 100.0)
    h: Real = fixed("theory")

    def play(self, game: Game, p: SimpleNamespace) -> None:
        alpha = game.constants.alpha
        x, z = game.zeros(), game.zeros()
        for t in game.rounds():
            g = game.play(x)
            z = game.channel.exchange(z) + (g - alpha * x if alpha else g)
            x = game.leader(z, t * alpha + 2 * p.h)

    def resolve(self, c: Constants) -> Params:
        h = self.real("h", theory=c.alpha if c.alpha else math.sqrt(c.T) * c.G / c.R)
        return {"h": self.real("scale") * h}


@dataclass(frozen=True, kw_only=True)
class ADFTGL(Method):
    r"""Accelerated decentralized follow-the-generalized-leader, `algorithm=ad_ftgl`.

    This is `CDFTGL` with uncompressed gossip that has momentum. In block $b$ of $L$ rounds, a learner plays
    $x_i(b)$ and adds up $d_i(b) = \sum_t (g_i(t) - \alpha x_i(b))$. It keeps an estimate $z_i$ of the sum of
    earlier gradients, and the value $z_i^-$ that $z_i$ had one gossip step before. Both start at 0. In each
    block $b \ge 2$ it adds $d_i(b-1)$ to both. The learners then take this step in each round, where row $i$
    of $z$ is $z_i$:

    $$(z, z^-) \leftarrow \big((1 + \theta)Az - \theta z^-,\ z\big), \qquad
    \theta = \frac{1}{1 + \sqrt{1 - \sigma_2^2}}.$$

    With $h$ the weight of the regularizer, the next decision is
    $x_i(b+1) = \Pi\big(-z_i/((b-1)L\alpha + 2h)\big)$.

    The method's theorem needs a positive semidefinite $A$, which `graph.weights=lazy` gives. dcoco refuses to
    run the method if $\sigma_2 = 1$, or if the graph changes by a `graph.schedule`, because this gossip may
    then fail to converge.

    Source: Wan, Wei, Xue, Song and Zhang, JMLR 26, 2025.

    Attributes:
        scale: Multiplies $h$.
        h: The weight of the regularizer. `theory` is $\sqrt{11LT}\,G/R$, or $\alpha L$ if $\alpha > 0$.
        L: The block length. `theory` is $\sqrt2\ln\sqrt{14n}\,/\big((\sqrt2 - 1)\sqrt{1 - \sigma_2}\big)$.

    Examples:
        Nothing is sent during the first block.

        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, ADFTGL(L=10))["comm_rounds"].iloc[-1])
        90
    """

    label = "AD-FTGL"

    scale: float = searched(0.03, 1e-4, 10.0)
    h: Real = fixed("theory")
    L: Whole = searched(10, 1, 500)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        alpha = game.constants.alpha
        x, z, z_before, d = (game.zeros() for _ in range(4))
        for b, length in game.blocks(p.L):
            g = game.play(x, length)
            if b >= 2:
                z, z_before = exact_accelerated_gossip(game, z + d, z_before + d, p.theta, steps=length)
            d = g - length * alpha * x if alpha else g
            x = game.leader(z, (b - 1) * p.L * alpha + 2 * p.h)

    def resolve(self, c: Constants) -> Params:
        theta, steps = accelerated_mixing(c)
        L = self.whole("L", theory=steps)
        h = self.real("h", theory=c.alpha * L if c.alpha else math.sqrt(11 * L * c.T) * c.G / c.R)
        return {"h": self.real("scale") * h, "L": L, "theta": theta}

    def idle_rounds(self, params: Params) -> int:
        return 2 * params["L"]


def exact_accelerated_gossip(
    game: Game, z: Floats, z_before: Floats, theta: Floats, steps: int
) -> tuple[Floats, Floats]:
    """The last two iterates of z⁺ = (1 + θ)Az - θz⁻. Each step is one communication round."""
    for _ in range(steps):
        z, z_before = (1 + theta) * game.channel.exchange(z) - theta * z_before, z
    return z, z_before


def accelerated_mixing(c: Constants) -> tuple[float, float]:
    """Accelerated gossip's θ, and the number of its steps that the theorems take for a block."""
    if c.schedule != "static":
        raise InputError(
            "Accelerated exact gossip needs the same gossip matrix in every round, and diverges on most "
            "graphs that change. Use a static graph, or algorithm=d_ftrl, cd_ftgl or d_bocg."
        )
    require_mixing(c, "Accelerated gossip does not converge")
    root2 = math.sqrt(2)
    steps = root2 * math.log(math.sqrt(14 * c.n)) / ((root2 - 1) * math.sqrt(1 - c.sigma2))
    return 1 / (1 + math.sqrt(1 - c.sigma2**2)), steps


def require_gossip_fits_block(K: int, L: int) -> None:
    """Refuse more steps of gossip, K, than a block has rounds, L."""
    if K > L:
        raise InputError(
            f"algorithm.K={K} is more than algorithm.L={L}, and learners talk once a round. "
            "Lower K or raise L."
        )


def require_mixing(c: Constants, consequence: str) -> None:
    """Refuse a gossip matrix whose powers oscillate, and say what would go wrong."""
    if c.sigma2 >= 1:
        raise InputError(
            f"{consequence} when the gossip matrix has the eigenvalue -1, as this graph's has. "
            "Use graph.weights=lazy or metropolis."
        )
