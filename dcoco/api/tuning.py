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
    """What `tune` found.

    Attributes:
        grid: A row for each grid point and seed, as in `grid.parquet`.
        best: The method with the winner's parameters; None if no point could win.
        edges: The parameters for which the winner lies on the edge of the grid.
        runs: The winner's runs, one for each report seed.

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
    """Run a grid of one method's parameters. The winner has the least mean score over the seeds.

    Args:
        problem: The game.
        method: The method. Its parameters stay as they are, but for those of the grid.
        grid: For each parameter the values to try.
        seeds: Every point is run on these.
        report_seeds: The seeds of the winner's runs; by default, `seeds`.
        budget: The most points to try. A larger grid is searched, not exhausted.
        max_bits: A point that sends more cannot win.
        results_dir: Save the sweep in this folder, and resume from what is there.
        workers: The cores to use; None for all. The results do not depend on it.
        sweep_metric: The score is this metric in round T; by default the worst learner's average loss.
        metrics: As in `simulate`, for the winner's runs.
        checkpoints: As in `simulate`.
        decisions: As in `simulate`.
        regret: As in `simulate`.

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
        warn("No point could win: each one diverged or was skipped. See the grid's `status` and `reason`.")
    return Tuning(
        grid=finished.grid.frame(),
        best=None if winner is None else replace(method, **winner),
        edges=finished.outcome.edges,
        runs=[run.frame() for run in finished.runs],
    )


def optional_folder(path: str | Path | None) -> Path | None:
    return None if path is None else Path(path).expanduser()
