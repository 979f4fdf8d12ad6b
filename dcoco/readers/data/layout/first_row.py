"""On which line a table starts, below any title.

Each rule lists the lines that it would accept. The first line of the first rule that has any is taken.
"""

import itertools

from dcoco.readers.data.columns import named
from dcoco.readers.data.layout.preview import Cells, Preview, filled, is_numeral
from dcoco.readers.text import TextFile


def names_label_above_numbers(preview: Preview) -> list[int]:
    """The row has the label's name, and the next is mostly numbers. No title is like that.

    Example, starting on line 2:

        Ward 3,May,2024
        age,weight,label
        31,70,1
    """
    least = max(2, preview.width - 1)
    return [
        line
        for line, following in itertools.pairwise(preview.rows)
        if _has_label_as_name(preview, line) and _is_mostly_numbers(preview.rows[following], least)
    ]


def names_label_below_uneven_row(preview: Preview) -> list[int]:
    """The first full row is a cell too short or too long, and it or the next has the label's name.

    Example, starting on line 2:

        Ward 3,May
        sex,smokes,label
        m,no,ill
        f,yes,well
    """
    lines = fills_the_width(preview)[:2]
    if not lines or len(preview.rows[lines[0]]) == preview.width:
        return []
    return [line for line in lines if preview.names_label(preview.rows[line])]


def fills_the_width(preview: Preview) -> list[int]:
    """The row has the table's number of cells, give or take one, and at least half are filled.

    Example, starting on line 2:

        Ward 3,May
        age,weight,height,pulse,sick
        31,70,180,60,1
    """
    width = preview.width
    return [
        line for line, row in preview.rows.items() if abs(len(row) - width) <= 1 and filled(row) >= width / 2
    ]


def is_any_row(preview: Preview) -> list[int]:
    """Nothing sets one row apart.

    Example, starting on line 1:

        a,,,,b
        1,,,,2
    """
    return list(preview.rows)


RULES = (names_label_above_numbers, names_label_below_uneven_row, fills_the_width, is_any_row)


def find(file: TextFile, preview: Preview) -> int:
    start = next(line for rule in RULES for line in rule(preview))
    _require_no_example_above(file, preview, start)
    return start


def _require_no_example_above(file: TextFile, preview: Preview, start: int) -> None:
    for line, cells in preview.rows.items():
        if line >= start:
            return
        is_all_numbers = len(cells) > 2 and all(map(is_numeral, cells))
        if is_all_numbers or _is_mostly_numbers(cells, filled(preview.rows[start])):
            problem = f"this looks like an example, but the table starts below it, on line {start}"
            advice = "Move the header to the top, set dataset.header, or start this line with # to skip it."
            raise file.refusal(line, f"{problem}. {advice}")


def _has_label_as_name(preview: Preview, line: int) -> bool:
    """A name such as y can be a value too, but then it has numbers beside it and recurs in its column."""
    cells = preview.rows[line]
    if not preview.names_label(cells):
        return False
    if not any(map(is_numeral, cells)):
        return True
    column = named(cells, preview.label)[0]
    others = (row for other, row in preview.rows.items() if other != line and preview.names_label(row))
    return not any(column in named(row, preview.label) for row in others)


def _is_mostly_numbers(cells: Cells, least_filled: int) -> bool:
    return 2 * sum(map(is_numeral, cells)) >= filled(cells) >= least_filled
