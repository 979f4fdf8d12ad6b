"""The points that a sweep may try, and which of them are valid."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace

import numpy as np

from dcoco.comparison.axes import RangeAxis
from dcoco.comparison.fields import axes_of, starting_values
from dcoco.comparison.plan import Plan, Point, is_number
from dcoco.comparison.trials import Trial
from dcoco.game.method import Method, resolve
from dcoco.problem.problem import Problem
from dcoco.support.arrays import Floats
from dcoco.support.errors import InputError
from dcoco.support.limits import MAX_GRID_RUNS


class Space:
    """A plan's axes for one method on one problem, checked.

    Attributes:
        axes: One for each parameter that the sweep sets, in alphabetical order.
        notes: What a user should know about how the axes were chosen.
        defaults: The trial of the method's own values, if they are valid and `plan.search` is set.
        size: How many points there are. It is infinite if an axis is a range of real numbers.
        budget: How many of them are tried at most.
        listed: A trial of every point, if the budget allows for all. Otherwise it is empty, and the space
            is searched.
        skipped: For each reason, how many of the listed points are invalid for it.
        sample: Any one valid trial.
    """

    def __init__(self, problem: Problem, method: Method, plan: Plan) -> None:
        self.problem, self.method, self.plan = problem, method, plan
        self._refuse_unknown_parameters()
        single_values = {key: values[0] for key, values in plan.grid.items() if len(values) == 1}
        self.axes, self.notes = axes_of(method, plan, lambda point: self.trial(single_values | point).params)
        defaults = self.trial({key: getattr(method, key) for key in self.axes} | single_values)
        self.defaults = defaults if plan.search and defaults.is_valid else None

        self.size = self._count_points()
        self.budget = int(min(self.size, plan.budget or self.size))
        self._refuse_too_many_runs()
        self.listed = self._all_trials() if self.budget == self.size else []
        self.skipped = Counter(trial.reason for trial in self.listed if not trial.is_valid)
        self.sample = self._first_valid()
        for key in self.axes:
            self._refuse_mistaken_axis(key)

    @property
    def varied(self) -> list[str]:
        """The parameters that have more than one value."""
        return [key for key, axis in self.axes.items() if axis.values is None or len(axis.values) > 1]

    def trial(self, point: Point) -> Trial:
        """A new trial of the point, with its values in use or the reason why it is invalid."""
        # A search may stray where a user's formulas are undefined.
        refusals = (ValueError, ArithmeticError, AssertionError) if self.plan.search else InputError
        try:
            return Trial(point, resolve(replace(self.method, **point), self.problem.constants))
        except refusals as error:
            return Trial(point, params={}, reason=str(error) or repr(error))

    def trial_at(self, position: Iterable[float]) -> Trial:
        pairs = zip(self.axes.items(), position, strict=True)
        return self.trial({key: axis.value_at(along) for (key, axis), along in pairs})

    def position_of(self, trial: Trial) -> Floats:
        return np.array([axis.position_of(self.value(trial, key)) for key, axis in self.axes.items()])

    def snap(self, positions: Floats) -> Floats:
        """The nearest positions that have a point, for an array of shape (points, axes)."""
        return np.column_stack([axis.snap(positions[:, j]) for j, axis in enumerate(self.axes.values())])

    def value(self, trial: Trial, key: str) -> object:
        """A parameter's value. On a range, the name of a formula stands for its number."""
        value = trial.point[key]
        if isinstance(self.axes[key], RangeAxis) and isinstance(value, str | None):
            return trial.params.get(key, value)
        return value

    def is_real(self, key: str) -> bool:
        """Whether points that differ in this parameter can share a batch.

        They can if its value in use is a float. One that only `resolve` reads is taken to be real too.
        """
        return key not in self.sample.params or isinstance(self.sample.params[key], float)

    def neighbours(self, trial: Trial, key: str) -> list[Trial]:
        """The valid points below and above along one axis: a factor of 2 away, or the next listed numbers."""
        value = self.value(trial, key)
        if not is_number(value) or not math.isfinite(value):
            return []
        found: list[Trial] = []
        for side in self.axes[key].beside(value):
            for number in side:
                neighbour = self.trial(trial.point | {key: number})
                if neighbour.is_valid:
                    found.append(neighbour)
                    break
        return found

    def _refuse_unknown_parameters(self) -> None:
        known = [field.name for field in fields(self.method)]
        named = [("grid", key) for key in self.plan.grid]
        named += [("start", key) for point in self.plan.start for key in point]
        for where, key in named:
            if key not in known:
                raise InputError(
                    f"sweep.{where}.{key} is no parameter of {self.method.title()}. "
                    f"It has: {', '.join(known)}."
                )

    def _refuse_too_many_runs(self) -> None:
        runs = self.budget * len(self.plan.seeds)
        if runs > MAX_GRID_RUNS:
            raise InputError(
                f"sweep.grid makes {runs:,} runs, past dcoco's limit of {MAX_GRID_RUNS:,}. "
                "Use fewer values, or set sweep.budget."
            )

    def _count_points(self) -> float:
        """The points on the axes, and one more if the defaults are not among them."""
        lengths = [math.inf if axis.values is None else len(axis.values) for axis in self.axes.values()]
        count = math.prod(lengths)
        if self.defaults:
            nearest_on_axes = self.trial_at(self.position_of(self.defaults))
            if nearest_on_axes.point != self.defaults.point:
                count += 1
        return count

    def _all_trials(self) -> list[Trial]:
        """A trial of every point, with the defaults first."""
        combinations = itertools.product(*(axis.values or () for axis in self.axes.values()))
        points = [dict(zip(self.axes, values, strict=True)) for values in combinations]
        if not self.defaults:
            return [self.trial(point) for point in points]
        return [self.defaults, *(self.trial(point) for point in points if point != self.defaults.point)]

    def _some_trials(self) -> Iterator[Trial]:
        """Every starting value of every axis, in a good many combinations."""
        rng = np.random.default_rng(0)
        choices = {key: starting_values(axis) for key, axis in self.axes.items()}
        count = 30 * max(map(len, choices.values()))
        orders = {key: rng.permutation(count) % len(values) for key, values in choices.items()}
        for row in range(count):
            yield self.trial({key: values[orders[key][row]] for key, values in choices.items()})

    def _first_valid(self) -> Trial:
        if self.defaults:
            return self.defaults
        reason = ""
        for trial in self.listed or self._some_trials():
            if trial.is_valid:
                return trial
            reason = reason or trial.reason
        raise InputError(f"No setting of sweep.grid is valid. {reason}" if self.plan.grid else reason)

    def _refuse_mistaken_axis(self, key: str) -> None:
        """Refuse an axis with a misspelt word, or one whose values all give the same run."""
        values = starting_values(self.axes[key])
        trials = [self.trial(self.sample.point | {key: value}) for value in values]
        for value, trial in zip(values, trials, strict=True):
            # An invalid number is only skipped, but a word that the error itself quotes is a typo.
            if not is_number(value) and repr(value) in trial.reason:
                raise InputError(f"In sweep.grid: {trial.reason}")

        # Runs are told apart by their values in use, so these would all get the first one's result.
        valid = [trial for trial in trials if trial.is_valid]
        changes_nothing = len(valid) > 1 and all(trial.params == self.sample.params for trial in valid)
        if changes_nothing and key not in self.sample.params:
            name = f"sweep.grid.{key}" if key in self.plan.grid else f"The searched field {key}"
            raise InputError(
                f"{name} changes nothing that {self.method.title()}.resolve returns. "
                f"Return it there, and read it in play as p.{key}."
            )
