"""Which runs are seeds of one curve, which curves share a figure, and what to call them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dcoco.methods import METHODS
from dcoco.results.files import Metadata
from dcoco.results.identity import ADDED

if TYPE_CHECKING:
    from pandas import DataFrame

Facts = dict[str, Any]

_NAMED = ("algorithm", "compressor", "dataset", "partition", "graph", "loss", "domain")
# These mean little to a reader, and are shown only where nothing else tells two curves apart.
_LAST_RESORTS = ("algorithm", "data checksum", "graph checksum", "synthetic")
_USUAL = {"batch": 1, "delay": 0, "up": 1}


@dataclass(frozen=True)
class Curve:
    """Runs that differ only in their seed.

    Attributes:
        runs: One for each seed that did not diverge; there may be none.
        diverged: How many seeds did.
    """

    about: Metadata
    label: str
    runs: list["DataFrame"]
    diverged: int

    @property
    def method(self) -> str:
        """The method's title, such as DC-DOGD."""
        return self.about["label"]

    @property
    def is_synthetic(self) -> bool:
        return self.about["data"]["synthetic"]


def _group(config: Metadata, group: str) -> Facts:
    return {
        group if key == "name" else f"{group}.{key}": value
        for key, value in config[group].items()
        if key != "code" and (key, value) not in ADDED.items()
    }


def setting(about: Metadata) -> Facts:
    """What decides the game. Only runs that share it can be compared."""
    config = about["config"]
    partition = config["dataset"]["partition"]
    # These are left out where they change nothing, so that figures keep their names.
    changes = {"batch": config.get("batch"), "delay": config.get("delay"), "up": config["graph"].get("up")}
    changes = {key: value for key, value in changes.items() if value not in (None, _USUAL[key])}
    if "path_length" in config["dataset"]:
        changes |= {key: config["dataset"][key] for key in ("path_length", "jumps")}
    return {
        "dataset": about["data"]["name"],
        "synthetic": about["data"]["synthetic"],
        "data checksum": about["data"]["checksum"][:8],
        "partition": partition,
        "concentration": config["dataset"].get("concentration") if partition == "dirichlet" else None,
        "graph": about["network"]["name"],
        "n": config["graph"]["n"],
        "weights": config["graph"]["weights"],
        "graph checksum": about["network"]["checksum"][:8],
        **_group(config, "loss"),
        **_group(config, "domain"),
        "T": config["T"],
        **changes,
    }


def contender(about: Metadata) -> Facts:
    """What decides a curve: everything but the seed."""
    config = about["config"]
    numerics = {"numerics": about.get("versions", {}).get("numerics")}
    return {**_group(config, "algorithm"), **_group(config, "compressor"), **setting(about), **numerics}


def grouped(runs: Iterable["DataFrame"], facts: Callable[[Metadata], Facts]) -> list[list["DataFrame"]]:
    groups: dict[str, list[DataFrame]] = defaultdict(list)
    for run in runs:
        groups[json.dumps(facts(run.attrs), sort_keys=True)].append(run)
    return list(groups.values())


def curves_of(runs: Iterable["DataFrame"]) -> list[Curve]:
    """In the order of the methods, and of their parameters. A run that is there twice counts once."""
    groups = sorted(grouped(runs, contender), key=lambda group: _place(group[0].attrs))
    curves = []
    for group, label in zip(groups, _labels([group[0].attrs for group in groups]), strict=True):
        seeds = {run.attrs["config"]["seed"]: run for run in group}.values()
        healthy = [run for run in seeds if run.attrs["status"] == "ok"]
        curves.append(Curve(group[0].attrs, label, healthy, len(seeds) - len(healthy)))
    return curves


def _place(about: Metadata) -> tuple[int, list[tuple[float, str]]]:
    facts, names = contender(about), list(METHODS)
    values = [(value, "") if isinstance(value, int | float) else (0, str(value)) for value in facts.values()]
    return names.index(facts["algorithm"]) if facts["algorithm"] in names else len(names), values


def _labels(abouts: list[Metadata]) -> list[str]:
    """Each curve's method, and whatever tells it from the other curves."""
    facts = [contender(about) for about in abouts]

    def telling(place: int, peers: list[Facts], resorts: bool) -> list[str]:
        own = facts[place]
        keys = [key for key in own if (key.rpartition(".")[2] in _LAST_RESORTS) == resorts]
        return [_detail(key, own[key]) for key in keys if _differs(key, own, peers)]

    heads = [(about["label"], *telling(place, facts, False)) for place, about in enumerate(abouts)]
    labels = []
    for place, head in enumerate(heads):
        twins = [other for other, other_head in zip(facts, heads, strict=True) if other_head == head]
        name, details = head[0], [*head[1:], *telling(place, twins, True)]
        labels.append(f"{name} ({', '.join(details)})" if details else name)
    return labels


def _differs(key: str, own: Facts, peers: list[Facts]) -> bool:
    """A parameter is compared among curves of the same method, or compressor, only."""
    group = key.partition(".")[0]
    alike = [other for other in peers if group == key or other.get(group) == own.get(group)]
    return own[key] is not None and any(other.get(key) != own[key] for other in alike)


def code_name(fingerprint: str) -> str:
    return f"code {fingerprint[:6]}"


def _detail(key: str, value: object) -> str:
    name = key.rpartition(".")[2]
    if name == "fingerprint":
        return code_name(str(value))
    shown = f"{value:g}" if isinstance(value, float) else str(value)
    return shown if key in _NAMED else f"{name}={shown}"


def data_title(about: Metadata) -> str:
    data = about["data"]
    if not data["synthetic"]:
        return str(data["name"])
    return "synthetic data" if data["name"] == "synthetic" else f"{data['name']} (synthetic data)"


def compressor_title(about: Metadata) -> str:
    facts = _group(about["config"], "compressor")
    name, details = facts.pop("compressor"), [_detail(key, value) for key, value in facts.items()]
    return f"{name} ({', '.join(details)})" if details else str(name)


def setting_title(about: Metadata) -> str:
    facts = setting(about)
    graph = "graph" if facts["graph"] == "graph" else f"{facts['graph']} graph"
    domain = (
        "no projection"
        if facts["domain"] == "none"
        else f"{facts['domain']} of radius {facts['domain.radius']:g}"
    )

    def details(*keys: str) -> str:
        shown = [_detail(key, facts[key]) for key in keys if facts.get(key) not in (None, 0, "local_degree")]
        return f" ({', '.join(shown)})" if shown else ""

    stream = details("concentration", "path_length", "jumps", "batch", "delay")
    return (
        f"{data_title(about)}, {facts['partition']}{stream}; "
        f"{graph} of {facts['n']} nodes{details('weights', 'up')}, ρ = {about['params']['rho']:.3g}; "
        f"{facts['loss']} loss{details(*(key for key in facts if key.startswith('loss.')))}; "
        f"{domain}; T = {facts['T']:,}"
    )
