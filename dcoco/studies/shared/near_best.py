"""How much the settings that are about as good as a search's winner communicate.

A search looks at the loss alone. Among settings whose losses it cannot tell apart, the winner's bits and
rounds are a matter of luck, so a claim about them must allow for the whole range.
"""

import pandas as pd

COLUMNS = ["least_bits", "most_bits", "least_rounds", "most_rounds"]


def communication_ranges(table: pd.DataFrame, tried: pd.DataFrame) -> pd.DataFrame:
    """`COLUMNS` for each row of a comparison's `table`. They are empty where no range was searched."""
    ranges: list[dict[str, float]] = []
    for row in table.itertuples():
        if pd.isna(row.tuning_error):
            ranges.append({})
            continue
        # `value` is that of the key which the comparison varies, and is missing if it varies none.
        is_same_game = pd.isna(row.value) | (tried["value"] == row.value)
        runs = tried[(tried["label"] == row.label) & is_same_game]
        ranges.append(_near_best_range(runs, row.tuning_error))
    return pd.DataFrame(ranges, index=table.index, columns=COLUMNS, dtype=float)


def _near_best_range(runs: pd.DataFrame, tuning_error: float) -> dict[str, float]:
    """Over the points that end within the tuning error of the winner, on the seeds that both were run on."""
    winners_loss_by_seed = runs[runs["winner"]].groupby("seed")["avg_loss_worst"].mean()
    runs = runs[runs["seed"].isin(winners_loss_by_seed.index)]
    losses = runs["avg_loss_worst"].where(runs["status"] == "ok").fillna(float("inf"))
    gaps = losses - runs["seed"].map(winners_loss_by_seed)
    points = runs.assign(gap=gaps).groupby("point")[["gap", "bits", "comm_rounds"]].mean()
    near = points[points["gap"] <= tuning_error]
    return {
        "least_bits": near["bits"].min(),
        "most_bits": near["bits"].max(),
        "least_rounds": near["comm_rounds"].min(),
        "most_rounds": near["comm_rounds"].max(),
    }
