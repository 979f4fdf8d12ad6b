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
    r"""A method with the step sizes $\eta_t = \eta/\sqrt{t + c}$, or $\eta/(t + c)$ if $\alpha > 0$.

    Attributes:
        scale: Multiplies $\eta$.
        eta: The $\eta$ in the step size $\eta_t = \eta/\sqrt{t + c}$, which becomes $\eta/(t + c)$ if
            $\alpha > 0$. `theory` is $2R/G$, or $1/\alpha$ if $\alpha > 0$.
        c: The offset $c$ in the step size. `theory` is 1.
    """

    scale: float = searched(0.3, 1e-3, 100.0)
    eta: Real = fixed("theory")
    c: Real = searched("theory", 1.0, 1e5, least=1.0)

    def resolve(self, c: Constants) -> Params:
        return self.schedule(c, offset=1.0)

    def schedule(self, c: Constants, offset: float) -> Params:
        """η and c, where `offset` is the theory's c."""
        gradient_bound = c.d * c.M / c.epsilon if c.epsilon else c.G  # Only a bandit method has an ε.
        eta = self.real("eta", theory=1 / c.alpha if c.alpha else 2 * c.R / gradient_bound)
        # The field "c" is the offset of the step size. The argument c holds the constants.
        return {"eta": self.real("scale") * eta, "c": self.real("c", zero=True, theory=offset)}

    def step_sizes(self, game: Game, p: SimpleNamespace) -> Iterator[Floats]:
        """η_t for t = 1, …, T, each of shape (runs, 1, 1)."""
        # For speed, NumPy computes the step sizes of many rounds at once.
        for start in range(0, game.constants.T, _STEPS_AT_ONCE):
            t = np.array(game.rounds()[start : start + _STEPS_AT_ONCE]).reshape(-1, 1, 1, 1)
            yield from p.eta / (t + p.c if game.constants.alpha else np.sqrt(t + p.c))


class DOGD(Descent):
    r"""Decentralized online gradient descent without compression, `algorithm=d_ogd`.

    In each round a learner averages its decision with its neighbours' decisions, and takes a gradient step:

    $$x_i \leftarrow \Pi\Big(\sum_j A_{ij} x_j - \eta_t g_i\Big)$$

    The method ignores the compressor, except that `compressor.value_bits` sets the size of each float sent.

    Source: Yan et al., 2013.

    Attributes:
        scale: Multiplies $\eta$.
        eta: The $\eta$ in the step size $\eta_t = \eta/\sqrt{t + c}$, which becomes $\eta/(t + c)$ if
            $\alpha > 0$. `theory` is $2R/G$, or $1/\alpha$ if $\alpha > 0$.
        c: The offset $c$ in the step size. `theory` is 1.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, DOGD())["comm_rounds"].iloc[-1])
        100
    """

    label = "D-OGD"
    plain_gossip = True
    _only_descends = True  # For speed: `g` goes only to `game.descend`, so it is never built as an array.

    def play(self, game: Game, p: SimpleNamespace) -> None:
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            g = game.play(x)
            x = game.channel.exchange(x)
            game.descend(x, eta, g)


class Local(Descent):
    r"""Online gradient descent with no communication, `algorithm=local`.

    Each learner uses only its own gradients, with the step size $\eta_t$ of `DOGD`:

    $$x_i \leftarrow \Pi(x_i - \eta_t g_i)$$

    If another method ends with a higher loss than this one, its messages have gained it nothing.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, Local())["bits"].iloc[-1])
        0
    """

    label = "Local"
    one_way_links = True
    _only_descends = True  # For speed: `g` goes only to `game.descend`, so it is never built as an array.

    def play(self, game: Game, p: SimpleNamespace) -> None:
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            game.descend(x, eta, game.play(x))


class Centralized(Descent):
    r"""Online gradient descent with a server that averages all gradients, `algorithm=centralized`.

    This control shows what the learners could reach without the limits of the graph. They all play the same
    decision $x$, with the step size $\eta_t$ of `DOGD`:

    $$x \leftarrow \Pi\Big(x - \frac{\eta_t}{n} \sum_j g_j\Big)$$

    A round costs $2n$ uncompressed vectors: one from each learner to the server, and one back.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> bool(dcoco.simulate(problem, Centralized())["consensus_error"].max() < 1e-20)
        True
    """

    label = "Centralized"
    one_way_links = True

    def play(self, game: Game, p: SimpleNamespace) -> None:
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            game.descend(x, eta, game.channel.average(game.play(x)))
