"""The base class of a user's own metric."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from dcoco.problem.examples.dataset import Dataset
from dcoco.support.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Metric(ABC):
    """The base class for your own metric: a number that is computed from the decisions during a run.

    Subclass it, and write `value`. When methods are tuned or compared, lower values count as better.

    Pass an instance in `metrics=`, and a run gets a column with its value at each checkpoint. A subclass
    with parameters is a frozen dataclass, and its fields are recorded with the results.

    Attributes:
        name: The name of its column. By default it is the class's name in snake case.

    Examples:
        >>> import dcoco, networkx as nx, numpy as np
        >>> class MeanNorm(dcoco.Metric):
        ...     def value(self, t, x, data):
        ...         return np.linalg.norm(x.mean(axis=0))
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=200), nx.cycle_graph(5), T=50)
        >>> run = dcoco.simulate(problem, dcoco.DOGD(), metrics=[MeanNorm()], checkpoints=[1])
        >>> run.dropna()["round"].tolist(), float(run["mean_norm"].iloc[0])
        ([1, 50], 0.0)
    """

    name: ClassVar[str] = ""

    @abstractmethod
    def value(self, t: int, x: Floats, data: Dataset) -> float:
        """The metric in one round of one run. It must depend on its arguments and the fields alone.

        Args:
            t: The round, from 1 to T.
            x: The learners' decisions in that round, of shape (learners, d), without a bandit's exploration.
            data: The examples. `data.scores(x[i])` gives learner i's predictions, and `data.test` has the
                test data, if there is any.
        """


def metric_name(metric: str | Metric) -> str:
    """The name of a metric's column."""
    if isinstance(metric, str):
        return metric
    word_starts = r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])"
    return metric.name or re.sub(word_starts, "_", type(metric).__name__).lower()
