"""Keys: 32-bit integers that grow with a magnitude, so that one instruction compares many.

A key is the top half of the magnitude's bits, rounded up. Only zero has the key 0. Magnitudes within a
millionth of each other may share a key.
"""

import sys
from typing import Any

from llvmlite import ir
from numba import types

from dcoco.kernels import llvm
from dcoco.kernels.compiler import inline
from dcoco.kernels.llvm import INT32, INT64, intrinsic
from dcoco.kernels.simd import LANES

MASK_BITS = 64

_TOP_KEY = 2**31 - 1
_FIRST_STRIDE = 2**18  # A quarter of a doubling.
_NEAR = 2**10  # Keys this close are near ties, which bisection is slow to part.
_FEW = 4  # `bracket` stops when at most this many keys lie between its bounds.


def _keys_of(builder: Any, sizes: Any) -> Any:
    bits = builder.bitcast(sizes, ir.VectorType(INT64, LANES))
    bits = builder.add(bits, llvm.spread(builder, INT64(2**32 - 1), LANES))
    halves = builder.bitcast(bits, ir.VectorType(INT32, 2 * LANES))
    return llvm.shuffle(builder, halves, halves, range(sys.byteorder == "little", 2 * LANES, 2))


@intrinsic
def store_keys(typer: Any, keys: Any, offset: Any, sizes: Any) -> Any:
    """Store the keys of a vector of magnitudes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = llvm.pointer(context, builder, keys, values[0])
        llvm.write(builder, data, values[1], _keys_of(builder, values[2]))

    return types.void(keys, types.intp, sizes), generate


@intrinsic
def raise_keys(typer: Any, keys: Any, offset: Any, sizes: Any) -> Any:
    """Like `store_keys`, but a larger key that is there already stays."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data, new = llvm.pointer(context, builder, keys, values[0]), _keys_of(builder, values[2])
        old = llvm.read(builder, data, values[1], new.type)
        llvm.write(builder, data, values[1], llvm.call(builder, f"smax.v{LANES}i32", new.type, old, new))

    return types.void(keys, types.intp, sizes), generate


@intrinsic
def size_bits(typer: Any, value: Any) -> Any:
    """All the bits of |value|, as an integer that grows with it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.and_(builder.bitcast(values[0], INT64), INT64(2**63 - 1))

    return types.int64(types.float64), generate


@intrinsic
def least_size_above(typer: Any, key: Any) -> Any:
    """The smallest magnitude whose key exceeds this one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.add(builder.shl(values[0], INT64(32)), INT64(1)), ir.DoubleType())

    return types.float64(types.int64), generate


@intrinsic
def mask_above(typer: Any, keys: Any, offset: Any, threshold: Any) -> Any:
    """Bit j says whether keys[offset + j] > threshold."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = llvm.pointer(context, builder, keys, values[0])
        vector = llvm.read(builder, data, values[1], ir.VectorType(INT32, MASK_BITS))
        above = builder.icmp_signed(">", vector, llvm.spread(builder, values[2], MASK_BITS))
        return builder.bitcast(above, INT64)

    return types.int64(keys, types.intp, types.int32), generate


@intrinsic
def count_bits(typer: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(typer: Any, mask: Any) -> Any:
    """The place of the lowest bit that is set, or 64."""
    return types.int64(types.int64), lambda context, builder, signature, values: builder.cttz(
        values[0], ir.IntType(1)(0)
    )


@inline
def bracket(keys: Any, d: int, k: int, probe: int) -> tuple[int, int, int]:
    """Find two bounds, low ≤ high, on the k-th largest of a row's d keys.

    At least k keys exceed low, and at most k exceed high. It returns low, high, and how many exceed high.

    The search starts at the guess `probe`, takes growing strides, and then bisects. The row must be padded
    with zeros to a multiple of MASK_BITS. Zeros never count, so if low is 0, fewer than k keys may exceed it.
    """
    low, high, above_low, above_high = 0, _TOP_KEY, d, 0
    stride = _FIRST_STRIDE
    while True:
        above = 0
        for start in range(0, d, MASK_BITS):
            above += count_bits(mask_above(keys, start, probe))
        if above == k:
            return probe, probe, k
        low, above_low = (probe, above) if above > k else (low, above_low)
        high, above_high = (high, above_high) if above > k else (probe, above)
        if (above_low - above_high <= _FEW) | (high - low <= _NEAR):
            return low, high, above_high
        step = min(stride, (high - low) >> 1)
        probe = low + step if above > k else high - step
        stride = min(4 * stride, _TOP_KEY)
