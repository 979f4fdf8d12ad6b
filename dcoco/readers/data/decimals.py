"""Numbers in a table, whether they have a decimal point or a decimal comma."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dcoco.problem.examples.labels import Place
from dcoco.readers.data.cells import matches, text_bytes, to_floats
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.words import quoted

_ONLY_GROUPING_MARKS = " '’"


def _grouped(marks: str) -> str:
    """Matches a whole number whose thousands are set off by one of `marks`."""
    return f"[+-]?[1-9][0-9]{{0,2}}([{marks}][0-9]{{3}})+"


_NUMBER_IN_ANY_STYLE = "[+-]?[0-9]+([., '’][0-9]{3})*[.,][0-9]+|" + _grouped(_ONLY_GROUPING_MARKS)


class Decimals:
    """Reads numbers chunk by chunk, and makes sure that the whole file agrees on one decimal mark.

    Args:
        stated: The user's decimal mark. With it, the other mark may group thousands.
        separator: What separates the cells. Semicolons come from countries where 1.234 may be 1234.
    """

    def __init__(self, stated: str | None, separator: str) -> None:
        self._stated = stated
        # The marks that, for all that was read so far, could be grouping thousands.
        self._might_group = {",", "."} if separator == ";" else {","}
        self._first_uses: dict[str, str] = {}  # For each mark: where it first appears in a number, in words.

    def read(self, cells: pa.Array, place: Place) -> Floats:
        content = text_bytes(cells).to_pybytes()
        marks = [mark for mark in ".," if mark.encode() in content]
        ungrouped = _without_grouping(cells, self._stated) if self._stated else cells
        numbers = to_floats(pc.replace_substring(ungrouped, ",", ".") if "," in marks else ungrouped)
        self._require_no_other_style(cells, numbers, place)
        if not self._stated:
            for mark in marks:
                self._note_use(mark, cells, numbers, place)
        if len(self._first_uses) > 1:
            problem = f"{self._first_uses[',']} has a comma, and {self._first_uses['.']} has a point"
            advice = "Write them alike or, if one mark groups thousands, set dataset.decimal to the other."
            raise InputError(f"{problem}. {advice}")
        return numbers

    def finish(self) -> list[str]:
        """Notes on the decimal mark, once every chunk is read."""
        for mark, use in self._first_uses.items():
            if mark in self._might_group:
                advice = "Set dataset.decimal to point or comma."
                raise InputError(f"{use} could have decimals or thousands. {advice}")
        return ["Numbers have a decimal comma."] if "," in self._first_uses else []

    def _require_no_other_style(self, cells: pa.Array, numbers: Floats, place: Place) -> None:
        """A number in another style must not pass for text."""
        unread = np.flatnonzero(np.isnan(numbers))
        first = _first_true(matches(cells.take(unread), _NUMBER_IN_ANY_STYLE)) if len(unread) else None
        if first is None:
            return
        if self._stated:
            advice = f"Check dataset.decimal, which is {self._stated!r}."
        else:
            advice = "If its thousands are grouped, set dataset.decimal to point or comma."
        at = unread[first]
        raise InputError(f"{place(at)}: {quoted(cells[at].as_py())} is not a number. {advice}")

    def _note_use(self, mark: str, cells: pa.Array, numbers: Floats, place: Place) -> None:
        """Records the first number with `mark`, and whether some number shows that it is a decimal mark."""
        if mark in self._first_uses and mark not in self._might_group:
            return
        has_mark = pc.and_(pa.array(~np.isnan(numbers)), pc.match_substring(cells, mark))
        first = _first_true(has_mark)
        if first is None:
            return
        self._first_uses.setdefault(mark, f"{place(first)}: {quoted(cells[first].as_py())}")
        if not pc.all(matches(cells.filter(has_mark), _grouped(mark))).as_py():
            self._might_group.discard(mark)


def _without_grouping(cells: pa.Array, decimal: str) -> pa.Array:
    """Drops the marks between thousands. A misplaced one leaves something that is no number."""
    marks = ".,".replace(decimal, "") + _ONLY_GROUPING_MARKS
    is_grouped = matches(cells, f"{_grouped(marks)}({re.escape(decimal)}[0-9]*)?")
    ungrouped = pc.replace_substring_regex(cells, f"[{marks}]", "")
    spoiled = pc.replace_substring_regex(cells, f"[{marks}]", "!")
    return pc.if_else(is_grouped, ungrouped, spoiled)


def _first_true(flags: pa.Array) -> int | None:
    at = pc.index(flags, True).as_py()
    return at if at >= 0 else None
