"""The values that a sweep may try for one parameter, and where they lie in the search's coordinates.

A search works with positions. Along a range, the position is the logarithm of the value, so one unit is a
factor of ten. Listed values are evenly spaced.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dcoco.comparison.plan import is_number
from dcoco.game.space import Span
from dcoco.support.arrays import Floats

WIDENING = 4  # The decades by which a search may go past either end of a declared range.
NEIGHBOUR_FACTOR = 2
_LONGEST_LIST = 4.0  # The most units that listed values cover.


class Axis(ABC):
    """One parameter's values."""

    @property
    @abstractmethod
    def values(self) -> Sequence[Any] | None:
        """All of them, or None if they are real numbers."""

    @property
    @abstractmethod
    def start(self) -> tuple[float, float]:
        """The positions between which a search begins."""

    @abstractmethod
    def snap(self, positions: Floats) -> Floats:
        """The nearest positions that have a value."""

    @abstractmethod
    def value_at(self, position: float) -> Any:
        """The value nearest to a position."""

    @abstractmethod
    def position_of(self, value: Any) -> float:
        """Where a value lies. One that has no place on the axis gets the middle."""

    @abstractmethod
    def beside(self, number: float) -> tuple[list[Any], list[Any]]:
        """The values that may serve as a number's lower and upper neighbour, the preferred one first."""

    @abstractmethod
    def described(self) -> object:
        """The axis as JSON, for a result's key."""


@dataclass(frozen=True)
class ListAxis(Axis):
    """Listed numbers or words."""

    listed: list[Any]

    @property
    def values(self) -> list[Any]:
        return self.listed

    @property
    def _spacing(self) -> float:
        return min(1.0, _LONGEST_LIST / len(self.listed))

    @property
    def start(self) -> tuple[float, float]:
        return -0.5 * self._spacing, (len(self.listed) - 0.5) * self._spacing

    def snap(self, positions: Floats) -> Floats:
        return np.clip(np.round(positions / self._spacing), 0, len(self.listed) - 1) * self._spacing

    def value_at(self, position: float) -> Any:
        return self.listed[min(max(round(position / self._spacing), 0), len(self.listed) - 1)]

    def position_of(self, value: Any) -> float:
        numbers = [own for own in self.listed if is_number(own)]
        if value not in self.listed and is_number(value) and numbers:
            value = min(numbers, key=lambda own: abs(own - value))
        index = self.listed.index(value) if value in self.listed else len(self.listed) // 2
        return index * self._spacing

    def beside(self, number: float) -> tuple[list[Any], list[Any]]:
        numbers = sorted(own for own in self.listed if is_number(own))
        return [own for own in reversed(numbers) if own < number], [own for own in numbers if own > number]

    def described(self) -> object:
        return self.listed


@dataclass(frozen=True)
class RangeAxis(Axis):
    """Numbers on a log scale. Real ones have three significant digits.

    Attributes:
        sign: -1 if the values are the negatives of the span's.
    """

    span: Span
    sign: int = 1

    @property
    def _limits(self) -> tuple[float, float]:
        least = max(self.span.least, self.span.low / 10**WIDENING)
        most = min(self.span.most, self.span.high * 10**WIDENING)
        return (math.ceil(least), math.floor(most)) if self.span.whole else (least, most)

    @property
    def values(self) -> range | None:
        least, most = self._limits
        return range(int(least), int(most) + 1) if self.span.whole else None

    @property
    def start(self) -> tuple[float, float]:
        return math.log10(self.span.low), math.log10(self.span.high)

    def snap(self, positions: Floats) -> Floats:
        inside = np.clip(positions, *np.log10(self._limits))
        return np.log10(np.round(10**inside)) if self.span.whole else inside

    def value_at(self, position: float) -> float:
        return self._nearest(10 ** float(position))

    def position_of(self, value: Any) -> float:
        if not is_number(value) or not math.isfinite(value):
            return sum(self.start) / 2
        least, most = self._limits
        return math.log10(min(max(self.sign * value, least), most))

    def beside(self, number: float) -> tuple[list[Any], list[Any]]:
        near = [self.scaled(number, 1 / NEIGHBOUR_FACTOR), self.scaled(number, NEIGHBOUR_FACTOR)]
        return [own for own in near if own < number][:1], [own for own in near if own > number][:1]

    def scaled(self, number: float, factor: float) -> float:
        """The value nearest to `factor` times the number."""
        return self._nearest(abs(number) * factor)

    def is_limit(self, value: Any) -> bool:
        """Whether the field allows nothing beyond the value."""
        return value in (self.span.least, self.span.most)

    def described(self) -> object:
        return {name: str(end) for name, end in asdict(self.span).items()}

    def _nearest(self, size: float) -> float:
        least, most = self._limits
        rounded = round(size) if self.span.whole else float(f"{size:.3g}")
        return self.sign * min(max(rounded, least), most)
