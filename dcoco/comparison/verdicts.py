"""From the methods' results in one game to their verdicts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcoco.comparison import statistics
from dcoco.comparison.checks import Checks
from dcoco.comparison.compared import MethodResult
from dcoco.comparison.statistics import BEHIND, BEST, LEVEL, UNSTABLE, Sample, gap_interval, is_behind
from dcoco.comparison.sweep import Sweep

BEST_OF_THE_STABLE = "best of the stable"
CANNOT_PLAY, FAILS_THE_CHECK, DIVERGED = "cannot play", "fails the check", "diverged"
OVER_MAX_BITS, OVER_AT_BITS, TOO_FEW_SEEDS = "over max_bits", "over at_bits", "too few seeds"

SILENT_METHOD = "local"


@dataclass(frozen=True)
class JudgedGame:
    """The methods' results at one value of `vary`, with their verdicts.

    Attributes:
        clear_best: The method that leaves every ranked rival behind, even when the intervals are widened for
            the number of values. None if there is no such method, or if it has no rival.
    """

    value: Any
    results: list[MethodResult]
    clear_best: MethodResult | None

    @property
    def playing(self) -> list[MethodResult]:
        return [result for result in self.results if result.method.sweep]

    @property
    def sweep(self) -> Sweep:
        """The first method's, which stands for the game."""
        sweep = self.playing[0].method.sweep
        assert sweep
        return sweep

    @property
    def best(self) -> MethodResult | None:
        return next(iter(self.with_verdict(BEST, BEST_OF_THE_STABLE)), None)

    def with_verdict(self, *verdicts: str) -> list[MethodResult]:
        return [result for result in self.results if result.verdict in verdicts]

    def unequal_terms(self) -> dict[str, list[str]]:
        """For each label, the conditions in which that method differs from the first."""
        usual = self.playing[0].method.conditions()
        return {
            result.label: [key for key, own in result.method.conditions().items() if own != usual[key]]
            for result in self.playing
        }


def judge(results: list[MethodResult], checks: Checks, game_count: int = 1) -> JudgedGame:
    """Give each result its verdict. The comparison has `game_count` games, one for each value of `vary`."""
    for result in results:
        _leave_unranked_if_needed(result, checks)
    ranked = [result for result in results if not result.verdict]
    clear_best = _rank(ranked, game_count) if ranked else None
    game = JudgedGame(results[0].method.value, results, clear_best)
    if game.best and any(_is_lower_where_it_holds(rival, game.best) for rival in game.with_verdict(UNSTABLE)):
        game.best.verdict = BEST_OF_THE_STABLE
    return game


def _leave_unranked_if_needed(result: MethodResult, checks: Checks) -> None:
    """Only a stable winner within the budget of bits, whose components conform, is ranked."""
    sweep, assessment = result.method.sweep, result.assessment
    if not sweep:
        result.verdict, result.remark = CANNOT_PLAY, result.method.refusal
        return
    is_compressor_unused = assessment is not None and not result.compresses
    failed = [c for c in checks.failed_in(sweep) if not (c.group == "compressor" and is_compressor_unused)]
    if failed:
        result.verdict = FAILS_THE_CHECK
        result.remark = " ".join(f"{check.component} does not conform." for check in failed)
    elif not assessment:
        assert result.tried is not None
        sent_too_much = (result.tried["status"] == "skipped") & result.tried["bits"].notna()
        result.verdict = OVER_MAX_BITS if sent_too_much.any() else DIVERGED
    elif sweep.plan.at_bits is not None and (assessment.mean("bits") or 0) > sweep.plan.at_bits:
        result.verdict = OVER_AT_BITS
    elif assessment.broke:
        result.verdict = UNSTABLE
    elif len(assessment.scores) < 2:
        result.verdict = TOO_FEW_SEEDS


def _rank(ranked: list[MethodResult], game_count: int) -> MethodResult | None:
    """Fill in the verdicts and the gaps, and return the game's `clear_best`."""
    samples, rivals = [_sample(result) for result in ranked], max(len(ranked) - 1, 1)
    verdicts = statistics.verdicts(samples)
    best = ranked[verdicts.index(BEST)]
    silent = [_sample(result) for result in ranked if result.method.name == SILENT_METHOD]
    silence = min(silent, key=lambda sample: sample.scores.mean(), default=None)
    for result, sample, verdict in zip(ranked, samples, verdicts, strict=True):
        result.verdict = verdict
        if verdict in (BEHIND, LEVEL):
            result.gap = gap_interval(sample, _sample(best), rivals)
        if silence and result.method.name != SILENT_METHOD:
            result.beats_silence = is_behind(silence, sample, rivals)
    overall = statistics.verdicts(samples, tests=rivals * game_count)
    return best if len(ranked) > 1 and LEVEL not in overall else None


def _sample(result: MethodResult) -> Sample:
    assert result.assessment
    return result.assessment.sample


def _is_lower_where_it_holds(unstable: MethodResult, best: MethodResult) -> bool:
    """If so, it might win with another setting."""
    assert unstable.assessment
    held = np.array([end.seed not in unstable.assessment.broke for end in unstable.assessment.ends])
    return bool(held.any() and _sample(unstable).scores[held].mean() < _sample(best).scores[held].mean())
