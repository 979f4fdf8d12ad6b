"""Which runs are seeds of one curve, which curves share a figure, and what to call them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dcoco.methods import METHODS
from dcoco.results.identity import ADDED
from dcoco.results.metadata import Component, Metadata

if TYPE_CHECKING:
    from pandas import DataFrame

Keys = dict[str, object]
"""Values that tell runs apart, by names such as `algorithm.scale`. Which there are depends on the runs."""

# A legend shows the values of these without their key: "ring", and not "graph=ring".
_SELF_EXPLAINING = ("algorithm", "compressor", "dataset", "partition", "graph", "loss", "domain")
# These mean little to a reader, and are shown only where nothing else tells two curves apart.
_OBSCURE = ("algorithm", "data checksum", "graph checksum", "delay checksum", "synthetic")


@dataclass(frozen=True)
class Curve:
    """Runs that differ only in their seed.

    Attributes:
        metadata: That of one of the runs.
        runs: One for each seed that did not diverge; there may be none.
        diverged: How many seeds did.
    """

    metadata: Metadata
    label: str
    runs: list["DataFrame"]
    diverged: int

    @property
    def method(self) -> str:
        """The method's title, such as DC-DOGD."""
        return self.metadata.label


def metadata_of(run: "DataFrame") -> Metadata:
    return Metadata.from_dict(run.attrs)


def problem_keys(metadata: Metadata) -> Keys:
    """The values that define a run's problem. Only runs that agree in all of them can be compared."""
    config, dataset = metadata.config, metadata.config.dataset
    return {
        "dataset": metadata.data.name,
        "synthetic": metadata.data.synthetic,
        "data checksum": metadata.data.checksum[:8],
        "partition": dataset.partition,
        "concentration": dataset.concentration if dataset.partition == "dirichlet" else None,
        "graph": metadata.network.name,
        "n": config.graph.n,
        "weights": config.graph.weights,
        "graph checksum": metadata.network.checksum[:8],
        **_component_keys("loss", config.loss),
        **_component_keys("domain", config.domain),
        "T": config.T,
        **_unusual_keys(metadata),
    }


def _unusual_keys(metadata: Metadata) -> Keys:
    """Further keys of the problem, if they differ from their defaults.

    A figure's file name has a hash of all the keys. Leaving defaults out keeps that name when a key is added.
    """
    config, graph = metadata.config, metadata.config.graph
    values_and_usual = {
        "batch": (config.batch, 1),
        "delay": (config.delay, 0),
        "random_delay": (config.random_delay, False),
        "delay checksum": (config.delay_checksum and config.delay_checksum[:8], None),
        "up": (graph.up, 1),
        "schedule": (graph.schedule, "static"),
        "period": (graph.other.get("period") if graph.schedule == "cycle" else None, None),
        "graph.fingerprint": (graph.other.get("fingerprint"), None),
    }
    keys: Keys = {key: value for key, (value, usual) in values_and_usual.items() if value != usual}
    if config.dataset.path_length is not None:
        keys |= {"path_length": config.dataset.path_length, "jumps": config.dataset.jumps}
    return keys


def _component_keys(group: str, component: Component) -> Keys:
    keys: Keys = {group: component.name}
    for key, value in component.settings.items():
        is_at_default = key in ADDED and value == ADDED[key]  # Older results lack the key.
        if not is_at_default:
            keys[f"{group}.{key}"] = value
    if component.fingerprint:
        keys[f"{group}.fingerprint"] = component.fingerprint
    return keys


def _curve_keys(metadata: Metadata) -> Keys:
    """What decides a curve: everything but the seed."""
    return {
        **_component_keys("algorithm", metadata.config.algorithm),
        **_component_keys("compressor", metadata.config.compressor),
        **problem_keys(metadata),
        "numerics": metadata.versions.get("numerics"),
    }


def grouped(runs: Iterable["DataFrame"], keys: Callable[[Metadata], Keys]) -> list[list["DataFrame"]]:
    """The runs in groups that agree in all their `keys`."""
    groups: dict[str, list[DataFrame]] = defaultdict(list)
    for run in runs:
        groups[json.dumps(keys(metadata_of(run)), sort_keys=True)].append(run)
    return list(groups.values())


def curves_of(runs: Iterable["DataFrame"]) -> list[Curve]:
    """In the order of the methods, and of their parameters. A run that is there twice counts once."""
    groups = sorted(grouped(runs, _curve_keys), key=lambda group: _sort_key(metadata_of(group[0])))
    described = [metadata_of(group[0]) for group in groups]
    curves = []
    for group, metadata, label in zip(groups, described, _labels(described), strict=True):
        by_seed = {metadata_of(run).config.seed: run for run in group}
        finished = [run for run in by_seed.values() if not metadata_of(run).diverged]
        curves.append(Curve(metadata, label, finished, diverged=len(by_seed) - len(finished)))
    return curves


def _sort_key(metadata: Metadata) -> tuple[int, list[tuple[float, str]]]:
    """Built-in methods in their order, then users' methods. Numbers sort by size, and words by letter."""
    names, name = list(METHODS), metadata.config.algorithm.name
    values = _curve_keys(metadata).values()
    sortable = [(value, "") if isinstance(value, int | float) else (0, str(value)) for value in values]
    return names.index(name) if name in names else len(names), sortable


def _labels(described: list[Metadata]) -> list[str]:
    """Each curve's method, and whatever tells it from the other curves."""
    all_keys = [_curve_keys(metadata) for metadata in described]
    plain_labels = [
        _with_details(metadata.label, _differences(keys, all_keys, obscure=False))
        for metadata, keys in zip(described, all_keys, strict=True)
    ]
    labels = []
    for metadata, keys, plain in zip(described, all_keys, plain_labels, strict=True):
        # Obscure keys, such as checksums, are added only among curves that would share a label.
        namesakes = [other for other, label in zip(all_keys, plain_labels, strict=True) if label == plain]
        details = _differences(keys, all_keys, obscure=False) + _differences(keys, namesakes, obscure=True)
        labels.append(_with_details(metadata.label, details))
    return labels


def _differences(own: Keys, others: list[Keys], *, obscure: bool) -> list[str]:
    """The keys, either the obscure ones or the rest, in which `own` differs from any of `others`."""
    candidates = [key for key in own if (key.rpartition(".")[2] in _OBSCURE) == obscure]
    return [_detail(key, own[key]) for key in candidates if _differs(key, own, others)]


def _differs(key: str, own: Keys, others: list[Keys]) -> bool:
    """Whether another curve has a different value for `key`.

    A parameter such as algorithm.scale is compared only with curves that have the same algorithm.
    """
    group = key.partition(".")[0]
    comparable = [other for other in others if group == key or other.get(group) == own.get(group)]
    return own[key] is not None and any(other.get(key) != own[key] for other in comparable)


def code_name(fingerprint: str) -> str:
    """A short name for one version of a user's code, as in "code 3fa2c1"."""
    return f"code {fingerprint[:6]}"


def _detail(key: str, value: object) -> str:
    name = key.rpartition(".")[2]
    if name == "fingerprint":
        return code_name(str(value))
    shown = f"{value:g}" if isinstance(value, float) else str(value)
    return shown if key in _SELF_EXPLAINING else f"{name}={shown}"


def _with_details(name: str, details: list[str]) -> str:
    return f"{name} ({', '.join(details)})" if details else name


def data_title(metadata: Metadata) -> str:
    """The data's name. It says so if the data is synthetic."""
    data = metadata.data
    if not data.synthetic:
        return data.name
    return "synthetic data" if data.name == "synthetic" else f"{data.name} (synthetic data)"


def compressor_title(metadata: Metadata) -> str:
    """As in "topk (omega=0.1)"."""
    compressor = metadata.config.compressor
    keys = _component_keys("compressor", compressor)
    details = [_detail(key, value) for key, value in keys.items() if key != "compressor"]
    return _with_details(compressor.name, details)


_PARTITION_WORDS = {"iid": "shuffled", "label": "split by label"}
_GRAPH_WORDS = {"graph": "graph", "gnm": "random graph"}


def setting_title(metadata: Metadata) -> str:
    """The game in one line: its stream, network, loss, decision set and rounds."""
    config, keys = metadata.config, problem_keys(metadata)

    def described(name: str, *names: str) -> str:
        usual = (None, 0, "local_degree")
        return _with_details(name, [_detail(key, keys[key]) for key in names if keys.get(key) not in usual])

    stream_keys = (
        "concentration",
        "path_length",
        "jumps",
        "batch",
        "delay",
        "random_delay",
        "delay checksum",
    )
    partition = _PARTITION_WORDS.get(config.dataset.partition, config.dataset.partition)
    if config.dataset.path_length is not None:  # A drifting stream is never shuffled.
        partition = "in time order"
    stream = described(f"{data_title(metadata)}, {partition}", *stream_keys)
    graph = _GRAPH_WORDS.get(metadata.network.name, f"{metadata.network.name} graph")
    network = described(f"{graph} of {config.graph.n} nodes", "weights", "up", "schedule", "period")
    loss = described(f"{config.loss.name} loss", *(key for key in keys if key.startswith("loss.")))
    if config.domain.name == "none":
        domain = "no projection"
    elif config.domain.fingerprint:  # A user's decision set need not have a radius.
        domain = described(config.domain.name, *(key for key in keys if key.startswith("domain.")))
    else:
        domain = f"{config.domain.name} of radius {keys['domain.radius']:g}"
    return f"{stream}; {network}, spectral gap {metadata.params.rho:.3g}; {loss}; {domain}; T = {config.T:,}"
