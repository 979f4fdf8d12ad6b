"""The rules that judge the paper's claims."""

import math

import numpy as np
import pandas as pd
import pytest

from dcoco.comparison.statistics import interval
from dcoco.studies.shared import claims
from dcoco.studies.shared.claims import CLOSE, FAILS, HOLDS
from dcoco.studies.shared.near_best import communication_ranges


def line(label, end, cost=1, **more):
    """Three seeds of a straight curve."""
    steps = np.arange(5)
    curve = {"bits": cost * steps, "comm_rounds": cost * steps, "label": label, "figure": 1, **more}
    return pd.concat(
        pd.DataFrame(curve | {"seed": seed, "avg_loss_worst": np.linspace(math.log(2), last, 5)})
        for seed, last in enumerate(np.broadcast_to(end, 3))
    )


def verdicts(*lines, searches=None):
    judged = claims.judge(pd.concat(lines), ["figure"], searches=searches)
    return {name: rows["verdict"].item() for name, rows in judged.items()}


def search(label, **cells):
    """A method's row in a comparison's table. By default its search was perfect."""
    row = {"figure": 1, "label": label, "verdict": "level", "tuning_error": 0.0}
    return pd.DataFrame([row | {"bits": 100, "comm_rounds": 100} | cells])


def test_a_verdict_follows_the_interval_and_the_weakest_part():
    sample = np.array([0.3, 0.1, 0.25, 0.4, 0.2])
    assert [claims.verdict(interval(sample - shift)) for shift in (0, 0.2, 0.5)] == [FAILS, CLOSE, HOLDS]
    assert [claims.jointly([HOLDS, other]) for other in (HOLDS, CLOSE, FAILS)] == [HOLDS, CLOSE, FAILS]
    assert claims.jointly([CLOSE, FAILS]) == FAILS


def test_bits_to_reach_a_level_count_until_the_loss_stays_there():
    curve = pd.DataFrame({"bits": [0, 10, 20, 30], "loss": [0.7, 0.4, 0.6, 0.2]})
    assert claims.bits_to_reach(curve, 0.5) == pytest.approx(22.5)
    assert claims.bits_to_reach(curve, 0.2) == 30


def test_a_curve_that_needs_half_the_bits():
    judged = claims.judge(pd.concat([line("K = 2", 0.3), line("K = 50", 0.3, cost=2)]), ["figure"])
    assert judged["k-bits"].iloc[0, 1:].tolist() == ["0.50 [0.50, 0.50]"] * 2 + [HOLDS] * 2
    assert verdicts(line("K = 2", 0.3, cost=2), line("K = 50", 0.3))["k-bits"] == FAILS
    assert verdicts(line("K = 2", 0.69), line("K = 50", 0.3, cost=99))["k-bits"] == FAILS


@pytest.mark.parametrize(("cost", "word"), [(500, HOLDS), (600, FAILS)])
def test_few_rounds(cost, word):
    rivals = [line(name, 0.3, 2500) for name in ("Top-DOBD-1", "DC-DOBD")]
    assert verdicts(line("CD-FTBL", 0.3, cost), *rivals)["rounds"] == word


@pytest.mark.parametrize("ends", [(1e3, 1e9, 1e30), (np.inf,) * 3])
def test_a_method_that_blows_up_loses_plainly(ends):
    with np.errstate(invalid="ignore"):
        assert verdicts(line("K = 50", ends), line("K = 2", 0.5))["k-loss"] == FAILS


def test_no_verdict_rests_on_an_unstable_winner():
    searches = pd.concat([search("K = 50"), search("K = 2", verdict="unstable")])
    judged = claims.judge(pd.concat([line("K = 50", 0.3), line("K = 2", 0.5)]), ["figure"], searches=searches)
    assert claims.tally(judged, "k-loss") == claims.tally(judged, "k-bits") == "0/0/0, 1 unstable"


@pytest.mark.parametrize(
    ("ours", "theirs", "word"), [(0, 0, HOLDS), (0.5, 0, HOLDS), (0, 0.009, HOLDS), (0, 0.011, CLOSE)]
)
def test_a_lead_must_exceed_the_rivals_tuning_error(ours, theirs, word):
    searches = pd.concat([search("K = 50", tuning_error=ours), search("K = 2", tuning_error=theirs)])
    assert verdicts(line("K = 50", 0.30), line("K = 2", 0.31), searches=searches)["k-loss"] == word


@pytest.mark.parametrize(
    ("ours", "theirs", "word"),
    [
        ({}, {}, HOLDS),
        ({"tuning_error": 0.15}, {}, HOLDS),
        # The curves fall by 0.393. Lowered by over a quarter of that, the rival gets halfway as cheaply.
        ({}, {"tuning_error": 0.09}, HOLDS),
        ({}, {"tuning_error": 0.11}, CLOSE),
        ({"least_bits": 10, "most_bits": 190}, {}, HOLDS),
        ({"least_bits": 100, "most_bits": 210}, {}, CLOSE),
        ({}, {"least_bits": 45, "most_bits": 100}, CLOSE),
        ({}, {"least_bits": 0, "most_bits": 100}, CLOSE),
    ],
)
def test_half_the_bits_must_survive_the_luck_of_both_searches(ours, theirs, word):
    searches = pd.concat([search("K = 2", **ours), search("K = 50", **theirs)])
    assert verdicts(line("K = 2", 0.3), line("K = 50", 0.3, cost=2), searches=searches)["k-bits"] == word


def test_a_method_that_might_learn_with_better_tuning_does_not_lose():
    searches = pd.concat([search("K = 2", tuning_error=0.1), search("K = 50")])
    assert verdicts(line("K = 2", 0.69), line("K = 50", 0.3), searches=searches)["k-bits"] == CLOSE


@pytest.mark.parametrize(
    ("rounds", "least", "most", "word"),
    [
        (2000, 500, 2200, HOLDS),
        (2000, 500, 3000, CLOSE),
        (8000, 2000, 9000, CLOSE),
        (8000, 3000, 9000, FAILS),
    ],
)
def test_few_rounds_is_a_claim_on_all_near_best_settings(rounds, least, most, word):
    rivals = ("Top-DOBD-1", "DC-DOBD")
    ours = search("CD-FTBL", comm_rounds=rounds, least_rounds=least, most_rounds=most)
    lines = [line("CD-FTBL", 0.3, rounds // 4), *(line(name, 0.3, 2500) for name in rivals)]
    assert verdicts(*lines, searches=pd.concat([ours, *map(search, rivals)]))["rounds"] == word


def test_near_best_settings_are_paired_with_the_winner_by_seed():
    runs = [  # A point, a seed, its loss and its bits. Seed 1 is the easier one.
        (0, 0, 0.50, 100),
        (0, 1, 0.30, 100),
        (1, 0, 0.505, 40),
        (2, 1, 0.32, 10),
        (3, 1, np.nan, 5),
    ]
    tried = pd.DataFrame(runs, columns=["point", "seed", "avg_loss_worst", "bits"])
    tried = tried.assign(label="A", value=None, status="ok", winner=tried["point"] == 0, comm_rounds=7)
    table = pd.DataFrame({"label": ["A", "untuned"], "value": None, "tuning_error": [0.01, np.nan]})
    ranges = communication_ranges(table, tried)
    assert ranges.iloc[0].tolist() == [40, 100, 7, 7]
    assert ranges.iloc[1].isna().all()
