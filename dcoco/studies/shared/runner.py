"""Runs a study's jobs. Its comparisons are command lines of dcoco, so each can also be run alone."""

import shlex
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import hydra
import joblib
import pandas as pd
from threadpoolctl import threadpool_limits

from dcoco.cli.app import CONF
from dcoco.cli.compare import compose_comparison
from dcoco.cli.origin import to_request
from dcoco.cli.problem import build_problem
from dcoco.comparison.runner import ComparisonRunner
from dcoco.problem.problem import Problem
from dcoco.report.comparison_tables import tabulate
from dcoco.studies.shared.near_best import communication_ranges
from dcoco.support.errors import DcocoWarning, InputError
from dcoco.support.paths import default_data_dir
from dcoco.support.progress import progress_bar

Tables = dict[str, pd.DataFrame]
Line = str | Sequence[str]
"""A command's arguments, as they are typed or as a list."""
Tagged = tuple[Mapping[str, object], Line]
"""The columns that a comparison's rows get in a study's tables, and its arguments to `dcoco.compare`."""

# The columns of `curves` on which a claim is judged.
CURVE_COLUMNS = ["round", "comm_rounds", "bits", "avg_loss_worst", "seed"]
# A folder's key and value, up to the next key. A stored command leaves them out, to run on any machine.
_FOLDER_ARGUMENT = r" '?(results_dir|data_dir)=.*?(?= '?\+*[\w.]+=)"


@dataclass(frozen=True)
class Runner:
    """Runs a study's jobs.

    Attributes:
        results_dir: For the sweeps' own folders, from which a stopped study resumes.
        workers: How many processes; -1 for one on each core.
        overrides: Added to every command line.
    """

    results_dir: Path
    workers: int = -1
    overrides: list[str] = field(default_factory=list)

    def compare(self, comparisons: Sequence[Tagged], *, in_full: bool = False) -> Tables:
        """Check all the comparisons, run what is left of them, and join their tables.

        These are `table`, `finals` and thinned `curves`. With `in_full`, the curves keep all their points,
        and the table `tried` is added, which has every run of the searches.
        """
        shared = [f"results_dir='{self.results_dir}'"]
        if self.workers > 0:
            shared.append(f"workers={self.workers}")
        checked = [
            (tags, compose_comparison([*shared, *self._arguments(line)])) for tags, line in comparisons
        ]
        parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
        for number, (tags, comparison) in enumerate(checked, start=1):
            print(f"[{number}/{len(checked)}] {', '.join(map(str, tags.values()))}", flush=True)
            for name, table in _run_comparison(comparison, in_full).items():
                tags_first = [*tags, *(column for column in table if column not in tags)]
                parts[name].append(table.assign(**tags)[tags_first])
        return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}

    def folder_with(self, sources: dict[str, str]) -> Path:
        """The data folder, which must have these files. `sources` says where each is from."""
        given = [word.partition("=")[2] for word in self.overrides if word.startswith("data_dir=")]
        folder = Path(given[-1] if given else default_data_dir()).expanduser()
        missing = [name for name in sources if not (folder / name).exists()]
        if missing:
            listed = "".join(f"\n  {name}: {sources[name]}" for name in missing)
            raise InputError(f"Put these files in {folder}, or set data_dir to their folder:{listed}")
        return folder

    def problem(self, line: Line) -> Problem:
        """The problem that `dcoco run` would build from these arguments."""
        with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
            config = hydra.compose("config", self._arguments(line), return_hydra_config=True)
        problem, _notes = build_problem(to_request(config, config.hydra))
        return problem

    def map(self, work: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
        """Call `work(*task)` for each task, in parallel, and join the rows that they return."""
        jobs = [joblib.delayed(_in_one_thread)(work, task) for task in tasks]
        tables = []
        with progress_bar(len(jobs), "job") as bar:
            for rows in joblib.Parallel(self.workers, return_as="generator", batch_size=1)(jobs):
                tables.append(pd.DataFrame(rows))
                bar.update()
        return pd.concat(tables, ignore_index=True)

    def _arguments(self, line: Line) -> list[str]:
        words = shlex.split(line) if isinstance(line, str) else line
        return [*words, *self.overrides]


def _run_comparison(comparison: ComparisonRunner, in_full: bool) -> Tables:
    found = tabulate(comparison.run())
    sweeps = [method.sweep for methods in comparison.games for method in methods]
    table = found.table.assign(
        data_checksum=[sweep.problem.data.checksum if sweep else None for sweep in sweeps],
        command=found.table["command"].replace(_FOLDER_ARGUMENT, "", regex=True),
    )
    table = table.join(communication_ranges(table, found.tried))
    if in_full:
        return {"table": table, "finals": found.finals, "curves": found.curves, "tried": found.tried}
    return {"table": table, "finals": found.finals, "curves": _thin(found.curves)}


def _in_one_thread(work: Callable[..., Any], task: tuple[Any, ...]) -> Any:
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("default", DcocoWarning)
        return work(*task)


def _thin(curves: pd.DataFrame) -> pd.DataFrame:
    """Every fourth point from the end, without the noisy columns and the digits that no figure shows."""
    if curves.empty:
        return curves
    run = (curves["round"].diff() <= 0).cumsum()  # The round falls back where the next run starts.
    from_end = curves.groupby(run).cumcount(ascending=False)
    kept = curves[from_end % 4 == 0].drop(
        columns=["loss", "avg_loss", "consensus_error", "regret"], errors="ignore"
    )
    return kept.assign(avg_loss_worst=as_float32(kept["avg_loss_worst"]))


def as_float32(losses: pd.Series) -> pd.Series:
    """Halves the size of a stored curve. A diverged run's loss is capped, as it would overflow."""
    return losses.clip(upper=1e30).astype("float32")
