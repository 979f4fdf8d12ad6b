"""A run's metrics and decisions at its checkpoints."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from dcoco.problem.problem import Problem
from dcoco.results.columns import DECISIONS
from dcoco.results.evaluation import evaluate
from dcoco.results.metric import Metric, metric_name
from dcoco.results.recording import Recording
from dcoco.support.arrays import Floats, Ints
from dcoco.support.columns import from_numbers
from dcoco.support.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_STACK_BYTES = 2**26


class CheckpointLog:
    """Takes one run's decisions at its checkpoints, and makes the columns that only those rounds have.

    Decisions wait in a stack, so that a built-in metric needs one pass over the data for many checkpoints.
    """

    def __init__(self, problem: Problem, seed: int, recording: Recording) -> None:
        self._problem, self._seed, self._recording = problem, seed, recording
        self._rounds: list[int] = []
        self._values: dict[str, list[float]] = {metric_name(m): [] for m in recording.checkpoint_metrics}
        self._waiting: list[Floats] = []
        self._decisions: list[Floats] = []

    def add(self, t: int, x: Floats) -> None:
        """x, of shape (1, learners, d), has the decisions of round t."""
        self._rounds.append(t)
        self._waiting.append(x[0].copy())
        if self._recording.decisions:
            self._decisions.append(self._waiting[-1])
        # A mistake in a user's metric should show at the start of a long run.
        is_first = len(self._rounds) == 1
        tries_own_metric = is_first and any(isinstance(m, Metric) for m in self._recording.metrics)
        if tries_own_metric or len(self._waiting) * x.nbytes >= _STACK_BYTES:
            self._evaluate_waiting()

    def __contains__(self, t: int) -> bool:
        return t in self._rounds

    def columns(self) -> dict[str, pa.Array]:
        """Each has T rows, and is null between the checkpoints."""
        self._evaluate_waiting()
        T, rows = self._problem.T, np.array(self._rounds, dtype=np.int64) - 1
        columns = {name: _number_column(T, rows, values) for name, values in self._values.items()}
        if self._recording.decisions:
            in_order = np.stack([self._decisions[place] for place in rows.argsort()])
            columns[DECISIONS] = _list_column(T, rows, in_order)
        return columns

    def _evaluate_waiting(self) -> None:
        if not self._waiting:
            return
        rounds, stack = self._rounds[-len(self._waiting) :], np.stack(self._waiting)
        for metric in self._recording.checkpoint_metrics:
            values = evaluate(metric, self._problem, self._seed, rounds, stack)
            self._values[metric_name(metric)] += values.tolist()
        self._waiting = []


def _filled(T: int, rows: Ints) -> np.ndarray:
    filled = np.zeros(T, dtype=bool)
    filled[rows] = True
    return filled


def _validity(filled: np.ndarray) -> pa.Buffer:
    """Marks the rows that are not null. Columns are made from buffers, as `pa.array` imports pandas."""
    return pa.py_buffer(np.packbits(filled, bitorder="little"))


def _number_column(T: int, rows: Ints, values: list[float]) -> pa.Array:
    numbers = np.zeros(T)
    numbers[rows] = values
    return pa.Array.from_buffers(pa.float64(), T, [_validity(_filled(T, rows)), pa.py_buffer(numbers)])


def _list_column(T: int, rows: Ints, stack: Floats) -> pa.Array:
    filled = _filled(T, rows)
    offsets = np.concatenate([[0], filled.cumsum(dtype=np.int64)]) * stack[0].size
    buffers = [_validity(filled), pa.py_buffer(offsets)]
    return pa.Array.from_buffers(
        pa.large_list(pa.float64()), T, buffers, children=[from_numbers(stack.ravel())]
    )


def decisions_of(run: "DataFrame") -> tuple[Ints, Floats]:
    """Get the learners' decisions from a run that stored them at its checkpoints.

    Args:
        run: A run that was played with `decisions=True`, from `simulate` or `load_results`.

    Returns:
        The checkpoints' rounds, of shape (k,), and the decisions, of shape (k, learners, d). With several
        classes, a decision holds the rows of its matrix end to end.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=200, features=3), nx.cycle_graph(5), T=100)
        >>> run = dcoco.simulate(problem, dcoco.DOGD(), decisions=True, checkpoints=3)
        >>> rounds, x = dcoco.decisions_of(run)
        >>> rounds.tolist(), x.shape
        ([1, 10, 100], (3, 5, 3))
    """
    if "params" not in getattr(run, "attrs", {}):
        raise InputError(
            "Pass one run as dcoco gave it, with its attrs: from simulate, or from load_results."
        )
    if DECISIONS not in run:
        raise InputError("This run stored no decisions. Play it again with decisions=true.")
    kept, params = run[run[DECISIONS].notna()], run.attrs["params"]
    decisions = np.array(kept[DECISIONS].tolist(), dtype=float)
    return kept["round"].to_numpy(), decisions.reshape(len(kept), params["n"], params["d"])
