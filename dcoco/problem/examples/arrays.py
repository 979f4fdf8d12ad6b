"""Examples that are already in memory."""

from typing import Any

import numpy as np
from scipy import sparse

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.labels import Labels
from dcoco.problem.examples.rows import is_better_dense, spans
from dcoco.problem.examples.table import Table
from dcoco.support.errors import InputError

_CELLS_PER_CHUNK = 2**20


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
    """Checks and copies examples. The other arguments are those of `read_dataset`.

    Args:
        features: One row an example: a NumPy array, a SciPy sparse array, a DataFrame or lists.
        labels: One label a row, matched by position.
        synthetic: Whether the examples were generated.
    """
    table = Table(Labels("The data", target, positive, section=""), prepare)
    table.names = [str(column) for column in getattr(features, "columns", ())]
    add_arrays(table, features, labels, copy=True)
    return table.dataset(name, synthetic=synthetic)


def add_arrays(table: Table, features: Any, labels: Any, *, copy: bool) -> None:
    column = _as_array("labels", labels)
    features = features if sparse.issparse(features) else _as_array("features", features)
    if features.ndim != 2:
        raise InputError(f"features has shape {features.shape}. Use two dimensions, with one row an example.")
    size, width = features.shape
    table.require_shape(size, width)
    if features.dtype.kind not in "biufOU":
        raise InputError(f"{table.source} has features of type {features.dtype}. Use real numbers.")
    if column.shape not in ((size,), (size, 1)):
        raise InputError(f"labels has shape {column.shape}, for {size:,} rows. Give one label a row.")
    if not table.prepare and _suits_dense_rows(features):
        dtype = np.float32 if np.can_cast(features.dtype, np.float32) else np.float64
        table.dense, table.size = np.array(features, dtype, order="C", copy=copy or None), size
    else:
        _add_entries(table, features)
    source = f"{table.source}: " if table.labels.section else ""
    table.labels.extend(column.ravel(), None, lambda row: f"{source}labels[{row}]")


def _suits_dense_rows(features: Any) -> bool:
    if sparse.issparse(features) or features.dtype.kind not in "biuf":
        return False
    entries = 0
    for span in spans(*features.shape):
        if not np.isfinite(features[span]).all():
            return False
        entries += np.count_nonzero(features[span] != 0)
    return is_better_dense(*features.shape, entries)


def _add_entries(table: Table, features: Any) -> None:
    size = features.shape[0]
    features = sparse.csr_array(features, dtype=np.float64) if sparse.issparse(features) else features
    step = max(1, _CELLS_PER_CHUNK * size // max(1, features.size))  # A sparse array's size is its entries.
    for start in range(0, size, step):
        if sparse.issparse(chunk := features[start : start + step]):
            (chunk := chunk.copy()).sum_duplicates()
            table.extend(chunk.shape[0], chunk.tocoo().row, chunk.indices, chunk.data)
        else:
            is_numeric = chunk.dtype.kind in "biuf"
            table.extend_dense(chunk if is_numeric else np.frompyfunc(_float_or_nan, 1, 1)(chunk), chunk.item)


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
