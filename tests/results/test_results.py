"""Stored results open whole, or are named; they are never misread."""

import json
import shutil
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from helpers import ROOT, call

import dcoco
from dcoco.results.files import Stored, read

FORMAT1 = ROOT / "tests" / "stored" / "format1"
DAMAGED = ["run.parquet", "run-without-checksum.parquet", "sweep/grid.parquet", "9fbce44/classes.parquet"]


@pytest.mark.filterwarnings("error")
def test_format_1_opens_whole(tmp_path):
    results = dcoco.load_results(FORMAT1)
    assert (len(results.runs), len(results.grids)) == (8, 2)
    for frame in results.runs + results.grids:
        path = frame.attrs["path"]
        pd.testing.assert_frame_equal(frame, pd.read_parquet(path), check_exact=True)
        assert frame.attrs == json.loads(pq.read_schema(path).metadata[b"dcoco"]) | {"path": path}
    assert results.grids[-1]["status"].value_counts().to_dict() == {"ok": 4, "diverged": 4, "skipped": 8}
    assert results.summary()["algorithm"].value_counts().to_dict() == {
        "cd_ftbl": 2,
        "cd_ftgl": 1,
        "dc_dogd": 1,
        "d_ogd": 3,
        "Mine": 1,
    }


def test_format_1_is_drawn(tmp_path):
    assert call("plot", f"results_dir={FORMAT1}", cwd=tmp_path).returncode == 0
    assert sum(pd.read_csv(table)["seeds"].sum() for table in tmp_path.rglob("*.csv")) == 8


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_file_is_refused_or_reads_as_before(name, tmp_path):
    path = FORMAT1 / name
    rng, content, whole = np.random.default_rng(0), path.read_bytes(), read(path)
    copy, refused = tmp_path / "copy.parquet", 0
    for trial in range(150):
        damaged, place = bytearray(content), rng.integers(len(content))
        if trial % 3 == 0:
            damaged[place] ^= 1 << rng.integers(8)
        elif trial % 3 == 1:
            damaged[place : place + 40] = rng.bytes(rng.integers(80))
        else:
            del damaged[place:]
        copy.write_bytes(damaged)
        try:
            stored = read(copy)
        except dcoco.InputError as error:
            assert str(copy) in str(error)
            refused += 1
        else:
            assert stored.table.equals(whole.table) and stored.metadata == whole.metadata
    assert refused > 100


def test_strangers_in_a_folder_are_named_and_passed_over(tmp_path):
    shutil.copy(FORMAT1 / "run.parquet", tmp_path)
    good = read(FORMAT1 / "run.parquet")
    Stored(good.table, replace(good.metadata, format=3)).write(tmp_path / "newer.parquet")
    Stored(good.table.slice(1), good.metadata).write(tmp_path / "short.parquet")
    Stored(good.table.drop_columns("bits"), good.metadata).write(tmp_path / "narrow.parquet")
    pq.write_table(pq.read_table(FORMAT1 / "run.parquet"), tmp_path / "rewritten.parquet")
    pd.DataFrame({"round": [1]}).to_parquet(tmp_path / "foreign.parquet")
    (tmp_path / "empty.parquet").touch()
    causes = {
        "empty": "damaged, or is not parquet",
        "foreign": "not written by dcoco",
        "narrow": "lacks bits",
        "newer": "has format 3",
        "rewritten": "changed after dcoco wrote it",
        "short": "one row of numbers for each round",
    }
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        assert len(dcoco.load_results(tmp_path).runs) == 1
    for (name, cause), warning in zip(causes.items(), said, strict=True):
        assert f"{name}.parquet" in str(warning.message) and cause in str(warning.message)
        with pytest.raises(dcoco.InputError, match=cause):
            dcoco.load_results(tmp_path / f"{name}.parquet")
