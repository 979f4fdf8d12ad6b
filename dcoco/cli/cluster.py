"""Submits jobs through submitit, waits for them, and cancels them if the command is stopped.

Hydra's submitit launcher keeps its jobs to itself, and waits forever for one that dies where Slurm has no
accounting. It has no hook for either, so `use_watchful_executor` gives it another executor.
"""

import getpass
import os
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import submitit

from dcoco.cli.app import say
from dcoco.support.errors import InputError
from dcoco.support.words import listed

QUEUE_SECONDS = 15.0  # Between two questions to Slurm, whose administrators ask for few.
_FILE_SECONDS = 0.2  # Between two looks for the jobs' result files.
_LATE_FILE_CHECKS = 3  # A network file system may show a result only some time after its job has ended.

# A job that is submitted from inside another would inherit these, and srun would refuse the mixture.
_INHERITED = ("SLURM_MEM_PER_", "SLURM_CPU_BIND", "SLURM_CPUS_PER_TASK", "SLURM_TRES_PER_TASK")


def use_watchful_executor() -> None:
    submitit.AutoExecutor = WatchfulExecutor  # type: ignore[misc]


class WatchfulExecutor(submitit.AutoExecutor):
    def map_array(self, *arguments: Any) -> list[submitit.Job]:
        """Submit the jobs, and return them once all have finished."""
        jobs: list[submitit.Job] = []
        try:
            with _signals_deferred(), _outside_any_job():
                jobs = super().map_array(*arguments)
            if self.cluster == "slurm":
                say(f"Submitted Slurm job {_array_id(jobs)}. Ctrl-C cancels it.")
                _wait_for_slurm(jobs)
            else:
                _wait_for(jobs)
        except KeyboardInterrupt:
            with _signals_deferred():
                self._cancel(jobs)
            raise
        _require_results(jobs)
        return jobs

    def _cancel(self, jobs: Sequence[submitit.Job]) -> None:
        if jobs and self.cluster == "slurm":
            _cancel_on_slurm(_array_id(jobs))
        else:
            for job in jobs:
                job.cancel(check=False)


def _array_id(jobs: Sequence[submitit.Job]) -> str:
    return jobs[0].job_id.partition("_")[0]


def _has_result(job: submitit.Job) -> bool:
    return job.paths.result_pickle.exists()


def _wait_for(jobs: Sequence[submitit.Job]) -> None:
    while not all(job.done() for job in jobs):
        time.sleep(_FILE_SECONDS)


def _wait_for_slurm(jobs: Sequence[submitit.Job]) -> None:
    """Wait until each job has a result, or the array has left the queue. A requeued job stays in it."""
    if not _in_queue(_array_id(jobs)):  # As when it went to another cluster. Then only accounting can tell.
        _wait_for(jobs)
        return
    times_missing, asked = 0, time.monotonic()
    while times_missing < _LATE_FILE_CHECKS and not all(map(_has_result, jobs)):
        time.sleep(_FILE_SECONDS)
        if time.monotonic() - asked > QUEUE_SECONDS:
            missing = _in_queue(_array_id(jobs)) is False
            times_missing = times_missing + 1 if missing else 0
            asked = time.monotonic()


def _in_queue(array_id: str) -> bool | None:
    """Whether the job array is still queued or running. None if Slurm does not answer."""
    queue = _slurm("squeue", "--noheader", "--all", "--format=%F", f"--user={getpass.getuser()}")
    return None if queue is None else array_id in queue.split()


def _cancel_on_slurm(array_id: str) -> None:
    # submitit ignores the SIGTERM of a plain scancel, so a job would go on until Slurm kills it.
    _slurm("scancel", "--state=PENDING", array_id)
    _slurm("scancel", "--state=RUNNING", "--signal=INT", array_id)
    if _slurm("scancel", array_id) is None:
        say(f"Slurm did not cancel the job, which may still run. Try: scancel {array_id}")
    else:
        say(f"Cancelled Slurm job {array_id}.")


def _slurm(*command: str) -> str | None:
    """The output of one of Slurm's commands, or None if it fails."""
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=60, start_new_session=True
        ).stdout
    return None


def _require_results(jobs: Sequence[submitit.Job]) -> None:
    lost = [job for job in jobs if not _has_result(job) or job.exception()]
    if lost:
        names = listed([job.job_id for job in lost])
        raise InputError(
            f"{len(lost)} of {len(jobs)} jobs ended without a result: {names}. "
            "That happens when a job is cancelled, runs out of memory or time, or loses its node. "
            f"See {lost[0].paths.stderr}. The same command finishes the rest."
        )


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM until the block ends, so that no job is submitted and then forgotten."""
    received: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM)
    usual = {stop: signal.signal(stop, lambda number, _: received.append(number)) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in usual.items():
            signal.signal(stop, handler)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def _outside_any_job() -> Iterator[None]:
    """Hide the variables `_INHERITED`, in case this command itself runs in a Slurm job."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith(_INHERITED)}
    try:
        yield
    finally:
        os.environ.update(hidden)
