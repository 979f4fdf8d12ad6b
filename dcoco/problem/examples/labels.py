"""From a user's label values to signs, classes or real numbers."""

import math
from array import array
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dcoco.problem.examples.dataset import TARGETS
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, one_of
from dcoco.support.words import MISSING, NUMERAL, UNDECODED, encoding_advice, folded, listed, quoted

Label = float | str
Place = Callable[[int], str]  # For messages: takes a row or a cell of a chunk to words like "a.csv, line 7".

MOST_CLASSES = 10_000
ONE_LABEL_A_ROW = (
    "dcoco learns one label a row. Keep one, or write +1 and -1 for whether a row has a given one."
)
_YES = {1.0, "yes", "y", "true", "t", "on", "positive", "pos", "+", "ja", "oui", "si", "sí", "wahr"}
_NO = {0.0, -1.0, "no", "n", "false", "f", "off", "negative", "neg", "-", "nein", "non", "falsch"}
_INFINITE = ("inf", "+inf", "-inf", "infinity")
_MEASUREMENTS = "These look like real targets, measurements and not classes: use loss=least_squares."


class DistinctLabel(NamedTuple):
    """A distinct label: the code that its rows hold, its name as a class, and where it first appears."""

    code: int
    name: str
    place: str


class FinalLabels(NamedTuple):
    """Each row's label as a `Dataset` holds it, the classes' names, and notes for the user."""

    labels: Floats
    classes: tuple[str, ...]
    notes: list[str]


def as_label(value: object) -> Label | None:
    """One form for all the spellings of a label, such as 1, "+1" and "1,0". None if it is missing."""
    if value is None:
        return None
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value) + 0.0 if math.isfinite(value) else None  # Adding 0 turns -0 into 0.
    text = folded(value.decode(errors="replace") if isinstance(value, bytes) else str(value))
    numeral = text.replace(",", ".")
    if NUMERAL.fullmatch(numeral):
        return as_label(float(numeral))
    return None if text in MISSING or text in _INFINITE else text


class Labels:
    """Collects labels chunk by chunk, and then maps them as `target` asks.

    Args:
        source: What messages call the data.
        target: What the labels become: binary, classes or real.
        positive: The label or labels that become +1, if the user states them.
        section: What comes before an option's name in messages.

    Attributes:
        seen: The distinct labels, in the order in which they appear. Empty for real targets.
        rows: Each row's code, or its real target.
    """

    def __init__(self, source: Any, target: str, positive: Any, section: str = "dataset.") -> None:
        self.source = source
        self.section = section
        self.target = one_of("target", target, TARGETS)
        self.seen: dict[Label, DistinctLabel] = {}
        self.rows = array("d")
        self._key = f"{section}positive"
        self._stated = _as_list(positive)
        if not all(isinstance(label, str | Real | np.bool_) for label in self._stated):
            advice = "Name one label value, or a list of them."
            raise InputError(f"{self._key}={positive!r} is not valid. {advice}")
        if self._stated and target != "binary":
            problem = "makes two classes, and this loss takes the labels as they are"
            raise InputError(f"{self._key} {problem}. Drop it.")

    def extend(self, values: np.ndarray, place: Place) -> None:
        """Adds a row for each value."""
        if self.target == "real" and values.dtype.kind in "biuf" and np.isfinite(values).all():
            self.rows.frombytes(values.astype(np.float64).tobytes())
            return
        if values.dtype == object:  # Mixed types cannot be sorted, but their texts can.
            values = np.array([_as_text(value, place, row) for row, value in enumerate(values)])
        distinct, picks = np.unique(values, return_inverse=True)
        self.extend_encoded(distinct.tolist(), picks, place)

    def extend_encoded(self, distinct: list[Any], picks: np.ndarray, place: Place) -> None:
        """Adds a row for each of `picks`, which index the `distinct` values."""
        first_rows = np.unique(picks, return_index=True)[1].tolist()
        codes = [self._code(value, place, row) for value, row in zip(distinct, first_rows, strict=True)]
        self.rows.frombytes(np.array(codes, np.float64)[picks].tobytes())

    def finish(self, training: "Labels") -> FinalLabels:
        """The labels as a `Dataset` holds them.

        Args:
            training: The labels that decide the classes and their signs. They are these labels themselves,
                unless these belong to a test file.
        """
        if self.target == "real":
            return FinalLabels(np.frombuffer(self.rows), (), [])
        return self._as_classes(training) if self.target == "classes" else self._as_signs(training)

    def _code(self, value: object, place: Place, row: int) -> float:
        label = as_label(value)
        if label is None:
            raise InputError(f"{place(row)}: the label is missing ({value!r}). Fill it in or drop the row.")
        if self.target == "real":
            if isinstance(label, str):
                advice = "Fix it, or use a loss for classes, such as loss=logistic or softmax."
                raise InputError(f"{place(row)}: the label {quoted(label)} is not a number. {advice}")
            return label
        if label not in self.seen:
            if UNDECODED in str(label):
                raise InputError(f"{place(row)}: the label {_shown(label)} is unread. {encoding_advice()}")
            if len(self.seen) == MOST_CLASSES:
                advice = "Check dataset.label." if isinstance(label, str) else _MEASUREMENTS
                raise InputError(f"{self.source} has over {MOST_CLASSES:,} different labels. {advice}")
            name = str(value).strip() if isinstance(label, str) else _shown(label)
            self.seen[label] = DistinctLabel(len(self.seen), name, place(row))
        return self.seen[label].code

    @property
    def _classes(self) -> list[Label]:
        """The distinct labels in sorted order, numbers before words."""
        return sorted(self.seen, key=lambda label: (isinstance(label, str), label))

    @property
    def _codes(self) -> np.ndarray:
        return np.frombuffer(self.rows).astype(np.intc)

    def _as_classes(self, training: "Labels") -> FinalLabels:
        training._require_classes(most=MOST_CLASSES)
        classes = training._classes
        labels = self._row_values({label: float(at) for at, label in enumerate(classes)}, training)
        names = [training.seen[label].name for label in classes]
        return FinalLabels(labels, tuple(names), [f"Labels: {len(classes):,} classes, {listed(names)}."])

    def _as_signs(self, training: "Labels") -> FinalLabels:
        classes = training._classes
        if training._stated:
            positive = [training._stated_positive(label) for label in training._stated]
        else:
            positive = [training._natural_positive()]
        negative = [label for label in classes if label not in positive]
        labels = self._row_values({label: 1.0 if label in positive else -1.0 for label in classes}, training)
        if len(classes) == 1:
            notes = [f"Every label is {_shown(classes[0])}, read as {labels[0]:+.0f}."]
        elif not negative:
            raise InputError(f"{self._key} names every label of {training.source}. Leave some to be -1.")
        elif (positive, negative) == ([1.0], [-1.0]):
            notes = []
        else:
            share = f"{(labels > 0).sum():,} of {len(labels):,} rows"
            positives_are, negatives_are = _listing_with_verb(positive), _listing_with_verb(negative)
            notes = [f"Labels: {positives_are} +1 ({share}) and {negatives_are} -1."]
        return FinalLabels(labels, (), notes)

    def _row_values(self, value_of: dict[Label, float], training: "Labels") -> Floats:
        """Each row's value. A test file may have labels that `value_of` lacks."""
        for label in self.seen:  # UCI's test files end each row with a full stop.
            without_stop = str(label).removesuffix(".")
            if label not in value_of and without_stop in value_of:
                value_of[label] = value_of[without_stop]
        new = [label for label in self.seen if label not in value_of]
        # A new class joins the -1s, unless the files seem to spell their labels differently.
        is_one_against_rest = bool(training._stated) and len(training.seen) > 2
        shares_a_label = len(new) < len(self.seen)
        if new and not (is_one_against_rest and shares_a_label):
            problem = f"the label {_shown(new[0])} is not one of those in {training.source}"
            place = self.seen[new[0]].place
            raise InputError(f"{place}: {problem}: {_listing(training._classes)}. Label both files alike.")
        value_of_code = np.array([value_of.get(label, -1.0) for label in self.seen])
        return value_of_code[self._codes]

    def _require_classes(self, most: int) -> None:
        classes, counts = self._classes, np.bincount(self._codes)
        if len(classes) == 1:
            raise InputError(f"{self.source} has only the label {_shown(classes[0])}. Give it two classes.")
        many = f"{self.source} has {len(classes):,} different labels: {_listing(classes)}."
        numbers = [label for label in classes if isinstance(label, float)]
        has_many_numbers = len(numbers) > max(10, counts.sum() / 3)
        if has_many_numbers and not all(map(float.is_integer, numbers)):
            raise InputError(f"{many} {_MEASUREMENTS}")
        if len(classes) > most:
            rarest = list(self.seen)[counts.argmin()]
            or_real = ", or loss=least_squares for real targets" if numbers == classes else ""
            raise InputError(
                f"{many} The rarest, {_shown(rarest)}, is first at {self.seen[rarest].place}. Set "
                f"{self._key} to the one or the list that is +1; the rest become -1. Or use loss=softmax "
                f"for all the classes{or_real}."
            )

    def _natural_positive(self) -> Label:
        """The label that becomes +1 if the user names none.

        Of two numbers it is the larger. Of two words it is the one more like "yes", or else the later in
        sorted order.
        """
        if self._classes in ([1.0], [-1.0]):
            return 1.0
        self._require_classes(most=2)
        low, high = self._classes
        return low if isinstance(high, str) and _affirmation(low) > _affirmation(high) else high

    def _stated_positive(self, stated: object) -> Label:
        meant = [label for label in self.seen if label == as_label(stated)]
        if not meant and isinstance(stated, bool):  # YAML reads yes, no, on and off as booleans.
            meant = [label for label in self.seen if label in (_YES if stated else _NO)]
        if len(meant) != 1:
            advice = f"Use one of: {_listing(self._classes)}."
            raise InputError(f"{self._key}={stated!r} is not a label of {self.source}. {advice}")
        return meant[0]


def _as_list(positive: Any) -> list[Any]:
    if positive is None:
        return []
    is_several = isinstance(positive, Sequence | set | np.ndarray) and not isinstance(positive, str)
    return list(positive) if is_several else [positive]


def _as_text(value: object, place: Place, row: int) -> str:
    if isinstance(value, list | tuple | set | np.ndarray) and np.size(list(value)) > 1:
        raise InputError(
            f"{place(row)}: this row has several labels, {quoted(str(value))}. {ONE_LABEL_A_ROW}"
        )
    return "" if value is None else str(value)


def _affirmation(label: Label) -> int:
    """1 for a label such as "yes", -1 for one such as "no", and 0 for any other."""
    if label in _YES:
        return 1
    return -1 if label in _NO else 0


def _shown(label: Label) -> str:
    return quoted(label) if isinstance(label, str) else f"{label:.15g}"


def _listing(labels: list[Label]) -> str:
    return listed([_shown(label) for label in labels])


def _listing_with_verb(labels: list[Label]) -> str:
    return f"{_listing(labels)} {'is' if len(labels) == 1 else 'are'}"
