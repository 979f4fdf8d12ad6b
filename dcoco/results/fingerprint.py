"""A hash of what a user's code does, so that an edit never brings back stored results.

It is taken from the code in memory, not from files: a notebook has none, and a file may have been
edited since it was imported. It follows what the code refers to (helpers, constants, the user's own modules)
and stops at libraries, which count by name. Comments and line numbers play no part.
"""

import dis
import hashlib
import importlib
import importlib.util
import io
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import networkx as nx

from dcoco.support.errors import warn
from dcoco.support.paths import is_library_file

# From Python 3.14 on, annotations are kept as a function.
_BOOKKEEPING = {"_abc_impl", "__annotate__", "__annotate_func__"}

PINNED: WeakKeyDictionary[type, str] = WeakKeyDictionary()
"""The fingerprints that `pin` has kept. Workers that are not forked get their parent's."""


def fingerprint(kind: type, *values: object) -> str:
    """The hash of a class and of any `values` that JSON cannot hold."""
    if kind in PINNED and not values:
        return PINNED[kind]
    record = io.BytesIO()
    try:
        _Recorder(record, kind).dump((kind, values))
    except Exception as error:  # Pickling runs the objects' own code, which may raise anything.
        warn(
            f"dcoco cannot tell when {kind.__name__} changes ({error}), so it neither reuses its results "
            "nor merges its seeds. Keep such objects out of what the class refers to."
        )
        return uuid.uuid4().hex[:16]
    return hashlib.sha256(record.getvalue()).hexdigest()[:16]


def pin(kind: type) -> None:
    """Fix a class's fingerprint at its present value.

    This is for a class that can no longer be edited. Its fingerprint then stays the same even if its own
    caches fill.
    """
    PINNED[kind] = fingerprint(kind)  # A class that is pinned already keeps its fingerprint.


class _Recorder(pickle.Pickler):
    """Pickles the user's code by content, where pickle would write its name. Nothing is ever unpickled."""

    def __init__(self, file: io.BytesIO, kind: type) -> None:
        super().__init__(file, protocol=4)
        self.fast = True  # No back references, which would tell equal values from identical ones.
        self._package = kind.__module__.partition(".")[0]
        self._seen: dict[int, tuple[int, object]] = {}

    def persistent_id(self, value: Any) -> Any:
        """What to record in place of `value`, or None to pickle it as usual."""
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, nx.Graph):  # Its cached views change with use.
            return [value.is_directed(), list(value.nodes(data=True)), list(value.edges(data=True))]
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        if isinstance(value, type | FunctionType | ModuleType):
            return self._content_once(value)
        if hasattr(value, "__wrapped__"):  # Such as staticmethod, functools.cache and numba.njit.
            return [value.__wrapped__]
        return None

    def _content_once(self, value: type | FunctionType | ModuleType) -> list[Any]:
        """Code may refer to itself, so what comes up again is recorded by its number."""
        if id(value) in self._seen:
            number, _ = self._seen[id(value)]
            return ["seen", number]
        self._seen[id(value)] = len(self._seen), value  # Holding it keeps its id from being reused.
        return self._content(value)

    def _content(self, value: type | FunctionType | ModuleType) -> list[Any]:
        if isinstance(value, ModuleType):
            return [_members(value) if self._is_own(value.__name__) else value.__name__]
        home = value.__module__ if isinstance(value, type) else value.__globals__.get("__name__")
        if not self._is_own(str(home)):
            inner = getattr(value, "__wrapped__", None)  # A library's decorator may hold the user's function.
            return [home, value.__qualname__, inner]
        if isinstance(value, type):
            return [value.__name__, value.__bases__, _members(value)]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, list(self._used(value))]

    def _used(self, function: FunctionType) -> Iterator[object]:
        """The globals that a function reads, and the user's modules that it imports as it runs."""
        steps = list(_instructions(function.__code__))
        for place, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield function.__globals__.get(step.argval)
            elif step.opname == "IMPORT_NAME":
                # The two instructions before an import load its number of leading dots, and its names.
                level, members = steps[place - 2].argval, steps[place - 1].argval
                if level or self._is_own(step.argval):
                    with suppress(ImportError):
                        yield importlib.__import__(
                            step.argval, function.__globals__, {}, members or (), level
                        )

    def _is_own(self, module: str) -> bool:
        """Whether a module is the user's, and not part of dcoco, of Python or of an installed library."""
        package = module.partition(".")[0]
        if package == "dcoco":
            return False
        if package in (self._package, "__main__"):
            return True
        if package in sys.modules:
            origin = getattr(sys.modules[package], "__file__", None)
        else:
            origin = getattr(importlib.util.find_spec(package), "origin", None)
        if origin is None:
            return package not in sys.stdlib_module_names
        return not is_library_file(Path(origin))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of a function, and of the functions and comprehensions inside it."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def _members(holder: type | ModuleType) -> list[tuple[str, object]]:
    """What the user wrote in a class or a module, without Python's own bookkeeping."""
    return [
        (name, value)
        for name, value in sorted(vars(holder).items())
        if name not in _BOOKKEEPING and (not name.startswith("__") or isinstance(value, FunctionType))
    ]
