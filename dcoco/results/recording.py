"""What a run is to record besides its losses."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dcoco.problem.problem import Problem
from dcoco.results.columns import DECISIONS, OPTIONAL_COLUMNS, RUN_COLUMNS, learner_column
from dcoco.results.metric import Metric, metric_name
from dcoco.results.metrics import (
    STANDARD_METRICS,
    checked_metric,
    is_checkpoint_metric,
    require_defined,
    why_undefined,
)
from dcoco.support.errors import InputError, flag, whole_number
from dcoco.support.limits import require_memory

DEFAULT_CHECKPOINTS = 100

_COPIES_OF_DECISIONS = 4  # While they are written, they are held as an array, a column and a file.


@dataclass(frozen=True, kw_only=True)
class Recording:
    """The checked values of the keys per_learner, metrics, checkpoints, decisions and regret.

    Attributes:
        metrics: Built-in metrics by name, and a user's as objects.
        checkpoints: How many, spaced by the logarithm, or their rounds. Round T is always one.
        at_bits: A budget. A run's last round within it is a further checkpoint.
    """

    per_learner: bool = False
    metrics: Sequence[str | Metric] = ()
    checkpoints: int | Sequence[int] = DEFAULT_CHECKPOINTS
    decisions: bool = False
    regret: bool = True
    at_bits: float | None = None

    def __post_init__(self) -> None:
        for key in ("per_learner", "decisions", "regret"):
            flag(key, getattr(self, key))
        object.__setattr__(self, "metrics", _checked_metrics(self.metrics))
        object.__setattr__(self, "checkpoints", _checked_checkpoints(self.checkpoints))
        if "regret" in self.metrics and not self.regret:
            raise InputError(
                "The metric regret needs the hindsight optimum, which regret=false skips. Drop one."
            )

    @property
    def added_metrics(self) -> list[str | Metric]:
        """Those of `metrics` that a run would not have anyway."""
        return [metric for metric in self.metrics if metric not in STANDARD_METRICS]

    @property
    def checkpoint_metrics(self) -> list[str | Metric]:
        return [metric for metric in self.metrics if is_checkpoint_metric(metric)]

    @property
    def has_checkpoints(self) -> bool:
        return self.decisions or bool(self.checkpoint_metrics)

    def metric(self, key: str, given: object) -> str | Metric:
        """The metric that was given under `key`, such as sweep.metric. It may name a user's in `metrics`."""
        for metric in self.metrics:
            if isinstance(given, str) and metric_name(metric) == given:
                return metric
        return checked_metric(key, given)

    def including(self, metric: str | Metric, at_bits: float | None = None) -> "Recording":
        """A recording whose runs also have `metric`, in the round in which they are scored at `at_bits`."""
        return replace(self, metrics=[*self.metrics, metric], at_bits=at_bits)

    def checkpoint_rounds(self, T: int) -> list[int]:
        """In order, and without that of `at_bits`, which only the run shows."""
        if not self.has_checkpoints:
            return []
        if isinstance(self.checkpoints, int):
            return _log_spaced(self.checkpoints, T)
        return sorted({*self.checkpoints, T})

    def columns(self, problem: Problem) -> tuple[str, ...]:
        """The names of a run's columns, in order."""
        names = [name for name in RUN_COLUMNS if name != "regret" or self.regret]
        names += [name for name in OPTIONAL_COLUMNS if why_undefined(name, problem) is None]
        names += map(metric_name, self.added_metrics)
        if self.per_learner:
            names += map(learner_column, range(problem.network.n))
        if self.decisions:
            names.append(DECISIONS)
        return tuple(names)

    def require_possible(self, problem: Problem) -> None:
        """Refuse what is undefined for this problem, or cannot fit in memory."""
        for metric in self.metrics:
            require_defined(metric, problem)
        c, rounds = problem.constants, self.checkpoint_rounds(problem.T)
        if rounds and rounds[-1] > c.T:
            raise InputError(f"checkpoints has round {rounds[-1]:,}, and T={c.T:,}. Drop it, or raise T.")
        if self.decisions:
            require_memory(
                8 * _COPIES_OF_DECISIONS * len(rounds) * c.n * c.d,
                f"Storing {c.n:,} decisions of length {c.d:,} at each of {len(rounds):,} checkpoints",
                "Lower checkpoints, or set decisions=false.",
            )


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def _checked_metrics(given: Any) -> tuple[str | Metric, ...]:
    """One metric may stand for a list, and one that is listed twice counts once."""
    if given is None:
        return ()
    by_name: dict[str, str | Metric] = {}
    for entry in given if _is_list(given) else [given]:
        metric = checked_metric("metrics", entry)
        earlier = by_name.setdefault(metric_name(metric), metric)
        if earlier is not metric and repr(earlier) != repr(metric):
            raise InputError(
                f"Two different metrics are called {metric_name(metric)}. Give their class the field "
                '`name: str = ""`, and each of them a name of its own.'
            )
    return tuple(by_name.values())


def _checked_checkpoints(given: Any) -> int | tuple[int, ...]:
    if _is_list(given):
        return tuple(sorted({whole_number("checkpoints", t) for t in given}))
    return whole_number("checkpoints", given)


def _log_spaced(count: int, T: int) -> list[int]:
    """`count` rounds up to T. They start as 1, 2, 3, …, until a constant ratio gives longer steps."""
    if count >= T:
        return list(range(1, T + 1))
    if count == 1:
        return [T]
    rounds, exact = [1], 1.0
    for left in range(count - 1, 0, -1):
        exact = max(exact * (T / exact) ** (1 / left), rounds[-1] + 1)
        rounds.append(round(exact))
    return rounds
