"""The losses, mistakes and gradients of LANES points, in one pass over a whole sparse data set."""

from functools import cache
from typing import Any

import numpy as np

from dcoco.kernels.compiler import bare_kernel
from dcoco.kernels.elementary import log
from dcoco.kernels.formulas import ScalarLoss
from dcoco.kernels.memory import load, store
from dcoco.kernels.scoring import score_of
from dcoco.kernels.simd import LANES, full, lanewise, multiply_add, where_less
from dcoco.support.arrays import Floats

# The scores of so many rows fit the fastest cache, and a product of so many numbers in [1, 2] is finite.
ROWS_AT_ONCE = 128


@cache
def totals_kernel(loss: ScalarLoss) -> Any:
    """The kernel for a loss of one score. Its arguments are:

    - tile: the points, transposed, so that coordinate j of point p is at LANES·j + p;
    - starts, columns, values, labels: the examples, in CSR form;
    - losses, mistakes: filled with each point's total over the examples. `losses` may be empty;
    - gradients: laid out like `tile`. The total gradients are added to it, unless it is empty;
    - room: for ROWS_AT_ONCE vectors.
    """
    has_logarithm = loss.excess is not None
    fit_of, term, slope = lanewise(loss.fit), lanewise(loss.term), lanewise(loss.slope_in_score)
    excess = lanewise(loss.excess or loss.term)

    def whole_data_totals(
        tile: Floats,
        starts: Any,
        columns: Any,
        values: Floats,
        labels: Floats,
        losses: Floats,
        mistakes: Floats,
        gradients: Floats,
        room: Floats,
    ) -> None:
        total = wrong = full(0.0)
        for first in range(0, len(labels), ROWS_AT_ONCE):
            # Short loops, one after the other, let the processor work on several rows at once.
            count = min(ROWS_AT_ONCE, len(labels) - first)
            for j in range(count):
                score = score_of(full(0.0), tile, 0, first + j, starts, columns, values)
                store(room, j * LANES, fit_of(score, labels[first + j]))

            for j in range(count):
                wrong = wrong + where_less(0.0, load(room, j * LANES), 0.0, 1.0)
            if len(losses):
                terms, product = full(0.0), full(1.0)
                for j in range(count):
                    fit = load(room, j * LANES)
                    terms = terms + term(fit)
                    if has_logarithm:
                        product = multiply_add(product, excess(fit), product)
                total = total + (terms + log(product))

            if len(gradients):
                for j in range(count):
                    store(room, j * LANES, slope(load(room, j * LANES), labels[first + j]) + full(0.0))
                for j in range(count):
                    weight, row = load(room, j * LANES), first + j
                    for entry in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
                        at = columns[entry] * LANES
                        store(gradients, at, multiply_add(values[entry], weight, load(gradients, at)))
        store(mistakes, 0, wrong)
        if len(losses):
            store(losses, 0, total)

    return bare_kernel(whole_data_totals, variant=loss.name)
