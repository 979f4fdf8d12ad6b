"""Warnings of settings that keep a run from learning. `diagnosis.py` explains a loss that turns out bad."""

import math

import numpy as np

from dcoco.game.method import Method, Params
from dcoco.problem.domains import NormBall
from dcoco.problem.problem import Problem


def setup_warnings(problem: Problem, method: Method, params: Params, seed: int) -> list[str]:
    """What is known before the run is played."""
    found = (
        _idle(problem, method, params),
        _late_feedback(problem, seed),
        _unreachable_truth(problem),
        _periodic_gossip(problem, method),
    )
    return [message for message in found if message]


def divergence_warning(method: Method, final_loss: float) -> str:
    """For a run that has diverged. It names only keys that the method has."""
    if math.isfinite(final_loss):
        symptom = "the vectors that its learners sent grew far too large"
    else:
        symptom = "its loss is not a finite number"
    steps = "algorithm.scale" if hasattr(method, "scale") else "the step size"
    fix = f"algorithm.gamma, or {steps}" if hasattr(method, "gamma") else steps
    return f"The run diverged: {symptom}. Lower {fix}."


def _idle(problem: Problem, method: Method, params: Params) -> str | None:
    """The method would not update its first decision before the run ends."""
    T, idle = problem.T, method.idle_rounds(params)
    if idle < T:
        return None
    if idle == 1:
        return "No decision can ever change in a single round. Use a larger T."
    return (
        f"No decision can ever change: {method.title()} keeps its first for {idle:,} rounds, and T={T:,}. "
        "Use shorter blocks or a larger T."
    )


def _late_feedback(problem: Problem, seed: int) -> str | None:
    T, delays = problem.T, problem.delays(seed)
    if delays is None and problem.delay >= T:
        return f"No feedback ever arrives: delay={problem.delay:,}, and T={T:,}. Use a shorter delay."
    if delays is not None and (np.arange(1, T + 1)[:, None] + delays > T).all():
        return f"No feedback ever arrives: every delay ends after round T={T:,}. Use shorter delays."
    return None


def _unreachable_truth(problem: Problem) -> str | None:
    """A drifting stream's true parameter leaves the decision set."""
    drift, domain = problem.drift, problem.domain
    if not drift or not domain.bounded:
        return None
    truths = drift.samples(problem.T, problem.data.target)
    if domain.contains(truths).all():
        return None
    if isinstance(domain, NormBall):
        size, fix = f", with a norm of {domain.norm(truths).max():.3g}", "Raise domain.radius"
    else:
        size, fix = "", "Use a larger set"
    return (
        f"The true parameter leaves the decision set{size}, so no method can follow it, and dynamic "
        f"regret may grow linearly. {fix}, or lower dataset.norm."
    )


def _periodic_gossip(problem: Problem, method: Method) -> str | None:
    """Gossip would pass the vectors back and forth forever, without averaging them."""
    if problem.constants.sigma2 < 1 or not method.plain_gossip:
        return None
    if problem.network.schedule != "static":
        cause = "With these weights the schedule passes vectors on without averaging them"
    elif problem.network.up == 1 or problem.network.n == 2:
        cause = "The gossip matrix has the eigenvalue -1"
    else:
        return None  # A learner keeps the weight of a link that fails, which ends the oscillation.
    return f"{cause}, so plain gossip never converges. Use graph.weights=lazy or metropolis."
