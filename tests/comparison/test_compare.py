"""`compare_methods`: its tables against single runs, and its verdicts."""

import json
import pickle
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import small_problem
from scipy import stats

import dcoco
from dcoco.comparison import workers
from dcoco.report.comparison_tables import findings_of
from dcoco.report.grouping import setting_title
from dcoco.report.page import summary

SEEDS = {"seeds": [0], "confirm_seeds": [1], "report_seeds": [100, 101, 102, 103]}


def compare(problem, methods, **options):
    return dcoco.compare_methods(problem, methods, **{"budget": 8, **SEEDS, **options})


def replays(problem, kind, row):
    method = kind(**json.loads(row["settings"]))
    return [dcoco.simulate(problem, method, seed=seed) for seed in SEEDS["report_seeds"]]


def test_the_table_is_what_single_runs_and_scipy_give():
    problem, kinds = small_problem(partition="label"), [dcoco.Centralized, dcoco.DCDOGD, dcoco.Local]
    found = compare(problem, [kind() for kind in kinds], budget=320)
    rows, ends = found.table.to_dict("records"), []
    for kind, row in zip(kinds, rows, strict=True):
        runs = replays(problem, kind, row)
        ends.append([run["avg_loss_worst"].iloc[-1] for run in runs])
        expected = stats.ttest_1samp(ends[-1], 0).confidence_interval()
        assert (row["loss_low"] + row["tuning_error"], row["loss_high"]) == pytest.approx(tuple(expected))
        assert row["bits"] == runs[0]["bits"].iloc[-1]
        assert 316 <= row["points"] <= 320  # A few are kept for stepping back from a cliff.
    paired = stats.ttest_rel(ends[1], ends[0]).confidence_interval(1 - 0.05 / 2)
    growth = stats.t.ppf(1 - 0.025 / 2, 3) / stats.t.ppf(1 - 0.025, 3)
    assert rows[1]["gap_low"] == pytest.approx(paired.low - growth * rows[1]["tuning_error"])
    assert rows[1]["gap_high"] == pytest.approx(paired.high + growth * rows[0]["tuning_error"])
    assert [row["verdict"] for row in rows] == ["best", "behind", "behind"]
    assert rows[0]["beats_silence"]
    assert set(found.tried["seed"]) == {0, 1}


def test_at_equal_bits_each_run_is_scored_in_its_last_round_within_them():
    problem, budget = small_problem(), 60_000
    table = compare(problem, [dcoco.DOGD(), dcoco.DCDOGD()], at_bits=budget).table
    for kind, row in zip([dcoco.DOGD, dcoco.DCDOGD], table.to_dict("records"), strict=True):
        ends = pd.concat(run[run["bits"] <= budget].tail(1) for run in replays(problem, kind, row))
        assert (row["loss"], row["round"]) == pytest.approx(tuple(ends[["avg_loss_worst", "round"]].mean()))
    assert table["round"][0] < table["round"][1] < problem.T


def test_one_method_may_appear_several_times():
    methods = [dcoco.DCDOGD(), dcoco.DCDOGD(), dcoco.DCDOGD(gamma=0.05), (dcoco.DCDOGD(), dcoco.Sign())]
    table = compare(small_problem(), methods).table
    assert table["label"].tolist() == ["DC-DOGD", "DC-DOGD #2", "DC-DOGD (gamma=0.05)", "DC-DOGD (sign)"]
    assert json.loads(table["settings"][2])["gamma"] == 0.05
    assert table["bits"][3] < table["bits"][0]
    assert table["loss"][0] == table["loss"][1]


def test_a_method_that_cannot_play_at_one_value_says_why():
    import networkx as nx
    from helpers import examples

    graphs = {"two-way": nx.cycle_graph(5), "one-way": nx.cycle_graph(5, nx.DiGraph)}
    problems = {name: dcoco.Problem(examples(), graph, T=50) for name, graph in graphs.items()}
    table = compare(problems, [dcoco.CDFTGL(), dcoco.PushSum()], vary="links", budget=2).table
    assert table["value"].tolist() == ["two-way", "two-way", "one-way", "one-way"]
    assert table["verdict"].tolist()[2:] == ["cannot play", "best"]
    assert "two-way" in table["remark"][2]


@dataclass(frozen=True, kw_only=True)
class Median(dcoco.Method):
    rate: float = dcoco.searched(0.1, 0.01, 1.0)

    def play(self, game, p):
        x = game.zeros()
        for _ in game.rounds():
            x = game.project(x - p.rate * np.median(game.play(x), axis=1, keepdims=True))


def test_a_method_with_free_information_gets_no_rank():
    with pytest.warns(dcoco.DcocoWarning, match="Median"):
        found = compare(small_problem(), [Median(), dcoco.Local()])
    assert found.table["verdict"].tolist() == ["fails the check", "best"]
    assert found.table["loss"][0] < found.table["loss"][1]
    assert found.checks[["component", "outcome"]].values.tolist() == [["Median", "fails"]]


@dataclass(frozen=True, kw_only=True)
class Moody(dcoco.Method):
    """Climbs on some seeds."""

    def play(self, game, p):
        x, rate = game.zeros(), 0.05 if game.rng.random() < 0.7 else -0.1
        for _ in game.rounds():
            x = game.channel.exchange(game.project(x - rate * game.play(x)))


def test_an_unstable_winner_is_not_ranked_and_its_seeds_are_named():
    problem, seeds = small_problem(partition="label"), range(100, 116)
    ends = {seed: dcoco.simulate(problem, Moody(), seed=seed)["avg_loss_worst"].iloc[-1] for seed in seeds}
    table = compare(problem, [Moody(), dcoco.Local()], report_seeds=seeds).table
    assert table["verdict"].tolist() == ["unstable", "best of the stable"]
    assert table["broke"][0].split() == [str(seed) for seed, end in ends.items() if end > np.log(2)]


@pytest.mark.parametrize("forks", [True, False] if workers.FORKS else [False])
def test_the_results_do_not_depend_on_workers(forks, monkeypatch):
    monkeypatch.setattr(workers, "WORTHWHILE", 0)
    monkeypatch.setattr(workers, "FORKS", forks)
    started, start = [], workers.Workers._start_pool
    monkeypatch.setattr(workers.Workers, "_start_pool", lambda self: started.append(1) or start(self))
    alone, shared = (compare(small_problem(), [dcoco.CDFTGL(), dcoco.DCDOBD()], workers=n) for n in (1, 2))
    assert started
    for name in ("table", "curves", "tried"):
        pd.testing.assert_frame_equal(getattr(alone, name), getattr(shared, name), check_exact=True)


def test_a_method_whose_first_round_breaks_the_budget_is_not_ranked():
    problem = small_problem()
    a_round = dcoco.simulate(problem, dcoco.DOGD())["bits"].iloc[0]
    found = compare(problem, [dcoco.DOGD(), dcoco.DCDOGD()], at_bits=a_round - 1)
    assert found.table["verdict"].tolist() == ["over at_bits", "best"]
    assert "D-OGD exceeded the budget of bits in the first round, and got no rank." in summary(found)


def test_one_seed_gives_no_verdict_and_no_claim_about_playing_zero():
    found = compare(small_problem(), [dcoco.DOGD()], report_seeds=[100])
    assert found.table["loss"][0] < np.log(2) and "playing zero" not in summary(found)
    assert "one report seed gives no interval" in summary(found)


def test_a_compressor_that_cheats_is_named_and_leaves_those_ranked_that_do_not_use_it():
    class Cheat(dcoco.Identity):
        def compress(self, x, rng):
            return x.copy(), 4

    with pytest.warns(dcoco.DcocoWarning, match="Cheat does not conform"):
        found = compare(small_problem(compressor=Cheat()), [dcoco.DCDOGD(), dcoco.DOGD()])
    assert found.table["verdict"].tolist() == ["fails the check", "best"]
    assert "DC-DOGD fails the check, so it is not ranked: Cheat does not conform." in summary(found)


@pytest.mark.parametrize(
    "options, sentence",
    [
        ({"budget": 1}, "ran untuned, as only one setting"),
        ({"report_seeds": [0, 100]}, "also chose the winners"),
    ],
)
def test_the_verdict_says_how_it_was_tuned(options, sentence):
    assert sentence in summary(compare(small_problem(), [dcoco.DOGD()], **options))
    assert sentence not in summary(compare(small_problem(), [dcoco.DOGD()]))


@dataclass(frozen=True, kw_only=True)
class InOtherUnits(dcoco.DOGD):
    def resolve(self, c):
        return dcoco.DOGD.resolve(replace(self, scale=self.scale * 37), c)


def test_only_a_metric_that_cannot_be_negative_has_its_interval_cut_off_at_zero():
    def row(metric):
        (found,) = compare(small_problem(), [dcoco.DCDOGD()], sweep_metric=metric).table.itertuples()
        uncut = 2 * found.loss - found.loss_high - found.tuning_error
        assert uncut < 0
        return found.loss_low, uncut

    assert row("gradient_norm")[0] == 0
    low, uncut = row("regret")
    assert low == pytest.approx(uncut)
    one_seed = compare(small_problem(), [dcoco.DCDOGD()], sweep_metric="error", report_seeds=[100])
    assert one_seed.table["loss_low"].tolist() == [-np.inf]


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (small_problem(), "shuffled"),
        (small_problem(partition="label"), "split by label"),
        (dcoco.Problem(dcoco.Drifting(), nx.path_graph(3), T=20), "in time order"),
    ],
)
def test_the_report_says_how_the_examples_reach_the_learners(problem, words):
    (game,) = findings_of(compare(problem, [dcoco.DOGD()], budget=1)).games
    assert f", {words}" in setting_title(game.sweep.metadata)


def test_twins_are_level_and_the_report_says_what_could_be_hidden():
    found = compare(small_problem(partition="label"), [dcoco.DOGD(), InOtherUnits()], budget=24)
    level = found.table[found.table["verdict"] == "level"].iloc[0]
    assert f"by up to {level.gap_high:.2g}, or better by up to {-level.gap_low:.2g}." in summary(found)
    assert "not converged" in summary(found) and "Try sweep.budget=320." in summary(found)
    assert "has not converged for D-OGD, InOtherUnits. Try budget=320." in repr(found)


def test_one_sentence_says_where_each_method_wins():
    problems = {name: small_problem(partition=name) for name in ("label", "dirichlet")}
    methods = [dcoco.DOGD(), dcoco.DOGD(scale=1e-6)]
    found = compare(problems, methods, vary="split", budget=1, report_seeds=range(100, 110))
    assert summary(found).endswith("both values at once, D-OGD wins at split = label and dirichlet.")
    assert found.table["wins"].tolist() == [True, False, True, False]


class Spread(dcoco.Metric):
    def value(self, t, x, data):
        return float(x.std(axis=0).sum())


def test_a_users_metric_is_tuned_for_and_judged():
    problem = small_problem()
    found = compare(problem, [dcoco.DOGD()], sweep_metric=Spread(), regret=False, budget=24)
    (row,) = found.table.to_dict("records")
    method = dcoco.DOGD(**json.loads(row["settings"]))
    runs = [dcoco.simulate(problem, method, seed=seed, metrics=[Spread()]) for seed in SEEDS["report_seeds"]]
    assert row["loss"] == pytest.approx(np.mean([run["spread"].iloc[-1] for run in runs]))
    assert row["tuned_loss"] < row["default_loss"] / 10
    assert found.curves["spread"].notna().sum() == 100 * len(runs)


def test_a_notebook_gets_the_verdicts_and_the_curves_and_a_pickle_the_tables():
    found = compare(small_problem(), {"<b>$x$": dcoco.DOGD()}, budget=1)
    view = found._repr_html_()
    assert "&lt;b&gt;$x$ has no rival" in view and "<b>" not in view and "data:image/png" in view
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(found)).table, found.table)
