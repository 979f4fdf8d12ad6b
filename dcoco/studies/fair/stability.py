"""Winners that broke down on a seed that they were not tuned on."""

import pandas as pd

SETTING = ["dataset", "partition"]
WINNER = [*SETTING, "method", "compressor"]
SPREAD = 2


def marked(finals: pd.DataFrame) -> pd.DataFrame:
    """`finals`, with a run's `broke` and its winner's `unstable`.

    A run broke if it diverged, or ended with SPREAD times the excess of the winner's best seed.
    """
    least = finals.groupby(WINNER)["excess"].transform("min")
    finals = finals.assign(broke=(finals["status"] != "ok") | ~(finals["excess"] < SPREAD * least))
    return finals.assign(unstable=finals.groupby(WINNER)["broke"].transform("any"))
