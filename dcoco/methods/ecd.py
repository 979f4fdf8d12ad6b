"""An adaptive baseline that compresses an extrapolation of its decision."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from dcoco.game.game import Game
from dcoco.game.method import Method, Params, Real
from dcoco.game.space import fixed, searched
from dcoco.problem.problem import Constants
from dcoco.support.errors import flag


@dataclass(frozen=True, kw_only=True)
class ECDAMSGrad(Method):
    r"""Decentralized AMSGrad with extrapolation compression, `algorithm=ecd_amsgrad`.

    A learner takes AMSGrad steps, with running averages $m_i$ of its gradients and $v_i$ of their squares,
    and the largest value $\bar v_i$ that $v_i$ has had. All start at 0.

    Its neighbours know its decision $x_i$ only through a public copy $\hat x_i$. To update that copy, the
    learner takes the line from its old decision through its new one, $x_i^+$, and sends a compressed point
    far along that line. In round $t$ it updates as follows, where squares, roots and quotients are taken
    coordinate by coordinate, and $0/0 = 0$:

    $$\begin{aligned}
    m_i &\leftarrow 0.9 m_i + 0.1 g_i, \qquad v_i \leftarrow 0.999 v_i + 0.001 g_i^2, \qquad
    \bar v_i \leftarrow \max(\bar v_i, v_i), \\
    x_i^+ &= \Pi\Big(\sum_j A_{ij}\hat x_j - \frac{\eta}{\sqrt t}\,\frac{m_i}{\sqrt{\bar v_i}}\Big), \\
    \hat x_i &\leftarrow \Big(1 - \frac2t\Big)\hat x_i
    + \frac2t\,Q\Big(\Big(1 - \frac t2\Big)x_i + \frac t2 x_i^+\Big), \qquad x_i \leftarrow x_i^+.
    \end{aligned}$$

    **The method learns well with `compressor=identity`, and badly with the default `topk`.** It was designed
    for unbiased compressors, and $\hat x_i$ never recovers what a biased one leaves out. By default, dcoco
    scales even `qsgd` and `randk` down, which biases them. To get their unbiased forms, set
    `compressor.unbiased=true`. That helps only if the compressor adds little noise, as `qsgd` does with many
    levels.

    Source: Li et al., 2021, as implemented by Tu et al. dcoco adds the projection.

    Attributes:
        scale: Multiplies $\eta$.
        eta: The step size $\eta$, which has no theoretical value. `auto` is $R/\sqrt d$, the size of a
            typical coordinate.
        unbias: Whether to divide each message by $\omega$, which makes a compressor such as `qsgd` unbiased.
            It has the same effect as `compressor.unbiased=true`, but a search can try both values. A
            compressor that is unbiased already is left alone.

    Examples:
        >>> import dcoco, networkx as nx
        >>> data, exact = dcoco.synthetic(rows=500), dcoco.Identity()
        >>> problem = dcoco.Problem(data, nx.cycle_graph(5), compressor=exact, T=100)
        >>> loss = dcoco.simulate(problem, ECDAMSGrad())["avg_loss_worst"]
        >>> bool(loss.iloc[-1] < loss.iloc[0])
        True
    """

    label = "ECD-AMSGrad"
    plain_gossip = True
    unbiased_messages = True

    scale: float = searched(0.1, 1e-3, 10.0)
    eta: Real = fixed("auto")
    unbias: bool = searched(False, among=[False, True])

    def play(self, game: Game, p: SimpleNamespace) -> None:
        is_biased = game.constants.variance is None
        unbiasing = 1 / game.constants.omega if p.unbias and is_biased else 1.0
        x, public, m, v, v_max = (game.zeros() for _ in range(5))
        for t in game.rounds():
            g = game.play(x)
            m = 0.9 * m + 0.1 * g
            v = 0.999 * v + 0.001 * g**2
            v_max = np.maximum(v_max, v)
            # A feature that a learner has not yet met has m = v̄ = 0, and stays.
            direction = m / np.sqrt(np.where(v_max > 0, v_max, 1.0))
            next_x = public.copy()  # A pull with the step size 1 turns this into Σ_j A_ij x̂_j.
            game.channel.pull(next_x, public, 1.0)
            game.descend(next_x, p.eta / math.sqrt(t), direction)
            message = game.channel.send((1 - t / 2) * x + t / 2 * next_x)
            public = (1 - 2 / t) * public + 2 / t * unbiasing * message
            x = next_x

    def resolve(self, c: Constants) -> Params:
        eta = self.real("scale") * self.real("eta", auto=c.R / math.sqrt(c.d))
        return {"eta": eta, "unbias": flag("algorithm.unbias", self.unbias)}
