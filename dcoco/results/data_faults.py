"""What in a user's unprepared table keeps a method from learning it.

Each check returns a message with the cause and the fix, or None if it does not apply.
"""

import numpy as np

from dcoco.problem.domains import NormBall
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.preparation import is_identifier
from dcoco.problem.hindsight.search import Optimum
from dcoco.problem.losses import penalties
from dcoco.problem.problem import Problem
from dcoco.support.words import quoted

_SHORT_ROW, _LONG_ROW = 0.1, 10.0  # Outside these typical lengths, the default steps and radius do not fit.
_PAPERS_DATA = ("a9a", "ijcnn1")  # The defaults were chosen on these.


def is_raw(data: Dataset) -> bool:
    """Whether the data is a user's own and unprepared. Only such data is named as a cause."""
    is_papers = data.name.partition(".")[0] in _PAPERS_DATA
    return not (data.synthetic or data.preparation or is_papers)


def is_raw_table(data: Dataset) -> bool:
    """Whether it is raw, and came from a file or with named columns. Bare arrays are often made by design."""
    return is_raw(data) and bool(data.file_sha256 or data.columns)


def _row_length(data: Dataset) -> float:
    """The root mean square of the rows' lengths."""
    return float(np.sqrt(data.column_mean_squares().sum()))


def long_rows(data: Dataset) -> str | None:
    """The rows are long, perhaps through one column, which may be an identifier."""
    squares = data.column_mean_squares()
    length, largest = np.sqrt(squares.sum()), int(squares.argmax())
    if length <= _LONG_ROW:
        return None
    column = _column_name(data, largest)
    dominates = data.d > 1 and squares[largest] > squares.sum() / 2
    name = data.columns[largest] if data.columns else ""
    if dominates and is_identifier(name, data.column(largest), is_first=largest == 0):
        fix = _prepare_to(data, "leave it out")
        if data.columns and data.file_sha256:
            fix += ", or name it in dataset.ignore"
        return f"The {column} looks like an identifier, and swamps the rest. {fix}."
    source = f", mostly from {column}" if dominates else ""
    return (
        f"The features are too large for these steps: rows are typically {length:.3g} long{source}. "
        f"{_prepare_to(data, 'scale them')}."
    )


def short_rows(data: Dataset) -> str | None:
    length = _row_length(data)
    if length >= _SHORT_ROW:
        return None
    return f"The rows are too short, typically {length:.2g} long. {_prepare_to(data, 'scale them')}."


def uncentred_targets(data: Dataset) -> str | None:
    if data.target != "real" or abs(data.labels.mean()) <= data.labels.std():
        return None
    return f"The targets lie around {data.labels.mean():.3g}, far from 0. {_prepare_to(data, 'centre them')}."


def missing_intercept(problem: Problem, best: Optimum) -> str | None:
    """For a `best` that is worse than a guess, although neither the set nor a penalty holds it back."""
    is_inside = isinstance(problem.domain, NormBall) and not _is_on_boundary(problem, best)
    if not is_inside or penalties(problem.loss, best.x):
        return None
    return f"The features lack an intercept, a column of ones. {_prepare_to(problem.data, 'add one')}."


def out_of_reach(problem: Problem, best: Optimum) -> str | None:
    """For a `best` that is no better than a guess: it needs larger weights than the decision set has."""
    if not _is_on_boundary(problem, best):
        return None
    data = problem.data
    if data.target == "real" and data.labels.std() > _row_length(data) * problem.constants.R:
        return f"The targets are too large for the decision set. {_prepare_to(data, 'scale them')}."
    heaviest = int(np.abs(best.x).argmax()) % data.d
    size = np.abs(data.column(heaviest)).max()
    if not 0 < size < _SHORT_ROW:
        return None
    column = _column_name(data, heaviest)
    return f"The {column} is too small, at most {size:.2g}. {_prepare_to(data, 'scale it')}."


def _is_on_boundary(problem: Problem, best: Optimum) -> bool:
    domain = problem.domain
    return isinstance(domain, NormBall) and bool(domain.norm(best.x) >= 0.99 * domain.radius)


def _prepare_to(data: Dataset, purpose: str) -> str:
    if data.file_sha256:
        return f"Set dataset.prepare=true to {purpose}"
    return f"Use dcoco.dataset_from_arrays with prepare=True to {purpose}"


def _column_name(data: Dataset, index: int) -> str:
    return f"column {quoted(data.columns[index])}" if data.columns else f"feature {index} (counted from 0)"
