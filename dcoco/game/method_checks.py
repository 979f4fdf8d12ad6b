"""The checks that a method and its parameters must pass before a run. `method.resolve` applies them."""

import math
from typing import TYPE_CHECKING

from dcoco.problem.domains import NO_INTERIOR
from dcoco.problem.problem import Constants
from dcoco.support.errors import InputError, flag, one_of

if TYPE_CHECKING:
    from dcoco.game.method import Bandit, Method, Params


class InvalidParameter(InputError):
    """A parameter, or the formula that it names, has a value that cannot be used."""


def require_suitable_graph(method: "Method", c: Constants) -> None:
    """Refuse a directed graph, except in the cases that `Method.one_way_links` describes."""
    if not c.directed or method.one_way_links:
        return
    is_one_peer = c.schedule == "one_peer" and c.doubly_stochastic
    if is_one_peer and method.plain_gossip and method.one_way_links is None:
        return  # This schedule is made for plain gossip, which it lets average in few rounds.
    needs = f"{method.title()} needs two-way links, and the graph has one-way edges"
    fix = "Use an undirected graph, or algorithm=push_sum"
    extends_built_in = any(parent.__module__.startswith("dcoco.methods.") for parent in type(method).__mro__)
    if extends_built_in or method.one_way_links is not None:
        raise InputError(f"{needs}: its steps assume a symmetric gossip matrix. {fix}.")
    if not c.doubly_stochastic:
        cause = "that fail" if c.up < 1 else "that lead to some learners more than to others"
        raise InputError(
            f"{needs} {cause}, so mixing does not average. {fix}. If {method.title()} corrects for that, "
            "set one_way_links = True in its class."
        )


def checked_bandit_params(method: "Bandit", c: Constants) -> "Params":
    """The values in use of the fields that every bandit method has."""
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
            "algorithm.center is for one-point feedback. With two points it would have no effect. "
            "Drop algorithm.center, or algorithm.feedback."
        )
    return {"epsilon": epsilon, "feedback": feedback, "center": method.center}


def require_no_overflow(method: "Method", params: "Params") -> None:
    """Refuse a value in use that a formula made infinite or NaN."""
    for key, value in params.items():
        if isinstance(value, float) and not math.isfinite(value):
            # A user's own field may be infinite, as a cap that is switched off.
            given = getattr(method, key, None)
            is_as_given = isinstance(given, float) and given == value
            if not is_as_given:
                raise overflow_error(method)


def overflow_error(method: "Method") -> InvalidParameter:
    listed = ", ".join(f"algorithm.{key}={value}" for key, value in vars(method).items())
    return InvalidParameter(f"The values in use overflow with {listed}. Use less extreme ones.")
