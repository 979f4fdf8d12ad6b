"""Hands objects to freshly started processes, with the user's own code and one copy of large arrays.

Pickle refers to a class by its name, but a new process cannot import one from a notebook or from a plug-in's
file, and would read a module that was edited since as it is on disk. So the user's code is sent by value.
Large arrays go into files that every process maps.
"""

import functools
import mmap
import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from dcoco.support.paths import is_library_file

MAPPED_BYTES = 2**20  # A smaller array is copied into each process.

_CACHED_FUNCTION = type(functools.cache(len))


def pack(value: object, labels: Mapping[type, str], folder: Path) -> None:
    """Write `value` into `folder`, with the `labels` of those classes that it refers to."""
    mapped: list[Path] = []

    def keep_in_pickle(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes < MAPPED_BYTES:
            return True
        mapped.append(folder / f"array-{len(mapped):06}")
        mapped[-1].write_bytes(buffer.raw())
        return False

    with (folder / "objects").open("wb") as file, _own_modules_by_value():
        pickler = _Pickler(file, protocol=5, buffer_callback=keep_in_pickle)
        pickler.dump(value)
        pickler.dump({kind: label for kind, label in labels.items() if kind in pickler.classes})


def unpack(folder: Path) -> tuple[Any, dict[type, str]]:
    """The value and the labels that `pack` wrote. A change to one of its arrays stays in this process."""
    buffers = []
    for path in sorted(folder.glob("array-*")):
        with path.open("rb") as file:
            buffers.append(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    with (folder / "objects").open("rb") as file:
        unpickler = pickle.Unpickler(file, buffers=buffers)
        return unpickler.load(), unpickler.load()


class _Pickler(cloudpickle.Pickler):
    """Also sends the two caching decorators of functools, which cloudpickle cannot."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.classes: set[type] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type):
            self.classes.add(value)
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _CACHED_FUNCTION) and _is_own(sys.modules.get(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    by_value_already = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    modules = [
        module
        for name, module in list(sys.modules.items())
        if name not in by_value_already and _is_own(module) and module.__name__ == name  # Not an alias.
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _is_own(module: ModuleType | None) -> bool:
    """Whether a module is the user's: a notebook, or Python source that is in no installed library."""
    if not isinstance(module, ModuleType):
        return False
    name = vars(module).get("__name__", "")  # Not getattr, to which a lazy module would answer by loading.
    if name == "__main__":
        return True
    file = Path(vars(module).get("__file__") or "")
    if file.suffix != ".py" or name.partition(".")[0] == "dcoco":
        return False
    return not is_library_file(file)
