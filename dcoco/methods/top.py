"""The baselines of Yang, Yang, Jiang and Zhang, arXiv:2601.04907."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

from dcoco.game.game import Game
from dcoco.game.method import Bandit, Method, Params, Real, Whole
from dcoco.game.space import fixed, searched
from dcoco.methods.choco import ChocoGossip, practical_gamma
from dcoco.problem.problem import Constants


@dataclass(frozen=True, kw_only=True)
class TopDOGD(Method):
    r"""Two-level blocking decentralized online gradient descent, `algorithm=top_dogd`.

    A block has $L = L_1 + L_2$ rounds. Throughout block $b$ a learner plays $x_i(b)$, and adds up its
    gradients in $d_i(b)$. During each block $b \ge 2$ it also computes its next decision, in four steps:

    1. It takes the gradient step $y_i = x_i(b) - \eta_b d_i(b-1)$. The step size is $\eta_b = \eta$, or
       $\eta/(bL + 8)$ if $\alpha > 0$.
    2. For $L_1$ rounds it runs `ChocoGossip` on $y_i$. As the public copy of $y_i$ it reuses $\hat x_i$, the
       neighbours' estimate of $x_i(b)$.
    3. The neighbours now know roughly $y_i$, but the next decision will be $\Pi(y_i)$. So for $L_2$ rounds
       the learner sends $\Pi(y_i) - y_i$ in compressed pieces, whose sum is $e_i$. Starting from $e_i = 0$,
       each round sets $e_i \leftarrow e_i + Q(\Pi(y_i) - y_i - e_i)$.
    4. It sets $x_i(b+1) = \Pi(y_i)$ and $\hat x_i \leftarrow \hat x_i + e_i$.

    Source: Yang, Yang, Jiang and Zhang, arXiv:2601.04907, as implemented in the code of Zhou et al.

    The parameters' `theory` values use the spectral gap $\rho$, which dcoco computes from the second largest
    eigenvalue of $A$. Some authors' code uses the second largest singular value, which differs on some
    graphs.

    Attributes:
        scale: Multiplies $\eta$.
        eta: The step size $\eta$. `theory` is $2R/(G\sqrt{LT})$, or $1/\alpha$ if $\alpha > 0$.
        L1: The rounds of gossip in a block. `theory` is $28\ln(n)/(\gamma\rho)$.
        L2: The rounds in which the correction of step 3 is sent. `theory` is $\ln(8n)/\omega$.
        gamma: The gossip step size $\gamma$. `auto` is $\omega/((2 - \omega)\beta)$, and `theory` is
            $\rho\omega/(2\rho\beta^2 + 4\beta^2 + (2 - \omega)(\beta^2 + 2\beta)\rho + \rho^2)$.

    Examples:
        Nothing is sent during the first block.

        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, TopDOGD(L1=8, L2=2))["comm_rounds"].iloc[-1])
        90
    """

    label = "Top-DOGD"

    scale: float = searched(1.0, 1e-2, 1e3)
    eta: Real = fixed("theory")
    L1: Whole = searched(10, 1, 500)
    L2: Whole = searched("theory", 1, 50)
    gamma: Real = searched("auto", 1e-3, 1.0)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        gossip = ChocoGossip(game.channel, p.gamma)
        x, d = game.zeros(), game.zeros()
        for b, length in game.blocks(p.L):
            g = game.play(x, length)
            if b >= 2:
                eta = p.eta / (b * p.L + 8) if game.constants.alpha else p.eta
                y = x - eta * d
                gossip.mix(y, steps=min(p.L1, length))
                x = game.project(y)
                residual, e = x - y, game.zeros()
                for _ in range(length - p.L1):  # L2 rounds, or fewer in a short last block.
                    game.channel.track(residual, e)
                gossip.public += e
            d = g

    def resolve(self, c: Constants) -> Params:
        gamma = self.real(
            "gamma", theory=_theory_gamma(c.omega, c.rho, c.beta), auto=practical_gamma(c.omega, c.beta)
        )
        L1 = self.whole("L1", theory=28 * math.log(c.n) / (gamma * c.rho))
        L2 = self.whole("L2", theory=math.log(8 * c.n) / c.omega)
        L = L1 + L2
        eta = self.real("eta", theory=1 / c.alpha if c.alpha else self._convex_eta(c, L))
        return {"eta": self.real("scale") * eta, "L": L, "L1": L1, "L2": L2, "gamma": gamma}

    def idle_rounds(self, params: Params) -> int:
        return 2 * params["L"]

    def _convex_eta(self, c: Constants, L: int) -> float:
        return 2 * c.R / c.G / math.sqrt(L * c.T)


@dataclass(frozen=True, kw_only=True)
class TopDOBD1(Bandit, TopDOGD):
    r"""The bandit version of Top-DOGD, `algorithm=top_dobd1`.

    This is `TopDOGD` with `Bandit` estimates in place of gradients.

    Source: Yang, Yang, Jiang and Zhang, arXiv:2601.04907.

    Attributes:
        eta: The step size $\eta$. `theory` is $R\varepsilon/(d\sqrt{LT})$, or $1/\alpha$ if $\alpha > 0$.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> dcoco.simulate(problem, TopDOBD1(epsilon=0.5)).attrs["params"]["epsilon"]
        0.5
    """

    label = "Top-DOBD-1"

    scale: float = 5.0

    def _convex_eta(self, c: Constants, L: int) -> float:
        return c.R * c.epsilon / c.d / math.sqrt(L * c.T)


def _theory_gamma(omega: float, rho: float, beta: float) -> float:
    denominator = 2 * rho * beta**2 + 4 * beta**2 + (2 - omega) * (beta**2 + 2 * beta) * rho + rho**2
    return rho * omega / denominator
