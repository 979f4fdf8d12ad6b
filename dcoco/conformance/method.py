"""The rules for a method, and the order in which they are tried."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from dcoco.conformance.decisions import MethodOnProblem, batch_faults, domain_faults, seed_faults
from dcoco.conformance.faults import Fault, Faults, failure
from dcoco.conformance.information import information_faults
from dcoco.conformance.problems import Scenario, variations
from dcoco.conformance.proxies import PrivateAttribute, play_through
from dcoco.conformance.replay import Recorder
from dcoco.game.method import Bandit, Method, resolve
from dcoco.game.method_checks import InvalidParameter
from dcoco.game.space import Span, declared
from dcoco.problem.compressors import RandK
from dcoco.problem.domains import Ball, Box
from dcoco.problem.graphs import gnm
from dcoco.problem.network import Network
from dcoco.problem.problem import Problem
from dcoco.results.run import Run
from dcoco.support.errors import InputError

_BRIEF_ROUNDS = 40  # For each of the many variations of a problem.
_SHORT_ROUNDS = 151  # For the main rules.
_USUAL_ROUNDS = 10_000  # For code that runs only late, or now and then.
_MOST_ROUNDS = 20_000  # A method with long blocks gets more rounds than those above, up to this many.
_STRONG_CONVEXITY = 0.1

_REFUSE = "If it is not made for such a problem, raise dcoco.InputError with the reason in resolve."

Rule = Callable[[Method, Problem], Faults]


def method_faults(method: Method) -> Faults:
    # Every decision set must leave a bandit room to explore.
    epsilon = method.epsilon if isinstance(method, Bandit) and not isinstance(method.epsilon, str) else 0
    small_radius = 1.01 * epsilon + 0.01  # Any learner that learns reaches the edge.
    large_ball = Ball(2 * epsilon + 10)
    convex = Scenario(description="With α = 0", domain=large_ball)
    strongly_convex = Scenario(description="With α > 0", domain=large_ball, alpha=_STRONG_CONVEXITY)

    playable, failures = _playable(method, [convex, strongly_convex])
    yield from failures
    # In `tight`, decisions meet the boundary. In `roomy` they move freely, and compression is random.
    tight = replace(playable[0], domain=Ball(small_radius))
    roomy = replace(playable[-1], domain=Box(2 * epsilon + 3), compressor=RandK(0.4))
    for scenario in (tight, roomy):
        yield from _faults_in(_stays_in_domain, method, scenario, _SHORT_ROUNDS)

    # Each stage relies on those before it. For example, runs must repeat before they can be compared.
    stages = [
        *(_faults_in(_repeats, method, scenario, _SHORT_ROUNDS) for scenario in (tight, roomy)),
        *(_faults_in(information_faults, method, scenario, _SHORT_ROUNDS) for scenario in (tight, roomy)),
        _variation_faults(method, [playable[0], *variations(playable[0], small_radius)]),
        _late_faults(method, playable),
        _searched_faults(method, roomy),
    ]
    for stage in stages:
        faults = list(stage)
        yield from faults
        if not all(fault.stops_some_runs for fault in faults):
            return


def _playable(method: Method, scenarios: list[Scenario]) -> tuple[list[Scenario], list[Fault]]:
    """The scenarios in which the method runs, and its failures in the others. It raises if none runs."""
    playable, failures, errors = [], [], []
    for scenario in scenarios:
        run = None
        try:
            run = Run(_problem(method, scenario, _BRIEF_ROUNDS), method, 0)
            with suppress(PrivateAttribute):  # That is a fault of its own, which a later stage reports.
                play_through(Recorder(), run.problem, method)
            playable.append(scenario)
        except Exception as error:
            errors.append(error)
            refused_in_advance = run is None and _is_refusal(error)
            if not refused_in_advance:
                failures.append(failure(scenario.description, error, _REFUSE))
    if not playable:
        raise errors[0]
    return playable, failures


def _is_refusal(error: Exception) -> bool:
    """Whether the method turned a problem down on purpose. A formula that gives an invalid value did not."""
    return isinstance(error, InputError) and not isinstance(error, InvalidParameter)


def _problem(method: Method, scenario: Scenario, least_rounds: int) -> Problem:
    """A problem that is long enough for the method to change its decision a few times."""
    problem = scenario.problem(max(least_rounds, _SHORT_ROUNDS))
    idle = method.idle_rounds(resolve(method, problem.constants))
    return scenario.problem(min(max(3 * idle + 1, least_rounds), _MOST_ROUNDS))


def _faults_in(rule: Rule, method: Method, scenario: Scenario, least_rounds: int) -> Faults:
    """The rule's faults in this scenario. A method may refuse it in `resolve`, and must not fail later."""
    try:
        problem = _problem(method, scenario, least_rounds)
        resolve(method, problem.constants)
    except Exception as error:  # It is the user's code, which may raise anything.
        if not _is_refusal(error):
            yield failure(scenario.description, error, _REFUSE)
        return
    try:
        yield from rule(method, problem)
    except Exception as error:
        yield failure(scenario.description, error, _REFUSE)


def _stays_in_domain(method: Method, problem: Problem) -> Faults:
    # A search takes `scale` far in both directions. Other parameters may have limits that we cannot know.
    yield from domain_faults(MethodOnProblem(method, problem), scales=(100, 0.01))


def _repeats(method: Method, problem: Problem) -> Faults:
    subject = MethodOnProblem(method, problem)
    faults = list(seed_faults(subject))
    if faults:
        yield from faults
    else:  # Runs can be compared with those of a batch only if they repeat.
        yield from batch_faults(subject)


def _quick_information(method: Method, problem: Problem) -> Faults:
    return information_faults(method, problem, quick=True)


def _variation_faults(method: Method, scenarios: list[Scenario]) -> Faults:
    def rule(method: Method, problem: Problem) -> Faults:
        yield from domain_faults(MethodOnProblem(method, problem))
        yield from _quick_information(method, problem)

    for scenario in scenarios:
        yield from _with_scenario_named(scenario, _faults_in(rule, method, scenario, _BRIEF_ROUNDS))


def _late_faults(method: Method, scenarios: list[Scenario]) -> Faults:
    """The default graph and number of rounds, for what a method does only late or now and then."""
    network = Network(gnm(9, 18))
    for scenario, T in zip(scenarios, (_USUAL_ROUNDS, _USUAL_ROUNDS // 5), strict=False):
        usual = replace(scenario, network=network, description=f"With 9 learners and T = {T:,}")
        yield from _faults_in(_quick_information, method, usual, T)


def _searched_faults(method: Method, scenario: Scenario) -> Faults:
    """A search may switch on code that the given parameters never reach."""
    for name, value in _other_searched_values(method):
        try:
            changed = replace(method, **{name: value})
            _problem(changed, scenario, _SHORT_ROUNDS)
        except ValueError:  # A search skips an invalid point.
            continue
        at_value = replace(scenario, description=f"At {name}={value!r}, which a search tries")
        yield from _with_scenario_named(
            at_value, _faults_in(_quick_information, changed, at_value, _SHORT_ROUNDS)
        )


def _with_scenario_named(scenario: Scenario, faults: Faults) -> Faults:
    """The faults, each with advice that starts by naming the scenario in which it showed."""
    for fault in faults:
        if fault.advice.startswith(scenario.description):
            yield fault
        else:
            yield fault._replace(advice=f"{scenario.description}, it breaks this rule. {fault.advice}")


def _other_searched_values(method: Method) -> Iterator[tuple[str, Any]]:
    """Each other value that a field lists, and the top of the range of a field that is 0."""
    for field in fields(method):
        given, space = getattr(method, field.name), declared(type(method), field.name)
        if isinstance(space, Span):
            if given == 0:
                yield field.name, space.high
        elif space:
            yield from ((field.name, value) for value in space if value != given)
