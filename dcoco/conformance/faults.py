"""What the checks of all kinds of component share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dcoco.support.arrays import Floats


class Fault(NamedTuple):
    """A broken rule.

    Attributes:
        rule: What the component does wrong, as the end of the sentence "It …".
        advice: What was seen, and how to fix it.
        stops_some_runs: Whether the fault is only that a run on some problem would end in an error.
    """

    rule: str
    advice: str
    stops_some_runs: bool = False


Faults = Iterator[Fault]


def failure(where: str, error: Exception, fix: str) -> Fault:
    """The fault of a component that raised an error on a problem that it did not refuse."""
    cause = f"{type(error).__name__}: {error}".rstrip(". ")
    return Fault("fails in some runs", f"{where}, it raised {cause}. {fix}", stops_some_runs=True)


def same(first: Floats, second: Floats) -> bool:
    """Whether two arrays are equal but for rounding, which may differ with an array's shape."""
    if first.shape != second.shape:
        return False
    size = np.abs(first[np.isfinite(first)]).max(initial=0)
    return np.allclose(first, second, rtol=0, atol=1e-7 * size, equal_nan=True)
