"""Processes that do the tasks of a sweep or a comparison side by side."""

import math
import multiprocessing
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, as_completed
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import psutil
from threadpoolctl import threadpool_info, threadpool_limits

from dcoco.problem.problem import Constants
from dcoco.results import fingerprint
from dcoco.support.errors import InputError, warn, whole_number
from dcoco.support.limits import ONE_THREAD, available_cores, available_memory

FORKS = sys.platform == "linux"  # Elsewhere the system's libraries do not survive a fork.
WORTHWHILE = 1.0  # Seconds of work. Less is done in this process.
MAX_WORKERS = 4096

_MAX_ON_WINDOWS = 60  # Windows waits for at most 63 handles at a time, and the pool has a few of its own.
_PROCESS_BYTES = 2**27  # Roughly the memory of a worker that has no task.

Notice = tuple[str, type[Warning]]
"""The message and the category of a warning that a task gave."""

_shared: list[object] = []  # In a worker, the objects that its tasks work on.


def rough_seconds(constants: Constants, runs: int) -> float:
    """The order of magnitude of the time that `runs` runs of a problem take on one core."""
    return 5e-9 * runs * constants.T * constants.n * (60 + constants.d + constants.n)


def rough_bytes(constants: Constants) -> int:
    """The order of magnitude of the memory that a worker needs to play a problem, without its data."""
    return 8 * (16 * constants.n * constants.d + 32 * constants.T)


class Workers:
    """A pool of processes, started at first need. Use it in a `with` block.

    On Linux the workers are forked, which is quick and shares all data. Where a fork is unsafe, they start
    afresh and get the shared objects through `support.transfer`. If neither works, the tasks are done in
    this process, with a warning.

    Args:
        shared: The objects that tasks work on, with the data and the user's classes. Workers do not see
            changes that are made to them later.
        count: The number of processes. None gives one for each core that the job may use, as far as they
            fit in its memory.
        seconds: A rough estimate of all the work, on one core.
        bytes_each: A rough estimate of the memory that one task needs.
    """

    def __init__(
        self,
        shared: Sequence[object] = (),
        count: int | None = 1,
        seconds: float = math.inf,
        bytes_each: int = 0,
    ) -> None:
        if count is None:
            fitting = available_memory() // (_PROCESS_BYTES + bytes_each)
            count = max(1, min(available_cores(), fitting))
        self.count = whole_number("workers", count, most=MAX_WORKERS)
        if sys.platform == "win32":
            self.count = min(self.count, _MAX_ON_WINDOWS)
        if seconds < WORTHWHILE or multiprocessing.current_process().daemon:  # A daemon may have no children.
            self.count = 1
        self._shared = list(shared)
        self._pool: Any = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def map(
        self, function: Callable[..., Any], shared: object, tasks: Sequence[tuple]
    ) -> Iterator[tuple[Any, Any]]:
        """Yield each task with its `function(shared, *task)`, in the order in which they finish.

        `shared` is one of the shared objects. `function` is defined in a module, and tasks and results are
        plain data. A task's warnings are repeated in this process. Once `start` has succeeded, several
        threads may call this at the same time.
        """
        if len(tasks) > 1:  # A single task is not worth starting processes for.
            self.start()
        if self._pool is None:
            for task in tasks:
                yield task, function(shared, *task)
            return
        index = next(index for index, known in enumerate(self._shared) if known is shared)
        with _explaining_crashes():
            futures = {self._pool.submit(_do_task, function, index, task): task for task in tasks}
            for future in as_completed(futures):
                yield futures.pop(future), _result_of(future)

    def start(self) -> bool:
        """Start the processes if they are not running. Returns False if this process must do the tasks."""
        if self._pool is None and self.count > 1:
            try:
                self._pool = self._start_pool()
            except Exception as error:  # Pickling runs the user's own code, which may raise anything.
                self._cleanup.close()
                self.count = 1
                warn(f"This runs on one worker, as {_obstacle(error)}")
        return self._pool is not None

    def stop(self) -> None:
        """End the processes at once. A `map` that is under way, or that comes later, raises an error."""
        self._cleanup.close()

    def _start_pool(self) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*joblib will operate in serial mode")  # We say it ourselves.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)  # No thread holds a task's lock.
            from joblib.externals.loky import ProcessPoolExecutor

            if _fork_is_safe():
                options = {
                    "context": multiprocessing.get_context("fork"),
                    "initargs": (os.getpid(), self._shared),
                }
            else:
                options = {"env": ONE_THREAD, "initargs": (os.getpid(), self._packed())}
            pool = ProcessPoolExecutor(self.count, initializer=_set_up_worker, **options)
            self._cleanup.callback(pool.shutdown, kill_workers=True)
            pool.submit(int).result()  # Shows now whether a worker can start.
        return pool

    def _packed(self) -> Path:
        """Write the shared objects into a temporary folder, for workers that start afresh."""
        from dcoco.support.transfer import pack

        temporary = tempfile.TemporaryDirectory(prefix="dcoco-", ignore_cleanup_errors=True)
        folder = Path(self._cleanup.enter_context(temporary))
        pack(self._shared, fingerprint.PINNED, folder)
        return folder


def _fork_is_safe() -> bool:
    """OpenMP and JAX keep threads, for which a forked child would wait forever."""
    if not FORKS or "jax" in sys.modules:
        return False
    return all(library["user_api"] != "openmp" for library in threadpool_info())


def _obstacle(error: Exception) -> str:
    """Why no workers could be started, to follow the words "This runs on one worker, as"."""
    if isinstance(error, OSError):
        return (
            f"no others can be started ({error.strerror or error}). They need room to write in /dev/shm and "
            "in the temporary folder. To silence this, set workers=1."
        )
    if isinstance(error, BrokenExecutor):
        return "the others ended as they started. To silence this, set workers=1."
    return (
        f"your classes cannot be sent to others ({error}). Create such an object inside the function "
        "that uses it."
    )


@contextmanager
def _explaining_crashes() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor as error:
        signal_name = re.search(r"SIG[A-Z]+", str(error))
        if signal_name is None or signal_name[0] == "SIGKILL":
            cause = "was killed, as happens when memory runs out"
        else:
            cause = f"ended with {signal_name[0]}"
        raise InputError(
            f"A worker process {cause}. Run the same command with workers=1. Finished work is kept."
        ) from None


def _result_of(future: Future) -> Any:
    """A task's result. Its warnings are repeated in this process."""
    result, notices = future.result()
    for message, category in notices:
        warnings.warn(message, category, stacklevel=2)
    return result


def _set_up_worker(parent: int, shared: list[object] | Path) -> None:
    """Runs in each new worker. `shared` is inherited by a fork, or else is the folder it was packed into."""
    from joblib.externals.loky import process_executor

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, args=(parent, shared), daemon=True).start()
    # loky would take the mapped data that a worker reads for a leak, and restart the worker.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    if isinstance(shared, Path):
        from dcoco.support.transfer import unpack

        _shared[:], pinned = unpack(shared)
        fingerprint.PINNED.update(pinned)
    else:
        _shared[:] = shared
    threadpool_limits(1)


def _exit_with_parent(parent: int, shared: list[object] | Path) -> None:
    """End this process when `parent` ends, even if it was killed."""
    if sys.platform == "win32":
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(0.1)
    if isinstance(shared, Path):
        shutil.rmtree(shared, ignore_errors=True)
    os._exit(1)


def _do_task(function: Callable[..., Any], index: int, task: tuple) -> tuple[Any, list[Notice]]:
    """Runs in a worker, on the shared object with this index. Returns the result and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(_shared[index], *task)
    notices = [(str(notice.message), notice.category) for notice in caught]
    return result, list(dict.fromkeys(notices))
