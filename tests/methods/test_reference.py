"""Every method against a literal, one-learner-at-a-time transcription of its pseudocode."""

import runpy
from dataclasses import fields, replace
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import reference
from helpers import PROJECTION_FREE, ROOT, SETTINGS, SIX, examples, small_problem

import dcoco
from dcoco.game.method import resolve
from dcoco.methods import METHODS
from dcoco.results.identity import describe
from dcoco.support.randomness import generator

RADIUS = 0.4
SEED = 3
EventTrigger = runpy.run_path(ROOT / "docs" / "examples" / "algorithm" / "event_trigger.py")["EventTrigger"]
WITHOUT_THEORY = ["push_sum", "ecd_amsgrad", "beer", "deco"]
NAMES = [name for name in METHODS if name in reference.LEARNERS]
LOLLIPOP = nx.lollipop_graph(3, 2)
ARCS = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2), (0, 3), (1, 0)]
COMPRESSORS = {
    "topk": (dcoco.TopK(0.3), lambda rng, bits: reference.topk(0.3, bits)),
    "randk": (dcoco.RandK(0.3), lambda rng, bits: reference.randk(0.3, rng, bits)),
    "qsgd": (dcoco.QSGD(3), lambda rng, bits: reference.qsgd(3, rng, bits)),
    "sign": (dcoco.Sign(), lambda rng, bits: reference.sign(bits)),
    "random_gossip": (dcoco.RandomGossip(0.4), lambda rng, bits: reference.random_gossip(0.4, rng, bits)),
    "identity": (dcoco.Identity(), lambda rng, bits: reference.identity(bits)),
}


def make(name, **changes):
    kind = EventTrigger if name == "event_trigger" else METHODS[name]
    own = {field.name for field in fields(kind)}
    return kind(**{key: value for key, value in {**SETTINGS, **changes}.items() if key in own})


def assert_agree(
    name,
    compressor="topk",
    loss=dcoco.Logistic,
    alpha=0.0,
    domain=dcoco.Ball,
    size=None,
    network=None,
    bits=64,
    l1=0.0,
    delay=0,
    **changes,
):
    if (name, compressor) == ("ecd_amsgrad", "topk"):
        compressor = "randk"  # Its first step is equally long in all coordinates, so top-k would meet ties.
    ours, theirs = COMPRESSORS[compressor]
    game = {
        "compressor": replace(ours, value_bits=bits),
        "loss": loss(alpha=alpha, l1=l1),
        "domain": domain(RADIUS),
        "delay": delay,
    }
    problem = (
        dcoco.Problem(examples(), network, T=54, **game) if network else small_problem(**game, **(size or {}))
    )
    method, c = make(name, **changes), problem.constants
    run = dcoco.simulate(problem, method, seed=SEED, per_learner=True)

    order = generator(SEED, "data").permutation(problem.data.size)
    rows = order[np.arange(c.T * c.n).reshape(c.T, c.n) % problem.data.size]
    noise = generator(SEED, "exploration").standard_normal((c.T, c.n, c.d))
    expected = reference.play(
        name,
        {key: value for key, value in {**SETTINGS, **changes}.items() if hasattr(method, key)},
        A=problem.network.matrix,
        features=problem.data.features.toarray()[rows],
        labels=problem.data.labels[rows],
        loss=describe(problem.loss)["name"],
        alpha=alpha,
        l1=l1,
        delay=delay,
        domain=describe(problem.domain)["name"],
        radius=RADIUS,
        compressor=theirs(generator(SEED, "compression"), bits),
        value_bits=bits,
        up=problem.network.up,
        link_rng=generator(SEED, "links"),
        directions=noise / np.linalg.norm(noise, axis=2, keepdims=True),
        **{key: value for key, value in changes.items() if key in ("feedback", "center")},
    )

    room = RADIUS * (1 - getattr(method, "epsilon", 0) / c.r)
    reach = problem.domain.norm(expected["decisions"]).max()
    assert reach == pytest.approx(room, rel=0.1 if name in PROJECTION_FREE else 1e-6), "the set must bind"
    assert problem.domain.norm(expected["played"]).max() <= RADIUS * (1 + 1e-9)
    rtol = 1e-6 if name in PROJECTION_FREE else 1e-9  # Frank-Wolfe's zigzag magnifies rounding.
    for column in ("comm_rounds", "bits"):
        np.testing.assert_array_equal(run[column], expected[column])
    for column in ("loss", "avg_loss", "avg_loss_worst", "consensus_error"):
        np.testing.assert_allclose(run[column], expected[column], rtol=rtol, atol=1e-12, err_msg=column)
    learners = run[[f"avg_loss_{i}" for i in range(c.n)]]
    np.testing.assert_allclose(learners, expected["learner_avg_loss"], rtol=rtol, atol=1e-12)
    return run


@pytest.mark.parametrize("alpha", [0.0, 0.05])
@pytest.mark.parametrize("name", NAMES)
def test_each_method(name, alpha):
    assert_agree(name, alpha=alpha, eta=4.0 if alpha else 0.4)


@pytest.mark.parametrize("compressor", list(COMPRESSORS)[1:])
@pytest.mark.parametrize("name", SIX)
def test_each_compressor(name, compressor):
    assert_agree(name, compressor)


@pytest.mark.parametrize("domain", [dcoco.Box, dcoco.L1Ball])
@pytest.mark.parametrize("name", PROJECTION_FREE)
def test_each_kind_of_vertex(name, domain):
    assert_agree(name, domain=domain, alpha=0.05, size={"T": 54}, h=0.5, start=-0.01)


@pytest.mark.parametrize(("up", "bits"), [(0.3, 64), (1, 32), (0.7, 16)])
@pytest.mark.parametrize("name", NAMES)
def test_failing_links_and_narrow_floats(name, up, bits):
    # At a ball's edge DECO's wealth is a mean of 16-bit floats, which can lie halfway between two of them.
    domain = dcoco.Box if (name, bits) == ("deco", 16) else dcoco.Ball
    assert_agree(name, network=dcoco.Network(LOLLIPOP, up=up), bits=bits, domain=domain)


@pytest.mark.parametrize("compressor", list(COMPRESSORS)[1:])
def test_each_compressor_catches_up_in_narrow_floats(compressor):
    assert_agree("dc_dogd", compressor, network=dcoco.Network(LOLLIPOP, up=0.4), bits=16)


@pytest.mark.parametrize(("up", "bits"), [(1, 64), (0.5, 64), (0.5, 16)])
def test_push_sum_on_one_way_links(up, bits):
    network = dcoco.Network(nx.DiGraph(ARCS), up=up)
    np.testing.assert_array_equal(network.matrix, reference.shares(ARCS, 5))
    assert_agree("push_sum", network=network, bits=bits)


@pytest.mark.parametrize("name", NAMES)
def test_an_l1_term_with_delays_that_vary(name):
    delays = np.random.default_rng(0).integers(0, 5, (54, 5))
    # From another start, Frank-Wolfe comes within rounding of zero, and rounding then decides sign(x).
    assert_agree(name, size={"T": 54}, l1=0.03, delay=delays, start=0.0)


@pytest.mark.parametrize("domain", [dcoco.Ball, dcoco.Box, dcoco.L1Ball])
def test_d_prox_in_each_domain(domain):
    assert_agree("d_prox", domain=domain, size={"T": 54}, l1=0.05, alpha=0.01, eta=4.0)


def test_d_prox_without_an_l1_term_is_d_ogd():
    runs = [dcoco.simulate(small_problem(), method) for method in (dcoco.DProx(), dcoco.DOGD())]
    np.testing.assert_allclose(*runs, rtol=1e-9)


@pytest.mark.parametrize("compressor", ["randk", "qsgd", "sign"])
def test_beer_with_each_kind_of_compressor(compressor):
    assert_agree("beer", compressor, size={"T": 54}, gamma=0.1)


@pytest.mark.parametrize(("compressor", "up"), [("topk", 1), ("randk", 1), ("qsgd", 0.6)])
def test_the_manuals_event_trigger(compressor, up):
    network = dcoco.Network(LOLLIPOP, up=up)
    bits = assert_agree("event_trigger", compressor, network=network, threshold=6.0)["bits"].iloc[-1]
    always = assert_agree("dc_dogd", compressor, network=network)["bits"].iloc[-1]
    assert 0.1 * always < bits < 0.9 * always


def test_an_event_trigger_that_never_fires_pays_nothing():
    run = dcoco.simulate(small_problem(), EventTrigger(threshold=1e30, c=1))
    assert run["bits"].iloc[-1] == 0


def test_ecd_amsgrad_with_an_unbiased_compressor():
    """The quantizer without its division by ζ is the unbiased one."""
    qsgd, zeta = COMPRESSORS["qsgd"], 1 + 7 / 9

    def unbiased(rng, bits):
        compress = qsgd[1](rng, bits)
        return lambda x: (lambda q, size: (zeta * q, size))(*compress(x))

    with mock.patch.dict(COMPRESSORS, qsgd=(qsgd[0], unbiased)):
        assert_agree("ecd_amsgrad", "qsgd", unbias=True)
    with mock.patch.dict(COMPRESSORS, qsgd=(dcoco.QSGD(3, unbiased=True), unbiased)):
        assert_agree("ecd_amsgrad", "qsgd", size={"T": 54})
        assert_agree("ecd_amsgrad", "qsgd", size={"T": 54}, unbias=True)  # It must not divide twice.


@pytest.mark.parametrize("domain", [dcoco.Ball, dcoco.Box, dcoco.L1Ball])
@pytest.mark.parametrize("loss", [dcoco.Logistic, dcoco.Hinge, dcoco.Squared, dcoco.Linear])
@pytest.mark.parametrize("name", ["cd_ftbl", "dc_dogd"])
def test_each_loss_and_domain(name, loss, domain):
    assert_agree(name, loss=loss, alpha=0.01, domain=domain, eta=4.0)


@pytest.mark.parametrize("option", [{"feedback": "two_point"}, {"center": True}])
@pytest.mark.parametrize("alpha", [0.0, 0.05])
@pytest.mark.parametrize("name", ["cd_ftbl", "top_dobd1", "dc_dobd"])
def test_other_estimates(name, alpha, option):
    assert_agree(name, alpha=alpha, eta=4.0 if alpha else 0.4, **option)


@pytest.mark.parametrize(
    "size", [{"d": 2, "n": 4}, {"d": 16, "n": 16}, {"d": 37, "n": 19}, {"d": 70, "n": 6}]
)
@pytest.mark.parametrize("name", ["cd_ftbl", "dc_dogd"])
def test_sizes_around_the_width_of_a_vector(name, size):
    assert_agree(name, size={"T": 40, **size})


@pytest.mark.parametrize("loss", [dcoco.Logistic, dcoco.Squared])
@pytest.mark.parametrize("name", ["cd_ftgl", "cd_ftbl"])
def test_blocks_that_span_chunks(name, loss, monkeypatch):
    monkeypatch.setattr("dcoco.game.rounds.CHUNK_BYTES", 4000)
    monkeypatch.setattr("dcoco.game.scoring.CHUNK_BYTES", 2000)
    assert_agree(name, loss=loss, alpha=0.05, **({"center": True} if name == "cd_ftbl" else {}))


@pytest.mark.parametrize("L", [1, 2, 50])
def test_extreme_blocks(L):
    assert_agree("cd_ftgl", L=L)


@pytest.mark.parametrize("alpha", [0.0, 0.05])
@pytest.mark.parametrize("name", [name for name in NAMES if name not in WITHOUT_THEORY])
def test_theoretical_parameters(name, alpha):
    problem = small_problem(loss=dcoco.Logistic(alpha=alpha), T=10**7)
    c = problem.constants
    known = {key: getattr(c, key) for key in ("n", "d", "T", "omega", "G", "M", "R", "r", "alpha")}
    expected = reference.theory(name, A=problem.network.matrix, **known)
    method = make(name, **dict.fromkeys(SETTINGS.keys() & expected.keys(), "theory"), scale=1)
    params = resolve(method, c)
    assert {key: params[key] for key in expected} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("alpha", [0.0, 0.05])
def test_dc_dogd_without_compression_is_d_ogd(alpha):
    problem = small_problem(compressor=dcoco.Identity(), loss=dcoco.Logistic(alpha=alpha))
    compressed = dcoco.simulate(problem, dcoco.DCDOGD(gamma=1, c=1))
    np.testing.assert_allclose(compressed, dcoco.simulate(problem, dcoco.DOGD()), rtol=1e-9)


def test_d_ftrl_on_a_complete_graph_with_one_example_is_ftrl():
    """All learners then agree, and follow x = Π(-Σg/2h), which has a closed form for a linear loss."""
    a = np.array([3.0, -4.0])
    data = np.array([a, -a]), np.array([1, -1])
    problem = dcoco.Problem(data, np.full((3, 3), 1 / 3), loss=dcoco.Linear(), domain=dcoco.Ball(2), T=20)
    run = dcoco.simulate(problem, dcoco.DFTRL(scale=1, h=10))
    np.testing.assert_allclose(run["loss"], -5 * np.minimum(np.arange(20) * 5 / 20, 2), atol=1e-12)
    np.testing.assert_allclose(run["regret"], 3 * np.cumsum(run["loss"] + 10), atol=1e-6)
