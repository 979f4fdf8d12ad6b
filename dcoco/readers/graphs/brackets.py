"""Keeps what stands in brackets together, such as a node that NetworkX writes as (0, 1).

Within brackets, each mark that could end a cell is replaced by a private stand-in until the line is split.
"""

import re
from collections.abc import Iterator

_MARKS = ' \t,;|#%"'
_STAND_INS = "".join(chr(0xF0000 + place) for place in range(len(_MARKS)))  # Unicode's private use.
_HIDE, _SHOW = str.maketrans(_MARKS, _STAND_INS), str.maketrans(_STAND_INS, _MARKS)
_CLOSING = {"(": ")", "[": "]", "{": "}"}

_OPENING = re.compile(r"[(\[{]")
# Brackets do not count within a quoted cell, or within a string as Python prints it in a tuple or a dict.
_OUTSIDE = re.compile(r'(?<![^\s,;|])"[^"]*"|[(\[{]')
_INSIDE = re.compile(r"""(?<=[(\[{ ])(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")(?=[,:)\]}])|[(\[{)\]}]""")


def hide_marks(line: str) -> str:
    """The line with stand-ins for the spaces, commas and other marks within matching brackets."""
    if not _OPENING.search(line):
        return line
    pieces, done = [], 0
    for start, stop in bracketed(line):
        pieces += [line[done:start], line[start:stop].translate(_HIDE)]
        done = stop
    return "".join(pieces) + line[done:]


def show_marks(text: str) -> str:
    """The inverse of `hide_marks`."""
    return text if text.isascii() else text.translate(_SHOW)


def bracketed(line: str) -> Iterator[tuple[int, int]]:
    """Where each outermost pair of brackets starts and stops, up to a bracket that is never closed."""
    at = 0
    while found := _OUTSIDE.search(line, at):
        at = found.end()
        if found[0] in _CLOSING:
            stop = _end_of_brackets(line, found.start())
            if stop is None:
                return
            yield found.start(), stop
            at = stop


def _end_of_brackets(line: str, start: int) -> int | None:
    expected: list[str] = []
    for found in _INSIDE.finditer(line, start):
        if found[0] in _CLOSING:
            expected.append(_CLOSING[found[0]])
        elif found[0] == expected[-1]:
            expected.pop()
            if not expected:
                return found.end()
    return None
