"""Why a run learned badly, and what mends it."""

import numpy as np

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.preparation import ROW_LENGTH, is_identifier
from dcoco.problem.hindsight.search import Optimum
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats
from dcoco.support.words import quoted

_CLEARLY = 1.02  # A loss this many times another is worse, and not by chance.
_FAR = 3
_SHORT_ROW, _LONG_ROW = 0.1, 30.0  # Outside these typical lengths, no default step size fits.


def diagnose(problem: Problem, seed: int, final: float, best: Optimum) -> list[str]:
    """At most one warning, for a run that ended at the average loss `final`."""
    data, zero = problem.data, problem.zero_loss
    is_raw = not (data.synthetic or data.preparation)
    is_table = is_raw and bool(data.file_sha256 or data.columns)
    # Any short run may end a little above zero's loss. Only a raw table has a mend for that.
    if 0 < (_CLEARLY if is_table else _FAR) * zero < final:
        how = "far above" if final > _FAR * zero else f"at {final:.3g}, above"
        cause = "The steps are too long for so few rounds. Tune algorithm.scale, or raise T."
        cause = _too_large(data) if is_raw and _row_length(data) > ROW_LENGTH else cause
        return [f"The loss ended {how} the {zero:.3g} of always playing zero. {cause}"]
    if not (is_table and zero > 0) or final * _CLEARLY < (guess := _loss_of_guessing(problem, seed)):
        return []
    is_inside = problem.domain.norm(best.x) < 0.99 * problem.domain.radius
    # Only the lack of an intercept holds back a decision that is neither penalized nor at the boundary.
    is_free = is_inside and not problem.loss.alpha
    heaviest = int(np.abs(best.x).argmax()) % data.d
    if (length := _row_length(data)) > _LONG_ROW:
        cause = _too_large(data)
    elif length < _SHORT_ROW:
        cause = f"The rows are too short, typically {length:.2g} long. {_mend(data, 'scale them')}."
    elif is_free and best.value - best.gap > _CLEARLY * guess:
        cause = f"The features lack an intercept, a column of ones. {_mend(data, 'add one')}."
    elif data.target == "real" and abs(data.labels.mean()) > data.labels.std():
        cause = f"The targets lie around {data.labels.mean():.3g}, far from 0. {_mend(data, 'centre them')}."
    elif data.target == "real" and not is_inside and data.labels.std() > length * problem.domain.radius:
        cause = f"The targets are too large for the decision set. {_mend(data, 'scale them')}."
    elif not is_inside and 0 < (size := np.abs(_values(data, heaviest)).max()) < _SHORT_ROW:
        cause = f"The {_column(data, heaviest)} is too small, at most {size:.2g}. {_mend(data, 'scale it')}."
    else:
        return []
    return [f"The loss ended at {final:.3g}, and ignoring the features can give {guess:.3g}. {cause}"]


def _row_length(data: Dataset) -> float:
    """The root mean square."""
    return float(np.linalg.norm(data.features.data) / np.sqrt(data.size))


def _mend(data: Dataset, purpose: str) -> str:
    how = (
        "Set dataset.prepare=true" if data.file_sha256 else "Use dcoco.dataset_from_arrays with prepare=True"
    )
    return f"{how} to {purpose}"


def _column(data: Dataset, at: int) -> str:
    return f"column {quoted(data.columns[at])}" if data.columns else f"feature {at} (counted from 0)"


def _values(data: Dataset, at: int) -> Floats:
    return data.features[:, [at]].toarray().ravel()


def _too_large(data: Dataset) -> str:
    """The cause and the mend, from each feature's mean square."""
    squares = np.bincount(data.features.indices, np.square(data.features.data), data.d) / data.size
    at, names = int(squares.argmax()), data.columns
    column = _column(data, at)
    dominates = data.d > 1 and squares[at] > squares.sum() / 2
    if dominates and is_identifier(names[at] if names else "", _values(data, at), not at):
        other = ", or name it in dataset.ignore" * bool(names and data.file_sha256)
        mend = _mend(data, "leave it out")
        return f"The {column} looks like an identifier, and swamps the rest. {mend}{other}."
    culprit = f", mostly from {column}" if dominates else ""
    return (
        f"The features are too large for these steps: rows are typically {_row_length(data):.3g} "
        f"long{culprit}. {_mend(data, 'scale them')}, tune algorithm.scale, or raise T."
    )


def _loss_of_guessing(problem: Problem, seed: int) -> float:
    """The least average loss of one prediction for every example of the stream, such as the base rate."""
    labels, which = np.unique(problem.data.labels, return_inverse=True)
    counts = np.bincount(which, problem.stream(seed).counts(problem.T))
    shares = counts / counts.sum()
    # The log odds are best for the logistic loss, and ±1 for the hinge.
    guesses = np.array([-1, 0, np.log((shares[-1] + 1e-9) / (shares[0] + 1e-9)), 1])
    if problem.data.target == "classes":
        guesses = np.log(shares + 1e-9)[None]
    elif problem.data.target == "real":
        guesses = np.array([0.0, shares @ labels, labels[np.searchsorted(shares.cumsum(), 0.5)]])
    scores = (np.broadcast_to(guess, (len(labels), *guess.shape)) for guess in guesses)
    return min(float(shares @ problem.loss.values_at(score, labels)) for score in scores)
