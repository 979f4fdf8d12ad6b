"""Do the paper's claims hold with the tuning grids that its text describes?"""

import pandas as pd

from dcoco.methods import METHODS
from dcoco.studies.shared.authors import BANDIT, DATASETS, FIGURES, FULL, GRAPHS
from dcoco.studies.shared.runner import CURVE_COLUMNS, Runner, Tables, Tagged

PAGE = "protocol.md"  # The page paper.md sums up all studies of the paper.
K_FIGURES = {7: (9, 0.5), 8: (9, 0.1), 9: (9, 0.05)}  # The figures that vary CD-FTBL's K, with n and ω.
_RUN_COLUMNS = ["point", "seed", "status", "reason", "winner", "avg_loss_worst", "bits", "comm_rounds"]
_WINNER_COLUMNS = ["point", "avg_loss_worst", "edges", "points", "synthetic", "data_checksum"]
_SIX_METHODS = ",".join(FULL + BANDIT)
_K_VARIANTS = ",".join(f'{{algorithm:cd_ftbl,L:100,K:{K},label:"K={K}"}}' for K in (2, 5, 10, 20, 50))


def _game(dataset: str, n: int, omega: float) -> str:
    return f"dataset={dataset} {GRAPHS[n]} compressor.omega={omega}"


def _comparison(figure: int, n: int, omega: float, dataset: str) -> Tagged:
    methods = _K_VARIANTS if figure in K_FIGURES else _SIX_METHODS
    tags = {"figure": figure, "n": n, "omega": omega, "dataset": dataset}
    return tags, f"'methods=[{methods}]' sweep=paper {_game(dataset, n, omega)}"


COMPARISONS = [
    _comparison(figure, n, omega, dataset)
    for figure, (n, omega) in (FIGURES | K_FIGURES).items()
    for dataset in DATASETS
]


def run(runner: Runner) -> Tables:
    tables = runner.compare(COMPARISONS, in_full=True)
    found = {name: _with_curve_column(table) for name, table in tables.items()}
    return {
        "grid": found["tried"],
        "winners": _winners(found["table"], found["tried"]),
        "finals": found["finals"],
        "curves": found["curves"][["figure", "n", "omega", "dataset", "curve", *CURVE_COLUMNS]],
    }


def _with_curve_column(table: pd.DataFrame) -> pd.DataFrame:
    """In this study's tables, `curve` replaces `method` and `label`. It is a method, or a value of K."""
    curve = table["method"].where(table["figure"].isin(FIGURES), table["label"])
    table = table.drop(columns=["method", "label", "value"])
    table.insert(table.columns.get_loc("dataset") + 1, "curve", curve)
    return table


def _winners(table: pd.DataFrame, tried: pd.DataFrame) -> pd.DataFrame:
    """A row for each curve: its winner's parameters and result, and the command that runs its grid."""
    keys = ["figure", "dataset", "curve"]
    parameters = tried[tried["winner"]].drop_duplicates(keys).drop(columns=_RUN_COLUMNS)
    results = table.rename(columns={"settings": "point", "tuned_loss": "avg_loss_worst"})
    winners = parameters.merge(results[[*keys, *_WINNER_COLUMNS]])
    winners["command"] = [_sweep_arguments(winner) for _, winner in winners.iterrows()]
    return winners


def _sweep_arguments(winner: pd.Series) -> str:
    """The arguments of `dcoco run` that run this winner's grid."""
    method = winner.curve if winner.figure in FIGURES else f"cd_ftbl algorithm.L=100 algorithm.{winner.curve}"
    return f"sweep=paper {_game(winner.dataset, winner.n, winner.omega)} algorithm={method}"


def labelled(curves: pd.DataFrame) -> pd.DataFrame:
    """The stored curves, with the `method`, `label` and `feedback` that figures and claims need."""
    names = curves["curve"]
    labels = names.map(lambda name: METHODS[name].label if name in METHODS else name.replace("=", " = "))
    feedback = names.isin(FULL).map({True: "full information", False: "bandit"})
    return curves.assign(method=names, label=labels, feedback=feedback)
