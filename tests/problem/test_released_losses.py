"""A loss that was written before `Loss.l1` existed keeps its meaning."""

import pickle
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import networkx as nx
import numpy as np
import pytest

import dcoco
from dcoco.problem.losses import l1_weight
from dcoco.results.identity import describe


@dataclass(frozen=True)
class Positional(dcoco.Hinge):
    width: float
    height: float = 2.0


@dataclass(frozen=True)
class OwnField(dcoco.Hinge):
    name_in_paper: ClassVar[str] = "mixed"
    width: float
    l1: float
    height: float
    _: KW_ONLY
    depth: float = 0.0


@dataclass(frozen=True)
class OwnFieldAfterInherited(Positional):
    l1: str = "any text"


class OwnConstant(dcoco.Hinge):
    l1 = 0.5


class OwnMethod(dcoco.Hinge):
    def l1(self, margin):
        return np.abs(1 - margin)

    def value(self, margin):
        return self.l1(margin)


@dataclass(frozen=True, slots=True)
class Slotted(dcoco.Hinge):
    width: float = 1.0


def test_positional_fields_keep_their_order():
    assert vars(Positional(3, 4)) == {"alpha": 0, "G": None, "M": None, "l1": 0, "width": 3, "height": 4}
    own = OwnField(1, 2, 3, depth=4)
    assert (own.width, own.l1, own.height, own.depth) == (1, 2, 3, 4)
    later = OwnFieldAfterInherited(1, 2, "three")
    assert (later.width, later.height, later.l1) == (1, 2, "three")
    assert pickle.loads(pickle.dumps(own)) == replace(own) == own
    assert describe(own)["l1"] == 2


@pytest.mark.parametrize("loss", [OwnField(1, -2, 3), OwnFieldAfterInherited(1), OwnConstant(), OwnMethod()])
def test_an_own_l1_is_no_penalty(loss):
    data = dcoco.synthetic(rows=20, features=3)
    problem = dcoco.Problem(data, nx.cycle_graph(3), loss=loss)
    assert problem.constants.l1 == 0
    x = np.ones(3)
    assert problem.objective(x) == pytest.approx(loss.value(data.labels * data.scores(x)).mean())


def test_an_own_constant_is_not_hidden_by_the_field():
    assert OwnConstant().l1 == replace(OwnConstant(), alpha=1).l1 == 0.5
    with pytest.raises(dcoco.InputError, match="its own l1"):
        OwnConstant(l1=0.1)


def test_other_subclasses_get_the_penalty():
    assert l1_weight(Positional(3, l1=0.1)) == l1_weight(Slotted(l1=0.1)) == 0.1
