"""Numba's compiler, set up for dcoco's kernels."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
from numba.core import config, event

from dcoco.kernels.cache import KernelCache, is_writable
from dcoco.support.paths import cache_dir

# Arithmetic stays in source order (no fastmath), so that a row's result does not depend on its batch.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Vector code has no meaning as Python, so NUMBA_DISABLE_JIT holds only for the user's own functions."""
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, False  # type: ignore[attr-defined]
    try:
        yield
    finally:
        config.DISABLE_JIT = disabled  # type: ignore[attr-defined]


@contextmanager
def _garbage_kept() -> Iterator[None]:
    """The compiler makes millions of objects, and looking for cycles among them takes a tenth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    with _jit_enabled():
        return numba.njit(**_OPTIONS, **options)(function)


def _cached(compiled: Any, variant: str) -> Any:
    """Give a Numba function dcoco's cache. Of several processes that need it, only the first compiles."""
    compiled._cache = kernel_cache = KernelCache(compiled.py_func, variant)
    compile_or_load = compiled.compile

    def compile_in_turn(signature: Any) -> Any:
        with kernel_cache.turn(signature, compiled.targetctx.codegen()), _jit_enabled(), _garbage_kept():
            return compile_or_load(signature)

    compiled.compile = compile_in_turn
    return compiled


def bare_kernel(function: Callable[..., Any], variant: str = "") -> Any:
    """Compile a function that Python calls, at its first call.

    It is bare of Numba's runtime, so it can make no array, and its caller hands it any that it needs. That
    spares counting references, which costs more than a short row's work, and much of the time to compile.

    Args:
        function: The function.
        variant: Tells apart the closures of one function in the cache.
    """
    return _cached(_jit(function, _nrt=False), variant)


def inline(function: Callable[..., Any]) -> Any:
    """A short part of a kernel, which Numba pastes in at each call."""
    return _jit(function, inline="always")


@cache
def _announce() -> None:
    if is_writable():
        print("Compiling dcoco's kernels. This takes some seconds, once.", file=sys.stderr)
    else:
        print(
            f"Compiling dcoco's kernels. This takes some seconds in every run, as {cache_dir()} cannot be "
            "written. Set DCOCO_CACHE_DIR to a folder that can.",
            file=sys.stderr,
        )


class _Announcer(event.Listener):
    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith(__package__):
            _announce()

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
