"""Plays the sweeps of a comparison at the same time, on one pool of workers.

A search waits for all the batches of one step before it plans the next, so a sweep alone leaves workers
idle. The batches of other sweeps fill those gaps. Each sweep is steered by a thread of this process, and its
runs are played by the workers. A sweep's result does not depend on what runs beside it.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, as_completed
from contextlib import contextmanager
from queue import Empty, SimpleQueue

from dcoco.comparison.compared import ComparedMethod, MethodResult
from dcoco.comparison.sweep import Progress
from dcoco.comparison.workers import Workers

_SECONDS_TO_STOP = 2.0


@contextmanager
def playing(
    methods: Sequence[ComparedMethod], workers: Workers, progress: Progress
) -> Iterator[Iterator[MethodResult]]:
    """Play the methods' sweeps. The `with` block gets their results, in the order in which they finish.

    Every method must have a sweep. If the block is left early, as by an error or Ctrl-C, the remaining
    sweeps are stopped. Do not use the workers afterwards, as they may have been stopped too.
    """
    sweeps = [method.sweep for method in methods if method.sweep]
    # Equal sweeps share a folder. They take turns, and the later ones find their work done.
    turns = {sweep.metadata.key: threading.Lock() for sweep in sweeps}

    def play(method: ComparedMethod) -> MethodResult:
        assert method.sweep
        with turns[method.sweep.metadata.key]:
            return MethodResult.of(method, method.sweep.play(progress, workers))

    unfinished = sum(sweep.done() < sweep.runs for sweep in sweeps)
    # The workers start before the threads, because a process with threads cannot safely fork.
    if unfinished < 2 or not workers.start():
        yield map(play, methods)
        return

    futures: list[Future[MethodResult]] = [Future() for _ in methods]
    waiting: SimpleQueue[tuple[ComparedMethod, Future[MethodResult]]] = SimpleQueue()
    for job in zip(methods, futures, strict=True):
        waiting.put(job)
    # Daemon threads, unlike those of a ThreadPoolExecutor, let Ctrl-C end the program even while one of
    # them waits for a sweep that another process has locked.
    threads = [
        threading.Thread(target=_play_waiting, args=(waiting, play), daemon=True)
        for _ in range(min(workers.count + 1, len(methods)))
    ]
    try:
        for thread in threads:
            thread.start()
        yield (future.result() for future in as_completed(futures))
    finally:
        for future in futures:
            future.cancel()
        workers.stop()  # A thread that waits for them gets an error, and releases its sweep's lock.
        _join(threads)


def _play_waiting(
    waiting: SimpleQueue[tuple[ComparedMethod, Future[MethodResult]]],
    play: Callable[[ComparedMethod], MethodResult],
) -> None:
    """Take methods from the queue until it is empty, and put each one's result or error in its future."""
    while True:
        try:
            method, future = waiting.get_nowait()
        except Empty:
            return
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(play(method))
            except BaseException as error:  # The main thread raises it again, even if it is a SystemExit.
                future.set_exception(error)


def _join(threads: list[threading.Thread]) -> None:
    """Wait briefly for the threads. One that is waiting for another process's lock is left behind."""
    deadline = time.monotonic() + _SECONDS_TO_STOP
    for thread in threads:
        if thread.is_alive():  # After an early error, some may never have started.
            thread.join(max(deadline - time.monotonic(), 0))
