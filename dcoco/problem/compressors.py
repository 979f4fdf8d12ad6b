"""Compressors, and the bits of their messages."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from dcoco.kernels.messages import largest_gaps, track_chosen, track_quantized, track_signs, track_uniform
from dcoco.kernels.selection import track_largest
from dcoco.support.arrays import Floats, Ints
from dcoco.support.errors import InputError, flag, real_number, whole_number

VALUE_BITS = 64
_SHORT_FLOATS: dict[int, np.finfo] = {32: np.finfo(np.float32), 16: np.finfo(np.float16)}

Bits = int | Ints
"""The size of each message: one number for all, or an array that broadcasts to (runs, learners)."""


def bits_to_name(options: int) -> int:
    """The bits that it takes to name one of so many options: ⌈log₂ options⌉."""
    return (options - 1).bit_length()


def rounded(x: Floats, value_bits: int) -> Floats:
    """x rounded to floats of this many bits. What would overflow becomes the largest float instead."""
    if value_bits == VALUE_BITS:
        return x
    kind = _SHORT_FLOATS[value_bits]
    return np.clip(x, float(kind.min), float(kind.max)).astype(kind.dtype).astype(float)


@dataclass(frozen=True)
class Compressor(ABC):
    r"""The base class of compressors, which shorten a vector before it is sent.

    A compressor maps a vector $x$ to a message $Q(x)$. To try one, call it on a vector: it returns $Q(x)$ and
    the number of bits in the message.

    To write your own, subclass this class and write `compress`. If it has parameters, make it a frozen
    dataclass, whose fields become its config keys. Also write one of these two methods:

    - `contraction` returns the $\omega$ with $\mathbb E\|Q(x) - x\|^2 \le (1 - \omega)\|x\|^2$.
    - `variance` is for an unbiased compressor, which has $\mathbb E\,Q(x) = x$. It returns the $C$ with
      $\mathbb E\|Q(x) - x\|^2 \le C\|x\|^2$. A method then receives the scaled message $Q(x)/(1 + C)$, unless
      its class sets `unbiased_messages = True`.

    Examples:
        An unbiased compressor that sends twice the vector half of the time:

        >>> class Coin(Compressor):
        ...     def variance(self, d):
        ...         return 1.0
        ...
        ...     def compress(self, x, rng):
        ...         sends = rng.random(x.shape[1]) < 0.5  # One draw for each learner.
        ...         return 2 * x * sends[:, None], sends * 64 * x.shape[2]
        >>> Coin().contraction(10)
        0.5
    """

    def contraction(self, d: int) -> float:
        r"""The $\omega$ for vectors of length `d`. For an unbiased compressor it is that of $Q/(1 + C)$."""
        variance = variance_of(self, d)
        if variance is None:
            raise InputError(
                f"{type(self).__name__} is incomplete. Give it contraction(d), which returns ω, or, if it is "
                "unbiased, variance(d), which returns C."
            )
        return 1 / (1 + variance)

    def variance(self, d: int) -> float | None:
        """The $C$ of an unbiased compressor in `d` dimensions, and None for any other."""
        return None

    @abstractmethod
    def compress(self, x: Floats, rng: Generator) -> tuple[Floats, Bits]:
        """Compress each learner's vector.

        Args:
            x: The vectors, of shape (runs, learners, d). They must not be changed.
            rng: Draw noise for one run, of shape `x.shape[1:]`, and let all runs share it. Then a run gives
                the same result in any batch.

        Returns:
            $Q(x)$ in the shape of `x`, and each message's bits: one number, or an array of shape
            (runs, learners).
        """

    def typical_contraction(self, d: int) -> float:
        r"""The $\omega$ of a vector with no large entries. Override it if the worst case is far lower."""
        return self.contraction(d)

    def derived(self, d: int) -> dict[str, float]:
        """Further values to record with a run, by name, such as top-k's `k`."""
        return {}

    def track(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        """Move `estimate` toward `target` by one compressed message, and return the message's bits.

        This is `estimate += Q(target - estimate)`, in place. Both have the shape (runs, learners, d).
        """
        message, bits = self._checked(target - estimate, rng)
        estimate += message
        return bits

    def __call__(self, x: object, rng: Generator | int = 0) -> tuple[Floats, Ints]:
        """Compress a vector, or each row of an array, with noise from a generator or a seed.

        Returns:
            $Q(x)$ in the shape of `x`, and each message's bits in that shape without its last axis.
        """
        vectors = np.array(x, dtype=float, order="C", ndmin=1)
        batch = vectors.reshape(1, -1, vectors.shape[-1])
        message, bits = self._checked(batch, np.random.default_rng(rng))
        sizes = np.ceil(np.broadcast_to(bits, batch.shape[:2])).astype(np.int64)
        return message.reshape(vectors.shape), sizes.reshape(vectors.shape[:-1])

    def _checked(self, x: Floats, rng: Generator) -> tuple[Floats, Bits]:
        """Call `compress` and check its result, as a wrong shape would broadcast into wrong numbers."""
        name, (runs, n, _) = type(self).__name__, x.shape
        answer = self.compress(x, rng)
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise InputError(f"{name}.compress must return a pair: the message and its bits.")
        message, bits = answer
        if np.shape(message) != x.shape or np.shape(bits) not in ((), (n,), (1, n), (runs, 1), (runs, n)):
            raise InputError(
                f"{name}.compress returned shapes {np.shape(message)} and {np.shape(bits)}. Give the message "
                f"the shape of x, {x.shape}, and as bits one number or an array of shape {(runs, n)}."
            )
        return message, bits


@dataclass(frozen=True)
class _BuiltIn(Compressor):
    """The base of the built-in compressors.

    A subclass writes `_add`, which compresses a difference and adds it to the estimate in one pass. `track`
    and `compress` are derived from that.

    Attributes:
        value_bits: The size of the floats in a message: 64, 32 or 16. Uncompressed messages follow it too.
    """

    value_bits: int = field(default=VALUE_BITS, kw_only=True)

    def __post_init__(self) -> None:
        if self.value_bits not in (VALUE_BITS, *_SHORT_FLOATS):
            raise InputError(f"compressor.value_bits={self.value_bits!r} is not valid. Use 64, 32 or 16.")
        object.__setattr__(self, "value_bits", int(self.value_bits))

    @abstractmethod
    def _add(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        """Like `track`, but without rounding the message to `value_bits`."""

    def _round(self, message: Floats, x: Floats) -> Floats:
        """The message Q(x), once the floats that it is sent as are rounded to `value_bits`."""
        return rounded(message, self.value_bits)

    def track(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        if self.value_bits == VALUE_BITS:
            return self._add(target, estimate, rng)
        x, message = target - estimate, np.zeros(target.shape)
        bits = self._add(x, message, rng)
        estimate += self._round(message, x)
        return bits

    def compress(self, x: Floats, rng: Generator) -> tuple[Floats, Bits]:
        message = np.zeros(x.shape)
        return message, self.track(np.ascontiguousarray(x, dtype=float), message, rng)


def value_bits_of(compressor: Compressor) -> int:
    """The size of the floats in uncompressed messages. With a user's compressor it is always 64."""
    return compressor.value_bits if isinstance(compressor, _BuiltIn) else VALUE_BITS


@dataclass(frozen=True)
class _OptionallyUnbiased(_BuiltIn):
    """A compressor whose message is ωx on average, so that dividing it by ω makes it unbiased.

    The receiver divides, so the message on the link and its bits are the same in both forms.
    """

    unbiased: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        flag("compressor.unbiased", self.unbiased)

    def variance(self, d: int) -> float | None:
        return 1 / self.contraction(d) - 1 if self.unbiased else None

    def track(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        if not self.unbiased:
            return _BuiltIn.track(self, target, estimate, rng)
        message = np.zeros(target.shape)
        bits = _BuiltIn.track(self, target - estimate, message, rng)
        estimate += message / self.contraction(target.shape[-1])
        return bits


@dataclass(frozen=True)
class _Shrunk(Compressor):
    """The contraction Q/(1 + C) of a user's unbiased compressor Q."""

    inner: Compressor

    def contraction(self, d: int) -> float:
        return self.inner.contraction(d)

    def compress(self, x: Floats, rng: Generator) -> tuple[Floats, Bits]:
        message, bits = self.inner._checked(x, rng)
        return message * self.contraction(x.shape[-1]), bits


def _declares_variance(compressor: Compressor) -> bool:
    """Whether a user's compressor gives C in place of ω, which it shows by not overriding `contraction`."""
    return type(compressor).contraction is Compressor.contraction


def variance_of(compressor: Compressor, d: int) -> float | None:
    """The checked C of an unbiased compressor in d dimensions, and None for any other."""
    if not (isinstance(compressor, _OptionallyUnbiased | Identity) or _declares_variance(compressor)):
        return None
    variance = compressor.variance(d) if callable(compressor.variance) else None
    return None if variance is None else real_number("compressor.variance(d)", variance, zero=True)


def as_contraction(compressor: Compressor) -> Compressor:
    """Q/(1 + C) if the compressor is unbiased, and otherwise the compressor itself."""
    if isinstance(compressor, _OptionallyUnbiased) and compressor.unbiased:
        return replace(compressor, unbiased=False)
    return _Shrunk(compressor) if _declares_variance(compressor) else compressor


@dataclass(frozen=True)
class _WithOmega(_BuiltIn):
    """A compressor that sends about a share `omega` of the values."""

    omega: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "omega", real_number("compressor.omega", self.omega, most=1))


@lru_cache
def _sparse_message(omega: float, d: int, value_bits: int) -> tuple[int, int]:
    """k = max(1, ⌊ωd⌋), and the bits of k values with their indices."""
    k = max(1, math.floor(omega * d * (1 + 1e-14)))  # Without the factor, 0.29 * 100 would round down to 28.
    return k, k * (value_bits + bits_to_name(d))


class _Sparsifier(_WithOmega):
    """Sends k of the d coordinates."""

    def _kept(self, d: int) -> int:
        """k, the number of coordinates in a message."""
        k, _ = _sparse_message(self.omega, d, self.value_bits)
        return k

    def contraction(self, d: int) -> float:
        return self._kept(d) / d

    def derived(self, d: int) -> dict[str, float]:
        return {"k": self._kept(d)}


class TopK(_Sparsifier):
    r"""A compressor that sends only the coordinates with the largest absolute values.

    Of $d$ coordinates it keeps $k = \max(1, \lfloor \omega d \rfloor)$, and ties go to the lower index. Its
    true $\omega$ is therefore $k/d$. A message has $k(v + \lceil \log_2 d \rceil)$ bits, for the values and
    their indices.

    Args:
        omega: The share of the coordinates that is sent, in (0, 1].
        value_bits: The size $v$ of a float in a message: 64, 32 or 16.

    Examples:
        >>> q, bits = TopK(omega=0.5)([1.0, -4.0, 2.0, 3.0])
        >>> q.tolist(), int(bits)
        ([0.0, -4.0, 0.0, 3.0], 132)
    """

    def _add(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        k, bits = _sparse_message(self.omega, target.shape[-1], self.value_bits)
        track_largest(target, estimate, k)
        return bits


@dataclass(frozen=True)
class RandK(_OptionallyUnbiased, _Sparsifier):
    r"""A compressor that sends only a random subset of the coordinates.

    Of $d$ coordinates it draws $k = \max(1, \lfloor \omega d \rfloor)$ uniformly, without replacement. Its
    true $\omega$ is therefore $k/d$. A message has $k(v + \lceil \log_2 d \rceil)$ bits, for the values and
    their indices.

    Args:
        omega: The share of the coordinates that is sent, in (0, 1].
        value_bits: The size $v$ of a float in a message: 64, 32 or 16.
        unbiased: Divide the message by $\omega$, so that it is unbiased with $C = 1/\omega - 1$.

    Examples:
        >>> q, bits = RandK(omega=0.25, unbiased=True)([1.0, 1.0, 1.0, 1.0])
        >>> sorted(q.tolist()), int(bits)
        ([0.0, 0.0, 0.0, 4.0], 66)
    """

    def _add(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        _, n, d = target.shape
        k, bits = _sparse_message(self.omega, d, self.value_bits)
        # The k largest of d uniform draws are a uniform subset.
        best_draws = np.zeros((1, n, d))
        track_largest(rng.random((1, n, d)), best_draws, k)
        track_chosen(target, estimate, best_draws[0] > 0)
        return bits


@dataclass(frozen=True)
class RandomGossip(_OptionallyUnbiased, _WithOmega):
    r"""A compressor that sends the whole vector in some rounds, and nothing in the others.

    Each learner sends with probability $\omega$. A message of $d$ values then has $vd$ bits.

    Args:
        omega: The chance that a learner sends, in (0, 1].
        value_bits: The size $v$ of a float in a message: 64, 32 or 16.
        unbiased: Divide the message by $\omega$, so that it is unbiased with $C = 1/\omega - 1$.

    Examples:
        >>> _, bits = RandomGossip(omega=0.5)(np.ones((100, 3)))
        >>> sorted(set(bits.tolist()))
        [0, 192]
    """

    def contraction(self, d: int) -> float:
        return self.omega

    def _add(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        _, n, d = target.shape
        sends = np.less(rng.random(n), self.omega)
        track_chosen(target, estimate, sends.repeat(d).reshape(n, d))
        return sends * (self.value_bits * d)


@dataclass(frozen=True)
class QSGD(_OptionallyUnbiased):
    r"""A compressor that sends a vector's norm, and each coordinate rounded at random to a few levels.

    Each coordinate of $x/\|x\|_2$ is rounded up or down to a multiple of $1/s$, with probabilities that keep
    its mean. $Q(x)$ is the result times $\omega\|x\|_2$, where $\omega = 1/(1 + \min(d/s^2, \sqrt d/s))$. A
    message of $d$ values has $v + d\lceil \log_2(2s + 1) \rceil$ bits.

    Source: Alistarh et al., NeurIPS 2017.

    Args:
        levels: The number $s$ of levels above 0.
        value_bits: The size $v$ of a float in a message: 64, 32 or 16.
        unbiased: Divide the message by $\omega$, so that it is unbiased with $C = 1/\omega - 1$.

    Examples:
        >>> q, bits = QSGD(levels=5, unbiased=True)([3.0, -4.0])
        >>> q.round(9).tolist(), int(bits)
        ([3.0, -4.0], 72)
    """

    levels: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "levels", whole_number("compressor.levels", self.levels, most=2**31))

    def contraction(self, d: int) -> float:
        return 1 / (1 + min(d / self.levels**2, math.sqrt(d) / self.levels))

    def _add(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        _, n, d = target.shape
        dither = rng.random((n, d))
        track_quantized(target, estimate, float(self.levels), 1 / self.contraction(d), dither)
        return self.value_bits + d * bits_to_name(2 * self.levels + 1)

    def _round(self, message: Floats, x: Floats) -> Floats:
        norm = np.linalg.norm(x, axis=-1, keepdims=True)  # The one float that is sent.
        return message * (rounded(norm, self.value_bits) / np.where(norm > 0, norm, 1))


@dataclass(frozen=True)
class Uniform(_BuiltIn):
    r"""A compressor that rounds each coordinate to the nearest of a few evenly spaced levels.

    The levels are the multiples of $\|x\|_\infty/s$, and nothing is random. For $d$ values,
    $\omega = 1/(1 + (d - 1)/(4s^2))$, and a message has $v + d\lceil \log_2(2s + 1) \rceil$ bits.

    Args:
        levels: The number $s$ of levels above 0. The default takes 4 bits a value.
        value_bits: The size $v$ of a float in a message: 64, 32 or 16.

    Examples:
        >>> q, bits = Uniform(value_bits=32)([7.0, -2.4, 0.3])
        >>> q.tolist(), int(bits)
        ([7.0, -2.0, 0.0], 44)
    """

    levels: int = 7

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "levels", whole_number("compressor.levels", self.levels, most=2**31))

    def contraction(self, d: int) -> float:
        # In the worst case, all values but the largest are half a step in size, and are rounded to 0.
        return 1 / (1 + (d - 1) / (2 * self.levels) ** 2)

    def typical_contraction(self, d: int) -> float:
        # A Gaussian vector's largest value is about √(2 ln d). The mean squared rounding error is step²/12.
        return 1 / (1 + math.log(d) / (6 * self.levels**2))

    def track(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        return self._add(target, estimate, rng)  # `_add` already rounds to `value_bits`.

    def _add(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        largest = largest_gaps(target, estimate)  # The one float that is sent.
        track_uniform(target, estimate, float(self.levels), largest, rounded(largest, self.value_bits))
        return self.value_bits + target.shape[-1] * bits_to_name(2 * self.levels + 1)


class Sign(_BuiltIn):
    r"""A compressor that sends only each coordinate's sign, and the mean of their absolute values.

    For $d$ values, $Q(x) = (\|x\|_1/d)\,\mathrm{sign}(x)$, with $\mathrm{sign}(0) = 1$. Its $\omega$ is
    $1/d$, and a message has $v + d$ bits.

    Args:
        value_bits: The size $v$ of a float in a message: 64, 32 or 16.

    Examples:
        >>> q, bits = Sign()([1.0, -3.0])
        >>> q.tolist(), int(bits)
        ([2.0, -2.0], 66)
    """

    def contraction(self, d: int) -> float:
        return 1 / d

    def typical_contraction(self, d: int) -> float:
        return max(2 / math.pi, 1 / d)  # Its value on a Gaussian vector.

    def _add(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        track_signs(target, estimate)
        return self.value_bits + target.shape[-1]


class Identity(_BuiltIn):
    r"""The compressor that sends the whole vector, for runs without compression.

    It has $\omega = 1$ and $C = 0$. A message of $d$ values has $vd$ bits.

    Args:
        value_bits: The size $v$ of a float in a message: 64, 32 or 16.

    Examples:
        >>> q, bits = Identity(value_bits=16)([1.0, 0.1])
        >>> q.round(5).tolist(), int(bits)
        ([1.0, 0.09998], 32)
    """

    def contraction(self, d: int) -> float:
        return 1.0

    def variance(self, d: int) -> float:
        return 0.0

    def _add(self, target: Floats, estimate: Floats, rng: Generator) -> Bits:
        estimate[...] = target
        return self.value_bits * target.shape[-1]


COMPRESSORS: dict[str, type[Compressor]] = {
    "topk": TopK,
    "randk": RandK,
    "qsgd": QSGD,
    "uniform": Uniform,
    "sign": Sign,
    "random_gossip": RandomGossip,
    "identity": Identity,
}
WITH_UNBIASED_FORM = [name for name, kind in COMPRESSORS.items() if issubclass(kind, _OptionallyUnbiased)]
