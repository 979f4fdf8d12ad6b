"""No MPLBACKEND stops a figure, and one that works stays in force. Each case needs a new process."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import os, pathlib, warnings
from dcoco.report.backend import pyplot_axes
from dcoco.report.style import saved_figure

with saved_figure(pathlib.Path(), "figure", (1, 1)):
    pass
with warnings.catch_warnings(record=True) as said:
    figure = pyplot_axes().figure
print(os.environ["MPLBACKEND"], type(figure.canvas).__name__, sum("back end" in str(w.message) for w in said))
"""


@pytest.mark.parametrize(
    ("backend", "canvas", "warnings"),
    [
        ("no such thing", "FigureCanvas", 0),
        ("module://not_installed", "FigureCanvasBase", 1),
        ("svg", "FigureCanvasSVG", 0),
    ],
)
def test_figures_are_saved_whatever_the_back_end(tmp_path, backend, canvas, warnings):
    environment = os.environ | {"MPLBACKEND": backend}
    command = [sys.executable, "-c", SCRIPT]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(f"{backend} {canvas}") and done.stdout.endswith(f" {warnings}\n")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
