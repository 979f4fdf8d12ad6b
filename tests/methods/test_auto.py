"""The methods that need no tuning: their pseudocode, their targets, and what they promise elsewhere."""

from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from helpers import compose, examples
from reference import auto as literal

import dcoco
from dcoco import Auto, AutoBandit, Uniform
from dcoco.cli.build import build_job
from dcoco.game.method import resolve
from dcoco.methods.auto.curvature import make_curvature
from dcoco.problem.graphs import gnm
from dcoco.results.identity import describe
from dcoco.support.randomness import generator

FOUR_BITS = Uniform(value_bits=32)
LOLLIPOP = nx.lollipop_graph(3, 2)
GAMES = {
    "plain": {},
    "small ball": {"domain": dcoco.Ball(0.3)},
    "box": {"domain": dcoco.Box(0.2), "loss": dcoco.Logistic(alpha=0.05)},
    "l1": {"domain": dcoco.L1Ball(1), "loss": dcoco.Hinge(), "partition": "label"},
    "linear": {"loss": dcoco.Linear(), "batch": 2},
    "regression": {"loss": dcoco.LeastSquares(), "domain": dcoco.Unconstrained(5)},
    "failing links": {"graph": dcoco.Network(LOLLIPOP, up=0.6)},
}


def excess(problem, method, seed=0):
    run = dcoco.simulate(problem, method, seed=seed)
    return run["avg_loss_worst"].iloc[-1] - run.attrs["params"]["optimum"]


def assert_literal(method, graph=LOLLIPOP, seed=3, **game):
    problem = dcoco.Problem(examples(), graph, compressor=Uniform(), T=61, **game)
    c, rows = problem.constants, problem.stream(seed).rows(0, 61).reshape(61, 5, -1)
    run = dcoco.simulate(problem, method, seed=seed, per_learner=True)
    noise = generator(seed, "exploration").standard_normal((c.T, c.n, c.d))
    losses, bits = literal.play(
        literal.Newton if isinstance(method, Auto) else literal.Explorer,
        c,
        SimpleNamespace(**resolve(method, c)),
        A=problem.network.matrix,
        features=problem.data.features.toarray()[rows],
        labels=problem.data.labels[rows],
        loss=describe(problem.loss)["name"],
        domain=describe(problem.domain)["name"],
        radius=problem.domain.radius,
        compressor=literal.uniform(7, 64),
        directions=noise / np.linalg.norm(noise, axis=2, keepdims=True),
        link_rng=generator(seed, "links"),
        classes=1,
    )
    np.testing.assert_allclose(run[[f"avg_loss_{i}" for i in range(5)]], losses, rtol=1e-9, atol=1e-12)
    np.testing.assert_array_equal(run["bits"], bits)


@pytest.mark.parametrize("game", GAMES)
def test_auto_is_its_pseudocode(game):
    assert_literal(Auto(pace=12), **GAMES[game])


@pytest.mark.parametrize(("width", "delay"), [(1, 0), (3, 0), (7, 4)])
def test_auto_is_its_pseudocode_with_blocks_or_a_delay(width, delay):
    assert_literal(Auto(pace=12, width=width, scale=0.7), delay=delay, domain=dcoco.Ball(1))


@pytest.mark.parametrize("game", GAMES)
def test_auto_bandit_is_its_pseudocode(game):
    assert_literal(AutoBandit(pace=12), **GAMES[game])


@pytest.mark.parametrize(("d", "width"), [(9, 9), (37, 37), (37, 1), (160, 16), (50, 19)])
def test_the_curvature_solves_as_lapack_does(d, width):
    rng = np.random.default_rng(0)
    vectors, ridge, x = rng.normal(size=(20, 2, 3, d)), rng.random((2, 3, d)), rng.normal(size=(2, 3, d))
    vectors[::2, ..., :30] = 0
    curvature, block = make_curvature((2, 3, d), width), np.arange(d) // width
    for vector in vectors:
        curvature.add(vector)
    curvature.refresh(np.full((2, 3, 1), 2.0), ridge)
    for at in np.ndindex(2, 3):
        S = np.where(block[:, None] == block, vectors[:, *at].T @ vectors[:, *at], 0)
        np.testing.assert_allclose(curvature.solve(x)[at], np.linalg.solve(S / 2 + np.diag(ridge[at]), x[at]))
        np.testing.assert_allclose(curvature.times(x)[at], S @ x[at])


@pytest.mark.parametrize("partition", ["iid", "label"])
@pytest.mark.parametrize(
    ("name", "data", "most_excess", "most_bits"),
    [
        ("auto", "ijcnn1", 0.01294 / 4, 4_963_032),
        ("auto", "a9a", 0.03202 / 4, 30_641_328),
        ("auto_bandit", "ijcnn1", 0.2779 / 2, 9_836_640),
        ("auto_bandit", "a9a", 0.2174 / 2, 61_282_656),
    ],
)
def test_the_targets(name, data, most_excess, most_bits, partition, real_file):
    folder = real_file({"a9a": "a9a", "ijcnn1": "ijcnn1.bz2"}[data]).parent
    options = f"experiment={name}", f"dataset={data}", f"dataset.partition={partition}", f"data_dir={folder}"
    work = build_job(compose(*options)).work
    run = dcoco.simulate(work.problem, work.method)
    assert run["avg_loss_worst"].iloc[-1] - run.attrs["params"]["optimum"] <= most_excess
    assert run["bits"].iloc[-1] <= most_bits


@pytest.mark.parametrize("method", [Auto(), AutoBandit()])
def test_the_units_of_the_features_do_not_matter(method):
    (features, labels), ends = examples(), []
    for size in (1, 2**-20, 2**20):
        ball = dcoco.Ball(10 / size)
        problem = dcoco.Problem((features * size, labels), LOLLIPOP, compressor=Uniform(), domain=ball, T=200)
        ends.append(dcoco.simulate(problem, method)["avg_loss_worst"].iloc[-1])
    np.testing.assert_allclose(ends, ends[0], rtol=1e-9)


def test_tracking_is_what_bears_the_split_by_label():
    features, labels = examples(rows=900)
    data = features + 1, np.where(np.arange(900) % 3, labels, -1)
    problem = dcoco.Problem(data, gnm(), compressor=FOUR_BITS, T=1000, partition="label")
    assert 3 * excess(problem, Auto()) < excess(problem, Auto(tracking=False))


def test_the_gain_is_what_follows_a_drift():
    problem = dcoco.Problem(dcoco.Drifting(), gnm(), compressor=FOUR_BITS, T=1000)
    assert excess(problem, Auto()) < -0.1 < excess(problem, Auto(gain=False))


def test_the_gain_is_checked_when_a_quiet_stretch_ends():
    """For 600 rounds all labels agree, and the gradients all but vanish. Then they are coin flips."""
    rng = np.random.default_rng(0)
    labels = np.where(np.arange(6300) < 5400, 1, rng.choice([-1, 1], 6300))
    data, ball = (rng.normal([0, 0, 1], 0.3, (6300, 3)), labels), dcoco.Ball(100)
    problem = dcoco.Problem(data, gnm(), compressor=FOUR_BITS, domain=ball, T=700, partition="ordered")
    assert excess(problem, Auto()) < excess(problem, Auto(gain=False)) + 0.05


def test_the_gain_bears_features_of_very_different_sizes():
    rng = np.random.default_rng(1)
    z = rng.normal(size=(4000, 4))
    data = (z + np.array([20, 1, 5, 0])) * [1, 200, 100, 0.01], z @ [1, 4, 1, 1] + rng.logistic(size=4000) > 3
    assert excess(dcoco.Problem(data, gnm(), compressor=FOUR_BITS, T=1000), Auto()) < 0.15


@pytest.mark.parametrize("alpha", [1e-8, 1e-3])
def test_the_bandit_learns_with_a_small_alpha(alpha):
    problem = dcoco.Problem(examples(), gnm(), compressor=FOUR_BITS, loss=dcoco.Logistic(alpha=alpha), T=2000)
    assert dcoco.simulate(problem, AutoBandit())["avg_loss_worst"].iloc[-1] < 0.8 * problem.zero_loss


def test_the_bandit_explores_less_where_the_loss_curves():
    features = examples(rows=500)[0]
    data = dcoco.dataset_from_arrays(features, features[:, 0], target="real")
    problem = dcoco.Problem(data, gnm(), compressor=FOUR_BITS, loss=dcoco.LeastSquares(), T=2000)
    assert dcoco.simulate(problem, AutoBandit())["avg_loss_worst"].iloc[-1] < problem.zero_loss / 2


def test_the_gain_is_off_with_sparse_messages():
    problem = dcoco.Problem(examples(), LOLLIPOP)
    assert not resolve(Auto(), problem.constants)["gain"]
    assert resolve(Auto(), problem.with_compressor(FOUR_BITS).constants)["gain"]


def test_wide_decisions_get_narrow_blocks_or_a_refusal():
    c = dcoco.Problem(examples(), LOLLIPOP).constants
    widths = [resolve(Auto(), replace(c, d=d))["width"] for d in (1, 181, 182, 1000, 50_000)]
    assert widths == [1, 181, 91, 32, 1]
    with pytest.raises(dcoco.InputError, match=r"Lower algorithm\.width"):
        resolve(Auto(width=10**6), replace(c, d=10**6))
