import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog, minimize
from sklearn.datasets import load_svmlight_file

from dcoco.problem.domains import Ball, Box, L1Ball
from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.hindsight import lagrangian, newton
from dcoco.problem.hindsight import search as hindsight
from dcoco.problem.hindsight.sample import Sample
from dcoco.problem.hindsight.search import best_decision, tolerance
from dcoco.problem.losses import Hinge, Linear, Logistic, Loss, Squared

LOSSES = [Logistic, Hinge, Squared, Linear]
DOMAINS = [Ball, Box, L1Ball]


class Piecewise(Loss):
    """The largest of three lines, with kinks at 0 and 0.7."""

    lines = ((0.7, -3.0), (0.7, -1.0), (-0.14, 0.2))

    def value(self, margin):
        return np.max([intercept + slope * margin for intercept, slope in self.lines], axis=0)

    def slope(self, margin):
        return np.select([margin < 0, margin < 0.7], [-3.0, -1.0], 0.2)


class CurvedKink(Loss):
    def value(self, margin):
        return np.abs(1 - margin) + 0.1 * margin**2

    def slope(self, margin):
        return np.sign(margin - 1) + 0.2 * margin


class Exponential(Loss):
    def value(self, margin):
        return np.exp(-margin)

    def slope(self, margin):
        return -np.exp(-margin)


class SquaredHinge(Loss):
    def value(self, margin):
        return np.maximum(1 - margin, 0) ** 2

    def slope(self, margin):
        return -2 * np.maximum(1 - margin, 0)


def examples(n=80, d=6, noise=1.0, seed=0):
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(n, d))
    labels = np.sign(features @ rng.normal(size=d) + noise * rng.normal(size=n))
    return labels[:, None] * features, rng.dirichlet(np.full(n, 3.0))


def objective(signed, weights, loss, x):
    return weights @ loss.value(signed @ x) + loss.alpha / 2 * x @ x


def positives(rows):
    return Dataset("signed", rows, np.ones(rows.shape[0]))


def solve(signed, weights, loss, domain, converges=True):
    """The optimum, after checking what holds for every one."""
    found = best_decision(positives(sparse.csr_array(signed)), weights, loss, domain)
    assert domain.norm(found.x) <= domain.radius * (1 + 1e-12)
    assert found.value == pytest.approx(objective(signed, weights, loss, found.x), rel=1e-12, abs=1e-12)
    assert 0 <= found.gap < np.inf
    if converges:
        assert found.gap <= tolerance(loss, found.value)
    return found


def assert_brackets(found, minimum, accuracy=1e-11):
    assert found.value - found.gap - accuracy <= minimum <= found.value + accuracy


def by_slsqp(signed, weights, loss, domain):
    """The minimum over x = u - v with u, v ≥ 0, in which all three constraints are smooth."""
    d, radius = signed.shape[1], domain.radius
    split = np.hstack([np.eye(d), -np.eye(d)])
    room = {
        Ball: lambda z: radius**2 - np.sum((split @ z) ** 2),
        Box: lambda z: radius - z,
        L1Ball: lambda z: radius - z.sum(),
    }[type(domain)]
    result = minimize(
        lambda z: objective(signed, weights, loss, split @ z),
        np.zeros(2 * d),
        jac=lambda z: (weights * loss.slope(signed @ split @ z) @ signed + loss.alpha * split @ z) @ split,
        method="SLSQP",
        bounds=[(0, None)] * (2 * d),
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-15, "maxiter": 100},
    )
    return objective(signed, weights, loss, domain.project(split @ result.x))


def by_linprog(signed, weights, lines, domain):
    """The minimum for a loss that is the largest of some lines, over (u, v, losses) with x = u - v."""
    n, d = signed.shape
    rows = [np.hstack([slope * signed, -slope * signed, -np.eye(n)]) for _, slope in lines]
    limits = [np.full(n, -intercept) for intercept, _ in lines]
    if isinstance(domain, L1Ball):
        rows.append(np.r_[np.ones(2 * d), np.zeros(n)])
        limits.append([domain.radius])
    bounds = [(0, domain.radius)] * (2 * d) + [(None, None)] * n
    return linprog(np.r_[np.zeros(2 * d), weights], np.vstack(rows), np.hstack(limits), bounds=bounds).fun


@pytest.fixture(params=["dense", "matrix-free"])
def either_solver(request, monkeypatch):
    if request.param == "matrix-free":
        monkeypatch.setattr(newton, "DENSE_FEATURES", 0)
        monkeypatch.setattr(hindsight, "_WINDOW_IF_WIDE", 0)  # Or gradient steps would leave it little to do.


@pytest.mark.parametrize(("domain", "order"), [(Ball, 2), (Box, 1), (L1Ball, np.inf)])
def test_linear_loss_gives_the_dual_norm(domain, order):
    signed, weights = examples()
    found = solve(signed, weights, Linear(), domain(3))
    assert_brackets(found, -3 * np.linalg.norm(weights @ signed, order))


@pytest.mark.parametrize("alpha", [0, 0.1])
@pytest.mark.parametrize("domain", DOMAINS)
def test_squared_loss_inside_the_domain_is_ridge_regression(domain, alpha):
    signed, weights = examples()
    x = np.linalg.solve(signed.T * weights @ signed + alpha * np.eye(6), weights @ signed)
    found = solve(signed, weights, Squared(alpha=alpha), domain(10))
    assert_brackets(found, objective(signed, weights, Squared(alpha=alpha), x))
    np.testing.assert_allclose(found.x, x, atol=1e-4)


@pytest.mark.usefixtures("either_solver")
@pytest.mark.parametrize(("radius", "alpha"), [(0.3, 0), (0.3, 0.05), (10, 0)])
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("loss", [Logistic, Squared, Linear, Exponential, SquaredHinge])
def test_smooth_losses_agree_with_slsqp(loss, domain, radius, alpha):
    problem = (*examples(), loss(alpha=alpha), domain(radius))
    found, reference = solve(*problem), by_slsqp(*problem)
    assert found.value - found.gap <= reference + 1e-12
    assert found.value == pytest.approx(reference, abs=1e-6)


@pytest.mark.usefixtures("either_solver")
@pytest.mark.parametrize("shape", [(80, 6), (30, 50)])
@pytest.mark.parametrize("domain", [Box(0.1), Box(10), L1Ball(1), L1Ball(10)], ids=repr)
@pytest.mark.parametrize(("loss", "lines"), [(Hinge(), [(1, -1), (0, 0)]), (Piecewise(), Piecewise.lines)])
def test_piecewise_linear_losses_agree_with_linprog(loss, lines, domain, shape):
    signed, weights = examples(*shape)
    assert_brackets(solve(signed, weights, loss, domain), by_linprog(signed, weights, lines, domain), 1e-9)


def test_hinge_with_alpha_agrees_with_the_dual_of_the_svm():
    signed, weights = examples(40)
    kernel = signed @ signed.T / 0.1
    dual = minimize(
        lambda u: (u @ kernel @ u / 2 - u.sum(), kernel @ u - 1),
        weights / 2,
        jac=True,
        method="SLSQP",
        bounds=[(0, weight) for weight in weights],
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    assert_brackets(solve(signed, weights, Hinge(alpha=0.1), Ball(10)), -dual.fun, 1e-8)


@pytest.mark.parametrize(("radius", "alpha"), [(0.5, 0), (0.5, 0.05), (10, 0)])
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("loss", [Hinge, Piecewise, CurvedKink])
def test_kinked_losses_reach_their_tolerance(loss, domain, radius, alpha):
    problem = (*examples(), loss(alpha=alpha), domain(radius))
    found = solve(*problem)
    assert found.value - found.gap <= by_slsqp(*problem) + 1e-12


def test_tolerance_is_looser_for_kinks_and_relative_for_large_values():
    for loss in (Logistic, Squared, Linear, Exponential, SquaredHinge):
        assert tolerance(loss(), 0.3) == 1e-9
    for loss in (Hinge, Piecewise, CurvedKink):
        assert tolerance(loss(), 0.3) == 1e-6
    assert tolerance(Linear(), -100) == pytest.approx(1e-7)


@pytest.mark.parametrize("steps", [1, 3, 8])
@pytest.mark.parametrize("domain", [Box(1), L1Ball(2)], ids=repr)
def test_the_gap_bounds_the_error_when_work_runs_out(domain, steps, monkeypatch):
    monkeypatch.setattr(lagrangian, "MAX_STEPS", steps)
    signed, weights = examples()
    found = solve(signed, weights, Piecewise(), domain, converges=False)
    assert_brackets(found, by_linprog(signed, weights, Piecewise.lines, domain))
    smooth = (signed, weights, Logistic(alpha=0.01), domain)
    assert_brackets(solve(*smooth, converges=False), by_slsqp(*smooth), 1e-9)


def test_the_gap_bounds_the_error_when_a_kink_is_missed(monkeypatch):
    monkeypatch.setattr(hindsight, "has_kink", lambda loss: False)
    signed, weights = examples()
    found = solve(signed, weights, Piecewise(), Box(1), converges=False)
    assert_brackets(found, by_linprog(signed, weights, Piecewise.lines, Box(1)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("scale", "noise"), [(1e6, 0), (np.logspace(-2, 6, 6), 1)], ids=["large-separable", "mixed-noisy"]
)
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("loss", [*LOSSES, Exponential])
def test_badly_scaled_features(loss, domain, scale, noise):
    signed, weights = examples(noise=noise)
    found = solve(signed * scale, weights, loss(), domain(10), converges=False)
    assert found.gap <= 100 * tolerance(loss(), found.value)  # The gradient's rounding alone is near 1e-9.


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("loss", [Logistic, Hinge, Linear])
def test_extreme_radius_and_alpha(loss, domain):
    signed, weights = examples()
    usual = solve(signed, weights, loss(), domain(10))
    assert_brackets(solve(signed, weights, loss(alpha=1e-300), domain(10)), usual.value, 1e-6)
    solve(signed, weights, loss(alpha=1e12), domain(10))
    solve(signed, weights, loss(), domain(1e-200))
    assert solve(signed, weights, loss(), domain(1e100), converges=False).value <= usual.value + 1e-6


@pytest.mark.usefixtures("either_solver")
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("loss", LOSSES)
def test_degenerate_data(loss, domain):
    signed, weights = examples()
    assert solve(0 * signed, weights, loss(), domain(1)).value == pytest.approx(loss().value(np.zeros(1))[0])
    solve(signed[:1, :1], np.ones(1), loss(), domain(1))
    solve(np.hstack([signed, signed, 0 * signed]), weights, loss(), domain(1))


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("loss", [Logistic, Hinge])
def test_wide_sparse_data(loss, domain):
    rng = np.random.default_rng(0)
    n, d = 300, 20_000
    places = np.repeat(np.arange(n), 10), (d ** rng.random(10 * n)).astype(int)
    solve(sparse.csr_array((rng.normal(size=10 * n), places), (n, d)), np.full(n, 1 / n), loss(), domain(1))


def test_results_repeat_and_the_input_is_untouched():
    dense, weights = examples(200, 50)
    signed = sparse.csr_array(dense)
    first, second = (best_decision(positives(signed), weights, Hinge(), Ball(1)) for _ in range(2))
    assert (first.x.tolist(), first.value, first.gap) == (second.x.tolist(), second.value, second.gap)
    np.testing.assert_array_equal(signed.toarray(), dense)


@pytest.mark.parametrize(("name", "minimum"), [("a9a", 0.322625), ("ijcnn1.bz2", 0.219849)])
def test_known_values(name, minimum, real_file):
    features, labels = load_svmlight_file(str(real_file(name)))
    signed = sparse.diags_array(labels) @ features
    found = solve(signed, np.full(len(labels), 1 / len(labels)), Logistic(), Ball(10))
    assert found.value == pytest.approx(minimum, abs=5e-7)
    assert np.linalg.norm(found.x) == pytest.approx(10, abs=1e-3)


def test_wide_data_with_a_falling_spectrum_takes_few_passes(monkeypatch):
    """A pass over large dense data is the whole cost."""
    monkeypatch.setattr(newton, "DENSE_FEATURES", 0)
    passes, blocks = [], Sample.blocks
    monkeypatch.setattr(Sample, "blocks", lambda self: passes.append(1) or blocks(self))
    rng = np.random.default_rng(0)
    features = rng.normal(size=(1000, 100)) / np.arange(1, 101)
    features /= np.linalg.norm(features, axis=1, keepdims=True)
    labels = np.sign(5 * features @ rng.normal(size=100) + rng.logistic(size=1000))
    solve(labels[:, None] * features, np.full(1000, 1e-3), Logistic(), Ball(10))
    assert len(passes) < 100
