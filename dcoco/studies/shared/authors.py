"""The settings behind the paper's figures, read in github.com/SSSS88888/CD-FTGL at commit 0ca1306."""

import math
from dataclasses import replace
from typing import NamedTuple

from dcoco.game.method import resolve
from dcoco.methods import CDFTGL, TopDOGD
from dcoco.problem.problem import Constants

FULL = ("cd_ftgl", "top_dogd", "dc_dogd")  # With full information: they see gradients.
BANDIT = ("cd_ftbl", "top_dobd1", "dc_dobd")
DATASETS = ("ijcnn1", "a9a")
FIGURES = {1: (9, 0.1), 2: (9, 0.5), 3: (9, 0.05), 4: (50, 0.5), 5: (50, 0.1), 6: (50, 0.05)}  # n and ω
GRAPHS = {9: "graph=gnm", 50: "graph=regular graph.n=50"}
# Two readings of the block length L_h in the formula for h: it is Theorem 1's, or the one that the run uses.
READINGS = ("theoretical", "released")

# By figure and data set, the recorded `Winner` of each method in FULL and then BANDIT.
WINNERS = {
    (1, "a9a"): ((1e-3, 10), (1e2, 10), (0.01, 0), (1e-2, 10), (1e2, 10), (0.1, 0)),
    (1, "ijcnn1"): ((1e-4, 10), (1e3, 10), (1.0, 0), (1e-2, 100), (1e2, 100), (0.1, 0)),
    (2, "a9a"): ((1e-3, 10), (1e2, 10), (0.1, 0), (1e-2, 100), (1e2, 10), (1.0, 0)),
    (2, "ijcnn1"): ((1e-4, 10), (1e3, 10), (1.0, 0), (1e-2, 100), (1e2, 100), (1.0, 0)),
    (3, "a9a"): ((1e-3, 10), (1e2, 10), (0.01, 0), (1e-2, 10), (1e2, 10), (0.1, 0)),
    (3, "ijcnn1"): ((1e-4, 10), (1e3, 10), (0.1, 0), (1e-2, 100), (1e2, 100), (0.1, 0)),
    (4, "a9a"): ((1e-3, 10), (1e2, 10), (0.01, 0), (1e-2, 10), (1e2, 100), (0.1, 0)),
    (4, "ijcnn1"): ((1e-4, 10), (1e4, 10), (1.0, 0), (1e-3, 100), (1e2, 100), (0.1, 0)),
    (5, "a9a"): ((1e-3, 10), (1e2, 10), (0.01, 0), (1e-2, 10), (1e2, 100), (0.1, 0)),
    (5, "ijcnn1"): ((1e-5, 10), (1e4, 10), (1.0, 0), (1e-3, 10), (1e2, 100), (0.1, 0)),
    (6, "a9a"): ((1e-4, 10), (1e2, 10), (0.01, 0), (1e-2, 100), (1e2, 100), (0.1, 0)),
    (6, "ijcnn1"): ((1e-5, 10), (1e4, 10), (0.1, 0), (1e-3, 10), (1e2, 100), (0.1, 0)),
}


class Winner(NamedTuple):
    """The setting that the authors' code records as a method's best."""

    scale: float  # Their coefficient s.
    block: int  # L or L1. It is 0 for a method without blocks.


def winner(figure: int, dataset: str, method: str) -> Winner:
    return Winner(*WINNERS[figure, dataset][(FULL + BANDIT).index(method)])


def setting(figure: int, dataset: str) -> str:
    """The arguments that give a figure's problem. The paper's text and the authors' code agree on it."""
    n, omega = FIGURES[figure]
    return f"dataset={dataset} {GRAPHS[n]} compressor.omega={omega}"


def domain(method: str) -> str:
    """The argument for the decision set. Only the DC methods project, and DC-DOBD's radius is 9 - ε."""
    return {"dc_dogd": "domain=ball", "dc_dobd": "domain.radius=9"}.get(method, "domain=none")


def parameters(figure: int, dataset: str, method: str, c: Constants, reading: str) -> dict[str, float]:
    """A method's parameters at its recorded winner, by the formulas in the authors' code."""
    scale, block = winner(figure, dataset, method)
    _, nominal_omega = FIGURES[figure]
    c = replace(c, omega=nominal_omega)  # Their formulas take this ω, and not the true share k/d.
    is_bandit = method in BANDIT
    if method.startswith("cd"):
        theory = resolve(CDFTGL(gamma="theory", L="theory"), c)
        L_h = theory["L"] if reading == "theoretical" else block
        h = c.T**0.75 * math.sqrt(L_h) if is_bandit else 2 * math.sqrt(2 * L_h * c.T)
        values = {"h": h, "L": block, "gamma": theory["gamma"]}
    elif method.startswith("top"):
        theory = resolve(TopDOGD(gamma="theory", L1="theory"), c)
        eta = (10 / c.d if is_bandit else 2) / math.sqrt(theory["L"] * c.T)
        values = {"eta": eta, "L1": block, "L2": theory["L2"], "gamma": theory["gamma"]}
    else:
        values = {"eta": 2 / c.d if is_bandit else 2.0, "c": 1.0, "gamma": _dc_gamma(c.omega, c.rho, c.beta)}
    if is_bandit:
        values["epsilon"] = 1.0
    return {"scale": scale, **values}


def _dc_gamma(omega: float, rho: float, beta: float) -> float:
    """The gossip step size of DC-DOGD and DC-DOBD, as the authors' code has it."""
    return (3 * rho**3 * omega**3 * (omega + 1)) / (
        2 * rho**2 * omega
        + 9 * beta**2 * (rho + 2) * omega * (1 - omega)
        + 24 * beta**2 * (omega + 2)
        + (omega + 2) * (1 - omega) * (omega * (beta**2 + 2 * beta) + 12 * beta**2)
    )
