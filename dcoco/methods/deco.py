"""Decentralized coin betting, which has no step size."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from dcoco.game.game import Game
from dcoco.game.method import Method, Params, Real
from dcoco.game.space import fixed
from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class DECO(Method):
    r"""Decentralized coin betting with the Krichevsky-Trofimov potential, `algorithm=deco`.

    This method has no step size. A learner keeps $z_i$, the negative sum of past gradients, and a number
    $w_i$ called its *wealth*, which grows when its decisions do well. In round $t$ it computes the *bet*
    $b_i = w_i z_i/(t - 1)$, which is 0 in round 1, and plays $x_i = \Pi(b_i)$. It then updates $z_i$ and
    $w_i$ with its gradient, and averages both with its neighbours, which takes $d + 1$ uncompressed values:

    $$(z_i, w_i) \leftarrow \sum_j A_{ij}\big(z_j - g_j,\ w_j - \langle g_j, b_j\rangle\big).$$

    The published method makes two assumptions that a dcoco problem need not meet, so dcoco changes each
    gradient before the update.

    - **It assumes gradients of norm at most 1.** dcoco divides each gradient by the larger of its norm and
      `bound`. By default `bound` is $G$, which a gradient can exceed with `domain=none`, or if several
      delayed gradients arrive together.
    - **It assumes that there is no decision set.** If the bet lies outside the set, and a step along $-g_i$
      would take it further out, dcoco removes the component of $g_i$ along $b_i - x_i$. With this change, a
      regret bound for the bets also holds for the decisions.

    To run the method as published, use `domain=none`, `algorithm.bound=1`, and a loss whose gradients have
    norm at most 1.

    A search tunes neither `bound` nor the initial `wealth`, because the method claims to need no tuning. To
    tune them anyway, list values in `sweep.grid`.

    Source: the first variant, DECO-i, of "Decentralized Parameter-Free Online Learning", as in the code at
    github.com/TomasOrtega/DECO.

    Attributes:
        bound: The number by which gradients are divided. `theory` is $G$. If the loss's slope grows with the
            decision, as in least squares, $G$ is far above a typical gradient's norm, and a smaller `bound`
            learns faster.
        wealth: Each learner's wealth $w_i$ before round 1.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=300)
        >>> loss = dcoco.simulate(problem, DECO())["avg_loss_worst"]
        >>> bool(loss.iloc[-1] < loss.iloc[0])
        True
    """

    label = "DECO"
    plain_gossip = True

    bound: Real = fixed("theory")
    wealth: float = fixed(1.0)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        bet, z = game.zeros(), game.zeros()
        wealth = p.wealth * np.ones_like(z[..., :1])
        for t in game.rounds():
            x = game.project(bet)
            g = game.play(x)
            g = g / np.maximum(p.bound, np.sqrt(_dot(g, g)))
            g = _without_outward_part(g, bet, x)
            mixed = game.channel.exchange(np.concatenate([z - g, wealth - _dot(g, bet)], axis=-1))
            z, wealth = mixed[..., :-1], mixed[..., -1:]
            bet = wealth * z / t

    def resolve(self, c: Constants) -> Params:
        return {"bound": self.real("bound", theory=c.G), "wealth": self.real("wealth")}


def _dot(a: Floats, b: Floats) -> Floats:
    """Each learner's inner product, of shape (runs, learners, 1)."""
    return (a * b).sum(axis=-1, keepdims=True)


def _without_outward_part(g: Floats, bet: Floats, x: Floats) -> Floats:
    """g without its part along bet - x, where a step against g would take the bet further from x."""
    outward = bet - x
    squared_distance = _dot(outward, outward)
    # A projection may move a point inside the set by a rounding error, whose direction means nothing.
    is_outside = squared_distance > 1e-24 * _dot(bet, bet)
    part = np.minimum(_dot(g, outward), 0) / np.where(is_outside, squared_distance, np.inf)
    return g - part * outward
