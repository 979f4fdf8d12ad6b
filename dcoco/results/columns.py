"""The names of the columns in result files."""

import re

RUN_COLUMNS = (
    "round",
    "comm_rounds",
    "bits",
    "loss",
    "avg_loss",
    "avg_loss_worst",
    "consensus_error",
    "regret",
)
"""Every run has these, but for `regret` if that was turned off."""

OPTIONAL_COLUMNS = ("error", "dynamic_regret", "messages")
"""A run has the first two where they are defined. Older files lack `messages`."""

COUNT_COLUMNS = ("round", "comm_rounds", "bits", "messages")
"""These hold integers. The others hold doubles, and `DECISIONS` lists of doubles."""

DECISIONS = "decisions"

GRID_COLUMNS = ("point", "seed", "status", "avg_loss_worst", "bits", "comm_rounds", "reason", "winner")


def learner_column(learner: int) -> str:
    return f"avg_loss_{learner}"


def is_learner_column(name: str) -> bool:
    return re.fullmatch(r"avg_loss_\d+", name) is not None
