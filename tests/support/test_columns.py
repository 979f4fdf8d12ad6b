"""Columns made without pandas, against Arrow's own conversion."""

import numpy as np
import pyarrow as pa
import pytest

from dcoco.support.columns import from_values

ANY_FLOATS = np.random.default_rng(0).integers(2**63 - 2**52, size=500).view(float).tolist()


@pytest.mark.parametrize(
    "values",
    [
        ANY_FLOATS,
        [-np.inf, 5e-324, None, -0.0, 1, 1e22],
        [None, 2**63 - 1, -3] * 5,
        [True, None, False],
        ["", None, "γ", "None", "2024-01-01"],
        [None, None],
        [[1, 2], None, []],
    ],
)
def test_a_column_is_what_arrow_makes(values):
    assert from_values(values).equals(pa.array(values))


@pytest.mark.parametrize("values", [["auto", 0.5, None], [2**70, 1, None], [[1], 2, None]])
def test_values_of_no_one_type_become_text(values):
    assert from_values(values).to_pylist() == [str(values[0]), str(values[1]), None]
