"""The ℓ1 term and users' decision sets: the proximal step, the bounds and the comparator."""

import runpy
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.special import expit
from sklearn.linear_model import ElasticNet

import dcoco
from dcoco.problem import proximal
from dcoco.problem.hindsight import newton
from dcoco.problem.hindsight.search import best_decision, tolerance

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
Simplex = runpy.run_path(str(EXAMPLES / "domain" / "simplex.py"))["Simplex"]

N, D = 40, 6
RNG = np.random.default_rng(0)
A = RNG.normal(size=(N, D))
TARGETS = A @ [1.5, -1, 0.5, 0, 0, 0] + 0.5 * RNG.normal(size=N)
LABELS = np.sign(TARGETS)
WEIGHTS = RNG.dirichlet(np.full(N, 3.0))
CENTRE = np.array([1.0, 0.2, -0.1, 0, 0, 0.3])


@dataclass(frozen=True)
class ShiftedBall(dcoco.Domain):
    radius: float = 0.8

    def project(self, x):
        offset = x - CENTRE
        length = np.linalg.norm(offset, axis=-1, keepdims=True)
        return CENTRE + offset * self.radius / np.maximum(length, self.radius)


class Orthant(dcoco.Domain):
    bounded = False

    def project(self, x):
        return np.maximum(x, 0)

    def radii(self, d):
        return 0, 0.7


class Cube(dcoco.Domain):
    def project(self, x):
        return np.clip(x, -0.5, 0.5)

    def radii(self, d):
        return 0.5, 0.5 * np.sqrt(d)


def room(domain, x, sizes):
    """SLSQP's constraints for the set. `sizes` is |x| at the solution."""
    return {
        "Ball": lambda: [domain.radius**2 - x @ x],
        "Box": lambda: domain.radius - sizes,
        "Cube": lambda: 0.5 - sizes,
        "L1Ball": lambda: [domain.radius - sizes.sum()],
        "Simplex": lambda: x,
        "ShiftedBall": lambda: [domain.radius**2 - (x - CENTRE) @ (x - CENTRE)],
        "Orthant": lambda: np.r_[x, 0.7**2 - x @ x],
    }[type(domain).__name__]()


def by_slsqp(smooth, l1, domain):
    """The x with the least smooth(x) + l1·‖x‖₁, found as u - v with u, v ≥ 0."""

    def objective(z):
        value, gradient = smooth(z[:D] - z[D:])
        return value + l1 * z.sum(), np.r_[gradient, -gradient] + l1

    constraints = [{"type": "ineq", "fun": lambda z: room(domain, z[:D] - z[D:], z[:D] + z[D:])}]
    if isinstance(domain, Simplex):
        constraints.append({"type": "eq", "fun": lambda z: z[:D].sum() - z[D:].sum() - domain.total})
    start, bounds = np.full(2 * D, 0.01), [(0, None)] * (2 * D)
    result = minimize(objective, start, jac=True, bounds=bounds, constraints=constraints, tol=1e-13)
    return result.x[:D] - result.x[D:], result.fun


def solve(loss, domain, labels=LABELS, start=None):
    data = dcoco.Problem((A, labels), nx.path_graph(2), loss=loss, domain=domain).data
    found = best_decision(data, WEIGHTS, loss, domain.with_rows(data.outputs), start)
    assert domain.with_rows(data.outputs).contains(found.x)
    assert found.gap <= tolerance(loss, found.value)
    return found


def assert_brackets(found, minimum, accuracy=1e-9):
    assert found.value - found.gap - accuracy <= minimum <= found.value + accuracy


SETS = [dcoco.Ball(1), dcoco.Box(0.5), dcoco.L1Ball(1.5), Simplex(), ShiftedBall()]


@pytest.mark.parametrize("threshold", [0, 0.05, 0.7, 5])
@pytest.mark.parametrize("domain", SETS, ids=repr)
def test_prox_agrees_with_slsqp(domain, threshold):
    v = A[:3] * [[0.3], [1], [3]]
    for point, found in zip(v, domain.prox(v, threshold), strict=True):
        expected, _ = by_slsqp(lambda x, v=point: ((x - v) @ (x - v) / 2, x - v), threshold, domain)
        np.testing.assert_allclose(found, expected, atol=2e-6)


def test_prox_on_the_simplex_is_the_projection_as_the_l1_norm_is_constant_there():
    v = np.random.default_rng(1).normal(size=(2, 5, 100))
    np.testing.assert_allclose(Simplex().prox(v, 0.8), Simplex().project(v), atol=1e-10)


def test_prox_in_the_trace_ball_beats_every_nearby_point_of_the_set():
    ball, rng = dcoco.TraceBall(1.5).with_rows(3), np.random.default_rng(2)
    for v in rng.normal(size=(5, 12)):
        x = ball.prox(v, 0.3)
        assert ball.contains(x)
        others = ball.project(x + np.geomspace(1e-5, 1, 300)[:, None] * rng.normal(size=(300, 12)))
        shortcut = ball.project(proximal.soft_threshold(v, 0.3))
        points = np.vstack([x, shortcut, others])
        costs = 0.3 * np.abs(points).sum(axis=1) + np.square(points - v).sum(axis=1) / 2
        assert costs[0] < costs[1] - 1e-6
        assert costs[0] <= costs.min() + 1e-11


@pytest.mark.parametrize("domain", [Cube(), ShiftedBall(), dcoco.TraceBall(1).with_rows(2)], ids=repr)
def test_prox_of_a_row_does_not_depend_on_its_batch(domain):
    v, thresholds = A[:12].reshape(3, 4, D).copy(), np.array([0, 0.1, 2]).reshape(3, 1, 1)
    v[2, 0, 0] = np.nan  # A diverged run.
    together = domain.prox(v, thresholds)
    for run in range(3):
        np.testing.assert_array_equal(together[run, 1:], domain.prox(v[run, 1:], thresholds[run]))


def test_a_users_set_shrinks_as_a_built_in_one_does():
    v, shrink = A[:12].reshape(3, 4, D), np.array([1, 0.5, 0.1]).reshape(3, 1, 1)
    np.testing.assert_allclose(Cube().prox(v, 0.2, shrink), dcoco.Box(0.5).prox(v, 0.2, shrink), atol=1e-14)
    np.testing.assert_allclose(Cube().nearest(v, shrink), dcoco.Box(0.5).project(v, shrink))


def test_a_prox_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr(proximal, "MAX_ITERATIONS", 1)
    with pytest.warns(dcoco.DcocoWarning, match="not converged"):
        assert Simplex().contains(Simplex().prox(A, 3.0)).all()


@pytest.mark.parametrize("dense_features", [0, 1000])
@pytest.mark.parametrize(("alpha", "l1"), [(0, 0), (0, 0.03), (0.05, 0.03), (0, 2)])
@pytest.mark.parametrize("domain", [*SETS, Orthant()], ids=repr)
def test_the_logistic_comparator_agrees_with_slsqp(domain, alpha, l1, dense_features, monkeypatch):
    monkeypatch.setattr(newton, "DENSE_FEATURES", dense_features)

    def smooth(x):
        margins = LABELS * (A @ x)
        gradient = -(WEIGHTS * LABELS * expit(-margins)) @ A
        return WEIGHTS @ np.logaddexp(0, -margins) + alpha / 2 * x @ x, gradient + alpha * x

    x, minimum = by_slsqp(smooth, l1, domain)
    loss = dcoco.Logistic(alpha=alpha, l1=l1)
    assert_brackets(solve(loss, domain), minimum)
    if dense_features:
        assert_brackets(solve(loss, domain, start=domain.nearest(0.9 * x)), minimum)


@pytest.mark.parametrize("alpha", [0, 0.2])
def test_least_squares_with_l1_is_the_elastic_net(alpha):
    net = ElasticNet(alpha + 0.2, l1_ratio=0.2 / (alpha + 0.2), fit_intercept=False, tol=1e-12)
    expected = net.fit(A, TARGETS, WEIGHTS).coef_
    found = solve(dcoco.LeastSquares(alpha=alpha, l1=0.2), dcoco.Unconstrained(), TARGETS)
    np.testing.assert_allclose(found.x, expected, atol=1e-4)
    np.testing.assert_array_equal(found.x == 0, expected == 0)


@pytest.mark.parametrize("l1", [0, 0.05])
@pytest.mark.parametrize("domain", [dcoco.Box(0.5), Cube(), Simplex(total=2)], ids=repr)
def test_the_hinge_comparator_agrees_with_linprog(domain, l1):
    """Over (u, v, losses), with x = u - v."""
    signed, costs = LABELS[:, None] * A, np.r_[np.full(2 * D, l1), WEIGHTS]
    hinges = np.hstack([-signed, signed, -np.eye(N)]), -np.ones(N)
    if isinstance(domain, Simplex):
        bounds = [(0, None)] * D + [(0, 0)] * D + [(0, None)] * N
        least = linprog(costs, *hinges, [np.r_[np.ones(D), np.zeros(D + N)]], [2], bounds=bounds)
    else:
        least = linprog(costs, *hinges, bounds=[(0, 0.5)] * (2 * D) + [(0, None)] * N)
    assert_brackets(solve(dcoco.Hinge(l1=l1), domain), least.fun)


@pytest.mark.parametrize("domain", [dcoco.Ball(1), dcoco.TraceBall(1), Simplex()], ids=repr)
def test_softmax_with_l1_agrees_with_proximal_gradient_descent(domain):
    loss, classes = dcoco.Softmax(alpha=0.1, l1=0.02), np.digitize(TARGETS, [-1, 1])
    problem = dcoco.Problem((A, classes), nx.path_graph(2), loss=loss, domain=domain)
    x = problem.start
    for _ in range(60):
        smooth_gradient = problem.objective_gradient(x) - 0.02 * np.sign(x)
        x = problem.domain.prox(x - 1.5 * smooth_gradient, 1.5 * 0.02)
    found = best_decision(problem.data, np.full(N, 1 / N), loss, problem.domain)
    assert found.gap <= 1e-9 * max(1, found.value)
    assert_brackets(found, problem.objective(x), 1e-8)


@pytest.mark.parametrize("domain", SETS, ids=repr)
def test_G_and_M_cover_the_l1_term(domain):
    problem = dcoco.Problem((A, LABELS), nx.path_graph(2), loss=dcoco.Squared(l1=50), domain=domain)
    c, rng = problem.constants, np.random.default_rng(3)
    points = domain.nearest(100 * rng.choice([-1.0, 1.0], size=(200, D)))
    margins = LABELS * (points @ A.T)
    values = (1 - margins) ** 2 / 2 + 50 * np.abs(points).sum(axis=1, keepdims=True)
    gradients = ((margins - 1) * LABELS)[..., None] * A + 50 * np.sign(points)[:, None]
    assert 0.35 * c.M <= values.max() <= c.M * (1 + 1e-9)
    assert 0.7 * c.G <= np.linalg.norm(gradients, axis=-1).max() <= c.G * (1 + 1e-9)


def problem_in(domain):
    return dcoco.Problem((A, LABELS), nx.path_graph(2), domain=domain)


def test_the_size_of_a_users_set_is_measured():
    simplex = problem_in(Simplex(total=3))
    assert (simplex.constants.r, simplex.constants.R, simplex.constants.has_vertex) == (0, 3, True)
    np.testing.assert_allclose(simplex.start, np.full(D, 0.5))
    shifted = problem_in(ShiftedBall()).constants
    assert np.linalg.norm(CENTRE) + 0.8 == pytest.approx(shifted.R, rel=1e-5)
    assert not shifted.has_vertex
    assert Simplex().contains(np.array([np.eye(D)[0], np.zeros(D), np.full(D, 0.2)])).tolist() == [1, 0, 0]


def of_one_vector(self, x):
    return x / max(1, np.linalg.norm(x))


def rescaled(self, x):
    return (np.abs(x) + 1e-9) / (np.abs(x) + 1e-9).sum(axis=-1, keepdims=True)


@pytest.mark.parametrize(
    ("base", "changes", "cause"),
    [
        (dcoco.Domain, {"project": of_one_vector}, "one row of its argument change"),
        (dcoco.Domain, {"project": lambda self, x: x[0]}, "returned the shape"),
        (dcoco.Domain, {"project": lambda self, x: x @ np.eye(3)}, "failed for d=6"),
        (dcoco.Domain, {"project": lambda self, x: np.full_like(x, np.nan)}, "not finite"),
        (dcoco.Domain, {"project": lambda self, x: np.tanh(x)}, "moves a point"),
        (dcoco.Domain, {"project": rescaled}, "not the Euclidean projection"),
        (dcoco.Domain, {"project": lambda self, x: np.sign(x)}, "not the Euclidean projection"),
        (dcoco.Domain, {"project": lambda self, x: 0 * x}, "only the origin"),
        (dcoco.Domain, {"project": Orthant.project}, "seems unbounded"),
        (dcoco.Domain, {"project": Orthant.project, "bounded": False}, "seems unbounded"),
        (Orthant, {"project": lambda self, x: np.maximum(x, 1)}, "no point of a smaller norm"),
        (Cube, {"radii": lambda self, d: (0.5, 1)}, "Raise R"),
        (Cube, {"radii": lambda self, d: (0.6, 9)}, "Lower r"),
        (Cube, {"radii": lambda self, d: 9}, "two finite numbers"),
        (Cube, {"vertex": lambda self, q: 0.5 * np.sign(q)}, "does not agree"),
    ],
)
def test_a_wrong_set_is_refused(base, changes, cause):
    with pytest.raises(dcoco.InputError, match=cause):
        problem_in(type("Wrong", (base,), changes)())


@pytest.mark.parametrize("l1", [-1, np.nan, "0.1", True])
def test_a_bad_l1_is_refused(l1):
    with pytest.raises(dcoco.InputError, match=r"loss\.l1"):
        dcoco.Logistic(l1=l1)


def test_a_good_start_from_gradient_steps_does_not_end_the_search_early(real_file):
    """The ball binds hard here, so Newton's iterate takes many steps to do better than that start."""
    data = dcoco.read_dataset(real_file("letter.csv"), target="classes", prepare=True)
    problem = dcoco.Problem(data, nx.cycle_graph(9), loss=dcoco.Softmax(l1=1e-3))
    found = best_decision(data, problem.stream(0).counts(500) / 4500, problem.loss, problem.domain)
    assert found.gap <= tolerance(problem.loss, found.value)
