"""A gossip matrix whose weights were rounded when it was saved."""

import numpy as np

from dcoco.problem.weights import TOLERANCE, with_rest_on_diagonal
from dcoco.support.arrays import Floats

_FLOAT32_ERROR = 2e-7
_MOST_EXCESS = 0.2  # Rows that miss a sum of 1 by more have lost too much to tell what was meant.
_DIGITS = range(2, 7)


def unrounded(matrix: Floats) -> tuple[Floats, list[str]] | None:
    """Undo the rounding of a gossip matrix that was saved with few digits.

    Returns:
        The exact gossip matrix, and a note for the user if it had to be changed. None if rounding does not
        explain why `matrix` is not a gossip matrix.
    """
    excess, skew = np.abs(matrix.sum(axis=1) - 1), np.abs(matrix - matrix.T)
    if matrix.min() >= -TOLERANCE and excess.max() <= TOLERANCE and skew.max() <= TOLERANCE:
        return matrix, []
    if matrix.min() < -_FLOAT32_ERROR or matrix.max() > 1 + _FLOAT32_ERROR or excess.max() > _MOST_EXCESS:
        return None
    slack = _rounding_errors(matrix)
    if (excess > slack.sum(axis=1)).any() or (skew > slack + slack.T).any():
        return None

    links = np.maximum((matrix + matrix.T) / 2, 0.0)
    np.fill_diagonal(links, 0.0)
    # If weights were rounded up, a row may sum to more than 1 even with 0 on the diagonal.
    divisor = max(links.sum(axis=1).max(), 1.0)
    scaled = f", after dividing the other weights by {divisor:.9g}" if divisor > 1 + TOLERANCE else ""
    note = (
        f"The gossip matrix was rounded: its rows miss a sum of 1 by up to {excess.max():.2g}. "
        f"It was fixed on the diagonal{scaled}."
    )
    return with_rest_on_diagonal(links / divisor), [note]


def _rounding_errors(matrix: Floats) -> Floats:
    """The most that rounding took from each entry, whether decimals or significant digits were kept."""
    weights = matrix[matrix > 0]
    by_decimals = _half_of_last_digit(weights, scale=1.0)
    by_significant_digits = _half_of_last_digit(weights, scale=10 ** np.ceil(np.log10(weights)))
    slack = np.where(matrix < 0, _FLOAT32_ERROR, 0.0)
    slack[matrix > 0] = np.maximum(np.maximum(by_decimals, by_significant_digits), _FLOAT32_ERROR)
    return slack


def _half_of_last_digit(weights: Floats, scale: Floats | float) -> Floats | float:
    """The largest rounding error, if all the weights look rounded to a few digits, and otherwise 0.

    The digits are those of weight / scale after the decimal point.
    """
    for digits in _DIGITS:
        unit = scale / 10**digits
        if np.allclose(np.round(weights / unit) * unit, weights, rtol=_FLOAT32_ERROR, atol=0):
            return unit / 2 + TOLERANCE
    return 0.0
