"""The record of a batch's losses, which the game fills in as a method plays."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from dcoco.game.ledger import Ledger
from dcoco.support.arrays import Floats, Ints

Progress = Callable[[int], object]

LOSS_CURVES = ("loss", "avg_loss", "avg_loss_worst")


class Observer:
    """Sees what the learners decide. Each method does nothing until a subclass overrides it."""

    def attach(self, ledger: Ledger) -> None:
        """Called before round 1, with the ledger that will count the bits."""

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        """x, of shape (runs, learners, d), is the decision of rounds start + 1 to stop."""


class Scoreboard(Observer):
    """Keeps each learner's total loss on all learners' examples. Its memory does not grow with T.

    The game reports a stretch of rounds at a time, in arrays of shape (rounds, runs, learners).

    Attributes:
        totals: Of shape (runs, learners).
        rounds: How many rounds they cover.
        counts_mistakes, counts_own_losses: Whether the game is to work these out.
    """

    counts_mistakes = False
    counts_own_losses = False

    def __init__(self, runs: int, n: int, progress: Progress | None = None) -> None:
        self.totals = np.zeros((runs, n))
        self.rounds = 0
        self._progress = progress

    def note_mistakes(self, mistakes: Floats, examples: int) -> None:
        """Take the wrong predictions of the rounds that `add` gets next. Each round has `examples`."""

    def note_own_losses(self, losses: Floats) -> None:
        """Take each learner's loss on its own examples, in the rounds that `add` gets next."""

    def add(self, losses: Floats) -> None:
        """Take the next rounds' global losses."""
        self.totals += losses.sum(axis=0)
        self.rounds += len(losses)
        if self._progress:
            self._progress(len(losses))

    def avg_loss_worst(self) -> Floats:
        """The worst learner's average loss so far, for each run."""
        return self.totals.max(axis=1) / (self.rounds * self.totals.shape[1])


class CurveBoard(Scoreboard):
    """Also keeps curves of the losses, and shows the decisions to observers.

    Args:
        per_learner: Keep each learner's average loss in `learners`, of shape (T, runs, learners).
        names: The curves to keep: any of `LOSS_CURVES`, error and own_loss.
        first: The first round that those curves keep.

    Attributes:
        curves: For each name, an array of shape (rounds from `first` to T, runs).
        ledger: The counts of what was sent, once the game has begun.
    """

    def __init__(
        self,
        runs: int,
        n: int,
        T: int,
        per_learner: bool = False,
        progress: Progress | None = None,
        *,
        names: Collection[str] = LOSS_CURVES,
        first: int = 1,
        observers: Sequence[Observer] = (),
    ) -> None:
        super().__init__(runs, n, progress)
        self.curves = {name: np.empty((T - first + 1, runs)) for name in names}
        self.learners = np.empty((T, runs, n if per_learner else 0))
        self.counts_mistakes = "error" in names
        self.counts_own_losses = "own_loss" in names
        self._mistakes, self._own_totals = np.zeros((runs, n)), np.zeros(runs)
        self._first, self._observers = first, observers

    def at(self, name: str, rounds: Ints) -> Floats:
        """One value of a curve for each run. `rounds`, of shape (runs,), says in which round to read it."""
        return self.curves[name][rounds - self._first, np.arange(len(rounds))]

    def attach(self, ledger: Ledger) -> None:
        self.ledger = ledger
        for observer in self._observers:
            observer.attach(ledger)

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        for observer in self._observers:
            observer.note_decisions(x, start, stop)

    def note_mistakes(self, mistakes: Floats, examples: int) -> None:
        if self.counts_mistakes:
            so_far = self._mistakes + mistakes.cumsum(axis=0)
            self._keep("error", so_far.max(axis=2) / (self._next_rounds(len(mistakes)) * examples))
            self._mistakes = so_far[-1]

    def note_own_losses(self, losses: Floats) -> None:
        so_far = self._own_totals + losses.mean(axis=2).cumsum(axis=0)
        self._keep("own_loss", so_far / self._next_rounds(len(losses)))
        self._own_totals = so_far[-1]

    def add(self, losses: Floats) -> None:
        count, _, n = losses.shape
        totals = self.totals + losses.cumsum(axis=0)
        examples = self._next_rounds(count) * n
        if "loss" in self.curves:
            self._keep("loss", losses.mean(axis=2) / n)
        if "avg_loss" in self.curves:
            self._keep("avg_loss", totals.mean(axis=2) / examples)
        if "avg_loss_worst" in self.curves:
            self._keep("avg_loss_worst", totals.max(axis=2) / examples)
        if self.learners.size:
            self.learners[self.rounds : self.rounds + count] = totals / examples[..., None]
        super().add(losses)

    def _next_rounds(self, count: int) -> Ints:
        """The numbers of the next `count` rounds, of shape (count, 1)."""
        return np.arange(self.rounds + 1, self.rounds + count + 1)[:, None]

    def _keep(self, name: str, values: Floats) -> None:
        """Add the next rounds' values to a curve, but for those before round `first`."""
        row = self.rounds + 1 - self._first
        if row < 0:
            values, row = values[-row:], 0
        self.curves[name][row : row + len(values)] = values
