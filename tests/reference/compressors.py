"""Compressors: each maps one vector to `(q, bits of the message)`.

The random ones draw the same amount from `rng` in every call, whatever the vector, so that another
implementation can be given the same noise.
"""

import math

import numpy as np

VALUE_BITS = 64


def _bits_to_name_one_of(count):
    return math.ceil(math.log2(count))


def _keep_highest(x, scores, omega):
    d = len(x)
    k = max(1, math.floor(omega * d + 1e-9))  # 0.29 * 100 is just under 29 in floating point.
    q = np.zeros(d)
    for j in sorted(range(d), key=lambda j: (-scores[j], j))[:k]:
        q[j] = x[j]
    return q, k * (VALUE_BITS + _bits_to_name_one_of(d))


def topk(omega):
    return lambda x: _keep_highest(x, np.abs(x), omega)


def randk(omega, rng):
    return lambda x: _keep_highest(x, rng.random(len(x)), omega)


def qsgd(levels, rng):
    def compress(x):
        d = len(x)
        xi = rng.random(d)
        norm = np.linalg.norm(x)
        zeta = 1 + min(d / levels**2, math.sqrt(d) / levels)
        q = np.zeros(d)
        if norm > 0:
            for j in range(d):
                level = math.floor(levels * abs(x[j]) / norm + xi[j])
                q[j] = np.sign(x[j]) * norm * level / levels / zeta
        return q, VALUE_BITS + d * _bits_to_name_one_of(2 * levels + 1)

    return compress


def sign():
    def compress(x):
        d = len(x)
        size = np.abs(x).sum() / d
        return np.array([size if value >= 0 else -size for value in x]), VALUE_BITS + d

    return compress


def random_gossip(omega, rng):
    def compress(x):
        if rng.random() < omega:
            return uncompressed(x)
        return np.zeros(len(x)), 0

    return compress


def identity():
    return uncompressed


def uncompressed(x):
    return np.array(x, dtype=float), VALUE_BITS * len(x)
