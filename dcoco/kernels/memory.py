"""Reading and writing the vectors of `simd`.

Offsets count elements from the start of a contiguous array of any shape, and are not checked. An array of
float32 can be read too: its values become doubles.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from dcoco.kernels import llvm
from dcoco.kernels.llvm import INT32, INT64, SQUARE, intrinsic
from dcoco.kernels.simd import DOUBLES, LANES, VECTOR

_CACHE_LINE = 64


def aligned_zeros(count: int, dtype: type = np.float64) -> np.ndarray:
    """A flat array that starts a cache line, so that no vector in it lies across two."""
    size = count * np.dtype(dtype).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype)


def _stored_type(context: Any, array: Any) -> Any:
    return ir.VectorType(context.get_data_type(array.dtype), LANES)


def _as_doubles(builder: Any, vector: Any) -> Any:
    return vector if vector.type == DOUBLES else builder.fpext(vector, DOUBLES)


def _is_whole(builder: Any, count: Any) -> Any:
    return builder.if_else(builder.icmp_signed(">=", count, INT64(LANES)), likely=True)


def _read_first(builder: Any, data: Any, at: Any, count: Any, kind: Any) -> Any:
    places = ir.Constant(ir.VectorType(INT64, LANES), list(range(LANES)))
    wanted = builder.icmp_signed("<", places, llvm.spread(builder, count, LANES))
    name = f"masked.load.v{LANES}f{64 if kind == DOUBLES else 32}.p0"
    return llvm.call(builder, name, kind, llvm.address(builder, data, at, kind), INT32(4), wanted, kind(None))


def _write_first(builder: Any, data: Any, at: Any, count: Any, vector: Any) -> None:
    """Write 8, 4, 2 and 1 lanes as they fit. On many processors a masked store is far slower."""
    while vector.type.count > 1:
        half = vector.type.count // 2
        low, high = (llvm.shuffle(builder, vector, vector, range(i, i + half)) for i in (0, half))
        fits = builder.icmp_signed(">=", count, INT64(half))
        with builder.if_then(fits):
            llvm.write(builder, data, at, low)
        written = builder.select(fits, INT64(half), INT64(0))
        at, count, vector = (
            builder.add(at, written),
            builder.sub(count, written),
            builder.select(fits, high, low),
        )


@intrinsic
def flat(typer: Any, array: Any) -> Any:
    """A contiguous array with one axis, for a `bare_kernel`. Numba's `reshape` is slow to compile."""
    if array.layout != "C":
        return None
    result = array.copy(ndim=1)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = context.make_array(array)(context, builder, values[0])
        view = context.make_array(result)(context, builder)
        view.data, view.nitems, view.itemsize = whole.data, whole.nitems, whole.itemsize
        view.shape = cgutils.pack_array(builder, [whole.nitems])
        view.strides = cgutils.pack_array(builder, [whole.itemsize])
        return view._getvalue()

    return result(array), generate


@intrinsic
def load(typer: Any, array: Any, offset: Any) -> Any:
    """Read LANES values from this offset on, as a vector."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = llvm.pointer(context, builder, array, values[0])
        return _as_doubles(builder, llvm.read(builder, data, values[1], _stored_type(context, array)))

    return VECTOR(array, types.intp), generate


@intrinsic
def store(typer: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector's LANES values from this offset on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        llvm.write(builder, llvm.pointer(context, builder, array, values[0]), values[1], values[2])

    return types.void(array, types.intp, vector), generate


@intrinsic
def load_part(typer: Any, array: Any, offset: Any, count: Any) -> Any:
    """Like `load`, but it reads at most `count` values, and the other lanes are zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, (_, at, size) = llvm.pointer(context, builder, array, values[0]), values
        kind, result = _stored_type(context, array), cgutils.alloca_once(builder, DOUBLES)
        with _is_whole(builder, size) as (whole, part):
            with whole:
                builder.store(_as_doubles(builder, llvm.read(builder, data, at, kind)), result)
            with part:
                builder.store(_as_doubles(builder, _read_first(builder, data, at, size, kind)), result)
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
def gather(typer: Any, array: Any, offset: Any, places: Any, first: Any) -> Any:
    """The vector whose lane j is array[offset + places[first + j]], for int64 places."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = builder.gep(llvm.pointer(context, builder, array, values[0]), [values[1]])
        table = builder.gep(llvm.pointer(context, builder, places, values[2]), [values[3]])
        vector = DOUBLES(None)
        for lane in range(LANES):
            place = llvm.read(builder, table, INT64(lane), INT64)
            vector = builder.insert_element(
                vector, llvm.read(builder, data, place, DOUBLES.element), INT32(lane)
            )
        return vector

    return VECTOR(array, types.intp, places, types.intp), generate


@intrinsic
def transpose(typer: Any, array: Any, offset: Any, rows: Any, d: Any, tile: Any) -> Any:
    """tile[LANES·j + i] = array[offset + d·i + j], for up to LANES rows i. Other lanes get anything."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _, start, count, width, _ = values
        data = builder.gep(llvm.pointer(context, builder, array, values[0]), [start])
        out = llvm.pointer(context, builder, tile, values[4])
        last_row, whole = builder.sub(count, INT64(1)), builder.and_(width, INT64(-SQUARE))

        def write_column(j: Any, lane: Any, column: Any) -> None:
            llvm.write(builder, out, builder.add(builder.mul(j, INT64(LANES)), lane), column)

        with cgutils.for_range_slice(builder, INT64(0), count, INT64(SQUARE)) as (lane, _):
            lanes = [builder.add(lane, INT64(i)) for i in range(SQUARE)]
            numbers = [llvm.call(builder, "smin.i64", INT64, number, last_row) for number in lanes]
            sources = [builder.gep(data, [builder.mul(number, width)]) for number in numbers]
            with cgutils.for_range_slice(builder, INT64(0), whole, INT64(SQUARE)) as (j, _):
                square = [llvm.read(builder, source, j, llvm.doubles(SQUARE)) for source in sources]
                for i, column in enumerate(llvm.transposed(builder, square)):
                    write_column(builder.add(j, INT64(i)), lane, column)
            with cgutils.for_range_slice(builder, whole, width, INT64(1)) as (j, _):
                for source, own_lane in zip(sources, lanes, strict=True):
                    write_column(j, own_lane, llvm.read(builder, source, j, DOUBLES.element))

    return types.void(array, types.intp, types.intp, types.intp, tile), generate
