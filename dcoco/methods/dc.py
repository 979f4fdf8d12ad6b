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
    """Decentralized online gradient descent with one step of Choco-Gossip a round:

        x̂_i += Q(x_i - x̂_i);   x_i = Π(x_i + γ(Σ_j A_ij x̂_j - x̂_i) - η_t g_i)

    Attributes:
        gamma: Choco-Gossip's step size γ.
    """

    label = "DC-DOGD"

    gamma: Real = searched("auto", 1e-3, 1.0)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        gossip = ChocoGossip(game.channel, p.gamma)
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            g = game.play_lazily(x)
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
    """DC-DOGD on one-point estimates. With two-point feedback it is DC-DO2BD."""

    label = "DC-DOBD"

    scale: float = 4.0


def _theory_gamma(omega: float, rho: float, beta: float) -> float:
    loss = (omega + 2) * (1 - omega)
    return (3 * rho**3 * omega**2 * (omega + 1)) / (
        48 * (rho**2 + 18 * rho * beta**2 + 36 * beta**2) * beta**2 * loss
        + 4 * rho**2 * (beta + 1) * beta * loss * omega
        + 6 * rho**3 * omega
    )
