"""What `Auto` and `AutoBandit` share: blocks that lengthen, and the parameters of their gossip."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dcoco.game.method import Method, Params, Real, Whole
from dcoco.game.space import fixed
from dcoco.kernels.rows import fill_dots
from dcoco.methods.choco import practical_gamma
from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats
from dcoco.support.errors import flag

TINY = 1e-150  # Prevents a division by zero while a sum of squares is still 0.


@dataclass(frozen=True, kw_only=True)
class Untuned(Method):
    """Learners communicate once a block. Blocks grow, because later rounds change the decision less.

    Attributes:
        scale: Multiplies the step.
        gamma: Choco-Gossip's step size γ. auto follows the compressor and the graph.
        pace: Blocks grow by one round every `pace` rounds. auto is larger where gossip mixes more slowly.
    """

    vectors_per_round = 2

    scale: float = fixed(1.0)
    gamma: Real = fixed("auto")
    pace: Whole = fixed("auto")

    def _resolve_common(self, c: Constants, mixings: int, switches: tuple[str, ...]) -> Params:
        """The parameters that both methods have.

        While t grows by a factor of e there are about `pace` blocks. With pace=auto, that is enough gossip
        steps to shrink a disagreement by the factor exp(`mixings`).
        """
        gamma = practical_gamma(c.typical_omega, max(c.beta, 1))
        return {
            "scale": self.real("scale"),
            "gamma": self.real("gamma", auto=gamma),
            "pace": self.whole("pace", auto=min(mixings / (gamma * c.rho * c.up), c.T)),
            **{key: flag(f"algorithm.{key}", getattr(self, key)) for key in switches},
        }


def lengthening_blocks(T: int, pace: int) -> Iterator[tuple[int, int]]:
    """Each block's last round t, and its length L: one round, and one more for every `pace` before it."""
    t = 0
    while t < T:
        L = min(1 + t // pace, T - t)
        t += L
        yield t, L


def unit_length(c: Constants) -> float:
    """A typical length for a decision: the largest loss at the origin over the steepest slope, at most R."""
    return min(c.M0 / c.G0, c.R) if c.M0 and c.G0 else c.R


def dot(a: Floats, b: Floats) -> Floats:
    """⟨a, b⟩ for each run and learner of two states, in an array of shape (runs, learners, 1)."""
    dots = np.empty((*a.shape[:2], 1))
    fill_dots(np.ascontiguousarray(a), np.ascontiguousarray(b), dots)
    return dots
