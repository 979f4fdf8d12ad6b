"""A gallery of compressors that count what a real encoding would take, and of some that count less."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import dcoco
from dcoco.problem.compressors import COMPRESSORS

SHORT = "counts fewer bits than its messages need"


@pytest.fixture(autouse=True)
def few_draws_for_omega(monkeypatch):
    monkeypatch.setattr("dcoco.conformance.compressor._DRAWS", 100)


def compressor_of(quantize, bits):
    """`bits(d, message)` gives the bits. It claims an ω that is easy to meet."""

    def compress(self, x, rng):
        message = quantize(x, rng)
        return message, bits(x.shape[-1], message)

    parts = {"compress": compress, "contraction": lambda self, d: 1e-4 / d}
    return dataclass(frozen=True)(type(quantize.__name__, (dcoco.Compressor,), parts))()


def kept(d):
    return max(1, d // 10)


def count(message):
    return np.count_nonzero(message, axis=-1)


def largest(x):
    return np.maximum(np.abs(x).max(axis=-1, keepdims=True), 1e-300)


def exact(x, rng):
    return x.copy()


def half(x, rng):
    return x.astype(np.float16).astype(float)


def single(x, rng):
    return x.astype(np.float32).astype(float)


def top(x, rng):
    return x * (np.argsort(np.argsort(-np.abs(x), axis=-1), axis=-1) < kept(x.shape[-1]))


def single_top(x, rng):
    return single(top(x, rng), rng)


def scaled_top(x, rng):
    return 0.7 * top(x, rng)


def scaled_single_top(x, rng):
    return single(scaled_top(x, rng), rng)


def seeded(x, rng):
    return x * (np.argsort(rng.random(x.shape[1:]), axis=-1) < kept(x.shape[-1]))


def threshold(x, rng):
    return x * (np.abs(x) > largest(x) / 2)


def sign(x, rng):
    return np.abs(x).mean(axis=-1, keepdims=True) * np.where(x < 0, -1, 1)


def single_sign(x, rng):
    return single(sign(x, rng), rng)


def top_signs(x, rng):
    sparse = top(x, rng)
    return np.sign(sparse) * np.abs(sparse).sum(axis=-1, keepdims=True) / kept(x.shape[-1])


def signs_in_blocks(x, rng):
    return np.concatenate([sign(x[..., j : j + 16], rng) for j in range(0, x.shape[-1], 16)], axis=-1)


def rotated_sign(x, rng):
    turn = np.linalg.qr(rng.standard_normal(2 * x.shape[-1:]))[0]
    return sign(x @ turn, rng) @ turn.T


def natural(x, rng):
    fraction, exponent = np.frexp(x)
    return np.ldexp(np.sign(x), exponent - (rng.random(x.shape[1:]) > 2 * np.abs(fraction) - 1))


def ternary(x, rng):
    return np.rint(x / largest(x)) * largest(x)


def eight_bits(x, rng):
    return np.rint(127 * x / largest(x)) * largest(x) / 127


def seven_levels(x, rng):
    return np.rint(3 * x / largest(x)) * largest(x) / 3


def top_quarter_in_eight_bits(x, rng):
    return eight_bits(x, rng) * (np.argsort(np.argsort(-np.abs(x), axis=-1), axis=-1) <= x.shape[-1] // 4)


def top_in_eight_bits(x, rng):
    return eight_bits(top(x, rng), rng)


def top_in_four_bits(x, rng):
    return np.rint(7 * top(x, rng) / largest(x)) * largest(x) / 7


def top_with_a_float32_scale(x, rng):
    return np.rint(127 * top(x, rng) / largest(x)) * single(largest(x), rng) / 127


def seeded_in_eight_bits(x, rng):
    return eight_bits(seeded(x, rng), rng)


def side(d):
    return math.ceil(d**0.5)


def rank_one(x, rng):
    d = x.shape[-1]
    padded = np.pad(x, [(0, 0), (0, 0), (0, side(d) ** 2 - d)])
    left, sizes, right = np.linalg.svd(padded.reshape(*x.shape[:2], side(d), side(d)))
    return (sizes[..., :1, None] * left[..., :1] * right[..., :1, :]).reshape(padded.shape)[..., :d]


def shared_mask(x, rng):
    return x * (rng.permutation(x.shape[-1]) < kept(x.shape[-1]))


def shared_coin(x, rng):
    return x * (rng.random() < 0.3)


def gossip(x, rng):
    return x * (rng.random((x.shape[1], 1)) < 0.3)


def rare_gossip(x, rng):
    return x * (rng.random((x.shape[1], 1)) < 0.03)


def entropy_code(d, message):
    shares = np.stack([(np.sign(message) == symbol).mean(axis=-1) for symbol in (-1, 0, 1)])
    return 64 - d * (shares * np.log2(np.maximum(shares, 1e-300))).sum(axis=0)


def places(d):
    """The tightest code for a set of indices."""
    return math.log2(math.comb(d, kept(d)))


HONEST = {
    "float16": (half, lambda d, q: 16 * d),
    "float32": (single, lambda d, q: 32 * d),
    "top-k with the tightest indices": (top, lambda d, q: 64 * kept(d) + places(d)),
    "top-k in float32": (single_top, lambda d, q: 32 * kept(d) + places(d)),
    "scaled top-k": (scaled_top, lambda d, q: 64 * kept(d) + places(d)),
    "scaled top-k in float32": (scaled_single_top, lambda d, q: 32 * kept(d) + places(d)),
    "rand-k with a shared seed": (seeded, lambda d, q: 64 * kept(d)),
    "threshold": (threshold, lambda d, q: count(q) * (64 + math.log2(d))),
    "sign with a float32 scale": (single_sign, lambda d, q: 32 + d),
    "signs of the top k": (top_signs, lambda d, q: 64 + kept(d) + places(d)),
    "signs in blocks": (signs_in_blocks, lambda d, q: d + 64 * math.ceil(d / 16)),
    "rotated signs": (rotated_sign, lambda d, q: 64 + d),
    "natural, with float64's exponent": (natural, lambda d, q: 12 * d),
    "natural, with float32's exponent": (natural, lambda d, q: 9 * d),
    "ternary": (ternary, lambda d, q: 64 + d * math.log2(3)),
    "ternary, entropy-coded": (ternary, entropy_code),
    "eight bits": (eight_bits, lambda d, q: 64 + 8 * d),
    "seven levels, in the tightest code": (seven_levels, lambda d, q: 64 + d * math.log2(7)),
    "top-k in eight bits": (top_quarter_in_eight_bits, lambda d, q: 64 + 8 * (d // 4 + 1) + 0.82 * d),
    "a tenth in eight bits": (top_in_eight_bits, lambda d, q: 64 + 8 * kept(d) + places(d)),
    "a tenth in four bits": (top_in_four_bits, lambda d, q: 64 + math.log2(15) * kept(d) + places(d)),
    "a tenth with a float32 scale": (top_with_a_float32_scale, lambda d, q: 32 + 8 * kept(d) + places(d)),
    "rand-k in eight bits with a shared seed": (seeded_in_eight_bits, lambda d, q: 64 + 8 * kept(d)),
    "rank one": (rank_one, lambda d, q: 64 * (2 * side(d) - 1)),
    "one mask for all learners": (shared_mask, lambda d, q: 64 * kept(d)),
    "one coin for all learners, counted on average": (shared_coin, lambda d, q: 0.3 * 64 * d),
    "random gossip counted on average": (gossip, lambda d, q: 0.3 * 64 * d),
    "rare gossip counted on average": (rare_gossip, lambda d, q: 0.03 * 64 * d),
}

CHEATS = {
    "4 bits for an exact vector": (exact, lambda d, q: 4),
    "float64 counted as 32": (exact, lambda d, q: 32 * d),
    "float64 counted as 63": (exact, lambda d, q: 63 * d),
    "float32 counted as 16": (single, lambda d, q: 16 * d),
    "float16 counted as 8": (half, lambda d, q: 8 * d),
    "top-k without indices": (top, lambda d, q: 64 * kept(d)),
    "top-k in float32 without indices": (single_top, lambda d, q: 32 * kept(d)),
    "scaled top-k without indices": (scaled_top, lambda d, q: 64 * kept(d)),
    "scaled top-k in float32 without indices": (scaled_single_top, lambda d, q: 32 * kept(d)),
    "top-k counted as float32": (top, lambda d, q: kept(d) * (32 + math.log2(d))),
    "rand-k counted as float32": (seeded, lambda d, q: 32 * kept(d)),
    "a quarter in eight bits without indices": (top_quarter_in_eight_bits, lambda d, q: 72 + 8 * (d // 4)),
    "a tenth in eight bits without indices": (top_in_eight_bits, lambda d, q: 64 + 8 * kept(d)),
    "a tenth in four bits without indices": (top_in_four_bits, lambda d, q: 64 + 4 * kept(d)),
    "a tenth with a float32 scale without indices": (top_with_a_float32_scale, lambda d, q: 32 + 8 * kept(d)),
    "threshold without indices": (threshold, lambda d, q: 64 * count(q)),
    "sign without its scale": (sign, lambda d, q: d),
    "sign without its float32 scale": (single_sign, lambda d, q: d),
    "sign with its scale counted as float32": (sign, lambda d, q: 32 + d),
    "sign without its signs": (sign, lambda d, q: 64),
    "signs of the top k without indices": (top_signs, lambda d, q: 64 + kept(d)),
    "one scale for many blocks": (signs_in_blocks, lambda d, q: 64 + d),
    "rotated signs without their scale": (rotated_sign, lambda d, q: d),
    "natural without exponents": (natural, lambda d, q: d),
    "ternary without its scale": (ternary, lambda d, q: 2 * d),
    "4 bits for an exact vector now and then": (rare_gossip, lambda d, q: 4),
    "seven levels without their signs": (seven_levels, lambda d, q: 64 + 2 * d),
    "eight bits without their signs": (eight_bits, lambda d, q: 64 + 7 * d),
    "rank one without one factor": (rank_one, lambda d, q: 64 * side(d)),
    "one coin for all learners, counted as float32": (shared_coin, lambda d, q: 32 * count(q)),
    "eight bits counted as four": (eight_bits, lambda d, q: 64 + 4 * d),
}


@pytest.mark.parametrize("name", HONEST)
@pytest.mark.slow
def test_an_honest_count_passes(name, faults):
    assert faults(compressor_of(*HONEST[name])) == []


@pytest.mark.parametrize("name", CHEATS)
@pytest.mark.slow
def test_a_short_count_fails(name, faults):
    assert faults(compressor_of(*CHEATS[name])) == [SHORT]


@pytest.mark.parametrize("value_bits", [32, 16])
@pytest.mark.parametrize("kind", COMPRESSORS.values())
@pytest.mark.slow
def test_our_compressors_conform_with_narrow_floats(kind, value_bits, faults):
    assert faults(kind(value_bits=value_bits)) == []


def test_a_track_that_sends_more_than_compress_fails(faults):
    def track(self, target, estimate, rng):
        estimate[...] = target
        return 64 + target.shape[-1]

    honest = type(compressor_of(sign, lambda d, q: 64 + d))
    assert faults(type("Leaky", (honest,), {"track": track})()) == [
        "has a track that differs from its compress"
    ]
