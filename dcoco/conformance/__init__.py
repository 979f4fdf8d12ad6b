"""`check_component`, which tests a user's class for the mistakes that would make its results wrong.

There is a module for each kind of component. Each rule is a generator that yields a `Fault` if it is broken.
"""

import numpy as np

from dcoco.conformance.compressor import compressor_faults
from dcoco.conformance.domain import domain_faults
from dcoco.conformance.faults import Faults
from dcoco.conformance.loss import loss_faults
from dcoco.conformance.method import method_faults
from dcoco.conformance.metric import metric_faults
from dcoco.game.method import Method, resolve
from dcoco.problem.compressors import Compressor
from dcoco.problem.domains import Domain
from dcoco.problem.losses import Loss
from dcoco.problem.problem import Problem
from dcoco.results.identity import require_declared
from dcoco.results.metric import Metric
from dcoco.support.errors import InputError, instance_of

Component = Method | Compressor | Loss | Domain | Metric


class ConformanceError(InputError):
    """The error that `check_component` raises. Its message lists each broken rule, and how to fix it.

    Examples:
        >>> import dcoco
        >>> issubclass(dcoco.ConformanceError, dcoco.InputError)
        True
    """


def check_component(component: Component, *, problem: Problem | None = None) -> None:
    r"""Test your own method, compressor, loss, decision set or metric for mistakes that would spoil results.

    It returns nothing if the component keeps these rules:

    - A method's learners use only their own feedback and the messages that reach them. It stays in the
      decision set, takes its randomness from the seed, and plays the same alone and in a batch.
    - A compressor's error is no larger than its `contraction` or its `variance` claims, and it counts at
      least the bits that its messages need.
    - A loss is convex, and has the slopes that it claims.
    - A decision set's `project` is the Euclidean projection on a convex set.
    - A metric is one number that depends on its arguments alone.

    The rules are tried on small synthetic problems, so a pass is evidence and not proof.

    Args:
        component: An instance of `Method`, `Compressor`, `Loss`, `Domain` or `Metric`.
        problem: The problem that you mean to run. The component must then work on this one, and a decision
            set or a metric is tried on its data. Without it, the component must work on every problem of
            the check that it does not refuse with an `InputError`.

    Raises:
        ConformanceError: The component breaks a rule. If it cannot be used at all, you get the error that a
            run would raise instead.

    Examples:
        This compressor claims to keep more of a vector than it does.

        >>> import dcoco
        >>> class Boastful(dcoco.TopK):
        ...     def contraction(self, d):
        ...         return 0.9
        >>> dcoco.check_component(Boastful())
        Traceback (most recent call last):
        dcoco.conformance.ConformanceError: Boastful does not conform:
        - It breaks its ω. For d = 2 it claims 0.9, and reaches 0.5.
    """
    if not isinstance(component, Component):
        fix = " Add () to make one." if isinstance(component, type) else ""
        raise InputError(
            f"{component!r} is not an instance of dcoco.Method, Compressor, Loss, Domain or Metric.{fix}"
        )
    require_declared(type(component))
    if problem is not None:
        _require_accepts(component, instance_of("problem", problem, Problem))

    advice_by_rule: dict[str, str] = {}
    with np.errstate(all="ignore"):
        for fault in _faults(component, problem):
            # An error on some other problem does not matter to a user who has named theirs.
            if problem is None or not fault.stops_some_runs:
                advice_by_rule.setdefault(fault.rule, fault.advice)
    if advice_by_rule:
        listed = "".join(f"\n- It {rule}. {advice}" for rule, advice in advice_by_rule.items())
        raise ConformanceError(f"{type(component).__name__} does not conform:{listed}")


def _faults(component: Component, problem: Problem | None) -> Faults:
    if isinstance(component, Method):
        return method_faults(component)
    if isinstance(component, Compressor):
        return compressor_faults(component)
    if isinstance(component, Loss):
        return loss_faults(component)
    if isinstance(component, Domain):
        return domain_faults(component, problem)
    return metric_faults(component, problem)


def _require_accepts(component: Component, problem: Problem) -> None:
    """Raise what a run would raise before its first round."""
    if isinstance(component, Method):
        resolve(component, problem.constants)
    elif isinstance(component, Compressor):
        problem.with_compressor(component)
    elif isinstance(component, Loss) and component is not problem.loss:
        Problem(problem.drift or problem.data, problem.network, loss=component, domain=problem.domain, T=1)
