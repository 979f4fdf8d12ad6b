"""Feedback of any kind that is handed over late. Until some arrives, a learner gets zeros."""

from collections import deque

import numpy as np

from dcoco.game.feedback import Gradient, OnePoint
from dcoco.game.rounds import Chunk
from dcoco.support.arrays import Floats, Ints


class ConstantDelay(Gradient):
    """All feedback is `delay` rounds late. It keeps the chunks, so sparse gradients wait as sparse ones."""

    def __init__(self, prompt: Gradient, delay: int) -> None:
        super().__init__(prompt.scorer, prompt.epsilon)
        self._prompt, self._delay, self._delivered = prompt, delay, 0
        self._chunks: deque[Chunk] = deque()
        self._has_penalties = prompt.scorer.has_penalties and not isinstance(prompt, OnePoint)
        # The penalties' gradients that are under way, each with the number of rounds that it stands for.
        self._waiting: deque[tuple[Floats | float, int]] = deque([(0.0, delay)])

    def begin(self, progress: float, l1: bool) -> None:
        self._prompt.begin(progress, l1)

    def penalties(self, x: Floats, rounds: int) -> Floats:
        g = np.zeros(x.shape)
        if not self._has_penalties:
            return g
        self._waiting.append((self._prompt.penalties(x, 1), rounds))
        while rounds:
            gradient, count = self._waiting.popleft()
            arriving = min(count, rounds)
            if arriving < count:
                self._waiting.appendleft((gradient, count - arriving))
            g += arriving * gradient
            rounds -= arriving
        return g

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        self._prompt.observe(chunk, first, last, x)
        if first == 0:
            self._chunks.append(chunk)

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        due = chunk.start + last - self._delay
        while self._delivered < due:
            oldest = self._chunks[0]
            until = min(due - oldest.start, oldest.length)
            self._prompt.deliver(oldest, self._delivered - oldest.start, until, g)
            self._delivered = oldest.start + until
            if until == oldest.length:
                self._chunks.popleft()


class VaryingDelay(Gradient):
    """Learner i gets the feedback of round t in round t + delays[t, i]. What arrives together is summed."""

    def __init__(self, prompt: Gradient, delays: Ints, shape: tuple[int, int, int]) -> None:
        super().__init__(prompt.scorer, prompt.epsilon)
        (runs, n, d), T = shape, len(delays)
        self._prompt, self._delays, self._learners = prompt, delays, np.arange(n)
        self._longest = min(int(delays.max()), T)  # Anything later never arrives either.
        # By round of arrival, cyclically, and then by learner and run.
        self._arriving = np.zeros((self._longest + 1, n, runs, d))
        self._penalties = np.zeros(shape)

    def begin(self, progress: float, l1: bool) -> None:
        self._prompt.begin(progress, l1)

    def penalties(self, x: Floats, rounds: int) -> Floats:
        self._penalties = self._prompt.penalties(x, 1)
        return np.zeros(x.shape)

    def observe(self, chunk: Chunk, first: int, last: int, x: Floats) -> None:
        self._prompt.observe(chunk, first, last, x)

    def deliver(self, chunk: Chunk, first: int, last: int, g: Floats) -> None:
        slots = len(self._arriving)
        for place in range(first, last):
            t, feedback = chunk.start + place, self._penalties.copy()
            self._prompt.deliver(chunk, place, place + 1, feedback)
            arrivals = t + np.minimum(self._delays[t], self._longest)
            self._arriving[arrivals % slots, self._learners] += feedback.swapaxes(0, 1)
            g += self._arriving[t % slots].swapaxes(0, 1)
            self._arriving[t % slots] = 0.0
