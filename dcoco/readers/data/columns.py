"""Which of a table's columns holds the labels, and which are features."""

import re
from collections import Counter
from collections.abc import Sequence

from dcoco.problem.examples.table import Table
from dcoco.support.errors import InputError
from dcoco.support.words import UNDECODED, counted, encoding_advice, folded, listed, quoted

# In lower case. They also serve for the arrays of a .npz or .mat file.
USUAL_LABEL_NAMES = ("label", "labels", "class", "target", "y")
_UNNAMED = re.compile(r"(unnamed: [\d.]+|__index_level_\d+__|\.\.\.1)?")  # As pandas and R's readr put it.


def is_unnamed(name: str) -> bool:
    return bool(_UNNAMED.fullmatch(folded(name)))


def named(names: Sequence[str], name: str | None) -> list[int]:
    """The columns that `name` could mean, or with None those that have a usual name for labels.

    Letter case counts only where it tells two columns apart.
    """
    wanted = USUAL_LABEL_NAMES if name is None else (folded(name),)
    found = [at for at, other in enumerate(names) if folded(other) in wanted]
    return [at for at in found if names[at].strip() == name] or found


def position(name: str | None, width: int) -> int | None:
    """The column that a number means, from 0 or from -1 at the end, if there is one."""
    if name and re.fullmatch(r"-?[0-9]{1,9}", name) and -width <= int(name) < width:
        return int(name) % width
    return None


def choose(table: Table, names: list[str], label: str | None, ignore: Sequence[str]) -> tuple[int, list[int]]:
    """Decides which columns are the label and the features, and returns their positions.

    It also sets the table's width and names, and adds a note on the choice.
    """
    columns = _Columns(table.source, names)
    at_label = columns.label(label)
    ignored = columns.ignored(ignore, at_label)
    features = [at for at in columns.with_names if at != at_label and at not in ignored]
    table.set_width(len(features))
    table.names = [names[at].strip() for at in features]
    table.notes.append(columns.note(at_label, features, ignored))
    return at_label, features


class _Columns:
    """A table's header. Columns without a name hold row names, and are never chosen by position."""

    def __init__(self, source: object, names: list[str]) -> None:
        self.source, self.names = source, names
        self.with_names = [at for at, name in enumerate(names) if not is_unnamed(name)]
        self.shown = [quoted(name.strip()) for name in names]

    def label(self, label: str | None) -> int:
        found = self._meant(label)
        if not found:
            problem = (
                f"dataset.label={label!r} is not a column" if label else "no column is named as the label"
            )
            advice = f"Set dataset.label to one of {self._offer()}."
            if UNDECODED in "".join(self.names):
                advice += f" {encoding_advice()}"
            raise InputError(f"{self.source}: {problem}. {advice}")
        if len(found) > 1:
            problem = f"the labels could be in {' or '.join(self.shown[at] for at in found)}"
            has_distinct_names = len({self.names[at].strip() for at in found}) == len(found)
            if has_distinct_names:
                advice = "Set dataset.label to the right one."
            else:
                advice = "Give the label column a name of its own, and set dataset.label to it."
            raise InputError(f"{self.source}: {problem}. {advice}")
        return found[0]

    def ignored(self, ignore: Sequence[str], at_label: int) -> set[int]:
        ignored: set[int] = set()
        for name in ignore:
            meant = set(self._meant(name)) - {at_label}
            if not meant:
                problem = f"dataset.ignore has {name!r}, which is no feature's name"
                raise InputError(f"{self.source}: {problem}. Use {self._offer()}.")
            ignored |= meant
        return ignored

    def note(self, at_label: int, features: list[int], ignored: set[int]) -> str:
        kept = [self.shown[at] for at in features]
        note = f"The labels are in column {self.shown[at_label]}, "
        note += f"and the {counted(len(kept), 'feature')} in {listed(kept, 5)}"
        if ignored:
            note += f"; left out: {listed([self.shown[at] for at in sorted(ignored)])}"
        repeats = [name for name, count in Counter(kept).items() if count > 1]
        if repeats:
            note += f"; these names repeat: {listed(repeats)}"
        return note + "."

    def _meant(self, name: str | None) -> list[int]:
        found = named(self.names, name)
        at = position(name, len(self.with_names))
        if found or at is None:
            return found
        # Counted from 0, a position is unclear after row names: they could count or not.
        is_clear = self.with_names[0] == 0 or str(name).startswith("-")
        return [self.with_names[at]] if is_clear else []

    def _offer(self) -> str:
        names = [self.shown[at] for at in self.with_names]
        return ", ".join(names if len(names) <= 12 else [*names[:8], "…", *names[-3:]])
