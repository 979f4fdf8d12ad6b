"""Workers, forked as on Linux and started afresh as on macOS and Windows."""

import errno
import mmap
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from importlib import import_module
from operator import call

import numpy as np
import psutil
import pytest
from helpers import small_problem, write

import dcoco
from dcoco.cli.plugins import load_class
from dcoco.comparison import workers
from dcoco.comparison.workers import Workers
from dcoco.support import transfer
from dcoco.support.errors import DcocoWarning

TWO_TASKS = [(0,), (1,)]

PLUGIN = """
import functools
from dataclasses import dataclass

import numba
import shrinking

import dcoco

SEEN = {}


@functools.cache
def half(x):
    return x / 2


@numba.njit
def doubled(x):
    return 2 * x


@dataclass(frozen=True, kw_only=True)
class Mine(dcoco.Method):
    step: float = 0.1

    @functools.cached_property
    def rate(self):
        return doubled(half(0.1)) * shrinking.FACTOR

    def play(self, game: "dcoco.Game", p: object) -> None:
        SEEN[len(SEEN)] = 1
        x = game.zeros()
        for _ in game.rounds():
            x = game.project(x - p.step * self.rate * game.play(x))
"""


@pytest.fixture
def afresh(monkeypatch):
    monkeypatch.setattr(workers, "FORKS", False)


def results(function, count=2):
    with Workers([function], count) as pool:
        return [result for _, result in sorted(pool.map(call, function, TWO_TASKS))]


def test_a_users_method_plays_in_fresh_workers_with_the_same_key_and_result(afresh, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(tmp_path / "mine.py", PLUGIN)
    write(tmp_path / "shrinking.py", "FACTOR = 0.5")
    method = load_class("mine.py:Mine", "algorithm", dcoco.Method, [tmp_path])()
    write(tmp_path / "shrinking.py", "FACTOR = 0.25  # Edited, and not imported again.")
    problem = small_problem(T=20)

    def play(seed):
        run = dcoco.simulate(problem, method, seed=seed)
        return run.attrs["key"], run["avg_loss_worst"].tolist(), os.getpid()

    for here, there in zip(results(play, count=1), results(play), strict=True):
        assert there[:2] == here[:2]
        assert there[2] != here[2]


def test_large_arrays_are_mapped_and_a_change_stays_private(tmp_path):
    large, small = np.arange(transfer.MAPPED_BYTES // 8, dtype=float), np.arange(5)
    transfer.pack([large, small, large], {}, tmp_path)
    (first, copied, again), _ = transfer.unpack(tmp_path)
    owner = first
    while isinstance(owner, np.ndarray):
        owner = owner.base
    assert isinstance(getattr(owner, "obj", owner), mmap.mmap)
    assert again is first
    assert copied.tolist() == small.tolist()
    first[:] = 0
    np.testing.assert_array_equal(transfer.unpack(tmp_path)[0][0], large)


def test_what_cannot_be_sent_runs_here_and_says_so(afresh, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    lock = threading.Lock()
    with pytest.warns(DcocoWarning, match="one worker, as your classes cannot be sent.*lock"):
        assert results(lambda _: (lock.locked(), os.getpid())) == [(False, os.getpid())] * 2
    assert not os.listdir(tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="has no /dev/shm")
def test_without_shared_memory_it_runs_here_and_says_so(monkeypatch):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    for package in ("multiprocessing", "joblib.externals.loky.backend"):  # For forked and for fresh workers.
        monkeypatch.setattr(import_module(f"{package}.synchronize").SemLock, "__init__", read_only)
    with pytest.warns(DcocoWarning, match="one worker.*/dev/shm"):
        assert results(lambda _: os.getpid()) == [os.getpid()] * 2


def test_a_tasks_warning_and_refusal_reach_the_parent():
    def warn_or_refuse(refuse):
        if refuse:
            raise dcoco.InputError("No good.")
        warnings.warn("Mind this.", DcocoWarning, stacklevel=1)

    with Workers([warn_or_refuse], 2) as pool:
        with pytest.warns(DcocoWarning, match="Mind this"):
            list(pool.map(call, warn_or_refuse, [(False,), (False,)]))
        with pytest.raises(dcoco.InputError, match="No good"):
            list(pool.map(call, warn_or_refuse, [(True,), (True,)]))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("name", "cause"), [("SIGKILL", "memory runs out"), ("SIGTERM", "with SIGTERM")])
def test_memory_is_blamed_only_for_a_worker_that_was_killed(name, cause):
    with pytest.raises(dcoco.InputError, match=cause):
        results(lambda _: os.kill(os.getpid(), getattr(signal, name)))


def test_the_count_follows_the_work_the_cores_and_the_memory(monkeypatch):
    monkeypatch.setattr(workers, "available_cores", lambda: 16)
    monkeypatch.setattr(workers, "available_memory", lambda: 10 * 2**30)
    assert Workers([], None, seconds=60).count == 16
    assert Workers([], None, seconds=60, bytes_each=3 * 2**30).count == 3
    assert Workers([], 5, seconds=60, bytes_each=3 * 2**30).count == 5
    assert Workers([], 5, seconds=0.1).count == 1


AFTER_OPENMP = """
import operator, os, time
import numba
from dcoco.comparison.workers import Workers

@numba.njit(parallel=True)
def total(count):
    result = 0
    for number in numba.prange(count):
        result += number
    return result

def task(count):
    return total(count), os.getpid()

total(10)
with Workers([task], 2) as pool:
    for _, (result, worker) in sorted(pool.map(operator.call, task, [(100,), (1000,)])):
        print(result, worker, flush=True)
    time.sleep(300)
"""


def test_a_script_may_use_openmp_before_workers_and_they_end_with_it(tmp_path):
    """The script has no `if __name__ == "__main__"`, which multiprocessing would need."""
    command = [sys.executable, write(tmp_path / "script.py", AFTER_OPENMP)]
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as script:
        lines = [script.stdout.readline().split() for _ in range(2)]
        script.kill()
    assert [line[:1] for line in lines] == [["4950"], ["499500"]]
    deadline = time.monotonic() + 60
    while any(is_running(int(worker)) for _, worker in lines):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
