"""The examples of a chunk of rounds, in the two forms that the kernels take: sparse or wide and dense."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from dcoco.kernels import dense
from dcoco.kernels.descent import descend_on_examples, descend_on_rows
from dcoco.kernels.gradients import add_examples
from dcoco.support.arrays import Floats, Ints

# Narrower dense rows are quicker in the kernels for sparse ones, which take many learners at a time.
_LEAST_DENSE_WIDTH = 128
# Copying one coordinate out of a decision costs about as much as reading this many in order.
_GATHER_COST = 4


class CSR(NamedTuple):
    """Rows in compressed sparse form: where each starts, and its entries' columns and values."""

    starts: Ints
    columns: NDArray[np.int32]
    values: Floats


class SparseExamples:
    """Sparse rows, in the order of their rounds and then of their learners.

    Args:
        csr: The rows.
        features: The length of a row.
        batch: How many examples a learner has in a round.
        outputs: How many scores an example has, and so how many rows a decision.
    """

    def __init__(self, csr: CSR, features: int, batch: int, outputs: int) -> None:
        self._csr, self._features, self._batch, self._outputs = csr, features, batch, outputs
        self._entries_per_row = len(csr.values) / (len(csr.starts) - 1)

    def is_narrower_than_decisions(self, rows: int) -> bool:
        """Whether it is faster to copy out the coordinates that so many rows use than to read all of them."""
        return _GATHER_COST * rows * self._entries_per_row < self._features

    def reduced(self, x: Floats, first: int, last: int) -> tuple[Floats, CSR]:
        """Decisions and rows that give the same scores as x and the rows first to last - 1.

        Where the rows touch few coordinates, the decisions keep only those. Scoring then costs the rows'
        entries and not d. The sums and their order stay, so the choice leaves no trace in the rounding.
        """
        if not self.is_narrower_than_decisions(last - first):
            return x, self._csr
        starts, columns, values = self._csr
        begin, end = starts[first], starts[last]
        by_output = x.reshape(*x.shape[:2], self._outputs, self._features)
        touched = by_output.take(columns[begin:end], axis=3).reshape(*x.shape[:2], -1)
        return touched, CSR(starts - begin, np.arange(end - begin, dtype=np.int32), values[begin:end])

    def add_to(self, g: Floats, slopes: Floats, first: int, last: int) -> None:
        """Add to g each learner's gradients of rounds first to last - 1."""
        add_examples(g, slopes, first, last, *self._csr, self._batch, self._outputs)

    def descend(self, x: Floats, eta: Floats, radius: Floats, slopes: Floats, t: int) -> None:
        """x = Π(x - ηg) in a ball, for round t's gradient. A learner must have one example and one score."""
        descend_on_examples(x, eta, radius, t, slopes, *self._csr)


class DenseExamples:
    """Dense rows of float32 or float64, with the methods of `SparseExamples`."""

    def __init__(self, rows: np.ndarray, batch: int, outputs: int) -> None:
        self._rows, self._batch, self._outputs = rows, batch, outputs

    def is_narrower_than_decisions(self, rows: int) -> bool:
        return True

    def reduced(self, x: Floats, first: int, last: int) -> tuple[Floats, CSR]:
        """As for sparse rows. It computes the scores here, and returns them with rows that each pick one."""
        count = last - first
        scores = np.empty((*x.shape[:2], self._outputs * count))
        points = x.reshape(-1, self._rows.shape[1])
        dense.inner_products(points, self._rows[first:last], scores.reshape(-1, count))
        return scores, CSR(np.arange(-first, count + 1), np.arange(count, dtype=np.int32), np.ones(count))

    def add_to(self, g: Floats, slopes: Floats, first: int, last: int) -> None:
        dense.add_rows(g, slopes, first, last, self._rows, self._batch, self._outputs)

    def descend(self, x: Floats, eta: Floats, radius: Floats, slopes: Floats, t: int) -> None:
        descend_on_rows(x, eta, radius, t, slopes, self._rows)


Examples = SparseExamples | DenseExamples


def is_wide_and_dense(rows: sparse.csr_array | np.ndarray) -> bool:
    return isinstance(rows, np.ndarray) and rows.shape[1] >= _LEAST_DENSE_WIDTH


def take_examples(rows: sparse.csr_array | np.ndarray, chosen: Ints, batch: int, outputs: int) -> Examples:
    """A copy of the chosen rows of a data set."""
    count, features = len(chosen), rows.shape[1]
    if not isinstance(rows, np.ndarray):
        taken = rows[chosen]
        csr = CSR(taken.indptr.astype(np.int64), taken.indices.astype(np.int32, copy=False), taken.data)
        return SparseExamples(csr, features, batch, outputs)
    taken = np.asarray(rows).take(chosen, axis=0)
    if is_wide_and_dense(rows):
        return DenseExamples(taken, batch, outputs)
    columns = np.tile(np.arange(features, dtype=np.int32), count)
    csr = CSR(np.arange(count + 1) * features, columns, taken.astype(float, copy=False).ravel())
    return SparseExamples(csr, features, batch, outputs)
