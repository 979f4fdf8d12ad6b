"""The metrics that can be drawn, and what an axis calls them."""

from collections.abc import Iterable

from dcoco.results.built_in_metrics import BUILT_IN_METRICS
from dcoco.results.columns import DECISIONS
from dcoco.support.errors import InputError, one_of

X_AXES = ("round", "comm_rounds", "bits")
EXCESS = "excess"  # No run stores it. It is avg_loss_worst minus the run's hindsight optimum.

AXIS_LABELS = {
    "round": "Rounds",
    "comm_rounds": "Communication rounds",
    "bits": "Bits sent",
    "messages": "Messages sent",
    EXCESS: "Excess loss (worst learner)",
    **{name: metric.label for name, metric in BUILT_IN_METRICS.items()},
}


def metric_label(name: str) -> str:
    """What an axis calls a metric. A user's own metric goes by its name."""
    return AXIS_LABELS.get(name, name)


def drawable(columns: Iterable[str]) -> list[str]:
    """What can be drawn of a run with these columns."""
    names = [name for name in dict.fromkeys(columns) if name != DECISIONS]
    if "regret" in names and EXCESS not in names:  # Both need the hindsight optimum.
        names.append(EXCESS)
    return names


def require_drawable(metric: object, columns: Iterable[str], key: str = "metric") -> str:
    """Return `metric` if runs with these columns have it, and refuse it otherwise.

    Args:
        metric: The name that the user gave.
        columns: The names of the columns that the runs have, or will have.
        key: What the user calls the option, for the message.
    """
    names = drawable(columns)
    if isinstance(metric, str) and metric in names:
        return metric
    choices = [name for name in names if name not in X_AXES]
    if isinstance(metric, str) and (needs := _needs(metric)):
        raise InputError(
            f"{key}={metric} cannot be drawn, because it needs {' and '.join(needs)}. "
            f"Make the runs with that, or use one of: {', '.join(choices)}."
        )
    return one_of(key, metric, choices)


def _needs(name: str) -> list[str]:
    """What a run needs in order to have a metric. The list is empty if the name is not a built-in one."""
    metric = BUILT_IN_METRICS.get("regret" if name == EXCESS else name)
    if metric is None:
        return []
    needs = [metric.needs] if metric.needs else []
    if not metric.is_standard:
        needs.append(f"metrics=[{name}]")
    return needs
