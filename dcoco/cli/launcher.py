"""Prepares Hydra's launcher, and hands it the jobs of a comparison."""

import logging
import multiprocessing
import os
import re
from collections.abc import Callable
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf, read_write

from dcoco.cli.app import in_hydra, restoring_sigterm, stop_on_sigterm
from dcoco.cli.configs import has_launcher
from dcoco.support.errors import InputError, warn


def prepare_launcher(hydra: DictConfig) -> None:
    """Call this before any job is launched. `hydra` is Hydra's own part of the config."""
    if has_launcher(hydra):
        stop_on_sigterm()
    if "submitit_folder" in hydra.launcher:
        from dcoco.cli.cluster import use_watchful_executor

        _require_plain_log_folder(os.path.abspath(hydra.sweep.dir))
        use_watchful_executor()
    elif "n_jobs" in hydra.launcher and not _processes_can_start():
        # joblib would use threads instead, and Hydra's jobs share their state.
        warn("This runs one job at a time, as processes need room to write in /dev/shm.")
        with read_write(hydra.launcher):
            hydra.launcher.n_jobs = 1


def _processes_can_start() -> bool:
    try:
        multiprocessing.Lock()
    except OSError:
        return False
    return True


def _require_plain_log_folder(folder: str) -> None:
    """submitit and Slurm expand patterns in the path of a job's log, which then lands elsewhere."""
    pattern = re.search(r"%\d*[%AaJjNnstux]|\$\{", folder)
    if pattern:
        raise InputError(
            f"submitit cannot keep its logs in {folder}, as it reads {pattern[0]} as a pattern. "
            "Add hydra.sweep.dir=FOLDER with a plainer path; the results stay in results_dir."
        )


def launch_jobs(
    config: DictConfig, hydra: Any, jobs: list[list[str]], play: Callable[[DictConfig], None]
) -> None:
    """Have the chosen launcher call `play` with each job's config, and wait for all of them.

    Args:
        config: The command's config.
        hydra: Hydra's own part of the config.
        jobs: The overrides of each job.
        play: A function defined in a module, which other machines can import.
    """
    if not jobs:
        return
    setup_globals()
    values: Any = OmegaConf.to_container(config)
    whole = OmegaConf.create({**values, "hydra": hydra})
    OmegaConf.set_readonly(whole.hydra, False)
    context = HydraContext(GlobalHydra.instance().config_loader(), Callbacks())
    with restoring_sigterm(), in_hydra():
        prepare_launcher(whole.hydra)
        launcher = Plugins.instance().instantiate_launcher(context, play, whole)
        for returned in launcher.launch(jobs, initial_job_idx=0):
            _ = returned.return_value  # Raises a job's failure.
    logging.getLogger().setLevel(logging.WARNING)  # The launcher lowers it, and drawing would log each font.
