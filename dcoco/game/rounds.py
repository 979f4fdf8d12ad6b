"""The examples and exploration noise of a stretch of rounds, shared by all runs of a batch."""

from collections.abc import Iterator

import numpy as np

from dcoco.kernels.scoring import explore_scores
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats, Ints
from dcoco.support.randomness import generator

CHUNK_BYTES = 2**21  # Small enough to stay in the processor's cache, large enough to hide Python.


class Chunk:
    """Rounds start + 1 to stop.

    Attributes:
        csr: The examples as the kernels take them, round by round and then learner by learner.
        labels: Theirs, of shape (rounds, learners·batch).
        own_labels: The same, of shape (rounds, batch, 1, learners).
        outputs: How many scores an example has: one, or one for each class.
        directions: The unit vectors u, of shape (rounds, learners, d); empty with full information.
        shifts: How much each learner's u moves each score of each example.
        totals: To be filled with each learner's global loss, by round, run and learner.
        mistakes: Likewise, with its wrong predictions; empty unless they are `counted`.
        observed: To be filled with what each sees, by run and learner. A bandit has a row a round, with its
            own f(x + εu). Otherwise there is a row for each score of each own example, with ∂f/∂score.
    """

    def __init__(
        self, data: Dataset, start: int, rows: Ints, directions: Floats, runs: int, counted: bool
    ) -> None:
        self.start, self.length, n = start, len(rows), directions.shape[1]
        self.stop = start + len(rows)
        self.batch, self.outputs = rows.shape[1] // n, data.outputs
        examples, self.labels = data.features[rows.ravel()], data.labels[rows].astype(float, copy=False)
        self.own_labels = self.labels.reshape(-1, n, 1, self.batch).transpose(0, 3, 2, 1)
        self.csr = examples.indptr.astype(np.int64), examples.indices.astype(np.int32), examples.data
        self.directions, self.explores = directions, len(directions) > 0
        self.shifts = explore_scores(*self.csr, directions, self.outputs) if self.explores else directions
        self.totals = np.empty((self.length, runs, n))
        self.mistakes = np.empty((self.length * counted, runs, n))
        self.observed = np.empty((self.length * (1 if self.explores else self.batch * self.outputs), runs, n))
        self.filled = self.totals, self.observed, self.mistakes


def unit_vectors(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    vectors = rng.standard_normal(shape)
    vectors *= 1 / np.sqrt(np.einsum("...j,...j->...", vectors, vectors))[..., None]
    return vectors


def bytes_a_round(problem: Problem, runs: int, explores: bool) -> int:
    """Roughly what a chunk holds for each of its rounds."""
    data, c = problem.data, problem.constants
    an_example = 2 * data.features.nnz // data.size + data.outputs * (2 * runs + c.n * explores)
    return int(8 * c.n * (c.batch * an_example + c.d * explores))


def chunks(problem: Problem, seed: int, runs: int, explores: bool, counted: bool) -> Iterator[Chunk]:
    c, data = problem.constants, problem.examples(seed)
    stream, rng = problem.stream(seed), generator(seed, "exploration")
    length = max(1, CHUNK_BYTES // bytes_a_round(problem, runs, explores))
    for start in range(0, c.T, length):
        rows = stream.rows(start, min(start + length, c.T))
        yield Chunk(data, start, rows, unit_vectors(rng, (len(rows) * explores, c.n, c.d)), runs, counted)
