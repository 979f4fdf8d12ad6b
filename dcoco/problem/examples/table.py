"""Examples as a file or an array holds them, collected chunk by chunk."""

from array import array
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.labels import Labels, Place
from dcoco.problem.examples.preparation import Preparation
from dcoco.support import limits
from dcoco.support.arrays import Floats, Ints
from dcoco.support.errors import InputError, flag
from dcoco.support.words import MISSING, folded, listed, quoted

_BYTES_PER_ENTRY = 12  # A value and its column.
_ENTRIES_SEARCHED = 2**22  # For more faults, once one is found.


class Table:
    """A sparse matrix that grows in place, where joining chunks at the end would need twice the memory.

    Attributes:
        first: For test examples, the table that they must match. Otherwise this one.
        names: The features' names, if they have any.
        categorical: The features that the file declares to be categories.
        base: The number of the first column.
        words, codes: The distinct cells that are no finite numbers, and which of them each such entry is.
    """

    def __init__(self, labels: Labels, prepare: bool = False, first: "Table | None" = None) -> None:
        self.labels, self.source, self.first = labels, labels.source, first or self
        self.prepare = flag(f"{labels.section}prepare", prepare)
        self.size = self.width = self.base = self._room = 0
        self.names: list[str] = []
        self.notes: list[str] = []
        self.categorical: set[int] = set()
        self.words: dict[str, int] = {}
        self.codes, self._values = array("i"), array("d")
        self._columns, self._lengths = array("i"), array("i")
        self._fault = ""
        self.dense: np.ndarray | None = None

    def require_shape(self, size: int, width: int) -> None:
        self.width = width
        if size == 0:
            raise InputError(f"{self.source} holds no examples. Give it at least one row.")
        if width == 0:
            raise InputError(f"{self.source} holds no features. Give it at least one beside the labels.")
        if width > (most := limits.MAX_FEATURES):
            raise InputError(f"{self.source} is past dcoco's limit of {most:,} features. Use fewer.")

    def extend(
        self,
        count: int,
        rows: Ints,
        columns: Ints,
        values: Floats,
        texts: Callable[[Ints], Iterable[Any]] | None = None,
        place: Place | None = None,
    ) -> None:
        """Adds `count` rows from entries sorted by row and column. `rows` counts from 0 in each call.

        `texts` gives what some of the entries were before they became NaN, and `place` where a row is.
        """
        if (room := _BYTES_PER_ENTRY * (len(self._values) + len(values))) > self._room:
            # Asking for room to double stops well before the machine starts to swap.
            limits.require_memory(room, f"Reading more of {self.source}", "Use fewer rows.")
            self._room = room + room // 8
        if len(odd := np.flatnonzero(~np.isfinite(values))):
            cells = list(map(str, texts(odd) if texts else values[odd]))
            self.codes.extend(self.words.setdefault(cell, len(self.words)) for cell in cells)
            row, column, shown = rows[odd[0]], columns[odd[0]], quoted(cells[0])
            problem = f"{shown} is not a finite number" if cells[0] else "the value is missing"
            in_array = f"{self.source}: features[{self.size + row}, {column}] is {shown}, not a finite number"
            in_file = place and f"{place(row)}, column {self.name(column)}: {problem}"
            self._fault = self._fault or in_file or in_array
        if not (kept := values != 0).all():
            rows, columns, values = rows[kept], columns[kept], values[kept]
        self._values.frombytes(values.tobytes())
        self._columns.frombytes(columns.astype(np.intc).tobytes())
        self._lengths.frombytes(np.bincount(rows, minlength=count).astype(np.intc).tobytes())
        self.size += count
        if len(self._values) > _ENTRIES_SEARCHED:
            self._require_numbers()

    def extend_dense(self, block: Any, cell: Callable[[int, int], Any], place: Place | None = None) -> None:
        """Adds rows of numbers. `cell` gives what was in a row and column before it became NaN."""
        kept = np.flatnonzero(block)
        rows, at = np.divmod(kept, self.width)
        values = block.take(kept).astype(np.float64, copy=False)
        self.extend(len(block), rows, at, values, lambda odd: map(cell, rows[odd], at[odd]), place)

    def name(self, column: int) -> str:
        return quoted(self.names[column]) if self.names else str(column + self.base)

    def _require_numbers(self) -> None:
        if self._fault and not self.prepare:
            columns = np.frombuffer(self._columns, np.intc)[~np.isfinite(self._values)]
            is_gap = np.array([folded(word) in MISSING for word in self.words])[self.codes]
            faults = " ".join(
                f"Columns with {kind}: {listed([self.name(at) for at in np.unique(found)], 30)}."
                for kind, found in (("text", columns[~is_gap]), ("gaps", columns[is_gap]))
                if len(found)
            )
            key = self.labels.section
            other = "name them in dataset.ignore" if self.names and key else "leave them out"
            mend = f"Set {key}prepare=true to encode text and fill gaps, or {other}."
            raise InputError(f"{self._fault}. {faults} {mend}")

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Takes the memory over, so no row can be added afterwards."""
        self.require_shape(self.size, self.width)
        self._require_numbers()
        columns = np.frombuffer(self._columns, np.intc)
        columns -= self.base
        starts = np.zeros(self.size + 1, np.int32 if len(columns) < 2**31 else np.int64)
        np.cumsum(self._lengths, out=starts[1:])
        return sparse.csr_array((np.frombuffer(self._values), columns, starts), (self.size, self.width))

    _preparation = cached_property(Preparation)

    def dataset(self, name: str, **known: Any) -> Dataset:
        features = self.matrix if self.dense is None else self.dense
        first, names, steps = self.first, self.names, tuple[str, ...]()
        if self.width != first.width or any(map(str.__ne__, map(folded, names), map(folded, first.names))):
            one, other = (f"{t.source} has {t.width:,} features {listed(t.names, 30)}" for t in (self, first))
            raise InputError(f"{one.strip()}, and {other.strip()}. Give both the same, in the same order.")
        labels, classes, notes = self.labels.finish(first.labels)
        if self.prepare:
            features, labels = first._preparation.apply(self, labels)
            names, steps = first._preparation.names, first._preparation.steps
        known |= {"target": self.labels.target, "classes": classes, "columns": tuple(names)}
        known |= {"notes": (*self.notes, *notes, *steps), "preparation": steps}
        return Dataset(name, features, labels, **known)
