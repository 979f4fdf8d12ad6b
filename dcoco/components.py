"""The names of the built-in components, and what identifies any component, a user's too."""

import hashlib
import inspect
import sys
import sysconfig
import uuid
from dataclasses import fields
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from dcoco.compressors import COMPRESSORS, Compressor
from dcoco.methods.base import Method
from dcoco.methods.cd import CDFTBL, CDFTGL
from dcoco.methods.dc import DCDOBD, DCDOGD
from dcoco.methods.descent import DOGD, Centralized, Local
from dcoco.methods.leaders import ADFTGL, DFTRL
from dcoco.methods.top import TopDOBD1, TopDOGD
from dcoco.problem.domains import DOMAINS, Domain
from dcoco.problem.losses import LOSSES, Loss

METHODS: dict[str, type[Method]] = {
    "cd_ftgl": CDFTGL,
    "cd_ftbl": CDFTBL,
    "top_dogd": TopDOGD,
    "top_dobd1": TopDOBD1,
    "dc_dogd": DCDOGD,
    "dc_dobd": DCDOBD,
    "d_ogd": DOGD,
    "d_ftrl": DFTRL,
    "ad_ftgl": ADFTGL,
    "local": Local,
    "centralized": Centralized,
}

GROUPS: dict[str, tuple[type, dict[str, Any]]] = {
    "algorithm": (Method, METHODS),
    "compressor": (Compressor, COMPRESSORS),
    "loss": (Loss, LOSSES),
    "domain": (Domain, DOMAINS),
}

_NAMES = {kind: name for _, options in GROUPS.values() for name, kind in options.items()}
_FINGERPRINTS: WeakKeyDictionary[type, str] = WeakKeyDictionary()
_LIBRARIES = [
    Path(__file__).parent,
    *(Path(sysconfig.get_path(key)) for key in ("stdlib", "purelib", "platlib")),
]


def describe(component: Any) -> dict[str, Any]:
    """Its name and fields as JSON values and, unless it is built in, a fingerprint of its code."""
    kind = type(component)
    values = {field.name: getattr(component, field.name) for field in fields(component)}
    # 1 and 1.0 are the same setting.
    values = {
        key: int(v) if isinstance(v, float) and v.is_integer() and abs(v) < 1e15 else plain(v)
        for key, v in values.items()
    }
    if kind in _NAMES:
        return {"name": _NAMES[kind], **values}
    return {"name": kind.__name__, **values, "fingerprint": fingerprint(kind)}


def plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, str | int | float) else repr(value)


def fingerprint(kind: type) -> str:
    """A hash of the files that define a class and its parents, and of the user's modules they import.

    It is taken once for each class, as the code in memory does not follow later edits. A class with no
    file, as in a notebook, gets a random one: its results are never taken for another's.
    """
    if kind not in _FINGERPRINTS:
        parents = [parent for parent in kind.__mro__ if parent.__module__.split(".")[0] not in _FOREIGN]
        sources: dict[Path, bytes] = {}
        for parent in parents:
            module = sys.modules.get(parent.__module__)
            if module is None or not _read_sources(module, sources):
                _FINGERPRINTS[kind] = uuid.uuid4().hex[:16]
                break
        else:
            _FINGERPRINTS[kind] = hashlib.sha256(b"\0".join(sorted(sources.values()))).hexdigest()[:16]
    return _FINGERPRINTS[kind]


_FOREIGN = ("dcoco", "abc", "builtins", "typing")


def _file(module: ModuleType | None) -> Path | None:
    name = getattr(module, "__file__", None)
    return Path(name) if name and Path(name).is_file() else None


def _read_sources(module: ModuleType, sources: dict[Path, bytes]) -> bool:
    if (path := _file(module)) is None:
        return False
    if path not in sources:
        sources[path] = path.read_bytes()
        for value in list(vars(module).values()):
            used = inspect.getmodule(value) if inspect.ismodule(value) or callable(value) else None
            if used and (file := _file(used)) and not any(map(file.is_relative_to, _LIBRARIES)):
                _read_sources(used, sources)
    return True
