"""Hydra's joblib and submitit launchers give the files that one process gives."""

import os

import pytest
from helpers import call, contents, run, succeed, write

pytestmark = pytest.mark.slow

# A method that checks its BLAS threads, and fails on request.
PLUGIN = """
import os

import threadpoolctl

import dcoco


class Mine(dcoco.DCDOGD):
    def play(self, game, p):
        assert all(pool["num_threads"] == 1 for pool in threadpoolctl.threadpool_info())
        if "FAULT" in os.environ:
            raise dcoco.InputError("No good.")
        super().play(game, p)
"""
RESULTS = "résultats 100% (a)"
JOBS = ["-m", "T=60", "algorithm=cd_ftbl,mine", "sweep.grid.scale=[0.1,1]", f"results_dir={RESULTS}"]


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    write(folder / "algorithm" / "mine.py", PLUGIN)
    write(folder / "algorithm" / "mine.yaml", "name: mine\ncode: mine.py:Mine")
    return ["--config-dir", folder]


@pytest.fixture(scope="module")
def in_one_process(plugin, tmp_path_factory):
    folder = tmp_path_factory.mktemp("basic")
    run(*JOBS, *plugin, cwd=folder)
    assert len(contents(folder)) == 4
    return contents(folder)


@pytest.fixture
def submitit():
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")


def test_joblib(plugin, in_one_process, tmp_path):
    done = succeed("run", *JOBS, *plugin, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", cwd=tmp_path)
    assert contents(tmp_path) == in_one_process
    assert os.listdir(tmp_path) == [RESULTS]
    # Each job's summary stands under its own heading.
    assert "mine-synthetic" in done.stdout.partition("Mine on synthetic")[2].partition("CD-FTBL on")[0]


def test_submitit(submitit, plugin, in_one_process, tmp_path):
    done = run(*JOBS, *plugin, "hydra/launcher=submitit_local", cwd=tmp_path)
    assert contents(tmp_path) == in_one_process
    assert os.listdir(tmp_path) == [RESULTS]
    assert f"warnings are in {RESULTS}/.multirun/.submitit." in done.stderr
    assert sum("final loss" in log.read_text() for log in tmp_path.rglob("*_log.out")) == 2


def test_a_workers_refusal_reaches_the_terminal(submitit, plugin, tmp_path, monkeypatch):
    monkeypatch.setenv("FAULT", "1")
    done = call("run", "-m", *plugin, "algorithm=mine", "hydra/launcher=submitit_local", cwd=tmp_path)
    assert done.returncode == 1
    assert done.stderr.endswith("Error: No good.\n")
    assert "Traceback" not in done.stderr


def test_the_slurm_config_makes_a_job_array(submitit, tmp_path, monkeypatch):
    for command in ("srun", "sbatch"):
        write(tmp_path / "bin" / command, "#!/bin/sh\necho 'The queue is closed.' >&2\nexit 1\n").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    done = call(
        "run", "-m", "seed=0,1", "hydra/launcher=slurm", "hydra.launcher.partition=short", cwd=tmp_path
    )
    assert done.returncode == 1
    assert done.stderr.endswith("Error: The queue is closed.\n")
    (script,) = tmp_path.rglob("*.sh")
    for setting in ("array=0-1%2", "partition=short", "cpus-per-task=1", "mem=2GB", "time=60"):
        assert f"#SBATCH --{setting}\n" in script.read_text()


@pytest.mark.parametrize(
    ("option", "code", "message"),
    [
        ("seed=0", 1, "Error: Slurm is not installed here"),
        ("dry_run=true", 0, "nothing was played"),
        ("results_dir=50%accuracy", 1, "it reads %a as a pattern. Add hydra.sweep.dir="),
    ],
)
def test_slurm_without_a_cluster(option, code, message, submitit, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = call("run", "-m", "hydra/launcher=slurm", option, cwd=tmp_path)
    assert done.returncode == code
    assert message in done.stdout + done.stderr
