"""`dcoco compare`: check the comparison, run it here or through a launcher, and write its report."""

import shlex
import time
from collections.abc import Sequence
from pathlib import Path

import hydra
from hydra._internal.utils import get_args_parser
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits

from dcoco.cli.app import CONF, in_job, say
from dcoco.cli.arguments import prepared
from dcoco.cli.comparison_builder import ComparisonBuilder, sweep_request
from dcoco.cli.configs import has_launcher
from dcoco.cli.job import play_job
from dcoco.cli.launcher import launch_jobs
from dcoco.cli.origin import to_request
from dcoco.cli.request import path_of
from dcoco.comparison.runner import ComparisonRunner
from dcoco.report.comparison_tables import tabulate
from dcoco.report.drawn import drawn_name
from dcoco.report.page import require_room_for_report, summary, write_report
from dcoco.results.hashing import digest
from dcoco.results.provenance import slug
from dcoco.support.errors import flag
from dcoco.support.words import counted


def run_comparison(config: DictConfig, arguments: Sequence[str]) -> None:
    """Run the comparison that `config` describes. `arguments` are the command line as it was typed."""
    started, hydra_config = time.perf_counter(), HydraConfig.get()
    with threadpool_limits(1):
        builder = ComparisonBuilder(config, hydra_config, _config_dir_flag(arguments))
        runner = builder.build(_command(arguments))
        drawn = drawn_name(builder.drawn, runner.sweeps)
        folder = _report_folder(config, runner, drawn)
        require_room_for_report(folder)
        distinct_notes = dict.fromkeys(builder.notes)
        print(*distinct_notes, _size(runner), sep="\n", flush=True)
        if flag("dry_run", config.dry_run):
            print(f"Dry run: nothing was played. The report would go to {folder}.")
            return
        if has_launcher(hydra_config):
            unfinished = [options for options, sweep in builder.jobs if sweep.done() < sweep.runs]
            launch_jobs(config, hydra_config, unfinished, _play_launched)
        comparison = tabulate(runner.run(say), drawn)
        print(f"\n{summary(comparison)}\n", flush=True)  # Before the figures, so that no failure hides it.
        page = write_report(comparison, folder)
    print(f"Wrote {page} in {time.perf_counter() - started:,.0f} s.")


def compose_comparison(overrides: Sequence[str]) -> ComparisonRunner:
    """The comparison that `dcoco compare` would run with these options."""
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        config = hydra.compose("compare", prepared(list(overrides)), return_hydra_config=True)
        return ComparisonBuilder(config, config.hydra, flags=[]).build(_command(overrides))


def _play_launched(config: DictConfig) -> None:
    """One sweep, as a launcher's job. The comparison then finds it finished."""
    with in_job():
        play_job(sweep_request(to_request(config, HydraConfig.get())))


def _command(arguments: Sequence[str]) -> str:
    return shlex.join(["python", "-m", "dcoco.compare", *arguments])


def _config_dir_flag(arguments: Sequence[str]) -> list[str]:
    """`--config-dir` as it was typed, for the commands that run the winners alone."""
    folder = get_args_parser().parse_intermixed_args(list(arguments)).config_dir
    return ["--config-dir", str(Path(folder))] if folder else []


def _report_folder(config: DictConfig, runner: ComparisonRunner, drawn: str | None) -> Path:
    if config.report_dir is not None:
        return path_of("report_dir", config.report_dir)
    first_names = [method.name for method in runner.games[0][:3]]
    name = slug("compare", *first_names, digest([runner.key, drawn])[:12])
    return path_of("results_dir", config.results_dir) / name


def _size(runner: ComparisonRunner) -> str:
    runs = sum(sweep.runs for sweep in runner.sweeps)
    done = sum(sweep.done() for sweep in runner.sweeps)
    return f"{counted(len(runner.sweeps), 'sweep')}: {runs:,} runs to play, {done:,} done already"
