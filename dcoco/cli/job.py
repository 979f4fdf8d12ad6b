"""One Hydra job: check it, do it, and say how it went."""

import re
import time
from dataclasses import replace

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits

from dcoco.cli.build import Job, build_job
from dcoco.cli.origin import to_request
from dcoco.cli.request import Request
from dcoco.cli.summary import Lines, dry_run_ending, ending, heading, run_lines, sweep_lines
from dcoco.comparison.sweep import Sweep, workers_for
from dcoco.results.store import save_run
from dcoco.support.progress import progress_bar


def run_job(config: DictConfig) -> None:
    play_job(to_request(config, HydraConfig.get()))


def play_job(request: Request) -> None:
    hydra, started = HydraConfig.get(), time.perf_counter()
    # Launchers run jobs side by side, and BLAS threads would only fight over the cores.
    with threadpool_limits(1):
        job = build_job(request)
        if job.workers is None and re.search("Joblib|LocalLauncher", hydra.launcher._target_):
            job = replace(job, workers=1)  # These launchers fill the cores with jobs.
        opening = heading(job)
        # Jobs of this launcher share a terminal, so each prints all its lines at once.
        prints_once = "joblib" in hydra.launcher._target_
        if not prints_once:
            print(opening, flush=True)
        if job.dry_run:
            closing = dry_run_ending(job)
        else:
            lines = _play(job)
            closing = ending(job, lines | {"time": f"{time.perf_counter() - started:.1f} s"})
        print(f"{opening}\n{closing}\n" if prints_once else f"{closing}\n", end="", flush=True)


def _play(job: Job) -> Lines:
    if isinstance(job.work, Sweep):
        with progress_bar(job.work.runs, "run") as bar, workers_for([job.work], job.workers) as workers:
            finished = job.work.play(bar.update, workers)
        return sweep_lines(job.work, finished)
    with progress_bar(job.work.problem.T, "round") as bar:
        stored = job.work.play(bar.update)
    save_run(stored, job.path)
    return run_lines(job.work, stored)
