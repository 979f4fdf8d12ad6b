"""Grids, searches and their winners."""

import itertools
import math
import os
import tracemalloc
from dataclasses import dataclass, replace

import pandas as pd
import pytest
from helpers import compose, files_in, run, small_problem, write

import dcoco
from dcoco.cli.build import build_job
from dcoco.comparison import evaluator
from dcoco.comparison.plan import Plan
from dcoco.comparison.sweep import Sweep
from dcoco.methods import METHODS
from dcoco.problem.compressors import COMPRESSORS
from dcoco.results.files import read

MINE = """
seeds: [0, 1]
report_seeds: [7]
grid:
  scale: {from: 1e-2, to: 1, per_decade: 1}
  L: [2, 5]
methods:
  dc_dogd:
    gamma: [0.05, 0.1]
"""


def test_a_users_own_sweep(tmp_path):
    write(tmp_path / "mine" / "sweep" / "small.yaml", MINE)
    command = ["sweep=small", "--config-dir", "mine", "algorithm=cd_ftgl,dc_dogd", "-m", "results_dir=out"]
    assert run(*command, "dry_run=true", cwd=tmp_path).stdout.count("13 runs to play, 0 done already") == 2
    assert os.listdir(tmp_path) == ["mine"]

    done = run(*command, cwd=tmp_path)
    for method, key, values in [("cd_ftgl", "L", [2, 5]), ("dc_dogd", "gamma", [0.05, 0.1])]:
        (folder,) = (tmp_path / "out").glob(f"{method}-synthetic-n9-topk-small-*")
        assert set(files_in(folder)) - {".lock"} == {"grid.parquet", "winner-seed7.parquet"}
        grid = pd.read_parquet(folder / "grid.parquet")
        rows = grid[["scale", key, "seed", "status"]].itertuples(index=False, name=None)
        assert sorted(rows) == list(itertools.product([0.01, 0.1, 1], values, [0, 1], ["ok"]))
        assert list(grid.dtypes[["avg_loss_worst", "bits", "comm_rounds"]]) == ["float64", "int64", "int64"]

        best = grid.groupby(["scale", key])["avg_loss_worst"].mean().idxmin()
        assert grid.loc[grid["winner"], ["scale", key]].to_numpy().tolist() == [list(best)] * 2
        winner = read(folder / "winner-seed7.parquet")
        assert tuple(winner.metadata.config.algorithm.settings[name] for name in ("scale", key)) == best
        assert f"{winner.frame()['avg_loss_worst'].iloc[-1]:.6f} (worst learner, mean of 1" in done.stdout
    assert "Warning: The winner lies on the edge of the grid in L" in done.stderr
    assert run(*command, "dry_run=true", cwd=tmp_path).stdout.count("13 runs to play, 13 done already") == 2


def test_the_command_line_changes_a_sweep(tmp_path):
    axes = ["sweep.grid.scale=[1,2,3]", "sweep.grid.epsilon={from:1,to:10,per_decade:1}", "sweep.grid.K=2"]
    done = run(
        "sweep=paper", "algorithm=cd_ftbl", *axes, "algorithm.L=4", "seed=9", "~algorithm.h", cwd=tmp_path
    )
    assert "6 settings × 1 seed, then the winner on 1: 4 runs to play" in done.stdout
    assert "3 settings skipped: algorithm.epsilon=10 leaves no room" in done.stdout
    (grid,) = dcoco.load_results(tmp_path).grids
    rows = grid.loc[grid["status"] == "ok", ["scale", "epsilon", "L", "K", "seed"]]
    assert rows.to_numpy().tolist() == [[scale, 1, 4, 2, 9] for scale in (1, 2, 3)]


@pytest.mark.parametrize(
    ("method", "points", "skipped"),
    [
        ("cd_ftgl", 33, 0),
        ("top_dogd", 33, 0),
        ("dc_dogd", 11, 0),
        ("cd_ftbl", 99, 33),
        ("top_dobd1", 99, 33),
        ("dc_dobd", 33, 11),
    ],
)
def test_the_papers_grid(method, points, skipped, tmp_path):
    sweep = build_job(compose("sweep=paper", f"algorithm={method}", f"results_dir='{tmp_path}'")).work
    assert sweep.plan.grid["scale"] == [float(f"1e{power}") for power in range(-5, 6)]
    assert (sweep.space.size, sweep.space.skipped.total()) == (points, skipped)
    assert sweep.plan.seeds == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("compressor", COMPRESSORS)
@pytest.mark.parametrize("name", METHODS)
def test_a_run_is_the_same_alone_and_in_any_batch(name, compressor, monkeypatch):
    problem = small_problem(T=47, compressor=COMPRESSORS[compressor](), loss=dcoco.Logistic(alpha=0.01))
    method = METHODS[name]()
    axes = {"scale": [0.01, 0.3, 2.0], "gamma": [0.02, 0.1], "epsilon": [0.5, 2.0], "L1": [3], "L2": [2]}
    axes = {key: axis for key, axis in axes.items() if hasattr(method, key)}
    grid = dcoco.tune(problem, method, axes, seeds=[5]).grid
    monkeypatch.setattr(evaluator, "batch_size", lambda problem: 2)
    pd.testing.assert_frame_equal(dcoco.tune(problem, method, axes, seeds=[5]).grid, grid, rtol=1e-9, atol=0)
    for row in grid.iloc[[0, -1]].to_dict("records"):
        alone = dcoco.simulate(problem, replace(method, **{key: row[key] for key in axes}), seed=5).iloc[-1]
        assert row["avg_loss_worst"] == pytest.approx(alone["avg_loss_worst"], rel=1e-9)
        assert (row["bits"], row["comm_rounds"]) == (alone["bits"], alone["comm_rounds"])


def test_diverged_and_invalid_points_are_recorded_and_never_win():
    tuned = dcoco.tune(small_problem(), dcoco.CDFTBL(), {"gamma": [50, 0.1], "K": [11, 10]})
    grid = tuned.grid.set_index(["K", "gamma"])
    assert grid["status"].to_dict() == {
        (11, 50): "skipped",
        (11, 0.1): "skipped",
        (10, 50): "diverged",
        (10, 0.1): "ok",
    }
    assert "algorithm.K=11 is more than algorithm.L=10" in grid.loc[(11, 0.1), "reason"]
    assert list(grid["avg_loss_worst"].notna()) == list(grid["winner"]) == [False, False, False, True]
    assert tuned.best == dcoco.CDFTBL(gamma=0.1, K=10)


def test_a_sweep_in_which_no_point_can_win(tmp_path):
    done = run("sweep.grid.gamma=[5,50]", cwd=tmp_path)
    assert "Warning: No setting could win" in done.stderr
    assert [path.name for path in tmp_path.rglob("*.parquet")] == ["grid.parquet"]
    assert "3 runs to play, 3 done" in run("sweep.grid.gamma=[5,50]", "dry_run=true", cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("grid", "best", "edges"),
    [
        ({"scale": [1e-4, 0.1, 1e4]}, {"scale": 0.1}, []),
        ({"scale": [0.1, 1e3, 1e4]}, {"scale": 0.1}, ["scale"]),
        ({"scale": [-1, 0.1, 1e4]}, {"scale": 0.1}, ["scale"]),  # An invalid neighbour is none.
        ({"scale": [0.3], "L": [1, 50]}, {"scale": 0.3, "L": 1}, []),  # L cannot go lower.
    ],
)
def test_a_winner_on_the_edge_is_flagged(grid, best, edges):
    tuned = dcoco.tune(small_problem(), dcoco.CDFTGL(), grid)
    assert (tuned.best, tuned.edges) == (dcoco.CDFTGL(**best), edges)


def test_a_point_over_max_bits_cannot_win():
    problem, method, grid = small_problem(), dcoco.CDFTGL(scale=0.3), {"L": [1, 50]}
    free = dcoco.tune(problem, method, grid)
    capped = dcoco.tune(problem, method, grid, max_bits=int(free.grid["bits"].min()))
    assert (free.best.L, capped.best.L) == (1, 50)
    assert list(capped.grid["status"]) == ["skipped", "ok"]


def test_report_seeds_do_not_steer_the_choice():
    problem, grid = small_problem(), {"scale": [0.01, 0.1, 1]}
    tuned = dcoco.tune(problem, dcoco.DCDOGD(), grid, seeds=[0, 1], report_seeds=[8, 9])
    assert tuned.grid.equals(dcoco.tune(problem, dcoco.DCDOGD(), grid, seeds=[0, 1]).grid)
    for seed, frame in zip([8, 9], tuned.runs, strict=True):
        assert frame.equals(dcoco.simulate(problem, tuned.best, seed=seed))


def test_a_search_begins_at_its_start_and_repeats_itself():
    grid = {"scale": {"from": 1e-3, "to": 1e3, "per_decade": 2}, "L": [1, 2, 5, 10], "K": [1, 2, 5, 10]}
    plan = Plan(grid=grid, seeds=[0], budget=20, start=[{"scale": 10, "L": 5, "K": 2}])
    first, second = (Sweep(small_problem(T=30), dcoco.CDFTBL(), plan).play().grid.frame() for _ in range(2))
    assert first.equals(second)
    assert list(first["status"]) == ["ok"] * 20
    assert list(first.loc[0, ["scale", "L", "K"]]) == [10, 5, 2]
    assert first["winner"].idxmax() == first["avg_loss_worst"].idxmin()


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"grid": {"scale": []}}, r"sweep.grid.scale=\[\] is not valid"),
        ({"grid": {"scale": [1, math.nan]}}, "Use finite numbers"),
        ({"grid": {"scale": [1, None]}}, "algorithm.scale=None is not valid"),
        ({"grid": {"L": [1, "theroy"]}}, "algorithm.L='theroy' is not valid. Use a number or theory"),
        ({"grid": {"L": [0, 2.5]}}, "No setting of sweep.grid is valid"),
        ({"grid": {"scale": {"from": 1, "to": 10}}}, "sweep.grid.scale must be a list, or a range"),
        ({"grid": {"scale": {"from": 10, "to": 1, "per_decade": 1}}}, "Swap the two"),
        ({"grid": {"L": range(1, 2000), "h": range(1, 2000)}}, "Use fewer values, or set sweep.budget"),
        ({"seeds": []}, "sweep.seeds is empty"),
        ({"report_seeds": [-1]}, "sweep.report_seeds=-1 is not valid"),
        ({"budget": 0}, "sweep.budget=0 is not valid"),
        ({"max_bits": "many"}, "sweep.max_bits='many' is not valid"),
        ({"start": [{"L": 3}]}, "not a setting of the grid"),
    ],
)
def test_a_mistake_shows_before_the_first_run(plan, message):
    with pytest.raises(dcoco.InputError, match=message):
        Sweep(small_problem(), dcoco.CDFTGL(), Plan(**{"grid": {"L": [1, 2]}, "seeds": [0], **plan}))


def test_an_axis_that_a_method_hides_from_its_values_in_use_is_refused():
    @dataclass(frozen=True, kw_only=True)
    class Hiding(dcoco.CDFTGL):
        decay: float = 0.9

    with pytest.raises(dcoco.InputError, match=r"sweep\.grid\.decay changes nothing that Hiding\.resolve"):
        dcoco.tune(small_problem(), Hiding(), {"decay": [0.5, 0.9]})


def test_memory_grows_with_the_grid_only_by_its_table():
    problem = small_problem(d=400, T=4)

    def peak(points):
        tracemalloc.start()
        try:
            dcoco.tune(problem, dcoco.DCDOGD(), {"scale": range(1, points + 1)})
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    dcoco.tune(problem, dcoco.DCDOGD(), {"scale": [1]})  # Loads the kernels.
    # One state of one run takes 16,000 bytes.
    assert peak(1280) - peak(128) < 1152 * 2000
