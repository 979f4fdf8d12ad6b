"""Cuts the T rounds into chunks, so that examples and noise are prepared for many rounds at a time."""

from collections.abc import Iterator

import numpy as np

from dcoco.game.examples import Examples, is_wide_and_dense, take_examples
from dcoco.game.scoreboard import Scoreboard
from dcoco.kernels.scoring import all_scores, explore_scores
from dcoco.kernels.simd import LANES
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats, Ints
from dcoco.support.randomness import generator

CHUNK_BYTES = 2**21  # A chunk fits the processor's cache, and is long enough to make Python's overhead small.


class Chunk:
    """The examples and noise of rounds start + 1 to stop, and arrays for their results.

    All runs of a batch share a chunk. A *score* is the inner product of an example with a decision, or with
    one class's row of it. `Scorer` fills in the last four arrays below.

    Attributes:
        examples: The examples, round by round and then learner by learner.
        labels: Their labels, of shape (rounds, learners·batch).
        outputs: How many scores an example has: one, or one for each class.
        directions: The unit vectors u, of shape (rounds, learners, d); empty with full information.
        shifts: The scores of the vectors u. The score of x + εu is that of x plus ε times its shift.
        totals: Each learner's loss, summed over all learners' functions, of shape (rounds, runs, learners).
        mistakes: Its wrong predictions, in the same shape; empty unless the scoreboard counts them.
        own_losses: Its loss on its own examples, in the same shape; empty unless the scoreboard counts them.
        observed: What each learner observes, of shape (rows, runs, learners). With bandit feedback, each
            round has one row, with f(x + εu). Otherwise it has a row with ∂f/∂score for each score of each
            of the learner's own examples.
    """

    def __init__(
        self, data: Dataset, start: int, rows: Ints, directions: Floats, runs: int, board: Scoreboard
    ) -> None:
        length, n = len(rows), directions.shape[1]
        self.start, self.length, self.stop = start, length, start + length
        self.batch, self.outputs = rows.shape[1] // n, data.outputs
        self.examples = take_examples(data.rows, rows.ravel(), self.batch, self.outputs)
        self.labels = data.labels[rows].astype(float, copy=False)
        self.directions, self.explores = directions, len(directions) > 0
        self.shifts = self._shifts(self.examples) if self.explores else directions
        self.totals = np.empty((length, runs, n))
        self.mistakes = np.empty((length if board.counts_mistakes else 0, runs, n))
        self.own_losses = np.empty((length if board.counts_own_losses else 0, runs, n))
        self.observed = np.empty((length if self.explores else length * self.batch * self.outputs, runs, n))

    def report(self, board: Scoreboard) -> None:
        """Hand the scores of all its rounds to the scoreboard."""
        board.note_mistakes(self.mistakes, self.labels.shape[1])
        if board.counts_own_losses:
            board.note_own_losses(self.own_losses)
        board.add(self.totals)

    def _shifts(self, examples: Examples) -> Floats:
        """shifts[k, c, i] = ⟨example k, row c of its round's u_i⟩.

        The learners' axis has LANES more entries, which wrap around to learner 0. The kernels read LANES
        learners at a time, and so stay within the array.
        """
        count, n = self.labels.shape[1], self.directions.shape[1]
        shifts = np.empty((self.length * count, self.outputs, n + LANES))
        if not examples.is_narrower_than_decisions(count):
            _, csr = examples.reduced(self.directions, 0, len(shifts))
            explore_scores(self.directions, *csr, shifts)
            return shifts
        cyclic = np.arange(n + LANES) % n
        for t, first in enumerate(range(0, len(shifts), count)):
            points, csr = examples.reduced(self.directions[t : t + 1], first, first + count)
            scores = all_scores(points, first, first + count, csr, self.outputs)
            shifts[first : first + count] = scores[:, :, 0, cyclic]
        return shifts


def unit_vectors(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Vectors along the last axis that are uniform on the unit sphere."""
    vectors = rng.standard_normal(shape)
    vectors *= 1 / np.sqrt(np.einsum("...j,...j->...", vectors, vectors))[..., None]
    return vectors


def bytes_per_round(problem: Problem, runs: int, explores: bool) -> int:
    """An estimate of the memory that a chunk needs for each of its rounds."""
    data, c = problem.data, problem.constants
    row_bytes: float
    if is_wide_and_dense(data.rows):
        row_bytes, scores = data.d * data.rows.dtype.itemsize, runs * (2 + c.n)
    else:
        row_bytes, scores = 16 * data.entries_per_row, 2 * runs
    noise_bytes = 8 * (c.d + c.batch * data.outputs * c.n) if explores else 0
    return int(c.n * (c.batch * (row_bytes + 8 * data.outputs * scores) + noise_bytes))


def chunks(problem: Problem, seed: int, runs: int, explores: bool, board: Scoreboard) -> Iterator[Chunk]:
    """All T rounds, a chunk at a time."""
    c, data = problem.constants, problem.examples(seed)
    stream, rng = problem.stream(seed), generator(seed, "exploration")
    length = max(1, CHUNK_BYTES // bytes_per_round(problem, runs, explores))
    for start in range(0, c.T, length):
        rows = stream.rows(start, min(start + length, c.T))
        directions = unit_vectors(rng, (len(rows) if explores else 0, c.n, c.d))
        yield Chunk(data, start, rows, directions, runs, board)
