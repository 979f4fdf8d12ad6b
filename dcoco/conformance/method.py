"""The rules for a method, and the order in which they are tried."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from dcoco.conformance.decisions import Trial, batch_faults, domain_faults, seed_faults
from dcoco.conformance.faults import Fault, Faults, failure
from dcoco.conformance.information import information_faults
from dcoco.conformance.problems import Setting, variations
from dcoco.conformance.proxies import PrivateAttribute, play_through
from dcoco.conformance.replay import Recorder
from dcoco.game.method import Bandit, InvalidParameter, Method, resolve
from dcoco.game.space import Span, declared
from dcoco.problem.compressors import RandK
from dcoco.problem.domains import Ball, Box
from dcoco.problem.graphs import gnm
from dcoco.problem.network import Network
from dcoco.problem.problem import Problem
from dcoco.results.run import Run
from dcoco.support.errors import InputError

_BRIEF_ROUNDS, _SHORT_ROUNDS, _USUAL_ROUNDS = 40, 151, 10_000
_MOST_ROUNDS = 20_000
_STRONG_CONVEXITY = 0.1

_REFUSE = "If it is not made for such a problem, raise dcoco.InputError with the reason in resolve."

Rule = Callable[[Method, Problem], Faults]


def method_faults(method: Method) -> Faults:
    # Every decision set must leave a bandit room to explore.
    epsilon = method.epsilon if isinstance(method, Bandit) and not isinstance(method.epsilon, str) else 0
    small_radius = 1.01 * epsilon + 0.01  # Any learner that learns reaches the edge.
    large_ball = Ball(2 * epsilon + 10)
    convex = Setting(description="With α = 0", domain=large_ball)
    strongly_convex = Setting(description="With α > 0", domain=large_ball, alpha=_STRONG_CONVEXITY)

    playable, failures = _playable(method, [convex, strongly_convex])
    yield from failures
    tight = replace(playable[0], domain=Ball(small_radius))
    roomy = replace(playable[-1], domain=Box(2 * epsilon + 3), compressor=RandK(0.4))
    for setting in (tight, roomy):
        yield from _tried(_stays_in_domain, method, setting, _SHORT_ROUNDS)

    # Each stage relies on those before it. For example, runs must repeat before they can be compared.
    stages = [
        *(_tried(_repeats, method, setting, _SHORT_ROUNDS) for setting in (tight, roomy)),
        *(_tried(information_faults, method, setting, _SHORT_ROUNDS) for setting in (tight, roomy)),
        _variation_faults(method, [playable[0], *variations(playable[0], small_radius)]),
        _late_faults(method, playable),
        _searched_faults(method, roomy),
    ]
    for stage in stages:
        faults = list(stage)
        yield from faults
        if not all(fault.stops_some_runs for fault in faults):
            return


def _playable(method: Method, settings: list[Setting]) -> tuple[list[Setting], list[Fault]]:
    """The settings in which the method can be recorded, and its failures on the others. There must be one."""
    playable, failures, errors = [], [], []
    for setting in settings:
        run = None
        try:
            run = Run(_problem(method, setting, _BRIEF_ROUNDS), method, 0)
            with suppress(PrivateAttribute):  # That is a fault of its own, which a later stage reports.
                play_through(Recorder(), run.problem, method)
            playable.append(setting)
        except Exception as error:
            errors.append(error)
            refused_in_advance = run is None and _is_refusal(error)
            if not refused_in_advance:
                failures.append(failure(setting.description, error, _REFUSE))
    if not playable:
        raise errors[0]
    return playable, failures


def _is_refusal(error: Exception) -> bool:
    """Whether the method turned a problem down on purpose. A formula that gives an invalid value did not."""
    return isinstance(error, InputError) and not isinstance(error, InvalidParameter)


def _problem(method: Method, setting: Setting, least_rounds: int) -> Problem:
    """A problem that is long enough for the method to change its decision a few times."""
    problem = setting.problem(max(least_rounds, _SHORT_ROUNDS))
    idle = method.idle_rounds(resolve(method, problem.constants))
    return setting.problem(min(max(3 * idle + 1, least_rounds), _MOST_ROUNDS))


def _tried(rule: Rule, method: Method, setting: Setting, least_rounds: int) -> Faults:
    """The rule's faults in this setting. A method may refuse it in `resolve`, and must not fail later."""
    try:
        problem = _problem(method, setting, least_rounds)
        resolve(method, problem.constants)
    except Exception as error:  # It is the user's code, which may raise anything.
        if not _is_refusal(error):
            yield failure(setting.description, error, _REFUSE)
        return
    try:
        yield from rule(method, problem)
    except Exception as error:
        yield failure(setting.description, error, _REFUSE)


def _stays_in_domain(method: Method, problem: Problem) -> Faults:
    # A search takes `scale` far in both directions. Other parameters may have limits that we cannot know.
    yield from domain_faults(Trial(method, problem), scales=(100, 0.01))


def _repeats(method: Method, problem: Problem) -> Faults:
    trial = Trial(method, problem)
    yield from list(seed_faults(trial)) or batch_faults(trial)


def _quick_information(method: Method, problem: Problem) -> Faults:
    return information_faults(method, problem, quick=True)


def _variation_faults(method: Method, settings: list[Setting]) -> Faults:
    def rule(method: Method, problem: Problem) -> Faults:
        yield from domain_faults(Trial(method, problem))
        yield from _quick_information(method, problem)

    for setting in settings:
        yield from _naming(setting, _tried(rule, method, setting, _BRIEF_ROUNDS))


def _late_faults(method: Method, settings: list[Setting]) -> Faults:
    """The default graph and number of rounds, for what a method does only late or now and then."""
    network = Network(gnm(9, 18))
    for setting, T in zip(settings, (_USUAL_ROUNDS, _USUAL_ROUNDS // 5), strict=False):
        usual = replace(setting, network=network, description=f"With 9 learners and T = {T:,}")
        yield from _tried(_quick_information, method, usual, T)


def _searched_faults(method: Method, setting: Setting) -> Faults:
    """A search may switch on code that the given parameters never reach."""
    for name, value in _other_searched_values(method):
        try:
            changed = replace(method, **{name: value})
            _problem(changed, setting, _SHORT_ROUNDS)
        except ValueError:  # A search skips an invalid point.
            continue
        at_value = replace(setting, description=f"At {name}={value!r}, which a search tries")
        yield from _naming(at_value, _tried(_quick_information, changed, at_value, _SHORT_ROUNDS))


def _naming(setting: Setting, faults: Faults) -> Faults:
    """The faults, each with advice that starts by naming the setting in which it showed."""
    for fault in faults:
        if fault.advice.startswith(setting.description):
            yield fault
        else:
            yield fault._replace(advice=f"{setting.description}, it does so. {fault.advice}")


def _other_searched_values(method: Method) -> Iterator[tuple[str, Any]]:
    """Each other value that a field lists, and the top of the range of a field that is 0."""
    for field in fields(method):
        given, space = getattr(method, field.name), declared(type(method), field.name)
        if isinstance(space, Span):
            if given == 0:
                yield field.name, space.high
        elif space:
            yield from ((field.name, value) for value in space if value != given)
