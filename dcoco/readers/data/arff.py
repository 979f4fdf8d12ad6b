"""Weka's and OpenML's ARFF, dense and sparse. SciPy's reader takes neither sparse rows nor strings."""

import re
from array import array
from collections.abc import Iterator, Sequence

from dcoco.problem.examples.table import Table
from dcoco.readers.data.cells import Row, add_rows, to_floats
from dcoco.readers.data.columns import choose, named
from dcoco.readers.text import TextFile

_WORD = re.compile(r"""'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)"|%.*|([{}]|[^\s,{}]+)""")
_TYPES = ("numeric", "real", "integer", "string", "date", "{")


def read(file: TextFile, table: Table, label: str | None = None, ignore: Sequence[str] = ()) -> None:
    lines = ((line, words) for line, text in enumerate(file.lines(), 1) if (words := _words(text)))
    names: list[str] = []
    nominal: dict[int, str] = {}  # Each one's first value, which a sparse row omits, as it does a zero.
    for line, (keyword, *rest) in lines:
        if keyword.lower() == "@data":
            break
        if keyword.lower() == "@attribute" and "".join(rest[1:2]).lower().startswith(_TYPES):
            nominal |= {len(names): "".join(rest[2:3])} if rest[1] == "{" else {}
            names.append(rest[0])
        elif keyword.lower() != "@relation":
            raise file.refusal(
                line, "write @attribute NAME numeric, string, date or {values}. No other is read."
            )
    else:
        raise file.refusal(None, "it has no @data line, as ARFF must. Get a new copy, or set dataset.format.")
    if not (label or named(names, None) or table.labels.target == "real") and [*nominal] == [len(names) - 1]:
        label = names[-1]  # The only classes there are, and where Weka expects them.
    at_label, features = choose(table, names, label, ignore)
    table.categorical = {place for place, at in enumerate(features) if at in nominal}
    omitted = {at_label: "0"} | {at: value for at, value in nominal.items() if value != "0"}
    add_rows(table, _rows(file, lines, len(names), omitted), at_label, features, to_floats)


def _rows(file: TextFile, lines: Iterator[tuple[int, list[str]]], width: int, omitted: dict) -> Iterator[Row]:
    everything = array("i", range(width))
    for line, words in lines:
        if words[0] != "{":
            if len(words) != width:
                problem = f"there are {width:,} attributes, and this row has {len(words):,} values"
                raise file.refusal(line, f"{problem}. Write a gap as ?, quote text, and remove any weight.")
            yield line, words, everything
            continue
        given = {int(at): text for at, text in zip(words[1::2], words[2::2], strict=False) if at.isdecimal()}
        if words[-1] != "}" or 2 * len(given) != len(words) - 2 or max(given, default=0) >= width:
            mend = f"with no weight, and each index once and below {width:,}"
            raise file.refusal(line, f"write a sparse row as {{index value, …}}, {mend}.")
        columns = sorted(given := omitted | given)
        yield line, [given[at] for at in columns], array("i", columns)


def _words(text: str) -> list[str]:
    if not ("'" in text or '"' in text or "%" in text):  # The same, ten times sooner.
        return text.replace(",", " ").replace("{", " { ").replace("}", " } ").split()
    words = [match[match.lastindex] for match in _WORD.finditer(text) if match.lastindex]
    return [re.sub(r"\\(.)", r"\1", word) for word in words] if "\\" in text else words
