"""`python -m dcoco.compare`."""

import json
import shlex
import shutil

import pandas as pd
import pytest
from helpers import ROOT, call, contents, files_in, succeed, write

from dcoco import load_results
from dcoco.comparison import evaluator
from dcoco.report import page

SHORT = ["T=60", "dataset.rows=300", "sweep.budget=6", "sweep.seeds=[0]", "sweep.confirm_seeds=[1]"]
SHORT += ["sweep.report_seeds=[100,101,102]", "report_dir=report"]


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """They take most of the time, and have tests of their own."""
    monkeypatch.setattr(page, "draw_figures", lambda *_: None)


def compare(*arguments, cwd):
    done = call("compare", *SHORT, *arguments, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return pd.read_csv(cwd / "report" / "table.csv")


@pytest.mark.parametrize(
    "key, values",
    [("graph.n", [5, 7]), ("compressor.omega", [0.1, 0.5]), ("graph", ["ring", "star"]), ("T", [30, 50]),
     ("dataset.partition", ["iid", "label"]), ("compressor", ["sign", "topk"]), ("delay", [0, 3])],
)  # fmt: skip
@pytest.mark.slow
def test_a_value_of_vary_gives_what_setting_it_gives(key, values, tmp_path):
    table = compare("methods=[dc_dogd]", f"vary={key}", f"values={values}", cwd=tmp_path)
    assert table["value"].tolist() == values
    assert table["loss"].nunique() == 2
    assert compare("methods=[dc_dogd]", f"{key}={values[1]}", cwd=tmp_path)["loss"][0] == table["loss"][1]


@pytest.mark.slow
def test_a_method_twice_and_a_users_own_can_each_be_played_alone_again(tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "mine")
    methods = "methods=[momentum,dc_dogd,{algorithm:dc_dogd,compressor:sign,gamma:0.1,label:Signs}]"
    one_seed = "sweep.report_seeds=[100]"
    table = compare("--config-dir", "mine", methods, "compressor.omega=0.3", one_seed, cwd=tmp_path)
    assert table["label"].tolist() == ["Momentum", "DC-DOGD", "Signs"]
    assert json.loads(table["settings"][2])["gamma"] == 0.1
    assert "<b>Momentum</b>\n  <span>passes" in (tmp_path / "report" / "index.html").read_text("utf-8")
    for number, row in enumerate(table.itertuples()):
        again = call("run", *shlex.split(row.command)[3:], f"results_dir=again{number}", cwd=tmp_path)
        assert again.returncode == 0, again.stderr
        (end,) = load_results(tmp_path / f"again{number}").summary().itertuples()
        assert (end.avg_loss_worst, end.bits) == pytest.approx((row.loss, row.bits))


def test_it_resumes_and_shares_its_sweeps_with_dcoco_run(tmp_path, monkeypatch):
    (unbroken := tmp_path / "unbroken").mkdir()
    play, played = evaluator.score_batch, []

    def counting(*batch):
        if len(played) == limit:
            raise KeyboardInterrupt
        played.append(1)
        return play(*batch)

    monkeypatch.setattr(evaluator, "score_batch", counting)
    limit = None
    expected, needed = compare("methods=[cd_ftgl,dc_dogd]", cwd=unbroken), len(played)
    played.clear()
    limit = needed - 3
    assert call("compare", *SHORT, "methods=[cd_ftgl,dc_dogd]", cwd=tmp_path).returncode == 130
    limit = needed
    pd.testing.assert_frame_equal(compare("methods=[cd_ftgl,dc_dogd]", cwd=tmp_path), expected)
    assert call("run", "sweep=fair", *SHORT[:-1], cwd=tmp_path).returncode == 0
    assert len(played) == needed


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
@pytest.mark.slow
def test_a_launcher_plays_the_sweeps(launcher, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "mine")
    both = ["--config-dir", "mine", "methods=[momentum,{algorithm:dc_dogd,gamma:0.1}]"]
    expected = compare(*both, "results_dir=here", cwd=tmp_path)
    if launcher == "joblib":  # Its workers outlive a call, and would stay in this folder.
        launched = ["-m", "hydra/launcher=joblib", "results_dir=there"]
        assert "glyf" not in succeed("compare", *SHORT, *both, *launched, cwd=tmp_path).stdout  # Fonts' logs.
    monkeypatch.setattr(evaluator, "score_batch", None)
    table = compare(*both, f"hydra/launcher={launcher}", "results_dir=there", cwd=tmp_path)
    pd.testing.assert_frame_equal(table.drop(columns="command"), expected.drop(columns="command"))
    assert contents(tmp_path / "there") == contents(tmp_path / "here")


@pytest.mark.parametrize(
    "entry, said",
    [
        ("graph:complete", "Mine differs from DC-DOGD in graph."),
        ("delay:3,sweep.budget:1", "Mine differs from DC-DOGD in delay and tuning."),
        ("compressor:identity", "DC-DOGD reached round T with over a tenth of the bits unspent"),
    ],
)
def test_unequal_conditions_are_named(entry, said, tmp_path):
    methods = f"methods=[dc_dogd,{{algorithm:dc_dogd,label:Mine,{entry}}}]"
    assert said in call("compare", *SHORT, methods, "sweep.at_bits=1e6", cwd=tmp_path).stdout


def test_an_experiment_brings_its_compressor_unless_that_is_varied(tmp_path):
    own = compare("methods=[best_full]", "compressor=identity", cwd=tmp_path)["bits"][0]
    varied = compare("methods=[best_full]", "vary=compressor", "values=[sign,identity]", cwd=tmp_path)["bits"]
    assert own == varied[0] < varied[1]


def test_a_comparison_in_a_file(tmp_path):
    lines = ["# @package _global_", "methods: [d_ogd, local]", "vary: graph.n", "values: [5, 6]"]
    write(tmp_path / "mine" / "experiment" / "sizes.yaml", "\n".join([*lines, "hydra: {mode: MULTIRUN}"]))
    table = compare("--config-dir", "mine", "experiment=sizes", cwd=tmp_path)
    assert table[["method", "value"]].values.tolist() == [
        ["d_ogd", 5],
        ["local", 5],
        ["d_ogd", 6],
        ["local", 6],
    ]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("methods=[]", "methods is empty"),
        ("methods=[cd_ftlg]", "algorithm=cd_ftlg is not known"),
        ("methods=cd_ftgl,local", "Write 'methods=[cd_ftgl,local]'"),
        ("methods=[3]", "names no method"),
        ("methods=[{algorithm:dc_dogd,gama:1}]", "gama"),
        ("methods=[local,{algorithm:dc_dogd,loss:hinge}]", "differ in loss"),
        ("algorithm=cd_ftgl", "Use 'methods=[a,b]'"),
        ("algorithm.K=3", "algorithm.K is a key of none"),
        ("vary=graph.n", "vary and values go together"),
        ("vary=graph.size values=[5,6]", "graph.size"),
        ("vary=graph.n values=[5,5]", "one value twice"),
        ("vary=graph.n values=[5,-1]", "graph.n"),
        ("vary=seed values=[1,2]", "sweep.report_seeds"),
        ("-m graph.n=5,6", "use vary and values"),
        ("workers=0", "workers"),
        ("sweep.at_bits=-1", "sweep.at_bits"),
        ("sweep.metric=luck", "'luck' is not a known metric"),
        ("metric=luck", "metric='luck' is not known"),
        ("metric=excess regret=false", "needs regret=true"),
        ("metric=test_error", "needs test data"),
    ],
)
@pytest.mark.slow
def test_a_mistake_gets_one_message_before_any_run(arguments, message, tmp_path):
    done = call("compare", *SHORT, *arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert message in done.stderr
    assert files_in(tmp_path) == []


def test_a_report_replaces_nothing_but_a_report(tmp_path):
    mine = write(tmp_path / "report" / "index.html", "<p>My home page")
    assert "not part of a dcoco report" in call("compare", *SHORT, cwd=tmp_path).stderr
    assert mine.read_text() == "<p>My home page"


@pytest.mark.parametrize(
    "key, values, idle", [("dataset.concentration", [0.1, 10], True), ("compressor.omega", [0.1, 0.5], False)]
)
def test_a_varied_key_that_changes_nothing_is_named(key, values, idle, tmp_path):
    said = call("compare", *SHORT, "methods=[dc_dogd,local]", f"vary={key}", f"values={values}", cwd=tmp_path)
    assert said.returncode == 0 and (f"{key} changes no result" in said.stdout) == idle


def test_a_word_is_no_truth_value(tmp_path):
    head = "import dataclasses, dcoco\n@dataclasses.dataclass(frozen=True)\n"
    write(tmp_path / "mine/algorithm/mine.py", head + "class Mine(dcoco.Local):\n    on: bool = True")
    write(tmp_path / "mine/algorithm/mine.yaml", "name: mine\ncode: mine.py:Mine")
    done = call("compare", *SHORT, "-cd", "mine", "methods=[{algorithm:mine,on:no}]", cwd=tmp_path)
    assert done.returncode == 1 and "algorithm.on='no' is not valid. Use true or false." in done.stderr


def test_two_configs_of_one_class_keep_their_names(tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "mine")
    write(tmp_path / "mine/algorithm/slow.yaml", "name: slow\ncode: momentum.py:Momentum\nscale: 0.1")
    table = compare("-cd", "mine", "methods=[momentum,slow,local]", cwd=tmp_path)
    assert table["label"].tolist() == ["Momentum (momentum)", "Momentum (slow)", "Local"]


def test_any_metric_can_be_judged_and_another_drawn(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(page, "draw_figures", lambda comparison, folder, metric: drawn.append(metric))
    options = ["methods=[dc_dogd]", "sweep.metric=suboptimality", "metric=gradient_norm"]
    (row,) = compare(*options, "sweep.report_seeds=[100]", cwd=tmp_path).itertuples()
    assert (row.metric, drawn) == ("suboptimality", ["gradient_norm"])
    assert call("run", *shlex.split(row.command)[3:], "results_dir=again", cwd=tmp_path).returncode == 0
    assert load_results(tmp_path / "again").runs[0]["suboptimality"].iloc[-1] == pytest.approx(row.loss)


def test_a_loss_that_is_zero_at_the_start_does_not_make_methods_unstable(tmp_path):
    options = ["methods=[dc_dogd,local]", "loss=linear", "loss.alpha=1", "sweep.budget=24", "T=200"]
    assert "DC-DOGD is best." in call("compare", *options, cwd=tmp_path).stdout


def test_a_search_can_start_outside_the_declared_ranges(tmp_path):
    start = "sweep.start=[{c:1.33,scale:0.000316}]"
    done = call("run", *SHORT[:-1], "algorithm=d_ogd", "sweep=fair", start, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (grid,) = load_results(tmp_path).grids
    assert ((grid["c"] == 1.33) & (grid["scale"] == 0.000316)).any()
