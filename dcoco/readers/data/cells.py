"""Cells of text, converted in bulk by Arrow."""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcoco.problem.examples.labels import Labels, Place
from dcoco.problem.examples.table import Table
from dcoco.support.arrays import Floats
from dcoco.support.words import NUMERAL

Parse = Callable[[pa.Array, Place], Floats]
# A line's number, its cells, and their columns in rising order. A plain tuple is the quickest to make.
Row = tuple[int, list[str], array]

CELLS_PER_CHUNK = 2**16


def to_floats(texts: pa.Array, place: Place | None = None) -> Floats:
    """The nearest float to each text, or NaN where it is not a number."""
    try:
        numbers = texts.cast(pa.float64())
    except pa.ArrowInvalid:
        numbers = pc.if_else(matches(texts, NUMERAL.pattern), texts, "nan").cast(pa.float64())
    return _as_numpy(numbers, np.float64)


def text_bytes(texts: pa.Array) -> pa.Buffer:
    """The UTF-8 bytes of all the texts, end to end."""
    _validity, _offsets, content = texts.buffers()
    return content


def matches(texts: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(texts, f"^({pattern})$")


def add_labels(labels: Labels, texts: pa.Array, place: Place, parse: Parse = to_floats) -> None:
    if labels.target == "real":
        numbers = parse(texts, place)
        if np.isfinite(numbers).all():
            labels.extend(numbers, place)
            return
    encoded = texts.dictionary_encode()
    labels.extend_encoded(encoded.dictionary.to_pylist(), _as_numpy(encoded.indices, np.int32), place)


def add_rows(table: Table, rows: Iterator[Row], label: int, features: list[int], parse: Parse) -> None:
    """Adds rows that each have a cell in the column `label`. Cells of no feature's column are left out."""
    # Each column's feature, or -1 if it is none. The last entry stands for all later columns.
    feature_of = np.full(max(label, *features) + 2, -1)
    feature_of[features] = np.arange(len(features))
    for chunk in _chunks(rows):
        _add_chunk(table, chunk, label, feature_of, parse)


@dataclass
class _Chunk:
    """Rows laid end to end. `starts` has the place of each row's first cell."""

    lines: list[int] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    columns: array = field(default_factory=lambda: array("i"))


def _chunks(rows: Iterator[Row]) -> Iterator[_Chunk]:
    chunk = _Chunk()
    for line, cells, columns in rows:
        chunk.lines.append(line)
        chunk.starts.append(len(chunk.cells))
        chunk.cells += cells
        chunk.columns += columns
        if len(chunk.cells) >= CELLS_PER_CHUNK:
            yield chunk
            chunk = _Chunk()
    if chunk.lines:
        yield chunk


def _add_chunk(table: Table, chunk: _Chunk, label: int, feature_of: np.ndarray, parse: Parse) -> None:
    cells = _trimmed(pa.array(chunk.cells, pa.string()))
    columns = np.frombuffer(chunk.columns, np.intc)
    features = feature_of.take(columns, mode="clip")
    is_feature = features >= 0
    entries, features = cells.filter(pa.array(is_feature)), features[is_feature]
    lengths = np.add.reduceat(is_feature, chunk.starts, dtype=np.intp)
    rows = np.arange(len(chunk.lines)).repeat(lengths)

    def place(row: int) -> str:
        return f"{table.source}, line {chunk.lines[row]}"

    values = parse(entries, lambda at: f"{place(rows[at])}, column {table.name(features[at])}")
    table.extend(len(chunk.lines), rows, features, values, lambda at: entries.take(at).to_pylist(), place)
    add_labels(table.labels, cells.take(np.flatnonzero(columns == label)), place, parse)


def _trimmed(cells: pa.Array) -> pa.Array:
    # As signed numbers, the bytes of characters outside ASCII are below the space too.
    may_have_blanks = np.frombuffer(text_bytes(cells), np.int8).min(initial=127) <= ord(" ")
    return pc.utf8_trim_whitespace(cells) if may_have_blanks else cells


def _as_numpy(numbers: pa.Array, dtype: type) -> np.ndarray:
    """A view of numbers without nulls. Arrow's own conversions import pandas."""
    _validity, content = numbers.buffers()
    return np.frombuffer(content, dtype, numbers.offset + len(numbers))[numbers.offset :]
