"""A comparison's verdicts in words. Each function gives the sentences that are true of a game, or none.

A `JudgedGame` is one problem, with the results and verdicts of all methods on it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from dcoco.comparison import verdicts
from dcoco.comparison.compared import MethodResult
from dcoco.comparison.runner import Findings
from dcoco.comparison.statistics import BEHIND, BEST, LEVEL, UNSTABLE, interval
from dcoco.comparison.verdicts import JudgedGame
from dcoco.report.grouping import compressor_title
from dcoco.report.series import shown_value
from dcoco.support.words import joined

_RANKED = (BEST, verdicts.BEST_OF_THE_STABLE, LEVEL, BEHIND)
_UNSPENT = 0.1  # The share of a budget of bits that a method may leave unspent without a remark.


def about_game(game: JudgedGame) -> list[str]:
    """The answer first, and then all that qualifies it."""
    remarks: Sequence[Callable[[JudgedGame], Iterable[str]]] = (
        _answer,
        _hidden_differences,
        _unconverged,
        _unranked,
        _no_gain,
        _unspent_bits,
        _limits_of_tuning,
        _unequal_conditions,
    )
    return [sentence for remark in remarks for sentence in remark(game)]


def across_values(findings: Findings) -> str:
    """Where each method wins, with the intervals widened for the number of values."""
    values_won: dict[str, list[str]] = {}
    undecided = []
    for game in findings.games:
        if game.clear_best:
            values_won.setdefault(game.clear_best.label, []).append(shown_value(game.value))
        else:
            undecided.append(shown_value(game.value))
    parts = [f"{label} wins at {findings.vary} = {joined(values)}" for label, values in values_won.items()]
    if not parts:
        parts = [f"no method is a clear winner at any value of {findings.vary}"]
    elif undecided:
        parts.append(f"there is no clear winner at {joined(undecided)}")
    count = len(findings.games)
    sentence = "; ".join(parts)
    if count == 1:
        return f"With one value, {sentence}."
    values = "both values" if count == 2 else f"all {count} values"
    text = f"With the intervals widened to cover {values} at once, {sentence}."
    if _values_change_nothing(findings):
        text += f" {findings.vary} changes no result here. Check that these games use it."
    return text


def compressors_in_use(game: JudgedGame) -> str:
    """Which compressor each method's winner used. Empty if none compressed anything."""
    users: dict[str, list[MethodResult]] = {}
    for result in game.results:
        if result.compresses and result.method.sweep:
            users.setdefault(compressor_title(result.method.sweep.metadata), []).append(result)
    return " ".join(
        f"{_names(results)} {'compresses' if len(results) == 1 else 'compress'} with {title}."
        for title, results in users.items()
    )


def _answer(game: JudgedGame) -> Iterator[str]:
    best, level = game.best, game.with_verdict(LEVEL)
    ranked = game.with_verdict(*_RANKED)
    if best is None:
        yield "No method has a verdict."
    elif level:
        yield f"No clear winner: {best.label} ends lowest, but is level with {_names(level)}."
    elif len(ranked) == 1:
        yield f"{best.label} has no rival with a verdict."
    elif len(ranked) < len(game.results):
        yield f"{best.label} is best of those that have a verdict."
    else:
        yield f"{best.label} is best."


def _hidden_differences(game: JudgedGame) -> Iterator[str]:
    for result in game.with_verdict(LEVEL):
        assert result.gap and game.best
        yield (
            f"{result.label} could be worse than {game.best.label} by up to {abs(result.gap.high):.2g}, "
            f"or better by up to {abs(result.gap.low):.2g}."
        )


def _unconverged(game: JudgedGame) -> Iterator[str]:
    found = [(r.label, r.assessment) for r in game.results if r.assessment and r.assessment.budget_to_try]
    if found:
        errors = joined([f"{assessment.tuning_error:.2g} for {label}" for label, assessment in found])
        searches = "A search has" if len(found) == 1 else "Some searches have"
        yield (
            f"{searches} not converged: a better setting might gain up to {errors}. "
            f"Try sweep.budget={max(assessment.budget_to_try or 0 for _, assessment in found)}."
        )


def _unranked(game: JudgedGame) -> Iterator[str]:
    reasons = {
        UNSTABLE: "{} broke down on some seeds, and got no rank.",
        verdicts.OVER_AT_BITS: "{} exceeded the budget of bits in the first round, and got no rank.",
        verdicts.TOO_FEW_SEEDS: "{} got no rank, because one report seed gives no interval.",
        verdicts.DIVERGED: "For {}, every setting that was tried diverged on some seed.",
        verdicts.OVER_MAX_BITS: "For {}, every setting that was tried exceeded sweep.max_bits, or diverged.",
    }
    for verdict, reason in reasons.items():
        yield from _remark(reason, game.with_verdict(verdict))
    for result in game.with_verdict(verdicts.CANNOT_PLAY, verdicts.FAILS_THE_CHECK):
        yield f"{result.label} {result.verdict}, so it is not ranked: {result.remark}"
    if game.with_verdict(verdicts.BEST_OF_THE_STABLE):
        yield (
            "An unstable method ends lower on the seeds where it did not break down, so another setting of "
            "it might win."
        )


def _no_gain(game: JudgedGame) -> Iterator[str]:
    yield from _remark(
        "{} did not clearly beat learners that never communicate (Local).",
        [r for r in game.results if r.beats_silence is False],
    )
    zero = game.sweep.problem.zero_loss
    yield from _remark(
        "By the average loss, {} did not clearly beat always playing zero.",
        [result for result in game.with_verdict(*_RANKED) if not _is_clearly_below(result, zero)],
    )


def _is_clearly_below(result: MethodResult, zero: float) -> bool:
    assert result.assessment
    losses = [end.final("avg_loss_worst") for end in result.assessment.ends]
    return interval(losses).high < zero - 1e-12 * abs(zero)


def _unspent_bits(game: JudgedGame) -> Iterator[str]:
    budget, T = game.sweep.plan.at_bits or 0, game.sweep.problem.T
    thrifty = [
        result
        for result in game.results
        if result.assessment
        and result.assessment.mean("round") == T
        and 0 < (result.assessment.mean("bits") or 0) <= (1 - _UNSPENT) * budget
    ]
    yield from _remark(
        "{} reached round T with over a tenth of the bits unspent, so the bits are not equal.", thrifty
    )


def _limits_of_tuning(game: JudgedGame) -> Iterator[str]:
    plan = game.sweep.plan
    with_winner = [result for result in game.results if result.assessment]
    tuned = [result for result in with_winner if result.points != 1]
    yield from _remark(
        "{} ran untuned, as only one setting was tried.", [r for r in with_winner if r.points == 1]
    )
    yield from _remark(
        "{} tried only a list of settings, so the verdict says nothing of other settings.",
        [result for result in tuned if result.assessment and result.assessment.tuning_error is None],
    )
    for result in tuned:
        if result.outcome and result.outcome.edges:
            yield (
                f"{result.label} did best with the largest or smallest value that was tried for "
                f"{joined(result.outcome.edges)}, so a better value may lie beyond."
            )
    if tuned and set(plan.report_seeds) & set(plan.seeds):
        yield "Some report seeds also chose the winners, so the reported scores may be too good."


def _unequal_conditions(game: JudgedGame) -> Iterator[str]:
    """Points out a method that was given its own graph, delay or tuning budget."""
    for label, keys in game.unequal_conditions().items():
        if keys:
            yield f"Not on equal terms: {label} differs from {game.playing[0].label} in {joined(keys)}."


def _values_change_nothing(findings: Findings) -> bool:
    """Whether every method has the same scores and bits at every value."""

    def summary(result: MethodResult) -> object:
        assessment = result.assessment
        return assessment and (np.nan_to_num(assessment.scores).tolist(), assessment.mean("bits"))

    first, *others = ([summary(result) for result in game.results] for game in findings.games)
    return any(first) and all(other == first for other in others)


def _remark(sentence: str, results: list[MethodResult]) -> Iterator[str]:
    """The sentence with these methods' names in place of its {}, or no sentence if there are no methods."""
    if results:
        yield sentence.format(_names(results))


def _names(results: list[MethodResult]) -> str:
    return joined([result.label for result in results])
