"""Regression and several classes: hindsight optima and constants, against other solvers."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from reference.problem import of_example, projection
from scipy.optimize import linprog, minimize
from scipy.special import huber, logsumexp, softmax
from sklearn.linear_model import LogisticRegression, Ridge

import dcoco
from dcoco.problem.domains import DOMAINS
from dcoco.problem.hindsight import newton, search
from dcoco.problem.hindsight.search import best_decision, tolerance
from dcoco.problem.losses import LOSSES

ROWS, D, CLASSES = 60, 4, 3
RNG = np.random.default_rng(0)
A = RNG.normal(size=(ROWS, D)) * (RNG.random((ROWS, D)) < 0.8)
LABELS = {
    "real": 3 + A @ RNG.normal(size=D) + RNG.normal(size=ROWS),
    "classes": (A @ RNG.normal(size=(D, CLASSES)) + RNG.gumbel(size=(ROWS, CLASSES))).argmax(axis=1),
}
WEIGHTS, RIGHT = RNG.dirichlet(np.full(ROWS, 3.0)), np.eye(CLASSES)[LABELS["classes"]]


@dataclass(frozen=True, kw_only=True)
class Huber(dcoco.PredictionLoss):
    def value(self, prediction, label):
        slope = self.slope(prediction, label)
        return slope * (prediction - label - slope / 2)

    def slope(self, prediction, label):
        return np.clip(prediction - label, -1, 1)


@dataclass(frozen=True, kw_only=True)
class PlainSoftmax(dcoco.Softmax):
    """A subclass's curvature is found by differences, as a user's is."""


@dataclass(frozen=True, kw_only=True)
class ManyHinge(dcoco.PredictionLoss):
    """max_c (1[c ≠ y] + s_c) - s_y."""

    target = "classes"

    def value(self, prediction, label):
        return (1 - label + prediction).max(axis=-1) - (prediction * label).sum(axis=-1)

    def slope(self, prediction, label):
        return np.eye(label.shape[-1])[(1 - label + prediction).argmax(axis=-1)] - label


def problem_of(loss, domain):
    return dcoco.Problem((A, LABELS[loss.target]), nx.path_graph(2), loss=loss, domain=domain)


def solve(loss, domain):
    problem = problem_of(loss, domain)
    found = best_decision(problem.data, WEIGHTS, loss, problem.domain)
    assert problem.domain.norm(found.x) <= domain.radius * (1 + 1e-12)
    assert found.gap <= tolerance(loss, found.value)
    return found


def assert_brackets(found, minimum, accuracy=1e-9):
    assert found.value - found.gap - accuracy <= minimum <= found.value + accuracy


def smooth_objective(loss, x):
    """Its value and gradient, by SciPy's functions."""
    if loss.target == "classes":
        scores = A @ x.reshape(CLASSES, D).T
        values = logsumexp(scores, axis=1) - (scores * RIGHT).sum(axis=1)
        slopes = softmax(scores, axis=1) - RIGHT
    else:
        slopes = A @ x - LABELS["real"]
        values = huber(1, slopes) if isinstance(loss, Huber) else slopes**2 / 2
        slopes = np.clip(slopes, -1, 1) if isinstance(loss, Huber) else slopes
    return WEIGHTS @ values + loss.alpha / 2 * x @ x, (slopes.T * WEIGHTS @ A).ravel() + loss.alpha * x


@pytest.mark.parametrize(("radius", "alpha"), [(0.5, 0), (0.5, 0.05), (10, 0)])
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("kind", [dcoco.LeastSquares, Huber, dcoco.Softmax, PlainSoftmax])
def test_smooth_losses_agree_with_projected_gradient_descent(kind, domain, radius, alpha):
    loss, rows = kind(alpha=alpha), CLASSES if kind.target == "classes" else 1
    project = projection("ball" if domain == "none" else domain, radius, rows * D, 0, rows)
    x, step = np.zeros(rows * D), (1 + (rows > 1)) / np.linalg.norm(A.T * WEIGHTS @ A + alpha * np.eye(D), 2)
    while np.linalg.norm(x - (x := project(x - step * smooth_objective(loss, x)[1]))) > 1e-7:
        pass
    found = solve(loss, DOMAINS[domain](radius))
    assert found.value == pytest.approx(smooth_objective(loss, found.x)[0], rel=1e-12)
    assert_brackets(found, smooth_objective(loss, x)[0])


def test_least_squares_with_alpha_is_ridge_regression():
    fitted = Ridge(alpha=0.3, fit_intercept=False).fit(A, LABELS["real"], WEIGHTS)
    np.testing.assert_allclose(solve(dcoco.LeastSquares(alpha=0.3), dcoco.Ball()).x, fitted.coef_, atol=1e-4)


@pytest.mark.parametrize("dense_features", [0, 1000])
def test_softmax_is_multinomial_regression_with_a_row_for_each_class(dense_features, monkeypatch):
    monkeypatch.setattr(newton, "DENSE_FEATURES", dense_features)
    for window in ("_WINDOW", "_WINDOW_IF_WIDE"):  # So that Newton's method does the work.
        monkeypatch.setattr(search, window, 0)
    fitted = LogisticRegression(C=10, fit_intercept=False, tol=1e-10).fit(A, LABELS["classes"], WEIGHTS)
    np.testing.assert_allclose(
        solve(dcoco.Softmax(alpha=0.1), dcoco.Ball()).x, fitted.coef_.ravel(), atol=2e-4
    )


def pieces(loss):
    """The loss of example k is the largest of intercepts[j, k] + ⟨slopes[j, k], x⟩."""
    if loss.target == "real":
        return np.array([-LABELS["real"], LABELS["real"]]), np.array([A, -A])
    slopes = [np.einsum("kc,kj->kcj", unit - RIGHT, A).reshape(ROWS, -1) for unit in np.eye(CLASSES)]
    return 1 - RIGHT.T, np.array(slopes)


@pytest.mark.parametrize("domain", [dcoco.Box(0.2), dcoco.Box(10), dcoco.L1Ball(1)], ids=repr)
@pytest.mark.parametrize("loss", [dcoco.Absolute(), ManyHinge()], ids=["absolute", "hinge"])
def test_piecewise_linear_losses_agree_with_linprog(loss, domain):
    """Over (u, v, losses), with x = u - v."""
    intercepts, slopes = pieces(loss)
    d = slopes.shape[2]
    rows, limits = [np.hstack([slope, -slope, -np.eye(ROWS)]) for slope in slopes], [-intercepts.ravel()]
    if isinstance(domain, dcoco.L1Ball):
        rows, limits = [*rows, np.r_[np.ones(2 * d), np.zeros(ROWS)]], [*limits, domain.radius]
    bounds = [(0, domain.radius)] * (2 * d) + [(None, None)] * ROWS
    least = linprog(np.r_[np.zeros(2 * d), WEIGHTS], np.vstack(rows), np.hstack(limits), bounds=bounds).fun
    assert_brackets(solve(loss, domain), least)


@pytest.mark.parametrize("alpha", [0, 0.2])
@pytest.mark.parametrize("domain", [dcoco.Ball, dcoco.TraceBall, dcoco.Unconstrained])
def test_the_absolute_loss_in_a_ball_agrees_with_slsqp(domain, alpha):
    """Over (x, losses)."""
    intercepts, slopes = pieces(loss := dcoco.Absolute(alpha=alpha))
    above = np.vstack([np.hstack([-slope, np.eye(ROWS)]) for slope in slopes])
    least = minimize(
        lambda z: (WEIGHTS @ z[D:] + alpha / 2 * z[:D] @ z[:D], np.r_[alpha * z[:D], WEIGHTS]),
        np.r_[np.zeros(D), np.abs(LABELS["real"])],
        jac=True,
        constraints=[
            {"type": "ineq", "fun": lambda z: above @ z - intercepts.ravel(), "jac": lambda z: above},
            {"type": "ineq", "fun": lambda z: 0.25 - z[:D] @ z[:D]},
        ],
        tol=1e-12,
    ).fun
    assert_brackets(solve(loss, domain(0.5)), least, 1e-7)


@pytest.mark.parametrize("alpha", [0.0, 0.3])
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("name", ["least_squares", "absolute", "softmax"])
def test_G_and_M_bound_the_losses(name, domain, alpha):
    """The search climbs each example's loss from corner to corner. A convex function peaks at one."""
    problem = problem_of(LOSSES[name](alpha=alpha), DOMAINS[domain](2))
    c, corners = problem.constants, problem.domain if problem.domain.bounded else dcoco.Ball(2)
    largest = steepest = 0
    for a, y in zip(A, problem.data.labels, strict=True):
        x = np.zeros(c.d)
        for _ in range(4):
            value, slope, _ = of_example(name, a, y, x)
            largest = max(largest, value + alpha / 2 * x @ x)
            steepest = max(steepest, np.linalg.norm(slope + alpha * x))
            x = corners.vertex(-slope)
    assert 0.45 * c.M <= largest <= c.M * (1 + 1e-9)
    assert 0.45 * c.G <= steepest <= c.G * (1 + 1e-9)


def test_the_trace_ball_lies_between_its_radii():
    ball = dcoco.TraceBall(2).with_rows(CLASSES)
    r, R = ball.radii(CLASSES * D)
    assert ball.norm(r * np.eye(CLASSES, D).ravel() / np.sqrt(CLASSES)) == pytest.approx(2)
    assert np.linalg.norm(ball.vertex(np.arange(12.0))) == pytest.approx(R)


@pytest.mark.parametrize("loss", [Huber(), ManyHinge()], ids=["huber", "hinge"])
def test_a_users_loss_conforms_and_learns(loss):
    dcoco.check_component(loss)
    problem = dcoco.Problem(dcoco.synthetic(300, 5, target=loss.target), nx.cycle_graph(5), loss=loss, T=300)
    run = dcoco.simulate(problem, dcoco.DOGD())
    best = run.attrs["params"]["optimum"]
    assert 0 < run["avg_loss_worst"].iloc[-1] - best < 0.75 * (problem.zero_loss - best)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"value": lambda self, prediction, label: prediction.sum()}, "one loss for each example"),
        ({"slope": lambda self, prediction, label: prediction.sum()}, "the prediction's shape"),
        ({"target": "classes"}, "Sum over the classes only"),
        ({"target": "counts"}, "Use one of: binary, classes, real"),
    ],
)
def test_a_misshapen_loss_is_refused(changes, cause):
    with pytest.raises(dcoco.InputError, match=cause):
        dcoco.Problem((A, LABELS["real"]), nx.path_graph(2), loss=type("Bad", (Huber,), changes)())
