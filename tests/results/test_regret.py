"""The comparators: what is solved, how often, and that the order of asking does not matter."""

import threading

import networkx as nx
import numpy as np
import pytest

import dcoco
from dcoco.problem.hindsight import sample
from dcoco.problem.hindsight.search import best_decision
from dcoco.results import regret


@pytest.fixture
def solves(monkeypatch, tmp_path):
    """An empty cache, and for each solve from now on whether it had a start."""
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path / "cache"))
    started = []

    def counted(data, weights, loss, domain, start):
        started.append(start is not None)
        return best_decision(data, weights, loss, domain, start)

    monkeypatch.setattr(regret, "best_decision", counted)
    return started


def problem_with(T, **options):
    return dcoco.Problem(dcoco.synthetic(rows=60, features=4), nx.cycle_graph(3), T=T, **options)


def test_whole_passes_over_the_data_share_one_solution(solves):
    found = [regret.optimum(problem_with(T), seed) for T in (20, 40) for seed in (0, 1, 2)]
    found.append(regret.whole_data_optimum(problem_with(7)))
    assert solves == [False]
    assert len({each.value for each in found}) == 1


def test_other_seeds_start_from_the_first_whatever_the_order(solves, monkeypatch, tmp_path):
    problem = problem_with(30)
    forward = [regret.optimum(problem, seed).x.tolist() for seed in (0, 1, 2)]
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path / "other"))
    backward = [regret.optimum(problem, seed).x.tolist() for seed in (2, 1, 0)]
    assert forward == backward[::-1]
    assert solves == [False, True, True] * 2
    cold = best_decision(problem.data, problem.stream(2).counts(30) / 90, problem.loss, problem.domain)
    assert regret.optimum(problem, 2).value == pytest.approx(cold.value, abs=1e-9)


def test_workers_that_ask_at_once_solve_once(solves):
    problem = problem_with(30)
    workers = [threading.Thread(target=regret.optimum, args=(problem, 1)) for _ in range(4)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert solves == [False, True]


@pytest.mark.parametrize(
    "loss", [dcoco.Logistic(l1=0.01), dcoco.Hinge(), dcoco.Softmax(alpha=0.01)], ids=["l1", "kink", "classes"]
)
def test_dense_rows_in_blocks_give_what_sparse_rows_do(loss, monkeypatch):
    monkeypatch.setattr(sample, "LEAST_DENSE_CELLS", 0)
    monkeypatch.setattr("dcoco.problem.examples.rows.CELLS_PER_BLOCK", 64)
    rng = np.random.default_rng(0)
    rows, labels = rng.normal(size=(90, 4)).astype(np.float32), rng.choice([-1.0, 1.0], 90)
    dense, sparse = (
        dcoco.Problem(data, nx.cycle_graph(3), loss=loss, T=20)
        for data in (dcoco.Dataset("dense", rows, labels), (rows, labels))
    )
    weights = dense.stream(0).counts(20) / 60
    found, expected = (best_decision(each.data, weights, loss, each.domain) for each in (dense, sparse))
    assert abs(found.value - expected.value) <= max(found.gap, expected.gap) + 1e-14 <= 1e-6
    assert regret.comparator_totals(dense, 0, found.x)[-1] / 60 == pytest.approx(found.value)
    points = rng.normal(size=(19, dense.constants.d))
    np.testing.assert_allclose(dense.objective(points), sparse.objective(points))
    np.testing.assert_allclose(dense.objective_gradient(points), sparse.objective_gradient(points))
    for problem in (dense, sparse):
        assert problem.objective(points).tolist() == [problem.objective(point) for point in points]
    assert "features" not in vars(dense.data)  # No sparse copy was made.


@pytest.mark.parametrize("loss", [dcoco.Logistic(alpha=0.3, l1=0.2), dcoco.Softmax(alpha=0.3, l1=0.2)])
def test_the_objective_and_its_gradient(loss):
    problem = problem_with(5, loss=loss)
    features, labels, d = problem.data.features.toarray(), problem.data.labels, problem.constants.d
    x = np.random.default_rng(0).normal(size=d)
    x[0] = 0  # Central differences give the ℓ1 term the slope 0 here, as sign(0) = 0 does.
    # With two classes, the softmax loss is the logistic loss of the difference between the rows.
    margins = labels * (features @ x) if d == 4 else (2 * labels - 1) * (features @ (x[4:] - x[:4]))
    expected = np.logaddexp(0, -margins).mean() + 0.15 * x @ x + 0.2 * np.abs(x).sum()
    assert problem.objective(x) == pytest.approx(expected)
    steps = 1e-6 * np.eye(d)
    differences = (problem.objective(x + steps) - problem.objective(x - steps)) / 2e-6
    np.testing.assert_allclose(problem.objective_gradient(x), differences, atol=1e-8)
    with pytest.raises(dcoco.InputError, match="last axis"):
        problem.objective(np.zeros(3))


def test_a_drifting_truth_pays_the_l1_term():
    plain, penalized = (
        dcoco.Problem(dcoco.Drifting(), nx.cycle_graph(3), loss=dcoco.Logistic(l1=l1), T=40, batch=2)
        for l1 in (0, 0.1)
    )
    norms = np.abs(plain.drift.samples(40, "binary")).sum(axis=1)
    extra = regret.truth_totals(penalized, 1) - regret.truth_totals(plain, 1)
    np.testing.assert_allclose(extra, 3 * 0.1 * norms.cumsum())


def test_the_optimum_of_ijcnn1_is_that_of_choco_sgds_own_code(real_file):
    """The value is from epfml/ChocoSGD at 3cb976a."""
    data = dcoco.load_public("ijcnn1", real_file("ijcnn1.bz2").parent)
    loss, domain = dcoco.Logistic(alpha=0.001), dcoco.Unconstrained(100)
    best = regret.whole_data_optimum(dcoco.Problem(data, nx.cycle_graph(9), loss=loss, domain=domain))
    assert best.value == pytest.approx(0.269123869397, abs=5e-13)
