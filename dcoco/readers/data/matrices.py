"""Examples and labels among the arrays of a .npz or .mat file."""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from dcoco.problem.examples.arrays import add_arrays
from dcoco.problem.examples.table import Table
from dcoco.readers.arrays import load_arrays
from dcoco.readers.data.columns import position
from dcoco.readers.text import TextFile
from dcoco.readers.unpacking import require_unpacked_size
from dcoco.support.errors import InputError
from dcoco.support.words import listed

_USUAL = {"features": "x|a|fea|features?|data|inputs?|images", "label": "y|b|gnd|labels?|targets?|class(es)?"}
_PICKLE = (
    "is a pickle, which could run any code, so dcoco never loads it. Save text with .astype(str), "
    "and a sparse matrix with scipy.sparse.save_npz, its labels as a column."
)


def read(file: TextFile, table: Table, features: str | None = None, label: str | None = None) -> None:
    arrays = load_arrays(file, lambda shape: _require_width(table, shape))
    shapes: dict[str, Any] = {name: np.shape(array) for name, array in arrays.items()}
    features = _choose(table, arrays, "features", features, [name for name in arrays if shapes[name][1:]])
    rows, shape = arrays[features], tuple(shapes[features] or [1])
    if len(shape) == 2 and label not in arrays and (column := position(label, shape[1])):
        _require_width(table, shape)
        require_unpacked_size(file.path, 8 * shape[0])  # A sparse matrix may declare any number of rows.
        rows = sparse.csr_array(rows) if sparse.issparse(rows) else rows
        rows, labels = rows[:, np.delete(np.arange(shape[1]), column)], rows[:, column]
        table.notes.append(f"The labels are in column {column[0]} of {features!r}, the features in the rest.")
    else:
        fitting = [name for name in arrays if name != features and shapes[name] in (shape[:1], (shape[0], 1))]
        labels = arrays[label := _choose(table, arrays, "label", label, fitting)]
        table.notes.append(f"The features are in {features!r}, and the labels in {label!r}.")
        if shape[0] != (size := math.prod(shapes[label])) == shape[-1]:
            table.notes.append(f"Each column of {features!r} is an example, as there are {size:,} labels.")
            rows = rows.T if len(shape) == 2 else np.moveaxis(rows, -1, 0)
        elif shape[0] != size or label == features:
            problem = f"{features!r} has shape {shape}, and {label!r} has {shapes[label]}"
            raise file.refusal(None, f"{problem}. Give one label an example.")
        rows = rows if len(shape) == 2 else np.reshape(rows, (size, -1))  # An image becomes a row of pixels.
    add_arrays(table, rows, np.ravel(labels.toarray() if sparse.issparse(labels) else labels), copy=False)


def _choose(table: Table, arrays: dict[str, Any], key: str, stated: str | None, fitting: list[str]) -> str:
    """The array that is asked for, or has a usual name, or is the only one of a fitting shape."""
    part, usual = "train" if table.first is table else "test", f"({_USUAL[key]})"
    found = [name for name in arrays if re.fullmatch(rf"(.*\.)?({part}_?)?{usual}(_?{part})?", name, re.I)]
    if stated:
        found = [name for name in (re.sub("train", part, stated), stated) if name in arrays][:1]
    elif len(found) != 1:
        found = [name for name in found or fitting if name in fitting]
    pickles = [name for name in found or arrays if arrays[name] is None]
    if pickles or len(found) != 1:
        held = listed([f"{name!r} {np.shape(array)}" for name, array in arrays.items()], 20) or "no array"
        column = ", or to the labels' column among the features, from 0 or from -1" * (key == "label")
        problem = f"{pickles[0]!r} {_PICKLE}" if pickles else f"Set dataset.{key} to the name of one{column}."
        raise InputError(f"{table.source} holds {held}. {problem}")
    return found[0]


def _require_width(table: Table, shape: tuple[int, ...]) -> None:
    table.require_shape(1, max(1, math.prod(shape[1:2]) if shape[:1] != (1,) else 1))
