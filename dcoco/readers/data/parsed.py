"""The cache of parsed files. A large file is parsed once, and later runs map its arrays from disk.

An entry is a folder of .npy files and a description, which is written last and lists their checksums.
Whatever fails a checksum is parsed again. An entry holds the table as it was read, before its labels are
mapped or its features prepared, so it serves for any `positive`, `prepare` and test file.
"""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from dcoco.problem.examples.labels import DistinctLabel, Label
from dcoco.problem.examples.table import Table
from dcoco.support import paths
from dcoco.support.atomic import locked
from dcoco.support.errors import InputError, warn
from dcoco.support.mapped import array_sha256, is_mapped, map_array, write_array

FORMAT = 1  # Raise it when an entry's files change, or when a reader's result for some file changes.
LEAST_MAPPED_BYTES = 2**25  # A smaller entry is loaded into memory.
_DESCRIPTION = "description"


@dataclass(frozen=True)
class _Description:
    """A `Table` without its arrays.

    Attributes:
        labels: For each distinct label: the label, its name, and where it first appears, without the path.
        checksums: Those of the arrays, by name.
    """

    size: int
    width: int
    base: int
    names: list[str]
    notes: list[str]
    categorical: list[int]
    labels: list[tuple[Label, str, str]]
    checksums: dict[str, str]


def fill_table(table: Table, file_sha256: str, options: object, parse: Callable[[], None]) -> None:
    """Fills `table` from the cache, or else by calling `parse`, and then keeps it there.

    Args:
        options: All else that decides what `parse` finds. Its `repr` is part of the entry's name.
    """
    key = hashlib.sha256(repr((FORMAT, options)).encode()).hexdigest()[:16]
    entry = _entries_of(file_sha256) / key
    if _load(table, entry):
        return
    with locked(entry.with_suffix(".lock"), lambda: _say_waiting(table)):
        if _load(table, entry):  # Another process had its turn first.
            return
        if _make_empty(entry):
            _parse_into(entry, table, parse)
        else:
            parse()


def forget(file_sha256: str) -> None:
    """Deletes the entries of a file that has changed."""
    shutil.rmtree(_entries_of(file_sha256), ignore_errors=True)


def _entries_of(file_sha256: str) -> Path:
    return paths.cache_dir() / "parsed" / file_sha256


def _say_waiting(table: Table) -> None:
    print(f"Waiting for another process that is reading {table.source}.", file=sys.stderr)


def _make_empty(entry: Path) -> bool:
    """Clears what an interrupted parse or damage has left. False if the cache cannot be written to."""
    shutil.rmtree(entry, ignore_errors=True)
    try:
        entry.mkdir(parents=True)
    except OSError:
        return False
    return True


def _parse_into(entry: Path, table: Table, parse: Callable[[], None]) -> None:
    table.build_in(entry)
    try:
        parse()
        arrays = _arrays(table)
    except BaseException as error:
        with suppress(OSError):
            table.close()
        shutil.rmtree(entry, ignore_errors=True)
        if isinstance(error, OSError):  # The readers report their own file's failures as InputError.
            raise InputError(
                f"Cannot write the parsed form of {table.source} to {entry}: {_cause(error)}. "
                "Free some space, or set DCOCO_CACHE_DIR to a folder on a larger disk."
            ) from None
        raise
    if table.words:  # Only `prepare` takes such a table.
        return
    try:
        _save(table, arrays, entry)
    except OSError as error:
        warn(f"{table.source} will be parsed again next time, as {entry} cannot be written: {_cause(error)}.")


def _cause(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else str(error)


def _arrays(table: Table) -> dict[str, np.ndarray]:
    rows, labels = table.rows, np.frombuffer(table.labels.rows)
    if isinstance(rows, np.ndarray):
        return {"rows": rows, "labels": labels}
    return {"data": rows.data, "indices": rows.indices, "indptr": rows.indptr, "labels": labels}


def _save(table: Table, arrays: dict[str, np.ndarray], entry: Path) -> None:
    for name, array in arrays.items():
        if not is_mapped(array):  # A mapped one was built in place.
            write_array(entry / f"{name}.npy", array.shape, array.dtype, [array])
    labels = table.labels.seen.items()
    description = _Description(
        size=table.size,
        width=table.width,
        base=table.base,
        names=table.names,
        notes=table.notes,
        categorical=sorted(table.categorical),
        labels=[(label, seen.name, seen.place.removeprefix(str(table.source))) for label, seen in labels],
        checksums={name: array_sha256(array) for name, array in arrays.items()},
    )
    text = json.dumps(asdict(description)).encode()
    (entry / _DESCRIPTION).write_bytes(_signature(text, entry) + b"\n" + text)


def _signature(text: bytes, entry: Path) -> bytes:
    """It covers the entry's name too, so that one file's entry cannot pass for another's."""
    return hashlib.sha256(f"{entry.parent.name}/{entry.name}".encode() + text).hexdigest().encode()


def _load(table: Table, entry: Path) -> bool:
    """Fills `table` if the entry is whole. Otherwise it leaves `table` as it was."""
    try:
        signature, text = (entry / _DESCRIPTION).read_bytes().split(b"\n")
        if signature != _signature(text, entry):
            return False
        description = _Description(**json.loads(text))
        arrays = {name: map_array(entry / f"{name}.npy") for name in description.checksums}
    except Exception:  # NumPy raises all kinds on a damaged header.
        return False
    if any(array_sha256(arrays[name]) != checksum for name, checksum in description.checksums.items()):
        return False
    if sum(array.nbytes for array in arrays.values()) < LEAST_MAPPED_BYTES:
        arrays = {name: array.copy() for name, array in arrays.items()}
    _restore(table, description, arrays)
    return True


def _restore(table: Table, description: _Description, arrays: dict[str, np.ndarray]) -> None:
    table.size, table.width, table.base = description.size, description.width, description.base
    table.names, table.notes = description.names, description.notes
    table.categorical = set(description.categorical)
    for code, (label, name, place) in enumerate(description.labels):
        table.labels.seen[label] = DistinctLabel(code, name, f"{table.source}{place}")
    table.labels.rows.frombytes(arrays["labels"].tobytes())
    if "rows" in arrays:
        table.rows = arrays["rows"]
    else:
        parts = arrays["data"], arrays["indices"], arrays["indptr"]
        table.rows = sparse.csr_array(parts, (table.size, table.width))
