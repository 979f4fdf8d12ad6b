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
from dcoco.comparison.tuning import SEARCHES, seeds_of_search, shares_of, tune
from dcoco.comparison.workers import Workers, rough_bytes, rough_seconds
from dcoco.game.batch import require_room
from dcoco.game.method import Method
from dcoco.problem.problem import Problem
from dcoco.results.files import Stored, read
from dcoco.results.parquet import NewerFormat
from dcoco.results.provenance import provenance, result_name
from dcoco.results.record import Json
from dcoco.results.recording import Recording
from dcoco.results.run import Run
from dcoco.results.scoring import scored_round
from dcoco.support.atomic import TEMPORARY, locked, require_writable
from dcoco.support.errors import InputError, instance_of, warn

Progress = Callable[[int], object]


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
        values, metadata = run.values_in(scored_round(run.counts("bits"), at_bits)), run.metadata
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

        # What the method was given for a parameter of the grid plays no part, so it is not in the key.
        blank = replace(method, **{key: values[0] for key, values in plan.grid.items()})
        described = self.plan.described()
        if plan.search:
            described["space"] = {key: axis.described() for key, axis in self.space.axes.items()}
        self.metadata = provenance(problem, blank, {}, given, recording=self.recording, sweep=described)
        self.folder = None
        if results_dir is not None:
            require_writable(results_dir, "results_dir")
            name = (self.metadata.config.sweep or {}).get("name")
            self.folder = results_dir / result_name(
                self.metadata, "sweep" if name in (None, "none") else name
            )

    @property
    def runs(self) -> int:
        """How many runs it plays, the winner's included, but for the few that look around its finalists."""
        plan, each = self.plan, shares_of(self.space).each
        points = self.space.budget - self.space.skipped.total()
        independent = each * sum(len(seeds_of_search(plan.seeds, number)) for number in range(SEARCHES))
        on_all_seeds = (points - SEARCHES * each) * len(plan.seeds)
        finalists = min(points, plan.finalists + plan.search) if points > 1 else 0
        return independent + on_all_seeds + finalists * len(plan.confirm_seeds) + len(plan.report_seeds)

    def done(self) -> int:
        """How many of these runs are finished."""
        grid = self._stored_grid()
        if grid is None:
            return min(len(self._journal().finals), self.runs - len(self.plan.report_seeds))
        if _outcome_in(grid).winner is None:
            return self.runs
        return self.runs - sum(not self._curve_path(seed).exists() for seed in self.plan.report_seeds)

    def play(self, progress: Progress = lambda runs: None, workers: Workers | None = None) -> Finished:
        """Do what is left of it. `progress` is told of finished runs, `self.runs` in all."""
        workers, left = workers or Workers(), self.runs - len(self.plan.report_seeds)

        def advance(runs: int) -> None:
            nonlocal left
            progress(min(runs, left))
            left -= min(runs, left)

        with self._locked():
            grid = self._stored_grid() or self._tune(Evaluator(self.space, workers, self._journal(), advance))
            advance(left)
            self._journal().discard()
            outcome = _outcome_in(grid)
            runs = [] if outcome.winner is None else self._winner_runs(outcome.winner, workers, progress)
        ends = [RunEnd.of(run, self.plan.at_bits) for run in runs]
        _warn_if_replays_differ(grid, ends)
        return Finished(grid, outcome, runs, ends)

    def _tune(self, evaluator: Evaluator) -> Stored:
        tuned = tune(self.space, evaluator)
        metadata = replace(self.metadata, sweep=outcome_of(tuned, self.space))
        grid = Stored(grid_table(tuned.trials, tuned.winner, self.plan), metadata)
        if self.folder:
            grid.write(self.folder / "grid.parquet")
        return grid

    def run_of(self, point: Point, seed: int) -> Run:
        return Run(self.problem, replace(self.method, **point), seed, self.recording, self._given)

    def _play_run(self, point: Point, seed: int) -> Stored:
        is_first, was_searched = seed == self.plan.report_seeds[0], self.plan.search and self.space.budget > 1
        stored = self.run_of(point, seed).play(advise=is_first, tuned=was_searched)
        if self.folder:
            stored.write(self._curve_path(seed))
        return stored

    def _winner_runs(self, winner: Point, workers: Workers, progress: Progress) -> list[Stored]:
        runs = {}
        for seed in self.plan.report_seeds if self.folder else ():
            stored = _reusable(self._curve_path(seed), self.run_of(winner, seed).metadata.key)
            if stored:
                runs[seed] = stored
                progress(1)
        waiting = [(winner, seed) for seed in self.plan.report_seeds if seed not in runs]
        for (_, seed), stored in workers.map(Sweep._play_run, self, waiting):
            runs[seed] = stored
            progress(1)
        return [runs[seed] for seed in self.plan.report_seeds]

    def _curve_path(self, seed: int) -> Path:
        assert self.folder
        return self.folder / f"winner-seed{seed}.parquet"

    def _stored_grid(self) -> Stored | None:
        return _reusable(self.folder / "grid.parquet", self.metadata.key) if self.folder else None

    def _journal(self) -> Journal:
        return Journal(self.folder and self.folder / "unfinished")

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """One process runs a sweep while the others wait. Without locks they would only repeat its work."""
        if self.folder is None:
            yield
            return
        notice = f"Another process is playing {self.folder}. This one waits for it."
        with locked(self.folder / ".lock", lambda: warn(notice)) as alone:
            for leftover in self.folder.glob(TEMPORARY) if alone else ():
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
    """Where the winner ran on one seed in a batch and then alone, a user's slip shows at no cost."""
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
