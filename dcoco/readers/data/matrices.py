"""Examples and labels among the arrays of a .npz or .mat file."""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from dcoco.problem.examples.arrays import add_arrays
from dcoco.problem.examples.table import Table
from dcoco.readers.arrays import Arrays, load_arrays
from dcoco.readers.data.columns import USUAL_LABEL_NAMES, position
from dcoco.readers.limits import require_decompressed_size
from dcoco.readers.text import TextFile
from dcoco.support.errors import InputError
from dcoco.support.words import listed

_USUAL_NAMES = {
    "features": ("x", "a", "fea", "feature", "features", "data", "input", "inputs", "images"),
    "label": (*USUAL_LABEL_NAMES, "targets", "classes", "b", "gnd"),
}
_PICKLE = (
    "is a pickle, which could run any code, so dcoco never loads it. Save text with .astype(str), "
    "and a sparse matrix with scipy.sparse.save_npz, its labels as a column."
)


def read(file: TextFile, table: Table, features: str | None = None, label: str | None = None) -> None:
    arrays = load_arrays(file, lambda shape: _require_width(table, shape))
    matrices = [name for name in arrays if np.ndim(arrays[name]) > 1]
    features = _choose(table, arrays, "features", features, matrices)
    shape = np.shape(arrays[features])
    column = position(label, shape[1]) if len(shape) == 2 and label not in arrays else None
    if column is None:
        rows, labels = _with_array_of_labels(file, table, arrays, features, label)
    else:
        rows, labels = _split_off_column(file, table, arrays[features], column)
        table.notes.append(f"The labels are in column {column} of {features!r}, the features in the rest.")
    add_arrays(table, rows, np.ravel(labels.toarray() if sparse.issparse(labels) else labels))


def _split_off_column(file: TextFile, table: Table, matrix: Any, column: int) -> tuple[Any, Any]:
    size, width = matrix.shape
    _require_width(table, matrix.shape)
    require_decompressed_size(file.path, 8 * size)  # A sparse matrix may declare any number of rows.
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix)
    return matrix[:, np.delete(np.arange(width), column)], matrix[:, [column]]


def _with_array_of_labels(
    file: TextFile, table: Table, arrays: Arrays, features: str, label: str | None
) -> tuple[Any, Any]:
    rows = arrays[features]
    shape = np.shape(rows) or (1,)
    vectors = [name for name in arrays if np.shape(arrays[name]) in ((shape[0],), (shape[0], 1))]
    label = _choose(table, arrays, "label", label, [name for name in vectors if name != features])
    table.notes.append(f"The features are in {features!r}, and the labels in {label!r}.")
    size = math.prod(np.shape(arrays[label]))
    if shape[0] != size and shape[-1] == size:
        table.notes.append(f"Each column of {features!r} is an example, as there are {size:,} labels.")
        rows = rows.T if len(shape) == 2 else np.moveaxis(rows, -1, 0)
    elif shape[0] != size or label == features:
        problem = f"{features!r} has shape {shape}, and {label!r} has {np.shape(arrays[label])}"
        raise file.refusal(None, f"{problem}. Give one label an example.")
    if len(shape) != 2:
        rows = np.reshape(rows, (size, -1))  # An image becomes a row of pixels.
    return rows, arrays[label]


def _choose(table: Table, arrays: Arrays, key: str, stated: str | None, fitting: list[str]) -> str:
    """The array that is asked for, or has a usual name, or is the only one of a fitting shape."""
    part = "test" if table.is_test else "train"
    if stated:
        for_this_part = stated.replace("train", part)  # X_train stands for X_test in a test file.
        found = [name for name in (for_this_part, stated) if name in arrays][:1]
    else:
        # A name such as X may also be written X_train, trainX or structure.X.
        names = "|".join(map(re.escape, _USUAL_NAMES[key]))
        usual = re.compile(rf"(.*\.)?({part}_?)?({names})(_?{part})?", re.IGNORECASE)
        found = list(filter(usual.fullmatch, arrays))
        if len(found) != 1:
            found = [name for name in found or fitting if name in fitting]
    pickles = [name for name in found or arrays if arrays[name] is None]
    if len(found) == 1 and not pickles:
        return found[0]
    if pickles:
        problem = f"{pickles[0]!r} {_PICKLE}"
    elif key == "label":
        column = "the labels' column among the features, from 0 or from -1"
        problem = f"Set dataset.label to the name of one, or to {column}."
    else:
        problem = "Set dataset.features to the name of one."
    held = listed([f"{name!r} {np.shape(array)}" for name, array in arrays.items()], 20) or "no array"
    raise InputError(f"{table.source} holds {held}. {problem}")


def _require_width(table: Table, shape: tuple[int, ...]) -> None:
    if len(shape) > 1 and shape[0] != 1 and shape[1] > 0:  # MATLAB saves a vector as a single row.
        table.require_width(shape[1])
