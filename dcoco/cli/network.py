"""From the group `graph` to a network."""

import json
from functools import lru_cache
from pathlib import Path

from dcoco.cli.request import call
from dcoco.problem.graphs import GRAPHS
from dcoco.problem.network import Network
from dcoco.problem.parts import require_one_part
from dcoco.support.errors import InputError, one_of


@lru_cache(maxsize=2)
def build_network(described: str) -> tuple[Network, tuple[str, ...]]:
    """The network of a group in JSON, and notes on how it was read. Jobs mostly share theirs."""
    values = json.loads(described)
    name, weights = values.pop("name", None), values.pop("weights", "local_degree")
    changes = {key: values.pop(key) for key in ("up", "schedule", "period") if key in values}
    if "path" not in values:
        graph = call(GRAPHS[one_of("graph.name", name, GRAPHS)], "graph", values)
        return Network(graph, weights, name, **changes), ()
    from dcoco.readers.graphs.files import read_file

    reading = call(read_file, "graph", values)
    require_one_part(reading.matrix, reading.names)
    name = Path(str(values["path"])).stem if name is None else str(name)
    if not reading.gossip:
        graph = reading.graph()
        return Network(graph, weights, name, **changes), graph.graph["notes"]
    try:
        network = Network(reading.matrix, weights, name, **changes)
    except InputError as error:
        mend = " If its entries only mark links, set graph.format=adjacency."
        raise InputError(f"{error}{mend * str(error).startswith('The gossip matrix')}") from None
    if weights != "local_degree":
        raise InputError(
            f"graph.weights={weights} does not apply to a gossip matrix, which has its own. Drop it."
        )
    if network.lambda_min < 0:
        reading.notes.append(
            f"The gossip matrix has λ_min = {network.lambda_min:.3g}, so it is not positive semidefinite, "
            "as the paper's theorems assume. (I + A)/2 would be."
        )
    return network, tuple(reading.notes)
