"""The small synthetic problems on which components are tried."""

from dataclasses import dataclass, field, replace
from functools import cache

import networkx as nx
import numpy as np

from dcoco.problem.compressors import Compressor, RandK, TopK
from dcoco.problem.domains import Ball, Domain
from dcoco.problem.examples.arrays import dataset_from_arrays
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.graphs import gnm
from dcoco.problem.losses import Logistic
from dcoco.problem.network import Network
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats

FEATURES = 7


@cache
def small_data() -> Dataset:
    """Half of the features are zero, because where a gradient is zero is information too."""
    rng = np.random.default_rng(0)
    rows = 200
    shape = rows, FEATURES
    features = np.where(rng.random(shape) < 0.5, rng.normal(0.5, 0.4, shape), 0.0)
    is_positive = np.arange(rows) % 10 > 0  # Nine labels in ten.
    return dataset_from_arrays(features, is_positive, synthetic=True)


@cache
def small_network() -> Network:
    """Five learners, each of whom has one that is not its neighbour."""
    return Network(gnm(5, 6))


@dataclass(frozen=True, kw_only=True)
class LopsidedBox(Domain):
    """The cube from -size to 2·size. It stands for a user's set, which need not be symmetric."""

    size: float

    def project(self, x: Floats) -> Floats:
        return np.clip(x, -self.size, 2 * self.size)

    def radii(self, d: int) -> tuple[float, float]:
        return self.size, 2 * self.size * d**0.5

    def vertex(self, q: Floats) -> Floats:
        return np.where(q > 0, -self.size, 2 * self.size)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One kind of problem on which a method is checked. `problem` adds the number of rounds.

    Attributes:
        description: How a message names it, as the start of a sentence.
    """

    description: str
    domain: Domain = field(default_factory=Ball)
    network: Network = field(default_factory=small_network)
    compressor: Compressor = field(default_factory=lambda: TopK(0.4))
    alpha: float = 0.0
    l1: float = 0.0
    batch: int = 1
    delay: int = 0

    def problem(self, T: int) -> Problem:
        return Problem(
            small_data(),
            self.network,
            compressor=self.compressor,
            loss=Logistic(alpha=self.alpha, l1=self.l1),
            domain=self.domain,
            T=T,
            batch=self.batch,
            delay=self.delay,
            random_delay=self.delay > 0,
        )


def variations(plain: Scenario, small_radius: float) -> list[Scenario]:
    """Scenarios that each differ from `plain` in one thing, which a method's code may branch on."""
    graph = gnm(5, 6)
    one_way_ring = nx.cycle_graph(5, nx.DiGraph)
    unbalanced = nx.DiGraph([*one_way_ring.edges, (0, 2)])
    return [
        replace(plain, description="With an ℓ1 term", l1=0.02),
        replace(plain, description="With delayed feedback", delay=3),
        replace(plain, description="With mini-batches", batch=3),
        replace(plain, description="With an unbiased compressor", compressor=RandK(0.6, unbiased=True)),
        replace(plain, description="On a user's decision set", domain=LopsidedBox(size=small_radius)),
        replace(plain, description="With failing links", network=Network(graph, up=0.7)),
        replace(plain, description="On a graph that changes", network=Network(graph, schedule="cycle")),
        replace(plain, description="On a one-way ring", network=Network(one_way_ring)),
        replace(plain, description="On unbalanced one-way links", network=Network(unbalanced)),
    ]
