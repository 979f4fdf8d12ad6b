"""Gradient tracking over compressed messages."""

from dataclasses import dataclass
from types import SimpleNamespace

from dcoco.game.game import Game
from dcoco.game.method import Params, Real
from dcoco.game.space import searched
from dcoco.methods.choco import practical_gamma
from dcoco.methods.descent import Descent
from dcoco.problem.problem import Constants


@dataclass(frozen=True, kw_only=True)
class BEER(Descent):
    r"""Compressed gradient tracking, `algorithm=beer`.

    A learner steps along $v_i$, its estimate of the mean of all learners' gradients, with the step size
    $\eta_t$ of `DOGD`. It gossips both $v_i$ and its decision $x_i$, so its neighbours hold two public
    copies, $\hat v_i$ and $\hat x_i$. All four vectors start at 0, and so does $g_i(0)$. In round $t$ the
    learner plays $x_i$, gets the gradient $g_i(t)$, and updates

    $$\begin{aligned}
    v_i &\leftarrow v_i + \gamma\Big(\sum_j A_{ij}\hat v_j - \hat v_i\Big) + g_i(t) - g_i(t-1), &
    \hat v_i &\leftarrow \hat v_i + Q(v_i - \hat v_i), \\
    x_i &\leftarrow \Pi\Big(x_i + \gamma\Big(\sum_j A_{ij}\hat x_j - \hat x_i\Big) - \eta_t v_i\Big), &
    \hat x_i &\leftarrow \hat x_i + Q(x_i - \hat x_i).
    \end{aligned}$$

    Both messages are sent in the same round, so a round costs twice the bits that it does in `DCDOGD`.

    The copies in the two sums were sent in round $t - 1$. So on a graph that changes, $A$ is the matrix of
    round $t - 1$.

    Source: Zhao et al., 2022, with the update of the code at github.com/liboyue/beer. Their method is for
    unconstrained stochastic optimization. dcoco adds the decaying step size and the projection, and this
    version has no proof.

    Attributes:
        gamma: The gossip step size $\gamma$. `auto` is $\omega/((2 - \omega)\beta)$.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> beer, dc_dogd = dcoco.simulate(problem, BEER()), dcoco.simulate(problem, dcoco.DCDOGD())
        >>> float(beer["bits"].iloc[-1] / dc_dogd["bits"].iloc[-1])
        2.0
    """

    label = "BEER"
    vectors_per_round = 2

    gamma: Real = searched("auto", 1e-3, 1.0)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        channel = game.channel
        x, public_x, v, public_v, last_g = (game.zeros() for _ in range(5))
        for eta in self.step_sizes(game, p):
            g = game.play(x)
            channel.pull(v, public_v, p.gamma)
            v += g - last_g
            channel.pull(x, public_x, p.gamma)
            game.descend(x, eta, v)
            channel.track(v, public_v)
            channel.track(x, public_x)
            last_g = g

    def resolve(self, c: Constants) -> Params:
        return {**super().resolve(c), "gamma": self.real("gamma", auto=practical_gamma(c.omega, c.beta))}
