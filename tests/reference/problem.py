"""Losses and decision sets."""

import math

import numpy as np

# Each loss as (value, slope), both functions of the margin.
MARGIN_LOSSES = {
    "logistic": (lambda m: np.logaddexp(0.0, -m), lambda m: -math.exp(-np.logaddexp(0.0, m))),
    "hinge": (lambda m: max(0.0, 1 - m), lambda m: -1.0 if m < 1 else 0.0),
    "squared": (lambda m: (1 - m) ** 2 / 2, lambda m: m - 1),
    "linear": (lambda m: -m, lambda m: -1.0),
}


class LocalLoss:
    """The loss of one learner in one round."""

    def __init__(self, name, a, y, alpha):
        self.of_margin, self.slope = MARGIN_LOSSES[name]
        self.a, self.y, self.alpha = a, y, alpha

    def value(self, x):
        return self.of_margin(self.y * (self.a @ x)) + self.alpha / 2 * (x @ x)

    def gradient(self, x):
        return self.slope(self.y * (self.a @ x)) * self.y * self.a + self.alpha * x


def project_ball(x, radius):
    norm = np.linalg.norm(x)
    return x if norm <= radius else x * (radius / norm)


def project_box(x, radius):
    return np.clip(x, -radius, radius)


def project_l1(x, radius):
    """Soft-threshold `x`, bisecting for the threshold until no float is left between the ends."""
    size = np.abs(x)
    if size.sum() <= radius:
        return x
    low, high = 0.0, size.max()
    while low < (middle := (low + high) / 2) < high:
        if np.maximum(size - middle, 0).sum() > radius:
            low = middle
        else:
            high = middle
    return np.sign(x) * np.maximum(size - high, 0)


def projection(domain, radius, d, epsilon):
    """The projection onto (1 - ε/r)K, where r is the radius of the largest ball inside K."""
    project, r = {
        "ball": (project_ball, radius),
        "box": (project_box, radius),
        "l1": (project_l1, radius / math.sqrt(d)),
    }[domain]
    if epsilon >= r:
        raise ValueError(f"epsilon = {epsilon} must be less than r = {r}")
    return lambda x: project(x, (1 - epsilon / r) * radius)
