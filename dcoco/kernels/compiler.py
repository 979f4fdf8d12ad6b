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
    """Ignore NUMBA_DISABLE_JIT in this block, because the kernels cannot run as plain Python."""
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, False  # type: ignore[attr-defined]
    try:
        yield
    finally:
        config.DISABLE_JIT = disabled  # type: ignore[attr-defined]


@contextmanager
def _garbage_kept() -> Iterator[None]:
    """Pause garbage collection, which would take a tenth of the time to compile."""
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

    It is compiled without Numba's runtime, so it cannot create arrays: its caller must pass in all of them.
    In return it counts no references, which would cost more than the work on a short row, and it compiles
    much faster.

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
