"""Arrow columns, made where possible without `pa.array`. That imports pandas, which takes 0.3 s."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

_TYPES = {("bool",): "bool", ("int",): "int64", ("float",): "double", ("float", "int"): "double"}


def from_numbers(values: np.ndarray) -> pa.Array:
    content = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, content])


def from_values(values: list[Any]) -> pa.Array:
    """None is a gap. A user's parameter may mix numbers and words, and they then all become text."""
    kinds = tuple(sorted({type(value).__name__ for value in values if value is not None}))
    texts = [str(value).encode() for value in values]
    filled = np.packbits([value is not None for value in values], bitorder="little")
    parts = filled, np.cumsum([0, *map(len, texts)], dtype=np.int32), b"".join(texts)
    column = pa.Array.from_buffers(pa.string(), len(values), list(map(pa.py_buffer, parts)))
    with suppress(pa.ArrowException, OverflowError):
        if "str" not in kinds:
            return column.cast(_TYPES[kinds]) if kinds in _TYPES else pa.array(values)
    return column
