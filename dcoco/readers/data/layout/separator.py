"""Which mark separates a table's cells.

The top of the file is split at each mark, and each rule gives each split a score. The first rule decides.
If it leaves a tie, the next rule decides among the tied marks, and so on.
"""

import itertools
import re
from statistics import fmean

from dcoco.readers.data.layout.preview import Cells, Preview, is_numeral

MARKS = "\t;,| "  # If all rules tie, the first wins. Those least likely to be part of a name come first.


def shows_label_name(preview: Preview) -> float:
    """The label's name is a cell of its own, above a row with a number or in a table of equal rows.

    Example, separated by commas:

        age,label
        31,ill; see notes; p. 2
        45,well; none; p. 3
    """
    is_even = cuts_all_rows_alike(preview)
    return any(
        len(row) > 1 and preview.names_label(row) and len(below) > 1 and (is_even or _has_numeral(below))
        for row, below in itertools.pairwise(preview.rows.values())
    )


def cuts_most_rows_alike(preview: Preview) -> float:
    """The share of the lower rows that have the usual number of cells, which is more than one.

    Example, separated by semicolons:

        1,5;2;0
        3;4;1
        2,5;1,5;0
        7;8;1
    """
    return fmean([len(cells) == preview.width > 1 for cells in _lower_half(preview)] or [0])


def cuts_all_rows_alike(preview: Preview) -> float:
    """Every row has as many cells as a first row of words.

    Spaces do not count, since they may cut a title like the rows below it. Nor does a first row with
    numbers, since decimal commas may cut all rows alike.

    Example, separated by commas:

        term,paid
        for 36 months,no
        for 60 months,yes
    """
    rows = list(preview.rows.values())
    if preview.separator == " " or not rows or any(re.match(r"[-+.]?\d", cell) for cell in rows[0]):
        return False
    return all(len(cells) == preview.width for cells in rows)


def leaves_numbers_whole(preview: Preview) -> float:
    """The share of the lower rows' cells that are numbers.

    Example, separated by spaces:

        1,5 2,5
        3,5 4,5
    """
    return fmean([is_numeral(cell) for cells in _lower_half(preview) for cell in cells[:100] if cell] or [0])


RULES = (shows_label_name, cuts_most_rows_alike, cuts_all_rows_alike, leaves_numbers_whole)


def best_split(top: list[str], label: str | None) -> Preview:
    previews = [Preview.split(top, mark, label) for mark in MARKS]
    return max(previews, key=lambda preview: [rule(preview) for rule in RULES])


def _lower_half(preview: Preview) -> list[Cells]:
    """The rows that are below any title."""
    return list(preview.rows.values())[len(preview.rows) // 2 :]


def _has_numeral(cells: Cells) -> bool:
    return any(map(is_numeral, cells))
