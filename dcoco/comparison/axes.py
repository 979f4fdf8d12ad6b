"""The values that a sweep may try for each of a method's parameters."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from dcoco.comparison.plan import Plan, Point, is_number
from dcoco.game.method import Method, Params
from dcoco.game.space import Span, declared

_REALS_PER_DECADE, _WHOLES_PER_DECADE = 8, 6
_WIDENING = 4  # Decades by which a search may go past either end of a range.
_AROUND = 100  # An undeclared field's range is its default, divided and multiplied by this.
_DECAYS = (0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
_BLOCK_LENGTHS = ("L", "K", "L1", "L2")  # `sweep=fair` has always tuned these names, declared or not.

Place = tuple[int, ...]


@dataclass(frozen=True)
class Axis:
    """A parameter's values.

    Attributes:
        first: The places of the values among which a search begins. It may then move past them.
        span: The range that the values are spaced along, unless they were listed.
    """

    values: list[Any]
    first: range
    span: Span | None = None

    @staticmethod
    def listing(values: list[Any]) -> "Axis":
        return Axis(values, range(len(values)))

    @staticmethod
    def spanning(span: Span, sign: int = 1) -> "Axis":
        density = _WHOLES_PER_DECADE if span.whole else _REALS_PER_DECADE
        least, most = max(span.least, span.low / 10**_WIDENING), min(span.most, span.high * 10**_WIDENING)
        powers = range(math.floor(density * math.log10(least)), math.ceil(density * math.log10(most)) + 1)
        sizes = {min(max(float(f"{10 ** (power / density):.3g}"), least), most) for power in powers}
        values = sorted({max(round(size), 1) for size in sizes} if span.whole else sizes)
        first = [min(range(len(values)), key=lambda i: abs(values[i] - end)) for end in (span.low, span.high)]
        return Axis([sign * value for value in values], range(first[0], first[1] + 1), span)

    def place(self, value: Any) -> int:
        """Where the value stands, or else the nearest number; for another word, the middle."""
        if value in self.values:
            return self.values.index(value)
        numbers = [place for place, own in enumerate(self.values) if is_number(own) and is_number(value)]
        return min(
            numbers, key=lambda i: abs(self.values[i] - value), default=self.first[len(self.first) // 2]
        )

    def at_limit(self, value: Any) -> bool:
        """Whether the field allows nothing beyond the value."""
        return self.span is not None and value in (self.span.least, self.span.most)


def point_at(axes: dict[str, Axis], place: Place) -> Point:
    return {key: axis.values[index] for (key, axis), index in zip(axes.items(), place, strict=True)}


def axes_of(
    method: Method, plan: Plan, check: Callable[[Point], Params]
) -> tuple[dict[str, Axis], list[str]]:
    """The plan's grid and, with `plan.search`, the method's other fields; and notes on the undeclared.

    Args:
        check: Gives the values in use at a point, or none if it is invalid.
    """
    axes = {key: Axis.listing(values) for key, values in plan.grid.items()}
    guessed, left, params = [], [], check({})
    for key in (field.name for field in fields(method) if plan.search and field.name not in axes):
        space, default = declared(type(method), key), getattr(method, key)
        if isinstance(space, Span):
            axes[key] = Axis.spanning(space)
        elif space:
            axes[key] = Axis.listing(space)
        elif space is None:
            axis = _around(key, default, params.get(key))
            # A field that changes no value in use cannot change a run.
            if axis and any(check({key: axis.values[place]}) not in ({}, params) for place in axis.first):
                axes[key] = axis
                ends = sorted(axis.values[place] for place in (axis.first[0], axis.first[-1]))
                guessed.append(f"{key} from {ends[0]:g} to {ends[1]:g}")
            elif is_number(default):
                left.append(f"{key}={default}")
    typed = {*inspect.get_annotations(type(method)), *vars(method)}
    for key, value in vars(type(method)).items() if plan.search else ():
        if isinstance(value, float) and key not in typed:
            left.append(f"{key}={value} (no field, as it has no type)")
    told = [f"is searched around its default: {', '.join(guessed)}"] * bool(guessed)
    told += [f"is not tuned: {', '.join(left)}"] * bool(left)
    notes = [f"What {method.title()} declares no range for {each}. See dcoco.searched." for each in told]
    return dict(sorted(axes.items())), notes


def _around(key: str, default: Any, in_use: Any) -> Axis | None:
    number: Any = default if is_number(default) else in_use if isinstance(default, str | None) else None
    if not is_number(number) or not math.isfinite(number):
        return None
    if not isinstance(in_use if is_number(in_use) else number, float):
        return Axis.spanning(Span(1, 500, whole=True)) if key in _BLOCK_LENGTHS else None
    size = abs(number) or 1 / _AROUND
    axis = Axis.spanning(Span(size / _AROUND, size * _AROUND), -1 if number < 0 else 1)
    if _DECAYS[0] <= number < 1:  # It may be a rate of decay, for which a log scale has no steps near 1.
        first = range(axis.first.start, axis.first.stop + len(_DECAYS))
        return Axis(sorted([*axis.values, *_DECAYS]), first, axis.span)
    return axis
