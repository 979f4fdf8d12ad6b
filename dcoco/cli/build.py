"""Turns a resolved config into checked, typed objects."""

from dataclasses import dataclass
from pathlib import Path

from dcoco.cli.plan import build_plan
from dcoco.cli.problem import build_problem
from dcoco.cli.recording import build_recording
from dcoco.cli.request import Request, build_component, group_of, path_of, require_known
from dcoco.comparison.sweep import Sweep
from dcoco.comparison.workers import MAX_WORKERS
from dcoco.results.identity import GROUPS
from dcoco.results.run import Run
from dcoco.results.store import destination
from dcoco.support.errors import InputError, flag, whole_number

TOP_KEYS = (
    *GROUPS,
    "dataset",
    "graph",
    "sweep",
    "T",
    "batch",
    "delay",
    "random_delay",
    "workers",
    "seed",
    "per_learner",
    "metrics",
    "checkpoints",
    "decisions",
    "regret",
    "dry_run",
    "data_dir",
    "results_dir",
    "output",
)


@dataclass(frozen=True)
class Job:
    """A run or a sweep that has been checked and is ready to start.

    Attributes:
        path: The run's file, or the sweep's folder.
        workers: The cores for a sweep, or None for all.
        notes: What to tell the user about how the files were read, and about the search space.
    """

    work: Run | Sweep
    path: Path
    dry_run: bool
    workers: int | None
    notes: list[str]


def build_job(request: Request) -> Job:
    """Check all of a config, and read its files. Nothing is played or written."""
    config = dict(request.config)
    workers = config.pop("workers", None)  # It changes no result, so it is not recorded.
    workers = None if workers is None else whole_number("workers", workers, most=MAX_WORKERS)
    require_known("", config, TOP_KEYS)
    method = build_component(request, "algorithm")
    problem, notes = build_problem(request)
    results_dir = path_of("results_dir", config.get("results_dir"))
    output = path_of("output", config.get("output"), optional=True)
    recording = build_recording(request)
    dry_run = flag("dry_run", config.get("dry_run"))
    is_single_run = set(group_of(config, "sweep")) <= {"name"}  # As with sweep=none, which has no other key.
    if is_single_run:
        seed = whole_number("seed", config.get("seed"), least=0)
        run = Run(problem, method, seed, recording, config)
        return Job(run, destination(run.metadata, results_dir, output), dry_run, workers, notes)
    if output:
        raise InputError("output names one run's file, and a sweep writes a folder. Use results_dir instead.")
    sweep = Sweep(problem, method, build_plan(request, method), results_dir, config, recording)
    assert sweep.folder
    return Job(sweep, sweep.folder, dry_run, workers, [*notes, *sweep.space.notes])
