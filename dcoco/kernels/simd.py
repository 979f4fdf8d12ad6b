"""Vector operations for kernels, as portable LLVM code.

Numba vectorises simple loops by itself, but it will not keep a vector of sums in registers or turn
a comparison into a bit mask. These few operations do. Offsets count elements from the start of a
contiguous array, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16
MASK_BITS = 32

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class _Vector(types.Type):
    """LANES doubles. Arithmetic works lane by lane, and spreads a scalar over the lanes."""


_VECTOR = _Vector("dcoco_vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _spread(builder: Any, value: Any, count: int = LANES) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    blank = ir.Constant(ir.VectorType(value.type, count), None)
    first = builder.insert_element(blank, value, _INT32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INT32, count), None))


def _call(builder: Any, name: str, *operands: Any) -> Any:
    signature = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, operands)


def _lanewise(emit: Callable[..., Any], *operands: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(builder, value) for value in values))

    return _VECTOR(*(kind if kind == _VECTOR else types.float64 for kind in operands)), generate


def _address(context: Any, builder: Any, signature: Any, values: Any, pointee: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), pointee.as_pointer())


@intrinsic
def load(typer: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, _DOUBLES), align=8, typ=_DOUBLES)

    return _VECTOR(array, types.intp), generate


@intrinsic
def store(typer: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, _DOUBLES), align=8)

    return types.void(array, types.intp, vector), generate


@intrinsic
def full(typer: Any, value: Any) -> Any:
    return _lanewise(lambda builder, vector: vector, value)


@intrinsic
def multiply_add(typer: Any, a: Any, b: Any, c: Any) -> Any:
    return _lanewise(lambda builder, *vectors: _call(builder, "fmuladd", *vectors), a, b, c)


@intrinsic
def absolute(typer: Any, a: Any) -> Any:
    return _lanewise(lambda builder, vector: _call(builder, "fabs", vector), a)


@intrinsic
def minimum(typer: Any, a: Any, b: Any) -> Any:
    return _lanewise(lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y), a, b)


@intrinsic
def low_bits_as_exponent(typer: Any, a: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        bits = builder.bitcast(vector, ir.VectorType(_INT64, LANES))
        return builder.bitcast(builder.shl(bits, _spread(builder, _INT64(52))), _DOUBLES)

    return _lanewise(emit, a)


def _define_operator(python_operator: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typer: Any, a: Any, b: Any) -> Any:
        return _lanewise(lambda builder, x, y: getattr(builder, instruction)(x, y), a, b)

    @overload(python_operator)
    def choose(a, b):  # type: ignore[no-untyped-def]  # Numba compares this signature with the lambda's.
        return (lambda a, b: apply(a, b)) if _VECTOR in (a, b) else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


@intrinsic
def mask_above(typer: Any, keys: Any, offset: Any, threshold: Any) -> Any:
    """Bit j says whether the int32 keys[offset + j] > threshold, for MASK_BITS keys."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.VectorType(_INT32, MASK_BITS)
        vector = builder.load(_address(context, builder, signature, values, kind), align=4, typ=kind)
        above = builder.icmp_signed(">", vector, _spread(builder, values[2], MASK_BITS))
        return builder.zext(builder.bitcast(above, ir.IntType(MASK_BITS)), _INT64)

    return types.int64(keys, types.intp, types.int32), generate


@intrinsic
def count_bits(typer: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(values[0])
