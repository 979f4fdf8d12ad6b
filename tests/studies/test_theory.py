"""The theory study: its bounds, streams, fits and verdicts."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dcoco import CDFTGL, Constants, Problem, TopK, simulate
from dcoco.comparison.statistics import interval
from dcoco.studies import theory
from dcoco.studies.shared import bounds
from dcoco.studies.shared.claims import CLOSE, FAILS, HOLDS
from dcoco.studies.shared.streams import ALPHAS, PULLS, THEORETICAL, HardProblem, lazy_network

UNUSED = dict.fromkeys(["omega", "rho", "beta", "sigma2", "lambda_min"], 1.0)
CONVEX = Constants(n=3, d=2, T=8, G=5.0, M=7.0, alpha=0.0, r=1.0, R=2.0, **UNUSED)
STRONG = replace(CONVEX, alpha=0.5)
RING, HALF = lazy_network("ring", 4), TopK(omega=0.5)


def test_theorem_1_by_hand():
    # Two blocks of 4, with h = 1: the first sum has one term, and the second has two.
    assert bounds.theorem_1(CONVEX, 4, 1.0) == pytest.approx(12 + 7200 / 2 + 2 * 14400 / 2)
    assert bounds.theorem_1(STRONG, 4, 1.0) == pytest.approx(12 + 8640 / 2 + 20160 / 4 + 20160 / 6)


def test_theorem_2_by_hand():
    # dM/ε = 28, so B1 = 112 + 40 (+ 12), and B2² = 6272 + 800 (+ 32).
    convex = 12 + 180 + 120 + 2 * 6 * 152**2 / 2 + 2 * 360 * 152 / 2 + 360 * math.sqrt(7072) / 2
    strong = 312 + 6 * 164**2 * (1 / 4 + 1 / 6) + 360 * 164 * (1 / 2 + 1 / 4) + 360 * math.sqrt(7104) / 2
    assert bounds.theorem_2(CONVEX, 4, 1.0, 0.5) == pytest.approx(convex)
    assert bounds.theorem_2(STRONG, 4, 1.0, 0.5) == pytest.approx(strong)


def test_the_other_bounds_by_hand():
    assert bounds.corollary_1(CONVEX, 2) == pytest.approx(720)
    assert bounds.corollary_1(STRONG, 4) == pytest.approx(24 + 12240 * math.log(2))
    assert bounds.trivial(CONVEX) == 480
    assert bounds.mixing_time(4, 1 / 35, 0.5) == 251
    assert bounds.lemma(0.4, 0.5, np.arange(3)) == pytest.approx([1, 0.9, 0.81])


def test_a_short_last_block_counts_as_a_full_one():
    assert bounds.theorem_1(replace(STRONG, T=5), 4, 1.0) == bounds.theorem_1(STRONG, 4, 1.0)


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("stream", PULLS)
def test_regret_on_a_held_stream_is_that_of_the_stream_written_out(stream, alpha, tmp_path, monkeypatch):
    monkeypatch.setattr("dcoco.support.cache.cache_dir", lambda: tmp_path)
    hard, method = HardProblem(stream, RING, HALF, alpha, 2100, seed=1), THEORETICAL["cd_ftgl"]
    rows = hard.stream(1).rows(0, hard.T).ravel()
    data = hard.data.features[rows], hard.data.labels[rows]
    plain = Problem(
        data, RING, compressor=HALF, loss=hard.loss, domain=hard.domain, T=hard.T, partition="ordered"
    )
    worst = hard.play(method)["regret"].max()
    assert worst == pytest.approx(simulate(plain, method)["regret"].iloc[-1], rel=1e-5)


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("method", THEORETICAL)
def test_measured_regret_is_under_the_bounds(method, alpha):
    runs = theory.play(method, "tug", alpha, 64 * 251, seed=0)
    assert runs["regret"].between(0, runs["theorem"]).all()
    assert (runs["K"] == 251).all()
    assert (runs["comm_rounds"] == 63 * 251).all()


def test_without_gossip_regret_on_tug_breaks_the_bound():
    class Silent(CDFTGL):
        def resolve(self, c):
            return super().resolve(c) | {"K": 0}

    problem = HardProblem("tug", RING, HALF, 0.0, 2000 * 251, seed=0)
    row = problem.play(Silent(scale=1.0, L=251)).iloc[0]
    assert row["regret"] > bounds.theorem_1(problem.constants, 251, row["h"])


def test_gossip_stays_under_the_lemma():
    curve = theory.gossip("complete", "QSGD")
    assert curve["error"].iloc[0] == 1
    assert (curve["error"] / curve["bound"]).iloc[1:].max() <= curve["peak"].iloc[0] < 1


@pytest.mark.parametrize(
    ("regrets", "word"), [((1, 2, 3), HOLDS), ((8, 9, 11), CLOSE), ((13, 14, 15), FAILS)]
)
def test_one_learner_decides_the_verdict_on_the_lesser_bound(regrets, word):
    case = {"method": "cd_ftgl", "alpha": 0.0, "stream": "tug", "T": 8, "theorem": 100.0, "corollary": 10.0}
    rows = [
        {**case, "seed": seed, "learner": learner, "regret": regret * learner}
        for seed, regret in enumerate(regrets)
        for learner in (0, 1)
    ]
    assert theory.under_bounds(pd.DataFrame(rows)) == word


def runs_of(T, regrets):
    """Rows for regrets by seed, horizon and learner."""
    return pd.DataFrame(
        {"case": "CD-FTGL, convex", "seed": seed, "T": T[t], "L": 1, "learner": learner, "regret": regret}
        for (seed, t, learner), regret in np.ndenumerate(regrets)
    )


@pytest.mark.parametrize("p", [0.0, 1 / 2, 2 / 3, 3 / 4])
def test_the_fit_recovers_the_worst_learners_exponent(p):
    T = np.array([1e2, 1e3, 1e4])
    learners = np.stack([7 * T**p, 1 / T], axis=1)
    assert theory.exponent(runs_of(T, [learners, 2 * learners])) == pytest.approx((p, p, p), abs=1e-9)


def test_the_fits_interval_is_students_where_the_fit_is_almost_a_mean():
    T, slopes = np.array([1.0, np.e]), 0.5 + 1e-4 * np.random.default_rng(0).standard_normal(8)
    fit = theory.exponent(runs_of(T, (T ** slopes[:, None])[..., None]))
    assert fit == pytest.approx(tuple(interval(slopes)), abs=1e-7)


@pytest.mark.parametrize(
    ("p", "sign", "word"), [(0.3, 1, "better"), (0.5, 1, "alike"), (0.7, 1, "worse"), (0.5, -1, "no fit")]
)
def test_growth_is_judged_by_its_interval(p, sign, word):
    T, slopes = np.array([1e2, 1e3]), p + np.array([-0.01, 0, 0.01])
    assert theory.growth(runs_of(T, sign * (T ** slopes[:, None])[..., None]))["growth"] == word
