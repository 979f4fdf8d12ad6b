"""Feedback, scoring, constants and regret, against closed forms and other libraries."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from helpers import examples, small_problem
from scipy.optimize import minimize
from scipy.special import expit

import dcoco
from dcoco.methods import METHODS
from dcoco.problem import graphs
from dcoco.problem.domains import DOMAINS
from dcoco.problem.losses import LOSSES
from dcoco.results import regret


def feedback_at(x, problem, base=dcoco.Method, **options):
    """Play x throughout. Returns each learner's mean feedback, and the run."""
    seen = []

    @dataclass(frozen=True, kw_only=True)
    class Fixed(base):
        def play(self, game, p):
            seen.append(game.play(x, problem.T)[0] / problem.T)

    run = dcoco.simulate(problem, Fixed(**options))
    return seen[0], run


@pytest.mark.parametrize("options", [{}, {"center": True}, {"feedback": "two_point"}])
def test_the_estimate_is_unbiased(options):
    """Smoothing a quadratic over a ball adds a constant, so the estimate's mean is the true gradient."""
    features, labels = examples(rows=10, d=3)
    loss = dcoco.Squared(alpha=0.5)
    problem = dcoco.Problem((features, labels), nx.path_graph(10), loss=loss, T=40_000, partition="ordered")
    x = np.array([0.3, -0.2, 0.5])
    gradient = features.T @ (features @ x - labels) / 10 + 0.5 * x
    estimates, _ = feedback_at(x, problem, dcoco.Bandit, epsilon=0.7, **options)
    assert np.linalg.norm(gradient) > 0.5
    np.testing.assert_allclose(estimates.mean(axis=0), gradient, atol=0.03)


@pytest.mark.filterwarnings("ignore:The best decision")
@pytest.mark.parametrize(("n", "size"), [(40, 1e-9), (40, 1), (40, 30), (40, 1e3), (40, 1e12), (1100, 1e-3)])
def test_compiled_logistic_loss_is_exact_at_any_margin(n, size):
    """At 1,100 learners, the product of a round's factors would overflow if it were taken whole."""
    features, labels = examples(rows=n, d=5)
    problem = dcoco.Problem((features * size, labels), nx.star_graph(n - 1), T=2, partition="ordered")
    x = np.full(5, 0.7)
    margins = labels * (features * size @ x)
    gradients, run = feedback_at(x, problem)
    np.testing.assert_allclose(run["loss"], np.logaddexp(0, -margins).mean(), rtol=1e-14)
    np.testing.assert_allclose(
        gradients, (-expit(-margins) * labels)[:, None] * features * size, rtol=1e-12, atol=1e-280
    )


@pytest.mark.parametrize("size", [1e-200, 1.0, 1e200])
def test_projection_survives_a_norm_whose_square_overflows(size):
    found = []

    class Probe(dcoco.Method):
        def play(self, game, p):
            found.append(game.project(np.array([3.0, -4.0]) * size)[0, 0])
            game.play(game.zeros(), game.constants.T)

    dcoco.simulate(small_problem(d=2), Probe())
    np.testing.assert_allclose(found[0], np.array([3.0, -4.0]) * min(size, 2))


@pytest.mark.parametrize("alpha", [0.0, 0.3])
@pytest.mark.parametrize("domain", ["ball", "box", "l1", "trace"])
@pytest.mark.parametrize("loss", ["logistic", "hinge", "squared", "linear"])
def test_G_and_M_bound_the_losses_closely(loss, domain, alpha):
    problem = small_problem(d=3, loss=LOSSES[loss](alpha=alpha), domain=DOMAINS[domain](2))
    rows, c = problem.signed.toarray(), problem.constants
    points = np.vstack([problem.domain.project(-rows * scale) for scale in (1e6, -1e6, 0.3)])
    margins = rows @ points.T
    values = problem.loss.value(margins) + alpha / 2 * np.square(points).sum(axis=1)
    gradients = np.linalg.norm(
        problem.loss.slope(margins)[..., None] * rows[:, None] + alpha * points, axis=2
    )
    for largest, bound in ((np.abs(values).max(), c.M), (gradients.max(), c.G)):
        assert 0.8 * bound <= largest <= bound * (1 + 1e-9)


def test_given_constants_are_used():
    params = dcoco.simulate(small_problem(loss=dcoco.Logistic(G=10, M=7)), dcoco.DOGD(scale=1)).attrs[
        "params"
    ]
    assert (params["G"], params["M"], params["eta"]) == (10, 7, 2)


@pytest.mark.parametrize("partition", ["iid", "ordered", "label", "dirichlet"])
def test_regret_is_against_the_best_decision_for_the_whole_stream(partition):
    problem = small_problem(partition=partition, loss=dcoco.Logistic(alpha=0.01), domain=dcoco.Ball(1), T=30)
    run = dcoco.simulate(problem, dcoco.DCDOGD(), seed=5, per_learner=True)
    met = problem.signed.toarray()[problem.stream(5).rows(0, 30)]

    def round_losses(x):
        return (np.logaddexp(0, -met @ x) + 0.005 * x @ x).sum(axis=1)

    inside = {"type": "ineq", "fun": lambda x: 1 - x @ x}
    best = minimize(lambda x: round_losses(x).mean(), np.zeros(7), constraints=inside, tol=1e-14).x
    worst = run.filter(regex=r"avg_loss_\d").max(axis=1) * run["round"] * 5
    np.testing.assert_allclose(run["regret"], worst - round_losses(best).cumsum(), atol=2e-3)
    assert run["regret"].iloc[-1] == pytest.approx(worst.iloc[-1] - round_losses(best).sum(), abs=1e-6)
    assert 0 <= run.attrs["params"]["optimum_gap"] <= 1e-9


def test_the_optimum_is_solved_once_for_each_stream(monkeypatch, tmp_path):
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path))
    solve, calls = regret.best_decision, []
    monkeypatch.setattr(regret, "best_decision", lambda *given: calls.append(1) or solve(*given))
    first = dcoco.simulate(small_problem(), dcoco.DCDOGD())
    dcoco.simulate(small_problem(compressor=dcoco.Sign()), dcoco.CDFTBL())
    assert len(calls) == 1
    (saved,) = (path for path in tmp_path.glob("hindsight/*") if path.suffix != ".lock")
    saved.write_bytes(saved.read_bytes()[:100])
    assert dcoco.simulate(small_problem(), dcoco.DCDOGD()).equals(first)
    dcoco.simulate(small_problem(), dcoco.DCDOGD(), seed=1)
    assert len(calls) == 3


@pytest.mark.parametrize("data", ["synthetic", "a9a", "ijcnn1"])
@pytest.mark.slow
def test_every_method_learns_with_its_defaults(data, real_file):
    if data != "synthetic":
        folder = real_file({"a9a": "a9a", "ijcnn1": "ijcnn1.bz2"}[data]).parent
    problem = dcoco.Problem(
        dcoco.synthetic() if data == "synthetic" else dcoco.load_public(data, folder), graphs.gnm()
    )
    exact = dcoco.Problem(problem.data, problem.network, compressor=dcoco.Identity())
    for name, method in METHODS.items():
        run = dcoco.simulate(exact if name == "ecd_amsgrad" else problem, method())  # It cannot bear top-k.
        assert run["avg_loss_worst"].iloc[-1] < (0.64 if issubclass(method, dcoco.Bandit) else 0.54), name


@pytest.mark.parametrize("name", ["cd_ftgl", "cd_ftbl", "top_dogd", "top_dobd1"])
def test_exploding_gossip_is_reported_although_projection_hides_it(name):
    with pytest.warns(dcoco.DcocoWarning, match="diverged"):
        run = dcoco.simulate(small_problem(T=2000), METHODS[name](gamma=5))
    assert run.attrs["status"] == "diverged"


@pytest.mark.parametrize(
    ("kind", "own"),
    [(dcoco.DCDOGD, {}), (dcoco.DCDOBD, {"center": True}), (dcoco.DCDOBD, {"feedback": "two_point"})],
)
@pytest.mark.parametrize(
    "options",
    [
        {"domain": dcoco.Ball(0.3)},
        {"domain": dcoco.Box(0.3)},
        {"domain": dcoco.Unconstrained()},
        {"loss": dcoco.Logistic(alpha=0.5)},
        {"loss": dcoco.Softmax()},
        {"batch": 2},
        {"delay": 3},
    ],
)
def test_lazy_feedback_moves_a_decision_as_its_array_does(kind, own, options, monkeypatch):
    monkeypatch.setattr("dcoco.game.rounds.CHUNK_BYTES", 30_000)  # Several chunks.
    problem = dcoco.Problem(examples(d=21), nx.cycle_graph(5), T=60, **options)
    lazy = dcoco.simulate(problem, kind(**own), per_learner=True)
    monkeypatch.setattr(dcoco.DCDOGD, "_only_descends", False)
    np.testing.assert_array_equal(lazy, dcoco.simulate(problem, kind(**own), per_learner=True))
    assert lazy["consensus_error"].iloc[-1] > 0


def test_lazy_feedback_can_be_used_rounds_later(monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Late(dcoco.Method):
        def play(self, game, p):
            x, waiting = game.zeros(), []
            for t in game.rounds():
                waiting.append(game.play_lazily(x))
                while t % 7 == 0 and waiting:
                    game.descend(x, 0.1, waiting.pop())

    monkeypatch.setattr("dcoco.game.rounds.CHUNK_BYTES", 5_000)
    lazy = dcoco.simulate(small_problem(), Late())
    monkeypatch.setattr(dcoco.Game, "play_lazily", dcoco.Game.play)
    np.testing.assert_array_equal(lazy, dcoco.simulate(small_problem(), Late()))


@pytest.mark.parametrize("use", [lambda g: 0.1 * g, lambda g: g**2, np.linalg.norm, np.sign])
def test_computing_with_a_lazy_gradient_names_the_fix(use):
    class Computes(dcoco.Method):
        def play(self, game, p):
            use(game.play_lazily(game.zeros()))

    with pytest.raises(TypeError, match=r"call game\.play in place of game\.play_lazily"):
        dcoco.simulate(small_problem(), Computes())


def test_each_learner_may_follow_its_leader_with_its_own_weight():
    problem, seen = small_problem(domain=dcoco.Ball(1.0)), []

    @dataclass(frozen=True, kw_only=True)
    class Leaders(dcoco.Method):
        def play(self, game, p):
            z = np.random.default_rng(0).standard_normal(game.channel.shape)
            weights = np.geomspace(0.1, 100, z.shape[1])[None, :, None]
            seen.extend([-z / weights, game.leader(z, weights)])
            game.play(seen[1], problem.T)

    dcoco.simulate(problem, Leaders())
    free, found = seen
    np.testing.assert_allclose(found, free / np.maximum(np.linalg.norm(free, axis=-1, keepdims=True), 1))
