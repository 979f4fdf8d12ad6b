"""Tunes one method on one problem and keeps the winner's runs. It may be stopped at any moment."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from dcoco.comparison.evaluator import Evaluator
from dcoco.comparison.journal import Journal
from dcoco.comparison.outcome import Outcome, outcome_of
from dcoco.comparison.plan import Plan, Point
from dcoco.comparison.space import Space
from dcoco.comparison.trials import grid_table
from dcoco.comparison.tuning import planned_runs, tune
from dcoco.comparison.workers import Workers, rough_bytes, rough_seconds
from dcoco.game.batch import require_room
from dcoco.game.method import Method
from dcoco.problem.problem import Problem
from dcoco.results.files import Stored, read
from dcoco.results.metadata import Metadata
from dcoco.results.parquet import NewerFormat
from dcoco.results.provenance import provenance, result_name
from dcoco.results.record import Json
from dcoco.results.recording import Recording
from dcoco.results.run import Run
from dcoco.results.scoring import scored_round
from dcoco.support.atomic import TEMPORARY, locked, require_writable
from dcoco.support.errors import InputError, instance_of, warn

Progress = Callable[[int], object]
"""Called with the number of runs that were just finished."""


@dataclass(frozen=True)
class RunEnd:
    """The round in which a run is scored.

    Attributes:
        optimum: The loss of the best fixed decision, unless regret is turned off.
        values: That round's numbers by column, and `excess` if there is an optimum.
    """

    seed: int
    diverged: bool
    optimum: float | None
    values: dict[str, float]

    @staticmethod
    def of(run: Stored, at_bits: float | None) -> "RunEnd":
        metadata = run.metadata
        values = run.values_in(scored_round(run.counts("bits"), at_bits))
        if metadata.params.optimum is not None:
            values["excess"] = values["avg_loss_worst"] - metadata.params.optimum
        assert metadata.config.seed is not None
        return RunEnd(metadata.config.seed, metadata.diverged, metadata.params.optimum, values)

    def final(self, metric: str) -> float:
        """The metric's value, or NaN if the run diverged."""
        return math.nan if self.diverged else self.values.get(metric, math.nan)


@dataclass(frozen=True)
class Finished:
    """A sweep's `grid.parquet`, and its winner's run on each report seed (none, if no point could win)."""

    grid: Stored
    outcome: Outcome
    runs: list[Stored]
    ends: list[RunEnd]


class Sweep:
    """A sweep that has been checked and can be played.

    Args:
        results_dir: The folder in which it makes its own. None keeps everything in memory.
        given: The command line's config, to be recorded.
        recording: What the winner's runs record. The sweep's metric is added to it.

    Attributes:
        folder: Where its files go.
        space: The points that it may try.
    """

    def __init__(
        self,
        problem: Problem,
        method: Method,
        plan: Plan,
        results_dir: Path | None = None,
        given: Json | None = None,
        recording: Recording | None = None,
    ) -> None:
        self.problem: Problem = instance_of("problem", problem, Problem)
        self.method: Method = instance_of("method", method, Method)
        recording = recording or Recording()
        self.plan = replace(plan, metric=recording.metric("sweep.metric", plan.metric))
        self.recording = recording.including(self.plan.metric, plan.at_bits)
        self._given = given
        require_room(problem, recording.per_learner)
        self.recording.require_possible(problem)
        self.space = Space(problem, method, self.plan)
        if self.plan.metric_name in {*self.space.axes, *self.space.sample.params}:
            raise InputError(
                f"sweep.metric and a parameter of {method.title()} are both called {self.plan.metric_name}, "
                "and each needs a column. Rename one of them."
            )

        self.metadata = self._provenance()
        self.folder = None
        if results_dir is not None:
            require_writable(results_dir, "results_dir")
            self.folder = results_dir / self._folder_name()

    @property
    def runs(self) -> int:
        """How many runs it plays to tune the method, and then to report on the winner."""
        return planned_runs(self.space) + len(self.plan.report_seeds)

    def done(self) -> int:
        """How many of these runs are finished."""
        grid = self._stored_grid()
        if grid is None:
            return min(len(self._journal().finals), planned_runs(self.space))
        if _outcome_in(grid).winner is None:
            return self.runs
        return self.runs - sum(not self._run_path(seed).exists() for seed in self.plan.report_seeds)

    def play(self, progress: Progress = lambda runs: None, workers: Workers | None = None) -> Finished:
        """Do what is left of it. `progress` is told of finished runs, `self.runs` in all."""
        workers = workers or Workers()
        with self._locked():
            grid = self._grid(workers, progress)
            self._journal().discard()
            outcome = _outcome_in(grid)
            runs = [] if outcome.winner is None else self._winner_runs(outcome.winner, workers, progress)
        ends = [RunEnd.of(run, self.plan.at_bits) for run in runs]
        _warn_if_replays_differ(grid, ends)
        return Finished(grid, outcome, runs, ends)

    def run_of(self, point: Point, seed: int) -> Run:
        return Run(self.problem, replace(self.method, **point), seed, self.recording, self._given)

    def _provenance(self) -> Metadata:
        # What the method was given for a parameter of the grid plays no part, so it must not change the key.
        first_values = {key: values[0] for key, values in self.plan.grid.items()}
        method = replace(self.method, **first_values)
        described = self.plan.described()
        if self.plan.search:
            described["space"] = {key: axis.described() for key, axis in self.space.axes.items()}
        return provenance(self.problem, method, {}, self._given, recording=self.recording, sweep=described)

    def _folder_name(self) -> str:
        name = (self.metadata.config.sweep or {}).get("name")
        return result_name(self.metadata, "sweep" if name in (None, "none") else name)

    def _grid(self, workers: Workers, progress: Progress) -> Stored:
        """The stored grid, or else that of a new tuning.

        A tuning may play more or fewer runs than were planned. `progress` is told of just the planned number.
        """
        unreported = planned_runs(self.space)

        def report(runs: int) -> None:
            nonlocal unreported
            runs = min(runs, unreported)
            progress(runs)
            unreported -= runs

        grid = self._stored_grid() or self._tune(Evaluator(self.space, workers, self._journal(), report))
        progress(unreported)
        return grid

    def _tune(self, evaluator: Evaluator) -> Stored:
        tuned = tune(self.space, evaluator)
        metadata = replace(self.metadata, sweep=outcome_of(tuned, self.space))
        grid = Stored(grid_table(tuned.trials, tuned.winner, self.plan), metadata)
        if self.folder:
            grid.write(self.folder / "grid.parquet")
        return grid

    def _play_run(self, point: Point, seed: int) -> Stored:
        is_first = seed == self.plan.report_seeds[0]
        was_searched = self.plan.search and self.space.budget > 1
        stored = self.run_of(point, seed).play(advise=is_first, tuned=was_searched)
        if self.folder:
            stored.write(self._run_path(seed))
        return stored

    def _winner_runs(self, winner: Point, workers: Workers, progress: Progress) -> list[Stored]:
        """The winner's run on each report seed. Only those that are not stored yet are played."""
        runs = {}
        for seed in self.plan.report_seeds:
            stored = self._stored_run(winner, seed)
            if stored:
                runs[seed] = stored
                progress(1)
        waiting = [(winner, seed) for seed in self.plan.report_seeds if seed not in runs]
        for (_, seed), stored in workers.map(Sweep._play_run, self, waiting):
            runs[seed] = stored
            progress(1)
        return [runs[seed] for seed in self.plan.report_seeds]

    def _run_path(self, seed: int) -> Path:
        assert self.folder
        return self.folder / f"winner-seed{seed}.parquet"

    def _stored_run(self, winner: Point, seed: int) -> Stored | None:
        if self.folder is None:
            return None
        return _reusable(self._run_path(seed), self.run_of(winner, seed).metadata.key)

    def _stored_grid(self) -> Stored | None:
        return _reusable(self.folder / "grid.parquet", self.metadata.key) if self.folder else None

    def _journal(self) -> Journal:
        return Journal(self.folder / "unfinished" if self.folder else None)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """One process runs a sweep while the others wait. Without locks they would only repeat its work."""
        if self.folder is None:
            yield
            return
        notice = f"Another process is playing {self.folder}. This one waits for it."
        with locked(self.folder / ".lock", lambda: warn(notice)) as alone:
            if alone:  # Otherwise a temporary file may belong to a process that is still writing it.
                for leftover in self.folder.glob(TEMPORARY):
                    leftover.unlink()
            yield


def workers_for(sweeps: Sequence[Sweep], count: int | None) -> Workers:
    """A pool that can work on all these sweeps, of `count` processes, or None for one on each core."""
    return Workers(
        shared=[owner for sweep in sweeps for owner in (sweep, sweep.space)],
        count=count,
        seconds=sum(rough_seconds(sweep.problem.constants, sweep.runs) for sweep in sweeps),
        bytes_each=max((rough_bytes(sweep.problem.constants) for sweep in sweeps), default=0),
    )


def _outcome_in(grid: Stored) -> Outcome:
    assert grid.metadata.sweep
    return Outcome.from_dict(grid.metadata.sweep.as_dict())


def _warn_if_replays_differ(grid: Stored, ends: list[RunEnd]) -> None:
    """A run must end the same alone as in a batch. If not, a user's component probably mixes up the runs."""
    rows = grid.table.filter(grid.table["winner"]).to_pylist()
    in_batch = {row["seed"]: row["avg_loss_worst"] for row in rows}
    for end in ends:
        alone, batched = end.values["avg_loss_worst"], in_batch.get(end.seed)
        if batched is not None and abs(alone - batched) > 1e-7 * max(abs(alone), 1):
            warn(
                f"The winner ended at {batched:.6f} in its batch and at {alone:.6f} alone, so this grid "
                "cannot be trusted. Run the conformance check on your components."
            )
            return


def _reusable(path: Path, key: str) -> Stored | None:
    """The result in a file, unless it is missing or damaged or has another key."""
    if not path.exists():
        return None
    try:
        stored = read(path)
    except NewerFormat:
        raise
    except InputError as error:
        warn(f"{error} It will be made again.")
        return None
    return stored if stored.metadata.key == key else None
