"""The rule that a learner knows only its own feedback and the messages that reached it.

A run is recorded. It is then replayed with one learner's feedback and incoming messages as recorded, and
with noise as the feedback of all the others. That learner must decide and send as it did before.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from dcoco.conformance.faults import Fault, Faults
from dcoco.conformance.proxies import PrivateAttribute, play_through
from dcoco.conformance.replay import Call, EarlyReplay, Mismatch, Recorder, Replay
from dcoco.game.method import Method
from dcoco.problem.problem import Problem

# The size of the noise relative to real feedback, for each watched learner in turn. A leak through a maximum,
# a minimum, a threshold or a count of zeros may show at one of these sizes only.
_NOISE_SIZES = (100.0, 1.0, 0.01, 1e5, 1e-6, 0.0)

_READS_PRIVATE_STATE = Fault(
    "lets a learner use what it was never sent",
    "A learner's decisions or messages change with the other learners' data, although all that it receives "
    "stays the same. Never index or reduce over axis 1, not even for a step size, a condition or where=. "
    "Send the value with channel.exchange, track or average.",
)
_PULLS_UNSENT = Fault(
    "pulls what was never sent",
    "channel.pull costs no bits, so give it only what the neighbours can compute from a learner's messages, "
    "such as the estimate that channel.track keeps or what channel.send returned. They do not know the "
    "uncompressed vector, a private factor, or the result of another pull or exchange. If you did exchange "
    "the value, compute with the same array that you passed to exchange, and not with a copy of it.",
)
_HEARS_STRANGERS = Fault(
    "uses the messages of learners that are not neighbours",
    "Combine messages with channel.pull, which takes them one hop, or use a server with channel.average.",
)
_SENDS_TOO_EARLY = Fault(
    "sends a block's feedback before it exists",
    "Vectors that are sent after game.play(x, L) travel during those L rounds, so only the last round's may "
    "depend on their feedback. Gossip the feedback of the block before, as CD-FTGL does.",
)


def information_faults(method: Method, problem: Problem, *, quick: bool = False) -> Faults:
    """Replay the method for each learner, and yield the first way in which it uses what it cannot know.

    With `quick`, all learners are tried in one batch, and one by one only if that shows a difference.
    """
    recorder = Recorder()
    try:
        play_through(recorder, problem, method)
    except PrivateAttribute as name:
        yield Fault("uses a private attribute of the game or the channel", f"Do without {name}.")
        return
    calls, learners = recorder.calls, range(problem.network.n)

    # Rounding may differ with a batch's shape, so only the replay of a single run proves a fault.
    if quick and _matches(method, problem, _replay(problem, calls, learners), after_error=False):
        return
    for learner in learners:
        replay = _replay(problem, calls, [learner])
        if _matches(method, problem, replay):
            continue
        if replay.pulled_unsent:
            yield _PULLS_UNSENT
        elif _matches(method, problem, _replay(problem, calls, [learner], hears_all=True)):
            yield _HEARS_STRANGERS
        else:
            yield _READS_PRIVATE_STATE
        return

    for start, stop in _blocks_with_early_messages(calls, method.vectors_per_round):
        if not _matches(method, problem, EarlyReplay(calls, start, stop)):
            yield _SENDS_TOO_EARLY
            return


def _replay(problem: Problem, calls: list[Call], learners: Sequence[int], hears_all: bool = False) -> Replay:
    """A replay with one run for each of these learners, in which that learner is watched."""
    watched = np.eye(problem.network.n, dtype=bool)[learners]
    sends_to_watched = problem.network.matrix[learners] != 0
    heard = watched | sends_to_watched | hears_all
    return Replay(calls, watched, heard, np.take(_NOISE_SIZES, learners, mode="wrap"))


def _matches(method: Method, problem: Problem, replay: Replay, after_error: bool = True) -> bool:
    """Whether the watched learners do as recorded. `after_error` is the answer if the method raises."""
    try:
        play_through(replay, problem, method)
    except (Mismatch, PrivateAttribute):
        return False
    except Exception:  # The other learners' states are absurd in a replay, so an honest method may raise.
        return after_error
    return True


def _blocks_with_early_messages(calls: list[Call], vectors_per_round: int) -> list[tuple[int, int]]:
    """The first two and the last two blocks in which vectors travel before the block's last round.

    Each is given by two indices into `calls`: its `play`, and the first vector of its last round.
    """
    plays = [index for index, call in enumerate(calls) if call.name == "play"]
    blocks = []
    for start, stop in pairwise([*plays, len(calls)]):
        vectors = [index for index in range(start + 1, stop) if calls[index].name != "pull"]
        if len(vectors) > vectors_per_round:
            blocks.append((start, vectors[-vectors_per_round]))
    return blocks if len(blocks) <= 4 else blocks[:2] + blocks[-2:]
