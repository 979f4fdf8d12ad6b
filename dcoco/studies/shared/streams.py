"""Synthetic streams of linear losses that are hard for a decentralized learner, and regret on them.

Learner i's loss is f(x) = -⟨a, x⟩ + (α/2)‖x‖² on the unit ball, where the unit vector a is redrawn once in
K rounds, the theorems' mixing time. So by the time gossip has spread a piece of news, it is stale.

    coins   a is uniform on the sphere, as in the proofs of lower bounds. There is nothing to learn.
    tug     a is near the learner's own axis e_i. The best decision lies between the axes, on the
            boundary, and no learner can find it alone.
"""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from dcoco.game.batch import play_batch
from dcoco.game.method import Method, resolve
from dcoco.game.rounds import unit_vectors
from dcoco.game.scoreboard import Scoreboard
from dcoco.methods.cd import CDFTBL, CDFTGL
from dcoco.methods.choco import lemma_gamma
from dcoco.problem.compressors import Compressor
from dcoco.problem.domains import Ball
from dcoco.problem.examples.arrays import dataset_from_arrays
from dcoco.problem.examples.stream import Stream
from dcoco.problem.graphs import GRAPHS
from dcoco.problem.losses import Linear
from dcoco.problem.network import Network
from dcoco.problem.problem import Problem
from dcoco.studies.shared.bounds import mixing_time
from dcoco.support.arrays import Ints
from dcoco.support.randomness import generator

PULLS = {"coins": 0.0, "tug": 2.0}  # a is the direction of pull·e_i + u, with u uniform on the sphere.
ALPHAS = (0.0, 0.25)  # Convex, and strongly convex.
NODES = 4
THEORETICAL = {
    "cd_ftgl": CDFTGL(scale=1.0, h="theory", L="theory", gamma="theory"),
    "cd_ftbl": CDFTBL(scale=1.0, h="theory", L="theory", gamma="theory", K="theory", epsilon="theory"),
}


def lazy_network(graph: str, n: int) -> Network:
    """Lazy weights are positive semidefinite, as the paper assumes."""
    return Network(GRAPHS[graph](n), "lazy")


def worst_learner(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """In each group, the rows of the learner whose mean regret over seeds is greatest."""
    means = runs.groupby([*by, "learner"], as_index=False)["regret"].mean()
    worst = means.loc[means.groupby(by)["regret"].idxmax()]
    return runs.merge(worst[[*by, "learner"]])


def block_length(network: Network, compressor: Compressor) -> int:
    """The theorems' K, for streams that have an axis for each learner."""
    gamma = lemma_gamma(compressor.contraction(network.n), network.rho, network.beta)
    return mixing_time(network.n, gamma, network.rho)


class _HeldStream(Stream):
    """Each learner keeps its row for K rounds, which spares storing all n·T examples."""

    def __init__(self, n: int, K: int) -> None:
        self._n, self._K = n, K

    def rows(self, start: int, stop: int) -> Ints:
        blocks = np.arange(start, stop) // self._K
        return blocks[:, None] * self._n + np.arange(self._n)

    def counts(self, T: int) -> Ints:
        block_starts = np.arange(0, T, self._K)
        block_lengths = np.minimum(T - block_starts, self._K)
        return block_lengths.repeat(self._n)


class HardProblem(Problem):
    """One draw of a stream, with d = n. A longer one from the same seed starts with the same losses."""

    def __init__(
        self, name: str, network: Network, compressor: Compressor, alpha: float, T: int, seed: int
    ) -> None:
        self.K = block_length(network, compressor)
        self.seed = seed
        n = network.n
        blocks = math.ceil(T / self.K)
        leaning = PULLS[name] * np.eye(n) + unit_vectors(generator(seed, "data"), (blocks, n, n))
        a = (leaning / np.linalg.norm(leaning, axis=2, keepdims=True)).reshape(-1, n)
        labels = np.resize([1.0, -1.0], len(a))  # A data set needs two classes; only y·a matters.
        data = dataset_from_arrays(labels[:, None] * a, labels, name=name, synthetic=True)
        loss = Linear(alpha=alpha)
        super().__init__(data, network, compressor=compressor, loss=loss, domain=Ball(radius=1.0), T=T)

    def stream(self, seed: int) -> Stream:
        return _HeldStream(self.network.n, self.K)

    def least_total(self) -> float:
        """The total global loss of the best fixed decision, in closed form."""
        c = self.constants
        # The mean loss is -⟨ā, x⟩ + (α/2)‖x‖², where ā is the mean of a. So the best x points along ā.
        sum_of_a = self.stream(self.seed).counts(c.T) @ self.signed
        mean_norm = float(np.linalg.norm(sum_of_a)) / (c.n * c.T)
        best_norm = min(mean_norm / c.alpha, c.R) if c.alpha else c.R
        return c.n * c.T * (c.alpha / 2 * best_norm**2 - mean_norm * best_norm)

    def play(self, *methods: Method) -> pd.DataFrame:
        """Play methods that differ only in float parameters, as one batch.

        Returns a row for each method and learner: the constants, the parameters in use, and the regret.
        """
        c = self.constants
        points = [resolve(method, c) for method in methods]
        board = Scoreboard(len(methods), c.n)
        outcome = play_batch(self, methods[0], points, self.seed, board)
        shared = {"stream": self.data.name, "seed": self.seed, "comm_rounds": outcome.comm_rounds}
        return pd.DataFrame(
            {**shared, **asdict(c), **params, "run": run, "learner": learner, "regret": regret}
            for run, params in enumerate(points)
            for learner, regret in enumerate(board.totals[run] - self.least_total())
        )
