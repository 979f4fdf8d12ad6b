"""The rules for a compressor."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from dcoco.conformance.bits import bit_faults
from dcoco.conformance.faults import Faults, same
from dcoco.problem.compressors import VALUE_BITS, Compressor, value_bits_of
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError

_DIMENSIONS = (1, 2, 7, 40, 123)
_DRAWS = 1000


def compressor_faults(compressor: Compressor) -> Faults:
    # A run refuses a dimension without a valid ω, so a compressor need not serve them all.
    served = {}
    for d in _DIMENSIONS:
        with suppress(InputError):
            if 0 < (omega := compressor.contraction(d)) <= 1:
                served[d] = omega
    if not served:
        yield "has no ω in (0, 1]", f"contraction(d) was tried for d in {_DIMENSIONS}."
    for d, omega in served.items():
        x = np.repeat(_vectors(d)[:, None], _DRAWS, axis=1)  # Each run is a vector, each learner a draw.
        message, bits = _compress(compressor, handed := x.copy())
        if not np.array_equal(handed, x):
            yield "changes its input", "Work on a copy."
        if not np.isfinite(message).all():
            yield "sends values that are not finite", "Mind the zero vector."
            continue
        faults = list(_seed_faults(compressor, x)) or list(_batch_faults(compressor, x))
        if not (np.isfinite(bits) & np.where(message.any(axis=-1), bits > 0, bits >= 0)).all():
            faults.append(("miscounts its bits", "Only a message of zeros may be free."))
        # The rest compares calls with each other, so they must repeat.
        yield from faults or _track_faults(compressor, d)
        on_average = partial(_average_faults, compressor, omega, x, repeats=not faults)
        # Learners may share one draw, as of a mask. So only separate calls convict, but they are slow.
        if not message.any() or any(on_average(_compress)):
            yield from on_average(_compress_apart)


def _average_faults(
    compressor: Compressor, omega: float, x: Floats, compress: Callable[..., Any], repeats: bool
) -> Faults:
    """The rules that hold in expectation."""
    # A built-in's ω leaves out the rounding of its values.
    wide: dict[str, Any] = {"value_bits": VALUE_BITS}
    unrounded = replace(compressor, **wide) if value_bits_of(compressor) < VALUE_BITS else compressor
    yield from _omega_faults(omega, x, compress(unrounded, x.copy())[0])
    if repeats:
        yield from bit_faults(partial(compress, compressor), x.shape[-1])


def _vectors(d: int) -> Floats:
    """Ordinary, heavy-tailed, huge and tiny ones, then those that are worst for most compressors."""
    bell, spike = np.random.default_rng(d).standard_normal(d), np.eye(d)[-1]
    spikes = [spike + floor * (1 - spike) for floor in (0, 0.05, 0.45, 1)]
    return np.array([bell, bell**3, -1e4 * abs(bell), 1e-4 * bell, *spikes, np.zeros(d)])


def _compress(compressor: Compressor, x: Floats, seed: int | Generator = 0) -> tuple[Floats, Floats]:
    message, bits = compressor._checked(x, np.random.default_rng(seed))
    return np.array(message, dtype=float), np.ceil(np.broadcast_to(bits, x.shape[:2]), dtype=float)


def _compress_apart(compressor: Compressor, x: Floats) -> tuple[Floats, Floats]:
    """Each learner in a call of its own."""
    rng = np.random.default_rng(0)
    messages, bits = zip(
        *(_compress(compressor, x[:, [i]].copy(), rng) for i in range(x.shape[1])), strict=True
    )
    return np.hstack(messages), np.hstack(bits)


def _omega_faults(omega: float, x: Floats, message: Floats) -> Faults:
    if message[-1].any():
        yield "breaks its ω", "The zero vector must stay zero."
    errors = np.square(message - x)[:-1].sum(axis=-1) / np.square(x[:-1]).sum(axis=-1)
    # Five standard errors; and where at times nothing is sent, the draws may miss a rare success.
    silent = (errors > 1 - 1e-12).any(axis=1)
    doubt = 5 * errors.std(axis=1) / np.sqrt(_DRAWS) + np.where(silent, 15 / _DRAWS, 1e-9)
    if (errors.mean(axis=1) - doubt > 1 - omega).any():
        reached = 1 - errors.mean(axis=1).max()
        yield "breaks its ω", f"For d = {x.shape[-1]} it claims {omega:.4g}, and reaches {reached:.4g}."


def _seed_faults(compressor: Compressor, x: Floats) -> Faults:
    first, again, other = (_compress(compressor, x.copy(), seed)[0] for seed in (0, 0, 1))
    random = not all(same(draws, np.broadcast_to(draws[0], draws.shape)) for draws in first)
    if not all(map(same, first, again)) or (random and np.array_equal(first, other)):
        yield "ignores its seed", "Draw from the rng that it is given, and keep no state."


def _batch_faults(compressor: Compressor, x: Floats) -> Faults:
    message, bits = _compress(compressor, x.copy())
    for run in range(len(x)):
        alone, bits_alone = _compress(compressor, x[[run]])
        if not (same(alone[0], message[run]) and same(bits_alone[0], bits[run])):
            yield "changes with the batch", "Never reduce over axis 0, and draw noise of shape x.shape[1:]."
    others_changed = np.concatenate([x[:, :1], 3 * x[:, 1:, ::-1]], axis=1)
    if not all(map(same, message[:, 0], _compress(compressor, others_changed)[0][:, 0])):
        yield "mixes different learners' vectors", "Work along the last axis only."


def _track_faults(compressor: Compressor, d: int) -> Faults:
    """The channel calls `track`, so what holds for `compress` must hold for it."""
    target, before = np.random.default_rng(0).standard_normal((2, 2, 20, d))
    message, bits = _compress(compressor, target - before)
    billed = compressor.track(target, estimate := before.copy(), np.random.default_rng(0))
    if not same(before + message, estimate) or (np.ceil(billed) != bits).any():
        yield (
            "tracks otherwise than it compresses",
            "Let track add compress(target - estimate), or remove it.",
        )
