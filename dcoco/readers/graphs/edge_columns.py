"""Which row of an edge list is its header, and which columns hold an edge's ends."""

import itertools
import re
from dataclasses import dataclass, replace

from dcoco.readers.graphs.records import Row, are_numbers, as_node
from dcoco.readers.text import TextFile
from dcoco.support.words import counts_up, folded

SET_FORMAT = "If the first two columns are the ends, set graph.format=edges."

_NAMES_OF_ENDS = (
    ("source", "target"),
    ("source", "destination"),
    ("from", "to"),
    ("start", "end"),
    ("src", "dst"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
)
# What may follow two ends that have other names: nothing, a weight, or pandas' or R's unnamed third column.
_HARMLESS_COLUMNS: tuple[list[str], ...] = ([], ["weight"], ["2"], ["v3"])
_R_ROW_NAME = re.compile(r'"1"[ ,;\t]+(\d|"[^"]*"[ ,;\t]+"[^"\d])')  # Then a bare number, or two names.


@dataclass(frozen=True)
class Columns:
    """The layout of an edge list.

    Attributes:
        first_row: The place of the header among the rows, below any titles, or 0.
        names: The columns' names, folded. Empty if there is no header. That of an index column is "".
        ends: The columns of an edge's source and target.
    """

    first_row: int = 0
    names: tuple[str, ...] = ()
    ends: tuple[int, int] = (0, 1)

    @property
    def has_index(self) -> bool:
        return self.names[:1] == ("",)


def find_named_ends(top: list[Row]) -> Columns | None:
    """The layout, if one row names the two ends in a usual way, such as source and target."""
    rows = [[re.sub("[ _]", "", folded(cell)) for cell in row.cells] for row in top]
    for source, target in _NAMES_OF_ENDS:
        naming = [at for at, names in enumerate(rows) if source in names or target in names]
        if len(naming) != 1:  # Names that come again are nodes.
            continue
        at, names = naming[0], rows[naming[0]]
        if source in names and target in names:
            return Columns(at, _names_in(top[at]), ends=(names.index(source), names.index(target)))
    return None


def find_columns(file: TextFile, top: list[Row], header: bool | None, stated: bool) -> Columns:
    """The layout of an edge list that starts with the rows `top`.

    The first of these rules that applies decides:

    1. `header=False`: there is none.
    2. A row names the ends, as `source,target` does: it is the header, and what is above it is a title.
    3. `header=True`, an empty first cell, or words above numbered nodes: the first row is the header.
    4. There is none.

    If the format is `stated`, unnamed ends are the first two columns. Otherwise any doubt is refused.
    """
    named = None if header is False else find_named_ends(top)
    if named:
        _require_no_edge_in(file, top[: named.first_row])
        columns = named
    elif header or (header is None and (not top[0].cells[0] or _is_words_above_numbers(top))):
        names = _names_in(top[0])
        columns = Columns(names=names, ends=(0, 1) if names[0] else (1, 2))
    else:
        columns = Columns()
    first, body = top[columns.first_row], top[columns.first_row + 1 :]
    if _is_header_above_r_row_names(first, body):
        source, target = named.ends if named else (0, 1)
        columns = replace(columns, names=("", *_names_in(first)), ends=(source + 1, target + 1))
    if stated:
        return columns

    _, target_column = columns.ends
    if not named and list(columns.names[target_column + 1 :]) not in _HARMLESS_COLUMNS:
        problem = "any two of these columns could be an edge's ends. Name those two source and target."
        raise file.refusal(first.number, f"{problem} {SET_FORMAT}")
    edges = body if columns.names else top
    is_path = not columns.names and is_chain(top)
    if len(columns.names) < 3 and not is_path and _may_be_index_and_edge(edges):
        problem = "the first column may only count the rows. If so, drop it."
        raise file.refusal(first.number, f"{problem} {SET_FORMAT}")
    return columns


def has_r_row_names(top: list[Row]) -> bool:
    """Whether a file without a header starts each row with R's "1", "2", "3"…"""
    starts_so = top[0].number == 1 and _R_ROW_NAME.match(top[0].line.text) is not None
    return starts_so and len(top[0].cells) > 2 and counts_up([row.cells[0] for row in top])


def is_chain(rows: list[Row]) -> bool:
    """Whether each edge starts where the last one ended, as in a path or a ring."""
    return all(last.cells[1:2] == row.cells[:1] for last, row in itertools.pairwise(rows))


def _names_in(row: Row) -> tuple[str, ...]:
    return tuple(map(folded, row.cells))


def _require_no_edge_in(file: TextFile, titles: list[Row]) -> None:
    for row in titles:
        if len(row.cells) > 1 and are_numbers(row.cells):
            problem = "this looks like an edge, but the header is below it. Move that up."
            raise file.refusal(row.number, problem)


def _is_words_above_numbers(top: list[Row]) -> bool:
    """As in `u v`, `0 1`, `1 2`."""
    above = {type(as_node(cell)) for cell in top[0].cells[:2]}
    below = {type(as_node(cell)) for row in top[1:] for cell in row.cells[:2]}
    return above == {str} and below == {int}


def _is_header_above_r_row_names(first: Row, body: list[Row]) -> bool:
    """R's write.table gives the rows' names no title, as in `"V1" "V2"`, `"1" 4 7`, `"2" 7 9`."""
    if not body or not body[0].line.text.startswith('"1"'):
        return False
    is_one_longer = all(len(row.cells) == len(first.cells) + 1 for row in body)
    return is_one_longer and counts_up([row.cells[0] for row in body])


def _may_be_index_and_edge(rows: list[Row]) -> bool:
    """As in `0,2,1`, `1,1,0`, `2,0,3`, which could be edges with weights too."""
    if not all(len(row.cells) == 3 and row.cells[2].isdecimal() for row in rows):
        return False
    return counts_up([row.cells[0] for row in rows]) and len({row.cells[2] for row in rows}) > 1
