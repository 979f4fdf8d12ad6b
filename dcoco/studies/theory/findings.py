"""The report's section on the theorems."""

from pathlib import Path

import numpy as np
import pandas as pd

from dcoco.studies import archive
from dcoco.studies.report import Report
from dcoco.studies.statistics import CLOSE, FAILS, HOLDS, interval, verdict
from dcoco.studies.theory import figures
from dcoco.studies.theory.cases import Case, cases
from dcoco.studies.theory.growth import RATES, compared, exponent, slope


def report(page: Report, folder: Path) -> None:
    regret, gossip = (archive.load(folder, name) for name in ("regret", "gossip"))
    found = list(cases(regret))
    page.heading("Do the theorems hold?")
    _bounds(page, regret, found)
    _growth(page, found)
    _gossip(page, gossip)
    _rounds(page, found, gossip)


def under_bounds(case: Case) -> str:
    """The least favourable verdict on regret less bound, over all streams, horizons and learners."""
    least = case.horizons[["theorem", "corollary"]].min(axis=1).to_numpy()
    gaps = np.concatenate([regrets - least[:, None] for regrets in case.regrets.values()], axis=2)
    verdicts = {verdict(interval(sample)) for sample in gaps.reshape(len(gaps), -1).T}
    return next(word for word in (FAILS, CLOSE, HOLDS) if word in verdicts)


def _bounds(page: Report, regret: pd.DataFrame, found: list[Case]) -> None:
    rows = []
    for case in found:
        limits = case.horizons
        worst = np.max([regrets.mean(axis=0).max(axis=1) for regrets in case.regrets.values()], axis=0)
        useful = limits.loc[limits["theorem"] < limits["trivial"], "T"]
        rows.append(
            {
                "case": case.title,
                "bound": under_bounds(case),
                "greatest regret / theorem": float(f"{(worst / limits['theorem']).max():.2g}"),
                "blocks T/L": " to ".join(
                    f"{B:,.0f}" for B in (limits["T"] / limits["L"]).agg(["min", "max"])
                ),
                "theorem is below 2nGRT": f"from T = {useful.min():,}" if len(useful) else "at no T played",
            }
        )
    table, c = pd.DataFrame(rows), regret.iloc[0]
    shares, games = table["greatest regret / theorem"], pd.concat([case.horizons for case in found])
    vacuous = (games["theorem"] >= games["trivial"]).sum()
    page.text(
        f"""The regret bounds hold in {(table["bound"] == HOLDS).sum()} of {len(table)} cases, and measured
        regret reaches {shares.min():.2%} to {shares.max():.0%} of them, by case. In {vacuous} of {len(games)}
        pairs of case and T, the theorem says less than the trivial bound 2nGRT. `make theory`
        plays CD-FTGL and CD-FTBL with every parameter at its theoretical value (ε with c = 1), on a
        ring of {c.n} with lazy weights (ρ = {c.rho:.2g}), d = {c.d} and top-k at ω = {c.omega:g}, so that K =
        {c.K}. The theorems bound each learner's expected regret. A bound *holds* if every learner's interval
        over {regret["seed"].nunique()} seeds lies below the theorem, and below its corollary where that has
        constants, at every T on both streams. A run can refute a bound and cannot prove one."""
    )
    page.table("theory-bounds", table)
    page.text(
        f"""The streams are **synthetic**. They were designed to be hard before any regret was measured, and
        no other was tried. A loss is -⟨a, x⟩ + (α/2)‖x‖² on the unit ball, with α = 0 or
        {regret["alpha"].max():g}, and each learner keeps its unit vector a for K rounds. In *coins*, a is
        uniformly random, as in the proofs of lower bounds. In *tug*, it leans toward the learner's own axis,
        so none can find the best decision alone. Examples drawn afresh every round would be an easier test: a
        block's noise would be √K times smaller."""
    )
    figures.draw_regret(page, found)
    for case in found:
        limits = case.horizons
        if len(short := limits[limits["corollary"] < limits["theorem"]]):
            page.text(
                f"""For {case.title}, the printed corollary is smaller than the theorem from which it is
                derived: from {(short["T"] / short["L"]).min():,.0f} blocks on, by up to
                {(1 - short["corollary"] / short["theorem"]).max():.1%}."""
                + (
                    " It has the factor 3(5G + 9αR), where its proof in the appendix ends with 6(3G + 5αR)."
                    if limits["alpha"].any()
                    else ""
                )
            )


def _growth(page: Report, found: list[Case]) -> None:
    rows = []
    for case in found:
        T, L = (case.horizons[key].to_numpy(dtype=float) for key in ("T", "L"))
        slopes = {name: slope(T, rate(T, L)) for name, rate in RATES.items()}
        for stream, regrets in case.regrets.items():
            fit, last = exponent(T, regrets), exponent(T[-2:], regrets[:, -2:])
            distances = {name: abs(reference - fit.mean) for name, reference in slopes.items()}
            last_reference = slope(T[-2:], RATES[case.claim](T, L)[-2:])
            rows.append(
                {
                    "case": case.title,
                    "stream": stream,
                    "p": f"{fit:.3f}",
                    "nearest rate": min(distances, key=distances.__getitem__)
                    if np.isfinite(fit.mean)
                    else "",
                    "paper's rate": f"{case.claim}: {slopes[case.claim]:.3f}",
                    "regret grows": compared(fit, slopes[case.claim]),
                    "last two T": f"{last:.3f}, {compared(last, last_reference)}",
                }
            )
    table = pd.DataFrame(rows)
    counts = table["regret grows"].value_counts()
    page.heading("Growth in T", 3)
    page.text(
        f"""Of {len(table)} fits of regret to T^p, {counts.get("consistent", 0)} are consistent with the
        paper's rate, {counts.get("slower", 0)} are slower and {counts.get("faster", 0)} are faster: that is,
        the jackknife interval of p contains the rate's own slope over the same horizons, or lies below or
        above it. The rate log T is ln(T/L), and T^(2/3) has its factor (ln T)^(1/3). The theorems bound
        regret and not its slope, so faster growth below a bound contradicts none. The last column fits the
        two longest horizons alone, to show whether it lasts. On convex coins every method has the same
        expected regret, of order √T, so those rows check the fit more than the method."""
    )
    page.table("theory-growth", table)


def _gossip(page: Report, gossip: pd.DataFrame) -> None:
    rows = []
    for (graph, compressor), curve in gossip.groupby(["graph", "compressor"], sort=False):
        middle, end = curve.iloc[len(curve) // 2], curve.iloc[-1]
        rows.append(
            {
                "graph": graph,
                "compressor": compressor,
                "ρ": end.rho,
                "ω": end.omega,
                "γ": end.gamma,
                "K": end.K,
                "greatest error / bound": end.peak,
                "rate / lemma's": np.log(end.error / middle.error) / np.log(end.bound / middle.bound),
            }
        )
    table, c = pd.DataFrame(rows), gossip.iloc[0]
    speeds = table["rate / lemma's"]
    page.heading("Choco-Gossip", 3)
    page.text(
        f"""The mean error stays under the lemma's (1 - γρ/2)^k at every step for
        {(table["greatest error / bound"] <= 1).sum()} of {len(table)} pairs of graph and compressor ({c.n}
        nodes, lazy weights, d = {c.d}, {c.seeds} Gaussian starts). In the second half of a block it decays at
        {speeds.min():.1f} to {speeds.max():.1f} times the lemma's rate. Exact gossip with the same γ would
        shrink it by (1 - γρ)² a step, which is about 4 times that rate."""
    )
    figures.draw_gossip(page, gossip)
    page.table("theory-gossip", table, folded="Every graph and compressor")


def _rounds(page: Report, found: list[Case], gossip: pd.DataFrame) -> None:
    rows, within = [], []
    for case in found:
        played = case.horizons
        if (played["method"] != "cd_ftbl").any():
            continue
        T, counted = played["T"], played["comm_rounds"]
        name, rate = (
            ("T^(1/3)(ln T)^(2/3)", T ** (1 / 3) * np.log(T) ** (2 / 3))
            if played["alpha"].any()
            else ("√T", np.sqrt(T))
        )
        shares = counted / (played["K"] * rate)
        within += list(shares <= 1)
        rows.append(
            {
                "case": case.title,
                "Table 1's rate": f"{name}: {slope(T, rate):.3f}",
                "p": f"{slope(T, counted):.3f}",
                "rounds / (K × rate)": f"{shares.min():.3f} to {shares.max():.3f}",
                "rounds / T": f"{(counted / T).iloc[0]:.2f} to {(counted / T).iloc[-1]:.2f}",
            }
        )
    networks = gossip.drop_duplicates(["graph", "compressor"])
    factors = networks["K"] * networks["omega"] * networks["rho"] ** 2 / np.log(networks["n"] + 2)
    K = networks.set_index(["graph", "compressor"]).loc[("gnm", "top-k"), "K"]
    page.heading("CD-FTBL's communication rounds", 3)
    page.text(
        f"""The rounds counted are at most K times the rate in the paper's Table 1 for {sum(within)} of
        {len(within)} horizons. They do not depend on the seed. The table writes K as Õ(1/(ωρ²)): over the
        {len(networks)} pairs above, where K runs from {networks["K"].min():,} to {networks["K"].max():,}, it
        is {factors.min():.1f} to {factors.max():.1f} times ln(n + 2)/(ωρ²). No round is saved until L exceeds
        K, which for convex losses takes T > K². On the paper's 9-node graph with lazy weights and top-k at ω
        = 0.1, K is {K:,}, so that is {K**2 / 1e6:,.0f} million rounds."""
    )
    page.table("theory-rounds", pd.DataFrame(rows))
