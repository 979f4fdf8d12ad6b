"""The warning for a run that learned badly. It names a cause only if the run shows that cause.

Each cause is a rule: a function that returns its sentences if it applies, and otherwise None.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcoco.game.method import Bandit, Method, Params, is_built_in
from dcoco.methods.choco import practical_gamma
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.hindsight.search import Optimum
from dcoco.problem.losses import penalties
from dcoco.problem.problem import Problem
from dcoco.results import data_faults
from dcoco.support.arrays import Floats

_CLEAR_GAP = 0.02  # One loss is clearly above another if the gap is this share of their size.
_FAR_ABOVE = 3  # A loss is called far above another if it is this many times as large.
_USUAL_SCALE_FACTOR = 3  # `scale` counts as usual within this factor of its default.
_RECENT_EXAMPLES = 2000  # The last decisions are scored on about this many.
_LARGE_GAMMA = 1.5  # γ counts as large above this multiple of the value that gamma=auto gives.
_BLOW_UP = 20  # Unstable gossip multiplies the first consensus error by more than this.
_DIRECTIONS = 8  # For estimating what exploration costs.


@dataclass(frozen=True)
class _Run:
    """What a run shows. The fields are the arguments of `explain_loss`."""

    problem: Problem
    method: Method
    params: Params
    seed: int
    curves: Mapping[str, np.ndarray]
    decisions: Floats
    tuned: bool

    @property
    def final_loss(self) -> float:
        return float(self.curves["avg_loss_worst"][-1])

    @cached_property
    def shares(self) -> Floats:
        """Each example's share of the stream."""
        counts = self.problem.stream(self.seed).counts(self.problem.T)
        return counts / counts.sum()

    @cached_property
    def zero_loss(self) -> float:
        """The average loss on this stream of always playing zero, or the nearest point of the set."""
        return float(
            self.shares @ _losses(self.problem, self.problem.examples(self.seed), self.problem.start)
        )

    def is_clearly_above(self, loss: float, other: float) -> bool:
        # Where playing zero costs nothing, the rounds' losses give the size.
        size = abs(other) if self.zero_loss else max(abs(other), np.abs(self.curves["loss"]).mean())
        return loss > other + _CLEAR_GAP * size

    @cached_property
    def _recent(self) -> Dataset:
        """The last rounds' examples. A drifting stream's earlier ones say nothing of the last decisions."""
        c, data = self.problem.constants, self.problem.examples(self.seed)
        rounds = min(math.ceil(_RECENT_EXAMPLES / (c.n * c.batch)), c.T)
        rows = self.problem.stream(self.seed).rows(c.T - rounds, c.T).ravel()
        rows = rows[:: max(len(rows) // _RECENT_EXAMPLES, 1)]
        return replace(data, rows=data.rows[rows], labels=data.labels[rows])

    def recent_loss(self, x: Floats) -> float:
        return float(_losses(self.problem, self._recent, x).mean())

    @cached_property
    def recent_zero_loss(self) -> float:
        return self.recent_loss(self.problem.start)

    @cached_property
    def worst_learner_loss(self) -> float:
        """The recent loss of the worst of the last decisions."""
        return max(self.recent_loss(x) for x in self.decisions)

    @cached_property
    def mean_decision_loss(self) -> float:
        """The recent loss of the mean of the last decisions."""
        return self.recent_loss(self.decisions.mean(axis=0))

    @property
    def gamma(self) -> float | None:
        """The gossip's step size, if the method lets the user set one."""
        gamma = self.params.get("gamma")
        return gamma if hasattr(self.method, "gamma") and isinstance(gamma, float) else None

    @property
    def has_large_gamma(self) -> bool:
        if self.gamma is None or getattr(self.method, "gamma", None) == "auto":
            return False
        c = self.problem.constants
        return c.beta > 0 and self.gamma > _LARGE_GAMMA * practical_gamma(c.omega, c.beta)

    @property
    def has_usual_steps(self) -> bool:
        """Whether `scale` is tuned or near its default. Any other may be the cause as well as the data."""
        if self.tuned:
            return True
        scale, default = getattr(self.method, "scale", None), getattr(type(self.method), "scale", None)
        if not (isinstance(scale, int | float) and isinstance(default, int | float)):
            return True
        return default / _USUAL_SCALE_FACTOR <= scale <= default * _USUAL_SCALE_FACTOR

    @property
    def how_to_shorten_steps(self) -> str:
        """How to shorten the steps, as a clause."""
        if not (is_built_in(self.method) and hasattr(self.method, "scale")):
            return "shorten the steps"
        # The regularizer's weight h acts as the inverse of a step size.
        return f"shorten the steps with a {'larger' if 'h' in self.params else 'smaller'} algorithm.scale"


def explain_loss(
    problem: Problem,
    method: Method,
    params: Params,
    seed: int,
    curves: Mapping[str, np.ndarray],
    decisions: Floats,
    best: Optimum | None,
    *,
    tuned: bool = False,
) -> str | None:
    """A warning that explains a high loss, or None if there is nothing to say.

    A loss is high if it is above that of always playing zero. On a user's unprepared table, it is also high
    if ignoring the features does as well.

    Args:
        params: The method's values in use.
        curves: Each round's `loss`, `avg_loss_worst`, `consensus_error` and `comm_rounds`, of shape (T,).
        decisions: Those of round T, of shape (learners, d).
        best: The best decision in hindsight, if it was computed.
        tuned: Whether a search chose the method's parameters. Then only the data can be named as a cause.
    """
    run = _Run(
        problem=problem,
        method=method,
        params=params,
        seed=seed,
        curves=curves,
        decisions=decisions,
        tuned=tuned,
    )
    if run.is_clearly_above(run.final_loss, run.zero_loss):
        return _explain_loss_above_zero(run)
    if data_faults.is_raw_table(problem.data):
        return _explain_loss_near_guessing(run, best)
    return None


def _explain_loss_above_zero(run: _Run) -> str:
    """Says that the run did worse than playing zero, and adds the first cause that applies."""
    rules = (_large_features,) if run.tuned else _CAUSES_OF_A_HIGH_LOSS
    for rule in rules:
        if cause := rule(run):
            return f"{_above_zero(run)} {cause}"
    return _above_zero(run)


def _explain_loss_near_guessing(run: _Run, best: Optimum | None) -> str | None:
    """A warning if the run did no better than ignoring the features, and shows a cause of that."""
    if run.zero_loss <= 0:
        return None
    guess = _loss_of_guessing(run)
    if run.is_clearly_above(guess, run.final_loss):
        return None
    cause = None if run.tuned else _unstable_gossip(run)
    cause = cause or _fault_of_the_table(run, guess, best)
    if cause is None:
        return None
    return f"The loss ended at {run.final_loss:.3g}, and ignoring the features can give {guess:.3g}. {cause}"


def _above_zero(run: _Run) -> str:
    point = "the point of the decision set nearest to zero" if run.problem.start.any() else "zero"
    zero, final = run.zero_loss, run.final_loss
    if 0 < _FAR_ABOVE * zero < final:
        return f"The loss ended far above the {zero:.3g} of always playing {point}, at {final:.3g}."
    return f"The loss ended at {final:.3g}, above the {zero:.3g} of always playing {point}."


def _unstable_gossip(run: _Run) -> str | None:
    """γ is large, and the disagreement has grown until it is much of the decisions' size."""
    errors = run.curves["consensus_error"]
    errors = errors[errors > 0]
    if not run.has_large_gamma or not len(errors):
        return None
    size = np.square(run.decisions).sum(axis=1).mean()
    if errors[-1] < _BLOW_UP * errors[0] or errors[-1] < size / 4:
        return None
    fix = f"Lower algorithm.gamma from {run.gamma:.3g}."
    if isinstance(run.method, Bandit):
        fix += " Noisy estimates also drive learners apart, so if that is not enough, "
        fix += f"{run.how_to_shorten_steps}."
    return (
        f"The learners disagree: their consensus error grew from {errors[0]:.2g} to {errors[-1]:.3g}, as "
        f"it does when γ is too large. {fix}"
    )


def _wide_exploration(run: _Run) -> str | None:
    """A bandit's exploration alone explains at least half of the loss beyond that of playing zero."""
    if not isinstance(run.method, Bandit):
        return None
    directions = np.random.default_rng(0).standard_normal((_DIRECTIONS, run.problem.constants.d))
    radius = run.params["epsilon"] * run.method.epsilon_share(0.5)
    offsets = radius * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    explored = [run.recent_loss(run.problem.start + offset) for offset in (*offsets, *-offsets)]
    cost = np.mean(explored) - run.recent_zero_loss
    if cost < (run.final_loss - run.zero_loss) / 2:
        return None
    return (
        f"Exploring costs about {cost:.2g} a round. Lower algorithm.epsilon from "
        f"{run.params['epsilon']:.3g}. That makes the estimates noisier, so the steps may need to be shorter."
    )


def _large_features(run: _Run) -> str | None:
    if data_faults.is_raw(run.problem.data) and run.has_usual_steps:
        return data_faults.long_rows(run.problem.data)
    return None


def _gain_on_absent_links(run: _Run) -> str | None:
    """Auto runs with its gain on, and links fail or change. Then the gain can make the steps too long."""
    has_gain = is_built_in(run.method) and run.params.get("gain", False)
    links_come_and_go = run.problem.constants.up < 1 or run.problem.constants.schedule != "static"
    if not (has_gain and links_come_and_go and run.has_usual_steps):
        return None
    return "If links are often absent, Auto's gain can make its steps too long. Try algorithm.gain=false."


def _costly_start(run: _Run) -> str | None:
    """The last quarter of the rounds beat playing zero, but has not yet made up for the earlier ones."""
    average, T = run.curves["avg_loss_worst"], run.problem.T
    t = 3 * T // 4
    if t == 0:
        return None
    late = (T * average[-1] - t * average[t - 1]) / (T - t)
    if not run.is_clearly_above(run.zero_loss, late):
        return None
    return (
        f"It is falling: the last quarter of the rounds cost {late:.3g} each, so the loss comes from "
        f"earlier rounds. Raise T, or {run.how_to_shorten_steps}."
    )


def _disagreement(run: _Run) -> str | None:
    """A learner ends worse than playing zero, and agreeing would remove at least half of the difference."""
    if not run.is_clearly_above(run.worst_learner_loss, run.recent_zero_loss):
        return None
    if run.mean_decision_loss > (run.worst_learner_loss + run.recent_zero_loss) / 2:
        return None
    evidence = (
        f"The learners disagree: on the last examples the worst of them has a loss of "
        f"{run.worst_learner_loss:.3g}, and their mean decision {run.mean_decision_loss:.3g}."
    )
    if not run.curves["comm_rounds"][-1]:
        return f"{evidence} They never communicate. Use a method that does, or {run.how_to_shorten_steps}."
    fix = f"To let gossip keep up, {run.how_to_shorten_steps}."
    if run.gamma is not None:  # No γ keeps up with steps that are far too long, so this is only a chance.
        other = "A smaller" if run.has_large_gamma else "A larger"
        fix += f" {other} algorithm.gamma than {run.gamma:.3g} may also help."
    return f"{evidence} {fix}"


def _long_steps(run: _Run) -> str | None:
    """A built-in method descends, so if it moves from zero to a higher loss, it has overshot."""
    start = getattr(run.method, "start", 0.0)  # A projection-free method can be told to start elsewhere.
    if start or not is_built_in(run.method) or not hasattr(run.method, "scale"):
        return None
    if not run.is_clearly_above(run.worst_learner_loss, run.recent_zero_loss):
        return None
    fix = f"To avoid it, {run.how_to_shorten_steps}."
    return f"The last decisions have overshot, and also do worse than that. {fix}"


# The first that applies is named. Long rows come before disagreement, which they cause through the steps.
_CAUSES_OF_A_HIGH_LOSS = (
    _unstable_gossip,
    _large_features,
    _wide_exploration,
    _gain_on_absent_links,
    _costly_start,
    _disagreement,
    _long_steps,
)


def _fault_of_the_table(run: _Run, guess: float, best: Optimum | None) -> str | None:
    """Why a raw table was learned no better than by `guess`, if the table is the reason."""
    problem, data = run.problem, run.problem.data
    # With unusual steps, or a method that sat idle for half the run, the table may not be to blame.
    had_a_fair_chance = run.has_usual_steps and 2 * run.method.idle_rounds(run.params) < problem.T
    if had_a_fair_chance and (fault := data_faults.long_rows(data) or data_faults.short_rows(data)):
        return fault
    best_is_worse = best is not None and run.is_clearly_above(best.value - best.gap, guess)
    if best and best_is_worse and (fault := data_faults.missing_intercept(problem, best)):
        return fault
    if had_a_fair_chance and (fault := data_faults.uncentred_targets(data)):
        return fault
    if best and not run.is_clearly_above(guess, best.value):
        return data_faults.out_of_reach(problem, best)
    return None


def _losses(problem: Problem, data: Dataset, x: Floats) -> Floats:
    """The loss of one decision on each example."""
    if x.any():
        scores = data.scores(x)
    else:  # Every run asks for zero's, which needs no pass over the data.
        scores = np.zeros((data.size, data.outputs) if data.target == "classes" else data.size)
    return problem.loss.values_at(scores, data.labels) + penalties(problem.loss, x)


def _loss_of_guessing(run: _Run) -> float:
    """The least average loss of one prediction for every example of the stream, such as the base rate."""
    data = run.problem.data
    labels, label_of_row = np.unique(data.labels, return_inverse=True)
    shares = np.bincount(label_of_row, run.shares)
    log_shares = np.log(shares + 1e-9)
    if data.target == "classes":
        guesses = log_shares[None]
    elif data.target == "real":
        mean, median = shares @ labels, labels[np.searchsorted(shares.cumsum(), 0.5)]
        guesses = np.array([0.0, mean, median])
    else:  # The log odds are best for the logistic loss, and ±1 for the hinge.
        guesses = np.array([-1, 0, log_shares[-1] - log_shares[0], 1])
    scores = (np.broadcast_to(guess, (len(labels), *guess.shape)) for guess in guesses)
    return min(float(shares @ run.problem.loss.values_at(score, labels)) for score in scores)
