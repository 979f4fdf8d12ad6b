"""One check for any method, compressor or loss: ours pass it, and so should yours."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from dcoco.arrays import Floats
from dcoco.compressors import Compressor, RandK, TopK
from dcoco.data.synthetic import synthetic
from dcoco.errors import InputError
from dcoco.methods.base import Bandit, Method, Params, resolve
from dcoco.network.graphs import gnm
from dcoco.problem.domains import Ball, Box
from dcoco.problem.losses import Logistic, Loss
from dcoco.problem.problem import Problem
from dcoco.simulation.batch import play_batch, structure
from dcoco.simulation.scoreboard import CurveBoard

_DRAWS = 2000
_MOST_ROUNDS = 20_000


class ConformanceError(InputError):
    """A component breaks a rule that dcoco's results rest on."""


def check_component(component: Method | Compressor | Loss) -> None:
    """Raise a `ConformanceError` that lists each rule that the component breaks.

    A method stays in the decision set, takes its randomness from the seed, and plays the same alone and
    in a batch. A compressor does the last two, meets its ω, counts its bits and leaves its input alone.
    A loss is convex and finite, acts on each margin by itself, and has the slopes that it claims.

    The rules are tried on small synthetic problems: a pass is evidence, not proof.
    """
    with np.errstate(all="ignore"):
        if isinstance(component, Method):
            faults = dict(_method_faults(component))
        elif isinstance(component, Compressor):
            faults = dict(_compressor_faults(component))
        elif isinstance(component, Loss):
            faults = dict(_loss_faults(component))
        else:
            raise InputError(f"{component!r} is not an instance of a dcoco.Method, Compressor or Loss.")
    if faults:
        listed = "".join(f"\n- It {rule}. {advice}" for rule, advice in faults.items())
        raise ConformanceError(f"{type(component).__name__} does not conform:{listed}")


Faults = Iterator[tuple[str, str]]


def _same(first: Any, second: Any) -> bool:
    return np.shape(first) == np.shape(second) and np.allclose(
        first, second, rtol=1e-9, atol=0, equal_nan=True
    )


class _DecisionBoard(CurveBoard):
    def __init__(self, runs: int, problem: Problem) -> None:
        super().__init__(runs, problem.network.n, problem.T, per_learner=False)
        self._domain, self.farthest = problem.domain, np.zeros(runs)

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        super().note_decisions(x, start, stop)
        self.farthest = np.maximum(self.farthest, self._domain.norm(x).max(axis=1))


def _variants(method: Method, problem: Problem) -> list[Params]:
    """The method's parameters, then bolder and meeker ones that may share their batch."""
    params = resolve(method, problem.constants)
    points = [params]
    for field in fields(method):
        value = params.get(field.name) if field.name in params else getattr(method, field.name)
        # Gossip explodes at a large γ, which is no fault of the method.
        for factor in (0.5,) if field.name == "gamma" else (100, 0.01):
            if isinstance(value, float):
                try:
                    points.append(resolve(replace(method, **{field.name: value * factor}), problem.constants))
                except InputError:
                    continue
    return [point for point in points if structure(point) == structure(params)] + [params]


def _method_faults(method: Method) -> Faults:
    epsilon = getattr(method, "epsilon", 0.0)
    radius = max(1.5 * epsilon, 0.1) if isinstance(epsilon, int | float) else 0.1  # Small, so that it binds.
    for compressor, alpha, domain in ((TopK(0.4), 0.0, Ball(radius)), (RandK(0.4), 0.01, Box(radius))):
        setting: dict[str, Any] = {"compressor": compressor, "loss": Logistic(alpha=alpha), "domain": domain}
        problem = Problem(synthetic(500, 7), gnm(5, 6), T=301, **setting)
        T = int(np.clip(3 * method.idle_rounds(resolve(method, problem.constants)) + 1, 301, _MOST_ROUNDS))
        problem = Problem(problem.data, problem.network, T=T, **setting)
        points = _variants(method, problem)

        def play(batch: list[Params], problem: Problem = problem) -> tuple[Floats, Floats]:
            board = _DecisionBoard(len(batch), problem)
            outcome = play_batch(problem, method, batch, 0, board, log=True)
            return np.vstack([board.curves["loss"], outcome.bits_curve]), board.farthest

        together, farthest = play(points)
        room = domain.radius * (
            1
            - np.array([point.get("epsilon", 0.0) for point in points])
            * isinstance(method, Bandit)
            / problem.constants.r
        )
        if not np.isfinite(farthest[0]):
            yield "plays decisions that are not finite", "Look for a division by zero."
        if (farthest > room * (1 + 1e-9)).any():
            yield "leaves the decision set", "Pass each decision through game.project, descend or leader."
        if not _same(together, play(points)[0]):
            yield "ignores its seed", "Draw from game.rng only, and keep no state from one play to the next."
        elif not all(_same(together[:, [i]], play([point])[0]) for i, point in enumerate(points)):
            yield "changes with the batch", "Never reduce over axis 0, and draw noise for one run only."


def _compressor_faults(compressor: Compressor) -> Faults:
    rng = np.random.default_rng(0)
    for d in (1, 2, 7, 40, 123):
        omega = compressor.contraction(d)
        if not 0 < omega <= 1:
            yield "has an ω outside (0, 1]", f"contraction({d}) is {omega}."
            continue
        spike, bell = np.eye(d)[-1], rng.standard_normal(d)
        vectors = np.array(
            [bell, bell**3, -1e6 * abs(bell), 1e-6 * bell, np.ones(d), spike, spike + 0.05, np.zeros(d)]
        )
        x = np.repeat(vectors[:, None], _DRAWS, axis=1)  # Each run is a vector, each learner a draw.

        def compress(batch: Floats) -> tuple[Floats, Any]:
            return compressor.compress(batch, np.random.default_rng(1))

        message, bits = compress(handed := x.copy())
        if np.shape(message) != x.shape or not np.isfinite(message).all():
            yield "gives no finite message of its input's shape", "Mind the zero vector."
            continue
        if not np.array_equal(handed, x):
            yield "changes its input", "Work on a copy."
        if np.shape(bits) not in ((), (_DRAWS,), (1, _DRAWS), (len(x), 1), x.shape[:2]):
            yield "miscounts its bits", "Give one number, or one for each run and learner."
            continue
        sizes = np.broadcast_to(bits, x.shape[:2])
        if not ((sizes >= message.any(axis=-1)) & (sizes == np.floor(sizes))).all():
            yield "miscounts its bits", "A message takes a whole number of bits, and only silence is free."

        errors = np.square(message - x).sum(axis=-1)[:-1] / np.square(vectors[:-1]).sum(
            axis=-1, keepdims=True
        )
        surely = (
            errors.mean(axis=1)
            - 5 * errors.std(axis=1) / np.sqrt(_DRAWS)
            - np.where(errors.min(axis=1) == 1, 10 / _DRAWS, 1e-9)
        )
        if (surely > 1 - omega).any() or message[-1].any():
            kept = 1 - errors.mean(axis=1).max()
            yield (
                "breaks its ω",
                f"For d = {d} it claims {omega:.4g}, and reaches {kept:.4g}. Zero must stay zero.",
            )
        if not _same(message, compress(x.copy())[0]):
            yield "ignores its seed", "Draw from the rng that it is given, and keep no state."
        elif not all(_same(message[[i]], compress(x[[i]])[0]) for i in range(len(x))):
            yield "changes with the batch", "Never reduce over axis 0, and draw noise of shape x.shape[1:]."
        else:
            louder = x.copy()
            louder[:, 1:] *= 3
            if not _same(message[:, 0], compress(louder)[0][:, 0]):
                yield "mixes different learners' vectors", "Work along the last axis only."


def _loss_faults(loss: Loss) -> Faults:
    margins = np.concatenate([np.linspace(-30, 30, 481), np.random.default_rng(0).normal(0, 2, 299)])
    values, slopes = loss.value(margins.copy()), loss.slope(margins.copy())
    for function, whole in ((loss.value, values), (loss.slope, slopes)):
        if not _same(whole, function(handed := margins.copy())):
            yield "ignores its seed", "A loss must not be random."
            return
        if not np.array_equal(handed, margins):
            yield "changes its input", "Work on a copy."
        parts = [function(part.reshape(2, 3, -1).copy()) for part in np.split(margins, 2)]
        if np.shape(whole) != margins.shape or not _same(whole, np.ravel(parts)):
            yield "changes with the batch", "Act on each margin by itself, and keep the array's shape."
            return
        if not np.isfinite(function(np.array([-1e4, -800, 0, 800, 1e4]))).all():
            yield "overflows at large margins", "Use forms such as np.logaddexp."
    tangents = values[:, None] + slopes[:, None] * (margins - margins[:, None])
    if not (tangents <= values + 1e-9 * (1 + abs(values) + abs(tangents))).all():
        yield "is not convex, or its slope is not its derivative", "Every tangent must lie below the loss."
