import bz2
import gzip
import hashlib
import lzma

import numpy as np
import pytest
from sklearn.datasets import load_svmlight_file

from dcoco.readers import decompression
from dcoco.readers.data.files import read_dataset
from dcoco.support.errors import InputError


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, **options):
        path = tmp_path / "examples.txt"
        path.write_text(text, encoding="utf-8")
        return read_dataset(path, **options)

    return write_and_read


@pytest.mark.parametrize("name", ["heart_scale", "a9a.t"])
def test_real_files_agree_with_scikit_learn(real_file, name):
    path = real_file(name)
    features, labels = load_svmlight_file(path)
    dataset = read_dataset(path)
    assert dataset.features.shape == features.shape
    assert (dataset.features != features).nnz == 0
    assert np.array_equal(dataset.labels, labels)
    assert (dataset.name, dataset.notes) == (name, ())
    assert dataset.file_sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_stated_width_adds_the_features_that_never_appear(real_file):
    assert read_dataset(real_file("a9a.t"), features=123).features.shape == (16281, 123)


def test_awkward_numbers_agree_with_scikit_learn(read, tmp_path):
    dataset = read("+1 1:+.5 2:1. 3:-1E-3 4:4.9e-324 5:0.1000000000000000055511\n-1.0 2:0 6:1.7e308\n1\n")
    features, labels = load_svmlight_file(tmp_path / "examples.txt")
    assert np.array_equal(dataset.features.toarray(), features.toarray())
    assert np.array_equal(dataset.labels, labels)
    assert dataset.features.nnz == 6


@pytest.mark.parametrize("seed", range(60))
def test_any_dialect_gives_the_same_examples(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)

    def any_of(*options):
        return options[rng.integers(len(options))]

    monkeypatch.setattr(decompression, "BLOCK_BYTES", any_of(17, 101, 4096))
    features = rng.normal(size=(12, 7)) * 10.0 ** rng.integers(-9, 9, (12, 7)) * (rng.random((12, 7)) < 0.4)
    features[3, [0, -1]] = 1
    labels = np.resize([1.0, -1.0, -1.0], 12)
    base, spelling = any_of(0, 1), any_of(("-1", "+1"), ("0", "1"), ("1", "2.0"), ("no", "Yes"))
    lines = ["# größe: 1:2"]
    for row, label in zip(features, labels, strict=True):
        words = [spelling[int(label > 0)], *any_of([], ["qid:7"])]
        words += [f"{at + base}:{row[at]}" for at in rng.permutation(np.flatnonzero(row))]
        lines.append(
            any_of("", " ") + any_of(" ", "\t", "  ", "\xa0").join(words) + any_of("", " ", " # 3:4")
        )
        lines += any_of([], [], [""], [" \t"])
    newline = any_of("\n", "\r\n", "\r")
    text = newline.join(lines) + any_of("", newline)
    content = text.encode(any_of("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"))
    path = tmp_path / "données $1_%"
    path.write_bytes(any_of(bytes, gzip.compress, bz2.compress, lzma.compress)(content))

    dataset = read_dataset(path)
    assert np.array_equal(dataset.features.toarray(), features)
    assert np.array_equal(dataset.labels, labels)
    assert dataset.features.has_sorted_indices
    assert any("count from 0" in note for note in dataset.notes) == (base == 0)


@pytest.mark.parametrize("seed", range(5))
def test_a_damaged_file_is_refused_or_read_as_scikit_learn_reads_it(read, tmp_path, seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        text = list("1 1:0.5 3:-2e1\n-1 2:7 12:1\n1 4:1\n-1 1:3\n")
        for at in rng.integers(len(text), size=2):
            text[at] = rng.choice(["", *" :\n#.-e05x"])
        try:
            dataset = read("".join(text), format="libsvm")
            features, _ = load_svmlight_file(tmp_path / "examples.txt")
        except InputError:
            continue
        except ValueError as error:  # The forms that only dcoco accepts.
            assert "sorted" in str(error) or "for int()" in str(error)
            continue
        assert np.array_equal(dataset.features.toarray(), features.toarray())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 2:1 2:3", "'2:3' repeats an index"),
        ("1 5:0 1:1 5:0", "'5:0' repeats an index"),
        ("1 2:nan", "'2:nan' has a value that is not a finite number"),
        ("1 2:-inf", "not a finite number"),
        ("1 2:1e999", "not a finite number"),
        ("1 2:1,5", "not a finite number"),
        ("1 2:0x10", "not a finite number"),
        ("1 2:", "'2:' does not belong"),
        ("1 2: 3", "'2:' does not belong"),
        ("1 :3", "':3' does not belong"),
        ("1 : 2:3", "':' does not belong"),
        ("1 2:3:4", "'2:3:4' does not belong"),
        ("1 2:3 4", "'4' does not belong"),
        ("2:3 4:1", "'2:3' does not belong"),
        ("1 -2:3", "bad index"),
        ("1 2.5:3", "bad index"),
        ("1 age:3", "bad index"),
        ("1 2000000000:1", "past dcoco's limit"),
        ("1,2 3:1", "not one label"),
        ("nan 3:1", "label is missing"),
        ("END", "'end' is not a number"),
    ],
)
@pytest.mark.parametrize("block_bytes", [7, 4096])
def test_a_bad_line_is_refused_by_its_number(read, monkeypatch, block_bytes, line, message):
    monkeypatch.setattr(decompression, "BLOCK_BYTES", block_bytes)
    with pytest.raises(InputError, match=f"examples.txt, line 5: .*{message}"):
        read(f"# title\r\n1 1:1\r\n\r\n-1 2:1\r\n{line}\r\n1 1:1\r\n")


def test_a_stated_index_base_is_used(read):
    assert read("1 1:5\n-1 2:6\n", index_base=0).features.toarray().tolist() == [[0, 5, 0], [0, 0, 6]]


def test_wide_data_stays_sparse(read):
    features = read("1 1:5\n-1 9000000:6\n").features
    assert (features.shape, features.nnz) == ((2, 9_000_000), 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"index_base": 1}, "line 1: there is an index 0"),
        ({"features": 3}, "line 2: index 3 does not fit in dataset.features=3. Set it to at least 4.$"),
        ({"features": 2e9}, "dataset.features=2,000,000,000 is past"),
        ({"features": "many"}, "dataset.features='many'"),
        ({"index_base": 2}, "dataset.index_base=2"),
        ({"index_base": True}, "dataset.index_base=True"),
        ({"format": "hdf"}, "dataset.format='hdf'"),
        ({"label": "y"}, "dataset.label does not apply"),
        ({"encoding": "klingon"}, "dataset.encoding='klingon'"),
        ({"encoding": 1252}, "dataset.encoding=1252"),
        ({"name": ["a"]}, "dataset.name="),
    ],
)
def test_a_bad_option_is_refused_by_its_key(read, options, message):
    with pytest.raises(InputError, match=message):
        read("1 0:1\n-1 3:1\n", **options)


@pytest.mark.parametrize(
    ("text", "lack"), [("", "examples"), ("# title\n\n", "examples"), ("1\n-1\n", "features")]
)
def test_a_file_without_content_is_refused(read, text, lack):
    with pytest.raises(InputError, match=f"holds no {lack}"):
        read(text)


@pytest.mark.parametrize("name", ["rows.svm", "rows.txt", "rows", "rows.csv"])
@pytest.mark.parametrize(
    "text", ["0,2 1:0.5 3:1\n1 2:1 3:-1\n1,2 1:-1\n0 2:0.3\n", "0, 2 1:0.5\n 2:1\n", "3,4,5 1:1\n3,5 2:1\n"]
)
def test_rows_with_several_labels_are_named_as_such(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=r"line 1: .*several labels") as refusal:
        read_dataset(tmp_path / name)
    assert "dataset.format" not in str(refusal.value)


def test_only_a_table_is_sent_to_the_table_reader(read):
    with pytest.raises(InputError, match=r"dataset\.format=csv"):
        read("1,2,0\n3,4,1\n", format="libsvm")
    with pytest.raises(InputError, match="decimal comma"):
        read("1,5 1:0,25\n", format="libsvm", target="real")
