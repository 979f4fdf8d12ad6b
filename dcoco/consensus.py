"""Gossip by itself: the learners average fixed vectors, and there is nothing to learn."""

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

_EXPLOSION = 1e6  # Gossip has diverged if its error has grown by this factor.


@dataclass(frozen=True, eq=False)
class Consensus:
    r"""The result of `choco_gossip`: the learners' last vectors, and how quickly they came to agree.

    Attributes:
        vectors: The learners' vectors $z_i$ after the last step, of shape (n, d).
        gamma: The step size that was used.
        history: A DataFrame with a row for each `step`, from 0. `bits` is the total sent so far.
            `disagreement` is $\sum_i \|z_i - \bar z\|^2$, where $\bar z$ is the mean vector. `lag` is
            $\sum_i \|z_i - \hat z_i\|^2$, where $\hat z_i$ is what the neighbours know of $z_i$. The paper's
            lemma bounds the sum of these two errors.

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
    r"""Let the learners average their vectors by Choco-Gossip, which sends only compressed messages.

    This is the paper's Algorithm 1. Use it to see how well a compressor and a graph work together, apart from
    any learning problem.

    Args:
        vectors: One vector for each learner, of shape (n, d). Row $i$ belongs to node $i$ if the nodes are 0
            to $n - 1$, and otherwise to the graph's $i$-th node.
        graph: A `Network`, or anything that `Network` takes. Its links must work both ways.
        compressor: The `Compressor` that is applied to each message.
        steps: The number of communication rounds.
        gamma: The step size $\gamma$. Give a number, "auto" for a practical rule, or "theory" for the value
            in the paper's lemma.
        seed: The random seed of the compressor's noise and of random links.
        accelerated: Whether to add momentum, which is not from the paper. It helps on large, sparse graphs.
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
    z = _checked_vectors(vectors, network.n)[None]  # A batch of one run.
    instance_of("compressor", compressor, Compressor)
    steps = whole_number("steps", steps, least=0, most=MAX_ROUNDS)
    seed = whole_number("seed", seed, least=0)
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


def _checked_vectors(vectors: Any, n: int) -> Floats:
    """The user's vectors as a new array of shape (n, d), which gossip may change."""
    with suppress(TypeError, ValueError):
        rows = np.array(vectors.toarray() if sparse.issparse(vectors) else vectors, dtype=float, order="C")
        if rows.ndim == 2 and len(rows) == n and rows.size and np.isfinite(rows).all():
            return rows
    raise InputError(f"vectors must be a matrix of finite numbers with a row for each of the {n} nodes.")
