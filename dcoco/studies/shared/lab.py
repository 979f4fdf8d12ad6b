"""Where a study works. Its jobs are command lines of dcoco, so each can be run alone."""

import shlex
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import hydra
import joblib
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from dcoco.cli.app import CONF
from dcoco.cli.compare import compose_comparison
from dcoco.cli.origin import to_request
from dcoco.cli.problem import build_problem
from dcoco.problem.problem import Problem
from dcoco.report.comparison_tables import tabulate
from dcoco.studies.shared.near_best import communication_ranges
from dcoco.support.errors import DcocoWarning, InputError
from dcoco.support.paths import default_data_dir

Tables = dict[str, pd.DataFrame]
Line = str | Sequence[str]
"""A command's arguments, as they are typed or as a list."""
Tagged = tuple[dict[str, Any], Line]
"""The columns that a comparison's rows get in a study's tables, and its arguments to `dcoco.compare`."""

CURVE = ["round", "comm_rounds", "bits", "avg_loss_worst", "seed"]  # What a claim is judged on.
_WHERE = r" '?(results_dir|data_dir)=.*?(?= '?\+*[\w.]+=)"  # A stored command must run on any machine.


@dataclass(frozen=True)
class Lab:
    """Plays a study's jobs.

    Attributes:
        results_dir: For the sweeps' own folders, from which a stopped study resumes.
        workers: How many processes; -1 for one on each core.
        overrides: Added to every command line.
    """

    results_dir: Path
    workers: int = -1
    overrides: list[str] = field(default_factory=list)

    def compare(self, comparisons: Sequence[Tagged], *, whole: bool = False) -> Tables:
        """Check all the comparisons, play what is left of them, and join their tables.

        These are `table`, `finals` and thin `curves`. With `whole`, curves stay as they are, beside `tried`.
        """
        where = [f"results_dir='{self.results_dir}'", *[f"workers={self.workers}"] * (self.workers > 0)]
        runners = [compose_comparison([*where, *self._arguments(line)]) for _, line in comparisons]
        parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
        for (tags, _), runner in zip(comparisons, tqdm(runners, unit="comparison"), strict=True):
            found = tabulate(runner.run())
            sweeps = [method.sweep for methods in runner.games for method in methods]
            found.table["data_checksum"] = [sweep and sweep.problem.data.checksum for sweep in sweeps]
            found.table["command"] = found.table["command"].replace(_WHERE, "", regex=True)
            table = found.table.join(communication_ranges(found.table, found.tried))
            tables = {"table": table, "finals": found.finals, "curves": found.curves}
            tables |= {"tried": found.tried} if whole else {"curves": _thin(found.curves)}
            for name, table in tables.items():
                parts[name].append(table.assign(**tags)[list(dict.fromkeys([*tags, *table]))])
        return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}

    def folder_with(self, sources: dict[str, str]) -> Path:
        """The data folder, which must have these files. `sources` says where each is from."""
        given = [word.partition("=")[2] for word in self.overrides if word.startswith("data_dir=")]
        folder = Path(given[-1] if given else default_data_dir()).expanduser()
        missing = "".join(f"\n  {name}: {at}" for name, at in sources.items() if not (folder / name).exists())
        if missing:
            raise InputError(f"Put these files in {folder}, or set data_dir to their folder:{missing}")
        return folder

    def problem(self, line: Line) -> Problem:
        with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
            config = hydra.compose("config", self._arguments(line), return_hydra_config=True)
        return build_problem(to_request(config, config.hydra))[0]

    def map(self, work: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
        """Call `work(*task)` for each task, in parallel, and join the rows that they return."""
        jobs = [joblib.delayed(_alone)(work, task) for task in tasks]
        done = joblib.Parallel(self.workers, return_as="generator", batch_size=1)(jobs)
        return pd.concat(map(pd.DataFrame, tqdm(done, total=len(jobs), unit="job")), ignore_index=True)

    def _arguments(self, line: Line) -> list[str]:
        return [*(shlex.split(line) if isinstance(line, str) else line), *self.overrides]


def _alone(work: Callable[..., Any], task: tuple[Any, ...]) -> Any:
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("default", DcocoWarning)
        return work(*task)


def _thin(curves: pd.DataFrame) -> pd.DataFrame:
    """Every fourth point from the end, without the noisy columns and the digits that no figure shows."""
    if curves.empty:
        return curves
    from_end = curves.groupby((curves["round"].diff() <= 0).cumsum()).cumcount(ascending=False)
    kept = curves[from_end % 4 == 0].drop(columns=["loss", "avg_loss", "consensus_error", "regret"])
    return kept.assign(avg_loss_worst=kept["avg_loss_worst"].clip(upper=1e30).astype("float32"))
