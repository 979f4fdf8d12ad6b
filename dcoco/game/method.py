"""What a method is."""

import math
import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace
from typing import Any, ClassVar

from dcoco.game.game import Game
from dcoco.game.space import searched
from dcoco.problem.problem import Constants
from dcoco.support.errors import InputError, flag, one_of, real_number, whole_number

Real = float | str
"""A number, or a word that names a formula: "theory", and for some parameters "auto"."""
Whole = int | str
Params = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A decentralized online method. A subclass's fields are its config keys.

    Attributes:
        label: Its name in figures and tables; by default the class's.
        plain_gossip: Whether it mixes with the gossip matrix itself, undamped.
        one_way_links: Whether it plays on directed graphs. Unless it says, a built-in method and its
            subclasses do not, and any other does where mixing still averages: A is doubly stochastic.
        vectors_per_round: How many vectors a learner may send in a round. They travel together, as one
            communication round with the bits of all.
        unbiased_messages: Whether it takes an unbiased compressor Q as it is. Any other method needs a
            contraction, and gets Q/(1 + C).
    """

    label: ClassVar[str] = ""
    plain_gossip: ClassVar[bool] = False
    one_way_links: ClassVar[bool | None] = None
    vectors_per_round: ClassVar[int] = 1
    unbiased_messages: ClassVar[bool] = False

    @abstractmethod
    def play(self, game: Game, p: SimpleNamespace) -> None:
        """Play all T rounds for a batch of runs.

        `p` holds what `resolve` returned. A float has become an array of shape (runs, 1, 1);
        anything else is the same for the whole batch.
        """

    def resolve(self, c: Constants) -> Params:
        """The values in use, which are recorded with the results. By default, the fields."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        for key in (field.name for field in fields(self) if field.type in (float, "float")):
            if not isinstance(values[key], numbers.Real):
                raise InputError(f"algorithm.{key}={values[key]!r} is not valid. Set it to a number.")
            values[key] = float(values[key])  # Also where it is written as 1, so that it joins a batch.
        return values

    def idle_rounds(self, params: Params) -> int:
        """For how many rounds the first decision stands, whatever the losses are."""
        return 1

    def real(self, key: str, *, zero: bool = False, **formulas: float) -> float:
        """The field `key` as a positive number, which it may give by the name of a formula."""
        return real_number(f"algorithm.{key}", self._chosen(key, formulas), zero=zero)

    def whole(self, key: str, **formulas: float) -> int:
        """Like `real`, for a whole number. A formula's value is rounded up."""
        rounded = {word: math.ceil(value) for word, value in formulas.items()}
        return whole_number(f"algorithm.{key}", self._chosen(key, rounded))

    @classmethod
    def title(cls) -> str:
        # A subclass is another method, so it does not inherit its parent's label.
        return vars(cls).get("label") or cls.__name__

    def _chosen(self, key: str, formulas: dict[str, Any]) -> object:
        value = getattr(self, key)
        if isinstance(value, str) and value not in formulas:
            words = "".join(f" or {word}" for word in formulas)
            raise InputError(f"algorithm.{key}={value!r} is not valid. Use a number{words}.")
        return formulas[value] if isinstance(value, str) else value


@dataclass(frozen=True, kw_only=True)
class Bandit(Method):
    """A method that observes only loss values. `Game.play` gives it gradient estimates.

    Attributes:
        epsilon: The exploration radius ε < r. Its theory is that of the paper's corollaries,
            with their constant c = 1, capped at r/2; auto is r/5.
        feedback: one_point, or two_point (not from the paper).
        center: Subtract the running mean of past losses in the one-point estimate (not from the paper).
    """

    epsilon: Real = searched("auto", 0.1, 7.0)
    feedback: str = "one_point"
    center: bool = False

    def theory_epsilon(self, c: Constants) -> float:
        if c.alpha:
            return c.d ** (2 / 3) * (math.log(max(c.T, 2)) / c.T) ** (1 / 3)
        return math.sqrt(c.d) * c.T ** (-1 / 4)

    def auto_epsilon(self, c: Constants) -> float:
        return c.r / 5

    def epsilon_share(self, progress: float) -> float:
        """The share of ε that a `Game.play` explores with, if it starts this far into the T rounds.

        Estimates are still divided by the whole ε, so they shrink with it.
        """
        return 1.0


def is_built_in(method: Method) -> bool:
    return type(method).__module__.startswith("dcoco.")


def guarded(method: Method, params: Params) -> Method:
    """`method`, refusing to show the fields that may differ within a batch: `self` is one run's only."""

    def refusal(key: str) -> property:
        def refuse(_: Method) -> None:
            raise InputError(
                f"{method.title()} reads self.{key} as it plays, and a sweep plays many values at once. "
                f"Read p.{key}" + ("." if key in params else ", and return it from resolve.")
            )

        return property(refuse)

    kind = type(method)
    if is_built_in(method):
        return method
    varying = [field.name for field in fields(method) if isinstance(params.get(field.name, 0.0), float)]
    stand_in: Method = object.__new__(type(kind.__name__, (kind,), {key: refusal(key) for key in varying}))
    vars(stand_in).update(vars(method))
    return stand_in


def resolve(method: Method, c: Constants) -> Params:
    """Check a method's parameters, and return the values in use."""

    def given(key: str, value: float) -> bool:
        """A user's own parameter may be infinite, as a cap that is switched off."""
        return isinstance(field := getattr(method, key, None), float) and field == value

    if c.directed and not method.one_way_links:
        _require_two_way_links(method, c)
    try:
        params = _resolve(method, c)
        derived = (
            value for key, value in params.items() if isinstance(value, float) and not given(key, value)
        )
        if all(map(math.isfinite, derived)):
            return params
    except OverflowError:
        pass
    listed = ", ".join(f"algorithm.{key}={value}" for key, value in vars(method).items())
    raise InputError(f"The values in use overflow with {listed}. Use less extreme ones.")


def _require_two_way_links(method: Method, c: Constants) -> None:
    needs = f"{method.title()} needs two-way links, and the graph has one-way edges"
    mend = "Use an undirected graph, or algorithm=push_sum"
    ours = any(parent.__module__.startswith("dcoco.methods.") for parent in type(method).__mro__)
    if ours or method.one_way_links is not None:
        raise InputError(f"{needs}: its steps rest on a symmetric gossip matrix. {mend}.")
    if not c.doubly_stochastic:
        cause = "that fail" if c.up < 1 else "that lead to some learners more than to others"
        raise InputError(
            f"{needs} {cause}, so mixing does not average. {mend}. If {method.title()} corrects for that, "
            "set one_way_links = True in its class."
        )


def _resolve(method: Method, c: Constants) -> Params:
    if not isinstance(method, Bandit):
        return method.resolve(c)
    epsilon = method.real(
        "epsilon", theory=min(method.theory_epsilon(c), c.r / 2), auto=method.auto_epsilon(c)
    )
    if epsilon >= c.r:
        raise InputError(
            f"algorithm.epsilon={epsilon:g} leaves no room to decide: it must be below the decision set's "
            f"inner radius r = {c.r:g}. Use a smaller one."
        )
    feedback = one_of("algorithm.feedback", method.feedback, ("one_point", "two_point"))
    if flag("algorithm.center", method.center) and feedback == "two_point":
        raise InputError(
            "algorithm.center is for one-point feedback: in two points the mean cancels. Drop one."
        )
    own = method.resolve(replace(c, epsilon=epsilon))
    return {**own, "epsilon": epsilon, "feedback": feedback, "center": method.center}
