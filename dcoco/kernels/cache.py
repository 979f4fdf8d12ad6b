"""Stores compiled kernels on disk, and detects files that are out of date or damaged.

Numba's own cache misses an edit to a function in another file and a change of its options. It also runs
damaged code, and its index is not safe from processes that compile side by side.
"""

import hashlib
import pickle
import sys
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, config, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from dcoco.support.atomic import atomic, locked
from dcoco.support.errors import InputError
from dcoco.support.paths import cache_dir

_DIGEST_BYTES = 32
# Every other setting of Numba counts as changing the code, so that one it gains later is not missed.
_SETTINGS_WITHOUT_EFFECT = ("CUDA", "THREAD", "CACHE", "WARN", "COLOR", "DISABLE_JIT")


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


# Kernels call across files, so an edit to any of them starts a new folder.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_FOLDER = cache_dir() / "compiled" / _digest(_SOURCES).hex()[:16]
_TOOLS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__


def _numba_settings() -> list[tuple[str, str]]:
    """What NUMBA_OPT and its kind have set, from the environment, Numba's own file or a program."""
    return [
        (name, repr(value))
        for name, value in sorted(vars(config).items())
        if name.isupper() and not any(word in name for word in _SETTINGS_WITHOUT_EFFECT)
    ]


def is_writable() -> bool:
    """Whether compiled code can be kept for the next process."""
    try:
        _FOLDER.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=_FOLDER).close()
    except OSError:
        return False
    return True


class KernelCache(caching.NullCache):
    """One file for each signature, processor and setting of Numba. One that fails its checksum is remade."""

    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        module = function.__module__.rpartition(".")[2]
        self._name = ".".join(filter(None, (module, function.__name__, variant)))

    def turn(self, signature: Any, codegen: Any) -> AbstractContextManager[object]:
        """Wait for a process that is compiling this signature, and keep others waiting meanwhile."""
        path = self._path(signature, codegen)
        with suppress(OSError):
            if not path.exists():
                return locked(path.with_suffix(".lock"))
        return nullcontext()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self._path(sig, target_context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if checksum != _digest(content):
            return None
        # Finished code needs only the runtime. Numba would load its whole compiler, and scipy.linalg.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        content = serialize.dumps(cres._reduce())
        # With nowhere to write, every process compiles.
        with suppress(InputError), atomic(self._path(sig, cres.codegen)) as path:
            path.write_bytes(_digest(content) + content)

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._name, signature, codegen.magic_tuple(), _TOOLS, _numba_settings()))
        return _FOLDER / f"{self._name}-{_digest(key.encode()).hex()[:16]}.nbc"
