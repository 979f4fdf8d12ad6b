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


# Each as (value, slope), both functions of the residual ⟨a, x⟩ - y. The last stands for a user's own.
RESIDUAL_LOSSES = {
    "least_squares": (lambda e: e**2 / 2, lambda e: e),
    "absolute": (abs, np.sign),
    "Pinball": (lambda e: 0.2 * e if e > 0 else -0.8 * e, lambda e: 0.2 if e > 0 else -0.8),
}


def of_example(name, a, y, x):
    """(value, gradient, whether the prediction is wrong). A class y is the number of its row in x."""
    if name in MARGIN_LOSSES:
        value, slope = (function(y * (a @ x)) for function in MARGIN_LOSSES[name])
        return value, slope * y * a, y * (a @ x) <= 0
    if name in RESIDUAL_LOSSES:
        value, slope = (function(a @ x - y) for function in RESIDUAL_LOSSES[name])
        return value, slope * a, math.nan
    scores, y = [sum(row * a) for row in x.reshape(-1, len(a))], int(y)
    value = np.logaddexp.reduce(scores) - scores[y]
    chances = [math.exp(score - scores[y] - value) for score in scores]
    gradient = np.concatenate([(chance - (c == y)) * a for c, chance in enumerate(chances)])
    return value, gradient, any(score >= scores[y] for c, score in enumerate(scores) if c != y)


class LocalLoss:
    """The loss of one learner in one round: the mean over its examples, of which there may be one."""

    def __init__(self, name, a, y, alpha, l1=0.0):
        self.name, self.alpha, self.l1 = name, alpha, l1
        self.examples = list(zip(np.atleast_2d(a), np.atleast_1d(y), strict=True))

    def _mean(self, x, part):
        return sum(of_example(self.name, a, y, x)[part] for a, y in self.examples) / len(self.examples)

    def value(self, x):
        return self._mean(x, 0) + self.alpha / 2 * (x @ x) + self.l1 * np.abs(x).sum()

    def gradient(self, x):
        return self._mean(x, 1) + self.alpha * x + self.l1 * np.sign(x)

    def error(self, x):
        return self._mean(x, 2)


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


def project_trace(x, radius, rows):
    left, sizes, right = np.linalg.svd(x.reshape(rows, -1), full_matrices=False)
    return x if sizes.sum() <= radius else (left @ np.diag(project_l1(sizes, radius)) @ right).ravel()


def _shrunk(domain, radius, d, epsilon, rows):
    """The radius of (1 - ε/r)K, where r is the radius of the largest ball inside K."""
    r = radius / math.sqrt({"l1": d, "trace": min(rows, d // rows)}.get(domain, 1))
    if epsilon >= r:
        raise ValueError(f"epsilon = {epsilon} must be less than r = {r}")
    return (1 - epsilon / r) * radius


def projection(domain, radius, d, epsilon, rows=1):
    """The projection onto (1 - ε/r)K."""
    project = {
        "ball": project_ball,
        "box": project_box,
        "l1": project_l1,
        "trace": lambda x, radius: project_trace(x, radius, rows),
        "none": lambda x, radius: x,
    }[domain]
    radius = _shrunk(domain, radius, d, epsilon, rows)
    return lambda x: project(x, radius)


def proximal_map(project, l1):
    """(v, η) -> argmin ηλ|x|₁ + |x - v|²/2 over the set, by Dykstra's method, which suits any convex set."""

    def prox(v, eta):
        x, shrunk_by, projected_by = v, 0.0, 0.0
        for _ in range(100_000):
            y = np.sign(x + shrunk_by) * np.maximum(np.abs(x + shrunk_by) - eta * l1, 0)
            shrunk_by = x + shrunk_by - y
            before, x = x, project(y + projected_by)
            projected_by = y + projected_by - x
            if max(np.abs(x - y).max(), np.abs(x - before).max()) < 1e-14:
                return x
        raise ArithmeticError("Dykstra's method did not converge")

    return prox


def linear_minimizer(domain, radius, d, epsilon, rows=1):
    """argmin ⟨q, v⟩ over (1 - ε/r)K. Ties go to the lowest coordinate, and a zero in q gives a zero."""
    radius = _shrunk(domain, radius, d, epsilon, rows)

    def vertex(q):
        if domain == "ball" and q.any():
            return -radius * q / np.linalg.norm(q)
        if domain == "trace" and q.any():
            left, _, right = np.linalg.svd(q.reshape(rows, -1))
            return -radius * np.outer(left[:, 0], right[0]).ravel()
        return -radius * np.sign(q) * (np.eye(d)[np.argmax(np.abs(q))] if domain == "l1" else 1)

    return vertex
