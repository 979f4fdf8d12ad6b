"""The rows of a graph file, which people often type by hand and rarely space alike."""

import csv
import itertools
import math
import re
import statistics
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from dcoco.readers.graphs.brackets import bracketed, hide_marks, show_marks
from dcoco.readers.text import TextFile
from dcoco.support.words import NUMERAL

Node = int | str

SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NUM!|NULL!|NAME\?)")
TOP_ROWS = 20
"""From how many rows a file's layout is guessed."""

_SEPARATORS = "\t;|,"  # Those besides the space, most telling first.
_LINES_FOR_SEPARATOR = 100
_COMMENT_LINE = re.compile(rf"\s*(?!{SPREADSHEET_ERROR.pattern})[#%]")
# After the start of a line, a mark before a digit is part of a name, as in "room #2".
_QUOTE_OR_COMMENT = re.compile(rf'("[^"]*")|(?!{SPREADSHEET_ERROR.pattern})(?<=[\s\d])#(?!\d).*')
_QUOTED_ATTRIBUTES = re.compile(r'(?<=[\s,;|])"\{.*\}"$')  # As pandas saves a column of dicts.
_FLAT_BRACES = re.compile(r"\{[^{}]*\}$")
_PLAIN_TITLES = re.compile(r"[A-Za-z]+(?:([\t;|,])[A-Za-z]+)(?:\1[A-Za-z]+)*")
_NAMES_AND_DECIMAL_COMMA = re.compile(r"[^\s,;|]+ +[^\s,;|]+ +[0-9]+,[0-9]+")


class Line(NamedTuple):
    """A line that is neither blank nor a comment.

    Attributes:
        number: Its place in the file, from 1.
        text: The line as the file has it.
        content: The same without a comment and attributes, and with the marks within brackets hidden.
        attributes: The dict that NetworkX writes after an edge, or "".
        delimiter: The character that stands before the attributes, or "".
    """

    number: int
    text: str
    content: str
    attributes: str = ""
    delimiter: str = ""


class Row(NamedTuple):
    """A line, its trimmed cells, and the character that separated them."""

    line: Line
    cells: list[str]
    separator: str

    @property
    def number(self) -> int:
        return self.line.number


def lines_of(file: TextFile) -> Iterator[Line]:
    for number, text in enumerate(file.lines(), 1):
        if not _COMMENT_LINE.match(text):
            line = _parsed_line(number, text)
            if line.content.strip():
                yield line


def rows_of(file: TextFile) -> Iterator[Row]:
    """Each line that holds any cells."""
    lines = lines_of(file)
    top = list(itertools.islice(lines, _LINES_FOR_SEPARATOR))
    usual = _usual_separator([line.content for line in top])
    for line in itertools.chain(top, lines):
        separator = _separator_of(line, usual)
        cells = _split(file, line, separator)
        if cells and cells != ["sep="]:  # Excel's hint at the separator.
            yield Row(line, cells, separator)


@lru_cache(maxsize=4096)
def as_number(cell: str) -> float | None:
    """Reads 0.5, 0,5, 1/2 and TRUE. Thousands are not grouped in weights, so a comma can only be decimal."""
    cell = {"true": "1", "false": "0"}.get(cell.lower(), cell)
    numerator, slash, denominator = cell.replace(",", ".").partition("/")
    if not NUMERAL.fullmatch(numerator):
        return None
    if slash and (not denominator.isdecimal() or float(denominator) == 0):
        return None
    number = float(numerator) / float(denominator or 1)
    return number if math.isfinite(number) else None


def are_numbers(cells: list[str]) -> bool:
    return None not in map(as_number, cells)


def is_fraction(cell: str) -> bool:
    number = as_number(cell)
    return number is not None and not number.is_integer()


@lru_cache(maxsize=8192)
def as_node(name: str) -> Node:
    """One form for all the spellings of a node, such as 1, 01 and NumPy's 1.000e+00."""
    if re.fullmatch(r"[+-]?[0-9]{1,100}", name):
        return int(name)
    whole = NUMERAL.fullmatch(name) and float(name).is_integer()
    return int(float(name)) if whole else " ".join(name.split())


def _parsed_line(number: int, text: str) -> Line:
    start = _start_of_attributes(text.rstrip()) if "{" in text else None
    if start is not None:
        before = text[:start].rstrip(" ")
        delimiter = before[-1] if before.endswith(tuple(_SEPARATORS)) else " "
        content = hide_marks(before.removesuffix(delimiter)).strip(" ")
        return Line(number, text, content, text[start:].strip().strip('"'), delimiter)
    content = hide_marks(text)
    if "#" in content:
        content = _QUOTE_OR_COMMENT.sub(r"\1", content.lstrip())
    return Line(number, text, content.strip(" "))


def _start_of_attributes(text: str) -> int | None:
    """Where the dict starts that ends the line, if one does. A set, such as {1, 2}, is a node."""
    start, stop = max(bracketed(text), default=(0, 0))  # The last pair of brackets.
    if stop < len(text) or text[start] != "{":
        # The dict may be in quotes, or follow a name whose bracket is never closed.
        found = _QUOTED_ATTRIBUTES.search(text) or _FLAT_BRACES.search(text)
        if not found:
            return None
        start = text.rindex('"{') if text.endswith('"') else found.start()
    is_dict = text[start:].strip('"') == "{}" or ":" in text[start:] or "=" in text[start:]
    return start if is_dict and start > 0 and text[start - 1] in f" {_SEPARATORS}" else None


def _usual_separator(contents: list[str]) -> str:
    if len(contents) > 1:
        first, second = contents[:2]
        # The first cell is empty, as above pandas' index.
        if first.startswith("\t") and not second.startswith("\t") and first.count("\t") == second.count("\t"):
            return "\t"
        # A header such as source,target has no name or number that could mislead.
        titles = _PLAIN_TITLES.fullmatch(first)
        if titles and all(content.count(titles[1]) >= first.count(titles[1]) for content in contents):
            return titles[1]
    return statistics.mode([_likely_separator(content) for content in contents] or [" "])


def _separator_of(line: Line, usual: str) -> str:
    """That before the attributes, or else the file's usual one, or else the line's own."""
    if line.delimiter and line.delimiter in line.content:
        return line.delimiter
    if usual != " " and usual in line.content.rstrip():
        return usual
    return _likely_separator(line.content)


def _likely_separator(content: str) -> str:
    bare = re.sub(r'"[^"]*"', '""', content).rstrip()
    words = bare.split()
    # In these two cases any commas are decimal.
    if len(words) > 1 and are_numbers(words) and all(word == word.strip(",") for word in words):
        return " "
    if _NAMES_AND_DECIMAL_COMMA.fullmatch(bare):
        return " "
    bare = re.sub(r"\s*([;|,])\s*", r"\1", bare)  # A tab beside another mark only aligns.
    return next((mark for mark in _SEPARATORS if mark in bare), " ")


def _split(file: TextFile, line: Line, separator: str) -> list[str]:
    content = line.content.replace("\t", " ").strip() if separator == " " else line.content
    try:
        cells = next(csv.reader([content + "\n"], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise file.refusal(line.number, f"{error}. Check the line.") from None
    if "\n" in cells[-1]:
        raise file.refusal(line.number, "a quotation mark is not closed. Keep each row on one line.")
    if '"' in content and _has_text_after_a_quote(content, separator):
        fix = 'Put each name that holds a quotation mark in quotes, and write that mark twice: "5"" disk".'
        raise file.refusal(line.number, f"a name goes on after its closing quotation mark. {fix}")
    cells = [show_marks(cell).strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _has_text_after_a_quote(content: str, separator: str) -> bool:
    """Whether a quoted cell goes on after its closing quote, which `csv.reader` would silently accept.

    Its strict mode finds that, but also refuses a harmless space there. So such spaces are replaced first.
    """
    tight = re.sub(r'"\s', f'"{separator}', content)
    try:
        next(csv.reader([tight], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return False
