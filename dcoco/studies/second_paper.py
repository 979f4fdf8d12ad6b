"""Do Figures 3 to 6 of Wan, Wang, Tu and Zhang (2022), on projection-free methods, reproduce?"""

import math
from itertools import product

import numpy as np
import pandas as pd

from dcoco.comparison.statistics import Interval, Sample, gap_interval
from dcoco.studies.shared import margins
from dcoco.studies.shared.claims import jointly, verdict
from dcoco.studies.shared.runner import Runner, Tables, Tagged

SIZES = {"a9a": (32_500, 123), "ijcnn1": (49_900, 22)}  # T = n⌊N/n⌋, and d.
PROBLEM = "loss=hinge loss.alpha=0.2 domain=l1 graph.n=100 graph.weights=metropolis dataset.partition=shards"
GRAPHS, FORMS = ("complete", "grid", "ring"), ("convex", "strongly convex")
_C_GRID = [10.0**power for power in range(-2, 6)]  # The paper's grid for its constant c.

ROUNDS = (10, 25, 50, 100, 150)  # The communication rounds after which Figure 3 is judged.
_CURVE_KEYS = ["dataset", "method", "form", "graph"]
BLOCKS = (10, 25, 50, 100, math.inf)  # Infinity stands for the last block.
PUBLISHED = {  # The worst learner's average loss after these blocks, read off Figures 4 and 5.
    ("convex", "a9a"): (1.374, 0.949, 0.742, 0.626, 0.567),
    ("convex", "ijcnn1"): (1.473, 1.073, 0.878, 0.778, 0.722),
    ("strongly convex", "a9a"): (0.958, 0.711, 0.603, 0.546, 0.526),
    ("strongly convex", "ijcnn1"): (1.075, 0.842, 0.760, 0.718, 0.699),
}


def comparison(dataset: str, graph: str, method: str, form: str = "convex", stop: int = 0) -> Tagged:
    """One curve, tuned on the paper's grid. With `stop`, the game ends after so many rounds."""
    T, d = SIZES[dataset]
    parameters: dict[str, float] = {}
    if method == "d_ocg":
        L = 1
        scales = _C_GRID
    elif form == "convex":
        L = math.isqrt(T)
        scales = [1 / c for c in _C_GRID]
        parameters |= {"alpha": 0, "h": T**0.75}
    else:
        L = int((T / math.log(T)) ** (2 / 3))
        scales = [1.0, 2.0, 3.0, 4.0, 5.0]
    parameters["start"] = 10 / d
    if L > 1:
        parameters["L"] = L
    if method == "d_bbcg":
        epsilon = 10 * (T**-0.25 if form == "convex" else (math.log(T) / T) ** (1 / 3))
        parameters |= {"epsilon": epsilon, "start": (1 - epsilon * math.sqrt(d) / 10) / d}
    seeds = list(range(100, 110 if method == "d_bbcg" else 105))
    line = [f"methods=[{method}]", f"dataset={dataset}", f"graph={graph}", *PROBLEM.split(), f"T={stop or T}"]
    line += ["sweep=none", "sweep.seeds=[0]", f"sweep.report_seeds={seeds}", f"sweep.grid.scale={scales}"]
    line += [f"algorithm.{key}={value}" for key, value in parameters.items()]
    return {"dataset": dataset, "graph": graph, "form": "short" if stop else form, "L": L}, line


COMPARISONS = [
    *(comparison(data, graph, "d_bocg", form) for data in SIZES for graph in GRAPHS for form in FORMS),
    *(comparison(data, "complete", "d_ocg", stop=stop) for data in SIZES for stop in (0, 150)),
    *(comparison("ijcnn1", "complete", "d_bbcg", form) for form in FORMS),
]


def run(runner: Runner) -> Tables:
    found = runner.compare(COMPARISONS, in_full=True)
    kept = ["dataset", "graph", "form", "L", "method", "label", "seed", "round", "avg_loss_worst"]
    return {"table": found["table"], "curves": found["curves"][kept].astype({"avg_loss_worst": "float32"})}


def after(curves: pd.DataFrame, blocks: float = math.inf) -> pd.Series:
    """Each run's loss after so many blocks, or communication rounds. It interpolates on log scales."""
    logs = curves.assign(x=np.log(curves["round"] / curves["L"]), y=np.log(curves["avg_loss_worst"]))
    runs = logs.groupby([*_CURVE_KEYS, "seed"])[["x", "y"]]
    return runs.apply(lambda run: np.exp(np.interp(np.log(blocks), run["x"], run["y"])))


class Losses:
    """The runs' losses after so many communication rounds. A curve is (dataset, method, form, graph)."""

    def __init__(self, table: pd.DataFrame, curves: pd.DataFrame, blocks: float = math.inf) -> None:
        self._losses = after(curves, blocks)
        self._winners = margins.with_tuning_errors(table).set_index(_CURVE_KEYS).sort_index()

    def mean(self, *curve: str) -> float:
        return float(self._losses[curve].mean())

    def gap(self, ours: tuple[str, ...], theirs: tuple[str, ...]) -> Interval:
        """Our loss minus theirs, on the seeds of both.

        Two curves that differ only in the graph, and have the same winner, are one setting on two graphs.
        No luck of tuning lies between them, so they get no margin.
        """
        paired = pd.concat([self._losses[ours], self._losses[theirs]], axis=1, join="inner").to_numpy()
        winners = self._winners.loc[[ours, theirs]]
        differ_only_in_graph = ours[:-1] == theirs[:-1]
        is_one_setting = differ_only_in_graph and winners["settings"].nunique() == 1
        errors = [0.0, 0.0] if is_one_setting else winners["tuning_error"].tolist()
        return gap_interval(Sample(paired[:, 0], errors[0]), Sample(paired[:, 1], errors[1]))


def beside_published(curves: pd.DataFrame) -> pd.DataFrame:
    """A row for each published value, with ours and the `distance` between them."""
    rows = []
    for place, block in enumerate(BLOCKS):
        losses = after(curves, block)
        for (form, dataset), published in PUBLISHED.items():
            ours = losses[dataset, "d_bocg", form, "complete"].mean()
            theirs = published[place]
            rows.append(
                {
                    "form": form,
                    "dataset": dataset,
                    "after": "last" if math.isinf(block) else f"block {block}",
                    "cell": f"{ours:.3f} ({theirs:.3f})",
                    "distance": abs(ours - theirs),
                }
            )
    return pd.DataFrame(rows)


def by_rounds(table: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Figure 3's claim: strongly convex beats convex, and that beats both forms of D-OCG."""
    rows = []
    after_rounds = {rounds: Losses(table, curves, rounds) for rounds in ROUNDS}
    for dataset, (rounds, losses) in product(SIZES, after_rounds.items()):
        d_ocg, short = ((dataset, "d_ocg", form, "complete") for form in ("convex", "short"))
        convex, strong = ((dataset, "d_bocg", form, "complete") for form in FORMS)
        gaps = [losses.gap(convex, d_ocg), losses.gap(convex, short), losses.gap(strong, convex)]
        rows.append(
            {
                "dataset": dataset,
                "rounds": rounds,
                "D-OCG": losses.mean(*d_ocg),
                "D-OCG, short": losses.mean(*short),
                "convex": losses.mean(*convex),
                "strongly convex": losses.mean(*strong),
                "verdict": jointly(map(verdict, gaps)),
            }
        )
    return pd.DataFrame(rows)


def by_graph(ends: Losses) -> pd.DataFrame:
    """The claim of Figures 4 and 5: the complete graph beats the grid, and the grid beats the cycle."""
    rows = []
    for form, dataset in PUBLISHED:
        complete, grid, ring = ((dataset, "d_bocg", form, graph) for graph in GRAPHS)
        rows.append(
            {
                "form": form,
                "dataset": dataset,
                "complete": ends.mean(*complete),
                "grid, above complete": f"{ends.gap(grid, complete):+.4f}",
                "cycle, above grid": f"{ends.gap(ring, grid):+.4f}",
                "verdict": jointly([verdict(ends.gap(complete, grid)), verdict(ends.gap(grid, ring))]),
            }
        )
    return pd.DataFrame(rows)


def by_feedback(ends: Losses) -> pd.DataFrame:
    """Figure 6's claim: gradients beat bandit feedback."""
    rows = []
    for form in FORMS:
        gradients, bandit = (("ijcnn1", method, form, "complete") for method in ("d_bocg", "d_bbcg"))
        rows.append(
            {
                "form": form,
                "D-BOCG": ends.mean(*gradients),
                "D-BBCG": ends.mean(*bandit),
                "D-BBCG, above D-BOCG": f"{ends.gap(bandit, gradients):+.4f}",
                "verdict": verdict(ends.gap(gradients, bandit)),
            }
        )
    return pd.DataFrame(rows)


def drawn(curves: pd.DataFrame) -> pd.DataFrame:
    """The part of the curves that the paper's figures show. A label with blocks names its form."""
    rows = curves.assign(comm_rounds=curves["round"] / curves["L"])
    rows = rows[rows["comm_rounds"].between(1, 230) & rows["form"].isin(FORMS)]
    return rows.assign(label=rows["label"].where(rows["L"] == 1, rows["label"] + ", " + rows["form"]))
