"""Compressors: each maps one vector to `(q, bits of the message)`.

The random ones draw the same amount from `rng` in every call, whatever the vector, so that another
implementation can be given the same noise.
"""

import math
import struct

import numpy as np

FLOATS = {64: ("d", math.inf), 32: ("f", (2 - 2**-23) * 2.0**127), 16: ("e", 65504.0)}


def as_float(value, bits):
    """The nearest finite float of this many bits."""
    code, largest = FLOATS[bits]
    return struct.unpack(code, struct.pack(code, max(-largest, min(value, largest))))[0]


def _bits_to_name_one_of(count):
    return math.ceil(math.log2(count))


def _keep_highest(x, scores, omega, bits):
    d = len(x)
    k = max(1, math.floor(omega * d + 1e-9))  # 0.29 * 100 is just under 29 in floating point.
    q = np.zeros(d)
    for j in sorted(range(d), key=lambda j: (-scores[j], j))[:k]:
        q[j] = as_float(x[j], bits)
    return q, k * (bits + _bits_to_name_one_of(d))


def topk(omega, bits=64):
    return lambda x: _keep_highest(x, np.abs(x), omega, bits)


def randk(omega, rng, bits=64):
    return lambda x: _keep_highest(x, rng.random(len(x)), omega, bits)


def qsgd(levels, rng, bits=64):
    def compress(x):
        d = len(x)
        xi = rng.random(d)
        norm = np.linalg.norm(x)
        zeta = 1 + min(d / levels**2, math.sqrt(d) / levels)
        q = np.zeros(d)
        if norm > 0:
            for j in range(d):
                level = math.floor(levels * abs(x[j]) / norm + xi[j])
                q[j] = np.sign(x[j]) * as_float(norm, bits) * level / levels / zeta
        return q, bits + d * _bits_to_name_one_of(2 * levels + 1)

    return compress


def sign(bits=64):
    def compress(x):
        d = len(x)
        size = as_float(np.abs(x).sum() / d, bits)
        return np.array([size if value >= 0 else -size for value in x]), bits + d

    return compress


def random_gossip(omega, rng, bits=64):
    def compress(x):
        if rng.random() < omega:
            return uncompressed(x, bits)
        return np.zeros(len(x)), 0

    return compress


def identity(bits=64):
    return lambda x: uncompressed(x, bits)


def uncompressed(x, bits):
    return np.array([as_float(value, bits) for value in x]), bits * len(x)


def times(compress, factor):
    """The compressor whose message is `factor` times that of `compress`, at the same bits."""

    def scaled(x):
        q, bits = compress(x)
        return factor * q, bits

    return scaled
