"""Schedules, which say which gossip matrix each communication round has."""

import hashlib
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.random import Generator
from scipy import sparse

from dcoco.kernels.links import match_greedily
from dcoco.problem import graphs
from dcoco.problem.weights import (
    adjacency_of,
    checked_matrix,
    is_symmetric,
    number_learners,
    off_diagonal,
    one_way_weights,
    rows_sum_to_one,
    weigh,
    with_rest_on_diagonal,
)
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, whole_number
from dcoco.support.limits import require_memory

SCHEDULES = ("static", "cycle", "matching", "one_peer")
DEFAULT_GROUPS = 2
DEFAULT_SAMPLED_ROUNDS = 200

GraphFunction = Callable[[int, Generator], Any]


class Arcs:
    """The arcs that a schedule may use, sorted by receiver and then by sender.

    An *arc* is one direction of a link.

    Args:
        links: True at [i, j] if j may send to i.
        directed: Whether each arc is a link of its own. Otherwise two opposite arcs are one link.

    Attributes:
        receivers, senders: The ends of each arc.
        starts: The arcs into learner i are those from starts[i] up to starts[i + 1].
        ends: The two ends of each link, sender or lower learner first, in ascending order.
        link: The link to which each arc belongs.
    """

    def __init__(self, links: np.ndarray, directed: bool) -> None:
        n = len(links)
        self.receivers, self.senders = np.argwhere(links).T.astype(np.int64, order="C")
        self.starts = np.searchsorted(self.receivers, np.arange(n + 1)).astype(np.int64)
        pairs = np.stack([self.senders, self.receivers])
        first, second = pairs if directed else np.sort(pairs, axis=0)
        # One number stands for each pair of ends, so that the two arcs of a link get the same.
        codes, self.link = np.unique(first * n + second, return_inverse=True)
        self.ends = np.stack(np.divmod(codes, n), axis=1)

    def weights_in(self, matrix: Floats) -> Floats:
        return matrix[self.receivers, self.senders]

    def matrix_of(self, weights: Floats) -> Floats:
        """The matrix with these weights on the arcs, and zeros elsewhere."""
        n = len(self.starts) - 1
        matrix = np.zeros((n, n))
        matrix[self.receivers, self.senders] = weights
        return matrix


@dataclass(frozen=True)
class Summary:
    """What a schedule's gossip matrices have in common.

    Attributes:
        mean: Their mean.
        directed: Whether any is not symmetric.
        balanced: Whether every row of each sums to 1.
        beta: The largest ‖I - A‖₂, or None for a single matrix, whose spectrum gives it.
        only_swaps: Whether each is a permutation, so that mixing with them averages nothing.
        checksum: The SHA-256 of all of them, in order.
    """

    mean: Floats
    directed: bool
    balanced: bool
    beta: float | None
    only_swaps: bool
    checksum: str


def summarize(matrices: Iterable[Floats]) -> Summary:
    total: Any = 0.0
    count, beta, checksum = 0, 0.0, hashlib.sha256()
    directed, balanced, only_swaps = False, True, True
    for matrix in matrices:
        total, count = total + matrix, count + 1
        directed = directed or not is_symmetric(matrix)
        balanced = balanced and rows_sum_to_one(matrix)
        only_swaps = only_swaps and bool((matrix.max(axis=0) == 1).all())
        beta = max(beta, _distance_from_identity(matrix))
        checksum.update(_as_bytes(matrix))
    return Summary(
        mean=total / count,
        directed=directed,
        balanced=balanced,
        beta=beta,
        only_swaps=only_swaps,
        checksum=checksum.hexdigest(),
    )


def _distance_from_identity(matrix: Floats) -> float:
    """‖I - A‖₂. Learners without a link add nothing to it, and leaving them out saves time."""
    links = off_diagonal(matrix)
    linked = np.flatnonzero(links.any(axis=0) | links.any(axis=1))
    if not len(linked):
        return 0.0
    laplacian = np.eye(len(linked)) - matrix[np.ix_(linked, linked)]
    return float(
        np.linalg.eigvalsh(laplacian)[-1] if is_symmetric(laplacian) else np.linalg.norm(laplacian, 2)
    )


def _as_bytes(matrix: Floats) -> bytes:
    return matrix.astype("<f8").tobytes()


class Schedule(ABC):
    """A gossip matrix for each communication round.

    Attributes:
        name: One of `SCHEDULES`, or "function".
        weights: The rule that weighted the links, or "given".
        period: How many graphs take turns, or how many rounds of a function were sampled.
    """

    name: str
    weights: str
    summary: Summary
    period: int | None = None

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs(off_diagonal(self.summary.mean), self.summary.directed)

    @abstractmethod
    def rounds(self, rng: Generator) -> Iterator[Floats]:
        """The weights of the `arcs` in the first, second, third… round, with 0 for an absent arc."""


def with_failures(rounds: Iterator[Floats], arcs: Arcs, up: float, rng: Generator) -> Iterator[Floats]:
    """These `rounds`, in which each link works only with the chance `up`."""
    for weights in rounds:
        works = rng.random(len(arcs.ends)) < up
        yield weights * works[arcs.link]


class Static(Schedule):
    """The same matrix in every round."""

    name = "static"

    def __init__(self, matrix: Floats, weights: str) -> None:
        self.weights = weights
        self.summary = Summary(
            mean=matrix,
            directed=not is_symmetric(matrix),
            balanced=rows_sum_to_one(matrix),
            beta=None,
            only_swaps=False,
            checksum=hashlib.sha256(_as_bytes(matrix)).hexdigest(),
        )

    def rounds(self, rng: Generator) -> Iterator[Floats]:
        return itertools.repeat(self.arcs.weights_in(self.summary.mean))


class Turns(Schedule):
    """Matrices that take turns, cyclically."""

    def __init__(self, matrices: Iterable[Floats], weights: str, name: str = "cycle") -> None:
        self.name, self.weights = name, weights
        turns = [sparse.csr_array(matrix) for matrix in matrices]
        self.period = len(turns)
        self.summary = summarize(turn.toarray() for turn in turns)
        size = 8 * len(turns) * len(self.arcs.senders)
        require_memory(size, f"A schedule of {len(turns):,} graphs", "Use fewer graphs, or smaller ones.")
        self._turns = [self.arcs.weights_in(turn.toarray()) for turn in turns]

    def rounds(self, rng: Generator) -> Iterator[Floats]:
        return itertools.cycle(self._turns)


class Matchings(Schedule):
    """A random maximal matching of a graph in each round. Each pair averages its two vectors."""

    name = "matching"

    def __init__(self, adjacency: Floats, weights: str) -> None:
        self.weights, self._n = weights, len(adjacency)
        self.arcs = Arcs(adjacency > 0, directed=False)
        chances = self._chances(adjacency.sum(axis=1))
        self.summary = Summary(
            mean=with_rest_on_diagonal(self.arcs.matrix_of(chances[self.arcs.link] / 2)),
            directed=False,
            balanced=True,
            beta=1.0,
            only_swaps=False,
            checksum=hashlib.sha256(b"matching" + _as_bytes(adjacency)).hexdigest(),
        )

    def rounds(self, rng: Generator) -> Iterator[Floats]:
        while True:
            yield self._draw(rng)[self.arcs.link] / 2

    def _draw(self, rng: Generator) -> np.ndarray:
        """Whether each link is in the matching that a greedy pass finds, in a random order."""
        links = len(self.arcs.ends)
        is_chosen = np.zeros(links, dtype=bool)
        match_greedily(rng.permutation(links), self.arcs.ends, np.zeros(self._n, dtype=bool), is_chosen)
        return is_chosen

    def _chances(self, degrees: Floats) -> Floats:
        """How often each link is chosen, estimated from draws that are the same for every seed."""
        rng = np.random.default_rng(0)
        # At most 1000 draws, and fewer on a large graph, to keep the work to about 10⁷ links.
        draws = int(np.clip(10**7 // max(len(self.arcs.ends), 1), 10, 1000))
        observed = sum(self._draw(rng).astype(float) for _ in range(draws)) / draws
        # A link is chosen at least when it comes before all that touch it. The draws may miss a rare one.
        return np.maximum(observed, 1 / (degrees[self.arcs.ends].sum(axis=1) - 1))


class FromFunction(Schedule):
    """The graphs that a user's function of the round and a generator returns.

    The first `period` rounds are sampled in advance, for the learners and the summary.
    """

    name = "function"
    period: int

    def __init__(self, function: GraphFunction, weights: str, period: int) -> None:
        self.function, self.period = function, period
        self.roster = Roster(self._sample(), weights)
        self.weights = self.roster.weights
        self.summary = summarize(map(self.roster.matrix_of, self._sample()))
        again = hashlib.sha256()
        for graph in self._sample():
            again.update(_as_bytes(self.roster.matrix_of(graph)))
        if again.hexdigest() != self.summary.checksum:
            raise InputError(
                "The graph's function gave other graphs when it was called again with the same generator, so "
                "no run could be repeated. Draw only from that generator, as in nx.gnp_random_graph(n, p, "
                "seed=rng), and reset any state in round 1."
            )

    @cached_property
    def arcs(self) -> Arcs:
        """All pairs, as a later round may have a link that the sampled ones lack."""
        return Arcs(~np.eye(len(self.roster.learners), dtype=bool), self.summary.directed)

    def rounds(self, rng: Generator) -> Iterator[Floats]:
        for t in itertools.count(1):
            graph = self._graph(t, rng)
            if isinstance(graph, nx.Graph) and not all(node in self.roster.learners for node in graph):
                raise self._unforeseen("a node", t)
            if not self.summary.directed and _has_one_way_edges(graph):
                raise self._unforeseen("a one-way edge", t)
            matrix = self.roster.matrix_of(graph)
            if self.weights == "shares" and self.summary.balanced and not rows_sum_to_one(matrix):
                raise self._unforeseen("a gossip matrix whose rows do not sum to 1", t)
            yield self.arcs.weights_in(matrix)

    def _sample(self) -> Iterator[Any]:
        rng = np.random.default_rng(0)
        return (self._graph(t, rng) for t in range(1, self.period + 1))

    def _graph(self, t: int, rng: Generator) -> Any:
        graph = self.function(t, rng)
        if not is_graph_or_matrix(graph):
            raise InputError(
                f"The graph's function returned {type(graph).__name__} in round {t:,}. "
                "Return a NetworkX graph or a square gossip matrix."
            )
        return graph

    def _unforeseen(self, what: str, t: int) -> InputError:
        return InputError(
            f"In round {t:,} the graph's function gave {what}, which none of its {self.period:,} sampled "
            f"rounds had. Sample more rounds, as with Network(function, period={max(t, 10 * self.period)})."
        )


class Roster:
    """Turns each of a schedule's graphs into a gossip matrix, all with the same learners and weighting rule.

    Args:
        members: The schedule's graphs or gossip matrices.
        weights: The rule that the user asked for.

    Attributes:
        learners: Each node's learner. A graph that lacks a node leaves that learner without links.
        names: What messages call each learner.
        weights: The rule, which is shares if any graph has a one-way edge, or "given" for matrices alone.
    """

    def __init__(self, members: Iterable[Any], weights: str) -> None:
        names: dict[Hashable, object] = {}
        has_graph = one_way = False
        for member in members:
            if isinstance(member, nx.Graph):
                names |= {node: member.nodes[node].get("name", node) for node in member}
                has_graph = True
                one_way = one_way or _has_one_way_edges(member)
            else:
                names |= {i: i for i in range(len(checked_matrix(member)))}
        self.learners: Mapping[Hashable, int] = number_learners(names)
        self.names = [names[node] for node in self.learners]
        self._rule = one_way_weights(weights) if one_way else weights
        self.weights = self._rule if has_graph else "given"

    def matrix_of(self, member: Any) -> Floats:
        if isinstance(member, nx.Graph):
            return weigh(adjacency_of(member, self.learners), self._rule)
        matrix = checked_matrix(member)
        if len(matrix) != len(self.learners):
            raise InputError(
                f"One gossip matrix of the schedule has {len(matrix):,} rows, and the schedule has "
                f"{len(self.learners):,} learners. Give each matrix a row for every learner."
            )
        return matrix


def _has_one_way_edges(member: Any) -> bool:
    if not (isinstance(member, nx.Graph) and member.is_directed()):
        return False
    return any(not member.has_edge(other, node) for node, others in member.adjacency() for other in others)


def is_graph_or_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(row, list | tuple | np.ndarray) for row in value)
    return isinstance(value, nx.Graph) or getattr(value, "ndim", None) == 2


def schedule_of_list(members: Sequence[Any], roster: Roster) -> Schedule:
    if len(members) == 1:
        return Static(roster.matrix_of(members[0]), roster.weights)
    return Turns(map(roster.matrix_of, members), roster.weights)


def schedule_of_graph(matrix: Floats, weights: str, name: str, period: object) -> Schedule:
    """The schedule called `name`, on the links of a gossip `matrix` that was weighted by `weights`."""
    if name == "static":
        return Static(matrix, weights)
    adjacency = off_diagonal(matrix).T.astype(float)
    if name == "cycle":
        return _groups_in_turn(matrix, weights, DEFAULT_GROUPS if period is None else period)
    if weights == "given":
        raise InputError(
            f"graph.schedule={name} sets its own weights, so it cannot use those of a gossip matrix. "
            "Give the graph's edges instead."
        )
    return _matchings(adjacency, weights) if name == "matching" else _one_peer(adjacency, weights)


def _groups_in_turn(matrix: Floats, weights: str, period: object) -> Schedule:
    """The k-th link goes to group k mod `period`. Each group is weighted as a graph of its own."""
    links = off_diagonal(matrix)
    arcs = Arcs(links, directed=not is_symmetric(links))
    groups = whole_number("graph.period", period)
    if groups > len(arcs.ends):
        raise InputError(
            f"graph.period={groups:,} is more than the graph's {len(arcs.ends):,} links, so some groups "
            f"would be empty. Use at most {len(arcs.ends):,}."
        )
    if groups == 1:
        return Static(matrix, weights)

    def matrix_of(group: int) -> Floats:
        in_group = arcs.matrix_of(arcs.link % groups == group)
        return with_rest_on_diagonal(in_group * matrix) if weights == "given" else weigh(in_group.T, weights)

    return Turns(map(matrix_of, range(groups)), weights)


def _matchings(adjacency: Floats, weights: str) -> Schedule:
    if not is_symmetric(adjacency):
        raise InputError(
            "graph.schedule=matching pairs learners over two-way links, and the graph has one-way edges. "
            "Use an undirected graph, or graph.schedule=cycle."
        )
    return Matchings(adjacency, weights)


def _one_peer(adjacency: Floats, weights: str) -> Schedule:
    """In turn, every learner i sends half of its vector to i + 1, to i + 2, to i + 4, … mod n."""
    n = len(adjacency)
    if not np.array_equal(adjacency, adjacency_of(graphs.exponential(n), number_learners(range(n)))):
        raise InputError(
            "graph.schedule=one_peer takes the links of the exponential graph in turn, and this graph is "
            "another. Use graph=exponential, or graph.schedule=matching for one peer on any graph."
        )
    turns = ((np.eye(n) + np.roll(np.eye(n), hop, axis=0)) / 2 for hop in graphs.exponential_hops(n))
    return Turns(turns, one_way_weights(weights), name="one_peer")
