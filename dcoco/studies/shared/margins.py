"""Tuning errors for the results that have none of their own, and the verdicts that follow from them.

Tables that were stored before dcoco measured its tuning errors have none, and neither has a sweep over a
fixed grid. A *margin* takes their place. It is the largest gap that the earlier search found between two
copies of one method, its *twins*. margins.md explains it to the reader.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dcoco.comparison import statistics
from dcoco.comparison.statistics import BEHIND, BEST, LEVEL, Sample
from dcoco.comparison.verdicts import BEST_OF_THE_STABLE
from dcoco.game.method import Bandit
from dcoco.methods import METHODS

EARLIER_COMMIT = "9fbce44"  # The last one with the earlier search.
WITH_GRADIENTS, WITH_BANDIT_FEEDBACK = 0.009, 0.029  # The twins' largest gaps: logistic loss, T = 2,000.
TWINS_BUDGET = 192  # The settings that each twin's search tried.
SHARE_OF_EXCESS = 0.1  # About what those gaps are of the excess loss in the twins' games split by label.

RANKED = (BEST, BEST_OF_THE_STABLE, LEVEL, BEHIND)  # The verdicts that a margin may change.


def margin(method: str, excess: float = 0.0, budget: int = TWINS_BUDGET) -> float:
    """How much lower a tuned method's loss might be with a better setting."""
    is_bandit = issubclass(METHODS[method], Bandit)
    twins_gap = WITH_BANDIT_FEEDBACK if is_bandit else WITH_GRADIENTS
    at_twins_budget = float(np.fmax(twins_gap, SHARE_OF_EXCESS * excess))  # fmax ignores a NaN excess.
    return at_twins_budget * max(1.0, TWINS_BUDGET / budget)


def is_earlier(table: pd.DataFrame) -> bool:
    """Whether a comparison's table comes from the earlier search."""
    return "tuning_error" not in table


def with_tuning_errors(table: pd.DataFrame, budget: int | pd.Series = TWINS_BUDGET) -> pd.DataFrame:
    """A comparison's table in which every row has a `tuning_error`, and `loss_low` includes it.

    A row keeps its own error if it has one. Otherwise it gets the margin, or zero if it was not tuned.
    """
    own = pd.Series(np.nan, table.index) if is_earlier(table) else table["tuning_error"].astype(float)
    budgets = pd.Series(budget, table.index)
    margins = pd.Series(list(map(margin, table["method"], table["excess"], budgets)), table.index)
    was_tuned = table["points"] > 1
    added = margins.where(own.isna() & was_tuned, 0.0)
    return table.assign(tuning_error=own.fillna(added), loss_low=table["loss_low"] - added)


def samples(rows: pd.DataFrame, finals: pd.DataFrame, game: Sequence[str]) -> dict[str, Sample]:
    """The final losses and the tuning error of each label in `rows`, which share the columns `game`."""
    runs = finals.merge(rows[[*game, "label"]]).sort_values("seed")
    return {
        label: Sample(runs.loc[runs["label"] == label, "avg_loss_worst"].to_numpy(float), error)
        for label, error in zip(rows["label"], rows["tuning_error"], strict=True)
    }


def ranked(
    table: pd.DataFrame, finals: pd.DataFrame, game: Sequence[str], budget: int | pd.Series = TWINS_BUDGET
) -> pd.DataFrame:
    """The table `with_tuning_errors`, and with the verdicts that they allow in each game."""
    table = with_tuning_errors(table, budget)
    for _, rows in table[table["verdict"].isin(RANKED)].groupby(list(game), sort=False):
        sample_of = samples(rows, finals, game)
        verdicts = pd.Series(statistics.verdicts(list(sample_of.values())), rows.index)
        others = verdicts[verdicts != BEST]  # The lowest mean stays the lowest, and keeps its own word.
        table.loc[others.index, "verdict"] = others
    return table
