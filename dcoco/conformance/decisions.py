"""Rules for a method's decisions: they stay in the set, and depend only on the seed and the parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from unittest import mock

import numpy as np

from dcoco.conformance.faults import Fault, Faults, same
from dcoco.game.batch import play_batch, structure
from dcoco.game.method import Bandit, Method, Params, resolve
from dcoco.game.scoreboard import Scoreboard
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError


class _DecisionLog(Scoreboard):
    def __init__(self, runs: int, n: int) -> None:
        super().__init__(runs, n)
        self.decisions: list[Floats] = []

    def note_decisions(self, x: Floats, start: int, stop: int) -> None:
        self.decisions.append(x.copy())


@dataclass(frozen=True)
class MethodOnProblem:
    """A method on one problem, to be played with its own parameters or with changed ones."""

    method: Method
    problem: Problem

    def params(self, **changes: float) -> Params:
        return resolve(replace(self.method, **changes), self.problem.constants)

    def scaled_params(self, key: str, factor: float) -> Params | None:
        """The parameters with one field multiplied. None if that is invalid, or needs a batch of its own."""
        params = self.params()
        value = getattr(self.method, key, None)
        if isinstance(value, str):  # The name of a formula.
            value = params.get(key)
        # A float field may have been given as a whole number.
        is_used_as_float = isinstance(value, int) and value != 0 and isinstance(params.get(key, 0.0), float)
        if value is None or not (isinstance(value, float) or is_used_as_float):
            return None
        try:
            changed = self.params(**{key: value * factor})
        except (InputError, TypeError):
            return None
        return changed if structure(changed) == structure(params) else None

    def decisions(self, *points: Params, seed: int = 0) -> Floats:
        """Play the points as one batch. The shape is (runs, calls of game.play, learners, d)."""
        log = _DecisionLog(len(points), self.problem.network.n)
        play_batch(self.problem, self.method, points, seed, log)
        return np.stack(log.decisions, axis=1)


def domain_faults(subject: MethodOnProblem, scales: Sequence[float] = ()) -> Faults:
    """Try the method's own parameters, and then with its field `scale` multiplied by each of `scales`."""
    own = subject.params()
    scaled = [subject.scaled_params("scale", factor) for factor in scales]
    for point in (own, *filter(None, scaled)):
        (decisions,) = subject.decisions(point)
        is_finite = np.isfinite(decisions).all(axis=-1)
        shrink = 1.0
        if isinstance(subject.method, Bandit):
            shrink = 1 - point["epsilon"] / subject.problem.constants.r
        if point is own and not is_finite.all():
            yield Fault("plays decisions that are not finite", "Look for a division by zero.")
        elif not subject.problem.domain.contains(decisions[is_finite], shrink).all():
            yield Fault(
                "leaves the decision set", "Pass each decision through game.project, descend, leader or prox."
            )


def seed_faults(subject: MethodOnProblem) -> Faults:
    """Two runs with one seed must agree, and the method must not seed a generator with a constant."""
    first, own_seeds = _decisions_and_own_seeds(subject, seed=0)
    again, _ = _decisions_and_own_seeds(subject, seed=0)
    has_fixed_seed = bool(own_seeds) and own_seeds == _decisions_and_own_seeds(subject, seed=1)[1]
    if has_fixed_seed or not same(first, again):
        yield Fault(
            "ignores its seed", "Draw from game.rng only, and keep no state from one run to the next."
        )


def _decisions_and_own_seeds(subject: MethodOnProblem, seed: int) -> tuple[Floats, list[str]]:
    """A run's decisions, and the calls with which the method seeded NumPy generators of its own."""
    with (
        mock.patch.object(np.random, "default_rng", wraps=np.random.default_rng) as default_rng,
        mock.patch.object(np.random, "seed", wraps=np.random.seed) as global_seed,
    ):
        decisions = subject.decisions(subject.params(), seed=seed)
    return decisions, [str(call) for call in default_rng.mock_calls + global_seed.mock_calls]


def batch_faults(subject: MethodOnProblem) -> Faults:
    """Each run must play the same decisions alone as in a batch with other parameter values."""
    rule = "changes with the batch"
    own = subject.params()
    halved = [subject.scaled_params(field.name, 0.5) for field in fields(subject.method)]
    points = [own, *filter(None, halved), own]
    alone = [subject.decisions(point)[0] for point in points]
    try:
        together = subject.decisions(*points)
    except (ValueError, TypeError, IndexError) as error:
        yield Fault(rule, f"Each float in p has shape (runs, 1, 1), and several runs fail: {error}")
        return
    if not all(map(same, alone, together)):
        yield Fault(rule, "Never reduce over axis 0, and draw noise of shape (learners, d).")
