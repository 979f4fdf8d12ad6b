"""The referee's record of what is sent."""

import numpy as np

from dcoco.kernels.rows import mark_excess
from dcoco.problem.compressors import Bits
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError

_WATCH_EVERY = 32


class Ledger:
    """Books vectors, in order, to the rounds that are open, `vectors_per_round` to each.

    Attributes:
        bits: The network's total so far: one number, or one for each run.
        comm_rounds: In how many rounds anything was sent.
        talked, bits_log: The same by round, for the first `log_rounds` rounds.
        blown_up: For each run, whether what it sent has passed its `ceiling`.
    """

    def __init__(self, runs: int, vectors_per_round: int, log_rounds: int, ceiling: Floats | float) -> None:
        self.bits: Bits = 0
        self.comm_rounds = 0
        self.talked = np.zeros(log_rounds, dtype=bool)
        self.bits_log = np.zeros((log_rounds, runs), dtype=np.int64)
        self.blown_up = np.zeros(runs, dtype=bool)
        self._ceiling, self._logs = np.full(runs, ceiling, float), log_rounds > 0
        self._slots_per_round = vectors_per_round
        self._slot = self._open_until = 0

    @property
    def place(self) -> int:
        """How many vectors its round holds before the next one."""
        return self._slot % self._slots_per_round

    def open(self, start: int, stop: int) -> None:
        """What is sent from now on travels in rounds start + 1 to stop."""
        self._slot, self._open_until = start * self._slots_per_round, stop * self._slots_per_round

    def book(self, bits: Bits, sent: Floats) -> None:
        if self._slot >= self._open_until:
            raise InputError(
                f"The method sends more than its vectors_per_round = {self._slots_per_round}. Send after "
                "game.play, and at most that many for each round played, or raise that class attribute."
            )
        t, earlier = divmod(self._slot, self._slots_per_round)
        if self._logs:
            self.talked[t] = True
            self.bits_log[t] = self.bits_log[t] + bits if earlier else bits  # Far quicker than +=.
        self._slot += 1
        self.comm_rounds += not earlier
        self.bits = self.bits + bits
        # Projection can hide exploding gossip from the losses, so look at what is sent.
        if self.comm_rounds % _WATCH_EVERY == 0:
            mark_excess(sent, self._ceiling, self.blown_up)
