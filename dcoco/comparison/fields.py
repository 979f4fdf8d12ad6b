"""Which of a method's fields a sweep varies, and along which axes."""

import inspect
import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from dcoco.comparison.axes import Axis, ListAxis, RangeAxis
from dcoco.comparison.plan import Plan, Point, is_number
from dcoco.game.method import Method, Params
from dcoco.game.space import Span, declared

_AROUND = 100  # An undeclared field's range is its default, divided and multiplied by this.
_DECAYS = (0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)  # Usual rates of decay, as for momentum.
_BLOCK_LENGTHS = ("L", "K", "L1", "L2")  # The only whole numbers that are searched without a declaration.

ValuesInUse = Callable[[Point], Params]
"""Gives what a method resolves at a point, or an empty dict if the point is invalid."""


def axes_of(method: Method, plan: Plan, in_use: ValuesInUse) -> tuple[dict[str, Axis], list[str]]:
    """The axes of a sweep, and notes for the user on fields that declare no range.

    The plan's grid gives axes. With `plan.search`, so do the method's other fields, unless they are `fixed`.
    """
    axes: dict[str, Axis] = {key: ListAxis(values) for key, values in plan.grid.items()}
    if not plan.search:
        return axes, []
    guessed, untuned = [], []
    for key in [field.name for field in fields(method) if field.name not in plan.grid]:
        declaration, default = declared(type(method), key), getattr(method, key)
        if declaration is None:
            axis = _guessed_axis(key, default, in_use({}).get(key))
            if axis and _changes_a_run(key, axis, in_use):
                axes[key] = axis
                low, high = sorted(axis.value_at(position) for position in axis.starting_range)
                guessed.append(f"{key} from {low:g} to {high:g}")
            elif is_number(default):
                untuned.append(f"{key}={default}")
        elif isinstance(declaration, Span):
            axes[key] = RangeAxis(declaration)
        elif declaration:  # The list of a `fixed` field is empty.
            axes[key] = ListAxis(declaration)
    return dict(sorted(axes.items())), _notes(method, guessed, untuned + _untyped_numbers(method))


def starting_values(axis: Axis) -> list[Any]:
    """All the listed values, or some from all over the range in which a search begins."""
    if isinstance(axis, ListAxis):
        return axis.listed
    positions = np.linspace(*axis.starting_range, num=25)
    return list(dict.fromkeys(axis.value_at(position) for position in positions))


def _guessed_axis(key: str, default: Any, resolved: Any) -> Axis | None:
    """The axis of a field that declares no range. `resolved` is the value in use for its default."""
    number = resolved if isinstance(default, str | None) else default
    if not is_number(number) or not math.isfinite(number):
        return None
    is_real = isinstance(resolved if is_number(resolved) else number, float)
    if not is_real:
        return RangeAxis(Span(1, 500, whole=True)) if key in _BLOCK_LENGTHS else None
    centre = abs(number) if number != 0 else 1 / _AROUND  # A log scale has no zero, so that range ends at 1.
    axis = RangeAxis(Span(centre / _AROUND, centre * _AROUND), sign=-1 if number < 0 else 1)
    if _DECAYS[0] <= number < 1:  # It may be a rate of decay, and a log scale has few values near 1.
        return ListAxis(sorted({*starting_values(axis), *_DECAYS}))
    return axis


def _changes_a_run(key: str, axis: Axis, in_use: ValuesInUse) -> bool:
    """Whether some valid value on the axis gives other values in use than the default does."""
    by_default = in_use({})
    resolved = (in_use({key: value}) for value in starting_values(axis))
    return any(params and params != by_default for params in resolved)


def _untyped_numbers(method: Method) -> list[str]:
    """Class attributes that look like parameters, but are no fields."""
    typed = {*inspect.get_annotations(type(method)), *vars(method)}
    return [
        f"{key}={value} (it has no type annotation, so it is not a field)"
        for key, value in vars(type(method)).items()
        if isinstance(value, float) and key not in typed
    ]


def _notes(method: Method, guessed: list[str], untuned: list[str]) -> list[str]:
    notes = []
    if guessed:
        notes.append(
            f"{method.title()} declares no range for some parameters, so they are searched around their "
            f"defaults: {', '.join(guessed)}. Declare ranges with dcoco.searched."
        )
    if untuned:
        notes.append(
            f"{method.title()} has parameters that are not tuned: {', '.join(untuned)}. "
            "To tune one, declare its range with dcoco.searched."
        )
    return notes
