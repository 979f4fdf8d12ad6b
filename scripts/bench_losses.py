"""For bench.py: prints as JSON what a round costs with each loss. Its argument is the number of repeats."""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import dcoco
from dcoco.game.batch import batch_size, play_batch
from dcoco.game.method import resolve
from dcoco.problem.graphs import gnm

_FEATURES, _CLASSES = 16, 26  # Those of letter.csv.
_ROUNDS = {9: 600, 50: 100}  # By the number of learners.
_MOST_RUNS = 33  # CD-FTGL's grid in the paper.


def _timer(loss: dcoco.Loss, features: int, n: int, method: dcoco.Method) -> Callable[[], float]:
    """Gives the CPU nanoseconds of one round of one run in a grid, for each coordinate of the decision."""
    data = dcoco.synthetic(2000, features, target=getattr(loss, "target", "binary"), classes=_CLASSES)
    problem = dcoco.Problem(data, gnm(n), loss=loss, T=_ROUNDS[n])
    points = [resolve(method, problem.constants)] * min(batch_size(problem), _MOST_RUNS)
    play = partial(play_batch, problem, method, points, 0)

    def timed() -> float:
        started = time.process_time()
        play()
        return 1e9 * (time.process_time() - started) / (len(points) * problem.T * problem.constants.d)

    return timed


def losses(repeats: int) -> list[dict[str, Any]]:
    """Each loss beside the logistic one, on synthetic data. The least of the timings counts."""
    games = [(loss, _FEATURES) for loss in (dcoco.Logistic(), dcoco.LeastSquares(), dcoco.Softmax())]
    games.append((dcoco.Logistic(), _FEATURES * _CLASSES))
    table = []
    for n in _ROUNDS:
        for method in (dcoco.CDFTGL(), dcoco.DCDOGD(), dcoco.CDFTBL()):
            timers = [_timer(*game, n, method) for game in games]
            spent = [[timer() for timer in timers] for _ in range(repeats + 1)]  # The first may load kernels.
            logistic, squares, softmax, wide = np.min(spent, axis=0)
            table.append(
                {
                    "learners": n,
                    "method": method.title(),
                    "logistic (ns)": round(logistic),
                    "least squares ÷ logistic": round(squares / logistic, 2),
                    "softmax ÷ logistic": round(softmax / logistic, 2),
                    "softmax ÷ logistic with 416 features": round(softmax / wide, 2),
                }
            )
    return table


if __name__ == "__main__":
    print(json.dumps(losses(int(sys.argv[1]))))
