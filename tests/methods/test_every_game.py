"""Every built-in method plays each optional part of the game, or refuses it in advance with the reason."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from helpers import PROJECTION_FREE, examples

import dcoco
from dcoco.game.method import resolve
from dcoco.methods import METHODS
from dcoco.problem import graphs

T, N = 75, 4
DATA = dcoco.dataset_from_arrays(*examples())
RING = nx.cycle_graph(N)


class Simplex(dcoco.Domain):
    """It lacks the origin, and declares no vertices."""

    def project(self, x):
        sums = np.sort(x, axis=-1)[:, ::-1].cumsum(axis=-1)
        shift = ((sums - 1) / np.arange(1, x.shape[-1] + 1)).max(axis=-1, keepdims=True)
        return np.maximum(x - shift, 0)


class SimplexWithVertices(Simplex):
    def vertex(self, q):
        return np.eye(q.shape[-1])[q.argmin(axis=-1)]


class LopsidedBox(dcoco.Domain):
    def project(self, x):
        return np.clip(x, -0.1, 0.3)

    def radii(self, d):
        return 0.1, 0.3 * d**0.5

    def vertex(self, q):
        return np.where(q > 0, -0.1, 0.3)


class UnbiasedDropout(dcoco.Compressor):
    def variance(self, d):
        return 0.25

    def compress(self, x, rng):
        kept = rng.random(x.shape[1:]) < 0.8
        return x * kept / 0.8, 64 * kept.sum(axis=-1)


class Spread(dcoco.Metric):
    def value(self, t, x, data):
        return np.ptp(x, axis=0).max()


def network(graph=RING, **options):
    return {"graph": dcoco.Network(graph, "metropolis", **options)}


L1 = dcoco.Logistic(l1=0.02)
GAMES = {
    "l1": {"loss": L1},
    "random delays": {"delay": 4, "random_delay": True},
    "cycle": network(schedule="cycle"),
    "matching": network(schedule="matching"),
    "one peer": {"graph": dcoco.Network(graphs.exponential(N), schedule="one_peer")},
    "list of graphs": network([nx.Graph([(0, 1), (2, 3)]), nx.Graph([(1, 2), (3, 0)])]),
    "function": network(lambda t, rng: nx.gnm_random_graph(N, 3, seed=rng), period=20),
    "unbiased": {"compressor": dcoco.QSGD(unbiased=True)},
    "own unbiased": {"compressor": UnbiasedDropout()},
    "simplex": {"domain": Simplex()},
    "simplex with vertices": {"domain": SimplexWithVertices()},
    "lopsided box": {"domain": LopsidedBox()},
    "all at once": {
        **network(schedule="cycle", up=0.8),
        "loss": L1,
        "delay": np.random.default_rng(0).integers(0, 3, (T, N)),
        "compressor": dcoco.RandK(0.8, unbiased=True),
        "domain": LopsidedBox(),
    },
}
METRICS = ["gradient_norm", "test_loss", "test_error", "own_loss", Spread()]


def reason_to_refuse(game, name, method):
    """Words of the refusal, or None if the method must play."""
    if "simplex" in game and isinstance(method, dcoco.Bandit):
        return "must contain a ball"
    if game == "simplex" and name in PROJECTION_FREE:
        return "method vertex"
    if game == "one peer" and not (method.plain_gossip or method.one_way_links):
        return "two-way links"
    if name in ("ad_ftgl", "pf_ad_ftgl") and "graph" in GAMES[game]:
        return "the same gossip matrix in every round"
    return None


@pytest.fixture(scope="module", params=GAMES)
def game(request):
    options = {**network(), "compressor": dcoco.TopK(0.5), **GAMES[request.param]}
    return request.param, dcoco.Problem(replace(DATA, test=DATA), T=T, **options)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_plays_or_refuses(name, game):
    (description, problem), method = game, METHODS[name]()
    reason = reason_to_refuse(description, name, method)
    if reason:
        with pytest.raises(dcoco.InputError, match=reason):
            resolve(method, problem.constants)
        return
    metrics = [*METRICS, "suboptimality"] if description in ("l1", "all at once") else METRICS
    run = dcoco.simulate(problem, method, metrics=metrics, checkpoints=4, decisions=True, regret=False)
    _, decisions = dcoco.decisions_of(run)
    assert run.attrs["status"] == "ok"
    assert np.isfinite(run.drop(columns="decisions").iloc[-1].astype(float)).all()
    assert problem.domain.contains(decisions).all()
    assert not np.array_equal(decisions[0], decisions[-1]), "it must have learned something"
    assert run.get("suboptimality", run["own_loss"]).iloc[-1] > 0
