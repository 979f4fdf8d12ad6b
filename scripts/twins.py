"""Twins: one method as two authors would write it. No verdict should tell them apart."""

import dataclasses
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

import dcoco
from dcoco.game.method import Params
from dcoco.game.space import Span, declared

UNITS, RANGES, DEFAULTS = "units", "ranges", "defaults"


def twin_of(
    original: type[dcoco.Method], differences: tuple[str, ...], rng: np.random.Generator
) -> dcoco.Method:
    """A method that can do exactly what `original` can, but is declared differently.

    Args:
        differences: With UNITS, the step is in units up to 100 times larger or smaller, and the declared
            numbers stay. With RANGES, each end of each range moves by up to a decade. With DEFAULTS, each
            default is drawn anywhere in its range, on a log scale.
    """
    unit = 10 ** rng.uniform(-2, 2) if UNITS in differences else 1.0

    def resolve(self: Any, c: dcoco.Constants) -> Params:
        return original.resolve(dataclasses.replace(self, scale=self.scale * unit), c)

    fields = []
    for field in dataclasses.fields(original):
        span = declared(original, field.name)
        if isinstance(span, Span):
            span = _moved(span, rng) if RANGES in differences else span
            default = _drawn(span, rng) if DEFAULTS in differences else field.default
            declaration = dcoco.searched(default, span.low, span.high, least=span.least, most=span.most)
            fields.append((field.name, field.type, declaration))
    kind = dataclasses.make_dataclass(
        "Twin", fields, bases=(original,), namespace={"resolve": resolve}, frozen=True, kw_only=True
    )
    return kind()


def _moved(span: Span, rng: np.random.Generator) -> Span:
    low, high = sorted(end * 10 ** rng.uniform(-1, 1) for end in (span.low, span.high))
    low = max(low, span.least)
    high = min(max(high, 3 * low), span.most)
    if span.whole:
        low, high = max(round(low), 1), max(round(high), 3)
    return dataclasses.replace(span, low=low, high=high)


def _drawn(span: Span, rng: np.random.Generator) -> float:
    value = float(np.exp(rng.uniform(np.log(span.low), np.log(span.high))))
    return round(value) if span.whole else value


def wasting(method: dcoco.Method, rounds: int) -> dcoco.Method:
    """The same method, but it plays zero in its last `rounds` rounds. So it is truly worse."""
    honest = type(method)

    def play(self: Any, game: Any, p: SimpleNamespace) -> None:
        honest.play(self, cast(dcoco.Game, _ShorterGame(game, rounds)), p)
        game.play(game.zeros(), rounds)

    return type("Wasteful", (honest,), {"play": play})()


class _ShorterGame:
    """A game that seems to end some rounds early."""

    def __init__(self, game: dcoco.Game, missing: int) -> None:
        self._game = game
        self.constants = dataclasses.replace(game.constants, T=game.constants.T - missing)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._game, name)

    # Bound to this object, these two read its shorter T. Through `__getattr__` they would read the game's.
    rounds = dcoco.Game.rounds
    blocks = dcoco.Game.blocks
