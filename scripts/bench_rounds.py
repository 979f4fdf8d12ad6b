"""Times the rounds of a lone run, for `bench.py`: python bench_rounds.py [limits]. It prints JSON.

With `limits` it adds the NumPy loop, and the time that memory bandwidth allows. Without, it must also run on
the last release's code.
"""

import json
import sys
import time
import timeit
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from bench_data import DENSE_FEATURES, SPARSE_ENTRIES, SPARSE_FEATURES, dense_examples, sparse_examples
from bench_loop import loop_seconds

import dcoco
from dcoco.game.batch import play_batch
from dcoco.game.method import Params, resolve

METHODS = dcoco.DCDOGD(), dcoco.CDFTGL(), dcoco.Auto()
_BEYOND_CACHES = 2**28  # Bytes.
_DENSE_ENTRY_BYTES = 4  # A float32.
_SPARSE_ENTRY_BYTES = 12  # A float64 and its column's index.
_A9A_ENTRIES = 14  # In a row.


def problems() -> Iterator[tuple[str, dcoco.Problem, float]]:
    """Each shape's name and problem, and the bytes that a stored row takes."""
    ring, top_k = nx.cycle_graph(9), dcoco.TopK(0.01)
    a9a = dcoco.Problem(dcoco.load_public("a9a"), nx.gnm_random_graph(9, 18, seed=42), T=3000)
    yield "a9a", a9a, _SPARSE_ENTRY_BYTES * _A9A_ENTRIES
    dense = dcoco.Problem(dense_examples(4500), ring, compressor=top_k, T=500)
    yield "dense", dense, _DENSE_ENTRY_BYTES * DENSE_FEATURES
    data = sparse_examples(4500, SPARSE_FEATURES, SPARSE_ENTRIES)
    sparse = dcoco.Problem(data, ring, compressor=top_k, T=200)
    yield "sparse", sparse, _SPARSE_ENTRY_BYTES * SPARSE_ENTRIES


def seconds_a_byte(size: int) -> float:
    """From the best time of a += b, on aligned arrays of `size` bytes each. It moves three times that."""
    from dcoco.kernels.memory import aligned_zeros  # The release lacks it.

    a, b = aligned_zeros(size // 8), aligned_zeros(size // 8)
    b += 1  # Untouched memory would all be one page.
    calls = max(1, 2**24 // size)
    best = min(timeit.repeat(lambda: np.add(a, b, out=a), timer=time.process_time, number=calls, repeat=5))
    return best / (3 * size * calls)


def least_bytes(problem: dcoco.Problem, params: Params, comm_share: float) -> float:
    """The traffic of a round on its state, if all of its steps were fused into one pass.

    Args:
        comm_share: The share of the rounds that communicate.
    """
    c = problem.constants
    state = 8 * c.n * c.d
    is_auto = "width" in params
    if not is_auto:
        # A gossip step reads the vectors and their public copies, and writes one of the two.
        return comm_share * 3 * state
    # Each gradient changes its rows of the curvature matrix S. A block reads and writes six states and S, and
    # reads its factorization. Each of those two matrices is as large as `width` states.
    curvature_rows = 8 * c.n * problem.data.entries_per_row * params["width"]
    return 2 * curvature_rows + comm_share * state * (2 * 6 + 3 * params["width"])


def timed(problem: dcoco.Problem, method: dcoco.Method) -> tuple[float, float]:
    """The CPU seconds of a round, and the share of the rounds that communicate."""
    started = time.process_time()
    outcome = play_batch(problem, method, [resolve(method, problem.constants)], 0)
    return (time.process_time() - started) / problem.T, outcome.comm_rounds / problem.T


def measure(with_limits: bool) -> Iterator[dict[str, Any]]:
    from_memory = seconds_a_byte(_BEYOND_CACHES) if with_limits else 0.0
    for shape, problem, row_bytes in problems():
        c = problem.constants
        for method in METHODS:
            is_auto = isinstance(method, dcoco.Auto)
            game = problem.with_compressor(dcoco.Uniform(value_bits=32)) if is_auto else problem
            short = dcoco.Problem(game.data, game.network, compressor=game.compressor, T=33)
            timed(short, method)  # Loads the kernels.
            seconds, comm_share = min(timed(game, method) for _ in range(1 if is_auto else 3))
            row = {"shape": shape, "method": method.title(), "T": c.T, "seconds": seconds}
            if with_limits:
                in_cache = seconds_a_byte(8 * c.n * c.d)
                traffic = least_bytes(game, resolve(method, game.constants), comm_share)
                row |= {
                    "limit": traffic * in_cache + c.n * row_bytes * from_memory,
                    "bandwidth": 1 / in_cache,
                }
            if with_limits and isinstance(method, dcoco.DCDOGD):
                row["loop"] = loop_seconds(problem)
            yield row


if __name__ == "__main__":
    print(json.dumps(list(measure("limits" in sys.argv))))
