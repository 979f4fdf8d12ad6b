import errno
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import contents, run, write

from dcoco.support import atomic
from dcoco.support.atomic import locked

DYING = """
import errno, os, pathlib, sys
from dcoco.support import atomic
def refuse(*_):
    raise OSError(errno.ENOSYS, "no flock")
if sys.argv[2] == "lease":
    atomic._lock = refuse
with atomic.locked(pathlib.Path(sys.argv[1])):
    if sys.argv[2] == "orphan" and os.fork() == 0:
        print(flush=True)
        sys.stdin.read()
    os._exit(0)
"""

# A sweep on another host. With "dies", it is killed as it writes its second batch.
ELSEWHERE = """
import errno, itertools, os, runpy, socket, sys
from dcoco.support import atomic
def refuse(*_):
    raise OSError(errno.ENOSYS, "no flock")
atomic._lock, socket.gethostname, writes = refuse, lambda: "elsewhere", itertools.count(1)
if sys.argv.pop(1) == "dies":
    os.fsync = lambda file: next(writes) == 2 and os._exit(9)
runpy.run_module("dcoco.run", run_name="__main__")
"""
SWEEP = ["T=60", "sweep.grid.scale=[0.01,0.1,1]", "sweep.grid.L=[2,5]", "sweep.seeds=[0,1]"]


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def no_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(atomic, "_lock", refuse)
    monkeypatch.setattr(atomic, "LEASE_SECONDS", 0.3)


def not_expected():
    pytest.fail("waited for a dead process")


@pytest.mark.filterwarnings("error")
def test_a_dead_holders_lease_is_taken_over(tmp_path, no_flock):
    subprocess.run([sys.executable, "-c", DYING, tmp_path / ".lock", "lease"], check=True)
    os.utime(tmp_path / ".lock.lease", (2**32, 2**32))  # Another host's clock may be far ahead.
    with locked(tmp_path / ".lock", not_expected) as alone:
        assert not alone  # The holder may only be paused, so its temporary files must stay.
    assert os.listdir(tmp_path) == [".lock"]


def test_the_systems_lock_is_free_once_its_holder_is_dead(tmp_path):
    subprocess.run([sys.executable, "-c", DYING, tmp_path / ".lock", "system"], check=True)
    with locked(tmp_path / ".lock") as alone:
        assert alone


def test_the_systems_lock_makes_the_second_wait(tmp_path):
    events, waits = [], threading.Event()

    def second():
        with locked(tmp_path / ".lock", waits.set):
            events.append("second")

    with ThreadPoolExecutor() as pool, locked(tmp_path / ".lock"):
        pool.submit(second)
        assert waits.wait(60)
        events.append("first")
    assert events == ["first", "second"]


def test_a_file_is_replaced_though_a_reader_has_it_open_for_a_moment(tmp_path):
    path = write(tmp_path / "result", "old")
    reader = path.open()
    closing = threading.Timer(0.2, reader.close)
    closing.start()
    with atomic.atomic(path) as temporary:
        temporary.write_text("new")
    closing.join()
    assert path.read_text() == "new"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_dead_holders_worker_does_not_keep_its_lock(tmp_path):
    command = [sys.executable, "-c", DYING, tmp_path / ".lock", "orphan"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        parent.wait()
        with locked(tmp_path / ".lock", not_expected) as alone:
            assert alone


@pytest.mark.parametrize("no_flock", [errno.ENOSYS], indirect=True)
def test_a_live_holder_keeps_its_lease(tmp_path, no_flock, monkeypatch):
    monkeypatch.setattr(atomic, "LEASE_SECONDS", 2)
    events = []

    def second():
        with locked(tmp_path / ".lock", lambda: events.append("waits")):
            events.append("second")

    with ThreadPoolExecutor() as pool, locked(tmp_path / ".lock"):
        pool.submit(second)
        time.sleep(1.5 * atomic.LEASE_SECONDS)
        events.append("first")
    assert events == ["waits", "first", "second"]


def test_a_holder_that_was_taken_for_dead_leaves_its_successors_lease(tmp_path, no_flock):
    with locked(tmp_path / ".lock"):
        (tmp_path / ".lock.lease").unlink()
        (tmp_path / ".lock.lease").write_bytes(b"successor")
        time.sleep(atomic.LEASE_SECONDS / 5)
    assert (tmp_path / ".lock.lease").read_bytes() == b"successor"


def test_errors_inside_pass_through(tmp_path, no_flock):
    with pytest.raises(PermissionError), locked(tmp_path / ".lock"):
        raise PermissionError
    assert os.listdir(tmp_path) == [".lock"]


@pytest.mark.parametrize("no_flock", [errno.ENOSYS], indirect=True)
def test_a_killed_sweep_is_resumed_without_flock(tmp_path, no_flock):
    assert subprocess.run([sys.executable, "-c", ELSEWHERE, "dies", *SWEEP], cwd=tmp_path).returncode == 9
    resumed = run(*SWEEP, cwd=tmp_path)
    assert "3 done already" in resumed.stdout and "Another process" not in resumed.stderr
    run(*SWEEP, "results_dir=whole", cwd=tmp_path)
    assert contents(tmp_path / "results" / "runs") == contents(tmp_path / "whole") != {}


def test_twins_without_flock_lose_nothing(tmp_path):
    twins = [subprocess.Popen([sys.executable, "-c", ELSEWHERE, "lives", *SWEEP], cwd=tmp_path) for _ in "ab"]
    assert [twin.wait() for twin in twins] == [0, 0]
    run(*SWEEP, "results_dir=whole", cwd=tmp_path)
    assert contents(tmp_path / "results" / "runs") == contents(tmp_path / "whole") != {}
