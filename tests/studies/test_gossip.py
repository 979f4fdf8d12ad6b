"""The gossip study's measurements, against `choco_gossip` and a fine grid of γ."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import dcoco
from dcoco.studies import gossip

CASE = gossip.Case(n=10, d=10)


def first_step_under(share, gamma):
    ring = gossip.GRAPHS[CASE.graph](CASE.n)
    left = dcoco.choco_gossip(
        CASE.vectors(), ring, dcoco.TopK(0.1), steps=500, gamma=gamma
    ).history.disagreement
    return min(np.flatnonzero(left <= share * left[0]), default=np.inf)


@pytest.mark.filterwarnings("ignore:Gossip diverged")
def test_choco_gossip_gets_its_best_gamma_and_is_not_overcharged():
    row = gossip.measure(CASE, {"square": 1e-8}).iloc[0]
    assert 0.99 <= row["choco_steps"] / first_step_under(1e-8, row["gamma"]) <= 1
    assert row["choco_steps"] <= 1.03 * min(
        first_step_under(1e-8, gamma) for gamma in np.arange(0.2, 0.6, 0.01)
    )
    assert row["choco_bits"] / row["choco_steps"] == row["bits"] / row["steps"] == 20 * (64 + 4)


def test_the_stored_steps_are_those_of_the_present_rule():
    stored = pd.read_parquet(ROOT / "results/gossip/growth.parquet").query("n == 48 and reading == 'square'")
    ring, start = gossip.GRAPHS["lazy ring"](48), gossip.Case(n=48).vectors()
    left = dcoco.choco_gossip(start, ring, dcoco.TopK(0.1), steps=1000, accelerated=True).history.disagreement
    # Top-k amplifies rounding, which differs between machines.
    assert np.flatnonzero(left > 1e-8 * left[0])[-1] + 1 == pytest.approx(stored.steps.item(), rel=0.1)


def test_the_exponent_is_that_of_one_learner():
    n = np.array([10, 20, 40])
    rings = pd.DataFrame({"reading": "norm", "n": n, "rho": 1 / n**2, "bits": 7 * n * n})
    assert gossip.exponents(rings, "bits") == {"norm": pytest.approx(0.5)}
