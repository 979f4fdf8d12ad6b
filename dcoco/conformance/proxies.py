"""Stand-ins for a method's game and channel, which pass each call through a `Recorder` or a `Replay`."""

from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcoco.conformance.replay import Recorder, Replay, ReplayEnded
from dcoco.game.batch import play_batch
from dcoco.game.channel import Channel, senders_of
from dcoco.game.game import Game
from dcoco.game.guard import with_class_attributes
from dcoco.game.method import Method, resolve
from dcoco.game.state import as_state, changeable
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats


class PrivateAttribute(Exception):
    """The method read an attribute that is not for methods. The message is its name."""


class _Proxy:
    """Has the public attributes of the real object, and some that replace them."""

    def __init__(self, real: object, **replaced: object) -> None:
        vars(self).update(replaced, _real=real)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """So that `isinstance` takes it for the real object."""
        return type(self._real)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or not hasattr(self._real, name):
            raise AttributeError(name)
        if name.startswith("_") or name == "ledger":
            raise PrivateAttribute(name)
        vars(self)[name] = getattr(self._real, name)  # The next read need not come here.
        return vars(self)[name]


def play_through(listener: Recorder | Replay, problem: Problem, method: Method) -> None:
    """Play the method, with the listener between it and the game."""

    def play(self: Method, game: Game, p: SimpleNamespace) -> None:
        type(method).play(self, _game_proxy(game, listener), p)
        listener.finish()

    points = [resolve(method, problem.constants)] * listener.runs
    with suppress(ReplayEnded):
        play_batch(problem, with_class_attributes(method, {"play": play}), points, 0)


def _game_proxy(game: Game, listener: Recorder | Replay) -> Any:
    def play(x: Floats, rounds: int = 1, *, l1: bool = True) -> Floats:
        return listener.play(game, as_state(x, game.channel.shape), rounds, l1)

    return _Proxy(game, play=play, play_lazily=play, channel=_channel_proxy(game.channel, listener))


def _channel_proxy(channel: Channel, listener: Recorder | Replay) -> _Proxy:
    def as_vectors(x: Floats) -> Floats:
        has_own_length = np.shape(x)[:-1] == channel.shape[:2]
        return as_state(x, np.shape(x) if has_own_length else channel.shape)

    def send(x: Floats, where: ArrayLike | None = None) -> Floats:
        messages = channel.send(x, where)
        listener.send(messages, None if where is None else senders_of(where, channel.shape))
        return messages

    def track(target: Floats, estimate: Floats, where: ArrayLike | None = None) -> None:
        changeable(estimate, estimate.shape)
        estimate += send(target - estimate, where)

    def exchange(x: Floats) -> Floats:
        vectors = as_vectors(x)  # Usually x itself, so a replay puts back the method's own array.
        listener.exchange(vectors)
        return channel.exchange(vectors)

    def average(x: Floats) -> Floats:
        mean = channel.average(x)
        listener.average(as_vectors(x), mean)
        return mean

    def pull(z: Floats, public: Floats, gamma: Floats | float) -> None:
        channel.pull(z, listener.pull(as_state(public, z.shape)), gamma)

    return _Proxy(channel, send=send, track=track, exchange=exchange, average=average, pull=pull)
