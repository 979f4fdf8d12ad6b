"""One run, with every round's metrics."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from dcoco.game.batch import BatchOutcome, play_batch, require_room
from dcoco.game.method import Method, Params, is_built_in, resolve
from dcoco.game.observers import Checkpoints, ConsensusErrors, ScoredDecisions, StaysInside
from dcoco.game.scoreboard import LOSS_CURVES, CurveBoard, Observer, Progress
from dcoco.problem.domains import NormBall
from dcoco.problem.hindsight.search import Optimum
from dcoco.problem.problem import Problem
from dcoco.results.advice import divergence_warning, setup_warnings
from dcoco.results.checkpoints import CheckpointLog
from dcoco.results.columns import learner_column
from dcoco.results.diagnosis import explain_loss
from dcoco.results.files import Stored
from dcoco.results.held_out import scores_on
from dcoco.results.metadata import Metadata
from dcoco.results.provenance import provenance
from dcoco.results.record import Json
from dcoco.results.recording import Recording
from dcoco.results.regret import comparator_totals, optimum, truth_totals
from dcoco.results.scoring import scored_round
from dcoco.support.arrays import Floats
from dcoco.support.columns import from_numbers
from dcoco.support.errors import instance_of, warn, whole_number


@dataclass(frozen=True)
class _Played:
    """What the game itself gives of a run.

    Attributes:
        curves: The columns that need no comparator, each of shape (T,).
        last_decisions: Those of round T, of shape (learners, d).
    """

    curves: dict[str, np.ndarray]
    checkpoints: CheckpointLog
    last_decisions: Floats
    diverged: bool
    compressed: bool
    left_domain: bool


@dataclass
class Run:
    """A run that has been checked and can be played.

    Attributes:
        given: The command line's config, to be recorded.
        params: The method's values in use.
    """

    problem: Problem
    method: Method
    seed: int
    recording: Recording = field(default_factory=Recording)
    given: Json | None = None
    params: Params = field(init=False)
    metadata: Metadata = field(init=False)

    def __post_init__(self) -> None:
        instance_of("problem", self.problem, Problem)
        instance_of("method", self.method, Method)
        self.seed = whole_number("seed", self.seed, least=0, most=2**63 - 1)
        self.params = resolve(self.method, self.problem.constants)
        require_room(self.problem, self.recording.per_learner)
        self.recording.require_possible(self.problem)
        self.metadata = provenance(
            self.problem, self.method, self.params, self.given, recording=self.recording, seed=self.seed
        )

    def warnings(self) -> list[str]:
        """What is known, before it is played, to keep this run from learning."""
        return setup_warnings(self.problem, self.method, self.params, self.seed)

    def play(self, progress: Progress | None = None, *, advise: bool = True, tuned: bool = False) -> Stored:
        """Play all T rounds.

        Args:
            advise: Whether to warn of a high loss, with its cause. With several seeds, do so for only one.
            tuned: Whether a search chose the method's parameters. The warning then does not blame them.
        """
        played = self._play(progress)
        best = optimum(self.problem, self.seed) if self.recording.regret else None
        if played.left_domain:
            warn(
                f"{self.method.title()} left the decision set, so its loss cannot be compared with others. "
                "Pass each decision through game.project, descend or leader."
            )
        elif advise and not played.diverged:
            message = explain_loss(
                self.problem,
                self.method,
                self.params,
                self.seed,
                curves=played.curves,
                decisions=played.last_decisions,
                best=best,
                tuned=tuned,
            )
            if message:
                warn(message)
        return Stored(self._table(played, best), self._final_metadata(played, best))

    def divergence(self, stored: Stored) -> str:
        """The warning for a run that `play` found to have diverged."""
        return divergence_warning(self.method, stored.values_in(self.problem.T)["avg_loss_worst"])

    def _play(self, progress: Progress | None) -> _Played:
        problem, recording, c = self.problem, self.recording, self.problem.constants
        shape = (1, c.n, c.d)
        log = CheckpointLog(problem, self.seed, recording)

        # Observers see each round's decisions while the method plays.
        consensus = ConsensusErrors(1, c.T)
        in_last_round = ScoredDecisions(shape, c.T, at_bits=None)
        at_budget = ScoredDecisions(shape, c.T, recording.at_bits)
        inside = StaysInside(problem.domain)
        observers: list[Observer] = [consensus, in_last_round]
        if recording.has_checkpoints:
            observers.append(Checkpoints(recording.checkpoint_rounds(c.T), log.add))
        has_budget = recording.has_checkpoints and recording.at_bits is not None
        if has_budget:
            observers.append(at_budget)
        is_sure_to_stay_inside = is_built_in(self.method) and isinstance(problem.domain, NormBall)
        if problem.domain.bounded and not is_sure_to_stay_inside:
            observers.append(inside)

        names = [name for name in recording.columns(problem) if name in (*LOSS_CURVES, "error", "own_loss")]
        board = CurveBoard(1, c.n, c.T, recording.per_learner, progress, names=names, observers=observers)
        outcome = play_batch(problem, self.method, [self.params], self.seed, board, log=True)

        # The last round within the budget is a checkpoint too, and is known only now.
        t = scored_round(outcome.bits_curve[:, 0], recording.at_bits)
        if has_budget and t not in log:
            log.add(t, at_budget.at(np.array([t])))
        return _Played(
            curves=_curves(board, outcome) | {"consensus_error": consensus.values[:, 0]},
            checkpoints=log,
            last_decisions=in_last_round.at(np.array([c.T]))[0],
            diverged=bool(outcome.diverged[0]),
            compressed=board.ledger.compressed,
            left_domain=inside.has_left,
        )

    def _table(self, played: _Played, best: Optimum | None) -> pa.Table:
        problem, curves = self.problem, dict(played.curves)
        worst_totals = curves["avg_loss_worst"] * (curves["round"] * problem.network.n)
        if best:
            curves["regret"] = worst_totals - comparator_totals(problem, self.seed, best.x)
        if problem.drift:
            curves["dynamic_regret"] = worst_totals - truth_totals(problem, self.seed)
        columns = {name: from_numbers(values) for name, values in curves.items()}
        columns |= played.checkpoints.columns()
        return pa.table({name: columns[name] for name in self.recording.columns(problem)})

    def _final_metadata(self, played: _Played, best: Optimum | None) -> Metadata:
        params, test = self.metadata.params, self.problem.data.test
        if best:
            params = replace(
                params, optimum=best.value, optimum_gap=best.gap if np.isfinite(best.gap) else None
            )
        return replace(
            self.metadata,
            status="diverged" if played.diverged else "ok",
            compressed=played.compressed,
            params=params,
            test=scores_on(test, self.problem.loss, played.last_decisions) if test else None,
        )


def _curves(board: CurveBoard, outcome: BatchOutcome) -> dict[str, np.ndarray]:
    """The columns of a batch's only run."""
    curves: dict[str, np.ndarray] = {
        "round": np.arange(1, board.rounds + 1, dtype=np.int64),
        "comm_rounds": outcome.comm_rounds_curve,
        "bits": outcome.bits_curve[:, 0],
        "messages": outcome.messages_curve[:, 0],
    }
    curves |= {name: curve[:, 0] for name, curve in board.curves.items()}
    curves |= {learner_column(i): curve for i, curve in enumerate(board.learners[:, 0].T)}
    return curves
