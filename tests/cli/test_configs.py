"""A user's config file is read or refused: the defaults never play in its place."""

import shutil
import subprocess
import sys

import pytest
import yaml
from helpers import ROOT, call, contents, run, succeed, write

from dcoco.cli.config_files import CONF

pytestmark = pytest.mark.slow

SAVED = ["algorithm=dc_dogd", "algorithm.scale=0.2", "T=50", "seed=3", "graph=ring", "graph.n=4"]
PARALLEL = "# @package _global_\ndefaults:\n  - override /hydra/launcher: joblib\nT: {}\n"


def shown(*arguments, cwd, module="run"):
    done = call(module, *arguments, "--cfg", "job", cwd=cwd)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)


@pytest.fixture
def saved(tmp_path):
    config = shown(*SAVED, cwd=tmp_path)
    write(tmp_path / "saved" / "config.yaml", yaml.safe_dump(config))
    write(tmp_path / "saved" / "other.yml", yaml.safe_dump(config).encode("utf-16"))
    return config


@pytest.mark.parametrize(
    "flags",
    [
        "--config-dir saved --config-name config",
        "--config-dir saved --config-name other",
        "--config-path saved --config-name other.yml",
        "--config-path saved",
        "--config-path saved --config-dir .",
        "--config-name saved/config.yaml",
    ],
)
def test_a_saved_config_is_read(saved, tmp_path, flags):
    assert shown(*flags.split(), cwd=tmp_path) == saved


def test_a_saved_config_plays_the_same_runs_in_workers(saved, tmp_path):
    flags = ["-cd", "saved", "-cn", "config", "-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]
    succeed("run", *flags, "results_dir=again", cwd=tmp_path)
    assert call("run", *SAVED, "results_dir=first", cwd=tmp_path).returncode == 0
    assert contents(tmp_path / "again") == contents(tmp_path / "first") != {}


def test_the_command_line_wins_over_a_saved_config(saved, tmp_path):
    config = shown("-cp", "saved", "algorithm=local", "graph.n=5", cwd=tmp_path)
    assert config["algorithm"] == shown("algorithm=local", cwd=tmp_path)["algorithm"]
    assert (config["T"], config["graph"]) == (50, saved["graph"] | {"n": 5})


@pytest.mark.parametrize("name", ["config", "config.yaml", "./config.yaml"])
def test_a_config_in_the_working_folder_is_read_though_ours_has_its_name(saved, tmp_path, name):
    assert shown("-cn", name, cwd=tmp_path / "saved") == saved


def test_an_experiment_wins_over_a_saved_config(saved, tmp_path):
    write(tmp_path / "saved" / "experiment" / "short.yaml", "# @package _global_\nT: 7\n")
    auto = shown("experiment=auto", cwd=tmp_path)
    chosen = {group: auto[group] for group in ("algorithm", "compressor")}
    assert shown("-cp", "saved", "experiment=auto", cwd=tmp_path) == saved | chosen
    assert shown("-cp", "saved", "experiment=short", cwd=tmp_path) == saved | {"T": 7}


def test_a_config_wins_over_the_experiment_that_it_names(tmp_path):
    write(tmp_path / "few.yaml", "experiment: auto\ncompressor: sign\n")
    assert shown("-cn", "few", cwd=tmp_path) == shown("experiment=auto", "compressor=sign", cwd=tmp_path)


def test_a_partial_config_is_completed(tmp_path):
    write(tmp_path / "few.yaml", "T: 7\nalgorithm: dc_dogd\ngraph: {n: 5}\ndataset: {path: a.csv}\n")
    typed = ["T=7", "algorithm=dc_dogd", "graph.n=5", "dataset=file", "dataset.path=a.csv"]
    assert shown("-cn", "few", cwd=tmp_path) == shown(*typed, cwd=tmp_path)


@pytest.mark.parametrize("flags", ["--config-path mine", "--config-dir mine --config-name config"])
def test_an_edited_copy_of_the_main_config_is_read(tmp_path, flags):
    write(
        tmp_path / "mine" / "config.yaml", (CONF / "config.yaml").read_bytes().replace(b"T: 10000", b"T: 7")
    )
    assert shown(*flags.split(), cwd=tmp_path) == shown("T=7", cwd=tmp_path)


def test_a_whole_folder_of_configs_replaces_ours(tmp_path):
    shutil.copytree(CONF, tmp_path / "mine")
    write(tmp_path / "mine" / "domain" / "ball.yaml", "name: ball\nradius: 3\n")
    assert shown("--config-path", tmp_path / "mine", cwd=tmp_path)["domain"]["radius"] == 3
    run("--config-path", "mine", "dry_run=true", cwd=tmp_path)


def test_the_other_commands_read_their_configs_too(saved, tmp_path):
    assert shown("-cd", "saved", "-cn", "config", cwd=tmp_path, module="check") == saved
    write(tmp_path / "saved" / "plot.yaml", "metric: regret\n")
    assert shown("-cd", "saved", "-cn", "plot", cwd=tmp_path, module="plot")["metric"] == "regret"
    assert "no key of dcoco.plot" in call("plot", "-cn", "saved/config", cwd=tmp_path).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_keeps_the_header(tmp_path, encoding):
    text = "---\r\n# Très court\r\n\r\n# @package _global_\r\nT: 7\r\n"
    write(tmp_path / "mine/experiment/short.yml", text.encode(encoding))
    assert shown("-cd", "mine", "experiment=short", cwd=tmp_path)["T"] == 7


@pytest.mark.parametrize(
    ("name", "content", "arguments", "message"),
    [
        ("sweep/x.yaml", "", "sweep=x", "x.yaml is empty"),
        ("experiment/x.yaml", "# @package _global_\n# T: 5\n", "experiment=x", "x.yaml is empty"),
        ("experiment/x.yaml", "T: 5", "experiment=x", "# @package _global_"),
        ("graph/x.yaml", "5\n", "graph=x", "x.yaml is empty, or has no lines"),
        ("config.yaml", "\ufeff\n", "-cn config", "config.yaml is empty"),
        ("x.yaml", "results_dir: é".encode("cp1252"), "-cn x", "x.yaml is not in UTF-8"),
        ("x.yaml", "T: [", "-cn x", "x.yaml"),
        ("x.yaml", "rounds: 5", "-cn x", "rounds is not a known key"),
        (
            "x.yaml",
            "defaults: [_self_, algorithm: local]\nT: 5",
            "-cn x",
            "start it with config",
        ),
        ("x.yaml", "T: 5", "-cn y", "no config file y"),
        ("x.yaml", "T: 5", "--config-path absent", "there is no folder"),
        ("x.yaml", "T: 5", "--experimental-rerun mine/x.yaml", "no pickles"),
        ("sweep/paper.yml", "seeds: [0]", "sweep=paper", "paper.yml would be ignored"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(tmp_path, name, content, arguments, message):
    write(tmp_path / "mine" / name, content)
    done = call("run", "-cd", "mine", *arguments.split(), cwd=tmp_path)
    assert done.returncode == 1 and message in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ("-cd saved", "config.yaml is not read"),
        ("-cd saved -cn late", "Put _self_ last"),
        ("-cd saved -cn few graph=ring", "graph=ring replaces the config file's graph.n=20 by 9"),
        ("-cd saved -cn few graph=ring graph.n=5", None),
        ("-cd saved -cn few -m graph=ring,star", "graph=star replaces"),
        ("-cd saved -cn few sweep=paper", "varies the config file's algorithm.scale, seed."),
        ("-cd saved -cn few sweep=paper seed=7 algorithm.scale=0.5", None),
        ("-cd saved -cn grid sweep.grid.scale=[1,2]", None),
        ("-cd saved -cn unnamed", None),
        ("-cd saved -cn unnamed sweep=none", None),
        ("-cd saved -cn unnamed sweep=fair", "sweep=fair replaces the config file's sweep.seeds=[7, 8] by"),
        ("-cd saved -cn unnamed sweep=paper", "sweep=paper discards the config file's sweep.at_bits=9000"),
        ("-cd saved -cn unnamed sweep=paper sweep.seeds=[7,8] sweep.at_bits=9000", None),
        ("-cd saved -cn real dataset=synthetic", "dataset.partition=label by iid"),
        ("-cd saved sweep=named", "has only a name"),
        ("hydra/launcher=joblib", "ignored without -m"),
        ("-cd mine experiment=a", "ignored without -m"),
        ("-cd mine -m experiment=a,b", "ignored in a file that only some jobs use"),
        ("-cd mine -m experiment=a seed=0,1", None),
        ("-cd mine -m experiment=a,b hydra/launcher=joblib", None),
    ],
)
def test_what_is_ignored_gets_a_warning(tmp_path, arguments, warning):
    write(tmp_path / "saved" / "config.yaml", "T: 5")
    write(tmp_path / "saved" / "few.yaml", "seed: 7\ngraph: {n: 20}\nalgorithm: {scale: 0.5}")
    write(tmp_path / "saved" / "grid.yaml", "sweep: {name: paper, grid: {scale: [3, 4]}}")
    write(tmp_path / "saved" / "unnamed.yaml", "sweep: {seeds: [7, 8], at_bits: 9000}")
    write(tmp_path / "saved" / "real.yaml", "dataset: {source: public, name: a9a, partition: label}")
    write(tmp_path / "saved" / "late.yaml", "defaults: [_self_, config]\nT: 5")
    write(tmp_path / "saved" / "sweep" / "named.yaml", "name: named")
    for name, T in (("a", 20), ("b", 30)):
        write(tmp_path / "mine" / "experiment" / f"{name}.yaml", PARALLEL.format(T))
    said = run(*arguments.split(), "dry_run=true", cwd=tmp_path).stderr
    assert warning in said if warning else "Warning" not in said


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ("-cd saved", "config.yaml is not read"),
        ("-cd saved -cn config", "ignores the algorithm"),
        ("-cd saved -cn config", "no method is tuned"),
        ("-cd mine vary=experiment values=[a,b]", "ignored in a file that only some jobs use"),
        ("-cd mine vary=experiment values=[a,b] hydra/launcher=joblib", None),
        ("-cd mine experiment=a", None),
        ("experiment=auto", "auto, which plays only if it is in methods"),
        ("vary=T values=[20,30] T=50", "T is varied"),
    ],
)
def test_what_a_comparison_ignores_gets_a_warning(saved, tmp_path, arguments, warning):
    for name, T in (("a", 20), ("b", 30)):
        write(tmp_path / "mine" / "experiment" / f"{name}.yaml", PARALLEL.format(T))
    done = call("compare", *arguments.split(), "methods=[local]", "dry_run=true", cwd=tmp_path)
    assert done.returncode == 0 and (warning in done.stderr if warning else "Warning" not in done.stderr)


def test_a_comparison_refuses_a_config_that_builds_on_a_runs(tmp_path):
    write(tmp_path / "x.yaml", "defaults: [config, _self_]")
    assert "must start with compare" in call("compare", "-cn", "x", cwd=tmp_path).stderr


def test_a_saved_comparison_is_the_same_comparison(tmp_path):
    typed = ["methods=[dc_dogd,local]", "vary=graph.n", "values=[4,5]", "graph=ring", "T=50", "dry_run=true"]
    write(tmp_path / "saved.yaml", call("compare", *typed, "--cfg", "job", cwd=tmp_path).stdout)
    again, first = call("compare", "-cn", "saved", cwd=tmp_path), call("compare", *typed, cwd=tmp_path)
    assert "4 sweeps" in first.stdout and (again.stdout, again.stderr) == (first.stdout, "")
    again, first = (
        call("compare", *own, "methods=[auto]", cwd=tmp_path) for own in (["-cn", "saved"], typed)
    )
    assert "compare-auto-" in first.stdout and again.stdout == first.stdout


@pytest.mark.parametrize(
    ("module", "sweep"), [("compare", "{budget: 8}"), ("run", "{name: fair, budget: 8}")]
)
def test_a_partial_sweep_is_completed(tmp_path, module, sweep):
    write(tmp_path / "few.yaml", f"sweep: {sweep}")
    typed = shown("sweep=fair", "sweep.budget=8", cwd=tmp_path, module=module)
    assert shown("-cn", "few", cwd=tmp_path, module=module) == typed


@pytest.mark.parametrize("defaults", ["", "defaults: [compare, _self_]\n"])
def test_a_comparison_in_the_working_folder_finds_methods_in_the_config_dir(tmp_path, defaults):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "mine")
    write(tmp_path / "few.yaml", f"{defaults}methods: [momentum]\ndry_run: true")
    assert "compare-momentum-" in call("compare", "-cd", "mine", "-cn", "few", cwd=tmp_path).stdout


def test_a_script_saved_on_windows(tmp_path):
    assert (
        yaml.safe_load(call("run", "--cfg", "job", "graph=ring\r", cwd=tmp_path).stdout)["graph"]["name"]
        == "ring"
    )
    assert "Windows line endings" in call("run", "T=5", "\r", cwd=tmp_path).stderr


@pytest.mark.parametrize("module", ["run", "compare", "check", "plot"])
def test_help_loads_no_numerical_library(module):
    command = [sys.executable, "-X", "importtime", "-m", f"dcoco.{module}", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "results_dir: " in done.stdout and " hydra\n" in done.stderr
    assert "numpy" not in done.stderr and "numba" not in done.stderr


@pytest.mark.parametrize(("axis", "is_varied"), [("[0.2]", False), ("0.2", False), ("[0.2,0.3]", True)])
def test_a_sweep_says_that_it_varies_a_saved_value_only_if_it_does(axis, is_varied, tmp_path):
    write(tmp_path / "mine.yaml", "algorithm:\n  scale: 0.2\n")
    options = ["--config-name", "mine", "sweep=fair", f"sweep.grid.scale={axis}", "dry_run=true"]
    assert ("varies the config file's algorithm.scale" in run(*options, cwd=tmp_path).stderr) == is_varied
