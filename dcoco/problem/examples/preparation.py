"""From a raw table to one that the default step sizes and decision set can learn."""

import re
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.words import MISSING, UNDECODED, encoding_advice, folded, listed, quoted

if TYPE_CHECKING:
    from dcoco.problem.examples.table import Table

ROW_LENGTH = 2.0  # The root mean square, without the intercept. docs/data.md says why.
_FARTHEST = 5  # In standard deviations. The longest row sets the step size, so no outlier may stretch it.
_WILD = 10  # A value is wild if it lies this many widths of its column's middle 98% outside that.
_FEW = 20  # So many distinct values may be categories in a table of any size.
_MOST_CATEGORIES = 100
_ID_NAME = re.compile(r"(?i:(.*[\W_])?(id|index))|.*[a-z]I[dD]")
# Money and percentages, in the forms that leave no doubt whether a comma groups or is decimal.
_GROUPED_AMOUNT = re.compile(r"(-?)[$£€] ?(-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d\d?)?)")
_PLAIN_AMOUNT = re.compile(r"(-?\d+(?:[.,]\d\d?)?(?= ?€)|-?\d+(?:\.\d+|,\d\d?)?(?= ?%)) ?[€%]")


def is_identifier(name: str, values: Floats, is_first: bool) -> bool:
    """Whether a column has a whole number of its own for each row, and is named so or just counts them.

    Under the name ID most rows will do, as a subject may come twice.
    """
    whole = len(values) > 2 and (values == np.round(values)).all()
    counts = is_first and len(values) > _FEW and np.ptp(values) == len(values) - 1
    is_named = _ID_NAME.fullmatch(name)
    least = len(values) / 2 if is_named and name.lower().endswith("id") else len(values) - 1
    return bool(whole and (counts or is_named) and len(np.unique(values)) > least)


class Preparation:
    """What is done to each column. It is learned from one table, and then applied to test examples too.

    Attributes:
        names: The prepared features' names, if the table's have any.
        steps: What is done, in words.
    """

    def __init__(self, table: "Table") -> None:
        self._categories: dict[int, dict[str, int]] = {}
        self._done: dict[str, list[str]] = {}
        self._centred: np.ndarray
        cells = _Cells(table)
        self._is_number = np.ones(table.width, bool)
        if cells.with_units:
            self._done["Read money and percentages as numbers"] = list(map(table.name, cells.with_units))
        for at in sorted({*cells.columns[cells.is_odd].tolist(), *table.categorical}):
            self._sort_out(table, at, *cells.column(at))
        for at in range(len(table.names) or 1):
            if self._is_number[at] and table.width > 1 and (not at or _ID_NAME.fullmatch(table.names[at])):
                values = np.pad(numbers := cells.column(at)[0], (0, table.size - len(numbers)))
                if is_identifier("".join(table.names[at : at + 1]), values, at == 0):
                    self._leave_out(at, "as identifiers", table.name(at))
        self._bounds: dict[int, Floats] = {}
        self._find_wild_values(table, cells)
        cells.clip(self._bounds)
        self._measure(table, cells)

        typical = np.sqrt(np.square(self._encode(cells).data).sum() / table.size)
        if not typical > 0:
            raise InputError(f"{table.source} has no feature that varies and is no identifier. Add one.")
        self._factor = ROW_LENGTH / typical
        self.names = table.names and [
            *(table.names[at] for at in np.flatnonzero(self._is_number)),
            *(f"{table.names[at]}={word}" for at, words in self._categories.items() for word in words),
            "intercept",
        ]
        steps = [f"{step}: {listed(names, 12)}." for step, names in self._done.items()]
        centred, scaled = (
            np.count_nonzero(kind & self._is_number) for kind in (self._centred, ~self._centred)
        )
        steps += [f"Standardized the columns of numbers ({centred:,})."] * bool(centred)
        steps += [
            f"Scaled the columns that are mostly 0 or have only 0 and 1 ({scaled:,}), keeping zeros."
        ] * bool(scaled)
        steps.append(f"Multiplied all by {self._factor:.3g}, for rows of typical length {ROW_LENGTH:g}.")
        steps.append("Added an intercept, a last column of ones.")
        self._mean, self._deviation = 0.0, 1.0
        if table.labels.target == "real":
            labels = table.labels.finish(table.labels)[0]
            self._mean, self._deviation = labels.mean(), labels.std() or 1.0
            steps.append(f"Standardized the targets, as (y - {self._mean:.6g}) / {self._deviation:.6g}.")
        self.steps = tuple(steps)

    def apply(self, table: "Table", labels: Floats) -> tuple[sparse.csr_array, Floats]:
        cells = _Cells(table)
        cells.clip(self._bounds)
        parts = [self._encode(cells) * self._factor, sparse.csc_array(np.ones((table.size, 1)))]
        features = sparse.csr_array(sparse.hstack(parts, format="csc"))
        features.eliminate_zeros()
        if features.nnz < 2**31:  # The same index type from every source, so kernels compile once.
            features.indices = features.indices.astype(np.int32)
            features.indptr = features.indptr.astype(np.int32)
        return features, (labels - self._mean) / self._deviation

    def _leave_out(self, at: int, why: str, name: str) -> None:
        self._is_number[at] = False
        self._done.setdefault(f"Left out, {why}", []).append(name)

    def _sort_out(self, table: "Table", at: int, values: Floats, words: np.ndarray) -> None:
        """Decides whether a column with words or gaps holds numbers, categories, or nothing to learn."""
        name, numbers = table.name(at), values[np.isfinite(values)]
        said = Counter(words[~np.isfinite(values)].tolist())
        gaps, distinct = said.pop("?", 0), np.unique(numbers)
        filled = table.size - gaps
        measured = len(distinct) > _FEW or (distinct != np.round(distinct)).any()
        stray = measured and len(said) <= 5 and said.total() < filled / 2
        declared = at in table.categorical and set(distinct) - {1.0}
        if not filled:
            return self._leave_out(at, "as they are empty", name)
        if not declared and (stray or not said):
            if gaps or said:
                slips = f", with {listed([quoted(word) for word in said])}" if said else ""
                self._done.setdefault("Filled gaps with the column's mean", []).append(
                    f"{name} ({gaps + said.total():,}{slips})"
                )
            return None
        counts = Counter(_keys(values, words))
        kinds = len(counts.keys() - {"?"})
        if at not in table.categorical and (kinds > max(_FEW, filled / 2) or kinds == table.size > 2):
            return self._leave_out(at, "as their text differs in most rows", name)
        if unread := [word for word in counts if UNDECODED in word]:
            raise InputError(f"{table.source}: column {name} has {quoted(unread[0])}. {encoding_advice()}")
        kept = sorted(sorted(counts, key=lambda word: (-counts[word], word))[:_MOST_CATEGORIES])
        self._is_number[at], self._categories[at] = False, {word: place for place, word in enumerate(kept)}
        how_many = f"the commonest {len(kept)} of {len(counts):,}" if len(kept) < len(counts) else len(kept)
        return self._done.setdefault("Gave each category a column", []).append(f"{name} ({how_many})")

    def _find_wild_values(self, table: "Table", cells: "_Cells") -> None:
        """A slip, or a code such as 99999, would shrink the rest of a dense column to nothing."""
        for at in np.flatnonzero(self._is_number & (2 * np.diff(cells.matrix.indptr) > table.size)).tolist():
            values = cells.matrix.data[cells.span(at)][~cells.is_odd[cells.span(at)]]
            low, high = bounds = np.quantile(values, [0.01, 0.99]) if len(values) else np.zeros(2)
            if 0 < _WILD * (high - low) < max(low - values.min(initial=low), values.max(initial=high) - high):
                self._bounds[at], shown = bounds, f"{table.name(at)} ({low:.3g} to {high:.3g})"
                self._done.setdefault("Clipped to its middle 98%, for values far outside", []).append(shown)

    def _measure(self, table: "Table", cells: "_Cells") -> None:
        """Each column's mean, and the scale to divide it by. Only a dense column is centred."""
        width, known = table.width, ~cells.is_odd
        columns, values = cells.columns[known], cells.matrix.data[known]
        stored = np.bincount(columns, minlength=width)
        present = np.maximum(table.size - np.bincount(cells.columns[~known], minlength=width), 1)
        low, high = np.where(stored < present, 0.0, np.inf), np.where(stored < present, 0.0, -np.inf)
        np.minimum.at(low, columns, values)
        np.maximum.at(high, columns, values)
        for at in np.flatnonzero(self._is_number & (low == high) & (stored > 0)).tolist():
            self._leave_out(at, "as they are constant", table.name(at))
        if np.abs(values).max(initial=0) > 1e100:
            raise InputError(f"The features of {table.source} are too large to compute with. Check them.")
        self._means = np.bincount(columns, values, width) / present
        self._centred = (2 * stored > present) & (np.bincount(columns, values != 1, width) > 0)
        centres = self._means * self._centred
        of_stored = np.bincount(columns, np.square(values - centres[columns]), width)
        squares = of_stored + (present - stored) * centres**2
        spread = np.sqrt(squares / np.where(self._centred, present, np.maximum(stored, 1)))
        scales = np.maximum(spread, np.maximum(high - centres, centres - low) / _FARTHEST)
        self._scales = np.where(scales > 0, scales, 1.0)
        if shrunk := np.flatnonzero(self._is_number & (scales > 2 * spread)).tolist():
            self._done["Shrunk for their outliers, which a logarithm may tame"] = list(
                map(table.name, shrunk)
            )

    def _encode(self, cells: "_Cells") -> sparse.csc_array:
        size, numbers = cells.matrix.shape[0], cells.matrix.copy()
        numbers.data[cells.is_odd] = self._means[cells.columns[cells.is_odd]]
        dense = sparse.csc_array((self._means * (self._centred & self._is_number))[None])
        numbers = sparse.csc_array(numbers - sparse.csc_array(np.ones((size, 1))) @ dense)
        numbers.data /= np.repeat(self._scales, np.diff(numbers.indptr))
        parts = [numbers[:, np.flatnonzero(self._is_number)]]
        for at, places in self._categories.items():
            found = np.array([places.get(key, -1) for key in _keys(*cells.column(at))], int)
            rows = cells.matrix.indices[cells.span(at)][found >= 0]
            parts.append(
                sparse.csc_array((np.ones(len(rows)), (rows, found[found >= 0])), (size, len(places)))
            )
        return sparse.hstack(parts, format="csc")


class _Cells:
    """A table's stored entries, column by column, with the words that are no numbers. A gap is "?"."""

    def __init__(self, table: "Table") -> None:
        by_row = table.matrix
        self.matrix = by_row.tocsc()
        self.columns = np.repeat(np.arange(table.width, dtype=np.int32), np.diff(self.matrix.indptr))
        self.is_odd = ~np.isfinite(self.matrix.data)
        self._codes = np.full(by_row.nnz, -1, np.int32)
        order = np.argsort(by_row.indices[~np.isfinite(by_row.data)], kind="stable")
        self._codes[self.is_odd] = np.array(table.codes)[order]
        words = (folded(word) for word in table.words)
        self._words = np.array([*("?" if word in MISSING else word for word in words), ""], object)
        amounts = np.array(list(map(_amount, self._words[:-1])))[self._codes[self.is_odd]]
        places = np.flatnonzero(self.is_odd)[is_amount := np.isfinite(amounts)]
        self.matrix.data[places], self.is_odd[places], self._codes[places] = amounts[is_amount], False, -1
        self.with_units = np.unique(self.columns[places]).tolist()

    def clip(self, bounds: dict[int, Floats]) -> None:
        for at, (low, high) in bounds.items():
            self.matrix.data[self.span(at)] = self.matrix.data[self.span(at)].clip(low, high)

    def span(self, at: int) -> slice:
        return slice(*self.matrix.indptr[at : at + 2])

    def column(self, at: int) -> tuple[Floats, np.ndarray]:
        return self.matrix.data[self.span(at)], self._words[self._codes[self.span(at)]]


def _amount(word: str) -> float:
    """The number in $1,234.50, 12,50 € or 53%. NaN for any other word."""
    if found := _GROUPED_AMOUNT.fullmatch(word):
        return float(found[2].replace(",", "")) * (-1 if found[1] else 1)
    return float(found[1].replace(",", ".")) if (found := _PLAIN_AMOUNT.fullmatch(word)) else np.nan


def _keys(values: Floats, words: np.ndarray) -> list[str]:
    """Each entry's category. A zero is not stored, so it is the category that has no column."""
    return [word or f"{value:.15g}" for value, word in zip(values.tolist(), words.tolist(), strict=True)]
