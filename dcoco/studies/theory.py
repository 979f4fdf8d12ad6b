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
    lazy,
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

# Functions of T and L, with the corollaries' logarithms: the paper's rates of regret, and of communication.
RATES = {
    "CD-FTGL, convex": ("√T", lambda T, L: np.sqrt(T)),
    "CD-FTGL, strongly convex": ("log T", lambda T, L: np.log(T / L)),
    "CD-FTBL, convex": ("T^(3/4)", lambda T, L: T ** (3 / 4)),
    "CD-FTBL, strongly convex": ("T^(2/3)", lambda T, L: T ** (2 / 3) * np.log(T) ** (1 / 3)),
}
ROUNDS: dict[str, tuple[str, Callable[[pd.Series], ArrayLike]]] = {
    "CD-FTBL, convex": ("√T", np.sqrt),
    "CD-FTBL, strongly convex": ("T^(1/3)(ln T)^(2/3)", lambda T: T ** (1 / 3) * np.log(T) ** (2 / 3)),
}


def run(runner: Runner) -> Tables:
    K = block_length(lazy("ring", NODES), COMPRESSOR)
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
    problem = HardProblem(stream, lazy("ring", NODES), COMPRESSOR, alpha, T, seed)
    rows = problem.play(THEORETICAL[method])
    c, L, h = problem.constants, rows["L"][0], rows["h"][0]
    if method == "cd_ftgl":
        limits = {"theorem": bounds.theorem_1(c, L, h), "corollary": bounds.corollary_1(c, L)}
    else:
        limits = {"theorem": bounds.theorem_2(c, L, h, rows["epsilon"][0])}
    return rows.assign(method=method, **limits, trivial=bounds.trivial(c))


def gossip(graph: str, name: str) -> pd.DataFrame:
    """The lemma's e^k/e^0 over one block of K steps, as a mean over Gaussian starts.

    Few steps are kept, but `peak`, the greatest ratio to the lemma's bound, is over all of them.
    """
    (n, d), compressor = GOSSIP_SHAPE, GOSSIP_COMPRESSORS[name]
    network, omega = lazy(graph, n), compressor.contraction(d)
    gamma = lemma_gamma(omega, network.rho, network.beta)
    K = bounds.mixing_time(n, gamma, network.rho)
    shares = []
    for seed in SEEDS:
        start = generator(seed, "data").standard_normal((n, d))
        history = choco_gossip(start, network, compressor, steps=K, gamma=gamma, seed=seed).history
        errors = (history["disagreement"] + history["lag"]).to_numpy()
        shares.append(errors / errors[0])
    steps = np.arange(K + 1)
    error, bound = np.mean(shares, axis=0), bounds.lemma(gamma, network.rho, steps)
    tags = {"graph": graph, "compressor": name, "n": n, "d": d, "seeds": len(SEEDS)}
    constants = {"omega": omega, "rho": network.rho, "gamma": gamma, "K": K}
    curve = {"step": steps, "error": error, "bound": bound, "peak": (error / bound)[1:].max()}
    kept = np.unique(np.linspace(0, K, _KEPT_STEPS + 1).round().astype(int))
    return pd.DataFrame(tags | constants | curve).iloc[kept]


def cases(regret: pd.DataFrame) -> pd.DataFrame:
    """The stored rows, each with the name of its `case`."""
    convexity = np.where(regret["alpha"] > 0, ", strongly convex", ", convex")
    return regret.assign(case=regret["method"].map(lambda name: METHODS[name].label) + convexity)


def under_bounds(runs: pd.DataFrame) -> str:
    """The least favourable verdict that regret is below the bounds, over streams, horizons and learners."""
    gaps = runs["regret"] - runs[["theorem", "corollary"]].min(axis=1)
    return jointly(verdict(interval(gap)) for _, gap in gaps.groupby([runs.stream, runs["T"], runs.learner]))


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

    without: Floats = np.array([fit(runs[runs["seed"] != seed]) for seed in runs["seed"].unique()])
    return interval(fit(runs) + (len(without) - 1) * (without.mean() - without))


def growth(runs: pd.DataFrame, last: int = 0) -> dict[str, str]:
    """One case and stream beside the paper's rate, over all horizons or the `last` few."""
    name, rate = RATES[runs["case"].iloc[0]]
    games = runs.drop_duplicates("T")
    games = games.tail(last or len(games))
    p, claimed = exponent(runs[runs["T"].isin(games["T"])]), slope(games["T"], rate(games["T"], games["L"]))
    word = "no fit" if np.isnan(p.low) else _GROWTH[verdict(p, threshold=claimed)]
    return {"p": f"{p:.3f}", "the paper's rate": f"{name}: {claimed:.3f}", "growth": word}


def growth_table(regret: pd.DataFrame) -> pd.DataFrame:
    """This and the next two functions take the rows of `cases`."""
    rows = []
    for case, of_the_case in regret.groupby("case", sort=False):
        for stream, runs in of_the_case.groupby("stream"):
            last = growth(runs, last=2)
            late = f"{last['p']}, {last['growth']}"
            rows.append(
                {"case": case, "stream": stream, **growth(runs), "p on the two longest horizons": late}
            )
    return pd.DataFrame(rows)


def bounds_table(regret: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for case, runs in regret.groupby("case", sort=False):
        games = runs.drop_duplicates("T")
        shares = (runs["regret"] / runs["theorem"]).groupby([runs["stream"], runs["T"], runs["learner"]])
        useful = games.loc[games["theorem"] < games["trivial"], "T"]
        rows.append(
            {
                "case": case,
                "bound": under_bounds(runs),
                "largest mean regret over the theorem's bound": shares.mean().max(),
                "horizons T": ", ".join(map(str, games["T"])),
                "horizons at which that is below the trivial bound": ", ".join(map(str, useful)) or "none",
            }
        )
    return pd.DataFrame(rows)


def rounds_table(regret: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for case, (name, rate) in ROUNDS.items():
        games = regret[regret["case"] == case].drop_duplicates("T")
        T, rounds = games["T"], games["comm_rounds"]
        of_the_rate, of_T = rounds / (games["K"] * rate(T)), rounds / T
        rows.append(
            {
                "case": case,
                "Table 1's rate": f"{name}: {slope(T, rate(T)):.3f}",
                "p": f"{slope(T, rounds):.3f}",
                "rounds / (K × rate)": f"{of_the_rate.min():.3f} to {of_the_rate.max():.3f}",
                "rounds / T": f"{of_T.iloc[0]:.2f} to {of_T.iloc[-1]:.2f}",
            }
        )
    return pd.DataFrame(rows)


def gossip_table(curves: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (graph, compressor), curve in curves.groupby(["graph", "compressor"], sort=False):
        end, middle_and_end = curve.iloc[-1], curve.iloc[[len(curve) // 2, -1]]
        rows.append(
            {
                "graph": graph,
                "compressor": compressor,
                "ρ": end["rho"],
                "ω": end["omega"],
                "γ": end["gamma"],
                "K": end["K"],
                "largest ratio of error to bound": end["peak"],
                "rate of decay over the lemma's": slope(middle_and_end["bound"], middle_and_end["error"]),
            }
        )
    return pd.DataFrame(rows)
