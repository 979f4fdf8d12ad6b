"""The rules for a compressor."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.random import Generator

from dcoco.conformance.bits import bit_faults
from dcoco.conformance.faults import Fault, Faults, failure, same
from dcoco.problem.compressors import VALUE_BITS, Compressor, value_bits_of, variance_of
from dcoco.results.identity import describe
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError

_DIMENSIONS = (1, 2, 7, 40, 123)
# ω and C are cheap to compute, so they are checked at every small d, and at those of large data sets.
_DIMENSIONS_OF_CONSTANTS = (*range(1, 130), 300, 784, 2_000, 5_000, 47_236, 1_000_000)
_DRAWS = 1000
# An event that is expected this many times in all the draws is almost never missed: e⁻¹⁵ is 3 in 10 million.
_SURELY_SEEN = 15

_REFUSE = "If it is not made for such a d, raise dcoco.InputError with the reason in contraction or variance."

_Compress = Callable[[Compressor, Floats], tuple[Floats, Floats]]


def compressor_faults(compressor: Compressor) -> Faults:
    describe(compressor)  # It refuses what a result cannot record.
    dimensions, faults = _usable_dimensions(compressor)
    yield from faults
    errors = []
    for d in dimensions:
        try:
            yield from _faults(compressor, d)
        except Exception as error:  # It is the user's code, which may raise anything.
            errors.append(error)
            yield failure(f"For d = {d}", error, _REFUSE)
    if errors and len(errors) == len(dimensions):
        raise errors[0]


def _usable_dimensions(compressor: Compressor) -> tuple[list[int], list[Fault]]:
    """Check ω and C in many dimensions. Return the `_DIMENSIONS` where they are valid, and the faults."""
    usable, faults, refusals = [], [], []
    for d in _DIMENSIONS_OF_CONSTANTS:
        try:
            invalid = list(_constant_faults(compressor, d))
        except InputError as refusal:
            refusals.append(refusal)
        except Exception as error:
            faults.append(failure(f"For d = {d}", error, _REFUSE))
        else:
            faults += invalid
            if not invalid and d in _DIMENSIONS:
                usable.append(d)
    if not usable and not faults:
        raise refusals[0]
    # With no dimension left to try the other rules in, the faults count whatever the user's problem is.
    return usable, [fault._replace(stops_some_runs=bool(usable)) for fault in faults]


def _constant_faults(compressor: Compressor, d: int) -> Faults:
    # A compressor that has no contraction of its own declares a variance, from which ω follows.
    if type(compressor).contraction is Compressor.contraction:
        variance = compressor.variance(d)
        if variance is not None and not (_is_number(variance) and 0 <= variance < np.inf):
            advice = f"variance({d}) is {variance}. Return a finite number of at least 0. {_REFUSE}"
            yield Fault("has no valid C", advice)
            return
    for name in ("contraction", "typical_contraction"):
        omega = getattr(compressor, name)(d)
        if not (_is_number(omega) and 0 < omega <= 1):
            advice = f"{name}({d}) is {omega}, which a run refuses. Use a formula that holds for every d, "
            yield Fault("has no ω in (0, 1]", f"{advice}such as min(k, d)/d. {_REFUSE}")
            return
    dict(compressor.derived(d))  # A run records these.


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _faults(compressor: Compressor, d: int) -> Faults:
    x = np.repeat(_test_vectors(d)[:, None], _DRAWS, axis=1)  # Each run is a vector, each learner a draw.
    argument = x.copy()
    message, bits = _compress(compressor, argument)
    if not np.array_equal(argument, x):
        yield Fault("changes its input", "Work on a copy.")
    if not np.isfinite(message).all():
        yield Fault("sends values that are not finite", "Look for a division by the zero vector's norm.")
        return

    faults = list(_seed_faults(compressor, x)) or list(_batch_faults(compressor, x))
    is_valid_size = np.isfinite(bits) & np.where(message.any(axis=-1), bits > 0, bits >= 0)
    if not is_valid_size.all():
        faults.append(Fault("miscounts its bits", "Only a message of zeros may be free."))
    if faults:
        yield from faults
        expectation_rules = [_error_faults]
    else:  # The rules for track and for bits compare calls with each other, so they need calls that repeat.
        yield from _track_faults(compressor, d)
        expectation_rules = [_error_faults, _bit_faults]

    # All learners of a call may share one draw, as of a mask, and then their mean is no expectation. So only
    # separate calls prove a fault. They are slow, and are made only if one call raises a doubt.
    for rule in expectation_rules:
        is_in_doubt = not message.any() or bool(list(rule(compressor, x, _compress)))
        if is_in_doubt:
            yield from rule(compressor, x, _compress_separately)


def _test_vectors(d: int) -> Floats:
    """Ordinary, heavy-tailed, huge and tiny vectors, those that are worst for most compressors, and zero."""
    normal, spike = np.random.default_rng(d).standard_normal(d), np.eye(d)[-1]
    spikes = [spike + floor * (1 - spike) for floor in (0, 0.05, 0.45, 1)]
    return np.array([normal, normal**3, -1e4 * abs(normal), 1e-4 * normal, *spikes, np.zeros(d)])


def _compress(compressor: Compressor, x: Floats, seed: int | Generator = 0) -> tuple[Floats, Floats]:
    """The messages, and their bits in shape (runs, learners)."""
    message, bits = compressor._checked(x, np.random.default_rng(seed))
    return np.array(message, dtype=float), np.ceil(np.broadcast_to(bits, x.shape[:2]), dtype=float)


def _compress_separately(compressor: Compressor, x: Floats) -> tuple[Floats, Floats]:
    """Like `_compress`, with a call for each learner."""
    rng = np.random.default_rng(0)
    results = [_compress(compressor, x[:, [i]].copy(), rng) for i in range(x.shape[1])]
    return np.hstack([message for message, _ in results]), np.hstack([bits for _, bits in results])


def _bit_faults(compressor: Compressor, x: Floats, compress: _Compress) -> Faults:
    return bit_faults(partial(compress, compressor), x.shape[-1])


def _error_faults(compressor: Compressor, x: Floats, compress: _Compress) -> Faults:
    """Its mean error is as small as it claims. The last vector of x is zero."""
    d = x.shape[-1]
    message, _ = compress(_without_rounding(compressor), x.copy())
    variance = variance_of(compressor, d)
    if message[-1].any():
        yield Fault("breaks its ω" if variance is None else "breaks its C", "The zero vector must stay zero.")
    if variance is None:
        yield from _contraction_faults(compressor.contraction(d), x[:-1], message[:-1])
    else:
        yield from _unbiased_faults(variance, x[:-1], message[:-1])


def _without_rounding(compressor: Compressor) -> Compressor:
    """A built-in compressor's ω and C leave out the rounding of its values to narrow floats."""
    wide: dict[str, Any] = {"value_bits": VALUE_BITS}
    return replace(compressor, **wide) if value_bits_of(compressor) < VALUE_BITS else compressor


def _relative_errors(x: Floats, message: Floats) -> Floats:
    """‖Q(x) - x‖²/‖x‖², of shape (vectors, draws)."""
    return np.square(message - x).sum(axis=-1) / np.square(x).sum(axis=-1)


def _least_plausible_mean(errors: Floats) -> Floats:
    """For each vector, the mean error less five standard errors."""
    # If nothing is sent at times, the draws may also have missed a rare message.
    is_silent_at_times = (np.abs(errors - 1) < 1e-12).any(axis=1)
    missed = np.where(is_silent_at_times, _SURELY_SEEN / _DRAWS, 1e-9)
    return errors.mean(axis=1) - 5 * errors.std(axis=1) / np.sqrt(_DRAWS) - missed


def _contraction_faults(omega: float, x: Floats, message: Floats) -> Faults:
    """E‖Q(x) - x‖² ≤ (1 - ω)‖x‖²."""
    errors = _relative_errors(x, message)
    if (_least_plausible_mean(errors) > 1 - omega).any():
        reached = 1 - errors.mean(axis=1).max()
        advice = f"For d = {x.shape[-1]} it claims {omega:.4g}, and reaches {reached:.4g}."
        if reached <= 0:
            advice += " If it is unbiased, give it variance(d), which returns C, in place of contraction."
        yield Fault("breaks its ω", advice)


def _unbiased_faults(variance: float, x: Floats, message: Floats) -> Faults:
    """E‖Q(x) - x‖² ≤ C‖x‖², and E Q(x) = x."""
    d, errors = x.shape[-1], _relative_errors(x, message)
    if (_least_plausible_mean(errors) > variance).any():
        reached = errors.mean(axis=1).max()
        yield Fault("breaks its C", f"For d = {d} it claims {variance:.4g}, and reaches {reached:.4g}.")
        return

    # Without bias, the mean message errs by at most √(C/draws)·‖x‖ on average, in any direction. The error
    # that was seen gives a tighter bound, unless it comes from messages so rare that the draws missed them.
    spread = np.minimum(variance, errors.mean(axis=1) + variance**2 * _SURELY_SEEN / _DRAWS + variance / 10)
    bias = _relative_errors(x[:, :1], message.mean(axis=1, keepdims=True))[:, 0] ** 0.5
    if (bias > 6 * np.sqrt(spread / _DRAWS) + 1e-6).any():
        yield Fault(
            "is biased",
            f"For d = {d}, its mean message misses a vector by {bias.max():.0%} of its length. Scale it so "
            "that E Q(x) = x, or give it contraction(d), which returns ω, in place of variance.",
        )


def _seed_faults(compressor: Compressor, x: Floats) -> Faults:
    first, again, with_other_seed = (_compress(compressor, x.copy(), seed)[0] for seed in (0, 0, 1))
    is_random = not all(same(draws, np.broadcast_to(draws[0], draws.shape)) for draws in first)
    repeats = all(map(same, first, again))
    has_fixed_seed = is_random and np.array_equal(first, with_other_seed)
    if has_fixed_seed or not repeats:
        yield Fault("ignores its seed", "Draw from the rng that it is given, and keep no state.")


def _batch_faults(compressor: Compressor, x: Floats) -> Faults:
    """A message must depend neither on the batch's other runs, nor on the other learners' vectors."""
    message, bits = _compress(compressor, x.copy())
    for run in range(len(x)):
        message_alone, bits_alone = _compress(compressor, x[[run]])
        if not (same(message_alone[0], message[run]) and same(bits_alone[0], bits[run])):
            advice = "Never reduce over axis 0, and draw noise of shape x.shape[1:]."
            yield Fault("changes with the batch", advice)
    others_changed = np.concatenate([x[:, :1], 3 * x[:, 1:, ::-1]], axis=1)
    message_among_others, _ = _compress(compressor, others_changed)
    if not all(map(same, message[:, 0], message_among_others[:, 0])):
        yield Fault("mixes different learners' vectors", "Work along the last axis only.")


def _track_faults(compressor: Compressor, d: int) -> Faults:
    """The channel calls `track`, so what holds for `compress` must hold for it."""
    target, before = np.random.default_rng(0).standard_normal((2, 2, 20, d))
    message, bits = _compress(compressor, target - before)
    estimate = before.copy()
    tracked_bits = compressor.track(target, estimate, np.random.default_rng(0))
    if not same(before + message, estimate) or (np.ceil(tracked_bits) != bits).any():
        yield Fault(
            "has a track that differs from its compress",
            "Let track add compress(target - estimate) to the estimate, or remove it.",
        )
