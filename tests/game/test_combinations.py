"""Any method plays with any loss, set, stream and network as the literal reference does, or says why not."""

from dataclasses import dataclass, fields, replace

import networkx as nx
import numpy as np
import pytest
import reference
from helpers import PROJECTION_FREE, SETTINGS

import dcoco
from dcoco.game.batch import play_batch
from dcoco.game.method import resolve
from dcoco.methods import METHODS
from dcoco.problem import graphs
from dcoco.problem.domains import DOMAINS
from dcoco.problem.examples.stream import PARTITIONS
from dcoco.problem.hindsight.search import Optimum
from dcoco.problem.losses import LOSSES, target_of
from dcoco.support.randomness import generator

pytestmark = pytest.mark.filterwarnings("ignore::dcoco.DcocoWarning")

DRAWS = 10  # For each method.
T, N, FEATURES, CLASSES, RADIUS = 17, 4, 4, 3, 0.4
SHORT_RUN_SETTINGS = SETTINGS | {"L": 3, "K": 2, "L1": 2, "L2": 1, "epsilon": 0.08, "start": 0.0}
GRAPHS = {
    "lollipop": nx.lollipop_graph(3, 1),
    "path": nx.path_graph(N),
    "complete": nx.complete_graph(N),
    "exponential": graphs.exponential(N),
    "unbalanced": nx.DiGraph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]),
}
COMPRESSORS = {
    "topk": (dcoco.TopK(0.5), lambda rng, bits: reference.topk(0.5, bits)),
    "randk": (dcoco.RandK(0.5), lambda rng, bits: reference.randk(0.5, rng, bits)),
    "qsgd": (dcoco.QSGD(3), lambda rng, bits: reference.qsgd(3, rng, bits)),
    "identity": (dcoco.Identity(), lambda rng, bits: reference.identity(bits)),
}


@dataclass(frozen=True, kw_only=True)
class Pinball(dcoco.PredictionLoss):
    def value(self, prediction, label):
        return (prediction - label) * self.slope(prediction, label)

    def slope(self, prediction, label):
        return np.where(prediction > label, 0.2, -0.8)


@dataclass(frozen=True, kw_only=True)
class PlainSoftmax(dcoco.Softmax):
    """A subclass is played in NumPy, as a user's loss is."""


class PlainLogistic(dcoco.Logistic):
    pass


ALL_LOSSES = LOSSES | {
    "Pinball": Pinball,
    "softmax in NumPy": PlainSoftmax,
    "logistic in NumPy": PlainLogistic,
}
AXES = {
    "loss": list(ALL_LOSSES),
    "alpha": [0.0, 0.05],
    "domain": list(DOMAINS),
    "stream": [*PARTITIONS, "drifting"],
    "batch": [1, 2, 3],
    "delay": [0, 1, 4],
    "graph": list(GRAPHS),
    "up": [1.0, 0.6],
    "compressor": list(COMPRESSORS),
    "bits": [64, 32, 16],
    "estimate": [{}, {"center": True}, {"feedback": "two_point"}],
    "chunk_bytes": [1, 5000, 2**21],
    "seed": [0, 1, 2],
    "l1": [0.0, 0.0, 0.02],
    "random_delay": [False, True],
}


def draw(name, number):
    """In every run of draws as long as an axis, a method meets each of its values."""
    rngs = (np.random.default_rng([*name.encode(), axis]) for axis in range(len(AXES)))
    return {
        key: values[np.concatenate([rng.permutation(len(values)) for _ in range(number + 1)])[number]]
        for (key, values), rng in zip(AXES.items(), rngs, strict=True)
    }


def problem_of(case):
    loss = ALL_LOSSES[case["loss"]](alpha=case["alpha"], l1=case["l1"])
    sizes = {"features": FEATURES, "classes": CLASSES}
    drifts = case["stream"] == "drifting"
    return dcoco.Problem(
        dcoco.Drifting(**sizes) if drifts else dcoco.synthetic(53, **sizes, target=target_of(loss)),
        dcoco.Network(GRAPHS[case["graph"]], up=case["up"]),
        compressor=replace(COMPRESSORS[case["compressor"]][0], value_bits=case["bits"]),
        loss=loss,
        domain=DOMAINS[case["domain"]](RADIUS),
        T=T,
        partition="iid" if drifts else case["stream"],
        batch=case["batch"],
        delay=case["delay"],
        random_delay=case["random_delay"] and case["delay"] > 0,
    )


def reasons_to_refuse(name, case):
    reasons = {
        "two-way": GRAPHS[case["graph"]].is_directed() and name != "push_sum",
        "projection-free": name in PROJECTION_FREE and case["domain"] == "none",
        "real targets": case["stream"] == "dirichlet" and target_of(ALL_LOSSES[case["loss"]]()) == "real",
    }
    return [words for words, applies in reasons.items() if applies]


def literal(name, settings, problem, case):
    seed, bits = case["seed"], case["bits"]
    data, rows = problem.examples(seed), problem.stream(seed).rows(0, T).reshape(T, N, -1)
    noise = generator(seed, "exploration").standard_normal((T, N, problem.constants.d))
    return reference.play(
        name,
        settings,
        A=problem.network.matrix,
        features=data.features.toarray()[rows],
        labels=data.labels[rows],
        classes=data.outputs,
        radius=RADIUS,
        compressor=COMPRESSORS[case["compressor"]][1](generator(seed, "compression"), bits),
        value_bits=bits,
        link_rng=generator(seed, "links"),
        directions=noise / np.linalg.norm(noise, axis=2, keepdims=True),
        loss=case["loss"].removesuffix(" in NumPy"),
        **{key: case[key] for key in ("alpha", "l1", "domain", "up")},
        delay=case["delay"] if problem.delays(seed) is None else problem.delays(seed),
        **case["estimate"],
    )


@pytest.mark.parametrize("number", range(DRAWS))
@pytest.mark.parametrize("name", METHODS)
def test_a_combination_plays_or_refuses(name, number, monkeypatch):
    case, kind = draw(name, number), METHODS[name]
    if case["compressor"] == "topk" and (name == "ecd_amsgrad" or "softmax" in case["loss"]):
        case["compressor"] = "randk"  # Both begin with equal coordinates, and rounding would break the ties.
    for module in ("rounds", "scoring"):
        monkeypatch.setattr(f"dcoco.game.{module}.CHUNK_BYTES", case["chunk_bytes"])
    # The comparator would take most of the time, and has tests of its own.
    monkeypatch.setattr("dcoco.results.run.optimum", lambda p, _: Optimum(np.zeros(p.constants.d), 0.0, 0.0))
    own = {field.name for field in fields(kind)}
    settings = {name: value for name, value in SHORT_RUN_SETTINGS.items() if name in own}
    settings = settings if name in reference.LEARNERS else {}
    method = kind(
        **settings, **({"center": False} | case["estimate"] if issubclass(kind, dcoco.Bandit) else {})
    )
    try:
        problem = problem_of(case)
        params = resolve(method, problem.constants)  # A refusal comes before any play.
    except dcoco.InputError as refusal:
        assert any(words in str(refusal) for words in reasons_to_refuse(name, case)), (case, refusal)
        return
    run = dcoco.simulate(problem, method, seed=case["seed"], per_learner=True)
    if case["domain"] == "none" and run.attrs["status"] == "diverged":
        return
    assert run.attrs["status"] == "ok" and np.isfinite(run).all(axis=None)
    assert ("error" in run, "dynamic_regret" in run) == (problem.data.target != "real", bool(problem.drift))

    in_grid = play_batch(problem, method, [params] * 5, case["seed"])
    np.testing.assert_allclose(in_grid.avg_loss_worst, run["avg_loss_worst"].iloc[-1], rtol=1e-9)
    if name in reference.LEARNERS:
        expected = literal(name, settings, problem, case)
        # Frank-Wolfe's zigzag magnifies rounding, and so does a narrow float.
        rtol = 1e-6 if name in PROJECTION_FREE or case["bits"] < 64 else 1e-9
        if "softmax" in case["loss"] and (name == "ecd_amsgrad" or case["domain"] == "trace"):
            del expected["error"]  # Classes tie at first, and rounding decides between them.
        for column in run.columns.intersection(list(expected)):
            np.testing.assert_allclose(run[column], expected[column], rtol, 1e-12, err_msg=f"{column} {case}")
        np.testing.assert_allclose(run.filter(regex=r"_\d"), expected["learner_avg_loss"], rtol, 1e-12)
