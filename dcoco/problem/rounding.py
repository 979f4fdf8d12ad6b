"""A gossip matrix whose weights were rounded when it was saved."""

import numpy as np

from dcoco.support.arrays import Floats

_EXACT = 1e-9  # What Network lets pass.
_FLOAT32 = 2e-7
_MOST_EXCESS = 0.2  # Rows that miss by more have lost too much to tell what was meant.


def unrounded(matrix: Floats) -> tuple[Floats, list[str]] | None:
    """The gossip matrix that this is but for rounding, and a note if it was mended. None if there is none."""
    excess, skew = np.abs(matrix.sum(axis=1) - 1), np.abs(matrix - matrix.T)
    if matrix.min() >= -_EXACT and excess.max() <= _EXACT and skew.max() <= _EXACT:
        return matrix, []
    if matrix.min() < -_FLOAT32 or matrix.max() > 1 + _FLOAT32 or excess.max() > _MOST_EXCESS:
        return None
    slack = _rounding_errors(matrix)
    if (excess > slack.sum(axis=1)).any() or (skew > slack + slack.T).any():
        return None
    mended = np.maximum((matrix + matrix.T) / 2, 0.0)
    np.fill_diagonal(mended, 0.0)
    given_away = mended.sum(axis=1).max()
    mended /= max(given_away, 1.0)  # A diagonal of 0 cannot take up weights that were rounded up.
    np.fill_diagonal(mended, np.maximum(1 - mended.sum(axis=1), 0.0))
    scaled = f", after dividing the other weights by {given_away:.9g}" if given_away > 1 + _EXACT else ""
    return mended, [
        f"The gossip matrix was rounded: its rows miss a sum of 1 by up to {excess.max():.2g}. "
        f"It was mended on the diagonal{scaled}."
    ]


def _rounding_errors(matrix: Floats) -> Floats:
    """Half a unit of each weight's last digit, whether decimals or significant digits were kept."""
    weights = matrix[matrix > 0]
    errors = np.full_like(weights, _FLOAT32)
    for decade in (1.0, 10 ** np.ceil(np.log10(weights))):
        for unit in (decade / 10**digits for digits in range(2, 7)):
            if np.allclose(np.round(weights / unit) * unit, weights, rtol=_FLOAT32, atol=0):
                errors = np.maximum(errors, unit / 2 + _EXACT)
                break
    slack = np.where(matrix < 0, _FLOAT32, 0.0)
    slack[matrix > 0] = errors
    return slack
