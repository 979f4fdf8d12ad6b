"""Gossip and adjacency matrices: as text, in Matrix Market's format, or saved by NumPy, SciPy or MATLAB."""

import itertools
import re
from io import BytesIO
from typing import Any

import numpy as np

from dcoco.problem.rounding import unrounded
from dcoco.readers.graphs.named_graph import WEIGHTS_IGNORED, Reading, require_size
from dcoco.readers.graphs.records import Node, as_node, as_number, counts, records
from dcoco.readers.text import TextFile
from dcoco.support.words import listed, quoted

MARKET = r"(?i)\s*%+ ?MatrixMarket\s(.*)"  # The Network Repository writes a single %.
_DECORATION = re.compile(r"^(X|V|Var)(?=\d)|\W|_")  # As R and MATLAB make identifiers of columns' names.


def read_matrix(file: TextFile, head: str | None, header: bool | None, links: bool, ask: bool) -> Reading:
    """`head` is how a text file starts. `links`: entries only mark edges. `ask`: their direction is open."""
    if banner := re.match(MARKET, head or ""):
        matrix, names = _read_market(file, banner[1].lower()), list[Node]()
        links, ask = links or "pattern" in banner[1].lower(), False
    else:
        matrix, names = (_read_binary(file), []) if head is None else _read_text(file, header)
    if not (finite := np.isfinite(matrix)).all():
        row, column = divmod(int(finite.argmin()), len(matrix))
        raise file.refusal(None, f"entry [{row}, {column}] is {matrix[row, column]}. Use finite numbers.")
    names = names or [row + bool(banner) for row in range(len(matrix))]
    if not links and (gossip := unrounded(matrix)):
        return Reading(gossip[0], names, gossip[1], gossip=True)
    weighted = not np.isin(matrix, (0, 1)).all()
    # No gossip weight is above 1, and a diagonal would tell of a gossip matrix that was scaled.
    if weighted and not links and (matrix.min() < 0 or matrix.max() <= 1 or matrix.diagonal().any()):
        return Reading(matrix, names, [], gossip=True)  # Network says what is wrong with it.
    edges = matrix != 0  # One triangle alone is a usual way to store an undirected graph.
    if ask and (edges != edges.T).any() and np.triu(edges, 1).any() and np.tril(edges, -1).any():
        mend = "Set graph.directed to true for one-way links, or to false for links both ways."
        raise file.refusal(None, f"the adjacency matrix is not symmetric. {mend}")
    return Reading(edges, names, ["This is an adjacency matrix.", *[WEIGHTS_IGNORED] * weighted])


def _read_text(file: TextFile, header: bool | None) -> tuple[np.ndarray, list[Node]]:
    """One row a line. The shape tells whether the first row and the first column are names."""
    rows = records(file)
    if not (top := list(itertools.islice(rows, 20))):
        raise file.refusal(None, "it holds no numbers. Give it one row of the matrix a line.")
    # Titles are narrower than the matrix. A row mistaken for one is missed later, as the shape shows.
    while len(top) > 1 and len(top[0][1]) < max(2, len(top[-1][1]) - 1) and as_number(top[0][1][0]) is None:
        del top[0]
    (first_line, first), width = top[0], len(top[-1][1])
    require_size(file, width - (len(top) > 1))

    def parsed(line: int, cells: list[str], length: int = width - 1) -> np.ndarray:
        if None in (values := [as_number(cell) for cell in cells]):
            raise file.refusal(line, f"{quoted(cells[values.index(None)])} is not a finite number. Mend it.")
        if len(cells) != length:
            raise file.refusal(line, f"the row does not have {width} entries, as others do. Mend it.")
        return np.array(values)

    body = itertools.islice(itertools.chain(top[1:], rows), width + 1)
    table = [(line, cells[0], parsed(line, cells[1:])) for line, cells in body]
    if header is None and len(table) > 1 and counts(first) and first[1:] == [cell for _, cell, _ in table]:
        raise file.refusal(first_line, "this row and the first column may be names. Set graph.header.")
    if header is None and len(set(first)) == len(first) and not any((as_number(c) or 0) % 1 for c in first):
        header = len(table) + (len(first) < width or as_number(first[0]) is None) >= width
    if not header:
        table.insert(0, (first_line, first[0], parsed(first_line, first[1:])))
    require_size(file, n := len(table))
    columns, labels = first[-n:] if header else [], [cell for _, cell, _ in table]
    if width == n == len(first):
        matrix = np.array([[*parsed(line, [cell], 1), *rest] for line, cell, rest in table])
        return matrix, [as_node(name) for name in columns]
    words = len(set(labels)) == n and all(as_number(label) is None for label in labels)
    if not n or width != n + 1 or not (len(columns) == n if header else words or counts(labels)):
        problem = f"the matrix has {n}{' or more' * (n > width)} rows and {width} columns"
        mend = "Make it square, quote names that hold spaces, or set graph.header or graph.format."
        raise file.refusal(None, f"{problem}, and {len(first)} cells in its first line. {mend}")
    across, down = ([_DECORATION.sub("", name).lower() for name in side] for side in (columns, labels))
    if header and across != down and (set(across) == set(down) or not (counts(across) or counts(down))):
        at = next(at for at in range(n) if across[at] != down[at])
        problem = f"the row is called {quoted(labels[at])}, and its column {quoted(columns[at])}."
        raise file.refusal(table[at][0], f"{problem} Put rows and columns in the same order.")
    return np.array([rest for _, _, rest in table]), [as_node(label) for label in labels]


def _read_binary(file: TextFile) -> np.ndarray:
    from dcoco.readers.arrays import load_arrays

    arrays = load_arrays(file, lambda shape: require_size(file, min(shape) if shape[1:] else 0))
    square = [name for name, array in arrays.items() if np.ndim(array) == 2 and len({*array.shape}) == 1]
    if len(square) != 1 and "Problem.A" not in square:  # As SuiteSparse names a matrix.
        held = listed(["objects" if x is None else f"{name} {np.shape(x)}" for name, x in arrays.items()])
        raise file.refusal(None, f"it holds {held or 'nothing'}. Save one square matrix of numbers alone.")
    return _dense(file, arrays.get("Problem.A", arrays[square[0]]))


def _read_market(file: TextFile, kind: str) -> np.ndarray:
    """SciPy by itself would read 0,5 as 0, trust any size, and not always count the entries."""
    from scipy.io import mmread

    lines, entries = [f"%%MatrixMarket {kind.replace('integer', 'real')}"], 0.0
    for line, cells in records(file):
        if len(numbers := [x for x in map(as_number, cells) if x is not None]) < len(cells):
            raise file.refusal(line, f"{quoted(' '.join(cells))} should be finite numbers. Mend it.")
        if len(lines) == 1:
            require_size(file, n := numbers[0], line)
            if numbers[1:2] != [n]:
                raise file.refusal(line, f"{quoted(' '.join(cells))} is no square matrix's size. Mend it.")
            stored = n * n if "general" in kind else n * (n - 1 if "skew" in kind else n + 1) / 2
            entries = stored if "array" in kind else numbers[-1]
        lines.append(" ".join(f"{number:.17g}" for number in numbers))
    if (found := max(len(lines) - 2, 0)) != entries or not found:
        raise file.refusal(None, f"it has {found:,} entries, and announces {entries:,.0f}. Save it whole.")
    try:
        matrix = mmread(BytesIO("\n".join([*lines, ""]).encode()), spmatrix=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise file.refusal(None, f"this is not valid Matrix Market ({error}). Save it again.") from None
    return _dense(file, matrix)


def _dense(file: TextFile, matrix: Any) -> np.ndarray:
    require_size(file, max(matrix.shape))
    if matrix.dtype.kind not in "biuf" or not matrix.shape[0]:
        raise file.refusal(None, f"it holds {matrix.dtype} {matrix.shape}. Save a matrix of real numbers.")
    return np.ascontiguousarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray(), np.float64)
