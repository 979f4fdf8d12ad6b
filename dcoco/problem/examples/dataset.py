"""A table of labelled examples."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from dcoco.problem.examples import rows as storage
from dcoco.problem.examples.rows import Rows
from dcoco.support.arrays import Floats
from dcoco.support.limits import require_memory
from dcoco.support.mapped import by_reference

TARGETS = ("binary", "classes", "real")


@dataclass(frozen=True, eq=False, init=False)
class Dataset:
    """A table of labelled examples, from which the learners' losses are drawn.

    Get one from `dataset_from_arrays`, `read_dataset`, `load_public` or `synthetic`, which check the data.
    The constructor checks nothing. It takes the attributes below in their order, with `rows` named
    `features`.

    Attributes:
        name: What figures and file names call the data.
        rows: The features, of shape (size, d). This is a float64 CSR array with sorted indices and no stored
            zeros. A large table that is at least half full is a float32 or float64 NumPy array instead.
            Large data from a file is mapped from the cache, and is read-only.
        labels: Of shape (size,). Each is ±1, an index into `classes`, or a real number.
        synthetic: Whether the examples were generated. Every output says so.
        notes: What a user should be told about how the data was read.
        file_sha256: The checksum of the file that was read, if one was.
        target: What the labels are: binary, classes or real.
        classes: The names of the classes, in sorted order, if the target is `classes`.
        test: Other examples, read as these were, on which the last decisions are scored.
        preparation: What `prepare` did to the table, step by step.
        columns: The features' names, if the file gives them.

    Examples:
        >>> import dcoco, numpy as np
        >>> data = dcoco.dataset_from_arrays([[3, 4], [0, 2]], ["yes", "no"])
        >>> data.size, data.d, data.labels
        (2, 2, array([ 1., -1.]))
        >>> data.scores(np.array([1.0, 0.5]))
        array([5., 1.])
    """

    name: str
    rows: Rows
    labels: Floats
    synthetic: bool
    notes: tuple[str, ...]
    file_sha256: str | None
    target: str
    classes: tuple[str, ...]
    test: "Dataset | None"
    preparation: tuple[str, ...]
    columns: tuple[str, ...]

    # `features` is not a field. If it were, `dataclasses.replace` would read it, and make dense rows sparse.
    def __init__(
        self,
        name: str,
        features: Rows | None = None,
        labels: Floats | None = None,
        synthetic: bool = False,
        notes: tuple[str, ...] = (),
        file_sha256: str | None = None,
        target: str = "binary",
        classes: tuple[str, ...] = (),
        test: "Dataset | None" = None,
        preparation: tuple[str, ...] = (),
        columns: tuple[str, ...] = (),
        *,
        rows: Rows | None = None,
    ) -> None:
        if features is not None:
            rows = features
        if rows is None or labels is None:
            raise TypeError("A Dataset needs features and labels.")
        if isinstance(rows, np.ndarray):
            rows = np.ascontiguousarray(rows, np.float32 if rows.dtype == np.float32 else np.float64)
        vars(self).update(
            name=name,
            rows=rows,
            labels=labels,
            synthetic=synthetic,
            notes=notes,
            file_sha256=file_sha256,
            target=target,
            classes=classes,
            test=test,
            preparation=preparation,
            columns=columns,
        )

    @property
    def size(self) -> int:
        """The number of examples."""
        return int(self.rows.shape[0])

    @property
    def d(self) -> int:
        """The number of features."""
        return int(self.rows.shape[1])

    @property
    def outputs(self) -> int:
        """The number of scores in a prediction: one for each class, or else 1."""
        return len(self.classes) if self.target == "classes" else 1

    @property
    def is_dense(self) -> bool:
        """Whether `rows` is a NumPy array."""
        return isinstance(self.rows, np.ndarray)

    @property
    def entries_per_row(self) -> float:
        """How many numbers are stored for an example, on average."""
        return self.rows.size / self.size  # A sparse array's size is its number of entries.

    @cached_property
    def features(self) -> sparse.csr_array:
        """`rows` as a CSR array. If `rows` is dense, this is a copy that takes 12 bytes an entry."""
        if not self.is_dense:
            return self.rows
        require_memory(12 * self.size * self.d, f"A sparse copy of {self.name}", "Use `rows` instead.")
        return storage.as_sparse(self.rows)

    @cached_property
    def checksum(self) -> str:
        """The SHA-256 of the features and labels. It does not depend on the format of the file."""
        return storage.checksum(self.rows, self.labels)

    def scores(self, x: Floats) -> Floats:
        r"""The predictions of a decision $x$: the score $\langle a, x \rangle$ of each example $a$.

        With classes, $x$ holds the rows of a matrix $X$ end to end, and an example's scores are $Xa$.

        Args:
            x: A decision of shape (outputs·d,), or a stack of shape (k, outputs·d).

        Returns:
            Shape (size,), or (size, classes). For a stack, (k, size) or (k, size, classes).
        """
        x = np.asarray(x)
        if x.ndim == 1 and self.target != "classes":
            return self._times(x)
        scores = self._times(x.reshape(-1, self.d).T)
        if x.ndim == 1:
            return scores
        if self.target == "classes":
            return scores.reshape(self.size, len(x), self.outputs).swapaxes(0, 1)
        return scores.T

    def weighted_sum(self, weights: Floats) -> Floats:
        r"""The weighted sum $\sum_i w_i a_i$ of the examples' features.

        Weights of shape (size,) give the shape (d,), and weights of shape (size, k) give (d, k).
        """
        total = np.zeros((self.d, *weights.shape[1:]))
        for span, block in storage.float64_blocks(self.rows):
            total += block.T @ weights[span]
        return total

    def row_norms(self, order: float = 2) -> Floats:
        """Each example's norm, of shape (size,). `order` may be `numpy.inf`."""
        return storage.row_norms(self.rows, order)

    def column_mean_squares(self) -> Floats:
        """Each feature's mean square, of shape (d,)."""
        return storage.column_square_sums(self.rows) / self.size

    def column(self, j: int) -> Floats:
        """Feature `j` of every example, of shape (size,)."""
        if isinstance(self.rows, np.ndarray):
            return self.rows[:, j].astype(np.float64)
        return self.rows[:, [j]].toarray().ravel()

    def signed(self) -> sparse.csr_array:
        r"""The rows $y \cdot a$, as a CSR array."""
        features = self.features
        values = features.data * np.repeat(self.labels, np.diff(features.indptr))
        return sparse.csr_array((values, features.indices, features.indptr), shape=features.shape)

    def _times(self, matrix: Floats) -> Floats:
        products = [block @ matrix for _, block in storage.float64_blocks(self.rows)]
        return products[0] if len(products) == 1 else np.concatenate(products)

    def __copy__(self) -> Self:
        return replace(self)

    def __getstate__(self) -> dict[str, Any]:
        """Mapped arrays travel as their paths, so that workers share them."""
        state = {field.name: by_reference(getattr(self, field.name)) for field in fields(self)}
        if "checksum" in vars(self):
            state["checksum"] = self.checksum
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "rows" not in state:  # Pickled by an earlier release.
            state = {**state, "rows": state["features"]}
        vars(self).update(state)
