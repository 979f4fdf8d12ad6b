"""One run, from Python."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dcoco.game.method import Method
from dcoco.problem.problem import Problem
from dcoco.results.metric import Metric
from dcoco.results.recording import DEFAULT_CHECKPOINTS, Recording
from dcoco.results.run import Run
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
    metrics: Sequence[str | Metric] = (),
    checkpoints: int | Sequence[int] = DEFAULT_CHECKPOINTS,
    decisions: bool = False,
    regret: bool = True,
) -> "DataFrame":
    """Run one method on one problem, and return a table of its losses and bits in each round.

    Args:
        problem: The data, the network, the loss and the number of rounds T.
        method: The method, with its parameters.
        seed: The seed of the data's order, of exploration and of compression.
        per_learner: Add each learner's average loss, as the columns `avg_loss_0`, `avg_loss_1`, …
        results_dir: Also save the run in this folder. Its file is then in `attrs["path"]`.
        metrics: Add a column for each. A metric is a name from docs/how-to/metrics.md, such as
            `"suboptimality"` or `"test_error"`, or a `Metric` of your own. All but `"own_loss"` are computed
            at the checkpoints, and are NaN in the other rounds.
        checkpoints: The rounds in which `metrics` are computed and `decisions` are kept. Give a list of
            rounds, or a number of rounds to be spaced on a log scale. Round T is always included.
        decisions: Also keep the decisions at the checkpoints. `decisions_of` returns them as an array.
        regret: Whether to compute the column `regret`. False saves the time of finding the best fixed
            decision in hindsight.

    Returns:
        A DataFrame with a row for each of the T rounds, and columns such as `avg_loss_worst`, `regret` and
        `bits`. Its `attrs` describe the run: `params` has the parameters that were used, `config` has the
        problem, and `status` is "ok" or "diverged".

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> run = dcoco.simulate(problem, dcoco.CDFTGL(L=10))
        >>> len(run), int(run["comm_rounds"].iloc[-1]), run.attrs["status"]
        (100, 90, 'ok')
    """
    recording = Recording(
        per_learner=per_learner, metrics=metrics, checkpoints=checkpoints, decisions=decisions, regret=regret
    )
    run = Run(problem, method, seed, recording)
    path = None if results_dir is None else destination(run.metadata, Path(results_dir).expanduser())
    for message in run.warnings():
        warn(message)
    stored = run.play()
    if stored.metadata.diverged:
        warn(run.divergence(stored))
    frame = stored.frame()
    if path:
        save_run(stored, path)
        frame.attrs["path"] = str(path)
    return frame
