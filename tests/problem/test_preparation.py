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


@pytest.mark.parametrize(
    "texts",
    [
        ["$1,234.50", "-$2.25", "$0.00", "$ 80", ""],
        ["1234,50 €", "-2,25€", "0 €", "80 €", "?"],
        ["1234.5%", "-2,25 %", "0%", "80", "NA"],
    ],
)
def test_money_and_percentages_are_their_numbers(texts):
    labels, other = [0, 1, 0, 1, 1], ["a", "b", "a", "a", "b"]
    written, plain = (
        dataset_from_arrays(pd.DataFrame({"other": other, "x": x}), labels, prepare=True)
        for x in (texts, [1234.5, -2.25, 0, 80, np.nan])
    )
    np.testing.assert_allclose(written.features.toarray(), plain.features.toarray(), atol=1e-14)
    assert written.preparation[0] == "Read money and percentages as numbers: 'x'."


@pytest.mark.parametrize("word", ["1.234 €", "1,234%", "$1,23", "<30"])
def test_an_amount_that_is_in_doubt_stays_text(word):
    data = dataset_from_arrays(pd.DataFrame({"x": [word, "b"] * 3}), [0, 1] * 3, prepare=True)
    assert f"x={word}" in data.columns


def test_a_wild_value_does_not_shrink_its_column(tmp_path):
    x = np.random.default_rng(0).normal(size=500)
    pd.DataFrame({"x": np.r_[99999, x[1:]], "y": x > 0}).to_csv(path := tmp_path / "a.csv", index=False)
    data = read_dataset(path, prepare=True, test=path)
    column = data.features.toarray()[:, 0]
    assert np.corrcoef(column[1:], x[1:])[0, 1] > 0.99 and column[1:].std() == pytest.approx(2, rel=0.05)
    assert "Clipped" in data.preparation[0] and data.test.checksum == data.checksum


def test_a_column_that_its_tail_shrinks_is_named():
    x = np.random.default_rng(0).normal(size=500)
    table = pd.DataFrame({"even": x, "tailed": np.r_[25, x[1:]]})
    (step,) = (
        step for step in dataset_from_arrays(table, x > 0, prepare=True).preparation if "Shrunk" in step
    )
    assert step.endswith(": 'tailed'.")
