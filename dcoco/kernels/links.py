"""A round on a graph that changes: who mixes with whom, and what that costs.

An arc is one direction of a link. `weights` has an entry for each arc, which is 0 if the arc is absent.
"""

from typing import Any

from dcoco.kernels.compiler import bare_kernel
from dcoco.support.arrays import Floats, Ints


@bare_kernel
def fill_pull(
    weights: Floats, starts: Ints, senders: Ints, given: Floats, rows: Ints, columns: Ints, values: Floats
) -> None:
    """Write A - I in CSR form into `rows`, `columns` and `values`. Each row ends in its diagonal.

    The arcs into learner i begin at starts[i]. `given` is zeros, for the weight that each sender gives away.
    """
    for arc in range(len(weights)):
        given[senders[arc]] += weights[arc]
    at = rows[0] = 0
    for i in range(len(given)):
        for arc in range(starts[i], starts[i + 1]):
            if weights[arc] > 0:
                columns[at], values[at] = senders[arc], weights[arc]
                at += 1
        columns[at], values[at] = i, -given[i]
        at += 1
        rows[i + 1] = at


@bare_kernel
def carry(weights: Floats, senders: Ints, sizes: Ints, missed: Ints, bits: Ints, messages: Ints) -> None:
    """Add messages of these `sizes` to each run's `bits` and `messages`, or to what an arc has `missed`."""
    for run in range(len(sizes)):
        for arc in range(len(weights)):
            size = sizes[run, senders[arc]]
            # Without a branch, as the processor cannot predict random links.
            carried = size if weights[arc] > 0 else 0
            bits[run] += carried
            messages[run] += carried > 0
            missed[run, arc] += size - carried


@bare_kernel
def catch_up(weights: Floats, missed: Ints, whole_copy: int, bits: Ints, messages: Ints) -> None:
    """Each present arc carries what it `missed`, or a `whole_copy` if that is smaller, as one message."""
    for run in range(len(missed)):
        for arc in range(len(weights)):
            due = missed[run, arc] if weights[arc] > 0 else 0
            bits[run] += min(due, whole_copy)
            messages[run] += due > 0
            missed[run, arc] -= due


@bare_kernel
def match_greedily(order: Ints, ends: Ints, is_taken: Any, is_chosen: Any) -> None:
    """Go through the links in this `order`, and choose each whose two `ends` are not yet taken."""
    for link in order:
        first, second = ends[link, 0], ends[link, 1]
        if not (is_taken[first] or is_taken[second]):
            is_taken[first] = is_taken[second] = is_chosen[link] = True
