"""What the first lines of delimited text show: its separator, its header and where its examples start.

Three questions are answered in turn, each by an ordered list of named rules in a module of its own:

1. `separator`: which mark separates the cells?
2. `first_row`: on which line does the table start, below any title?
3. `header`: does that row name the columns, or is it an example?

To handle a new kind of file, add a rule to one of the lists. Give its docstring an example, as the others
have: the tests check that the example is decided by that rule.
"""

from dataclasses import dataclass

from dcoco.readers.data.columns import position
from dcoco.readers.data.layout import first_row, header, separator
from dcoco.readers.data.layout.preview import Preview
from dcoco.readers.text import TextFile


@dataclass(frozen=True)
class Layout:
    """Where a table's cells are.

    Attributes:
        start: The line of the header, or else of the first example, counted from 1.
        names: The columns' names, or their positions if there is no header.
    """

    separator: str
    start: int
    names: list[str]
    has_header: bool


def find_layout(
    file: TextFile, top: list[str], mark: str | None, label: str | None, has_header: bool | None
) -> Layout:
    """The layout that the `top` lines show. The user may have stated the separator, label and header."""
    preview = Preview.split(top, mark, label) if mark else separator.best_split(top, label)
    if not preview.rows:
        raise file.refusal(None, "the file is empty. Give it a header and examples.")
    if preview.width < 2:
        raise file.refusal(None, "it has only one column. Set dataset.separator, or check dataset.format.")
    preview = preview.without_lone_words()
    if has_header is not False:
        start = first_row.find(file, preview)
        candidate = header.Candidate(preview, start)
        if has_header or header.is_header(file, candidate):
            return Layout(preview.separator, start, candidate.names, has_header=True)
    if position(label, preview.width) is None:
        advice = f"Set it to one from 0 to {preview.width - 1}, or to -1 for the last."
        raise file.refusal(None, f"with no header, dataset.label is a position. {advice}")
    names = [str(at) for at in range(preview.width)]
    return Layout(preview.separator, min(preview.rows), names, has_header=False)
