"""CSV, TSV and other delimited text, split by Python's csv module, which tells each row's line."""

import csv
import io
import itertools
from array import array
from collections.abc import Iterable, Iterator, Sequence

from dcoco.problem.examples.table import Table
from dcoco.readers.data.cells import Decimals, Row, add_rows
from dcoco.readers.data.columns import choose, is_unnamed
from dcoco.readers.data.layout import SEPARATORS, Layout, find_layout, is_numeral, records
from dcoco.readers.text import TextFile

_HEADER_LINES = 100  # How far down the header may be.
_END = "#\0"  # A last comment, which only a quote that is never closed takes in.


def read(
    file: TextFile,
    table: Table,
    label: str | None = None,
    ignore: Sequence[str] = (),
    header: bool | None = None,
    separator: str = SEPARATORS,
    decimal: str | None = None,
) -> None:
    lines = itertools.chain.from_iterable(io.StringIO(block) for _, block in file.blocks())
    top = list(itertools.islice(lines, _HEADER_LINES))
    layout = separator, start, names, header = find_layout(file, top, separator, label, header)
    if any(line.strip(' \t\n"' + separator) for line in top[: start - 1]):
        first = "header" if header else "first example"
        table.notes.append(f"The {first} is on line {start}; the text above it was skipped.")
    table.notes += [] if header else ["There is no header, so the columns are numbered from 0."]
    at_label, features = choose(table, names, label, ignore)
    body, decimals = itertools.chain(top[start - 1 :], lines, [_END]), Decimals(decimal, separator)
    add_rows(table, _rows(file, body, layout), at_label, features, decimals.read)
    table.notes += decimals.finish()
    if is_unnamed(names[0]) and at_label:
        table.notes.append("The first column has no name, so it was taken for row numbers and left out.")


def _rows(file: TextFile, lines: Iterable[str], layout: Layout) -> Iterator[Row]:
    separator, start, names, header = layout
    width, least = len(names), max(at for at, name in enumerate(names) if name) + 1
    # Only the first columns may have values but no name, since pandas and R save row names there.
    unnamed = [at for at, name in enumerate(names) if is_unnamed(name)]
    margins, columns = [at for place, at in enumerate(unnamed) if place != at], array("i", range(width))
    reader, end, last = records(lines, separator), start - 1, (0, "")
    try:
        heading = next(reader) if header else None
        end += reader.line_num
        for row in reader:
            line, end = end + 1, start - 1 + reader.line_num
            if line != end and _swallows_rows(row, separator):
                raise file.refusal(line, "a quoted cell runs over several lines of data. Close its quote.")
            if not ((row and row[0].strip()) or any(map(str.strip, row))):
                continue
            if len(row) != width:
                if row[0].startswith("#"):
                    continue
                if len(row) < least or any(map(str.strip, row[width:])):
                    problem = f"the {'header' if header else 'table'} has {least:,} columns, and this row has"
                    mend = (
                        "Look for a gap, a stray separator or an open quote. A # at its start skips a line."
                    )
                    raise file.refusal(line, f"{problem} {len(row):,}. {mend}")
                row = (row + [""] * width)[:width]  # The two differ only in trailing separators.
            if row == heading and not is_numeral(row[-1]):
                raise file.refusal(line, "the header is repeated here. Remove this line.")
            for at in margins:
                if row[at].strip():
                    raise file.refusal(line, f"column {at + 1} has a value but no name. Name or remove it.")
            last = line, row[0]
            yield line, row, columns
    except csv.Error as error:
        raise file.refusal(end + 1, f"{error}. Look for an unclosed quote.") from None
    if last[1].strip().lower() in ("total", "grand total", "sum"):
        raise file.refusal(last[0], "this looks like a spreadsheet's row of totals. Remove it.")


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether the lines of one record would each be a row but for a stray quote, with numbers alike."""
    lines = [line.split(separator) for line in separator.join(row).split("\n") if line]
    shapes = [[is_numeral(cell) for cell in cells] for cells in lines if len(cells) == len(row)]
    return _END in row[-1] or (len(shapes) > 1 and shapes[0] == shapes[1] and any(shapes[0]))
