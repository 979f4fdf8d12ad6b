"""What the first lines of delimited text show: its separator, its header and where its examples start."""

import csv
import itertools
import re
from collections.abc import Iterable
from contextlib import suppress
from statistics import fmean, mode
from typing import Any

from dcoco.readers.data.columns import named, position
from dcoco.readers.text import TextFile
from dcoco.support.words import MISSING, NUMERAL, folded

SEPARATORS = "\t;,| "  # Those least likely to be part of a name come first.
_ESCAPED = re.compile(r'\\"[^",;|\t\n]')  # No doubled quote, and no closing one.

Layout = tuple[str, int, list[str], bool]  # The separator, the first line, the names, and if it has them.
Rows = dict[int, list[str]]  # The cells of each line.


def records(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # R's write.table escapes a quote as \", where other programs double it.
    lines = (line.replace('\\"', '""') if "\\" in line and _ESCAPED.search(line) else line for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def is_numeral(cell: str) -> bool:
    return bool(NUMERAL.fullmatch(cell.strip().replace(",", ".")))


def find_layout(file: TextFile, top: list[str], marks: str, label: str | None, header: bool | None) -> Layout:
    splits = {mark: _rows(top, mark, label) for mark in marks}
    separator = max(splits, key=lambda mark: _fitness(mark, splits[mark], label))
    if not (rows := splits[separator]):
        raise file.refusal(None, "the file is empty. Give it a header and examples.")
    if (width := _width(rows)) < 2:
        raise file.refusal(None, "it has only one column. Set dataset.separator, or check dataset.format.")
    rows = {line: cells for line, cells in rows.items() if _filled(cells) > 1 or is_numeral(max(cells))}
    if header is not False:
        names = rows[start := _header_line(file, rows, label)]
        below = [cells for line, cells in rows.items() if line > start][: max(5, 20_000 // width)]
        # R names all columns but that of the row names, which are words or whole numbers, and never repeat.
        longer = [cells for cells in below if len(cells) == len(names) + 1]
        starts = {cells[0] for cells in longer if cells[0].isdigit() or not is_numeral(cells[0])}
        if is_short := len(starts) == len(longer) > len(below) / 2:
            below = [cells[1:] for cells in longer]
        again = None if is_numeral(names[-1]) else names  # A repeated header gets its own message later.
        below = [cells for cells in below if len(cells) >= _filled(names) and cells != again]
        if header or _is_header(file, start, names, below, label):
            return separator, start, [""] * is_short + names, True
    if not position(label, width):
        mend = f"Set it to one from 0 to {width - 1}, or to -1 for the last."
        raise file.refusal(None, f"with no header, dataset.label is a position. {mend}")
    return separator, min(rows), [str(at) for at in range(width)], False


def _rows(top: list[str], separator: str, label: str | None) -> Rows:
    """Without empty rows and comments. A quote that is never closed, as in a title, swallows nothing."""
    rows, at = {}, 0
    while at < len(top):
        text, cells, size = top[at].lstrip("# "), [top[at]], 1
        with suppress(csv.Error):
            cells = next(records([text], separator))
            if '"' in text and next(reader := records([text, *top[at + 1 :]], separator, strict=True)):
                cells, size = next(records([text, *top[at + 1 :]], separator)), reader.line_num
        rows[at + 1], at = [cell.strip() for cell in cells], at + size
    usual = _width(body := {line: cells for line, cells in rows.items() if top[line - 1][0] != "#"})
    width = max((_extent(cells) for cells in body.values() if len(cells) == usual), default=1)
    for line, cells in list(rows.items()):
        del cells[max(width, _extent(cells)) :]  # Trailing separators.
        is_header = abs(len(cells) - width) <= 1 and _names(cells, label)  # NumPy saves one as a comment.
        is_comment = top[line - 1][0] == "#" and (len(cells) != width or top[line - 1][1] in " #")
        if not any(cells) or (is_comment and not is_header):
            del rows[line]
    return rows


def _width(rows: Rows) -> int:
    """The commonest number of cells, of rows that have several."""
    return mode([len(cells) for cells in reversed(rows.values()) if _filled(cells) > 1] or [1])


def _extent(cells: list[str]) -> int:
    return len(cells) - next((at for at, cell in enumerate(reversed(cells)) if cell), len(cells))


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _names(cells: list[str], label: str | None) -> bool:
    return not position(label, len(cells)) and bool(named(cells, label))


def _fitness(mark: str, rows: Rows, label: str | None) -> tuple[bool, float, bool, float]:
    """The right separator shows the label's name, cuts most rows alike, or all, and leaves numbers whole."""
    width = _width(rows)
    below_names = (then for row, then in itertools.pairwise(rows.values()) if row[1:] and _names(row, label))
    # Spaces may cut a title like the rows below it, and decimal commas may cut all rows alike.
    has_words = not any(re.match(r"[-+.]?\d", cell) for cell in next(iter(rows.values()), ()))
    is_even = mark != " " and has_words and {*map(len, rows.values())} == {width}
    shows = any(len(then) > 1 and (is_even or any(map(is_numeral, then))) for then in below_names)
    lower = list(rows.values())[len(rows) // 2 :]  # Below any title.
    alike = [len(cells) == width > 1 for cells in lower]
    numerals = [is_numeral(cell) for cells in lower for cell in cells[:100] if cell]
    return shows, fmean(alike or [0]), is_even, fmean(numerals or [0])


def _header_line(file: TextFile, rows: Rows, label: str | None) -> int:
    """The line that names the label above numbers, as no title does. Or else the first full one."""
    width = _width(rows)

    def has_numbers(cells: list[str], least: float) -> bool:
        return 2 * sum(map(is_numeral, cells)) >= _filled(cells) >= least

    # A name such as y can be a value too, but then it recurs, or has numbers beside it.
    naming = {line: named(cells, label) for line, cells in rows.items() if _names(cells, label)}
    once = [line for line, at in naming.items() if sum(at[0] in other for other in naming.values()) == 1]
    wordy = [line for line in naming if not any(map(is_numeral, rows[line]))]
    after = {line: rows[following] for line, following in itertools.pairwise(rows)}
    sure = [line for line in sorted(once + wordy) if has_numbers(after.get(line, []), max(2, width - 1))]
    full = [line for line, row in rows.items() if abs(len(row) - width) < 2 and _filled(row) >= width / 2]
    likely = [line for line in full[:2] if line in naming and len(rows[full[0]]) != width]
    start = [*sure, *likely, *full, *rows][0]
    for line, cells in itertools.takewhile(lambda row: row[0] < start, rows.items()):
        if has_numbers(cells, _filled(rows[start])) or (len(cells) > 2 and all(map(is_numeral, cells))):
            problem = f"this looks like an example, but the table starts below it, on line {start}"
            mend = "Move the header to the top, set dataset.header, or start this line with # to skip it."
            raise file.refusal(line, f"{problem}. {mend}")
    return start


def _is_header(file: TextFile, line: int, first: list[str], below: list, label: str | None) -> bool:
    """Compares a row with those below it. Where that leaves a doubt, the user must decide."""
    columns = [set(map(folded, column)) for column in zip(*below, strict=False)]
    fits, misplaced = [], 0  # Whether each cell could be one of its column's, and the words above numbers.
    for cell, column in zip(map(folded, first), columns, strict=False):
        is_numeric = 2 * sum(map(is_numeral, column)) > len(column.difference(MISSING))
        fits.append(cell in column or cell in MISSING or (is_numeric and is_numeral(cell)))
        misplaced += is_numeric and not fits[-1]
    at_label, texts = position(label, len(fits)), list(filter(None, first))
    numerals = sum(map(is_numeral, first))
    is_new = any(folded(first[at]) not in columns[at] for at in named(first[: len(fits)], label))
    # pandas numbers the columns that have no names. In a small table of whole numbers, that could be data.
    counts = texts in ([str(at + base) for at in range(len(texts))] for base in (0, 1))
    is_whole = all(cell.lstrip("-").isdigit() for cell in filter(is_numeral, set().union(*columns)))
    is_sure = len(texts) > 4 or not is_whole or not first[0] or (is_new and first[0] == "0")
    if not below or (counts and is_sure) or misplaced > numerals or (misplaced and (is_new or not at_label)):
        return True
    if at_label and all(fits) and not counts:
        return False
    if not at_label and (is_new or (2 * sum(fits) < len(fits) and not numerals)):
        return True
    raise file.refusal(
        line,
        f"this {'could be' if at_label else 'looks like'} an example. If the table has no header, set "
        "dataset.header=false, and dataset.label to the labels' position, from 0, or from -1 at the end. "
        "If this line does name the columns, set dataset.header=true.",
    )
