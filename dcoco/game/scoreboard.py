"""The record of a batch's losses."""

from collections.abc import Callable

import numpy as np

from dcoco.kernels.rows import consensus_errors
from dcoco.support.arrays import Floats


class Scoreboard:
    """Keeps each learner's total global loss, and nothing that grows with T."""

    counts_mistakes = False

    def __init__(self, runs: int, n: int, progress: Callable[[int], object] | None = None) -> None:
        self.totals = np.zeros((runs, n))
        self.rounds = 0
        self._progress = progress

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        """x is the decision of rounds start + 1 to stop."""

    def note_mistakes(self, mistakes: Floats, examples: int) -> None:
        """Before `add`: the same rounds' wrong predictions, if they are counted, of `examples` a round."""

    def add(self, losses: Floats) -> None:
        """Take the next rounds' global losses, of shape (rounds, runs, learners)."""
        self.totals += losses.sum(axis=0)
        self.rounds += len(losses)
        if self._progress:
            self._progress(len(losses))

    def avg_loss_worst(self) -> Floats:
        """The worst learner's AL so far, for each run."""
        return self.totals.max(axis=1) / (self.rounds * self.totals.shape[1])


class CurveBoard(Scoreboard):
    """Also keeps every round's metrics, in arrays of shape (T, runs).

    Attributes:
        reach: The largest `norm` of a decision, if that function is given.
        last: The decisions of round T.
    """

    def __init__(
        self,
        runs: int,
        n: int,
        T: int,
        per_learner: bool,
        progress: Callable[[int], object] | None = None,
        norm: Callable[[Floats], Floats] | None = None,
        errors: bool = False,
    ) -> None:
        super().__init__(runs, n, progress)
        self._norm, self.reach = norm, 0.0
        names = ["loss", "avg_loss", "avg_loss_worst", "consensus_error", *["error"] * errors]
        self.counts_mistakes, self._mistakes = errors, np.zeros((runs, n))
        self.curves = {name: np.empty((T, runs)) for name in names}
        self.learners = np.empty((T, runs, n if per_learner else 0))

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        if self._norm:
            self.reach = max(self.reach, float(self._norm(x).max()))
        if stop == len(self.learners):
            self.last = x.copy()
        consensus_errors(x, self.curves["consensus_error"], start, stop)

    def note_mistakes(self, mistakes: Floats, examples: int) -> None:
        if self.counts_mistakes:
            so_far = self._mistakes + mistakes.cumsum(axis=0)
            t = self.rounds + np.arange(1, len(so_far) + 1)[:, None]
            self.curves["error"][self.rounds : self.rounds + len(t)] = so_far.max(axis=2) / (t * examples)
            self._mistakes = so_far[-1]

    def add(self, losses: Floats) -> None:
        n = losses.shape[2]
        span = slice(self.rounds, self.rounds + len(losses))
        t = np.arange(span.start + 1, span.stop + 1)[:, None, None]
        average = (self.totals + losses.cumsum(axis=0)) / (t * n)
        self.curves["loss"][span] = losses.mean(axis=2) / n
        self.curves["avg_loss"][span] = average.mean(axis=2)
        self.curves["avg_loss_worst"][span] = average.max(axis=2)
        self.learners[span] = average[..., : self.learners.shape[2]]
        super().add(losses)
