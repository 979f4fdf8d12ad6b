"""One learner of each method.

In round `t` (from 1) a learner plays its decision `x`, and then gets these calls:

    start_round(t, g) g is the sum of the gradients, or of their estimates, that arrive in this round; the
                      base class keeps it as `self.g`, so that `send` can use it
    send()            only if `communicates()`; returns (vector, bits)
    catch_up(j, q, s) for each message q that it missed from j in communication round s, if it `keeps_copies`
    receive(inbox, row)  maps each neighbour whose link works, and the learner itself, to the vector that it
                      sent; `row` has the weights of this round
    end_round(g)      with the same g; the learner sets its next decision `x`

A learner that sends several vectors in a round has one of its `ports()` for each, and the ports get the
calls about messages.
"""

import math
from collections import defaultdict

import numpy as np

from .compressors import uncompressed


def weighted_sum(row, vectors):
    return sum(row[j] * vector for j, vector in vectors.items())


def mixed(i, own, inbox, row):
    """Σ_j A_ij x_j. What rounding took from the learner's own message stays with the learner."""
    return weighted_sum(row, inbox) + (own - inbox[i])


def blank_copies(d):
    return defaultdict(lambda: np.zeros(d))


class ChocoNode:
    """One node of Algorithm 1 (Choco-Gossip)."""

    keeps_copies = True

    def __init__(self, i, z, gamma, compressor):
        self.i, self.gamma, self.compressor = i, gamma, compressor
        self.z = z
        self.z_hat = blank_copies(len(z))

    def add(self, vector):
        self.z = self.z + vector

    def send(self):
        return self.compressor(self.z - self.z_hat[self.i])

    def catch_up(self, j, q, sent_in):
        self.z_hat[j] = self.z_hat[j] + q

    def receive(self, inbox, row):
        for j, q in inbox.items():
            self.z_hat[j] = self.z_hat[j] + q
        self.z = self.z + self.gamma * (weighted_sum(row, self.z_hat) - self.z_hat[self.i])


class AcceleratedNode:
    """One node of accelerated gossip."""

    keeps_copies = False

    def __init__(self, i, d, theta, bits):
        self.i, self.theta, self.bits = i, theta, bits
        self.z = np.zeros(d)
        self.z_before = np.zeros(d)

    def add(self, vector):
        self.z = self.z + vector
        self.z_before = self.z_before + vector

    def send(self):
        return uncompressed(self.z, self.bits)

    def receive(self, inbox, row):
        z_next = (1 + self.theta) * mixed(self.i, self.z, inbox, row) - self.theta * self.z_before
        self.z_before, self.z = self.z, z_next


class Learner:
    keeps_copies = False
    feedback_has_l1 = True

    def __init__(self, i, row, d, params, alpha, project, prox, vertex, compressor, bits):
        self.i, self.row, self.d, self.vertex, self.bits, self.prox = i, row, d, vertex, bits, prox
        self.params, self.alpha, self.project, self.compressor = params, alpha, project, compressor
        self.x = np.zeros(d)
        self.set_up()

    def set_up(self):
        pass

    def start_round(self, t, g):
        self.t, self.g = t, g

    def communicates(self):
        return True

    def ports(self):
        return [self]

    def step_size(self):
        eta, c = self.params["eta"], self.params["c"]
        return eta / (self.t + c) if self.alpha > 0 else eta / math.sqrt(self.t + c)


class BlockLearner(Learner):
    """Round `t` is round `k` of block `b`; all three count from 1."""

    def start_round(self, t, g):
        self.b = (t - 1) // self.L + 1
        self.k = t - (self.b - 1) * self.L
        if self.k == 1:
            self.start_block()


class CdFtgl(BlockLearner):
    """Algorithm 2."""

    def set_up(self):
        self.L = self.K = self.params["L"]
        self.node = self.gossip_node()
        self.keeps_copies = self.node.keeps_copies
        self.block_sum = np.zeros(self.d)

    def gossip_node(self):
        return ChocoNode(self.i, np.zeros(self.d), self.params["gamma"], self.compressor)

    def start_block(self):
        if self.b >= 2:
            self.node.add(self.block_sum)
        self.block_sum = np.zeros(self.d)

    def communicates(self):
        return self.b >= 2 and self.k <= self.K

    def send(self):
        return self.node.send()

    def catch_up(self, j, q, sent_in):
        self.node.catch_up(j, q, sent_in)

    def receive(self, inbox, row):
        self.node.receive(inbox, row)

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
        return AcceleratedNode(self.i, self.d, self.params["theta"], self.bits)


class KeepsCopies:
    keeps_copies = True

    def catch_up(self, j, q, sent_in):
        self.x_hat[j] = self.x_hat[j] + q


class TopDogd(KeepsCopies, BlockLearner):
    """Top-DOGD, and Top-DOBD-1."""

    def set_up(self):
        self.L1 = self.params["L1"]
        self.L = self.L1 + self.params["L2"]
        self.x_hat = blank_copies(self.d)
        self.block_sum = np.zeros(self.d)

    def start_block(self):
        if self.b >= 2:
            eta = self.params["eta"]
            if self.alpha > 0:
                eta = eta / (self.b * self.L + 8)
            self.y = self.x - eta * self.block_sum
            self.e = blank_copies(self.d)
        self.block_sum = np.zeros(self.d)

    def communicates(self):
        return self.b >= 2

    def send(self):
        if self.k <= self.L1:
            return self.compressor(self.y - self.x_hat[self.i])
        if self.k == self.L1 + 1:
            self.r = self.project(self.y) - self.y
        return self.compressor(self.r - self.e[self.i])

    def receive(self, inbox, row):
        if self.k <= self.L1:
            for j, q in inbox.items():
                self.x_hat[j] = self.x_hat[j] + q
            pull = weighted_sum(row, self.x_hat) - self.x_hat[self.i]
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


class DcDogd(KeepsCopies, Learner):
    """DC-DOGD, and DC-DOBD."""

    def set_up(self):
        self.x_hat = blank_copies(self.d)

    def send(self):
        return self.compressor(self.x - self.x_hat[self.i])

    def receive(self, inbox, row):
        for j, q in inbox.items():
            self.x_hat[j] = self.x_hat[j] + q
        self.pull = weighted_sum(row, self.x_hat) - self.x_hat[self.i]

    def end_round(self, g):
        self.x = self.project(self.x + self.params["gamma"] * self.pull - self.step_size() * g)


class EventTrigger(DcDogd):
    """DC-DOGD in which a learner sends only once it has moved far enough from its public copy."""

    def send(self):
        message = super().send()  # A random compressor draws its noise whether or not the message is sent.
        gap = self.x - self.x_hat[self.i]
        if gap @ gap > self.params["threshold"] * self.step_size() ** 2:
            return message
        return np.zeros(self.d), 0


class PublicCopies:
    """One vector of a learner, with the copies that it holds of its own and of its neighbours'."""

    keeps_copies = True

    def __init__(self, i, row, d, compressor):
        self.i, self.row, self.compressor = i, row, compressor
        self.value, self.hat = np.zeros(d), blank_copies(d)

    def pull(self):
        """Over the links that worked when the copies were last brought up to date."""
        return weighted_sum(self.row, self.hat) - self.hat[self.i]

    def send(self):
        return self.compressor(self.value - self.hat[self.i])

    def catch_up(self, j, q, sent_in):
        self.hat[j] = self.hat[j] + q

    def receive(self, inbox, row):
        self.row = row
        for j, q in inbox.items():
            self.hat[j] = self.hat[j] + q


class Beer(Learner):
    def set_up(self):
        self.tracker = PublicCopies(self.i, self.row, self.d, self.compressor)
        self.decision = PublicCopies(self.i, self.row, self.d, self.compressor)
        self.g_before = np.zeros(self.d)

    def start_round(self, t, g):
        super().start_round(t, g)
        gamma, v, x = self.params["gamma"], self.tracker, self.decision
        v.value = v.value + gamma * v.pull() + g - self.g_before
        x.value = self.project(x.value + gamma * x.pull() - self.step_size() * v.value)

    def ports(self):
        return [self.tracker, self.decision]

    def end_round(self, g):
        self.x, self.g_before = self.decision.value, g


class DOgd(Learner):
    def send(self):
        return uncompressed(self.x, self.bits)

    def receive(self, inbox, row):
        self.mixed = mixed(self.i, self.x, inbox, row)

    def end_round(self, g):
        self.x = self.project(self.mixed - self.step_size() * g)


class DProx(DOgd):
    feedback_has_l1 = False

    def end_round(self, g):
        self.x = self.prox(self.mixed - self.step_size() * g, self.step_size())


class Deco(Learner):
    """DECO-i with the KT potential.

    A gradient is divided by `bound`, or by its own length if that is more. The learner plays the projection
    of its bet, and drops the part of the gradient that would move the bet further from the decision set.
    """

    def set_up(self):
        self.z, self.w, self.bet = np.zeros(self.d), self.params["wealth"], np.zeros(self.d)

    def send(self):
        g = self.g / max(self.params["bound"], np.linalg.norm(self.g))
        outward = self.bet - self.x
        if g @ outward < 0 and np.linalg.norm(outward) > 1e-12 * np.linalg.norm(self.bet):
            g = g - (g @ outward) / (outward @ outward) * outward
        self.state = np.append(self.z - g, self.w - g @ self.bet)
        return uncompressed(self.state, self.bits)

    def receive(self, inbox, row):
        *z, self.w = mixed(self.i, self.state, inbox, row)
        self.z = np.array(z)

    def end_round(self, g):
        next_round = self.t + 1
        self.bet = self.w * self.z / (next_round - 1)
        self.x = self.project(self.bet)


class DFtrl(Learner):
    def set_up(self):
        self.z = np.zeros(self.d)

    def send(self):
        return uncompressed(self.z, self.bits)

    def receive(self, inbox, row):
        self.mixed = mixed(self.i, self.z, inbox, row)

    def end_round(self, g):
        self.z = self.mixed + g - self.alpha * self.x
        self.x = self.project(-self.z / (self.t * self.alpha + 2 * self.params["h"]))


class Ogd(Learner):
    """Projected gradient descent on whatever gradient it is given: its own, or a server's mean."""

    def communicates(self):
        return False

    def end_round(self, g):
        self.x = self.project(self.x - self.step_size() * g)


def frank_wolfe(vertex, z, w, x, steps):
    for _ in range(steps):
        q = z + w * x
        v = vertex(q)
        if (v != x).any():
            x = x + min(1, max(0, q @ (x - v) / (w * ((v - x) @ (v - x))))) * (v - x)
    return x


class DOcg(DFtrl):
    def set_up(self):
        self.z = np.zeros(self.d)
        self.x = self.first = np.full(self.d, self.params["start"])

    def end_round(self, g):
        v = self.vertex(self.params["eta"] * self.z + 2 * (self.x - self.first))
        self.x = self.x + (v - self.x) / math.sqrt(self.t)
        self.z = self.mixed + g


class DBocg(BlockLearner, DOcg):
    """D-BOCG, and D-BBCG. They talk once in a block."""

    def set_up(self):
        super().set_up()
        self.L = self.params["L"]

    def start_block(self):
        self.block_sum = np.zeros(self.d)

    def communicates(self):
        return self.k == 1

    def end_round(self, g):
        self.block_sum = self.block_sum + (g - self.alpha * self.x)
        if self.k == self.L:
            h = self.params["h"]
            weight = (self.b - 1) * self.L * self.alpha + 2 * h
            self.x = frank_wolfe(self.vertex, self.z - 2 * h * self.first, weight, self.x, self.L)
            self.z = self.mixed + self.block_sum


class PfAdFtgl(AdFtgl):
    def set_up(self):
        super().set_up()
        self.K = self.params["K"]
        self.x = np.full(self.d, self.params["start"])

    def start_block(self):
        self.z_at_start = self.node.z
        super().start_block()

    def end_round(self, g):
        self.block_sum = self.block_sum + (g - self.alpha * self.x)
        if self.k == self.L and self.b >= 2:
            weight = (self.b - 2) * self.L * self.alpha + 2 * self.params["h"]
            self.x = frank_wolfe(self.vertex, self.z_at_start, weight, self.x, self.L)


class PushSum(Learner):
    def set_up(self):
        self.u, self.w = np.zeros(self.d), 1.0

    def send(self):
        self.mass = np.append(self.u - self.params["eta"] * self.g, self.w)
        return uncompressed(self.mass, self.bits)

    def receive(self, inbox, row):
        *u, self.w = mixed(self.i, self.mass, inbox, row)
        self.u = np.array(u)

    def end_round(self, g):
        self.x = self.project(self.u / self.w)


class EcdAmsGrad(Learner):
    """It mixes the copies as they stand after the round before, over the links that worked in it."""

    keeps_copies = True

    def set_up(self):
        self.m, self.v, self.v_max = np.zeros((3, self.d))
        self.x_hat = blank_copies(self.d)

    def send(self):
        t, g = self.t, self.g
        self.m = 0.9 * self.m + 0.1 * g
        self.v = 0.999 * self.v + 0.001 * g * g
        self.v_max = np.maximum(self.v_max, self.v)
        direction = np.array([m / math.sqrt(v) if v else 0 for m, v in zip(self.m, self.v_max, strict=True)])
        step = self.params["eta"] / math.sqrt(t) * direction
        self.x_next = self.project(weighted_sum(self.row, self.x_hat) - step)
        return self.compressor((1 - t / 2) * self.x + t / 2 * self.x_next)

    def catch_up(self, j, q, t):
        self.x_hat[j] = (1 - 2 / t) * self.x_hat[j] + 2 / t * q

    def receive(self, inbox, row):
        self.row = row
        for j, q in inbox.items():
            self.catch_up(j, q, self.t)

    def end_round(self, g):
        self.x = self.x_next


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
    "d_ocg": DOcg,
    "d_bocg": DBocg,
    "d_bbcg": DBocg,
    "pf_ad_ftgl": PfAdFtgl,
    "push_sum": PushSum,
    "ecd_amsgrad": EcdAmsGrad,
    "d_prox": DProx,
    "beer": Beer,
    "deco": Deco,
    "event_trigger": EventTrigger,
    "local": Ogd,
    "centralized": Ogd,
}
