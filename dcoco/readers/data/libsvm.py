"""LIBSVM text, split by NumPy and converted by Arrow, a block of lines at a time.

scikit-learn's reader is much slower, and refuses unsorted indices and words as labels.
"""

import re
from typing import NamedTuple, NoReturn

import numpy as np
import pyarrow as pa

from dcoco.problem.examples.labels import ONE_LABEL_A_ROW
from dcoco.problem.examples.table import Table
from dcoco.readers.data.cells import add_labels, to_floats
from dcoco.readers.data.formats import SEVERAL_LABELS
from dcoco.readers.text import TextFile
from dcoco.support import limits
from dcoco.support.arrays import Floats, Ints
from dcoco.support.columns import from_numbers
from dcoco.support.errors import InputError
from dcoco.support.words import quoted

_COMMENT_OR_QUERY = re.compile(r"#.*|[ \t]qid:[0-9]+(?=\s)")
_MISPLACED = "does not belong there. Write lines as `label index:value ...`, or set dataset.format."


class TooManyFeaturesError(InputError):
    """A file has more features than were stated for it."""


class _Index(NamedTuple):
    """A feature's index, and a line that has it."""

    number: int
    line: int


def read(file: TextFile, table: Table, features: int | None = None, index_base: int | None = None) -> None:
    extremes: list[_Index] = []
    for line, text in file.blocks():
        extremes += _Block(file, line, text).add_to(table)
    _require_labels_alike(table)
    if extremes:
        _set_base_and_width(file, table, extremes, features, index_base)


def _set_base_and_width(
    file: TextFile, table: Table, extremes: list[_Index], features: int | None, index_base: int | None
) -> None:
    """Decides whether indices count from 0 or 1, and how many features there are.

    Args:
        extremes: The lowest and the highest index of each block of lines.
    """
    lowest, highest = min(extremes), max(extremes, key=lambda extreme: extreme.number)
    if index_base is not None:
        table.base = index_base
    else:
        table.base = table.training.base if table.is_test else min(lowest.number, 1)
    if lowest.number < table.base:
        raise file.refusal(lowest.line, "there is an index 0, but dataset.index_base=1. Set it to 0.")
    if index_base is None and lowest.number == 0:
        table.notes.append(f"Feature indices count from 0, as line {lowest.line} has an index 0.")
    needed = highest.number + 1 - table.base
    table.width = table.training.width or features or needed
    if table.width < needed:
        problem = f"index {highest.number} does not fit in dataset.features={table.width}"
        refusal = file.refusal(highest.line, f"{problem}. Set it to at least {needed}.")
        raise TooManyFeaturesError(*refusal.args)


def _require_labels_alike(table: Table) -> None:
    """A stray word on a line of its own would pass for a row that has only a label."""
    seen = table.labels.seen
    words = [label for label in seen if isinstance(label, str)]
    if 0 < len(words) < len(seen):
        problem = f"{quoted(words[0])} is not a number, as other labels are"
        raise InputError(f"{seen[words[0]].place}: {problem}. Fix it, or start the line with # to skip it.")


class _Block:
    """Whole lines, cut into words at blanks and colons. A word is a label, an index or a value.

    Attributes:
        starts, ends: Each word's offsets in the bytes.
        label_words, index_words: Which words are labels, and which are indices. A value follows its index.
        lines: The number of each row's line.
        rows: The row of each index.
    """

    def __init__(self, file: TextFile, first_line: int, text: str) -> None:
        self.file, self.first_line = file, first_line
        self.text = _COMMENT_OR_QUERY.sub("", text) if "#" in text or "q" in text else text
        self.bytes = b"\n" + self.text.encode()
        characters = np.frombuffer(self.bytes, np.uint8)
        self.is_colon = characters == ord(":")
        self.is_in_word = (characters > ord(" ")) & ~self.is_colon
        edges = np.flatnonzero(self.is_in_word[1:] != self.is_in_word[:-1]) + 1
        self.starts, self.ends = edges[0::2], edges[1::2]
        # Words alternate with the gaps between them. `pa.array` would import pandas.
        buffers = pa.py_buffer(edges.astype(np.int32)), pa.py_buffer(self.bytes)
        self.words_and_gaps = pa.StringArray.from_buffers(len(edges) - 1, *buffers) if len(edges) else None

        first_words = np.searchsorted(self.starts, np.flatnonzero(characters == ord("\n")))
        words_in_line = np.diff(first_words)
        filled = np.flatnonzero(words_in_line)
        self.lines = first_line + filled
        self.label_words = first_words[filled]
        self.is_index = self.is_colon[self.ends]
        self.index_words = np.flatnonzero(self.is_index)
        self.rows = np.arange(len(filled)).repeat(words_in_line[filled] // 2)

    def add_to(self, table: Table) -> list[_Index]:
        """Adds the rows, and returns their lowest and highest index."""
        self._require_one_label_a_row()
        self._require_words_in_place()
        if not len(self.lines):
            return []
        self._require_no_comma_in_labels()
        labels = self._words(self.label_words)
        add_labels(table.labels, labels, lambda row: f"{table.source}, line {self.lines[row]}")
        indices, values = self._sorted(self._indices(), self._values())
        table.extend(len(self.lines), self.rows, indices, values)
        extremes = (indices.argmin(), indices.argmax()) if len(indices) else ()
        return [_Index(int(indices[at]), int(self.lines[self.rows[at]])) for at in extremes]

    def _words(self, which: Ints) -> pa.Array:
        assert self.words_and_gaps is not None
        return self.words_and_gaps.take(from_numbers(2 * which))

    def _indices(self) -> Ints:
        numbers, most = to_floats(self._words(self.index_words)), limits.MAX_FEATURES
        is_whole = (numbers >= 0) & (numbers == np.floor(numbers))
        self._require_of_entries(is_whole, "has a bad index. Use a whole number from 0.")
        past_limit = f"has an index past dcoco's limit of {most:,} features. Renumber the features."
        self._require_of_entries(numbers <= most, past_limit)
        return numbers.astype(np.int64)

    def _values(self) -> Floats:
        values = to_floats(self._words(self.index_words + 1))
        problem = "has a value that is not a finite number. Fix it or drop the row."
        self._require_of_entries(np.isfinite(values), problem)
        return values

    def _sorted(self, indices: Ints, values: Floats) -> tuple[Ints, Floats]:
        """The entries with each row's indices in rising order. A repeated index is refused."""
        keys = self.rows * (limits.MAX_FEATURES + 1) + indices
        if (keys[1:] > keys[:-1]).all():
            return indices, values
        order = np.unique(keys, return_index=True)[1]
        is_first_use = np.bincount(order, minlength=len(keys)) > 0
        self._require_of_entries(is_first_use, "repeats an index. Give each feature once.")
        return indices[order], values[order]

    def _require_one_label_a_row(self) -> None:
        several = re.search(SEVERAL_LABELS, self.text) if "," in self.text else None
        if several:
            line = self.first_line + self.text.count("\n", 0, several.start())
            problem = f"{quoted(several[1])} is not one label: this file's rows have several labels"
            raise self.file.refusal(line, f"{problem}. {ONE_LABEL_A_ROW}")

    def _require_words_in_place(self) -> None:
        is_value = self.is_colon[self.starts - 1]
        # Each colon must have an index just before it, and a value just after it.
        colon_count = np.count_nonzero(self.is_colon)
        if not colon_count == len(self.index_words) == np.count_nonzero(is_value):
            colons = np.flatnonzero(self.is_colon)
            is_between_words = self.is_in_word[colons - 1] & self.is_in_word[colons + 1]
            self._refuse(colons[is_between_words.argmin()], _MISPLACED)
        # Each word must be exactly one of these: an index, a value or a label.
        roles = self.is_index.astype(np.int8) + is_value
        roles[self.label_words] += 1
        if (roles != 1).any():
            self._refuse(self.starts[(roles != 1).argmax()], _MISPLACED)

    def _require_no_comma_in_labels(self) -> None:
        if "," not in self.text:
            return
        if len(self.index_words):
            advice = f"Write a decimal comma as a point. If these are several labels: {ONE_LABEL_A_ROW}"
        else:
            advice = "For a table, set dataset.format=csv."
        for word, label in zip(self.label_words, self._words(self.label_words).to_pylist(), strict=True):
            if "," in label:
                self._refuse(self.starts[word], f"is not one label. {advice}")

    def _require_of_entries(self, is_good: np.ndarray, problem: str) -> None:
        """Refuses the first index:value entry that is not good."""
        if not is_good.all():
            self._refuse(self.starts[self.index_words[is_good.argmin()]], problem)

    def _refuse(self, offset: int, problem: str) -> NoReturn:
        """Quotes the text between blanks that has the byte at `offset`."""
        start = max(self.bytes.rfind(blank, 0, offset) for blank in b" \t\n")
        line = self.first_line + self.bytes.count(b"\n", 1, start + 1)
        item = self.bytes[start:].split()[0].decode()
        raise InputError(f"{self.file.path}, line {line}: {quoted(item)} {problem}")
