"""A comparison, from Python."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from numbers import Real
from pathlib import Path
from typing import Any

from dcoco.api.tuning import optional_folder
from dcoco.comparison.compared import ComparedMethod
from dcoco.comparison.plan import (
    DEFAULT_METRIC,
    FAIR_BUDGET,
    FAIR_CONFIRM_SEEDS,
    FAIR_REPORT_SEEDS,
    FAIR_SEEDS,
    Plan,
    checked_seeds,
)
from dcoco.comparison.runner import ComparisonRunner
from dcoco.comparison.sweep import Sweep
from dcoco.game.method import Method
from dcoco.problem.compressors import Compressor
from dcoco.problem.problem import Problem
from dcoco.report.comparison_tables import Comparison, tabulate
from dcoco.report.drawn import drawn_name, needs_recording
from dcoco.report.page import require_room_for_report, write_report
from dcoco.results.identity import describe
from dcoco.results.metric import Metric
from dcoco.results.record import plain
from dcoco.results.recording import DEFAULT_CHECKPOINTS, Recording
from dcoco.support.errors import InputError, instance_of, warn

GivenMethod = Method | tuple[Method, Compressor]


def compare_methods(
    problem: Problem | Mapping[Any, Problem],
    methods: Sequence[GivenMethod] | Mapping[str, GivenMethod],
    *,
    vary: str = "value",
    budget: int = FAIR_BUDGET,
    seeds: Iterable[int] = FAIR_SEEDS,
    confirm_seeds: Iterable[int] = FAIR_CONFIRM_SEEDS,
    report_seeds: Iterable[int] = FAIR_REPORT_SEEDS,
    at_bits: float | None = None,
    workers: int | None = None,
    results_dir: str | Path | None = None,
    report_dir: str | Path | None = None,
    sweep_metric: str | Metric = DEFAULT_METRIC,
    metric: str | Metric | None = None,
    metrics: Sequence[str | Metric] = (),
    checkpoints: int | Sequence[int] = DEFAULT_CHECKPOINTS,
    decisions: bool = False,
    regret: bool = True,
) -> Comparison:
    """Tune several methods with equal effort, and test which of them is best.

    A search finds each method's best *setting*, or combination of parameter values. That setting is then run
    on new seeds. The method with the lowest mean score gets the verdict `best`. Another is `behind` if its
    gap is too large to be chance, and otherwise `level`.

    Args:
        problem: The problem. To repeat the comparison on several, give a dict such as
            `{9: small_problem, 50: large_problem}`, whose keys name them in the report.
        methods: A list of methods, or a dict from labels to methods. To give one its own compressor, write
            the pair `(method, compressor)`. A parameter that you set to anything but its default keeps that
            value. One that equals its default is still tuned, even if you wrote it out.
        vary: If `problem` is a dict, the name of what its keys stand for, such as "learners".
        budget: The most settings to try for each method. With 1, no method is tuned.
        seeds: The seeds on which the search scores settings.
        confirm_seeds: Further seeds, on which the best few settings are run before one is chosen.
        report_seeds: The seeds on which the chosen settings are run for the verdicts and figures.
        at_bits: Compare at equal cost: score each run in the last round by which it has sent at most so
            many bits, and not in round T.
        workers: How many cores to use; by default all. The results do not depend on it.
        results_dir: Save the results in this folder, and reuse those that are there already.
        report_dir: Write a report to this folder: `index.html`, figures, and the table as CSV and LaTeX.
        sweep_metric: The score by which methods are tuned and ranked; by default the worst learner's
            average loss.
        metric: What the figures show, such as "excess" or "regret"; by default `sweep_metric`.
        metrics: As in `simulate`. This and the next three apply to the runs on the report seeds.
        checkpoints: As in `simulate`.
        decisions: As in `simulate`. The decisions are stored in the runs' files in `results_dir`.
        regret: As in `simulate`.

    Returns:
        A `Comparison`. Print it to see the verdicts, or read its `table`.

    Examples:
        >>> import dcoco, networkx as nx
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100, partition="label")
        >>> comparison = dcoco.compare_methods(problem, [dcoco.DOGD(), dcoco.Local()], budget=48)
        >>> comparison.table[["method", "verdict"]].values.tolist()
        [['d_ogd', 'best'], ['local', 'behind']]
    """
    problems = problem if isinstance(problem, Mapping) else {None: problem}
    if not (problems and methods and isinstance(methods, Sequence | Mapping)):
        raise InputError("Give a problem and a list of methods, as in [dcoco.CDFTGL(), dcoco.Local()].")
    labelled = list(methods.items()) if isinstance(methods, Mapping) else [(None, each) for each in methods]
    plan = Plan(
        search=True,
        budget=budget,
        seeds=checked_seeds("seeds", seeds),
        confirm_seeds=checked_seeds("confirm_seeds", confirm_seeds),
        report_seeds=checked_seeds("report_seeds", report_seeds),
        at_bits=at_bits,
        metric=sweep_metric,
    )
    recording = Recording(metrics=metrics, checkpoints=checkpoints, decisions=decisions, regret=regret)
    if metric is not None and needs_recording(metric):
        recording = recording.including(metric)
    results_folder = optional_folder(results_dir)
    games = [
        [
            _compared(game, _as_cell(value), label, given, plan, recording, results_folder)
            for label, given in labelled
        ]
        for value, game in problems.items()
    ]
    runner = ComparisonRunner(games, vary if isinstance(problem, Mapping) else None, workers)
    drawn = drawn_name(metric, runner.sweeps)
    folder = optional_folder(report_dir)
    for note in dict.fromkeys(note for sweep in runner.sweeps for note in sweep.space.notes):
        warn(note)
    if folder:
        require_room_for_report(folder)
    comparison = tabulate(runner.run(), drawn)
    if folder:
        write_report(comparison, folder)
    return comparison


def _compared(
    problem: Problem,
    value: Any,
    label: str | None,
    given: GivenMethod,
    plan: Plan,
    recording: Recording,
    results_dir: Path | None,
) -> ComparedMethod:
    """One method's sweep on one problem. If the method refuses the problem, the reason is kept instead."""
    method, compressor = given if isinstance(given, tuple) and len(given) == 2 else (given, None)
    instance_of("problem", problem, Problem)
    name = describe(instance_of("method", method, Method))["name"]
    if compressor is not None:
        problem = problem.with_compressor(compressor)
    changed = _changed_parameters(method)
    label = str(label or _default_label(method, changed, compressor))
    # An axis with one value keeps a parameter from being tuned. A grid takes only finite numbers.
    kept = {key: [own] for key, own in changed.items() if own not in (math.inf, -math.inf)}
    try:
        sweep = Sweep(problem, method, replace(plan, grid=kept), results_dir, recording=recording)
    except InputError as error:
        return ComparedMethod(name, label, value, sweep=None, refusal=str(error))
    return ComparedMethod(name, label, value, sweep)


def _changed_parameters(method: Method) -> dict[str, object]:
    """The numbers and words that differ from their defaults."""
    changed: dict[str, object] = {}
    for field in fields(method):
        own = getattr(method, field.name)
        if isinstance(own, str | Real) and own != field.default:
            changed[field.name] = own
    return changed


def _default_label(method: Method, changed: dict[str, object], compressor: Compressor | None) -> str:
    """As in "DC-DOGD (gamma=0.05, topk, omega=0.3)"."""
    details = [f"{key}={own}" for key, own in changed.items()]
    if compressor is not None:
        settings = describe(compressor)
        details.append(str(settings.pop("name")))
        details += [f"{key}={own}" for key, own in settings.items() if key != "fingerprint"]
    return f"{method.title()} ({', '.join(details)})" if details else method.title()


def _as_cell(value: Any) -> Any:
    """A value of what is varied, as one cell of a table."""
    cell = plain(value)
    return str(value) if isinstance(cell, list) else cell
