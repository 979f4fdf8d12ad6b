"""Observers, which record something about a batch's decisions while the method plays."""

from collections.abc import Callable, Iterable

import numpy as np

from dcoco.game.ledger import Ledger
from dcoco.game.scoreboard import Observer
from dcoco.kernels.rows import consensus_errors
from dcoco.problem.domains import Domain
from dcoco.support.arrays import Floats, Ints


class ConsensusErrors(Observer):
    """Keeps the mean squared distance of the decisions from their mean, in `values` of shape (T, runs)."""

    def __init__(self, runs: int, T: int) -> None:
        self.values = np.empty((T, runs))

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        consensus_errors(x, self.values, start, stop)


class Checkpoints(Observer):
    """Calls `visit(t, x)` with the decisions of each of these rounds. `visit` must copy x to keep it."""

    def __init__(self, rounds: Iterable[int], visit: Callable[[int, Floats], object]) -> None:
        self._waiting = sorted(rounds, reverse=True)
        self._visit = visit

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        while self._waiting and self._waiting[-1] <= stop:
            self._visit(self._waiting.pop(), x)


class ScoredDecisions(Observer):
    """Keeps each run's decisions of the round in which it is scored: round T, or its last within `at_bits`.

    A round's bits are known only after it was played. So with a budget, the last two decisions that a run
    made while it was within the budget are kept, and the scored round turns out to have one of them.
    """

    def __init__(self, shape: tuple[int, int, int], T: int, at_bits: float | None) -> None:
        self._T, self._at_bits = T, at_bits
        self._latest, self._previous = np.empty(shape), np.empty(shape)
        self._latest_start = np.zeros(shape[0], dtype=np.int64)

    def attach(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        if self._at_bits is None:
            if stop == self._T:
                self._latest[...] = x
            return
        within = np.less_equal(self._ledger.bits, self._at_bits)  # One truth value, or one for each run.
        if within.all():
            self._previous, self._latest = self._latest, self._previous
            self._latest[...] = x
            self._latest_start[:] = start
        elif within.any():
            self._previous[within] = self._latest[within]
            self._latest[within] = x[within]
            self._latest_start[within] = start

    def at(self, rounds: Ints) -> Floats:
        """The decisions, of shape (runs, learners, d), given each run's scored round."""
        is_latest = rounds > self._latest_start
        return np.where(is_latest[:, None, None], self._latest, self._previous)


class StaysInside(Observer):
    """Sets `has_left` once a decision lies outside the decision set."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self.has_left = domain, False

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        if not self.has_left and not self._domain.contains(x).all():
            # A decision that is not finite means that the run has diverged, which its status says already.
            self.has_left = bool(np.isfinite(x).all())
