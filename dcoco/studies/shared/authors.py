"""The settings behind the paper's figures, read in github.com/SSSS88888/CD-FTGL at commit 0ca1306."""

import math
from dataclasses import replace
from typing import NamedTuple

from dcoco.game.method import resolve
from dcoco.methods import CDFTGL, TopDOGD
from dcoco.problem.problem import Constants

FULL = ("cd_ftgl", "top_dogd", "dc_dogd")
BANDIT = ("cd_ftbl", "top_dobd1", "dc_dobd")
DATASETS = ("ijcnn1", "a9a")
FIGURES = {1: (9, 0.1), 2: (9, 0.5), 3: (9, 0.05), 4: (50, 0.5), 5: (50, 0.1), 6: (50, 0.05)}  # n and ω
GRAPHS = {9: "graph=gnm", 50: "graph=regular graph.n=50"}
READINGS = ("theoretical", "released")  # The block length L_h within h is Theorem 1's, or the one in use.

# The recorded winners of FULL and BANDIT: the coefficient s, and L or L1 for the methods with blocks.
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
    s: float
    block: int


def winner(figure: int, dataset: str, method: str) -> Winner:
    return Winner(*WINNERS[figure, dataset][(FULL + BANDIT).index(method)])


def setting(figure: int, dataset: str) -> str:
    """A figure's problem, in the text as in the code."""
    n, omega = FIGURES[figure]
    return f"dataset={dataset} {GRAPHS[n]} compressor.omega={omega}"


def domain(method: str) -> str:
    """Only the DC methods project. The bandit's radius is 9 - ε."""
    return {"dc_dogd": "domain=ball", "dc_dobd": "domain.radius=9"}.get(method, "domain=none")


def fields(figure: int, dataset: str, method: str, c: Constants, reading: str) -> dict[str, float]:
    """A method's fields at its recorded winner, with ε = 1. `scale` is s. Formulas take the nominal ω."""
    s, L = winner(figure, dataset, method)
    _, nominal_omega = FIGURES[figure]
    c, is_bandit = replace(c, omega=nominal_omega), method in BANDIT
    if method.startswith("cd"):
        theory = resolve(CDFTGL(gamma="theory", L="theory"), c)
        L_h = theory["L"] if reading == "theoretical" else L
        h = c.T**0.75 * math.sqrt(L_h) if is_bandit else 2 * math.sqrt(2 * L_h * c.T)
        own = {"h": h, "L": L, "gamma": theory["gamma"]}
    elif method.startswith("top"):
        theory = resolve(TopDOGD(gamma="theory", L1="theory"), c)
        eta = (10 / c.d if is_bandit else 2) / math.sqrt(theory["L"] * c.T)
        own = {"eta": eta, "L1": L, "L2": theory["L2"], "gamma": theory["gamma"]}
    else:
        own = {"eta": 2 / c.d if is_bandit else 2.0, "c": 1.0, "gamma": _dc_gamma(c.omega, c.rho, c.beta)}
    if is_bandit:
        own["epsilon"] = 1.0
    return {"scale": s, **own}


def _dc_gamma(omega: float, rho: float, beta: float) -> float:
    return (3 * rho**3 * omega**3 * (omega + 1)) / (
        2 * rho**2 * omega
        + 9 * beta**2 * (rho + 2) * omega * (1 - omega)
        + 24 * beta**2 * (omega + 2)
        + (omega + 2) * (1 - omega) * (omega * (beta**2 + 2 * beta) + 12 * beta**2)
    )
