"""From a graph to its gossip matrix, and the checks of a matrix that is given."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, whole_number
from dcoco.support.limits import MAX_LEARNERS

WEIGHTS = ("local_degree", "lazy", "metropolis", "shares")
TOLERANCE = 1e-9
"""How far a given matrix may be from symmetric, and its rows from a sum of 1."""


class FaultyMatrix(InputError):
    """A square matrix of numbers that is no gossip matrix."""


def number_learners(nodes: Iterable[Hashable]) -> dict[Hashable, int]:
    """Each node's learner: i for node i if the nodes are 0 to n - 1, else its place among the nodes."""
    distinct = dict.fromkeys(nodes)
    n = whole_number("graph.n", len(distinct), least=2, most=MAX_LEARNERS)
    ordered = range(n) if distinct.keys() == set(range(n)) else distinct
    return {node: learner for learner, node in enumerate(ordered)}


def adjacency_of(graph: nx.Graph, learners: Mapping[Hashable, int]) -> Floats:
    """1 at [i, j] if there is an edge from learner i to another learner j, and else 0."""
    adjacency = np.zeros((len(learners), len(learners)))
    senders, receivers = [], []
    for node, neighbours in graph.adjacency():
        senders += [learners[node]] * len(neighbours)
        receivers += [learners[neighbour] for neighbour in neighbours]
    adjacency[senders, receivers] = 1.0
    np.fill_diagonal(adjacency, 0.0)
    return adjacency


def is_symmetric(matrix: np.ndarray) -> bool:
    return bool((matrix == matrix.T).all())


def rows_sum_to_one(matrix: Floats) -> bool:
    return bool(np.abs(matrix.sum(axis=1) - 1).max() < TOLERANCE)


def off_diagonal(matrix: Floats) -> np.ndarray:
    """Whether each entry is a link: not zero, and not on the diagonal."""
    links = matrix != 0
    np.fill_diagonal(links, False)
    return links


def one_way_weights(weights: str) -> str:
    """The rule for a graph with one-way edges, if the user asked for `weights`."""
    if weights not in ("local_degree", "shares"):  # The first is only the default.
        raise InputError(
            f"graph.weights={weights} needs two-way links, and the graph has one-way edges. Use shares."
        )
    return "shares"


def weigh(adjacency: Floats, weights: str) -> Floats:
    """The gossip matrix by one of the rules in `WEIGHTS`."""
    if weights == "shares":
        return (adjacency.T + np.eye(len(adjacency))) / (1 + adjacency.sum(axis=1))
    degrees = np.maximum(adjacency.sum(axis=1), 1)
    divisor = np.maximum.outer(degrees, degrees)
    if weights == "lazy":
        divisor *= 2
    elif weights == "metropolis":
        divisor += 1
    return with_rest_on_diagonal(adjacency / divisor)


def with_rest_on_diagonal(matrix: Floats) -> Floats:
    """The symmetric `matrix`, whose diagonal is set in place so that each row sums to 1."""
    np.fill_diagonal(matrix, 0.0)
    np.fill_diagonal(matrix, np.maximum(1 - matrix.sum(axis=1), 0.0))
    return matrix


def checked_matrix(given: Any) -> Floats:
    """A user's gossip matrix, which must be symmetric, not negative, and have rows that sum to 1."""
    matrix = _square_matrix(given)
    if matrix.min() < -TOLERANCE:
        i, j = np.unravel_index(matrix.argmin(), matrix.shape)
        raise FaultyMatrix(
            f"The gossip matrix has a negative weight: A[{i},{j}] = {matrix[i, j]:g}. Use 0 or more."
        )
    skew = np.abs(matrix - matrix.T)
    if skew.max() > TOLERANCE:
        i, j = np.unravel_index(skew.argmax(), skew.shape)
        raise FaultyMatrix(
            f"The gossip matrix is not symmetric: A[{i},{j}] = {matrix[i, j]:.12g} but "
            f"A[{j},{i}] = {matrix[j, i]:.12g}. Make them equal."
        )
    excess = np.abs(matrix.sum(axis=1) - 1)
    if excess.max() > TOLERANCE:
        i = excess.argmax()
        raise FaultyMatrix(
            f"The gossip matrix is not doubly stochastic: row {i} (from 0) sums to {matrix[i].sum():.12g}. "
            "Make every row sum to 1, to ten digits or more, or give the graph's edges instead."
        )
    # What is left is rounding in the file, which would make the learners' mean drift.
    return with_rest_on_diagonal(np.maximum((matrix + matrix.T) / 2, 0.0))


def _square_matrix(given: Any) -> Floats:
    try:
        matrix = np.array(given.toarray() if sparse.issparse(given) else given, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not np.isfinite(matrix).all():
        raise InputError(
            "graph must be a NetworkX graph or a square gossip matrix of finite numbers, a list of these, "
            "or a function that returns one."
        )
    whole_number("graph.n", len(matrix), least=2, most=MAX_LEARNERS)
    return matrix
