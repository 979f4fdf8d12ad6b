"""Helpers for writing Numba intrinsics as portable LLVM vector code."""

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils

intrinsic: Any = extending.intrinsic  # Its stubs miss that the first argument is Numba's to give.

INT32, INT64 = ir.IntType(32), ir.IntType(64)
SQUARE = 4  # Matrices are transposed in squares of this size.


def doubles(count: int) -> Any:
    return ir.VectorType(ir.DoubleType(), count)


def shuffle(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    """A vector of the given lanes of two vectors laid end to end."""
    indices = list(lanes)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INT32, len(indices)), indices))


def spread(builder: Any, value: Any, count: int) -> Any:
    """A scalar in every lane. A vector stays as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, INT32(0))
    return shuffle(builder, first, first, [0] * count)


def call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}"), operands)


def fold(builder: Any, vector: Any, combine: Callable[..., Any], until: int = 1) -> Any:
    """Combine a vector's halves until it has so many lanes; one lane is returned as a scalar."""
    while (half := vector.type.count // 2) >= until:
        vector = combine(*(shuffle(builder, vector, vector, range(i, i + half)) for i in (0, half)))
    return builder.extract_element(vector, INT32(0)) if until == 1 else vector


def if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def pointer(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


def address(builder: Any, data: Any, offset: Any, pointee: Any) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), pointee.as_pointer())


def read(builder: Any, data: Any, offset: Any, kind: Any) -> Any:
    return builder.load(address(builder, data, offset, kind), align=4, typ=kind)


def write(builder: Any, data: Any, offset: Any, vector: Any) -> None:
    builder.store(vector, address(builder, data, offset, vector.type), align=4)


def transposed(builder: Any, square: list[Any]) -> list[Any]:
    """The four columns of a square of four vectors."""
    a, b, c, d = square
    pairs = [
        (shuffle(builder, a, b, lanes), shuffle(builder, c, d, lanes))
        for lanes in ([0, 4, 2, 6], [1, 5, 3, 7])
    ]
    return [
        shuffle(builder, top, bottom, lanes)
        for lanes in ([0, 1, 4, 5], [2, 3, 6, 7])
        for top, bottom in pairs
    ]
