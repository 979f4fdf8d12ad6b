"""A user's subclass of a built-in method plays as its parent does."""

import pytest
from helpers import small_problem

import dcoco
from dcoco.game.batch import play_batch
from dcoco.game.method import resolve
from dcoco.methods import METHODS


def final_loss(method):
    problem = small_problem(T=25)
    return play_batch(problem, method, [resolve(method, problem.constants)], 0).avg_loss_worst[0]


@pytest.mark.parametrize(
    ("parent", "fields"),
    [*((kind, {}) for kind in METHODS.values()), (dcoco.CDFTGL, {"gossip": "accelerated", "L": 3})],
)
def test_a_subclass_that_changes_nothing_plays_the_same(parent, fields):
    child = type("Child", (parent,), {"__module__": __name__})
    assert final_loss(child(**fields)) == final_loss(parent(**fields))


@pytest.mark.parametrize("parent", [dcoco.DCDOGD, dcoco.DOGD, dcoco.Local])
def test_a_subclass_with_its_own_play_gets_its_feedback_as_arrays(parent):
    class Child(parent):
        def play(self, game, p):
            x = game.zeros()
            for eta in self.step_sizes(game, p):
                x = game.project(x - eta * game.play(x))

    assert final_loss(Child(c=1.0)) == pytest.approx(final_loss(dcoco.Local()), rel=1e-12)
