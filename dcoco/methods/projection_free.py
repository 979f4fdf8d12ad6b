"""Methods that never project: they ask only for the vertex of the decision set in some direction."""

import math
import numbers
from abc import abstractmethod
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from dcoco.game.game import Game
from dcoco.game.method import Bandit, Method, Params, Real, Whole
from dcoco.game.space import fixed, searched
from dcoco.game.state import as_state, per_run
from dcoco.kernels.corners import step_toward
from dcoco.methods.leaders import (
    accelerated_mixing,
    exact_accelerated_gossip,
    require_gossip_fits_block,
    require_mixing,
)
from dcoco.problem.domains import NO_CORNERS
from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError


def frank_wolfe(game: Game, z: Floats, weight: Floats, x: Floats, steps: int) -> Floats:
    """FW(z, w, x, J): J steps from x on ⟨z, x⟩ + (w/2)‖x‖², each with an exact line search."""
    z, weight = as_state(z, x.shape), per_run(weight, len(x))
    x = x.copy()
    q = z + weight * x  # The gradient at x. `step_toward` updates both in place.
    for _ in range(steps):
        step_toward(x, q, as_state(game.vertex(q), x.shape), z, weight)
    return x


@dataclass(frozen=True, kw_only=True)
class _ProjectionFree(Method):
    """A method whose first decision x¹ has `start` in every coordinate."""

    start: float = fixed(0.0)

    def first_decision(self, game: Game, p: SimpleNamespace) -> Floats:
        x = game.zeros() + p.start
        nearest = game.project(x)
        # A user's decision set may lack the origin. The default start is then its nearest point.
        x = np.where(p.start == 0, nearest, x)
        if not np.allclose(nearest, x, rtol=1e-9, atol=0):
            raise InputError(
                "algorithm.start puts the first decision outside the decision set, or outside the part that "
                "leaves a bandit room to explore. Move it toward 0."
            )
        return x

    def resolve(self, c: Constants) -> Params:
        if not c.has_vertex:
            raise InputError(NO_CORNERS)
        is_number = isinstance(self.start, numbers.Real) and not isinstance(self.start, bool)
        if not (is_number and abs(self.start) <= c.R):
            raise InputError(
                f"algorithm.start={self.start!r} is not valid. Use a number in the decision set."
            )
        return {"start": float(self.start)}


@dataclass(frozen=True, kw_only=True)
class DOCG(_ProjectionFree):
    r"""Distributed online conditional gradient, `algorithm=d_ocg`.

    This method never projects. Instead it minimizes a linear function: $\operatorname{vertex}(q)$ is the
    point $v$ of the decision set with the least $\langle q, v\rangle$. The set must therefore be bounded.

    In round $t$ a learner steps toward such a point. It then exchanges $z_i$, its estimate of the sum of past
    gradients, uncompressed. Here $x^1$ is the first decision:

    $$x_i \leftarrow x_i + \frac{\operatorname{vertex}(\eta z_i + 2(x_i - x^1)) - x_i}{\sqrt t}, \qquad
    z_i \leftarrow \sum_j A_{ij} z_j + g_i.$$

    Source: Zhang et al., 2017, as restated by Wan, Wang, Tu and Zhang, JMLR 23, 2022.

    Attributes:
        scale: Multiplies $\eta$.
        eta: The weight $\eta$ of the summed gradients $z_i$. `theory` is $T^{-3/4}$.
        start: The value of every coordinate of the first decision $x^1$.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, DOCG())["comm_rounds"].iloc[-1])
        100
    """

    label = "D-OCG"
    plain_gossip = True

    scale: float = searched(100.0, 1.0, 1e5)
    eta: Real = fixed("theory")

    def play(self, game: Game, p: SimpleNamespace) -> None:
        first = self.first_decision(game, p)
        x, z = first, game.zeros()
        for t in game.rounds():
            g = game.play(x)
            x = x + (game.vertex(p.eta * z + 2 * (x - first)) - x) / math.sqrt(t)
            z = game.channel.exchange(z) + g

    def resolve(self, c: Constants) -> Params:
        return {**super().resolve(c), "eta": self.real("scale") * self.real("eta", theory=c.T ** (-3 / 4))}


@dataclass(frozen=True, kw_only=True)
class _Blocked(_ProjectionFree):
    """A projection-free method that takes L Frank-Wolfe steps after each block of L rounds."""

    scale: float = searched(0.03, 1e-3, 10.0)
    h: Real = fixed("theory")
    L: Whole = searched(10, 1, 500)
    alpha: Real = fixed("theory")

    def resolve(self, c: Constants) -> Params:
        alpha = self.real("alpha", zero=True, theory=c.alpha)
        theory_L = (c.T / math.log(max(c.T, 2))) ** (2 / 3) if alpha else math.sqrt(c.T)
        L = self.whole("L", theory=theory_L)
        # `_convex_h` refuses some graphs, so it is called only if its value is needed.
        needs_convex_h = self.h == "theory" and not alpha
        h = self._convex_h(c, L) if needs_convex_h else self.real("h", theory=alpha * L)
        return {**super().resolve(c), "h": self.real("scale") * h, "L": L, "alpha": alpha}

    @abstractmethod
    def _convex_h(self, c: Constants, L: int) -> float:
        """The theory's h for α = 0."""


@dataclass(frozen=True, kw_only=True)
class DBOCG(_Blocked):
    r"""Distributed block online conditional gradient, `algorithm=d_bocg`.

    Like `DOCG`, this method never projects, but it communicates only once in each block of $L$ rounds.

    In place of a projection it uses $\operatorname{FW}(z, w, x, J)$, which approximately minimizes
    $\langle z, y\rangle + \frac w2\|y\|^2$ over the points $y$ of the decision set. It takes $J$ Frank-Wolfe
    steps, starting from $x$. With the gradient $q = z + wx$, and $v$ the point of the set with the least
    $\langle q, v\rangle$, one step is

    $$x \leftarrow x +
    \operatorname{clip}\Big(\frac{\langle q, x - v\rangle}{w\|v - x\|^2}, 0, 1\Big)(v - x).$$

    Throughout block $b$ a learner plays $x_i$, and adds up $d_i = \sum_t (g_i(t) - \alpha x_i)$. At the end
    of the block it updates its decision, and exchanges $z_i$, its estimate of the sum of past gradients,
    uncompressed. Here $h$ is the weight of the regularizer, and $x^1$ is the first decision:

    $$x_i \leftarrow \operatorname{FW}\big(z_i - 2hx^1,\ (b-1)L\alpha + 2h,\ x_i,\ L\big), \qquad
    z_i \leftarrow \sum_j A_{ij} z_j + d_i.$$

    The method is known for needing only $\sqrt T$ communication rounds. To get that, set `L=theory`, and tune
    `scale` again, because its default is meant for blocks of 10 rounds.

    Source: Wan, Wang, Tu and Zhang, JMLR 23, 2022, Algorithm 2.

    Attributes:
        scale: Multiplies $h$.
        h: The weight of the regularizer. `theory` is $n^{1/4}T^{3/4}G/(R\sqrt{1 - \sigma_2})$, or $\alpha L$
            if $\alpha > 0$.
        L: The block length. `theory` is $\sqrt T$, or $(T/\ln T)^{2/3}$ if $\alpha > 0$.
        alpha: The strong convexity $\alpha$ that the method assumes. `theory` takes `loss.alpha`, and 0 gives
            the method's version for convex losses.
        start: The value of every coordinate of the first decision $x^1$.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, DBOCG(L="theory"))["comm_rounds"].iloc[-1])
        10
    """

    label = "D-BOCG"
    plain_gossip = True

    def play(self, game: Game, p: SimpleNamespace) -> None:
        first = self.first_decision(game, p)
        x, z = first, game.zeros()
        for b, length in game.blocks(p.L):
            d = game.play(x, length) - length * p.alpha * x
            x = frank_wolfe(game, z - 2 * p.h * first, (b - 1) * p.L * p.alpha + 2 * p.h, x, length)
            z = game.channel.exchange(z) + d

    def idle_rounds(self, params: Params) -> int:
        return 2 * params["L"]

    def _convex_h(self, c: Constants, L: int) -> float:
        require_mixing(c, f"{self.title()}'s theory for h is infinite")
        gradient_bound = c.d * c.M if c.epsilon else c.G
        return c.n ** (1 / 4) * c.T ** (3 / 4) * gradient_bound / (math.sqrt(1 - c.sigma2) * c.R)


@dataclass(frozen=True, kw_only=True)
class DBBCG(Bandit, DBOCG):
    r"""Distributed block bandit conditional gradient, `algorithm=d_bbcg`.

    This is `DBOCG` with `Bandit` estimates in place of gradients.

    Source: Wan, Wang, Tu and Zhang, JMLR 23, 2022.

    Attributes:
        h: The weight of the regularizer. `theory` is $n^{1/4}T^{3/4}dM/(R\sqrt{1 - \sigma_2})$, or $\alpha L$
            if $\alpha > 0$.
        epsilon: The exploration radius $\varepsilon$. `auto` is $r/5$. `theory` is $T^{-1/4}$, or
            $(\ln T/T)^{1/3}$ if $\alpha > 0$. `theory` is at most $r/2$.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> run = dcoco.simulate(problem, DBBCG(epsilon="theory", scale=1))
        >>> round(run.attrs["params"]["epsilon"], 3)
        0.316
    """

    label = "D-BBCG"

    scale: float = searched(0.0003, 1e-5, 0.1)

    def theory_epsilon(self, c: Constants) -> float:
        alpha = self.real("alpha", zero=True, theory=c.alpha)
        return (math.log(max(c.T, 2)) / c.T) ** (1 / 3) if alpha else c.T ** (-1 / 4)


@dataclass(frozen=True, kw_only=True)
class PFADFTGL(_Blocked):
    r"""The projection-free version of AD-FTGL, `algorithm=pf_ad_ftgl`.

    This is `ADFTGL` with its projection replaced by the Frank-Wolfe steps $\operatorname{FW}$ of `DBOCG`.
    Here $z_i$ is the learner's estimate of the sum of earlier gradients. In each block $b \ge 2$, the learner
    computes its next decision from the value that $z_i$ had when the block began:

    $$x_i(b+1) = \operatorname{FW}\big(z_i,\ (b-2)L\alpha + 2h,\ x_i(b),\ L\big).$$

    During the block it updates $z_i$ exactly as `ADFTGL` does, except that it gossips only in the first
    $K \le L$ rounds.

    Source: Wan, Wei, Xue, Song and Zhang, JMLR 26, 2025, Algorithm 3.

    Attributes:
        scale: Multiplies $h$.
        h: The weight of the regularizer. `theory` is $\sqrt{14LT}\,G/R$, or $\alpha L$ if $\alpha > 0$.
        L: Same as in `DBOCG`.
        K: The rounds of gossip in a block. `theory` is the theoretical block length of `ADFTGL`. `auto` is
            the same, but at most $L$.
        alpha: Same as in `DBOCG`.
        start: Same as in `DBOCG`.

    Examples:
        It gossips for 3 rounds in each block but the first.

        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> int(dcoco.simulate(problem, PFADFTGL(L=10, K=3))["comm_rounds"].iloc[-1])
        27
    """

    label = "PF-AD-FTGL"

    K: Whole = searched("auto", 1, 50)

    def play(self, game: Game, p: SimpleNamespace) -> None:
        x = self.first_decision(game, p)
        z, z_before, d = game.zeros(), game.zeros(), game.zeros()
        for b, length in game.blocks(p.L):
            latest = game.play(x, length) - length * p.alpha * x
            if b >= 2:
                x = frank_wolfe(game, z, (b - 2) * p.L * p.alpha + 2 * p.h, x, length)
                z, z_before = exact_accelerated_gossip(game, z + d, z_before + d, p.theta, min(p.K, length))
            d = latest

    def resolve(self, c: Constants) -> Params:
        params = super().resolve(c)
        theta, steps = accelerated_mixing(c)
        K = self.whole("K", theory=steps, auto=min(steps, params["L"]))
        require_gossip_fits_block(K, params["L"])
        return {**params, "K": K, "theta": theta}

    def idle_rounds(self, params: Params) -> int:
        return 3 * params["L"]

    def _convex_h(self, c: Constants, L: int) -> float:
        return math.sqrt(14 * L * c.T) * c.G / c.R
