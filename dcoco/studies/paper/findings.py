"""The report's section on the paper's experiments."""

from pathlib import Path

import pandas as pd

from dcoco.studies import archive
from dcoco.studies.paper import claims, figures
from dcoco.studies.paper.protocol import BANDIT, DATASETS, FULL, K_FIGURES, K_VALUES, METHOD_FIGURES
from dcoco.studies.report import Report
from dcoco.studies.statistics import CLOSE, FAILS, HOLDS, spread

_BITS_RULE = f"""The table has the ratio of bits needed to get to a level of loss and stay there, seed by
seed, interpolated on the stored curves. *End* is the worse of the two final losses, and *halfway* lies midway
between that and the first loss, ln 2. Below 1 is fewer. A method that ends at {claims.LEARNS_BELOW:.3f} or
above on any seed has not learned, and loses to one that has."""


def report(page: Report, folder: Path) -> None:
    grid, winners, finals, curves = (
        archive.load(folder, name) for name in ("grid", "winners", "finals", "curves")
    )
    by_k = finals[finals["figure"].isin(K_FIGURES)].pivot_table(
        "avg_loss_worst", ["figure", "dataset"], "curve"
    )
    k_gaps = by_k[f"K={min(K_VALUES)}"] - by_k[f"K={max(K_VALUES)}"]
    measured = {
        "loss-full": (
            "CD-FTGL ends lower than both baselines",
            "The last two columns of numbers are CD-FTGL's loss less each baseline's.",
            claims.lower_loss(finals, FULL),
        ),
        "loss-bandit": (
            "CD-FTBL ends lower than both baselines",
            "The last two columns of numbers are CD-FTBL's loss less each baseline's.",
            claims.lower_loss(finals, BANDIT),
        ),
        "rounds": (
            "CD-FTBL needs about 2,000 communication rounds against 10,000",
            f"""It holds if CD-FTBL takes at most {claims.MOST_ROUNDS:,} and each baseline at least
            {claims.LEAST_FACTOR} times as many. The counts do not vary with the seed, and follow from K =
            ⌈L/5⌉ whatever is learned.""",
            claims.fewer_rounds(finals),
        ),
        "bits-full": (
            "CD-FTGL reaches a given loss with fewer bits",
            _BITS_RULE,
            claims.fewer_bits(curves, METHOD_FIGURES, *FULL),
        ),
        "bits-bandit": (
            "CD-FTBL reaches a given loss with fewer bits",
            "The rule is that for CD-FTGL.",
            claims.fewer_bits(curves, METHOD_FIGURES, *BANDIT),
        ),
        "k-bits": (
            "A smaller K reaches a given loss with less communication",
            "The least K against the greatest, by the same rule. Rounds are in proportion to bits.",
            claims.fewer_bits(curves, K_FIGURES, f"K={min(K_VALUES)}", f"K={max(K_VALUES)}"),
        ),
        "k-loss": (
            "A smaller K ends higher",
            f"""The least K against the greatest. The paper says "slightly" higher: the gaps run from
            {k_gaps.min():.3f} to {k_gaps.max():.3f}.""",
            claims.small_k_ends_higher(finals),
        ),
    }

    page.heading("The paper's claims")
    played, flagged = (grid["status"] != "skipped").sum(), (winners["edges"] != "").sum()
    page.text(
        f"""`make reproduce` plays the paper's protocol: {played:,} runs in {len(winners)} grids, of which
        {(grid["status"] == "diverged").sum():,} diverged; {len(grid) - played:,} more are skipped as invalid.
        [Conventions](conventions.md) lists the choices behind it, and why its curves need not equal the
        published ones."""
    )
    page.text(
        """A comparison **holds** if the 95% interval of its seed-by-seed differences lies wholly on the
        paper's side, **does not hold** if it lies wholly on the other, and is else **too close to call**. A
        claim must hold against both baselines, and fails if it fails against either. As in the paper, the
        seeds that pick the winners also score them. No interval is corrected for the number of
        comparisons."""
    )
    page.table("verdicts", _summary({claim: table for claim, _, table in measured.values()}))
    page.text(
        "The paper adds that this is the same on 50 nodes and at every ω. The settings in which each holds:"
    )
    page.table("verdicts-by-setting", _by_setting({claim: table for claim, _, table in measured.values()}))
    for name, (claim, rule, table) in measured.items():
        page.heading(claim, 3)
        page.text(rule)
        if "at the end alone" in table:
            held = (table["at the end alone"] == HOLDS).sum()
            page.text(f"At the end level alone, it holds in {held} of {len(table)} settings.")
        page.table(name, table)

    page.heading("Figures 1 to 9", 3)
    page.text(
        """Lines are the worst learner's average loss, as a mean over seeds, and bands are its range. The
        full-information strips are spaced by the logarithm of the excess, to show how the curves end."""
    )
    optima = finals.groupby(["figure", "dataset"])["optimum"].mean()
    for number in METHOD_FIGURES | K_FIGURES:
        figures.draw(page, curves, optima, number)
    page.text(
        f"""Of the {len(winners)} winners, {flagged} lie on an edge of their grid. With two valid values of ε
        and three of L, most must."""
    )
    page.table("winners", _winners(winners, finals), folded="The winners' parameters")


def _summary(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for claim, table in tables.items():
        main = table[(table["nodes"] == 9) & (table["ω"] == 0.1)].set_index("data")["verdict"]
        counts = table["verdict"].value_counts()
        tally = " / ".join(str(counts.get(word, 0)) for word in (HOLDS, CLOSE, FAILS))
        row = {"Claim": claim, **{f"{data}, 9 nodes, ω = 0.1": main[data] for data in DATASETS}}
        rows.append(row | {"All settings: holds / too close / does not": tally})
    return pd.DataFrame(rows)


def _by_setting(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = []
    for claim, table in tables.items():
        row = {"Claim": claim}
        for column, title in (("nodes", "{} nodes"), ("ω", "ω = {}")):
            for value, verdicts in table.groupby(column)["verdict"]:
                row[title.format(value)] = f"{(verdicts == HOLDS).sum()} of {len(verdicts)}"
        rows.append(row)
    return pd.DataFrame(rows)


def _winners(winners: pd.DataFrame, finals: pd.DataFrame) -> pd.DataFrame:
    keys = ["figure", "dataset", "curve"]
    loss = finals.groupby(keys)["avg_loss_worst"].agg(spread).rename("loss")
    columns = [*keys, "scale", "L", "K", "L1", "L2", "epsilon", "gamma", "loss", "edges"]
    return winners.join(loss, on=keys)[columns]
