"""The examples that a stream meets, with their weights and their loss."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.rows import LEAST_DENSE_CELLS, Rows, spans
from dcoco.problem.losses import Loss, penalties
from dcoco.support.arrays import Floats

_ALL_EXAMPLES = slice(None)
_VERY_SPARSE = 0.05  # Below this share of nonzeros, a Gram matrix is computed from the sparse rows.


class Sample:
    """The examples with a positive weight. Scores have the shape (examples,), or (classes, examples).

    Attributes:
        classes: How many there are, or 0 if an example has one score.
        width: The number of features.
        d: The number of a decision's coordinates.
        unit: The size of a typical score that fits its label.
    """

    def __init__(self, data: Dataset, weights: Floats, loss: Loss) -> None:
        (self._used_rows,) = np.nonzero(weights)
        self.weights, self.labels, self.loss = weights[self._used_rows], data.labels[self._used_rows], loss
        self.classes = len(data.classes) if data.target == "classes" else 0
        self.width, self.d = data.d, data.outputs * data.d
        self.unit = 1.0
        if data.target == "real":
            self.unit = float(self.weights @ np.abs(self.labels)) or 1.0
        self._data = data

    def only(self, chosen: np.ndarray) -> "Sample":
        """The examples for which `chosen` is true, with their present weights."""
        weights = np.zeros(self._data.size)
        weights[self._used_rows[chosen]] = self.weights[chosen]
        return Sample(self._data, weights, self.loss)

    def blocks(self) -> Iterator[tuple[slice, Rows]]:
        """The features as float64, each block with its place among the examples."""
        if self._in_memory is not None:
            yield _ALL_EXAMPLES, self._in_memory
            return
        is_all = len(self._used_rows) == self._data.size
        for span in spans(len(self._used_rows), self.width):
            block = self._data.rows[span if is_all else self._used_rows[span]]
            yield span, block.astype(np.float64, copy=False)

    @cached_property
    def _in_memory(self) -> Rows | None:
        """The features as one block, or None for large dense data, which is never copied as a whole."""
        rows, cells = self._data.rows, len(self._used_rows) * self.width
        if isinstance(rows, np.ndarray):
            return rows[self._used_rows].astype(np.float64) if cells < LEAST_DENSE_CELLS else None
        if len(self._used_rows) < self._data.size:
            rows = rows[self._used_rows]
        dense_share = 0.2 if self.classes else 0.5  # Above this share of nonzeros, dense products are faster.
        return rows.toarray() if rows.nnz > dense_share * cells else rows

    def scores(self, x: Floats) -> Floats:
        return np.concatenate([self._scores(block, x) for _, block in self.blocks()], axis=-1)

    def through_scores(
        self, x: Floats, slopes_of: Callable[[Floats, slice], Floats]
    ) -> tuple[Floats, Floats]:
        """The scores of x, and Σ_k weight_k·slope_k·a_k, in one pass over the data.

        Args:
            slopes_of: Takes the scores of a block of examples, and its place, to their slopes.
        """
        scores, total = [], np.zeros(self.d)
        for span, block in self.blocks():
            scores.append(self._scores(block, x))
            total += ((self.weights[span] * slopes_of(scores[-1], span)) @ block).ravel()
        return np.concatenate(scores, axis=-1), total

    def gradient(self, slopes: Floats) -> Floats:
        """Σ_k weight_k·slope_k·a_k: the gradient in x of losses that have these slopes in the scores."""
        weighted = self.weights * slopes
        return np.ravel(sum(weighted[..., span] @ block for span, block in self.blocks()))

    def gram(self, factors: Floats) -> Floats:
        """Σ_k factor_k·a_k·a_kᵀ, of shape (width, width)."""
        gram = np.zeros((self.width, self.width))
        for span, block in self.blocks():
            gram += _gram(block, factors[span])
        return gram

    def gram_diagonal(self, factors: Floats) -> Floats:
        """The diagonal of `gram` for each row of factors, end to end."""
        return np.ravel(sum(factors[..., span] @ block**2 for span, block in self.blocks()))

    def value(self, scores: Floats) -> Floats:
        """Each example's ℓ."""
        return self.loss.values_at(scores.T, self.labels)

    def slope(self, scores: Floats, span: slice = _ALL_EXAMPLES) -> Floats:
        """The derivative of ℓ in each score, for the examples of the span."""
        return self.loss.slopes_at(scores.T, self.labels[span]).T

    def intercept(self, scores: Floats, slope: Floats) -> Floats:
        """For each example, the value at score 0 of the tangent to ℓ at these scores."""
        rise = slope * scores
        return self.value(scores) - (rise.sum(axis=0) if self.classes else rise)

    def objective(self, x: Floats, scores: Floats) -> float:
        """The weighted loss of x, which has these scores, with the penalties."""
        return float(self.weights @ self.value(scores) + penalties(self.loss, x))

    def _scores(self, block: Rows, x: Floats) -> Floats:
        if self.classes:
            return np.ascontiguousarray(x.reshape(self.classes, -1) @ block.T)
        return block @ x


def _gram(rows: Rows, factors: Floats) -> Floats:
    """rowsᵀ·diag(factors)·rows. Unless the rows are very sparse, they are made dense a block at a time."""
    size, width = rows.shape
    if not isinstance(rows, np.ndarray) and rows.nnz < _VERY_SPARSE * size * width:
        return (rows.T @ rows.multiply(factors[:, None])).toarray()
    gram, step = np.zeros((width, width)), max(2**17 // width, width)
    for start in range(0, size, step):
        block, part = rows[start : start + step], factors[start : start + step, None]
        block = block if isinstance(block, np.ndarray) else block.toarray()
        if part.min() >= 0:  # A matrix times its own transpose takes half the work.
            block = block * np.sqrt(part)
            gram += block.T @ block
        else:
            gram += block.T @ (block * part)
    return gram
