"""Who talks to whom in each round, and the spectrum that says how quickly they mix."""

import inspect
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
from numpy.random import Generator
from scipy import sparse

from dcoco.problem.parts import require_one_part
from dcoco.problem.schedules import (
    DEFAULT_SAMPLED_ROUNDS,
    SCHEDULES,
    Arcs,
    FromFunction,
    GraphFunction,
    Roster,
    Schedule,
    is_graph_or_matrix,
    schedule_of_graph,
    schedule_of_list,
    with_failures,
)
from dcoco.problem.weights import WEIGHTS, off_diagonal
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, one_of, real_number, warn, whole_number
from dcoco.support.limits import MAX_ROUNDS

Graphs: TypeAlias = nx.Graph | Floats | Sequence[nx.Graph | Floats] | GraphFunction
"""What a network is made from."""


class Network:
    r"""The learners' communication graph, with the weights by which they average their neighbours' vectors.

    A `Problem` makes one from a plain graph. Make one yourself to choose other weights, links that fail, or
    a graph that changes.

    The weights form the *gossip matrix* $A$. Learner $i$ gives the weight $A_{ij}$ to what learner $j$
    sends, and each column sums to 1. If the graph changes by a schedule, round $t$ has its own matrix
    $A_t$, and $A$ is their mean. $A$ and its eigenvalues do not take account of links that fail.

    Args:
        graph: One of the following. Learner $i$ is node $i$ if the nodes are 0 to $n - 1$, and otherwise
            the $i$-th node to appear.

            - A connected NetworkX graph.
            - A symmetric gossip matrix of shape (n, n), which is used as it is.
            - A list of graphs or matrices that take turns, one for each communication round. Only their
              union must be connected.
            - A function `f(t, rng)` that returns the graph or matrix of communication round $t = 1, 2, …$,
              and draws only from the NumPy generator `rng`.
        weights: How a graph's edges are weighted: local_degree, lazy, metropolis or shares. One-way edges
            imply shares: each sender splits its mass equally between itself and its out-neighbours.
        name: What figures call it.
        up: The chance that a link works in a communication round.
        schedule: Which links of a single graph are used in a round. "static" uses all of them. "cycle"
            splits them into `period` groups that take turns. "matching" draws a random matching. With
            "one_peer", each learner of the exponential graph sends to one neighbour at a time.
        period: For cycle, the number of groups, by default 2. For a function, how many rounds are sampled
            in advance to find the learners, $A$ and $\beta$, by default 200.

    Attributes:
        n: The number of learners.
        matrix: $A$, of shape (n, n).
        changes: Whether the links differ from round to round, by a schedule or because they fail.
        directed: Whether some $A_t$ is not symmetric. Each direction of a link then counts as an edge.
        doubly_stochastic: Whether each row of every $A_t$ sums to 1 too, whichever links fail.
        degrees: How many neighbours each learner ever sends to.
        edges: The number of links that are ever present.
        rho: The spectral gap $\rho = 1 - \lambda_2(A)$, or $1 - |\lambda_2(A)|$ if it is directed.
        beta: $\beta = \max_t \|I - A_t\|_2$.
        lambda_min: The least eigenvalue of $A$, or the least real part if it is directed. The paper assumes
            that it is not negative.
        checksum: The SHA-256 of the gossip matrices.
        function: `graph` if that is a function, and otherwise None.

    Examples:
        >>> round(Network(nx.gnm_random_graph(9, 18, seed=42)).rho, 6)
        0.323519

        Two matchings that take turns make a ring of four:

        >>> turns = Network([nx.Graph([(0, 1), (2, 3)]), nx.Graph([(1, 2), (3, 0)])], "metropolis")
        >>> turns.edges, turns.rho, turns.beta
        (4, 0.5, 1.0)

        Another random graph in every round:

        >>> Network(lambda t, rng: nx.gnm_random_graph(5, 3, seed=rng), period=50).schedule
        'function'
    """

    def __init__(
        self,
        graph: Graphs,
        weights: str = "local_degree",
        name: str = "graph",
        *,
        up: float = 1.0,
        schedule: str = "static",
        period: int | None = None,
    ) -> None:
        self.name, self.up = name, real_number("graph.up", up, most=1)
        one_of("graph.weights", weights, WEIGHTS)
        self._schedule = _schedule_of(graph, weights, one_of("graph.schedule", schedule, SCHEDULES), period)
        self.schedule, self.period = self._schedule.name, self._schedule.period
        self.weights = self._schedule.weights
        self.function = graph if callable(graph) else None
        self.changes = self.schedule != "static" or self.up < 1

        summary = self._schedule.summary
        self.matrix, self.n = summary.mean, len(summary.mean)
        self.checksum, self.directed = summary.checksum, summary.directed
        self.doubly_stochastic = not self.directed or (summary.balanced and self.up == 1)
        self.degrees = off_diagonal(self.matrix).sum(axis=0)
        self.edges = int(self.degrees.sum()) // (1 if self.directed else 2)
        self.rho, self.lambda_min = self._spectrum()
        self.beta = self._beta()

    @property
    def sigma2(self) -> float:
        """The second largest absolute eigenvalue of $A$. It is 1 if every round only swaps vectors."""
        if self._schedule.summary.only_swaps:
            return 1.0
        return max(abs(1 - self.rho), abs(self.lambda_min))

    @cached_property
    def pull(self) -> sparse.csr_array:
        """$A - I$, the direction of a gossip step."""
        return sparse.csr_array(self.matrix - np.eye(self.n))

    @property
    def arcs(self) -> Arcs:
        """The *arcs*: every direction of a link that some round may have."""
        return self._schedule.arcs

    def arc_weights(self, rng: Generator) -> Iterator[Floats]:
        """The weights of the `arcs` in each communication round, with 0 for one that is absent or failed."""
        rounds = self._schedule.rounds(rng)
        return rounds if self.up == 1 else with_failures(rounds, self.arcs, self.up, rng)

    def described(self) -> dict[str, str | float]:
        """The keys of the group `graph` that a result records. Those at their defaults are left out."""
        keys: dict[str, str | float] = {"name": self.name, "n": self.n, "weights": self.weights}
        if self.up < 1:
            keys["up"] = self.up
        if self.schedule != "static":
            keys["schedule"] = self.schedule
        if self.period is not None and self.schedule != "one_peer":
            keys["period"] = self.period
        return keys

    def _spectrum(self) -> tuple[float, float]:
        """ρ and λ_min, rounded so that results and their keys do not hang on the last bit of LAPACK."""
        if self.directed:
            eigenvalues = np.linalg.eigvals(self.matrix)
            second = np.sort(np.abs(eigenvalues))[-2]
        else:
            eigenvalues = np.linalg.eigvalsh(self.matrix)
            second = eigenvalues[-2]
        rho = float(f"{1 - second:.12g}")
        if rho < 1e-13:
            raise InputError(
                "The graph is as good as disconnected: ρ = 0. Give its weakest link more weight."
            )
        return rho, round(float(eigenvalues.real.min()), 12)

    def _beta(self) -> float:
        if self._schedule.summary.beta is not None:
            return round(self._schedule.summary.beta, 12)
        if self.directed:
            return round(float(np.linalg.norm(np.eye(self.n) - self.matrix, 2)), 12)
        return 1 - self.lambda_min


def _schedule_of(graph: Any, weights: str, name: str, period: int | None) -> Schedule:
    if callable(graph):
        return _schedule_of_function(graph, weights, name, period)
    if _is_list_of_graphs(graph):
        return _schedule_of_list(list(graph), weights, name, period)
    roster = Roster([graph], weights)
    matrix = roster.matrix_of(graph)
    require_one_part(matrix, roster.names)
    if period is not None and name != "cycle":
        warn(f"graph.period={period} is ignored, as only graph.schedule=cycle has groups of links.")
    return schedule_of_graph(matrix, roster.weights, name, period)


def _is_list_of_graphs(graph: Any) -> bool:
    """Whether `graph` holds several graphs or matrices. A list of rows of numbers is a single matrix."""
    if isinstance(graph, np.ndarray):
        return graph.ndim == 3 and len(graph) > 0
    return isinstance(graph, list | tuple) and any(map(is_graph_or_matrix, graph))


def _schedule_of_list(members: list[Any], weights: str, name: str, period: int | None) -> Schedule:
    if name not in ("static", "cycle") or period not in (None, len(members)):
        raise InputError(
            f"The {len(members):,} graphs already take turns, so graph.schedule and graph.period do not "
            "apply. Drop them, or give a single graph."
        )
    roster = Roster(members, weights)
    schedule = schedule_of_list(members, roster)
    require_one_part(
        schedule.summary.mean, roster.names, "The union of the graphs", "Add edges that join them."
    )
    return schedule


def _schedule_of_function(function: GraphFunction, weights: str, name: str, period: int | None) -> Schedule:
    if name != "static":
        raise InputError(f"A function is a schedule itself, so schedule={name!r} does not apply. Drop it.")
    if not _takes_round_and_generator(function):
        raise InputError(
            "A function that gives each round's graph must take the round's number and a generator, "
            "as in lambda t, rng: nx.gnp_random_graph(9, 0.3, seed=rng)."
        )
    sampled = whole_number("period", DEFAULT_SAMPLED_ROUNDS if period is None else period, most=MAX_ROUNDS)
    schedule = FromFunction(function, weights, sampled)
    require_one_part(
        schedule.summary.mean,
        schedule.roster.names,
        f"The union of the function's first {sampled:,} graphs",
        "Add edges that join them, or sample more rounds with period=.",
    )
    return schedule


def _takes_round_and_generator(function: GraphFunction) -> bool:
    # nx.cycle_graph, passed without its call, would take two arguments too.
    if str(getattr(function, "__module__", "")).startswith("networkx."):
        return False
    try:
        inspect.signature(function).bind(1, None)
    except TypeError:
        return False
    except ValueError:  # Compiled code may have no signature.
        pass
    return True
