"""The path of large files, with every threshold lowered so that a small file takes it."""

import errno
import gc
import os
import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

from dcoco import InputError, read_dataset
from dcoco.problem.examples import entries, rows
from dcoco.readers import decompression, limits
from dcoco.readers.data import checksums, files, libsvm, parsed
from dcoco.support.mapped import is_mapped


@pytest.fixture(autouse=True)
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("os.fsync", lambda _: None)
    monkeypatch.setattr(checksums, "LARGE_FILE_BYTES", 0)
    monkeypatch.setattr(checksums, "SETTLED_SECONDS", -1)
    monkeypatch.setattr(parsed, "LEAST_MAPPED_BYTES", 0)
    monkeypatch.setattr(rows, "LEAST_DENSE_CELLS", 100)
    monkeypatch.setattr(entries, "MOST_ENTRIES_IN_MEMORY", 30)
    monkeypatch.setattr(decompression, "BLOCK_BYTES", 700)
    return tmp_path / "cache" / "parsed"


def saved(path, density, seed=0, zero_based=False):
    """Writes a file, and returns what scikit-learn reads from it."""
    rng = np.random.default_rng(seed)
    table = rng.standard_normal((40, 8)) * (rng.random((40, 8)) < density)
    dump_svmlight_file(table, rng.integers(1, 3, 40), str(path), zero_based=zero_based)
    features, labels = load_svmlight_file(path)
    return features.toarray(), 2 * labels - 3


def release_maps():
    """Windows cannot change a file that is still mapped."""
    if os.name == "nt":
        gc.collect()


def assert_holds(data, expected):
    assert np.array_equal(data.features.toarray(), expected[0])
    assert np.array_equal(data.labels, expected[1])


def forbid_reading(monkeypatch):
    monkeypatch.setattr(files, "_parse", lambda *_: pytest.fail("parsed again"))
    monkeypatch.setattr(checksums, "_hash_with_progress", lambda _: pytest.fail("hashed again"))


@pytest.mark.parametrize("zero_based", [False, True])
@pytest.mark.parametrize("density", [0.3, 0.8, 1])
def test_a_file_is_parsed_once_and_then_mapped(tmp_path, monkeypatch, density, zero_based):
    expected = saved(tmp_path / "a.svm", density, zero_based=zero_based)
    first = read_dataset(tmp_path / "a.svm")
    forbid_reading(monkeypatch)
    later = read_dataset(tmp_path / "a.svm")
    for data in (first, later, pickle.loads(pickle.dumps(first)), pickle.loads(pickle.dumps(later))):
        assert_holds(data, expected)
        assert data.is_dense == (density > 0.5)
        assert is_mapped(data.rows if data.is_dense else data.rows.data)
        assert (data.checksum, data.notes, data.file_sha256) == (
            first.checksum,
            first.notes,
            first.file_sha256,
        )


def test_every_format_gives_one_checksum(tmp_path):
    features, labels = saved(tmp_path / "a.svm", 0.8)
    frame = pd.DataFrame(features).add_prefix("x").assign(y=labels)
    frame.to_csv(tmp_path / "a.csv")
    frame.to_parquet(tmp_path / "a.parquet")
    np.savez(tmp_path / "a.npz", X=np.where(features == 0, -0.0, features).T, y=labels)
    read = [read_dataset(path) for path in tmp_path.glob("a.*") for _ in range(2)]
    assert len(read) == 8 and len({data.checksum for data in read}) == 1


def test_one_entry_serves_other_labels_preparing_and_a_test_file(tmp_path, monkeypatch):
    saved(tmp_path / "a.svm", 0.8)
    saved(tmp_path / "b.svm", 0.3, seed=1)
    choices = [{"test": tmp_path / "b.svm"}, {"positive": 1}, {"target": "classes"}, {"prepare": True}]
    with monkeypatch.context() as uncached:
        uncached.setattr(checksums, "LARGE_FILE_BYTES", 10**9)
        expected = [read_dataset(tmp_path / "a.svm", **options) for options in choices]
    read_dataset(tmp_path / "a.svm")
    assert read_dataset(tmp_path / "a.svm", **choices[0]).test.checksum == expected[0].test.checksum
    forbid_reading(monkeypatch)
    for options, other in zip(choices, expected, strict=True):
        data = read_dataset(tmp_path / "a.svm", **options)
        assert (data.checksum, data.classes, data.notes) == (other.checksum, other.classes, other.notes)


def test_options_that_change_the_parse_have_entries_of_their_own(tmp_path):
    _, signs = saved(tmp_path / "a.svm", 0.8)
    widths = [
        read_dataset(tmp_path / "a.svm", **given).d for given in ({}, {"features": 12}, {"index_base": 0})
    ]
    assert widths == [8, 12, 9]
    assert np.array_equal(read_dataset(tmp_path / "a.svm", target="real").labels, (signs + 3) / 2)


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps no time of a file's last change of status")
def test_an_edit_is_seen_though_size_and_date_stay_and_the_old_entry_goes(tmp_path, cache):
    path = tmp_path / "a.svm"
    path.write_text("1 1:5\n-1 1:6\n")
    read_dataset(path)
    before = path.stat()
    while path.stat().st_ctime_ns == before.st_ctime_ns:
        path.write_text("1 1:5\n-1 1:7\n")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert read_dataset(path).features[1, 0] == 7
    assert len(list(cache.iterdir())) == 1


@pytest.mark.parametrize("density", [0.3, 1])
def test_a_damaged_cache_costs_only_time(tmp_path, cache, density):
    expected = saved(tmp_path / "a.svm", density)
    read_dataset(tmp_path / "a.svm")
    rng = np.random.default_rng(0)
    for path in sorted(path for path in cache.parent.rglob("*") if path.is_file() and path.suffix != ".lock"):
        whole = path.read_bytes()
        flipped = [
            whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in rng.integers(len(whole), size=3)
        ]
        for damaged in (b"", whole[:-8], whole[:-8] + b"\1" * 8, *flipped):
            release_maps()
            path.write_bytes(damaged)
            assert_holds(read_dataset(tmp_path / "a.svm"), expected)
        release_maps()
        path.unlink()
        assert_holds(read_dataset(tmp_path / "a.svm"), expected)


@pytest.mark.parametrize(
    ("failure", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, ""), InputError)]
)
def test_an_interrupted_parse_leaves_nothing(tmp_path, monkeypatch, cache, failure, seen):
    expected = saved(tmp_path / "a.svm", 1)

    def write_half(path, *_):
        path.write_bytes(b"half")
        raise failure

    with monkeypatch.context() as failing:
        failing.setattr(entries, "write_array", write_half)
        with pytest.raises(seen):
            read_dataset(tmp_path / "a.svm")
    assert not list(cache.rglob("*.npy"))
    assert_holds(read_dataset(tmp_path / "a.svm"), expected)


def test_a_file_that_grows_while_it_is_read_is_refused(tmp_path, monkeypatch):
    saved(tmp_path / "a.svm", 1)

    def append(_):
        with (tmp_path / "a.svm").open("a") as file:
            file.write("1 1:1\n")

    monkeypatch.setattr(libsvm, "_require_labels_alike", append)
    with pytest.raises(InputError, match="changed while it was read"):
        read_dataset(tmp_path / "a.svm")


def test_a_nearly_full_disk_is_not_filled(tmp_path, monkeypatch):
    saved(tmp_path / "a.svm", 1)
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10**6))
    with pytest.raises(InputError, match="set DCOCO_CACHE_DIR"):
        read_dataset(tmp_path / "a.svm")


def test_without_a_cache_the_file_is_read_into_memory(tmp_path, monkeypatch):
    expected = saved(tmp_path / "a.svm", 1)
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path / "a.svm" / "below a file"))
    assert_holds(read_dataset(tmp_path / "a.svm"), expected)


def test_a_huge_dense_table_is_rounded_with_a_note_unless_float32_cannot_hold_it(tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "MOST_FLOAT64_CELLS", 200)
    features, _ = saved(tmp_path / "a.svm", 1)
    for _ in range(2):
        data = read_dataset(tmp_path / "a.svm")
        assert np.array_equal(data.rows, features.astype(np.float32)) and "float32" in data.notes[0]
    for value in (1e-50, 1e50):
        (tmp_path / "b.svm").write_text((tmp_path / "a.svm").read_text() + f"1 1:{value}\n")
        assert read_dataset(tmp_path / "b.svm").rows[-1, 0] == value


def test_a_file_past_the_limit_is_refused_before_it_is_hashed(tmp_path, monkeypatch):
    saved(tmp_path / "a.svm", 1)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    forbid_reading(monkeypatch)
    with pytest.raises(InputError, match="dcoco's limit"):
        read_dataset(tmp_path / "a.svm")
