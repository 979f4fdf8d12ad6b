"""The paper's grid: what is committed agrees with the code."""

import json

import numpy as np
import pytest
from helpers import ROOT

import dcoco
from dcoco.methods import METHODS
from dcoco.problem import graphs
from dcoco.studies.shared.archive import Archive
from dcoco.studies.shared.authors import BANDIT, FULL

STORED = Archive(ROOT / "results/paper")


def test_the_stored_protocol_is_whole_and_its_winners_are_the_least():
    grid, winners, finals = (STORED[name] for name in ("grid", "winners", "finals"))
    assert len(winners) == 12 * 6 + 6 * 5
    assert not winners["synthetic"].any()
    assert (grid["status"] != "skipped").sum() == 5 * (12 * (33 + 33 + 11) * 3 + 30 * 22)
    assert set(grid.loc[grid["status"] == "skipped", "epsilon"]) == {10}
    keys = ["figure", "dataset", "curve"]
    least = grid.groupby([*keys, "point"])["avg_loss_worst"].mean().groupby(keys).min()
    np.testing.assert_allclose(finals.groupby(keys)["avg_loss_worst"].mean(), least, rtol=1e-9)


@pytest.mark.parametrize("name", FULL + BANDIT)
def test_figure_1_comes_out_again(name, real_file):
    """On ijcnn1. The ties in a9a may fall otherwise on a processor that rounds otherwise."""
    chosen = f"figure == 1 and dataset == 'ijcnn1' and curve == '{name}'"
    point = json.loads(STORED["winners"].query(chosen)["point"].item())
    stored = STORED["finals"].query(f"{chosen} and seed == 3")
    problem = dcoco.Problem(dcoco.load_public("ijcnn1", real_file("ijcnn1.bz2").parent), graphs.gnm())
    last = dcoco.simulate(problem, METHODS[name](**point), seed=3).iloc[-1]
    assert last["bits"] == stored["bits"].item()
    assert last["avg_loss_worst"] == pytest.approx(stored["avg_loss_worst"].item(), rel=1e-6)
