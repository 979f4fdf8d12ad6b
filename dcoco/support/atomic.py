"""Writes a file so that it is either whole or absent, and locks a path against other processes."""

import os
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path
from weakref import WeakSet

from dcoco.support.errors import InputError

TEMPORARY = ".*.part"
LEASE_SECONDS = 10.0  # Without locks, a holder that is silent for this long counts as dead.

_POLL_SECONDS = 0.05
_REPLACE_ATTEMPTS = 40 if sys.platform == "win32" else 1

_LOCK_FILES: WeakSet[FileIO] = WeakSet()


def _close_lock_files() -> None:
    """A forked worker that outlives its parent must not keep the parent's locks."""
    for file in _LOCK_FILES:
        file.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_lock_files)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which replaces `path` once it is complete and on disk."""
    temporary = path.with_name(TEMPORARY.replace("*", uuid.uuid4().hex))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        _replace(temporary, path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Cannot write {path}: {cause}. Free some space or choose another folder, then run the same "
            "command again. Finished work is kept."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _replace(temporary: Path, path: Path) -> None:
    """Windows refuses while either file is open elsewhere, as in a reader or a virus scanner."""
    for _ in range(_REPLACE_ATTEMPTS - 1):
        with suppress(PermissionError):
            temporary.replace(path)
            return
        time.sleep(_POLL_SECONDS)
    temporary.replace(path)


@contextmanager
def locked(path: Path, waiting: Callable[[], object] = lambda: None) -> Iterator[bool]:
    """Hold a lock on `path` within a `with` block. A process that dies loses its lock.

    On a file system without locks, a lease file stands in for one. See `_leased`.

    Args:
        waiting: It is called once if another process has the lock, for example to tell the user.

    Yields:
        Whether no other process can hold the lock too. That is certain only with the system's own lock.
    """
    with ExitStack() as held:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = held.enter_context(path.open("ab", buffering=0))
            _LOCK_FILES.add(file)
            _lock(file, waiting)
            alone = True
        except OSError:  # A file system without locks.
            alone = False
            with suppress(OSError):  # Where nothing can be written, the writing itself says so.
                held.enter_context(_leased(path.with_name(f"{path.name}.lease"), waiting))
        yield alone


if sys.platform == "win32":
    import msvcrt

    def _lock(file: FileIO, waiting: Callable[[], object]) -> None:
        """Take the system's lock, which ends when the file is closed or the process dies."""
        if not _try_to_lock(file):
            waiting()
            while not _try_to_lock(file):
                time.sleep(_POLL_SECONDS)

    def _try_to_lock(file: FileIO) -> bool:
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    def _lock(file: FileIO, waiting: Callable[[], object]) -> None:
        """Take the system's lock, which ends when the file is closed or the process dies."""
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            waiting()
            fcntl.flock(file.fileno(), fcntl.LOCK_EX)


@contextmanager
def _leased(path: Path, waiting: Callable[[], object]) -> Iterator[None]:
    """A lock made of a plain file, which its holder keeps changing.

    A file that stops changing for `LEASE_SECONDS` is taken over. So the machines' clocks need not agree.
    """
    token, released = uuid.uuid4().hex.encode(), threading.Event()
    _take_lease(path, token, waiting)
    renewal = threading.Thread(target=_renew_lease, args=(path, token, released), daemon=True)
    renewal.start()
    try:
        yield
    finally:
        released.set()
        renewal.join()
        with suppress(OSError):
            if path.read_bytes().startswith(token):
                path.unlink()


def _take_lease(path: Path, token: bytes, waiting: Callable[[], object]) -> None:
    last_content, last_change, announced = None, time.monotonic(), False
    while True:
        with suppress(FileExistsError), path.open("xb") as file:
            file.write(token)
            return
        with suppress(FileNotFoundError):
            content = path.read_bytes()
            if content != last_content:
                if last_content is not None and not announced:  # Only a change shows that the holder lives.
                    waiting()
                    announced = True
                last_content, last_change = content, time.monotonic()
        if time.monotonic() - last_change > LEASE_SECONDS:
            path.unlink(missing_ok=True)
            last_change = time.monotonic()
        time.sleep(LEASE_SECONDS / 100)


def _renew_lease(path: Path, token: bytes, released: threading.Event) -> None:
    while not released.wait(LEASE_SECONDS / 20):
        # Opening and closing is what makes a network file system show a change to other hosts.
        with suppress(OSError), path.open("r+b") as file:
            if file.read(len(token)) == token:
                file.write(os.urandom(8))


def require_writable(folder: Path, key: str) -> None:
    """Refuse a folder that results could not go into, before any work is spent on them."""
    try:
        nearest = next(filter(_is_there, (folder.absolute(), *folder.absolute().parents)))
    except OSError as error:
        raise InputError(
            f"Nothing can be written in {folder}: {error.strerror}. Choose another {key}."
        ) from None
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        cause = "read-only" if nearest.is_dir() else "not a folder"
        raise InputError(f"Nothing can be written in {folder}: {nearest} is {cause}. Choose another {key}.")


def _is_there(path: Path) -> bool:
    return path.exists() or path.is_symlink()  # A broken link is in the way too.
