"""A user's own graph or gossip matrix, in whichever format it is."""

import itertools
import re
from pathlib import Path

import networkx as nx
import numpy as np

from dcoco.readers.graphs.declared import GML, KONECT, read_gml, read_graphml, read_konect, read_pajek
from dcoco.readers.graphs.edge_list import find_header, read_edge_list
from dcoco.readers.graphs.matrix import MARKET, read_matrix
from dcoco.readers.graphs.named_graph import Reading
from dcoco.readers.graphs.records import as_number, records
from dcoco.readers.text import TextFile
from dcoco.readers.unpacking import existing_file, first_bytes, inner_name
from dcoco.support.arrays import Floats
from dcoco.support.errors import flag, one_of, warn

FORMATS = ("edges", "graphml", "gml", "pajek", "matrix", "adjacency")
_FORMAT_OF_SUFFIX = {".graphml": "graphml", ".gml": "gml", ".edges": "edges", ".edgelist": "edges"}
_FORMAT_OF_START = {r"\A\s*<": "graphml", GML: "gml", r"(?im)^\s*\*vertices\s": "pajek", KONECT: "edges"}
_BINARY = (
    rb"(?s)\x93NUMPY|MATLAB \d\.\d MAT|\x89HDF|Octave-1|..\0\0..\0\0..\0\0\0\0\0\0"  # The last is MATLAB 4.
)
_UNREAD = (".lgl", ".dot", ".gv", ".leda", ".gw", ".dimacs")  # Some of these could pass for edges.


def read_graph(
    path: str | Path, *, format: str | None = None, header: bool | None = None, encoding: str | None = None,
    part: str | None = None, directed: bool | None = None
) -> nx.Graph | Floats:  # fmt: skip
    """Reads a graph or a gossip matrix from a file, plain or packed. docs/graphs.md has the formats.

    Args:
        format: One of FORMATS. By default the extension decides, or else the content.
        header: Whether the first row names the columns. Needed only where the file leaves it open.
        encoding: The encoding of a text file that is not in Unicode.
        part: "largest" keeps only the largest connected part.
        directed: Whether edges that the file gives one way carry messages only that way.

    Returns:
        A square matrix, or a simple graph on 0..n-1, with notes for the user in `graph.graph["notes"]` and
        the file's names as the nodes' `name`. Neither is checked against the paper's assumptions here.
    """
    reading = read_file(path, format, header, encoding, part, directed)
    for note in reading.notes if reading.gossip else ():
        warn(note)
    return reading.matrix if reading.gossip else reading.graph()


def read_file(
    path: str | Path, format: str | None = None, header: bool | None = None, encoding: str | None = None,
    part: str | None = None, directed: bool | None = None
) -> Reading:  # fmt: skip
    file = TextFile(existing_file("graph.path", path), "graph", encoding)
    for key, value in (("header", header), ("directed", directed)):
        flag(f"graph.{key}", False if value is None else value)
    binary = file.path.suffix == ".npz" or re.match(_BINARY, first_bytes(file.path))
    head = None if binary else next(file.blocks(), (1, ""))[1][:50_000]
    kind = _detected_format(file, head) if format is None else one_of("graph.format", format, FORMATS)
    if head is None or re.match(MARKET, head) or kind in ("matrix", "adjacency"):
        reading = read_matrix(file, head, header, format in ("adjacency", "edges"), directed is None)
    elif kind != "edges":
        reading = {"graphml": read_graphml, "gml": read_gml, "pajek": read_pajek}[kind](file)
    elif konect := re.match(KONECT, head.expandtabs()):
        reading = read_konect(file, *konect.groups())
    else:
        reading = read_edge_list(file, head, header, format is not None, bool(directed))
    if not reading.gossip and not directed and not np.array_equal(links := reading.matrix, links.T):
        reading.notes.append("Directed edges now carry messages both ways. graph.directed=true keeps them.")
        links |= links.T
    if part is not None and one_of("graph.part", part, ["largest"]):
        reading.keep_largest_part()
    return reading


def _detected_format(file: TextFile, head: str | None) -> str:
    if head is None or re.match(MARKET, head):
        return "matrix"
    if (suffix := inner_name(file.path).suffix.lower()) in _UNREAD:
        raise file.refusal(None, f"dcoco reads no {suffix} files. Save it as an edge list or as GraphML.")
    marked = (name for start, name in _FORMAT_OF_START.items() if re.search(start, head))
    if format := _FORMAT_OF_SUFFIX.get(suffix) or next(marked, None):
        return format
    top = list(itertools.islice(records(file), 20))
    numeric = [cells for _, cells in top if cells[1:] and None not in map(as_number, cells[1:])]
    widths = {len(cells) for cells in numeric[1:] or numeric}  # R's header is one name short.
    if find_header(top)[1] or len(widths) != 1 or len(numeric) < len(top) / 2 or "weight" in top[0][1]:
        return "edges"
    # An edge list has two nodes and perhaps a weight in each row, and nodes are not fractions.
    ends = [number for _, cells in top for cell in cells[:2] if (number := as_number(cell)) is not None]
    width, two_nodes = widths.pop(), set(ends) <= {0, 1}
    if two_nodes and len(ends) == 2 * len(top) == 2 * width < 8:
        raise file.refusal(None, "it could be an edge list or a matrix. Set graph.format to edges or matrix.")
    square = len(numeric) <= width + bool(numeric[0][0]) and (width > 3 or (two_nodes and len(top) == 4))
    return "matrix" if square or any(number % 1 for number in ends) else "edges"
