"""From a space to its winner.

A grid that fits its budget is run whole. A method's own ranges are tuned in three steps:

1. Four independent searches look for the best point, each on tuning seeds of its own.
2. A last search refines what they found, on all tuning seeds.
3. The best points step back from any cliff beside them, and further seeds choose among them.

A *cliff* is a sharp rise of the score next to a good point, as where a step size becomes unstable.

How far the independent searches end from the winner shows how much was luck: see `assessment.py`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dcoco.comparison.axes import RangeAxis
from dcoco.comparison.outcome import Tuned
from dcoco.comparison.plan import is_number
from dcoco.comparison.search import Search
from dcoco.comparison.space import Space
from dcoco.comparison.trials import Trial
from dcoco.support.randomness import generator

Evaluate = Callable[[Sequence[tuple[Trial, int]]], None]
"""Runs each trial on the seed that it is paired with, and fills in the trial's `finals`."""

SEARCHES = 4
_SURVEYED = 0.3  # The share of a search's points that survey the space.
_STEPS = 7  # In about so many batches, a search proposes its other points. Each batch has a fixed cost.
_STEPS_WITH_WHOLE_NUMBERS = 11  # A batch has only one value of a whole number, so those need more batches.
_REFINING_STEPS = 4  # The last search needs fewer, if it has the others' results to go on.
_SMALLEST_STEP = 2  # A search proposes at least so many points at a time, if its budget allows.
_MARGIN = 1.15  # The factor by which a parameter steps back from a cliff.
_STEEP = 6  # Across a cliff the score changes this many times more than in the step away from it.


class Shares(NamedTuple):
    """How a budget is divided, in points.

    Attributes:
        per_search: For each independent search. With none, the last search starts from nothing.
        refining: For the last search.
        margin: For the finalists that step back from a cliff.
    """

    per_search: int
    refining: int
    margin: int


def shares_of(space: Space) -> Shares:
    budget = space.budget
    if space.listed or not space.plan.search:
        return Shares(per_search=0, refining=budget, margin=0)
    # A point that runs on all seeds costs four runs, so such points get only a tenth of the budget.
    # They get at least 32 of it, though, or half of a budget below 64.
    # The default is 320 = 4 × 72 for the searches + 28 for refining + 4 for the margin.
    for_all_seeds = max(budget // 10, min((budget + 1) // 2, 32))
    per_search = (budget - for_all_seeds) // SEARCHES
    margin = min(space.plan.finalists, budget // 16) if _real_ranges(space) else 0
    refining = budget - SEARCHES * per_search - margin
    return Shares(per_search=per_search, refining=refining, margin=margin)


def seeds_of_search(seeds: Sequence[int], number: int) -> Sequence[int]:
    """The tuning seeds are dealt out to the independent searches. With too few, some share one."""
    return seeds[number::SEARCHES] or [seeds[number % len(seeds)]]


def planned_runs(space: Space) -> int:
    """How many runs a tuning plays, without the few that look around its finalists and its winner."""
    plan, per_search = space.plan, shares_of(space).per_search
    points = space.budget - space.skipped.total()
    searching = sum(per_search * len(seeds_of_search(plan.seeds, number)) for number in range(SEARCHES))
    on_all_seeds = (points - SEARCHES * per_search) * len(plan.seeds)
    most_finalists = plan.finalists + 1 if plan.search else plan.finalists  # A search adds the defaults.
    finalists = min(points, most_finalists) if points > 1 else 0
    return searching + on_all_seeds + finalists * len(plan.confirm_seeds)


def tune(space: Space, evaluate: Evaluate) -> Tuned:
    """Try points of the space within its budget, and choose the winner."""
    return _Tuner(space, evaluate).tune()


class _Tuner:
    """One tuning. It keeps the trials that count against the budget, in the order in which they came."""

    def __init__(self, space: Space, evaluate: Evaluate) -> None:
        self._space, self._plan, self._evaluate = space, space.plan, evaluate
        self._shares = shares_of(space)
        self._steps = _STEPS if all(map(space.is_real, space.varied)) else _STEPS_WITH_WHOLE_NUMBERS
        self._trials: list[Trial] = []
        self._by_identity: dict[str, Trial] = {}

    def tune(self) -> Tuned:
        space = self._space
        defaults = None
        best_of_searches: list[Trial | None] = []
        # The space's own trials are copied, because running a trial changes it.
        if space.listed:
            self._trials = [space.trial(trial.point) for trial in space.listed]
            if space.defaults:
                defaults = self._trials[0]
            self._run(self._trials, self._plan.seeds)
        else:
            if space.defaults:
                (defaults,) = self._register([space.trial(space.defaults.point)])
            best_of_searches = self._search_independently()
            self._refine([trial for trial in best_of_searches if trial], defaults)
        winner = self._choose(defaults)
        if winner is None:
            return Tuned(self._trials, winner=None)
        neighbours = {key: space.neighbours(winner, key) for key in space.axes}
        if self._plan.search or space.listed:
            self._run([trial for pair in neighbours.values() for trial in pair], self._plan.seeds)
        return Tuned(self._trials, winner, defaults, searches=best_of_searches, neighbours=neighbours)

    def _search_independently(self) -> list[Trial | None]:
        """Each search's best trial. The searches advance together, so that workers can share their runs."""
        budget = self._shares.per_search
        if not budget:
            return []
        searches = [Search(self._space, generator(number + 1, "search")) for number in range(SEARCHES)]
        seeds = [seeds_of_search(self._plan.seeds, number) for number in range(SEARCHES)]
        proposals = [self._survey(search, number) for number, search in enumerate(searches)]
        step = max(_SMALLEST_STEP, math.ceil(budget * (1 - _SURVEYED) / self._steps))
        while any(proposals):
            proposals = [self._register(trials) for trials in proposals]
            runs = []
            for trials, own_seeds in zip(proposals, seeds, strict=True):
                runs += [(trial, seed) for trial in trials for seed in own_seeds]
            self._evaluate(runs)
            for search, trials, own_seeds in zip(searches, proposals, seeds, strict=True):
                for trial in trials:
                    search.tell(trial, trial.mean_score(own_seeds, self._plan))
            proposals = [search.propose(min(step, budget - len(search))) for search in searches]
        return [search.best for search in searches]

    def _survey(self, search: Search, number: int) -> list[Trial]:
        """Half of the searches start from the defaults, which may be good, and half ignore them."""
        budget = self._shares.per_search
        count = max(round(_SURVEYED * budget), min(budget, 6))
        if self._space.defaults and number % 2 == 0:
            return search.survey_from(self._space.defaults, count)
        return search.survey_at_random(count)

    def _refine(self, found: list[Trial], defaults: Trial | None) -> None:
        """Search on all tuning seeds, from the best points `found` so far and from the plan's `start`."""
        space, seeds = self._space, self._plan.seeds
        starts = self._register(self._starting_trials(found)[: self._left_to_refine()])
        on_all_seeds = [*found, *starts]
        if defaults:
            on_all_seeds.append(defaults)
        self._run(on_all_seeds, seeds)
        search = self._last_search(on_all_seeds)

        left = self._left_to_refine()
        steps = _REFINING_STEPS if found else self._steps
        step = max(_SMALLEST_STEP, math.ceil(left / steps))
        proposal = []
        if not found and not starts:
            proposal = search.survey_at_random(min(left, max(round(_SURVEYED * left), 4)))
        if not proposal:
            proposal = search.propose(min(step, left))
        while proposal:
            self._run(self._register(proposal), seeds)
            for trial in proposal:
                search.tell(trial, self._mean(trial))
            proposal = search.propose(min(step, self._left_to_refine()))
        if not self._trials:  # Valid points are so rare that the search met none.
            self._run(self._register([space.trial(space.sample.point)]), seeds)

    def _left_to_refine(self) -> int:
        """How many more points the last search may try."""
        return self._space.budget - self._shares.margin - len(self._trials)

    def _starting_trials(self, found: list[Trial]) -> list[Trial]:
        """The plan's `start`, and the median of the best points `found`, as far as they are valid."""
        space = self._space
        trials = [space.trial(space.sample.point | point) for point in self._plan.start]
        if found:  # In the middle of the searches' best points, the luck of their seeds partly cancels.
            positions = [space.position_of(trial) for trial in found]
            trials.append(space.trial_at(np.median(positions, axis=0)))
        return [trial for trial in trials if trial.is_valid]

    def _last_search(self, on_all_seeds: list[Trial]) -> Search:
        """A new search that has been told of every trial so far.

        Most trials have run on one seed only, so their scores are corrected for how hard that seed is. The
        best trial that ran on all seeds measures this.
        """
        plan, search = self._plan, Search(self._space, generator(0, "search"))
        hardness = dict.fromkeys(plan.seeds, 0.0)
        best = min(on_all_seeds, key=self._mean, default=None)
        if best and math.isfinite(self._mean(best)):
            hardness = {seed: best.score(seed, plan) - self._mean(best) for seed in plan.seeds}
        for trial in self._trials:
            scores = [trial.score(seed, plan) - hardness[seed] for seed in trial.finals]
            search.tell(trial, math.fsum(scores) / len(scores))
        return search

    def _choose(self, defaults: Trial | None) -> Trial | None:
        """The best finalist, on the tuning seeds and the confirming seeds together."""
        plan = self._plan
        finalists = self._ranked(self._trials)[: plan.finalists]
        if finalists and self._shares.margin:
            finalists = self._with_margin(finalists)
        if defaults and defaults not in finalists:
            finalists += self._ranked([defaults])
        seeds = [*plan.seeds, *plan.confirm_seeds] if len(finalists) > 1 else plan.seeds
        self._run(finalists, seeds)
        return min(finalists, key=lambda trial: trial.mean_score(seeds, plan), default=None)

    def _with_margin(self, finalists: list[Trial]) -> list[Trial]:
        """The finalists, moved away from the cliffs that lie beside the best of them.

        The least score is often at the very edge of stability, where a few seeds can all be lucky.
        """
        best = finalists[0]
        first = self._factors_from_cliffs(best, list(_real_ranges(self._space)))
        if not first:
            return finalists
        # A cliff that only some seeds meet is wide, so look once more.
        second = self._factors_from_cliffs(self._scaled(best, first), list(first))
        factors = {key: first[key] * second.get(key, 1.0) for key in first}
        moved = [self._scaled(trial, factors) for trial in finalists[: self._shares.margin]]
        moved = self._register([trial for trial in moved if trial.is_valid])
        self._run(moved, self._plan.seeds)
        return self._ranked(moved) or finalists

    def _factors_from_cliffs(self, centre: Trial, keys: list[str]) -> dict[str, float]:
        """For each of these parameters that has a cliff on one side, the factor that leads away from it."""
        seeds = [*self._plan.seeds, *self._plan.confirm_seeds]
        down_and_up = (1 / _MARGIN, _MARGIN)
        probes = {}
        for key in keys:
            pair = [self._scaled(centre, {key: factor}) for factor in down_and_up]
            # A parameter at its limit has only one side.
            has_two_sides = all(probe.is_valid and probe.params != centre.params for probe in pair)
            if centre.is_valid and has_two_sides:
                probes[key] = pair
        self._run([centre, *(probe for pair in probes.values() for probe in pair)], seeds)

        factors = {}
        for key, pair in probes.items():
            scores = [probe.mean_score(seeds, self._plan) for probe in pair]
            safer = int(np.argmin(scores))
            usual_change = abs(self._mean(pair[safer]) - self._mean(centre))
            if max(scores) - min(scores) > _STEEP * usual_change:
                factors[key] = down_and_up[safer]
        return factors

    def _scaled(self, trial: Trial, factors: dict[str, float]) -> Trial:
        """A new trial, in which these parameters are multiplied by their factors."""
        point, ranges = dict(trial.point), _real_ranges(self._space)
        for key, factor in factors.items():
            value = self._space.value(trial, key)
            if is_number(value) and math.isfinite(value):
                point[key] = ranges[key].scaled(value, factor)
        return self._space.trial(point)

    def _ranked(self, trials: Iterable[Trial]) -> list[Trial]:
        """Those that ran on all tuning seeds and can win, the best first."""
        seeds = set(self._plan.seeds)
        complete = [trial for trial in dict.fromkeys(trials) if seeds <= set(trial.finals)]
        return sorted((trial for trial in complete if math.isfinite(self._mean(trial))), key=self._mean)

    def _register(self, proposed: Iterable[Trial]) -> list[Trial]:
        """Count the trials against the budget. A repeated one is replaced by the earlier trial."""
        known = []
        for trial in proposed:
            earlier = self._by_identity.setdefault(trial.identity, trial)
            if earlier is trial:
                self._trials.append(trial)
            earlier.finals |= trial.finals
            known.append(earlier)
        return known

    def _run(self, trials: Sequence[Trial], seeds: Sequence[int]) -> None:
        self._evaluate([(trial, seed) for seed in seeds for trial in trials if trial.is_valid])

    def _mean(self, trial: Trial) -> float:
        """The mean score on the tuning seeds."""
        return trial.mean_score(self._plan.seeds, self._plan)


def _real_ranges(space: Space) -> dict[str, RangeAxis]:
    """The axes that are ranges of real numbers. Only these allow a small step back from a cliff."""
    ranges = {key: axis for key, axis in space.axes.items() if isinstance(axis, RangeAxis)}
    return {key: axis for key, axis in ranges.items() if not axis.span.whole}
