"""Stand-ins for a method's game and channel, which record a run or replay it with parts changed."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from dcoco.game.batch import play_batch
from dcoco.game.channel import Channel, ledger_of
from dcoco.game.game import Game
from dcoco.game.method import Method, resolve
from dcoco.game.state import as_state, changeable
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats

_ROUNDING = 1e-12
_NOISES = 61


class Trespass(Exception):
    """The method asked for what only the referee may see."""


class Departure(Exception):
    """A learner did something else than in the recording, although it was told the same."""


class _Finished(Exception):
    pass


@dataclass(frozen=True)
class Call:
    """One call of a recorded run: play, track, exchange, average or pull, with its vectors."""

    name: str
    given: Floats
    answer: Floats | None = None
    rounds: int = 0


class Recording:
    """Lets a lone run be, and keeps its calls."""

    runs = 1

    def __init__(self) -> None:
        self.calls: list[Call] = []

    def play(self, game: Game, x: Floats, rounds: int) -> Floats:
        g = game.play(x, rounds)
        self.calls.append(Call("play", x.copy(), g.copy(), rounds))
        return g

    def send(self, name: str, messages: Floats) -> None:
        self.calls.append(Call(name, messages.copy()))

    def average(self, x: Floats, mean: Floats) -> Floats:
        self.calls.append(Call("average", x.copy(), mean.copy()))
        return mean

    def pull(self, public: Floats) -> Floats:
        self.calls.append(Call("pull", public.copy()))
        return public


class Replay:
    """Plays a recording again, and raises `Departure` when a watched learner decides or sends otherwise.

    Args:
        watched: Of shape (runs, learners): who gets its recorded feedback. The others get noise.
        heard: Of the same shape: whose messages are replaced by the recorded ones.
        loudness: For each run, the size of the noise beside the recorded feedback's.

    Attributes:
        pulled_news: Whether a pull brought what the heard messages do not explain.
    """

    def __init__(self, calls: list[Call], watched: np.ndarray, heard: np.ndarray, loudness: Floats) -> None:
        self.runs, self.pulled_news = len(watched), False
        self._calls, self._place, self._played = calls, 0, 0
        self._watched, self._heard = watched[..., None], heard[..., None]
        self._corrections: deque[Floats] = deque(maxlen=10)
        feedback = np.nan_to_num(
            [call.answer for call in calls[:1000] if call.name == "play"], posinf=0, neginf=0
        )
        rng, shape = np.random.default_rng(0), (*watched.shape, feedback.shape[-1])
        noise = rng.standard_normal(shape) + rng.standard_normal((_NOISES, *shape))  # With a drift.
        self._noise = noise * (np.abs(feedback).mean() or 1.0) * loudness[:, None, None]

    def play(self, game: Game, x: Floats, rounds: int) -> Floats:
        call = self._next("play", x, rounds)
        self._compare(x, call)
        ledger_of(game.channel).open(self._played, self._played + rounds)
        self._played += rounds
        return self._feedback(call)

    def send(self, name: str, messages: Floats) -> None:
        call = self._next(name, messages)
        self._compare(messages, call)
        if name == "exchange":
            change = messages - call.given
            self._corrections += change * ~self._heard, change  # What is left of it in place, and in a copy.
        np.copyto(messages, call.given, where=self._heard)

    def average(self, x: Floats, mean: Floats) -> Floats:
        call = self._next("average", x)
        self._compare(x, call)
        mean[...] = call.answer
        return mean

    def pull(self, public: Floats) -> Floats:
        call = self._next("pull", public)
        if _agree(public, call.given, self._heard):
            return public
        # A method may pull its own copy of what it exchanged, which `send` could not put right.
        if self._follows_from_exchanges(change := public - call.given):
            self._corrections.append(change)
            return np.where(self._heard, call.given, public)
        self.pulled_news = True
        return public

    def finish(self) -> None:
        if self._place < len(self._calls):
            raise Departure
        raise _Finished

    def _feedback(self, call: Call) -> Floats:
        assert call.answer is not None
        return np.where(self._watched, call.answer, self._noise[self._played % _NOISES])

    def _next(self, name: str, vectors: Floats, rounds: int = 0) -> Call:
        if self._place == len(self._calls):
            raise Departure
        call = self._calls[self._place]
        if (call.name, call.given.shape[1:], call.rounds) != (name, vectors.shape[1:], rounds):
            raise Departure
        self._place += 1
        return call

    def _compare(self, vectors: Floats, call: Call) -> None:
        if not _agree(vectors, call.given, self._watched):
            raise Departure

    def _follows_from_exchanges(self, change: Floats) -> bool:
        """Whether it is a linear combination of the latest changes to exchanged vectors, or their parts."""
        length = change.shape[-1]
        known = [
            earlier[..., start : start + length]
            for earlier in self._corrections
            for start in range(0, earlier.shape[-1] - length + 1, length)
        ]
        if any(np.array_equal(change, earlier) for earlier in known[::-1]):
            return True
        known = known[-max(1, change[0].size // 3) :]  # Too many would explain anything.
        if not known or not np.isfinite([change, *known]).all():
            return False
        basis, wanted = (
            np.stack(known, axis=-1).reshape(self.runs, -1, len(known)),
            change.reshape(self.runs, -1, 1),
        )
        rest = wanted - basis @ (np.linalg.pinv(basis, 1e-12) @ wanted)
        return bool((np.abs(rest).max(axis=1) <= 1e-9 * np.abs(wanted).max(axis=1)).all())


class EarlyReplay(Replay):
    """Changes all feedback of the play calls[start], and watches only the calls before calls[stop]."""

    def __init__(self, calls: list[Call], start: int, stop: int) -> None:
        everyone = np.ones(calls[0].given.shape[:2], dtype=bool)
        super().__init__(calls, everyone, everyone, np.ones(1))
        self._changed, self._stop = calls[start], stop

    def _feedback(self, call: Call) -> Floats:
        return self._noise[0].copy() if call is self._changed else super()._feedback(call)

    def _next(self, name: str, vectors: Floats, rounds: int = 0) -> Call:
        if self._place == self._stop:
            raise _Finished
        return super()._next(name, vectors, rounds)


def _agree(vectors: Floats, recorded: Floats, rows: np.ndarray) -> bool:
    if not np.count_nonzero((vectors != recorded) & rows):
        return True
    size = np.abs(recorded).max(axis=-1, keepdims=True)
    close = (np.abs(vectors - recorded) <= _ROUNDING * size) | ~np.isfinite(size)
    return bool((close | ~rows).all())


class _PublicSide:
    """Passes on what a method may use of the real thing."""

    def __init__(self, real: Any, **replaced: Any) -> None:
        vars(self).update(replaced, _fallback=real)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """For `isinstance`."""
        return type(self._fallback)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or not hasattr(self._fallback, name):
            raise AttributeError(name)
        if name.startswith("_") or name == "ledger":
            raise Trespass(name)
        return vars(self).setdefault(name, getattr(self._fallback, name))


def _tapped_channel(channel: Channel, tap: Recording | Replay) -> _PublicSide:
    def state(x: Floats) -> Floats:
        own_length = np.shape(x)[:-1] == channel.shape[:2]
        return as_state(x, np.shape(x) if own_length else channel.shape)

    def send(x: Floats) -> Floats:
        messages = channel.send(x)
        tap.send("track", messages)
        return messages

    def track(target: Floats, estimate: Floats) -> None:
        changeable(estimate, estimate.shape)
        estimate += send(target - estimate)

    def exchange(x: Floats) -> Floats:
        sent = state(x)  # Usually x itself, whose rows the neighbours now know.
        tap.send("exchange", sent)
        return channel.exchange(sent)

    def average(x: Floats) -> Floats:
        return tap.average(state(x), channel.average(x))

    def pull(z: Floats, public: Floats, gamma: Floats | float) -> None:
        channel.pull(z, tap.pull(as_state(public, z.shape)), gamma)

    return _PublicSide(channel, send=send, track=track, exchange=exchange, average=average, pull=pull)


def play_tapped(problem: Problem, method: Method, tap: Recording | Replay) -> None:
    def play(self: Method, game: Game, p: SimpleNamespace) -> None:
        def play_rounds(x: Floats, rounds: int = 1) -> Floats:
            return tap.play(game, as_state(x, game.channel.shape), rounds)

        channel = _tapped_channel(game.channel, tap)
        stand_in: Any = _PublicSide(game, play=play_rounds, play_lazily=play_rounds, channel=channel)
        type(method).play(self, stand_in, p)
        if isinstance(tap, Replay):
            tap.finish()

    kind = type(method)
    tapped: Method = object.__new__(
        type(kind.__name__, (kind,), {"play": play, "__module__": kind.__module__})
    )
    vars(tapped).update(vars(method))
    with suppress(_Finished):
        play_batch(problem, tapped, [resolve(method, problem.constants)] * tap.runs, 0)
