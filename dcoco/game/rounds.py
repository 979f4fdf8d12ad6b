"""The examples and exploration noise of a stretch of rounds, shared by all runs of a batch."""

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

CHUNK_BYTES = 2**21  # Small enough to stay in the processor's cache, large enough to hide Python.


class Chunk:
    """Rounds start + 1 to stop: what the learners meet in them, and arrays for what comes of it.

    Attributes:
        examples: The examples, round by round and then learner by learner.
        labels: Theirs, of shape (rounds, learners·batch).
        outputs: How many scores an example has: one, or one for each class.
        directions: The unit vectors u, of shape (rounds, learners, d); empty with full information.
        shifts: How much each learner's u moves each score of each example.
        totals: To be filled with each learner's global loss, by round, run and learner.
        mistakes: Likewise, with its wrong predictions; empty unless the scoreboard counts them.
        own_losses: Likewise, with its loss on its own examples; empty unless the scoreboard counts them.
        observed: To be filled with what each sees, by run and learner. A bandit has a row a round, with its
            own f(x + εu). Otherwise there is a row for each score of each own example, with ∂f/∂score.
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


def bytes_a_round(problem: Problem, runs: int, explores: bool) -> int:
    """Roughly what a chunk holds for each of its rounds."""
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
    length = max(1, CHUNK_BYTES // bytes_a_round(problem, runs, explores))
    for start in range(0, c.T, length):
        rows = stream.rows(start, min(start + length, c.T))
        directions = unit_vectors(rng, (len(rows) if explores else 0, c.n, c.d))
        yield Chunk(data, start, rows, directions, runs, board)
