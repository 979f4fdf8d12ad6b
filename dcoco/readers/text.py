"""Text files as people save them, made uniform for every reader."""

import codecs
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from dcoco.readers import limits
from dcoco.readers.decompression import decompressed_blocks
from dcoco.support.errors import InputError
from dcoco.support.words import UNDECODED, encoding_advice, normalized

_BYTE_ORDER_MARK = "\ufeff"
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")


@dataclass(frozen=True)
class TextFile:
    """A text file, compressed or not, in any encoding.

    A code page cannot be told from the bytes, and is never guessed. Unless `encoding` is given,
    bytes that are not UTF-8 become UNDECODED: harmless in a comment or a title, and refused by
    the readers wherever they would change the result.

    Attributes:
        section: The config group that messages name, "dataset" or "graph".
        advance: For a progress bar. It is told how many more bytes of the file were read.
    """

    path: Path
    section: str = "dataset"
    encoding: str | None = None
    advance: Callable[[int], object] | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None and not _is_encoding(self.encoding):
            advice = "Use a name such as utf-8, cp1252 or shift_jis."
            raise InputError(f"{self.section}.encoding={self.encoding!r} is not known. {advice}")

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each line ending in \\n, with the number of the run's first line."""
        line, rest = 1, ""
        for text in self._decoded():
            block, newline, rest = (rest + text).rpartition("\n")
            if newline:
                yield line, normalized(block.removeprefix(_BYTE_ORDER_MARK)) + newline
                line += block.count("\n") + 1
            if len(rest) > limits.MAX_LINE_BYTES:
                most = limits.MAX_LINE_BYTES / 2**20
                raise self.refusal(line, f"the line is over {most:g} MB long. Check the file.")
        last = rest.rstrip("\x1a")  # Old Windows tools end a file with Ctrl-Z.
        if last:
            yield line, normalized(last.removeprefix(_BYTE_ORDER_MARK)) + "\n"

    def lines(self) -> Iterator[str]:
        return itertools.chain.from_iterable(block[:-1].split("\n") for _, block in self.blocks())

    def refusal(self, line: int | None, problem: str) -> InputError:
        """The error to raise for a `problem` with this file, or with one of its lines."""
        if UNDECODED in problem:
            problem += " " + encoding_advice(self.section)
        return InputError(f"{self.path}, line {line}: {problem}" if line else f"{self.path}: {problem}")

    def _decoded(self) -> Iterator[str]:
        """The text, piece by piece, with every kind of line end as \\n."""
        blocks = decompressed_blocks(self.path, self.section, self.advance)
        first = next(blocks, b"")
        stated = _marked_encoding(first) or self.encoding
        encoding = stated or _unmarked_encoding(first)
        decoder = codecs.getincrementaldecoder(encoding)("strict" if stated else "replace")
        decode = io.IncrementalNewlineDecoder(decoder, translate=True).decode
        key = f"{self.section}.encoding"
        for raw in itertools.chain([first], blocks, [b""]):
            try:
                text = decode(raw, final=not raw)
            except UnicodeError:
                problem = f"it is not valid {encoding}. Check {key}, or save the file again as UTF-8."
                raise self.refusal(None, problem) from None
            if "\0" in text:
                raise self.refusal(None, f"it is damaged, or not plain text. Save it as text, or set {key}.")
            yield text


def _marked_encoding(start: bytes) -> str | None:
    return next((name for name in _UNICODE if start.startswith(_BYTE_ORDER_MARK.encode(name))), None)


def _is_encoding(name: str) -> bool:
    try:
        return bool("\n".encode(name))
    except (LookupError, TypeError, ValueError):
        return False


def _unmarked_encoding(start: bytes) -> str:
    """What XML declares, or UTF-16 if every other byte tends to be zero, or else UTF-8."""
    declared = _XML_DECLARATION.match(start)
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    name = declared[1].decode() if declared else ""
    if _is_encoding(name) and "<".encode(name) == b"<":
        return name
    even, odd = start[0:4096:2], start[1:4096:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0):
            return name
    return "utf-8"
