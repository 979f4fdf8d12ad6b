"""Dense and sparse rows must be the same data to every user of a Dataset."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from dcoco import Dataset, dataset_from_arrays
from dcoco.problem.examples import rows
from dcoco.support.mapped import map_array

RNG = np.random.default_rng(0)
TABLE = (RNG.standard_normal((23, 5)) * (RNG.random((23, 5)) < 0.8)).astype(np.float32).astype(float)
TABLE[[0, 7, -1]] = 0
LABELS = RNG.choice([-1.0, 1.0], 23)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(rows, "CELLS_PER_BLOCK", 20)


@pytest.fixture(params=[sparse.csr_array, np.float32, np.float64, np.asfortranarray])
def data(request):
    return Dataset("table", request.param(TABLE), LABELS)


def test_the_helpers_agree_with_numpy(data):
    x, weights = RNG.standard_normal((2, 5)), RNG.standard_normal((23, 2))
    close = np.testing.assert_allclose
    close(data.scores(x[0]), TABLE @ x[0], 1e-12)
    close(data.scores(x), x @ TABLE.T, 1e-12)
    close(data.weighted_sum(weights), TABLE.T @ weights, 1e-12)
    close(data.weighted_sum(weights[:, 0]), weights[:, 0] @ TABLE, 1e-12)
    close(data.column_mean_squares(), (TABLE**2).mean(axis=0), 1e-12)
    for order in (1, 2, 3, np.inf):
        close(data.row_norms(order), np.linalg.norm(TABLE, order, axis=1), 1e-12)
    assert np.array_equal(data.column(3), TABLE[:, 3])
    assert np.array_equal(data.signed().toarray(), TABLE * LABELS[:, None])
    assert data.features.nnz == np.count_nonzero(TABLE)


def test_scores_of_classes(data):
    data = replace(data, target="classes", classes=("a", "b", "c"))
    x = RNG.standard_normal((2, 3, 5))
    np.testing.assert_allclose(data.scores(x.reshape(2, 15)), np.einsum("ij,kcj->kic", TABLE, x), 1e-12)
    np.testing.assert_allclose(data.scores(x[0].ravel()), TABLE @ x[0].T, 1e-12)


def test_replace_keeps_the_rows_unless_it_is_given_features(data):
    assert replace(data, labels=-LABELS).rows is data.rows
    assert "features" not in vars(data)
    assert replace(data, features=data.features[:4], labels=LABELS[:4]).size == 4


def test_small_data_has_the_checksum_that_release_9fbce44_gave():
    released = "198cc18e37da9f1b2745a6101884b5d9945a5c72dfa683e80de39588effdcb7e"
    assert dataset_from_arrays([[0, 2.5], [1, -3]], [1, -1]).checksum == released
    assert Dataset("dense", np.array([[0, 2.5], [1, -3]]), np.array([1.0, -1.0])).checksum == released


def test_a_large_full_table_is_dense_and_its_checksum_follows_its_numbers(monkeypatch):
    monkeypatch.setattr(rows, "LEAST_DENSE_CELLS", 100)
    single, double = (dataset_from_arrays(table, LABELS) for table in (np.float32(TABLE), TABLE + 0.0))
    assert (single.rows.dtype, double.rows.dtype) == (np.float32, np.float32)  # That loses nothing here.
    assert single.is_dense and single.checksum == double.checksum
    assert dataset_from_arrays(TABLE * (1 + 1e-12), LABELS).checksum != double.checksum
    assert not np.shares_memory(dataset_from_arrays(TABLE, LABELS).rows, TABLE)
    assert not dataset_from_arrays(TABLE * (TABLE > 0), LABELS).is_dense


def test_mapped_rows_pickle_as_their_path_and_a_part_of_them_as_itself(tmp_path):
    np.save(tmp_path / "rows.npy", np.tile(TABLE, (100, 1)))
    data = Dataset("mapped", map_array(tmp_path / "rows.npy"), np.tile(LABELS, 100))
    assert len(pickle.dumps(data)) < data.rows.nbytes / 4
    for again in (pickle.loads(pickle.dumps(data)), copy.copy(data), copy.deepcopy(data)):
        assert np.array_equal(again.rows, data.rows)
    part = replace(data, rows=data.rows[:23], labels=LABELS)
    assert np.array_equal(pickle.loads(pickle.dumps(part)).rows, TABLE)
