"""Times batches of runs on a9a, for `bench.py`: python bench_grids.py NODES ROUNDS [loop]. It prints JSON.

`bench.py` also runs it on the last release's code, so it may use only what that has.
"""

import json
import sys
import time
from dataclasses import replace

import networkx as nx
import numpy as np
from bench_loop import loop_seconds

import dcoco
from dcoco.game.batch import play_batch
from dcoco.game.method import resolve

METHODS = dcoco.CDFTGL(), dcoco.TopDOGD(), dcoco.DCDOGD(), dcoco.CDFTBL(), dcoco.TopDOBD1(), dcoco.DCDOBD()
RUNS = 6, 33


def seconds_a_round(problem: dcoco.Problem, method: dcoco.Method, runs: int) -> float:
    """The CPU time of one round of one run, in a batch whose scales span two decades."""
    scales = vars(method)["scale"] * np.geomspace(0.1, 10, runs)
    points = [resolve(replace(method, **{"scale": float(scale)}), problem.constants) for scale in scales]
    started = time.process_time()
    play_batch(problem, method, points, 0)
    return (time.process_time() - started) / (runs * problem.T)


if __name__ == "__main__":
    nodes, rounds = map(int, sys.argv[1:3])
    graph = nx.gnm_random_graph(9, 18, seed=42) if nodes == 9 else nx.random_regular_graph(4, nodes, seed=42)
    a9a = dcoco.Problem(dcoco.load_public("a9a"), graph, T=rounds)
    batches = []
    for method in METHODS:
        for runs in RUNS:
            seconds = min(seconds_a_round(a9a, method, runs) for _ in range(3))  # The first loads kernels.
            batches.append({"method": method.title(), "runs": runs, "seconds": seconds})
    loop = loop_seconds(a9a) if "loop" in sys.argv else None
    print(json.dumps({"batches": batches, "loop": loop}))
