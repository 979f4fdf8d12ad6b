"""Every method tuned with the same budget and scored on other seeds, beside controls."""

from itertools import product

import pandas as pd

from dcoco.comparison.statistics import UNSTABLE
from dcoco.studies.shared import claims
from dcoco.studies.shared.authors import BANDIT, DATASETS, FULL, GRAPHS
from dcoco.studies.shared.lab import CURVE, Lab, Tables, Tagged

APPENDIX = True
SETTING = ["dataset", "partition", "n", "compressor"]
MAIN = "top-k 0.1"
COMPRESSORS = {f"top-k {omega}": f"compressor.omega={omega}" for omega in (0.1, 0.5, 0.05)}
GROUPS = {
    "full information": ",".join([*FULL, "local"]),
    "bandit": ",".join(BANDIT),
    "bandit, equal bits": ",".join(BANDIT),
    "uncompressed": "d_ogd,d_ftrl,ad_ftgl,centralized",
    "K": ",".join(f'{{algorithm:cd_ftbl,L:100,K:{K},label:"K = {K}"}}' for K in (2, 50)),
}
_PAPERS = ("full information", "bandit")
_BITS_A_ROUND = {"ijcnn1": 4968, "a9a": 30672}  # On 9 nodes, with top-k at 0.1.
_OF_THE_CLAIMS = "partition == 'iid' and group in ('full information', 'bandit', 'K')"


def _comparison(dataset: str, partition: str, n: int, compressor: str, group: str) -> Tagged:
    tags = {"dataset": dataset, "partition": partition, "n": n, "compressor": compressor, "group": group}
    line = f"'methods=[{GROUPS[group]}]' dataset={dataset} dataset.partition={partition} {GRAPHS[n]}"
    budget = f" sweep.at_bits={2000 * _BITS_A_ROUND[dataset]}" * group.endswith("equal bits")
    return tags, f"{line} {COMPRESSORS[compressor]}{budget}"


COMPARISONS = [
    _comparison(*setting)
    for setting in (
        *product(DATASETS, ["iid"], [9, 50], COMPRESSORS, _PAPERS),  # The paper's twelve settings.
        *product(DATASETS, ["iid"], [9], [MAIN], ["bandit, equal bits", "K"]),
        *product(DATASETS, ["label"], [9], [MAIN], _PAPERS),
        *product(DATASETS, ["iid", "label"], [9], [MAIN], ["uncompressed"]),
    )
]


def run(lab: Lab) -> Tables:
    """Only the paper's claims need curves."""
    found = lab.compare(COMPARISONS)
    return found | {
        "curves": found["curves"].query(_OF_THE_CLAIMS)[[*SETTING, "group", "method", "label", *CURVE]]
    }


def judged(table: pd.DataFrame, curves: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The paper's claims, in the settings that are the paper's."""
    keys = [*SETTING, "group", "label"]
    marked = curves.merge(table[keys].assign(unstable=table["verdict"] == UNSTABLE))
    return claims.judge(marked, ["dataset", "n", "compressor"])
