"""The two forms in which features are stored: sparse rows, and dense rows for large, full tables."""

import hashlib
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from scipy import sparse

from dcoco.support.arrays import Floats
from dcoco.support.mapped import array_sha256

Rows: TypeAlias = sparse.csr_array | np.ndarray

LEAST_DENSE_CELLS = 2**23  # In a smaller table the form makes little difference to time or memory.
CELLS_PER_BLOCK = 2**16  # As float64, a block stays in the processor's cache.


def is_better_dense(size: int, width: int, entries: int) -> bool:
    """Whether a table with so many nonzero `entries` is large and at least half full."""
    cells = size * width
    return cells >= LEAST_DENSE_CELLS and 2 * entries >= cells


def spans(size: int, width: int) -> Iterator[slice]:
    """Cuts the rows of a dense table into blocks."""
    step = max(1, CELLS_PER_BLOCK // max(1, width))
    for start in range(0, size, step):
        yield slice(start, min(start + step, size))


def float64_blocks(rows: Rows) -> Iterator[tuple[slice, Rows]]:
    """The rows as float64, piece by piece, so that float32 rows are never converted as a whole."""
    if rows.dtype == np.float64 or not isinstance(rows, np.ndarray):
        yield slice(0, rows.shape[0]), rows
        return
    for span in spans(*rows.shape):
        yield span, rows[span].astype(np.float64)


def index_type(entries: int) -> type[np.integer]:
    """The same for data from every source, so that kernels compile once."""
    return np.int32 if entries < 2**31 else np.int64


def as_sparse(rows: np.ndarray) -> sparse.csr_array:
    """Dense rows as float64 CSR, with no working copy of the whole table."""
    lengths = np.concatenate([np.count_nonzero(rows[span], axis=1) for span in spans(*rows.shape)])
    index = index_type(lengths.sum())
    starts = np.zeros(len(rows) + 1, index)
    np.cumsum(lengths, out=starts[1:])
    values, columns = np.empty(starts[-1]), np.empty(starts[-1], index)
    for span in spans(*rows.shape):
        block = rows[span]
        is_stored = block != 0
        entries = slice(starts[span.start], starts[span.stop])
        values[entries] = block[is_stored]
        columns[entries] = np.nonzero(is_stored)[1]
    return sparse.csr_array((values, columns, starts), shape=rows.shape)


def row_norms(rows: Rows, order: float) -> Floats:
    if isinstance(rows, np.ndarray):
        return np.concatenate([_dense_norms(rows[span], order) for span in spans(*rows.shape)])
    norms = np.zeros(rows.shape[0])
    has_entries = np.diff(rows.indptr) > 0
    sizes, starts = np.abs(rows.data), rows.indptr[:-1][has_entries]
    if order == np.inf:
        norms[has_entries] = np.maximum.reduceat(sizes, starts)
    else:
        sizes **= order
        norms[has_entries] = np.add.reduceat(sizes, starts) ** (1 / order)
    return norms


def _dense_norms(block: np.ndarray, order: float) -> Floats:
    block = block.astype(np.float64, copy=False)
    if order == 2:  # The usual case, and three times as fast as `norm`.
        return np.sqrt(np.einsum("ij,ij->i", block, block))
    return np.linalg.norm(block, order, axis=1)


def column_square_sums(rows: Rows) -> Floats:
    if not isinstance(rows, np.ndarray):
        return np.bincount(rows.indices, np.square(rows.data), rows.shape[1]).astype(np.float64)
    sums = np.zeros(rows.shape[1])
    for _, block in float64_blocks(rows):
        sums += np.einsum("ij,ij->j", block, block)
    return sums


def checksum(rows: Rows, labels: Floats) -> str:
    """SHA-256 of a table's shape, features and labels."""
    size, width = map(int, rows.shape)
    digest = hashlib.sha256(repr((size, width)).encode())
    if isinstance(rows, np.ndarray) and size * width >= LEAST_DENSE_CELLS:
        digest.update(array_sha256(rows).encode())
    else:
        matrix = as_sparse(rows) if isinstance(rows, np.ndarray) else rows
        for part, dtype in ((matrix.indptr, "<i8"), (matrix.indices, "<i4"), (matrix.data, "<f8")):
            digest.update(np.ascontiguousarray(part, dtype).data)
    digest.update(np.ascontiguousarray(labels, "<f8").data)
    return digest.hexdigest()


def is_exact_in_float32(values: np.ndarray) -> bool:
    if np.can_cast(values.dtype, np.float32):
        return True
    with np.errstate(over="ignore"):
        return bool(np.array_equal(values.astype(np.float32), values))
