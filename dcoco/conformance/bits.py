"""The rule that a compressor bills the bits that its messages must take.

No encoding is assumed. Each bound shows how much a receiver, who may share the sender's random numbers,
learns from a message about a random vector. No code is shorter on average than that.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from dcoco.conformance.faults import Faults
from dcoco.support.arrays import Floats

Compress = Callable[[Floats], tuple[Floats, Floats]]
"""Messages and their bits, for vectors of shape (runs, draws, d). The runs share their noise."""
Bound = tuple[Floats | float, Floats, str]
"""The bits that some messages take, the bits billed for them, and what they were seen to carry."""

_DRAWS = 1000
_POINTS = 12
_CELL_BITS = 9  # A uniform coordinate is told to within 2⁻⁹.


def bit_faults(compress: Compress, d: int) -> Faults:
    for needed, billed, carried in _bounds(compress, d):
        # Chance is allowed for, and so is a receiver that learns from a message's length.
        if (needed - billed).mean() > _chance(needed, billed) + _entropy(billed) + 1:
            yield (
                "bills fewer bits than its messages must take",
                f"For d = {d} it bills {billed.mean():.4g} where at least {np.mean(needed):.4g} are needed: "
                f"its messages carry {carried}. Bill each value and scale at the size of its float, or round "
                "it. Bill the signs, and the indices unless the seed fixes them.",
            )
            return


def _chance(needed: Floats | float, billed: Floats) -> float:
    """How far an honest mean bill may fall short in these draws: five standard errors.

    Where few messages carry anything, the bill itself bounds how many of them may come by luck.
    """
    draws, most = billed.size, float(np.max(needed, initial=0))
    if_rare = 5 * math.sqrt((most * billed.mean() + billed.var()) / draws) + 8 * most / draws
    return min(5 * float(np.std(needed - billed)) / math.sqrt(draws), if_rare)


def _bounds(compress: Compress, d: int) -> Iterator[Bound]:
    rng = np.random.default_rng(d)
    x = rng.standard_normal((1, _DRAWS, d))
    (message,), (billed,) = compress(x.copy())
    yield _accuracy_bits(x[0], message), billed, "a normal vector so accurately"

    flat = rng.uniform(-1, 1, x.shape)
    rough = {
        "signs and zeros": (x, _pattern_bits(x[0], message), 1),
        "levels": (flat, _level_bits(flat[0], compress(flat.copy())[0][0]), _CELL_BITS),
    }
    for what, (vectors, bits, counted) in rough.items():
        for precision in (44, 38, 18):  # Within a float of 64 bits, also after an SVD, and one of 32.
            numbers, billed = _free_numbers(compress, vectors[:, :_POINTS], 2.0**-precision)
            carried = f"{bits:.4g} bits in {what}, and {numbers.max()} number(s) of {precision} bits or more"
            yield bits + numbers * (precision - counted), billed, carried

    usual = int(np.median(np.count_nonzero(message, axis=-1)))
    for kind in (np.float64, np.float32, np.float16):
        for count in sorted({1, usual, d} - {0}):
            with suppress(Exception):  # It need not cope with the most extreme floats.
                yield _exact_bits(compress, d, count, np.finfo(kind), rng)


def _entropy(symbols: np.ndarray) -> float:
    shares = np.unique(symbols, return_counts=True)[1] / symbols.size
    return float(-(shares * np.log2(shares)).sum())


def _fitted(x: Floats, message: Floats) -> Floats:
    """The multiple of the messages that is nearest to x."""
    return (x * message).sum() / max(np.square(message).sum(), 1e-300) * message


def _accuracy_bits(x: Floats, message: Floats) -> float:
    """Shannon's rate-distortion bound: a mean squared error D takes log₂(1/D)/2 bits a coordinate."""
    error = np.square(x - _fitted(x, message)).sum() / np.square(x).sum()
    return -x.shape[-1] / 2 * math.log2(max(error, 2.0**-96))


def _pattern_bits(x: Floats, message: Floats) -> float:
    """What the signs and zeros of a message say about x, whose coordinates are independent."""
    bins, signs = np.floor(4 * x).clip(-12, 11), np.sign(message)
    return x.shape[-1] * (_entropy(bins) + _entropy(signs) - _entropy(3 * bins + signs))


def _level_bits(x: Floats, message: Floats) -> float:
    """What a message says about the cells in which x lies, if its coordinates are uniform on [-1, 1]."""
    misses = np.floor(x * 2**_CELL_BITS) - np.floor(_fitted(x, message) * 2**_CELL_BITS)
    unknown = _entropy(3 * misses + np.sign(message)) - _entropy(np.sign(message))
    return max(x.shape[-1] * (_CELL_BITS + 1 - unknown) - 4, 0)  # Counts understate an entropy.


def _free_numbers(compress: Compress, x: Floats, step: float) -> tuple[np.ndarray, Floats]:
    """In how many directions each message follows x smoothly down to this step, and its bits."""
    d = x.shape[-1]
    moves = step * np.concatenate([np.zeros((1, d)), np.eye(d), 16 * np.eye(d)])
    messages, billed = compress(x + moves[:, None])
    changes = np.nan_to_num(messages[1:] - messages[0]).swapaxes(0, 1) / step
    fine, coarse = changes[:, :d], changes[:, d:] / 16
    roughness = np.linalg.norm(fine - coarse, 2, axis=(1, 2))
    slopes = np.linalg.svd(coarse, compute_uv=False)
    return (slopes > np.maximum(4 * roughness, 1e-2)[:, None]).sum(axis=1), billed[0]


def _exact_bits(compress: Compress, d: int, count: int, kind: np.finfo, rng: np.random.Generator) -> Bound:
    """Vectors of `count` floats, of any bits and in any places: each that arrives needs its own code.

    A constant factor can be undone but for a slip in a float's last place, and what the slips hide is free.
    """
    draws = _DRAWS if count == d else _DRAWS // 4  # A whole vector may be sent rarely.
    values = np.frombuffer(rng.bytes(2 * draws * count * kind.bits // 8), kind.dtype)
    x = np.zeros((draws, d))
    x[:, :count] = values[np.isfinite(values) & (values != 0)][: draws * count].reshape(draws, count)
    x = rng.permuted(x, axis=1)
    (message,), (billed,) = compress(x[None].copy())
    ratios = (message / x)[(x != 0) & (message != 0)]
    undone = message / (np.median(ratios) if len(ratios) else 1.0)
    slips = (undone.astype(kind.dtype) - x) / np.spacing(x.astype(kind.dtype))
    arrived = np.where(x != 0, np.abs(slips) <= 1, message == 0).all(axis=1)
    each = kind.bits + math.log2(1 - 2.0**-kind.nexp - 2.0 ** (1 - kind.bits))  # Finite and not zero.
    each -= _entropy(slips[arrived[:, None] & (x != 0)])
    vectors = count * each + math.log2(math.comb(d, count))
    needed = arrived * (vectors + math.log2(max(arrived.mean(), 1 / draws)))
    return needed, billed, f"{count} float(s) of {kind.bits} bits exactly, in any of the {d} places"
