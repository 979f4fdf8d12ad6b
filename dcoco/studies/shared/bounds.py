"""The right-hand sides of the paper's lemma, theorems and corollaries, as printed.

The paper takes T/L to be whole. Where it is not, the sums here count the last, short block as a full one.
"""

import math

import numpy as np

from dcoco.problem.problem import Constants
from dcoco.support.arrays import Floats, Ints


def mixing_time(n: int, gamma: float, rho: float) -> int:
    """The gossip steps that both theorems ask of a block: Theorem 1's L, and Theorem 2's K."""
    return math.ceil(2 * math.log(n + 2) / (gamma * rho))


def lemma(gamma: float, rho: float, steps: Ints) -> Floats:
    """The share of Choco-Gossip's first error that may be left after these steps."""
    return np.power(1 - gamma * rho / 2, steps, dtype=float)


def theorem_1(c: Constants, L: int, h: float) -> float:
    """The bound on each learner's expected regret under CD-FTGL."""
    n, G, R, alpha = c.n, c.G, c.R, c.alpha
    z = _block_numbers(c.T, L)
    return float(
        n * h * R**2
        + np.sum(6 * n * L**2 * G * (G + alpha * R) / ((z[1:] - 2) * L * alpha + 2 * h))
        + np.sum(12 * n * L**2 * G * (G + 2 * alpha * R) / (z * L * alpha + 2 * h))
    )


def corollary_1(c: Constants, L: int) -> float:
    """Theorem 1 at its tuned h, convex or strongly convex. Theorem 2's corollaries give no constants."""
    n, G, R, alpha = c.n, c.G, c.R, c.alpha
    if alpha == 0:
        return 6 * n * G * R * math.sqrt(L * c.T)
    return n * alpha * R**2 * L + 3 * n * G * (5 * G + 9 * alpha * R) * L / alpha * math.log(c.T / L)


def theorem_2(c: Constants, L: int, h: float, epsilon: float) -> float:
    """The bound on each learner's expected regret under CD-FTBL."""
    n, G, R, alpha = c.n, c.G, c.R, c.alpha
    z = _block_numbers(c.T, L)
    estimate = c.d * c.M / epsilon  # The largest norm of a gradient estimate.
    B1 = 2 * math.sqrt(L) * estimate + 2 * L * G + 3 * alpha * L * R
    B2 = math.sqrt(2 * L * estimate**2 + 2 * (L * G) ** 2 + 2 * (alpha * L * R) ** 2)
    return float(
        n * h * R**2
        + epsilon * n * G * c.T * (3 + R / c.r)
        + np.sum(2 * n * B1**2 / (z * L * alpha + 2 * h))
        + np.sum(6 * n * L * G * B1 / ((z - 1) * L * alpha + 2 * h))
        + np.sum(6 * n * L * G * B2 / ((z[1:] - 2) * L * alpha + 2 * h))
    )


def trivial(c: Constants) -> float:
    """The bound that any method meets: no two decisions differ by more than 2GR in any loss."""
    return 2 * c.n * c.G * c.R * c.T


def _block_numbers(T: int, L: int) -> Floats:
    return np.arange(1.0, math.ceil(T / L) + 1)
