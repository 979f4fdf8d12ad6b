"""Which example each learner meets in each round."""

import numpy as np

from dcoco.support.arrays import Floats, Ints
from dcoco.support.errors import InputError
from dcoco.support.randomness import generator

_SHARDED = ("shards", "label", "dirichlet")
PARTITIONS = ("iid", "ordered", *_SHARDED)


class Stream:
    """Row numbers for n learners, worked out on demand so that memory does not grow with T.

    Under `iid` and `ordered` the learners take turns at one sequence of all the examples. Under the other
    partitions each cycles through a shard of its own. Each takes `batch` examples a round.
    """

    def __init__(
        self, labels: Floats, n: int, partition: str, concentration: float, seed: int, batch: int = 1
    ) -> None:
        require_shardable(labels, n, partition)
        self._n, self._size, self._batch = n, len(labels), batch
        self._shard_sizes: Ints | None = None
        rng = generator(seed, "data")
        self._order = np.arange(self._size) if partition == "ordered" else rng.permutation(self._size)
        if partition == "shards":
            self._shard_sizes = np.full(n, self._size // n)
            self._order = self._order[: self._shard_sizes.sum()]
        elif partition in _SHARDED:
            by_label = self._order[np.argsort(labels[self._order], kind="stable")]
            if partition == "label":
                shards = np.array_split(by_label, n)
            else:
                shards = _dirichlet_shards(by_label, labels, n, concentration, rng)
            self._order = np.concatenate([rng.permutation(shard) for shard in shards])
            self._shard_sizes = np.array([len(shard) for shard in shards])

    def rows(self, start: int, stop: int) -> Ints:
        """The rows of rounds start + 1 to stop, with shape (rounds, learners·batch), learner by learner."""
        rounds, width = np.arange(start, stop)[:, None], self._n * self._batch
        if self._shard_sizes is None:
            return self._order[(rounds * width + np.arange(width)) % self._size]
        learner, place_in_batch = np.divmod(np.arange(width), self._batch)
        sizes = self._shard_sizes[learner]
        starts = np.cumsum(self._shard_sizes)[learner] - sizes
        return self._order[starts + (rounds * self._batch + place_in_batch) % sizes]

    def counts(self, T: int) -> Ints:
        """How often each row comes up in T rounds."""
        if self._shard_sizes is None:
            visits = _cyclic_counts(T * self._batch * self._n, self._size)
        else:
            visits = np.concatenate([_cyclic_counts(T * self._batch, size) for size in self._shard_sizes])
        return np.bincount(self._order, visits, self._size).astype(np.int64)


def require_shardable(labels: Floats, n: int, partition: str) -> None:
    if partition in _SHARDED and len(labels) < n:
        raise InputError(
            f"dataset.partition={partition} gives each of the {n} learners its own examples, and there are "
            f"only {len(labels)}. Lower graph.n, or use dataset.partition=iid."
        )


def _cyclic_counts(draws: int, size: int) -> Ints:
    """How often each of `size` items comes up in so many draws that go round them in order."""
    laps, rest = divmod(draws, size)
    counts = np.full(size, laps, np.int64)
    counts[:rest] += 1
    return counts


def _dirichlet_shards(
    by_label: Ints, labels: Floats, n: int, concentration: float, rng: np.random.Generator
) -> list[Ints]:
    """Equal shards with class shares from Dirichlet(concentration × the data's class shares).

    Each class is dealt out cyclically, so an example is used twice only once its class has run out.
    """
    _, sizes = np.unique(labels, return_counts=True)
    shares = rng.dirichlet(concentration * sizes / len(labels), n)
    shard_size = len(labels) // n
    bounds = np.rint(np.cumsum(shares, axis=1) * shard_size).astype(np.int64)
    quotas = np.diff(bounds, axis=1, prepend=0)  # How many of each class each learner gets.
    members_by_class = np.split(by_label, np.cumsum(sizes)[:-1])
    parts_by_class = [
        np.split(np.resize(members, quota.sum()), np.cumsum(quota)[:-1])
        for members, quota in zip(members_by_class, quotas.T, strict=True)
    ]
    return [np.concatenate(parts) for parts in zip(*parts_by_class, strict=True)]
