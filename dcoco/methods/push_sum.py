"""Gradient descent for networks whose links run one way."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from dcoco.game.game import Game
from dcoco.game.method import Method, Params, Real
from dcoco.game.space import fixed, searched
from dcoco.problem.problem import Constants


@dataclass(frozen=True, kw_only=True)
class PushSum(Method):
    r"""Online gradient descent for graphs whose links may run one way, `algorithm=push_sum`.

    A learner holds a vector $u_i$, which starts at 0, and a weight $w_i$, which starts at 1. It plays
    $\Pi(u_i/w_i)$, and gets the gradient $g_i$. It then sends $u_i - \eta g_i$ and $w_i$, which are $d + 1$
    uncompressed values, and updates:

    $$u_i \leftarrow \sum_j A_{ij}(u_j - \eta g_j), \qquad w_i \leftarrow \sum_j A_{ij} w_j.$$

    $A_{ij}$ is the share of its values that learner $j$ sends to learner $i$. On a directed graph some
    learners receive more than others. The weight $w_i$ measures that imbalance, so dividing by it corrects
    $u_i$.

    Source: He et al., 2019, as in their code. dcoco adds the projection.

    Attributes:
        scale: Multiplies $\eta$.
        eta: The constant step size $\eta$, which has no theoretical value. `auto` is $R/(G\sqrt T)$.

    Examples:
        A one-way ring of 5 learners carries 5 messages a round.

        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5, nx.DiGraph), T=100)
        >>> int(dcoco.simulate(problem, PushSum())["bits"].iloc[0]) == 5 * 64 * (problem.constants.d + 1)
        True
    """

    label = "Push-sum"
    plain_gossip = True
    one_way_links = True

    scale: float = searched(3.0, 1e-2, 100.0)
    eta: Real = fixed("auto")

    def play(self, game: Game, p: SimpleNamespace) -> None:
        u = game.zeros()
        w = np.ones_like(u[..., :1])
        for _ in game.rounds():
            g = game.play(game.project(u / w))
            mass = game.channel.exchange(np.concatenate([u - p.eta * g, w], axis=-1))
            u, w = mass[..., :-1], mass[..., -1:]

    def resolve(self, c: Constants) -> Params:
        return {"eta": self.real("scale") * self.real("eta", auto=c.R / (c.G * math.sqrt(c.T)))}
