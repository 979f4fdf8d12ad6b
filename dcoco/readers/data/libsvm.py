"""LIBSVM text, split by NumPy and converted by Arrow, a block at a time.

scikit-learn's reader is much slower, and refuses unsorted indices and words as labels.
"""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from dcoco.problem.examples.table import Table
from dcoco.readers.data.cells import add_labels, to_floats
from dcoco.readers.text import TextFile
from dcoco.support import limits
from dcoco.support.arrays import Ints
from dcoco.support.errors import InputError
from dcoco.support.words import quoted

_MISPLACED = "does not belong there. Write lines as `label index:value ...`, or set dataset.format."


def read(file: TextFile, table: Table, features: int | None = None, index_base: int | None = None) -> None:
    ends = [end for line, text in file.blocks() for end in _add_block(table, line, text)]
    # A stray word on a line of its own would pass for a row that has only a label.
    places = table.labels.first_places
    if 0 < len(words := [label for label in places if isinstance(label, str)]) < len(places):
        problem = f"{quoted(words[0])} is not a number, as other labels are"
        raise InputError(f"{places[words[0]]}: {problem}. Mend it, or start the line with # to skip it.")
    if not ends:
        return
    (lowest, low_line), (highest, high_line) = min(ends), max(ends, key=lambda end: end[0])
    natural = min(lowest, 1) if table.first is table else table.first.base
    table.base = natural if index_base is None else index_base
    if lowest < table.base:
        raise file.refusal(low_line, "there is an index 0, but dataset.index_base=1. Set it to 0.")
    if index_base is None and lowest == 0:
        table.notes.append(f"Feature indices count from 0, as line {low_line} has an index 0.")
    needed = highest + 1 - table.base
    table.width = table.first.width or features or needed
    if table.width < needed:
        problem = f"index {highest} does not fit in dataset.features={table.width}"
        raise file.refusal(high_line, f"{problem}. Set it to at least {needed}.")


def _add_block(table: Table, first_line: int, text: str) -> list[tuple[int, int]]:
    """Returns the lowest and the highest index, each with its line."""
    text = re.sub(r"#.*|[ \t]qid:[0-9]+(?=\s)", "", text) if "#" in text or "q" in text else text
    chars = np.frombuffer(raw := b"\n" + text.encode(), np.uint8)
    is_colon = chars == ord(":")
    in_word = (chars > ord(" ")) & ~is_colon
    edges = np.flatnonzero(in_word[1:] != in_word[:-1]) + 1
    starts, ends, colons = edges[0::2], edges[1::2], np.flatnonzero(is_colon)
    firsts = np.searchsorted(starts, np.flatnonzero(chars == ord("\n")))
    lines, at_indices = np.flatnonzero(np.diff(firsts)), np.flatnonzero(is_colon[ends])
    at_labels, rows = firsts[lines], np.arange(len(lines)).repeat(np.diff(firsts)[lines] // 2)

    def words(places: Ints) -> pa.Array:  # From buffers, since `pa.array` would import pandas.
        pieces = pa.StringArray.from_buffers(len(edges) - 1, *map(pa.py_buffer, (edges.astype("i4"), raw)))
        return pieces.take(pa.Array.from_buffers(pa.int64(), len(places), [None, pa.py_buffer(2 * places)]))

    def require(is_good: Any, problem: str, offsets: Ints = colons) -> None:
        if not np.all(is_good):
            start = max(raw.rfind(blank, 0, offsets[np.argmin(is_good)]) for blank in b" \t\n")
            line, item = first_line + raw.count(b"\n", 1, start + 1), raw[start:].split()[0].decode()
            raise InputError(f"{table.source}, line {line}: {quoted(item)} {problem}")

    require(in_word[colons - 1] & in_word[colons + 1], _MISPLACED)
    # Each word is a label, an index or a value, and only one of these.
    roles = np.bincount(at_labels, minlength=len(ends)) + is_colon[ends] + is_colon[starts - 1]
    require(roles == 1, _MISPLACED, starts)
    if not len(lines):
        return []
    if "," in text:
        is_single = ["," not in label for label in words(at_labels).to_pylist()]
        require(is_single, "is not one label. For a table, set dataset.format=csv.", starts[at_labels])
    add_labels(table.labels, words(at_labels), lambda row: f"{table.source}, line {first_line + lines[row]}")
    numbers, values = to_floats(words(at_indices)), to_floats(words(at_indices + 1))
    most = limits.MAX_FEATURES
    require((numbers >= 0) & (numbers == np.floor(numbers)), "has a bad index. Use a whole number from 0.")
    require(numbers <= most, f"has an index past dcoco's limit of {most:,} features. Renumber the features.")
    require(np.isfinite(values), "has a value that is not a finite number. Mend it or drop the row.")
    indices = numbers.astype(np.int64)
    if (np.diff(keys := rows * (most + 1) + indices) <= 0).any():
        order = np.unique(keys, return_index=True)[1]
        require(np.bincount(order, minlength=len(keys)) > 0, "repeats an index. Give each feature once.")
        indices, values = indices[order], values[order]
    table.extend(len(lines), rows, indices, values)
    extremes = (indices.argmin(), indices.argmax()) if len(indices) else ()
    return [(int(indices[at]), first_line + int(lines[rows[at]])) for at in extremes]
