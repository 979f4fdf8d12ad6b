"""The lines that a job prints."""

from collections.abc import Mapping, Sequence

from dcoco.cli.build import Job
from dcoco.comparison.assessment import assess
from dcoco.comparison.sweep import Finished, Sweep
from dcoco.report.grouping import code_name, data_title
from dcoco.results.files import Stored
from dcoco.results.run import Run
from dcoco.results.scoring import scored_round
from dcoco.support.errors import warn
from dcoco.support.words import counted

Lines = dict[str, str]
"""What to print in two columns: a name, and its value."""

_WORST_LEARNER_FORMATS = {"error": ".6f", "dynamic_regret": ",.1f", "test_loss": ".6f", "test_error": ".6f"}


def heading(job: Job) -> str:
    """The lines that a job prints before it starts. It also issues a run's warnings.

    The compressor is not named yet, because only the run shows whether the method uses it.
    """
    metadata = job.work.metadata
    config = metadata.config
    lines = [f"{metadata.label} on {data_title(metadata)}: {config.graph.n} learners, T = {config.T:,}"]
    parts = [*config.components.items(), *(("metric", metric) for metric in metadata.metrics)]
    for group, part in parts:
        if part.fingerprint:
            lines.append(f"Your {group} {part.name} is {code_name(part.fingerprint)}.")
    lines += job.notes
    if isinstance(job.work, Run):
        for message in job.work.warnings():
            warn(message)
        lines.append(_aligned({"parameters": _listed(job.work.params) or "none"}))
    else:
        lines += _sweep_size(job.work)
    return "\n".join(lines)


def ending(job: Job, lines: Lines) -> str:
    """The lines that a job prints when it is done: these `lines`, and where the result is."""
    where = "file" if isinstance(job.work, Run) else "folder"
    return _aligned(lines | {where: str(job.path)})


def dry_run_ending(job: Job) -> str:
    """The ending of a dry run."""
    return ending(job, {"dry run": "nothing was played"})


def run_lines(run: Run, stored: Stored) -> Lines:
    lines = {}
    if stored.metadata.diverged:
        warn(run.divergence(stored))
        lines["status"] = "diverged"
    optimum = stored.metadata.params.optimum
    remark = "" if optimum is None else f"; the best fixed decision has {optimum:.6f}"
    return lines | _scores([stored], at_bits=None, remark=remark)


def sweep_lines(sweep: Sweep, finished: Finished) -> Lines:
    winner = finished.outcome.winner
    diverged = finished.grid.table["status"].to_pylist().count("diverged")
    lines = {"diverged": counted(diverged, "run")} if diverged else {}
    if winner is None:
        warn(_why_no_winner(sweep, diverged))
        return lines
    for message in sweep.run_of(winner, sweep.plan.report_seeds[0]).warnings():
        warn(message)
    _warn_of_doubts(sweep, finished)
    lines["winner"] = _listed(winner) or "the only setting"
    metric = sweep.plan.metric_name
    if metric != "avg_loss_worst":
        mean = sum(end.final(metric) for end in finished.ends) / len(finished.ends)
        lines["tuned for"] = f"{metric}, which ends at {mean:.6g}"
    remark = f", mean of {counted(len(finished.runs), 'seed')}"
    return lines | _scores(finished.runs, sweep.plan.at_bits, remark)


def _warn_of_doubts(sweep: Sweep, finished: Finished) -> None:
    """Say why another setting may be better than the winner."""
    assessment = assess(sweep.space, finished)
    edges = ", ".join(finished.outcome.edges)
    if edges and sweep.plan.search:
        warn(f"The winner has the largest or smallest {edges} that was tried. A better value may lie beyond.")
    elif edges:
        warn(f"The winner lies on the edge of the grid in {edges}. A wider grid may do better.")
    if assessment.budget_to_try:
        warn(
            f"The search has not converged: a better setting might lower {sweep.plan.metric_name} by up to "
            f"{assessment.tuning_error:.2g}. Try sweep.budget={assessment.budget_to_try}."
        )
    if assessment.broke:
        broke = len(assessment.broke)
        warn(f"The winner is unstable: it broke down on {broke} of sweep.report_seeds. Tune on more seeds.")


def _sweep_size(sweep: Sweep) -> list[str]:
    """Lines that say how many settings and runs the sweep has, and which settings it skips."""
    plan, space = sweep.plan, sweep.space
    seeds = counted(len(plan.seeds), "seed")
    if space.listed:
        tuning = f"{counted(space.budget, 'setting')} × {seeds}"
    elif plan.search:  # A search runs most of its settings on only some of the seeds.
        tuning = f"{counted(space.budget, 'setting')} on {seeds}"
    else:
        tuning = f"{space.budget:,} of {counted(int(space.size), 'setting')} on {seeds}"
    if plan.confirm_seeds and space.budget > 1:
        tuning += f", the finalists on {len(plan.confirm_seeds)} more"
    size = (
        f"  {tuning}, then the winner on {len(plan.report_seeds)}: "
        f"{sweep.runs:,} runs to play, {sweep.done():,} done already"
    )
    skipped = [f"  {counted(count, 'setting')} skipped: {why}" for why, count in space.skipped.most_common()]
    return [size, *skipped]


def _why_no_winner(sweep: Sweep, diverged: int) -> str:
    fixes = []
    if diverged:
        fixes.append("a lower algorithm.gamma" if hasattr(sweep.method, "gamma") else "shorter steps")
    if sweep.plan.max_bits is not None:
        fixes.append("a higher sweep.max_bits")
    fixes.append("a wider grid")
    return f"No setting could win: each one diverged or was skipped. Try {', or '.join(fixes)}."


def _scores(runs: Sequence[Stored], at_bits: float | None, remark: str) -> Lines:
    """The runs' mean results in round T, or at `at_bits` if that is set. `remark` follows the loss."""
    values = [run.values_in(scored_round(run.counts("bits"), at_bits)) for run in runs]
    shared = [column for column in values[0] if all(column in of_run for of_run in values)]
    means = {column: sum(of_run[column] for of_run in values) / len(values) for column in shared}
    metadata, lines = runs[0].metadata, {}
    if at_bits is not None:
        lines["scored round"] = f"{means['round']:,.0f}"
    lines["final loss"] = f"{means['avg_loss_worst']:.6f} (worst learner{remark})"
    lines["communication rounds"] = f"{means['comm_rounds']:,.0f}"
    lines["bits"] = f"{means['bits']:,.0f}"
    for column, form in _WORST_LEARNER_FORMATS.items():
        if column in means:
            lines[column.replace("_", " ")] = f"{means[column]:{form}} (worst learner)"
    for metric in metadata.metrics:
        if metric.name in means and metric.name not in _WORST_LEARNER_FORMATS:
            # The prefix keeps a user's metric from taking the name of another line.
            name = f"metric {metric.name}" if metric.fingerprint else metric.name.replace("_", " ")
            lines[name] = f"{means[metric.name]:.6g}"
    if means.get("messages"):
        compressor = f", compressed by {metadata.config.compressor.name}" if metadata.compressed else ""
        lines["messages"] = f"{means['messages']:,.0f}{compressor}"
    return lines


def _aligned(lines: Lines) -> str:
    return "\n".join(f"  {name:<21} {value}" for name, value in lines.items())


def _listed(values: Mapping[str, object]) -> str:
    return ", ".join(
        f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in values.items()
    )
