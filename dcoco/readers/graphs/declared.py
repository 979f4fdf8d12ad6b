"""GraphML, GEXF, GML, Pajek and KONECT, which declare their nodes.

NetworkX parses only GML here. For GraphML it takes the first of several graphs and invents a node for a
mistyped edge. For Pajek it needs a distinct label for every node, and reads a section's title as an edge.
"""

import re
from xml.etree import ElementTree

import networkx as nx

from dcoco.readers.graphs.named_graph import NamedGraph, Reading, require_size
from dcoco.readers.graphs.records import are_numbers, as_number, rows_of
from dcoco.readers.text import TextFile
from dcoco.support import limits
from dcoco.support.words import quoted

GML = r'(?m)^[^#%"\n]*?\bgraph\s*\['
# The kinds of graph and of weight, then the counts of edges and of each side's nodes.
KONECT = r"(?i)\A\s*% *(sym|asym|bip)\b *(\w*)\s*\n(?:\s*% *\d+ +(\d{1,99}) +(\d{1,99})\s)?"

_PARSED_BYTES_A_CHARACTER = 30
_GML_STRING_OR_COMMENT = re.compile(r'("[^"]*")|#.*')
_GML_KEY_OR_BARE_WORD = re.compile(r"(?m)^[ \t]*(key \d+|(?!id|source|target|label)\w+ -?[A-Za-z]+) *$")
_PAJEK_WORD = re.compile(r'"[^"]*"|\S+')
_PAJEK_SIZES = re.compile(r"(?i)\s*\*vertices\s+(\d{1,99})\s*(\d{0,99})")
_PAJEK_SECTIONS = ("*network", "*matrix", "*edges", "*arcs", "*edgeslist", "*arcslist")


def read_graphml(file: TextFile) -> Reading:
    """GEXF has the same elements, and other names for an edge's direction."""
    element, graph = _graph_element(file), NamedGraph(file)
    for count, node in enumerate(element.iterfind(".//{*}node")):
        name = node.get("id", "").strip()
        if graph.add_node(name) < count:  # A new node would get the code `count`.
            raise file.refusal(None, f"the node {quoted(name)} is declared twice. Rename one.")
    graph.closed = True
    usual_direction = element.get("edgedefault") or element.get("defaultedgetype")
    for edge in element.iterfind(".//{*}edge"):
        one_way = edge.get("directed", edge.get("type", usual_direction)) in ("true", "directed")
        graph.add_link(edge.get("source", "").strip(), edge.get("target", "").strip(), one_way)
        graph.weighted |= len(edge) > 0 or "weight" in edge.attrib
    return graph.reading()


def _graph_element(file: TextFile) -> ElementTree.Element:
    text = _whole_text(file, node_mark=r"<node\s")
    if "<!ENTITY" in text:
        raise file.refusal(None, "it defines XML entities, which can expand without end. Write them out.")
    try:  # XML allows nothing before its declaration, which has done its work.
        root = ElementTree.fromstring(re.sub(r"<\?xml\s.*?\?>", "", text, count=1))
    except ElementTree.ParseError as error:
        raise file.refusal(error.position[0], f"this is not valid GraphML ({error}). Fix it.") from None
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise file.refusal(None, f"it holds {len(graphs)} GraphML graphs. Save one, without nested graphs.")
    if root.findall(".//{*}hyperedge"):
        raise file.refusal(None, "it has a hyperedge. Use only edges between two nodes.")
    return graphs[0]


def read_gml(file: TextFile) -> Reading:
    text = _as_networkx_takes_gml(_whole_text(file, node_mark=r"\bnode\s*\["))
    try:
        parsed = nx.parse_gml(text, label=None)
    except (nx.NetworkXError, ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise file.refusal(None, f"this is not valid GML ({str(error)[:200]}). Save it again.") from None
    graph = NamedGraph(file)
    for node, label in parsed.nodes(data="label", default=""):
        graph.add_node(str(node))
        graph.labels[node] = str(label)
    for source, target, attributes in parsed.edges(data=True):
        graph.add_link(str(source), str(target), parsed.is_directed())
        graph.weighted |= bool(attributes)
    return graph.reading()


def _as_networkx_takes_gml(text: str) -> str:
    """The text, changed so that NetworkX accepts it.

    NetworkX refuses strings of several lines, bare words such as igraph's NaN, and repeated edges.
    """
    text = _GML_STRING_OR_COMMENT.sub(lambda found: " ".join((found[1] or "").split()), text)
    text = _GML_KEY_OR_BARE_WORD.sub("", text)
    return re.sub(GML, r"\g<0> multigraph 1 ", text, count=1)


def read_pajek(file: TextFile) -> Reading:
    reader = _Pajek(file)
    for line, text in enumerate(file.lines(), 1):
        if text.strip() and not text.lstrip().startswith(("%", "#")):
            reader.read(line, text)
    return reader.graph.reading()


class _Pajek:
    """Reads a Pajek file line by line. In a two-mode network, the first nodes are one side."""

    def __init__(self, file: TextFile) -> None:
        self.graph, self._file = NamedGraph(file), file
        self._section = "*network"
        self._nodes = self._first_side = self._matrix_row = 0

    def read(self, line: int, text: str) -> None:
        words, graph = _PAJEK_WORD.findall(text), self.graph
        sizes = None if graph.closed else _PAJEK_SIZES.match(text)
        if sizes:
            self._declare_nodes(line, nodes=int(sizes[1]), first_side=int(sizes[2] or 0))
        elif words[0].lower() in _PAJEK_SECTIONS:
            self._section, self._matrix_row = words[0].lower(), 0
        elif words[0].startswith("*") or self._section == "*network" or not graph.closed:
            problem = f"{quoted(text)} is out of place. Save one network, as a .net file."
            raise self._file.refusal(line, problem)
        elif self._section == "*vertices":
            node = graph.add_node(words[0], line) + 1
            graph.labels[node] = words[1].strip('"') if len(words) > 1 else ""
        elif self._section == "*matrix":
            self._read_matrix_row(line, words)
        else:
            self._read_edges(line, words)

    def _declare_nodes(self, line: int, nodes: int, first_side: int) -> None:
        self._section, self._nodes, self._first_side = "*vertices", nodes, first_side
        for node in range(1, nodes + 1):
            self.graph.add_node(str(node), line)
        self.graph.closed = True

    def _read_matrix_row(self, line: int, words: list[str]) -> None:
        width = self._nodes - self._first_side
        if len(words) != width or not are_numbers(words):
            raise self._file.refusal(line, f"a row of the matrix needs {width} numbers. Fix it.")
        self._matrix_row += 1
        for column, word in enumerate(words, self._first_side + 1):
            if as_number(word):
                self.graph.add_link(
                    str(self._matrix_row), str(column), one_way=not self._first_side, line=line
                )

    def _read_edges(self, line: int, words: list[str]) -> None:
        source, targets = words[0], words[1:]
        if not self._section.endswith("list"):
            self.graph.weighted |= len(targets) > 1
            targets = targets[:1] or [""]
        for target in targets:
            self.graph.add_link(source, target, self._section.startswith("*arcs"), line)


def read_konect(file: TextFile, kind: str, weights: str, left: str | None, right: str | None) -> Reading:
    """The arguments are the groups of `KONECT`. A two-mode graph numbers each side from 1."""
    if weights == "dynamic":
        raise file.refusal(1, "its edges come and go. Save those of one moment.")
    graph = NamedGraph(file)
    sides = ("left ", "right ") if kind.lower() == "bip" else ("", "")
    for row in rows_of(file):
        cells = row.cells
        if not 2 <= len(cells) <= 4 or not are_numbers(cells):
            problem = f"{quoted(row.line.text.strip())} is not an edge. Write two to four numbers."
            raise file.refusal(row.number, problem)
        graph.add_link(sides[0] + cells[0], sides[1] + cells[1], kind.lower() == "asym", row.number)
        graph.weighted |= len(cells) > 2
    if graph.codes.keys().isdisjoint([0, "left 0", "right 0"]):  # Else it was numbered anew.
        for side, count in zip(sides, (left, right), strict=True):
            for node in range(1, int(count or 0) + 1):
                graph.add_node(f"{side}{node}", 2)
    return graph.reading()


def _whole_text(file: TextFile, node_mark: str) -> str:
    """The file's text, unless it has too many nodes or would not fit in memory once parsed."""
    blocks, nodes, size = [], 0, 0
    for _, block in file.blocks():
        nodes += len(re.findall(node_mark, block))
        size += _PARSED_BYTES_A_CHARACTER * len(block)
        require_size(file, nodes)
        limits.require_memory(size, str(file.path), "Save it as an edge list.")
        blocks.append(block)
    return "".join(blocks)
