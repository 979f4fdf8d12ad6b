"""The margin that stands in for a tuning error, and the verdicts that it withdraws."""

import numpy as np
import pandas as pd
import pytest

from dcoco.studies import auto, blocks, carry_over, second_paper
from dcoco.studies.shared import margins
from dcoco.studies.shared.claims import CLOSE, HOLDS

NOISE = np.array([-0.002, 0, 0.002])  # The same for every method, so that a paired interval has no width.


def stored(losses, method="cd_ftgl", **shared):
    """The `table` and `finals` of one comparison, as the earlier search stored them."""
    means = np.array(list(losses.values()))
    table = pd.DataFrame({"label": list(losses), "loss": means, "loss_low": means, "tuned_loss": means})
    table["verdict"] = np.where(means == means.min(), "best", "behind")
    finals = pd.DataFrame(
        {"label": label, "seed": seed, "avg_loss_worst": loss + noise}
        for label, loss in losses.items()
        for seed, noise in enumerate(NOISE)
    )
    return table.assign(method=method, excess=0.02, points=192, **shared), finals.assign(**shared)


@pytest.mark.parametrize(
    ("method", "excess", "budget", "margin"),
    [
        ("cd_ftgl", 0.03, 192, 0.009),
        ("dc_dobd", 0.2, 192, 0.029),
        ("cd_ftgl", 2.0, 192, 0.2),
        ("cd_ftgl", 0.03, 48, 0.036),
        ("cd_ftgl", np.nan, 999, 0.009),
    ],
)
def test_the_margin_is_never_below_the_twins_gap(method, excess, budget, margin):
    assert margins.margin(method, excess, budget) == pytest.approx(margin)


@pytest.mark.parametrize(
    ("method", "gap", "verdict"),
    [("dc_dogd", 0.008, "level"), ("dc_dogd", 0.01, "behind"), ("dc_dobd", 0.028, "level")],
)
def test_an_earlier_verdict_narrower_than_the_twins_gap_is_withdrawn(method, gap, verdict):
    table, finals = stored({"A": 0.3, "B": 0.3 + gap}, method, game=1)
    assert margins.ranked(table, finals, ["game"])["verdict"].tolist() == ["best", verdict]


def test_a_measured_tuning_error_replaces_the_margin_and_an_untuned_method_has_none():
    table, _ = stored({"searched": 0.3, "on a grid": 0.3, "untuned": 0.3})
    found = margins.with_tuning_errors(table.assign(tuning_error=[0.001, None, None], points=[320, 204, 1]))
    assert found["tuning_error"].tolist() == [0.001, 0.009, 0]
    assert found["loss_low"].tolist() == pytest.approx([0.3, 0.291, 0.3])


@pytest.mark.parametrize(
    ("blocked", "verdict", "word"),
    [
        (0.31, "behind", "L = 1"),
        (0.29, "behind", "blocks"),
        (0.305, "behind", CLOSE),
        (0.295, "behind", CLOSE),
        (0.31, "unstable", "unstable"),
    ],
)
def test_l_1_meets_the_blocks_that_tuning_chose(blocked, verdict, word):
    table, finals = stored({"L = 1": 0.3, "L = 10": blocked, "L = 100": 0.1}, **dict.fromkeys(blocks.GAME, 1))
    table = table.assign(tuned_loss=[0.3, 0.3, 0.5], verdict=verdict)
    assert blocks.tuned(table, finals)[["blocks", "lower"]].to_numpy().tolist() == [["L = 10", word]]


@pytest.mark.parametrize(("loss", "word"), [(0.29, "lower"), (0.295, CLOSE), (0.301, "higher")])
def test_untuned_auto_must_clear_its_rivals_margin_and_has_none_of_its_own(loss, word):
    table, finals = stored(
        {"auto": loss, "top-k": 0.4, "4 bits": 0.3}, part="set aside", of="auto", setting="s"
    )
    table = table.assign(points=[1, 192, 192], bits=1, round=10)
    assert auto.set_aside(table, finals, "auto")["verdict"].item() == word


def test_gaps_in_other_games_are_paired_by_seed_and_stricter_for_a_small_budget():
    table, finals = stored({"CD-FTGL": 0.5, "Local": 0.6}, setting="s", variant="v", rounds=10, budget=64)
    table, finals = table.assign(method=["cd_ftgl", "local"]), finals.sample(frac=1, random_state=0)
    gap = carry_over.gaps(carry_over.ranked(table, finals), finals).iloc[0]
    assert gap[["mean", "low", "high"]].tolist() == pytest.approx([-20, -25.4, -14.6])
    assert gap["verdict"] == HOLDS


@pytest.mark.parametrize(("other_setting", "low"), [("c = 1", 0.002), ("c = 10", -0.007)])
def test_one_setting_on_two_graphs_needs_no_margin(other_setting, low):
    table, finals = stored({"ring": 0.502, "grid": 0.5}, dataset="a9a", form="convex")
    table = table.assign(graph=table["label"], settings=["c = 1", other_setting])
    curves = finals.assign(graph=finals["label"], method="cd_ftgl", round=10, L=1)
    ring, grid = (("a9a", "cd_ftgl", "convex", graph) for graph in table["graph"])
    assert second_paper.Losses(table, curves).gap(ring, grid).low == pytest.approx(low)
