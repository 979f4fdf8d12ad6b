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
from scipy import io, sparse

from dcoco.readers.text import TextFile
from dcoco.readers.unpacking import open_unpacked, require_bounded, require_unpacked_size
from dcoco.support import limits
from dcoco.support.errors import InputError

Announce = Callable[[int, tuple[int, ...]], None]  # Takes an array's bytes and shape before it is loaded.


def load_arrays(file: TextFile, require_shape: Callable[[tuple[int, ...]], None]) -> dict[str, Any]:
    """The arrays by name, with None for a pickle, and a structure's fields as name.field."""
    path, sizes = file.path, []

    def announce(size: int, shape: tuple[int, ...]) -> None:
        require_shape(shape)
        sizes.append(size)
        require_unpacked_size(path, sum(sizes))
        limits.require_memory(sum(sizes), f"Reading {path}", "Use a part of it.")

    try:
        is_npz = zipfile.is_zipfile(path) and zipfile.ZipFile(path).namelist()[0].endswith(".npy")
        arrays = _npz(path, announce) if is_npz else _npy_or_matlab(path, announce)
        for array in filter(lambda array: hasattr(array, "check_format"), arrays.values()):
            array.check_format(full_check=True)  # SciPy would follow a bad index out of the array.
    except InputError:
        raise
    except Exception as error:  # The libraries raise all kinds on a damaged file.
        mend = "Get a new copy, or save it with numpy.savez, or in MATLAB and Octave with save -v7."
        raise file.refusal(None, f"it is damaged, or is no .npz or .mat file ({error}). {mend}") from None
    return arrays


def _is_pickle(member: IO[bytes], announce: Announce) -> bool:
    is_old = npy.read_magic(member) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(member)
    announce(math.prod(shape) * max(1, kind.itemsize), shape)
    member.seek(0)
    return kind.hasobject


def _npz(path: Path, announce: Announce) -> dict[str, Any]:
    with np.load(path, allow_pickle=False) as archive:
        members = zip(archive.files, map(archive.zip.open, archive.zip.namelist()), strict=True)
        is_pickle = {name: _is_pickle(member, announce) for name, member in members}
        parts = ("data", "indices", "indptr", "shape", "format", "row", "col", "coords", "offsets")
        if not {"data", "shape"} < is_pickle.keys() or not is_pickle.keys() & {"format", "indptr"}:
            return {name: None if is_pickle[name] else archive[name] for name in is_pickle}
        rest = {name: archive[name] for name in is_pickle if not (is_pickle[name] or name in parts)}
        if "format" in is_pickle:
            return rest | {"data": sparse.load_npz(path)}
        return rest | {"data": sparse.csr_array(tuple(map(archive.get, parts[:3])), tuple(archive["shape"]))}


def _npy_or_matlab(path: Path, announce: Announce) -> dict[str, Any]:
    with open_unpacked(path) as file:
        if (head := file.read(128)).startswith(npy.MAGIC_PREFIX):
            file.seek(0)
            return {"data": None if _is_pickle(file, announce) else npy.read_array(file, allow_pickle=False)}
        if re.match(rb"MATLAB 7\.3|MATLAB.*HDF5|\x89HDF|Octave-1|# Created by Octave", head):
            raise InputError(f"{path} is in MATLAB's format 7.3, or one of Octave's own. Use save -v7.")
        require_bounded(path)
        layout = "<II" if head.endswith(b"IM") else ">II"
        while head.endswith((b"IM", b"MI")) and len(tag := file.read(8)) == 8:
            (kind, length), start = struct.unpack(layout, tag), file.tell()
            if kind == 15:  # Packed, and the first bytes say to what size it unpacks.
                tag = zlib.decompressobj().decompress(file.read(min(length, 4096)), 8)
            announce(struct.unpack(layout, tag)[1], ())
            file.seek(start + length)
        for _, shape, sort in io.whosmat(file):  # SciPy allocates by these, whatever the sizes above say.
            announce(0 if sort in ("sparse", "logical") else math.prod(shape), shape)
        return dict(_fields(io.loadmat(file, simplify_cells=True, spmatrix=False)))


def _fields(structure: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in structure.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        elif name[0] != "_" and not isinstance(value, list):
            yield prefix + name, value
