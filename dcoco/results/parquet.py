"""A parquet file with a JSON object and a checksum in its footer."""

import hashlib
import json
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from dcoco.results.record import Json
from dcoco.support.atomic import atomic
from dcoco.support.errors import InputError

FORMAT = 2
"""The newest format that this dcoco reads. A file is marked with the oldest one that can hold it."""

_METADATA_KEY = b"dcoco"
_CHECKSUM_KEY = b"dcoco_sha256"
_BLANK = b"0" * 64  # Stands in the checksum's place while the checksum is computed.


class NewerFormat(InputError):
    """A file from a later dcoco. It is not damaged, and must not be replaced."""


def write_parquet(path: Path, table: pa.Table, metadata: Json) -> None:
    # Strict JSON has no infinity, which a user's parameter may be, so it is written as a word.
    text = json.dumps(json.loads(json.dumps(metadata), parse_constant=str))
    table = table.replace_schema_metadata({_METADATA_KEY: text, _CHECKSUM_KEY: _BLANK})
    text_columns = [field.name for field in table.schema if "string" in str(field.type)]
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", use_dictionary=text_columns, write_page_checksum=True)
    # Parquet's own checksums leave out its headers and its footer. Ours covers every byte.
    content = sink.getvalue().to_pybytes()
    with atomic(path) as temporary:
        temporary.write_bytes(_replace_last(content, _BLANK, _sha256(content)))


def read_parquet(path: Path) -> tuple[pa.Table, Json]:
    """A file's table and metadata. A damaged, foreign or newer file is refused, and never guessed at."""
    try:
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file, page_checksum_verification=True)
            metadata = _metadata(path, parquet)
            _require_known_format(path, metadata)
            _require_unchanged(path, parquet, file)
            return parquet.read(use_threads=False), metadata
    except InputError:
        raise
    except (OSError, ValueError, RecursionError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or is not parquet"
        raise InputError(f"Cannot read {path}: {cause}.") from error


def _metadata(path: Path, parquet: pq.ParquetFile) -> Any:
    text = (parquet.metadata.metadata or {}).get(_METADATA_KEY)
    # Arrow keeps a second copy. It is all that guards the metadata of a file with no checksum.
    if text != (parquet.schema_arrow.metadata or {}).get(_METADATA_KEY):
        raise InputError(f"{path} is damaged: the two copies of its metadata differ.")
    if text is None:
        raise InputError(f"{path} was not written by dcoco.")
    return json.loads(text)


def _require_known_format(path: Path, metadata: Any) -> None:
    version = metadata.get("format") if isinstance(metadata, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise NewerFormat(f"{path} has format {version}, and this dcoco reads up to {FORMAT}. Upgrade dcoco.")
    if version not in range(1, FORMAT + 1) or metadata.get("kind") not in ("run", "grid", "study"):
        raise InputError(f"{path} is damaged: its metadata names no format that dcoco knows.")


def _require_unchanged(path: Path, parquet: pq.ParquetFile, file: BinaryIO) -> None:
    claimed = parquet.metadata.metadata.get(_CHECKSUM_KEY)
    if claimed is None and _CHECKSUM_KEY not in parquet.schema_arrow.metadata:
        return  # The first files had no checksum.
    file.seek(0)
    if not claimed or _sha256(_replace_last(file.read(), claimed, _BLANK)) != claimed:
        raise InputError(f"{path} is damaged, or was changed after dcoco wrote it: its checksum is wrong.")


def _sha256(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _replace_last(content: bytes, old: bytes, new: bytes) -> bytes:
    return new.join(content.rsplit(old, 1))
