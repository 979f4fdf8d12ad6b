"""What happens before the first job of a multirun, and after its last."""

import sys
from pathlib import Path
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf
from threadpoolctl import threadpool_limits

from dcoco.cli.app import in_hydra, in_job, say
from dcoco.cli.build import build_job
from dcoco.cli.launcher import prepare_launcher
from dcoco.cli.origin import LAUNCHER_IGNORED, to_request, typed_overrides
from dcoco.cli.summary import dry_run_ending, heading
from dcoco.support.errors import InputError, warn
from dcoco.support.words import counted


class CheckEveryJob(Callback):
    """Checks all jobs before the first starts, so that a typo does not show at the end.

    It also downloads the data once, on the machine that submits the jobs, and answers a dry run there.
    Hydra turns a callback's exception into a warning, so a refusal exits instead.
    """

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        # Other sweepers choose their jobs as they go.
        if config.hydra.sweeper._target_.endswith(BasicSweeper.__name__):
            _check_jobs(config)
        with in_hydra():
            prepare_launcher(config.hydra)

    def on_multirun_end(self, config: DictConfig, **_: Any) -> None:
        if "submitit_folder" in config.hydra.launcher:
            logs = config.hydra.launcher.submitit_folder.removesuffix("/%j")
            say(f"All jobs are done. Their summaries and warnings are in {logs}.")


def _check_jobs(config: DictConfig) -> None:
    """Build every job. If all are dry runs, describe them and exit."""
    with in_hydra():
        jobs = _jobs(config)
    shared = set(jobs[0]).intersection(*jobs)
    key_by_path: dict[Path, str] = {}  # To find two different runs that would write to one file.
    dry_runs = []
    for number, overrides in enumerate(jobs):
        own = " ".join(override.removeprefix("++") for override in overrides if override not in shared)
        with in_hydra(f" (In the job with {own}.)" if own else ""):
            composed = _compose_job(config, overrides, number)
            with in_job(), threadpool_limits(1):
                job = build_job(to_request(composed, composed.hydra))
                if job.dry_run:
                    dry_runs.append(f"{heading(job)}\n{dry_run_ending(job)}")
            key = job.work.metadata.key
            if key_by_path.setdefault(job.path.absolute(), key) != key:
                raise InputError(f"Several runs would write output={job.path}. Use results_dir instead.")
    say(f"Checked {counted(len(jobs), 'job')}.")
    if len(dry_runs) == len(jobs):
        print("\n".join(dry_runs))
        sys.exit(0)


def _compose_job(config: DictConfig, overrides: list[str], number: int) -> DictConfig:
    """One job's config, which also becomes Hydra's current one."""
    composed = GlobalHydra.instance().config_loader().load_sweep_config(config, overrides)
    composed.hydra.job.num = composed.hydra.job.id = number
    if OmegaConf.to_container(composed.hydra.launcher) != OmegaConf.to_container(config.hydra.launcher):
        warn(LAUNCHER_IGNORED)
    HydraConfig.instance().set_config(composed)
    return composed


def _jobs(config: DictConfig) -> list[list[str]]:
    """Each job's overrides, as the sweeper will make them."""
    listed = [f"{key}={value}" for key, value in (config.hydra.sweeper.params or {}).items()]
    parser = OverridesParser.create(GlobalHydra.instance().config_loader())
    parsed = parser.parse_overrides([*listed, *typed_overrides(config.hydra)])
    for override in parsed:
        if override.is_discrete_sweep() and next(override.sweep_string_iterator(), None) is None:
            raise InputError(f"{override.input_line} has no values, so it makes no job. Give at least one.")
    return BasicSweeper.split_arguments(parsed, None)[0]
