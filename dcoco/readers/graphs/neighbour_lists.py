"""NetworkX's two adjacency lists, in which every node has a line of its own."""

import itertools
import re
from collections.abc import Iterator

from dcoco.readers.graphs.brackets import show_marks
from dcoco.readers.graphs.named_graph import UNCLEAR_NAMES, NamedGraph, Reading
from dcoco.readers.graphs.records import TOP_ROWS, Line, as_node, lines_of, rows_of
from dcoco.readers.text import TextFile
from dcoco.support.words import quoted

NETWORKX_COMMENT = r"\A#.*\n# GMT \w+ \w+ +\d+ [\d:]+ \d+\n"
"""How write_adjlist and write_multiline_adjlist start a file."""

_NODE_AND_DEGREE = re.compile(r"(.*[^\s,;|])\s*[\s,;|]([0-9]{1,9})")
_OR_EDGES = "If it is an edge list, set graph.format=edges."


def read_adjlist(file: TextFile, directed: bool) -> Reading:
    """Each line is a node and then its neighbours."""
    graph = NamedGraph(file)
    # A name that was cut in two shows as a node with two lines, or as a neighbour with none.
    for row in rows_of(file):
        _declare(graph, row.cells[0], row.line)
    for row in rows_of(file):
        # A multigraph repeats a neighbour, but only side by side.
        neighbours = [neighbour for neighbour, _ in itertools.groupby(row.cells[1:])]
        if row.line.attributes or len(set(neighbours)) < len(neighbours):
            problem = f"{quoted(row.line.text.strip())} is not a node and its distinct neighbours."
            raise file.refusal(row.number, f"{problem} {UNCLEAR_NAMES} {_OR_EDGES}")
        for neighbour in neighbours:
            _link(graph, row.cells[0], neighbour, row.line, directed)
    return graph.reading()


def read_multiline_adjlist(file: TextFile, directed: bool) -> Reading:
    """A line with a node and its degree is followed by a line for each neighbour, with its attributes."""
    graph = NamedGraph(file)
    for node, line, _ in _blocks(file):
        _declare(graph, node, line)
    for node, _, neighbours in _blocks(file):
        for line in neighbours:
            _link(graph, node, show_marks(line.content), line, directed)
            graph.weighted = graph.weighted or line.attributes not in ("", "{}")
    return graph.reading()


def is_multiline_adjlist(file: TextFile) -> bool:
    """Whether the file starts with degrees that count the lines with attributes below them."""
    top = list(itertools.islice(lines_of(file), TOP_ROWS))
    expected = 0
    for line in top:
        if expected and line.attributes:
            expected -= 1
        elif not expected and not line.attributes and (found := _NODE_AND_DEGREE.fullmatch(line.content)):
            expected = int(found[2])
        else:
            return False
    return any(line.attributes for line in top)


def _blocks(file: TextFile) -> Iterator[tuple[str, Line, list[Line]]]:
    """Each node, its line, and those of its neighbours."""
    lines = lines_of(file)
    for line in lines:
        found = None if line.attributes else _NODE_AND_DEGREE.fullmatch(line.content)
        if not found:
            problem = f"{quoted(line.text.strip())} should be a node and its number of neighbours."
            raise file.refusal(line.number, f"{problem} Save the graph again. {_OR_EDGES}")
        degree = int(found[2])
        neighbours = list(itertools.islice(lines, degree))
        if len(neighbours) < degree:
            problem = f"it announces {degree:,} neighbours, and the file ends after {len(neighbours):,}."
            raise file.refusal(line.number, f"{problem} Save the graph again. {_OR_EDGES}")
        yield show_marks(found[1]), line, neighbours


def _declare(graph: NamedGraph, node: str, line: Line) -> None:
    if as_node(node) in graph.codes:
        problem = f"{quoted(node)} starts two lines, and an adjacency list has one for each node."
        raise graph.file.refusal(line.number, f"{problem} {UNCLEAR_NAMES} {_OR_EDGES}")
    graph.add_node(node, line.number)


def _link(graph: NamedGraph, node: str, neighbour: str, line: Line, directed: bool) -> None:
    if as_node(neighbour) not in graph.codes:
        problem = f"{quoted(neighbour)} starts no line, and an adjacency list has one for each node."
        raise graph.file.refusal(line.number, f"{problem} {UNCLEAR_NAMES} {_OR_EDGES}")
    graph.add_link(node, neighbour, directed, line.number)
