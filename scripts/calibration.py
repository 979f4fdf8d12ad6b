"""`make calibration`: how often a verdict tells twins apart, and how often it finds a true gap.

A pair of twins is one method declared in two ways (see twins.py). A 95% verdict may call one of them behind
in 1 pair of 20. There are four tests:

- twins: pairs that are judged by their loss.
- metrics: pairs that are judged by another metric, or by their loss with the optimum unknown.
- power: one twin also wastes its last rounds, which costs a fifth of its excess loss.
- bandit-power: the same with bandit feedback.

The tuning error's constants were chosen on the games of `--design`. Those of the default were set aside.
"""

import argparse
import dataclasses
import json
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.stats import binomtest
from threadpoolctl import threadpool_limits
from twins import DEFAULTS, RANGES, UNITS, twin_of, wasting

import dcoco
from dcoco.comparison.checks import Checks
from dcoco.comparison.compared import ComparedMethod, MethodResult
from dcoco.comparison.plan import FAIR_BUDGET, FAIR_CONFIRM_SEEDS, FAIR_REPORT_SEEDS, FAIR_SEEDS, Plan
from dcoco.comparison.statistics import BEHIND, UNSTABLE
from dcoco.comparison.sweep import Sweep
from dcoco.comparison.verdicts import judge
from dcoco.report.tables import to_markdown
from dcoco.results.hashing import NUMERICS
from dcoco.results.recording import Recording

WITH_GRADIENTS = (dcoco.DCDOGD, dcoco.CDFTGL, dcoco.TopDOGD, dcoco.DOGD, dcoco.DFTRL)
BANDITS = (dcoco.DCDOBD, dcoco.CDFTBL, dcoco.TopDOBD1)
BUDGETS = (24, 48, 96, 192, FAIR_BUDGET)
# The ways in which a twin may differ. One is drawn for each pair, so UNITS alone is twice as likely.
DIFFERENCES = ((UNITS,), (UNITS,), (RANGES,), (DEFAULTS,), (UNITS, RANGES, DEFAULTS))
TRUE_GAP = 0.2  # As a share of the excess loss.

TWINS, METRICS, POWER, BANDIT_POWER = "twins", "metrics", "power", "bandit-power"
PAIRS = {TWINS: 120, POWER: 40, METRICS: 60, BANDIT_POWER: 20}  # A test's place here seeds its choices.
LOSS, NO_OPTIMUM = "avg_loss_worst", "regret=false"
OTHER_METRICS = ("suboptimality", "error", NO_OPTIMUM)


@cache
def games(design: bool) -> dict[str, dcoco.Problem]:
    paper_graph, ijcnn1 = nx.gnm_random_graph(9, 18, seed=42), dcoco.load_public("ijcnn1")
    if design:
        return {
            "ijcnn1": dcoco.Problem(ijcnn1, paper_graph, T=600),
            "ijcnn1 by label": dcoco.Problem(ijcnn1, paper_graph, T=600, partition="label"),
            "synthetic": dcoco.Problem(
                dcoco.synthetic(rows=3000, features=12, seed=5),
                nx.cycle_graph(6),
                T=500,
                partition="dirichlet",
                compressor=dcoco.TopK(0.3),
            ),
        }
    a9a, synthetic = dcoco.load_public("a9a"), dcoco.synthetic(rows=4000, features=10, seed=21)
    return {
        "a9a": dcoco.Problem(a9a, paper_graph, T=800),
        "a9a by label": dcoco.Problem(a9a, nx.wheel_graph(6), T=600, partition="label"),
        "ijcnn1, rand-k": dcoco.Problem(ijcnn1, nx.cycle_graph(5), T=1200, compressor=dcoco.RandK(0.3)),
        "ijcnn1, hinge, sign": dcoco.Problem(
            ijcnn1,
            nx.path_graph(5),
            T=700,
            partition="dirichlet",
            loss=dcoco.Hinge(),
            compressor=dcoco.Sign(),
        ),
        "synthetic, α > 0": dcoco.Problem(
            synthetic, nx.star_graph(5), T=700, loss=dcoco.Logistic(alpha=0.01), compressor=dcoco.TopK(0.4)
        ),
    }


@dataclasses.dataclass(frozen=True)
class Pair:
    """One comparison. All its choices follow from its test and its number."""

    test: str
    number: int
    design: bool

    @property
    def has_true_gap(self) -> bool:
        return self.test in (POWER, BANDIT_POWER)

    @property
    def is_bandit(self) -> bool:
        if self.has_true_gap:
            return self.test == BANDIT_POWER
        return self.number % 2 == 1

    @property
    def budget(self) -> int:
        if self.has_true_gap:
            return FAIR_BUDGET
        return BUDGETS[self.number // 2 % len(BUDGETS)]  # Two pairs in a row, one for each feedback.

    @property
    def metric(self) -> str:
        return OTHER_METRICS[self.number % len(OTHER_METRICS)] if self.test == METRICS else LOSS


def run_pair(pair: Pair) -> dict[str, Any]:
    """Tune a method and its twin, and judge them. Returns the pair's row of the results."""
    rng = np.random.default_rng([pair.number, pair.design, list(PAIRS).index(pair.test)])
    problems = games(pair.design)
    game = str(rng.choice(list(problems)))
    methods = BANDITS if pair.is_bandit else WITH_GRADIENTS
    original = methods[rng.integers(len(methods))]
    differences = DIFFERENCES[rng.integers(len(DIFFERENCES))]
    problem = problems[game]
    at_bits = None
    if pair.test == TWINS and pair.number % 3 == 0:  # Half of what the method's defaults send.
        at_bits = dcoco.simulate(problem, original())["bits"].iloc[-1] / 2

    first = _tuned(pair, problem, original(), at_bits)
    twin = twin_of(original, differences, rng)
    if pair.has_true_gap:
        twin = wasting(twin, _rounds_to_waste(problem, first))
    second = _tuned(pair, problem, twin, at_bits)
    judge([first, second], Checks())
    assert first.assessment and second.assessment
    excess = abs(first.assessment.mean("excess") or 0)
    return {
        **dataclasses.asdict(pair),
        "game": game,
        "method": original.title(),
        "feedback": "bandit" if pair.is_bandit else "gradients",
        "differences": ", ".join(differences),
        "budget": pair.budget,
        "metric": pair.metric,
        "scored at": "equal rounds" if at_bits is None else "equal bits",
        "verdicts": [first.verdict, second.verdict],
        "gap": float(np.mean(second.assessment.scores - first.assessment.scores)),
        "excess": excess,
        "tuning_errors": [first.assessment.tuning_error, second.assessment.tuning_error],
        "converged": not (first.assessment.budget_to_try or second.assessment.budget_to_try),
    }


def _tuned(pair: Pair, problem: dcoco.Problem, method: dcoco.Method, at_bits: float | None) -> MethodResult:
    """What `compare_methods` does for each method, without the conformance check."""
    plan = Plan(
        search=True,
        budget=pair.budget,
        metric=LOSS if pair.metric == NO_OPTIMUM else pair.metric,
        seeds=FAIR_SEEDS,
        confirm_seeds=FAIR_CONFIRM_SEEDS,
        report_seeds=FAIR_REPORT_SEEDS,
        at_bits=at_bits,
    )
    sweep = Sweep(problem, method, plan, recording=Recording(regret=pair.metric != NO_OPTIMUM))
    return MethodResult.of(ComparedMethod(method.title(), method.title(), None, sweep), sweep.play())


def _rounds_to_waste(problem: dcoco.Problem, original: MethodResult) -> int:
    """How many last rounds a twin must waste to end higher by TRUE_GAP.

    Each wasted round adds the loss of playing zero in place of that of the original's late rounds.
    """
    assert original.assessment
    halfway = [curve[curve["round"] <= problem.T / 2].iloc[-1] for curve in original.curves]
    early_rounds = halfway[0]["round"]
    early_total = early_rounds * np.mean([row["avg_loss_worst"] for row in halfway])
    late_loss = (problem.T * original.assessment.scores.mean() - early_total) / (problem.T - early_rounds)
    wanted = TRUE_GAP * (original.assessment.mean("excess") or 0) * problem.T
    added_by_a_round = problem.zero_loss - late_loss
    return int(np.clip(round(wanted / added_by_a_round), 1, problem.T // 2))


def _cached(pair: Pair, folder: Path) -> dict[str, Any]:
    prefix = "design-" if pair.design else ""
    path = folder / f"{prefix}{pair.test}-{pair.number}.json"
    if not path.exists():
        with threadpool_limits(1), warnings.catch_warnings():
            warnings.simplefilter("ignore", dcoco.DcocoWarning)
            path.with_suffix(".part").write_text(json.dumps(run_pair(pair)))
        path.with_suffix(".part").replace(path)
    return json.loads(path.read_text())


def _rate(hits: pd.Series) -> str:
    """With its exact 95% interval."""
    low, high = binomtest(int(hits.sum()), len(hits)).proportion_ci()
    return f"{hits.sum()} of {len(hits)} ({hits.mean():.0%}, from {low:.0%} to {high:.0%})"


def _rows_about_twins(twins: pd.DataFrame, keys: list[str]) -> Iterator[dict[str, object]]:
    """A row for all the pairs, and then one for each value of each key."""
    groups = [("all", twins)]
    for key in keys:
        for value, rows in twins.groupby(key):
            name = f"budget {value}" if key == "budget" else str(value)  # A bare number would say nothing.
            groups.append((name, rows))
    for name, rows in groups:
        yield {
            "Twins": name,
            "Pairs": len(rows),
            "One is behind": int(rows["behind"].sum()),
            "One is unstable": int(rows["unstable"].sum()),
            "Both converged": int(rows["converged"].sum()),
            "Largest gap": float(f"{rows['gap'].abs().max():.2g}"),
        }


def print_report(results: pd.DataFrame) -> None:
    results["behind"] = [BEHIND in verdicts for verdicts in results["verdicts"]]
    results["unstable"] = [UNSTABLE in verdicts for verdicts in results["verdicts"]]
    for test, rows in results.groupby("test", sort=False):
        print(f"\n## {test}\n")
        if test in (POWER, BANDIT_POWER):
            found = pd.Series([wasteful == BEHIND for _original, wasteful in rows["verdicts"]])
            measured = (rows["gap"] / rows["excess"]).median()
            print(f"A true gap of a fifth of the excess loss is found: {_rate(found)}.")
            print(f"The median of the measured gaps is {measured:.2f} of the excess loss.")
        else:
            keys = ["feedback", "scored at", "budget"] if test == TWINS else ["metric"]
            print(to_markdown(pd.DataFrame(_rows_about_twins(rows, keys))))
            print(f"\nOne twin is called behind: {_rate(rows['behind'])}.")
            print(f"One is behind or unstable: {_rate(rows['behind'] | rows['unstable'])}.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for test, count in PAIRS.items():
        parser.add_argument(
            f"--{test}", dest=test, type=int, default=count, help=f"pairs in this test ({count})"
        )
    parser.add_argument("--design", action="store_true", help="use the games that the rules were chosen on")
    parser.add_argument("--workers", type=int, help="processes (one for each core)")
    parser.add_argument(
        "--folder",
        type=Path,
        default=f"results/runs/calibration-{NUMERICS}",
        help="keeps finished pairs, so that a stopped calibration resumes",
    )
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    games(options.design)  # Downloads the data once, before the workers start.
    pairs = [Pair(test, number, options.design) for test in PAIRS for number in range(getattr(options, test))]
    with ProcessPoolExecutor(options.workers) as pool:
        print_report(pd.DataFrame(pool.map(_cached, pairs, [options.folder] * len(pairs))))


if __name__ == "__main__":
    main()
