"""Examples as a file or an array holds them, collected chunk by chunk."""

from array import array
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.entries import Entries, join_blocks
from dcoco.problem.examples.labels import Labels, Place
from dcoco.problem.examples.preparation import Preparation
from dcoco.problem.examples.rows import Rows, as_sparse, is_better_dense, is_exact_in_float32, spans
from dcoco.support import limits
from dcoco.support.arrays import Floats, Ints
from dcoco.support.errors import InputError, flag
from dcoco.support.words import MISSING, folded, listed, quoted

# After a cell that is not a number, reading goes on up to this many entries, to name all such columns.
_ENTRIES_SEARCHED = 2**22
_BYTES_TO_PREPARE_AN_ENTRY = 60
_ROUNDED = "The features were rounded to float32, about 7 digits, which halves their memory."


class Table:
    """What a reader has found so far. `dataset` turns it into a `Dataset` at the end.

    Attributes:
        source: What messages call the data.
        training: For test examples, the table of training examples that they must match. Otherwise this one.
        size: The number of rows.
        width: The number of features.
        base: The number that the file gives to its first column. It is subtracted from every entry's column.
        names: The features' names, if they have any.
        notes: What a user should be told about how the table was read.
        categorical: The features that the file declares to be categories.
        words: The distinct cells that are not finite numbers, each with a code.
        codes: For each entry that is not a finite number, its word's code.
    """

    def __init__(self, labels: Labels, prepare: bool = False, training: "Table | None" = None) -> None:
        self.labels = labels
        self.source = labels.source
        self.training = training or self
        self.prepare = flag(f"{labels.section}prepare", prepare)
        self.size = 0
        self.width = 0
        self.base = 0
        self.names: list[str] = []
        self.notes: list[str] = []
        self.categorical: set[int] = set()
        self.words: dict[str, int] = {}
        self.codes = array("i")
        self._word_columns = array("i")
        self._first_fault = ""
        self._folder: Path | None = None
        self._entries = Entries(self.source)

    @property
    def is_test(self) -> bool:
        return self.training is not self

    def build_in(self, folder: Path) -> None:
        """Lets large rows be built in `folder` and mapped from there. Call it before adding any."""
        if not self.prepare:  # Preparing needs the whole table in memory anyway.
            self._folder = folder
            self._entries = Entries(self.source, folder)

    def set_width(self, width: int) -> None:
        """Sets the number of features."""
        self.require_width(width)
        self.width = width

    def require_width(self, width: int) -> None:
        if width == 0:
            raise InputError(f"{self.source} holds no features. Give it at least one beside the labels.")
        if width > limits.MAX_FEATURES:
            most = f"{limits.MAX_FEATURES:,}"
            raise InputError(f"{self.source} is past dcoco's limit of {most} features. Use fewer.")

    def require_examples(self, size: int) -> None:
        if size == 0:
            raise InputError(f"{self.source} holds no examples. Give it at least one row.")

    def name(self, column: int) -> str:
        """What messages call a feature."""
        return quoted(self.names[column]) if self.names else str(column + self.base)

    def extend(
        self,
        count: int,
        rows: Ints,
        columns: Ints,
        values: Floats,
        texts: Callable[[Ints], Iterable[Any]] | None = None,
        place: Place | None = None,
    ) -> None:
        """Adds `count` rows, given by their entries in the order of row and column.

        Args:
            rows: Each entry's row, counted from 0 in each call.
            columns: Each entry's column.
            values: Each entry's value, or NaN if its cell is not a number.
            texts: Takes the indices of such entries to what their cells held.
            place: Takes a row to where it is in the file, for messages.
        """
        not_numbers = np.flatnonzero(~np.isfinite(values))
        if len(not_numbers):
            cells = list(map(str, texts(not_numbers) if texts else values[not_numbers]))
            self.codes.extend(self.words.setdefault(cell, len(self.words)) for cell in cells)
            self._word_columns.extend(columns[not_numbers].tolist())
            if not self._first_fault:
                at = not_numbers[0]
                self._first_fault = self._fault(cells[0], rows[at], columns[at], place)
        is_stored = values != 0
        if not is_stored.all():
            rows, columns, values = rows[is_stored], columns[is_stored], values[is_stored]
        lengths = np.diff(np.searchsorted(rows, np.arange(count + 1))).astype(np.int32)
        self._entries.add(lengths, columns, values)
        self.size += count
        if self._entries.count > _ENTRIES_SEARCHED:
            self._require_numbers()

    def extend_dense(self, block: Any, cell: Callable[[int, int], Any], place: Place | None = None) -> None:
        """Adds rows of numbers. `cell` gives what was in a row and column before it became NaN."""
        stored = np.flatnonzero(block)
        rows, columns = np.divmod(stored, self.width)
        values = block.take(stored).astype(np.float64, copy=False)
        self.extend(len(block), rows, columns, values, lambda at: map(cell, rows[at], columns[at]), place)

    def fill(self, numbers: np.ndarray) -> None:
        """Copies all the rows at once, from finite numbers that are better stored dense."""
        self.size = len(numbers)
        path = self._folder / "rows.npy" if self._folder else None
        self.rows = _dense_copy(numbers, path, self.source)

    @cached_property
    def rows(self) -> Rows:
        """The features as they were read. No row can be added afterwards."""
        self.require_examples(self.size)
        self.require_width(self.width)
        self._require_numbers()
        rows = self._entries.build(self.size, self.width, self.base, may_be_dense=not self.words)
        if self._entries.was_rounded:
            self.notes.append(_ROUNDED)
        return rows

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """`rows` in the form that preparing takes."""
        rows = self.rows
        needed = _BYTES_TO_PREPARE_AN_ENTRY * rows.size  # A sparse array's size is its number of entries.
        advice = f"Use fewer rows, or scale the features yourself and drop {self.labels.section}prepare."
        limits.require_memory(needed, f"Preparing {self.source}", advice)
        return as_sparse(rows) if isinstance(rows, np.ndarray) else rows

    def close(self) -> None:
        """Frees the disk space of rows that were never built."""
        self._entries.close()

    def dataset(self, name: str, *, synthetic: bool = False, file_sha256: str | None = None) -> Dataset:
        rows, names = self.rows, self.names
        steps: tuple[str, ...] = ()
        self._require_features_of_training()
        labels, classes, label_notes = self.labels.finish(self.training.labels)
        if self.prepare:
            preparation = self.training._preparation
            rows, labels = preparation.apply(self, labels)
            names, steps = preparation.names, preparation.steps
            if is_better_dense(rows.shape[0], rows.shape[1], rows.nnz):
                rows = rows.toarray()
        return Dataset(
            name,
            rows,
            labels,
            synthetic=synthetic,
            notes=(*self.notes, *label_notes, *steps),
            file_sha256=file_sha256,
            target=self.labels.target,
            classes=classes,
            preparation=steps,
            columns=tuple(names),
        )

    @cached_property
    def _preparation(self) -> Preparation:
        return Preparation(self)

    def _fault(self, cell: str, row: int, column: int, place: Place | None) -> str:
        if place is None:
            entry = f"features[{self.size + row}, {column}]"
            return f"{self.source}: {entry} is {quoted(cell)}, not a finite number"
        problem = f"{quoted(cell)} is not a finite number" if cell else "the value is missing"
        return f"{place(row)}, column {self.name(column)}: {problem}"

    def _require_numbers(self) -> None:
        if self.prepare or not self._first_fault:
            return
        columns = np.array(self._word_columns)
        is_gap = np.array([folded(word) in MISSING for word in self.words])[self.codes]
        faults = " ".join(
            f"Columns with {kind}: {listed([self.name(at) for at in np.unique(found)], 30)}."
            for kind, found in (("text", columns[~is_gap]), ("gaps", columns[is_gap]))
            if len(found)
        )
        section = self.labels.section
        otherwise = (
            "name them in dataset.ignore" if self.names and section else "remove those columns from the data"
        )
        advice = f"Set {section}prepare=true to encode text and fill gaps, or {otherwise}."
        raise InputError(f"{self._first_fault}. {faults} {advice}")

    def _require_features_of_training(self) -> None:
        pairs = zip(self.names, self.training.names, strict=False)
        if self.width != self.training.width or any(folded(one) != folded(other) for one, other in pairs):
            both = f"{self._described()}, and {self.training._described()}"
            raise InputError(f"{both}. Give both the same, in the same order.")

    def _described(self) -> str:
        return f"{self.source} has {self.width:,} features {listed(self.names, 30)}".strip()


def _dense_copy(numbers: np.ndarray, path: Path | None, source: object) -> np.ndarray:
    """A copy in which equal tables have equal bytes, and so the same checksum.

    It is float32 where that is exact, and adding 0 turns each -0 into 0.
    """
    fits_float32 = all(is_exact_in_float32(numbers[span]) for span in spans(*numbers.shape))
    blocks = (numbers[span] + 0 for span in spans(*numbers.shape))
    return join_blocks(blocks, numbers.shape, np.float32 if fits_float32 else np.float64, path, source)
