"""The baseline of the benchmarks: DC-DOGD as a plain NumPy loop over learners, which also scores them."""

import time

import numpy as np
from scipy import sparse

import dcoco

_ETA, _OFFSET, _GAMMA = 0.5, 200.0, 0.004
_MOST_DENSE_FEATURES = 10_000


def numpy_loop(problem: dcoco.Problem, signed: np.ndarray | sparse.csr_array) -> np.ndarray:
    """Each learner's average loss after each round, shape (T, n), from all rounds' rows y·a in sequence."""
    A = problem.network.matrix
    radius, n = problem.constants.R, problem.constants.n
    d = signed.shape[1]
    neighbours = [np.flatnonzero(row) for row in A]
    dropped = d - int(problem.compressor.derived(d)["k"])
    x, public = np.zeros((2, n, d))
    totals, average = np.zeros(n), np.empty((problem.T, n))
    for t in range(problem.T):
        examples = signed[t * n : (t + 1) * n]
        step = _ETA / np.sqrt(t + 1 + _OFFSET)
        for i in range(n):  # Each learner sends the top k entries of what its public copy lacks.
            gap = x[i] - public[i]
            largest = np.argpartition(np.abs(gap), dropped)[dropped:]
            public[i, largest] += gap[largest]
        for i in range(n):  # It is scored on all examples, gossips, descends on its own, and projects.
            margins = examples @ x[i]
            totals[i] += np.logaddexp(0, -margins).sum()
            x[i] += _GAMMA * (A[i, neighbours[i]] @ public[neighbours[i]] - public[i])
            length = step / (1 + np.exp(margins[i]))
            if isinstance(examples, np.ndarray):
                x[i] += length * examples[i]
            else:
                own = slice(*examples.indptr[i : i + 2])
                x[i, examples.indices[own]] += length * examples.data[own]
            norm = np.linalg.norm(x[i])
            if norm > radius:
                x[i] *= radius / norm
        average[t] = totals / ((t + 1) * n)
    return average


def _signed_rows(problem: dcoco.Problem) -> np.ndarray | sparse.csr_array:
    """Dense where that is quicker for the loop."""
    signed = problem.signed[problem.stream(0).rows(0, problem.T).ravel()]
    return signed.toarray() if signed.shape[1] <= _MOST_DENSE_FEATURES else signed


def loop_seconds(problem: dcoco.Problem) -> float:
    """The loop's CPU time for a round, once it has been seen to compute what dcoco does."""
    small = dcoco.Problem(dcoco.synthetic(), problem.network, T=50)  # Continuous data, which has no ties.
    expected = dcoco.simulate(small, dcoco.DCDOGD(scale=1.0, eta=_ETA, c=_OFFSET, gamma=_GAMMA))
    for rows in (_signed_rows(small), sparse.csr_array(_signed_rows(small))):
        np.testing.assert_allclose(numpy_loop(small, rows).max(axis=1), expected["avg_loss_worst"], 1e-9)
    signed = _signed_rows(problem)
    started = time.process_time()
    numpy_loop(problem, signed)
    return (time.process_time() - started) / problem.T
