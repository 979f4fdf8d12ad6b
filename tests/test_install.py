"""dcoco as a wheel, installed outside the checkout, and the Makefile's set-up."""

import ast
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata

import pytest
from helpers import ROOT, files_in, succeed, write
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import dcoco
from dcoco import load_results

EXAMPLES = ROOT / "docs" / "examples"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel, built by way of the sdist and unpacked, which is all that installing it comes to."""
    folder = tmp_path_factory.mktemp("install")
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_has_the_command_and_the_checkouts_version(site, tmp_path):
    (wheel,) = metadata.distributions(path=[str(site)])
    assert wheel.version == dcoco.__version__
    assert wheel.entry_points["dcoco"].value == "dcoco.__main__:main"
    done = succeed("__main__", "--version", cwd=tmp_path, env={"PYTHONPATH": str(site)})
    assert done.stdout == f"dcoco {dcoco.__version__}\n"


def imported_packages():
    for path in (ROOT / "dcoco").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_the_dependencies_are_what_the_source_imports():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {Requirement(line).name for line in project["dependencies"]}
    owners = metadata.packages_distributions()
    packages = set(imported_packages()) - sys.stdlib_module_names - {"dcoco"}
    packages -= {"IPython", "submitit"}  # Imported only in a notebook, and only with the slurm extra.
    packages -= {"llvmlite", "PIL"}  # Numba and Matplotlib bring the versions that they need.
    used = {canonicalize_name(owners[package][0]) for package in packages}
    assert declared == used | {"hydra-joblib-launcher"}  # A plug-in, which Hydra finds by itself.


@pytest.mark.slow
def test_the_installed_package(site, tmp_path):
    assert files_in(site / "dcoco" / "conf") == files_in(ROOT / "conf")
    assert (site / "dcoco" / "py.typed").is_file()
    shipped = files_in(site)
    work, home = tmp_path / "work", tmp_path / "home"
    shutil.copytree(EXAMPLES, tmp_path / "mine")
    work.mkdir()
    home.mkdir()
    env = {
        "PYTHONPATH": str(site),
        "PYTHONDONTWRITEBYTECODE": "1",
        "DCOCO_CACHE_DIR": str(tmp_path / "cache"),
        **dict.fromkeys(["HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"], str(home)),
    }

    def installed(module, *arguments):
        return succeed(module, *arguments, cwd=work, env=env)

    first = installed("run", "algorithm=cd_ftbl", "compressor=topk", "T=60")
    again = installed("run", "algorithm=cd_ftbl", "compressor=topk", "T=60")
    assert first.stderr == "Compiling dcoco's kernels. This takes some seconds, once.\n" + again.stderr
    assert "Compiling" not in again.stderr  # It warns, as 60 rounds are too few for a bandit to learn.

    mine = ["--config-dir", "../mine", "algorithm=momentum", "compressor=threshold", "loss=smooth_hinge"]
    installed("run", *mine, "sweep=momentum_grid", "T=60")
    assert installed("check", *mine).stdout.count("conforms") == 3

    results = load_results(work)
    installed(
        "compare", *mine[:2], "methods=[momentum,local]", "T=60", "sweep.budget=2", "report_dir=../report"
    )
    assert "<b>Momentum</b>" in (tmp_path / "report" / "index.html").read_text("utf-8")
    assert sorted(results.summary()["algorithm"]) == ["cd_ftbl"] + ["momentum"] * 3
    assert {frame.attrs["status"] for frame in results.runs} == {"ok"}
    assert os.listdir(work) == ["results"]
    assert set(os.listdir(home)) <= {"matplotlib"}  # Its cache of fonts.
    assert files_in(site) == shipped
    # Numba records the source of what it compiled, which shows that the checkout took no part.
    assert all(bytes(site) in path.read_bytes() for path in (tmp_path / "cache").rglob("*.nbc"))


@pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make and a shell")
def test_make_refuses_an_unsupported_python(tmp_path):
    old = write(tmp_path / "python", '#!/bin/sh\n[ "$1" = -V ] && echo Python 3.9.0\n')
    old.chmod(0o755)
    command = ["make", "run", f"PYTHON={old}", f"VENV={tmp_path / 'venv'}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode != 0
    assert f"dcoco needs Python 3.11 or later, and {old} is Python 3.9.0." in done.stderr
    assert os.listdir(tmp_path) == ["python"]
