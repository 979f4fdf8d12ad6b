"""Checks the metrics that a user asks for."""

from dcoco.problem.problem import Problem
from dcoco.results.built_in_metrics import BUILT_IN_METRICS
from dcoco.results.columns import COUNT_COLUMNS, DECISIONS, GRID_COLUMNS, is_learner_column
from dcoco.results.identity import require_declared
from dcoco.results.metric import Metric, metric_name
from dcoco.support.errors import InputError, instance_of

METRICS = tuple(BUILT_IN_METRICS)
STANDARD_METRICS = tuple(name for name, metric in BUILT_IN_METRICS.items() if metric.is_standard)

# The columns that a comparison's tables put beside those of a run.
_TABLE_COLUMNS = ("method", "label", "value", "optimum", "excess", "broke", "path")
_TAKEN_NAMES = (*METRICS, *COUNT_COLUMNS, DECISIONS, *GRID_COLUMNS, *_TABLE_COLUMNS)


def is_checkpoint_metric(metric: str | Metric) -> bool:
    return isinstance(metric, Metric) or BUILT_IN_METRICS[metric].is_at_checkpoints


def checked_metric(key: str, metric: object) -> str | Metric:
    """A built-in metric's name or a user's metric, as it was given under `key`."""
    if isinstance(metric, str):
        if metric in METRICS:
            return metric
        cause = "is a count, and no metric" if metric in COUNT_COLUMNS else "is not a known metric"
        raise InputError(
            f"{key}: {metric!r} {cause}. Use one of: {', '.join(METRICS)}; or a dcoco.Metric of your own."
        )
    own: Metric = instance_of(key, metric, Metric)
    require_declared(type(own))
    _require_free_column(own)
    return own


def _require_free_column(metric: Metric) -> None:
    name, fix = metric_name(metric), f'Put a line such as name = "my_metric" in {type(metric).__name__}.'
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError(f"A metric's name is one word of letters, digits and _, and {name!r} is not. {fix}")
    if name in _TAKEN_NAMES or is_learner_column(name):
        raise InputError(f"dcoco's results have a column {name} already, so a metric cannot have it. {fix}")


def why_undefined(metric: str | Metric, problem: Problem) -> str | None:
    """The reason why a problem has no such metric, with the fix. None if it has."""
    if isinstance(metric, Metric) or metric not in BUILT_IN_METRICS:
        return None  # A user's metric, or a count such as `messages`, is always defined.
    for refusal in BUILT_IN_METRICS[metric].refusals:
        if reason := refusal(metric, problem):
            return reason
    return None


def require_defined(metric: str | Metric, problem: Problem) -> None:
    reason = why_undefined(metric, problem)
    if reason:
        raise InputError(reason)
