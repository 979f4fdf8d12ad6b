"""A run or a grid, as its file holds it. docs/reference/results-format.md describes the format."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from dcoco.results.columns import COUNT_COLUMNS, DECISIONS, OPTIONAL_COLUMNS, RUN_COLUMNS
from dcoco.results.metadata import Metadata
from dcoco.results.parquet import read_parquet, write_parquet
from dcoco.results.record import Json, MissingKey
from dcoco.support.arrays import Ints
from dcoco.support.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_NEEDED_IN_A_GRID = ("point", "seed", "status", "avg_loss_worst", "bits", "comm_rounds")


@dataclass(frozen=True)
class Stored:
    """A result's table and its metadata."""

    table: pa.Table
    metadata: Metadata

    def frame(self) -> "DataFrame":
        """The table, with the metadata in its `attrs`."""
        frame = self.table.to_pandas()
        frame.attrs = self.metadata.as_dict()
        return frame

    def values_in(self, round: int) -> dict[str, float]:
        """A run's numbers in one round, by column. Round T also has the worst learner's test scores."""
        numbers = [name for name in self.table.column_names if name != DECISIONS]
        (row,) = self.table.select(numbers).slice(round - 1, 1).to_pylist()
        values = {name: value for name, value in row.items() if value is not None}
        if self.metadata.test and round == len(self.table):
            return self.metadata.test.worst() | values
        return values

    def counts(self, column: str) -> Ints:
        """One of a run's columns of integers. Arrow's `to_numpy` would import pandas."""
        return np.from_dlpack(self.table[column].combine_chunks()).astype(np.int64)

    def write(self, path: Path) -> None:
        write_parquet(path, self.table, self.metadata.as_dict())


def read(path: Path) -> Stored:
    """Open a run's or a grid's file. A damaged, foreign or newer one is refused."""
    return checked(path, *read_parquet(path))


def checked(path: Path, table: pa.Table, document: Json) -> Stored:
    """What `read_parquet` found, if it is a whole run or grid."""
    if document["kind"] == "study":
        raise InputError(f"{path} is a study's table, and not a run or a grid.")
    try:
        stored = Stored(table, Metadata.from_dict(document))
    except MissingKey as error:
        raise InputError(f"{path} is damaged: it lacks {error}.") from None
    missing = _missing(stored)
    if missing:
        raise InputError(f"{path} is damaged: it lacks {', '.join(missing)}.")
    if stored.metadata.kind == "run" and not _has_every_round(stored):
        raise InputError(f"{path} is damaged: it does not hold one row of numbers for each round.")
    return stored


def _missing(stored: Stored) -> list[str]:
    """The columns and keys that a file of its kind must have, and that this one lacks."""
    metadata, config = stored.metadata, stored.metadata.config
    keys: dict[str, object]
    if metadata.kind == "grid":
        columns, keys = list(_NEEDED_IN_A_GRID), {"sweep": metadata.sweep}
    else:
        columns = [name for name in RUN_COLUMNS if name != "regret" or config.regret]
        columns += [metric.name for metric in metadata.metrics]
        if config.decisions:
            columns.append(DECISIONS)
        keys = {"status": metadata.status, "config.seed": config.seed}
    missing = [name for name in columns if name not in stored.table.column_names]
    return missing + [key for key, value in keys.items() if value is None]


def _has_every_round(run: Stored) -> bool:
    table, metrics = run.table, [metric.name for metric in run.metadata.metrics]
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name in (*RUN_COLUMNS, *OPTIONAL_COLUMNS, *metrics):
            expected = pa.int64() if name in COUNT_COLUMNS else pa.float64()
            if column.type != expected:
                return False
        if column.null_count and name not in (*metrics, DECISIONS):
            return False
    return table.num_rows == run.metadata.config.T
