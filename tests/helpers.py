"""Small problems, and ways to call the command line."""

import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np

import dcoco

ROOT = Path(__file__).parents[1]
SIX = ["cd_ftgl", "cd_ftbl", "top_dogd", "top_dobd1", "dc_dogd", "dc_dobd"]


def examples(rows=211, d=7, seed=0):
    """Continuous features, so that top-k meets no ties."""
    rng = np.random.default_rng(seed)
    features = rng.standard_normal((rows, d))
    return features, np.where(features @ rng.standard_normal(d) + rng.standard_normal(rows) > 0, 1.0, -1.0)


def small_problem(d=7, n=5, **options):
    options = {"T": 103, "compressor": dcoco.TopK(0.3), **options}
    return dcoco.Problem(examples(d=d), nx.lollipop_graph(3, n - 3), **options)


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
