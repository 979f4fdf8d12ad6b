"""Accelerated compressed gossip, untuned, against Choco-Gossip at its best γ."""

import json
import math
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from dcoco.api.simulation import simulate
from dcoco.consensus import choco_gossip
from dcoco.game.channel import Channel, ledger_of
from dcoco.methods import METHODS
from dcoco.methods.accelerated import AcceleratedGossip, accelerated_pace, warm_up_steps
from dcoco.methods.choco import ChocoGossip
from dcoco.problem.compressors import QSGD, Identity, RandK, Sign, TopK
from dcoco.problem.network import Network
from dcoco.problem.problem import Problem
from dcoco.studies.shared.lab import Lab, Tables
from dcoco.support.arrays import Floats

SHARES = {"square": 1e-8, "norm": 1e-16}
"""What is left of Σ_i ‖z_i - z̄‖² when it, or its root, has shrunk by 1e-8."""
SEEDS = (2001, 2002)  # The rule was fitted on neither.
RINGS = (12, 24, 48, 96, 192)
STARTS: dict[str, Callable[[Floats], Floats]] = {
    "Gaussian": lambda x: x,
    "mean 100": lambda x: x + 100,
    "Cauchy": lambda x: x / np.roll(x, 1),
    "two camps": lambda x: x[np.arange(len(x)) * 2 // len(x)],
    "one node": lambda x: x * (np.arange(len(x)) == 0)[:, None],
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
ABLATIONS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "the warm-up": {"warm_up": 0},
    "the echo (μ = 0)": {"mu": 0.0},
    "the damping (κ = 0), but not the echo": {"kappa": 0.0},
    "the damping and the echo": {"kappa": 0.0, "mu": 0.0},
    "all, and θ = 1: Choco-Gossip": {"kappa": 0.0, "mu": 0.0, "theta": 1.0, "warm_up": 0},
}
ABLATION_STEPS = 25_000
GAME = "dataset=ijcnn1 dataset.partition={} graph=ring graph.n=96 graph.weights=lazy T=3000"
COMPARISONS = [
    (
        {"split": split, "feedback": name},
        f"'methods=[{name},{{algorithm:{name},gossip:accelerated,label:accelerated}}]' "
        f"{GAME.format(split)} sweep.budget=48",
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

    def vectors(self) -> Floats:
        return STARTS[self.start](np.random.default_rng(self.seed).standard_normal((self.n, self.d)))


def run(lab: Lab) -> Tables:
    rows = [*((d, "Gaussian") for d in (15, 22, 54, 123)), *((22, start) for start in list(STARTS)[1:])]
    target = [(Case(d=d, start=start, seed=seed), SHARES) for d, start in rows for seed in SEEDS]
    others = [Case(graph, 36, name, d=30) for graph, name in product(GRAPHS, COMPRESSORS)]
    ablations = [(Case(), name) for name in ABLATIONS]
    ablations += [(Case(start="mean 100"), name) for name in ("nothing", "the warm-up")]
    tables = {
        "target": lab.map(race, target),
        "growth": lab.map(race, [(Case(n=n), SHARES) for n in RINGS]),
        "others": lab.map(race, [(case, {"square": SHARES["square"]}) for case in others]),
        "ablation": lab.map(ablate, ablations),
    }
    lost = tables["others"].query("steps > 10 * choco_steps")[list(Case._fields)]
    tables["mended"] = lab.map(ablate, [(Case(*case), "nothing") for case in lost.to_numpy().tolist()])
    online = lab.compare(COMPARISONS)
    games = online["table"].groupby(["split", "feedback"], sort=False)["settings"].agg(list)
    swaps = [(lab.problem(GAME.format(game[0])), *game, winners) for game, winners in games.items()]
    return tables | {"table": online["table"], "finals": online["finals"], "swapped": lab.map(swap, swaps)}


def race(case: Case, shares: dict[str, float]) -> list[dict[str, Any]]:
    """For each share, the bits that `choco_gossip(accelerated=True)` needs, and Choco-Gossip's fewest."""
    network, compressor, start = GRAPHS[case.graph](case.n), COMPRESSORS[case.compressor], case.vectors()
    omega, depth = compressor.typical_contraction(case.d), -math.log(min(shares.values()))

    def plain(gamma: float, most: float) -> list[tuple[float, float]]:
        most = min(
            most, depth * (1 / (gamma * network.rho * network.up) + 10 / omega)
        )  # Twice exact gossip's.
        return crossings(case, lambda channel: ChocoGossip(channel, gamma), [*shares.values()], most)

    tried = search_gamma(plain, network.beta)
    for attempt in range(8):
        steps = math.ceil(2**attempt * depth / 3 / omega * math.sqrt(network.beta / network.rho))
        mixed = choco_gossip(start, network, compressor, steps=steps, seed=case.seed, accelerated=True)
        left = (mixed.history["disagreement"] / mixed.history["disagreement"][0]).to_numpy()
        if not min(shares.values()) < left[-steps // 20 :].max() < 1e6:
            break
    drift = np.abs(mixed.vectors.mean(axis=0) - start.mean(axis=0)).max() / np.abs(start).max()
    rows = []
    for place, (reading, share) in enumerate(shares.items()):
        gamma = min(tried, key=lambda gamma: tried[gamma][place][1])
        settled = np.flatnonzero(~(left <= share))[-1] + 1  # It rings, so it must also stay there.
        bits = mixed.history["bits"].get(settled, math.inf)
        row = {"reading": reading, "rho": network.rho, "gamma": gamma, "drift": drift, "peak": left.max()}
        row |= {"steps": settled if bits < math.inf else math.inf, "bits": float(bits)}
        rows.append(
            case._asdict() | row | dict(zip(("choco_steps", "choco_bits"), tried[gamma][place], strict=True))
        )
    return rows


def ablate(case: Case, without: str) -> list[dict[str, Any]]:
    """The steps without one ingredient, at the γ that is then best."""
    network, omega = GRAPHS[case.graph](case.n), COMPRESSORS[case.compressor].typical_contraction(case.d)
    pace = accelerated_pace(omega, network.rho, network.beta)._asdict()
    pace |= {"warm_up": warm_up_steps(omega), **ABLATIONS[without]}
    del pace["gamma"]

    def play(gamma: float, most: float) -> list[tuple[float, float]]:
        def build(channel: Channel) -> ChocoGossip:
            return AcceleratedGossip(channel, gamma, **pace)

        return crossings(case, build, [SHARES["square"]], min(most, ABLATION_STEPS))

    tried = search_gamma(play, network.beta)
    gamma = min(tried, key=tried.__getitem__)
    return [case._asdict() | {"without": without, "gamma": gamma, "steps": tried[gamma][0][0]}]


def swap(problem: Problem, split: str, feedback: str, winners: list[str]) -> list[dict[str, Any]]:
    """Each winner's loss with its own gossip and γ, and the other's settings. A short search has luck."""
    settings, rows = [{"gossip": "choco"} | json.loads(winner) for winner in winners], []
    for own, other in (settings, settings[::-1]):
        method = METHODS[feedback](**other | {key: own[key] for key in ("gossip", "gamma")})
        ends = [simulate(problem, method, seed=seed)["avg_loss_worst"].iloc[-1] for seed in SWAP_SEEDS]
        rows.append({"split": split, "feedback": feedback, "gossip": own["gossip"], "loss": np.mean(ends)})
    return rows


def crossings(
    case: Case, build: Callable[[Channel], ChocoGossip], shares: list[float], most: float
) -> list[tuple[float, float]]:
    """The steps and bits with which the disagreement first falls to each share, within `most` steps.

    It looks every 0.5% of the steps so far, and counts from the look before, in the gossip's favour.
    """
    z, step = case.vectors()[None], 0
    channel = Channel(GRAPHS[case.graph](case.n), COMPRESSORS[case.compressor], z.shape, case.seed)
    ledger, gossip, first = ledger_of(channel), build(channel), z.var(axis=1).sum()
    ledger.open(0, math.ceil(2 * most))
    found: list[tuple[float, float]] = []
    with np.errstate(all="ignore"):
        while step < most and len(found) < len(shares):
            gossip.mix(z)
            earliest, more = (step + 1.0, float(np.sum(ledger.bits))), step // 200
            gossip.mix(z, more)
            step, left = step + 1 + more, z.var(axis=1).sum() / first
            if not left < 1e14:
                break
            found += [earliest for share in shares[len(found) :] if left <= share]
    return found + [(math.inf, math.inf)] * (len(shares) - len(found))


def search_gamma(
    play: Callable[[float, float], list[tuple[float, float]]], beta: float
) -> dict[float, list[tuple[float, float]]]:
    """The `crossings` of each γ tried: down from 3.4/β until it gets worse, then around the best to 1.3%."""
    tried: dict[float, list[tuple[float, float]]] = {}
    best, fewest = 0.0, math.inf

    def improves(gamma: float) -> bool:
        nonlocal best, fewest
        tried[gamma] = play(gamma, fewest)
        if better := tried[gamma][-1][0] < fewest:
            best, fewest = gamma, tried[gamma][-1][0]
        return better

    for rung in range(18):
        if not improves(1.5 ** (3 - rung) / beta) and fewest < math.inf:
            break
    for halving in range(1, 6) if fewest < math.inf else ():
        if not improves(best * (factor := 1.5**0.5**halving)):
            improves(best / factor)
    return tried


def exponents(rings: pd.DataFrame, bits: str) -> dict[str, float]:
    """For each reading, p in (1/ρ)^p, fitted to the bits of one learner."""
    return {
        str(reading): np.polyfit(-np.log(rows["rho"]), np.log(rows[bits] / rows["n"]), 1)[0]
        for reading, rows in rings.groupby("reading")
    }
