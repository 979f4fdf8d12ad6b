"""What a result says about itself. docs/reference/results-format.md describes the same keys for users.

`Metadata.from_dict(frame.attrs)` gives these types for a DataFrame, and `as_dict` goes the other way.
A field with a plain default is one that older files lack.
"""

# ruff: noqa: RUF009  (`optional` returns a dataclasses.field)
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dcoco.results.record import Json, Record, optional, optional_list


@dataclass(frozen=True, kw_only=True)
class Component(Record):
    """A method, compressor, loss, decision set or metric.

    Attributes:
        name: A built-in's config name, or a user's own name for it.
        code: Where the command line found a user's class, as in file.py:Class.
        fingerprint: A hash of a user's code. A built-in has none.
    """

    name: str
    code: str | None = optional()
    fingerprint: str | None = optional()

    @property
    def settings(self) -> Json:
        """Its fields as they were given, such as `omega` or `radius`."""
        return {key: value for key, value in self.other.items() if key != "code"}


@dataclass(frozen=True, kw_only=True)
class DatasetConfig(Record):
    """How examples reach the learners. `other` has the keys that say how the data was read or drawn.

    Attributes:
        concentration: It matters only if the partition is dirichlet.
        path_length, jumps: Those of a drifting stream.
    """

    partition: str
    name: str | None = None
    concentration: float | None = optional()
    path_length: float | None = optional()
    jumps: int | None = optional()


@dataclass(frozen=True, kw_only=True)
class GraphConfig(Record):
    """The network's keys. `other` has those of its kind of graph, and of its schedule."""

    name: str | None = None
    n: int
    weights: str
    up: float = optional(1.0)
    schedule: str = optional("static")


@dataclass(frozen=True, kw_only=True)
class ResultConfig(Record):
    """All that was asked for. `other` has the command line's keys that change no result, such as folders.

    Attributes:
        delay: The delay of every feedback, or the largest if they vary.
        random_delay: Whether each delay is drawn from 0 to `delay`.
        delay_checksum: That of the array of delays, if one was given.
        seed: A run's. A grid's seeds are in `sweep`.
        checkpoints: How many there are, or their rounds.
        at_bits: The budget whose last round is a further checkpoint.
        sweep: A sweep's plan, as `Plan.described` gives it.
    """

    algorithm: Component
    compressor: Component
    loss: Component
    domain: Component
    dataset: DatasetConfig
    graph: GraphConfig
    T: int
    batch: int = optional(1)
    delay: int = optional(0)
    random_delay: bool = optional(False)
    delay_checksum: str | None = optional()
    seed: int | None = optional()
    per_learner: bool = False
    checkpoints: int | list[int] | None = optional()
    at_bits: float | None = optional()
    decisions: bool = optional(False)
    regret: bool = optional(True)
    sweep: Json | None = optional()

    @property
    def components(self) -> dict[str, Component]:
        """By config group."""
        return {
            "algorithm": self.algorithm,
            "compressor": self.compressor,
            "loss": self.loss,
            "domain": self.domain,
        }


@dataclass(frozen=True, kw_only=True)
class Derived(Record):
    """The values in use. See `Constants` for the symbols. `other` has the compressor's and the method's.

    Attributes:
        edges: How many the graph has.
        optimum: The average loss of the best fixed decision. None in a grid, and with regret=false.
        optimum_gap: How far above the true least value `optimum` may lie, if that is known.
    """

    n: int
    d: int
    T: int
    G: float
    M: float
    alpha: float
    r: float
    R: float
    omega: float
    rho: float
    beta: float
    sigma2: float
    lambda_min: float
    edges: int
    optimum: float | None = None
    optimum_gap: float | None = None


@dataclass(frozen=True, kw_only=True)
class DataInfo(Record):
    """The examples. The fields are those of `Dataset`, and `rows` is its size."""

    name: str
    synthetic: bool
    rows: int
    checksum: str
    file_sha256: str | None = None
    notes: list[str] = field(default_factory=list)
    target: str = "binary"
    classes: list[str] = field(default_factory=list)
    preparation: list[str] = field(default_factory=list)
    test: "DataInfo | None" = None


@dataclass(frozen=True, kw_only=True)
class NetworkInfo(Record):
    """The network's name in figures, and the checksum of its gossip matrices."""

    name: str
    checksum: str


@dataclass(frozen=True, kw_only=True)
class HeldOutScores(Record):
    """How each learner's last decision does on the test data.

    Attributes:
        loss: None where it is not finite.
        error: The share of wrong predictions, unless the targets are real.
    """

    loss: list[float | None]
    error: list[float] | None = optional()

    def worst(self) -> dict[str, float]:
        """The worst learner's `test_loss` and, if there is one, `test_error`."""
        worst = {"test_loss": float(np.array(self.loss, float).max())}
        if self.error is not None:
            worst["test_error"] = max(self.error)
        return worst


@dataclass(frozen=True, kw_only=True)
class SweepOutcome(Record):
    """What a sweep found. A score is a mean of `sweep.metric`. `comparison.outcome.Outcome` adds more.

    Attributes:
        winner: Its value on each axis, or None if no point could win.
        avg_loss_worst: The winner's mean over the tuning seeds.
        edges: The axes on whose edge the winner lies.
        around: For each axis, the pairs [value, score] of the winner's neighbours.
        defaults: The score of the method's defaults, if they were tried.
    """

    winner: dict[str, Any] | None
    avg_loss_worst: float | None = None
    edges: list[str] = field(default_factory=list)
    around: dict[str, list[Any]] = field(default_factory=dict)
    defaults: float | None = None


@dataclass(frozen=True, kw_only=True)
class Metadata(Record):
    """The metadata of a run or of a sweep's grid.

    Attributes:
        kind: run or grid.
        format: The oldest file format that can hold the result.
        key: A hash of all that decides the result.
        label: The method's name in figures.
        versions: Of Python, dcoco and the libraries, by name. `numerics` is dcoco's `NUMERICS`.
        metrics: Those that were asked for. Each has a column of its name in a run.
        status: ok or diverged, once a run has been played.
        compressed: Whether a played run used its compressor. Older files do not say.
        test: A played run's scores, if there is test data.
        sweep: A played grid's outcome.
    """

    kind: str
    format: int
    key: str
    label: str
    config: ResultConfig
    params: Derived
    data: DataInfo
    network: NetworkInfo
    versions: dict[str, str | int] = field(default_factory=dict)
    metrics: list[Component] = optional_list()
    status: str | None = optional()
    compressed: bool | None = optional()
    test: HeldOutScores | None = optional()
    sweep: SweepOutcome | None = optional()

    @property
    def diverged(self) -> bool:
        return self.status == "diverged"
