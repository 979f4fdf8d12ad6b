"""CSV, TSV and other delimited text, split by Python's csv module, which tells each row's line."""

import csv
import io
import itertools
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence

from dcoco.problem.examples.labels import ONE_LABEL_A_ROW
from dcoco.problem.examples.table import Table
from dcoco.readers.data.cells import Row, add_rows
from dcoco.readers.data.columns import choose, is_unnamed
from dcoco.readers.data.decimals import Decimals
from dcoco.readers.data.formats import SEVERAL_LABELS
from dcoco.readers.data.layout import Layout, find_layout
from dcoco.readers.data.layout.preview import is_numeral, records
from dcoco.readers.text import TextFile

_HEADER_LINES = 100  # How far down the header may be.
# A comment that is added after the last line. If it turns up inside a cell, a quote was never closed.
_END = "#\0"
_TOTALS = ("total", "grand total", "sum")


def read(
    file: TextFile,
    table: Table,
    label: str | None = None,
    ignore: Sequence[str] = (),
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> None:
    lines = itertools.chain.from_iterable(io.StringIO(block) for _, block in file.blocks())
    top = list(itertools.islice(lines, _HEADER_LINES))
    if top and re.match(SEVERAL_LABELS, top[0]) and not header:
        raise file.refusal(1, f"this is a LIBSVM row with several labels. {ONE_LABEL_A_ROW}")
    layout = find_layout(file, top, separator, label, header)
    table.notes += _layout_notes(layout, top)
    at_label, features = choose(table, layout.names, label, ignore)
    body = itertools.chain(top[layout.start - 1 :], lines, [_END])
    decimals = Decimals(decimal, layout.separator)
    add_rows(table, _rows(file, body, layout), at_label, features, decimals.read)
    table.notes += decimals.finish()
    if is_unnamed(layout.names[0]) and at_label != 0:
        table.notes.append("The first column has no name, so it was taken for row numbers and left out.")


def _layout_notes(layout: Layout, top: list[str]) -> Iterator[str]:
    if any(line.strip(' \t\n"' + layout.separator) for line in top[: layout.start - 1]):
        first = "header" if layout.has_header else "first example"
        yield f"The {first} is on line {layout.start}; the text above it was skipped."
    if not layout.has_header:
        yield "There is no header, so the columns are numbered from 0."


def _rows(file: TextFile, lines: Iterable[str], layout: Layout) -> Iterator[Row]:
    """The examples, each with a cell for every column."""
    width = len(layout.names)
    columns = array("i", range(width))
    # Only the first columns may have values but no name, since pandas and R save row names there.
    unnamed = [at for at, name in enumerate(layout.names) if is_unnamed(name)]
    must_be_empty = [at for place, at in enumerate(unnamed) if place != at]
    numbered = _numbered_records(file, lines, layout)
    header = next(numbered)[1] if layout.has_header else None
    last_line, last_row = 0, [""]
    for line, row in numbered:
        starts_filled = row and row[0].strip()  # The usual case, which is quicker to test.
        if not starts_filled and not any(map(str.strip, row)):
            continue
        if len(row) != width:
            if row[0].startswith("#"):
                continue
            row = _fitted(file, line, row, layout)
        if row == header and not is_numeral(row[-1]):
            raise file.refusal(line, "the header is repeated here. Remove this line.")
        for at in must_be_empty:
            if row[at].strip():
                raise file.refusal(line, f"column {at + 1} has a value but no name. Name or remove it.")
        last_line, last_row = line, row
        yield line, row, columns
    if last_row[0].strip().lower() in _TOTALS:
        raise file.refusal(last_line, "this looks like a spreadsheet's row of totals. Remove it.")


def _numbered_records(
    file: TextFile, lines: Iterable[str], layout: Layout
) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the line on which it starts."""
    reader, line = records(lines, layout.separator), layout.start
    try:
        for row in reader:
            following = layout.start + reader.line_num
            is_header = layout.has_header and line == layout.start
            if following > line + 1 and not is_header and _swallows_rows(row, layout.separator):
                raise file.refusal(line, "a quoted cell runs over several lines of data. Close its quote.")
            yield line, row
            line = following
    except csv.Error as error:
        raise file.refusal(line, f"{error}. Look for an unclosed quote.") from None


def _fitted(file: TextFile, line: int, row: list[str], layout: Layout) -> list[str]:
    """A row at the table's width, if the two differ only in trailing separators."""
    width = len(layout.names)
    least = max(at for at, name in enumerate(layout.names) if name) + 1
    if len(row) < least or any(map(str.strip, row[width:])):
        whole = "header" if layout.has_header else "table"
        problem = f"the {whole} has {least:,} columns, and this row has {len(row):,}"
        advice = "Look for a gap, a stray separator or an open quote. A # at its start skips a line."
        raise file.refusal(line, f"{problem}. {advice}")
    return (row + [""] * width)[:width]


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a record of several lines is really several rows, joined by a stray quote.

    It is if its first two full lines have numbers in the same columns.
    """
    if _END in row[-1]:
        return True
    lines = [line.split(separator) for line in separator.join(row).split("\n") if line]
    is_number = [[is_numeral(cell) for cell in cells] for cells in lines if len(cells) == len(row)]
    return len(is_number) > 1 and is_number[0] == is_number[1] and any(is_number[0])
