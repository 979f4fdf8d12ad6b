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
NEIGHBOUR_FACTOR = 2  # Along a range, the neighbours of a value are this many times smaller and larger.
_LONGEST_LIST = 4.0  # Listed values are one unit apart, or closer if they would cover more units than this.


class Axis(ABC):
    """One parameter's values."""

    @property
    @abstractmethod
    def values(self) -> Sequence[Any] | None:
        """All of them, or None if they are real numbers."""

    @property
    @abstractmethod
    def starting_range(self) -> tuple[float, float]:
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
    def _numbers(self) -> list[float]:
        return [value for value in self.listed if is_number(value)]

    @property
    def _spacing(self) -> float:
        return min(1.0, _LONGEST_LIST / len(self.listed))

    @property
    def starting_range(self) -> tuple[float, float]:
        return -0.5 * self._spacing, (len(self.listed) - 0.5) * self._spacing

    def snap(self, positions: Floats) -> Floats:
        return np.clip(np.round(positions / self._spacing), 0, len(self.listed) - 1) * self._spacing

    def value_at(self, position: float) -> Any:
        index = round(position / self._spacing)
        return self.listed[min(max(index, 0), len(self.listed) - 1)]

    def position_of(self, value: Any) -> float:
        if value not in self.listed and is_number(value) and self._numbers:
            value = min(self._numbers, key=lambda number: abs(number - value))
        index = self.listed.index(value) if value in self.listed else len(self.listed) // 2
        return index * self._spacing

    def beside(self, number: float) -> tuple[list[Any], list[Any]]:
        ascending = sorted(self._numbers)
        lower = [other for other in reversed(ascending) if other < number]
        higher = [other for other in ascending if other > number]
        return lower, higher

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
        """The least and the greatest magnitude that a search may try."""
        least = max(self.span.least, self.span.low / 10**WIDENING)
        most = min(self.span.most, self.span.high * 10**WIDENING)
        return (math.ceil(least), math.floor(most)) if self.span.whole else (least, most)

    @property
    def values(self) -> range | None:
        least, most = self._limits
        return range(int(least), int(most) + 1) if self.span.whole else None

    @property
    def starting_range(self) -> tuple[float, float]:
        return math.log10(self.span.low), math.log10(self.span.high)

    def snap(self, positions: Floats) -> Floats:
        inside = np.clip(positions, *np.log10(self._limits))
        return np.log10(np.round(10**inside)) if self.span.whole else inside

    def value_at(self, position: float) -> float:
        return self._nearest(10 ** float(position))

    def position_of(self, value: Any) -> float:
        if not is_number(value) or not math.isfinite(value):
            return sum(self.starting_range) / 2
        least, most = self._limits
        return math.log10(min(max(self.sign * value, least), most))

    def beside(self, number: float) -> tuple[list[Any], list[Any]]:
        # At a limit, scaling gives the number itself. For a negative number, halving gives the higher one.
        near = [self.scaled(number, 1 / NEIGHBOUR_FACTOR), self.scaled(number, NEIGHBOUR_FACTOR)]
        lower = [other for other in near if other < number]
        higher = [other for other in near if other > number]
        return lower[:1], higher[:1]

    def scaled(self, number: float, factor: float) -> float:
        """The value nearest to `factor` times the number."""
        return self._nearest(abs(number) * factor)

    def is_limit(self, value: Any) -> bool:
        """Whether the field allows nothing beyond the value."""
        return value in (self.span.least, self.span.most)

    def described(self) -> object:
        return {name: str(end) for name, end in asdict(self.span).items()}

    def _nearest(self, magnitude: float) -> float:
        least, most = self._limits
        rounded = round(magnitude) if self.span.whole else float(f"{magnitude:.3g}")
        return self.sign * min(max(rounded, least), most)
