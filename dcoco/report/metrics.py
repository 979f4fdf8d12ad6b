"""The metrics that can be drawn, and what an axis calls them."""

from collections.abc import Iterable

from dcoco.results.columns import DECISIONS
from dcoco.support.errors import InputError, one_of

X_AXES = ("round", "comm_rounds", "bits")
EXCESS = "excess"  # No run stores it. It is avg_loss_worst minus the run's hindsight optimum.

AXIS_LABELS = {
    "round": "Rounds",
    "comm_rounds": "Communication rounds",
    "bits": "Bits sent",
    "messages": "Messages sent",
    "loss": "Loss of the round",
    "avg_loss": "Average loss (mean learner)",
    "avg_loss_worst": "Average loss (worst learner)",
    EXCESS: "Excess loss (worst learner)",
    "own_loss": "Average loss on own examples",
    "consensus_error": "Consensus error",
    "regret": "Regret (worst learner)",
    "error": "Error rate (worst learner)",
    "dynamic_regret": "Dynamic regret (worst learner)",
    "suboptimality": "Suboptimality of the mean decision",
    "gradient_norm": "Gradient norm at the mean decision",
    "test_loss": "Test loss (worst learner)",
    "test_error": "Test error (worst learner)",
}

# What a run needs in order to have a metric that not every run has.
_NEEDS = {
    "error": "labels that are classes",
    "dynamic_regret": "dataset=drifting",
    "regret": "regret=true",
    EXCESS: "regret=true",
    "own_loss": "metrics=[own_loss]",
    "suboptimality": "metrics=[suboptimality]",
    "gradient_norm": "metrics=[gradient_norm]",
    "test_loss": "dataset.test and metrics=[test_loss]",
    "test_error": "dataset.test and metrics=[test_error]",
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
    if isinstance(metric, str) and metric in _NEEDS:
        raise InputError(
            f"{key}={metric} cannot be drawn, because it needs {_NEEDS[metric]}. "
            f"Make the runs with that, or use one of: {', '.join(choices)}."
        )
    return one_of(key, metric, choices)
