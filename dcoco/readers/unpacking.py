"""The bytes of a user's file, unpacked if need be, within dcoco's limits."""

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

from dcoco.readers.limits import require_unpacked_size
from dcoco.support.errors import InputError

BLOCK_BYTES = 2**19  # Small enough that a block's working arrays stay in the processor's cache.
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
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
    return Path(path.stem if path.suffix.lower() in PACKED_SUFFIXES else path.name)


def first_bytes(path: Path) -> bytes:
    """Enough of the unpacked file to tell its format."""
    with open_unpacked(path) as file:
        return file.read(4096)


def unpacked_blocks(
    path: Path, section: str = "dataset", advance: Callable[[int], object] | None = None
) -> Iterator[bytes]:
    """The content, block by block. `advance` is told how many more bytes of the file itself were read."""
    with open_raw(path) as raw, _unpacked(path, raw) as file:
        packed = path.stat().st_size
        suspect = 8 * max(packed, 2**20)
        size = position = 0
        while block := file.read(BLOCK_BYTES):
            before, size = size, size + len(block)
            require_unpacked_size(path, max(packed, size), section)
            if before <= suspect < size:  # Measuring is far quicker than parsing on.
                require_bounded(path, section)
            if advance:
                advance(raw.tell() - position)
                position = raw.tell()
            yield block


def require_bounded(path: Path, section: str = "dataset") -> None:
    """Unpacks the file without keeping it, to refuse one that is too large."""
    with open_raw(path) as raw, _unpacked(path, raw) as file:
        require_unpacked_size(path, path.stat().st_size, section)
        while file is not raw and file.read(BLOCK_BYTES):
            require_unpacked_size(path, file.tell(), section)


@contextmanager
def open_unpacked(path: Path) -> Iterator[Any]:
    with open_raw(path) as raw, _unpacked(path, raw) as file:
        yield file


@contextmanager
def open_raw(path: Path) -> Iterator[BufferedReader]:
    """Opens the file as it is, and turns a failure to read or unpack it into a message."""
    try:
        with path.open("rb") as raw:
            yield raw
    except PermissionError:
        raise InputError(f"{path} may not be read. Check its permissions.") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is damaged or cut short ({error}). Get a new copy.") from None


def _unpacked(path: Path, raw: BufferedReader) -> Any:
    """Goes by the file's first bytes, not its name: browsers unpack files without renaming them."""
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
        raise InputError(f"{path} is an archive of {len(names)} files. Unpack it and name one of them.")
    try:
        return archive.open(names[0])
    except RuntimeError as error:  # A password, or a packing method that Python lacks.
        raise InputError(f"{path} cannot be unpacked ({error}). Unpack it yourself.") from None
