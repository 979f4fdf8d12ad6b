"""The hash by which stored results are found again."""

import hashlib
import json

from dcoco.results.record import plain

NUMERICS = 2
"""It enters every result's key. Raise it with any change that alters a result, so that none is reused."""


def digest(value: object) -> str:
    """The SHA-256 of a value's JSON."""
    return hashlib.sha256(json.dumps(plain(value), sort_keys=True).encode()).hexdigest()
