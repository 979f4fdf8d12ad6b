"""Generated examples: for trying dcoco without a download, and for a stream whose truth moves."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dcoco.problem.examples.dataset import TARGETS, Dataset
from dcoco.problem.examples.labels import MOST_CLASSES
from dcoco.problem.examples.rows import index_type, is_better_dense
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError, one_of, real_number, whole_number
from dcoco.support.limits import MAX_FEATURES, require_memory

_NOTE = "The data is synthetic: generated examples, not a real data set."
_WEIGHTS_NORM = 8


def synthetic(
    rows: int = 20_000, features: int = 20, seed: int = 0, *, target: str = "binary", classes: int = 5
) -> Dataset:
    """Generate a random data set, for trying dcoco without a file or a download.

    Each example's features are a random unit vector. Its label comes from a linear model with random weights
    of norm 8, plus noise.

    Args:
        rows: The number of examples.
        features: The number of features.
        seed: The random seed of the examples and the weights.
        target: The kind of labels, which must suit the loss: "binary" for ±1, "classes" or "real".
        classes: The number of classes, if `target` is "classes".

    Returns:
        A `Dataset` with features of shape (rows, features) and labels of shape (rows,).

    Examples:
        >>> import dcoco
        >>> data = dcoco.synthetic(rows=100, features=3)
        >>> data.size, data.d, data.synthetic
        (100, 3, True)
    """
    rows = whole_number("dataset.rows", rows, least=2)
    d = whole_number("dataset.features", features, most=MAX_FEATURES)
    classes = whole_number("dataset.classes", classes, least=2, most=MOST_CLASSES)
    outputs = classes if one_of("target", target, TARGETS) == "classes" else 1
    require_memory(48 * rows * (d + outputs), "The synthetic data", "Lower dataset.rows or dataset.features.")
    rng = np.random.default_rng(whole_number("dataset.seed", seed, least=0))
    weights = rng.standard_normal((outputs, d))
    examples = _on_sphere(rng, rows, d)
    scores = np.einsum("kj,cj->kc", examples, weights) * (_WEIGHTS_NORM / np.linalg.norm(weights))
    return _labelled("synthetic", examples, scores, target, 1.0, rng)


@dataclass(frozen=True, kw_only=True)
class Drifting:
    r"""Synthetic data that changes over time, for studying dynamic regret. Pass it as a `Problem`'s data.

    The examples are as in `synthetic`, but the weights $\theta_t$ of the linear model move round a circle as
    the rounds go by. $\theta_t$ is called the *true parameter*. Each example is used once, and each run's
    seed draws new ones.

    Attributes:
        features: The number of features.
        path_length: The total distance $\sum_t \|\theta_{t+1} - \theta_t\|$ that it moves in the $T$ rounds.
        jumps: The number of equal, evenly spaced jumps in which it moves. With 0, it moves in every round.
        norm: The circle's radius, $\|\theta_t\|$.
        noise: A factor on the noise in the labels.
        classes: The number of classes, if the loss needs classes.
        seed: The random seed of the plane in which the circle lies.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.Drifting(path_length=30, jumps=3), nx.cycle_graph(5), T=100)
        >>> run = dcoco.simulate(problem, dcoco.DOGD())
        >>> run.attrs["params"]["path_length"], "dynamic_regret" in run
        (30.0, True)
    """

    features: int = 20
    path_length: float = 50.0
    jumps: int = 0
    norm: float = 8.0
    noise: float = 1.0
    classes: int = 5
    seed: int = 0

    def __post_init__(self) -> None:
        checked = {
            "features": whole_number("dataset.features", self.features, least=2, most=MAX_FEATURES),
            "path_length": real_number("dataset.path_length", self.path_length, zero=True),
            "jumps": whole_number("dataset.jumps", self.jumps, least=0),
            "norm": real_number("dataset.norm", self.norm, most=1e50),
            "noise": real_number("dataset.noise", self.noise, zero=True, most=1e50),
            "classes": whole_number("dataset.classes", self.classes, least=2, most=MOST_CLASSES),
            "seed": whole_number("dataset.seed", self.seed, least=0),
        }
        vars(self).update(checked)

    def path(self, T: int, target: str) -> tuple[Floats, Floats]:
        """The true parameter of every round, in two factors: θ_t = directions[t - 1] @ plane.

        Returns:
            `directions` has the cosine and sine of each round's angle, in the shape (T, 2). `plane` has two
            perpendicular radii of the circle, in the shape (2, rows of θ, features).
        """
        moves = self.jumps or T - 1
        if moves >= T:
            raise InputError(f"dataset.jumps={moves:,} do not fit between T={T:,} rounds. Use fewer.")
        longest = 2 * self.norm * moves  # Every move crosses the whole circle.
        if self.path_length > longest:
            raise InputError(
                f"dataset.path_length={self.path_length:g} is too long: the moves, {moves:,} on a circle of "
                f"radius {self.norm:g}, cover at most {longest:g}. Shorten it, or raise "
                f"{'dataset.jumps' if self.jumps else 'T'} or dataset.norm."
            )
        angle_of_move = 2 * math.asin(self.path_length / longest) if moves else 0.0
        moves_so_far = np.arange(T) * (moves + 1) // T
        angles = angle_of_move * moves_so_far
        size = self.features * self._outputs(target)
        first, second = _on_sphere(np.random.default_rng(self.seed), 2, size)
        second -= (first * second).sum() * first
        plane = self.norm * np.array([first, second / np.linalg.norm(second)])
        return np.column_stack([np.cos(angles), np.sin(angles)]), plane.reshape(2, -1, self.features)

    def samples(self, T: int, target: str) -> Floats:
        """θ_t as a decision, for up to 50 rounds spread over the path."""
        directions, plane = self.path(T, target)
        return directions[:: math.ceil(T / 50)] @ plane.reshape(2, -1)

    def true_scores(self, features: Floats | sparse.csr_array, T: int, target: str) -> Floats:
        """θ_t·a for the examples of T rounds, with a column for each row of θ."""
        directions, plane = self.path(T, target)
        directions = directions.repeat(features.shape[0] // T, axis=0)
        return directions[:, :1] * (features @ plane[0].T) + directions[:, 1:] * (features @ plane[1].T)

    def draw(self, T: int, each_round: int, target: str, seed: int) -> Dataset:
        """The examples of T rounds in their order, with `each_round` examples in a round."""
        width = self.features + self._outputs(target)
        require_memory(
            64 * T * each_round * width, "The drifting stream", "Lower T, graph.n, batch or dataset.features."
        )
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(seed,)))
        examples = _on_sphere(rng, T * each_round, self.features)
        scores = self.true_scores(_full_csr(examples), T, target)
        return _labelled("drifting", examples, scores, target, self.noise, rng)

    def _outputs(self, target: str) -> int:
        return self.classes if target == "classes" else 1


def _on_sphere(rng: np.random.Generator, rows: int, d: int) -> Floats:
    points = rng.standard_normal((rows, d))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points


def _full_csr(full: Floats) -> sparse.csr_array:
    """An array without zeros as a sparse one, in a tenth of the time that SciPy takes."""
    rows, d = full.shape
    index = index_type(full.size)
    parts = full.ravel(), np.tile(np.arange(d, dtype=index), rows), np.arange(rows + 1, dtype=index) * d
    return sparse.csr_array(parts, shape=full.shape)


def _labelled(
    name: str, examples: Floats, scores: Floats, target: str, noise: float, rng: np.random.Generator
) -> Dataset:
    """The examples with labels drawn from their true `scores`.

    With noise 1, the true parameter has the least expected logistic, softmax or squared loss.
    """
    names: tuple[str, ...] = ()
    if target == "classes":
        labels = (scores + noise * rng.gumbel(size=scores.shape)).argmax(axis=1).astype(float)
        names = tuple(map(str, range(scores.shape[1])))
    elif target == "real":
        labels = scores[:, 0] + noise * rng.uniform(-1, 1, len(scores))
    else:
        labels = np.where(scores[:, 0] + noise * rng.logistic(size=len(scores)) > 0, 1.0, -1.0)
    size, d = examples.shape
    rows = examples if is_better_dense(size, d, examples.size) else _full_csr(examples)
    return Dataset(name, rows, labels, synthetic=True, notes=(_NOTE,), target=target, classes=names)
