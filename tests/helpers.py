"""Small problems, and ways to call the command line."""

import io
import logging
import os
import runpy
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import hydra
import networkx as nx
import numpy as np

import dcoco
from dcoco.cli import network, problem
from dcoco.cli.app import CONF
from dcoco.cli.origin import to_request
from dcoco.results.files import read

ROOT = Path(__file__).parents[1]
SIX = ["cd_ftgl", "cd_ftbl", "top_dogd", "top_dobd1", "dc_dogd", "dc_dobd"]
PROJECTION_FREE = ["d_ocg", "d_bocg", "d_bbcg", "pf_ad_ftgl"]
# The parameter values at which the methods are compared with tests/reference.
# 103 rounds leave a last block of 5 of 7 rounds, or of 3 of 5; its gossip is cut short too.
SETTINGS = {
    "L": 7,
    "K": 6,
    "L1": 3,
    "L2": 2,
    "gamma": 0.3,
    "epsilon": 0.1,
    "h": 1.5,
    "eta": 0.4,
    "c": 2.0,
    "scale": 1,
    "start": 0.01,
    "bound": 1.2,  # Some gradients are longer, and some shorter.
    "wealth": 2.0,
    "threshold": 0.8,
}


def examples(rows=211, d=7, seed=0):
    """Continuous features, so that top-k meets no ties."""
    rng = np.random.default_rng(seed)
    features = rng.standard_normal((rows, d))
    return features, np.where(features @ rng.standard_normal(d) + rng.standard_normal(rows) > 0, 1.0, -1.0)


def small_problem(d=7, n=5, graph=None, **options):
    """A quick problem. The options are those of `dcoco.Problem`, and `graph` may be a `dcoco.Network`."""
    if graph is None:
        graph = nx.lollipop_graph(3, n - 3) if n >= 3 else nx.path_graph(n)
    options = {"T": 103, "compressor": dcoco.TopK(0.3), **options}
    return dcoco.Problem(examples(d=d), graph, **options)


def start(module, *arguments, cwd, env=None, **options):
    command = [sys.executable, "-m", f"dcoco.{module}", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=cwd, env={**os.environ, **(env or {})}, **pipes, **options)


def finish(process):
    out, err = process.communicate(timeout=300)
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def succeed(module, *arguments, cwd, **options):
    done = finish(start(module, *arguments, cwd=cwd, **options))
    assert done.returncode == 0, done.stderr
    return done


def call(module, *arguments, cwd):
    """Like `finish(start(...))`, but in this process, which saves the imports."""
    argv, out, err, code = [module, *map(str, arguments)], io.StringIO(), io.StringIO(), 0
    problem._dataset.cache_clear()
    network.build_network.cache_clear()
    with (
        chdir(cwd),
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch.object(sys, "argv", argv),
        mock.patch.dict(os.environ),
        mock.patch.object(logging.root, "handlers", []),
        mock.patch.object(logging.root, "level", logging.root.level),
    ):
        try:
            runpy.run_module(f"dcoco.{module}", run_name="__main__")
        except SystemExit as stop:
            code = stop.code or 0
        if isinstance(code, str):
            print(code, file=err)
            code = 1
    return subprocess.CompletedProcess(argv, code, out.getvalue(), err.getvalue())


def run(*arguments, cwd):
    """A short `dcoco.run` in this process, which must succeed."""
    done = call("run", "T=60", *arguments, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done


def compose(*overrides):
    """What `build_job` takes for a command line, in half the time of `call`."""
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        config = hydra.compose("config", list(overrides), return_hydra_config=True)
    return to_request(config, config.hydra)


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def contents(folder):
    """Each result file's name, with its key and its columns."""
    found = {path.relative_to(folder).as_posix(): read(path) for path in folder.rglob("*.parquet")}
    return {name: (stored.metadata.key, stored.table.to_pydict()) for name, stored in found.items()}


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path
