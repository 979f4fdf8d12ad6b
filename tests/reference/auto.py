"""The pseudocode of docs/findings/auto.md, one learner at a time and with whole matrices, and its game.

Unlike the rest of this package, it was written beside the code that it tests.
"""

import copy
import math

import numpy as np

from .compressors import as_float
from .learners import ChocoNode
from .links import Post
from .problem import LocalLoss, projection

norm = np.linalg.norm


def uniform(levels, bits):
    def compress(x):
        largest = max(abs(x))
        steps = [round(levels * value / largest) if largest else 0 for value in x]
        size = bits + len(x) * math.ceil(math.log2(2 * levels + 1))
        return np.array(steps) * as_float(largest, bits) / levels, size

    return compress


class Newton:
    """`first` gossips y, and `second` gossips x."""

    def __init__(self, i, c, p, project, compressor):
        self.c, self.p, self.project = c, p, project
        self.first, self.second = (ChocoNode(i, np.zeros(c.d), p.gamma, compressor) for _ in range(2))
        self.decision, self.correction, self.trend = np.zeros((3, c.d))
        self.S, self.kappa, self.refreshed = np.zeros((c.d, c.d)), 1, 0

    def before_first(self, t, gradients):
        self.g = sum(gradients) / len(gradients)
        self.S += sum(np.outer(g, g) for g in gradients)
        self.first.z = self.g + self.correction

    def before_second(self, t, L):
        y, x = self.first.z, self.second.z
        self.correction = y - self.g
        self.S += L * np.outer(y, y)
        if 20 * t >= 21 * self.refreshed:
            self.P, self.refreshed = self.metric(x, t), t
        step = L * np.linalg.solve(self.P, y)
        if y.any():
            x = x - self.p.scale * max(1, min(self.kappa, self.eta / (10 * y @ step))) * step
        for _ in range(3):
            if (normal := x - self.project(x)).any():
                way = np.linalg.solve(self.P, normal)
                x = x - way * (normal @ normal) / (normal @ way)
        self.second.z = x

    def blocks(self):
        block = np.arange(self.c.d) // self.p.width
        return np.where(block[:, None] == block, self.S, 0)

    def metric(self, x, t):
        c, S = self.c, self.blocks()
        if not S.any():  # No feedback has arrived, so there is no step to take.
            return np.eye(c.d)
        start = min(4 * c.M0 / c.G0, c.R) if c.M0 else c.R
        radius = min(max(4 * norm(x), start), c.R)
        tau = 2 / (self.p.gamma * c.rho * c.up)
        self.eta = eta = 3 * (math.sqrt(x @ S @ x) + start * math.sqrt(S.trace()) / t) / math.sqrt(t + tau)
        return S / eta + np.diag(np.sqrt(S.trace() + 3 * c.d * np.diag(S)) / (4 * radius) + c.alpha * t / 2)

    def finish(self, t):
        move = self.project(self.second.z) - self.decision
        S, trend = self.blocks(), self.trend
        lengths = math.sqrt((move @ S @ move) * (trend @ S @ trend))
        cosine = move @ S @ trend / lengths if lengths else 0
        self.kappa = min(max(self.kappa * (1 + (cosine - 0.03) / 5), 1), 1 + t / 30)
        self.trend = 0.97 * self.trend + 0.03 * move
        self.decision = self.project(self.second.z)


class Explorer:
    """`first` gossips z, and `second` gossips v."""

    def __init__(self, i, c, p, project, compressor):
        self.c, self.p, self.project = c, p, project
        self.first, self.second = (ChocoNode(i, np.zeros(d), p.gamma, compressor) for d in (c.d, 1))
        self.decision, self.w = np.zeros(c.d), 0

    def before_first(self, t, estimates):
        for played, g in enumerate(estimates, start=t - len(estimates)):
            s = 1 - played / self.c.T
            self.first.add(s**2 * (g - self.c.alpha * self.decision))
            self.second.add(norm(s**2 * g) ** 2 / self.c.n)
            self.w += s**2

    def before_second(self, t, L):
        pass

    def finish(self, t):
        noise = math.sqrt(self.c.T * abs(self.second.z[0]) / self.w)
        k = max(1, norm(self.first.z) ** 2 / (3 * abs(self.second.z[0])))
        weight = self.c.alpha * self.w + noise / (self.p.scale * self.p.length * k)
        self.decision = self.project(-self.first.z / weight)


def play(kind, c, p, *, A, features, labels, loss, domain, radius, compressor, directions, link_rng, classes):
    """Each learner's average loss, and the bits, after each round. `c` has the constants, `p` the values."""
    project = projection(domain, radius, c.d, getattr(p, "epsilon", 0), classes)
    learners = [kind(i, c, p, project, compressor) for i in range(c.n)]
    posts = Post(A, c.up, link_rng), Post(A, c.up, copy.deepcopy(link_rng))  # The same links fail for both.
    held, seen = [[np.zeros(c.d)] * c.n] * c.delay, [[] for _ in learners]
    scores, bits, t = [], np.zeros(c.T, dtype=int), 0
    while t < c.T:
        L = min(1 + t // p.pace, c.T - t)
        for _ in range(L):
            losses = [LocalLoss(loss, features[t, i], labels[t, i], c.alpha) for i in range(c.n)]
            points, feedback, s = [], [], 1 - t / c.T
            for i, learner in enumerate(learners):
                if kind is Newton:
                    points.append(learner.decision)
                    feedback.append(losses[i].gradient(points[i]))
                else:
                    points.append(learner.decision + s * p.epsilon * directions[t, i])
                    value, baseline = losses[i].value(points[i]), np.mean(seen[i] or [0])
                    feedback.append(c.d / (s * p.epsilon) * (value - baseline) * directions[t, i])
                    seen[i].append(value)
            scores.append([np.mean([f.value(point) for f in losses]) for point in points])
            held.append(feedback)
            t += 1
        arrived, held = held[:L], held[L:]
        for i, learner in enumerate(learners):
            learner.before_first(t, [feedback[i] for feedback in arrived])
        bits[t - 1] += posts[0].deliver([learner.first for learner in learners])
        for learner in learners:
            learner.before_second(t, L)
        bits[t - 1] += posts[1].deliver([learner.second for learner in learners])
        for learner in learners:
            learner.finish(t)
    return np.cumsum(scores, axis=0) / np.arange(1, c.T + 1)[:, None], bits.cumsum()
