"""The search on landscapes that are known, and on users' fields."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import run, small_problem, write
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import dcoco
from dcoco.comparison.assessment import tuning_error
from dcoco.comparison.fields import starting_values
from dcoco.comparison.outcome import Outcome, outcome_of
from dcoco.comparison.plan import Plan
from dcoco.comparison.space import Space
from dcoco.comparison.surrogate import GaussianProcess
from dcoco.comparison.trials import Final
from dcoco.comparison.tuning import tune


@dataclass(frozen=True, kw_only=True)
class Knobs(dcoco.Method):
    rate: float = dcoco.searched(0.1, 0.01, 1.0)
    share: float = dcoco.searched(0.1, 0.01, 0.5, most=1.0)
    steps: int = dcoco.searched(3, 1, 30)
    kept: float = dcoco.fixed(7.0)

    def play(self, game, p):
        raise AssertionError("A landscape stands in for play.")


def space_of(method, budget=160, **plan):
    plan = {
        "search": True,
        "seeds": [0, 1, 2, 3],
        "report_seeds": [100],
        "confirm_seeds": [4, 5, 6, 7],
        **plan,
    }
    return Space(small_problem(), method, Plan(budget=budget, **plan))


def on(landscape):
    def evaluate(runs):
        for trial, seed in runs:
            score = landscape(seed, **trial.params)
            trial.finals[seed] = Final(score, score, 0, 0)

    return evaluate


def tuned(landscape, method=Knobs(), budget=160, **plan):
    space = space_of(method, budget, **plan)
    found = tune(space, on(landscape))
    assert len(found.trials) == len({repr(trial.point) for trial in found.trials}) <= budget
    assert len(found.trials) >= budget - 4
    return outcome_of(found, space)


def bowl(**best):
    return lambda seed, **at: 0.3 + sum(math.log10(at[key] / best[key]) ** 2 for key in best) / 100


def test_the_model_is_scikit_learns():
    rng = np.random.default_rng(0)
    positions, candidates = rng.normal(size=(20, 3)), rng.normal(size=(6, 3))
    values, ours = np.sin(positions.sum(axis=1)), GaussianProcess(3)
    ours.fit(positions, values)
    theirs = GaussianProcessRegressor(Matern(ours.lengths, nu=2.5), alpha=ours.noise, optimizer=None)
    forecast = ours.forecast(candidates)
    assert forecast.mean == pytest.approx(theirs.fit(positions, values).predict(candidates))

    forecast.assume_tried(2)
    theirs.fit(np.vstack([positions, candidates[2]]), np.append(values, 0))
    ratios = forecast.deviation / theirs.predict(candidates, return_std=True)[1]
    assert ratios == pytest.approx(np.full(6, ratios[0]))  # Ours also estimates the variance.


def test_it_finds_the_bottom_of_a_bowl():
    best = {"rate": 0.0316, "share": 0.237, "steps": 15}
    outcome = tuned(bowl(**best))
    assert outcome.winner == pytest.approx(best, rel=0.2)
    assert outcome.edges == []
    assert all(score > outcome.score for pair in outcome.around.values() for _, score in pair)


def test_a_range_is_widened_but_not_past_what_the_field_allows():
    outcome = tuned(bowl(rate=100.0, share=50.0, steps=100))
    assert outcome.winner == pytest.approx({"rate": 100, "share": 1.0, "steps": 100}, rel=0.5)
    assert outcome.winner["share"] == 1
    assert outcome.edges == []


def test_a_winner_that_the_search_could_not_get_past_is_flagged():
    assert tuned(lambda seed, rate, **_: -math.log(rate)).edges == ["rate"]


@pytest.mark.parametrize("elsewhere", [None, 0.69], ids=["diverges", "stands still"])
def test_a_range_in_which_nothing_works_is_left(elsewhere):
    assert tuned(lambda seed, rate, **_: 0.3 if rate < 1e-3 else elsewhere).winner["rate"] < 1e-3


@pytest.mark.parametrize("shape", [(50, 1, 1), (2, 2, 3), (1, 1, 30), (7, 1, 7)])
def test_any_budget_below_the_grids_size_is_spent(shape):
    grid = {key: range(1, size + 1) for key, size in zip(("rate", "share", "steps"), shape, strict=True)}
    for budget in (1, 2, math.prod(shape) // 2, math.prod(shape) - 1):
        space = space_of(Knobs(), budget, grid=grid, search=False)
        trials = tune(space, on(lambda seed, **at: sum(at.values()))).trials
        assert len({repr(trial.point) for trial in trials}) == len(trials) == budget


@pytest.mark.parametrize("budget", [1, 2, 5, 40])
def test_the_defaults_win_if_nothing_else_is_as_good(budget):
    outcome = tuned(lambda seed, rate, **_: 0.3 if rate == 0.1234 else 0.4, Knobs(rate=0.1234), budget)
    assert outcome.winner == {"rate": 0.1234, "share": 0.1, "steps": 3}


def test_the_winner_keeps_a_margin_from_a_cliff_that_other_seeds_meet_sooner():
    def landscape(seed, rate, **_):
        return 5.0 if rate > (0.55 if seed < 100 else 0.5) else 0.4 - rate / 10

    assert 0.4 < tuned(landscape).winner["rate"] <= 0.5


def test_finalists_are_told_apart_on_the_further_seeds():
    def landscape(seed, rate, **_):
        return abs(rate - 2) + 9 * (seed >= 4 and rate == 2)

    assert tuned(landscape, budget=3, grid={"rate": [1.5, 2, 3]}, search=False).winner == {"rate": 1.5}


def test_each_independent_search_has_a_seed_of_its_own():
    def landscape(seed, rate, **_):
        return math.log10(rate / [0.03, 0.06, 0.12, 0.24, 0.1][min(seed, 4)]) ** 2

    found = tune(space_of(Knobs(), grid={"share": [0.1], "steps": [3]}), on(landscape))
    assert [trial.point["rate"] for trial in found.searches] == pytest.approx(
        [0.03, 0.06, 0.12, 0.24], rel=0.1
    )
    assert found.winner.point["rate"] == pytest.approx(0.085, rel=0.2)


@pytest.mark.parametrize(
    "searches, neighbour, error",
    [
        ([1.0, 1.0, 1.0, 1.0], 1.1, 0.05),  # The budget's resolution.
        ([1.1, 1.3, 1.9, None], 1.1, 0.1),  # Half the mean distance to the two best.
        ([1.0, 1.0, 1.0, 1.0], 0.8, 0.25),  # A better neighbour adds its lead.
        ([9.0, 9.0, 9.0, 9.0], 1.1, 1.0),  # No setting can gain more than the excess.
    ],
)
def test_the_tuning_error(searches, neighbour, error):
    outcome = Outcome(winner={}, score=1.0, searches=searches, around={"rate": [[1, neighbour], [4, None]]})
    assert tuning_error(outcome, excess=1.0, unresolved=0.05) == pytest.approx(error)


@dataclass(frozen=True, kw_only=True)
class Undeclared(dcoco.Method):
    rate: float = 3e-4
    epsilon: float = 1e-8
    period: int = 4

    def play(self, game, p):
        x = game.zeros()
        for _ in game.rounds():
            x = game.channel.exchange(game.project(x - p.rate / (1 + p.epsilon) * game.play(x)))


def test_what_may_be_a_rate_of_decay_is_also_searched_near_one():
    @dataclass(frozen=True, kw_only=True)
    class Decaying(Undeclared):
        beta: float = 0.9
        forgotten = 0.5

    space = space_of(Decaying())
    assert {0.009, 0.9, 0.99, 0.999, 90} <= set(space.axes["beta"].values)
    assert "forgotten=0.5 (it has no type" in space.notes[-1]


def test_an_undeclared_field_is_searched_around_its_default_whatever_its_name():
    space = space_of(Undeclared())
    first = {key: starting_values(axis) for key, axis in space.axes.items()}
    assert list(first) == ["epsilon", "rate"]
    assert np.array([first["epsilon"][0], first["epsilon"][-1]]) == pytest.approx([1e-10, 1e-6], rel=0.2)
    assert "around their defaults: rate from" in space.notes[0]
    assert "are not tuned: period=4" in space.notes[1]


def test_a_field_that_resolve_fills_in_is_searched_around_that_value():
    @dataclass(frozen=True, kw_only=True)
    class Optional(Undeclared):
        rate: float | None = None

        def resolve(self, c):
            return {"rate": self.rate or 1 / c.G}

    assert list(space_of(Optional()).axes) == ["rate"]


def test_the_papers_grid_leaves_an_epsilon_that_is_no_bandits_alone(tmp_path):
    code = "import dataclasses, dcoco\n@dataclasses.dataclass(frozen=True, kw_only=True)\n"
    write(tmp_path / "algorithm" / "adam.py", code + "class Adam(dcoco.DOGD):\n    epsilon: float = 1e-8\n")
    write(tmp_path / "algorithm" / "adam.yaml", "name: adam\ncode: adam.py:Adam")
    assert (
        "11 settings"
        in run("--config-dir", ".", "algorithm=adam", "sweep=paper", "dry_run=true", cwd=tmp_path).stdout
    )


def test_a_step_that_is_called_rate_is_tuned_and_the_run_says_so():
    with pytest.warns(dcoco.DcocoWarning) as notes:
        (row,) = dcoco.compare_methods(small_problem(), [Undeclared()], budget=30).table.to_dict("records")
    assert "around their defaults" in str(notes[0].message)
    assert "around their defaults" in row["remark"]
    assert row["tuned_loss"] < row["default_loss"] - 0.1


@pytest.mark.parametrize("arguments", [(), (1.0,), (1.0, 0.1), (0.0, 1.0), (1.0, math.inf)])
def test_a_range_that_makes_no_sense_is_refused(arguments):
    with pytest.raises(dcoco.InputError, match="0 < low < high"):
        dcoco.searched(0.5, *arguments)
