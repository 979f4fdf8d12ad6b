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

    A learner keeps the negative sum of gradients $z_i$ and a wealth $w_i$, which starts at 1. It bets
    $b_i = w_i z_i/(t - 1)$ in round $t$, and 0 in round 1, and plays $x_i = \Pi(b_i)$.
    Then it sends $d + 1$ uncompressed values:

    $$(z_i, w_i) \leftarrow \sum_j A_{ij}\big(z_j - g_j,\ w_j - \langle g_j, b_j\rangle\big).$$

    Source: version i of "Decentralized Parameter-Free Online Learning", as in the code at
    github.com/TomasOrtega/DECO. It makes two assumptions, which dcoco meets as follows. Where both hold
    already and `bound` is 1, this is the published method.

    - **Gradients have length at most 1.** Each is divided by `bound`, or by its own length if that is more.
      It can be more without a decision set, or when delayed gradients arrive together.
    - **There is no decision set.** The learner plays $x_i = \Pi(b_i)$. If a step against $g_i$ would take the
      bet further from the set, the part of $g_i$ along $b_i - x_i$ is dropped. Then the linear regret of
      $x_i$ against any point of the set is at most that of the bet on the changed gradients.

    A search tunes neither `bound` nor `wealth`, because needing no tuning is the method's claim.
    `sweep.grid` can.

    Attributes:
        bound: What gradients are divided by. Its theoretical value is $G$. For a loss whose slope grows with
            the decision, $G$ is far above a typical gradient, and a smaller number learns faster.
        wealth: The first $w_i$.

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
