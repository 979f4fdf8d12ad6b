"""One learner of each method.

In round `t` (from 1) a learner plays its decision `x`, and then gets these calls:

    start_round(t)
    send()            only if `communicates()`; returns (vector, bits)
    receive(inbox)    likewise; maps each neighbour, and the learner itself, to the vector that it sent
    end_round(g)      g is the gradient at `x`, or its estimate
"""

import math

import numpy as np

from .compressors import uncompressed


def weighted_sum(row, vectors):
    return sum(row[j] * vector for j, vector in vectors.items())


class ChocoNode:
    """One node of Algorithm 1 (Choco-Gossip)."""

    def __init__(self, i, row, z, gamma, compressor):
        self.i, self.row, self.gamma, self.compressor = i, row, gamma, compressor
        self.z = z
        self.z_hat = np.zeros(len(z))
        self.s = np.zeros(len(z))

    def add(self, vector):
        self.z = self.z + vector

    def send(self):
        return self.compressor(self.z - self.z_hat)

    def receive(self, inbox):
        self.z_hat = self.z_hat + inbox[self.i]
        self.s = self.s + weighted_sum(self.row, inbox)
        self.z = self.z + self.gamma * (self.s - self.z_hat)


class AcceleratedNode:
    """One node of accelerated gossip."""

    def __init__(self, row, d, theta):
        self.row, self.theta = row, theta
        self.z = np.zeros(d)
        self.z_before = np.zeros(d)

    def add(self, vector):
        self.z = self.z + vector
        self.z_before = self.z_before + vector

    def send(self):
        return uncompressed(self.z)

    def receive(self, inbox):
        z_next = (1 + self.theta) * weighted_sum(self.row, inbox) - self.theta * self.z_before
        self.z_before, self.z = self.z, z_next


class Learner:
    def __init__(self, i, row, d, params, alpha, project, compressor):
        self.i, self.row, self.d = i, row, d
        self.params, self.alpha, self.project, self.compressor = params, alpha, project, compressor
        self.x = np.zeros(d)
        self.set_up()

    def set_up(self):
        pass

    def start_round(self, t):
        self.t = t

    def communicates(self):
        return True

    def step_size(self):
        eta, c = self.params["eta"], self.params["c"]
        return eta / (self.t + c) if self.alpha > 0 else eta / math.sqrt(self.t + c)

    def blank_copies(self):
        """A zero vector for the learner itself and for each neighbour."""
        return {j: np.zeros(self.d) for j, weight in enumerate(self.row) if weight != 0 or j == self.i}


class BlockLearner(Learner):
    """Round `t` is round `k` of block `b`; all three count from 1."""

    def start_round(self, t):
        self.b = (t - 1) // self.L + 1
        self.k = t - (self.b - 1) * self.L
        if self.k == 1:
            self.start_block()


class CdFtgl(BlockLearner):
    """Algorithm 2."""

    def set_up(self):
        self.L = self.K = self.params["L"]
        self.node = self.gossip_node()
        self.block_sum = np.zeros(self.d)

    def gossip_node(self):
        return ChocoNode(self.i, self.row, np.zeros(self.d), self.params["gamma"], self.compressor)

    def start_block(self):
        if self.b >= 2:
            self.node.add(self.block_sum)
        self.block_sum = np.zeros(self.d)

    def communicates(self):
        return self.b >= 2 and self.k <= self.K

    def send(self):
        return self.node.send()

    def receive(self, inbox):
        self.node.receive(inbox)

    def end_round(self, g):
        self.block_sum = self.block_sum + (g - self.alpha * self.x)
        if self.k == self.L:
            # The minimiser of <z, x> + (weight/2)|x|² over a convex set is the projection of -z/weight.
            weight = (self.b - 1) * self.L * self.alpha + 2 * self.params["h"]
            self.x = self.project(-self.node.z / weight)


class CdFtbl(CdFtgl):
    """Algorithm 3. The estimator and the shrunk set come from outside, so that only K differs."""

    def set_up(self):
        super().set_up()
        self.K = self.params["K"]
        if self.K > self.L:
            raise ValueError(f"K = {self.K} rounds of gossip do not fit in a block of L = {self.L}")


class AdFtgl(CdFtgl):
    def gossip_node(self):
        return AcceleratedNode(self.row, self.d, self.params["theta"])


class TopDogd(BlockLearner):
    """Top-DOGD, and Top-DOBD-1."""

    def set_up(self):
        self.L1 = self.params["L1"]
        self.L = self.L1 + self.params["L2"]
        self.x_hat = self.blank_copies()
        self.block_sum = np.zeros(self.d)

    def start_block(self):
        if self.b >= 2:
            eta = self.params["eta"]
            if self.alpha > 0:
                eta = eta / (self.b * self.L + 8)
            self.y = self.x - eta * self.block_sum
            self.e = self.blank_copies()
        self.block_sum = np.zeros(self.d)

    def communicates(self):
        return self.b >= 2

    def send(self):
        if self.k <= self.L1:
            return self.compressor(self.y - self.x_hat[self.i])
        if self.k == self.L1 + 1:
            self.r = self.project(self.y) - self.y
        return self.compressor(self.r - self.e[self.i])

    def receive(self, inbox):
        if self.k <= self.L1:
            for j, q in inbox.items():
                self.x_hat[j] = self.x_hat[j] + q
            pull = weighted_sum(self.row, self.x_hat) - self.x_hat[self.i]
            self.y = self.y + self.params["gamma"] * pull
        else:
            for j, q in inbox.items():
                self.e[j] = self.e[j] + q

    def end_round(self, g):
        self.block_sum = self.block_sum + g
        if self.k == self.L and self.b >= 2:
            self.x = self.project(self.y)
            for j, e in self.e.items():
                self.x_hat[j] = self.x_hat[j] + e


class DcDogd(Learner):
    """DC-DOGD, and DC-DOBD."""

    def set_up(self):
        self.x_hat = self.blank_copies()

    def send(self):
        return self.compressor(self.x - self.x_hat[self.i])

    def receive(self, inbox):
        for j, q in inbox.items():
            self.x_hat[j] = self.x_hat[j] + q

    def end_round(self, g):
        pull = weighted_sum(self.row, self.x_hat) - self.x_hat[self.i]
        self.x = self.project(self.x + self.params["gamma"] * pull - self.step_size() * g)


class DOgd(Learner):
    def send(self):
        return uncompressed(self.x)

    def receive(self, inbox):
        self.mixed = weighted_sum(self.row, inbox)

    def end_round(self, g):
        self.x = self.project(self.mixed - self.step_size() * g)


class DFtrl(Learner):
    def set_up(self):
        self.z = np.zeros(self.d)

    def send(self):
        return uncompressed(self.z)

    def receive(self, inbox):
        self.mixed = weighted_sum(self.row, inbox)

    def end_round(self, g):
        self.z = self.mixed + g - self.alpha * self.x
        self.x = self.project(-self.z / (self.t * self.alpha + 2 * self.params["h"]))


class Ogd(Learner):
    """Projected gradient descent on whatever gradient it is given: its own, or a server's mean."""

    def communicates(self):
        return False

    def end_round(self, g):
        self.x = self.project(self.x - self.step_size() * g)


LEARNERS = {
    "cd_ftgl": CdFtgl,
    "cd_ftbl": CdFtbl,
    "top_dogd": TopDogd,
    "top_dobd1": TopDogd,
    "dc_dogd": DcDogd,
    "dc_dobd": DcDogd,
    "d_ogd": DOgd,
    "d_ftrl": DFtrl,
    "ad_ftgl": AdFtgl,
    "local": Ogd,
    "centralized": Ogd,
}
