"""One Hydra job: check it, do it, and say how it went."""

import sys
import time
from pathlib import Path
from typing import Any, cast

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from dcoco.cli.app import CONF
from dcoco.cli.build import Job, Request, build_job
from dcoco.cli.summary import Facts, ending, heading, rehearsal, run_facts, sweep_facts
from dcoco.errors import InputError
from dcoco.results.store import save_run
from dcoco.sweeps.sweep import Sweep


def run_job(config: DictConfig) -> None:
    hydra, started = HydraConfig.get(), time.perf_counter()
    # Launchers run jobs side by side, and BLAS threads would only fight over the cores.
    with threadpool_limits(1):
        job = build_job(to_request(config, hydra))
        lines = [heading(job)]
        if "joblib" not in hydra.launcher._target_:  # Its jobs share a terminal, so each prints once.
            print(lines.pop(), flush=True)
        if job.dry_run:
            lines.append(rehearsal(job))
        else:
            lines.append(ending(job, _play(job) | {"time": f"{time.perf_counter() - started:.1f} s"}))
        print("\n".join(lines) + "\n", end="", flush=True)


def to_request(config: DictConfig, hydra: Any) -> Request:
    """`hydra` is Hydra's own part of the config."""
    ours = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    values: Any = OmegaConf.to_container(ours, resolve=True, throw_on_missing=True)
    sources = [Path(source.path) for source in hydra.runtime.config_sources if source.schema == "file"]
    folders = [folder for folder in sources if folder != CONF]
    if CONF in sources:
        _refuse_hidden_options(hydra.runtime.choices, folders)
    if isinstance(values.get("sweep"), dict):
        values["sweep"].setdefault("name", hydra.runtime.choices.get("sweep"))
    typed = {override.lstrip("+").partition("=")[0] for override in typed_overrides(hydra)}
    return Request(values, folders, typed)


def typed_overrides(hydra: Any) -> list[str]:
    """As they were typed. Reading them one by one would resolve their ${…}."""
    return cast(list[str], OmegaConf.to_container(hydra.overrides.task, resolve=False))


def _refuse_hidden_options(choices: dict[str, str], folders: list[Path]) -> None:
    """Of two files with one name, Hydra takes ours and says nothing."""
    for group, option in choices.items():
        ours = CONF / group / f"{option}.yaml"
        for hers in (folder / group / ours.name for folder in folders):
            if ours.is_file() and hers.is_file() and hers.read_bytes() != ours.read_bytes():
                raise InputError(
                    f"{group}={option} is built in, so {hers} would be ignored. Rename that file."
                )


def _play(job: Job) -> Facts:
    if isinstance(job.work, Sweep):
        with _bar(job.work.runs, "run") as bar:
            finished = job.work.play(bar.update)
        return sweep_facts(job.work, finished)
    with _bar(job.work.problem.T, "round") as bar:
        stored = job.work.play(bar.update)
    save_run(stored, job.path)
    return run_facts(stored)


def _bar(total: int, unit: str) -> tqdm:
    return tqdm(total=total, unit=unit, leave=False, disable=not sys.stderr.isatty())
