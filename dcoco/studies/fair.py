"""Who wins when every method is tuned by the same search, with the same budget?"""

from itertools import product

import pandas as pd

from dcoco.comparison.statistics import UNSTABLE, gap_interval
from dcoco.studies.shared import claims, margins
from dcoco.studies.shared.authors import BANDIT, DATASETS, FULL, GRAPHS
from dcoco.studies.shared.runner import CURVE_COLUMNS, Runner, Tables, Tagged

SETTING = ["dataset", "partition", "n", "compressor"]
GAME = [*SETTING, "group"]
MAIN_COMPRESSOR = "top-k 0.1"
COMPRESSORS = {f"top-k {omega}": f"compressor.omega={omega}" for omega in (0.1, 0.5, 0.05)}
EQUAL_BITS = "bandit, equal bits"
GROUPS = {  # The methods that meet in one comparison.
    "full information": ",".join(FULL),
    "bandit": ",".join(BANDIT),
    EQUAL_BITS: ",".join(BANDIT),
    "K": ",".join(f'{{algorithm:cd_ftbl,L:100,K:{K},label:"K = {K}"}}' for K in (2, 50)),
}
_PAPERS_GROUPS = ("full information", "bandit")
_BITS_A_ROUND = {"ijcnn1": 4968, "a9a": 30672}  # On 9 nodes, with top-k at 0.1.
_EQUAL_BITS_ROUNDS = 2000  # At equal bits, each method gets the bits of so many communication rounds.
_CLAIMS_QUERY = "partition == 'iid' and group in ('full information', 'bandit', 'K')"
_CLAIMS_SETTING = ["dataset", "n", "compressor"]


def _comparison(dataset: str, partition: str, n: int, compressor: str, group: str) -> Tagged:
    tags = {"dataset": dataset, "partition": partition, "n": n, "compressor": compressor, "group": group}
    methods = GROUPS[group]
    if group == "full information" and compressor == MAIN_COMPRESSOR:
        methods += ",local"  # It uses no compressor, so once is enough.
    line = f"'methods=[{methods}]' dataset={dataset} dataset.partition={partition} {GRAPHS[n]}"
    line += f" {COMPRESSORS[compressor]}"
    if group == EQUAL_BITS:
        line += f" sweep.at_bits={_EQUAL_BITS_ROUNDS * _BITS_A_ROUND[dataset]}"
    return tags, line


COMPARISONS = [
    _comparison(*setting)
    for setting in (
        *product(DATASETS, ["iid"], [9, 50], COMPRESSORS, _PAPERS_GROUPS),  # The paper's twelve settings.
        *product(DATASETS, ["iid"], [9], [MAIN_COMPRESSOR], [EQUAL_BITS, "K"]),
        *product(DATASETS, ["label"], [9], [MAIN_COMPRESSOR], _PAPERS_GROUPS),
    )
]


def run(runner: Runner) -> Tables:
    """Only the paper's claims need curves."""
    found = runner.compare(COMPARISONS)
    return found | {
        "curves": found["curves"].query(_CLAIMS_QUERY)[[*GAME, "method", "label", *CURVE_COLUMNS]]
    }


def ranked(table: pd.DataFrame, finals: pd.DataFrame) -> pd.DataFrame:
    """The stored table, with tuning errors and the verdicts that they allow. The functions below take it."""
    return margins.ranked(table, finals, GAME)


def judged(table: pd.DataFrame, curves: pd.DataFrame) -> claims.Judged:
    """The paper's claims, in the paper's settings."""
    return claims.judge(curves, _CLAIMS_SETTING, searches=table.query(_CLAIMS_QUERY))


def final_losses(table: pd.DataFrame, finals: pd.DataFrame, rows: str) -> claims.Judged:
    """The paper's claims on the final loss, in the rows that this query picks."""
    names = ("loss-full", "loss-bandit")
    return claims.judge(finals.query(rows), _CLAIMS_SETTING, searches=table.query(rows), names=names)


def gaps(table: pd.DataFrame, finals: pd.DataFrame, ours: str, rival: str) -> pd.DataFrame:
    """Our loss minus the rival's in the paper's settings. `corrected` allows for their number."""
    pairs = table[table["label"].isin([ours, rival])].query(_CLAIMS_QUERY).groupby(GAME, sort=False)
    rows = []
    for _, pair in pairs:
        samples = margins.samples(pair, finals, GAME)
        gap = gap_interval(samples[ours], samples[rival])
        corrected_gap = gap_interval(samples[ours], samples[rival], pairs.ngroups)
        verdicts = {"verdict": claims.verdict(gap), "corrected": claims.verdict(corrected_gap)}
        rows.append({"dataset": pair["dataset"].iloc[0], **gap._asdict(), **verdicts})
    return pd.DataFrame(rows)


def main_setting(table: pd.DataFrame) -> pd.DataFrame:
    return table[(table["n"] == 9) & (table["compressor"] == MAIN_COMPRESSOR)]


def losses_by_game(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and a column for each data set and split."""
    rows = main_setting(table[table["group"].isin([*_PAPERS_GROUPS, EQUAL_BITS])])
    cells = [UNSTABLE if row.verdict == UNSTABLE else f"{row.loss:.4f}" for row in rows.itertuples()]
    split = rows["partition"].map({"iid": "shuffled", "label": "by label"})
    shown = pd.DataFrame(
        {
            "Group": rows["group"],
            "Method": rows["label"],
            "game": rows["dataset"] + ", " + split,
            "cell": cells,
        }
    )
    wide = shown.pivot_table("cell", ["Group", "Method"], "game", aggfunc="first", sort=False)
    return wide.rename_axis(columns=None).reset_index()


def main_curves(table: pd.DataFrame, curves: pd.DataFrame, finals: pd.DataFrame) -> pd.DataFrame:
    """The curves of the paper's six methods in the main setting. Those with gradients get the optimum."""
    rows = curves.query("group != 'K' and label != 'Local'").merge(main_setting(table)[[*GAME, "label"]])
    optima = finals[finals["group"] == "full information"].groupby(GAME, as_index=False)["optimum"].mean()
    return rows.merge(optima, how="left")
