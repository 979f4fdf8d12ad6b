"""Loads the class that a user's YAML file names under `code`."""

import hashlib
import importlib
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

from dcoco.results.fingerprint import pin
from dcoco.results.identity import DECORATE, require_declared
from dcoco.support.errors import InputError


def load_class(code: object, group: str, base: type, config_dirs: Sequence[Path], key: str = "") -> type:
    """The subclass of `base` that `code` names, as file.py:Class or as package.module:Class.

    Args:
        group: The file is looked for in this subfolder of each config folder, in the folder itself, and
            then in the working folder.
        key: What messages call `code`; by default `<group>.code`.
    """
    key = key or f"{group}.code"
    source, _, name = str(code).rpartition(":")
    if not source or not name.isidentifier():
        raise InputError(f"{key}={code!r} is not valid. Write file.py:Class, or package.module:Class.")
    path = None
    if source.endswith(".py"):
        path = _find(source, group, config_dirs)
        if path is None:
            raise InputError(
                f"{key}: there is no {source}. Put it beside your YAML file or in the working folder, or "
                "give its whole path."
            )
    try:
        module = _execute(path) if path else importlib.import_module(source)
    except Exception as error:
        raise InputError(f"{key}: {source} failed to load{_explained(error, path)}") from error
    kind = getattr(module, name, None)
    if not isinstance(kind, type) or not issubclass(kind, base):
        raise InputError(f"{key}: {source} has no subclass of dcoco.{base.__name__} called {name}.")
    missing = sorted(getattr(kind, "__abstractmethods__", ()))
    if missing:
        raise InputError(f"{key}: {name} is incomplete. Give it: {', '.join(missing)}.")
    require_declared(kind)
    pin(kind)
    return kind


def _find(source: str, group: str, config_dirs: Sequence[Path]) -> Path | None:
    folders = [folder for root in config_dirs for folder in (root / group, root)]
    for folder in (*folders, Path.cwd()):
        file = folder / Path(source).expanduser()
        if file.is_file():
            return file.resolve()
    return None


def _execute(path: Path) -> ModuleType:
    """Import a user's file. It bypasses Python's .pyc files, which miss an edit within the same second."""
    text = path.read_bytes()
    name = f"_dcoco_plugin_{hashlib.sha256(bytes(path) + text).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # For the file's helpers; last, so that they hide no library.
        usual = sys.dont_write_bytecode
        sys.dont_write_bytecode = True
        try:
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        finally:
            sys.dont_write_bytecode = usual
    return sys.modules[name]


def _explained(error: Exception, path: Path | None) -> str:
    """The end of a sentence that says where in the user's file an error arose, and what it was."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    where = f" at line {lines[-1]}" if lines else ""
    fix = f". {DECORATE}." if "dataclass" in str(error) or "non-default argument" in str(error) else ""
    return f"{where}. {type(error).__name__}: {error}{fix}"
