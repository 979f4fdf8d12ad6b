import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import dcoco

DATA = dcoco.synthetic(rows=20, features=3)


def problem_with(T=4, **options):
    return dcoco.Problem(DATA, nx.cycle_graph(3), T=T, **options)


def test_random_delays_are_uniform_and_follow_the_seed():
    problem = problem_with(T=2000, delay=4, random_delay=True)
    delays = problem.delays(0)
    assert delays.shape == (2000, 3)
    assert (delays.min(), delays.max(), problem.constants.delay) == (0, 4, 4)
    assert chisquare(np.bincount(delays.ravel())).pvalue > 0.01
    np.testing.assert_array_equal(problem.delays(0), delays)
    assert (problem.delays(1) != delays).any()


def test_a_table_of_delays_is_copied():
    table = np.arange(12).reshape(4, 3)
    problem = problem_with(delay=table)
    table[:] = 0
    assert problem.delays(5).tolist() == np.arange(12).reshape(4, 3).tolist()
    assert problem.delay == problem.constants.delay == 11
    assert problem.delay_checksum != problem_with(delay=problem.delays(0)[::-1]).delay_checksum


@pytest.mark.parametrize("options", [{"delay": 2}, {"delay": np.full((4, 3), 2.0)}, {"random_delay": True}])
def test_equal_delays_need_no_table(options):
    problem = problem_with(**options)
    assert (problem.delays(0), problem.delay_checksum, problem.random_delay) == (None, None, False)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delay": [1, 2, 3]}, r"shape \(T, n\) = \(4, 3\)"),
        ({"delay": [[1], [1, 2]]}, "different lengths"),
        ({"delay": np.full((4, 3), 0.5)}, "not a whole number"),
        ({"delay": np.full((4, 3), "1")}, "not a whole number"),
        ({"delay": np.full((4, 3), np.inf)}, "delay=inf is not valid"),
        ({"delay": -np.eye(4, 3)}, "at least 0"),
        ({"delay": np.eye(4, 3), "random_delay": True}, "one whole number"),
        ({"delay": 2, "random_delay": "no"}, "true or false"),
    ],
)
def test_bad_delays_are_refused(options, cause):
    with pytest.raises(dcoco.InputError, match=cause):
        problem_with(**options)
