"""Vector operations for kernels, as portable LLVM code.

Numba vectorises simple loops by itself, but it will not keep a vector of sums in registers or turn
a comparison into a bit mask. These few operations do. Offsets count elements from the start of a
contiguous array, and are not checked.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

intrinsic: Any = extending.intrinsic  # Its stubs miss that the first argument is Numba's to give.

LANES = 16
MASK_BITS = 64
SQUARE = 4

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_KEYS, _INTEGERS = ir.VectorType(_INT32, LANES), ir.VectorType(_INT64, LANES)
_MANTISSA = _INT64(52)


class _Vector(types.Type):
    """LANES doubles. Arithmetic works lane by lane, and spreads a scalar over the lanes."""


_VECTOR = _Vector("dcoco_vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _pick(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    """A vector of the given lanes of two vectors laid end to end."""
    indices = list(lanes)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(indices)), indices))


def _spread(builder: Any, value: Any, count: int = LANES) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, _INT32(0))
    return _pick(builder, first, first, [0] * count)


def _call(builder: Any, name: str, *operands: Any) -> Any:
    signature = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, operands)


def _lanewise(emit: Callable[..., Any], *operands: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(builder, value) for value in values))

    return _VECTOR(*(kind if kind == _VECTOR else types.float64 for kind in operands)), generate


def _reduce(builder: Any, vector: Any, combine: Callable[..., Any], until: int = 1) -> Any:
    """Fold a vector's halves onto each other until it has so many lanes."""
    while (half := vector.type.count // 2) >= until:
        vector = combine(*(_pick(builder, vector, vector, range(start, start + half)) for start in (0, half)))
    return builder.extract_element(vector, _INT32(0)) if until == 1 else vector


def _where_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _address(context: Any, builder: Any, array_type: Any, values: Any, pointee: Any) -> Any:
    """A pointer to an element, for the values (array, offset, …)."""
    array, offset = values[:2]
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), pointee.as_pointer())


@intrinsic
def load(typer: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values, _DOUBLES), align=8, typ=_DOUBLES)

    return _VECTOR(array, types.intp), generate


@intrinsic
def store(typer: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, values, _DOUBLES), align=8)

    return types.void(array, types.intp, vector), generate


def _masked(builder: Any, action: str, count: Any, address: Any, vector: Any) -> Any:
    """LLVM's masked load or store of the first `count` lanes."""
    lanes = ir.Constant(_INTEGERS, list(range(LANES)))
    mask = builder.icmp_signed("<", lanes, _spread(builder, count))
    operands = [address, _INT32(8), mask, vector] if action == "load" else [vector, address, _INT32(8), mask]
    signature = ir.FunctionType(_DOUBLES if action == "load" else ir.VoidType(), [x.type for x in operands])
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.masked.{action}.v{LANES}f64.p0"
    )
    return builder.call(function, operands)


@intrinsic
def load_part(typer: Any, array: Any, offset: Any, count: Any) -> Any:
    """Like `load`, but it reads at most `count` values, and the other lanes are zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, values, _DOUBLES)
        result = cgutils.alloca_once(builder, _DOUBLES)
        with builder.if_else(builder.icmp_signed(">=", values[2], _INT64(LANES)), likely=True) as (
            whole,
            part,
        ):
            with whole:
                builder.store(builder.load(address, align=8, typ=_DOUBLES), result)
            with part:
                builder.store(_masked(builder, "load", values[2], address, _DOUBLES(None)), result)
        return builder.load(result)

    return _VECTOR(array, types.intp, types.int64), generate


@intrinsic
def store_part(typer: Any, array: Any, offset: Any, count: Any, vector: Any) -> Any:
    """Like `store`, but it writes at most `count` values."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, values, _DOUBLES)
        with builder.if_else(builder.icmp_signed(">=", values[2], _INT64(LANES)), likely=True) as (
            whole,
            part,
        ):
            with whole:
                builder.store(values[3], address, align=8)
            with part:
                _masked(builder, "store", values[2], address, values[3])

    return types.void(array, types.intp, types.int64, vector), generate


@intrinsic
def transpose_square(typer: Any, source: Any, offset: Any, stride: Any, target: Any, at: Any) -> Any:
    """target[at + LANES·j + i] = source[offset + stride·i + j] for i, j < SQUARE."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.VectorType(ir.DoubleType(), SQUARE)
        starts = [builder.add(values[1], builder.mul(values[2], _INT64(i))) for i in range(SQUARE)]
        rows = [
            builder.load(_address(context, builder, source, (values[0], i), kind), align=8, typ=kind)
            for i in starts
        ]
        pairs = [
            [_pick(builder, rows[i], rows[i + 1], [j, j + 4, j + 2, j + 6]) for i in (0, 2)] for j in (0, 1)
        ]
        for j in range(SQUARE):
            column = _pick(builder, pairs[j % 2][0], pairs[j % 2][1], [0, 1, 4, 5] if j < 2 else [2, 3, 6, 7])
            place = builder.add(values[4], _INT64(LANES * j))
            builder.store(column, _address(context, builder, target, (values[3], place), kind), align=8)

    return types.void(source, types.int64, types.int64, target, types.int64), generate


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
def where_less(typer: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _lanewise(_where_less, a, b, then, otherwise)


@intrinsic
def total(typer: Any, vector: Any) -> Any:
    return types.float64(_VECTOR), lambda context, builder, _, values: _reduce(
        builder, values[0], builder.fadd
    )


@intrinsic
def least(typer: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _reduce(builder, values[0], lambda a, b: _where_less(builder, a, b, a, b))

    return types.float64(_VECTOR), generate


@intrinsic
def low_bits_as_exponent(typer: Any, vector: Any) -> Any:
    """The double whose exponent field holds the lowest bits of this one."""

    def emit(builder: Any, vector: Any) -> Any:
        return builder.bitcast(
            builder.shl(builder.bitcast(vector, _INTEGERS), _spread(builder, _MANTISSA)), _DOUBLES
        )

    return _lanewise(emit, vector)


@intrinsic
def exponent_field(typer: Any, vector: Any) -> Any:
    """⌊log₂ x⌋ + 1023, for x > 0."""

    def emit(builder: Any, vector: Any) -> Any:
        field = builder.lshr(builder.bitcast(vector, _INTEGERS), _spread(builder, _MANTISSA))
        return builder.sitofp(builder.trunc(field, _KEYS), _DOUBLES)

    return _lanewise(emit, vector)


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
_define_operator(operator.truediv, "fdiv")


@intrinsic
def store_keys(typer: Any, keys: Any, offset: Any, vector: Any) -> Any:
    """Store the top 32 bits of each lane. Among numbers ≥ 0, they keep the order."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        top = builder.lshr(builder.bitcast(values[2], _INTEGERS), _spread(builder, _INT64(32)))
        builder.store(builder.trunc(top, _KEYS), _address(context, builder, keys, values, _KEYS), align=4)

    return types.void(keys, types.intp, vector), generate


def _above(context: Any, builder: Any, array_type: Any, keys: Any, offset: Any, threshold: Any) -> Any:
    kind = ir.VectorType(_INT32, MASK_BITS)
    vector = builder.load(_address(context, builder, array_type, (keys, offset), kind), align=4, typ=kind)
    return builder.icmp_signed(">", vector, _spread(builder, threshold, MASK_BITS))


@intrinsic
def mask_above(typer: Any, keys: Any, offset: Any, threshold: Any) -> Any:
    """Bit j says whether keys[offset + j] > threshold, for MASK_BITS keys."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(_above(context, builder, keys, *values), _INT64)

    return types.int64(keys, types.intp, types.int32), generate


@intrinsic
def count_above(typer: Any, keys: Any, threshold: Any) -> Any:
    """How many of the keys, a multiple of MASK_BITS of them, exceed the threshold."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, bar = values
        size = context.make_array(keys)(context, builder, array).nitems
        counts = cgutils.alloca_once_value(builder, ir.VectorType(_INT32, 8)(None))
        with cgutils.for_range_slice(builder, _INT64(0), size, _INT64(MASK_BITS)) as (offset, _):
            minus_ones = builder.sext(
                _above(context, builder, keys, array, offset, bar), ir.VectorType(_INT32, MASK_BITS)
            )
            builder.store(
                builder.sub(builder.load(counts), _reduce(builder, minus_ones, builder.add, 8)), counts
            )
        return builder.zext(_reduce(builder, builder.load(counts), builder.add), _INT64)

    return types.int64(keys, types.int32), generate


@intrinsic
def count_bits(typer: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def pick(typer: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    """`then if condition else otherwise` for integers, with no branch to mispredict."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        chosen = builder.select(*values)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate
