"""A sweep, from Python."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcoco.comparison.plan import Plan
from dcoco.comparison.sweep import Sweep
from dcoco.comparison.workers import Workers
from dcoco.game.method import Method
from dcoco.problem.problem import Problem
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
) -> Tuning:
    """Play a grid in batches. The winner has the least mean, over seeds, of the worst learner's AL(T).

    Args:
        grid: The values to try for some of the method's parameters. The others stay as they are.
        seeds: Every point is played on these.
        report_seeds: The seeds of the winner's runs; by default, `seeds`.
        budget: The most points to try. A larger grid is searched, not exhausted.
        max_bits: A point that sends more cannot win.
        results_dir: Save the sweep in this folder, and resume from what is there.
        workers: The cores to use; None for all. The results do not depend on it.

    >>> import dcoco, networkx as nx
    >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
    >>> tuning = dcoco.tune(problem, dcoco.DOGD(), {"scale": [0.001, 0.3, 100]}, seeds=[0, 1])
    >>> len(tuning.grid), tuning.best.scale, tuning.edges
    (6, 0.3, [])
    """
    plan = Plan(grid, seeds, report_seeds, budget, max_bits=max_bits)  # type: ignore[arg-type]
    folder = _folder(results_dir)
    sweep = Sweep(problem, method, plan, folder)
    with Workers([sweep], workers) as pool:
        finished = sweep.play(workers=pool)
    outcome = finished.grid.metadata["sweep"]
    if outcome["winner"] is None:
        warn("No point could win: each one diverged or was skipped. See the grid's `status` and `reason`.")
    best = None if outcome["winner"] is None else replace(method, **outcome["winner"])
    return Tuning(finished.grid.frame(), best, outcome["edges"], [run.frame() for run in finished.runs])


def _folder(path: str | Path | None) -> Path | None:
    return None if path is None else Path(path).expanduser()
