"""The ℓ1 penalty, delays, users' decision sets and the storage of rows, against formulas written out."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from helpers import examples
from scipy import sparse
from scipy.special import expit

import dcoco
from dcoco.game.batch import play_batch
from dcoco.game.method import resolve
from dcoco.game.rounds import unit_vectors
from dcoco.game.scoreboard import Scoreboard
from dcoco.problem.domains import Domain
from dcoco.support.randomness import generator

N, D, T = 4, 5, 24
ALPHA, L1, EPSILON = 0.3, 0.2, 0.5
BLOCKS = [1, 1, 5, 2, 1, 9, 1, 4]
DELAYS = {"none": 0, "constant": 3, "varying": np.random.default_rng(0).integers(0, 7, (T, N))}
FEEDBACK = {
    "gradient": None,
    "one_point": {},
    "centered": {"center": True},
    "two_point": {"feedback": "two_point"},
}


class OwnLogistic(dcoco.Logistic):
    """A subclass is scored by NumPy, and not by the kernel."""


class Board(Scoreboard):
    counts_own_losses = True
    own = 0.0

    def note_own_losses(self, losses):
        self.own = self.own + losses.sum(axis=0)


def play_script(problem, script, bandit=None, runs=1):
    """Call script(game) as a method's `play`. Returns the scoreboard."""

    @dataclass(frozen=True, kw_only=True)
    class Scripted(dcoco.Method if bandit is None else dcoco.Bandit):
        def play(self, game, p):
            script(game)

    method = Scripted() if bandit is None else Scripted(epsilon=EPSILON, **bandit)
    board = Board(runs, problem.network.n)
    play_batch(problem, method, [resolve(method, problem.constants)] * runs, 0, board)
    return board


def by_hand(signed, points, kind, l1):
    """Each round's prompt feedback, and each learner's total global and own loss."""
    directions = unit_vectors(generator(0, "exploration"), (T, N, D))
    feedback, totals, own, seen = np.zeros((T, N, D)), np.zeros(N), np.zeros(N), [[] for _ in range(N)]
    observed_l1 = L1 if l1 else 0.0

    def loss(row, x, weight):
        return np.logaddexp(0, -row @ x) + ALPHA / 2 * x @ x + weight * np.abs(x).sum()

    for t, i in np.ndindex(T, N):
        x, row, u = points[t][i], signed[t, i], directions[t, i]
        signs = {"gradient": [0], "two_point": [1, -1]}.get(kind, [1])
        played = [x + sign * EPSILON * u for sign in signs]
        totals[i] += np.mean([sum(loss(other, point, L1) for other in signed[t]) for point in played])
        own[i] += np.mean([loss(row, point, L1) for point in played])
        values = [loss(row, point, observed_l1) for point in played]
        if kind == "gradient":
            feedback[t, i] = -expit(-row @ x) * row + ALPHA * x + observed_l1 * np.sign(x)
        elif kind == "two_point":
            feedback[t, i] = D / (2 * EPSILON) * (values[0] - values[1]) * u
        else:
            baseline = np.mean(seen[i]) if kind == "centered" and t else 0.0
            feedback[t, i] = D / EPSILON * (values[0] - baseline) * u
            seen[i].append(values[0])
    return feedback, totals, own


@pytest.mark.parametrize(
    ("l1", "loss"), [(True, dcoco.Logistic), (False, dcoco.Logistic), (True, OwnLogistic)]
)
@pytest.mark.parametrize("delay", DELAYS)
@pytest.mark.parametrize("kind", FEEDBACK)
def test_scores_and_feedback_follow_their_definitions(kind, delay, l1, loss, monkeypatch):
    monkeypatch.setattr("dcoco.game.rounds.CHUNK_BYTES", 3000)  # Blocks span chunks.
    features, labels = examples(rows=T * N, d=D)
    options = {"loss": loss(alpha=ALPHA, l1=L1), "T": T, "partition": "ordered", "delay": DELAYS[delay]}
    problem = dcoco.Problem((features, labels), nx.path_graph(N), **options)
    decisions, answers = np.random.default_rng(1).integers(-2, 3, (len(BLOCKS), N, D)) / 2, []

    def script(game):
        answers.extend(game.play(x, length, l1=l1)[1] for x, length in zip(decisions, BLOCKS, strict=True))

    board = play_script(problem, script, FEEDBACK[kind], runs=2)
    signed = (features * labels[:, None]).reshape(T, N, D)
    prompt, totals, own = by_hand(signed, decisions.repeat(BLOCKS, axis=0), kind, l1)
    arrived = np.zeros((2 * T, N, D))
    for t, i in np.ndindex(T, N):
        arrived[t + np.broadcast_to(DELAYS[delay], (T, N))[t, i], i] += prompt[t, i]
    starts = np.cumsum([0, *BLOCKS[:-1]])
    np.testing.assert_allclose(answers, np.add.reduceat(arrived[:T], starts), atol=1e-11)
    np.testing.assert_allclose(board.totals[1], totals, rtol=1e-13)
    np.testing.assert_allclose(board.own[1], own, rtol=1e-13)


@pytest.mark.parametrize(("bandit", "radius"), [(None, 2.0), ({}, 2.0 - EPSILON)])
def test_prox_shrinks_each_coordinate_and_stays_in_the_set(bandit, radius):
    options = {"loss": dcoco.Logistic(l1=0.5), "domain": dcoco.Box(2), "T": 1}
    problem, found = dcoco.Problem(examples(d=4), nx.path_graph(2), **options), []

    def script(game):
        found.append(game.prox(np.array([5.0, -1.25, 0.25, 0.0]), np.array([1.0, 2.0]).reshape(1, 2, 1)))
        game.play(found[0])

    play_script(problem, script, bandit)
    np.testing.assert_allclose(found[0][0], [[radius, -0.75, 0, 0], [radius, -0.25, 0, 0]])


class Slab(Domain):
    """The cube [1, 2]^d, which lacks the origin."""

    def project(self, x):
        return np.clip(x, 1, 2)


class Cube(Domain):
    def project(self, x):
        return np.clip(x, -0.4, 0.4)

    def radii(self, d):
        return 0.4, 0.4 * d**0.5


def test_a_set_without_the_origin_starts_at_its_nearest_point():
    features, labels = examples(rows=N, d=D)
    problem = dcoco.Problem((features, labels), nx.path_graph(N), domain=Slab(), T=1, partition="ordered")
    board = play_script(problem, lambda game: game.play(game.zeros()))
    np.testing.assert_allclose(board.totals, np.logaddexp(0, -labels * features.sum(axis=1)).sum())


@pytest.mark.parametrize("kind", [dcoco.DCDOGD, dcoco.CDFTBL, dcoco.Auto, dcoco.AutoBandit])
def test_a_users_set_plays_as_the_built_in_one_that_it_equals(kind):
    loss, totals = dcoco.Logistic(G=5, M=5, l1=0.01), []
    for domain in (Cube(), dcoco.Box(0.4)):
        problem = dcoco.Problem(examples(d=D), nx.path_graph(N), loss=loss, domain=domain, T=60)
        totals.append(play_batch(problem, kind(), [resolve(kind(), problem.constants)], 0).avg_loss_worst)
    np.testing.assert_allclose(*totals, rtol=1e-9)


def stored_three_ways(d, entries):
    """One table as dense rows, as sparse ones, and as sparse ones that store their zeros."""
    rng = np.random.default_rng(0)
    rows = np.zeros((40, d), np.float32)
    for row in rows:
        row[rng.choice(d, entries, replace=False)] = rng.standard_normal(entries) / entries**0.5
    padded = sparse.csr_array(np.ones(rows.shape))
    padded.data[:] = rows.ravel()
    labels = np.resize([1.0, -1.0], len(rows))
    return [
        dcoco.Dataset("table", kept, labels) for kept in (rows, sparse.csr_array(rows, dtype=float), padded)
    ]


@pytest.mark.parametrize(
    "options", [{}, {"loss": dcoco.Softmax(), "batch": 2}, {"loss": OwnLogistic(alpha=0.1), "delay": 2}]
)
@pytest.mark.parametrize("method", [dcoco.DCDOGD(), dcoco.CDFTGL(L=3), dcoco.DCDOBD()], ids=str)
@pytest.mark.parametrize("d", [9, 301])
def test_a_run_depends_on_neither_the_storage_of_rows_nor_its_batch(d, method, options):
    found = []
    for data in stored_three_ways(d, entries=3):
        problem = dcoco.Problem(data, nx.cycle_graph(N), compressor=dcoco.Identity(), T=20, **options)
        params = resolve(method, problem.constants)
        alone, among = Board(1, N), Board(5, N)
        play_batch(problem, method, [params], 0, alone)
        play_batch(problem, method, [{**params, "gamma": 0.1}] * 4 + [params], 0, among)
        np.testing.assert_allclose(among.totals[4], alone.totals[0], rtol=1e-14)
        found.append([alone.totals, alone.own])
    np.testing.assert_allclose(found[0], found[2], rtol=1e-10)
    np.testing.assert_allclose(found[1], found[2], rtol=1e-10)
