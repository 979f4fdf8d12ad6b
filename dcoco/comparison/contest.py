"""Several methods, each tuned by a sweep of its own, on the same games."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from tqdm import tqdm

from dcoco.comparison.standings import Comparison, Contender, Result, condensed, judged
from dcoco.comparison.sweep import Sweep
from dcoco.comparison.workers import MAX_WORKERS, Workers
from dcoco.conformance import ConformanceError, check_component
from dcoco.results.provenance import digest
from dcoco.support.errors import InputError, warn, whole_number


@dataclass
class Contest:
    """A comparison that has been checked and can be played.

    Attributes:
        heats: For each value of `vary`, the same methods in the same order.
        command: The command line that makes it again, if it came from one.
    """

    heats: list[list[Contender]]
    vary: str | None = None
    workers: int | None = None
    command: str = ""
    sweeps: list[Sweep] = field(init=False)

    def __post_init__(self) -> None:
        # What is refused throughout is a mistake. Otherwise the refusal is that method's result there.
        for line in (*self.heats, *zip(*self.heats, strict=True)):
            if not any(contender.sweep for contender in line):
                raise InputError(line[0].refusal)
        if len({repr(heat[0].value) for heat in self.heats}) < len(self.heats):
            raise InputError("values has one value twice. List each once.")
        labels: list[str] = []
        lines = list(zip(*self.heats, strict=True))
        titles = [next((each.label, each.method) for each in line if each.sweep) for line in lines]
        for line, (name, method) in zip(lines, titles, strict=True):
            if any(name == title and method != other for title, other in titles):  # Configs of one class.
                name = f"{name} ({method})"
            label = name
            while label in labels:
                label = f"{name} #{len(labels) + 1}" if label == name else f"{label}'"
            labels.append(label)
            for contender in line:
                contender.label = label
        for heat in self.heats:
            _require_one_game([contender for contender in heat if contender.sweep])
        self.sweeps = [contender.sweep for heat in self.heats for contender in heat if contender.sweep]
        if self.workers is not None:
            whole_number("workers", self.workers, most=MAX_WORKERS)

    @property
    def key(self) -> str:
        labels = [[contender.label, contender.value] for heat in self.heats for contender in heat]
        return digest([labels, [sweep.metadata["key"] for sweep in self.sweeps]])

    def play(self, tell: Callable[[str], object] = lambda line: None) -> Comparison:
        """Play what is left of the sweeps, and judge them. `tell` gets a line as each is done."""
        checks = _checks(self.sweeps)
        results: list[list[Result]] = []
        total, done = sum(sweep.runs for sweep in self.sweeps), 0
        bar = tqdm(total=total, unit="run", leave=False, disable=not sys.stderr.isatty())
        with bar, Workers(self.sweeps, self.workers) as workers:
            for heat in self.heats:
                results.append([])
                for contender in heat:
                    if not contender.sweep:
                        results[-1].append(Result(contender))
                        continue
                    where = f" at {self.vary}={contender.value}" if self.vary else ""
                    bar.set_description(contender.label + where)
                    results[-1].append(condensed(contender, contender.sweep.play(bar.update, workers)))
                    done += 1
                    with bar.external_write_mode():
                        tell(f"[{done}/{len(self.sweeps)}] {contender.label}{where}")
        return judged(results, checks, self.vary, self.command)


def _require_one_game(heat: list[Contender]) -> None:
    """Seeds pair up only if the methods meet the same losses."""
    games = [contender.losses_met() for contender in heat]
    for contender, game in zip(heat, games, strict=True):
        if keys := [key for key in game if game[key] != games[0][key]]:
            raise InputError(
                f"{contender.label} and {heat[0].label} differ in {keys[0]}, so their losses cannot be "
                "compared. Set it for all methods, or vary it."
            )


def _checks(sweeps: Sequence[Sweep]) -> dict[str, dict[str, str]]:
    """The conformance check's outcome for each of a user's components, under the digest of its config."""
    found = {}
    for sweep in sweeps:
        parts = {
            "algorithm": sweep.method,
            "compressor": sweep.problem.compressor,
            "loss": sweep.problem.loss,
        }
        for group, component in parts.items():
            described = sweep.metadata["config"][group]
            if "fingerprint" not in described or digest(described) in found:
                continue
            outcome, details = "passes", ""
            try:
                check_component(component)
            except ConformanceError as error:
                outcome, details = "fails", str(error)
            except Exception as error:  # It may fit the user's problem, and not the check's small ones.
                outcome = "could not be checked"
                details = f"{type(component).__name__} could not be checked: {type(error).__name__}: {error}"
            if details:
                warn(details)
            found[digest(described)] = {
                "component": type(component).__name__,
                "group": group,
                "outcome": outcome,
                "details": details,
            }
    return found
