"""Online gradient descent: its step sizes, and its forms without compression."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from dcoco.game.game import Game
from dcoco.game.method import Method, Params, Real
from dcoco.game.space import fixed, searched
from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats

_STEPS_AT_ONCE = 256


@dataclass(frozen=True, kw_only=True)
class Descent(Method):
    """A method with the step sizes η_t = η/√(t + c), or η/(t + c) if α > 0.

    Attributes:
        scale: Multiplies η.
    """

    scale: float = searched(0.3, 1e-3, 100.0)
    eta: Real = fixed("theory")
    c: Real = searched("theory", 1.0, 1e5, least=1.0)

    def resolve(self, c: Constants) -> Params:
        return self.schedule(c, offset=1.0)

    def schedule(self, c: Constants, offset: float) -> Params:
        """η and c, where `offset` is the theory's c."""
        gradient_bound = c.d * c.M / c.epsilon if c.epsilon else c.G
        eta = self.real("eta", theory=1 / c.alpha if c.alpha else 2 * c.R / gradient_bound)
        return {"eta": self.real("scale") * eta, "c": self.real("c", zero=True, theory=offset)}

    def step_sizes(self, game: Game, p: SimpleNamespace) -> Iterator[Floats]:
        """η_t for t = 1, …, T."""
        for start in range(0, game.constants.T, _STEPS_AT_ONCE):
            t = np.array(game.rounds()[start : start + _STEPS_AT_ONCE]).reshape(-1, 1, 1, 1)
            yield from p.eta / (t + p.c if game.constants.alpha else np.sqrt(t + p.c))


class DOGD(Descent):
    """Decentralized online gradient descent (Yan et al., 2013): x_i = Π(Σ_j A_ij x_j - η_t g_i)."""

    label = "D-OGD"
    plain_gossip = True

    def play(self, game: Game, p: SimpleNamespace) -> None:
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            g = game.play_lazily(x)
            x = game.channel.exchange(x)
            game.descend(x, eta, g)


class Local(Descent):
    """A control in which each learner descends alone and sends nothing: x_i = Π(x_i - η_t g_i)."""

    label = "Local"
    one_way_links = True

    def play(self, game: Game, p: SimpleNamespace) -> None:
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            game.descend(x, eta, game.play_lazily(x))


class Centralized(Descent):
    """A control in which a server averages all gradients: x = Π(x - η_t (1/n) Σ_j g_j)."""

    label = "Centralized"
    one_way_links = True

    def play(self, game: Game, p: SimpleNamespace) -> None:
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            game.descend(x, eta, game.channel.average(game.play(x)))
