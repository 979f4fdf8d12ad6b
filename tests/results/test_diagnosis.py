"""A warning names only a cause that the run shows, and the fix that it advises works."""

import warnings
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dcoco
from dcoco.results.diagnosis import explain_loss

GRAPH = nx.gnm_random_graph(9, 18, seed=42)


def played(data, method, T=300, graph=GRAPH, regret=False, **game):
    """The final loss, and the warning about it."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        run = dcoco.simulate(dcoco.Problem(data, graph, T=T, **game), method, regret=regret)
    about_the_loss = [str(each.message) for each in said if str(each.message).startswith("The loss ended")]
    return run["avg_loss_worst"].iloc[-1], " ".join(about_the_loss)


@pytest.fixture(scope="module")
def a9a(real_file):
    return dcoco.load_public("a9a", real_file("a9a").parent)


def table(size=1.0):
    features = np.random.default_rng(0).normal(size=(1000, 20))
    noise = np.random.default_rng(1).normal(size=1000)
    columns = pd.DataFrame(size * features, columns=[f"x{j}" for j in range(20)])
    return dcoco.dataset_from_arrays(columns, np.sign(features[:, 0] + noise))


def test_unstable_gossip_points_to_gamma_and_not_to_the_features(a9a):
    loss, warning = played(a9a, dcoco.DCDOGD(gamma=0.45), T=1000)
    assert loss > 1 and "Lower algorithm.gamma from 0.45" in warning and "features" not in warning
    assert played(a9a, dcoco.DCDOGD(gamma=0.15), T=1000)[1] == ""


def test_unstable_gossip_is_named_on_prepared_data_too(real_file):
    prepared = dcoco.load_public("a9a", real_file("a9a").parent, prepare=True)
    assert "Lower algorithm.gamma" in played(prepared, dcoco.DCDOGD(gamma=0.45), T=1000)[1]


def test_a_short_run_on_the_papers_data_points_to_the_steps_and_to_T(a9a):
    _, warning = played(a9a, dcoco.CDFTGL())
    assert "Raise T" in warning and "larger algorithm.scale" in warning and "features" not in warning
    assert "gamma" not in warning
    assert played(a9a, dcoco.CDFTGL(), T=1000)[1] == played(a9a, dcoco.CDFTGL(scale=0.5))[1] == ""


def test_slow_gossip_on_data_split_by_label(a9a):
    game = {"T": 1000, "partition": "label"}
    _, warning = played(a9a, dcoco.DCDOGD(), **game)
    assert "learners disagree" in warning and "A larger algorithm.gamma" in warning
    assert played(a9a, dcoco.DCDOGD(gamma=0.15), **game)[1] == ""
    assert played(a9a, dcoco.DCDOGD(scale=0.01), **game)[1] == ""


def test_a_method_without_gamma_is_not_told_to_change_it(a9a):
    _, silent = played(a9a, dcoco.Local(), partition="label")
    _, hasty = played(a9a, dcoco.DOGD(scale=100), partition="label")
    assert "never communicate" in silent and "smaller algorithm.scale" in hasty
    assert "gamma" not in silent + hasty
    assert played(a9a, dcoco.DOGD(), partition="label")[1] == ""


def test_wide_exploration_is_named():
    data = dcoco.synthetic(1000)
    assert "Lower algorithm.epsilon from 8" in played(data, dcoco.DCDOBD(epsilon=8.0, scale=0.1))[1]
    assert played(data, dcoco.DCDOBD(epsilon=0.5, scale=0.1))[1] == ""


def test_the_features_are_blamed_only_if_they_are_large_and_the_steps_are_usual():
    assert "features are too large" in played(table(size=30), dcoco.DOGD())[1]
    for data, scale in ((table(), 30), (table(size=3), 30), (table(size=30), 1e-9)):
        assert "features are" not in played(data, dcoco.DOGD(scale=scale), regret=True)[1]


def test_a_loss_above_a_zero_of_zero_is_warned_of():
    game = {"loss": dcoco.Linear(alpha=1.0), "T": 50}
    loss, warning = played(dcoco.synthetic(1000), dcoco.DOGD(scale=100), **game)
    assert loss > 0 and "above the 0 of always playing zero" in warning
    assert played(dcoco.synthetic(1000), dcoco.DOGD(), **game)[1] == ""


@pytest.mark.parametrize("T", range(1, 7))
def test_playing_zero_is_never_above_playing_zero(T):
    """A short stream's targets may be larger than the whole table's."""
    rng = np.random.default_rng(T)
    data = rng.normal(size=(500, 3)), rng.standard_cauchy(500) * np.geomspace(100, 1, 500)
    game = {"loss": dcoco.LeastSquares(), "partition": "ordered"}
    assert played(data, dcoco.DOGD(scale=1e-12), T=T, **game)[1] == ""


def test_a_users_method_that_climbs_is_not_told_that_its_steps_are_too_long():
    @dataclass(frozen=True, kw_only=True)
    class Climber(dcoco.Method):
        def play(self, game, p):
            x = game.zeros()
            for _ in game.rounds():
                x = game.project(game.channel.exchange(x + 0.1 * game.play(x)))

    loss, warning = played(dcoco.synthetic(1000), Climber())
    assert warning == f"The loss ended at {loss:.3g}, above the 0.693 of always playing zero."


def test_a_searchs_winner_gets_no_advice_on_its_steps():
    problem = dcoco.Problem(dcoco.synthetic(1000), GRAPH, T=50)
    method = dcoco.DOGD(scale=100)
    with pytest.warns(dcoco.DcocoWarning, match="algorithm.scale"):
        run = dcoco.simulate(problem, method, decisions=True, regret=False)
    curves = {name: run[name].to_numpy() for name in run}
    last = np.reshape(run["decisions"].iloc[-1], (9, -1))
    warning = explain_loss(
        problem, method, method.resolve(problem.constants), 0, curves, last, None, tuned=True
    )
    assert "always playing zero" in warning and "algorithm" not in warning


def test_auto_on_seldom_active_links_points_to_its_gain():
    network = dcoco.Network(nx.cycle_graph(16), schedule="cycle", period=8)
    game = {"T": 2000, "graph": network, "compressor": dcoco.Uniform(value_bits=32)}
    _, warning = played(dcoco.synthetic(), dcoco.Auto(), **game)
    assert "Try algorithm.gain=false" in warning
    loss, warning = played(dcoco.synthetic(), dcoco.Auto(gain=False), **game)
    assert loss < 0.6 and not warning
