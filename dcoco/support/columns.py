"""Arrow columns, made where possible without `pa.array`. That imports pandas, which takes 0.3 s."""

from typing import Any

import numpy as np
import pyarrow as pa

# A column's type, by the sorted names of its values' types.
_TYPES = {("bool",): "bool", ("int",): "int64", ("float",): "double", ("float", "int"): "double"}


def from_numbers(values: np.ndarray) -> pa.Array:
    content = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, content])


def from_values(values: list[Any]) -> pa.Array:
    """None is a gap. A user's parameter may mix numbers and words, and they then all become text."""
    kinds = tuple(sorted({type(value).__name__ for value in values if value is not None}))
    texts = _as_texts(values)
    if "str" in kinds:
        return texts
    try:
        return texts.cast(_TYPES[kinds]) if kinds in _TYPES else pa.array(values)
    except (pa.ArrowException, OverflowError):
        return texts


def _as_texts(values: list[Any]) -> pa.Array:
    texts = [str(value).encode() for value in values]
    is_filled = np.packbits([value is not None for value in values], bitorder="little")
    offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    buffers = [pa.py_buffer(part) for part in (is_filled, offsets, b"".join(texts))]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)
