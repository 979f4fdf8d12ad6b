"""Records the calls that a method makes to its game and channel, and replays them with other feedback."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from dcoco.game.channel import ledger_of
from dcoco.game.game import Game
from dcoco.support.arrays import Floats

_TOLERANCE = 1e-12  # Relative to the largest entry of a learner's vector.
_NOISE_PERIOD = 61  # Rounds after which the noise repeats. It is prime, so that it fits no block length.


class Mismatch(Exception):
    """A watched learner did something other than in the recording, although it was told the same."""


class ReplayEnded(Exception):
    """A replay has seen all that it needs."""


@dataclass(frozen=True)
class Call:
    """One call of a recorded run.

    Attributes:
        name: play, send (which stands for track too), exchange, average or pull.
        given: The decisions that were played, the messages that were sent, or the vectors that were pulled.
        answer: What play or average returned.
        rounds: The number of rounds of a play.
        senders: The `where` of a send, of shape (runs, learners), if it had one.
    """

    name: str
    given: Floats
    answer: Floats | None = None
    rounds: int = 0
    senders: np.ndarray | None = None


class Recorder:
    """Keeps the calls of a single run, and changes nothing."""

    runs = 1

    def __init__(self) -> None:
        self.calls: list[Call] = []

    def play(self, game: Game, x: Floats, rounds: int, l1: bool) -> Floats:
        g = np.asarray(game.play(x, rounds, l1=l1))
        self.calls.append(Call("play", x.copy(), g.copy(), rounds))
        return g

    def send(self, messages: Floats, senders: np.ndarray | None) -> None:
        self.calls.append(Call("send", messages.copy(), senders=None if senders is None else senders.copy()))

    def exchange(self, x: Floats) -> None:
        self.calls.append(Call("exchange", x.copy()))

    def average(self, x: Floats, mean: Floats) -> None:
        self.calls.append(Call("average", x.copy(), mean.copy()))

    def pull(self, public: Floats) -> Floats:
        self.calls.append(Call("pull", public.copy()))
        return public

    def finish(self) -> None:
        pass


class Replay:
    """Plays a recording again, and raises `Mismatch` when a watched learner decides or sends otherwise.

    Messages are put back to their recorded values in place, so the method goes on with those.

    Args:
        watched: Booleans of shape (runs, learners): who gets its recorded feedback. The others get noise.
        heard: Booleans of the same shape: whose messages are put back to the recorded ones.
        noise_sizes: For each run, the size of the noise relative to that of the recorded feedback.

    Attributes:
        pulled_unsent: Whether a pull brought something that does not follow from the heard messages.
    """

    def __init__(
        self, calls: list[Call], watched: np.ndarray, heard: np.ndarray, noise_sizes: Floats
    ) -> None:
        self.runs = len(watched)
        self.pulled_unsent = False
        self._calls = calls
        self._calls_done = self._rounds_done = 0
        self._watched, self._heard = watched[..., None], heard[..., None]
        self._noise = _noise_like(calls, watched.shape) * noise_sizes[:, None, None]
        # How the latest exchanged vectors differed from their recorded values.
        self._exchanged_changes: deque[Floats] = deque(maxlen=10)

    def play(self, game: Game, x: Floats, rounds: int, l1: bool) -> Floats:
        call = self._next_call("play", x, rounds)
        self._require_as_recorded(x, call)
        # The real game is not played, so the channel must be told in which rounds it may send.
        ledger_of(game.channel).open(self._rounds_done, self._rounds_done + rounds)
        self._rounds_done += rounds
        return self._feedback(call)

    def send(self, messages: Floats, senders: np.ndarray | None) -> None:
        call = self._next_call("send", messages)
        self._require_as_recorded(messages, call)
        np.copyto(messages, call.given, where=self._heard)
        if senders is None and call.senders is None:
            return
        # Without a mask, every learner sends.
        now = True if senders is None else senders
        recorded = True if call.senders is None else call.senders
        if (np.not_equal(now, recorded) & self._watched[..., 0]).any():
            raise Mismatch
        if senders is not None and senders.flags.writeable:  # A learner knows which neighbours were silent.
            np.copyto(senders, recorded, where=self._heard[..., 0])

    def exchange(self, x: Floats) -> None:
        call = self._next_call("exchange", x)
        self._require_as_recorded(x, call)
        change = x - call.given
        self._exchanged_changes.append(np.where(self._heard, 0.0, change))  # What is left of it in x itself.
        self._exchanged_changes.append(change)  # What a copy of x still has.
        np.copyto(x, call.given, where=self._heard)

    def average(self, x: Floats, mean: Floats) -> None:
        call = self._next_call("average", x)
        self._require_as_recorded(x, call)
        mean[...] = call.answer

    def pull(self, public: Floats) -> Floats:
        call = self._next_call("pull", public)
        if _rows_agree(public, call.given, self._heard):
            return public
        # A method may pull its own copy of what it exchanged, which `exchange` could not put back.
        change = public - call.given
        if self._follows_from_exchanges(change):
            self._exchanged_changes.append(change)
            return np.where(self._heard, call.given, public)
        self.pulled_unsent = True
        return public

    def finish(self) -> None:
        if self._calls_done < len(self._calls):
            raise Mismatch
        raise ReplayEnded

    def _feedback(self, call: Call) -> Floats:
        assert call.answer is not None
        return np.where(self._watched, call.answer, self._noise[self._rounds_done % _NOISE_PERIOD])

    def _next_call(self, name: str, vectors: Floats, rounds: int = 0) -> Call:
        if self._calls_done == len(self._calls):
            raise Mismatch
        call = self._calls[self._calls_done]
        if (call.name, call.given.shape[1:], call.rounds) != (name, vectors.shape[1:], rounds):
            raise Mismatch
        self._calls_done += 1
        return call

    def _require_as_recorded(self, vectors: Floats, call: Call) -> None:
        if not _rows_agree(vectors, call.given, self._watched):
            raise Mismatch

    def _follows_from_exchanges(self, change: Floats) -> bool:
        """Whether the neighbours could compute a pulled vector from what was exchanged.

        `change` is how the vector differs from its recorded value. It must be a linear combination of the
        changes in the latest exchanged vectors, or in slices of them, since a method may send several vectors
        as one.
        """
        length = change.shape[-1]
        known = [
            earlier[..., start : start + length]
            for earlier in self._exchanged_changes
            for start in range(0, earlier.shape[-1] - length + 1, length)
        ]
        if any(np.array_equal(change, earlier) for earlier in reversed(known)):
            return True
        most = max(1, change[0].size // 3)  # With many more, a combination could match anything.
        return _is_linear_combination(change, known[-most:])


class EarlyReplay(Replay):
    """Tests that a block's early messages do not depend on that block's feedback.

    Every learner gets noise as the feedback of `calls[start]`, and must send as recorded until `calls[stop]`.
    """

    def __init__(self, calls: list[Call], start: int, stop: int) -> None:
        everyone = np.ones(calls[0].given.shape[:2], dtype=bool)
        super().__init__(calls, watched=everyone, heard=everyone, noise_sizes=np.ones(1))
        self._changed_play, self._stop = calls[start], stop

    def _feedback(self, call: Call) -> Floats:
        return self._noise[0].copy() if call is self._changed_play else super()._feedback(call)

    def _next_call(self, name: str, vectors: Floats, rounds: int = 0) -> Call:
        if self._calls_done == self._stop:
            raise ReplayEnded
        return super()._next_call(name, vectors, rounds)


def _noise_like(calls: list[Call], runs_and_learners: tuple[int, ...]) -> Floats:
    """Noise of about the size of the recorded feedback, of shape (_NOISE_PERIOD, runs, learners, d)."""
    feedback = np.array([call.answer for call in calls[:1000] if call.name == "play"])
    size = np.abs(np.nan_to_num(feedback, posinf=0, neginf=0)).mean() or 1.0
    rng, shape = np.random.default_rng(0), (*runs_and_learners, feedback.shape[-1])
    drift = rng.standard_normal(shape)  # Without it, sums of the noise would stay small.
    return size * (drift + rng.standard_normal((_NOISE_PERIOD, *shape)))


def _rows_agree(vectors: Floats, recorded: Floats, rows: np.ndarray) -> bool:
    """Whether the chosen learners' vectors are as recorded. `rows` has shape (runs, learners, 1)."""
    if not np.count_nonzero((vectors != recorded) & rows):  # The usual case, and far quicker.
        return True
    size = np.abs(recorded).max(axis=-1, keepdims=True)
    close = (np.abs(vectors - recorded) <= _TOLERANCE * size) | ~np.isfinite(size)
    return bool((close | ~rows).all())


def _is_linear_combination(wanted: Floats, parts: list[Floats]) -> bool:
    """Whether, in each run, `wanted` is a weighted sum of the `parts`, which have its shape."""
    if not parts or not np.isfinite([wanted, *parts]).all():
        return False
    runs = len(wanted)
    basis = np.stack(parts, axis=-1).reshape(runs, -1, len(parts))
    target = wanted.reshape(runs, -1, 1)
    residual = target - basis @ (np.linalg.pinv(basis, 1e-12) @ target)
    return bool((np.abs(residual).max(axis=1) <= 1e-9 * np.abs(target).max(axis=1)).all())
