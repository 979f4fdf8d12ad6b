"""L = 1 against blocks, seed by seed, from the stored tables."""

import pandas as pd

from dcoco.studies.blocks.protocol import BLOCKED
from dcoco.studies.statistics import CLOSE, FAILS, HOLDS, Interval, interval, verdict

SETTING = ["dataset", "partition", "graph", "nominal_omega"]
UNBLOCKED, BLOCKS, UNSTABLE = "L = 1", "blocks", "unstable"
# The best γ lies just short of where gossip explodes, and another seed can push it over.
SLIP = 0.01


def better(difference: Interval) -> str:
    """From the interval of L = 1 less blocks."""
    return {HOLDS: UNBLOCKED, FAILS: BLOCKS, CLOSE: CLOSE}[verdict(difference)]


def tuned(tried: pd.DataFrame, finals: pd.DataFrame) -> pd.DataFrame:
    """A row for each setting: L = 1 against the block length that did best on the tuning seeds."""
    rows, searches = [], tried.groupby(SETTING)
    for setting, runs in finals.groupby(SETTING, sort=False):
        expected = searches.get_group(setting).groupby("L")["loss"].min()
        L = expected.drop(1).idxmin()
        loss = runs.pivot(index="seed", columns=["L", "tuned_for"], values="loss")
        stable = all(loss[length, length].max() <= expected[length] + SLIP for length in (1, L))
        row = runs.iloc[0][[*SETTING, "rho", "omega"]].to_dict() | {"L": L, "better": UNSTABLE}
        row |= {"unblocked": loss[1, 1].mean(), "blocked": loss[L, L].mean()}
        if stable:
            difference = interval(loss[1, 1] - loss[L, L])
            row |= difference._asdict() | {"better": better(difference)}
            if loss[1, L].max() < float("inf"):
                row["better_at_same_point"] = better(interval(loss[1, L] - loss[L, L]))
        rows.append(row)
    measured = ["rho", "omega", "L", "unblocked", "blocked", *Interval._fields]
    return pd.DataFrame(rows).reindex(columns=[*SETTING, *measured, "better", "better_at_same_point"])


def theoretical(hard: pd.DataFrame) -> pd.DataFrame:
    """A row for each stream, network and variant, on the learner whose mean regret is greatest."""
    rows = []
    for _, runs in hard.groupby(["stream", "alpha", "graph", "omega"], sort=False):
        about = runs.iloc[0][["stream", "alpha", "graph", "rho", "omega", "mixing_time", "theorem"]].to_dict()
        regrets = runs.pivot(index="seed", columns=["variant", "learner"], values="regret")
        worst = {name: regrets[name][regrets[name].mean().idxmax()] for name in runs["variant"].unique()}
        for name, regret in worst.items():
            judged = {
                "variant": name,
                "ratio": regret.mean() / worst[BLOCKED].mean(),
                "better": better(interval(regret - worst[BLOCKED])),
                "under_bound": verdict(interval(regret - about["theorem"])) == HOLDS,
            }
            rows.append(about | judged | interval(regret)._asdict())
    return pd.DataFrame(rows)
