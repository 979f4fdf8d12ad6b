"""The baselines of Tu, Wang, Hong, Wang, Yuan and Shi, NeurIPS 2022."""

from dataclasses import dataclass
from types import SimpleNamespace

from dcoco.game.game import Game
from dcoco.game.method import Bandit, Params, Real
from dcoco.game.space import searched
from dcoco.methods.choco import ChocoGossip, practical_gamma
from dcoco.methods.descent import Descent
from dcoco.problem.problem import Constants


@dataclass(frozen=True, kw_only=True)
class DCDOGD(Descent):
    r"""Decentralized online gradient descent with compressed messages, `algorithm=dc_dogd`.

    In round $t$ a learner plays $x_i$ and gets the gradient $g_i$. It then takes one step of `ChocoGossip`,
    which updates its public copy $\hat x_i$, and one projected gradient step:

    $$\hat x_i \leftarrow \hat x_i + Q(x_i - \hat x_i), \qquad
    x_i \leftarrow \Pi\Big(x_i + \gamma \big(\sum_j A_{ij} \hat x_j - \hat x_i\big) - \eta_t g_i\Big)$$

    The step size is $\eta_t = \eta/\sqrt{t + c}$, or $\eta/(t + c)$ if $\alpha > 0$.

    Source: Tu, Wang, Hong, Wang, Yuan and Shi, NeurIPS 2022.

    The parameters' `theory` values use the spectral gap $\rho$, which dcoco computes from the second largest
    eigenvalue of $A$. The code of Tu et al. uses the second largest singular value. The two agree on the
    graphs of Zhou et al., but not on every graph. On a ring of 9 with the default weights, Tu et al. get
    $\rho = 0.060$, and dcoco gets 0.234.

    Attributes:
        scale: Multiplies $\eta$.
        eta: The $\eta$ in the step size. `theory` is $2R/G$, or $1/\alpha$ if $\alpha > 0$.
        c: The offset $c$ in the step size. `theory` is $8/(3\gamma\rho)$, or twice that if $\alpha > 0$.
        gamma: The gossip step size $\gamma$. `auto` is $\omega/((2 - \omega)\beta)$. With
            $\ell = (\omega + 2)(1 - \omega)$, `theory` is $3\rho^3\omega^2(\omega + 1)$ divided by $48(\rho^2
            + 18\rho\beta^2 + 36\beta^2)\beta^2\ell + 4\rho^2(\beta + 1)\beta\ell\omega + 6\rho^3\omega$.

    Examples:
        Every round is a communication round.

        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, DCDOGD(scale=0.5))["comm_rounds"].iloc[-1])
        100
    """

    label = "DC-DOGD"
    _only_descends = True  # For speed: `g` goes only to `game.descend`, so it is never built as an array.

    gamma: Real = searched("auto", 1e-3, 1.0)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        gossip = ChocoGossip(game.channel, p.gamma)
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            g = game.play(x)
            gossip.mix(x)
            game.descend(x, eta, g)

    def resolve(self, c: Constants) -> Params:
        gamma = self.real(
            "gamma", theory=_theory_gamma(c.omega, c.rho, c.beta), auto=practical_gamma(c.omega, c.beta)
        )
        offset = (16 if c.alpha else 8) / (3 * gamma * c.rho)
        return {**self.schedule(c, offset), "gamma": gamma}


@dataclass(frozen=True, kw_only=True)
class DCDOBD(Bandit, DCDOGD):
    r"""The bandit version of DC-DOGD, `algorithm=dc_dobd`.

    This is `DCDOGD` with `Bandit` estimates in place of gradients. With `feedback=two_point` it is the method
    that its authors call DC-DO2BD.

    Source: Tu, Wang, Hong, Wang, Yuan and Shi, NeurIPS 2022.

    Attributes:
        eta: The $\eta$ in the step size. `theory` is $2R\varepsilon/(dM)$, or $1/\alpha$ if $\alpha > 0$.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> dcoco.simulate(problem, DCDOBD(epsilon=1.0)).attrs["params"]["epsilon"]
        1.0
    """

    label = "DC-DOBD"

    scale: float = 4.0


def _theory_gamma(omega: float, rho: float, beta: float) -> float:
    ell = (omega + 2) * (1 - omega)
    return (3 * rho**3 * omega**2 * (omega + 1)) / (
        48 * (rho**2 + 18 * rho * beta**2 + 36 * beta**2) * beta**2 * ell
        + 4 * rho**2 * (beta + 1) * beta * ell * omega
        + 6 * rho**3 * omega
    )
