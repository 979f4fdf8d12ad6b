"""A file's SHA-256, remembered for as long as the file is unchanged, so that it is hashed only once."""

import hashlib
import json
import os
import re
import time
from contextlib import suppress
from pathlib import Path

from dcoco.readers.decompression import open_raw
from dcoco.readers.limits import require_decompressed_size
from dcoco.support import paths
from dcoco.support.atomic import atomic
from dcoco.support.errors import InputError
from dcoco.support.progress import progress_bar

LARGE_FILE_BYTES = 4 * 2**20  # A smaller file is quick to read again.
SETTLED_SECONDS = 2  # Some file systems count time so coarsely that a newer file may yet change unnoticed.
_BLOCK_BYTES = 2**20

Stamp = list[int]  # Only ever compared as a whole. It is a list, as JSON gives it back.


def is_large(path: Path) -> bool:
    return path.stat().st_size >= LARGE_FILE_BYTES


def stamp(path: Path) -> Stamp:
    """What the system changes whenever a file is written or replaced."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]


def file_sha256(path: Path) -> str:
    require_decompressed_size(path, path.stat().st_size)
    if not is_large(path):
        with open_raw(path) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    current = stamp(path)
    known_stamp, checksum = _remembered(path)
    if checksum and known_stamp == current:
        return checksum
    is_settled = time.time() - path.stat().st_mtime >= SETTLED_SECONDS
    checksum = _hash_with_progress(path)
    with suppress(InputError), atomic(_record(path)) as temporary:
        temporary.write_text(json.dumps([current if is_settled else None, checksum]))
    return checksum


def last_sha256(path: Path) -> str | None:
    """The checksum that a large file had when it was last read, whether or not it has changed since."""
    _, checksum = _remembered(path)
    return checksum


def _remembered(path: Path) -> tuple[Stamp | None, str | None]:
    with suppress(OSError, ValueError, TypeError):
        known_stamp, checksum = json.loads(_record(path).read_bytes())
        if re.fullmatch("[0-9a-f]{64}", checksum):
            return known_stamp, checksum
    return None, None


def _record(path: Path) -> Path:
    name = hashlib.sha256(os.fsencode(path.resolve())).hexdigest()
    return paths.cache_dir() / "checksums" / f"{name}.json"


def _hash_with_progress(path: Path) -> str:
    digest = hashlib.sha256()
    with open_raw(path) as file, progress_bar(path.stat().st_size, "B", f"Checking {path.name}") as bar:
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
            bar.update(len(block))
    return digest.hexdigest()
