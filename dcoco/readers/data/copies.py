"""Copies of the public files on this machine: where they are, and whether they are intact."""

import hashlib
import os
import re
import shlex
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from dcoco.readers.data import checksums
from dcoco.readers.data.catalogue import PublicFile
from dcoco.readers.decompression import first_bytes, open_raw
from dcoco.support import paths
from dcoco.support.atomic import atomic, locked
from dcoco.support.errors import InputError

SITE = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"
_LIBSVM_START = re.compile(rb"\s*([-+.\deE]+\s+)+\d+:")  # Rows that have only a label may come first.


class DataFolder:
    """The user's `data_dir`. The cache stands in for it where it cannot be written to."""

    def __init__(self, data_dir: Any) -> None:
        if not isinstance(data_dir, str | os.PathLike | None):
            raise InputError(f"data_dir={data_dir!r} is not valid. Set it to the path of a folder.")
        self.path = Path(os.path.expanduser(data_dir or paths.default_data_dir())).absolute()
        if os.path.isfile(self.path):
            raise InputError(f"data_dir: {self.path} is a file. Give the folder that holds the data files.")
        self._folders = (self.path, paths.cache_dir() / "data")

    def verified_copy(self, public: PublicFile, task: str) -> Path:
        """The path of a file, which is downloaded if there is no copy."""
        path = self._find(public) or self._download_in_turn(public, task)
        if public.checksums:
            _require_published(path, public, task)
        else:
            _require_as_first_seen(path)
        return path

    def _find(self, public: PublicFile) -> Path | None:
        copies = (
            folder / name for folder in self._folders for name in (public.decompressed_name, *public.names)
        )
        return next(filter(os.path.isfile, copies), None)

    def _download_in_turn(self, public: PublicFile, task: str) -> Path:
        """Jobs that start together share one download."""
        lock = paths.cache_dir() / "locks" / f"{public.decompressed_name}.lock"
        waiting = f"Waiting for another process that is downloading {public.names[0]}."
        with locked(lock, lambda: print(waiting, file=sys.stderr)):
            return self._find(public) or self._download(public, task)

    def _download(self, public: PublicFile, task: str) -> Path:
        from dcoco.readers.data.download import DownloadError, NotFoundError, download  # Slow to import.

        def check(path: Path) -> None:
            fault = _fault_of_download(path, public)
            if fault:
                raise DownloadError(fault)

        folder = next(filter(_is_writable, self._folders), None)
        if folder is None:
            raise self._refusal(public.names[0], task, "neither that folder nor the cache can be written to")
        not_found = []
        for name in public.names:
            try:
                download(_url(name, task), folder / name, check)
            except NotFoundError as error:
                not_found.append(error)
            except DownloadError as error:
                raise self._refusal(name, task, str(error)) from None
            else:
                return folder / name
        raise self._refusal(public.names[0], task, str(not_found[0]))

    def _refusal(self, name: str, task: str, cause: str) -> InputError:
        url = _url(name, task)
        if not url.startswith(("http://", "https://")):  # A mirror that failed is no place to send anyone.
            url = f"{SITE}/{task}/{name}"
        command = shlex.join(["curl", "-fL", "--create-dirs", "-o", str(self.path / name), url])
        return InputError(
            f"{name} is not in {self.path}, and could not be downloaded: {cause}. Set data_dir to a folder "
            f"that has it, or fetch it by hand, with a browser or with: {command}"
        )


def _url(name: str, task: str) -> str:
    mirror = os.environ.get("DCOCO_DATA_URL")
    return f"{mirror.rstrip('/')}/{name}" if mirror else f"{SITE}/{task}/{name}"


def _fault_of_download(path: Path, public: PublicFile) -> str | None:
    if public.checksums:
        with path.open("rb") as file:
            is_published = hashlib.file_digest(file, "sha256").hexdigest() in public.checksums
        return None if is_published else "what arrived has the wrong checksum"
    return None if _starts_as_libsvm(path) else "what arrived is no LIBSVM file, but perhaps a sign-in page"


def _starts_as_libsvm(path: Path) -> bool:
    try:
        return bool(_LIBSVM_START.match(first_bytes(path)))
    except InputError:
        return False


def _require_published(path: Path, public: PublicFile, task: str) -> None:
    if checksums.file_sha256(path) not in public.checksums:
        raise InputError(
            f"{path} is damaged, or is not the published {public.decompressed_name}: its checksum differs. "
            f"Remove it to have it downloaded from {_url(public.names[0], task)}, or read it as it is with "
            "dataset=file."
        )


def _require_as_first_seen(path: Path) -> None:
    """Verifies a file against the checksum of its first copy, which is recorded as `sha256sum` writes it."""
    checksum = checksums.file_sha256(path)
    beside = path.with_name(f"{path.name}.sha256")
    folder_key = hashlib.sha256(os.fsencode(path.parent.resolve())).hexdigest()[:16]
    records = (beside, paths.cache_dir() / "checksums" / folder_key / beside.name)
    record = next(filter(os.path.isfile, records), None)
    if record is None:
        if _starts_as_libsvm(path):  # Any other file is about to be refused, and will be replaced.
            _write_first(records, f"{checksum}  {path.name}\n")
        return
    with open_raw(record) as file:
        recorded = file.read(len(checksum))
    if recorded.lower() != checksum.encode():
        raise InputError(
            f"{path} is damaged, or has changed since its first use: its checksum differs from that in "
            f"{record}. Remove the file to have it downloaded again, or remove that record to accept it."
        )


def _write_first(records: tuple[Path, ...], text: str) -> None:
    """Writes the first of the files that can be written."""
    for record in records:
        if not _is_writable(record.parent):
            continue
        with suppress(InputError):
            with atomic(record) as temporary:
                temporary.write_bytes(text.encode())
            return


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.name == "posix" and not folder.stat().st_mode & 0o222:  # Read-only, though root could write.
            return False
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False
