"""The lines that a job prints."""

from dataclasses import replace
from typing import Any

from dcoco.cli.build import Job
from dcoco.comparison.statistics import broke_down
from dcoco.comparison.sweep import Finished, Sweep, final_loss, last_round
from dcoco.report.grouping import code_name, data_title
from dcoco.results.files import Stored
from dcoco.results.run import DIVERGED, Run
from dcoco.support.errors import warn

Facts = dict[str, str]

_WHERE_DEFINED = {"error": ".6f", "dynamic_regret": ",.1f", "test_loss": ".6f", "test_error": ".6f"}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def heading(job: Job) -> str:
    """What is about to be played."""
    about = job.work.metadata
    title = (
        f"{about['label']} on {data_title(about)}: {about['params']['n']} learners, "
        f"{about['config']['compressor']['name']}, T = {about['config']['T']:,}"
    )
    for group in ("algorithm", "compressor", "loss"):
        if "fingerprint" in (component := about["config"][group]):
            title += f"\nYour {group} {component['name']} is {code_name(component['fingerprint'])}."
    if isinstance(job.work, Run):
        for message in job.work.warnings():
            warn(message)
        return "\n".join([title, *job.notes, _aligned({"parameters": _listed(job.work.params)})])
    sweep, plan, space = job.work, job.work.plan, job.work.space
    points = counted(space.size, "point")
    if space.budget < space.size:
        points = counted(space.budget, "point") if plan.search else f"{space.budget:,} of {points}"
    finalists = f", the finalists on {len(plan.confirm_seeds)} more" * bool(plan.confirm_seeds)
    size = (
        f"  {points} × {counted(len(plan.seeds), 'seed')}{finalists}, then the winner "
        f"on {len(plan.report_seeds)}: {sweep.runs:,} runs to play, {sweep.done():,} done already"
    )
    skipped = [f"  {counted(count, 'point')} skipped: {why}" for why, count in space.skipped.most_common()]
    return "\n".join([title, *job.notes, size, *skipped])


def ending(job: Job, facts: Facts) -> str:
    return _aligned(facts | {"file" if isinstance(job.work, Run) else "folder": str(job.path)})


def rehearsal(job: Job) -> str:
    return ending(job, {"dry run": "nothing was played"})


def run_facts(stored: Stored) -> Facts:
    facts = {}
    if stored.metadata.diverged:
        warn(DIVERGED)
        facts["status"] = "diverged"
    optimum = stored.metadata.params.optimum
    remark = "" if optimum is None else f"; the best fixed decision has {optimum:.6f}"
    return facts | _finals([stored.values_in(len(stored.table))], remark)


def sweep_facts(sweep: Sweep, finished: Finished) -> Facts:
    winner, edges = (finished.grid.metadata["sweep"][key] for key in ("winner", "edges"))
    diverged = finished.grid.table["status"].to_pylist().count("diverged")
    facts = {"diverged": counted(diverged, "run")} if diverged else {}
    if winner is None:
        mend = "a lower algorithm.gamma" if diverged else "a higher sweep.max_bits"
        warn(f"No point could win: each one diverged or was skipped. Try {mend}, or a wider grid.")
        return facts
    for message in Run(sweep.problem, replace(sweep.method, **winner), seed=0).warnings():
        warn(message)
    if edges:
        warn(f"The winner lies on the edge of the grid in {', '.join(edges)}. A wider grid may do better.")
    ends = [last_round(run, sweep.plan) for run in finished.runs]
    if broke := broke_down([final_loss(end) for end in ends], sweep.problem.zero_loss).sum():
        warn(f"The winner is unstable: it broke down on {broke} of sweep.report_seeds. Tune on more seeds.")
    facts["winner"] = _listed(winner) or "the only point"
    return facts | _finals(ends, f", mean of {counted(len(finished.runs), 'seed')}")


def _finals(ends: list[dict[str, Any]], remark: str) -> Facts:
    def mean(column: str) -> float:
        return sum(end[column] for end in ends) / len(ends)

    return {
        "final loss": f"{mean('avg_loss_worst'):.6f} (worst learner{remark})",
        "communication rounds": f"{mean('comm_rounds'):,.0f}",
        "bits": f"{mean('bits'):,.0f}",
        **{
            column.replace("_", " "): f"{mean(column):{form}} (worst learner)"
            for column, form in _WHERE_DEFINED.items()
            if all(column in end for end in ends)
        },
    }


def _aligned(facts: Facts) -> str:
    return "\n".join(f"  {name:<22}{value}" for name, value in facts.items())


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(
        f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in values.items()
    )
