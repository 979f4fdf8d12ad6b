"""Fetches a file from a web server or from a folder."""

import shutil
import ssl
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import requests

from dcoco.support.atomic import atomic
from dcoco.support.progress import progress_bar

_TIMEOUT_SECONDS = 15
_BLOCK_BYTES = 2**16

Content = tuple[int | None, Iterator[bytes]]  # The size, if it is known, and the blocks.


class DownloadError(Exception):
    """Why a file could not be fetched, as a clause."""


class NotFoundError(DownloadError):
    """The server or the folder has no file of that name."""


def download(url: str, path: Path, check: Callable[[Path], None]) -> None:
    """Saves `url` as `path`, if it arrives whole and `check` raises nothing. Otherwise nothing is left."""
    with _opened(url) as (size, blocks), atomic(path) as temporary:
        amount = "size not given by the server" if size is None else _shown(size)
        print(f"Downloading {path.name} ({amount}) to {path.parent}.", file=sys.stderr, flush=True)
        free = shutil.disk_usage(path.parent).free
        if size and size > free:
            raise DownloadError(f"it has {_shown(size)}, and only {_shown(free)} are free in {path.parent}")
        with temporary.open("wb") as file, progress_bar(size, "B", path.name) as bar:
            for block in blocks:
                file.write(block)
                bar.update(len(block))
        arrived = temporary.stat().st_size
        if size is not None and arrived != size:
            raise DownloadError(f"the transfer broke off after {arrived:,} of {size:,} bytes")
        check(temporary)


@contextmanager
def _opened(url: str) -> Iterator[Content]:
    is_local = url.startswith("file:") or "://" not in url
    with ExitStack() as stack:
        try:
            size, blocks = stack.enter_context(_open_file(url) if is_local else _open_web(url))
        except (OSError, ValueError) as error:  # The errors of `requests` are among these.
            raise DownloadError(_cause(error)) from None
        yield size, _with_causes(blocks)


def _with_causes(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Turns a failure to read into a `DownloadError`, so that it is not reported as a failure to write."""
    try:
        yield from blocks
    except OSError:
        raise DownloadError("the transfer broke off") from None


@contextmanager
def _open_web(url: str) -> Iterator[Content]:
    headers = {"Accept-Encoding": "identity"}
    with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS) as response:
        if response.status_code != 200:
            kind = NotFoundError if response.status_code == 404 else DownloadError
            raise kind(f"the server answered {response.status_code}")
        length = response.headers.get("Content-Length", "")
        is_known = length.isdecimal() and response.headers.get("Content-Encoding", "identity") == "identity"
        yield int(length) if is_known else None, response.iter_content(_BLOCK_BYTES)


@contextmanager
def _open_file(url: str) -> Iterator[Content]:
    path = _local_path(url)
    if not path.is_file():
        raise NotFoundError(f"there is no file {path}")
    with path.open("rb") as file:
        yield path.stat().st_size, iter(lambda: file.read(_BLOCK_BYTES), b"")


def _local_path(url: str) -> Path:
    if not url.startswith("file:"):
        return Path(url).expanduser()
    parts = urlsplit(url)
    host = "" if parts.netloc in ("", "localhost") else f"//{parts.netloc}"  # A share, on Windows.
    return Path(host + url2pathname(parts.path))


def _cause(error: Exception) -> str:
    errors = requests.exceptions
    chain = list(_chain(error))
    for inner in chain:
        if isinstance(inner, ssl.SSLCertVerificationError):
            return (
                f"the server's certificate is not trusted ({inner.verify_message}). Python 3.13 and later "
                "refuse some certificates that curl and browsers accept. If your network has certificates "
                "of its own, set REQUESTS_CA_BUNDLE to their file"
            )
    if isinstance(error, errors.SSLError):
        return "no secure connection could be set up"
    if isinstance(error, errors.ProxyError):
        return "the proxy cannot be reached, or refused. Check https_proxy and http_proxy"
    if isinstance(error, errors.Timeout):
        return f"the server did not answer within {_TIMEOUT_SECONDS} seconds"
    if isinstance(error, ValueError):
        return "the address is not valid. Set DCOCO_DATA_URL to an http, https or file address, or a folder"
    reason = next((inner.strerror for inner in chain if isinstance(inner, OSError) and inner.strerror), None)
    if isinstance(error, errors.RequestException):
        return f"the connection failed ({reason})" if reason else "the connection failed"
    return str(reason or error)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    """An error, and those that led to it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _shown(size: int) -> str:
    for unit, factor in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if size >= factor:
            return f"{size / factor:.1f} {unit}"
    return f"{size} bytes"
