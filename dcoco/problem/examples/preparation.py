"""From a raw table to one that the default step sizes and decision set can learn."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from dcoco.problem.examples.by_column import GAP, ByColumn
from dcoco.problem.examples.rows import index_type
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.words import UNDECODED, encoding_advice, listed, quoted

if TYPE_CHECKING:
    from dcoco.problem.examples.table import Table

# The rows' root mean square length, without the intercept. Shorter rows put the best decision outside the
# default ball, and longer ones make the default steps too long.
ROW_LENGTH = 2.0
# No value ends up further from its column's centre. The longest row sets the step size, so one outlier
# would otherwise shorten every step.
_MOST_DEVIATIONS = 5
# Take the range of a column's middle 98%. A value is *wild* if it lies this many widths outside that range.
_WILD_WIDTHS = 10
_FEW_VALUES = 20  # So many distinct values may be categories in a table of any size.
_MOST_STRAY_WORDS = 5  # A column of measurements may have this many distinct words, which count as gaps.
_MOST_CATEGORIES = 100
_ID_NAME = re.compile(r"(?i:(.*[\W_])?(id|index))|.*[a-z]I[dD]")


def is_identifier(name: str, values: Floats, is_first: bool) -> bool:
    """Whether a column only identifies the rows, and so is nothing to learn from.

    Its values must be distinct whole numbers. It must also have a name such as "id" or "index", or be a first
    column that counts the rows. If its name ends in "id", only most values need be distinct, as a subject may
    come twice.
    """
    size = len(values)
    if size <= 2 or (values != np.round(values)).any():
        return False
    is_named = bool(_ID_NAME.fullmatch(name))
    counts_rows = is_first and size > _FEW_VALUES and np.ptp(values) == size - 1
    if not (is_named or counts_rows):
        return False
    distinct = len(np.unique(values))
    if is_named and name.lower().endswith("id"):
        return distinct > size / 2
    return distinct == size


@dataclass(frozen=True)
class _Statistics:
    """Of each column's numbers, with shape (columns,).

    Attributes:
        is_centred: Only a column that is mostly filled, and not just 0 and 1, is centred.
        spreads: The standard deviation if it is centred. Otherwise the root mean square of what is not 0.
        scales: The spread, widened so that no value ends up beyond `_MOST_DEVIATIONS`.
    """

    means: Floats
    is_constant: np.ndarray
    is_centred: np.ndarray
    spreads: Floats
    scales: Floats


class Preparation:
    """What is done to each column. It is learned from one table, and then applied to test examples too.

    Attributes:
        names: The prepared features' names, if the table's have any.
        steps: What is done, in words.
    """

    def __init__(self, table: "Table") -> None:
        self._table = table
        self._is_number = np.ones(table.width, bool)
        self._categories: dict[int, dict[str, int]] = {}  # For each such column, its categories' places.
        self._bounds: dict[int, tuple[float, float]] = {}
        self._columns_by_step: dict[str, list[str]] = {}

        cells = ByColumn(table)
        for column in cells.with_units:
            self._record("Read money and percentages as numbers", column)
        for column in sorted({*cells.columns[cells.is_word].tolist(), *table.categorical}):
            self._classify(cells, column)
        self._leave_out_identifiers(cells)
        self._find_wild_values(cells)
        cells.clip(self._bounds)
        self._statistics = self._measure(cells)
        self._factor = self._factor_for_row_length(cells)
        self._target_mean, self._target_deviation = 0.0, 1.0
        if table.labels.target == "real":
            targets = table.labels.finish(table.labels).labels
            self._target_mean, self._target_deviation = targets.mean(), targets.std() or 1.0
        self.names = self._names()
        self.steps = self._steps()

    def apply(self, table: "Table", labels: Floats) -> tuple[sparse.csr_array, Floats]:
        """The prepared features and labels of the training table, or of a test table."""
        cells = ByColumn(table)
        cells.clip(self._bounds)
        intercept = sparse.csc_array(np.ones((table.size, 1)))
        features = sparse.csr_array(sparse.hstack([self._encode(cells) * self._factor, intercept], "csc"))
        features.eliminate_zeros()
        features.indices = features.indices.astype(index_type(features.nnz))
        features.indptr = features.indptr.astype(index_type(features.nnz))
        return features, (labels - self._target_mean) / self._target_deviation

    def _record(self, step: str, column: int, detail: object = None) -> None:
        name = self._table.name(column)
        self._columns_by_step.setdefault(step, []).append(name if detail is None else f"{name} ({detail})")

    def _leave_out(self, column: int, reason: str) -> None:
        self._is_number[column] = False
        self._record(f"Left out, {reason}", column)

    def _classify(self, cells: ByColumn, column: int) -> None:
        """Decides whether a column with words or gaps holds numbers, categories, or nothing to learn."""
        words = Counter(cells.words(column))
        gaps = words.pop(GAP, 0)
        filled = self._table.size - gaps
        distinct = np.unique(cells.numbers(column))
        # A declared column of only 0 and 1 is its own encoding.
        is_declared = column in self._table.categorical and (distinct != 1).any()
        has_measurements = len(distinct) > _FEW_VALUES or (distinct != np.round(distinct)).any()
        has_only_stray_words = (
            has_measurements and len(words) <= _MOST_STRAY_WORDS and words.total() < filled / 2
        )
        if not filled:
            self._leave_out(column, "as they are empty")
        elif is_declared or (words and not has_only_stray_words):
            self._choose_categories(cells, column, filled)
        elif gaps or words:
            detail = f"{gaps + words.total():,}"
            if words:
                detail += f", with {listed([quoted(word) for word in words])}"
            self._record("Filled gaps with the column's mean", column, detail)

    def _choose_categories(self, cells: ByColumn, column: int, filled: int) -> None:
        table, counts = self._table, Counter(cells.categories(column))
        distinct = len(counts.keys() - {GAP})
        differs_in_every_row = table.size > 2 and distinct == table.size
        is_free_text = differs_in_every_row or distinct > max(_FEW_VALUES, filled / 2)
        if is_free_text and column not in table.categorical:
            self._leave_out(column, "as their text differs in most rows")
            return
        for word in counts:
            if UNDECODED in word:
                problem = f"column {table.name(column)} has {quoted(word)}"
                raise InputError(f"{table.source}: {problem}. {encoding_advice()}")
        commonest = sorted(counts, key=lambda word: (-counts[word], word))[:_MOST_CATEGORIES]
        self._is_number[column] = False
        self._categories[column] = {word: place for place, word in enumerate(sorted(commonest))}
        is_all = len(commonest) == len(counts)
        detail = len(counts) if is_all else f"the commonest {len(commonest)} of {len(counts):,}"
        self._record("Gave each category a column", column, detail)

    def _leave_out_identifiers(self, cells: ByColumn) -> None:
        table = self._table
        if table.width == 1:
            return
        for column, name in enumerate(table.names or [""]):  # Without names, only the first can be one.
            if self._is_number[column] and (column == 0 or _ID_NAME.fullmatch(name)):
                stored = cells.values(column)
                with_zeros = np.pad(stored, (0, table.size - len(stored)))
                if is_identifier(name, with_zeros, column == 0):
                    self._leave_out(column, "as identifiers")

    def _find_wild_values(self, cells: ByColumn) -> None:
        """Finds the mostly filled columns that must be clipped.

        Otherwise a typing error, or a code such as 99999, would scale the rest of its column to nearly 0.
        """
        is_dense = 2 * np.diff(cells.matrix.indptr) > self._table.size
        for column in np.flatnonzero(self._is_number & is_dense).tolist():
            numbers = cells.numbers(column)
            if not len(numbers):
                continue
            low, high = np.quantile(numbers, [0.01, 0.99])
            farthest_outside = max(low - numbers.min(), numbers.max() - high)
            if 0 < _WILD_WIDTHS * (high - low) < farthest_outside:
                self._bounds[column] = low, high
                step = "Clipped to its middle 98%, for values far outside"
                self._record(step, column, f"{low:.3g} to {high:.3g}")

    def _measure(self, cells: ByColumn) -> _Statistics:
        if np.abs(cells.matrix.data[~cells.is_word]).max(initial=0) > 1e100:
            source = self._table.source
            raise InputError(f"The features of {source} are too large to compute with. Check them.")
        statistics = _statistics(cells)
        for column in np.flatnonzero(self._is_number & statistics.is_constant).tolist():
            self._leave_out(column, "as they are constant")
        for column in np.flatnonzero(self._is_number & (statistics.scales > 2 * statistics.spreads)).tolist():
            self._record("Shrunk for their outliers, which a logarithm may tame", column)
        return statistics

    def _factor_for_row_length(self, cells: ByColumn) -> float:
        length = np.sqrt(np.square(self._encode(cells).data).sum() / self._table.size)
        if not length > 0:
            source = self._table.source
            raise InputError(f"{source} has no feature that varies and is no identifier. Add one.")
        return ROW_LENGTH / length

    def _encode(self, cells: ByColumn) -> sparse.csc_array:
        """The columns of numbers, and then a column for each category."""
        indicators = [_indicators(cells, column, places) for column, places in self._categories.items()]
        return sparse.hstack([self._standardized(cells), *indicators], format="csc")

    def _standardized(self, cells: ByColumn) -> sparse.csc_array:
        statistics, numbers = self._statistics, cells.matrix.copy()
        numbers.data[cells.is_word] = statistics.means[cells.columns[cells.is_word]]
        centres = np.where(statistics.is_centred & self._is_number, statistics.means, 0.0)
        ones = sparse.csc_array(np.ones((numbers.shape[0], 1)))
        numbers = sparse.csc_array(numbers - ones @ sparse.csc_array(centres[None]))
        scales = np.where(statistics.scales > 0, statistics.scales, 1.0)
        numbers.data /= np.repeat(scales, np.diff(numbers.indptr))
        return numbers[:, np.flatnonzero(self._is_number)]

    def _names(self) -> list[str]:
        names = self._table.names
        if not names:
            return []
        numbers = [names[column] for column in np.flatnonzero(self._is_number)]
        categories = [
            f"{names[column]}={word}" for column, words in self._categories.items() for word in words
        ]
        return [*numbers, *categories, "intercept"]

    def _steps(self) -> tuple[str, ...]:
        steps = [f"{step}: {listed(names, 12)}." for step, names in self._columns_by_step.items()]
        centred = np.count_nonzero(self._is_number & self._statistics.is_centred)
        scaled = np.count_nonzero(self._is_number) - centred
        if centred:
            steps.append(f"Standardized the columns of numbers ({centred:,}).")
        if scaled:
            steps.append(
                f"Scaled the columns that are mostly 0 or have only 0 and 1 ({scaled:,}), keeping zeros."
            )
        steps.append(f"Multiplied all by {self._factor:.3g}, for rows of typical length {ROW_LENGTH:g}.")
        steps.append("Added an intercept, a last column of ones.")
        if self._table.labels.target == "real":
            formula = f"(y - {self._target_mean:.6g}) / {self._target_deviation:.6g}"
            steps.append(f"Standardized the targets, as {formula}.")
        return tuple(steps)


def _statistics(cells: ByColumn) -> _Statistics:
    size, width = cells.matrix.shape
    columns, values = cells.columns[~cells.is_word], cells.matrix.data[~cells.is_word]
    # Zeros are not stored, so they are counted, and each statistic below adds their part.
    nonzeros = np.bincount(columns, minlength=width)
    numbers = np.maximum(size - np.bincount(cells.columns[cells.is_word], minlength=width), 1)
    zeros = numbers - nonzeros
    low, high = np.where(zeros > 0, 0.0, np.inf), np.where(zeros > 0, 0.0, -np.inf)
    np.minimum.at(low, columns, values)
    np.maximum.at(high, columns, values)

    means = np.bincount(columns, values, width) / numbers
    is_indicator = np.bincount(columns, values != 1, width) == 0
    is_centred = (nonzeros > zeros) & ~is_indicator
    centres = np.where(is_centred, means, 0.0)
    squares = np.bincount(columns, np.square(values - centres[columns]), width) + zeros * centres**2
    spreads = np.sqrt(squares / np.where(is_centred, numbers, np.maximum(nonzeros, 1)))
    scales = np.maximum(spreads, np.maximum(high - centres, centres - low) / _MOST_DEVIATIONS)
    is_constant = (low == high) & (nonzeros > 0)
    return _Statistics(
        means=means, is_constant=is_constant, is_centred=is_centred, spreads=spreads, scales=scales
    )


def _indicators(cells: ByColumn, column: int, places: dict[str, int]) -> sparse.csc_array:
    """A column of 0 and 1 for each category in `places`."""
    found = np.array([places.get(category, -1) for category in cells.categories(column)], int)
    is_known = found >= 0
    rows = cells.matrix.indices[cells.span(column)][is_known]
    shape = cells.matrix.shape[0], len(places)
    return sparse.csc_array((np.ones(len(rows)), (rows, found[is_known])), shape)
