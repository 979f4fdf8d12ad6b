"""Graphs that change by a schedule, and learners that skip a message."""

import pickle
import random
from dataclasses import dataclass, replace
from functools import partial

import cloudpickle
import networkx as nx
import numpy as np
import pytest
from helpers import call, examples, run, write
from reference import compressors, links
from reference.learners import ChocoNode

import dcoco
from dcoco.game.channel import ledger_of
from dcoco.methods import METHODS
from dcoco.methods.accelerated import AcceleratedGossip
from dcoco.problem import graphs
from dcoco.support.randomness import generator

# These runs are too short to learn anything.
pytestmark = pytest.mark.filterwarnings("ignore:The loss ended")

N, D, SEED = 5, 6, 3
TURNS = [[(0, 1), (1, 2)], [(2, 3)], [(3, 4), (4, 0), (0, 1)]]
RING = [(0, 1), (0, 4), (1, 2), (2, 3), (3, 4)]
PAIRS = [(i, j) for i in range(N) for j in range(i + 1, N)]


def random_edges(t, rng):
    return [pair for pair in PAIRS if rng.random() < 0.3]


def random_graph(t, rng):
    return nx.Graph(random_edges(t, rng))


def greedy_matching(t, rng):
    chosen = []
    for link in rng.permutation(len(RING)):
        if not set(RING[link]) & {end for edge in chosen for end in edge}:
            chosen.append(RING[link])
    return chosen


# For each: the arguments of Network, every link that it may have, and the edges of round t.
SCHEDULES = {
    "static": ((graphs.ring(N), {}), RING, lambda t, rng: RING),
    "list": ((list(map(nx.Graph, TURNS)), {}), RING, lambda t, rng: TURNS[(t - 1) % 3]),
    "cycle": (
        (graphs.ring(N), {"schedule": "cycle", "period": 3}),
        RING,
        lambda t, rng: RING[(t - 1) % 3 :: 3],
    ),
    "matching": ((graphs.ring(N), {"schedule": "matching"}), RING, greedy_matching),
    "function": ((random_graph, {"period": 20}), PAIRS, random_edges),
}


def network_of(name, up=1.0):
    graph, options = SCHEDULES[name][0]
    return dcoco.Network(graph, "metropolis", up=up, **options)


def post_of(name, up):
    _, possible, edges_of = SCHEDULES[name]

    def schedule(t, rng):
        return links.weighted(edges_of(t, rng), N, "metropolis")

    return links.Post(links.weighted(possible, N, "metropolis"), up, generator(SEED, "links"), schedule)


def open_channel(network, compressor, runs=1, d=D, **options):
    channel = dcoco.Channel(network, compressor, (runs, network.n, d), SEED, **options)
    ledger_of(channel).open(0, 10**4)
    return channel


@dataclass(frozen=True)
class Large(dcoco.Compressor):
    """A user's compressor, whose bits depend on the vector."""

    def contraction(self, d):
        return 1 / d

    def compress(self, x, rng):
        sent = np.abs(x) > 0.3
        return x * sent, sent.sum(axis=-1) * 66.5


def literal_large(x):
    sent = [value if abs(value) > 0.3 else 0.0 for value in x]
    return np.array(sent), np.ceil(66.5 * np.count_nonzero(sent))


COMPRESSORS = {
    "topk": (dcoco.TopK(0.34), lambda rng: compressors.topk(0.34)),
    "randk": (dcoco.RandK(0.34, value_bits=16), lambda rng: compressors.randk(0.34, rng, 16)),
    "qsgd": (dcoco.QSGD(3), lambda rng: compressors.qsgd(3, rng)),
    "sign": (dcoco.Sign(), lambda rng: compressors.sign()),
    "random_gossip": (dcoco.RandomGossip(0.4), lambda rng: compressors.random_gossip(0.4, rng)),
    "identity": (dcoco.Identity(), lambda rng: compressors.identity()),
    "a user's": (Large(), lambda rng: literal_large),
}


class SometimesSilent(ChocoNode):
    """Holds its own copy of each neighbour, built only from what reached it."""

    speaks = True

    def send(self):
        message = super().send()  # A silent learner draws its noise too.
        return message if self.speaks else (np.zeros(len(self.z)), 0)


def assert_gossip_is_literal(schedule, up, compressor, speaking):
    ours, theirs = COMPRESSORS[compressor]
    channel, post = open_channel(network_of(schedule, up), ours, log_rounds=30), post_of(schedule, up)
    gossip, z, ledger = dcoco.ChocoGossip(channel, 0.3), np.zeros(channel.shape), ledger_of(channel)
    compress, rng = theirs(generator(SEED, "compression")), np.random.default_rng(0)
    nodes = [SometimesSilent(i, np.zeros(D), 0.3, compress) for i in range(N)]
    for t in range(30):
        news, speaks = rng.standard_normal((N, D)), rng.random((1, N)) < speaking
        z += news
        gossip.mix(z, where=None if speaking == 1 else speaks)
        for node in nodes:
            node.add(news[node.i])
            node.speaks = speaks[0, node.i]
        assert ledger.bits_log[t, 0] == post.deliver(nodes)
        assert ledger.messages == ledger.messages_log.sum() == post.messages
        np.testing.assert_allclose(z[0], [node.z for node in nodes], rtol=1e-9, atol=1e-12)
    assert ledger.comm_rounds == 30


@pytest.mark.parametrize("speaking", [1, 0.4])
@pytest.mark.parametrize("up", [1, 0.6])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_gossip_equals_learners_with_a_copy_for_each_link(schedule, up, speaking):
    assert_gossip_is_literal(schedule, up, "topk", speaking)


@pytest.mark.parametrize("schedule", ["static", "matching"])
@pytest.mark.parametrize("compressor", list(COMPRESSORS)[1:])
def test_each_compressor_with_silent_learners(compressor, schedule):
    assert_gossip_is_literal(schedule, 1, compressor, speaking=0.5)


@pytest.mark.parametrize("schedule", ["static", "function"])
@pytest.mark.parametrize(
    "kind", [dcoco.ChocoGossip, partial(AcceleratedGossip, theta=0.5, kappa=0.1, mu=0.1, warm_up=2)]
)
@pytest.mark.parametrize("compressor", [dcoco.QSGD(3), dcoco.Uniform(), dcoco.RandomGossip(0.5), Large()])
def test_who_speaks_in_one_run_does_not_change_another(compressor, kind, schedule):
    network, rng = network_of(schedule), np.random.default_rng(0)
    start, speaks = rng.standard_normal((3, N, D)), rng.random((12, 3, N, 1)) < [[[0]], [[0.5]], [[1]]]

    def play(runs):
        channel, z = open_channel(network, compressor, len(runs)), start[runs]
        gossip = kind(channel, 0.2)
        for where in speaks:
            gossip.mix(z, where=where[runs])
        return z, *np.broadcast_arrays(ledger_of(channel).bits, ledger_of(channel).messages, runs)[:2]

    z, bits, messages = play([0, 1, 2])
    for one in range(3):
        alone = play([one])
        assert (alone[0] == z[one]).all() and (alone[1][0], alone[2][0]) == (bits[one], messages[one])
    assert bits[0] == messages[0] == 0 and (z[0] == start[0]).all(), "nobody ever spoke"
    assert bits[1] > 0


@pytest.mark.parametrize(
    "where", [np.ones((1, N)), np.ones((1, 1, N), bool), np.ones((1, N, D), bool), "all"]
)
def test_where_takes_one_boolean_for_each_learner(where):
    with pytest.raises(dcoco.InputError, match="booleans of shape"):
        open_channel(network_of("static"), dcoco.TopK()).send(np.ones((1, N, D)), where=where)


def test_exact_messages_and_the_server_are_counted():
    channel, x = open_channel(network_of("list"), dcoco.TopK()), np.random.default_rng(0).random((1, N, D))
    for edges in TURNS * 2:
        np.testing.assert_allclose(channel.exchange(x), links.weighted(edges, N, "metropolis") @ x)
    assert (ledger_of(channel).messages, ledger_of(channel).bits) == (24, 24 * 64 * D)
    channel.average(x)
    assert ledger_of(channel).messages == 24 + 2 * N


def test_one_peer_averages_exactly_in_log_n_rounds():
    """Ying et al., 2021, Lemma 1: it does so when n is a power of two."""
    network = dcoco.Network(graphs.exponential(8), schedule="one_peer")
    channel, start = open_channel(network, dcoco.TopK()), np.random.default_rng(0).random((1, 8, D))
    mixed = channel.exchange(channel.exchange(channel.exchange(start)))
    np.testing.assert_allclose(mixed[0], np.tile(start[0].mean(axis=0), (8, 1)))
    assert ledger_of(channel).messages == 3 * 8 and network.directed and network.doubly_stochastic


def test_rho_is_of_the_mean_matrix_and_beta_of_the_worst():
    matrices = [links.weighted(edges, N, "metropolis") for edges in TURNS]
    for network in (network_of("list"), dcoco.Network(matrices), dcoco.Network(np.array(matrices))):
        assert network.rho == pytest.approx(1 - np.linalg.eigvalsh(np.mean(matrices, axis=0))[-2])
        assert network.beta == pytest.approx(max(np.linalg.norm(np.eye(N) - A, 2) for A in matrices))
    # A perfect matching of a complete graph has each link with the chance 1/(n - 1).
    matching = dcoco.Network(graphs.complete(6), schedule="matching")
    assert (matching.rho, matching.beta) == (pytest.approx(6 / 5 / 2, rel=0.1), 1)


@pytest.mark.parametrize("accelerated", [False, True])
@pytest.mark.parametrize("compressor", [dcoco.TopK(0.34), dcoco.Identity()])
@pytest.mark.parametrize("options", [{"schedule": "cycle", "period": 8}, {"schedule": "matching", "up": 0.7}])
def test_the_default_step_reaches_the_mean(options, compressor, accelerated):
    vectors, network = (
        np.random.default_rng(0).standard_normal((8, D)),
        dcoco.Network(graphs.ring(8), **options),
    )
    result = dcoco.choco_gossip(vectors, network, compressor, steps=1500, accelerated=accelerated)
    np.testing.assert_allclose(result.vectors, np.tile(vectors.mean(axis=0), (8, 1)), atol=1e-3)


def test_a_schedule_of_one_graph_is_static():
    static = dcoco.Network(graphs.gnm())
    for same in (dcoco.Network([graphs.gnm()]), dcoco.Network(graphs.gnm(), schedule="cycle", period=1)):
        assert (same.described(), same.checksum, same.changes) == (static.described(), static.checksum, False)


def test_a_cycle_keeps_the_weights_of_a_gossip_matrix():
    A = links.weighted(RING, N, "lazy")
    np.testing.assert_allclose(dcoco.Network(A, schedule="cycle").matrix, (A + np.eye(N)) / 2)


def test_matchings_that_only_swap_are_warned_of():
    swaps = [nx.Graph([(0, 1)]), nx.Graph([(1, 2)]), nx.Graph([(2, 0)])]
    with pytest.warns(dcoco.DcocoWarning, match="metropolis"):
        dcoco.simulate(dcoco.Problem(examples(), swaps, T=5), dcoco.DOGD())


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ([nx.Graph([(0, 1)]), nx.Graph([(2, 3)])], {}, "union of the graphs is disconnected"),
        ([nx.path_graph(3), np.full((2, 2), 0.5)], {}, "2 rows, and the schedule has 3 learners"),
        ([nx.path_graph(3), "ring"], {}, "graph must be"),
        ([], {}, "graph must be"),
        ([nx.path_graph(3)] * 2, {"schedule": "matching"}, "already take turns"),
        (graphs.ring(), {"schedule": "sometimes"}, "static, cycle"),
        (graphs.ring(), {"schedule": "cycle", "period": 10}, "at most 9"),
        (graphs.ring(), {"schedule": "cycle", "period": 0}, "graph.period=0"),
        (graphs.ring(), {"schedule": "one_peer"}, "graph=exponential"),
        (graphs.directed_ring(), {"schedule": "matching"}, "two-way links"),
        (np.full((2, 2), 0.5), {"schedule": "matching"}, "its own weights"),
        (nx.cycle_graph, {}, "number and a generator"),
        (lambda t: nx.path_graph(3), {}, "number and a generator"),
        (lambda t, rng: None, {}, "returned NoneType in round 1"),
        (lambda t, rng: nx.empty_graph(3), {"period": 7}, "first 7 graphs is disconnected"),
        (lambda t, rng: nx.gnm_random_graph(6, 7, seed=random.Random()), {"period": 9}, "called again"),
    ],
)
def test_a_bad_schedule_is_refused(graph, options, message):
    with pytest.raises(dcoco.InputError, match=message):
        dcoco.Network(graph, **options)


@pytest.mark.parametrize(
    ("late", "message"), [(nx.path_graph(4), "a node"), (nx.DiGraph([(0, 1)]), "one-way")]
)
def test_what_a_functions_sample_lacked_is_refused_in_its_round(late, message):
    network = dcoco.Network(lambda t, rng: late if t == 9 else nx.path_graph(3), period=5)
    with pytest.raises(dcoco.InputError, match=f"In round 9 .* {message}"):
        dcoco.simulate(dcoco.Problem(examples(), network, T=20), dcoco.DCDOGD())


def test_the_key_tells_schedules_apart():
    def switching_at(when):
        before, after = graphs.ring(N), graphs.star(N)
        return dcoco.Network(lambda t, rng: before if t < when else after, "metropolis", period=3)

    def key(network):
        return dcoco.simulate(dcoco.Problem(examples(), network, T=5), dcoco.DCDOGD()).attrs["key"]

    backwards = dcoco.Network(list(map(nx.Graph, TURNS[::-1])), "metropolis")
    networks = [*map(network_of, SCHEDULES), backwards, switching_at(50), switching_at(60)]
    assert len(set(map(key, networks))) == len(networks)
    assert key(switching_at(50)) == key(switching_at(50))


@pytest.mark.parametrize("schedule", ["list", "matching", "function"])
def test_a_sweeps_run_equals_a_lone_one_after_pickling(schedule):
    problem = dcoco.Problem(examples(), network_of(schedule), T=30)
    grid = dcoco.tune(problem, dcoco.DCDOBD(), {"scale": [0.1, 1.0]}, workers=1).grid
    shipped = pickle.loads(cloudpickle.dumps(problem))
    for row, scale in enumerate([0.1, 1.0]):
        alone = dcoco.simulate(shipped, dcoco.DCDOBD(scale=scale), seed=int(grid["seed"][row])).iloc[-1]
        assert (grid["bits"][row], grid["avg_loss_worst"][row]) == (alone["bits"], alone["avg_loss_worst"])


@pytest.mark.parametrize("name", [name for name in METHODS if "ad_ftgl" not in name])
def test_a_graph_that_takes_turns_with_itself_changes_no_method(name):
    """The schedule's own path through the channel gives what the static one gives."""
    graph, method = nx.lollipop_graph(3, 2), METHODS[name]()
    if name.startswith("top_"):
        method = replace(method, L1=3, L2=2)
    static, turns = (
        dcoco.simulate(dcoco.Problem(examples(), network, T=45), method)
        for network in (graph, [graph, graph])
    )
    assert turns["bits"].tolist() == static["bits"].tolist()
    np.testing.assert_allclose(turns["avg_loss"], static["avg_loss"], rtol=1e-6)


def test_files_take_turns_and_their_nodes_are_matched_by_name(tmp_path):
    write(tmp_path / "day.csv", "source,target\nOslo,Bern\n")
    write(tmp_path / "night.csv", "source,target\nRome,Oslo\nRome,Lyon\n")
    files = "graph=file", "graph.path=[day.csv,night.csv]", "graph.weights=metropolis"
    done = run(*files, "algorithm=d_ogd", cwd=tmp_path)
    assert "'Bern', 'Lyon', 'Oslo', 'Rome'" in done.stdout
    played = dcoco.load_results(tmp_path).runs[0]
    expected = dcoco.Network([nx.Graph([(0, 2)]), nx.Graph([(2, 3), (1, 3)])], "metropolis")
    assert played.attrs["network"]["checksum"] == expected.checksum
    assert played["messages"].tolist()[:3] == [2, 6, 8]
    refused = call("run", *files, "graph.part=largest", cwd=tmp_path)
    assert refused.returncode == 1 and "only the union" in refused.stderr


def test_a_schedule_from_the_command_line(tmp_path):
    run(
        "algorithm=d_ogd",
        "graph=ring",
        "graph.schedule=cycle",
        "graph.period=3",
        "graph.weights=lazy",
        cwd=tmp_path,
    )
    played = dcoco.load_results(tmp_path).runs[0]
    assert played["messages"].iloc[-1] == 60 * 2 * 3
    assert played.attrs["config"]["graph"]["period"] == 3
