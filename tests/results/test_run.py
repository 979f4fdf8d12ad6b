"""What a run records beyond its losses, and what tells it from other runs."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import call, compose, run
from sklearn import metrics

import dcoco
from dcoco.cli.build import build_job
from dcoco.report.grouping import curves_of
from dcoco.results.run import Run

pytestmark = pytest.mark.filterwarnings("ignore::dcoco.DcocoWarning")


@pytest.fixture
def tables(tmp_path):
    """The options that read train.csv, beside which lie test.csv and other.csv."""
    rng = np.random.default_rng(0)
    for name in ("train", "test", "other"):
        frame = pd.DataFrame(rng.normal(size=(40, 3)), columns=["a", "b", "c"])
        frame.assign(y=np.where(frame["a"] > frame["b"], 1, -1)).to_csv(tmp_path / f"{name}.csv", index=False)
    return ["dataset=file", f"dataset.path={tmp_path}/train.csv", "dataset.label=y"]


@pytest.mark.parametrize("loss", [dcoco.Logistic, dcoco.Softmax, dcoco.LeastSquares])
def test_the_test_scores_are_those_of_each_learners_last_decision(loss):
    target = getattr(loss, "target", "binary")
    train, test = (dcoco.synthetic(50, 4, seed, target=target, classes=3) for seed in (0, 1))
    problem = dcoco.Problem(replace(train, test=test), nx.path_graph(3), loss=loss(alpha=0.1), T=5)
    decisions = np.random.default_rng(0).normal(size=(3, problem.constants.d))

    class Growing(dcoco.Method):
        def play(self, game, p):
            for t in game.rounds():
                game.play(decisions * t / 5)

    found = dcoco.simulate(problem, Growing()).attrs["test"]
    assert set(found) == ({"loss"} if target == "real" else {"loss", "error"})
    for i, x in enumerate(decisions):
        scores = test.features @ x.reshape(-1, 4).T
        if target == "real":
            expected = metrics.mean_squared_error(test.labels, scores) / 2
        else:
            odds = np.exp(scores if target == "classes" else np.hstack([0 * scores, scores]))
            expected = metrics.log_loss(test.labels, odds / odds.sum(axis=1, keepdims=True))
            guesses = np.unique(test.labels)[odds.argmax(axis=1)]
            assert found["error"][i] == pytest.approx(metrics.zero_one_loss(test.labels, guesses))
        assert found["loss"][i] == pytest.approx(expected + 0.05 * x @ x)


@pytest.mark.parametrize("sweep", [[], ["sweep=paper", "sweep.seeds=[0,1]", "workers=1"]])
def test_the_summary_has_the_worst_test_scores(sweep, tables, tmp_path):
    done = run(
        *tables, "dataset.test=test.csv", "dataset.prepare=true", "algorithm=d_ogd", *sweep, cwd=tmp_path
    )
    results = dcoco.load_results(tmp_path / "results")
    said = " ".join(done.stdout.split())
    for name in ("loss", "error"):
        worst = [max(frame.attrs["test"][name]) for frame in results.runs]
        assert f"test {name} {np.mean(worst):.6f} (worst learner)" in said
        assert results.summary()[f"test_{name}"].tolist() == worst
    data = results.runs[0].attrs["data"]
    assert "Added an intercept, a last column of ones." in data["preparation"]
    assert (data["test"]["rows"], data["test"]["preparation"]) == (40, data["preparation"])


def test_a_diverged_run_keeps_its_file(tables, tmp_path):
    wild = "loss=least_squares", "domain=none", "algorithm=d_ogd", "algorithm.scale=1e30"
    assert "test loss nan" in " ".join(
        run(*tables, "dataset.test=test.csv", *wild, cwd=tmp_path).stdout.split()
    )
    (stored,) = dcoco.load_results(tmp_path / "results").runs
    assert (stored.attrs["status"], stored.attrs["test"]) == ("diverged", {"loss": [None] * 9})


@pytest.mark.parametrize("sweep", ["none", "paper"])
def test_runs_that_differ_have_different_keys(sweep, tables, tmp_path):
    request = compose(*tables, f"sweep={sweep}", "T=30", f"results_dir={tmp_path}")
    changes = [("T", 30), ("graph.up", 0.9), ("graph.up", 0.8), ("batch", 2), ("delay", 2), ("delay", 3)]
    changes += [("compressor.value_bits", 32), ("compressor.value_bits", 16), ("dataset.prepare", True)]
    changes += [("dataset.test", f"{tmp_path}/{name}.csv") for name in ("test", "other")]
    keys = set()
    for key, value in changes:
        group, _, name = key.rpartition(".")
        change = {group: request.config[group] | {name: value}} if group else {name: value}
        keys.add(build_job(replace(request, config=request.config | change)).work.metadata.key)
    assert len(keys) == len(changes)


@pytest.mark.parametrize(
    ("loss", "method", "key", "final"),
    [
        (dcoco.Logistic(), dcoco.CDFTBL(center=True), "aa860cea54", 0.7021292503044869),
        (dcoco.Hinge(alpha=0.01), dcoco.DCDOGD(), "feb4ebb096", 0.9335529963401),
        (dcoco.Squared(), dcoco.DCDOGD(), "6f0c0bc012", 0.46681129794835313),
        (dcoco.Linear(), dcoco.CDFTBL(center=True), "6aa2c9c904", 0.0452606254961977),
    ],
)
def test_released_runs_keep_their_keys_and_numbers(loss, method, key, final, monkeypatch):
    """The values are those of commit 528711d. Only NUMERICS, and no key added since, enters a key."""
    monkeypatch.setattr("dcoco.results.provenance.NUMERICS", 1)
    game = {"loss": loss, "domain": dcoco.L1Ball(3), "T": 150, "partition": "dirichlet"}
    problem = dcoco.Problem(dcoco.synthetic(2000), nx.gnm_random_graph(9, 18, seed=42), **game)
    played = dcoco.simulate(problem, method, seed=1)
    assert played.attrs["key"].startswith(key)
    assert played["avg_loss_worst"].iloc[-1] == pytest.approx(final, rel=1e-9)


def test_a_sweep_explains_a_bad_loss_once():
    problem = dcoco.Problem((100 * np.eye(4)[[0, 0, 1, 1]], [1, -1, 1, -1]), nx.path_graph(3), T=20)
    with pytest.warns(dcoco.DcocoWarning, match="always playing zero") as said:
        dcoco.tune(problem, dcoco.DOGD(), {"scale": [100]}, seeds=[0, 1, 2])
    assert len(said) == 1


def test_games_that_differ_are_different_curves():
    def played(up=1, **options):
        network = dcoco.Network(nx.path_graph(3), up=up)
        return dcoco.simulate(dcoco.Problem(dcoco.synthetic(50), network, T=5, **options), dcoco.DOGD())

    curves = curves_of([played(), played(batch=2), played(delay=3), played(up=0.5)])
    assert {curve.label for curve in curves} == {
        "D-OGD",
        "D-OGD (batch=2)",
        "D-OGD (delay=3)",
        "D-OGD (up=0.5)",
    }


def test_a_metric_that_no_run_has_is_refused(tmp_path):
    run("loss=absolute", "dataset.rows=50", cwd=tmp_path)
    done = call("plot", "metric=error", cwd=tmp_path)
    assert done.returncode == 1 and "needs labels that are classes" in done.stderr


@pytest.mark.parametrize(
    ("loss", "cause"),
    [
        (dcoco.Logistic(), "column 'x' is too small"),
        (dcoco.Softmax(), "column 'x' is too small"),
        (dcoco.LeastSquares(), "targets are too large"),
    ],
)
def test_a_table_whose_signal_is_out_of_reach_gets_the_cause_and_a_mend_that_works(loss, cause):
    x, z = np.random.default_rng(0).normal(size=(2, 1000))
    target = getattr(loss, "target", "binary")
    features, labels = (x, 3000 * x) if target == "real" else (x / 1000, np.digitize(x, [0]))

    def played(prepare):
        table = pd.DataFrame({"z": z, "x": features})
        data = dcoco.dataset_from_arrays(table, labels, target=target, prepare=prepare)
        problem = dcoco.Problem(data, nx.path_graph(3), loss=loss, T=2000)
        return dcoco.simulate(problem, dcoco.DOGD())["avg_loss_worst"].iloc[-1] / problem.zero_loss

    with pytest.warns(dcoco.DcocoWarning, match=cause):
        assert played(prepare=False) > 0.98
    assert played(prepare=True) < 0.5


@pytest.mark.parametrize("up", [1, 0.7])
def test_gossip_is_said_never_to_converge_only_if_it_does_not(up):
    class Gossip(dcoco.Method):
        plain_gossip = True

        def play(self, game, p):
            x = game.zeros()
            x[:, 0] = 1
            for _ in game.rounds():
                game.play(x)
                x = game.channel.exchange(x)

    problem = dcoco.Problem(dcoco.synthetic(50), dcoco.Network(nx.cycle_graph(4), up=up), T=100)
    converges = dcoco.simulate(problem, Gossip())["consensus_error"].iloc[-1] < 1e-9
    assert converges == (up < 1) == ("never converges" not in str(Run(problem, Gossip(), 0).warnings()))
