"""Several methods, each tuned by a sweep of its own, on the same games."""

from collections.abc import Callable
from dataclasses import dataclass, field

from dcoco.comparison.checks import Check, Checks
from dcoco.comparison.compared import ComparedMethod, MethodResult
from dcoco.comparison.overlap import playing
from dcoco.comparison.sweep import Sweep, workers_for
from dcoco.comparison.verdicts import JudgedGame, judge
from dcoco.comparison.workers import MAX_WORKERS
from dcoco.results.hashing import digest
from dcoco.support.errors import InputError, whole_number
from dcoco.support.progress import progress_bar


@dataclass(frozen=True)
class Findings:
    """All that a comparison found. `report/comparison_tables.py` turns it into tables.

    Attributes:
        games: One for each value of `vary`, or else just one.
        checks: Those of the user's components.
    """

    games: list[JudgedGame]
    checks: list[Check]
    vary: str | None
    command: str


@dataclass
class ComparisonRunner:
    """A comparison that has been checked and can be run.

    Attributes:
        games: For each value of `vary`, the same methods in the same order.
        command: The command line that makes it again, if it came from one.
    """

    games: list[list[ComparedMethod]]
    vary: str | None = None
    workers: int | None = None
    command: str = ""
    sweeps: list[Sweep] = field(init=False)

    def __post_init__(self) -> None:
        by_method = [list(column) for column in zip(*self.games, strict=True)]
        # It is a mistake if no method can play some game, or if some method can play no game.
        # Any other refusal becomes that method's verdict in that game.
        for methods in (*self.games, *by_method):
            if not any(method.sweep for method in methods):
                raise InputError(methods[0].refusal)
        if len({repr(methods[0].value) for methods in self.games}) < len(self.games):
            raise InputError("values has one value twice. List each once.")
        _give_distinct_labels(by_method)
        for methods in self.games:
            _require_same_losses([method for method in methods if method.sweep])
        self.sweeps = [method.sweep for methods in self.games for method in methods if method.sweep]
        if len({sweep.plan.metric_name for sweep in self.sweeps}) > 1:
            raise InputError("A comparison judges one metric. Set sweep.metric once, and do not vary it.")
        if self.workers is not None:
            whole_number("workers", self.workers, most=MAX_WORKERS)

    @property
    def key(self) -> str:
        labels = [[method.label, method.value] for methods in self.games for method in methods]
        return digest([labels, [sweep.metadata.key for sweep in self.sweeps]])

    def run(self, tell: Callable[[str], object] = lambda line: None) -> Findings:
        """Do what is left of the sweeps, and judge them. `tell` gets a line as each is done."""
        checks = Checks(self.sweeps)
        played = self._play_sweeps(tell)
        games = []
        for methods in self.games:
            results = [played[method] if method.sweep else MethodResult(method) for method in methods]
            games.append(judge(results, checks, game_count=len(self.games)))
        return Findings(games, checks.all, self.vary, self.command)

    def _play_sweeps(self, tell: Callable[[str], object]) -> dict[ComparedMethod, MethodResult]:
        """The result of each method that has a sweep."""
        methods = [method for game in self.games for method in game if method.sweep]
        results = {}
        with (
            progress_bar(sum(sweep.runs for sweep in self.sweeps), "run") as bar,
            workers_for(self.sweeps, self.workers) as workers,
            playing(methods, workers, bar.update) as finished,
        ):
            for result in finished:
                method = result.method
                results[method] = result
                title = f"{method.label} at {self.vary}={method.value}" if self.vary else method.label
                with bar.external_write_mode():
                    tell(f"[{len(results)}/{len(methods)}] {title}")
        return results


def _give_distinct_labels(by_method: list[list[ComparedMethod]]) -> None:
    """Each row is one method in every game, and gets one label that no other row has."""
    firsts = [next(method for method in row if method.sweep) for row in by_method]
    labels_and_names = [(first.label, first.name) for first in firsts]
    taken: list[str] = []
    for row, (label, name) in zip(by_method, labels_and_names, strict=True):
        names_with_this_label = {other for other_label, other in labels_and_names if other_label == label}
        if len(names_with_this_label) > 1:  # Several configs use one class.
            label = f"{label} ({name})"
        if label in taken:
            label = f"{label} #{len(taken) + 1}"
        while label in taken:
            label += "'"
        taken.append(label)
        for method in row:
            method.label = label


def _require_same_losses(methods: list[ComparedMethod]) -> None:
    first = methods[0]
    expected = first.loss_settings()
    for method in methods:
        different = [key for key, value in method.loss_settings().items() if value != expected[key]]
        if different:
            raise InputError(
                f"{method.label} and {first.label} differ in {different[0]}, so their losses cannot be "
                "compared. Set it for all methods, or vary it."
            )
