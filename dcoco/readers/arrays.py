"""Arrays saved by NumPy, SciPy or MATLAB. Sizes are checked from headers, and nothing is unpickled."""

import math
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from dcoco.readers.decompression import open_decompressed, require_bounded
from dcoco.readers.limits import require_decompressed_size
from dcoco.readers.text import TextFile
from dcoco.support.errors import InputError
from dcoco.support.limits import require_memory

Arrays = dict[str, Any]  # By name: a NumPy or SciPy array, or None for a pickle.
CheckSize = Callable[[int, tuple[int, ...]], None]  # Takes an array's bytes and shape before it is loaded.

_SPARSE_PARTS = ("data", "indices", "indptr", "shape", "format", "row", "col", "coords", "offsets")
_OTHER_MATLAB_FORMATS = re.compile(rb"MATLAB 7\.3|MATLAB.*HDF5|\x89HDF|Octave-1|# Created by Octave")
_MATLAB_HEADER_BYTES = 128
_MATLAB_TAGS = {b"IM": "<II", b"MI": ">II"}  # By the header's end: how a variable's type and size are stored.
_MATLAB_COMPRESSED = 15


def load_arrays(file: TextFile, require_shape: Callable[[tuple[int, ...]], None]) -> Arrays:
    """The arrays by name, with None for a pickle, and a structure's fields as name.field."""
    path, total = file.path, 0

    def check_size(size: int, shape: tuple[int, ...]) -> None:
        nonlocal total
        total += size
        require_shape(shape)
        require_decompressed_size(path, total, file.section)
        require_memory(total, f"Reading {path}", "Use a part of it.")

    try:
        arrays = _npz(path, check_size) if _is_npz(path) else _npy_or_matlab(file, check_size)
        for array in arrays.values():
            if hasattr(array, "check_format"):
                array.check_format(full_check=True)  # SciPy would follow a bad index out of the array.
    except InputError:
        raise
    except Exception as error:  # The libraries raise all kinds on a damaged file.
        advice = "Get a new copy, or save it with numpy.savez, or in MATLAB and Octave with save -v7."
        raise file.refusal(None, f"it is damaged, or is no .npz or .mat file ({error}). {advice}") from None
    return arrays


def _is_npz(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return archive.namelist()[0].endswith(".npy")


def _checked_dtype(member: IO[bytes], check_size: CheckSize) -> np.dtype:
    """Checks the size that a .npy file declares, and leaves the file at its start."""
    is_old = npy.read_magic(member) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
    shape, _, dtype = read_header(member)
    check_size(math.prod(shape) * max(1, dtype.itemsize), shape)
    member.seek(0)
    return dtype


def _npz(path: Path, check_size: CheckSize) -> Arrays:
    with np.load(path, allow_pickle=False) as archive:
        members = zip(archive.files, map(archive.zip.open, archive.zip.namelist()), strict=True)
        pickles = {name for name, member in members if _checked_dtype(member, check_size).hasobject}
        names = set(archive.files)
        holds_sparse = {"data", "shape"} < names and names & {"format", "indptr"}
        if not holds_sparse:
            return {name: None if name in pickles else archive[name] for name in archive.files}
        others = {name: archive[name] for name in archive.files if name not in (*pickles, *_SPARSE_PARTS)}
        if "format" in names:
            return others | {"data": sparse.load_npz(path)}
        parts = archive["data"], archive["indices"], archive["indptr"]
        return others | {"data": sparse.csr_array(parts, tuple(archive["shape"]))}


def _npy_or_matlab(file: TextFile, check_size: CheckSize) -> Arrays:
    with open_decompressed(file.path) as opened:
        head = opened.read(_MATLAB_HEADER_BYTES)
        if head.startswith(npy.MAGIC_PREFIX):
            opened.seek(0)
            is_pickle = _checked_dtype(opened, check_size).hasobject
            return {"data": None if is_pickle else npy.read_array(opened, allow_pickle=False)}
        if _OTHER_MATLAB_FORMATS.match(head):
            raise InputError(f"{file.path} is in MATLAB's format 7.3, or one of Octave's own. Use save -v7.")
        require_bounded(file.path, file.section)
        if head[-2:] in _MATLAB_TAGS:
            for size in _matlab_sizes(opened, _MATLAB_TAGS[head[-2:]]):
                check_size(size, ())
        return _matlab(opened, check_size)


def _matlab_sizes(file: IO[bytes], tag_format: str) -> Iterator[int]:
    """Each variable's bytes once it is decompressed."""
    while len(tag := file.read(8)) == 8:
        kind, length = struct.unpack(tag_format, tag)
        start = file.tell()
        if kind == _MATLAB_COMPRESSED:  # The compressed bytes start with the variable's own tag.
            tag = zlib.decompressobj().decompress(file.read(min(length, 4096)), 8)
        _, size = struct.unpack(tag_format, tag)
        yield size
        file.seek(start + length)


def _matlab(file: IO[bytes], check_size: CheckSize) -> Arrays:
    from scipy import io  # Slow to import.

    for _, shape, kind in io.whosmat(file):  # SciPy allocates by these, whatever the tags say.
        check_size(0 if kind in ("sparse", "logical") else math.prod(shape), shape)
    return dict(_fields(io.loadmat(file, simplify_cells=True, spmatrix=False)))


def _fields(structure: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in structure.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        elif not name.startswith("_") and not isinstance(value, list):
            yield prefix + name, value
