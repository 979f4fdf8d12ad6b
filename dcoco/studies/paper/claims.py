"""The paper's experimental claims, each measured in every setting and judged by a rule."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from dcoco.studies.paper.protocol import BANDIT, K_FIGURES, K_VALUES, METHOD_FIGURES, title
from dcoco.studies.statistics import CLOSE, FAILS, HOLDS, Interval, interval, spread, verdict

START = math.log(2)  # The loss of the first decision, x = 0.
LEARNS_BELOW = 0.99 * START
MOST_ROUNDS, LEAST_FACTOR = 2200, 4

Row = dict[str, Any]


def jointly(verdicts: Iterable[str]) -> str:
    """A claim of several parts fails with any of them, and holds with all."""
    found = set(verdicts)
    return FAILS if FAILS in found else CLOSE if CLOSE in found else HOLDS


def _settings(table: pd.DataFrame, figures: Iterable[int]) -> Iterator[tuple[Row, pd.DataFrame]]:
    chosen = table[table["figure"].isin(list(figures))]
    for (figure, n, omega, dataset), rows in chosen.groupby(["figure", "n", "omega", "dataset"], sort=False):
        yield {"figure": int(figure), "nodes": int(n), "ω": omega, "data": dataset}, rows


def lower_loss(finals: pd.DataFrame, methods: tuple[str, ...]) -> pd.DataFrame:
    """The first method against each of the others."""
    table = []
    for row, rows in _settings(finals, METHOD_FIGURES):
        loss = rows.pivot(index="seed", columns="curve", values="avg_loss_worst")
        gaps = {name: interval(loss[methods[0]] - loss[name]) for name in methods[1:]}
        row |= {title(name): spread(loss[name]) for name in methods}
        row |= {f"less {title(name)}": f"{gap:+.4f}" for name, gap in gaps.items()}
        table.append(row | {"verdict": jointly(map(verdict, gaps.values()))})
    return pd.DataFrame(table)


def fewer_rounds(finals: pd.DataFrame) -> pd.DataFrame:
    table = []
    for row, rows in _settings(finals, METHOD_FIGURES):
        ours, *others = rounds = [
            int(rows.loc[rows["curve"] == name, "comm_rounds"].max()) for name in BANDIT
        ]
        row |= {title(name): count for name, count in zip(BANDIT, rounds, strict=True)}
        table.append(
            row | {"verdict": HOLDS if ours <= min(MOST_ROUNDS, min(others) / LEAST_FACTOR) else FAILS}
        )
    return pd.DataFrame(table)


def bits_to_reach(curve: pd.DataFrame, level: float) -> float:
    """The bits after which one run's loss stays at or below the level, which it must end at or below."""
    loss, bits = curve["avg_loss_worst"].to_numpy(), curve["bits"].to_numpy(float)
    last_above = np.flatnonzero(loss > level)[-1]
    either_side = [last_above + 1, last_above]
    return float(np.interp(level, loss[either_side], bits[either_side]))


def bit_ratios(curves: pd.DataFrame, ours: str, theirs: str) -> dict[str, tuple[str, str]]:
    """Our bits over theirs to reach each of two levels, with the verdict on "fewer".

    The levels are halfway down to the worse of the two final losses, and that loss itself.
    """
    runs = {
        name: [run for _, run in curves[curves["curve"] == name].groupby("seed")] for name in (ours, theirs)
    }
    finals = {name: np.array([run["avg_loss_worst"].iloc[-1] for run in runs[name]]) for name in runs}
    stuck = [name for name in runs if finals[name].max() >= LEARNS_BELOW]
    if stuck:
        found = CLOSE if len(stuck) == 2 else FAILS if stuck == [ours] else HOLDS
        shown = {CLOSE: "neither learns", FAILS: "it does not learn", HOLDS: "only it learns"}[found]
        return dict.fromkeys(("halfway", "end"), (shown, found))
    worse, ratios = np.maximum(*finals.values()), {}
    for name, levels in (("halfway", (START + worse) / 2), ("end", worse)):
        pairs = zip(runs[ours], runs[theirs], levels, strict=True)
        log = interval([math.log(bits_to_reach(a, level) / bits_to_reach(b, level)) for a, b, level in pairs])
        ratios[name] = f"{Interval(*map(math.exp, log)):.2f}", verdict(log)
    return ratios


def fewer_bits(curves: pd.DataFrame, figures: Iterable[int], ours: str, *others: str) -> pd.DataFrame:
    table = []
    for row, rows in _settings(curves, figures):
        ratios = {
            (name, level): found for name in others for level, found in bit_ratios(rows, ours, name).items()
        }
        row |= {f"over {title(name)}, {level}": shown for (name, level), (shown, _) in ratios.items()}
        row["at the end alone"] = jointly(ratios[name, "end"][1] for name in others)
        table.append(row | {"verdict": jointly(found for _, found in ratios.values())})
    return pd.DataFrame(table)


def small_k_ends_higher(finals: pd.DataFrame) -> pd.DataFrame:
    table = []
    least, most = f"K={min(K_VALUES)}", f"K={max(K_VALUES)}"
    for row, rows in _settings(finals, K_FIGURES):
        loss = rows.pivot(index="seed", columns="curve", values="avg_loss_worst")
        gap = interval(loss[most] - loss[least])
        row |= {f"K={K}": spread(loss[f"K={K}"]) for K in K_VALUES}
        table.append(row | {f"{most} less {least}": f"{gap:+.4f}", "verdict": verdict(gap)})
    return pd.DataFrame(table)
