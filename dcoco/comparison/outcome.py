"""What a sweep found, as its `grid.parquet` records it."""

import math
import statistics
from dataclasses import dataclass, field

from dcoco.comparison.axes import RangeAxis
from dcoco.comparison.plan import is_number
from dcoco.comparison.space import Space
from dcoco.comparison.trials import Trial
from dcoco.results.metadata import SweepOutcome

_FLAT = 1e-4  # Scores that differ by less than this share are the same.


@dataclass(frozen=True, kw_only=True)
class Outcome(SweepOutcome):
    """A score is a mean of the sweep's metric over the tuning seeds. None marks a point that cannot win.

    Attributes:
        score: The winner's score.
        searches: The score of each independent search's best point.
        median: The median of the finite scores of all points, each on the seeds that it was run on.
    """

    score: float | None = None
    searches: list[float | None] = field(default_factory=list)
    median: float | None = None


@dataclass(frozen=True)
class Tuned:
    """A finished tuning.

    Attributes:
        trials: The points that were tried, in order. There are at most as many as the budget.
        winner: One of them, or None if none could win.
        defaults: The trial of the method's defaults, if there was one.
        searches: Each independent search's best trial, or None if all of its runs failed.
        neighbours: The winner's neighbours on each axis. They cannot win, so they are outside the budget.
    """

    trials: list[Trial]
    winner: Trial | None
    defaults: Trial | None = None
    searches: list[Trial | None] = field(default_factory=list)
    neighbours: dict[str, list[Trial]] = field(default_factory=dict)


def outcome_of(tuned: Tuned, space: Space) -> Outcome:
    plan, winner = space.plan, tuned.winner
    if winner is None:
        return Outcome(winner=None)

    def score(trial: Trial | None) -> float | None:
        mean = trial.mean_score(plan.seeds, plan) if trial else math.inf
        return mean if math.isfinite(mean) else None

    all_scores = [trial.mean_score(trial.finals, plan) for trial in tuned.trials if trial.finals]
    finite_scores = [each for each in all_scores if math.isfinite(each)]
    return Outcome(
        winner=winner.point,
        score=score(winner),
        avg_loss_worst=statistics.fmean(winner.finals[seed].avg_loss_worst or 0 for seed in plan.seeds),
        edges=[key for key, pair in tuned.neighbours.items() if pair and _is_edge(tuned, space, key)],
        around={
            key: [[trial.point[key], score(trial)] for trial in pair]
            for key, pair in tuned.neighbours.items()
            if pair and pair[0].finals  # A search of a fixed grid does not run the neighbours.
        },
        defaults=score(tuned.defaults),
        searches=[score(trial) for trial in tuned.searches],
        median=statistics.median(finite_scores or [score(winner) or 0]),
    )


def _is_edge(tuned: Tuned, space: Space, key: str) -> bool:
    """Whether the winner has the largest or the smallest value tried, and a better one may lie beyond."""
    assert tuned.winner
    plan, axis, neighbours = space.plan, space.axes[key], tuned.neighbours[key]
    value = space.value(tuned.winner, key)
    is_least_whole_number = value == 1 and not space.is_real(key) and neighbours[0].point[key] > 1
    if is_least_whole_number:
        return False
    if not isinstance(axis, RangeAxis):
        return len(neighbours) == 1
    winner_score = tuned.winner.mean_score(plan.seeds, plan)
    scores = [neighbour.mean_score(plan.seeds, plan) for neighbour in neighbours]
    has_levelled_off = any(math.isclose(score, winner_score, rel_tol=_FLAT) for score in scores)
    is_enclosed = len(scores) == 2 and min(scores) > winner_score
    if axis.is_limit(value) or has_levelled_off or is_enclosed:
        return False
    tried = [space.value(trial, key) for trial in tuned.trials if trial.is_valid]
    numbers = sorted({number for number in tried if is_number(number)})
    return len(numbers) > 1 and value in (numbers[0], numbers[-1])
