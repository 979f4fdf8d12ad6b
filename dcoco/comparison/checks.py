"""The conformance check of the user's components in a comparison."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from dcoco.comparison.sweep import Sweep
from dcoco.conformance import ConformanceError, check_component
from dcoco.problem.problem import Problem
from dcoco.results.hashing import digest
from dcoco.results.metadata import Component
from dcoco.support.errors import warn

PASSES, FAILS, UNCHECKED = "passes", "fails", "could not be checked"


@dataclass(frozen=True)
class Check:
    """How one of the user's components did.

    Attributes:
        component: The name of its class.
        group: Its config group, such as algorithm.
        outcome: `PASSES`, `FAILS` or `UNCHECKED`.
        details: The rules that it breaks, or why it could not be checked.
    """

    component: str
    group: str
    outcome: str
    details: str = ""


class Checks:
    """The outcomes for all the user's components in some sweeps. Each is checked once."""

    def __init__(self, sweeps: Sequence[Sweep] = ()) -> None:
        self._by_key: dict[str, Check] = {}
        for sweep in sweeps:
            for own in _users_components(sweep):
                if own.key not in self._by_key:
                    self._by_key[own.key] = _check(own.group, own.component, sweep.problem)

    @property
    def all(self) -> list[Check]:
        return list(dict.fromkeys(self._by_key.values()))

    def failed_in(self, sweep: Sweep) -> list[Check]:
        found = (self._by_key.get(own.key) for own in _users_components(sweep))
        return [check for check in found if check and check.outcome == FAILS]


class _UsersComponent(NamedTuple):
    key: str  # Tells it from any other component.
    group: str
    component: Any


def _users_components(sweep: Sweep) -> Iterator[_UsersComponent]:
    problem, metadata = sweep.problem, sweep.metadata
    config = metadata.config
    parts: list[tuple[Component, str, Any]] = [
        (config.algorithm, "algorithm", sweep.method),
        (config.compressor, "compressor", problem.compressor),
        (config.loss, "loss", problem.loss),
        (config.domain, "domain", problem.domain),
    ]
    for described, metric in zip(metadata.metrics, sweep.recording.added_metrics, strict=True):
        parts.append((described, "metric", metric))
    for described, group, component in parts:
        if described.fingerprint:  # Built-in components have none.
            yield _UsersComponent(digest(described), group, component)


def _check(group: str, component: Any, problem: Problem) -> Check:
    name = type(component).__name__
    try:
        check_component(component, problem=problem)
    except ConformanceError as error:
        check = Check(name, group, FAILS, str(error))
    except Exception as error:  # It may fit the user's problem, and not the check's small ones.
        check = Check(name, group, UNCHECKED, f"{name} could not be checked: {type(error).__name__}: {error}")
    else:
        return Check(name, group, PASSES)
    warn(check.details)
    return check
