"""Each compressor meets its ω, and its message really fits in the bits that are counted."""

import math
import struct

import numpy as np
import pytest

import dcoco
from dcoco.problem.compressors import COMPRESSORS, WITH_UNBIASED_FORM


def awkward_vectors(d, rng):
    bell = rng.standard_normal(d)
    return [
        bell,
        bell**5,
        bell * 10.0 ** rng.integers(-200, 200, d),
        np.rint(bell),
        np.sign(bell),
        np.rint(2 * bell) * (1 + 1e-13 * rng.standard_normal(d)),
        1 + 1e-7 * bell,
        np.where(rng.random(d) < 0.1, bell, 0.0),
        np.zeros(d),
    ]


@pytest.mark.parametrize("d", [1, 2, 15, 16, 17, 22, 63, 64, 65, 123, 128, 1000])
def test_top_k_equals_a_stable_sort_of_magnitudes(d):
    rng = np.random.default_rng(d)
    x = rng.permutation([vector for _ in range(12) for vector in awkward_vectors(d, rng)])
    ranks = np.argsort(np.argsort(-np.abs(x), axis=1, kind="stable"), axis=1)
    for k in {*range(1, min(d, 18) + 1), max(1, d // 2), max(1, d - 1), d}:
        np.testing.assert_array_equal(dcoco.TopK(k / d)(x)[0], np.where(ranks < k, x, 0.0), err_msg=f"k={k}")


@pytest.mark.parametrize("name", COMPRESSORS)
def test_a_diverged_row_does_not_touch_its_neighbours(name):
    x = np.random.default_rng(0).standard_normal((9, 21))
    spoiled = x.copy()
    spoiled[1], spoiled[3, ::2], spoiled[6, 20] = np.nan, np.inf, np.nan
    healthy = [0, 2, 4, 5, 7, 8]
    compressor = COMPRESSORS[name]()
    np.testing.assert_array_equal(compressor(spoiled)[0][healthy], compressor(x)[0][healthy])


@pytest.mark.parametrize(
    ("omega", "d", "k"),
    [(0.29, 100, 29), (0.1, 123, 12), (0.05, 22, 1), (0.001, 5, 1), (0.57, 100, 57), (1, 7, 7)],
)
def test_k(omega, d, k):
    for kind in (dcoco.TopK, dcoco.RandK):
        assert kind(omega).contraction(d) == k / d
        assert np.count_nonzero(kind(omega)(np.arange(1.0, d + 1))[0]) == k


@pytest.mark.parametrize("d", [1, 3, 22, 123])
@pytest.mark.parametrize("name", COMPRESSORS)
def test_meets_its_omega(name, d):
    compressor, rng = COMPRESSORS[name](), np.random.default_rng(d)
    assert 0 < compressor.contraction(d) <= 1
    for x in (rng.standard_normal(d), rng.standard_normal(d) ** 5, np.ones(d), -np.eye(d)[0]):
        errors = np.square(compressor(np.tile(x, (3000, 1)), rng)[0] - x).sum(axis=1) / np.square(x).sum()
        assert errors.mean() <= 1 - compressor.contraction(d) + 4 * errors.std() / math.sqrt(3000) + 1e-12
    assert not compressor(np.zeros(d))[0].any()


@pytest.mark.parametrize("name", WITH_UNBIASED_FORM)
def test_random_compressors_give_omega_times_x_on_average(name):
    compressor = dcoco.QSGD(levels=2) if name == "qsgd" else COMPRESSORS[name](omega=0.3)
    x = np.random.default_rng(0).standard_normal(10)
    messages, _ = compressor(np.tile(x, (40_000, 1)))
    np.testing.assert_allclose(messages.mean(axis=0), compressor.contraction(10) * x, atol=0.02)


def integer_bits(value, width):
    assert 0 <= value < 2**width
    return format(value, f"0{width}b") if width else ""


def double_bits(value):
    return integer_bits(struct.unpack("Q", struct.pack("d", value))[0], 64)


def double(bits):
    return struct.unpack("d", struct.pack("Q", int(bits, 2)))[0]


def pieces(bits, width):
    return [bits[start : start + width] for start in range(0, len(bits), width)]


# `pack` sees only a vector and its message, so for a zero vector it cannot tell how long theirs was.
SIZE_DEPENDS_ON_CHANCE = ["random_gossip"]


def pack(name, x, q):
    """The message as a string of bits."""
    d = len(x)
    if name in ("topk", "randk"):
        indices = np.argsort(q == 0, kind="stable")[: max(1, d // 10)]
        return "".join(double_bits(q[j]) + integer_bits(j, math.ceil(math.log2(d))) for j in indices)
    if name == "qsgd":
        unit = np.linalg.norm(x) / 4 / (1 + min(d / 16, math.sqrt(d) / 4))
        levels = np.rint(q / (unit or 1)).astype(int) + 4
        return double_bits(unit) + "".join(integer_bits(level, 4) for level in levels)
    if name == "uniform":
        unit = np.abs(x).max() / 7
        return double_bits(unit) + "".join(integer_bits(round(v / (unit or 1)) + 7, 4) for v in q)
    if name == "sign":
        return double_bits(abs(q[0])) + "".join("01"[int(value < 0)] for value in q)
    if name in ("identity", "random_gossip"):
        return "".join(map(double_bits, q)) if name == "identity" or q.any() else ""
    pytest.fail(f"Add the encoding of {name}'s messages to pack and unpack, in this file.")


def unpack(name, bits, d):
    q = np.zeros(d)
    if name in ("topk", "randk"):
        for piece in pieces(bits, 64 + math.ceil(math.log2(d))):
            q[int(piece[64:] or "0", 2)] = double(piece[:64])
        return q
    if name in ("qsgd", "uniform"):
        levels = 4 if name == "qsgd" else 7
        return double(bits[:64]) * np.array([int(piece, 2) - levels for piece in pieces(bits[64:], 4)])
    if name == "sign":
        return double(bits[:64]) * np.array([1 - 2 * int(bit) for bit in bits[64:]])
    if name in ("identity", "random_gossip"):
        return np.array([double(piece) for piece in pieces(bits, 64)]) if bits else q
    pytest.fail(f"Add the decoding of {name}'s messages to unpack, in this file.")


@pytest.mark.parametrize("d", [1, 2, 16, 17, 123])
@pytest.mark.parametrize("name", COMPRESSORS)
def test_message_packs_into_the_bits_counted(name, d):
    rng = np.random.default_rng(d)
    vectors = rng.standard_normal((40, d))
    if name not in SIZE_DEPENDS_ON_CHANCE:
        vectors[0] = 0
    messages, sizes = COMPRESSORS[name]()(vectors, rng)
    assert sizes.any()
    for x, q, size in zip(vectors, messages, sizes, strict=True):
        bits = pack(name, x, q)
        assert len(bits) == size
        np.testing.assert_allclose(unpack(name, bits, d), q, rtol=1e-14)


def test_sign_of_zero_is_plus():
    assert dcoco.Sign()([0.0, -3.0, -0.0])[0].tolist() == [1, -1, 1]
