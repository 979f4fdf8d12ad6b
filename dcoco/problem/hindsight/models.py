"""The loss as Newton's method sees it: as it is if it is smooth, and with its kinks rounded off if not."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np

from dcoco.problem.hindsight.newton import Curvature, ScalarCurvature
from dcoco.problem.hindsight.sample import Sample
from dcoco.support.arrays import Floats


class Expansion(NamedTuple):
    """A model's line and curvature at some scores. For all scores s, ℓ(s) ≥ intercept + slope·s."""

    intercept: Floats
    slope: Floats
    curvature: Curvature


class Model(Protocol):
    """A smooth stand-in for a sample's loss."""

    def slope(self, scores: Floats) -> Floats: ...

    def expand(self, scores: Floats) -> Expansion: ...

    def refined(self, scores: Floats, width_factor: float) -> "Model":
        """A model that is closer to the loss near these scores.

        It rounds off each kink over a range that is `width_factor` times as wide.
        """


@dataclass(frozen=True)
class Smooth:
    """A smooth loss of one score."""

    sample: Sample

    def slope(self, scores: Floats) -> Floats:
        return self.sample.slope(scores)

    def expand(self, scores: Floats) -> Expansion:
        slope = self.slope(scores)
        step = 1e-6 * (1 + np.abs(scores))
        second = np.maximum(self.slope(scores + step) - slope, 0.0) / step
        return Expansion(self.sample.intercept(scores, slope), slope, ScalarCurvature(self.sample, second))

    def refined(self, scores: Floats, width_factor: float) -> Self:
        return self


@dataclass(frozen=True)
class Averaged:
    """A loss of one score, averaged over a window around each score, which rounds off its kinks.

    The window reaches `share·width` above the score. Moving that share to where the kink was
    found is the method of multipliers: it removes the bias without a very narrow window.
    """

    sample: Sample
    width: float
    share: Floats | float = 0.5
    last_slope: Floats | None = None

    def slope(self, scores: Floats) -> Floats:
        _, chord, _ = self._slopes(scores)
        return chord

    def expand(self, scores: Floats) -> Expansion:
        """The line mixes the tangents at the window's ends, so it is below ℓ too."""
        low, high = self._window(scores)
        low_slope, slope, high_slope = self._slopes(scores)
        mix = (slope - low_slope) / np.where(high_slope > low_slope, high_slope - low_slope, 1.0)
        low_intercept = self.sample.intercept(low, low_slope)
        high_intercept = self.sample.intercept(high, high_slope)
        intercept = (1 - mix) * low_intercept + mix * high_intercept
        second = np.maximum(high_slope - low_slope, 0.0) / self.width
        return Expansion(intercept, slope, ScalarCurvature(self.sample, second))

    def refined(self, scores: Floats, width_factor: float) -> Self:
        """Narrower windows, placed so that a score on a kink keeps its present slope."""
        low_slope, slope, high_slope = self._slopes(scores)
        # A window that has left its kink behind turns away from it.
        change = 0.0 if self.last_slope is None else np.sign(slope - self.last_slope)
        share = np.clip(np.zeros_like(slope) + self.share + change, 0.0, 1.0)
        np.divide(slope - low_slope, high_slope - low_slope, out=share, where=high_slope > low_slope)
        width = max(self.width * width_factor, 1e-7 * self.sample.unit)
        return replace(self, width=width, share=share, last_slope=slope)

    def _window(self, scores: Floats) -> tuple[Floats, Floats]:
        high = scores + self.share * self.width
        return high - self.width, high

    def _slopes(self, scores: Floats) -> tuple[Floats, Floats, Floats]:
        """The slopes at the window's low end, of its chord, and at its high end."""
        low, high = self._window(scores)
        low_slope, high_slope = self.sample.slope(low), self.sample.slope(high)
        chord = (self.sample.value(high) - self.sample.value(low)) / self.width
        return low_slope, np.clip(chord, low_slope, high_slope), high_slope
