"""Turns a resolved config into checked, typed objects."""

import inspect
import json
import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

import networkx as nx

from dcoco.cli.plugins import load_class
from dcoco.components import GROUPS, METHODS
from dcoco.data.dataset import Dataset
from dcoco.data.files import read_dataset
from dcoco.data.public import load_public
from dcoco.data.synthetic import synthetic
from dcoco.errors import InputError, flag, one_of, whole_number
from dcoco.limits import MAX_ROUNDS
from dcoco.methods.base import Method
from dcoco.network.files import read_graph
from dcoco.network.graphs import GRAPHS
from dcoco.network.network import Network
from dcoco.problem.problem import Problem
from dcoco.results.store import destination
from dcoco.simulation.single import Run
from dcoco.sweeps.plan import Plan
from dcoco.sweeps.sweep import Sweep

Config = dict[str, Any]

_TOP_KEYS = (
    *GROUPS,
    "dataset",
    "graph",
    "sweep",
    "T",
    "seed",
    "per_learner",
    "dry_run",
    "data_dir",
    "results_dir",
    "output",
)
_BUILT_IN_PARAMETERS = {field.name for method in METHODS.values() for field in fields(method)}


@dataclass(frozen=True)
class Request:
    """A config, and what Hydra knows of where it came from.

    Attributes:
        config_dirs: The user's config folders, in which her code is looked for.
        typed: The keys that she set on the command line.
    """

    config: Config
    config_dirs: Sequence[Path] = ()
    typed: Collection[str] = ()


@dataclass(frozen=True)
class Job:
    """Checked work: a run and its file, or a sweep."""

    work: Run | Sweep
    path: Path
    dry_run: bool
    notes: list[str]


def build_job(request: Request) -> Job:
    config = request.config
    _require_known("", config, _TOP_KEYS)
    whole_number("T", config.get("T"), most=MAX_ROUNDS)
    method, compressor, loss, domain = (build_component(request, group) for group in GROUPS)
    network, graph_notes = _network(json.dumps(_group(config, "graph")))
    dataset = _group(config, "dataset")
    stream = {key: dataset.pop(key) for key in ("partition", "concentration") if key in dataset}
    data = _dataset(json.dumps(dataset), _path("data_dir", config.get("data_dir"), optional=True))
    problem = Problem(data, network, compressor=compressor, loss=loss, domain=domain, T=config["T"], **stream)

    results_dir = _path("results_dir", config.get("results_dir"))
    output = _path("output", config.get("output"), optional=True)
    per_learner = flag("per_learner", config.get("per_learner"))
    dry_run, notes = flag("dry_run", config.get("dry_run")), [*data.notes, *graph_notes]
    if set(_group(config, "sweep")) <= {"name"}:
        run = Run(problem, method, config.get("seed"), per_learner, config)  # type: ignore[arg-type]
        return Job(run, destination(run.metadata, results_dir, output), dry_run, notes)
    if output:
        raise InputError("output names one run's file, and a sweep writes a folder. Use results_dir instead.")
    sweep = Sweep(problem, method, _plan(request, method), results_dir, config, per_learner)
    assert sweep.folder
    return Job(sweep, sweep.folder, dry_run, notes)


def build_component(request: Request, group: str) -> Any:
    base, options = GROUPS[group]
    values = _group(request.config, group)
    name, code = values.pop("name", None), values.pop("code", None)
    if code is None:
        kind = options[one_of(f"{group}.name", name, options)]
    elif name in options:
        raise InputError(
            f"{group}.name={name} is a built-in's name, and {group}.code is yours. Give it its own."
        )
    else:
        kind = load_class(code, group, base, request.config_dirs)
    parameters = inspect.signature(kind).parameters
    strays = [key for key in values if key not in parameters]
    if code is not None and (undeclared := [key for key in strays if hasattr(kind, key)]):
        raise InputError(
            f"{group}.{undeclared[0]} is not a field of {kind.__name__}. Annotate it with a type, and "
            "put @dataclass(frozen=True, kw_only=True) above the class."
        )
    if from_files := [key for key in strays if f"{group}.{key}" not in request.typed]:
        raise InputError(
            f"{group}.{from_files[0]} is not a known key of {name}, and a config file sets it. Mend that "
            f"file, or use the experiment with its own {group}."
        )
    return _call(kind, group, values)


def _group(config: Config, group: str) -> Config:
    if not isinstance(config.get(group), dict):
        raise InputError(f"{group} must be one of its group's options; --help lists them.")
    return dict(config[group])


def _require_known(prefix: str, values: Collection[str], known: Collection[str]) -> None:
    if unknown := [key for key in values if key not in known]:
        choice = f"Use one of: {', '.join(known)}." if known else "This option has none."
        raise InputError(f"{prefix}{unknown[0]} is not a known key. {choice}")


def _call(make: Callable[..., Any], group: str, values: Config) -> Any:
    parameters = inspect.signature(make).parameters
    _require_known(f"{group}.", values, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and values.get(key) is None:
            raise InputError(f"{group}.{key} is missing. Add {group}.{key}=… to the command.")
    return make(**values)


def _path(key: str, value: object, optional: bool = False) -> Any:
    if value is None and optional:
        return None
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise InputError(f"{key}={value!r} is not valid. Give a path.")
    if key == "output" and str(value).endswith(("/", os.sep)):
        raise InputError(f"output={value} is a folder. Name a file, or use results_dir.")
    return Path(os.path.expanduser(str(value)))


# The jobs of a multirun mostly share their data and their graph.
@lru_cache(maxsize=2)
def _dataset(described: str, data_dir: Path | None) -> Dataset:
    values = json.loads(described)
    source = one_of("dataset.source", values.pop("source", None), ("synthetic", "public", "file"))
    if source == "file":
        return _call(read_dataset, "dataset", values)
    name = values.pop("name", None)
    if source == "public":
        _require_known("dataset.", values, ("partition", "concentration"))
        return load_public(name, data_dir)
    return _call(synthetic, "dataset", values)


@lru_cache(maxsize=2)
def _network(described: str) -> tuple[Network, tuple[str, ...]]:
    values = json.loads(described)
    name, weights = values.pop("name", None), values.pop("weights", "local_degree")
    if "path" not in values:
        return Network(_call(GRAPHS[one_of("graph.name", name, GRAPHS)], "graph", values), weights, name), ()
    graph = _call(read_graph, "graph", values)
    network = Network(graph, weights, Path(str(values["path"])).stem if name is None else str(name))
    if isinstance(graph, nx.Graph):
        return network, graph.graph.get("notes", ())
    if weights != "local_degree":
        raise InputError(
            f"graph.weights={weights} does not apply to a gossip matrix, which has its own. Drop it."
        )
    if network.lambda_min < 0:
        return network, (
            f"The gossip matrix has λ_min = {network.lambda_min:.3g}, so it is not positive semidefinite, "
            "as the paper's theorems assume. (I + A)/2 would be.",
        )
    return network, ()


def _plan(request: Request, method: Method) -> Plan:
    values = _group(request.config, "sweep")
    _require_known("sweep.", values, ["name", "methods", *(field.name for field in fields(Plan))])
    values.pop("name", None)
    own = {field.name for field in fields(method)}
    by_method = values.pop("methods", None) or {}
    if not isinstance(by_method, dict) or not all(
        isinstance(axes, dict) for axes in (values.get("grid") or {}, *by_method.values())
    ):
        raise InputError("sweep.grid, and each entry of sweep.methods, must map parameters to their values.")
    algorithm = request.config["algorithm"]
    hers = (path.stem for folder in request.config_dirs for path in sorted(folder.glob("algorithm/*.yaml")))
    _require_known("sweep.methods.", by_method, dict.fromkeys([*METHODS, *hers, str(algorithm.get("name"))]))
    shared = values.get("grid") or {}
    # A file's grid serves several methods: each takes the axes that it has. An axis that none has is a
    # typo, and so is one that was typed for a method without it.
    if "sweep.grid" not in request.typed:
        shared = {
            key: axis
            for key, axis in shared.items()
            if key in own or key not in _BUILT_IN_PARAMETERS or f"sweep.grid.{key}" in request.typed
        }
    grid = {**shared, **by_method.get(algorithm.get("name"), {})}
    grid |= {key: axis for key, axis in shared.items() if f"sweep.grid.{key}" in request.typed}
    for key in grid:
        if f"algorithm.{key}" in request.typed and f"sweep.grid.{key}" in request.typed:
            raise InputError(f"algorithm.{key} fixes what sweep.grid.{key} varies. Drop one of the two.")
    values["grid"] = {
        key: [algorithm[key]] if f"algorithm.{key}" in request.typed else axis for key, axis in grid.items()
    }
    if "seed" in request.typed or "seeds" not in values:
        values["seeds"] = [request.config.get("seed")]
    return _call(Plan, "sweep", values)
