"""A table's nonzero entries while it is read, and the rows that are built from them at the end."""

import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from dcoco.problem.examples.rows import Rows, index_type, is_better_dense, is_exact_in_float32, spans
from dcoco.support import limits
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.mapped import map_array, write_array

MOST_ENTRIES_IN_MEMORY = 2**23  # More go to disk, if there is a folder for them.
MOST_FLOAT64_CELLS = 2**28  # 2 GB. A larger dense table is rounded to float32, if it is within its range.
_BYTES_PER_ENTRY = 12  # A value and its column.
_SPARE_DISK_BYTES = 2**28
_FLOAT32 = np.finfo(np.float32)


class Piece(NamedTuple):
    """Successive rows: how many entries each has, and the entries' columns and values."""

    lengths: np.ndarray
    columns: np.ndarray
    values: Floats


class Entries:
    """Collects entries piece by piece, since a table's size and form are known only at its end.

    Args:
        source: What messages call the data.
        folder: Where a large table's entries wait, and its rows are built. Without one they are in memory.

    Attributes:
        count: How many entries there are.
        was_rounded: Whether `build` rounded values to float32.
    """

    def __init__(self, source: object, folder: Path | None = None) -> None:
        self.count = 0
        self.was_rounded = False
        self._source, self._folder = source, folder
        self._in_memory: list[Piece] = []
        self._scratch: IO[bytes] | None = None
        self._pieces_on_disk = 0
        self._is_exact_in_float32 = True
        self._smallest, self._largest = math.inf, 0.0
        self._checked_bytes = 0

    def add(self, lengths: np.ndarray, columns: np.ndarray, values: Floats) -> None:
        self.count += len(values)
        self._is_exact_in_float32 = self._is_exact_in_float32 and is_exact_in_float32(values)
        sizes = np.abs(values)
        self._smallest = min(self._smallest, sizes.min(initial=math.inf))
        self._largest = max(self._largest, sizes.max(initial=0))
        columns = columns.astype(np.min_scalar_type(columns.max(initial=0)))
        self._in_memory.append(Piece(lengths, columns, values))
        if self._folder and self.count > MOST_ENTRIES_IN_MEMORY:
            self._move_to_disk(self._folder)
        elif _BYTES_PER_ENTRY * self.count > self._checked_bytes:
            # Building the rows takes as much again, so this stops well before the machine starts to swap.
            needed = _BYTES_PER_ENTRY * self.count
            limits.require_memory(needed, f"Reading more of {self._source}", "Use fewer rows.")
            self._checked_bytes = needed + needed // 8  # Check again once it has grown by an eighth.

    def build(self, size: int, width: int, base: int, may_be_dense: bool) -> Rows:
        """The rows, whose first column had the number `base`. No entry can be added afterwards."""
        try:
            if may_be_dense and is_better_dense(size, width, self.count):
                return self._dense(size, width, base)
            return self._sparse(size, width, base)
        finally:
            self.close()

    def close(self) -> None:
        self._in_memory.clear()
        if self._scratch:
            self._scratch.close()

    def _move_to_disk(self, folder: Path) -> None:
        _require_disk_space(folder, 0, self._source)
        if self._scratch is None:
            # It has no name, so even a process that is killed leaves nothing behind.
            self._scratch = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        for piece in self._in_memory:
            for array in piece:
                np.save(self._scratch, array)
        self._pieces_on_disk += len(self._in_memory)
        self._in_memory.clear()

    def _pieces(self) -> Iterator[Piece]:
        if self._scratch:
            self._scratch.seek(0)
            for _ in range(self._pieces_on_disk):
                yield Piece(*(np.load(self._scratch) for _ in Piece._fields))
        yield from self._in_memory

    def _dense(self, size: int, width: int, base: int) -> np.ndarray:
        is_in_range = _FLOAT32.tiny <= self._smallest and self._largest <= _FLOAT32.max
        should_round = size * width > MOST_FLOAT64_CELLS and is_in_range
        self.was_rounded = bool(should_round and not self._is_exact_in_float32)
        dtype = np.float32 if should_round or self._is_exact_in_float32 else np.float64
        blocks = (block for piece in self._pieces() for block in _dense_blocks(piece, width, base))
        return join_blocks(blocks, (size, width), dtype, self._path("rows"), self._source)

    def _sparse(self, size: int, width: int, base: int) -> sparse.csr_array:
        index, shape = index_type(self.count), (self.count,)
        starts = np.zeros(size + 1, index)
        np.cumsum(np.concatenate([piece.lengths for piece in self._pieces()]), out=starts[1:])
        values = (piece.values for piece in self._pieces())
        columns = (piece.columns.astype(index) - base for piece in self._pieces())
        data = join_blocks(values, shape, np.float64, self._path("data"), self._source)
        indices = join_blocks(columns, shape, index, self._path("indices"), self._source)
        return sparse.csr_array((data, indices, starts), (size, width))

    def _path(self, name: str) -> Path | None:
        return self._folder / f"{name}.npy" if self._folder and self._scratch else None


def join_blocks(
    blocks: Iterable[np.ndarray], shape: tuple[int, ...], dtype: DTypeLike, path: Path | None, source: object
) -> np.ndarray:
    """One array from its successive blocks: mapped from `path`, or in memory if that is None."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if path:
        _require_disk_space(path.parent, size, source)
        write_array(path, shape, dtype, blocks)
        return map_array(path)
    limits.require_memory(size, f"Reading {source}", "Use fewer rows.")
    array, start = np.empty(shape, dtype), 0
    for block in blocks:
        array[start : start + len(block)] = block
        start += len(block)
    return array


def _dense_blocks(piece: Piece, width: int, base: int) -> Iterator[Floats]:
    size = len(piece.lengths)
    if len(piece.values) == size * width:
        yield piece.values.reshape(size, width)
        return
    starts = np.concatenate([[0], np.cumsum(piece.lengths)])
    matrix = sparse.csr_array((piece.values, piece.columns.astype(np.int64) - base, starts), (size, width))
    for span in spans(size, width):
        yield matrix[span].toarray()


def _require_disk_space(folder: Path, size: int, source: object) -> None:
    free = shutil.disk_usage(folder).free
    if free < size + _SPARE_DISK_BYTES:
        raise InputError(
            f"Reading {source} needs more room in {folder} than the {free / 2**30:,.1f} GB that are left. "
            "Free some space, or set DCOCO_CACHE_DIR to a folder on a larger disk."
        )
