"""The replay of the authors' settings."""

import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, run

import dcoco
from dcoco.studies import published
from dcoco.studies.shared.archive import Archive
from dcoco.studies.shared.authors import BANDIT, FULL
from dcoco.studies.shared.runner import Runner

STORED = Archive(ROOT / "results/published")


def test_every_run_is_stored_once():
    keys = STORED["finals"][["figure", "dataset", "method", "reading", "seed"]]
    assert keys.nunique().tolist() == [6, 2, 6, 2, 5]
    assert len(keys.drop_duplicates()) == len(keys) == 720


def test_figure_1_agrees_with_a_separate_replay():
    """That replay drew the authors' curve, and stood in for no projection with a radius of a million."""
    runs = STORED["finals"].query("figure == 1 and dataset == 'a9a' and reading == 'theoretical'")
    ends = runs.groupby("method")["shown"].mean()[[*FULL, *BANDIT]]
    np.testing.assert_allclose(ends, [0.3480, 0.3662, 0.4802, 0.5284, 0.5391, 0.6571], atol=5e-5)


@pytest.mark.parametrize("name", FULL + BANDIT)
def test_a_stored_run_comes_out_again(name, real_file, tmp_path, monkeypatch):
    monkeypatch.setattr(published, "SEEDS", [3])
    runner = Runner(tmp_path, overrides=[f"data_dir={real_file('ijcnn1.bz2').parent}"])
    ends = published.replay(runner, 1, "ijcnn1", name).query("round == 10000")
    stored = STORED["finals"].query("figure == 1 and dataset == 'ijcnn1' and seed == 3 and method == @name")
    np.testing.assert_allclose(ends[["avg_loss_worst", "shown"]], stored[["loss", "shown"]], rtol=1e-6)


def test_a_stored_command_plays_its_run(real_file, tmp_path):
    row = STORED["finals"].query("dataset == 'ijcnn1' and method == 'top_dobd1'").iloc[0]
    run(*shlex.split(row["command"]), "T=10000", f"data_dir={real_file('ijcnn1.bz2').parent}", cwd=tmp_path)
    (played,) = dcoco.load_results(tmp_path / "results").runs
    assert played["avg_loss_worst"].iloc[-1] == pytest.approx(row["loss"], rel=1e-6)


def test_the_steps_pass_through_the_recorded_winners():
    recorded = STORED["steps"].query("change == 'none' and recorded")
    both = recorded.merge(
        STORED["finals"].query("reading == 'theoretical'"), on=["figure", "dataset", "method", "seed"]
    )
    assert len(both) == 15 * 5
    np.testing.assert_allclose(both["loss_x"], both["loss_y"], rtol=1e-9)


def test_a_step_is_picked_on_seeds_that_do_not_score_it():
    def loss(name, step, seed):
        return (0.5 if (step == 1) == (seed in published.SEEDS) else 0.4) + 0.1 * FULL.index(name)

    steps = pd.DataFrame(
        {"method": name, "step": step, "seed": seed, "grid": grid, "loss": loss(name, step, seed)}
        for name in FULL
        for step in (1, 2)
        for grid in ("authors", "text")
        for seed in (*published.SEEDS, *published.TUNING_SEEDS)
    ).assign(figure=1, dataset="a9a", change="none", recorded=lambda rows: rows["grid"] == "authors")
    found = published.leaders(steps)[["CD-FTGL", "gap", "lowest"]].drop_duplicates()
    assert found.to_numpy().tolist() == [[0.5, "-0.200", "CD-FTGL"]]
