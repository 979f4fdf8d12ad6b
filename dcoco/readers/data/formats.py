"""The formats of data files: how each is recognized, and which module reads it."""

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dcoco.readers.decompression import first_bytes, inner_name
from dcoco.readers.text import TextFile

# Matches a LIBSVM row that has several labels, such as `0,2 1:0.5`.
SEVERAL_LABELS = r"(?m)^[ \t]*([0-9]+(?:, ?[0-9]+)+)(?:[ \t]+[0-9]+:[^\s:,;]+)+[ \t]*$"


@dataclass(frozen=True)
class Format:
    """A format of data files. To add one, write its module and list it in `_ALL` below.

    Attributes:
        module: It has a function `read(file, table, **options)`, and is imported only when needed.
        suffixes: The extensions that mean this format.
        options: The options of `read_dataset` that apply, and are passed to `read`. For a text format also
            list "encoding", which is not passed, because `file` has already decoded the text.
        signature: The bytes with which a binary file starts.
        pattern: What some line of a text file matches.
    """

    name: str
    module: str
    suffixes: tuple[str, ...]
    options: tuple[str, ...]
    signature: bytes | None = None
    pattern: str | None = None

    @property
    def read(self) -> Callable[..., None]:
        return importlib.import_module(f"{__package__}.{self.module}").read


# Patterns are tried in this order, as almost any text passes for CSV.
_ALL = (
    Format("arff", "arff", (".arff",), ("label", "ignore", "encoding"), pattern=r"(?im)^[ \t]*@relation\s"),
    Format(
        "libsvm",
        "libsvm",
        (".libsvm", ".svm", ".svmlight"),
        ("features", "index_base", "encoding"),
        pattern=SEVERAL_LABELS + r"|^[ \t]*[^\s,;#]+[ \t]+(qid|[0-9]+):[^\s:,;]+(\s|$)",
    ),
    Format(
        "csv",
        "delimited",
        (".csv", ".tsv", ".tab"),
        ("label", "ignore", "header", "separator", "decimal", "encoding"),
        pattern=r"(?m)^[^#\n]*[^\s#][,;|\t ]+[^\s#]",
    ),
    Format("parquet", "parquet", (".parquet", ".pq"), ("label", "ignore"), signature=b"PAR1"),
    Format("npz", "matrices", (".npz", ".npy"), ("features", "label")),
    Format("mat", "matrices", (".mat",), ("features", "label"), signature=b"MATL"),
)
FORMATS = {format.name: format for format in _ALL}
_BY_SUFFIX = {suffix: format for format in _ALL for suffix in format.suffixes}


def detect_format(file: TextFile) -> Format:
    """By the extension, or else the first bytes, or else the first block of lines that shows a format."""
    suffix = inner_name(file.path).suffix.lower()
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    start = first_bytes(file.path)
    for format in _ALL:
        if format.signature and start.startswith(format.signature):
            return format
    for _, block in file.blocks():
        for format in _ALL:
            if format.pattern and re.search(format.pattern, block):
                return format
    # Each reader refuses the others' files, so a wrong choice costs only a less helpful message.
    return FORMATS["libsvm"]


def default_name(path: Path) -> str:
    """The file's name. Only suffixes that name a format are dropped, since a9a.t is not a9a."""
    inner = inner_name(path)
    return inner.stem if inner.suffix.lower() in (*_BY_SUFFIX, ".txt", ".dat", ".data") else inner.name
