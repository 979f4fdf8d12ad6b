"""Does CD-FTGL need to keep each decision for a block of rounds?

There are two experiments. On real data, L = 1 and longer blocks are tuned on one grid. On the hard synthetic
streams of shared/streams.py, nothing is tuned, and L = 1 meets the blocks of Theorem 1.
"""

from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import pandas as pd

from dcoco.comparison.statistics import UNSTABLE, gap_interval, interval, is_lower
from dcoco.game.method import resolve
from dcoco.problem.compressors import TopK
from dcoco.studies.shared import bounds, margins
from dcoco.studies.shared.authors import DATASETS
from dcoco.studies.shared.claims import CLOSE, FAILS, HOLDS, verdict
from dcoco.studies.shared.figures import panels
from dcoco.studies.shared.runner import Runner, Tables
from dcoco.studies.shared.streams import (
    ALPHAS,
    NODES,
    THEORETICAL,
    HardProblem,
    block_length,
    lazy_network,
    worst_learner,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GAME = ["dataset", "partition", "graph", "value"]
_LOWER = {HOLDS: "L = 1", CLOSE: CLOSE, FAILS: "blocks"}
_LENGTHS = ",".join(f'{{algorithm:cd_ftgl,L:{L},label:"L = {L}"}}' for L in (1, 10, 100))
# The whole of one grid: on a path the best γ lies beside a cliff, where a budgeted search can miss it.
_GRID = (
    "sweep.budget=999 sweep.seeds=[0] +sweep.grid.gamma=[0.01,0.03,0.06,0.1,0.15,0.2,0.25,0.3,0.5,1,1.5,1.9] "
    "+sweep.grid.scale={from:0.001,to:10,per_decade:4}"
)
COMPARISONS = [
    (
        {"dataset": dataset, "partition": partition, "graph": graph},
        f"'methods=[{_LENGTHS}]' dataset={dataset} dataset.partition={partition} graph={graph} "
        f"graph.weights=lazy T=5000 {_GRID} vary=compressor.omega values=[0.5,0.05]",
    )
    for dataset, partition, graph in product(DATASETS, ("iid", "label"), ("complete", "path"))
]

# Convex coins is left out: with blocks, its expected regret is just that of always playing zero.
HARD_STREAMS = (("tug", ALPHAS[0]), ("tug", ALPHAS[1]), ("coins", ALPHAS[1]))
HARD_BLOCKS = 32  # The horizon, in the theorem's blocks.
HARD_SEEDS = range(4)
LONGEST_BLOCK = 1500  # Networks that mix more slowly cost too much at L = 1.
BLOCKED, SAME_H, OWN_H = "L = K", "L = 1, same h", "L = 1, own h"


def run(runner: Runner) -> Tables:
    found = runner.compare(COMPARISONS)
    games = [
        (graph, omega, *stream, seed)
        for stream, graph, omega in product(HARD_STREAMS, ("complete", "ring", "path"), (1.0, 0.5, 0.25))
        for seed in HARD_SEEDS
        if block_length(lazy_network(graph, NODES), TopK(omega=omega)) <= LONGEST_BLOCK
    ]
    return {"table": found["table"], "finals": found["finals"], "hard": runner.map(play_hard, games)}


def play_hard(graph: str, omega: float, stream: str, alpha: float, seed: int) -> pd.DataFrame:
    """Theorem 1's method, and L = 1 with that method's h and with the h that the formula gives for L = 1."""
    network, compressor = lazy_network(graph, NODES), TopK(omega=omega)
    T = HARD_BLOCKS * block_length(network, compressor)
    problem = HardProblem(stream, network, compressor, alpha, T, seed)
    blocked = THEORETICAL["cd_ftgl"]
    h = resolve(blocked, problem.constants)["h"]
    theorem = bounds.theorem_1(problem.constants, problem.K, h)
    unblocked = problem.play(replace(blocked, L=1, h=h), replace(blocked, L=1))
    unblocked["variant"] = unblocked["run"].map({0: SAME_H, 1: OWN_H})
    runs = pd.concat([problem.play(blocked).assign(variant=BLOCKED), unblocked])
    return runs.assign(graph=graph, mixing_time=problem.K, theorem=theorem)


def tuned(table: pd.DataFrame, finals: pd.DataFrame) -> pd.DataFrame:
    """A row for each setting: L = 1 against the longer block that did best on the tuning seeds."""
    rows = []
    for setting, winners in margins.with_tuning_errors(table).groupby(GAME, sort=False):
        longer = winners[winners["label"] != "L = 1"].sort_values("tuned_loss")["label"].iloc[0]
        pair = winners[winners["label"].isin(["L = 1", longer])]
        samples = margins.samples(pair, finals, GAME)
        gap = gap_interval(samples["L = 1"], samples[longer])
        rows.append(
            {
                **dict(zip(GAME, setting, strict=True)),
                "blocks": longer,
                "loss at L = 1": samples["L = 1"].scores.mean(),
                "loss with blocks": samples[longer].scores.mean(),
                "gap": gap.mean,
                "gap_low": gap.low,
                "gap_high": gap.high,
                "lower": UNSTABLE if (pair["verdict"] == UNSTABLE).any() else _LOWER[verdict(gap)],
            }
        )
    return pd.DataFrame(rows).rename(columns={"value": "ω"})


def gaps_table(gaps: pd.DataFrame) -> pd.DataFrame:
    """The rows of `tuned` as the page shows them. An unstable pair has no losses and no gap."""
    cells = gaps[["loss at L = 1", "loss with blocks"]].map("{:.4f}".format)
    cells["gap"] = [f"{row.gap:+.4f} [{row.gap_low:+.4f}, {row.gap_high:+.4f}]" for row in gaps.itertuples()]
    cells.loc[gaps["lower"] == UNSTABLE] = ""
    problems = gaps[["dataset", "partition", "graph", "ω", "blocks"]]
    return problems.join(cells).assign(**{"lower loss": gaps["lower"]})


def draw_gaps(figure: "Figure", gaps: pd.DataFrame) -> None:
    rows = gaps[gaps["lower"] != UNSTABLE].assign(label=gaps["dataset"])
    networks = rows["graph"] + "\nω = " + rows["ω"].astype(str)
    rows["place"], names = pd.factorize(networks)
    rows["partition"] = rows["partition"].map({"iid": "shuffled", "label": "split by label"})
    for ax, _, lines in panels(figure, rows, ["partition"], across=2):
        for number, (label, line, style) in enumerate(lines):
            style = style | {"linestyle": "", "markersize": 5, "capsize": 3}
            from_middle = number - (len(lines) - 1) / 2  # The data sets stand side by side.
            places = line["place"] + 0.2 * from_middle
            error_bars = [line["gap"] - line["gap_low"], line["gap_high"] - line["gap"]]
            ax.errorbar(places, line["gap"], error_bars, label=label, **style)
        ax.axhline(0, color="grey", linewidth=0.8)
        ax.set_xticks(range(len(names)), list(names))
        ax.set(xmargin=0.1, ylabel="Loss at L = 1 minus loss with blocks")


def against_blocks(hard: pd.DataFrame) -> pd.DataFrame:
    """A row for each stream, network and variant of L = 1, on the learner whose mean regret is greatest."""
    game = ["stream", "alpha", "graph", "omega"]
    rows = []
    for setting, runs in worst_learner(hard, [*game, "variant"]).groupby(game, sort=False):
        regret = runs.pivot(index="seed", columns="variant", values="regret")
        for name in (SAME_H, OWN_H):
            unblocked, blocked = regret[name], regret[BLOCKED]
            rows.append(
                {
                    **dict(zip(game, setting, strict=True)),
                    "variant": name,
                    "ratio to the regret with blocks": unblocked.mean() / blocked.mean(),
                    "clearly lower": is_lower(unblocked, blocked),
                    "under the bound": interval(unblocked).high < runs["theorem"].min(),
                }
            )
    return pd.DataFrame(rows)
