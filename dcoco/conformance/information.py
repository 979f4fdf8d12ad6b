"""The rule that information is paid for.

A learner knows its own feedback and the billed messages that reached it. So if those are kept as they were
in a recorded run, it must decide and send as it did then, whatever the other learners observe.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from dcoco.conformance.faults import Faults
from dcoco.conformance.wiretap import Call, Departure, EarlyReplay, Recording, Replay, Trespass, play_tapped
from dcoco.game.method import Method
from dcoco.problem.problem import Problem

# A maximum, a minimum, a threshold or a count of zeros may each answer to one of them only.
_LOUDNESS = (100.0, 1.0, 0.01, 1e5, 1e-6, 0.0)

_PRIVATE = (
    "lets a learner use what it was never sent",
    "A learner's decisions or messages change with the other learners' data while all that it receives stays "
    "the same. Never index or reduce over axis 1, also for a step size or a condition: send the value with "
    "channel.exchange, track or average.",
)
_UNSENT = (
    "pulls what was never sent",
    "channel.pull is free, so give it only what follows from the messages: the estimate that channel.track "
    "keeps, or what channel.send returned. Not the uncompressed vector, a message times a private factor, or "
    "the result of another pull or exchange, which needs a message of its own to travel on. If you exchanged "
    "such a factor, compute with the very array that you passed to exchange, and not with a copy.",
)
_DISTANT = (
    "lets news outrun the graph",
    "A learner uses messages of learners that are not its neighbours. Combine messages with channel.pull, "
    "one hop for each message, or pay for a server with channel.average.",
)
_EARLY = (
    "sends a block's feedback before it exists",
    "Vectors sent after game.play(x, L) travel during those L rounds, and only the last round's may hold "
    "their feedback. Gossip the block before, as CD-FTGL does.",
)


def information_faults(method: Method, problem: Problem, *, quick: bool = False) -> Faults:
    """With `quick`, all learners are tried in one batch, and alone only if that shows something."""
    recording = Recording()
    try:
        play_tapped(problem, method, recording)
    except Trespass as name:
        yield "reaches into the referee's side of the game", f"Do without the attribute {name}."
        return
    calls, learners = recording.calls, range(problem.network.n)
    # Rounding may differ with a batch's shape, so only a lone replay convicts.
    if quick and _repeats(method, problem, _watching(problem, calls, learners), if_error=False):
        return
    for learner in learners:
        if not _repeats(method, problem, replay := _watching(problem, calls, [learner])):
            if replay.pulled_news:
                yield _UNSENT
            elif _repeats(method, problem, _watching(problem, calls, [learner], hears_all=True)):
                yield _DISTANT
            else:
                yield _PRIVATE
            return
    stretches = _early_stretches(calls, method.vectors_per_round)
    if not all(_repeats(method, problem, EarlyReplay(calls, *stretch)) for stretch in stretches):
        yield _EARLY


def _watching(
    problem: Problem, calls: list[Call], learners: Sequence[int], hears_all: bool = False
) -> Replay:
    """A replay with one run for each of these learners."""
    watched = np.eye(problem.network.n, dtype=bool)[learners]
    heard = (problem.network.pull.toarray()[learners] != 0) | hears_all
    return Replay(calls, watched, heard, np.take(_LOUDNESS, learners, mode="wrap"))


def _repeats(method: Method, problem: Problem, replay: Replay, if_error: bool = True) -> bool:
    try:
        play_tapped(problem, method, replay)
    except (Departure, Trespass):
        return False
    except Exception:  # The others' states are absurd in a replay, and an honest method may trip over them.
        return if_error
    return True


def _early_stretches(calls: list[Call], vectors_per_round: int) -> list[tuple[int, int]]:
    """For a few plays, their place and that of the first vector which may wait for the play's last round."""
    plays = [place for place, call in enumerate(calls) if call.name == "play"]
    found = []
    for start, stop in pairwise([*plays, len(calls)]):
        vectors = [place for place in range(start + 1, stop) if calls[place].name != "pull"]
        if len(vectors) > vectors_per_round:
            found.append((start, vectors[-vectors_per_round]))
    return found[:2] + found[2:][-2:]
