"""Edge lists: two nodes a line, and perhaps a weight and a time."""

import itertools
import re

from dcoco.readers.graphs.named_graph import NamedGraph, Reading
from dcoco.readers.graphs.records import Rows, as_node, as_number, counts, records
from dcoco.readers.text import TextFile
from dcoco.support.words import folded, quoted

_END_NAMES = "source,target source,destination from,to start,end src,dst node1,node2 nodea,nodeb"
_ROW_NAMES = r'"1"[ ,;\t]+(\d|"[^"]*"[ ,;\t]+"[^"\d])'  # Then come a bare number, or two names.
_SET_FORMAT = "If the first two columns are the ends, set graph.format=edges."


def read_edge_list(file: TextFile, head: str, header: bool | None, stated: bool, directed: bool) -> Reading:
    """`head` is how the file starts. If the format is `stated`, the ends come first unless they are named."""
    rows, graph = records(file), NamedGraph(file)
    if not (top := list(itertools.islice(rows, 20))):
        return graph.reading()
    notes = []
    if re.match(_ROW_NAMES, head) and counts([cells[0] for _, cells in top]) and len(top[0][1]) > 2:
        top, rows = [(line, cells[1:]) for line, cells in top], ((line, cells[1:]) for line, cells in rows)
        notes.append("The first column holds R's row names, and was left out.")
    at, names, (source, target) = _columns(file, top, head, header, stated)
    (first_line, first), body = top[at], top[at + 1 :]
    graph.weighted = re.search(r"\{[^}\n]+\}", head) is not None  # NetworkX's attributes.
    may_be_wide = stated or ".edges" in file.path.suffixes  # As the Network Repository names its files.

    def add(line: int, cells: list[str]) -> None:
        weight = names.index("weight") if "weight" in names else len(cells)
        if len(names) < max(3, len(cells)):  # A list of neighbours, or a spaced name, could pass as an edge.
            if len(cells) < 2 or (len(cells) > 3 and not may_be_wide) or None in map(as_number, cells[2:]):
                mend = "Write two nodes and at most a weight, with commas between names that hold spaces."
                other = (
                    "If the first line names more columns, set graph.header=true." if stated else _SET_FORMAT
                )
                raise file.refusal(line, f"{quoted(' '.join(cells))} is not an edge. {mend} {other}")
            if body and len(cells) != len(body[0][1]):
                problem = f"it has {len(cells)} columns, and line {body[0][0]} has {len(body[0][1])}."
                raise file.refusal(line, f"{problem} Write one edge a line, with a weight on all or on none.")
            weight = len(cells) if stated and "weight" not in names else 2
        if len(cells) <= max(source, target):
            raise file.refusal(line, "an edge needs two nodes. Add the other, or remove the line.")
        if weight < len(cells) and as_number(cells[weight]) == 0:
            mend = (
                "Mend it, or set graph.format: to edges for a time or another unnamed number, or to matrix."
            )
            raise file.refusal(line, f"a weight of 0 may mean no edge. {mend}")
        graph.add_link(cells[source], cells[target], directed, line)
        graph.weighted |= len(cells) > 2 + (names[:1] == [""])

    for row in itertools.chain(body, rows):
        add(*row)
    edges = len(graph.ends) // (2 if directed else 4)
    doubt = _doubt(first, graph, edges, bool(names))
    if header is None and re.match(r"0[,;\t]1([,;\t]2)?\n", head):
        notes.append("Line 1 is an edge. If it is pandas' header, set graph.header=true.")
        if 0 not in graph.codes and not (_is_chain(top) and edges < len(graph.codes)) and edges:
            doubt = "the header that pandas gives unnamed columns"
    if header is None and doubt:
        mend = "Set graph.header to true to skip it, or to false to keep it."
        raise file.refusal(first_line, f"{quoted(' '.join(first))} could be an edge, or {doubt}. {mend}")
    if names:
        return graph.reading(f"Line {first_line} is the header.")
    add(first_line, first)
    return graph.reading(*notes)


def find_header(top: Rows) -> tuple[int, tuple[int, int] | None]:
    """The row that names the two ends in a usual way, and the ends' columns, if there is one."""
    rows = [[re.sub("[ _]", "", folded(cell)) for cell in cells] for _, cells in top]
    for source, target in (pair.split(",") for pair in _END_NAMES.split()):
        naming = [at for at, names in enumerate(rows) if source in names or target in names]
        if len(naming) == 1 and {source, target} <= set(names := rows[naming[0]]):  # Else they are nodes.
            return naming[0], (names.index(source), names.index(target))
    return 0, None


def _columns(
    file: TextFile, top: Rows, head: str, header: bool | None, stated: bool
) -> tuple[int, list[str], tuple[int, int]]:
    """Where the titles end, the columns' names if there is a header, and the ends' columns."""
    at, ends = (0, None) if header is False else find_header(top)
    for line, cells in top[:at]:
        if len(cells) > 1 and None not in map(as_number, cells):
            raise file.refusal(line, "this looks like an edge, but the header is below it. Move that up.")
    (line, first), body = top[at], [cells for _, cells in top[at + 1 :]]
    kinds = [{type(as_node(cell)) for cells in rows for cell in cells[:2]} for rows in ([first], body)]
    header = header or (header is None and (ends is not None or not first[0] or kinds == [{str}, {int}]))
    names = [folded(name) for name in first] if header else []
    if '\n"1"' in head and counts([row[0] for row in body]) and {*map(len, body)} == {len(first) + 1}:
        names, ends = ["", *map(folded, first)], ends and (ends[0] + 1, ends[1] + 1)  # R's row names.
    index, rows = int(names[:1] == [""]), body if names else [first, *body]
    if not ends and not stated and names[index + 2 :] not in ([], ["weight"], ["2"], ["v3"]):
        problem = "any two of these columns could be an edge's ends. Name those two source and target."
        raise file.refusal(line, f"{problem} {_SET_FORMAT}")
    if not stated and len(names) < 3 and (names or not _is_chain(top)) and _may_be_indexed(rows):
        raise file.refusal(line, f"the first column may only count the rows. If so, drop it. {_SET_FORMAT}")
    return at, names, ends or (index, index + 1)


def _may_be_indexed(rows: list[list[str]]) -> bool:
    """Whether these could be an index and an edge as well as an edge and a weight."""
    if not all(len(row) == 3 and row[2].isdecimal() for row in rows):
        return False
    return counts([row[0] for row in rows]) and len({row[2] for row in rows}) > 1


def _is_chain(top: Rows) -> bool:
    """Whether each edge starts where the last one ended, as in a path or a ring."""
    return all(last[1:2] == cells[:1] for (_, last), (_, cells) in itertools.pairwise(top))


def _doubt(first: list[str], rest: NamedGraph, edges: int, is_header: bool) -> str | None:
    """What else the first row could be, to judge by the graph that the other rows make."""
    cells, nodes = [as_node(cell) for cell in first], rest.codes.keys()
    words = [cell for cell in cells if isinstance(cell, str)]
    if is_header or not nodes:
        return None if nodes.isdisjoint(words) else "a header"
    if len(words) >= 2 and nodes.isdisjoint(cells[:2]):
        return "a header, as its names never come again"
    # A matrix's size has the nodes twice, and a list may have each edge both ways.
    sizes = not words and cells[1:-1] in ([], cells[:1]) and int(cells[0]) >= len(nodes)
    fits = sizes and (len(cells) == 1 or edges in (cells[-1], 2 * cells[-1]))
    return "the numbers of nodes and edges" if fits else None
