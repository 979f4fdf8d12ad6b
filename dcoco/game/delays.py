"""Delayed feedback. Each class wraps another kind of feedback, and delivers it in a later round.

A learner gets zeros in a round in which nothing arrives.
"""

from collections import deque

import numpy as np

from dcoco.game.feedback import Gradient, OnePoint
from dcoco.game.rounds import Chunk
from dcoco.support.arrays import Floats, Ints


class ConstantDelay(Gradient):
    """All feedback arrives `delay` rounds late.

    It stores the recent chunks and builds each gradient only on arrival, so sparse ones take little memory.
    """

    def __init__(self, undelayed: Gradient, delay: int) -> None:
        super().__init__(undelayed.scorer, undelayed.epsilon)
        self._undelayed, self._delay, self._delivered = undelayed, delay, 0
        self._chunks: deque[Chunk] = deque()
        self._has_penalties = undelayed.scorer.has_penalties and not isinstance(undelayed, OnePoint)
        # The penalties' gradients that are under way, each with the number of rounds that it stands for.
        self._waiting: deque[tuple[Floats | float, int]] = deque([(0.0, delay)])

    def begin(self, progress: float, l1: bool) -> None:
        self._undelayed.begin(progress, l1)

    def penalties(self, x: Floats, rounds: int) -> Floats:
        g = np.zeros(x.shape)
        if not self._has_penalties:
            return g
        self._waiting.append((self._undelayed.penalties(x, 1), rounds))
        while rounds:
            gradient, count = self._waiting.popleft()
            arriving = min(count, rounds)
            if arriving < count:
                self._waiting.appendleft((gradient, count - arriving))
            g += arriving * gradient
            rounds -= arriving
        return g

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        self._undelayed.observe(chunk, first, last, x)
        if first == 0:
            self._chunks.append(chunk)

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        due = chunk.start + last - self._delay  # The feedback of so many rounds has arrived by now.
        while self._delivered < due:
            oldest = self._chunks[0]
            until = min(due - oldest.start, oldest.length)
            self._undelayed.deliver(oldest, self._delivered - oldest.start, until, g)
            self._delivered = oldest.start + until
            if until == oldest.length:
                self._chunks.popleft()


class VaryingDelay(Gradient):
    """Learner i gets the feedback of round t in round t + delays[t, i]. What arrives together is summed."""

    def __init__(self, undelayed: Gradient, delays: Ints, shape: tuple[int, int, int]) -> None:
        super().__init__(undelayed.scorer, undelayed.epsilon)
        (runs, n, d), T = shape, len(delays)
        self._undelayed, self._delays, self._learners = undelayed, delays, np.arange(n)
        self._longest = min(int(delays.max()), T)  # With a delay of T or more, nothing arrives.
        # A ring buffer: the feedback that arrives in round t is at index t modulo its length.
        self._arriving = np.zeros((self._longest + 1, n, runs, d))
        self._penalties = np.zeros(shape)

    def begin(self, progress: float, l1: bool) -> None:
        self._undelayed.begin(progress, l1)

    def penalties(self, x: Floats, rounds: int) -> Floats:
        self._penalties = self._undelayed.penalties(x, 1)
        return np.zeros(x.shape)

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        self._undelayed.observe(chunk, first, last, x)

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        slots = len(self._arriving)
        for place in range(first, last):
            t, feedback = chunk.start + place, self._penalties.copy()
            self._undelayed.deliver(chunk, place, place + 1, feedback)
            arrivals = t + np.minimum(self._delays[t], self._longest)
            self._arriving[arrivals % slots, self._learners] += feedback.swapaxes(0, 1)
            g += self._arriving[t % slots].swapaxes(0, 1)
            self._arriving[t % slots] = 0.0
