"""Does accelerated gossip, untuned, average vectors with fewer bits than tuned Choco-Gossip?

Most of the study averages fixed vectors, with no losses. It counts the steps and bits that shrink their
*disagreement*, Σ_i ‖z_i - z̄‖², to a given share of its first value. The rest, `COMPARISONS`, puts both kinds
of gossip inside CD-FTGL and CD-FTBL.
"""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from dcoco.api.simulation import simulate
from dcoco.comparison.statistics import gap_interval
from dcoco.consensus import choco_gossip
from dcoco.game.channel import Channel, ledger_of
from dcoco.methods import METHODS
from dcoco.methods.accelerated import AcceleratedGossip, accelerated_pace, warm_up_steps
from dcoco.methods.choco import ChocoGossip
from dcoco.problem.compressors import QSGD, Identity, RandK, Sign, TopK
from dcoco.problem.network import Network
from dcoco.problem.problem import Problem
from dcoco.studies.shared import margins
from dcoco.studies.shared.claims import CLOSE, FAILS, HOLDS, verdict
from dcoco.studies.shared.runner import Runner, Tables
from dcoco.support.arrays import Floats

SHARES = {"square": 1e-8, "norm": 1e-16}
"""Two readings of "shrunk by 1e-8", of the disagreement or of its root, and the share that each leaves."""
_TARGETS = {"square": "target 1e-8", "norm": "target 1e-16"}
SEEDS = (2001, 2002)  # The rule for accelerated gossip's parameters was fitted on neither.
RING_SIZES = (12, 24, 48, 96, 192)
# Each kind of starting vectors, made from Gaussian ones of shape (n, d).
STARTS: dict[str, Callable[[Floats], Floats]] = {
    "Gaussian": lambda x: x,
    "mean 100": lambda x: x + 100,
    "Cauchy": lambda x: x / np.roll(x, 1),  # The ratio of two Gaussians.
    "two camps": lambda x: x[np.arange(len(x)) * 2 // len(x)],  # Half hold row 0, and half row 1.
    "one node": lambda x: x * (np.arange(len(x)) == 0)[:, None],  # All other nodes hold zero.
}
COMPRESSORS = {
    "top-k": TopK(0.1),
    "top-1": TopK(1e-9),
    "rand-k": RandK(0.1),
    "QSGD": QSGD(4),
    "sign": Sign(),
    "none": Identity(),
}
GRAPHS: dict[str, Callable[[int], Network]] = {
    "lazy ring": lambda n: Network(nx.cycle_graph(n), "lazy"),
    "ring, up 0.7": lambda n: Network(nx.cycle_graph(n), up=0.7),
    "grid": lambda n: Network(nx.grid_2d_graph(math.isqrt(n), math.isqrt(n))),
    "binary tree": lambda n: Network(nx.full_rary_tree(2, n)),
    "barbell": lambda n: Network(nx.barbell_graph(n // 2, 0)),
    "two stars": lambda n: Network(nx.Graph([(0, 1), *((i % 2, i) for i in range(2, n))])),
    "complete": lambda n: Network(nx.complete_graph(n)),
}
# What is taken out of accelerated gossip, and the parameters that take it out.
ABLATIONS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "the warm-up": {"warm_up": 0},
    "the echo (μ = 0)": {"mu": 0.0},
    "the damping (κ = 0), but not the echo": {"kappa": 0.0},
    "the damping and the echo": {"kappa": 0.0, "mu": 0.0},
    "all, and θ = 1: Choco-Gossip": {"kappa": 0.0, "mu": 0.0, "theta": 1.0, "warm_up": 0},
}
_VARIANTS = {  # What the page calls each of the ABLATIONS.
    "nothing": "the full method",
    "the warm-up": "no warm-up",
    "the echo (μ = 0)": "no echo",
    "the damping (κ = 0), but not the echo": "no damping",
    "the damping and the echo": "no damping and no echo",
    "all, and θ = 1: Choco-Gossip": "Choco-Gossip",
}
ABLATION_STEPS = 25_000
DIVERGED = 1e6  # A disagreement this many times the first one.
_HOPELESS = 1e14  # Likewise. The search gives up on a γ that gets this far.
BUDGET = 48
ONLINE_PROBLEM = "dataset=ijcnn1 dataset.partition={} graph=ring graph.n=96 graph.weights=lazy T=3000"
COMPARISONS = [
    (
        {"split": split, "feedback": name},  # The method's name stands for its kind of feedback.
        f"'methods=[{name},{{algorithm:{name},gossip:accelerated,label:accelerated}}]' "
        f"{ONLINE_PROBLEM.format(split)} sweep.budget={BUDGET}",
    )
    for name, split in product(("cd_ftgl", "cd_ftbl"), ("iid", "label"))
]
SWAP_SEEDS = (100, 101, 102)  # Among those that the comparisons report on.


class Case(NamedTuple):
    """Vectors to average, and how."""

    graph: str = "lazy ring"
    n: int = 96
    compressor: str = "top-k"
    d: int = 22
    start: str = "Gaussian"
    seed: int = SEEDS[0]

    def network(self) -> Network:
        return GRAPHS[self.graph](self.n)

    def omega(self) -> float:
        return COMPRESSORS[self.compressor].typical_contraction(self.d)

    def vectors(self) -> Floats:
        return STARTS[self.start](np.random.default_rng(self.seed).standard_normal((self.n, self.d)))


class Cost(NamedTuple):
    """What it takes to shrink the disagreement to some share. Both are infinite if it never gets there."""

    steps: float
    bits: float


NEVER = Cost(math.inf, math.inf)


@dataclass(frozen=True)
class Measurement:
    """Both kinds of gossip on one case, for one of the SHARES.

    Attributes:
        reading: The name of that share.
        gamma: Choco-Gossip's best γ.
        drift: How far accelerated gossip moved the mean, over the largest entry.
        peak: Its largest disagreement, over the first.
        steps: Accelerated gossip's, as are `bits`.
    """

    reading: str
    rho: float
    gamma: float
    drift: float
    peak: float
    steps: float
    bits: float
    choco_steps: float
    choco_bits: float


def run(runner: Runner) -> Tables:
    return _averaging_tables(runner) | _online_tables(runner)


def _averaging_tables(runner: Runner) -> Tables:
    starts = [Case(d=d) for d in (15, 22, 54, 123)]
    starts += [Case(start=start) for start in STARTS if start != "Gaussian"]
    target = [case._replace(seed=seed) for case in starts for seed in SEEDS]
    others = [Case(graph=graph, n=36, compressor=name, d=30) for graph, name in product(GRAPHS, COMPRESSORS)]
    ablations = [(Case(), name) for name in ABLATIONS]
    ablations += [(Case(start="mean 100"), name) for name in ("nothing", "the warm-up")]
    tables = {
        "target": runner.map(measure, [(case, SHARES) for case in target]),
        "growth": runner.map(measure, [(Case(n=n), SHARES) for n in RING_SIZES]),
        "others": runner.map(measure, [(case, {"square": SHARES["square"]}) for case in others]),
        "ablation": runner.map(ablate, ablations),
    }
    # The cases in which accelerated gossip fails are run again, with the γ that is best for them.
    failed = tables["others"].query("steps > 10 * choco_steps")[list(Case._fields)]
    tables["mended"] = runner.map(ablate, [(Case(**row), "nothing") for row in failed.to_dict("records")])
    return tables


def _online_tables(runner: Runner) -> Tables:
    online = runner.compare(COMPARISONS)
    swaps = [
        (runner.problem(ONLINE_PROBLEM.format(split)), split, method_name, rows["settings"].tolist())
        for (split, method_name), rows in online["table"].groupby(["split", "feedback"], sort=False)
    ]
    return {"table": online["table"], "finals": online["finals"], "swapped": runner.map(swap, swaps)}


def measure(case: Case, shares: dict[str, float]) -> pd.DataFrame:
    """A `Measurement` for each share, beside the fields of the case."""
    network, start = case.network(), case.vectors()
    least_share = min(shares.values())
    e_folds = -math.log(least_share)

    def choco_costs(gamma: float, most_steps: float) -> list[Cost]:
        # Twice the steps of exact gossip, and some more for the compressor.
        enough = e_folds * (1 / (gamma * network.rho * network.up) + 10 / case.omega())
        build = partial(ChocoGossip, gamma=gamma)
        return costs_to_reach(case, build, list(shares.values()), min(most_steps, enough))

    costs_by_gamma = search_gamma(choco_costs, network.beta)
    vectors, history = _accelerated_until_settled(case, least_share)
    rows = []
    for place, (reading, share) in enumerate(shares.items()):
        gamma = min(costs_by_gamma, key=lambda gamma: costs_by_gamma[gamma][place].bits)
        choco = costs_by_gamma[gamma][place]
        accelerated = _cost_to_stay_below(history, share)
        measured = Measurement(
            reading=reading,
            rho=network.rho,
            gamma=gamma,
            drift=np.abs(vectors.mean(axis=0) - start.mean(axis=0)).max() / np.abs(start).max(),
            peak=history["left"].to_numpy().max(),
            steps=accelerated.steps,
            bits=accelerated.bits,
            choco_steps=choco.steps,
            choco_bits=choco.bits,
        )
        rows.append(case._asdict() | asdict(measured))
    return pd.DataFrame(rows)


def _accelerated_until_settled(case: Case, share: float) -> tuple[Floats, pd.DataFrame]:
    """The last vectors, and the history with the share of the disagreement that is `left` at each step.

    The steps are doubled until the last twentieth of them stay below the share, or the gossip diverges.
    """
    network, compressor = case.network(), COMPRESSORS[case.compressor]
    first_guess = -math.log(share) / 3 / case.omega() * math.sqrt(network.beta / network.rho)
    for attempt in range(8):
        steps = math.ceil(2**attempt * first_guess)
        mixed = choco_gossip(
            case.vectors(), network, compressor, steps=steps, seed=case.seed, accelerated=True
        )
        left = (mixed.history["disagreement"] / mixed.history["disagreement"][0]).to_numpy()
        late_peak = left[-steps // 20 :].max()
        if late_peak <= share or late_peak >= DIVERGED or np.isnan(late_peak):
            break
    return mixed.vectors, mixed.history.assign(left=left)


def _cost_to_stay_below(history: pd.DataFrame, share: float) -> Cost:
    """Accelerated gossip oscillates, so touching the share is not enough."""
    is_below = history["left"] <= share
    settled = np.flatnonzero(~is_below)[-1] + 1
    if settled == len(history):
        return NEVER
    return Cost(settled, float(history["bits"].iloc[settled]))


def ablate(case: Case, without: str) -> pd.DataFrame:
    """The steps without one ingredient, at the γ that is then best."""
    network, omega = case.network(), case.omega()
    parameters = accelerated_pace(omega, network.rho, network.beta)._asdict()
    parameters |= {"warm_up": warm_up_steps(omega), **ABLATIONS[without]}
    del parameters["gamma"]  # It is searched.

    def costs(gamma: float, most_steps: float) -> list[Cost]:
        build = partial(AcceleratedGossip, gamma=gamma, **parameters)
        return costs_to_reach(case, build, [SHARES["square"]], min(most_steps, ABLATION_STEPS))

    costs_by_gamma = search_gamma(costs, network.beta)
    gamma = min(costs_by_gamma, key=lambda gamma: costs_by_gamma[gamma])
    (cost,) = costs_by_gamma[gamma]
    return pd.DataFrame([case]).assign(without=without, gamma=gamma, steps=cost.steps)


def swap(problem: Problem, split: str, method_name: str, winners: list[str]) -> pd.DataFrame:
    """Each winner's loss with its own gossip and γ, and the other's remaining settings."""
    choco, accelerated = ({"gossip": "choco"} | json.loads(winner) for winner in winners)
    rows = []
    for own, other in ((choco, accelerated), (accelerated, choco)):
        swapped = other | {"gossip": own["gossip"], "gamma": own["gamma"]}
        method = METHODS[method_name](**swapped)
        ends = [simulate(problem, method, seed=seed)["avg_loss_worst"].iloc[-1] for seed in SWAP_SEEDS]
        rows.append({"split": split, "feedback": method_name, "gossip": own["gossip"], "loss": np.mean(ends)})
    return pd.DataFrame(rows)


def costs_to_reach(
    case: Case, build: Callable[[Channel], ChocoGossip], shares: list[float], most_steps: float
) -> list[Cost]:
    """The cost with which the disagreement first falls to each share. The shares are in falling order.

    It looks every 0.5% of the steps so far, and counts from the look before, in the gossip's favour.
    """
    z = case.vectors()[None]  # A batch of one run.
    first_disagreement = z.var(axis=1).sum()
    channel = Channel(case.network(), COMPRESSORS[case.compressor], z.shape, case.seed)
    ledger = ledger_of(channel)
    gossip = build(channel)
    ledger.open(0, math.ceil(2 * most_steps))
    step = 0
    costs: list[Cost] = []
    with np.errstate(all="ignore"):
        while step < most_steps and len(costs) < len(shares):
            gossip.mix(z)
            earliest = Cost(step + 1.0, float(np.sum(ledger.bits)))
            unwatched_steps = step // 200
            gossip.mix(z, unwatched_steps)
            step += 1 + unwatched_steps
            left = z.var(axis=1).sum() / first_disagreement
            if left >= _HOPELESS or np.isnan(left):
                break
            unreached = shares[len(costs) :]
            costs += [earliest for share in unreached if left <= share]
    return costs + [NEVER] * (len(shares) - len(costs))


def search_gamma(costs: Callable[[float, float], list[Cost]], beta: float) -> dict[float, list[Cost]]:
    """The costs of each γ tried: down from 3.4/β until it gets worse, then around the best to 1.3%.

    `costs(gamma, most_steps)` may give up after `most_steps`, the fewest that any γ has needed so far.
    """
    tried: dict[float, list[Cost]] = {}
    best_gamma, fewest_steps = 0.0, math.inf

    def improves(gamma: float) -> bool:
        """Try a γ, and keep it if it is the best so far."""
        nonlocal best_gamma, fewest_steps
        tried[gamma] = costs(gamma, fewest_steps)
        steps = tried[gamma][-1].steps
        if steps >= fewest_steps:
            return False
        best_gamma, fewest_steps = gamma, steps
        return True

    for power in range(3, -15, -1):
        if not improves(1.5**power / beta) and fewest_steps < math.inf:
            break
    if fewest_steps == math.inf:  # No γ converges.
        return tried
    for halving in range(1, 6):
        factor = 1.5 ** (0.5**halving)
        if not improves(best_gamma * factor):
            improves(best_gamma / factor)
    return tried


def exponents(rings: pd.DataFrame, bits: str) -> dict[str, float]:
    """For each reading, p in (1/ρ)^p, fitted to one learner's share of the column `bits`."""
    fitted = {}
    for reading, rows in rings.groupby("reading"):
        slope, _intercept = np.polyfit(-np.log(rows["rho"]), np.log(rows[bits] / rows["n"]), 1)
        fitted[str(reading)] = slope
    return fitted


def growth_lines(rings: pd.DataFrame) -> pd.DataFrame:
    """The lines of the figure: one learner's bits `y` against `time`, which is 1/ρ. They have no bands."""
    choco = rings.assign(label="Choco-Gossip, best γ", y=rings["choco_bits"] / rings["n"])
    accelerated = rings.assign(label="accelerated, untuned", y=rings["bits"] / rings["n"])
    lines = pd.concat([choco, accelerated], ignore_index=True)
    lines["target"] = lines["reading"].map(_TARGETS)
    return lines.assign(time=1 / lines["rho"], y_low=lines["y"], y_high=lines["y"])


def ring_table(target: pd.DataFrame) -> pd.DataFrame:
    """For each start, the seed on which the saving is least."""
    rows = []
    for (start, d), case in target.eval("saving = choco_bits / bits").groupby(["start", "d"], sort=False):
        worst = case[case["reading"] == "square"].sort_values("saving").iloc[0]
        rows.append(
            {
                "start": start,
                "d": d,
                "Choco-Gossip's best γ": f"{worst['gamma']:.2f}",
                "Choco-Gossip's steps": f"{worst['choco_steps']:,.0f}",
                "accelerated steps": f"{worst['steps']:,.0f}",
                "saving at 1e-8": f"{worst['saving']:.1f}",
                "saving at 1e-16": f"{case.loc[case['reading'] == 'norm', 'saving'].min():.1f}",
            }
        )
    return pd.DataFrame(rows)


def ablation_table(ablation: pd.DataFrame) -> pd.DataFrame:
    converged = np.isfinite(ablation["steps"])
    gamma = ablation["gamma"].map("{:.2f}".format).where(converged, "none")
    steps = ablation["steps"].map("{:,.0f}".format).where(converged, f"over {ABLATION_STEPS:,}")
    variants = ablation["without"].map(_VARIANTS)
    return pd.DataFrame({"variant": variants, "start": ablation["start"], "best γ": gamma, "steps": steps})


def savings_table(others: pd.DataFrame) -> pd.DataFrame:
    """How many times fewer bits it needs, with a row for each graph and a column for each compressor."""
    failure = np.where(others["peak"] > DIVERGED, "diverges", "stalls")
    saving = (others["choco_bits"] / others["bits"]).map("{:.2f}".format)
    cells = others.assign(cell=saving.where(np.isfinite(others["steps"]), failure))
    cells["ρ"] = cells["rho"].map("{:.2g}".format)
    wide = cells.pivot_table("cell", ["graph", "ρ"], "compressor", aggfunc="first", sort=False)
    return wide.rename(columns={"none": "no compression"}).rename_axis(columns=None).reset_index()


def online_table(table: pd.DataFrame, finals: pd.DataFrame, swapped: pd.DataFrame) -> pd.DataFrame:
    """Two rows for each game: Choco-Gossip's and accelerated gossip's. `lower` is the game's verdict."""
    game = ["split", "feedback"]
    words = {HOLDS: "accelerated", CLOSE: CLOSE, FAILS: "choco"}
    table = margins.with_tuning_errors(table, BUDGET).assign(lower="")
    for _, pair in table.groupby(game):
        choco, accelerated = margins.samples(pair, finals, game).values()
        table.loc[pair.index[0], "lower"] = words[verdict(gap_interval(accelerated, choco))]
    columns = {
        "method": table["feedback"].map(lambda name: METHODS[name].label),
        "split": table["split"],
        "gossip": swapped["gossip"],
        "loss": [f"{row.loss:.3f} [{row.loss_low:.3f}, {row.loss_high:.3f}]" for row in table.itertuples()],
        "Mbit": (table["bits"] / 1e6).map("{:.0f}".format),
        "untuned": table["default_loss"].map("{:.3f}".format),
        "swapped": swapped["loss"].map("{:.3f}".format),
        "lower loss": table["lower"],
    }
    return pd.DataFrame(columns)
