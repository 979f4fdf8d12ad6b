"""Parquet tables."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dcoco.problem.examples.table import Table
from dcoco.readers.data.cells import to_floats
from dcoco.readers.data.columns import choose, is_unnamed, named
from dcoco.readers.decompression import open_decompressed, require_bounded
from dcoco.readers.limits import require_decompressed_size
from dcoco.readers.text import TextFile
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.words import listed, quoted

_CELLS_PER_CHUNK = 2**20
_LEAST_ROWS_PER_CHUNK = 256  # Each column of each chunk costs a call, which adds up in a wide table.


def read(file: TextFile, table: Table, label: str | None = None, ignore: Sequence[str] = ()) -> None:
    require_bounded(file.path)
    with _opened(file) as stored:
        schema, size = stored.schema_arrow, stored.metadata.num_rows
        index = _index_columns(schema, label, ignore)
        names = ["" if name in index else name for name in schema.names]
        at_label, features = choose(table, names, label, ignore)
        # Parquet compresses its columns, so the limit is applied to its least size as text: 2 bytes a cell.
        require_decompressed_size(file.path, 2 * size * len(schema))
        table.categorical = {k for k, at in enumerate(features) if pa.types.is_dictionary(schema[at].type)}
    for batch in _batches(file, max(_LEAST_ROWS_PER_CHUNK, _CELLS_PER_CHUNK // len(features))):
        with _refusing_damage(file):
            _add(table, batch.column(at_label), batch.select(features))
        if file.advance:
            file.advance(file.path.stat().st_size * len(batch) // size)
    left_out = [quoted(name) for name in schema.names if name in index or is_unnamed(name)]
    if left_out:
        table.notes.append(f"The table's index was left out: {listed(left_out)}.")


@contextmanager
def _opened(file: TextFile) -> Iterator[pq.ParquetFile]:
    with _refusing_damage(file), open_decompressed(file.path) as opened:
        yield pq.ParquetFile(opened, pre_buffer=False, buffer_size=2**16)


@contextmanager
def _refusing_damage(file: TextFile) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, UnicodeError, json.JSONDecodeError) as error:
        problem = f"it is damaged, or is not a parquet file ({str(error).strip()})"
        raise file.refusal(None, f"{problem}. Get a new copy, or set dataset.format.") from None


def _batches(file: TextFile, rows: int) -> Iterator[pa.RecordBatch]:
    """A generator, so that a failure to write the cache is not taken for a failure to read this file."""
    with _opened(file) as stored:
        yield from stored.iter_batches(rows, use_threads=False)


def _index_columns(schema: pa.Schema, label: str | None, ignore: Sequence[str]) -> set[str]:
    """The columns that hold a pandas index, but for those that the user names."""
    asked_for = {schema.names[at] for name in (label, *ignore) for at in named(schema.names, name)}
    return set(map(str, (schema.pandas_metadata or {}).get("index_columns", []))) - asked_for


def _add(table: Table, labels: pa.Array, batch: pa.RecordBatch) -> None:
    def place(row: int) -> str:
        return f"{table.source}, row {table.size + row + 1}"

    @cache
    def texts(column: int) -> list[str]:
        return batch[int(column)].cast(pa.string()).fill_null("").to_pylist()

    table.labels.extend(labels.to_numpy(zero_copy_only=False), place)
    block = np.column_stack([_as_floats(table, at, column) for at, column in enumerate(batch.columns)])
    table.extend_dense(block, lambda row, at: texts(at)[row], place)


def _as_floats(table: Table, at: int, column: pa.Array) -> Floats:
    """NaN stands for a value that is missing or is not a number."""
    column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
    kind, types = column.type, pa.types
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind):
        return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    if types.is_nested(kind) or "binary" in str(kind) or (types.is_temporal(kind) and not table.prepare):
        problem = f"column {table.name(at)} holds {kind}, not numbers"
        raise InputError(f"{table.source}: {problem}. Convert it, or name it in dataset.ignore.")
    # Decimals go through text too, as Arrow's direct conversion can miss the nearest float.
    return to_floats(column.cast(pa.string()).fill_null(""))
