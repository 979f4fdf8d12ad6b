"""`python -m dcoco.run`, as a user meets it."""

import inspect
import json
import math
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from helpers import call, compose, contents, files_in, run, write
from omegaconf import OmegaConf

import dcoco
from dcoco.cli.app import CONF
from dcoco.cli.build import build_job
from dcoco.problem.graphs import GRAPHS
from dcoco.results.files import read
from dcoco.results.identity import GROUPS
from dcoco.results.store import save_run

OPTIONS = [
    (path.parent.name, path.stem) for path in sorted(CONF.glob("*/*.yaml")) if path.parent.name != "hydra"
]
EXAMPLES = "+1 1:0.5 2:1\n-1 1:-1 3:0.25\n+1 2:2\n-1 3:1\n"


def defaults(group, option):
    values = OmegaConf.to_container(OmegaConf.load(CONF / group / f"{option}.yaml"))
    return {key: value for key, value in values.items() if key not in ("name", "source")}


def only_run(folder):
    (path,) = folder.rglob("*.parquet")
    return path


@pytest.mark.filterwarnings("ignore:The loss ended")  # 60 rounds are too few for many methods.
@pytest.mark.parametrize(("group", "option"), OPTIONS)
@pytest.mark.slow
def test_every_option_composes_and_plays(group, option, tmp_path, real_file):
    extra = []
    if option in ("a9a", "ijcnn1"):
        real_file(option if option == "a9a" else "ijcnn1.bz2")
    elif option == "libsvm":
        real_file("heart_scale")
        extra = ["dataset.name=heart_scale"]
    elif option == "file":
        text = EXAMPLES if group == "dataset" else "0 1\n1 2\n"
        extra = [f"{group}.path='{write(tmp_path / 'file.txt', text)}'"]
    elif option in ("directed_ring", "exponential"):
        extra = ["algorithm=push_sum"]
    elif group == "sweep" and option != "none":
        extra = ["++sweep.budget=6", "++sweep.report_seeds=[0]"]
    work = build_job(compose(f"{group}={option}", "T=60", f"results_dir='{tmp_path}'", *extra)).work
    played = work.play()
    stored = played.runs[0] if hasattr(played, "runs") else played
    assert stored.metadata.status == "ok"
    assert len(stored.table) == 60
    assert np.isfinite(stored.frame().to_numpy(float)).all()
    if group != "experiment" and option not in ("file", "libsvm"):
        assert stored.metadata.as_dict()["config"][group]["name"] == option


@pytest.mark.parametrize("group", GROUPS)
def test_a_components_yaml_has_its_defaults(group):
    _, kinds = GROUPS[group]
    assert {option for name, option in OPTIONS if name == group} == set(kinds)
    for option, kind in kinds.items():
        assert defaults(group, option) == asdict(kind())


def test_the_yaml_of_graphs_and_data_has_their_defaults():
    def of(function, *keys):
        parameters = inspect.signature(function).parameters
        found = {key: parameters[key].default for key in keys or parameters if key != "name"}
        return {key: None if value is inspect.Parameter.empty else value for key, value in found.items()}

    for option, make in {**GRAPHS, "file": dcoco.read_graph}.items():
        one_way = {"weights": "shares"} if option in ("directed_ring", "exponential") else {}
        assert (
            defaults("graph", option)
            == of(make) | of(dcoco.Network, "weights", "up", "schedule", "period") | one_way
        )
    stream = of(dcoco.Problem, "partition", "concentration")
    assert (
        defaults("dataset", "synthetic")
        == of(dcoco.synthetic, "rows", "features", "classes", "seed") | stream
    )
    assert defaults("dataset", "drifting") == of(dcoco.Drifting) | of(dcoco.Problem, "partition")
    assert defaults("dataset", "file") | {"target": "binary"} == of(dcoco.read_dataset) | stream
    assert (
        defaults("dataset", "a9a")
        == defaults("dataset", "ijcnn1")
        == stream | {"test": None, "prepare": False}
    )


@pytest.mark.filterwarnings("ignore:The loss ended")
def test_the_run_file_and_the_summary(tmp_path):
    done = run("algorithm=cd_ftbl", "seed=3", cwd=tmp_path)
    path = only_run(tmp_path)
    frame, about = pd.read_parquet(path), json.loads(pq.read_schema(path).metadata[b"dcoco"])

    assert files_in(tmp_path) == [f"results/runs/cd_ftbl-synthetic-n9-topk-seed3-{about['key'][:12]}.parquet"]
    assert list(frame.dtypes.astype(str).items()) == [
        *((name, "int64") for name in ("round", "comm_rounds", "bits")),
        *((name, "float64") for name in ("loss", "avg_loss", "avg_loss_worst", "consensus_error", "regret")),
        ("error", "float64"),
        ("messages", "int64"),
    ]
    assert list(frame["round"]) == list(range(1, 61))
    # K = 2 rounds in each block but the first; 36 messages of 2 values with their 5-bit indices.
    talks = [t >= 10 and t % 10 < 2 for t in range(60)]
    assert list(frame["comm_rounds"]) == list(np.cumsum(talks))
    assert list(frame["bits"]) == list(np.cumsum(talks) * 36 * 2 * (64 + 5))
    np.testing.assert_allclose(frame["avg_loss"], frame["loss"].cumsum() / frame["round"])
    loss, params = frame["avg_loss_worst"].iloc[-1], about["params"]
    assert frame["regret"].iloc[-1] == pytest.approx(9 * 60 * (loss - params["optimum"]))

    assert about["format"] == 1
    assert about["config"]["algorithm"] == {"name": "cd_ftbl", **defaults("algorithm", "cd_ftbl")}
    assert (about["config"]["seed"], about["config"]["graph"]["seed"]) == (3, 42)
    assert [params[key] for key in ("n", "d", "omega", "L", "K", "epsilon")] == [9, 20, 0.1, 10, 2, 2]
    assert params["rho"] == pytest.approx(0.323519, abs=1e-6)
    assert params["gamma"] == pytest.approx(0.1 / (1.9 * params["beta"]))
    assert params["h"] == pytest.approx(0.04 * math.sqrt(20 * 10 * 60) * params["M"] / 10)
    assert about["data"]["checksum"] == dcoco.synthetic().checksum
    assert about["versions"]["numpy"] == np.__version__

    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert "not a real data set" in lines[1]
    assert lines[3].startswith(f"final loss {loss:.6f} ")
    assert lines[4:6] == ["communication rounds 10", "bits 49,680"]
    assert lines[6] == f"error {frame['error'].iloc[-1]:.6f} (worst learner)"
    assert lines[7] == "messages 360, compressed by topk"
    assert lines[-1] == f"file {path.relative_to(tmp_path)}"
    assert "round/s" not in done.stderr
    assert (
        done.stderr.count("Warning") == 1 and f"The loss ended at {loss:.3g}, above the 0.693" in done.stderr
    )

    problem = dcoco.Problem(dcoco.synthetic(), nx.gnm_random_graph(9, 18, seed=42), T=60)
    pd.testing.assert_frame_equal(frame, dcoco.simulate(problem, dcoco.CDFTBL(), seed=3), check_exact=True)


def test_one_seed_gives_one_result_whatever_the_order_and_the_folder(tmp_path):
    run("algorithm=dc_dobd", "compressor=randk", "loss.alpha=1", "results_dir=a", cwd=tmp_path)
    run(
        "results_dir=b",
        "data_dir=c",
        "loss.alpha=1.0",
        "compressor=randk",
        "algorithm=dc_dobd",
        "T=6e1",
        cwd=tmp_path,
    )
    assert len(contents(tmp_path / "a")) == 1
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_runs_that_differ_get_different_files(tmp_path):
    changes = {
        None: {"T": 61, "seed": 1, "per_learner": True},
        "algorithm": {"scale": 0.0500001, "h": 1, "L": 11, "gamma": "theory"},
        "compressor": {"omega": 0.2, "name": "randk"},
        "dataset": {"rows": 201, "features": 21, "seed": 1, "partition": "ordered"},
        "graph": {"n": 10, "edges": 19, "seed": 1, "weights": "lazy"},
        "loss": {"alpha": 0.1, "G": 2, "M": 2, "name": "hinge"},
        "domain": {"radius": 9, "name": "box"},
    }
    request = compose("T=60", "dataset.rows=200", f"results_dir='{tmp_path}'")
    paths = [build_job(request).path]
    for group, values in changes.items():
        config = request.config[group] if group else request.config
        for key, value in values.items():
            before, config[key] = config[key], value
            paths.append(build_job(request).path)
            config[key] = before
    assert len(set(paths)) == len(paths)


def test_output_is_never_taken_from_another_run(tmp_path):
    late = build_job(compose("T=60", "seed=2", f"output='{tmp_path}/out/run.parquet'"))
    for _ in range(2):
        run("output=out/run.parquet", cwd=tmp_path)
    before = contents(tmp_path)

    done = call("run", "T=60", "seed=1", "output=out/run.parquet", cwd=tmp_path)
    assert done.returncode == 1
    assert "output=out/run.parquet exists and holds something other than this run" in done.stderr
    with pytest.raises(dcoco.InputError, match="something other than this run"):
        save_run(late.work.play(), late.path)
    assert files_in(tmp_path) == ["out/run.parquet"]
    assert contents(tmp_path) == before


def test_plain_multirun(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path / "cache"))
    run("algorithm.scale=0.1,1", "-m", "seed=0,1", "results_dir=~/runs", cwd=tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["cache", "home"]
    runs = dcoco.load_results(tmp_path / "home" / "runs").runs
    played = [(config["algorithm"]["scale"], config["seed"]) for config in (r.attrs["config"] for r in runs)]
    assert sorted(played) == [(0.1, 0), (0.1, 1), (1, 0), (1, 1)]
    assert len({frame["avg_loss_worst"].iloc[-1] for frame in runs}) == 4


def test_a_path_may_refer_to_a_key(tmp_path):
    run("-m", "seed=4,5", "output=seed${seed}.parquet", cwd=tmp_path)
    assert [read(tmp_path / f"seed{seed}.parquet").metadata.config.seed for seed in (4, 5)] == [4, 5]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("Zoë's data, 100% (v2) $HOME ${x} a=b [1]", []),
        ("Zoë's data, 100% (v2) $HOME ${x} a=b [1]", ["-m"]),
        ("1_000", []),
    ],
)
def test_awkward_paths(name, flags, tmp_path):
    write(tmp_path / name / "é, 1.txt", EXAMPLES)
    write(tmp_path / name / "(net).txt", "0 1\n1 2\n")
    data = ["dataset=file", f"dataset.path={name}/é, 1.txt", "dataset.name=1.50"]
    run(*flags, *data, "graph=file", f"graph.path={name}/(net).txt", f"results_dir={name}", cwd=tmp_path)
    assert os.listdir(tmp_path) == [name]
    about = read(only_run(tmp_path / name)).metadata.as_dict()
    assert (about["data"]["name"], about["data"]["rows"], about["network"]["name"]) == ("1.50", 4, "(net)")


@pytest.mark.parametrize("method", ["d_ogd", "local"])
def test_a_compressor_that_is_not_used_is_not_named(method, tmp_path):
    assert "topk" not in run(f"algorithm={method}", "output=run.parquet", cwd=tmp_path).stdout


def test_a_compressor_with_no_unbiased_form_names_those_that_have_one():
    with pytest.raises(dcoco.InputError, match=r"topk has no unbiased form\. Use compressor=randk"):
        build_job(compose("+compressor.unbiased=true"))


def test_a_dry_run_writes_nothing(tmp_path):
    assert "nothing was played" in run("dry_run=true", cwd=tmp_path).stdout
    assert not os.listdir(tmp_path)


def test_divergence_is_reported(tmp_path):
    done = run("algorithm.gamma=5", cwd=tmp_path)
    assert done.stderr.count("Warning: The run diverged") == 1
    assert "diverged" in done.stdout
    assert read(only_run(tmp_path)).metadata.status == "diverged"


@pytest.mark.parametrize("option", ["algorithm.L=60", "sweep.grid.L=[60,70]"])
def test_decisions_that_never_change_are_reported(option, tmp_path):
    done = run(option, cwd=tmp_path)
    assert done.stderr.count("Warning: No decision can ever change") == 1
    assert f"{math.log(2):.6f}" in done.stdout


def test_help_lists_the_groups_and_examples(tmp_path):
    text = run("--help", cwd=tmp_path).stdout
    listed = dict(line.split(": ", 1) for line in text.splitlines() if ": " in line and line[0] != " ")
    assert all(option in listed[group].split(", ") for group, option in OPTIONS)
    assert "dcoco run algorithm=" in text
    assert not os.listdir(tmp_path)


def test_a_terminal_gets_a_progress_bar(tmp_path):
    termios = pytest.importorskip("termios")
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [sys.executable, "-m", "dcoco.run", "T=60"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # How Linux says that the other end is closed.
            while piece := os.read(ours, 4096):
                shown += piece
    os.close(ours)
    assert process.returncode == 0
    assert b"0/60 [" in shown and b"round/s" in shown
