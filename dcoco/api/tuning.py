"""A sweep, from Python."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcoco.comparison.plan import DEFAULT_METRIC, Plan, checked_seeds
from dcoco.comparison.sweep import Sweep, workers_for
from dcoco.game.method import Method
from dcoco.problem.problem import Problem
from dcoco.results.metric import Metric
from dcoco.results.recording import DEFAULT_CHECKPOINTS, Recording
from dcoco.support.errors import warn

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Tuning:
    """The result of `tune`: the scores of all settings that were tried, and the best setting.

    Attributes:
        grid: A DataFrame with a row for each setting and seed, as in `grid.parquet`.
        best: The method with the best setting. It is None if every setting diverged or was skipped.
        edges: The parameters whose best value is the smallest or largest in the grid. A wider grid may do
            better in these.
        runs: The best setting's run on each report seed, as `simulate` returns it.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> tuning = dcoco.tune(problem, dcoco.DOGD(), {"scale": [0.001, 0.01]})
        >>> tuning.best.scale, tuning.edges, len(tuning.runs[0])
        (0.01, ['scale'], 100)
    """

    grid: "DataFrame" = field(repr=False)
    best: Method | None
    edges: list[str]
    runs: list["DataFrame"] = field(repr=False)


def tune(
    problem: Problem,
    method: Method,
    grid: Mapping[str, Any],
    *,
    seeds: Iterable[int] = (0,),
    report_seeds: Iterable[int] | None = None,
    budget: int | None = None,
    max_bits: float | None = None,
    results_dir: str | Path | None = None,
    workers: int | None = 1,
    sweep_metric: str | Metric = DEFAULT_METRIC,
    metrics: Sequence[str | Metric] = (),
    checkpoints: int | Sequence[int] = DEFAULT_CHECKPOINTS,
    decisions: bool = False,
    regret: bool = True,
) -> Tuning:
    """Find the best setting of one method on a grid: the combinations of parameter values that you list.

    A *setting* is one combination of the values. The best has the lowest score, averaged over `seeds`. To
    have dcoco choose the values to try, use `compare_methods`.

    Args:
        problem: The data, the network, the loss and the number of rounds T.
        method: The method to tune. Parameters that are not in `grid` keep their values.
        grid: The values to try for each parameter, as in `{"scale": [0.1, 1], "gamma": [0.01, 0.1]}`.
        seeds: The seeds on which settings are scored.
        report_seeds: The seeds on which the best setting is then run; by default, `seeds`.
        budget: The most settings to try. If the grid has more, a search chooses which ones.
        max_bits: A setting that sends more bits than this in a run cannot be the best.
        results_dir: Save the results in this folder, and reuse those that are there already.
        workers: How many cores to use, or None for all. The results do not depend on it.
        sweep_metric: The metric whose value in round T is the score; by default the worst learner's
            average loss.
        metrics: As in `simulate`. This and the next three apply to the best setting's runs.
        checkpoints: As in `simulate`.
        decisions: As in `simulate`.
        regret: As in `simulate`.

    Returns:
        A `Tuning`, whose `best` is the tuned method.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> tuning = dcoco.tune(problem, dcoco.DOGD(), {"scale": [0.001, 0.3, 100]}, seeds=[0, 1])
        >>> len(tuning.grid), tuning.best.scale, tuning.edges
        (6, 0.3, [])
    """
    plan = Plan(
        grid=grid,
        seeds=checked_seeds("seeds", seeds),
        report_seeds=checked_seeds("report_seeds", report_seeds),
        budget=budget,
        max_bits=max_bits,
        metric=sweep_metric,
    )
    recording = Recording(metrics=metrics, checkpoints=checkpoints, decisions=decisions, regret=regret)
    sweep = Sweep(problem, method, plan, optional_folder(results_dir), recording=recording)
    with workers_for([sweep], workers) as pool:
        finished = sweep.play(workers=pool)
    winner = finished.outcome.winner
    if winner is None:
        warn("No setting could win: each one diverged or was skipped. See the grid's `status` and `reason`.")
    return Tuning(
        grid=finished.grid.frame(),
        best=None if winner is None else replace(method, **winner),
        edges=finished.outcome.edges,
        runs=[run.frame() for run in finished.runs],
    )


def optional_folder(path: str | Path | None) -> Path | None:
    return None if path is None else Path(path).expanduser()
