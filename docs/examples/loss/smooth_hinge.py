from dataclasses import dataclass

import numpy as np

import dcoco


@dataclass(frozen=True, kw_only=True)
class SmoothHinge(dcoco.Loss):
    """The hinge max(0, 1 - m), with a parabola over the margins from 1 - width to 1."""

    width: float = 1.0

    def value(self, margin):
        shortfall = np.maximum(1 - margin, 0)
        curved = np.minimum(shortfall, self.width)
        return curved**2 / (2 * self.width) + shortfall - curved

    def slope(self, margin):
        return -np.clip((1 - margin) / self.width, 0, 1)
