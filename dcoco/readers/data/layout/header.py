"""Whether a table's first row names the columns, or is an example.

The row is compared with those below it. The first rule that applies decides. If none does, the user must.
"""

from dcoco.readers.data.columns import named, position
from dcoco.readers.data.layout.preview import Cells, Preview, filled, is_numeral
from dcoco.readers.text import TextFile
from dcoco.support.words import MISSING, counts_up, folded

_CELLS_COMPARED = 20_000


class Candidate:
    """A table's first row, and how it compares with the columns below it.

    Attributes:
        cells: The row.
        names: The columns' names, if the row is the header.
        below: The rows that it is compared with, without their row names.
        columns: The distinct values of each column in those rows.
        fits: For each cell, whether it could be one of its column's values.
        words_above_numbers: How many cells are words in a column of numbers.
        numerals: How many cells are numbers.
        label_is_position: Whether the user gave the labels' column as a number.
        has_label_as_name: Whether a cell has the label's name, and no row below has that value there.
    """

    def __init__(self, preview: Preview, line: int) -> None:
        self.line = line
        self.cells = self.names = cells = preview.rows[line]
        below = [row for other, row in preview.rows.items() if other > line]
        below = below[: max(5, _CELLS_COMPARED // preview.width)]
        if _has_row_names(cells, below):
            self.names = ["", *cells]
            below = [row[1:] for row in below if len(row) == len(self.names)]
        if not is_numeral(cells[-1]):  # A repeated header gets its own message later.
            below = [row for row in below if row != cells]
        self.below = [row for row in below if len(row) >= filled(cells)]

        self.columns = [set(map(folded, column)) for column in zip(*self.below, strict=False)]
        pairs = list(zip(map(folded, cells), self.columns, strict=False))
        self.fits = [_fits(cell, column) for cell, column in pairs]
        self.words_above_numbers = sum(_is_numeric(col) and not _fits(cell, col) for cell, col in pairs)
        self.numerals = sum(map(is_numeral, cells))
        self.label_is_position = position(preview.label, len(pairs)) is not None
        label_columns = named(cells[: len(pairs)], preview.label)
        self.has_label_as_name = any(folded(cells[at]) not in self.columns[at] for at in label_columns)

    @property
    def is_numbering(self) -> bool:
        """Whether the filled cells are 0, 1, 2, … or 1, 2, 3, …"""
        return counts_up([cell for cell in self.cells if cell])


def has_nothing_below(row: Candidate) -> bool:
    """There is nothing to compare with. As a header, the row gets the message that there are no examples.

    Example, a header:

        age,label
    """
    return not row.below


def numbers_the_columns(row: Candidate) -> bool:
    """pandas numbers the columns that have no names. Only in a narrow table of whole numbers is that unclear.

    Example, a header with label=2:

        0,1,2
        0.5,1.5,1
        2.5,3.5,0
    """
    if not row.is_numbering:
        return False
    numerals = filter(is_numeral, set().union(*row.columns))
    has_fractions = not all(cell.lstrip("-").isdigit() for cell in numerals)
    has_row_names = not row.cells[0]
    names_label_from_zero = row.has_label_as_name and row.cells[0] == "0"
    return filled(row.cells) > 4 or has_fractions or has_row_names or names_label_from_zero


def has_mostly_words_above_numbers(row: Candidate) -> bool:
    """More of its cells are words in a column of numbers than are numbers.

    Example, a header with label=-1:

        age,2024,sick
        31,70,1
    """
    return row.words_above_numbers > row.numerals


def has_a_word_above_numbers(row: Candidate) -> bool:
    """One such word is enough, unless the label is only a position: then it may be a slip in an example.

    Example, a header:

        2023,2024,label
        31,70,1
    """
    return row.words_above_numbers > 0 and (row.has_label_as_name or not row.label_is_position)


def fits_every_column(row: Candidate) -> bool:
    """The label is a position, and each cell could be one of its column's values.

    Example, no header with label=-1:

        M,0.455,15
        F,0.53,9
        M,0.44,10
    """
    return row.label_is_position and all(row.fits) and not row.is_numbering


def names_the_label(row: Candidate) -> bool:
    """A cell has the label's name, which is no value of its column.

    Example, a header:

        2023,2024,label
        31,70,ill
    """
    return row.has_label_as_name and not row.label_is_position


def has_only_new_words(row: Candidate) -> bool:
    """The label is no position, no cell is a number, and most cells are no values of their columns.

    Example, a header:

        sex,smokes,outcome
        m,no,ill
    """
    return not row.label_is_position and row.numerals == 0 and 2 * sum(row.fits) < len(row.fits)


# Each rule, and whether the row is a header if it applies.
RULES = (
    (has_nothing_below, True),
    (numbers_the_columns, True),
    (has_mostly_words_above_numbers, True),
    (has_a_word_above_numbers, True),
    (fits_every_column, False),
    (names_the_label, True),
    (has_only_new_words, True),
)


def is_header(file: TextFile, row: Candidate) -> bool:
    for applies, answer in RULES:
        if applies(row):
            return answer
    raise file.refusal(
        row.line,
        f"this {'could be' if row.label_is_position else 'looks like'} an example. If the table has no "
        "header, set dataset.header=false, and dataset.label to the labels' position, from 0, or from -1 at "
        "the end. If this line does name the columns, set dataset.header=true.",
    )


def _has_row_names(names: Cells, below: list[Cells]) -> bool:
    """R names all columns but that of the row names, which are words or whole numbers, and never repeat."""
    longer = [row for row in below if len(row) == len(names) + 1]
    row_names = {row[0] for row in longer if row[0].isdigit() or not is_numeral(row[0])}
    return len(row_names) == len(longer) > len(below) / 2


def _is_numeric(column: set[str]) -> bool:
    return 2 * sum(map(is_numeral, column)) > len(column.difference(MISSING))


def _fits(cell: str, column: set[str]) -> bool:
    return cell in column or cell in MISSING or (is_numeral(cell) and _is_numeric(column))
