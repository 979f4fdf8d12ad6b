"""A comparison in a real Jupyter kernel, whose workers start afresh as on macOS and Windows."""

import pytest
from helpers import contents

pytestmark = pytest.mark.slow

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")

SET_UP = """
import os
from dataclasses import dataclass

import networkx as nx
import numpy as np

import dcoco
from dcoco.comparison import workers

workers.FORKS, workers.WORTHWHILE = False, 0
problem = dcoco.Problem(dcoco.synthetic(), nx.cycle_graph(4), T=30)
"""
METHOD = """
def step_size(scale, t):
    return scale / np.sqrt(t)

@dataclass(frozen=True, kw_only=True)
class Mine(dcoco.Method):
    scale: float = dcoco.searched(1.0, 0.01, 100.0)

    def play(self, game, p):
        open(f"process-{os.getpid()}", "w").close()
        x = game.zeros()
        for t in game.rounds():
            x = game.project(x - step_size(p.scale, t) * game.play(x))

def compare(count):
    methods = [Mine(), dcoco.DOGD()]
    return dcoco.compare_methods(problem, methods, budget=8, workers=count, results_dir=f"{count}")
"""


@pytest.fixture(scope="module")
def executed(tmp_path_factory):
    """The folder that the notebook ran in, and the outputs of its comparison on two workers."""
    folder = tmp_path_factory.mktemp("notebook")
    cells = [nbformat.v4.new_code_cell(text) for text in (SET_UP, METHOD, "compare(1);", "compare(2)")]
    shown = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, cell, index):
            if index == len(cells) - 1:
                shown.append(message)
            return super().process_message(message, cell, index)

    notebook = nbformat.v4.new_notebook(cells=cells)
    Client(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    return folder, shown


def html_of(messages, kind):
    return [message["content"]["data"]["text/html"] for message in messages if message["msg_type"] == kind]


def test_a_class_from_a_cell_gets_workers_and_the_same_results(executed):
    folder, shown = executed
    assert len(list(folder.glob("process-*"))) >= 2
    assert contents(folder / "2") == contents(folder / "1") != {}
    assert not any("one worker" in message["content"].get("text", "") for message in shown)


def test_a_progress_bar_is_drawn_updated_and_removed(executed):
    _, shown = executed
    (first,), (*updates, last) = html_of(shown, "display_data"), html_of(shown, "update_display_data")
    assert first.startswith('<progress value="0"')
    assert any(not update.startswith('<progress value="0"') for update in updates)
    assert last == ""


def test_the_last_line_shows_the_table_and_the_curves(executed):
    (page,) = html_of(executed[1], "execute_result")
    assert "<table" in page and "Mine" in page and "<img" in page
