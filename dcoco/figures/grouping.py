"""Which runs are seeds of one curve, which curves share a figure, and what to call them."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from dcoco.results.files import Metadata

if TYPE_CHECKING:
    from pandas import DataFrame

Facts = dict[str, Any]


def _group(config: Metadata, group: str) -> Facts:
    return {
        group if key == "name" else f"{group}.{key}": value
        for key, value in config[group].items()
        if key != "code"
    }


def setting(about: Metadata) -> Facts:
    """What decides the game. Only runs that share it can be compared."""
    config = about["config"]
    partition = config["dataset"]["partition"]
    return {
        "dataset": about["data"]["name"],
        "synthetic": about["data"]["synthetic"],
        "data checksum": about["data"]["checksum"][:8],
        "partition": partition,
        "concentration": config["dataset"]["concentration"] if partition == "dirichlet" else None,
        "graph": about["network"]["name"],
        "n": config["graph"]["n"],
        "weights": config["graph"]["weights"],
        "graph checksum": about["network"]["checksum"][:8],
        **_group(config, "loss"),
        **_group(config, "domain"),
        "T": config["T"],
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


def curve_labels(abouts: list[Metadata]) -> list[str]:
    """Each curve's method, and whatever tells it from the other curves."""
    facts, labels = [contender(about) for about in abouts], []
    for about, own in zip(abouts, facts, strict=True):
        details = []
        for key, value in own.items():
            # A parameter is compared among curves of the same method, or compressor, only.
            group = key.partition(".")[0]
            peers = [other for other in facts if group == key or other.get(group) == own.get(group)]
            if key != "algorithm" and value is not None and any(other.get(key) != value for other in peers):
                name = key.rpartition(".")[2]
                shown = f"{value:g}" if isinstance(value, float) else str(value)
                details.append(
                    shown
                    if key in ("compressor", "dataset", "graph", "loss", "domain")
                    else f"{name}={shown}"
                )
        labels.append(about["label"] + (f" ({', '.join(details)})" if details else ""))
    return labels


def data_title(about: Metadata) -> str:
    data = about["data"]
    if not data["synthetic"]:
        return str(data["name"])
    return "synthetic data" if data["name"] == "synthetic" else f"{data['name']} (synthetic data)"


def setting_title(about: Metadata) -> str:
    config, params = about["config"], about["params"]
    alpha = f" with α = {params['alpha']:g}" if params["alpha"] else ""
    return (
        f"{data_title(about)}, {config['dataset']['partition']}; {about['network']['name']} graph of "
        f"{params['n']} nodes, ρ = {params['rho']:.3g}; {config['loss']['name']} loss{alpha}; "
        f"{config['domain']['name']} of radius {config['domain']['radius']:g}; T = {config['T']:,}"
    )
