"""From a config to its problem."""

import json
from functools import lru_cache
from pathlib import Path

from dcoco.cli.network import build_network
from dcoco.cli.request import Config, Request, build_component, call, group_of, path_of, require_known
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.synthetic import Drifting, synthetic
from dcoco.problem.losses import target_of
from dcoco.problem.problem import Problem
from dcoco.readers.data.files import read_dataset
from dcoco.readers.data.public import load_public
from dcoco.support.errors import InputError, one_of, whole_number
from dcoco.support.limits import MAX_ROUNDS


def build_problem(request: Request) -> tuple[Problem, list[str]]:
    """The problem, and notes on how its files were read."""
    config = request.config
    T = whole_number("T", config.get("T"), most=MAX_ROUNDS)
    compressor = build_component(request, "compressor")
    loss = build_component(request, "loss")
    domain = build_component(request, "domain")
    network, graph_notes = build_network(json.dumps(group_of(config, "graph")))

    # Two keys of `dataset` describe the stream and not the table. A saved config may lack any of these.
    dataset = group_of(config, "dataset")
    stream: Config = {key: dataset.pop(key) for key in ("partition", "concentration") if key in dataset}
    stream |= {key: config[key] for key in ("batch", "delay", "random_delay") if key in config}

    loss._require_elementwise()  # Its target decides how the data is read.
    data_dir = path_of("data_dir", config.get("data_dir"), optional=True)
    data = _dataset(json.dumps(dataset), data_dir, target_of(loss))
    problem = Problem(data, network, compressor=compressor, loss=loss, domain=domain, T=T, **stream)
    return problem, [*problem.data.notes, *graph_notes]


# The jobs of a multirun mostly share their data.
@lru_cache(maxsize=2)
def _dataset(described: str, data_dir: Path | None, target: str) -> Dataset | Drifting:
    values = json.loads(described)
    source = one_of("dataset.source", values.pop("source", None), ("synthetic", "drifting", "public", "file"))
    if values.pop("target", target) != target:
        raise InputError(f"dataset.target follows from the loss, which takes {target}. Choose another loss.")
    if source == "file":
        return call(read_dataset, "dataset", values | {"target": target})
    name = values.pop("name", None)
    if source == "public":
        require_known("dataset.", values, ("test", "prepare", "positive", "partition", "concentration"))
        return load_public(name, data_dir, target=target, **values)
    if source == "drifting":
        return call(Drifting, "dataset", values)
    return call(synthetic, "dataset", values | {"target": target})
