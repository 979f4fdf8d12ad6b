"""The search on landscapes that are known, and on users' fields."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import run, small_problem, write

import dcoco
from dcoco.comparison.axes import Axis
from dcoco.comparison.journal import Final
from dcoco.comparison.plan import Plan
from dcoco.comparison.search import Search
from dcoco.comparison.space import Space
from dcoco.comparison.tuning import tune


@dataclass(frozen=True, kw_only=True)
class Knobs(dcoco.Method):
    rate: float = dcoco.searched(0.1, 0.01, 1.0)
    share: float = dcoco.searched(0.1, 0.01, 0.5, most=1.0)
    steps: int = dcoco.searched(3, 1, 30)
    kept: float = dcoco.fixed(7.0)

    def play(self, game, p):
        raise AssertionError("A landscape stands in for play.")


def space_of(method, budget=192, grid=None):
    plan = Plan(grid or {}, [0, 1], [100], budget, search=True, confirm_seeds=list(range(2, 8)))
    return Space(small_problem(), method, plan)


def tuned(landscape, method=Knobs(), budget=192):
    def play(entries, seeds):
        for entry in entries:
            entry.finals |= {seed: Final(landscape(seed, **entry.params), 0, 0) for seed in seeds}

    entries, winner, outcome = tune(space_of(method, budget), play)
    assert len(entries) == len({repr(entry.point) for entry in entries}) == budget
    return winner.point, outcome


def bowl(**best):
    return lambda seed, **at: 0.3 + sum(math.log10(at[key] / best[key]) ** 2 for key in best) / 100


def test_it_finds_the_bottom_of_a_bowl():
    winner, outcome = tuned(bowl(rate=0.0316, share=0.237, steps=15))
    assert winner == {"rate": 0.0316, "share": 0.237, "steps": 15}
    assert outcome["edges"] == []
    assert all(loss > outcome["avg_loss_worst"] for pair in outcome["around"].values() for _, loss in pair)


def test_a_range_is_widened_but_not_past_what_the_field_allows():
    winner, outcome = tuned(bowl(rate=100.0, share=50.0, steps=100))
    assert winner == {"rate": pytest.approx(100, rel=0.5), "share": 1.0, "steps": pytest.approx(100, rel=0.5)}
    assert outcome["edges"] == []


def test_a_winner_that_the_search_could_not_get_past_is_flagged():
    assert tuned(bowl(rate=1e12, share=0.1, steps=3))[1]["edges"] == ["rate"]


@pytest.mark.parametrize("elsewhere", [None, 0.69], ids=["diverges", "stands still"])
def test_a_range_in_which_nothing_works_is_left(elsewhere):
    assert tuned(lambda seed, rate, **_: 0.3 if rate < 1e-3 else elsewhere)[0]["rate"] < 1e-3


@pytest.mark.parametrize("shape", [(50,), (2, 2, 3), (1, 30), (7, 7)])
def test_any_budget_below_the_grids_size_is_spent(shape):
    axes = {f"x{place}": Axis.listing(list(range(size))) for place, size in enumerate(shape)}
    for budget in (1, 2, math.prod(shape) // 2, math.prod(shape) - 1):
        tried = []

        def score(points, tried=tried):
            tried += [tuple(point.values()) for point in points]
            return [sum(point.values()) for point in points]

        Search(axes, ["x0"], lambda point: True, score).run(budget, {})
        assert len(set(tried)) == len(tried) == budget


@pytest.mark.parametrize("budget", [1, 5, 40])
def test_the_defaults_win_if_nothing_else_is_as_good(budget):
    method = Knobs(rate=0.1234)
    winner, _ = tuned(lambda seed, rate, **_: 0.3 if rate == 0.1234 else 0.4, method, budget)
    assert winner == {"rate": 0.1234, "share": 0.1, "steps": 3}


def test_a_setting_that_is_lucky_on_the_tuning_seeds_does_not_win():
    def landscape(seed, rate, **_):
        """The loss falls with the rate up to a cliff, which most seeds meet a step sooner than 0 and 1."""
        return 5.0 if rate > (0.6 if seed < 2 else 0.5) else 0.4 - rate / 10

    assert tuned(landscape)[0]["rate"] == 0.422


def test_a_leader_at_a_cliff_stays_if_its_safer_neighbour_was_not_tried():
    method = Knobs()

    def landscape(seed, rate, share, steps, **_):
        return 5.0 if rate > 0.5 else 0.3 if (rate, share, steps) == (0.422, 0.2, 3) else 0.4

    def play(entries, seeds):
        for entry in entries:
            entry.finals |= {seed: Final(landscape(seed, **entry.params), 0, 0) for seed in seeds}

    start = [{"rate": 0.422, "share": 0.2, "steps": 3}]
    plan = Plan({}, [0, 1], [100], 2, start, search=True, confirm_seeds=[2, 3])
    assert tune(Space(small_problem(), method, plan), play)[1].point == start[0]


def test_finalists_are_told_apart_on_the_further_seeds():
    def landscape(seed, rate, share, steps, **_):
        return bowl(rate=0.1, share=0.1, steps=3)(seed, rate=rate, share=share, steps=steps) + (
            0.01 * (seed >= 2 and (rate, share, steps) == (0.1, 0.1, 3))
        )

    assert tuned(landscape)[0] != {"rate": 0.1, "share": 0.1, "steps": 3}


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
    assert {0.01, 0.9, 0.99, 0.999, 10} <= {space.axes["beta"].values[at] for at in space.axes["beta"].first}
    assert "forgotten=0.5 (no field" in space.notes[-1]


def test_an_undeclared_field_is_searched_around_its_default_whatever_its_name():
    space = space_of(Undeclared())
    first = {key: [axis.values[place] for place in axis.first] for key, axis in space.axes.items()}
    assert list(first) == ["epsilon", "rate"]
    assert np.array([first["epsilon"][0], first["epsilon"][-1]]) == pytest.approx([1e-10, 1e-6], rel=0.2)
    assert "around its default: rate from" in space.notes[0]
    assert "is not tuned: period=4" in space.notes[1]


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
        "11 points"
        in run("--config-dir", ".", "algorithm=adam", "sweep=paper", "dry_run=true", cwd=tmp_path).stdout
    )


def test_a_step_that_is_called_rate_is_tuned_and_the_run_says_so():
    with pytest.warns(dcoco.DcocoWarning) as notes:
        (row,) = dcoco.compare_methods(small_problem(), [Undeclared()], budget=30).table.to_dict("records")
    assert "around its default" in str(notes[0].message)
    assert "around its default" in row["remark"]
    assert row["tuned_loss"] < row["default_loss"] - 0.1


@pytest.mark.parametrize("arguments", [(), (1.0,), (1.0, 0.1), (0.0, 1.0), (1.0, math.inf)])
def test_a_range_that_makes_no_sense_is_refused(arguments):
    with pytest.raises(dcoco.InputError, match="0 < low < high"):
        dcoco.searched(0.5, *arguments)
