"""The rule that a compressor counts at least the bits that its messages need.

No encoding is assumed. The check compresses random vectors, and measures how much a receiver learns about
a vector from its message, even if it knows the sender's random numbers. By Shannon's source coding theorem
no code is shorter on average than that. Each function below gives one such lower bound.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dcoco.conformance.faults import Fault, Faults
from dcoco.support.arrays import Floats

Compress = Callable[[Floats], tuple[Floats, Floats]]
"""Gives the messages and their bits, for vectors of shape (runs, draws, d). The runs share their noise."""

_DRAWS = 1000
_DIFFERENTIATED_DRAWS = 12  # Each takes 2d further calls.
_CELL_BITS = 9  # A value is located in a cell of width 2⁻⁹.
# To detect a float in a message, the input is changed by 2^-precision. A 64-bit float shows a change of 2⁻⁴⁴,
# or of 2⁻³⁸ after a computation such as an SVD. A 32-bit float shows one of 2⁻¹⁸.
_PRECISIONS = (44, 38, 18)


class _Bound(NamedTuple):
    """The bits that some messages need, the bits counted for them, and what they were seen to carry."""

    needed: Floats | float
    counted: Floats
    content: str


def bit_faults(compress: Compress, d: int) -> Faults:
    for needed, counted, content in _bounds(compress, d):
        # A receiver also learns from a message's length, which no count includes.
        allowance = _sampling_error(needed, counted) + _entropy(counted) + 1
        if (needed - counted).mean() > allowance:
            yield Fault(
                "counts fewer bits than its messages need",
                f"For d = {d} it counts {counted.mean():.4g} where at least {np.mean(needed):.4g} are "
                f"needed: its messages carry {content}. Count each value and scale at the size of its float, "
                "or round it. Count the signs, and the indices unless the seed fixes them.",
            )
            return


def _sampling_error(needed: Floats | float, counted: Floats) -> float:
    """How far an honest mean count may fall short by chance: five standard errors."""
    draws, most = counted.size, float(np.max(needed, initial=0))
    usual = 5 * float(np.std(needed - counted)) / math.sqrt(draws)
    # If few messages carry anything, an honest count limits how many of them can turn up by luck.
    if_rare = 5 * math.sqrt((most * counted.mean() + counted.var()) / draws) + 8 * most / draws
    return min(usual, if_rare)


def _bounds(compress: Compress, d: int) -> Iterator[_Bound]:
    """Several lower bounds on the bits of a message, each measured on its own kind of random vector."""
    rng = np.random.default_rng(d)

    def messages(vectors: Floats) -> Floats:
        return compress(vectors[None].copy())[0][0]

    normal = rng.standard_normal((_DRAWS, d))
    (normal_messages,), (counted,) = compress(normal[None].copy())
    yield _Bound(_accuracy_bits(normal, normal_messages), counted, "a normal vector so accurately")
    pattern_bits = _pattern_bits(normal, normal_messages)
    yield from _with_real_numbers(compress, normal, pattern_bits, "signs and zeros", shared_bits=1)

    # A sparsifier shows all that it can carry on vectors with as many nonzero values as it usually sends.
    usual_count = int(np.median(np.count_nonzero(normal_messages, axis=-1)))
    for count in sorted({usual_count, d} - {0}, reverse=True):
        uniform = _in_random_places(rng.uniform(-1, 1, (_DRAWS, count)), d, rng)
        bits = _cell_bits(uniform, messages(uniform), count)
        content = "levels" if count == d else f"the levels and places of {count} values"
        yield from _with_real_numbers(compress, uniform, bits, content, shared_bits=_CELL_BITS)

    for kind in (np.float64, np.float32, np.float16):
        for count in sorted({1, usual_count, d} - {0}):
            with suppress(Exception):  # A compressor need not cope with the most extreme floats.
                yield _exact_values(compress, d, count, np.finfo(kind), rng)


def _in_random_places(values: Floats, d: int, rng: Generator) -> Floats:
    """Vectors of length d that have each row of `values` in random places, and zeros elsewhere."""
    padded = np.zeros((len(values), d))
    padded[:, : values.shape[1]] = values
    return rng.permuted(padded, axis=1)


def _entropy(symbols: np.ndarray) -> float:
    """In bits, of the distribution of the array's entries."""
    shares = np.unique(symbols, return_counts=True)[1] / symbols.size
    return float(-(shares * np.log2(shares)).sum())


def _best_multiple(x: Floats, messages: Floats) -> Floats:
    """The messages times the one constant that brings them nearest to x. A receiver could apply it."""
    return (x * messages).sum() / max(np.square(messages).sum(), 1e-300) * messages


def _accuracy_bits(x: Floats, messages: Floats) -> float:
    """The rate-distortion bound for normal x: a mean squared error D needs log₂(1/D)/2 bits a coordinate."""
    error = np.square(x - _best_multiple(x, messages)).sum() / np.square(x).sum()
    return -x.shape[-1] / 2 * math.log2(max(error, 2.0**-96))


def _pattern_bits(x: Floats, messages: Floats) -> float:
    """The mutual information between x, whose coordinates are independent, and its message's signs."""
    bins = np.floor(4 * x).clip(-12, 11)  # Of width 1/4, from -3 to 3.
    signs = np.sign(messages)
    pairs = 3 * bins + signs  # One symbol for each pair of a bin and a sign.
    return x.shape[-1] * (_entropy(bins) + _entropy(signs) - _entropy(pairs))


def _cell_bits(x: Floats, messages: Floats, count: int) -> float:
    """What a message says about where x has its `count` nonzero values, and in which cells they lie.

    The values are uniform on [-1, 1]. The bound is the entropy of the places and cells, less the bits with
    which a receiver could be told, coordinate by coordinate, how far the message misses them.
    """
    d, signs = x.shape[-1], np.sign(messages)
    in_the_vector = math.log2(math.comb(d, count)) + count * (_CELL_BITS + 1)
    misses = np.floor(x * 2**_CELL_BITS) - np.floor(_best_multiple(x, messages) * 2**_CELL_BITS)
    misses = np.where(x == 0, 2**30, misses)  # A symbol of its own, for "there is no value here".
    pairs = 3 * misses + signs  # One symbol for each pair of a miss and a sign.
    left_unknown = d * (_entropy(pairs) - _entropy(signs))
    return max(in_the_vector - left_unknown - 4, 0)  # Counting symbols understates an entropy a little.


def _with_real_numbers(
    compress: Compress, x: Floats, coarse_bits: float, content: str, shared_bits: int
) -> Iterator[_Bound]:
    """Add to `coarse_bits` the fine digits of any real numbers that the messages carry, such as a scale.

    Args:
        x: The vectors for which `coarse_bits` was measured, of shape (draws, d).
        content: What `coarse_bits` measured.
        shared_bits: How many bits of each real number `coarse_bits` may include already.
    """
    for precision in _PRECISIONS:
        numbers, counted = _real_numbers(compress, x[:_DIFFERENTIATED_DRAWS], step=2.0**-precision)
        yield _Bound(
            needed=coarse_bits + numbers * (precision - shared_bits),
            counted=counted,
            content=f"{coarse_bits:.4g} bits in {content}, and {numbers.max()} number(s) of at least "
            f"{precision} bits",
        )


def _real_numbers(compress: Compress, x: Floats, step: float) -> tuple[np.ndarray, Floats]:
    """How many real numbers each message carries to the precision `step`, and its bits.

    That is the rank of the compressor's Jacobian, counting only the directions in which finite differences
    with `step` and with 16 times `step` agree. Rounded values fail that test.
    """
    d = x.shape[-1]
    # The first run has x itself. The next d move one coordinate each by `step`, and the last d by 16 steps.
    moves = step * np.concatenate([np.zeros((1, d)), np.eye(d), 16 * np.eye(d)])
    # Zeros stay: which of them a sparsifier keeps is a tie, which any move would decide.
    messages, counted = compress(np.where(x == 0, 0.0, x + moves[:, None]))
    differences = np.nan_to_num(messages[1:] - messages[0]).swapaxes(0, 1) / step
    fine_jacobian, coarse_jacobian = differences[:, :d], differences[:, d:] / 16
    disagreement = np.linalg.norm(fine_jacobian - coarse_jacobian, 2, axis=(1, 2))
    singular_values = np.linalg.svd(coarse_jacobian, compute_uv=False)
    noise_level = np.maximum(4 * disagreement, 1e-2)
    ranks = (singular_values > noise_level[:, None]).sum(axis=1)
    return ranks, counted[0]


def _exact_values(compress: Compress, d: int, count: int, kind: np.finfo, rng: Generator) -> _Bound:
    """The bound from vectors that arrive exactly, each of which needs a code of its own.

    The vectors have `count` random floats of this kind in random places. One also counts as exact if it
    arrives times a constant. Undoing that may miss a float's last digit, and those errors are subtracted.
    """
    draws = _DRAWS if count == d else _DRAWS // 4  # A whole vector may be sent only rarely.
    floats = np.frombuffer(rng.bytes(2 * draws * count * kind.bits // 8), kind.dtype)
    floats = floats[np.isfinite(floats) & (floats != 0)]
    x = _in_random_places(floats[: draws * count].reshape(draws, count), d, rng)
    (messages,), (counted,) = compress(x[None].copy())

    ratios = (messages / x)[(x != 0) & (messages != 0)]
    unscaled = messages / (np.median(ratios) if len(ratios) else 1.0)
    last_digit_errors = (unscaled.astype(kind.dtype) - x) / np.spacing(x.astype(kind.dtype))
    is_exact = np.where(x != 0, np.abs(last_digit_errors) <= 1, messages == 0).all(axis=1)

    share_finite_and_nonzero = 1 - 2.0**-kind.nexp - 2.0 ** (1 - kind.bits)
    bits_of_a_value = kind.bits + math.log2(share_finite_and_nonzero)
    bits_of_a_value -= _entropy(last_digit_errors[is_exact[:, None] & (x != 0)])
    bits_of_a_vector = count * bits_of_a_value + math.log2(math.comb(d, count))
    bits_of_a_vector += math.log2(max(is_exact.mean(), 1 / draws))  # Only this share of them needs a code.
    content = f"{count} float(s) of {kind.bits} bits exactly, in any of the {d} places"
    return _Bound(np.where(is_exact, bits_of_a_vector, 0.0), counted, content)
