"""Files that are either whole or absent."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dcoco.errors import InputError

TEMPORARY = ".*.part"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which replaces `path` once it is complete and on disk."""
    temporary = path.with_name(TEMPORARY.replace("*", uuid.uuid4().hex))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Cannot write {path}: {cause}. Free some space or choose another folder, then run the same "
            "command again. Finished work is kept."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def require_writable(folder: Path, key: str) -> None:
    """Refuse a folder that results could not go into, before any work is spent on them."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        cause = "read-only" if nearest.is_dir() else "a file, not a folder"
        raise InputError(f"Nothing can be written in {folder}: {nearest} is {cause}. Choose another {key}.")
