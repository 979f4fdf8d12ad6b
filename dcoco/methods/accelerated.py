"""Accelerated gossip over compressed messages. It is not from the paper, and it has no proof."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dcoco.game.channel import Channel
from dcoco.methods.choco import ChocoGossip, practical_gamma
from dcoco.support.arrays import Floats


class Pace(NamedTuple):
    """The parameters of `AcceleratedGossip`: γ, θ, κ and μ."""

    gamma: float
    theta: float
    kappa: float
    mu: float


def accelerated_pace(
    omega: float, rho: float, beta: float, up: float = 1.0, schedule: str = "static"
) -> Pace:
    """The rule called `auto`. At ω = 1 it gives Nesterov's method, with step 1/β and momentum 1 - θ.

    γβ stays near ω, because with a larger γ the mean squared error grows under rand-k. The constants were
    fitted on a ring with lazy weights and on small graphs. Of these, the graphs with a hub were the first to
    become unstable. See docs/findings/gossip.md.
    """
    root = math.sqrt(rho / beta)  # One over the root of the condition number of I - A.
    lost = 1 - omega  # The share of a vector's squared norm that compression may lose.
    # The cap is for dense graphs, where θ is too large to average out the lag of the public copies.
    gamma = min(omega * (1 + 0.3 * lost * (1 - root)) / beta, practical_gamma(omega, beta) / root)
    theta = (1 + 2 * omega) / 3 * 2 * root / (1 + root)
    if schedule == "static":
        # Failing links are noise in the pull, which the long step γ/θ would amplify.
        theta = max(theta, gamma * beta * (1 - up))
        mu = min(0.8, lost**2 * (1 - root) ** 3)
    else:
        # A link may be absent for many rounds in a row. A step above 1/β, or any μ, can then diverge.
        theta = max(theta, gamma * beta)
        mu = 0.0
    kappa = (1 + lost**2 / 2) * (1 - theta) / beta
    return Pace(gamma, theta, kappa, mu)


def warm_up_steps(omega: float) -> int:
    """⌈1/ω⌉, the steps that top-k needs to send every coordinate. The 1e-9 allows for rounding in ω."""
    return math.ceil(1 / omega - 1e-9)


class AcceleratedGossip(ChocoGossip):
    r"""Choco-Gossip with momentum, for large, sparse graphs. It is dcoco's own, and has no proof.

    Learner $i$ sends the message $q_i$, which updates its public copy $\hat z_i$. It then moves its vector
    $z_i$ along $p_i$, the direction toward its neighbours' copies. Each message reuses the previous step's
    $q_i$ and $p_i$, which start at 0:

    $$q_i \leftarrow Q(\theta(z_i - \hat z_i) + \kappa p_i + \mu q_i), \qquad
    \hat z_i \leftarrow \hat z_i + q_i$$

    $$p_i \leftarrow \sum_j A_{ij} \hat z_j - \hat z_i, \qquad z_i \leftarrow z_i + (\gamma/\theta) p_i$$

    The $p_i$ sum to zero, so the mean of the $z_i$ does not change. dcoco computes $\theta$, $\kappa$ and
    $\mu$ from the graph and the compressor, by the formulas in docs/findings/gossip.md:

    - $\theta$ creates the momentum. With a small $\theta$, the copy $\hat z_i$ is a running average of $z_i$,
      so $p_i$ keeps its direction for many steps.
    - $\kappa$ damps the oscillations that this momentum would cause.
    - $\mu$ adds part of the previous message to the next one, which makes up for what compression removes. It
      acts only on coordinates that $Q$ picks twice in a row, so it matters for top-k, and hardly at all for a
      random compressor.

    Args:
        channel: The method's `game.channel`.
        gamma, theta, kappa, mu: Numbers, or one for each run. `accelerated_pace` chooses them.
        warm_up: In this many first steps $q_i = Q(z_i - \hat z_i)$, and only the last of them moves $z$.
            It is for vectors that start far from zero, which $\hat z$ would be slow to reach.

    Attributes:
        public: $\hat z$. Like $p$ and $q$, it starts at zero and lasts from call to call.
    """

    def __init__(
        self,
        channel: Channel,
        gamma: Floats | float,
        theta: Floats | float,
        kappa: Floats | float,
        mu: Floats | float,
        warm_up: int = 0,
    ) -> None:
        super().__init__(channel, gamma)
        self.theta, self.kappa, self.mu, self._warm_up = theta, kappa, mu, warm_up
        self._pull: Floats = np.zeros(channel.shape)
        self._message: Floats = np.zeros(channel.shape)

    def mix(self, z: Floats, steps: int = 1, where: ArrayLike | None = None) -> None:
        """Move the learners' vectors z toward their mean, in place. See `ChocoGossip.mix`."""
        for _ in range(steps):
            if self._warm_up:
                self.channel.track(z, self.public, where=where)
                self._warm_up -= 1
            else:
                change = self.theta * (z - self.public) + self.kappa * self._pull + self.mu * self._message
                self._message = self.channel.send(change, where=where)
                self.public += self._message
            if not self._warm_up:
                self._pull = np.zeros(z.shape)
                self.channel.pull(self._pull, self.public, 1.0)
                z += self.gamma / self.theta * self._pull
