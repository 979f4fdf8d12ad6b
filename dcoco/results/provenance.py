"""What a result came from: its description, its key, its name and the versions that ran."""

import importlib.metadata
import platform
import re
from dataclasses import asdict, fields
from functools import cache

from dcoco.game.method import Method, Params
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.problem import Problem
from dcoco.results.fingerprint import fingerprint
from dcoco.results.hashing import NUMERICS, digest
from dcoco.results.identity import describe
from dcoco.results.metadata import (
    Component,
    DataInfo,
    DatasetConfig,
    Derived,
    GraphConfig,
    Metadata,
    NetworkInfo,
    ResultConfig,
)
from dcoco.results.metric import metric_name
from dcoco.results.record import Json, plain
from dcoco.results.recording import Recording
from dcoco.support.version import version

LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "networkx", "pandas", "pyarrow", "threadpoolctl")
"""Those that can change a result: by their arithmetic, their random draws, or how they read a file."""

KEY_DIGITS_IN_NAME = 12
"""How much of its key a result's file or folder has in its name."""


@cache
def versions() -> dict[str, str | int]:
    found: dict[str, str | int] = {
        "numerics": NUMERICS,
        "python": platform.python_version(),
        "dcoco": version(),
    }
    for name in LIBRARIES:
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "unknown"
    return found


def provenance(
    problem: Problem,
    method: Method,
    params: Params,
    given: Json | None,
    *,
    recording: Recording,
    seed: int | None = None,
    sweep: Json | None = None,
) -> Metadata:
    """The metadata of a run with this `seed`, or of a grid with this `sweep`, before it is played.

    Args:
        params: The method's values in use.
        given: The command line's config. It is recorded, but only what it built goes into the key,
            so the key does not change with folders or with the order of options.
        sweep: All of the sweep's plan that decides its result.
    """
    config, metrics = _config(problem, method, recording, seed, sweep), _metrics(recording)
    data, network = problem.data, problem.network
    return Metadata(
        kind="run" if sweep is None else "grid",
        format=_oldest_format(config, recording),
        key=_key(problem, config, metrics),
        label=method.title(),
        config=_with_given(config, given or {}),
        params=_derived(problem, params),
        data=_data_info(data),
        network=NetworkInfo(name=network.name, checksum=network.checksum),
        versions=versions(),
        metrics=metrics,
    )


def _key(problem: Problem, config: ResultConfig, metrics: list[Component]) -> str:
    data = problem.data
    parts = [config, data.checksum, data.synthetic, problem.network.checksum, NUMERICS, *data.classes]
    if data.test:
        parts.append(data.test.checksum)
    return digest([*parts, *metrics])


def _config(
    problem: Problem, method: Method, recording: Recording, seed: int | None, sweep: Json | None
) -> ResultConfig:
    """What decides the result, and nothing else."""
    network = problem.network
    dataset: Json = {"name": problem.data.name, "partition": problem.partition}
    if problem.drift:
        dataset |= asdict(problem.drift)
    if problem.partition == "dirichlet":
        dataset["concentration"] = problem.concentration
    graph = network.described()
    if network.function is not None:  # The checksum covers only its first rounds.
        graph["fingerprint"] = fingerprint(type(network), network.function)
    return ResultConfig(
        algorithm=Component.from_dict(describe(method)),
        compressor=Component.from_dict(describe(problem.compressor)),
        loss=Component.from_dict(describe(problem.loss)),
        domain=Component.from_dict(describe(problem.domain)),
        dataset=DatasetConfig.from_dict(plain(dataset)),
        graph=GraphConfig.from_dict(plain(graph)),
        T=problem.T,
        batch=problem.batch,
        delay=problem.delay,
        random_delay=problem.random_delay,
        delay_checksum=problem.delay_checksum,
        seed=seed,
        per_learner=recording.per_learner,
        checkpoints=plain(recording.checkpoints) if recording.has_checkpoints else None,
        at_bits=recording.at_bits if recording.has_checkpoints else None,
        decisions=recording.decisions,
        regret=recording.regret,
        sweep=plain(sweep),
    )


def _metrics(recording: Recording) -> list[Component]:
    described = []
    for metric in recording.added_metrics:
        settings = {} if isinstance(metric, str) else describe(metric)
        described.append(Component.from_dict(settings | {"name": metric_name(metric)}))
    return described


def _oldest_format(config: ResultConfig, recording: Recording) -> int:
    """The oldest file format that can hold the result.

    It is 1, unless a reader of format 1 would call the file damaged, or would overlook that the delays or the
    graph vary.
    """
    looks_damaged = (
        recording.has_checkpoints or not recording.regret or "radius" not in config.domain.settings
    )
    game_varies = config.random_delay or config.delay_checksum or config.graph.schedule != "static"
    return 2 if looks_damaged or game_varies else 1


def _with_given(config: ResultConfig, given: Json) -> ResultConfig:
    """The config with the command line's further keys, and its names for a user's components."""
    merged = config.as_dict()
    for key, value in plain(given).items():
        built = merged.setdefault(key, value)
        if isinstance(value, dict) and isinstance(built, dict):
            merged[key] = {**value, **built, "name": value.get("name") or built.get("name")}
    for group in config.components:
        merged[group]["name"] = str(merged[group]["name"])  # YAML reads some names as numbers.
    return ResultConfig.from_dict(merged)


def _derived(problem: Problem, params: Params) -> Derived:
    constants = asdict(problem.constants)
    derived = {field.name: constants[field.name] for field in fields(Derived) if field.name in constants}
    derived |= {"edges": problem.network.edges, "optimum": None, "optimum_gap": None}
    if problem.drift:
        derived["path_length"] = problem.drift.path_length
    in_use = {"compressor": problem.compressor.derived(problem.constants.d), "algorithm": params}
    for group, values in in_use.items():
        for name, value in values.items():
            # A user's `beta` must not replace the gossip matrix's.
            derived[f"{group}.{name}" if name in derived else name] = value
    return Derived.from_dict(plain(derived))


def _data_info(data: Dataset) -> DataInfo:
    return DataInfo(
        name=data.name,
        synthetic=data.synthetic,
        rows=data.size,
        checksum=data.checksum,
        file_sha256=data.file_sha256,
        notes=list(data.notes),
        target=data.target,
        classes=list(data.classes),
        preparation=list(data.preparation),
        test=_data_info(data.test) if data.test else None,
    )


def slug(*words: object) -> str:
    """Words as part of a file's name. Nothing is ever read back from a name."""
    return "-".join(map(_safe_word, words))


def _safe_word(word: object) -> str:
    letters = re.sub(r"[^\w.]+", "_", str(word)).strip("._")
    return letters.encode()[:36].decode(errors="ignore")  # File systems limit a name's bytes.


def result_name(metadata: Metadata, last: str) -> str:
    """A readable name for a result's file or folder, which ends in `last` and the start of the key."""
    config = metadata.config
    words = config.algorithm.name, metadata.data.name, f"n{config.graph.n}", config.compressor.name
    return slug(*words, last, metadata.key[:KEY_DIGITS_IN_NAME])
