"""How low a loss do tuned methods reach if they do not compress their messages?"""

from itertools import product

from dcoco.studies.shared.authors import DATASETS, GRAPHS
from dcoco.studies.shared.runner import Runner, Tables

GAME = ["dataset", "partition"]
_METHODS = "d_ogd,d_ftrl,ad_ftgl,centralized"
COMPARISONS = [
    (
        {"dataset": dataset, "partition": partition},
        f"methods=[{_METHODS}] dataset={dataset} dataset.partition={partition} {GRAPHS[9]}",
    )
    for dataset, partition in product(DATASETS, ("iid", "label"))
]


def run(runner: Runner) -> Tables:
    found = runner.compare(COMPARISONS)
    return {"table": found["table"], "finals": found["finals"]}
