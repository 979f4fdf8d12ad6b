import numpy as np
import pandas as pd
import pytest
from helpers import write
from scipy import sparse
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from dcoco import InputError, dataset_from_arrays, read_dataset


def raw(seed, size=60):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "PassengerId": rng.permutation(1000)[:size],
            "name": [f"p{seed}-{at}" for at in range(size)],
            "age": np.where(rng.random(size) < 0.2, np.nan, rng.uniform(1, 80, size)),
            "town": rng.choice(["bern", "lima", f"town{seed}"], size),
            "fare": rng.uniform(1e3, 1e4, size),
            "year": 1912,
            "y": rng.integers(2, size=size),
        }
    )


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_it_agrees_with_scikit_learn_and_learns_nothing_from_the_test_file(tmp_path, suffix):
    paths = [tmp_path / f"{seed}.{suffix}" for seed in (0, 1)]
    for seed, path in enumerate(paths):
        getattr(raw(seed), f"to_{suffix}")(path, index=False)
    data = read_dataset(paths[0], prepare=True, test=paths[1])
    theirs = make_column_transformer(
        (make_pipeline(StandardScaler(), SimpleImputer()), ["age", "fare"]),
        (OneHotEncoder(handle_unknown="ignore", sparse_output=False), ["town"]),
    ).fit(raw(0))
    factor = 2 / np.sqrt(np.square(theirs.transform(raw(0))).sum(axis=1).mean())
    for seed, ours in enumerate((data, data.test)):
        expected = np.column_stack([factor * theirs.transform(raw(seed)), np.ones(60)])
        np.testing.assert_allclose(ours.features.toarray(), expected, atol=1e-12)
    assert data.columns == ("age", "fare", "town=bern", "town=lima", "town=town0", "intercept")
    for step in ("identifiers: 'PassengerId'", "most rows: 'name'", "constant: 'year'", "mean: 'age'"):
        assert step in " ".join(data.preparation)
    assert dataset_from_arrays(raw(0).drop(columns="y"), raw(0).y, prepare=True).checksum == data.checksum


def test_sparse_data_stays_sparse():
    features = sparse.random_array((200, 5000), density=0.002, random_state=0) * 1e3
    prepared = dataset_from_arrays(features, np.arange(200) % 2, prepare=True).features
    assert prepared.nnz == features.nnz + 200
    assert np.square(prepared[:, :-1].data).sum() / 200 == pytest.approx(4)


def test_real_targets_are_standardized_by_the_first_file(tmp_path):
    first = write(tmp_path / "a.csv", "a,y\n0.5,10\n1.5,30\n")
    data = read_dataset(first, target="real", prepare=True, test=write(tmp_path / "b.csv", "a,y\n1,50\n"))
    assert (data.labels.tolist(), data.test.labels.tolist()) == ([-1, 1], [3])


def test_a_stray_word_among_measurements_is_a_gap():
    data = dataset_from_arrays([[0.5], ["-"], [1.5], [4.0]], [0, 1, 0, 1], prepare=True)
    assert data.features.toarray()[1].tolist() == [0, 1]
    assert "with '-'" in data.preparation[0]


def test_a_table_with_nothing_to_learn_is_refused():
    with pytest.raises(InputError, match="no feature that varies"):
        dataset_from_arrays([[3], [3]], [0, 1], prepare=True)


def test_an_identifier_may_come_twice_but_a_measured_index_stays():
    repeated = np.arange(40) * 7 % 31 + 1000
    table = pd.DataFrame(
        {"x": np.sin(repeated), "ID": repeated, "price index": repeated, "site_id": repeated % 3}
    )
    data = dataset_from_arrays(table, repeated % 2, prepare=True)
    assert data.columns == ("x", "price index", "site_id", "intercept")
