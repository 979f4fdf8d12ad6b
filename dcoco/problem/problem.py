"""Everything about an experiment but the method and the seed."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcoco.problem.bounds import derive_bounds
from dcoco.problem.compressors import Compressor, TopK, variance_of
from dcoco.problem.delays import Delays
from dcoco.problem.domain_probes import require_valid
from dcoco.problem.domains import Ball, Domain, NormBall
from dcoco.problem.examples.arrays import dataset_from_arrays
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.stream import PARTITIONS, Stream, require_shardable
from dcoco.problem.examples.synthetic import Drifting
from dcoco.problem.losses import Logistic, Loss, l1_weight, target_of
from dcoco.problem.network import GraphFunction, Network
from dcoco.problem.objective import objective, objective_gradient
from dcoco.support.arrays import Floats, Ints
from dcoco.support.errors import InputError, instance_of, one_of, real_number, whole_number
from dcoco.support.limits import MAX_ROUNDS

_MOST_BATCH = 1_000_000


@dataclass(frozen=True)
class Constants:
    r"""The numbers that a method may know in advance, such as the number of rounds and the spectral gap.

    A method computes its theoretical step sizes from them. They are named by the paper's symbols.

    Attributes:
        n: The number of learners.
        d: The number of a decision's coordinates.
        T: The number of rounds.
        G: A bound on the norm of each loss's gradient in the decision set.
        M: A bound on the size of each loss in the decision set.
        alpha: The weight $\alpha$ of the $\ell_2$ penalty, which makes each loss $\alpha$-strongly convex.
        r: The decision set contains the Euclidean ball of this radius around the origin. It is 0 for a
            set that has no such ball.
        R: The decision set lies in the Euclidean ball of this radius around the origin.
        omega: The compressor's $\omega$, with $E\|Q(x) - x\|^2 \le (1 - \omega) \|x\|^2$.
        rho: The spectral gap of the gossip matrix. See `Network` for this and the next three.
        beta: $\|I - A\|_2$ for the gossip matrix $A$.
        sigma2: The second largest singular value of the gossip matrix.
        lambda_min: The least eigenvalue of the gossip matrix.
        epsilon: The exploration radius, for a bandit method.
        directed: Whether some link carries messages one way only.
        doubly_stochastic: Whether both the rows and the columns of the gossip matrix sum to 1.
        up: The probability that a link works in a round.
        batch: How many examples a learner meets in a round.
        delay: The longest wait for feedback, in rounds.
        bounded: Whether the decision set is bounded. If not, $R$ only bounds the comparator of regret.
        G0: $G$ at the origin, where neither the decision set nor a penalty enters.
        M0: $M$ at the origin.
        typical_omega: The compressor's $\omega$ on a vector with no large entries.
        l1: The weight $\lambda$ of the penalty $\lambda \|x\|_1$. It adds $\lambda \sqrt d$ to $G$.
        variance: An unbiased compressor's $C$, with $E\|Q(x) - x\|^2 \le C \|x\|^2$. It is 0 without
            compression, and None for a biased compressor.
        has_vertex: Whether `Game.vertex` works in this decision set, as projection-free methods need.
        schedule: How the graph changes from round to round. It is "static" if it does not, whether or not
            links fail. The other values are "cycle" (also for a list of graphs), "matching", "one_peer" and
            "function".

    Examples:
        >>> import dcoco, networkx as nx
        >>> data = dcoco.synthetic(rows=100, features=4)
        >>> c = dcoco.Problem(data, nx.cycle_graph(5), domain=dcoco.Box(1)).constants
        >>> c.n, c.d, c.r, c.R
        (5, 4, 1.0, 2.0)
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
    epsilon: float = 0.0
    directed: bool = False
    doubly_stochastic: bool = True
    up: float = 1.0
    batch: int = 1
    delay: int = 0
    bounded: bool = True
    G0: float = 0.0
    M0: float = 0.0
    typical_omega: float = 1.0
    l1: float = 0.0
    variance: float | None = None
    has_vertex: bool = True
    schedule: str = "static"


class Problem:
    """Everything about a run except the method and the random seed.

    It holds the data, the network, the compressor, the loss and the decision set. Pass it to `simulate`,
    `tune` or `compare_methods`.

    Args:
        data: A `Dataset`, a pair (features, labels) of NumPy or SciPy arrays, or a `Drifting` stream.
        graph: A `Network`, or anything that `Network` takes, such as a NetworkX graph or a gossip matrix.
        compressor: The `Compressor` of the messages. The default is `TopK(0.1)`.
        loss: The `Loss`. The default is `Logistic()`, with no penalty.
        domain: The decision set, a `Domain`. The default is `Ball(10)`.
        T: The number of rounds.
        partition: How the examples are divided among the learners. With "iid" all draw from the shuffled
            data, and with "ordered" from the data in its own order. With the others each learner has a
            part of its own: a random one with "shards", a part of the data sorted by label with "label",
            and a random mix of the classes with "dirichlet".
        concentration: For "dirichlet". The smaller it is, the more each learner sees of one class.
        batch: How many examples a learner meets in a round. Its loss is their mean.
        delay: The feedback on round t is returned when round t + delay is played. An array of whole
            numbers, of shape (T, n), gives each round and learner its own delay.
        random_delay: Draw each round's and learner's delay uniformly from 0 to `delay`, by the run's seed.

    Attributes:
        data: The `Dataset`, with the labels that the loss takes.
        network: The `Network`.
        constants: What a method may know in advance. See `Constants`.

    Examples:
        >>> import dcoco, networkx as nx, numpy as np
        >>> data = dcoco.synthetic(rows=100, features=4)
        >>> problem = dcoco.Problem(data, nx.cycle_graph(5), loss=dcoco.Hinge(l1=0.01), T=50)
        >>> problem.objective(np.zeros((2, 4)))
        array([1., 1.])
    """

    def __init__(
        self,
        data: Dataset | tuple[Any, Any] | Drifting,
        graph: Network | nx.Graph | Floats | Sequence[nx.Graph | Floats] | GraphFunction,
        *,
        compressor: Compressor | None = None,
        loss: Loss | None = None,
        domain: Domain | None = None,
        T: int = 10_000,
        partition: str = "iid",
        concentration: float = 1.0,
        batch: int = 1,
        delay: int | ArrayLike = 0,
        random_delay: bool = False,
    ) -> None:
        self.network = graph if isinstance(graph, Network) else Network(graph)
        self.compressor: Compressor = instance_of("compressor", compressor or TopK(), Compressor)
        self.loss: Loss = instance_of("loss", loss or Logistic(), Loss)
        self.T = whole_number("T", T, most=MAX_ROUNDS)
        self.partition = one_of("dataset.partition", partition, PARTITIONS)
        self.concentration = real_number("dataset.concentration", concentration)
        self.batch = whole_number("batch", batch, most=_MOST_BATCH)
        self._delays = Delays.checked(delay, random_delay, self.T, self.network.n)
        self.delay, self.random_delay = self._delays.largest, self._delays.random
        self.loss._require_elementwise()
        self.drift = data if isinstance(data, Drifting) else None
        self._drawn: dict[int, Dataset] = {}
        if self.drift and partition not in ("iid", "ordered"):
            raise InputError(
                f"dataset.partition={partition} deals out a fixed table, and a drifting stream draws new "
                "examples in every round. Use dataset.partition=iid."
            )
        self.data = self.examples(0) if self.drift else _dataset(data, self.loss)
        _require_partition_fits(self.data, self.network.n, partition)
        self.domain = _fitted_domain(domain or Ball(), self.data)
        r, R = self.domain.radii(self.data.outputs * self.data.d)
        self._radii = float(r), float(R)
        self._bounds = derive_bounds(self.data, self.drift, self.loss, self.domain, R)
        self.constants = self._constants()

    def with_compressor(self, compressor: Compressor) -> "Problem":
        """A copy of this problem with another compressor."""
        other = copy.copy(self)
        other.compressor = instance_of("compressor", compressor, Compressor)
        other.constants = other._constants()
        return other

    def examples(self, seed: int) -> Dataset:
        """The examples of a run with this seed. They are `data`, unless the stream drifts."""
        if not self.drift:
            return self.data
        if seed not in self._drawn:
            # Each seed's examples are large, so only those of seed 0 and of this seed are kept.
            self._drawn = {0: self._drawn[0]} if self._drawn else {}
            self._drawn[seed] = self.drift.draw(
                self.T, self.network.n * self.batch, target_of(self.loss), seed
            )
        return self._drawn[seed]

    def stream(self, seed: int) -> Stream:
        """Which example each learner meets in each round, for a run with this seed."""
        partition = "ordered" if self.drift else self.partition
        return Stream(self.data.labels, self.network.n, partition, self.concentration, seed, self.batch)

    def delays(self, seed: int) -> Ints | None:
        """The delay of each round and learner, of shape (T, n), or None if each is `constants.delay`."""
        return self._delays.of_seed(seed, self.T, self.network.n)

    @property
    def delay_checksum(self) -> str | None:
        """SHA-256 of the array that was given as `delay`, if its entries differ."""
        return self._delays.checksum

    def objective(self, x: ArrayLike, seed: int = 0) -> Floats:
        """$F(x)$: the mean loss over the whole data set, with the penalties.

        Args:
            x: Decisions, of shape (..., d).
            seed: It matters only for a drifting stream, whose examples it draws.

        Returns:
            Shape (...).
        """
        points = self._as_points(x)
        return objective(self.examples(seed), self.loss, points).reshape(np.shape(x)[:-1])

    def objective_gradient(self, x: ArrayLike, seed: int = 0) -> Floats:
        r"""$\nabla F(x)$, in the shape of `x`. The ℓ1 term adds $\lambda$ sign$(x)$, with sign(0) = 0."""
        points = self._as_points(x)
        return objective_gradient(self.examples(seed), self.loss, points).reshape(np.shape(x))

    @cached_property
    def start(self) -> Floats:
        """The point of the decision set nearest to the origin, of shape (d,). It is 0 for a built-in set."""
        return self.domain.nearest(np.zeros(self.constants.d))

    @property
    def signed(self) -> sparse.csr_array:
        """The rows y·a of binary data, whose product with a decision is its margin."""
        return self.data.signed()

    @cached_property
    def zero_loss(self) -> float:
        """The mean loss, over the data, of always playing zero."""
        data = self.data
        scores = np.zeros((data.size, data.outputs) if data.target == "classes" else data.size)
        return float(self.loss.values_at(scores, data.labels).mean())

    @property
    def data_bounds(self) -> tuple[float, float]:
        """G and M as the data gives them, whatever `loss.G` and `loss.M` say."""
        return self._bounds.G, self._bounds.M

    def _as_points(self, x: ArrayLike) -> Floats:
        points, d = np.asarray(x, dtype=float), self.constants.d
        if points.shape[-1:] != (d,):
            raise InputError(f"x has the shape {points.shape}. Give decisions along its last axis, of {d}.")
        return np.ascontiguousarray(points.reshape(-1, d))

    def _constants(self) -> Constants:
        network, d = self.network, self.data.outputs * self.data.d
        r, R = self._radii
        return Constants(
            n=network.n,
            d=d,
            T=self.T,
            G=real_number("loss.G", self.loss.G or self._bounds.G),
            M=real_number("loss.M", self.loss.M or self._bounds.M),
            alpha=self.loss.alpha,
            r=r,
            R=R,
            omega=real_number("compressor.contraction(d)", self.compressor.contraction(d), most=1),
            rho=network.rho,
            beta=network.beta,
            sigma2=network.sigma2,
            lambda_min=network.lambda_min,
            directed=network.directed,
            doubly_stochastic=network.doubly_stochastic,
            up=network.up,
            batch=self.batch,
            delay=self.delay,
            bounded=self.domain.bounded,
            G0=self._bounds.G0,
            M0=self._bounds.M0,
            typical_omega=self.compressor.typical_contraction(d),
            l1=l1_weight(self.loss),
            variance=variance_of(self.compressor, d),
            schedule=network.schedule,
            has_vertex=self.domain.has_vertex,
        )


def _require_partition_fits(data: Dataset, n: int, partition: str) -> None:
    if partition == "dirichlet" and data.target == "real":
        raise InputError(
            "dataset.partition=dirichlet draws each learner's shares of the classes, and real targets "
            "have none. Use dataset.partition=label, which gives each a range of targets."
        )
    require_shardable(data.labels, n, partition)


def _fitted_domain(domain: object, data: Dataset) -> Domain:
    """The decision set for decisions of this data's shape. A user's own set is checked first."""
    fitted: Domain = instance_of("domain", domain, Domain).with_rows(data.outputs)
    if not isinstance(fitted, NormBall):
        require_valid(fitted, data.outputs * data.d)
    return fitted


def _dataset(data: object, loss: Loss) -> Dataset:
    """The data, with the labels that the loss takes. Binary ones can serve as numbers or as two classes."""
    target = target_of(loss)
    if isinstance(data, tuple) and len(data) == 2:
        data = dataset_from_arrays(*data, target=target)
    if not isinstance(data, Dataset):
        raise InputError("data must be a dcoco.Dataset, a pair (features, labels) or a dcoco.Drifting.")
    test = data.test
    if test and (test.d, test.target, test.classes) != (data.d, data.target, data.classes):
        raise InputError(f"The test data of {data.name} has other features or classes. Read both alike.")
    if data.target == target:
        return data
    if data.target != "binary":
        raise InputError(
            f"{type(loss).__name__} takes the target {target}, and dataset {data.name} was read with the "
            f"target {data.target}. Read it with target={target!r}, or choose another loss."
        )
    data = replace(data, target=target, test=_dataset(test, loss) if test else None)
    if target == "classes":
        return replace(data, labels=(data.labels + 1) / 2, classes=("-1", "1"))
    return data
