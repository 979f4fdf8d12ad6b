"""How many rounds each learner waits for its feedback."""

import hashlib
from dataclasses import dataclass

import numpy as np

from dcoco.support.arrays import Ints
from dcoco.support.errors import InputError, flag, whole_number
from dcoco.support.limits import MAX_ROUNDS, require_memory
from dcoco.support.randomness import generator


@dataclass(frozen=True, eq=False)
class Delays:
    """One delay for all, a random one for each round and learner, or a user's table of them.

    Attributes:
        largest: No delay is longer.
        random: Whether each is drawn uniformly from 0 to `largest`.
        table: The user's delays, of shape (T, n), if they are not all equal.
    """

    largest: int
    random: bool = False
    table: Ints | None = None

    @classmethod
    def checked(cls, delay: object, random: object, T: int, n: int) -> "Delays":
        """From the arguments `delay` and `random_delay` of a `Problem`."""
        is_random = flag("random_delay", random)
        if not isinstance(delay, list | tuple) and np.ndim(delay) == 0:  # type: ignore[arg-type]
            largest = whole_number("delay", delay, least=0, most=MAX_ROUNDS)
            return cls(largest, random=is_random and largest > 0)
        if is_random:
            raise InputError("random_delay draws each delay from 0 to delay. Give delay as one whole number.")
        table = _checked_table(delay, T, n)
        largest = int(table.max())
        return cls(largest, table=table if table.min() < largest else None)

    @property
    def checksum(self) -> str | None:
        """SHA-256 of the user's table, if there is one."""
        return None if self.table is None else hashlib.sha256(self.table.astype("<i8").data).hexdigest()

    def of_seed(self, seed: int, T: int, n: int) -> Ints | None:
        """The delay of each round and learner, or None if each is `largest`."""
        if not self.random:
            return self.table
        require_memory(8 * T * n, "A random delay for each round and learner", "Lower T or graph.n.")
        # A child of the data's generator has draws of its own, so the examples stay as they are.
        (rng,) = generator(seed, "data").spawn(1)
        return rng.integers(0, self.largest, size=(T, n), endpoint=True)


def _checked_table(delay: object, T: int, n: int) -> Ints:
    fix = f"Give one whole number, or an array of them of shape (T, n) = ({T}, {n})."
    try:
        table = np.asarray(delay)
    except ValueError:
        raise InputError(f"delay has rows of different lengths. {fix}") from None
    if table.shape != (T, n):
        raise InputError(f"delay has the shape {table.shape}. {fix}")
    if table.dtype.kind not in "iuf" or not (table == np.floor(table)).all():
        raise InputError(f"delay has an entry that is not a whole number. {fix}")
    for extreme in (table.min(), table.max()):
        whole_number("delay", extreme.item(), least=0, most=MAX_ROUNDS)
    table = table.astype(np.int64, order="C")
    table.flags.writeable = False
    return table
