"""The `dcoco` command, as a new user meets it."""

import re
import subprocess
import sys

import pytest
from helpers import call, compose

import dcoco
from dcoco.cli.arguments import prepared


def command(*arguments, cwd):
    return call("__main__", *arguments, cwd=cwd)


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_run_then_plot(tmp_path):
    assert "final loss" in command("run", "T=40", "algorithm=dc_dogd", cwd=tmp_path).stdout
    assert command("plot", cwd=tmp_path).returncode == 0
    assert list(tmp_path.glob("results/figures/*.png"))


@pytest.mark.parametrize("arguments", [["--version"], ["run", "--version"]])
def test_the_version(arguments, tmp_path):
    assert command(*arguments, cwd=tmp_path).stdout == f"dcoco {dcoco.__version__}\n"


def test_an_unknown_command_is_refused(tmp_path):
    assert "compare " in command(cwd=tmp_path).stdout
    done = command("T=5", cwd=tmp_path)
    assert done.returncode == 1
    assert done.stderr == "Error: 'T=5' is not a command. Start with one of: run, compare, plot, check.\n"


@pytest.mark.parametrize("name", ["run", "compare", "plot", "check"])
def test_help_starts_with_keys_that_exist(name, tmp_path):
    usage, common, *_ = command(name, "--help", cwd=tmp_path).stdout.split("\n\n")
    assert usage.startswith(f"Usage: dcoco {name}")
    keys = re.findall(r'^  "?([\w.]+=[^"\s]+)"? +[A-Z].*\.$', common, re.MULTILINE)
    assert len(keys) >= 3
    if name != "check":  # Its examples are a user's own components.
        extra = ["dataset=file"] if name == "run" else []
        keys = [key for key in keys if not key.startswith("dataset=")]
        assert command(name, *keys, *extra, "--cfg", "job", cwd=tmp_path).returncode == 0


def test_a_libsvm_name_as_an_option_gets_the_right_form(tmp_path):
    assert "dataset=libsvm dataset.name=w8a" in command("run", "dataset=w8a", cwd=tmp_path).stderr


def test_quotes_that_cmd_exe_leaves_are_dropped():
    assert prepared(["'methods=[a,b]'", "results_dir='a b'"]) == ["methods=[a,b]", "results_dir='a b'"]


def test_a_list_of_graph_files_may_have_any_names():
    request = compose(*prepared(["graph=file", "graph.path=[день 1.csv,2]"]))
    assert request.config["graph"]["path"] == ["день 1.csv", "2"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_a_comparison_under_ulimit(tmp_path):
    limited = ["sh", "-c", 'ulimit -v 2000000 && exec "$@"', "sh", sys.executable, "-m", "dcoco", "compare"]
    options = ["methods=[dc_dogd,local]", "T=50", "sweep.budget=4", "report_dir=report"]
    done = subprocess.run([*limited, *options], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "report" / "index.html").is_file()
