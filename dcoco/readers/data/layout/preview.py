"""The first lines of a file, split into cells at one separator."""

import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import mode
from typing import Any, Self

from dcoco.readers.data.columns import named, position
from dcoco.support.words import NUMERAL

Cells = list[str]

_ESCAPED_QUOTE = re.compile(r'\\"[^",;|\t\n]')  # No doubled quote, and no closing one.


@dataclass(frozen=True)
class Preview:
    """Rows without comments, empty rows and trailing separators.

    Attributes:
        rows: The cells of each row, by its line's number.
        label: The name or position of the labels' column, if the user gave one.
    """

    separator: str
    rows: dict[int, Cells]
    label: str | None

    @classmethod
    def split(cls, top: list[str], separator: str, label: str | None) -> Self:
        rows = _split_lines(top, separator)
        body = [cells for line, cells in rows.items() if not top[line - 1].startswith("#")]
        usual = _usual_width(body)
        width = max((_extent(cells) for cells in body if len(cells) == usual), default=1)
        kept = {}
        for line, cells in rows.items():
            cells = cells[: max(width, _extent(cells))]
            if any(cells) and not _is_comment(top[line - 1], cells, width, label):
                kept[line] = cells
        return cls(separator, kept, label)

    @cached_property
    def width(self) -> int:
        return _usual_width(list(self.rows.values()))

    def without_lone_words(self) -> Self:
        """Without rows that hold a single piece of text, as a title does."""
        rows = {line: row for line, row in self.rows.items() if filled(row) > 1 or any(map(is_numeral, row))}
        return replace(self, rows=rows)

    def names_label(self, cells: Cells) -> bool:
        return _names_label(cells, self.label)


def records(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    """A `csv.reader` of the lines. With a space as the separator, any run of blanks separates."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # R's write.table escapes a quote as \", where other programs double it.
    lines = (_with_doubled_quotes(line) if "\\" in line else line for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def is_numeral(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or comma."""
    return bool(NUMERAL.fullmatch(cell.strip().replace(",", ".")))


def filled(cells: Cells) -> int:
    return len(cells) - cells.count("")


def _with_doubled_quotes(line: str) -> str:
    return line.replace('\\"', '""') if _ESCAPED_QUOTE.search(line) else line


def _split_lines(top: list[str], separator: str) -> dict[int, Cells]:
    """Comments are split too, as one may be the header."""
    rows, at = {}, 0
    while at < len(top):
        cells, line_count = _first_record(top[at:], separator)
        rows[at + 1] = [cell.strip() for cell in cells]
        at += line_count
    return rows


def _first_record(lines: list[str], separator: str) -> tuple[Cells, int]:
    """Its cells and its number of lines. A quote that is never closed, as in a title, swallows nothing."""
    cells, line_count = [lines[0]], 1
    lines = [lines[0].lstrip("# "), *lines[1:]]
    with suppress(csv.Error):
        cells = next(records(lines[:1], separator))
        strict = records(lines, separator, strict=True)
        if '"' in lines[0] and next(strict):
            cells, line_count = next(records(lines, separator)), strict.line_num
    return cells, line_count


def _is_comment(text: str, cells: Cells, width: int, label: str | None) -> bool:
    if not text.startswith("#"):
        return False
    if abs(len(cells) - width) <= 1 and _names_label(cells, label):  # NumPy saves a header as a comment.
        return False
    return len(cells) != width or text[1] in " #"  # A row may start with a cell such as #1 or #N/A.


def _names_label(cells: Cells, label: str | None) -> bool:
    return position(label, len(cells)) is None and bool(named(cells, label))


def _usual_width(rows: list[Cells]) -> int:
    """The commonest number of cells, of rows that have several. In a tie the later rows win."""
    return mode([len(cells) for cells in reversed(rows) if filled(cells) > 1] or [1])


def _extent(cells: Cells) -> int:
    """The number of cells up to the last that is filled."""
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)
