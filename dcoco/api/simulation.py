"""One run, from Python."""

from pathlib import Path
from typing import TYPE_CHECKING

from dcoco.game.method import Method
from dcoco.problem.problem import Problem
from dcoco.results.run import DIVERGED, Run
from dcoco.results.store import destination, save_run
from dcoco.support.errors import warn

if TYPE_CHECKING:
    from pandas import DataFrame


def simulate(
    problem: Problem,
    method: Method,
    *,
    seed: int = 0,
    per_learner: bool = False,
    results_dir: str | Path | None = None,
) -> "DataFrame":
    """Play one run, and return a row for each round, as in a run's file.

    The DataFrame's `attrs` hold the file's metadata: `params`, `config`, `status` and so on.

    Args:
        per_learner: Add each learner's AL(t, i), as the columns avg_loss_0, avg_loss_1, …
        results_dir: Also save the run in this folder. Its file is then in `attrs["path"]`.

    >>> import dcoco, networkx as nx
    >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
    >>> run = dcoco.simulate(problem, dcoco.CDFTGL(L=10))
    >>> len(run), int(run["comm_rounds"].iloc[-1]), run.attrs["status"]
    (100, 90, 'ok')
    """
    run = Run(problem, method, seed, per_learner)
    path = None if results_dir is None else destination(run.metadata, Path(results_dir).expanduser())
    for message in run.warnings():
        warn(message)
    stored = run.play()
    if stored.metadata["status"] == "diverged":
        warn(DIVERGED)
    frame = stored.frame()
    if path:
        save_run(stored, path)
        frame.attrs["path"] = str(path)
    return frame
