"""A comparison, from Python."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dcoco.comparison.contest import Contest
from dcoco.comparison.plan import Plan
from dcoco.comparison.standings import Comparison, Contender
from dcoco.comparison.sweep import Sweep
from dcoco.game.method import Method
from dcoco.problem.compressors import Compressor
from dcoco.problem.problem import Problem
from dcoco.results.identity import describe, plain
from dcoco.support.errors import InputError, instance_of, warn

if TYPE_CHECKING:
    pass


Entrant = Method | tuple[Method, Compressor]


def compare_methods(
    problem: Problem | Mapping[Any, Problem],
    methods: Sequence[Entrant] | Mapping[str, Entrant],
    *,
    vary: str = "value",
    budget: int = 192,
    seeds: Iterable[int] = (0, 1),
    confirm_seeds: Iterable[int] = range(2, 8),
    report_seeds: Iterable[int] = range(100, 110),
    at_bits: float | None = None,
    workers: int | None = None,
    results_dir: str | Path | None = None,
    report_dir: str | Path | None = None,
) -> Comparison:
    """Tune each method with the same budget, play the winners on other seeds, and judge them.

    Args:
        problem: Or a problem for each value of what is varied, which the report calls `vary`.
        methods: Each may come in a pair with a compressor of its own. A mapping gives them labels.
            A field that differs from its default is kept as it is, and the others are searched.
        budget: The most points to try for each method. 1 plays the defaults.
        seeds, confirm_seeds, report_seeds: For all points, for the finalists, and for the winners.
        at_bits: Score each run in its last round within so many bits, instead of in round T.
        workers: The cores to use; by default all. The results do not depend on it.
        results_dir: Save the sweeps in this folder, and resume from what is there.
        report_dir: Write the page, the figures and the tables there.

    >>> import dcoco, networkx as nx
    >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100, partition="label")
    >>> comparison = dcoco.compare_methods(problem, [dcoco.DOGD(), dcoco.Local()], budget=12)
    >>> comparison.table[["method", "verdict"]].values.tolist()
    [['d_ogd', 'best'], ['local', 'behind']]
    """
    from dcoco.report.page import require_room_for_report, write_report

    problems = problem if isinstance(problem, Mapping) else {None: problem}
    if not (problems and methods and isinstance(methods, Sequence | Mapping)):
        raise InputError("Give a problem and a list of methods, as in [dcoco.CDFTGL(), dcoco.Local()].")
    entrants = [*methods.items()] if isinstance(methods, Mapping) else [(None, each) for each in methods]
    plan = Plan({}, seeds, report_seeds, budget, [], None, at_bits, True, confirm_seeds=confirm_seeds)  # type: ignore[arg-type]
    heats = [
        [
            _contender(game, _value(value), label, entrant, plan, _folder(results_dir))
            for label, entrant in entrants
        ]
        for value, game in problems.items()
    ]
    contest = Contest(heats, vary if isinstance(problem, Mapping) else None, workers)
    for note in dict.fromkeys(note for sweep in contest.sweeps for note in sweep.space.notes):
        warn(note)
    if folder := _folder(report_dir):
        require_room_for_report(folder)
    comparison = contest.play()
    if folder:
        write_report(comparison, folder)
    return comparison


def _contender(
    problem: Problem, value: Any, label: str | None, entrant: Entrant, plan: Plan, folder: Path | None
) -> Contender:
    method, compressor = entrant if isinstance(entrant, tuple) and len(entrant) == 2 else (entrant, None)
    instance_of("problem", problem, Problem)
    described = describe(instance_of("method", method, Method))
    changed = {
        field.name: own
        for field in fields(method)
        if isinstance(own := getattr(method, field.name), str | Real) and own != field.default
    }
    kept = {key: [own] for key, own in changed.items() if own not in (math.inf, -math.inf)}
    details = [f"{key}={own}" for key, own in changed.items()]
    if compressor is not None:
        problem = problem.with_compressor(compressor)
        details += [
            str(own) if key == "name" else f"{key}={own}"
            for key, own in describe(compressor).items()
            if key != "fingerprint"
        ]
    label = str(label or method.title() + f" ({', '.join(details)})" * bool(details))
    try:
        sweep = Sweep(problem, method, replace(plan, grid=kept), folder)
    except InputError as error:
        return Contender(described["name"], label, value, None, str(error))
    return Contender(described["name"], label, value, sweep)


def _value(value: Any) -> Any:
    """A value of what is varied, as one cell of a table."""
    return str(value) if isinstance(cell := plain(value), list) else cell


def _folder(path: str | Path | None) -> Path | None:
    return None if path is None else Path(path).expanduser()
