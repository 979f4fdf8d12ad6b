"""Examples that are already in memory."""

from typing import Any

import numpy as np
from scipy import sparse

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.labels import Labels
from dcoco.problem.examples.rows import is_better_dense, spans
from dcoco.problem.examples.table import Table
from dcoco.support.errors import InputError

_ENTRIES_PER_CHUNK = 2**20
_NUMBER_KINDS = "biuf"  # NumPy's letters for booleans, integers and floats.


def dataset_from_arrays(
    features: Any,
    labels: Any,
    *,
    name: str = "arrays",
    positive: object = None,
    synthetic: bool = False,
    target: str = "binary",
    prepare: bool = False,
) -> Dataset:
    """Make a `Dataset` from features and labels that are in memory. They are checked and copied.

    Args:
        features: Of shape (examples, features): a NumPy array, a SciPy sparse array, a DataFrame or lists.
        labels: Of shape (examples,), matched to the rows by position. Numbers or words.
        name: What figures and file names call the data.
        positive: The label or labels that become +1. Needed when there are more than two.
        synthetic: Whether the examples were generated. Every output then says so.
        target: What the labels become: "binary" for ±1, "classes" or "real".
        prepare: Whether to encode text, fill gaps, scale, and add an intercept.

    Examples:
        >>> import dcoco
        >>> data = dcoco.dataset_from_arrays([[1, 0], [0, 2], [3, 1]], ["ill", "well", "ill"], positive="ill")
        >>> data.labels
        array([ 1., -1.,  1.])
    """
    table = Table(Labels("The data", target, positive, section=""), prepare)
    table.names = [str(column) for column in getattr(features, "columns", ())]
    add_arrays(table, features, labels)
    return table.dataset(name, synthetic=synthetic)


def add_arrays(table: Table, features: Any, labels: Any) -> None:
    """Fill an empty table from `features` of shape (examples, d), and one label for each example."""
    labels = _as_array("labels", labels)
    if not sparse.issparse(features):
        features = _as_array("features", features)
    if features.ndim != 2:
        raise InputError(f"features has shape {features.shape}. Use two dimensions, with one row an example.")
    size, width = features.shape
    table.require_examples(size)
    table.set_width(width)
    if features.dtype.kind not in _NUMBER_KINDS + "OU":  # Objects and strings may hold numbers too.
        raise InputError(f"{table.source} has features of type {features.dtype}. Use real numbers.")
    if labels.shape not in ((size,), (size, 1)):
        raise InputError(f"labels has shape {labels.shape}, for {size:,} rows. Give one label a row.")
    if sparse.issparse(features):
        _add_sparse(table, sparse.csr_array(features, dtype=np.float64))
    elif not table.prepare and _suits_dense_rows(features):
        table.fill(features)
    else:
        _add_cells(table, features)
    source = f"{table.source}: " if table.labels.section else ""
    table.labels.extend(labels.ravel(), lambda row: f"{source}labels[{row}]")


def _suits_dense_rows(features: np.ndarray) -> bool:
    if features.dtype.kind not in _NUMBER_KINDS:
        return False
    entries = 0
    for span in spans(*features.shape):
        if not np.isfinite(features[span]).all():
            return False
        entries += int(np.count_nonzero(features[span] != 0))
    size, width = features.shape
    return is_better_dense(size, width, entries)


def _add_sparse(table: Table, features: sparse.csr_array) -> None:
    size = features.shape[0]
    step = max(1, _ENTRIES_PER_CHUNK * size // max(1, features.nnz))
    for start in range(0, size, step):
        chunk = features[start : start + step].copy()
        chunk.sum_duplicates()
        table.extend(chunk.shape[0], chunk.tocoo().row, chunk.indices, chunk.data)


def _add_cells(table: Table, features: np.ndarray) -> None:
    for span in spans(*features.shape):
        cells = features[span]
        numbers = cells if cells.dtype.kind in _NUMBER_KINDS else np.frompyfunc(_float_or_nan, 1, 1)(cells)
        table.extend_dense(numbers, cells.item)


def _as_array(key: str, values: Any) -> np.ndarray:
    if np.ma.is_masked(values):
        raise InputError(f"{key} has masked values. Fill them in or drop their rows.")
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"{key} has rows of different lengths. Make them all as long.") from None


def _float_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
