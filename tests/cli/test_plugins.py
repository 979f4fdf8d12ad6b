"""A user's method, compressor and loss, from a folder of their own or from a notebook."""

import re
import shutil
import sys
import threading
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, call, small_problem, succeed

import dcoco
from dcoco.cli.plugins import load_class
from dcoco.results.identity import describe

pytestmark = pytest.mark.slow

EXAMPLES = ROOT / "docs" / "examples"
SMALL = ["T=60", "dataset.rows=300", "dataset.features=8", "graph=ring", "graph.n=5"]
HEAD = "from dataclasses import dataclass\nimport numpy as np\nimport dcoco\n"
DECORATOR = "@dataclass(frozen=True, kw_only=True)\n"
METHOD = f"""{DECORATOR}class Mine(dcoco.Method):
    step: float = 0.1

    def play(self, game, p):
        x = game.zeros()
        for t in game.rounds():
            g = game.play(x)
            x = game.project(game.channel.exchange(x) - p.step * g)
"""
COMPRESSOR = f"""{DECORATOR}class Mine(dcoco.Compressor):
    def contraction(self, d):
        return 1.0

    def compress(self, x, rng):
        return x, 64
"""
LOSS = """class Mine(dcoco.Loss):
    def value(self, margin):
        return -margin

    def slope(self, margin):
        return -np.ones_like(margin)
"""


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Her working folder, with the examples in a config folder of an awkward name."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copytree(EXAMPLES, tmp_path / "mes idées")
    return tmp_path


def write(home, group, code, yaml="name: mine\ncode: mine.py:Mine\n"):
    (home / "mes idées" / group / "mine.py").write_text(HEAD + code)
    (home / "mes idées" / group / "mine.yaml").write_text(yaml)


def run(home, *options, module="run", start=call):
    done = start(module, "--config-dir", "mes idées", *options, *SMALL, cwd=home)
    assert done.returncode == 0, done.stderr
    return done.stdout


def notebook(source, **names):
    """Runs a cell as IPython does: in a `__main__` that has no file."""
    names["__name__"] = "__main__"
    exec(HEAD + source, names)
    return names


def test_the_examples_conform(home):
    said = run(home, "algorithm=momentum", "compressor=threshold", "loss=smooth_hinge", module="check")
    assert said.count("conforms") == 3


def test_the_check_command_fails_on_a_broken_method(home):
    write(home, "algorithm", METHOD.replace("game.project", ""))
    done = call("check", "--config-dir", "mes idées", "algorithm=mine", cwd=home)
    assert done.returncode == 1 and "It leaves the decision set" in done.stderr


def test_the_examples_learn_and_equal_their_run_from_python(home):
    run(home, "algorithm=momentum", "compressor=threshold", "loss=smooth_hinge")
    (stored,) = dcoco.load_results(home / "results").runs
    method, compressor, loss = (
        load_class(code, group, object, [EXAMPLES])()
        for group, code in (
            ("algorithm", "momentum.py:Momentum"),
            ("compressor", "threshold.py:Threshold"),
            ("loss", "smooth_hinge.py:SmoothHinge"),
        )
    )
    problem = dcoco.Problem(
        dcoco.synthetic(300, 8), nx.cycle_graph(5), compressor=compressor, loss=loss, T=60
    )
    pd.testing.assert_frame_equal(stored, dcoco.simulate(problem, method), check_exact=True)
    assert stored["loss"].tail(20).mean() < 0.8 * stored["loss"].iloc[0]


def test_bits_that_depend_on_the_data_are_counted_for_each_neighbour():
    threshold, sent = load_class("threshold.py:Threshold", "compressor", object, [EXAMPLES]), []

    class Sender(dcoco.Method):
        def play(self, game, p):
            for _ in game.rounds():
                sent.append(game.channel.send(game.play(game.zeros()))[0])

    problem = small_problem(compressor=threshold())
    bits = dcoco.simulate(problem, Sender())["bits"]
    by_round = (np.count_nonzero(sent, axis=-1) * (64 + 3) * problem.network.degrees).sum(axis=1)
    assert len(set(by_round)) > 1 and bits.tolist() == by_round.cumsum().tolist()


def test_a_users_components_join_ours_in_launched_sweeps_figures_and_tables(home):
    write(home, "algorithm", METHOD.replace("dcoco.Method", "dcoco.Bandit").replace("step", "scale"))
    methods = "algorithm=momentum,mine,dc_dogd", "compressor=threshold", "loss=smooth_hinge"
    launcher = "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"
    run(home, "-m", *methods, "sweep=paper", "sweep.seeds=[0,1]", *launcher, start=succeed)
    grids = {grid.attrs["label"]: grid for grid in dcoco.load_results(home / "results").grids}
    assert {label: len(grid) for label, grid in grids.items()} == {"Momentum": 22, "Mine": 66, "DC-DOGD": 22}
    assert set(grids["Mine"].query("status == 'skipped'")["epsilon"]) == {10}

    assert call("plot", cwd=home).returncode == 0
    (table,) = map(pd.read_csv, home.glob("results/figures/*.csv"))
    table = table.set_index("method")
    assert table["seeds"].to_dict() == dict.fromkeys(grids, 2)
    assert table.loc["Mine", "bits"] == 60 * 10 * 8 * 64 > table.loc["Momentum", "bits"] > 0
    assert not list(home.rglob("__pycache__"))


def test_a_sweep_is_reused_until_a_users_file_or_its_helper_is_edited(home):
    helper = home / "mes idées" / "algorithm" / "her_constants.py"
    code = "from her_constants import BOOST\n" + METHOD.replace("p.step * g", "1 * BOOST * p.step * g")
    (home / "mes idées" / "sweep" / "steps.yaml").write_text("name: steps\ngrid:\n  step: [0.01, 0.1]\n")

    def losses(boost, code):
        helper.write_text(f"BOOST = {boost}\n")
        write(home, "algorithm", code)
        run(home, "algorithm=mine", "sweep=steps", start=succeed)
        return [grid["avg_loss_worst"].iloc[0] for grid in dcoco.load_results(home / "results").grids]

    first = losses(1, code)
    assert losses(1, "# A comment changes no result.\n" + code) == first
    assert len(set(losses(2, code))) == 2
    assert len(set(losses(2, code.replace("1 * BOOST", "3 * BOOST")))) == 3


def test_curves_of_edited_code_are_told_apart_by_the_name_that_the_run_printed(home):
    said = []
    for step, code in ((0.1, METHOD), (0.2, METHOD.replace("p.step * g", "2 * p.step * g"))):
        write(home, "algorithm", code)
        printed = run(home, "algorithm=mine", f"algorithm.step={step}")  # Her YAML file has no `step`.
        said.append(f"Mine (step={step}, {re.search('code [0-9a-f]+', printed)[0]})")
    assert call("plot", cwd=home).returncode == 0
    assert sorted(pd.read_csv(next(home.rglob("*.csv")))["method"]) == said


def test_the_check_command_needs_one_of_a_users_components(home):
    done = call("check", "--config-dir", "mes idées", cwd=home)
    assert done.returncode == 1 and "None of your components is chosen" in done.stderr
    done = call("check", "--config-dir", "mes idées", "algorithm=momentum", "~loss", cwd=home)
    assert done.stderr == (
        "Error: loss must be one of its group's options; --help lists them. "
        "If your config has a defaults list, start it with config or compare.\n"
    )


def test_two_vectors_a_round_are_one_communication_round_with_the_bits_of_both():
    class Tracking(dcoco.Method):
        vectors_per_round = 2

        def play(self, game, p):
            x = y = last = game.zeros()
            for _ in game.rounds():
                g = game.play(x)
                y, last = game.channel.exchange(y) + g - last, g
                x = game.project(game.channel.exchange(x) - 0.1 * y)

    twice, once = (dcoco.simulate(small_problem(), method) for method in (Tracking(), dcoco.DOGD()))
    assert twice["bits"].equals(2 * once["bits"]) and twice["comm_rounds"].equals(once["round"])
    grid = dcoco.tune(small_problem(), Tracking(), {}).grid
    assert (grid["bits"].item(), grid["comm_rounds"].item()) == (twice["bits"].iloc[-1], 103)


def test_slips_that_the_check_would_find_are_noticed_without_it():
    unprojected = notebook(METHOD.replace("game.project", ""))["Mine"]()
    with pytest.warns(dcoco.DcocoWarning, match="Mine left the decision set"):
        dcoco.simulate(small_problem(domain=dcoco.Ball(0.1)), unprojected)
    whole_batch = notebook(METHOD.replace("p.step * g", "p.step * g / np.linalg.norm(g)"))["Mine"]()
    with pytest.warns(dcoco.DcocoWarning, match="this grid cannot be trusted"):
        dcoco.tune(small_problem(), whole_batch, {"step": [0.1, 0.2, 0.3]})


def test_a_notebook_class_is_reused_until_it_or_a_global_changes(tmp_path):
    def loss(names):
        tuning = dcoco.tune(small_problem(), names["Mine"](), {"step": [0.01]}, results_dir=tmp_path)
        return tuning.grid["avg_loss_worst"].item()

    code = METHOD.replace("p.step * g", "BOOST * p.step * g")
    names = notebook(code, BOOST=1)
    first = loss(names)
    assert loss(notebook(code, BOOST=1)) == first and len(list(tmp_path.iterdir())) == 1
    names["BOOST"] = 2
    assert len({first, loss(names), loss(notebook(code.replace("BOOST", "3"), BOOST=1))}) == 3


def test_an_edited_loss_gets_its_own_best_decision():
    optima = [
        dcoco.simulate(small_problem(loss=notebook(code)["Mine"]()), dcoco.Local()).attrs["params"]["optimum"]
        for code in (LOSS, LOSS.replace("return -margin", "return 1 - margin"))
    ]
    assert optima[1] == pytest.approx(optima[0] + 1)


@pytest.mark.parametrize(
    "hidden",
    [
        "def value():\n    return VALUE",
        "def value(default=VALUE):\n    return default",
        "value = (lambda held: lambda: held)(VALUE)",
        "value = np.array([0.0] * 5000 + [VALUE] + [0.0] * 5000)",
        "value = {'a', 'b', VALUE}",
        "import functools\n@functools.cache\ndef value():\n    return VALUE",
        "import functools\nvalue = functools.partial(np.add, VALUE)",
        "import numba\n@numba.njit\ndef value():\n    return VALUE",
        "import contextlib\n@contextlib.contextmanager\ndef value():\n    yield VALUE",
        "class value:\n    @property\n    def get(self):\n        return VALUE",
        "class value:\n    @staticmethod\n    def get():\n        return [VALUE for _ in value.get()]",
        "@dataclass\nclass Settings:\n    rate: int\nvalue = Settings(VALUE)",
        "import types\nvalue = types.ModuleType('hers')\nvalue.rate = VALUE",
        "value = np.random.default_rng(VALUE)",
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_fingerprint_follows_what_the_code_refers_to(hidden):
    def fingerprint(value):
        code = hidden.replace("VALUE", value) + "\n" + METHOD.replace("p.step * g", "value")
        return describe(notebook(code)["Mine"]())["fingerprint"]

    assert fingerprint("1") == fingerprint("1") != fingerprint("2")


def test_the_fingerprint_follows_an_import_inside_a_function(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    mine = notebook(METHOD.replace("x = game.zeros()", "from her_late_helper import x; import scipy"))[
        "Mine"
    ]()
    found = []
    for text in ("x = 1", "x = 1", "x = 22"):
        (tmp_path / "her_late_helper.py").write_text(text)
        found.append(describe(mine)["fingerprint"])
        del sys.modules["her_late_helper"]
    assert found[0] == found[1] != found[2]


def test_a_function_given_as_a_parameter_counts_by_its_code():
    @dataclass(frozen=True, kw_only=True)
    class Scheduled(dcoco.Local):
        decay: object

    first, second = (describe(Scheduled(decay=decay)) for decay in (lambda t: 1 / t, lambda t: 2 / t))
    assert first["fingerprint"] != second["fingerprint"]


def test_code_that_cannot_be_fingerprinted_is_never_reused():
    mine = notebook(METHOD.replace("p.step * g", "lock"), lock=threading.Lock())["Mine"]()
    with pytest.warns(dcoco.DcocoWarning, match="cannot tell when Mine changes"):
        assert describe(mine) != describe(mine)


def test_a_users_parameters_are_recorded_beside_the_constants_of_the_same_name(tmp_path):
    mine = notebook(
        METHOD.replace("step: float = 0.1", "beta: float = 1\n    step: float = 0.1\n    cap: float = np.inf")
    )
    problem = small_problem()
    dcoco.simulate(problem, mine["Mine"](), results_dir=tmp_path)
    params = dcoco.load_results(tmp_path).runs[0].attrs["params"]
    assert (params["beta"], params["algorithm.beta"], params["cap"]) == (problem.network.beta, 1, "Infinity")


TWICE = "game.channel.send(x)\n            x = game.project"
GOSSIPS_AT_A_WORD = METHOD.replace("game.channel.exchange(x)", "game.channel.pull(x, x, 'theory')")
OWN_INIT = "def __init__(self, step=0.1):\n        self.step = step"
MISTAKES = [
    ("algorithm", METHOD.replace(DECORATOR, ""), r"Mine.step is not a field yet. Put @dataclass\("),
    ("algorithm", METHOD.replace(DECORATOR, "@dataclass\n"), r"at line 4.*Put @dataclass\(frozen=True"),
    ("algorithm", METHOD.replace(DECORATOR, "").replace("step: float = 0.1", OWN_INIT), "its own __init__"),
    ("algorithm", METHOD.replace("def play", "def run"), "Mine is incomplete. Give it: play"),
    ("algorithm", METHOD.replace("Mine(", "Mine(("), r"SyntaxError.*mine.py, line 5"),
    ("algorithm", "import no_such_package\n", "at line 4. ModuleNotFoundError"),
    ("algorithm", METHOD.replace("Mine", "Other"), "no subclass of dcoco.Method called Mine"),
    ("algorithm", METHOD.replace("step", "bits"), "Mine.bits has a name that dcoco's results use"),
    ("algorithm", METHOD.replace("0.1", "'fast'"), "algorithm.step='fast' is not valid"),
    ("algorithm", METHOD.replace("p.step", "self.step"), "reads self.step as it plays.*Read p.step"),
    ("algorithm", METHOD.replace("game.zeros()", "np.zeros(3)"), r"shape \(3,\) where \(1, 5, 8\)"),
    ("algorithm", METHOD.replace("x = game.project", TWICE), "more than its vectors_per_round = 1"),
    ("algorithm", GOSSIPS_AT_A_WORD, "got the word 'theory' for a parameter"),
    ("algorithm", METHOD.replace("game.rounds()", "range(5)"), "stopped before round T"),
    ("compressor", COMPRESSOR.replace("x, 64", "x"), "must return a pair"),
    ("compressor", COMPRESSOR.replace("x, 64", "x[0], 64"), r"returned shapes \(5, 8\)"),
    ("compressor", COMPRESSOR.replace("64", "np.ones((1, 5, 1))"), r"bits one number or .* \(1, 5\)"),
    ("compressor", COMPRESSOR.replace("1.0", "2.0"), r"contraction\(d\)=2.0 is not valid"),
    ("loss", LOSS.replace("return -margin", "return -margin.mean()"), "Mine.value must return an array"),
    ("loss", LOSS.replace("def slope", "def gradient"), "Give it: slope"),
]


@pytest.mark.parametrize(("group", "code", "message"), MISTAKES, ids=[row[2] for row in MISTAKES])
def test_a_mistake_in_a_users_code_gets_one_clear_message(home, group, code, message):
    write(home, group, code)
    done = call("run", "--config-dir", "mes idées", f"{group}=mine", *SMALL, cwd=home)
    assert done.returncode == 1 and re.fullmatch(f"Error: .*{message}.*\n", done.stderr), done.stderr


@pytest.mark.parametrize(
    ("yaml", "message"),
    [
        ("name: cd_ftgl\ncode: mine.py:Mine", "is a built-in's name"),
        ("name: mine\ncode: mine.py", "Write file.py:Class"),
        ("name: mine\ncode: typo.py:Mine", "there is no typo.py"),
        ("name: mine\ncode: mine.py:Mine\nstpe: 1", "algorithm.stpe is not a known key"),
    ],
)
def test_a_mistake_in_a_users_yaml_gets_one_clear_message(home, yaml, message):
    write(home, "algorithm", METHOD, yaml)
    done = call("run", "--config-dir", "mes idées", "algorithm=mine", *SMALL, cwd=home)
    assert done.returncode == 1 and re.fullmatch(f"Error: .*{message}.*\n", done.stderr), done.stderr


@pytest.mark.parametrize(
    "code", [METHOD.replace(DECORATOR, ""), "class Mine(dcoco.Bandit, dcoco.DOGD): pass"]
)
def test_a_forgotten_decorator_is_refused_in_a_notebook_too(code):
    with pytest.raises(dcoco.InputError, match="Put @dataclass"):
        dcoco.simulate(small_problem(), notebook(code)["Mine"]())


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*/*.*")), ids=lambda file: file.name)
def test_the_manual_shows_each_example_as_it_is(file):
    shown = f"\n{file.read_text(encoding='utf-8')}```\n"
    assert any(shown in page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
