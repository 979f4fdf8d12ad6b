"""What a method is."""

import math
import numbers
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from types import SimpleNamespace
from typing import Any, ClassVar

from dcoco.game.game import Game
from dcoco.game.space import searched
from dcoco.problem.domains import NO_INTERIOR
from dcoco.problem.problem import Constants
from dcoco.support.errors import InputError, flag, one_of, real_number, whole_number

Real = float | str
"""A number, or a word that names a formula: "theory", and for some parameters "auto"."""
Whole = int | str
Params = dict[str, Any]


class InvalidParameter(InputError):
    """A parameter, or the formula that it names, has a value that cannot be used."""


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """The base class of decentralized online methods.

    A subclass is a frozen dataclass whose fields are its config keys. It implements `play`, and `resolve` if
    its parameters follow from the problem's constants. The attributes below are set on the class.

    Attributes:
        label: Its name in figures and tables. The default is the class's name.
        plain_gossip: Whether it mixes with the gossip matrix itself, and not with a damped one. A run then
            warns of a matrix whose powers oscillate.
        one_way_links: Whether it runs on directed graphs. If this is not set, a built-in method and its
            subclasses do not, and any other method does where the gossip matrix is doubly stochastic. The
            exception is the schedule `one_peer`, on which built-in methods with `plain_gossip` run too.
        vectors_per_round: How many vectors a learner may send in a round. They travel together, as one
            communication round with the bits of all.
        unbiased_messages: Whether it takes an unbiased compressor $Q$ as it is. Any other method needs a
            contraction, and gets $Q/(1 + C)$.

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
        """Play all T rounds for a batch of runs.

        Args:
            game: Gives feedback on decisions, and carries messages. States have shape (runs, learners, d).
            p: What `resolve` returned, as attributes. Each float has become an array of shape (runs, 1, 1).
                Any other value is the same for the whole batch.
        """

    def resolve(self, c: Constants) -> Params:
        """Work out the parameters for one run. By default they are the fields.

        Args:
            c: What a method may know of the problem in advance.

        Returns:
            The values in use, by name. `play` gets them as `p`, and results record them.
        """
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        float_fields = [field.name for field in fields(self) if field.type in (float, "float")]
        for key in float_fields:
            if not isinstance(values[key], numbers.Real):
                raise InputError(f"algorithm.{key}={values[key]!r} is not valid. Set it to a number.")
            values[key] = float(values[key])  # Also where it is written as 1, so that it joins a batch.
        return values

    def idle_rounds(self, params: Params) -> int:
        """For how many rounds the first decision stands, whatever the losses are.

        Args:
            params: What `resolve` returned.
        """
        return 1

    def real(self, key: str, *, zero: bool = False, **formulas: float) -> float:
        """Read a field as a positive number, and refuse any other value.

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
            return real_number(f"algorithm.{key}", self._chosen(key, formulas), zero=zero)
        except InputError as error:
            raise InvalidParameter(str(error)) from None

    def whole(self, key: str, **formulas: float) -> int:
        """Read a field as a whole number of at least 1, and refuse any other value.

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
            return whole_number(f"algorithm.{key}", self._chosen(key, rounded))
        except InputError as error:
            raise InvalidParameter(str(error)) from None

    @classmethod
    def title(cls) -> str:
        """Its name in figures and messages. A subclass is another method, so it inherits no label."""
        return vars(cls).get("label") or cls.__name__

    def _chosen(self, key: str, formulas: dict[str, Any]) -> object:
        value = getattr(self, key)
        if isinstance(value, str) and value not in formulas:
            choices = " or ".join(["a number", *formulas])
            raise InputError(f"algorithm.{key}={value!r} is not valid. Use {choices}.")
        return formulas[value] if isinstance(value, str) else value


@dataclass(frozen=True, kw_only=True)
class Bandit(Method):
    r"""The base class of methods that observe only loss values.

    Add it to a method's bases, and `game.play` returns estimates in place of gradients. Decisions then stay
    in $(1 - \varepsilon/r)$ times the decision set. For each learner and round the game draws a unit vector
    $u$.

    | Setting | Estimate |
    |---|---|
    | The default, as in the paper | $(d/\varepsilon)\,f(x + \varepsilon u)\,u$ |
    | `center=True` | $(d/\varepsilon)\,(f(x + \varepsilon u) - b)\,u$ |
    | `feedback="two_point"` | $(d/2\varepsilon)\,(f(x + \varepsilon u) - f(x - \varepsilon u))\,u$ |

    The formulas for `theory` are the same for all three, so tune `scale` again after a change.

    Attributes:
        epsilon: The exploration radius $\varepsilon < r$. `auto` is $r/5$. Its theoretical value is
            $\sqrt d\,T^{-1/4}$, or $d^{2/3}(\ln T/T)^{1/3}$ if $\alpha > 0$, and at most $r/2$. These are the
            paper's corollaries with their constant set to 1.
        feedback: `one_point` or `two_point`. With two points, a learner is scored on the mean of their
            losses.
        center: Whether to subtract $b$, the mean of the learner's past losses. The estimate stays unbiased,
            and still takes one point.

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
        """What `epsilon=theory` means, before it is capped at r/2."""
        if c.alpha:
            return c.d ** (2 / 3) * (math.log(max(c.T, 2)) / c.T) ** (1 / 3)
        return math.sqrt(c.d) * c.T ** (-1 / 4)

    def auto_epsilon(self, c: Constants) -> float:
        """What `epsilon=auto` means."""
        return c.r / 5

    def epsilon_share(self, progress: float) -> float:
        """The share of ε to explore with. Estimates are still divided by the whole ε, so they shrink with it.

        Args:
            progress: The share of the T rounds that lies before this call of `game.play`.
        """
        return 1.0


def is_built_in(method: Method) -> bool:
    return type(method).__module__.startswith("dcoco.")


def guarded(method: Method, params: Params) -> Method:
    """A copy of a user's method that refuses to show the fields which may differ within a batch.

    `self` holds one run's values only, so reading them in `play` would give all runs the same setting.
    """
    if is_built_in(method):
        return method

    def refusal(key: str) -> property:
        fix = f"Read p.{key}." if key in params else f"Read p.{key}, and return it from resolve."

        def refuse(_: Method) -> None:
            raise InputError(
                f"{method.title()} reads self.{key} as it plays, and a sweep plays many values at once. {fix}"
            )

        return property(refuse)

    names = [field.name for field in fields(method)]
    varying = [key for key in names if key not in params or isinstance(params[key], float)]
    return with_class_attributes(method, {key: refusal(key) for key in varying})


def with_class_attributes(method: Method, attributes: dict[str, object]) -> Method:
    """A copy of `method`, whose class is a subclass of the same name with these attributes."""
    kind = type(method)
    subclass = type(kind.__name__, (kind,), {"__module__": kind.__module__, **attributes})
    copy: Method = object.__new__(subclass)
    vars(copy).update(vars(method))
    return copy


def resolve(method: Method, c: Constants) -> Params:
    """Check a method's parameters, and return the values in use."""
    if c.directed and not method.one_way_links:
        _require_two_way_links(method, c)
    try:
        params = _resolve_bandit(method, c) if isinstance(method, Bandit) else method.resolve(c)
    except OverflowError:
        raise _overflow_error(method) from None
    for key, value in params.items():
        if isinstance(value, float) and not math.isfinite(value):
            # A user's own field may be infinite, as a cap that is switched off.
            given = getattr(method, key, None)
            if not (isinstance(given, float) and given == value):
                raise _overflow_error(method)
    return params


def _overflow_error(method: Method) -> InputError:
    listed = ", ".join(f"algorithm.{key}={value}" for key, value in vars(method).items())
    return InvalidParameter(f"The values in use overflow with {listed}. Use less extreme ones.")


def _require_two_way_links(method: Method, c: Constants) -> None:
    is_one_peer = c.schedule == "one_peer" and c.doubly_stochastic
    if is_one_peer and method.plain_gossip and method.one_way_links is None:
        return  # This schedule is made for plain gossip, which it lets average in few rounds.
    needs = f"{method.title()} needs two-way links, and the graph has one-way edges"
    fix = "Use an undirected graph, or algorithm=push_sum"
    extends_built_in = any(parent.__module__.startswith("dcoco.methods.") for parent in type(method).__mro__)
    if extends_built_in or method.one_way_links is not None:
        raise InputError(f"{needs}: its steps rest on a symmetric gossip matrix. {fix}.")
    if not c.doubly_stochastic:
        cause = "that fail" if c.up < 1 else "that lead to some learners more than to others"
        raise InputError(
            f"{needs} {cause}, so mixing does not average. {fix}. If {method.title()} corrects for that, "
            "set one_way_links = True in its class."
        )


def _resolve_bandit(method: Bandit, c: Constants) -> Params:
    if c.r == 0:
        raise InputError(NO_INTERIOR)
    theory = min(method.theory_epsilon(c), c.r / 2)
    epsilon = method.real("epsilon", theory=theory, auto=method.auto_epsilon(c))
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
