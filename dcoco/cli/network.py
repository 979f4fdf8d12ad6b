"""From the group `graph` to a network."""

import json
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcoco.cli.request import Config, call
from dcoco.problem.graphs import GRAPHS
from dcoco.problem.network import Network
from dcoco.problem.parts import require_one_part
from dcoco.problem.weights import FaultyMatrix, checked_matrix
from dcoco.support.errors import InputError, one_of, whole_number
from dcoco.support.limits import MAX_LEARNERS

if TYPE_CHECKING:
    from dcoco.readers.graphs.named_graph import Reading

_NETWORK_KEYS = ("weights", "up", "schedule", "period")
_OR_ADJACENCY = "If its entries only mark links, set graph.format=adjacency."


@lru_cache(maxsize=2)
def build_network(described: str) -> tuple[Network, tuple[str, ...]]:
    """Build the network, and return it with notes on how its files were read.

    `described` is the group `graph` as JSON text, which can be a cache key. Jobs mostly share their network.
    """
    values = json.loads(described)
    name = values.pop("name", None)
    options = {key: values.pop(key) for key in _NETWORK_KEYS if key in values}
    if "path" not in values:
        graph = call(GRAPHS[one_of("graph.name", name, GRAPHS)], "graph", values)
        return Network(graph, name=name, **options), ()

    paths = values["path"] if isinstance(values["path"], list) else [values["path"]]
    readings = _read_all(paths, values)
    if name is None:
        name = Path(str(paths[0])).stem
        if len(paths) > 1:
            name += f" and {len(paths) - 1} more"
    return _network_of(readings, str(name), options)


def _read_all(paths: list[str], values: Config) -> list["Reading"]:
    """What each file holds, with a row for every node of any of them."""
    from dcoco.readers.graphs.files import read_file

    if not paths:
        raise InputError("graph.path=[] names no file. List the files whose graphs take turns.")
    if len(paths) > 1 and values.get("part") is not None:
        raise InputError(
            "graph.part keeps a part of one file's graph, and graph.path lists several. Drop it: only the "
            "union of the graphs must be connected."
        )
    readings = [call(read_file, "graph", values | {"path": path}) for path in paths]
    for path, reading in zip(paths, readings, strict=True):
        _require_valid_weights(reading, prefix=f"{path}: " if len(paths) > 1 else "")
    if len(paths) == 1:
        require_one_part(readings[0].matrix, readings[0].names)
    elif any(reading.names != readings[0].names for reading in readings):
        _match_nodes_by_name(paths, readings)
    return readings


def _require_valid_weights(reading: "Reading", prefix: str) -> None:
    if reading.gossip:
        try:
            checked_matrix(reading.matrix)
        except FaultyMatrix as error:
            raise InputError(f"{prefix}{error} {_OR_ADJACENCY}") from None


def _match_nodes_by_name(paths: list[str], readings: list["Reading"]) -> None:
    from dcoco.readers.graphs.named_graph import natural_order
    from dcoco.readers.graphs.records import as_node

    for path, reading in zip(paths, readings, strict=True):
        reading.names = [as_node(str(name)) for name in reading.names]  # A label may be a number.
        if len(set(reading.names)) < len(reading.names):
            raise InputError(
                f"{path} gives two nodes one name, so its nodes cannot be matched with those of the other "
                "files. Give each node its own name."
            )
    names = sorted({name for reading in readings for name in reading.names}, key=natural_order)
    whole_number("graph.n", len(names), least=2, most=MAX_LEARNERS)
    for reading in readings:
        reading.widen(names)


def _network_of(readings: list["Reading"], name: str, options: Config) -> tuple[Network, tuple[str, ...]]:
    members: list[Any] = []  # A gossip matrix or a graph for each file.
    notes: list[str] = []
    for reading in readings:
        if reading.gossip:
            members.append(reading.matrix)
            notes += reading.notes
        else:
            graph = reading.graph()
            members.append(graph)
            notes += graph.graph["notes"]
    network = Network(members if len(members) > 1 else members[0], name=name, **options)
    if network.weights == "given":
        if options.get("weights", "local_degree") != "local_degree":
            raise InputError(
                f"graph.weights={options['weights']} does not apply to a gossip matrix, which has its own. "
                f"Drop it. {_OR_ADJACENCY}"
            )
        if network.lambda_min < 0:
            notes.append(
                f"The gossip matrix has λ_min = {network.lambda_min:.3g}, so it is not positive "
                "semidefinite, as the paper's theorems assume. (I + A)/2 would be."
            )
    return network, tuple(dict.fromkeys(notes))
