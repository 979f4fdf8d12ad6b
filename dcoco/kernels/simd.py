"""A vector of doubles for kernels, and its arithmetic.

Numba vectorizes simple loops by itself, but it will not keep a vector of sums in registers, and it
finishes a short row one number at a time. `memory` reads and writes these vectors.
"""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from dcoco.kernels import llvm
from dcoco.kernels.llvm import INT32, INT64, intrinsic

LANES = 16
DOUBLES = llvm.doubles(LANES)

_INTEGERS = ir.VectorType(INT64, LANES)
_MANTISSA = ir.Constant(_INTEGERS, [52] * LANES)


class _VectorType(types.Type):
    """LANES doubles. Arithmetic works lane by lane, and spreads a scalar over the lanes."""


VECTOR = _VectorType("dcoco_vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, DOUBLES)


def _operator(instruction: str) -> tuple[Callable[..., "Vector"], Callable[..., "Vector"]]:
    """The methods for `vector ∘ other` and `other ∘ vector`."""

    def apply(left: Any, right: Any) -> "Vector":
        builder, operands = _unpack(left, right)
        return Vector(builder, getattr(builder, instruction)(*operands))

    return apply, lambda right, left: apply(left, right)


class Vector:
    """A vector while a kernel is being compiled. Arithmetic on it emits the instructions."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, llvm.spread(builder, value, LANES)

    __add__, __radd__ = _operator("fadd")
    __sub__, __rsub__ = _operator("fsub")
    __mul__, __rmul__ = _operator("fmul")
    __truediv__, __rtruediv__ = _operator("fdiv")


def _unpack(*operands: Vector | float) -> tuple[Any, list[Any]]:
    """The builder of some operands, of which at least one is a vector, and their LLVM values."""
    builder = next(operand.builder for operand in operands if isinstance(operand, Vector))
    return builder, [
        operand.value if isinstance(operand, Vector) else ir.Constant(DOUBLES, [float(operand)] * LANES)
        for operand in operands
    ]


def _define(function: Callable[..., Any], *patterns: tuple[Any, ...], needs_vector: bool) -> None:
    """Teach Numba the types and the code of a function of vectors and numbers."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, args: tuple[Any, ...], keywords: Any) -> Any:
            if needs_vector and VECTOR not in args:
                return None
            return VECTOR(*(VECTOR if kind == VECTOR else types.float64 for kind in args))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = function(*(Vector(builder, value) for value in values))
        return _unpack(result, Vector(builder, values[0]))[1][0]

    infer_global(function, types.Function(Typing))
    for pattern in patterns:
        lower_builtin(function, *pattern)(generate)


def lanewise(function: Callable[..., Any]) -> Any:
    """Let kernels call a formula of vectors. It has no branch on their values: `where_less` chooses.

    Python runs the formula once, on `Vector`s, which takes a small part of the time that Numba would.
    """

    @wraps(function)
    def formula(*operands: Vector | float) -> Any:  # Numba takes a plain function, and each only once.
        return function(*operands)

    _define(formula, (types.VarArg(types.Any),), needs_vector=False)
    return formula


for _function in (operator.add, operator.sub, operator.mul, operator.truediv):
    _define(
        _function,
        (_VectorType, _VectorType),
        (_VectorType, types.Float),
        (types.Float, _VectorType),
        needs_vector=True,
    )


@lanewise
def full(value: Vector) -> Vector:
    """A number in every lane."""
    return value


@lanewise
def multiply_add(a: Vector | float, b: Vector | float, c: Vector | float) -> Vector:
    """a·b + c, rounded once where the processor can."""
    builder, operands = _unpack(a, b, c)
    return Vector(builder, llvm.call(builder, f"fmuladd.v{LANES}f64", DOUBLES, *operands))


@lanewise
def absolute(a: Vector) -> Vector:
    return Vector(a.builder, llvm.call(a.builder, f"fabs.v{LANES}f64", DOUBLES, a.value))


@lanewise
def nearest_whole(a: Vector) -> Vector:
    """As `np.rint`."""
    return Vector(a.builder, llvm.call(a.builder, f"rint.v{LANES}f64", DOUBLES, a.value))


@lanewise
def where_less(
    a: Vector | float, b: Vector | float, then: Vector | float, otherwise: Vector | float
) -> Vector:
    """`then` in the lanes where a < b, and `otherwise` in the others."""
    builder, operands = _unpack(a, b, then, otherwise)
    return Vector(builder, llvm.if_less(builder, *operands))


@lanewise
def maximum(a: Vector | float, b: Vector | float) -> Vector:
    """The larger of a and b in each lane, or a if either is NaN."""
    return where_less(a, b, b, a)


def low_bits_as_exponent(a: Vector) -> Vector:
    """The double whose exponent field holds the lowest bits of this one."""
    builder = a.builder
    return Vector(
        builder, builder.bitcast(builder.shl(builder.bitcast(a.value, _INTEGERS), _MANTISSA), DOUBLES)
    )


def exponent_field(a: Vector) -> Vector:
    """⌊log₂ a⌋ + 1023, for a > 0."""
    builder = a.builder
    field = builder.lshr(builder.bitcast(a.value, _INTEGERS), _MANTISSA)
    return Vector(builder, builder.sitofp(builder.trunc(field, ir.VectorType(INT32, LANES)), DOUBLES))


@intrinsic
def scalar_multiply_add(typer: Any, a: Any, b: Any, c: Any) -> Any:
    """`multiply_add` of three numbers, which rounds as each lane does."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return llvm.call(builder, "fmuladd.f64", ir.DoubleType(), *values)

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def total(typer: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return llvm.fold(builder, values[0], builder.fadd)

    return types.float64(VECTOR), generate


@intrinsic
def largest(typer: Any, vector: Any) -> Any:
    """The largest lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return llvm.fold(builder, values[0], lambda a, b: llvm.if_less(builder, a, b, b, a))

    return types.float64(VECTOR), generate
