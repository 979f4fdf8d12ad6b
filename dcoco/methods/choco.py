"""Choco-Gossip: average consensus over compressed messages (the paper's Algorithm 1)."""

from numpy.typing import ArrayLike

from dcoco.game.channel import Channel
from dcoco.game.state import zero_state
from dcoco.support.arrays import Floats


class ChocoGossip:
    r"""Moves the learners' vectors toward their mean, using only compressed messages.

    Learner $i$ has a vector $z_i$, and its neighbours know an approximation $\hat z_i$ of it, called the
    *public copy*. In one step, the learner sends the compressed difference between the two, which updates the
    copy. It then moves $z_i$ toward its neighbours' copies, with the step size $\gamma$:

    $$\hat z_i \leftarrow \hat z_i + Q(z_i - \hat z_i), \qquad
    z_i \leftarrow z_i + \gamma \Big(\sum_j A_{ij} \hat z_j - \hat z_i\Big)$$

    Source: Koloskova, Stich and Jaggi, ICML 2019.

    Args:
        channel: The method's `game.channel`.
        gamma: The step size $\gamma$: a number, or one for each run, of shape (runs, 1, 1).

    Attributes:
        public: $\hat z$, what the neighbours know of each learner's vector, of shape (runs, learners, d).
            It starts at zero, and lasts from call to call.

    Examples:
        Gradient descent with one step of gossip in each round:

        >>> import dcoco, networkx as nx
        >>> class Mine(dcoco.Method):
        ...     def play(self, game, p):
        ...         gossip, x = ChocoGossip(game.channel, gamma=0.05), game.zeros()
        ...         for _ in game.rounds():
        ...             x -= 0.1 * game.play(x)
        ...             gossip.mix(x)
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=100), nx.cycle_graph(5), T=20)
        >>> int(dcoco.simulate(problem, Mine())["comm_rounds"].iloc[-1])
        20
    """

    def __init__(self, channel: Channel, gamma: Floats | float) -> None:
        self.channel, self.gamma = channel, gamma
        self.public = zero_state(channel.shape)

    def mix(self, z: Floats, steps: int = 1, where: ArrayLike | None = None) -> None:
        """Move the learners' vectors toward their mean, in place.

        Args:
            z: The vectors, of shape (runs, learners, d).
            steps: How many steps of gossip to take.
            where: Who sends in these steps, as booleans of shape (runs, learners). A silent learner pays
                nothing and its public copy stays, but it still moves toward its neighbours' copies.
        """
        for _ in range(steps):
            self.channel.track(z, self.public, where=where)
            self.channel.pull(z, self.public, self.gamma)


def lemma_gamma(omega: float, rho: float, beta: float) -> float:
    """The γ with which the paper's lemma shrinks the error by the factor 1 - γρ/2 in each step."""
    return rho * omega / (2 * (1 - omega) * (rho + 2) * beta**2 + 16 * rho - 8 * rho * omega + rho**2)


def practical_gamma(omega: float, beta: float) -> float:
    """The γ called `auto`. It has no proof.

    A coordinate of a public copy is updated about once in 1/ω steps, and each step removes up to the share
    γβ of the disagreement. With γβ/ω at or below 1, gossip does not overshoot between two updates.
    """
    return omega / ((2 - omega) * beta)
