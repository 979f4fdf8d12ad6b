"""The report's section on blocks."""

from pathlib import Path

import pandas as pd

from dcoco.studies import archive
from dcoco.studies.blocks import comparisons, figures
from dcoco.studies.blocks.comparisons import BLOCKS, SETTING, SLIP, UNBLOCKED, UNSTABLE
from dcoco.studies.blocks.protocol import BLOCKED, OWN_H, SAME_H
from dcoco.studies.report import Report
from dcoco.studies.statistics import CLOSE, Interval
from dcoco.studies.theory.cases import convexity


def report(page: Report, folder: Path) -> None:
    tried, finals, hard = (archive.load(folder, name) for name in ("tried", "finals", "hard"))
    tuned, theoretical = comparisons.tuned(tried, finals), comparisons.theoretical(hard)
    unblocked = theoretical[theoretical["variant"] != BLOCKED]
    by_partition = " ".join(
        f"On `{partition}` data, {_tally(rows)}." for partition, rows in tuned.groupby("partition")
    )
    page.heading("Does CD-FTGL need blocks?")
    page.text(
        f"""At the theoretical γ on hard synthetic streams, L = 1 stays under the bound that Theorem 1 proves
        for blocks in {unblocked["under_bound"].sum()} of {len(unblocked)} comparisons, and
        {_tally(unblocked)}. Tuned on real data, it is as follows. {by_partition} One side is *better* if the
        paired interval over seeds excludes zero, with no correction for the number of comparisons. The
        command is `make blocks`."""
    )
    _tuned(page, tuned, tried, finals)
    _theoretical(page, theoretical, hard)
    page.text(
        f"""None of this is a proof. The open question is about the worst stream and every n, and these runs
        have a few fixed streams with n = {hard["n"].iloc[0]} or {finals["n"].iloc[0]}. They say nothing of
        growth in n, where the theorem's blocks cost only a logarithm. Top-k is the only compressor, and it
        sends as many bits a round for every L, after the first block."""
    )


def _tally(rows: pd.DataFrame) -> str:
    counts = rows["better"].value_counts()
    text = (
        f"L = 1 is better in {counts.get(UNBLOCKED, 0)} of {len(rows)} and blocks in {counts.get(BLOCKS, 0)}"
    )
    rest = [f"{counts[word]} {word}" for word in (CLOSE, UNSTABLE) if word in counts]
    return f"{text} ({', '.join(rest)})" if rest else text


def _tuned(page: Report, tuned: pd.DataFrame, tried: pd.DataFrame, finals: pd.DataFrame) -> None:
    c, searches = finals.iloc[0], tried.groupby([*SETTING, "L"], sort=False)
    edges = sum(
        any(
            points.loc[points["loss"].idxmin(), key] in points[key].agg(["min", "max"]).array
            for key in ("gamma", "h")
        )
        for _, points in searches
    )
    page.heading("Tuned, on real data", 3)
    page.text(
        f"""Each L in {", ".join(map(str, tried["L"].unique()))} gets the same search over γ and h, a grid and
        then finer ones around its best point: at most {searches.size().max()} points on
        {tried["seeds"].iloc[0]} seeds. Those seeds also pick the block length that meets L = 1, and
        {finals["seed"].nunique()} others score both ({c["n"]} nodes, lazy weights, T = {c["T"]:,}). Of
        {len(searches)} winners, {edges} lie on the edge of what was tried. A setting is *unstable*, and gets
        no verdict, if either winner diverged on a new seed or ended more than {SLIP:g} above its tuned loss;
        tuning takes γ close to where gossip explodes. Learners play zero for the first 2L rounds, so a longer
        T would be kinder to blocks."""
    )
    figures.draw_tuned(page, tuned)
    gains = []
    for side, name in ((UNBLOCKED, "L = 1 is"), (BLOCKS, "blocks are")):
        if len(won := tuned[tuned["better"] == side]):
            kept = (won["better_at_same_point"] == side).sum()
            gains.append(
                f"""Where {name} better, it is by {won["mean"].abs().min():.4f} to
                {won["mean"].abs().max():.4f} in loss, and the verdict stands in {kept} of {len(won)} when L =
                1 takes the blocks' own γ and h."""
            )
    page.text(" ".join(gains))
    table = [
        {
            "data": f"{row.dataset}, {row.partition}",
            "graph": row.graph,
            "ρ": round(row.rho, 3),
            "ω": round(row.omega, 3),
            "best L > 1": row.L,
            "loss at L = 1": row.unblocked,
            "with blocks": row.blocked,
            "difference": "" if row.better == UNSTABLE else f"{Interval(row.mean, row.low, row.high):+.4f}",
            "better": row.better,
        }
        for row in tuned.itertuples()
    ]
    page.table("blocks-tuned", pd.DataFrame(table), folded="Every setting")


def _theoretical(page: Report, theoretical: pd.DataFrame, hard: pd.DataFrame) -> None:
    c, networks = hard.iloc[0], hard.drop_duplicates(["graph", "omega"])
    page.heading("At the theoretical γ, on hard streams", 3)
    page.text(
        f"""The synthetic streams of the theory study are played for T = {c["T"] // c["mixing_time"]}K rounds
        on {hard["seed"].nunique()} seeds, where K is Theorem 1's block length. There are {len(networks)}
        pairs of graph and ω, with ρ from {networks["rho"].min():.2g} to {networks["rho"].max():.2g} and ω
        from {networks["omega"].min():g} to {networks["omega"].max():g}; slower pairs cost too much. L = 1 is
        played with the same h as L = K, and with its own h, the smaller one that the corollaries give for L =
        1. Convex coins are left out, as all methods tie there in expectation. The streams change once in K
        rounds, and were not designed against L = 1."""
    )
    figures.draw_theoretical(page, theoretical)
    table = []
    for (stream, alpha), rows in theoretical.groupby(["stream", "alpha"], sort=False):
        ratios = rows.groupby("variant")["ratio"].agg(lambda ratio: f"{ratio.min():.2f} to {ratio.max():.2f}")
        shown = {f"{name}: regret / that at L = K": ratios[name] for name in (SAME_H, OWN_H)}
        table.append({"stream": f"{stream}, {convexity(alpha)}", **shown})
    page.table("blocks-theoretical", pd.DataFrame(table))
