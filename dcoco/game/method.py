"""The base classes `Method` and `Bandit`, which say what a method is."""

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace
from typing import Any, ClassVar

from dcoco.game.game import Game
from dcoco.game.method_checks import (
    InvalidParameter,
    checked_bandit_params,
    overflow_error,
    require_no_overflow,
    require_suitable_graph,
)
from dcoco.game.space import searched
from dcoco.problem.problem import Constants
from dcoco.support.errors import InputError, real_number, whole_number

Real = float | str
"""A number, or a word that names a formula: "theory", and for some parameters "auto"."""
Whole = int | str
"""The same for a whole number."""
Params = dict[str, Any]
"""The values that a run uses, by name, as `Method.resolve` returns them. Each method has its own names."""


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """The base class of decentralized online methods. Subclass it to write your own.

    A subclass is a frozen dataclass whose fields are the method's parameters. It must implement `play`. If
    a parameter is computed from the problem, such as a step size from the number of rounds, it implements
    `resolve` too. The attributes below are class attributes, and most methods keep their defaults.

    Attributes:
        label: The method's name in figures and tables. The default is the class's name.
        plain_gossip: Set it to True if the method averages with the gossip matrix $A$ itself, with no gossip
            step size. A run then warns if repeated averaging with $A$ would oscillate.
        one_way_links: True lets the method run on directed graphs, and False forbids it. With the default,
            None, your own method may run on one if its gossip matrix is doubly stochastic, and a built-in
            method or a subclass of one may not. As an exception, a method with `plain_gossip` may run on
            the schedule `one_peer`.
        vectors_per_round: How many vectors a learner may send in a round. Together they count as one
            communication round, and the bits of all of them are counted.
        unbiased_messages: Set it to True if the method is designed for an unbiased compressor $Q$. Otherwise
            the channel turns such a compressor into the contraction $Q/(1 + C)$, where $C$ bounds its
            relative variance.

    Examples:
        >>> from dataclasses import dataclass
        >>> import dcoco, networkx as nx
        >>> @dataclass(frozen=True, kw_only=True)
        ... class ConstantStep(dcoco.Method):
        ...     eta: float = dcoco.searched(0.1, 0.001, 10.0)
        ...
        ...     def play(self, game, p):
        ...         x = game.zeros()  # (runs, learners, d)
        ...         for t in game.rounds():
        ...             g = game.play(x)
        ...             x = game.project(game.channel.exchange(x) - p.eta * g)
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> dcoco.simulate(problem, ConstantStep(eta=0.5)).attrs["params"]["eta"]
        0.5
    """

    label: ClassVar[str] = ""
    plain_gossip: ClassVar[bool] = False
    one_way_links: ClassVar[bool | None] = None
    vectors_per_round: ClassVar[int] = 1
    unbiased_messages: ClassVar[bool] = False

    @abstractmethod
    def play(self, game: Game, p: SimpleNamespace) -> None:
        """Run the method: play a decision in each of the T rounds, and learn from the feedback.

        Args:
            game: Gives feedback on decisions, and carries messages. States have shape (runs, learners, d).
            p: The parameters that `resolve` returned, as attributes such as `p.eta`. dcoco computes several
                runs at once, so each float is an array of shape (runs, 1, 1), with a value for each run. Any
                other parameter is the same in all these runs, and keeps its type.
        """

    def resolve(self, c: Constants) -> Params:
        """Compute the parameters that a run will use. By default they are the fields, unchanged.

        Args:
            c: The problem's constants, such as the number of rounds `c.T`.

        Returns:
            The values in use, by name. `play` gets them as `p`, and results record them.
        """
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        float_fields = [field.name for field in fields(self) if field.type in (float, "float")]
        for key in float_fields:
            if not isinstance(values[key], numbers.Real):
                raise InputError(f"algorithm.{key}={values[key]!r} is not valid. Set it to a number.")
            values[key] = float(values[key])  # Runs can share a batch only if 1 is given as 1.0.
        return values

    def idle_rounds(self, params: Params) -> int:
        """Return for how many rounds the method keeps its first decision, whatever the losses are.

        Override it if the method starts to learn late, as one with long blocks does. `check_component` then
        plays enough rounds to see it move.

        Args:
            params: What `resolve` returned.
        """
        return 1

    def real(self, key: str, *, zero: bool = False, **formulas: float) -> float:
        """Read a field in `resolve` as a positive float. Any other value raises an `InputError`.

        Args:
            key: The field's name.
            zero: Whether 0 is allowed too.
            **formulas: Words that the field may hold in place of a number, each with its value.

        Examples:
            >>> import dcoco
            >>> dcoco.DFTRL(h="theory").real("h", theory=2.5), dcoco.DFTRL(h=7).real("h", theory=2.5)
            (2.5, 7.0)
        """
        try:
            return real_number(f"algorithm.{key}", self._field_or_formula(key, formulas), zero=zero)
        except InputError as error:
            raise InvalidParameter(str(error)) from None

    def whole(self, key: str, **formulas: float) -> int:
        """Read a field in `resolve` as a whole number of at least 1, or else raise an `InputError`.

        Args:
            key: The field's name.
            **formulas: Words that the field may hold in place of a number, each with its value, which is
                rounded up.

        Examples:
            >>> import dcoco
            >>> dcoco.ADFTGL(L="theory").whole("L", theory=2.5)
            3
        """
        rounded = {word: math.ceil(value) for word, value in formulas.items()}
        try:
            return whole_number(f"algorithm.{key}", self._field_or_formula(key, rounded))
        except InputError as error:
            raise InvalidParameter(str(error)) from None

    @classmethod
    def title(cls) -> str:
        """Return the name for figures and messages: the class's own `label`, or else the class's name.

        A subclass is a different method, so it does not inherit the label.
        """
        return vars(cls).get("label") or cls.__name__

    def _field_or_formula(self, key: str, formulas: Mapping[str, float]) -> object:
        """The field's value. If that is a word such as "theory", the value of the formula that it names."""
        value = getattr(self, key)
        if not isinstance(value, str):
            return value
        if value not in formulas:
            choices = " or ".join(["a number", *formulas])
            raise InputError(f"algorithm.{key}={value!r} is not valid. Use {choices}.")
        return formulas[value]


@dataclass(frozen=True, kw_only=True)
class Bandit(Method):
    r"""The base class of methods with bandit feedback, which observe loss values and no gradients.

    Put it first among the base classes of a method that is written for gradients. `game.play` then returns
    an estimate of each gradient. To get one, a learner with the decision $x$ draws a random unit vector $u$,
    plays $x + \varepsilon u$, and observes its loss $f$ there. There are three estimates, in which $d$ is
    the length of a decision:

    | Setting | Estimate |
    |---|---|
    | The default, as in the paper | $(d/\varepsilon)\,f(x + \varepsilon u)\,u$ |
    | `center=True` | $(d/\varepsilon)\,(f(x + \varepsilon u) - b)\,u$ |
    | `feedback="two_point"` | $(d/2\varepsilon)\,(f(x + \varepsilon u) - f(x - \varepsilon u))\,u$ |

    The point $x + \varepsilon u$ must lie in the decision set, which contains a ball of radius $r$. So the
    game projects decisions onto that set shrunk by the factor $1 - \varepsilon/r$.

    A parameter's `theory` formula does not depend on the estimate, so tune `scale` again if you change it.

    Attributes:
        epsilon: The exploration radius $\varepsilon$: how far from its decision a learner plays. A larger one
            gives estimates with less noise and more bias. It must be less than $r$, the radius of a ball that
            the decision set contains. `auto` is $r/5$. `theory` is $\sqrt d\,T^{-1/4}$, or
            $d^{2/3}(\ln T/T)^{1/3}$ if $\alpha > 0$. `theory` is at most $r/2$, and comes from the paper's
            corollaries, with their constant set to 1.
        feedback: How many points a learner plays in a round: `one_point` or `two_point`. With two, it is
            scored on the mean of their losses.
        center: Whether to subtract the mean of the learner's past losses from the observed loss. This lowers
            the noise of the gradient estimate, and does not change its mean.

    Examples:
        >>> from dataclasses import dataclass
        >>> import dcoco, networkx as nx
        >>> @dataclass(frozen=True, kw_only=True)
        ... class BanditDOGD(dcoco.Bandit, dcoco.DOGD):
        ...     pass
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=500), nx.cycle_graph(5), T=100)
        >>> dcoco.simulate(problem, BanditDOGD(epsilon=1.0, center=True)).attrs["params"]["epsilon"]
        1.0
    """

    epsilon: Real = searched("auto", 0.1, 7.0)
    feedback: str = "one_point"
    center: bool = False

    def theory_epsilon(self, c: Constants) -> float:
        """Return the radius for `epsilon="theory"`. dcoco then caps it at r/2."""
        if c.alpha:
            return c.d ** (2 / 3) * (math.log(max(c.T, 2)) / c.T) ** (1 / 3)
        return math.sqrt(c.d) * c.T ** (-1 / 4)

    def auto_epsilon(self, c: Constants) -> float:
        """Return the radius for `epsilon="auto"`."""
        return c.r / 5

    def epsilon_share(self, progress: float) -> float:
        """Return a factor s in [0, 1] for the exploration radius. Override it to explore less over time.

        The learner plays x + sεu. Its estimate is still divided by ε, so it estimates s times the gradient.

        Args:
            progress: The fraction of the T rounds that was played before this call of `game.play`.
        """
        return 1.0


def is_built_in(method: Method) -> bool:
    return type(method).__module__.startswith("dcoco.")


def resolve(method: Method, c: Constants) -> Params:
    """Return the values in use. dcoco calls this in place of `method.resolve`, as it also checks them."""
    require_suitable_graph(method, c)
    try:
        if isinstance(method, Bandit):
            bandit_params = checked_bandit_params(method, c)
            own_params = method.resolve(replace(c, epsilon=bandit_params["epsilon"]))
            params = {**own_params, **bandit_params}
        else:
            params = method.resolve(c)
    except OverflowError:
        raise overflow_error(method) from None
    require_no_overflow(method, params)
    return params
