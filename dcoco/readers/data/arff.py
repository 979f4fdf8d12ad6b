"""Weka's and OpenML's ARFF, dense and sparse. SciPy's reader takes neither sparse rows nor strings."""

import re
from array import array
from collections.abc import Iterator, Sequence

from dcoco.problem.examples.table import Table
from dcoco.readers.data.cells import Row, add_rows, to_floats
from dcoco.readers.data.columns import choose, named
from dcoco.readers.text import TextFile

Lines = Iterator[tuple[int, list[str]]]  # The number and the words of each line that has any.

# A word in single or double quotes, a comment, a brace, or a bare word.
_WORD = re.compile(r"""'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)"|%.*|([{}]|[^\s,{}]+)""")
_TYPES = ("numeric", "real", "integer", "string", "date", "{")


def read(file: TextFile, table: Table, label: str | None = None, ignore: Sequence[str] = ()) -> None:
    lines = _lines(file)
    names, nominal = _attributes(file, lines)
    is_label_unknown = not label and not named(names, None)
    if is_label_unknown and table.labels.target != "real" and list(nominal) == [len(names) - 1]:
        label = names[-1]  # The only classes there are, and where Weka expects them.
    at_label, features = choose(table, names, label, ignore)
    table.categorical = {place for place, at in enumerate(features) if at in nominal}
    # A sparse row omits a nominal attribute's first value, as it does a zero.
    omitted = {at_label: "0"} | {at: value for at, value in nominal.items() if value != "0"}
    add_rows(table, _rows(file, lines, len(names), omitted), at_label, features, to_floats)


def _attributes(file: TextFile, lines: Lines) -> tuple[list[str], dict[int, str]]:
    """Reads up to @data. Returns the names, and the first value of each nominal attribute by position."""
    names: list[str] = []
    nominal: dict[int, str] = {}
    for line, words in lines:
        keyword, name, kind, first_value = [*words, "", "", ""][:4]  # A shorter line is padded with "".
        if keyword.lower() == "@data":
            return names, nominal
        if keyword.lower() == "@attribute" and kind.lower().startswith(_TYPES):
            if kind == "{":
                nominal[len(names)] = first_value
            names.append(name)
        elif keyword.lower() != "@relation":
            advice = "write @attribute NAME numeric, string, date or {values}. No other is read."
            raise file.refusal(line, advice)
    raise file.refusal(None, "it has no @data line, as ARFF must. Get a new copy, or set dataset.format.")


def _rows(file: TextFile, lines: Lines, width: int, omitted: dict[int, str]) -> Iterator[Row]:
    all_columns = array("i", range(width))
    for line, words in lines:
        if words[0] == "{":
            cells = omitted | _sparse_cells(file, line, words, width)
            columns = sorted(cells)
            yield line, [cells[at] for at in columns], array("i", columns)
        elif len(words) == width:
            yield line, words, all_columns
        else:
            problem = f"there are {width:,} attributes, and this row has {len(words):,} values"
            raise file.refusal(line, f"{problem}. Write a gap as ?, quote text, and remove any weight.")


def _sparse_cells(file: TextFile, line: int, words: list[str], width: int) -> dict[int, str]:
    cells = {int(at): text for at, text in zip(words[1::2], words[2::2], strict=False) if at.isdecimal()}
    if words[-1] != "}" or 2 * len(cells) != len(words) - 2 or max(cells, default=0) >= width:
        rule = f"with no weight, and each index once and below {width:,}"
        raise file.refusal(line, f"write a sparse row as {{index value, …}}, {rule}.")
    return cells


def _lines(file: TextFile) -> Lines:
    for line, text in enumerate(file.lines(), 1):
        words = _words(text)
        if words:
            yield line, words


def _words(text: str) -> list[str]:
    if not ("'" in text or '"' in text or "%" in text):  # The same result, ten times as fast.
        return text.replace(",", " ").replace("{", " { ").replace("}", " } ").split()
    words = [match[match.lastindex] for match in _WORD.finditer(text) if match.lastindex]
    return [re.sub(r"\\(.)", r"\1", word) for word in words] if "\\" in text else words
