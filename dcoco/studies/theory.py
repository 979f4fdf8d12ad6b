"""Do the paper's theorems hold on hard synthetic losses, with nothing tuned?"""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dcoco.comparison.statistics import Interval, interval
from dcoco.consensus import choco_gossip
from dcoco.methods import METHODS
from dcoco.methods.choco import lemma_gamma
from dcoco.problem.compressors import QSGD, Compressor, Identity, RandK, RandomGossip, Sign, TopK
from dcoco.studies.shared import bounds
from dcoco.studies.shared.claims import CLOSE, FAILS, HOLDS, jointly, verdict
from dcoco.studies.shared.runner import Runner, Tables
from dcoco.studies.shared.streams import (
    ALPHAS,
    NODES,
    PULLS,
    THEORETICAL,
    HardProblem,
    block_length,
    lazy_network,
    worst_learner,
)
from dcoco.support.arrays import Floats
from dcoco.support.randomness import generator

SEEDS = range(8)
COMPRESSOR = TopK(omega=0.5)
BLOCKS = (16, 64, 256, 1024)  # CD-FTGL's horizons, in blocks.
BANDIT_HORIZONS = (4**8, 4**9, 4**10)  # Past K², where Table 1's regime begins, and with √T whole.

GOSSIP_GRAPHS = ("complete", "gnm", "ring")
GOSSIP_COMPRESSORS: dict[str, Compressor] = {
    "identity": Identity(),
    "QSGD": QSGD(levels=3),
    "top-k": TopK(omega=0.1),
    "rand-k": RandK(omega=0.1),
    "random gossip": RandomGossip(omega=0.1),
    "sign": Sign(),
}
GOSSIP_SHAPE = (9, 20)  # Nodes and dimensions.
_KEPT_STEPS = 40
_GROWTH = {HOLDS: "better", CLOSE: "alike", FAILS: "worse"}

# The paper's rates for each case: a name, and a function that also has the corollaries' logarithms.
REGRET_RATES = {
    "CD-FTGL, convex": ("√T", lambda T, L: np.sqrt(T)),
    "CD-FTGL, strongly convex": ("log T", lambda T, L: np.log(T / L)),
    "CD-FTBL, convex": ("T^(3/4)", lambda T, L: T ** (3 / 4)),
    "CD-FTBL, strongly convex": ("T^(2/3)", lambda T, L: T ** (2 / 3) * np.log(T) ** (1 / 3)),
}
COMM_ROUNDS_RATES: dict[str, tuple[str, Callable[[pd.Series], ArrayLike]]] = {
    "CD-FTBL, convex": ("√T", np.sqrt),
    "CD-FTBL, strongly convex": ("T^(1/3)(ln T)^(2/3)", lambda T: T ** (1 / 3) * np.log(T) ** (2 / 3)),
}


def run(runner: Runner) -> Tables:
    K = block_length(lazy_network("ring", NODES), COMPRESSOR)
    horizons = {"cd_ftgl": [blocks * K for blocks in BLOCKS], "cd_ftbl": list(BANDIT_HORIZONS)}
    games = [
        (method, stream, alpha, T, seed)
        for method, alpha, stream in product(THEORETICAL, ALPHAS, PULLS)
        for T, seed in product(horizons[method], SEEDS)
    ]
    return {
        "regret": runner.map(play, games),
        "gossip": runner.map(gossip, product(GOSSIP_GRAPHS, GOSSIP_COMPRESSORS)),
    }


def play(method: str, stream: str, alpha: float, T: int, seed: int) -> pd.DataFrame:
    """A row for each learner of one run, with the bounds that apply to it."""
    problem = HardProblem(stream, lazy_network("ring", NODES), COMPRESSOR, alpha, T, seed)
    rows = problem.play(THEORETICAL[method])
    c = problem.constants
    L, h = rows["L"].iloc[0], rows["h"].iloc[0]
    if method == "cd_ftgl":
        limits = {"theorem": bounds.theorem_1(c, L, h), "corollary": bounds.corollary_1(c, L)}
    else:
        limits = {"theorem": bounds.theorem_2(c, L, h, rows["epsilon"].iloc[0])}
    return rows.assign(method=method, **limits, trivial=bounds.trivial(c))


def gossip(graph: str, name: str) -> pd.DataFrame:
    """The share of Choco-Gossip's error that is left at each step of one block, over Gaussian starts.

    Few steps are kept, but `peak`, the greatest ratio to the lemma's bound, is over all of them.
    """
    n, d = GOSSIP_SHAPE
    network, compressor = lazy_network(graph, n), GOSSIP_COMPRESSORS[name]
    omega = compressor.contraction(d)
    gamma = lemma_gamma(omega, network.rho, network.beta)
    K = bounds.mixing_time(n, gamma, network.rho)
    shares = []
    for seed in SEEDS:
        start = generator(seed, "data").standard_normal((n, d))
        history = choco_gossip(start, network, compressor, steps=K, gamma=gamma, seed=seed).history
        errors = (history["disagreement"] + history["lag"]).to_numpy()
        shares.append(errors / errors[0])
    steps = np.arange(K + 1)
    error = np.mean(shares, axis=0)
    bound = bounds.lemma(gamma, network.rho, steps)
    tags = {"graph": graph, "compressor": name, "n": n, "d": d, "seeds": len(SEEDS)}
    constants = {"omega": omega, "rho": network.rho, "gamma": gamma, "K": K}
    curve = {"step": steps, "error": error, "bound": bound, "peak": (error / bound)[1:].max()}
    kept = np.unique(np.linspace(0, K, _KEPT_STEPS + 1).round().astype(int))
    return pd.DataFrame(tags | constants | curve).iloc[kept]


def cases(regret: pd.DataFrame) -> pd.DataFrame:
    """The stored rows, each with the name of its `case`. The tables of regret and rounds take these rows."""
    convexity = np.where(regret["alpha"] > 0, ", strongly convex", ", convex")
    return regret.assign(case=regret["method"].map(lambda name: METHODS[name].label) + convexity)


def under_bounds(runs: pd.DataFrame) -> str:
    """The least favourable verdict that regret is below the bounds, over streams, horizons and learners."""
    gaps = runs["regret"] - runs[["theorem", "corollary"]].min(axis=1)
    samples = gaps.groupby([runs["stream"], runs["T"], runs["learner"]])
    return jointly(verdict(interval(sample)) for _, sample in samples)


def beside_bounds(regret: pd.DataFrame) -> pd.DataFrame:
    """The lines of the figure: the bounds, and the worst learner's regret on each stream."""
    limits = regret.drop_duplicates(["case", "T"])
    lines = [limits.assign(label=key, regret=limits[key]) for key in ("theorem", "corollary", "trivial")]
    worst = worst_learner(regret, ["case", "stream", "T"])
    return pd.concat([*lines, worst.assign(label=worst["stream"] + " (synthetic)")]).dropna(subset="regret")


def slope(horizons: ArrayLike, values: ArrayLike) -> float:
    """Of the least-squares line on log-log axes. It is NaN unless all values are positive."""
    x, y = np.asarray(horizons, float), np.asarray(values, float)
    return float(np.polyfit(np.log(x), np.log(y), 1)[0]) if y.min() > 0 else np.nan


def exponent(runs: pd.DataFrame) -> Interval:
    """The p of a fit of the worst learner's mean regret to T^p.

    The theorems are about expectations, and one run's regret may be negative, so the mean comes before the
    logarithm. The interval is the jackknife's over whole seeds, whose horizons share a stream.
    """

    def fit(sample: pd.DataFrame) -> float:
        worst = sample.groupby(["T", "learner"])["regret"].mean().groupby("T").max()
        return slope(worst.index, worst)

    seeds = runs["seed"].unique()
    leave_one_out: Floats = np.array([fit(runs[runs["seed"] != seed]) for seed in seeds])
    pseudo_values = fit(runs) + (len(seeds) - 1) * (leave_one_out.mean() - leave_one_out)
    return interval(pseudo_values)


def growth(runs: pd.DataFrame, last: int | None = None) -> dict[str, str]:
    """One case and stream beside the paper's rate, over all horizons or the `last` few."""
    name, rate = REGRET_RATES[runs["case"].iloc[0]]
    games = runs.drop_duplicates("T")
    if last is not None:
        games = games.tail(last)
    p = exponent(runs[runs["T"].isin(games["T"])])
    claimed = slope(games["T"], rate(games["T"], games["L"]))
    word = "no fit" if np.isnan(p.low) else _GROWTH[verdict(p, threshold=claimed)]
    return {"p": f"{p:.3f}", "the paper's rate, and its exponent": f"{name}: {claimed:.3f}", "growth": word}


def growth_table(regret: pd.DataFrame) -> pd.DataFrame:
    """A row for each case and stream: how fast its regret grows, beside the paper's rate."""
    rows = []
    for case, of_the_case in regret.groupby("case", sort=False):
        for stream, runs in of_the_case.groupby("stream"):
            last = growth(runs, last=2)
            late = f"{last['p']}, {last['growth']}"
            rows.append({"case": case, "stream": stream, **growth(runs), "p on the two longest runs": late})
    return pd.DataFrame(rows)


def bounds_table(regret: pd.DataFrame) -> pd.DataFrame:
    """A row for each case: whether its regret is under the bounds, and where they beat the trivial one."""
    rows = []
    for case, runs in regret.groupby("case", sort=False):
        games = runs.drop_duplicates("T")
        shares = (runs["regret"] / runs["theorem"]).groupby([runs["stream"], runs["T"], runs["learner"]])
        useful = games.loc[games["theorem"] < games["trivial"], "T"]
        rows.append(
            {
                "case": case,
                "bound": under_bounds(runs),
                "largest ratio of mean regret to the bound": shares.mean().max(),
                "values of T": ", ".join(map(str, games["T"])),
                "those at which the bound is informative": ", ".join(map(str, useful)) or "none",
            }
        )
    return pd.DataFrame(rows)


def rounds_table(regret: pd.DataFrame) -> pd.DataFrame:
    """A row for each case of CD-FTBL: how fast its communication rounds grow, beside the paper's rate."""
    rows = []
    for case, (name, rate) in COMM_ROUNDS_RATES.items():
        games = regret[regret["case"] == case].drop_duplicates("T")
        T, rounds = games["T"], games["comm_rounds"]
        over_rate = rounds / (games["K"] * rate(T))
        over_T = rounds / T
        rows.append(
            {
                "case": case,
                "Table 1's rate, and its exponent": f"K {name}: {slope(T, rate(T)):.3f}",
                "p": f"{slope(T, rounds):.3f}",
                "rounds counted / rounds predicted": f"{over_rate.min():.3f} to {over_rate.max():.3f}",
                "share of rounds used in the shortest run": f"{over_T.iloc[0]:.2f}",
                "in the longest": f"{over_T.iloc[-1]:.2f}",
            }
        )
    return pd.DataFrame(rows)


def gossip_table(curves: pd.DataFrame) -> pd.DataFrame:
    """A row for each graph and compressor: Choco-Gossip's error beside the lemma's bound."""
    rows = []
    for (graph, compressor), curve in curves.groupby(["graph", "compressor"], sort=False):
        end = curve.iloc[-1]
        middle_and_end = curve.iloc[[len(curve) // 2, -1]]
        rows.append(
            {
                "graph": graph,
                "compressor": compressor,
                "ρ": end["rho"],
                "ω": end["omega"],
                "γ": end["gamma"],
                "K": end["K"],
                "largest ratio of error to bound, after step 0": end["peak"],
                "speed-up over the bound": slope(middle_and_end["bound"], middle_and_end["error"]),
            }
        )
    return pd.DataFrame(rows)
