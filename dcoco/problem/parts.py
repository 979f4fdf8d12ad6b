"""The parts of a graph that is not connected."""

from collections.abc import Sequence

import numpy as np

from dcoco.support.errors import InputError
from dcoco.support.words import listed


def parts_of(links: np.ndarray) -> list[np.ndarray]:
    """The groups of nodes that all reach each other, by falling size and then by their first node."""
    from scipy.sparse import csgraph, csr_array

    count, labels = csgraph.connected_components(csr_array(links != 0), connection="strong")
    parts = [np.flatnonzero(labels == label) for label in range(count)]
    return sorted(parts, key=lambda part: (-len(part), part[0]))


def require_one_part(
    matrix: np.ndarray,
    names: Sequence[object],
    subject: str = "The graph",
    fix: str = "Add edges that join them, or keep a file's largest part with graph.part=largest.",
) -> None:
    """Refuse a graph in which some node cannot reach another. `matrix` is not zero where there is a link."""
    links = matrix != 0
    if _first_reaches_all(links) and _first_reaches_all(links.T):
        return
    parts = parts_of(links)
    sizes = [str(len(part)) for part in parts]
    members = ["{" + listed([str(names[node]) for node in part], 5) + "}" for part in parts]
    one_way = " along its one-way edges" if (links != links.T).any() else ""
    raise InputError(
        f"{subject} is disconnected{one_way}: it has {len(parts):,} parts, of sizes {listed(sizes)}, "
        f"with the nodes {listed(members)}. {fix}"
    )


def _first_reaches_all(links: np.ndarray) -> bool:
    """Whether node 0 reaches every node. SciPy has this, but importing it would slow a short run."""
    reached = np.zeros(len(links), dtype=bool)
    front = np.arange(len(links)) == 0
    while front.any():
        reached |= front
        front = links[front].any(axis=0) & ~reached
    return bool(reached.all())
