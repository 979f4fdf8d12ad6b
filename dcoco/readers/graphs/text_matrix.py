"""A square matrix as text, one row a line, perhaps with names for its rows and columns."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from dcoco.readers.graphs.named_graph import require_size
from dcoco.readers.graphs.records import TOP_ROWS, Node, Row, as_node, as_number, is_fraction, rows_of
from dcoco.readers.text import TextFile
from dcoco.support.arrays import Floats
from dcoco.support.words import counts_up, quoted

_DECORATION = re.compile(r"^(X|V|Var)(?=\d)|\W|_")  # As R and MATLAB make identifiers of columns' names.


class _MatrixRow(NamedTuple):
    """Its first cell, which may be a name or an entry, and the entries after it."""

    line: int
    first: str
    rest: Floats


def read_text_matrix(file: TextFile, header: bool | None) -> tuple[Floats, list[Node]]:
    """The matrix, and its nodes' names if it has any. The shape tells which cells are names."""
    rows = rows_of(file)
    top = _without_titles(list(itertools.islice(rows, TOP_ROWS)))
    if not top:
        raise file.refusal(None, "it holds no numbers. Give it one row of the matrix a line.")
    first, width = top[0], len(top[-1].cells)
    require_size(file, width - 1 if len(top) > 1 else width)

    body = itertools.islice(itertools.chain(top[1:], rows), width + 1)
    table = [_parsed_row(file, row, width) for row in body]
    if header is None:
        header = _is_header(file, first, table, width)
    if not header:
        table.insert(0, _parsed_row(file, first, width))
    n = len(table)
    require_size(file, n)
    column_names = first.cells[-n:] if header else []
    if width == n == len(first.cells):
        matrix = [[*_numbers(file, row.line, [row.first]), *row.rest] for row in table]
        return np.array(matrix), list(map(as_node, column_names))

    row_names = [row.first for row in table]
    has_names = len(column_names) == n if header else _are_names(row_names)
    if not n or width != n + 1 or not has_names:
        height = f"{n} or more" if n > width else n
        raise file.refusal(
            None,
            f"the matrix has {height} rows and {width} columns, and {len(first.cells)} cells in its first "
            "line. Make it square, quote names that hold spaces, or set graph.header or graph.format.",
        )
    if header:
        _require_same_order(file, table, column_names)
    return np.array([row.rest for row in table]), list(map(as_node, row_names))


def _without_titles(top: list[Row]) -> list[Row]:
    """Titles are narrower than the matrix. A row mistaken for one is missed later, as the shape shows."""

    def is_title(row: Row) -> bool:
        is_narrow = len(row.cells) < max(2, len(top[-1].cells) - 1)
        return is_narrow and as_number(row.cells[0]) is None and row is not top[-1]

    return list(itertools.dropwhile(is_title, top))


def _parsed_row(file: TextFile, row: Row, width: int) -> _MatrixRow:
    rest = _numbers(file, row.number, row.cells[1:])
    if len(row.cells) != width:
        raise file.refusal(row.number, f"the row does not have {width} entries, as others do. Fix it.")
    return _MatrixRow(row.number, row.cells[0], rest)


def _numbers(file: TextFile, line: int, cells: list[str]) -> Floats:
    values = [as_number(cell) for cell in cells]
    if None in values:
        raise file.refusal(line, f"{quoted(cells[values.index(None)])} is not a finite number. Fix it.")
    return np.array(values)


def _is_header(file: TextFile, first: Row, below: list[_MatrixRow], width: int) -> bool:
    """Whether the first row could be names, and the rows below it are a whole matrix without it."""
    cells = first.cells
    if len(below) > 1 and counts_up(cells) and cells[1:] == [row.first for row in below]:
        raise file.refusal(first.number, "this row and the first column may be names. Set graph.header.")
    if len(set(cells)) < len(cells) or any(map(is_fraction, cells)):
        return False
    may_have_row_names = len(cells) < width or as_number(cells[0]) is None
    return len(below) >= (width - 1 if may_have_row_names else width)


def _are_names(cells: list[str]) -> bool:
    are_distinct_words = len(set(cells)) == len(cells) and all(as_number(cell) is None for cell in cells)
    return are_distinct_words or counts_up(cells)


def _require_same_order(file: TextFile, table: list[_MatrixRow], column_names: list[str]) -> None:
    across = [_DECORATION.sub("", name).lower() for name in column_names]
    down = [_DECORATION.sub("", row.first).lower() for row in table]
    if set(across) != set(down) and (counts_up(across) or counts_up(down)):
        return  # One side is only numbered.
    for row, column_name, name_across, name_down in zip(table, column_names, across, down, strict=True):
        if name_across != name_down:
            problem = f"the row is called {quoted(row.first)}, and its column {quoted(column_name)}."
            raise file.refusal(row.line, f"{problem} Put rows and columns in the same order.")
