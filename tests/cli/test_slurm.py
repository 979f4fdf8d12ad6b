"""The Slurm launcher, against scripts that stand in for Slurm's commands."""

import os
import signal
import sys

import pytest
from helpers import call, write

pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Slurm's commands are shell scripts here")

MULTIRUN = ["run", "-m", "seed=0,1", "T=20"]
COMPARISON = ["compare", "methods=[dc_dogd,local]", "T=20", "sweep.budget=4"]


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Accepts the array 77, which never starts. Keywords replace a command's script."""
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr("dcoco.cli.cluster.QUEUE_SECONDS", 0)

    def launch(arguments, **scripts):
        usual = {
            "srun": "",
            "sbatch": "echo Submitted batch job 77",
            "squeue": "echo 77",
            "scancel": 'echo "$@" >> cancelled',
        }
        for name, script in (usual | scripts).items():
            write(tmp_path / "bin" / name, f"#!/bin/sh\n{script}\n").chmod(0o755)
        return call(*arguments, "hydra/launcher=slurm", cwd=tmp_path)

    return launch


@pytest.mark.parametrize(
    ("arguments", "stop", "during"),
    [
        (MULTIRUN, signal.SIGINT, "squeue"),
        (MULTIRUN, signal.SIGTERM, "sbatch"),
        (COMPARISON, signal.SIGINT, "sbatch"),
        (COMPARISON, signal.SIGTERM, "squeue"),
    ],
)
def test_stopping_the_command_cancels_its_jobs(slurm, arguments, stop, during, tmp_path):
    done = slurm(arguments, **{during: f"kill -{int(stop)} {os.getpid()}; echo Submitted batch job 77"})
    assert done.returncode == 128 + stop
    assert "Cancelled Slurm job 77.\nStopped." in done.stderr
    assert "77" in (tmp_path / "cancelled").read_text().splitlines()
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_a_failure_to_cancel_is_reported(slurm):
    done = slurm(MULTIRUN, squeue=f"kill -INT {os.getpid()}", scancel="exit 1")
    assert "may still run. Try: scancel 77" in done.stderr


def test_jobs_that_leave_the_queue_without_a_result_are_not_waited_for(slurm):
    done = slurm(MULTIRUN, squeue="[ -e asked ] || echo 77; : > asked")
    assert done.returncode == 1
    assert "Error: 2 of 2 jobs ended without a result: 77_0, 77_1." in done.stderr


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("mem_per_cpu=2G", ["cpus-per-task=1", "mem-per-cpu=2G"]),
        ("mem_per_gpu=8G", ["cpus-per-task=1", "mem-per-gpu=8G"]),
        ("additional_parameters={mem-per-cpu:1G,cpus-per-task:4}", ["cpus-per-task=4", "mem-per-cpu=1G"]),
        ("mem_gb=7", ["cpus-per-task=1", "mem=7GB"]),
    ],
)
def test_a_default_gives_way_to_the_users_own_request(slurm, option, expected, tmp_path):
    slurm([*MULTIRUN, f"++hydra.launcher.{option}"], sbatch="exit 1")
    (script,) = tmp_path.rglob("*.sh")
    options = [line.removeprefix("#SBATCH --") for line in script.read_text().splitlines()]
    assert [option for option in options if option.startswith(("mem", "cpus"))] == expected


def test_a_job_inherits_no_request_from_the_job_that_submits_it(slurm, tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "4096")
    monkeypatch.setenv("SBATCH_ACCOUNT", "lab")
    slurm(MULTIRUN, sbatch='echo "$SLURM_MEM_PER_NODE/$SBATCH_ACCOUNT" > seen; exit 1')
    assert (tmp_path / "seen").read_text() == "/lab\n"
