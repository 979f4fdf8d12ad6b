"""One run, with every round's metrics."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from dcoco.game.batch import play_batch, require_room
from dcoco.game.method import Method, Params, is_built_in, resolve
from dcoco.game.scoreboard import CurveBoard
from dcoco.problem.problem import Problem
from dcoco.results.diagnosis import diagnose
from dcoco.results.files import OPTIONAL_COLUMNS, RUN_COLUMNS, Metadata, Stored
from dcoco.results.held_out import scores_on
from dcoco.results.provenance import provenance
from dcoco.results.regret import comparator_totals, optimum, truth_totals
from dcoco.support.columns import from_numbers
from dcoco.support.errors import flag, instance_of, warn, whole_number


@dataclass
class Run:
    """A run that has been checked and can be played.

    Attributes:
        given: The command line's config, to be recorded.
    """

    problem: Problem
    method: Method
    seed: int
    per_learner: bool = False
    given: Metadata | None = None
    params: Params = field(init=False)
    metadata: Metadata = field(init=False)

    def __post_init__(self) -> None:
        instance_of("problem", self.problem, Problem)
        instance_of("method", self.method, Method)
        self.seed = whole_number("seed", self.seed, least=0, most=2**63 - 1)
        self.params = resolve(self.method, self.problem.constants)
        require_room(self.problem, flag("per_learner", self.per_learner))
        self.metadata = provenance(
            self.problem, self.method, self.params, self.given, seed=self.seed, per_learner=self.per_learner
        )

    def warnings(self) -> list[str]:
        c, found = self.problem.constants, []
        if (idle := self.method.idle_rounds(self.params)) >= c.T:
            found.append(
                f"No decision can ever change: {self.method.title()} keeps its first for {idle:,} rounds, "
                f"and T={c.T:,}. Use shorter blocks or a larger T."
            )
        if c.delay >= c.T:
            found.append(f"No feedback ever arrives: delay={c.delay:,}, and T={c.T:,}. Use a shorter delay.")
        drift, domain = self.problem.drift, self.problem.domain
        reach = domain.norm(drift.samples(c.T, self.problem.data.target)).max() if drift and c.bounded else 0
        if reach > domain.radius * (1 + 1e-9):
            found.append(
                f"The true parameter leaves the decision set, with a norm of {reach:.3g}, so no method can "
                "follow it and dynamic regret grows linearly. Raise domain.radius, or lower dataset.norm."
            )
        if c.sigma2 >= 1 and self.method.plain_gossip:
            found.append(
                "The gossip matrix has the eigenvalue -1, so plain gossip never converges. "
                "Use graph.weights=lazy or metropolis."
            )
        return found

    def play(self, progress: Callable[[int], object] | None = None, *, advise: bool = True) -> Stored:
        """Without `advise`, it does not say why it learned badly. Of several seeds, one is enough."""
        problem, c = self.problem, self.problem.constants
        norm = problem.domain.norm if problem.domain.bounded and not is_built_in(self.method) else None
        board = CurveBoard(
            1, c.n, c.T, self.per_learner, progress, norm, errors=problem.data.target != "real"
        )
        outcome = play_batch(problem, self.method, [self.params], self.seed, board, log=True)
        best = optimum(problem, self.seed)
        if board.reach > problem.domain.radius * (1 + 1e-9):
            warn(
                f"{self.method.title()} left the decision set, so its loss cannot be compared with others. "
                "Pass each decision through game.project, descend or leader."
            )
        elif advise and not outcome.diverged[0]:
            for message in diagnose(problem, self.seed, outcome.avg_loss_worst[0], best):
                warn(message)
        rounds = np.arange(1, c.T + 1, dtype=np.int64)
        columns: dict[str, np.ndarray] = {name: curve[:, 0] for name, curve in board.curves.items()}
        totals = columns["avg_loss_worst"] * (rounds * c.n)
        columns |= {
            "round": rounds,
            "comm_rounds": outcome.comm_rounds_curve,
            "bits": outcome.bits_curve[:, 0],
            "regret": totals - comparator_totals(problem, self.seed, best.x),
        }
        if problem.drift:
            columns["dynamic_regret"] = totals - truth_totals(problem, self.seed)
        columns = {name: columns[name] for name in (*RUN_COLUMNS, *OPTIONAL_COLUMNS) if name in columns}
        columns |= {f"avg_loss_{i}": curve for i, curve in enumerate(board.learners[:, 0].T)}
        gap = best.gap if np.isfinite(best.gap) else None
        metadata = {
            "kind": "run",
            **self.metadata,
            "status": "diverged" if outcome.diverged[0] else "ok",
            "params": {**self.metadata["params"], "optimum": best.value, "optimum_gap": gap},
        }
        if problem.data.test:
            metadata["test"] = scores_on(problem.data.test, problem.loss, board.last[0])
        return Stored(pa.table({name: from_numbers(values) for name, values in columns.items()}), metadata)


DIVERGED = (
    "The run diverged: its gossip exploded, or its loss is not a finite number. "
    "Lower algorithm.gamma, or the step size."
)
