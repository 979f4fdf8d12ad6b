"""A user's decision set that lacks the origin and has no interior, played by every method."""

import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from helpers import run

import dcoco
from dcoco.methods import METHODS
from dcoco.results.files import read

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
Simplex = runpy.run_path(str(EXAMPLES / "domain" / "simplex.py"))["Simplex"]


class WithoutVertex(dcoco.Domain):
    def project(self, x):
        return np.clip(x, 1, 2)


def problem_in(domain):
    loss = dcoco.Logistic(alpha=0.01, l1=0.01)
    return dcoco.Problem(dcoco.synthetic(50, 4), nx.cycle_graph(5), loss=loss, domain=domain, T=30)


@pytest.mark.filterwarnings("ignore:No decision can ever change", "ignore:The loss ended")
@pytest.mark.parametrize("kind", METHODS.values(), ids=METHODS)
def test_a_method_stays_in_the_simplex_or_is_refused(kind):
    problem = problem_in(Simplex())
    if issubclass(kind, dcoco.Bandit):
        with pytest.raises(dcoco.InputError, match="must contain a ball around the origin"):
            dcoco.simulate(problem, kind())
        return
    played = dcoco.simulate(problem, kind(), decisions=True)
    _, decisions = dcoco.decisions_of(played)
    np.testing.assert_allclose(decisions[0], 0.25)
    np.testing.assert_allclose(decisions.sum(axis=-1), 1)
    assert decisions.min() >= -1e-12


def test_a_projection_free_method_needs_a_vertex():
    with pytest.raises(dcoco.InputError, match=r"vertex\(self, q\)"):
        dcoco.simulate(problem_in(WithoutVertex()), dcoco.DOCG())


def test_leaving_the_simplex_inward_is_noticed():
    class TooShort(dcoco.Method):
        def play(self, game, p):
            for _ in game.rounds():
                game.play(game.zeros() + 0.1)

    with pytest.warns(dcoco.DcocoWarning, match="left the decision set"):
        dcoco.simulate(problem_in(Simplex()), TooShort())


def test_the_example_runs_from_its_config_folder(tmp_path):
    run("--config-dir", EXAMPLES, "domain=simplex", "domain.total=5", "algorithm=dc_dogd", cwd=tmp_path)
    (path,) = tmp_path.rglob("*.parquet")
    assert read(path).metadata.params.R == 5
