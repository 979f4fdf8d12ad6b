"""Gossip by itself, with no losses."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from dcoco.game.channel import Channel, ledger_of
from dcoco.methods.accelerated import AcceleratedGossip, accelerated_pace, warm_up_steps
from dcoco.methods.choco import ChocoGossip, lemma_gamma, practical_gamma
from dcoco.problem.compressors import Compressor
from dcoco.problem.network import Graphs, Network
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, flag, instance_of, one_of, real_number, warn, whole_number
from dcoco.support.limits import MAX_ROUNDS

if TYPE_CHECKING:
    from pandas import DataFrame

_EXPLOSION = 1e6


@dataclass(frozen=True, eq=False)
class Consensus:
    r"""What `choco_gossip` did.

    Attributes:
        vectors: The learners' vectors after the last step, of shape (n, d).
        gamma: The step size used.
        history: A row for each `step`, from 0: the `bits` sent so far, the `disagreement`
            $\sum_i \|z_i - \bar z\|^2$, and the `lag` $\sum_i \|z_i - \hat z_i\|^2$. The paper's lemma bounds
            the sum of the last two.

    Examples:
        >>> import dcoco, networkx as nx
        >>> done = dcoco.choco_gossip([[0], [2]], nx.path_graph(2), dcoco.Identity(), steps=1)
        >>> done.history[["bits", "disagreement"]].to_numpy().tolist()
        [[0.0, 2.0], [128.0, 0.0]]
    """

    vectors: Floats
    gamma: float
    history: "DataFrame"


def choco_gossip(
    vectors: Any,
    graph: Network | Graphs,
    compressor: Compressor,
    *,
    steps: int,
    gamma: float | str = "auto",
    seed: int = 0,
    accelerated: bool = False,
) -> Consensus:
    r"""Average one vector for each node over compressed messages, by the paper's Algorithm 1.

    Args:
        vectors: Of shape (n, d), in the graph's order of nodes, unless the nodes are 0 to n - 1.
        graph: A `Network`, or anything that `Network` takes. Its links must work both ways.
        compressor: What compresses each message.
        steps: The number of communication rounds.
        gamma: The step size $\gamma$: a number, "auto", or "theory" for that of the paper's lemma.
        seed: Decides the compressor's noise and the random links.
        accelerated: Add momentum (not from the paper), which pays on large, sparse graphs.
            The disagreement then rises before it falls, and the lemma does not apply.

    Returns:
        The last vectors, and the errors and bits of every step.

    Examples:
        >>> import dcoco, networkx as nx
        >>> vectors = [[0, 3], [3, 3], [6, 0]]
        >>> mixed = dcoco.choco_gossip(vectors, nx.path_graph(3), dcoco.TopK(0.5), steps=200)
        >>> mixed.vectors.round(6).tolist()
        [[3.0, 2.0], [3.0, 2.0], [3.0, 2.0]]
    """
    import pandas as pd

    network = graph if isinstance(graph, Network) else Network(graph)
    if network.directed:
        raise InputError(
            "Choco-Gossip needs two-way links, and the graph has one-way edges. Use graph.to_undirected()."
        )
    z = _rows(vectors, network.n)[None]
    instance_of("compressor", compressor, Compressor)
    steps, seed = whole_number("steps", steps, least=0, most=MAX_ROUNDS), whole_number("seed", seed, least=0)
    channel = Channel(network, compressor, z.shape, seed, log_rounds=steps)
    ledger_of(channel).open(0, steps)
    gossip = _gossip(channel, network, compressor, gamma, flag("accelerated", accelerated))

    disagreement, lag = _errors_while_mixing(gossip, z, steps).T
    if not disagreement[-1] + lag[-1] <= _EXPLOSION * (disagreement[0] + lag[0]):  # Also if it is NaN.
        warn(f"Gossip diverged at gamma={gossip.gamma:g}. Use a smaller one.")
    bits = np.append(0, ledger_of(channel).bits_log.cumsum())
    history = {"step": np.arange(steps + 1), "bits": bits, "disagreement": disagreement, "lag": lag}
    return Consensus(vectors=z[0], gamma=float(gossip.gamma), history=pd.DataFrame(history))


def _gossip(
    channel: Channel, network: Network, compressor: Compressor, gamma: float | str, accelerated: bool
) -> ChocoGossip:
    d, rho, beta = channel.shape[2], network.rho, network.beta
    omega, typical_omega = compressor.contraction(d), compressor.typical_contraction(d)
    pace = accelerated_pace(typical_omega, rho, beta, network.up, network.schedule)
    if isinstance(gamma, str):
        formulas = {
            "auto": pace.gamma if accelerated else practical_gamma(omega, beta),
            "theory": lemma_gamma(omega, rho, beta),
        }
        gamma = formulas[one_of("gamma", gamma, formulas)]
    gamma = real_number("gamma", gamma)
    if accelerated:
        return AcceleratedGossip(
            channel, gamma, pace.theta, pace.kappa, pace.mu, warm_up_steps(typical_omega)
        )
    return ChocoGossip(channel, gamma)


def _errors_while_mixing(gossip: ChocoGossip, z: Floats, steps: int) -> Floats:
    """The disagreement and the lag at the start and after each step, of shape (steps + 1, 2)."""
    mean, errors = z.mean(axis=1, keepdims=True), np.empty((steps + 1, 2))
    with np.errstate(all="ignore"):
        for step in range(steps + 1):
            if step > 0:
                gossip.mix(z)
            errors[step] = np.square(z - mean).sum(), np.square(z - gossip.public).sum()
    return errors


def _rows(vectors: Any, n: int) -> Floats:
    """A copy that gossip may change."""
    with suppress(TypeError, ValueError):
        rows = np.array(vectors.toarray() if sparse.issparse(vectors) else vectors, dtype=float, order="C")
        if rows.ndim == 2 and len(rows) == n and rows.size and np.isfinite(rows).all():
            return rows
    raise InputError(f"vectors must be a matrix of finite numbers with a row for each of the {n} nodes.")
