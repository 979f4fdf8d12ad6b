"""Which format a graph file has."""

import itertools
import re

from dcoco.readers.decompression import first_bytes, inner_name
from dcoco.readers.graphs.declared import GML, KONECT
from dcoco.readers.graphs.edge_columns import find_named_ends
from dcoco.readers.graphs.matrix import MARKET
from dcoco.readers.graphs.neighbour_lists import NETWORKX_COMMENT, is_multiline_adjlist
from dcoco.readers.graphs.records import TOP_ROWS, Row, are_numbers, as_number, is_fraction, rows_of
from dcoco.readers.text import TextFile

FORMATS = ("edges", "graphml", "gml", "pajek", "matrix", "adjacency", "adjlist", "multiline_adjlist")

_HEAD_CHARACTERS = 50_000
# How the files of NumPy, MATLAB, HDF5, Octave and MATLAB 4 start.
_BINARY_START = rb"(?s)\x93NUMPY|MATLAB \d\.\d MAT|\x89HDF|Octave-1|..\0\0..\0\0..\0\0\0\0\0\0"
# Some of these could pass for edge lists.
_UNREAD_SUFFIXES = (".lgl", ".dot", ".gv", ".leda", ".gw", ".dimacs", ".json", ".g6", ".s6")
_DRAWINGS = ("╙── ", "╟── ", "+-- ")  # By NetworkX's write_network_text.
_FORMAT_OF_SUFFIX = {
    ".graphml": "graphml",
    ".gml": "gml",
    ".edges": "edges",
    ".edgelist": "edges",
    ".adjlist": "adjlist",
    ".multiline_adjlist": "multiline_adjlist",
}
_FORMAT_OF_CONTENT = {
    r"\A\s*<": "graphml",
    GML: "gml",
    r"(?im)^\s*\*vertices\s": "pajek",
    KONECT: "edges",
}


def head_of(file: TextFile) -> str | None:
    """How a text file starts, or None for a binary one."""
    if file.path.suffix == ".npz" or re.match(_BINARY_START, first_bytes(file.path)):
        return None
    _, block = next(file.blocks(), (1, ""))
    return block[:_HEAD_CHARACTERS]


def detect_format(file: TextFile, head: str | None) -> str:
    """One of `FORMATS`. The first of these rules that applies decides:

    1. A binary file, or one with Matrix Market's banner, is a matrix.
    2. The comment or the layout of NetworkX's adjacency lists, which are often saved under other suffixes.
    3. A known suffix.
    4. The marks of GraphML, GML, Pajek and KONECT.
    5. The shape of the first rows tells a matrix from an edge list.
    """
    if head is None or re.match(MARKET, head):
        return "matrix"
    suffix = inner_name(file.path).suffix.lower()
    if suffix in _UNREAD_SUFFIXES:
        raise file.refusal(None, f"dcoco reads no {suffix} files. Save it as an edge list or as GraphML.")
    if head.startswith(_DRAWINGS):
        raise file.refusal(None, "it is a drawing of a graph. Save the graph as an edge list or as GraphML.")
    if is_multiline_adjlist(file):
        return "multiline_adjlist"
    if re.match(NETWORKX_COMMENT, head):
        return "adjlist"
    if suffix in _FORMAT_OF_SUFFIX:
        return _FORMAT_OF_SUFFIX[suffix]
    for mark, format in _FORMAT_OF_CONTENT.items():
        if re.search(mark, head):
            return format
    return "matrix" if _is_matrix(file, list(itertools.islice(rows_of(file), TOP_ROWS))) else "edges"


def _is_matrix(file: TextFile, top: list[Row]) -> bool:
    """Whether the rows `top` start a matrix, and not an edge list. The first rule that applies decides."""
    # A matrix is mostly rows of numbers, all of one width. The first cell of each may be the row's name.
    numeric = [row.cells for row in top if len(row.cells) > 1 and are_numbers(row.cells[1:])]
    widths = {len(cells) for cells in numeric[1:] or numeric}  # R's header is one name short.
    if len(widths) != 1 or len(numeric) < len(top) / 2:
        return False
    width = widths.pop()

    if _has_marks_of_edge_list(top):
        return False

    # In an edge list the first two cells of each row are nodes, and a node is never a fraction.
    leading = [cell for row in top for cell in row.cells[:2] if as_number(cell) is not None]
    if any(map(is_fraction, leading)):
        return True

    # A tiny square such as `0 1`, `1 0` is valid in both formats.
    is_zeros_and_ones = set(map(as_number, leading)) <= {0, 1}
    is_tiny_square = len(top) == width and width <= 3
    has_no_names = len(leading) == 2 * len(top)
    if is_zeros_and_ones and is_tiny_square and has_no_names:
        raise file.refusal(None, "it could be an edge list or a matrix. Set graph.format to edges or matrix.")

    if _has_too_many_rows_for_square(numeric, width):
        return False
    is_wider_than_an_edge = width > 3  # An edge has two nodes and at most a weight.
    is_three_by_three_with_header = is_zeros_and_ones and len(top) == 4
    return is_wider_than_an_edge or is_three_by_three_with_header


def _has_marks_of_edge_list(top: list[Row]) -> bool:
    """A header such as `source,target` or `u,v,weight`, or the dict that NetworkX writes after an edge."""
    has_header = find_named_ends(top) is not None or "weight" in top[0].cells
    return has_header or any(row.line.attributes for row in top)


def _has_too_many_rows_for_square(numeric: list[list[str]], width: int) -> bool:
    """A header of numbers adds one row. If its first cell is empty, the rows' names add a column too."""
    has_empty_corner = not numeric[0][0]
    most_rows = width if has_empty_corner else width + 1
    return len(numeric) > most_rows
