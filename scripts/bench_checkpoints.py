"""For `bench.py`: prints as JSON the CPU seconds of a lone run on a9a, by method and metric.

Its argument is the number of repeats. The hindsight optima come from the cache.
"""

import json
import sys
import time
from typing import Any

import networkx as nx
import numpy as np

import dcoco

RECORDINGS: dict[str, dict[str, Any]] = {
    "none": {},
    "suboptimality": {"metrics": ["suboptimality"]},
    "gradient_norm": {"metrics": ["gradient_norm"]},
    "own_loss": {"metrics": ["own_loss"]},
    "decisions": {"decisions": True},
}


def seconds(problem: dcoco.Problem, method: dcoco.Method, options: dict[str, Any]) -> float:
    started = time.process_time()
    dcoco.simulate(problem, method, **options)
    return time.process_time() - started


def measure(method: dcoco.Method, repeats: int) -> dict[str, float]:
    """The recordings take turns, and the least time of each counts. The first turn fills the caches."""
    problem = dcoco.Problem(dcoco.load_public("a9a"), nx.gnm_random_graph(9, 18, seed=42))
    turns = [
        [seconds(problem, method, options) for options in RECORDINGS.values()] for _ in range(repeats + 1)
    ]
    return dict(zip(RECORDINGS, np.min(turns, axis=0).tolist(), strict=True))


if __name__ == "__main__":
    methods = dcoco.DCDOGD(), dcoco.CDFTGL()
    print(json.dumps({method.title(): measure(method, int(sys.argv[1])) for method in methods}))
