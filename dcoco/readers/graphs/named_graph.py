"""`Reading`, which every reader of graphs returns, and `NamedGraph`, which builds one from named nodes."""

import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from dcoco.problem.parts import parts_of
from dcoco.problem.weights import is_symmetric, off_diagonal
from dcoco.readers.graphs.records import SPREADSHEET_ERROR, Node, as_node
from dcoco.readers.text import TextFile
from dcoco.support import limits
from dcoco.support.words import MISSING, UNDECODED, folded, listed, quoted

WEIGHTS_IGNORED = "The edges' weights and other attributes were ignored: graph.weights weighs the links."
UNCLEAR_NAMES = "If names hold spaces or commas, put them in double quotes, or save the graph as GraphML."

_BYTES_OF_AN_ARC = 125  # As NetworkX stores it.


@dataclass
class Reading:
    """What a file holds.

    Attributes:
        matrix: Gossip weights if `gossip` is true, and otherwise whether there is an edge from i to j.
        names: The node of each row.
        notes: For the user, on how the file was read.
    """

    matrix: np.ndarray
    names: list[Node]
    notes: list[str]
    gossip: bool = False

    def keep_largest_part(self) -> None:
        kept, *others = parts_of(self.matrix)
        if others:
            which = "first of the largest" if len(others[0]) == len(kept) else "largest"
            self.notes.append(f"Only the {which} part is kept: {len(kept):,} of {len(self.names):,} nodes.")
            self.matrix, self.names = self.matrix[np.ix_(kept, kept)], [self.names[at] for at in kept]

    def widen(self, names: list[Node]) -> None:
        """Have a row for each of these nodes, in their order. Those that the file lacks have no links."""
        row_of = {name: row for row, name in enumerate(names)}
        rows = [row_of[name] for name in self.names]
        wide = np.eye(len(names)) if self.gossip else np.zeros((len(names), len(names)), dtype=bool)
        wide[np.ix_(rows, rows)] = self.matrix
        self.matrix, self.names = wide, names

    def graph(self) -> nx.Graph:
        """The edges as a graph on the nodes 0 to n - 1."""
        links, notes = self.matrix, list(self.notes)
        if self.names != list(range(len(self.names))):
            notes.append(_numbering_note(self.names))
        if loops := links.trace():
            notes.append(f"Self-loops were dropped ({loops:,}): a learner always hears itself.")
        limits.require_memory(_BYTES_OF_AN_ARC * links.sum(), "The graph", "Use fewer edges.")
        graph = nx.Graph() if is_symmetric(links) else nx.DiGraph()
        graph.graph["notes"] = tuple(notes)
        graph.add_nodes_from((learner, {"name": name}) for learner, name in enumerate(self.names))
        graph.add_edges_from(np.argwhere(off_diagonal(links)).tolist())
        return graph


def _numbering_note(names: Sequence[Node]) -> str:
    shown = listed([quoted(name) if isinstance(name, str) else str(name) for name in names])
    note = f"Learners 0 to {len(names) - 1} are the nodes {shown}"
    return note if note.endswith("…") else f"{note}."


class NamedGraph:
    """Collects nodes and edges, and numbers the nodes in an order that does not depend on the file's.

    Attributes:
        codes: Each node's place in the order in which they came.
        labels: What messages call a node, where the file has a label for it. Labels may repeat.
        weighted: Whether any edge had a weight or another attribute.
        closed: Whether every node has been declared, so that an edge may not bring another.
    """

    def __init__(self, file: TextFile) -> None:
        self.file = file
        self.codes: dict[Node, int] = {}
        self.labels: dict[Node, str] = {}
        self.weighted = self.closed = False
        self._sources, self._targets = array("H"), array("H")  # The codes of each arc's ends, in 16 bits.
        self._spelled_like: dict[str, Node] = {}

    def add_node(self, name: str, line: int | None = None) -> int:
        """The node's code."""
        node = as_node(name)
        if node not in self.codes:
            self._require_valid_name(name, line)
            require_size(self.file, len(self.codes) + 1, line)
            self.codes[node] = len(self.codes)
        return self.codes[node]

    def add_link(self, source: str, target: str, one_way: bool, line: int | None = None) -> None:
        start, end = self.add_node(source, line), self.add_node(target, line)
        self._sources.append(start)
        self._targets.append(end)
        if not one_way:
            self._sources.append(end)
            self._targets.append(start)

    def has_arc(self, source: Node, target: Node) -> bool:
        if source not in self.codes or target not in self.codes:
            return False
        return (self.codes[source], self.codes[target]) in zip(self._sources, self._targets, strict=True)

    def reading(self, *notes: str) -> Reading:
        nodes = sorted(self.codes, key=natural_order)
        if not nodes:
            raise self.file.refusal(None, "it holds no edges. Give it at least one.")
        if isinstance(nodes[0], int) and folded(str(nodes[-1])) in MISSING:
            raise self.file.refusal(None, f"{nodes[-1]!r} stands in place of a node's number. Fix it.")
        links = np.zeros((len(nodes), len(nodes)), bool)
        links[self._sources, self._targets] = True
        order = [self.codes[node] for node in nodes]
        names = [self.labels.get(node) or node for node in nodes]
        all_notes = [*notes, WEIGHTS_IGNORED] if self.weighted else list(notes)
        return Reading(links[np.ix_(order, order)], names, all_notes)

    def _require_valid_name(self, name: str, line: int | None) -> None:
        if self.closed:
            raise self.file.refusal(line, f"it names {quoted(name)}, which is not a node. Declare it.")
        if not name or SPREADSHEET_ERROR.fullmatch(name) or UNDECODED in name:
            raise self.file.refusal(line, f"a node's name is missing or broken: {name[:40]!r}. Fix it.")
        node = as_node(name)
        similar = self._spelled_like.setdefault(folded(str(node)).rstrip("."), node)
        if similar != node:
            problem = f"{quoted(name)} and {quoted(str(similar))} differ only in letter case or a full stop."
            raise self.file.refusal(line, f"{problem} Spell one node alike, or rename one of two.")


def require_size(file: TextFile, nodes: float, line: int | None = None) -> None:
    if nodes > limits.MAX_LEARNERS:
        problem = f"there are over {limits.MAX_LEARNERS:,} nodes, dcoco's limit. Use a smaller graph."
        raise file.refusal(line, problem)


def natural_order(node: Node) -> tuple:
    """Numbers first, then names without regard to case, with n2 before n10."""
    if isinstance(node, int):
        return 0, node
    parts = re.split(r"([0-9]{1,100})", folded(node))
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)], node
