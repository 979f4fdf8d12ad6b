"""The theoretical parameters of each method."""

from math import ceil, log, sqrt

import numpy as np

BANDIT_METHODS = ("cd_ftbl", "top_dobd1", "dc_dobd", "d_bbcg")


def gap_and_beta(A):
    """ρ = 1 - λ₂(A) and β = |I - A|₂."""
    return 1 - float(np.linalg.eigvalsh(A)[-2]), float(np.linalg.norm(np.eye(len(A)) - A, 2))


def sigma2(A):
    """The second largest absolute eigenvalue."""
    return min(1.0, float(sorted(np.abs(np.linalg.eigvalsh(A)))[-2]))


def theory(method, *, n, d, T, A, omega, G, M, R, r, alpha):
    """The `params` of `play` with everything at its theoretical value.

    Lengths that follow from others are left out: K = L in CD-FTGL and AD-FTGL, L = L1 + L2 in Top-DOGD.
    """
    A = np.asarray(A, dtype=float)
    strong = alpha > 0

    if method in ("d_ogd", "d_prox", "local", "centralized"):
        return {"c": 1, "eta": 1 / alpha if strong else 2 * R / G}

    if method == "d_ftrl":
        return {"h": alpha if strong else sqrt(T) * G / R}

    if method == "d_ocg":
        return {"eta": T ** (-3 / 4)}

    if method in ("ad_ftgl", "pf_ad_ftgl"):
        K = ceil(sqrt(2) * log(sqrt(14 * n)) / ((sqrt(2) - 1) * sqrt(1 - sigma2(A))))
        if method == "ad_ftgl":
            return {"L": K, "h": alpha * K if strong else sqrt(11 * K * T) * G / R}
        L = ceil((T / log(T)) ** (2 / 3) if strong else sqrt(T))
        return {"K": K, "L": L, "h": alpha * L if strong else sqrt(14 * L * T) * G / R}

    if method in ("d_bocg", "d_bbcg"):
        L = ceil((T / log(T)) ** (2 / 3) if strong else sqrt(T))
        size = G if method == "d_bocg" else d * M
        h = alpha * L if strong else n ** (1 / 4) * T ** (3 / 4) * size / (sqrt(1 - sigma2(A)) * R)
        epsilon = min((log(T) / T) ** (1 / 3) if strong else T ** (-1 / 4), r / 2)
        return {"L": L, "h": h, **({"epsilon": epsilon} if method == "d_bbcg" else {})}

    rho, beta = gap_and_beta(A)
    bandit = method in BANDIT_METHODS
    epsilon = d ** (2 / 3) * T ** (-1 / 3) * log(T) ** (1 / 3) if strong else sqrt(d) * T ** (-1 / 4)
    epsilon = min(epsilon, r / 2)
    exploration = {"epsilon": epsilon} if bandit else {}

    if method in ("cd_ftgl", "cd_ftbl"):
        gamma = rho * omega / (2 * (1 - omega) * (rho + 2) * beta**2 + 16 * rho - 8 * rho * omega + rho**2)
        K = ceil(2 * log(n + 2) / (gamma * rho))
        if not bandit:
            return {"gamma": gamma, "L": K, "h": alpha * K if strong else 3 * sqrt(K * T) * G / R}
        L = max(K, ceil(T ** (2 / 3) * log(T) ** (-2 / 3) if strong else sqrt(T)))
        h = alpha * L if strong else sqrt(d * L * T) * M / R
        return {"gamma": gamma, "L": L, "K": K, "h": h, **exploration}

    if method in ("top_dogd", "top_dobd1"):
        below = 2 * rho * beta**2 + 4 * beta**2 + (2 - omega) * (beta**2 + 2 * beta) * rho + rho**2
        gamma = rho * omega / below
        L1 = ceil(28 * log(n) / (gamma * rho))
        L2 = ceil(log(8 * n) / omega)
        L = L1 + L2
        if strong:
            eta = 1 / alpha
        elif bandit:
            eta = R * epsilon / (d * sqrt(L * T))
        else:
            eta = 2 * R / (G * sqrt(L * T))
        return {"gamma": gamma, "L1": L1, "L2": L2, "eta": eta, **exploration}

    if method in ("dc_dogd", "dc_dobd"):
        below = (
            48 * (rho**2 + 18 * rho * beta**2 + 36 * beta**2) * beta**2 * (omega + 2) * (1 - omega)
            + 4 * rho**2 * (beta + 1) * beta * (omega + 2) * (1 - omega) * omega
            + 6 * rho**3 * omega
        )
        gamma = 3 * rho**3 * omega**2 * (omega + 1) / below
        if strong:
            eta = 1 / alpha
        elif bandit:
            eta = 2 * R * epsilon / (d * M)
        else:
            eta = 2 * R / G
        return {"gamma": gamma, "c": (16 if strong else 8) / (3 * gamma * rho), "eta": eta, **exploration}

    raise ValueError(f"unknown method {method!r}")
