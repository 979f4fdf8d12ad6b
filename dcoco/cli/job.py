"""One Hydra job: check it, do it, and say how it went."""

import sys
import time
from pathlib import Path
from typing import Any

from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from dcoco.cli.app import CONF, plain_warnings, refusals, say
from dcoco.cli.build import Job, Request, build_job
from dcoco.errors import InputError, warn
from dcoco.figures.grouping import data_title
from dcoco.results.store import save_run
from dcoco.simulation.single import DIVERGED, Run
from dcoco.sweeps.sweep import Sweep


def to_request(config: DictConfig, hydra: Any) -> Request:
    """`hydra` is Hydra's own part of the config."""
    ours = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    values: Any = OmegaConf.to_container(ours, resolve=True, throw_on_missing=True)
    folders = [Path(source.path) for source in hydra.runtime.config_sources if source.schema == "file"]
    typed = {override.lstrip("+~").partition("=")[0] for override in hydra.overrides.task}
    return Request(values, [folder for folder in folders if folder != CONF], typed)


def run_job(config: DictConfig) -> None:
    # Launchers run jobs side by side, and BLAS threads would only fight over the cores.
    with plain_warnings(), threadpool_limits(1):
        started = time.perf_counter()
        job = build_job(to_request(config, HydraConfig.get()))
        about = job.work.metadata
        lines = [
            f"{about['label']} on {data_title(about)}: {about['params']['n']} learners, "
            f"{about['config']['compressor']['name']}, T = {about['config']['T']:,}",
            *job.notes,
        ]
        print("\n".join(lines), flush=True)
        facts = _sweep(job, job.work) if isinstance(job.work, Sweep) else _run(job, job.work)
        if not job.dry_run:
            facts["time"] = f"{time.perf_counter() - started:.1f} s"
        facts["folder" if isinstance(job.work, Sweep) else "file"] = str(job.path)
        print("\n".join(f"  {name:<22}{value}" for name, value in facts.items()), flush=True)


def _bar(total: int, unit: str) -> tqdm:
    return tqdm(total=total, unit=unit, leave=False, disable=not sys.stderr.isatty())


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(
        f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in values.items()
    )


def _run(job: Job, run: Run) -> dict[str, str]:
    for message in run.warnings():
        warn(message)
    facts = {"parameters": _listed(run.params)}
    if job.dry_run:
        return facts | {"dry run": "nothing was played"}
    with _bar(run.problem.T, "round") as bar:
        stored = run.play(bar.update)
    save_run(stored, job.path)
    (last,) = stored.table.slice(run.problem.T - 1).to_pylist()
    if stored.metadata["status"] == "diverged":
        warn(DIVERGED)
        facts["status"] = "diverged"
    best = stored.metadata["params"]["optimum"]
    return facts | {
        "final loss": f"{last['avg_loss_worst']:.6f} (worst learner; the best fixed decision has {best:.6f})",
        "communication rounds": f"{last['comm_rounds']:,}",
        "bits": f"{last['bits']:,}",
    }


def _sweep(job: Job, sweep: Sweep) -> dict[str, str]:
    plan = sweep.plan
    searched = f"{plan.points:,} of " if plan.points < plan.size else ""
    print(
        f"  {searched}{plan.size:,} points × {len(plan.seeds)} seeds, then the winner on "
        f"{len(plan.report_seeds)}: "
        f"{sweep.runs:,} runs to play, {sweep.done():,} done already"
    )
    for reason, count in sweep.skipped.most_common():
        print(f"  {count:,} of the points are skipped: {reason}", flush=True)
    if job.dry_run:
        return {"dry run": "nothing was played"}
    with _bar(sweep.runs, "run") as bar:
        finished = sweep.play(bar.update)
    outcome = finished.grid.metadata["sweep"]
    diverged = finished.grid.table["status"].to_pylist().count("diverged")
    facts = {"diverged": f"{diverged:,} runs"} if diverged else {}
    if outcome["winner"] is None:
        warn(
            "No point could win: each one diverged or was skipped. Try a lower algorithm.gamma, or a "
            "wider grid."
        )
        return facts
    if outcome["edges"]:
        warn(
            f"The winner lies on the edge of the grid in {', '.join(outcome['edges'])}. A wider grid may "
            "do better."
        )
    lasts = [run.table.slice(len(run.table) - 1).to_pylist()[0] for run in finished.runs]
    mean = {
        key: sum(last[key] for last in lasts) / len(lasts)
        for key in ("avg_loss_worst", "comm_rounds", "bits")
    }
    if any(run.metadata["status"] == "diverged" for run in finished.runs):
        warn("The winner diverged on some of sweep.report_seeds. Tune on more seeds.")
    return facts | {
        "winner": _listed(outcome["winner"]),
        "final loss": f"{mean['avg_loss_worst']:.6f} (worst learner, mean of {len(lasts)} seeds)",
        "communication rounds": f"{mean['comm_rounds']:,.0f}",
        "bits": f"{mean['bits']:,.0f}",
    }


class CheckEveryJob(Callback):
    """Checks all jobs of a multirun before the first starts, so that a typo does not show at its end.

    It also downloads the data once, on the machine that submits the jobs.
    """

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        from hydra._internal.core_plugins.basic_sweeper import BasicSweeper

        if not config.hydra.sweeper._target_.endswith(BasicSweeper.__name__):
            return  # Other sweepers choose their jobs as they go.
        loader = GlobalHydra.instance().config_loader()
        listed = [f"{key}={value}" for key, value in (config.hydra.sweeper.params or {}).items()]
        with refusals():  # Hydra would turn an exception here into a warning.
            parsed = OverridesParser.create(loader).parse_overrides([*listed, *config.hydra.overrides.task])
            (jobs,) = BasicSweeper.split_arguments(parsed, None)
            keys: dict[Path, str] = {}
            for number, overrides in enumerate(jobs):
                composed = loader.load_sweep_config(config, overrides)
                composed.hydra.job.num = composed.hydra.job.id = number
                HydraConfig.instance().set_config(composed)
                job = build_job(to_request(composed, composed.hydra))
                if keys.setdefault(job.path, job.work.metadata["key"]) != job.work.metadata["key"]:
                    raise InputError(f"Several runs would write output={job.path}. Use results_dir instead.")
            say(f"All {len(jobs)} jobs are valid.")
