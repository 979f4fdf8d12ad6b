"""The sweeps of a comparison run at the same time, and can all be stopped."""

import os
import signal
import sys
import threading
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest
from helpers import contents, finish, small_problem, start

import dcoco
from dcoco.cli.compare import compose_comparison
from dcoco.comparison import workers
from dcoco.comparison.compared import ComparedMethod
from dcoco.comparison.overlap import playing
from dcoco.comparison.plan import Plan
from dcoco.comparison.sweep import Sweep, workers_for
from dcoco.support.atomic import locked


@dataclass(frozen=True, kw_only=True)
class Waiting(dcoco.Method):
    """Leaves the file `mine`, and goes on only when the file `awaited` is there."""

    mine: str
    awaited: str

    def play(self, game, p):
        Path(p.mine).touch()
        wait_until(Path(p.awaited).exists)
        game.play(game.zeros(), game.constants.T)


@dataclass(frozen=True, kw_only=True)
class Failing(dcoco.Method):
    """Fails as soon as the file `awaited` is there."""

    awaited: str
    exits: bool

    def play(self, game, p):
        wait_until(Path(p.awaited).exists)
        if p.exits:
            sys.exit("No good.")
        raise dcoco.InputError("No good.")


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def play_together(methods, folder):
    """Each sweep is a single run, which would never occupy two workers by itself."""
    plan = Plan(grid={}, seeds=[0])
    sweeps = [Sweep(small_problem(T=20), method, plan, folder) for method in methods]
    compared = [ComparedMethod(name="any", label="Any", value=None, sweep=sweep) for sweep in sweeps]
    with workers_for(sweeps, 2) as pool, playing(compared, pool, lambda runs: None) as finished:
        return list(finished)


@pytest.fixture(autouse=True)
def even_small_work_gets_workers(monkeypatch):
    monkeypatch.setattr(workers, "WORTHWHILE", 0)


def test_two_sweeps_are_under_way_at_once(tmp_path):
    first, second = str(tmp_path / "first"), str(tmp_path / "second")
    methods = [Waiting(mine=first, awaited=second), Waiting(mine=second, awaited=first)]
    assert [result.points for result in play_together(methods, tmp_path)] == [1, 1]


def test_equal_sweeps_take_turns_and_blame_no_other_process(tmp_path):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Another process")
        results = play_together([dcoco.DOGD()] * 3, tmp_path)
    assert len(os.listdir(tmp_path)) == 1
    assert [result.tried.equals(results[0].tried) for result in results] == [True] * 3


@pytest.mark.parametrize(("exits", "error"), [(False, dcoco.InputError), (True, SystemExit)])
def test_an_error_in_one_sweep_stops_the_others_and_frees_their_folders(exits, error, tmp_path):
    begun, never = str(tmp_path / "begun"), str(tmp_path / "never")
    methods = [Waiting(mine=begun, awaited=never), Failing(awaited=begun, exits=exits)]
    threads_before = set(threading.enumerate())
    with pytest.raises(error, match="No good"):
        play_together(methods, tmp_path / "runs")
    wait_until(lambda: set(threading.enumerate()) <= threads_before)
    locks = list(tmp_path.glob("runs/*/.lock"))
    assert len(locks) == 2
    for lock in locks:
        with locked(lock, waiting=lambda: pytest.fail("The folder is still locked.")):
            pass


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_ends_a_comparison_that_waits_for_another_process_and_keeps_its_work(tmp_path):
    options = ["methods=[d_ogd,local]", "T=2000", "sweep.budget=48", "workers=2", f"results_dir={tmp_path}"]
    blocked, free = compose_comparison(options).sweeps
    with locked(blocked.folder / ".lock"):
        process = start("compare", *options, cwd=tmp_path)
        wait_until(lambda: free.done() == free.runs)
        process.send_signal(signal.SIGINT)
        stopped = finish(process)
    assert stopped.returncode == 130
    assert "Another process is playing" in stopped.stderr
    assert "Traceback" not in stopped.stderr
    assert blocked.done() == 0
    assert len(contents(free.folder)) == 1 + len(free.plan.report_seeds)
