"""What a sweep is to try."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeGuard

from dcoco.results.metric import Metric, metric_name
from dcoco.results.record import Json, plain
from dcoco.support.errors import InputError, flag, real_number, whole_number

DEFAULT_METRIC = "avg_loss_worst"

# The plan of a comparison, unless the user changes it. conf/sweep/fair.yaml has the same.
FAIR_BUDGET = 320
FAIR_SEEDS = (0, 1, 2, 3)
FAIR_CONFIRM_SEEDS = (4, 5, 6, 7)
FAIR_REPORT_SEEDS = tuple(range(100, 110))

Point = dict[str, Any]
"""A value for each axis of a sweep. The manual and all messages call it a setting."""


@dataclass(kw_only=True)
class Plan:
    """The keys of the config group `sweep`. They are checked, and ranges are turned into lists.

    Attributes:
        grid: For each parameter its values: a list, one value, or {from, to, per_decade}.
        seeds: The tuning seeds. The mean score on them ranks the points.
        report_seeds: The seeds on which the winner is run and judged. By default they are `seeds`.
        budget: The most points to try. A larger grid is searched, not exhausted.
        start: Points that such a search tries, and goes on from if they are good.
        max_bits: A point that sends more cannot win.
        at_bits: A run is scored in its last round within so many bits, instead of in round T.
        search: Also search the fields that `grid` leaves out, and try the method's defaults.
        finalists: So many of the best points are run on `confirm_seeds` too, before one is chosen.
        confirm_seeds: Further seeds for the finalists. Tuning and report seeds are dropped from them.
        metric: What a run's score is. Lower is better.
    """

    grid: Mapping[str, Any] = field(default_factory=dict)
    seeds: Sequence[int]
    report_seeds: Sequence[int] = ()
    budget: int | None = None
    start: Sequence[Point] = ()
    max_bits: float | None = None
    at_bits: float | None = None
    search: bool = False
    finalists: int = 4
    confirm_seeds: Sequence[int] = ()
    metric: str | Metric = DEFAULT_METRIC

    def __post_init__(self) -> None:
        if not isinstance(self.grid, Mapping):
            raise InputError("sweep.grid must map parameters to their values, as in {scale: [0.1, 1]}.")
        self.grid = {key: _grid_values(key, self.grid[key]) for key in sorted(self.grid)}
        self.start = [self._starting_point(point) for point in _as_list(self.start or [])]
        self.finalists = whole_number("sweep.finalists", self.finalists, most=1000)
        self._check_seeds()
        self._check_budgets()

    @property
    def metric_name(self) -> str:
        return metric_name(self.metric)

    def described(self) -> Json:
        """All that decides the result, for its key. What is not in use is left out."""
        described: Json = {
            "grid": self.grid,
            "seeds": self.seeds,
            "report_seeds": self.report_seeds,
            "budget": self.budget,
            "start": self.start,
            "max_bits": self.max_bits,
        }
        if self.at_bits is not None:
            described["at_bits"] = self.at_bits
        if self.search:
            described["search"] = True
        if self.confirm_seeds or self.search:
            described |= {"finalists": self.finalists, "confirm_seeds": self.confirm_seeds}
        if self.metric != DEFAULT_METRIC:
            described["metric"] = self.metric_name
        if self.budget:
            described["sampler"] = "gaussian process"
        return described

    def _check_seeds(self) -> None:
        self.seeds = checked_seeds("sweep.seeds", self.seeds)
        if not self.seeds:
            raise InputError("sweep.seeds is empty. List at least one seed.")
        self.report_seeds = checked_seeds("sweep.report_seeds", self.report_seeds) or self.seeds
        taken = {*self.seeds, *self.report_seeds}
        confirming = checked_seeds("sweep.confirm_seeds", self.confirm_seeds)
        self.confirm_seeds = [seed for seed in confirming if seed not in taken]

    def _check_budgets(self) -> None:
        if self.budget is not None:
            self.budget = whole_number("sweep.budget", self.budget)
        if self.max_bits is not None:
            self.max_bits = real_number("sweep.max_bits", self.max_bits, zero=True)
        if self.at_bits is not None:
            self.at_bits = real_number("sweep.at_bits", self.at_bits, zero=True)
        if flag("sweep.search", self.search) and self.budget is None:
            raise InputError(
                f"sweep.search looks through ranges that have no end. Set sweep.budget, as to {FAIR_BUDGET}."
            )

    def _starting_point(self, point: Any) -> Point:
        """Check a point of `start`, and fill in the axes that have only one value."""
        varied = {key: axis for key, axis in self.grid.items() if len(axis) > 1}
        if not isinstance(point, Mapping) or any(point.get(key) not in axis for key, axis in varied.items()):
            raise InputError(
                f"sweep.start has {point}, which is not a setting of the grid. Give a value from each axis."
            )
        on_grid = {key: point[key] if key in varied else axis[0] for key, axis in self.grid.items()}
        return {**point, **on_grid} if self.search else on_grid


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _as_list(values: Any) -> list[Any]:
    """One value or several, as a list of plain Python values."""
    is_several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    return plain(list(values) if is_several else [values])


def checked_seeds(key: str, seeds: Any) -> list[int]:
    """One seed, several or None, as a sorted list."""
    listed = [] if seeds is None else _as_list(seeds)
    return sorted({whole_number(key, seed, least=0, most=2**63 - 1) for seed in listed})


def _grid_values(key: str, values: Any) -> list[Any]:
    name = f"sweep.grid.{key}"
    if isinstance(values, Mapping):
        values = _log_spaced(name, values)
    listed = _as_list(values)
    if not listed or any(isinstance(value, list | dict) for value in listed):
        raise InputError(f"{name}={values!r} is not valid. List at least one number or word.")
    if any(isinstance(value, float) and not math.isfinite(value) for value in listed):
        raise InputError(f"{name}={values!r} is not valid. Use finite numbers.")
    return list(dict.fromkeys(listed))


def _log_spaced(name: str, given: Mapping[str, Any]) -> list[float]:
    if set(given) != {"from", "to", "per_decade"}:
        raise InputError(f"{name} must be a list, or a range such as {{from: 0.01, to: 100, per_decade: 4}}.")
    low, high = real_number(f"{name}.from", given["from"]), real_number(f"{name}.to", given["to"])
    if low > high:
        raise InputError(f"{name} runs from {low:g} down to {high:g}. Swap the two.")
    per_decade = whole_number(f"{name}.per_decade", given["per_decade"], most=1000)
    decades = math.log10(high) - math.log10(low)
    steps = math.floor(decades * per_decade + 1e-9)  # A rounding error must not drop the last value.
    values = [10 ** (math.log10(low) + step / per_decade) for step in range(steps + 1)]
    return [float(f"{value:.4g}") for value in values]
