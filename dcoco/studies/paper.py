"""Do the paper's claims hold with the tuning grids that its text describes?"""

import pandas as pd

from dcoco.methods import METHODS
from dcoco.studies.shared.authors import BANDIT, DATASETS, FIGURES, FULL, GRAPHS
from dcoco.studies.shared.runner import CURVE, Runner, Tables

PAGE = "protocol.md"  # The page paper.md sums up all studies of the paper.
K_FIGURES = {7: (9, 0.5), 8: (9, 0.1), 9: (9, 0.05)}
_OF_ONE_RUN = ["point", "seed", "status", "reason", "winner", "avg_loss_worst", "bits", "comm_rounds"]
_OF_A_WINNER = ["point", "avg_loss_worst", "edges", "points", "synthetic", "data_checksum"]
_SIX = ",".join(FULL + BANDIT)
_KS = ",".join(f'{{algorithm:cd_ftbl,L:100,K:{K},label:"K={K}"}}' for K in (2, 5, 10, 20, 50))
COMPARISONS = [
    (
        {"figure": figure, "n": n, "omega": omega, "dataset": dataset},
        f"'methods=[{_SIX if figure in FIGURES else _KS}]' sweep=paper dataset={dataset} {GRAPHS[n]} "
        f"compressor.omega={omega}",
    )
    for figure, (n, omega) in (FIGURES | K_FIGURES).items()
    for dataset in DATASETS
]


def run(runner: Runner) -> Tables:
    """In this study's tables a `curve` is a method, or a value of K."""
    found = runner.compare(COMPARISONS, whole=True)
    for name, table in found.items():
        table.insert(4, "curve", table["method"].where(table["figure"].isin(FIGURES), table["label"]))
        found[name] = table.drop(columns=["method", "label", "value"])
    keys, grid = ["figure", "dataset", "curve"], found["tried"]
    in_use = grid[grid["winner"]].drop_duplicates(keys).drop(columns=_OF_ONE_RUN)
    chosen = found["table"].rename(columns={"settings": "point", "tuned_loss": "avg_loss_worst"})
    winners = in_use.merge(chosen[[*keys, *_OF_A_WINNER]])
    winners["command"] = [_sweep(winner) for _, winner in winners.iterrows()]
    curves = found["curves"][["figure", "n", "omega", "dataset", "curve", *CURVE]]
    return {"grid": grid, "winners": winners, "finals": found["finals"], "curves": curves}


def _sweep(winner: pd.Series) -> str:
    """The arguments of `dcoco run` that run this winner's grid."""
    method = winner.curve if winner.figure in FIGURES else f"cd_ftbl algorithm.L=100 algorithm.{winner.curve}"
    game = f"dataset={winner.dataset} {GRAPHS[winner.n]} compressor.omega={winner.omega}"
    return f"sweep=paper {game} algorithm={method}"


def labelled(curves: pd.DataFrame) -> pd.DataFrame:
    names = curves["curve"]
    labels = names.map(lambda name: METHODS[name].label if name in METHODS else name.replace("=", " = "))
    feedback = names.isin(FULL).map({True: "full information", False: "bandit"})
    return curves.assign(method=names, label=labels, feedback=feedback)
