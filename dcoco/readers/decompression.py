"""The bytes of a user's file, decompressed if need be, within dcoco's limits."""

import bz2
import gzip
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from io import BufferedReader
from pathlib import Path
from typing import Any

from dcoco.readers.limits import require_decompressed_size
from dcoco.support.errors import InputError

BLOCK_BYTES = 2**19  # Small enough that a block's working arrays stay in the processor's cache.
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_ZIP_SIGNATURE = b"PK\3\4"
_OPENERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d": bz2.open, rb"\xfd7zXZ\0": lzma.open}


def existing_file(key: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or value == "":
        raise InputError(f"{key}={value!r} is not valid. Set it to the path of a file.")
    path = Path(os.path.expanduser(value))
    if not os.path.exists(path):
        raise InputError(f"{key}: there is no file {path.absolute()}. Check the path.")
    if not path.is_file():
        raise InputError(f"{key}: {path} is a folder, or not a regular file. Give the path of a file.")
    return path


def inner_name(path: Path) -> Path:
    """The file's name without a suffix such as .gz."""
    return Path(path.stem if path.suffix.lower() in COMPRESSED_SUFFIXES else path.name)


def first_bytes(path: Path) -> bytes:
    """Enough of the decompressed file to tell its format."""
    with open_decompressed(path) as file:
        return file.read(4096)


def decompressed_blocks(
    path: Path, section: str = "dataset", advance: Callable[[int], object] | None = None
) -> Iterator[bytes]:
    """The content, block by block. `advance` is told how many more bytes of the file itself were read."""
    with open_raw(path) as raw, _decompressed(path, raw) as file:
        size_on_disk = path.stat().st_size
        suspicious_size = 8 * max(size_on_disk, 2**20)
        size = position = 0
        while block := file.read(BLOCK_BYTES):
            before, size = size, size + len(block)
            require_decompressed_size(path, max(size_on_disk, size), section)
            # A file that expands this much may pass the limit, which is far quicker to measure than to parse.
            if before <= suspicious_size < size:
                require_bounded(path, section)
            if advance:
                advance(raw.tell() - position)
                position = raw.tell()
            yield block


def require_bounded(path: Path, section: str = "dataset") -> None:
    """Decompresses the file without keeping it, to refuse one that is too large."""
    with open_raw(path) as raw, _decompressed(path, raw) as file:
        require_decompressed_size(path, path.stat().st_size, section)
        while file is not raw and file.read(BLOCK_BYTES):
            require_decompressed_size(path, file.tell(), section)


@contextmanager
def open_decompressed(path: Path) -> Iterator[Any]:
    with open_raw(path) as raw, _decompressed(path, raw) as file:
        yield file


@contextmanager
def open_raw(path: Path) -> Iterator[BufferedReader]:
    """Opens the file as it is, and turns a failure to read or decompress it into a message."""
    try:
        with path.open("rb") as raw:
            yield raw
    except PermissionError:
        raise InputError(f"{path} may not be read. Check its permissions.") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Get a new copy.") from None


def _decompressed(path: Path, raw: BufferedReader) -> Any:
    """A context manager for the file's content.

    The compression is told from the first bytes, since browsers decompress files without renaming them.
    """
    start = raw.peek(6)
    if start.startswith(_ZIP_SIGNATURE):
        return _only_member(path, zipfile.ZipFile(raw))
    for signature, opener in _OPENERS.items():
        if re.match(signature, start):
            return opener(raw)
    return nullcontext(raw)


def _only_member(path: Path, archive: zipfile.ZipFile) -> Any:
    names = [name for name in archive.namelist() if not (name.endswith("/") or name.startswith("__MACOSX"))]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError(f"{path} is a spreadsheet or another office document. Save it as CSV.")
    if len(names) != 1:
        raise InputError(f"{path} is an archive of {len(names)} files. Extract it and name one of them.")
    try:
        return archive.open(names[0])
    except RuntimeError as error:  # A password, or a compression method that Python lacks.
        raise InputError(f"{path} cannot be decompressed ({error}). Decompress it yourself.") from None
