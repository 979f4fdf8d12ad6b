"""A stopped sweep is finished by the same command, and a stale result is never reused."""

import errno
import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from helpers import contents, files_in, finish, run, small_problem, start, write

import dcoco
from dcoco.comparison import evaluator
from dcoco.comparison import sweep as sweep_module
from dcoco.comparison.plan import Plan
from dcoco.comparison.sweep import Sweep
from dcoco.results import provenance
from dcoco.results.files import read
from dcoco.support.atomic import locked

# Four batches of three runs, and two runs of the winner.
COMMAND = [
    "T=60",
    "compressor=randk",
    "sweep.grid.scale=[0.01,0.1,1]",
    "sweep.grid.L=[2,5]",
    "sweep.seeds=[0,1]",
]

# Signals itself in the middle of writing its third batch.
STOPPING = """
import itertools, os, runpy, signal, sys
number, writes = int(sys.argv.pop(1)), itertools.count(1)
signal.signal(signal.SIGINT, signal.default_int_handler)
os.fsync = lambda file: next(writes) == 3 and signal.raise_signal(number)
runpy.run_module("dcoco.run", run_name="__main__")
"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    run(*COMMAND, cwd=folder)
    assert len(contents(folder)) == 3
    return contents(folder)


@pytest.fixture
def played(monkeypatch):
    """The size of each batch of a grid that is played."""
    sizes, score_batch = [], evaluator.score_batch

    def counting(problem, method, points, *rest):
        sizes.append(len(points))
        return score_batch(problem, method, points, *rest)

    monkeypatch.setattr(evaluator, "score_batch", counting)
    return sizes


def small_sweep(folder, budget=None):
    plan = Plan(grid={"scale": [0.01, 0.1, 1], "L": [2, 5]}, seeds=[0, 1], budget=budget)
    return Sweep(small_problem(T=30, compressor=dcoco.RandK(0.3)), dcoco.CDFTBL(), plan, folder)


def leftovers(folder):
    return [name for name in files_in(folder) if not name.endswith((".parquet", ".lock"))]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_signal_costs_one_batch(name, code, tmp_path, unbroken, played):
    command = [sys.executable, "-c", STOPPING, str(int(getattr(signal, name))), *COMMAND]
    stopped = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert stopped.returncode == code
    assert "Traceback" not in stopped.stderr
    assert "14 runs to play, 6 done already" in run(*COMMAND, cwd=tmp_path).stdout
    assert played == [3, 3]
    assert contents(tmp_path) == unbroken
    assert not leftovers(tmp_path)


def test_a_full_disk_gets_one_message_and_costs_no_batch(tmp_path, unbroken, played):
    resource = pytest.importorskip("resource")

    def small_files():  # The journal's files fit, and grid.parquet does not.
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    quiet = {"PYTHONDONTWRITEBYTECODE": "1"}
    full = finish(start("run", *COMMAND, cwd=tmp_path, env=quiet, preexec_fn=small_files))
    assert full.returncode == 1
    (line,) = full.stderr.splitlines()
    assert "grid.parquet: File too large. Free some space" in line
    assert not contents(tmp_path)
    run(*COMMAND, cwd=tmp_path)
    assert not played
    assert contents(tmp_path) == unbroken


@pytest.mark.parametrize("budget", [None, 4])
def test_a_sweep_resumes_from_each_of_its_writes(budget, tmp_path, played, monkeypatch):
    small_sweep(tmp_path / "whole", budget).play()
    batches = list(played)
    for failing in range(len(batches) + 3):
        folder, writes = tmp_path / str(failing), iter(range(failing))

        def fsync(file, writes=writes):
            if next(writes, None) is None:
                raise OSError(errno.ENOSPC, "")

        with monkeypatch.context() as patch, pytest.raises(dcoco.InputError, match="No space left"):
            patch.setattr(os, "fsync", fsync)
            small_sweep(folder, budget).play()
        played.clear()
        small_sweep(folder, budget).play()
        assert played == batches[failing:]
        assert contents(folder) == contents(tmp_path / "whole")
        assert not leftovers(folder)


def test_finished_work_is_not_repeated_and_damaged_work_is(tmp_path, played):
    sweep = small_sweep(tmp_path)
    sweep.play()
    before = contents(tmp_path)
    inodes = {path: path.stat().st_ino for path in sweep.folder.glob("*.parquet")}
    small_sweep(tmp_path).play()
    assert sum(played) == 12
    assert inodes == {path: path.stat().st_ino for path in inodes}

    for path in inodes:
        path.write_bytes(path.read_bytes()[:-20])
    with pytest.warns(dcoco.DcocoWarning, match="It will be made again"):
        small_sweep(tmp_path).play()
    assert contents(tmp_path) == before


def test_a_damaged_batch_is_played_again(tmp_path, played):
    def stop(runs):
        if len(played) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        small_sweep(tmp_path).play(stop)
    first, _ = tmp_path.rglob("*.json")
    first.write_text(first.read_text().replace("[", "[-", 1))  # A loss that would win.
    assert small_sweep(tmp_path).done() == 3
    assert small_sweep(tmp_path).play().grid.table == small_sweep(None).play().grid.table


def test_edited_data_is_played_again(tmp_path):
    for value in (1, 2):
        write(tmp_path / "data.txt", f"+1 1:{value} 2:1\n-1 1:-1\n")
        done = run("dataset=file", "dataset.path=data.txt", "sweep.grid.L=[2,5]", cwd=tmp_path)
        assert "0 done already" in done.stdout
    assert len({read(path).metadata.sweep.avg_loss_worst for path in tmp_path.rglob("grid.parquet")}) == 2


def test_new_numerics_are_played_again(tmp_path, played, monkeypatch):
    small_sweep(tmp_path).play()
    provenance.versions()  # It is cached, and must not keep the raised number.
    monkeypatch.setattr(provenance, "NUMERICS", provenance.NUMERICS + 1)
    small_sweep(tmp_path).play()
    assert sum(played) == 24
    assert len(os.listdir(tmp_path)) == 2


def test_a_sweep_waits_for_its_twin_and_takes_its_results(tmp_path, played, monkeypatch):
    twin, notices = small_sweep(tmp_path / "twin"), []
    twin.play()
    sweep = small_sweep(tmp_path / "shared")

    def twin_finishes(notice):
        notices.append(notice)
        for path in twin.folder.glob("*.parquet"):
            path.rename(sweep.folder / path.name)
        lock.close()

    monkeypatch.setattr(sweep_module, "warn", twin_finishes)
    with ExitStack() as lock:
        lock.enter_context(locked(sweep.folder / ".lock"))
        sweep.play()
    assert notices == [f"Another process is playing {sweep.folder}. This one waits for it."]
    assert sum(played) == 12


def test_two_processes_share_a_folder(tmp_path, unbroken):
    for done in map(finish, [start("run", *COMMAND, cwd=tmp_path) for _ in range(2)]):
        assert done.returncode == 0, done.stderr
    assert contents(tmp_path) == unbroken
    assert not leftovers(tmp_path)
