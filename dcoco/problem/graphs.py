"""The built-in graphs, on the nodes 0 to n - 1."""

import math
from collections.abc import Callable

import networkx as nx

from dcoco.support.errors import InputError, whole_number
from dcoco.support.limits import MAX_EDGES, MAX_LEARNERS

REDRAWS = 200


def _size(n: object) -> int:
    return whole_number("graph.n", n, least=2, most=MAX_LEARNERS)


def _require_few_edges(edges: int, key: str) -> None:
    if edges > MAX_EDGES:
        raise InputError(f"The graph has {edges:,} edges, past dcoco's limit of {MAX_EDGES:,}. Lower {key}.")


def _first_connected(draw: Callable[[int], nx.Graph], seed: object) -> nx.Graph | None:
    first = whole_number("graph.seed", seed, least=0)
    for attempt in range(REDRAWS):
        graph = draw(first + attempt)
        if nx.is_connected(graph):
            return graph
    return None


def gnm(n: int = 9, edges: int | None = None, seed: int = 42) -> nx.Graph:
    """A uniform random graph; seeds seed, seed + 1, … are tried until it is connected.

    By default it has 2n edges, or as many as fit.
    """
    n = _size(n)
    most = n * (n - 1) // 2
    m = min(2 * n, most) if edges is None else whole_number("graph.edges", edges)
    if not n - 1 <= m <= most:
        cause = "more edges than fit" if m > most else "too few to connect the nodes"
        raise InputError(f"graph.edges={m} is {cause}. With graph.n={n}, use {n - 1} to {most}.")
    _require_few_edges(m, "graph.edges")
    graph = _first_connected(lambda seed: nx.gnm_random_graph(n, m, seed=seed), seed)
    if graph is None:
        raise InputError(
            f"{REDRAWS} random graphs with graph.n={n} and {m} edges were all disconnected. "
            f"Use graph.edges={math.ceil(n * math.log(n) / 2)} or more, or graph=regular."
        )
    return graph


def regular(n: int = 9, degree: int = 4, seed: int = 42) -> nx.Graph:
    """A random regular graph, redrawn like `gnm`."""
    n, degree = _size(n), whole_number("graph.degree", degree)
    if degree >= n or n * degree % 2:
        raise InputError(
            f"No graph has graph.n={n} nodes of graph.degree={degree}. "
            "Use a degree below n, and make one of the two even."
        )
    _require_few_edges(n * degree // 2, "graph.degree")

    def draw(seed: int) -> nx.Graph:
        if 2 * degree > n and n > 9:  # NetworkX's sampler stalls on large, dense graphs.
            return nx.complement(nx.random_regular_graph(n - 1 - degree, n, seed=seed))
        return nx.random_regular_graph(degree, n, seed=seed)

    graph = _first_connected(draw, seed)
    if graph is None:
        raise InputError(f"{REDRAWS} graphs of graph.degree={degree} were all disconnected. Use 3 or more.")
    return graph


def ring(n: int = 9) -> nx.Graph:
    return nx.cycle_graph(_size(n))


def path(n: int = 9) -> nx.Graph:
    return nx.path_graph(_size(n))


def star(n: int = 9) -> nx.Graph:
    return nx.star_graph(_size(n) - 1)


def torus(n: int = 9) -> nx.Graph:
    """A periodic grid, as nearly square as n allows."""
    return _lattice(n, periodic=True)


def grid(n: int = 9) -> nx.Graph:
    """A grid that does not wrap, as nearly square as n allows."""
    return _lattice(n, periodic=False)


def _lattice(n: int, periodic: bool) -> nx.Graph:
    n = _size(n)
    rows = max(side for side in range(1, math.isqrt(n) + 1) if n % side == 0)
    if rows == 1:
        shape, line = ("torus", "ring") if periodic else ("grid", "path")
        raise InputError(
            f"graph.n={n} is prime, so it makes no {shape}. Use rows × columns, or graph={line}."
        )
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, n // rows, periodic=periodic))


def complete(n: int = 9) -> nx.Graph:
    n = _size(n)
    _require_few_edges(n * (n - 1) // 2, "graph.n")
    return nx.complete_graph(n)


def directed_ring(n: int = 9) -> nx.DiGraph:
    return nx.cycle_graph(_size(n), nx.DiGraph)


def exponential(n: int = 9) -> nx.DiGraph:
    """Learner i sends to i + 1, i + 2, i + 4, … mod n, for each power of two below n."""
    n = _size(n)
    return nx.DiGraph((i, (i + hop) % n) for i in range(n) for hop in exponential_hops(n))


def exponential_hops(n: int) -> list[int]:
    """The powers of two below n."""
    return [2**k for k in range((n - 1).bit_length())]


GRAPHS: dict[str, Callable[..., nx.Graph]] = {
    make.__name__: make
    for make in (gnm, regular, ring, path, star, torus, grid, complete, directed_ring, exponential)
}
