"""The paper's experimental claims, and the rules that judge them. rules.md states these for the reader."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcoco.comparison.statistics import UNSTABLE, Interval, Sample, gap_interval, interval
from dcoco.support.arrays import Floats

HOLDS, FAILS, CLOSE = "holds", "fails", "too close to call"
START = math.log(2)  # The loss of the first decision, x = 0.
LEARNS_BELOW = 0.99 * START  # A method learns if every seed ends below this loss.
CEILING = 2 * START  # A larger loss counts as this one.
MOST_ROUNDS = 2200  # The most communication rounds that count as "about 2,000".
LEAST_FACTOR = 4  # For that claim, each rival must also need at least so many times the rounds.
# The two target losses at which bits are compared: the worse of two final losses, and halfway to it.
HALFWAY, END = "halfway", "final"
AT_THE_END = "verdict at the final target alone"  # A column's heading.

Judged = dict[str, pd.DataFrame]
"""For each claim, a table with a row for each setting."""


class Range(NamedTuple):
    least: float
    most: float


_NO_SPREAD = Range(1.0, 1.0)


@dataclass(frozen=True)
class Runs:
    """One method's runs in one setting. The defaults are those of a fixed protocol, which has no search.

    Attributes:
        curves: One for each seed, with the columns `loss`, `bits` and `comm_rounds`.
        tuning_error: How much lower its loss might be with a better setting.
        bits_spread: The bits of the settings that are about as good, as multiples of its own.
        rounds_spread: The communication rounds of those settings, likewise.
    """

    label: str
    curves: list[pd.DataFrame]
    tuning_error: float = 0.0
    bits_spread: Range = _NO_SPREAD
    rounds_spread: Range = _NO_SPREAD
    is_unstable: bool = False

    def ends(self, column: str = "loss") -> Floats:
        """Each seed's last value."""
        return np.array([curve[column].iloc[-1] for curve in self.curves])

    def lowered(self) -> "Runs":
        """As they would be if better tuning lowered each whole curve by the tuning error."""
        curves = [curve.assign(loss=curve["loss"] - self.tuning_error) for curve in self.curves]
        return replace(self, curves=curves, tuning_error=0.0)

    @property
    def learns(self) -> bool:
        return bool(self.ends().max() < LEARNS_BELOW)


class Judgement(NamedTuple):
    """A claim in one setting.

    Attributes:
        evidence: The cells of its row in the claim's table, by their headings.
        verdicts: Likewise. The heading `verdict` is that of the whole claim.
    """

    evidence: Mapping[str, object]
    verdicts: Mapping[str, str]


def verdict(difference: Interval, threshold: float = 0.0) -> str:
    """On the claim that the difference lies below the threshold."""
    if difference.high < threshold:
        return HOLDS
    return FAILS if difference.low > threshold else CLOSE


def jointly(verdicts: Iterable[str]) -> str:
    """A claim of several parts fails with any of them, and holds with all."""
    found = set(verdicts)
    if FAILS in found:
        return FAILS
    return CLOSE if CLOSE in found else HOLDS


def ends_lower(ours: Runs, rivals: Sequence[Runs]) -> Judgement:
    """The claim that our final loss is below every rival's."""

    def sample(runs: Runs) -> Sample:
        return Sample(runs.ends(), runs.tuning_error)

    gaps = {
        f"{ours.label} minus {rival.label}": gap_interval(sample(ours), sample(rival)) for rival in rivals
    }
    evidence: dict[str, object] = {runs.label: round(runs.ends().mean(), 4) for runs in (ours, *rivals)}
    evidence |= {heading: f"{gap:+.4f}" for heading, gap in gaps.items()}
    return Judgement(evidence, {"verdict": jointly(map(verdict, gaps.values()))})


def fewer_rounds(ours: Runs, rivals: Sequence[Runs]) -> Judgement:
    """The claim that we communicate in few rounds, whichever near-best setting each search picks."""
    own = {runs.label: int(runs.ends("comm_rounds").max()) for runs in (ours, *rivals)}
    least = {runs.label: round(own[runs.label] * runs.rounds_spread.least) for runs in (ours, *rivals)}
    most = {runs.label: round(own[runs.label] * runs.rounds_spread.most) for runs in (ours, *rivals)}

    def allowed(rounds: dict[str, int]) -> float:
        return min(MOST_ROUNDS, *(rounds[rival.label] / LEAST_FACTOR for rival in rivals))

    if most[ours.label] <= allowed(least):
        word = HOLDS
    elif least[ours.label] > allowed(most):
        word = FAILS
    else:
        word = CLOSE
    if least == most:  # No method has a range to show.
        return Judgement(own, {"verdict": word})
    shown = {label: f"{own[label]:,} [{least[label]:,}, {most[label]:,}]" for label in own}
    return Judgement(shown, {"verdict": word})


def bits_to_reach(curve: pd.DataFrame, level: float) -> float:
    """The bits after which one run's loss stays at or below the level, which it must end at or below."""
    # A first point at the ceiling, with no bits, makes sure that some point lies above the level.
    loss = np.append(CEILING, curve["loss"])
    bits = np.append(0.0, curve["bits"])
    last_above = np.flatnonzero(loss > level)[-1]
    either_side = [last_above + 1, last_above]  # np.interp needs the lower loss first.
    return float(np.interp(level, loss[either_side], bits[either_side]))


def _bits_ratio_on_seeds(ours: Runs, rival: Runs, target: str) -> Interval:
    """The geometric mean over seeds of our bits over the rival's, to reach the target END or HALFWAY."""
    worse = np.maximum(ours.ends(), rival.ends())
    levels = worse if target == END else (START + worse) / 2

    def log_bits(runs: Runs) -> Floats:
        bits = [bits_to_reach(curve, level) for curve, level in zip(runs.curves, levels, strict=True)]
        return np.log(np.maximum(bits, 1.0))

    log_ratio = interval(log_bits(ours) - log_bits(rival))
    return Interval(*np.exp(log_ratio).tolist())


def bits_ratio(ours: Runs, rival: Runs, target: str) -> Interval:
    """Our bits over the rival's, with an interval that covers the seeds and both searches."""
    as_run = _bits_ratio_on_seeds(ours, rival, target)
    if_ours_tuned_better = _bits_ratio_on_seeds(ours.lowered(), rival, target)
    if_rival_tuned_better = _bits_ratio_on_seeds(ours, rival.lowered(), target)
    ratios = [as_run, if_ours_tuned_better, if_rival_tuned_better]

    low = min(ratio.low for ratio in ratios) * ours.bits_spread.least / rival.bits_spread.most
    if rival.bits_spread.least == 0:
        return Interval(as_run.mean, low, math.inf)
    high = max(ratio.high for ratio in ratios) * ours.bits_spread.most / rival.bits_spread.least
    return Interval(as_run.mean, low, high)


def _against_one_rival(ours: Runs, rival: Runs, target: str) -> tuple[str, str]:
    """The cell of the table, and the verdict."""
    if ours.learns and rival.learns:
        ratio = bits_ratio(ours, rival, target)
        return f"{ratio:.2f}", verdict(ratio, threshold=1.0)
    if not (ours.learns or rival.learns):
        return "neither learns", CLOSE
    stuck, word = (rival, HOLDS) if ours.learns else (ours, FAILS)
    if stuck.lowered().learns:  # Better tuning might have made it learn.
        word = CLOSE
    return f"{stuck.label} does not learn", word


def fewer_bits(ours: Runs, rivals: Sequence[Runs]) -> Judgement:
    """The claim that we reach both target losses with fewer bits than every rival."""
    evidence = {}
    words: dict[str, list[str]] = {HALFWAY: [], END: []}
    for rival in rivals:
        for target in (HALFWAY, END):
            cell, word = _against_one_rival(ours, rival, target)
            evidence[f"ratio to {rival.label}, {target}"] = cell
            words[target].append(word)
    whole = jointly(words[HALFWAY] + words[END])
    return Judgement(evidence, {AT_THE_END: jointly(words[END]), "verdict": whole})


class Claim(NamedTuple):
    """`labels` starts with the method that the claim favours."""

    text: str
    rule: Callable[[Runs, Sequence[Runs]], Judgement]
    labels: tuple[str, ...]


_FULL, _BANDIT = ("CD-FTGL", "Top-DOGD", "DC-DOGD"), ("CD-FTBL", "Top-DOBD-1", "DC-DOBD")
CLAIMS = {
    "loss-full": Claim("CD-FTGL ends lower than both baselines", ends_lower, _FULL),
    "loss-bandit": Claim("CD-FTBL ends lower than both baselines", ends_lower, _BANDIT),
    "rounds": Claim("CD-FTBL communicates in about 2,000 rounds, not 10,000", fewer_rounds, _BANDIT),
    "bits-full": Claim("CD-FTGL reaches a given loss with fewer bits", fewer_bits, _FULL),
    "bits-bandit": Claim("CD-FTBL reaches a given loss with fewer bits", fewer_bits, _BANDIT),
    "k-bits": Claim(
        "K = 2 reaches a given loss with fewer bits than K = 50", fewer_bits, ("K = 2", "K = 50")
    ),
    "k-loss": Claim("K = 2 ends higher than K = 50", ends_lower, ("K = 50", "K = 2")),
}


def judge(
    curves: pd.DataFrame,
    by: list[str],
    y: str = "avg_loss_worst",
    searches: pd.DataFrame | None = None,
    names: Iterable[str] = CLAIMS,
) -> Judged:
    """Judge each claim in each setting that has its methods. A claim with an unstable one gets no verdict.

    Args:
        by: The columns that tell the settings apart.
        y: The column of the loss.
        searches: The comparisons' table, if the methods were tuned by a search and not by a fixed protocol.
        names: The claims to judge.
    """
    # With its loss capped, a run that diverges loses plainly. Otherwise its variance would hide the gap.
    curves = curves.assign(loss=np.fmin(curves[y].astype(float), CEILING))
    search_rows = None if searches is None else searches.set_index([*by, "label"]).to_dict("index")
    tables: dict[str, list[dict[str, object]]] = {name: [] for name in names}
    for setting, rows in curves.groupby(by, sort=False):
        runs_of = {}
        for label, own in rows.groupby("label"):
            runs = Runs(str(label), [curve for _, curve in own.groupby("seed")])
            if search_rows is not None:
                runs = _with_search(runs, pd.Series(search_rows[*setting, label]))
            runs_of[label] = runs
        for name, table in tables.items():
            claim = CLAIMS[name]
            if all(label in runs_of for label in claim.labels):
                cells = _cells(claim, [runs_of[label] for label in claim.labels])
                table.append(dict(zip(by, setting, strict=True)) | cells)
    return {name: pd.DataFrame(table) for name, table in tables.items() if table}


def _with_search(runs: Runs, row: pd.Series) -> Runs:
    """The runs, with the uncertainty that their row in the comparison's table gives to their search."""

    def multiples(name: str, own: float) -> Range:
        # A row from the earlier search lacks the columns of near_best.py.
        if pd.isna(row.get(f"least_{name}")) or own == 0:
            return _NO_SPREAD
        return Range(min(row[f"least_{name}"] / own, 1.0), max(row[f"most_{name}"] / own, 1.0))

    return replace(
        runs,
        tuning_error=row["tuning_error"],
        bits_spread=multiples("bits", row["bits"]),
        rounds_spread=multiples("rounds", row["comm_rounds"]),
        is_unstable=row["verdict"] == UNSTABLE,
    )


def _cells(claim: Claim, methods: list[Runs]) -> dict[str, object]:
    evidence, verdicts = claim.rule(methods[0], methods[1:])
    if any(runs.is_unstable for runs in methods):
        verdicts = dict.fromkeys(verdicts, UNSTABLE)
    return {**evidence, **verdicts}


def count(judged: Judged, claim: str, word: str, column: str = "verdict") -> int:
    """In how many settings the claim has this verdict."""
    return int((judged[claim][column] == word).sum()) if claim in judged else 0


def tally(judged: Judged, claim: str, column: str = "verdict") -> str:
    """In how many settings it holds, is too close to call, and fails, as in 9/1/2."""
    if claim not in judged:
        return "not run"
    counts = "/".join(str(count(judged, claim, word, column)) for word in (HOLDS, CLOSE, FAILS))
    unstable = count(judged, claim, UNSTABLE, column)
    return f"{counts}, {unstable} {UNSTABLE}" if unstable else counts


def tallies(protocols: Mapping[str, Judged]) -> pd.DataFrame:
    """A row for each claim that was judged at all, and a column for each protocol."""
    names = [name for name in CLAIMS if any(name in judged for judged in protocols.values())]
    columns = {heading: [tally(judged, name) for name in names] for heading, judged in protocols.items()}
    return pd.DataFrame({"Claim": [CLAIMS[name].text for name in names], **columns})
