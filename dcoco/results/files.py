"""Parquet files that carry their provenance. docs/results.md describes the format."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

from dcoco.errors import InputError
from dcoco.results.atomic import atomic

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 1
METADATA_KEY = b"dcoco"

RUN_COLUMNS = (
    "round",
    "comm_rounds",
    "bits",
    "loss",
    "avg_loss",
    "avg_loss_worst",
    "consensus_error",
    "regret",
)
_REQUIRED_COLUMNS = {
    "run": RUN_COLUMNS,
    "grid": ("point", "seed", "status", "avg_loss_worst", "bits", "comm_rounds"),
    "study": (),
}
_DESCRIPTION = {"key": str, "label": str, "config": dict, "params": dict, "data": dict, "network": dict}
_REQUIRED_METADATA = {
    "run": {**_DESCRIPTION, "status": str},
    "grid": {**_DESCRIPTION, "sweep": dict},
    "study": {},
}

Metadata = dict[str, Any]


class NewerFormat(InputError):
    """A file from a later dcoco. It is not damaged, and must not be replaced."""


@dataclass(frozen=True)
class Stored:
    """A file's table and its metadata."""

    table: pa.Table
    metadata: Metadata

    def frame(self) -> "DataFrame":
        """The table, with the metadata in its `attrs`."""
        frame = self.table.to_pandas()
        frame.attrs = dict(self.metadata)
        return frame

    def write(self, path: Path) -> None:
        text = json.dumps(self.metadata, allow_nan=False)
        table = self.table.replace_schema_metadata({METADATA_KEY: text})
        words = [field.name for field in table.schema if "string" in str(field.type)]
        with atomic(path) as temporary, temporary.open("wb") as file:
            pq.write_table(table, file, compression="zstd", use_dictionary=words, write_page_checksum=True)


def read(path: Path) -> Stored:
    """Open one of dcoco's files. A damaged, foreign or newer one is refused, and never guessed at."""
    try:
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file, page_checksum_verification=True)
            metadata = _checked_metadata(path, parquet.schema_arrow)
            table = parquet.read(use_threads=False)
    except InputError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or is not parquet"
        raise InputError(f"Cannot read {path}: {cause}.") from error
    if metadata["kind"] == "run" and table.num_rows != metadata["config"].get("T"):
        raise InputError(
            f"{path} does not hold one row for each round, so it was changed after dcoco wrote it."
        )
    return Stored(table, metadata)


def _checked_metadata(path: Path, schema: pa.Schema) -> Metadata:
    text = (schema.metadata or {}).get(METADATA_KEY)
    if text is None:
        raise InputError(f"{path} was not written by dcoco.")
    metadata = json.loads(text)
    version = metadata.get("format") if isinstance(metadata, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise NewerFormat(f"{path} has format {version}, and this dcoco reads up to {FORMAT}. Upgrade dcoco.")
    if version != FORMAT or str(metadata.get("kind")) not in _REQUIRED_COLUMNS:
        raise InputError(f"{path} is damaged: its metadata names no format that dcoco knows.")
    kind = metadata["kind"]
    missing = [name for name in _REQUIRED_COLUMNS[kind] if name not in schema.names]
    missing += [
        key for key, wanted in _REQUIRED_METADATA[kind].items() if not isinstance(metadata.get(key), wanted)
    ]
    if missing:
        raise InputError(f"{path} is damaged: it lacks {', '.join(missing)}.")
    return metadata
