"""What a result records of where it came from, and which format it claims."""

import json
import tomllib
from dataclasses import dataclass, replace
from importlib.metadata import version

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from helpers import ROOT, examples
from packaging.requirements import Requirement

import dcoco
from dcoco.results.files import Stored, read
from dcoco.results.metadata import Metadata
from dcoco.results.parquet import write_parquet
from dcoco.results.provenance import LIBRARIES
from dcoco.results.run import Run

pytestmark = pytest.mark.filterwarnings("ignore::dcoco.DcocoWarning")

RELEASED = ROOT / "tests" / "stored" / "format1" / "9fbce44"
RING, PATH = nx.cycle_graph(4), nx.path_graph(4)


@dataclass(frozen=True, kw_only=True)
class Cube(dcoco.Domain):
    side: float = 1.0

    def project(self, x):
        return x.clip(-self.side, self.side)


def problem(graph=RING, **options):
    return dcoco.Problem(examples(rows=40, d=3), graph, T=6, **options)


def paths_in(document, prefix=""):
    for key, value in document.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from paths_in(value, f"{prefix}{key}.")


def test_a_run_has_every_key_that_the_release_wrote():
    @dataclass(frozen=True, kw_only=True)
    class Mine(dcoco.Method):
        beta: float = 0.1
        other: float = np.inf

        def play(self, game, p):
            game.play(game.zeros(), 6)

    released = dcoco.load_results(RELEASED / "own-method.parquet").runs[0]
    played = dcoco.simulate(problem(), Mine())
    assert set(paths_in(released.attrs)) - set(paths_in(played.attrs)) == {"path"}
    assert list(played.columns) == [*released.columns, "messages"]
    assert (played.attrs["params"]["algorithm.beta"], played.attrs["params"]["other"]) == (0.1, np.inf)


def test_an_odd_optional_key_is_kept_and_a_missing_one_is_named(tmp_path):
    stored = read(RELEASED / "classes.parquet")
    assert (stored.metadata.config.batch, stored.metadata.data.test.classes) == (2, ["u", "v", "w"])
    document = stored.metadata.as_dict()
    document["config"] |= {"delay": 0.0, "random_delay": False, "absent": [1], "other": None}
    document["later"] = {"key": 1}
    assert Metadata.from_dict(document).as_dict() == document
    assert Metadata.from_dict(document).config.delay == 0
    document["config"]["graph"]["n"] = "three"
    write_parquet(tmp_path / "run.parquet", stored.table, document)
    with pytest.raises(dcoco.InputError, match=r"lacks config\.graph\.n"):
        read(tmp_path / "run.parquet")


@pytest.mark.parametrize(
    ("game", "recording", "expected"),
    [
        ({"loss": dcoco.Logistic(l1=0.1)}, {"metrics": ["own_loss"], "per_learner": True}, 1),
        ({}, {"metrics": ["gradient_norm"], "checkpoints": 2}, 2),
        ({}, {"decisions": True, "checkpoints": 2}, 2),
        ({}, {"regret": False}, 2),
        ({"delay": 2, "random_delay": True}, {}, 2),
        ({"graph": dcoco.Network([RING, PATH])}, {}, 2),
        ({"domain": Cube()}, {}, 2),
    ],
)
def test_a_file_has_the_oldest_format_that_holds_it_and_opens_whole(game, recording, expected, tmp_path):
    played = dcoco.simulate(problem(**game), dcoco.DOGD(), results_dir=tmp_path, **recording)
    (loaded,) = dcoco.load_results(tmp_path).runs
    pd.testing.assert_frame_equal(loaded, played, check_exact=True)
    pd.testing.assert_frame_equal(loaded, pd.read_parquet(loaded.attrs["path"]), check_exact=True)
    assert loaded.attrs == played.attrs
    assert json.loads(pq.read_schema(loaded.attrs["path"]).metadata[b"dcoco"])["format"] == expected


def test_only_a_metrics_column_may_have_nulls(tmp_path):
    played = dcoco.simulate(
        problem(), dcoco.DOGD(), metrics="gradient_norm", checkpoints=2, results_dir=tmp_path
    )
    stored = read(next(tmp_path.glob("*.parquet")))
    assert stored.table["gradient_norm"].null_count == played["gradient_norm"].isna().sum() == 4
    Stored(stored.table, replace(stored.metadata, metrics=[])).write(tmp_path / "unexplained.parquet")
    Stored(stored.table.drop_columns("gradient_norm"), stored.metadata).write(tmp_path / "narrow.parquet")
    for name, cause in (("unexplained", "one row of numbers"), ("narrow", "lacks gradient_norm")):
        with pytest.raises(dcoco.InputError, match=cause):
            read(tmp_path / f"{name}.parquet")


def test_games_that_differ_have_different_keys():
    def switching(last):
        return dcoco.Network(lambda t, rng: RING if t < last else PATH)

    def games():
        return [
            problem(),
            problem(loss=dcoco.Logistic(l1=0.1)),
            problem(delay=2),
            problem(delay=2, random_delay=True),
            problem(delay=2 * np.eye(6, 4, dtype=int)),
            problem(delay=2 * np.eye(6, 4, 1, dtype=int)),
            problem(compressor=dcoco.RandK()),
            problem(compressor=dcoco.RandK(unbiased=True)),
            problem(domain=Cube()),
            problem(domain=Cube(side=2)),
            problem(dcoco.Network([RING, PATH])),
            problem(dcoco.Network([PATH, RING])),
            problem(switching(10_000)),
            problem(switching(20_000)),
        ]

    first, again = ([Run(game, dcoco.DOGD(), 0).metadata.key for game in games()] for _ in range(2))
    assert first == again and len(set(first)) == len(first)


def test_every_library_that_can_change_a_result_is_recorded():
    change_no_number = {"hydra-core", "hydra-joblib-launcher", "omegaconf", "pyyaml", "jinja2", "matplotlib"}
    change_no_number |= {"plotly", "tqdm", "lazy-loader", "packaging", "platformdirs", "psutil"}
    change_no_number |= {"cloudpickle", "joblib", "requests"}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert {Requirement(line).name for line in project["dependencies"]} - change_no_number <= set(LIBRARIES)
    recorded = Run(problem(), dcoco.DOGD(), 0).metadata.versions
    assert recorded["dcoco"] == dcoco.__version__
    assert {name: recorded[name] for name in LIBRARIES} == {name: version(name) for name in LIBRARIES}
