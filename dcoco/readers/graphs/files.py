"""A user's own graph or gossip matrix, in whichever format it is."""

import re
from pathlib import Path

import networkx as nx

from dcoco.problem.weights import is_symmetric
from dcoco.readers.decompression import existing_file
from dcoco.readers.graphs.declared import KONECT, read_gml, read_graphml, read_konect, read_pajek
from dcoco.readers.graphs.edge_list import read_edge_list
from dcoco.readers.graphs.formats import FORMATS, detect_format, head_of
from dcoco.readers.graphs.matrix import MARKET, read_matrix
from dcoco.readers.graphs.named_graph import Reading
from dcoco.readers.graphs.neighbour_lists import read_adjlist, read_multiline_adjlist
from dcoco.readers.text import TextFile
from dcoco.support.arrays import Floats
from dcoco.support.errors import flag, one_of, warn


def read_graph(
    path: str | Path,
    *,
    format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    part: str | None = None,
    directed: bool | None = None,
) -> nx.Graph | Floats:
    """Read a graph or a gossip matrix from a file, which may be compressed.

    Args:
        path: The file.
        format: edges, adjlist, multiline_adjlist, graphml, gml, pajek, matrix or adjacency. By default the
            file's suffix or its content decides.
        header: Whether the first row names the columns. Give it only if the file leaves that unclear.
        encoding: The encoding of a text file that is not in Unicode.
        part: "largest" keeps only the largest connected part.
        directed: Whether an edge from i to j carries messages only that way. By default it works both ways.

    Returns:
        A gossip matrix of shape (n, n), or a simple graph on the nodes 0 to n - 1. A graph has notes on how
        it was read in `graph.graph["notes"]`, and each node has the file's name for it as its `name`.
        `Network` checks either against the paper's assumptions.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "lab.csv").write_text("source,target\\nBern,New York\\nNew York,Oslo\\n")
        ...     graph = read_graph(Path(folder, "lab.csv"))
        >>> list(graph.edges), graph.nodes[1]["name"]
        ([(0, 1), (1, 2)], 'New York')
    """
    reading = read_file(path, format=format, header=header, encoding=encoding, part=part, directed=directed)
    if not reading.gossip:
        return reading.graph()
    for note in reading.notes:
        warn(note)
    return reading.matrix


def read_file(
    path: str | Path,
    format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    part: str | None = None,
    directed: bool | None = None,
) -> Reading:
    """What `read_graph` finds in a file."""
    file = TextFile(existing_file("graph.path", path), "graph", encoding)
    for key, value in (("graph.header", header), ("graph.directed", directed)):
        if value is not None:
            flag(key, value)
    reading = _read(file, format, header, directed)
    if not reading.gossip and not directed and not is_symmetric(reading.matrix):
        reading.notes.append("Directed edges now carry messages both ways. graph.directed=true keeps them.")
        reading.matrix |= reading.matrix.T
    if part is not None:
        one_of("graph.part", part, ["largest"])
        reading.keep_largest_part()
    return reading


def _read(file: TextFile, stated: str | None, header: bool | None, directed: bool | None) -> Reading:
    head = head_of(file)
    format = detect_format(file, head) if stated is None else one_of("graph.format", stated, FORMATS)
    if head is None or re.match(MARKET, head) or format in ("matrix", "adjacency"):
        marks_links = stated in ("adjacency", "edges")
        return read_matrix(file, head, header, marks_links=marks_links, knows_direction=directed is not None)
    match format:
        case "graphml":
            return read_graphml(file)
        case "gml":
            return read_gml(file)
        case "pajek":
            return read_pajek(file)
        case "adjlist":
            return read_adjlist(file, bool(directed))
        case "multiline_adjlist":
            return read_multiline_adjlist(file, bool(directed))
    if konect := re.match(KONECT, head.expandtabs()):
        return read_konect(file, *konect.groups())
    return read_edge_list(file, header, stated=stated is not None, directed=bool(directed))
