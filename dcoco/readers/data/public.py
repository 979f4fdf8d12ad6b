"""The public data sets: found on disk, or downloaded on first use."""

import logging
import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from scipy import sparse

from dcoco.problem.examples.dataset import Dataset
from dcoco.readers.data.files import read_dataset
from dcoco.readers.unpacking import file_sha256
from dcoco.support import paths
from dcoco.support.cache import cached
from dcoco.support.errors import InputError, one_of

BASE_URL = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary/"  # Or $DCOCO_DATA_URL.
_TIMEOUT_SECONDS = 15


@dataclass(frozen=True)
class PublicFile:
    """A LIBSVM file as it is published. Unpacked, it is named after its data set."""

    file_name: str
    features: int
    sha256: str
    unpacked_sha256: str | None = None


PUBLIC_FILES = {
    "a9a": PublicFile("a9a", 123, "f5d5ffd8d865ff41328e7ee043e4b020816914ff6843ff15b98905ddbedce906"),
    "ijcnn1": PublicFile(
        "ijcnn1.bz2",
        22,
        "450dee8470b168e47b9fae1fc160396b8a809c675737837fce3acd51dcdc0481",
        "16506cad788cf7c9607454150ed1994788204bac2ff4c9cb3b320036b6950d3f",
    ),
}


def load_public(
    name: str, data_dir: Any = None, *, target: str = "binary", prepare: bool = False, test: Any = None
) -> Dataset:
    """Reads a9a or ijcnn1 from `data_dir` or the cache, after downloading it if it is in neither.

    `test`, `target` and `prepare` are those of `read_dataset`. `test` may also name a file in `data_dir`.
    """
    public = PUBLIC_FILES[one_of("dataset", name, PUBLIC_FILES)]
    if not isinstance(data_dir, str | os.PathLike | None):
        raise InputError(f"data_dir={data_dir!r} is not valid. Set it to the path of a folder.")
    if os.path.isfile(folder := Path(os.path.expanduser(data_dir or paths.default_data_dir())).absolute()):
        raise InputError(f"data_dir: {folder} is a file. Give the folder that holds {public.file_name}.")
    folders = (folder, paths.cache_dir() / "data")
    copies = (place / file_name for place in folders for file_name in (name, public.file_name))
    path = next(filter(os.path.isfile, copies), None) or _download(public, folders)
    if (checksum := file_sha256(path)) not in (public.sha256, public.unpacked_sha256):
        mend = f"Remove it to have it downloaded from {_url(public)}, or read it as it is with dataset=file."
        raise InputError(f"{path} is damaged, or is not the published {name}: its checksum differs. {mend}")
    if isinstance(test, str) and not os.path.exists(test) and os.path.isfile(folder / test):
        test = folder / test
    read = partial(read_dataset, path, name=name, features=public.features)
    if (target, prepare, test) != ("binary", False, None):
        return read(target=target, prepare=prepare, test=test)
    kept = cached(f"parsed/{checksum}", lambda: _arrays(read()))  # Parsing would slow a short run.
    features = sparse.csr_array((kept["data"], kept["indices"], kept["indptr"]), tuple(kept["shape"]))
    return Dataset(name, features, kept["labels"], file_sha256=checksum)


def _arrays(data: Dataset) -> dict[str, Any]:
    parts = {part: getattr(data.features, part) for part in ("data", "indices", "indptr", "shape")}
    return parts | {"labels": data.labels}


def _url(public: PublicFile) -> str:
    return f"{(os.environ.get('DCOCO_DATA_URL') or BASE_URL).rstrip('/')}/{public.file_name}"


def _download(public: PublicFile, folders: tuple[Path, ...]) -> Path:
    """Downloads into the first of `folders` that can be written to."""
    import pooch  # Slow to import, and rarely needed.

    def refusal(cause: str) -> InputError:
        return InputError(
            f"{public.file_name} is not in {folders[0]}, and could not be downloaded: {cause}. "
            f"Get it from {_url(public)} and put it in that folder, or set data_dir to a folder that has it."
        )

    if (target := next(filter(_is_writable, folders), None)) is None:
        raise refusal("neither that folder nor the cache can be written to")
    level = (logger := pooch.get_logger()).level
    logger.setLevel(logging.WARNING)  # The bar says enough, and a failure gets one message.
    downloader = pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT_SECONDS, chunk_size=2**16)
    try:
        path = pooch.retrieve(_url(public), public.sha256, public.file_name, target, downloader=downloader)
        return Path(path)
    except OSError as error:  # The errors of requests are among these.
        if (response := getattr(error, "response", None)) is not None:
            raise refusal(f"the server answered {response.status_code}") from None
        raise refusal(error.strerror or "the connection failed") from None
    except ValueError:
        raise refusal("what arrived has the wrong checksum") from None
    finally:
        logger.setLevel(level)


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False
