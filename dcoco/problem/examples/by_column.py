"""A raw table seen column by column, with the cells that are words or gaps."""

import re
from typing import TYPE_CHECKING

import numpy as np

from dcoco.support.arrays import Floats
from dcoco.support.words import MISSING, folded

if TYPE_CHECKING:
    from dcoco.problem.examples.table import Table

GAP = "?"
_NO_WORD = -1
# Money and percentages, in the forms that leave no doubt whether a comma groups or is decimal.
_GROUPED_AMOUNT = re.compile(r"(-?)[$£€] ?(-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d\d?)?)")
_PLAIN_AMOUNT = re.compile(r"(-?\d+(?:[.,]\d\d?)?(?= ?€)|-?\d+(?:\.\d+|,\d\d?)?(?= ?%)) ?[€%]")


class ByColumn:
    """A copy of a table's stored entries, in which money and percentages have become numbers.

    Attributes:
        matrix: The entries as a CSC array. One that is a word or a gap is not finite.
        columns: Each entry's column.
        is_word: Whether each entry is a word or a gap.
        with_units: The columns that had money or percentages.
    """

    def __init__(self, table: "Table") -> None:
        by_row = table.matrix
        self.matrix = by_row.tocsc()
        self.columns = np.repeat(np.arange(table.width, dtype=np.int32), np.diff(self.matrix.indptr))
        self.is_word = ~np.isfinite(self.matrix.data)
        words = [GAP if word in MISSING else word for word in map(folded, table.words)]
        self._words = np.array([*words, ""], object)  # _NO_WORD picks the last.
        # The table lists the words' codes row by row. Put them in the order of the columns.
        column_order = np.argsort(by_row.indices[~np.isfinite(by_row.data)], kind="stable")
        self._codes = np.full(by_row.nnz, _NO_WORD, np.int32)
        self._codes[self.is_word] = np.array(table.codes)[column_order]
        self.with_units = self._read_amounts(words)

    def span(self, column: int) -> slice:
        return slice(self.matrix.indptr[column], self.matrix.indptr[column + 1])

    def values(self, column: int) -> Floats:
        """A view of the column's stored entries."""
        return self.matrix.data[self.span(column)]

    def numbers(self, column: int) -> Floats:
        return self.values(column)[~self.is_word[self.span(column)]]

    def words(self, column: int) -> list[str]:
        codes = self._codes[self.span(column)]
        return self._words[codes[codes != _NO_WORD]].tolist()

    def categories(self, column: int) -> list[str]:
        """Each stored entry as text. Zeros are not stored, so the category 0 gets no column of its own."""
        words = self._words[self._codes[self.span(column)]].tolist()
        return [
            word or f"{value:.15g}" for value, word in zip(self.values(column).tolist(), words, strict=True)
        ]

    def clip(self, bounds: dict[int, tuple[float, float]]) -> None:
        for column, (low, high) in bounds.items():
            self.matrix.data[self.span(column)] = self.values(column).clip(low, high)

    def _read_amounts(self, words: list[str]) -> list[int]:
        amounts = np.array([_amount(word) for word in words])[self._codes[self.is_word]]
        is_amount = np.isfinite(amounts)
        entries = np.flatnonzero(self.is_word)[is_amount]
        self.matrix.data[entries] = amounts[is_amount]
        self.is_word[entries] = False
        self._codes[entries] = _NO_WORD
        return np.unique(self.columns[entries]).tolist()


def _amount(word: str) -> float:
    """The number in $1,234.50, 12,50 € or 53%. NaN for any other word."""
    if grouped := _GROUPED_AMOUNT.fullmatch(word):
        number = float(grouped[2].replace(",", ""))
        return -number if grouped[1] else number
    if plain := _PLAIN_AMOUNT.fullmatch(word):
        return float(plain[1].replace(",", "."))
    return np.nan
