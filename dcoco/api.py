"""The interface for notebooks and scripts. `dcoco` exports all of it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from scipy import sparse

from dcoco.arrays import Floats
from dcoco.compressors import Compressor
from dcoco.errors import InputError, instance_of, one_of, real_number, warn, whole_number
from dcoco.limits import MAX_ROUNDS
from dcoco.methods.base import Method
from dcoco.methods.choco import ChocoGossip, lemma_gamma, practical_gamma
from dcoco.network.network import Network
from dcoco.problem.problem import Problem
from dcoco.results.store import destination, save_run
from dcoco.simulation.channel import Channel
from dcoco.simulation.single import DIVERGED, Run
from dcoco.sweeps.plan import Plan
from dcoco.sweeps.sweep import Sweep

if TYPE_CHECKING:
    from pandas import DataFrame

_EXPLOSION = 1e6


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
) -> Tuning:
    """Play a grid in batches. The winner has the least mean, over seeds, of the worst learner's AL(T).

    Args:
        grid: The values to try for some of the method's parameters. The others stay as they are.
        seeds: Every point is played on these.
        report_seeds: The seeds of the winner's runs; by default, `seeds`.
        budget: The most points to try. A larger grid is searched, not exhausted.
        max_bits: A point that sends more cannot win.
        results_dir: Save the sweep in this folder, and resume from what is there.

    >>> import dcoco, networkx as nx
    >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
    >>> tuning = dcoco.tune(problem, dcoco.DOGD(), {"scale": [0.001, 0.3, 100]}, seeds=[0, 1])
    >>> len(tuning.grid), tuning.best.scale, tuning.edges
    (6, 0.3, [])
    """
    plan = Plan(grid, seeds, report_seeds, budget, max_bits=max_bits)  # type: ignore[arg-type]
    folder = None if results_dir is None else Path(results_dir).expanduser()
    finished = Sweep(problem, method, plan, folder).play()
    outcome = finished.grid.metadata["sweep"]
    if outcome["winner"] is None:
        warn("No point could win: each one diverged or was skipped. See the grid's `status` and `reason`.")
    best = None if outcome["winner"] is None else replace(method, **outcome["winner"])
    return Tuning(finished.grid.frame(), best, outcome["edges"], [run.frame() for run in finished.runs])


@dataclass(frozen=True, eq=False)
class Consensus:
    """What `choco_gossip` did.

    Attributes:
        vectors: The learners' vectors after the last step.
        gamma: The step size used.
        history: A row for each `step`, from 0: the `bits` sent so far, the `disagreement` Σ_i ‖z_i - z̄‖²,
            and the `lag` Σ_i ‖z_i - ẑ_i‖². The paper's lemma bounds the sum of the last two.
    """

    vectors: Floats
    gamma: float
    history: "DataFrame"


def choco_gossip(
    vectors: Any,
    graph: Network | nx.Graph | Floats,
    compressor: Compressor,
    *,
    steps: int,
    gamma: float | str = "auto",
    seed: int = 0,
) -> Consensus:
    """Average `vectors`, one row for each node, by the paper's Algorithm 1.

    Args:
        vectors: In the graph's order of nodes, unless the nodes are 0 to n - 1.
        gamma: A number, "auto", or "theory" for the lemma's.

    >>> import dcoco, networkx as nx
    >>> mixed = dcoco.choco_gossip([[0, 3], [3, 3], [6, 0]], nx.path_graph(3), dcoco.TopK(0.5), steps=200)
    >>> mixed.vectors.round(6).tolist()
    [[3.0, 2.0], [3.0, 2.0], [3.0, 2.0]]
    """
    import pandas as pd

    network = graph if isinstance(graph, Network) else Network(graph)
    z = _rows(vectors, network.n)[None]
    omega = instance_of("compressor", compressor, Compressor).contraction(z.shape[2])
    if isinstance(gamma, str):
        theory = one_of("gamma", gamma, ("auto", "theory")) == "theory"
        gamma = (
            lemma_gamma(omega, network.rho, network.beta) if theory else practical_gamma(omega, network.beta)
        )
    gamma, steps = real_number("gamma", gamma), whole_number("steps", steps, least=0, most=MAX_ROUNDS)

    channel = Channel(network, compressor, z.shape, whole_number("seed", seed, least=0), log_rounds=steps)
    channel._open(0, steps)
    gossip, mean = ChocoGossip(channel, gamma), z.mean(axis=1, keepdims=True)
    errors = np.empty((steps + 1, 2))
    with np.errstate(all="ignore"):
        for step in range(steps + 1):
            gossip.mix(z, steps=min(step, 1))
            errors[step] = np.square(z - mean).sum(), np.square(z - gossip.public).sum()
    if not errors[-1].sum() <= _EXPLOSION * errors[0].sum():
        warn(f"Gossip diverged at gamma={gamma:g}. Use a smaller one.")
    bits = np.append(0, channel._bits_log.cumsum())
    history = {"step": np.arange(steps + 1), "bits": bits, "disagreement": errors[:, 0], "lag": errors[:, 1]}
    return Consensus(z[0], gamma, pd.DataFrame(history))


def _rows(vectors: Any, n: int) -> Floats:
    """A copy that gossip may change."""
    with suppress(TypeError, ValueError):
        rows = np.array(vectors.toarray() if sparse.issparse(vectors) else vectors, dtype=float, order="C")
        if rows.ndim == 2 and len(rows) == n and rows.size and np.isfinite(rows).all():
            return rows
    raise InputError(f"vectors must be a matrix of finite numbers with a row for each of the {n} nodes.")
