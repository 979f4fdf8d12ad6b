"""Values that were worked out independently, on the real files."""

import networkx as nx
import numpy as np
import pytest

import dcoco
from dcoco.game.method import resolve
from dcoco.problem import graphs


@pytest.fixture(scope="module")
def a9a(real_file):
    return dcoco.Problem(dcoco.load_public("a9a", real_file("a9a").parent), graphs.gnm())


def test_theoretical_parameters_on_a9a(a9a):
    methods = dcoco.CDFTGL, dcoco.TopDOGD, dcoco.DCDOGD
    cd, top, dc = (resolve(method(gamma="theory"), a9a.constants) for method in methods)
    assert (cd["gamma"], top["gamma"], dc["gamma"]) == pytest.approx(
        (2.5678e-3, 2.9119e-3, 9.2959e-8), rel=5e-5
    )
    assert top["L2"] == 44


def test_communication_on_a9a(a9a):
    run = dcoco.simulate(a9a, dcoco.CDFTBL(L=10, K=2))
    assert run.attrs["params"]["k"] == 12
    assert run["comm_rounds"].iloc[[9, 10, 11, 19, 20, -1]].tolist() == [0, 1, 2, 2, 3, 1998]
    np.testing.assert_array_equal(run["bits"], 30_672 * run["comm_rounds"])


@pytest.mark.parametrize(
    ("name", "file", "G", "least"),
    [("a9a", "a9a", 3.741657, 0.322625), ("ijcnn1", "ijcnn1.bz2", 1.984086, 0.219849)],
)
def test_constants_and_optimum(name, file, G, least, real_file):
    data = dcoco.load_public(name, real_file(file).parent)
    problem = dcoco.Problem(data, graphs.path(2), T=data.size)  # Every example twice.
    params = dcoco.simulate(problem, dcoco.CDFTGL(L=1000)).attrs["params"]
    assert (params["G"], params["optimum"]) == pytest.approx((G, least), abs=1e-6)
    assert params["M"] == pytest.approx(np.log1p(np.exp(10 * params["G"])))


def test_deco_equals_its_authors_code_on_abalone(real_file):
    """The value is from github.com/TomasOrtega/DECO at da5da75."""
    sexes = {"M": 1, "F": 2, "I": 3}
    table = np.loadtxt(real_file("abalone.csv"), delimiter=",", converters={0: sexes.get})
    features = table[:, :-1] / np.linalg.norm(table[:, :-1], axis=1, keepdims=True)
    problem = dcoco.Problem(
        (features, table[:, -1]),
        dcoco.Network(nx.cycle_graph(20), "metropolis"),
        loss=dcoco.Absolute(),
        domain=dcoco.Unconstrained(100),
        partition="ordered",
        T=208,
    )
    assert dcoco.simulate(problem, dcoco.DECO())["avg_loss"].iloc[-1] == pytest.approx(
        2.3620574290, abs=1e-10
    )


def test_dc_dogd_equals_the_code_of_choco_sgd_on_ijcnn1(real_file):
    """The values are from github.com/epfml/ChocoSGD at 3cb976a, started at 0 with the examples in order."""
    problem = dcoco.Problem(
        dcoco.load_public("ijcnn1", real_file("ijcnn1.bz2").parent),
        dcoco.Network(nx.cycle_graph(9), "metropolis"),
        loss=dcoco.Logistic(alpha=0.001),
        domain=dcoco.Unconstrained(100),
        partition="ordered",
        T=5555,
    )
    method = dcoco.DCDOGD(scale=1, eta=1000, c=999, gamma=0.1)
    run = dcoco.simulate(
        problem, method, metrics=["suboptimality"], checkpoints=1, decisions=True, regret=False
    )
    suboptimality = run["suboptimality"].iloc[-1]
    _, decisions = dcoco.decisions_of(run)
    assert suboptimality == pytest.approx(0.011088305747, abs=1e-11)
    assert problem.objective(decisions[-1].mean(axis=0)) - suboptimality == pytest.approx(
        0.269123869397, abs=1e-11
    )
