"""Users' text, as it is compared and as messages show it."""

import re
import unicodedata
from collections.abc import Sequence

UNDECODED = "\N{REPLACEMENT CHARACTER}"
NUMERAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
MISSING = ("", "?", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null")  # As `folded` gives them.

_LOOKALIKES = {
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{IDEOGRAPHIC SPACE}": " ",
    "\N{MINUS SIGN}": "-",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",  # A byte-order mark, which joining files leaves in mid-text.
    "\N{LEFT-TO-RIGHT MARK}": "",
    "\N{RIGHT-TO-LEFT MARK}": "",
}
# As East Asian keyboards type them. Full NFKC would also turn 10² into 102.
_FULL_WIDTH = re.compile("[０-９Ａ-Ｚａ-ｚ＋－．]")


def normalized(text: str) -> str:
    """`text` with the usual characters in place of look-alikes, such as a no-break space."""
    if text.isascii():
        return text
    for lookalike, meant in _LOOKALIKES.items():
        text = text.replace(lookalike, meant)
    text = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return unicodedata.normalize("NFC", text)


def folded(name: str) -> str:
    """The form in which names are compared: without stray spaces or letter case."""
    return " ".join(normalized(name).split()).casefold()


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …, as pandas and R number rows and columns."""
    return any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def counted(number: int, noun: str) -> str:
    """As in "1 run" and "2,000 runs"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(items: list[str], most: int = 8) -> str:
    """The first `most` items, with commas between them, and … if there are more."""
    return ", ".join(items[:most]) + (", …" if len(items) > most else "")


def encoding_advice(section: str = "dataset") -> str:
    return f"The file is not in UTF-8: set {section}.encoding, such as cp1252 for Western Europe."


def joined(words: Sequence[str], conjunction: str = "and") -> str:
    """The words as a list in a sentence, such as "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last
