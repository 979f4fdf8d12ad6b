"""Which metrics there are, and where each is defined."""

from dcoco.problem.problem import Problem
from dcoco.results.columns import COUNT_COLUMNS, DECISIONS, GRID_COLUMNS, is_learner_column
from dcoco.results.identity import require_declared
from dcoco.results.metric import Metric, metric_name
from dcoco.support.errors import InputError, instance_of

STANDARD_METRICS = (
    "avg_loss_worst",
    "avg_loss",
    "loss",
    "regret",
    "dynamic_regret",
    "error",
    "consensus_error",
)
"""A run has these without asking, in every round, where they are defined."""

CHECKPOINT_METRICS = ("suboptimality", "gradient_norm", "test_loss", "test_error")
"""These are functions of one round's decisions, as a user's `Metric` is."""

METRICS = (*STANDARD_METRICS, *CHECKPOINT_METRICS, "own_loss")

# The columns that a comparison's tables put beside those of a run.
_TABLE_COLUMNS = ("method", "label", "value", "optimum", "excess", "broke", "path")
_TAKEN_NAMES = (*METRICS, *COUNT_COLUMNS, DECISIONS, *GRID_COLUMNS, *_TABLE_COLUMNS)


def is_checkpoint_metric(metric: str | Metric) -> bool:
    return isinstance(metric, Metric) or metric in CHECKPOINT_METRICS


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
    if metric in ("error", "test_error") and problem.data.target == "real":
        instead = "avg_loss_worst" if metric == "error" else "test_loss"
        return f"{metric} counts wrong classes, and this loss predicts real numbers. Use {instead}."
    if metric in ("test_loss", "test_error") and problem.data.test is None:
        return (
            f"{metric} needs test data, and dataset {problem.data.name} has none. Set dataset.test to a "
            "file, or to true for a public data set's own. In Python, give the Dataset a `test`."
        )
    if metric in ("suboptimality", "gradient_norm") and problem.drift:
        return (
            f"{metric} needs one fixed objective F, and a drifting stream's changes with the round. "
            "Use dynamic_regret."
        )
    if metric == "dynamic_regret" and not problem.drift:
        return "dynamic_regret needs a true parameter that moves. Use dataset=drifting, or regret."
    return None


def require_defined(metric: str | Metric, problem: Problem) -> None:
    reason = why_undefined(metric, problem)
    if reason:
        raise InputError(reason)
