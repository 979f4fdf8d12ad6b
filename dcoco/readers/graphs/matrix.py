"""Gossip and adjacency matrices: as text, in Matrix Market's format, or saved by NumPy, SciPy or MATLAB."""

import re
from io import BytesIO
from typing import Any

import numpy as np

from dcoco.problem.rounding import unrounded
from dcoco.problem.weights import is_symmetric
from dcoco.readers.graphs.named_graph import WEIGHTS_IGNORED, Reading, require_size
from dcoco.readers.graphs.records import Node, Row, as_number, rows_of
from dcoco.readers.graphs.text_matrix import read_text_matrix
from dcoco.readers.text import TextFile
from dcoco.support.arrays import Floats
from dcoco.support.words import listed, quoted

MARKET = r"(?i)\s*%+ ?MatrixMarket\s(.*)"  # The Network Repository writes a single %.
_SUITE_SPARSE_NAME = "Problem.A"


def read_matrix(
    file: TextFile, head: str | None, header: bool | None, *, marks_links: bool, knows_direction: bool
) -> Reading:
    """A gossip matrix, or the graph of an adjacency matrix.

    Args:
        head: How a text file starts, or None for a binary one.
        header: Whether the first row names the columns, or None to find out.
        marks_links: Whether the user said that the entries only mark links.
        knows_direction: Whether the user said if one-way edges stay so.
    """
    banner = re.match(MARKET, head or "")
    names: list[Node] = []
    if banner:
        kind = banner[1].lower()
        matrix = _read_market(file, kind)
        names = list(range(1, len(matrix) + 1))
        marks_links, knows_direction = marks_links or "pattern" in kind, True
    elif head is None:
        matrix = _read_binary(file)
    else:
        matrix, names = read_text_matrix(file, header)
    _require_finite(file, matrix)
    names = names or list(range(len(matrix)))
    gossip = None if marks_links else _as_gossip(matrix, names)
    return gossip or _as_adjacency(file, matrix, names, knows_direction)


def _require_finite(file: TextFile, matrix: Floats) -> None:
    finite = np.isfinite(matrix)
    if not finite.all():
        row, column = divmod(int(finite.argmin()), len(matrix))
        raise file.refusal(None, f"entry [{row}, {column}] is {matrix[row, column]}. Use finite numbers.")


def _has_weights(matrix: Floats) -> bool:
    return not np.isin(matrix, (0, 1)).all()


def _as_gossip(matrix: Floats, names: list[Node]) -> Reading | None:
    """The matrix as gossip weights, if it seems meant so. `Network` says what is wrong with a faulty one."""
    if exact := unrounded(matrix):
        weights, notes = exact
        return Reading(weights, names, notes, gossip=True)
    # No gossip weight is above 1, and a diagonal would tell of a gossip matrix that was scaled.
    is_weighted_adjacency = matrix.min() >= 0 and matrix.max() > 1 and not matrix.diagonal().any()
    if _has_weights(matrix) and not is_weighted_adjacency:
        return Reading(matrix, names, [], gossip=True)
    return None


def _as_adjacency(file: TextFile, matrix: Floats, names: list[Node], knows_direction: bool) -> Reading:
    edges = matrix != 0
    # One triangle alone is a usual way to store an undirected graph.
    is_triangle = not (np.triu(edges, 1).any() and np.tril(edges, -1).any())
    if not (knows_direction or is_triangle or is_symmetric(edges)):
        fix = "Set graph.directed to true for one-way links, or to false for links both ways."
        raise file.refusal(None, f"the adjacency matrix is not symmetric. {fix}")
    notes = ["This is an adjacency matrix."]
    if _has_weights(matrix):
        notes.append(WEIGHTS_IGNORED)
    return Reading(edges, names, notes)


def _read_binary(file: TextFile) -> Floats:
    from dcoco.readers.arrays import load_arrays

    arrays = load_arrays(file, lambda shape: require_size(file, min(shape) if len(shape) > 1 else 0))
    square = {name: x for name, x in arrays.items() if np.ndim(x) == 2 and x.shape[0] == x.shape[1]}
    if _SUITE_SPARSE_NAME in square:
        return _dense(file, square[_SUITE_SPARSE_NAME])
    if len(square) != 1:
        held = listed(["objects" if x is None else f"{name} {np.shape(x)}" for name, x in arrays.items()])
        raise file.refusal(None, f"it holds {held or 'nothing'}. Save one square matrix of numbers alone.")
    return _dense(file, *square.values())


def _read_market(file: TextFile, kind: str) -> Floats:
    """SciPy by itself would read 0,5 as 0, trust any size, and not always count the entries."""
    from scipy.io import mmread

    lines: list[str] = []
    announced = 0.0
    for row in rows_of(file):
        numbers = _market_numbers(file, row)
        if not lines:
            announced = _announced_entries(file, row, numbers, kind)
        lines.append(" ".join(f"{number:.17g}" for number in numbers))
    found = max(len(lines) - 1, 0)
    if found != announced or not found:
        raise file.refusal(None, f"it has {found:,} entries, and announces {announced:,.0f}. Save it whole.")
    text = "\n".join([f"%%MatrixMarket {kind.replace('integer', 'real')}", *lines, ""])
    try:
        matrix = mmread(BytesIO(text.encode()), spmatrix=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise file.refusal(None, f"this is not valid Matrix Market ({error}). Save it again.") from None
    return _dense(file, matrix)


def _market_numbers(file: TextFile, row: Row) -> list[float]:
    numbers = [number for number in map(as_number, row.cells) if number is not None]
    if len(numbers) < len(row.cells):
        raise file.refusal(row.number, f"{quoted(row.line.text.strip())} should be finite numbers. Fix it.")
    return numbers


def _announced_entries(file: TextFile, row: Row, sizes: list[float], kind: str) -> float:
    """How many entries follow the `row` with the matrix's `sizes`."""
    n = sizes[0]
    require_size(file, n, row.number)
    if len(sizes) < 2 or sizes[1] != n:
        raise file.refusal(row.number, f"{quoted(row.line.text.strip())} is no square matrix's size. Fix it.")
    if "array" not in kind:  # A sparse matrix states its number of entries.
        return sizes[-1]
    if "general" in kind:
        return n * n
    return n * (n - 1) / 2 if "skew" in kind else n * (n + 1) / 2


def _dense(file: TextFile, matrix: Any) -> Floats:
    require_size(file, max(matrix.shape))
    if matrix.dtype.kind not in "biuf" or not matrix.shape[0]:
        raise file.refusal(None, f"it holds {matrix.dtype} {matrix.shape}. Save a matrix of real numbers.")
    return np.ascontiguousarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray(), np.float64)
