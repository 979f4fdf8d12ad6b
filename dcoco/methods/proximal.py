"""Gradient descent that handles an ℓ1 term by its proximal map."""

from types import SimpleNamespace

from dcoco.game.game import Game
from dcoco.methods.descent import Descent


class DProx(Descent):
    r"""Decentralized online proximal gradient descent, `algorithm=d_prox`.

    Let $g_i$ be the gradient of learner $i$'s loss without its term $\lambda\|x\|_1$. In every round,

    $$x_i \leftarrow \operatorname{prox}\Big(\sum_j A_{ij} x_j - \eta_t g_i,\ \eta_t\Big),$$

    where $\operatorname{prox}(v, \eta)$ is the point of the decision set with the least
    $\eta\lambda\|x\|_1 + \|x - v\|^2/2$. Unlike a subgradient step, this sets coordinates to exactly zero.
    Messages are whole vectors. The step sizes are those of `DOGD`, and with `loss.l1=0` so is the method.

    Attributes:
        scale: Multiplies $\eta$.
        eta: The $\eta$ in $\eta_t = \eta/\sqrt{t + c}$, or in $\eta/(t + c)$ if $\alpha > 0$. Its theoretical
            value is $2R/G$, or $1/\alpha$.
        c: The offset $c$. Its theoretical value is 1.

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
