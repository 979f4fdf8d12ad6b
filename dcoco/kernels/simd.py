"""A vector of doubles for kernels.

Numba vectorises simple loops by itself, but it will not keep a vector of sums in registers, and it
finishes a short row one number at a time. Offsets count elements from the start of a contiguous array,
and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from dcoco.kernels import llvm
from dcoco.kernels.llvm import INT32, INT64, intrinsic

LANES = 16

_DOUBLES, _INTEGERS = llvm.doubles(LANES), ir.VectorType(INT64, LANES)
_SUFFIX = f"v{LANES}f64"
_MANTISSA = ir.Constant(_INTEGERS, [52] * LANES)


class _Vector(types.Type):
    """LANES doubles. Arithmetic works lane by lane, and spreads a scalar over the lanes."""


VECTOR = _Vector("dcoco_vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _lanewise(emit: Callable[..., Any], *operands: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(llvm.spread(builder, value, LANES) for value in values))

    return VECTOR(*(kind if kind == VECTOR else types.float64 for kind in operands)), generate


def _is_whole(builder: Any, count: Any) -> Any:
    return builder.if_else(builder.icmp_signed(">=", count, INT64(LANES)), likely=True)


def _first_lanes(builder: Any, count: Any) -> Any:
    return builder.icmp_signed(
        "<", ir.Constant(_INTEGERS, list(range(LANES))), llvm.spread(builder, count, LANES)
    )


def _write_first(builder: Any, data: Any, at: Any, count: Any, vector: Any) -> None:
    """Write 8, 4, 2 and 1 lanes as they fit. On many processors a masked store is far slower."""
    if not (half := vector.type.count // 2):
        return
    low, high = (llvm.shuffle(builder, vector, vector, range(i, i + half)) for i in (0, half))
    with builder.if_else(builder.icmp_signed(">=", count, INT64(half))) as (fits, too_long):
        with fits:
            llvm.write(builder, data, at, low)
            _write_first(builder, data, builder.add(at, INT64(half)), builder.sub(count, INT64(half)), high)
        with too_long:
            _write_first(builder, data, at, count, low)


@intrinsic
def load(typer: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return llvm.read(builder, llvm.pointer(context, builder, array, values[0]), values[1], _DOUBLES)

    return VECTOR(array, types.intp), generate


@intrinsic
def store(typer: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        llvm.write(builder, llvm.pointer(context, builder, array, values[0]), values[1], values[2])

    return types.void(array, types.intp, vector), generate


@intrinsic
def load_part(typer: Any, array: Any, offset: Any, count: Any) -> Any:
    """Like `load`, but it reads at most `count` values, and the other lanes are zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, (_, at, size) = llvm.pointer(context, builder, array, values[0]), values
        result = cgutils.alloca_once(builder, _DOUBLES)
        with _is_whole(builder, size) as (whole, part):
            with whole:
                builder.store(llvm.read(builder, data, at, _DOUBLES), result)
            with part:
                operands = (
                    llvm.address(builder, data, at, _DOUBLES),
                    INT32(8),
                    _first_lanes(builder, size),
                    _DOUBLES(None),
                )
                builder.store(llvm.call(builder, f"masked.load.{_SUFFIX}.p0", _DOUBLES, *operands), result)
        return builder.load(result)

    return VECTOR(array, types.intp, types.int64), generate


@intrinsic
def store_part(typer: Any, array: Any, offset: Any, count: Any, vector: Any) -> Any:
    """Like `store`, but it writes at most `count` values."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data, (_, at, size, lanes) = llvm.pointer(context, builder, array, values[0]), values
        with _is_whole(builder, size) as (whole, part):
            with whole:
                llvm.write(builder, data, at, lanes)
            with part:
                _write_first(builder, data, at, size, lanes)

    return types.void(array, types.intp, types.int64, vector), generate


@intrinsic
def transpose_square(typer: Any, source: Any, offset: Any, stride: Any, target: Any, at: Any) -> Any:
    """target[at + LANES·j + i] = source[offset + stride·i + j] for i, j < SQUARE."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        rows, tile = (
            llvm.pointer(context, builder, source, values[0]),
            llvm.pointer(context, builder, target, values[3]),
        )
        for j, column in enumerate(llvm.read_columns(builder, rows, values[1], values[2])):
            llvm.write(builder, tile, builder.add(values[4], INT64(LANES * j)), column)

    return types.void(source, types.int64, types.int64, target, types.int64), generate


@intrinsic
def full(typer: Any, value: Any) -> Any:
    return _lanewise(lambda builder, vector: vector, value)


@intrinsic
def multiply_add(typer: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, rounded once where the processor can. Three numbers give a number."""
    if VECTOR not in (a, b, c):
        return types.float64(*[types.float64] * 3), lambda context, builder, signature, values: llvm.call(
            builder, "fmuladd.f64", ir.DoubleType(), *values
        )
    return _lanewise(
        lambda builder, *vectors: llvm.call(builder, f"fmuladd.{_SUFFIX}", _DOUBLES, *vectors), a, b, c
    )


@intrinsic
def absolute(typer: Any, a: Any) -> Any:
    return _lanewise(lambda builder, vector: llvm.call(builder, f"fabs.{_SUFFIX}", _DOUBLES, vector), a)


@intrinsic
def where_less(typer: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _lanewise(llvm.if_less, a, b, then, otherwise)


@intrinsic
def total(typer: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return llvm.fold(builder, values[0], builder.fadd)

    return types.float64(VECTOR), generate


@intrinsic
def low_bits_as_exponent(typer: Any, vector: Any) -> Any:
    """The double whose exponent field holds the lowest bits of this one."""

    def emit(builder: Any, vector: Any) -> Any:
        return builder.bitcast(builder.shl(builder.bitcast(vector, _INTEGERS), _MANTISSA), _DOUBLES)

    return _lanewise(emit, vector)


@intrinsic
def exponent_field(typer: Any, vector: Any) -> Any:
    """⌊log₂ x⌋ + 1023, for x > 0."""

    def emit(builder: Any, vector: Any) -> Any:
        field = builder.lshr(builder.bitcast(vector, _INTEGERS), _MANTISSA)
        return builder.sitofp(builder.trunc(field, ir.VectorType(INT32, LANES)), _DOUBLES)

    return _lanewise(emit, vector)


def _define_operator(python_operator: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typer: Any, a: Any, b: Any) -> Any:
        return _lanewise(lambda builder, x, y: getattr(builder, instruction)(x, y), a, b)

    @overload(python_operator)
    def choose(a, b):  # type: ignore[no-untyped-def]  # Numba compares this signature with the lambda's.
        return (lambda a, b: apply(a, b)) if VECTOR in (a, b) else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
