"""Unbiased compressors, and the contraction that most methods get in their place."""

from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
import pytest
from helpers import run, small_problem
from reference import compressors

import dcoco
from dcoco.game.channel import ledger_of
from dcoco.problem.compressors import variance_of
from dcoco.support.randomness import generator

D = 8
# Each with its C for d = 8, and the literal form of its contraction.
BUILT_IN = [
    (dcoco.RandK(0.25, unbiased=True), 3, lambda rng: compressors.randk(0.25, rng)),
    (dcoco.RandomGossip(0.2, unbiased=True), 4, lambda rng: compressors.random_gossip(0.2, rng)),
    (dcoco.QSGD(4, unbiased=True), 0.5, lambda rng: compressors.qsgd(4, rng)),
]


@dataclass(frozen=True)
class Coin(dcoco.Compressor):
    """A user's form of RandomGossip(0.25, unbiased=True)."""

    C: float = 3.0

    def variance(self, d):
        return self.C

    def compress(self, x, rng):
        sends = rng.random(x.shape[1]) < 0.25
        return 4 * x * sends[:, None], sends * 64 * x.shape[-1]


@pytest.mark.parametrize(("compressor", "C", "literal"), BUILT_IN)
def test_the_mean_is_the_vector_and_the_variance_is_as_declared(compressor, C, literal):
    x, draws = np.random.default_rng(0).standard_normal(D), 20_000
    messages, _ = compressor(np.tile(x, (draws, 1)))
    assert (compressor.variance(D), compressor.contraction(D)) == pytest.approx((C, 1 / (1 + C)))
    assert (np.abs(messages.mean(axis=0) - x) < 4 * messages.std(axis=0) / np.sqrt(draws)).all()
    assert np.square(messages - x).sum(axis=1).mean() <= 1.03 * C * (x @ x)


@pytest.mark.parametrize("asks", [False, True])
@pytest.mark.parametrize(
    ("compressor", "C", "literal"), [*BUILT_IN, (Coin(), 3, lambda rng: compressors.random_gossip(0.25, rng))]
)
def test_only_a_method_that_asks_gets_unbiased_messages(compressor, C, literal, asks):
    channel = dcoco.Channel(
        dcoco.Network(nx.cycle_graph(9)), compressor, (1, 9, D), 0, unbiased_messages=asks
    )
    ledger_of(channel).open(0, 1)
    x = np.random.default_rng(0).standard_normal(channel.shape)
    compress = compressors.times(literal(generator(0, "compression")), 1 + C if asks else 1)
    messages, bits = zip(*map(compress, x[0]), strict=True)
    np.testing.assert_allclose(channel.send(x)[0], messages)
    assert ledger_of(channel).bits == 2 * sum(bits) > 0


@pytest.mark.parametrize("compressor", [Coin(), dcoco.RandomGossip(0.25, unbiased=True)])
def test_a_method_that_needs_a_contraction_plays_as_with_the_biased_form(compressor):
    biased = dcoco.simulate(small_problem(compressor=dcoco.RandomGossip(0.25)), dcoco.DCDOGD())
    problem = small_problem(compressor=compressor)
    unbiased = dcoco.simulate(problem, dcoco.DCDOGD())
    assert problem.constants.variance == 3 and unbiased.attrs["key"] != biased.attrs["key"]
    np.testing.assert_allclose(unbiased[["avg_loss", "bits"]], biased[["avg_loss", "bits"]], rtol=1e-9)


def test_beside_a_contraction_the_name_variance_is_the_users_own():
    @dataclass(frozen=True)
    class Both(Coin):
        def contraction(self, d):
            return 0.5

    assert variance_of(Both(), D) is None
    assert variance_of(dcoco.TopK(), D) is variance_of(dcoco.RandK(), D) is None


@pytest.mark.parametrize("C", [-0.5, float("inf"), "large"])
def test_a_bad_variance_is_refused(C):
    with pytest.raises(dcoco.InputError, match=r"variance\(d\)"):
        small_problem(compressor=replace(Coin(), C=C))


def test_a_compressor_must_declare_one_of_the_two():
    with pytest.raises(dcoco.InputError, match="Coin is incomplete"):
        small_problem(compressor=Coin(C=None))


def test_the_key_from_the_command_line(tmp_path):
    run("compressor=randk", "compressor.unbiased=true", cwd=tmp_path)
    assert dcoco.load_results(tmp_path).runs[0].attrs["config"]["compressor"]["unbiased"] is True
