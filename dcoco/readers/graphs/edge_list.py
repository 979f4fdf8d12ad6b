"""Edge lists: two nodes a line, and perhaps a weight and a time."""

import itertools
import re

from dcoco.readers.graphs.edge_columns import SET_FORMAT, Columns, find_columns, has_r_row_names, is_chain
from dcoco.readers.graphs.named_graph import UNCLEAR_NAMES, NamedGraph, Reading
from dcoco.readers.graphs.records import TOP_ROWS, Row, are_numbers, as_node, as_number, rows_of
from dcoco.readers.text import TextFile
from dcoco.support.errors import InputError
from dcoco.support.words import quoted

_PANDAS_HEADER = re.compile(r"0[,;\t]1([,;\t]2)?")
_COMMA_BETWEEN_DIGITS = re.compile(r"[0-9],[0-9]")
_ROWS_FOR_TIMES = 100_000


def read_edge_list(file: TextFile, header: bool | None, stated: bool, directed: bool) -> Reading:
    """The graph of an edge list.

    Args:
        header: Whether the first row names the columns, or None to find out.
        stated: Whether the user set the format, so that the ends come first unless they are named.
        directed: Whether each line is one direction of a link.
    """
    rows, notes = rows_of(file), []
    top = list(itertools.islice(rows, TOP_ROWS))
    if not top:
        return NamedGraph(file).reading()
    if has_r_row_names(top):
        top, rows = list(map(_without_first_cell, top)), map(_without_first_cell, rows)
        notes.append("The first column holds R's row names, and was left out.")
    columns = find_columns(file, top, header, stated)
    top = top[columns.first_row :]
    first, body = top[0], top[1:]
    if not columns.names and not stated:
        _require_no_number_in_names(file, top)
        if _may_start_with_times(file, top):
            problem = "the first column may be a time, and the other two an edge's ends."
            fix = "If so, add the header 'time source target'."
            raise file.refusal(first.number, f"{problem} {fix} {SET_FORMAT}")

    # The first row comes last, as the graph of the others helps to tell whether it is an edge.
    edges = _Edges(file, columns, top, stated=stated, directed=directed)
    for row in itertools.chain(body, rows):
        edges.add(row)
    if header is None:
        _require_clear_first_row(file, top, edges, is_header=bool(columns.names))
    if columns.names:
        return edges.graph.reading(f"Line {first.number} is the header.")
    if header is None and _may_be_pandas_header(first, edges.graph):
        notes.append("Line 1 is an edge. If it is pandas' header, set graph.header=true.")
    edges.add(first)
    return edges.graph.reading(*notes)


class _Edges:
    """Checks that each row is an edge, and adds it to a graph.

    Attributes:
        count: How many rows were added.
    """

    def __init__(
        self, file: TextFile, columns: Columns, top: list[Row], *, stated: bool, directed: bool
    ) -> None:
        self.graph, self.count = NamedGraph(file), 0
        self._file, self._columns, self._stated, self._directed = file, columns, stated, directed
        self._first = top[0]
        self._typical = top[1] if len(top) > 1 else top[0]  # The first row may be a header.
        self._may_be_wide = stated or ".edges" in file.path.suffixes  # The Network Repository's suffix.
        self._split_at_spaces: Row | None = None
        self._with_spaced_name: Row | None = None

    def add(self, row: Row) -> None:
        cells, (source, target) = row.cells, self._columns.ends
        if self._columns.names:
            self._require_separator_of_header(row)
        # Unless a header names the columns, a list of neighbours or a spaced name could pass as an edge.
        has_named_columns = len(self._columns.names) >= max(3, len(cells))
        if not has_named_columns:
            self._require_two_nodes_and_numbers(row)
            self._require_usual_width(row)
            self._require_one_role_for_spaces(row)
        if len(cells) <= max(source, target):
            problem = "an edge needs two nodes. Add the other, or remove the line."
            raise self._file.refusal(row.number, problem)
        if self._weight_of(row, has_named_columns) == 0:
            raise self._file.refusal(
                row.number,
                "a weight of 0 may mean no edge. Remove the line, or set graph.format: to edges for a time "
                "or another unnamed number, or to matrix.",
            )
        self.graph.add_link(cells[source], cells[target], self._directed, row.number)
        self.count += 1
        if len(cells) > (3 if self._columns.has_index else 2) or row.line.attributes not in ("", "{}"):
            self.graph.weighted = True

    def _weight_of(self, row: Row, has_named_columns: bool) -> float | None:
        names = self._columns.names
        if "weight" in names:
            column = names.index("weight") if has_named_columns else 2
        elif has_named_columns or self._stated:
            return None
        else:
            column = 2
        return as_number(row.cells[column]) if column < len(row.cells) else None

    def _require_two_nodes_and_numbers(self, row: Row) -> None:
        width = len(row.cells)
        if width == 2:
            return
        if row.line.attributes:  # NetworkX writes nothing else before them, so a number is part of a name.
            raise self._file.refusal(
                row.number, f"{quoted(row.line.text.strip())} is not two nodes. {UNCLEAR_NAMES}"
            )
        if width < 2 or not are_numbers(row.cells[2:]) or (width > 3 and not self._may_be_wide):
            raise self._not_an_edge(row)

    def _not_an_edge(self, row: Row) -> InputError:
        """The error for a row that is not an edge. It suggests only options that would get this row read."""
        fix = "Write two nodes and at most a weight, with commas between names that hold spaces."
        if len(row.cells) == 1:
            fix += " If each line lists a node and its neighbours, set graph.format=adjlist."
        elif are_numbers(row.cells[2:]):
            fix += f" {SET_FORMAT}"
        else:
            fix += " Put names that hold commas in double quotes."
            if not self._columns.names and len(self._first.cells) >= len(row.cells):
                fix += " If the file has further columns, name them in a header: source,target,…"
        return self._file.refusal(row.number, f"{quoted(row.line.text.strip())} is not an edge. {fix}")

    def _require_usual_width(self, row: Row) -> None:
        typical = self._typical
        if len(row.cells) != len(typical.cells):
            raise self._file.refusal(
                row.number,
                f"it has {len(row.cells)} columns, and line {typical.number} has {len(typical.cells)}. "
                "Write one edge a line, with a weight on all or on none, and put names that hold spaces or "
                "commas in double quotes.",
            )

    def _require_separator_of_header(self, row: Row) -> None:
        """Below `source target`, the line `hub 0,1` may link `hub` to `0,1` as well as `hub 0` to `1`."""
        header, content = self._first, row.line.content
        if header.separator != " " or row.separator != ",":
            return
        fits_header_at_spaces = len(content.split()) == len(header.cells)
        if fits_header_at_spaces and _COMMA_BETWEEN_DIGITS.search(content):
            raise self._file.refusal(
                row.number,
                f"{quoted(row.line.text.strip())} could be split at ',', or at a space as the header is. "
                f"{UNCLEAR_NAMES}",
            )

    def _require_one_role_for_spaces(self, row: Row) -> None:
        """Beside `Ann Bob`, the line `Smith, J Bob` may be an edge of `Smith, J` as well as of `Smith`."""
        if row.separator == " ":
            self._split_at_spaces = self._split_at_spaces or row
        elif row.separator != "\t" and _has_bare_space_in_a_name(row):
            self._with_spaced_name = self._with_spaced_name or row
        if self._split_at_spaces and self._with_spaced_name:
            spaced = self._with_spaced_name
            raise self._file.refusal(
                spaced.number,
                f"{quoted(spaced.line.text.strip())} could be split at {spaced.separator!r}, or at a space "
                f"as line {self._split_at_spaces.number} is. {UNCLEAR_NAMES}",
            )


def _has_bare_space_in_a_name(row: Row) -> bool:
    """One that is neither in quotes nor in brackets."""
    names = re.sub(r'"[^"]*"', "name", row.line.content).split(row.separator)[:2]
    return any(" " in name.strip() for name in names)


def _without_first_cell(row: Row) -> Row:
    return row._replace(cells=row.cells[1:])


def _require_no_number_in_names(file: TextFile, top: list[Row]) -> None:
    """Refuse a third column that may be the end of the second name, rather than a weight."""
    if any(len(row.cells) != 3 or row.line.attributes for row in top):
        return
    sources, targets = ([row.cells[column] for row in top] for column in (0, 1))
    # `a,1 a,2` gives the target `1 a`.
    joins_two_names = all(re.match(r"[0-9]+[ ,][^0-9]", target) for target in targets)
    # `hub Site 1` and `hub Site 2` give the same edge twice.
    is_one_prefix = len(set(targets)) == 1 and len(set(sources)) < len(top) and not are_numbers(targets)
    if joins_two_names or is_one_prefix:
        problem = f"in {quoted(top[0].line.text.strip())}, the last number may be a weight or end a name."
        raise file.refusal(top[0].number, f"{problem} {UNCLEAR_NAMES} {SET_FORMAT}")


def _require_clear_first_row(file: TextFile, top: list[Row], others: _Edges, is_header: bool) -> None:
    """Refuse a first row that could be read either way, to judge by the graph of the `others`."""
    first, nodes = top[0], others.graph.codes.keys()
    if not nodes or (first.line.attributes and not is_header):
        return
    cells = [as_node(cell) for cell in first.cells]
    words = [cell for cell in cells if isinstance(cell, str)]
    if _is_likely_pandas_header(top, others):
        doubt = "the header that pandas gives unnamed columns"
    elif is_header and not nodes.isdisjoint(words):
        doubt = "a header"
    elif not is_header and len(words) >= 2 and nodes.isdisjoint(cells[:2]):
        doubt = "a header, as its names never come again"
    elif not is_header and not words and _may_be_sizes(list(map(int, cells)), len(nodes), others.count):
        doubt = "the numbers of nodes and edges"
    else:
        return
    fix = "Set graph.header to true to skip it, or to false to keep it."
    raise file.refusal(first.number, f"{quoted(first.line.text.strip())} could be an edge, or {doubt}. {fix}")


def _may_be_sizes(numbers: list[int], nodes: int, edges: int) -> bool:
    """Whether a row could give the numbers of nodes and edges: as `n`, `n m`, or a matrix's `n n m`."""
    n, m = numbers[0], numbers[-1]
    if n < nodes or numbers not in ([n], [n, m], [n, n, m]):
        return False
    return len(numbers) == 1 or edges in (m, 2 * m)  # A list may have each edge in both directions.


def _may_be_pandas_header(first: Row, others: NamedGraph) -> bool:
    """Whether the file starts with `0,1`, and the graph would be another without that edge."""
    return first.number == 1 and bool(_PANDAS_HEADER.fullmatch(first.line.text)) and not others.has_arc(0, 1)


def _is_likely_pandas_header(top: list[Row], others: _Edges) -> bool:
    """Whether a first row `0,1` is more likely pandas' header than an edge.

    If it were an edge, one would expect the node 0 to come again, unless the graph is a path. One would also
    expect the next edge to have the node 0 or 1.
    """
    if not _may_be_pandas_header(top[0], others.graph):
        return False
    if 0 not in others.graph.codes:
        return not (is_chain(top) and others.count < len(others.graph.codes))
    return {0, 1}.isdisjoint(map(as_node, top[1].cells[:2]))


def _may_start_with_times(file: TextFile, top: list[Row]) -> bool:
    """Whether the rows read better as `t i j`, a list of contacts, than as edges with whole weights.

    Times never fall, and the two ends differ but come from one set of nodes. Taken for nodes, most times
    would never be a target, or some would make a self-loop.
    """
    if any(len(row.cells) != 3 for row in top):
        return False
    times: list[int] = []
    seconds, thirds, has_loop = set(), set(), False
    for row in itertools.islice(rows_of(file), _ROWS_FOR_TIMES):
        if len(row.cells) < 3:
            return False
        time, second, third = map(as_node, row.cells[-3:])
        if not (isinstance(time, int) and isinstance(third, int)) or second == third:
            return False
        if times and time < times[-1]:
            return False
        if not times or time > times[-1]:
            times.append(time)
        seconds.add(second)
        thirds.add(third)
        has_loop = has_loop or time == second
    if len(times) < 2 or len(thirds) < 2 or seconds.isdisjoint(thirds):
        return False
    return has_loop or len(seconds.intersection(times)) < len(times) / 2
