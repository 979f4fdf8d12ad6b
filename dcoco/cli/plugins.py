"""Loads the class that a user's YAML file names under `code`."""

import hashlib
import importlib
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from dcoco.components import fingerprint
from dcoco.errors import InputError


def load_class(code: object, group: str, base: type, config_dirs: Sequence[Path]) -> type:
    """`code` is file.py:Class, with the file beside the YAML file, or package.module:Class."""
    source, _, name = str(code).rpartition(":")
    if not source or not name.isidentifier():
        raise InputError(f"{group}.code={code!r} is not valid. Write file.py:Class, or package.module:Class.")
    try:
        module = (
            _from_file(source, group, config_dirs)
            if source.endswith(".py")
            else importlib.import_module(source)
        )
    except InputError:
        raise
    except Exception as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename.endswith(source)
        ]
        where = f" at line {lines[-1]}" if lines else ""
        raise InputError(
            f"{group}.code: {source} failed to load{where}. {type(error).__name__}: {error}"
        ) from error
    kind = getattr(module, name, None)
    if not isinstance(kind, type) or not issubclass(kind, base):
        raise InputError(f"{group}.code: {source} has no subclass of dcoco.{base.__name__} called {name}.")
    if missing := sorted(getattr(kind, "__abstractmethods__", ())):
        raise InputError(f"{group}.code: {name} is incomplete. Give it: {', '.join(missing)}.")
    fingerprint(kind)  # Now, while the file is as it was loaded.
    return kind


def _from_file(source: str, group: str, config_dirs: Sequence[Path]) -> ModuleType:
    folders = [folder for root in config_dirs for folder in (root / group, root)] + [Path.cwd()]
    path = next(
        (file.resolve() for folder in folders if (file := folder / Path(source).expanduser()).is_file()), None
    )
    if path is None:
        raise InputError(
            f"{group}.code: there is no {source}. Put it beside the YAML file, or give its whole path."
        )
    text = path.read_bytes()
    name = f"_dcoco_plugin_{hashlib.sha256(bytes(path) + text).hexdigest()[:16]}"
    if name not in sys.modules:
        # Compiled from the text, as Python's own cache misses an edit made within the same second.
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        try:
            exec(compile(text, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
