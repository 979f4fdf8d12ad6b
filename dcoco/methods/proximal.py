"""Gradient descent that handles an ℓ1 term by its proximal map."""

from types import SimpleNamespace

from dcoco.game.game import Game
from dcoco.methods.descent import Descent


class DProx(Descent):
    r"""Decentralized online proximal gradient descent, `algorithm=d_prox`.

    This is `DOGD` for a loss with the penalty $\lambda\|x\|_1$, where $\lambda$ is `loss.l1`. It handles the
    penalty by a proximal step, which can set coordinates to exactly zero. With $g_i$ the gradient of the loss
    without that penalty, the update is

    $$x_i \leftarrow \operatorname{prox}\Big(\sum_j A_{ij} x_j - \eta_t g_i,\ \eta_t\Big),$$

    where $\operatorname{prox}(v, \eta)$ is the point $x$ of the decision set with the least
    $\eta\lambda\|x\|_1 + \|x - v\|^2/2$. Messages are uncompressed. With `loss.l1=0` the method is the same
    as `DOGD`.

    Examples:
        If the ℓ1 term outweighs every gradient, the learners never leave zero, where the loss is ln 2.

        >>> import dcoco, networkx as nx
        >>> loss = dcoco.Logistic(l1=10.0)
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), loss=loss, T=100)
        >>> round(float(dcoco.simulate(problem, DProx())["avg_loss_worst"].iloc[-1]), 4)
        0.6931
    """

    label = "D-Prox"
    plain_gossip = True

    def play(self, game: Game, p: SimpleNamespace) -> None:
        x = game.zeros()
        for eta in self.step_sizes(game, p):
            g = game.play(x, l1=False)
            x = game.prox(game.channel.exchange(x) - eta * g, eta)
