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

SILENT_METHOD = "local"  # The baseline whose learners never communicate.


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
        """The results of the methods that can play this game."""
        return [result for result in self.results if result.method.sweep]

    @property
    def sweep(self) -> Sweep:
        """The first method's sweep, which stands for the game."""
        sweep = self.playing[0].method.sweep
        assert sweep
        return sweep

    @property
    def best(self) -> MethodResult | None:
        found = self.with_verdict(BEST, BEST_OF_THE_STABLE)
        return found[0] if found else None

    def with_verdict(self, *verdicts: str) -> list[MethodResult]:
        return [result for result in self.results if result.verdict in verdicts]

    def unequal_conditions(self) -> dict[str, list[str]]:
        """For each label, the conditions in which that method differs from the first."""
        first = self.playing[0].method.conditions()
        return {
            result.label: [key for key, value in result.method.conditions().items() if value != first[key]]
            for result in self.playing
        }


def judge(results: list[MethodResult], checks: Checks, game_count: int = 1) -> JudgedGame:
    """Give each result its verdict. The comparison has `game_count` games, one for each value of `vary`."""
    for result in results:
        _leave_unranked_if_needed(result, checks)
    ranked = [result for result in results if not result.verdict]
    clear_best = _rank(ranked, game_count) if ranked else None
    game = JudgedGame(results[0].method.value, results, clear_best)
    unstable = game.with_verdict(UNSTABLE)
    if game.best and any(_is_lower_on_stable_seeds(rival, game.best) for rival in unstable):
        game.best.verdict = BEST_OF_THE_STABLE
    return game


def _leave_unranked_if_needed(result: MethodResult, checks: Checks) -> None:
    """Give a result that cannot be ranked a verdict that says why.

    Only a stable winner within the budget of bits, whose components conform, is ranked.
    """
    sweep, assessment = result.method.sweep, result.assessment
    if not sweep:
        result.verdict, result.remark = CANNOT_PLAY, result.method.refusal
        return
    failed = checks.failed_in(sweep)
    if assessment and not result.compresses:  # A faulty compressor does no harm if it is not used.
        failed = [check for check in failed if check.group != "compressor"]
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
    samples = [_sample(result) for result in ranked]
    rivals = max(len(ranked) - 1, 1)
    verdicts = statistics.verdicts(samples)
    best = ranked[verdicts.index(BEST)]
    for result, verdict in zip(ranked, verdicts, strict=True):
        result.verdict = verdict
        if verdict in (BEHIND, LEVEL):
            result.gap = gap_interval(_sample(result), _sample(best), tests=rivals)
    _compare_with_silence(ranked, tests=rivals)

    across_games = statistics.verdicts(samples, tests=rivals * game_count)
    return best if len(ranked) > 1 and LEVEL not in across_games else None


def _compare_with_silence(ranked: list[MethodResult], tests: int) -> None:
    """Fill in `beats_silence`. If several silent methods are ranked, the best one is the baseline."""
    silent = [_sample(result) for result in ranked if result.method.name == SILENT_METHOD]
    if not silent:
        return
    baseline = min(silent, key=lambda sample: sample.scores.mean())
    for result in ranked:
        if result.method.name != SILENT_METHOD:
            result.beats_silence = is_behind(baseline, _sample(result), tests)


def _sample(result: MethodResult) -> Sample:
    assert result.assessment
    return result.assessment.sample


def _is_lower_on_stable_seeds(unstable: MethodResult, best: MethodResult) -> bool:
    """Whether `unstable` beats `best` where it did not break down. It might then win with another setting."""
    assert unstable.assessment
    is_stable = np.array([end.seed not in unstable.assessment.broke for end in unstable.assessment.ends])
    if not is_stable.any():
        return False
    return bool(_sample(unstable).scores[is_stable].mean() < _sample(best).scores[is_stable].mean())
