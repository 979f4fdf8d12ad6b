"""Metrics at checkpoints, stored decisions, and the scores that a search gets."""

import re
import sys
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import call, run, write
from scipy import optimize
from sklearn import metrics as sklearn_metrics

import dcoco
from dcoco.game.method import resolve
from dcoco.results.metric import metric_name
from dcoco.results.metrics import METRICS, why_undefined
from dcoco.results.recording import Recording
from dcoco.results.run import Run
from dcoco.results.scoring import score_batch, scored_round
from dcoco.results.whole_data import error_rates, gradient_norms, mean_losses

pytestmark = pytest.mark.filterwarnings("ignore::dcoco.DcocoWarning")

N, D, T = 3, 4, 30


@dataclass(frozen=True, kw_only=True)
class EntryTimesRound(dcoco.Metric):
    column: int = 0

    def value(self, t, x, data):
        return t * x[:, self.column].mean() + data.size


@dataclass(frozen=True, kw_only=True)
class Triggered(dcoco.Method):
    """Its bits depend on `threshold`, so the runs of a batch use up a budget in different rounds."""

    threshold: float = 0.1

    def play(self, game, p):
        x, public = game.zeros(), game.zeros()
        for _, length in game.blocks(2):
            x = game.project(x - 0.3 * game.play(x, length))
            game.channel.track(x, public, where=np.abs(x - public).max(axis=2, keepdims=True) > p.threshold)


def problem_with_test(loss=None, **options):
    target = getattr(loss, "target", "binary")
    train, test = (dcoco.synthetic(60, D, seed, target=target, classes=3) for seed in (0, 1))
    return dcoco.Problem(replace(train, test=test), nx.path_graph(N), loss=loss, **{"T": T, **options})


def scripted(decisions, block=1):
    """A method that plays decisions[b] in block b."""

    class Scripted(dcoco.Method):
        def play(self, game, p):
            for b, length in game.blocks(block):
                game.play(decisions[b - 1][None].copy(), length)

    return Scripted()


def logistic_loss(data, x, alpha, l1=0.0):
    chances = 1 / (1 + np.exp(-(data.features @ x)))
    return sklearn_metrics.log_loss(data.labels, chances) + alpha / 2 * x @ x + l1 * np.abs(x).sum()


@pytest.mark.parametrize("block", [1, 4])
def test_each_metric_is_its_definition(block):
    problem = problem_with_test(dcoco.Logistic(alpha=0.1), partition="ordered")
    data, by_block = problem.data, np.random.default_rng(0).normal(size=(T, N, D))
    by_round = by_block.repeat(block, axis=0)[:T]
    names = [
        "suboptimality",
        "gradient_norm",
        "test_loss",
        "test_error",
        "own_loss",
        EntryTimesRound(column=2),
    ]
    played = dcoco.simulate(
        problem, scripted(by_block, block), metrics=names, checkpoints=[2, 9], decisions=True
    )

    def F(x):
        return logistic_loss(data, x, 0.1)

    least = optimize.minimize(F, np.zeros(D), tol=1e-10).fun
    rounds, decisions = dcoco.decisions_of(played)
    assert rounds.tolist() == played.dropna()["round"].tolist() == [2, 9, T]
    np.testing.assert_array_equal(decisions, by_round[rounds - 1])
    for t, x in zip(rounds, decisions, strict=True):
        row, mean = played.iloc[t - 1], x.mean(axis=0)
        assert row["suboptimality"] == pytest.approx(F(mean) - least, abs=1e-8)
        assert row["gradient_norm"] == pytest.approx(
            np.linalg.norm(optimize.approx_fprime(mean, F)), abs=1e-6
        )
        assert row["test_loss"] == pytest.approx(max(logistic_loss(data.test, own, 0.1) for own in x))
        errors = [
            sklearn_metrics.zero_one_loss(data.test.labels, np.sign(data.test.features @ own)) for own in x
        ]
        assert row["test_error"] == pytest.approx(max(errors))
        assert row["entry_times_round"] == pytest.approx(t * mean[2] + 60)

    examples = np.arange(T * N).reshape(T, N) % 60
    margins = data.labels[examples] * (data.features.toarray()[examples] * by_round).sum(axis=2)
    own = np.log1p(np.exp(-margins)) + 0.05 * np.square(by_round).sum(axis=2)
    np.testing.assert_allclose(played["own_loss"], own.mean(axis=1).cumsum() / played["round"])


def test_the_l1_term_counts_in_the_metrics():
    problem = problem_with_test(dcoco.Logistic(l1=0.02), T=1)
    x = np.random.default_rng(0).normal(size=(1, N, D))
    row = dcoco.simulate(problem, scripted(x), metrics=["suboptimality", "test_loss"]).iloc[0]

    def F_of_parts(parts):  # The positive and the negative part make the problem smooth.
        return logistic_loss(problem.data, parts[:D] - parts[D:], 0) + 0.02 * parts.sum()

    least = optimize.minimize(F_of_parts, np.zeros(2 * D), bounds=[(0, None)] * (2 * D), tol=1e-13).fun
    F = logistic_loss(problem.data, x[0].mean(axis=0), 0, 0.02)
    assert row["suboptimality"] == pytest.approx(F - least, abs=1e-7)
    assert row["test_loss"] == pytest.approx(
        max(logistic_loss(problem.data.test, own, 0, 0.02) for own in x[0])
    )


def test_choco_sgd_has_the_suboptimality_of_its_authors_code(real_file, tmp_path):
    """The two values are those of epfml/ChocoSGD at 3cb976a, started at 0 and dealt the examples in order."""
    real_file("ijcnn1.bz2")
    game = "dataset=ijcnn1 dataset.partition=ordered graph=ring graph.weights=metropolis loss.alpha=0.001"
    game += " domain=none domain.radius=100 T=5555 metrics=[suboptimality] checkpoints=1 decisions=true"
    method = "algorithm=dc_dogd algorithm.scale=1 algorithm.eta=1000 algorithm.c=999 algorithm.gamma=0.1"
    run(*game.split(), *method.split(), cwd=tmp_path)
    (played,) = dcoco.load_results(tmp_path).runs
    last, mean = played["suboptimality"].iloc[-1], dcoco.decisions_of(played)[1][-1].mean(axis=0)
    assert last == pytest.approx(0.011088305747, abs=1e-10)
    F = logistic_loss(dcoco.load_public("ijcnn1"), mean, 0.001)
    assert F - last == pytest.approx(0.269123869397, abs=1e-10)


def test_checkpoints_are_as_many_as_asked_and_spaced_by_the_logarithm():
    rng = np.random.default_rng(0)
    for count, last in [
        (100, 101),
        (2, 3),
        *zip(rng.integers(1, 300, 200), rng.integers(1, 999, 200), strict=True),
    ]:
        rounds = Recording(decisions=True, checkpoints=count).checkpoint_rounds(last)
        assert rounds == sorted(set(rounds)) and rounds[0] >= 1
        assert (len(rounds), rounds[-1]) == (min(count, last), last)
    rounds = np.array(Recording(decisions=True).checkpoint_rounds(10**6))
    assert rounds[:3].tolist() == [1, 2, 3] and np.ptp(rounds[51:] / rounds[50:-1]) < 0.01


@pytest.mark.parametrize("method", [dcoco.DCDOGD(), dcoco.CDFTBL(L=4, feedback="two_point")], ids=type)
def test_recording_changes_nothing_else(method, monkeypatch):
    class Vandal(dcoco.Metric):
        def value(self, t, x, data):
            x[:] = 7
            return 0

    problem = problem_with_test(dcoco.Softmax(), batch=2, delay=1)
    options = {
        "metrics": [Vandal(), *(set(METRICS) - {"dynamic_regret"})],
        "decisions": True,
        "checkpoints": 9,
    }
    plain, full = dcoco.simulate(problem, method), dcoco.simulate(problem, method, **options)
    pd.testing.assert_frame_equal(full[plain.columns], plain, check_exact=True)
    assert full["test_error"].iloc[-1] == max(plain.attrs["test"]["error"])
    assert not dcoco.decisions_of(full)[1][0].any()
    monkeypatch.setattr("dcoco.results.checkpoints._STACK_BYTES", 1000)
    pd.testing.assert_frame_equal(dcoco.simulate(problem, method, **options), full, check_exact=True)


def test_regret_false_never_searches_for_the_optimum(monkeypatch, tmp_path):
    usual = dcoco.simulate(problem_with_test(), dcoco.DOGD())
    monkeypatch.setattr("dcoco.results.run.optimum", None)
    played = dcoco.simulate(problem_with_test(), dcoco.DOGD(), regret=False)
    pd.testing.assert_frame_equal(played, usual.drop(columns="regret"), check_exact=True)
    assert "best fixed decision" not in run("regret=false", cwd=tmp_path).stdout
    assert dcoco.load_results(tmp_path).summary()["optimum"].tolist() == [None]


def test_messages_are_counted_for_each_link_and_direction():
    problem = problem_with_test()
    assert dcoco.simulate(problem, dcoco.DOGD())["messages"].tolist() == [4 * t for t in range(1, T + 1)]
    assert not dcoco.simulate(problem, Triggered(threshold=1e9))["messages"].any()


BATCHES = {
    "gradients": [dcoco.DCDOGD(scale=scale) for scale in (0.1, 1.0)],
    "bandit blocks": [dcoco.CDFTBL(L=4, scale=scale) for scale in (0.1, 1.0)],
    "trigger": [Triggered(threshold=threshold) for threshold in (0.0, 0.1, 0.2, 1e9)],
}


@pytest.mark.parametrize("methods", BATCHES.values(), ids=BATCHES)
@pytest.mark.parametrize("at_bits", [None, 0, 1500, 2700])
def test_a_batchs_scores_are_those_of_its_runs_in_the_scored_round(methods, at_bits):
    problem = problem_with_test()
    metrics = [*(name for name in METRICS if not why_undefined(name, problem)), EntryTimesRound()]
    points = [resolve(method, problem.constants) for method in methods]
    every_round, sparse = Recording(metrics=metrics, checkpoints=T), Recording(metrics=metrics, checkpoints=2)
    expected = []
    for method in methods:
        whole = Run(problem, method, 1, every_round).play()
        within = [t for t, bits in enumerate(whole.counts("bits"), 1) if at_bits is None or bits <= at_bits]
        expected.append(whole.values_in(max(within, default=1)))
        thin = Run(problem, method, 1, sparse.including("loss", at_bits)).play()
        assert thin.values_in(scored_round(thin.counts("bits"), at_bits)) == pytest.approx(expected[-1])
    if at_bits and len(methods) > 2:
        assert len({values["round"] for values in expected}) > 2
    for metric in metrics:
        scores = score_batch(problem, methods[0], points, 1, metric, at_bits)
        for score, values in zip(scores, expected, strict=True):
            columns = metric_name(metric), "avg_loss_worst", "bits", "comm_rounds"
            assert score == pytest.approx((*(values[column] for column in columns), False)), metric


def test_dynamic_regret_is_scored_over_many_stretches_of_rounds(monkeypatch):
    monkeypatch.setattr("dcoco.game.rounds.CHUNK_BYTES", 4000)
    problem, method = dcoco.Problem(dcoco.Drifting(features=D), nx.path_graph(N), T=T), dcoco.DOGD()
    last = dcoco.simulate(problem, method, metrics="own_loss").iloc[-1]
    for metric in ("dynamic_regret", "own_loss", "error", "loss"):
        (score,) = score_batch(problem, method, [resolve(method, problem.constants)], 0, metric)
        assert score.metric == pytest.approx(last[metric])


def test_a_diverged_run_keeps_its_metrics_and_cannot_win(tmp_path):
    class Strict(dcoco.Metric):
        def value(self, t, x, data):
            return sklearn_metrics.mean_absolute_error(data.labels, data.scores(x[0]))

    problem = problem_with_test(dcoco.LeastSquares(), domain=dcoco.Unconstrained())
    method = dcoco.DOGD(scale=1e30)
    with pytest.warns(dcoco.DcocoWarning, match=r"not a finite number\. Lower algorithm\.scale\.$"):
        dcoco.simulate(problem, method, metrics=[Strict(), "suboptimality"], results_dir=tmp_path)
    (stored,) = dcoco.load_results(tmp_path).runs
    assert stored["strict"].notna().tolist()[:: T - 1] == [True, False]
    assert score_batch(problem, method, [resolve(method, problem.constants)], 0, Strict())[0].diverged


def test_results_that_record_other_things_have_other_keys():
    recordings = [
        Recording(),
        Recording(regret=False),
        Recording(decisions=True),
        Recording(decisions=True, checkpoints=5),
        Recording(decisions=True, checkpoints=[5]),
        Recording(metrics=["own_loss"]),
        Recording(metrics=["test_loss"]),
        Recording().including("test_loss", at_bits=100),
        Recording(metrics=[EntryTimesRound()]),
        Recording(metrics=[EntryTimesRound(column=1)]),
    ]
    # These record nothing more than the first.
    idle = [
        Recording(metrics=["regret"]),
        Recording(checkpoints=5),
        Recording().including("error", at_bits=9),
    ]
    keys = [Run(problem_with_test(), dcoco.DOGD(), 0, each).metadata.key for each in (*recordings, *idle)]
    assert len(set(keys)) == len(recordings) and keys[-3:] == keys[:1] * 3


class Loss(EntryTimesRound):
    pass


class PerLearner(dcoco.Metric):
    def value(self, t, x, data):
        return x.sum(axis=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metrics": ["suboptimal"]}, "not a known metric. Use one of: .*suboptimality"),
        ({"metrics": ["bits"]}, "is a count"),
        ({"metrics": ["test_loss"]}, "needs test data"),
        ({"metrics": ["error"]}, "predicts real numbers"),
        ({"metrics": ["gradient_norm"]}, "one fixed data set"),
        ({"metrics": ["regret"], "regret": False}, "which regret=false skips"),
        ({"metrics": [PerLearner]}, r"Add \(\)"),
        ({"metrics": [lambda t, x, data: 0]}, "is not a dcoco.Metric"),
        ({"metrics": [Loss()]}, "have a column loss already"),
        ({"metrics": [EntryTimesRound(), EntryTimesRound(column=1)]}, "Two different metrics"),
        ({"metrics": [PerLearner()]}, r"returned an array of shape \(3,\)"),
        ({"decisions": True, "checkpoints": [3, 31]}, "has round 31, and T=30"),
        ({"checkpoints": 0}, "at least 1"),
        ({"decisions": "yes"}, "true or false"),
    ],
)
def test_what_cannot_be_recorded_is_refused_with_the_reason(options, message):
    problem = dcoco.Problem(dcoco.Drifting(), nx.path_graph(N), loss=dcoco.LeastSquares(), T=T)
    with pytest.raises(dcoco.InputError, match=message):
        dcoco.simulate(problem, dcoco.DOGD(), **options)


def test_decisions_of_says_what_it_needs():
    played = dcoco.simulate(problem_with_test(), dcoco.DOGD())
    with pytest.raises(dcoco.InputError, match="decisions=true"):
        dcoco.decisions_of(played)
    with pytest.raises(dcoco.InputError, match="Pass one run"):
        dcoco.decisions_of([played])


FILE = """from dataclasses import dataclass
import dcoco

@dataclass(frozen=True, kw_only=True)
class Above(dcoco.Metric):
    name: str = ""
    level: float = 0.0

    def value(self, t, x, data):
        return (x > self.level).mean()
"""


def test_a_users_metric_from_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(tmp_path / "mine.py", FILE)
    listed = "metrics=[gradient_norm,mine.py:Above,{code:mine.py:Above,name:high,level:0.1}]"
    said = " ".join(run(listed, "decisions=true", "algorithm=d_ogd", cwd=tmp_path).stdout.split())
    results = dcoco.load_results(tmp_path)
    rounds, x = dcoco.decisions_of(results.runs[0])
    for name, level in (("above", 0), ("high", 0.1)):
        expected = (x > level).mean(axis=(1, 2))
        np.testing.assert_array_equal(results.runs[0][name][rounds - 1], expected)
        assert f"metric {name} {expected[-1]:.6g}" in said and results.summary()[name].item() == expected[-1]
    assert "Your metric high is code " in said and "gradient norm 0." in said


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("metrics=mine.py", "Write file.py:Class"),
        ("metrics=[typo.py:Above]", "there is no typo.py"),
        ("metrics=[{code:mine.py:Above,lvl:1}]", "lvl is not a known key"),
        ("metrics=[3]", "names no metric"),
        ("metrics=[test_error]", "Set dataset.test"),
    ],
)
def test_a_mistake_in_metrics_gets_one_message_before_any_work(option, message, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write(tmp_path / "mine.py", FILE)
    done = call("run", option, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "") and re.fullmatch(f"Error: .*{message}.*\n", done.stderr)


@pytest.mark.parametrize("kind", [dcoco.Logistic, dcoco.Hinge, dcoco.Linear, dcoco.LeastSquares])
def test_the_kernel_over_all_examples_agrees_with_numpy_in_any_stack(kind):
    loss, rng = kind(alpha=0.1, l1=0.01), np.random.default_rng(0)
    features = rng.normal(size=(300, 9)) * (rng.random((300, 9)) < 0.3)
    data = dcoco.Problem((features, rng.choice([-1, 1], 300)), nx.path_graph(N), loss=loss).data
    dense, points = (
        dcoco.Dataset("dense", features, data.labels, target=data.target),
        rng.normal(size=(37, 9)),
    )
    points[0], points[1] = 0, 1000 * points[1]
    for function in (mean_losses, gradient_norms, error_rates)[: 2 if data.target == "real" else 3]:
        found = function(data, loss, points)
        np.testing.assert_allclose(found, function(dense, loss, points), rtol=1e-12)
        np.testing.assert_array_equal(found[20:21], function(data, loss, points[20:21]))
