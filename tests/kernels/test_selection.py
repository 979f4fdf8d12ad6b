"""Each top-k kernel against a stable sort."""

import numpy as np
import pytest

from dcoco.kernels.selection import track_largest

GAPS = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "exact ties": lambda rng, shape: rng.integers(-2, 3, shape) * 1.0,
    "near ties": lambda rng, shape: rng.integers(1, 3, shape) * (1 + 1e-12 * rng.integers(0, 50, shape)),
    "mostly zero": lambda rng, shape: rng.standard_normal(shape) * (rng.random(shape) < 0.005),
    "all sizes": lambda rng, shape: 10.0 ** rng.uniform(-320, 300, shape),
    "falling": lambda rng, shape: np.broadcast_to(1 / np.arange(1, shape[-1] + 1), shape),
    "periodic": lambda rng, shape: rng.random(shape) + (np.arange(shape[-1]) % 64 == 0),
    "zero": lambda rng, shape: np.zeros(shape),
}


@pytest.mark.parametrize("kind", GAPS)
@pytest.mark.parametrize(
    ("d", "k"),
    [(7, 2), (123, 12), (300, 3), (70, 17), (999, 99), (40, 40), (513, 1), (2000, 20), (5003, 150)],
)
def test_the_largest_gaps_are_sent_and_the_earlier_wins_a_tie(d, k, kind):
    rng = np.random.default_rng(d)
    for shape in (2, 9, d), (1, 3, d):  # The second call meets the first one's scratch arrays.
        estimate = rng.integers(-1, 2, shape) * (kind == "normal") * 1.0
        target = estimate + GAPS[kind](rng, shape)
        gaps, expected = target - estimate, estimate.copy()
        for row in np.ndindex(shape[:2]):
            largest = np.argsort(-np.abs(gaps[row]), kind="stable")[:k]
            expected[row][largest] += gaps[row][largest]
        track_largest(target, estimate, k)
        np.testing.assert_array_equal(estimate, expected)


@pytest.mark.parametrize(("d", "k"), [(123, 12), (999, 99), (2000, 20)])
def test_a_run_that_is_no_number_leaves_the_others_alone(d, k):
    target = np.random.default_rng(0).standard_normal((3, 3, d))
    target[0], target[1, :, ::2] = np.nan, np.inf
    together, alone = np.zeros_like(target), np.zeros((1, 3, d))
    track_largest(target, together, k)
    track_largest(target[2:], alone, k)
    np.testing.assert_array_equal(together[2:], alone)
