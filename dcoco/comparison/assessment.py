"""How good a sweep's winner is on the report seeds, and how much better another setting might be.

The *excess* is how far the winner's score lies above the least that could be hoped for. The *tuning error*
is how much of it a better setting might remove. It is the sum of two parts:

- What the search may have missed. That is half the mean distance from the winner to the two best
  independent searches, but at least the share 3·p^1.5/budget of the excess, for p searched parameters.
- What it is known to have missed: the lead of any neighbour or search that beats the winner.

No setting can gain more than the excess, so the sum is capped there. The constants were chosen on pairs
of one method declared in two ways, and `make calibration` tests them on other pairs.
"""

from dataclasses import dataclass

import numpy as np

from dcoco.comparison.outcome import Outcome
from dcoco.comparison.plan import FAIR_BUDGET
from dcoco.comparison.space import Space
from dcoco.comparison.statistics import Interval, Sample, broke_down, tuned_interval
from dcoco.comparison.sweep import Finished, RunEnd
from dcoco.results.built_in_metrics import BUILT_IN_METRICS
from dcoco.support.arrays import Floats

CONVERGED = 0.125  # A search has converged if its tuning error is at most this share of the excess.


@dataclass(frozen=True)
class Assessment:
    """A winner on its report seeds.

    Attributes:
        metric: The name of the judged metric.
        ends: The scored round of each run.
        scores: The judged metric in those rounds. NaN marks a run that diverged.
        broke: The seeds on which the winner broke down.
        tuning_error: How much lower the mean score might be with a better setting. None if no range was
            searched, so that the result is about the listed settings alone.
        budget_to_try: A larger budget, if the search has not converged.
    """

    metric: str
    ends: list[RunEnd]
    scores: Floats
    broke: list[int]
    tuning_error: float | None
    budget_to_try: int | None

    @property
    def sample(self) -> Sample:
        return Sample(self.scores, self.tuning_error or 0.0)

    @property
    def interval(self) -> Interval:
        """The mean score with its 95% interval, which stops at 0 if the metric does."""
        mean, low, high = tuned_interval(self.sample)
        is_nonnegative = self.metric in BUILT_IN_METRICS and BUILT_IN_METRICS[self.metric].is_nonnegative
        # The scores are checked too, because suboptimality can be negative with domain=none.
        # An infinite end stays, as it says that one seed gives no interval.
        if is_nonnegative and -np.inf < low < 0 <= self.scores.min():
            low = 0.0
        return Interval(mean, low, high)

    def mean(self, column: str) -> float | None:
        """The mean over the seeds of a run's column or of `excess`, if every run has it."""
        if not all(column in end.values for end in self.ends):
            return None
        with np.errstate(all="ignore"):
            return float(np.mean([end.values[column] for end in self.ends]))


def assess(space: Space, finished: Finished) -> Assessment:
    """Assess the winner of a finished sweep, which must have one."""
    metric, ends, outcome = space.plan.metric_name, finished.ends, finished.outcome
    scores = np.array([end.final(metric) for end in ends])
    broke = _seeds_that_broke_down(ends, scores)
    if not space.plan.search or space.listed or space.budget == 1:
        return Assessment(metric, ends, scores, broke, tuning_error=None, budget_to_try=None)

    stable_ends = [end for end in ends if end.seed not in broke]
    excess = _excess(space, outcome, stable_ends)
    error = tuning_error(outcome, excess, unresolved_share(space, space.budget))
    is_converged = error <= CONVERGED * excess
    budget_to_try = None if is_converged else _larger_budget(space)
    return Assessment(metric, ends, scores, broke, tuning_error=error, budget_to_try=budget_to_try)


def unresolved_share(space: Space, budget: int) -> float:
    """The share of the excess that a search with this budget cannot be trusted to resolve."""
    return min(1.0, 3 * len(space.varied) ** 1.5 / budget)


def tuning_error(outcome: Outcome, excess: float, unresolved: float) -> float:
    """How much lower the winner's score might be with a better setting.

    Args:
        unresolved: The `unresolved_share` at the search's budget.
    """
    assert outcome.score is not None
    search_scores = [score for score in outcome.searches if score is not None]
    neighbour_scores = [score for pair in outcome.around.values() for _, score in pair if score is not None]

    distances = sorted(score - outcome.score for score in search_scores)
    disagreement = float(np.mean(distances[:2])) / 2 if distances else 0.0
    maybe_missed = max(disagreement, unresolved * excess)

    least_score_seen = min([outcome.score, *search_scores, *neighbour_scores])
    surely_missed = outcome.score - least_score_seen

    most_possible = max(excess, surely_missed)
    return min(surely_missed + maybe_missed, most_possible)


def _seeds_that_broke_down(ends: list[RunEnd], scores: Floats) -> list[int]:
    """A breakdown is judged by the loss, whatever the metric. A run without a finite score counts too."""
    losses = [end.final("avg_loss_worst") for end in ends]
    optima = None if ends[0].optimum is None else np.array([end.optimum for end in ends], dtype=float)
    is_broken = broke_down(losses, optima) | ~np.isfinite(scores)
    return [end.seed for end, broken in zip(ends, is_broken, strict=True) if broken]


def _excess(space: Space, outcome: Outcome, ends: list[RunEnd]) -> float:
    """How far the winner lies above the least score that could be hoped for.

    Where that is unknown, as for a user's metric, the distance to the median point tried stands in for it.
    """
    metric = space.plan.metric_name
    ideal = BUILT_IN_METRICS[metric].ideal if metric in BUILT_IN_METRICS else None
    if ends and ideal == "zero":
        return abs(float(np.mean([end.values[metric] for end in ends])))
    if ends and ideal == "optimum" and space.problem.drift:
        # A learner may well beat every fixed decision, so the true parameter is the measure.
        per_round = [end.values["dynamic_regret"] / end.values["round"] for end in ends]
        return abs(float(np.mean(per_round))) / space.problem.network.n
    if ends and ideal == "optimum" and ends[0].optimum is not None:
        return abs(float(np.mean([end.values[metric] - (end.optimum or 0.0) for end in ends])))
    assert outcome.median is not None and outcome.score is not None
    return abs(outcome.median - outcome.score)


def _larger_budget(space: Space) -> int:
    """A budget of at least twice the size, with which a search can converge."""
    budget = max(2 * space.budget, FAIR_BUDGET)
    while unresolved_share(space, budget) > CONVERGED:
        budget *= 2
    return budget
