"""The channel on failing and one-way links, with narrow floats and messages of any length."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from helpers import examples

import dcoco
from dcoco.game.channel import ledger_of
from dcoco.problem import graphs

UNBALANCED = nx.DiGraph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])


def channel_on(graph, compressor=None, *, up=1.0, d=6, seed=0, **options):
    network = dcoco.Network(graph, up=up)
    channel = dcoco.Channel(network, compressor or dcoco.TopK(0.5), (1, network.n, d), seed, **options)
    ledger_of(channel).open(0, 10**4)
    return channel


def weights_in_use(channel):
    n = channel.shape[1]
    A = np.eye(n)[None].copy()
    channel.pull(A, A.copy(), 1.0)
    return A[0]


def arcs_in_use(channel):
    return (weights_in_use(channel) > 0) & ~np.eye(channel.shape[1], dtype=bool)


@pytest.mark.parametrize("graph", [graphs.gnm(), UNBALANCED], ids=["two-way", "one-way"])
def test_links_work_with_their_chance_whatever_is_sent(graph):
    one, other = channel_on(graph, up=0.3), channel_on(graph, dcoco.RandK(), up=0.3, vectors_per_round=2)
    whole, x, working = dcoco.Network(graph).matrix, np.ones(one.shape), 0
    assert not arcs_in_use(one).any(), "nothing has arrived yet"
    for _ in range(400):
        one.exchange(x), other.send(x), other.send(x)
        A, arcs = weights_in_use(one), arcs_in_use(one)
        assert (arcs == arcs_in_use(other)).all() and (graph.is_directed() or (arcs == arcs.T).all())
        assert (A[arcs] == whole[arcs]).all() and np.allclose(A.sum(axis=0), 1)
        working += arcs.sum()
    assert working / (400 * len(graph.to_directed().edges)) == pytest.approx(0.3, abs=0.03)
    assert ledger_of(one).bits == working * 64 * 6


def test_a_link_that_works_again_pays_for_what_it_missed_or_for_a_whole_copy():
    channel = channel_on(nx.path_graph(2), up=0.3, vectors_per_round=2)
    sizes = {6: 3 * (64 + 3), 16: 8 * (64 + 4)}
    expected, missed, gaps = 0, 0, set()
    for _ in range(100):
        for length in sizes:
            channel.send(np.ones((1, 2, length)))
        if arcs_in_use(channel).any():
            expected += 2 * sum(size + min(missed * size, 64 * length) for length, size in sizes.items())
            gaps.add(missed)
        missed = 0 if arcs_in_use(channel).any() else missed + 1
        assert ledger_of(channel).bits == expected
    assert {0, 1, 2, 5} <= gaps


@pytest.mark.parametrize("way", ["track", "send", "exchange", "exchange, and pull a round later"])
def test_no_learner_uses_what_did_not_arrive(way):
    """Learner 0's vector changes from one round on. Learner 1 can tell once their link has carried it."""

    def play(change_at):
        channel = channel_on(nx.path_graph(2), dcoco.Identity(), up=0.3, vectors_per_round=1)
        public, last, seen, worked = np.zeros(channel.shape), np.zeros(channel.shape), [], []
        for t in range(30):
            x, z = np.ones(channel.shape) * [[1 + t + (t >= change_at) / 2], [0]], np.zeros(channel.shape)
            if way == "track":
                channel.track(x, public)
            elif way == "send":
                public = public + channel.send(x - public)
            elif way == "exchange":
                z = channel.exchange(x)
            else:
                channel.send(0 * x) if t % 2 else channel.exchange(last := x)
                public = last
            channel.pull(z, public, 1.0)
            seen.append(z[0, 1, 0])
            worked.append(arcs_in_use(channel).any() and not ("later" in way and t % 2))
        return np.array(seen), np.array(worked)

    unchanged, worked = play(30)
    for change_at in range(np.flatnonzero(worked)[-1]):
        assert np.argmax(play(change_at)[0] != unchanged) == change_at + np.argmax(worked[change_at:])


@pytest.mark.parametrize("length", [1, 7, 40])
def test_a_message_is_billed_by_its_own_length(length):
    channel, x = channel_on(nx.cycle_graph(5)), np.random.default_rng(0).standard_normal((1, 5, length))
    np.testing.assert_allclose(channel.exchange(x), dcoco.Network(nx.cycle_graph(5)).matrix @ x)
    assert ledger_of(channel).bits == 10 * 64 * length
    assert channel.average(x).shape == x.shape and ledger_of(channel).bits == 20 * 64 * length
    message, bits = dcoco.TopK(0.5)(x)
    np.testing.assert_array_equal(channel.send(x), message)
    assert ledger_of(channel).bits == 20 * 64 * length + 2 * bits.sum()


@pytest.mark.parametrize(("bits", "kind"), [(32, np.float32), (16, np.float16)])
def test_neighbours_get_narrow_floats_and_the_sum_is_kept(bits, kind):
    channel = channel_on(nx.path_graph(2), dcoco.Sign(value_bits=bits))
    x = np.zeros(channel.shape)
    x[0, 0] = [np.pi, -1 / 3, 1e-60, 1e5, -1e60, 0]
    arrived = np.clip(x[0, 0], np.finfo(kind).min, np.finfo(kind).max).astype(kind)
    mixed, pulled = channel.exchange(x), np.zeros(channel.shape)
    channel.pull(pulled, x, 1.0)
    assert (mixed[0, 1] == arrived).all() and (pulled[0, 1] == arrived).all()
    np.testing.assert_allclose(mixed.sum(axis=1), x.sum(axis=1), rtol=1e-15)
    assert ledger_of(channel).bits == 2 * 6 * bits


def test_a_copy_reaches_a_value_that_overflows_16_bits():
    channel = channel_on(nx.path_graph(2), dcoco.Identity(value_bits=16))
    public = np.zeros(channel.shape)
    for _ in range(6):
        channel.track(200_000.123, public)
    np.testing.assert_allclose(public, 200_000.123, rtol=1e-10)


@pytest.mark.parametrize("value", [8, 0, "16", None, True, [16]])
def test_other_floats_are_refused(value):
    with pytest.raises(dcoco.InputError, match="64, 32 or 16"):
        dcoco.QSGD(value_bits=value)


@pytest.mark.parametrize("value", [0, 1.5, -1, "half", None, float("nan")])
def test_a_chance_is_in_the_unit_interval(value):
    with pytest.raises(dcoco.InputError, match=r"graph\.up"):
        dcoco.Network(graphs.ring(), up=value)


def test_directed_graphs_and_their_spectra():
    ring, exponential = dcoco.Network(graphs.directed_ring(9)), dcoco.Network(graphs.exponential(16))
    assert (ring.edges, ring.sigma2) == (9, pytest.approx(np.cos(np.pi / 9)))
    assert (exponential.edges, exponential.rho) == (64, pytest.approx(2 / 5))
    assert np.flatnonzero(exponential.matrix[:, 15]).tolist() == [0, 1, 3, 7, 15]
    assert not dcoco.Network(nx.cycle_graph(5).to_directed()).directed
    with pytest.raises(dcoco.InputError, match="two-way"):
        dcoco.Network(UNBALANCED, "lazy")


@dataclass(frozen=True, kw_only=True)
class Mine(dcoco.Method):
    def play(self, game, p):
        x = game.zeros()
        for _ in game.rounds():
            g = game.play(x)
            x = game.project(game.channel.exchange(x) - 0.1 * g)


class Declared(Mine):
    one_way_links = True


class TwoWay(Mine):
    one_way_links = False


class Derived(dcoco.DCDOGD):
    pass


@pytest.mark.parametrize(
    ("method", "graph", "up", "plays"),
    [
        (Mine(), graphs.directed_ring(), 1, True),
        (Mine(), graphs.directed_ring(), 0.9, False),
        (Mine(), UNBALANCED, 1, False),
        (Declared(), UNBALANCED, 0.9, True),
        (TwoWay(), graphs.directed_ring(), 1, False),
        (Derived(), graphs.directed_ring(), 1, False),
        (dcoco.CDFTGL(), graphs.directed_ring(), 1, False),
        (dcoco.DOGD(), graphs.exponential(), 1, False),
        (dcoco.Local(), UNBALANCED, 1, True),
        (dcoco.Centralized(), UNBALANCED, 0.5, True),
    ],
)
def test_who_plays_on_one_way_links(method, graph, up, plays):
    problem = dcoco.Problem(examples(), dcoco.Network(graph, up=up), T=50)
    if plays:
        assert dcoco.simulate(problem, method).attrs["status"] == "ok"
    else:
        with pytest.raises(dcoco.InputError, match="two-way links"):
            dcoco.simulate(problem, method)


def test_the_key_tells_networks_and_floats_apart():
    def key(up=1.0, bits=64):
        network, compressor = dcoco.Network(graphs.ring(), up=up), dcoco.TopK(value_bits=bits)
        return dcoco.simulate(dcoco.Problem(examples(), network, compressor=compressor, T=5), Mine()).attrs[
            "key"
        ]

    assert len({key(), key(up=1), key(up=0.5), key(up=0.6), key(bits=32)}) == 4


def test_a_batch_on_failing_links_equals_its_lone_runs():
    @dataclass(frozen=True)
    class Large(dcoco.Compressor):
        def contraction(self, d):
            return 1 / d

        def compress(self, x, rng):
            sent = np.abs(x) > 0.02
            return x * sent, sent.sum(axis=-1) * 67

    problem = dcoco.Problem(examples(), dcoco.Network(graphs.ring(5), up=0.5), compressor=Large(), T=40)
    grid = dcoco.tune(problem, dcoco.DCDOGD(), {"scale": [0.003, 0.3]}).grid
    alone = [dcoco.simulate(problem, dcoco.DCDOGD(scale=scale))["bits"].iloc[-1] for scale in (0.003, 0.3)]
    assert grid["bits"].tolist() == alone and alone[0] != alone[1]


def test_arrays_that_come_again_are_read_afresh_and_others_are_checked():
    network = dcoco.Network(nx.cycle_graph(4))
    channel = channel_on(nx.cycle_graph(4), dcoco.Identity(), d=3)
    public, z = np.zeros((1, 4, 3)), np.zeros((1, 4, 3))
    strided, gamma = np.zeros((1, 4, 6))[..., ::2], np.ones(1)
    for value in np.random.default_rng(0).standard_normal((3, 4, 3)):
        strided[:], z[:], gamma[:] = value, 0.0, value[0, 0]
        channel.track(strided, public)
        channel.pull(z, strided, gamma)
        np.testing.assert_allclose(public[0], value)
        np.testing.assert_allclose(z[0], gamma * (network.matrix @ value - value))
    with pytest.raises(dcoco.InputError, match="in place"):
        channel.track(z, strided)
    with pytest.raises(dcoco.InputError, match="shape"):
        channel.pull(z, np.zeros((1, 4, 5)), gamma)
