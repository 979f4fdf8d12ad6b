"""What one learner plays around its decision `x`, and the gradient that it makes of the answer.

`query(f, x, u)` returns `(points played, gradient or its estimate)`.
"""


class FullInformation:
    def query(self, f, x, u):
        return [x], f.gradient(x)


class OnePoint:
    def __init__(self, epsilon, center):
        self.epsilon, self.center = epsilon, center
        self.total, self.count = 0.0, 0

    def query(self, f, x, u):
        point = x + self.epsilon * u
        value = f.value(point)
        baseline = self.total / self.count if self.center and self.count else 0.0
        self.total += value
        self.count += 1
        return [point], len(x) / self.epsilon * (value - baseline) * u


class TwoPoint:
    def __init__(self, epsilon):
        self.epsilon = epsilon

    def query(self, f, x, u):
        plus, minus = x + self.epsilon * u, x - self.epsilon * u
        return [plus, minus], len(x) / (2 * self.epsilon) * (f.value(plus) - f.value(minus)) * u
