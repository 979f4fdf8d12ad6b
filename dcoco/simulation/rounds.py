"""The examples and exploration noise of a stretch of rounds, shared by all runs of a batch."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dcoco.arrays import Floats
from dcoco.kernels.scoring import explore_margins
from dcoco.problem.problem import Problem
from dcoco.randomness import generator

CHUNK_BYTES = 2**21  # Small enough to stay in the processor's cache, large enough to hide Python.


class Chunk:
    """Rounds start + 1 to stop.

    Attributes:
        examples: Row t·n + j is y·a of learner j's example in the chunk's round t.
        csr: The same, as the kernels take it.
        directions: The unit vectors u, of shape (rounds, learners, d); empty with full information.
    """

    def __init__(self, problem: Problem, start: int, rows: np.ndarray, directions: Floats) -> None:
        self.start, self.length = start, len(rows)
        self.examples = examples = problem.signed[rows.ravel()]
        self.csr = examples.indptr.astype(np.int64), examples.indices.astype(np.int32), examples.data
        self.directions = directions

    @cached_property
    def shifts(self) -> Floats:
        """How much each learner's u moves the margin of each example."""
        return explore_margins(*self.csr, self.directions) if len(self.directions) else self.directions


def unit_vectors(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    vectors = rng.standard_normal(shape)
    vectors *= 1 / np.sqrt(np.einsum("...j,...j->...", vectors, vectors))[..., None]
    return vectors


def chunks(problem: Problem, seed: int, runs: int, explores: bool) -> Iterator[Chunk]:
    n, d, T = problem.network.n, problem.data.d, problem.T
    stream, rng = problem.stream(seed), generator(seed, "exploration")
    numbers_a_round = n * (2 * problem.signed.nnz // problem.data.size + 2 * runs + (d + n) * explores)
    length = max(1, CHUNK_BYTES // (8 * numbers_a_round))
    for start in range(0, T, length):
        rows = stream.rows(start, min(start + length, T))
        yield Chunk(problem, start, rows, unit_vectors(rng, (len(rows) * explores, n, d)))
