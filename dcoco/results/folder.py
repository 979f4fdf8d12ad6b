"""Everything that a folder of results holds."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from dcoco.results.columns import DECISIONS
from dcoco.results.files import checked
from dcoco.results.metadata import Metadata
from dcoco.results.parquet import read_parquet
from dcoco.support.errors import InputError, warn

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The runs and sweeps that `load_results` read, as pandas DataFrames.

    Each DataFrame has its file's metadata, and its `path`, in `attrs`.

    Attributes:
        runs: One DataFrame for each run, with a row for each round.
        grids: One DataFrame for each sweep, with a row for each grid point and seed.
        passed_over: For the parquet files that were skipped, messages that say why.

    Examples:
        >>> import dcoco, networkx as nx, tempfile
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=200), nx.cycle_graph(5), T=50)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     for seed in (0, 1):
        ...         _ = dcoco.simulate(problem, dcoco.DOGD(), seed=seed, results_dir=folder)
        ...     results = dcoco.load_results(folder)
        >>> results.summary()[["algorithm", "seed", "round"]].values.tolist()
        [['d_ogd', 0, 50], ['d_ogd', 1, 50]]
    """

    runs: list["DataFrame"]
    grids: list["DataFrame"]
    passed_over: list[str]

    def __repr__(self) -> str:
        return (
            f"<Results: {len(self.runs)} runs, {len(self.grids)} grids, {len(self.passed_over)} passed over>"
        )

    def summary(self) -> "DataFrame":
        """A DataFrame with a row for each run.

        A row has the run's config keys, such as `algorithm.scale`, the parameter values that it used, and the
        metrics of its last round.
        """
        import pandas as pd

        return pd.DataFrame([_summary_row(run) for run in self.runs])


def _summary_row(run: "DataFrame") -> dict[str, object]:
    metadata = Metadata.from_dict(run.attrs)
    config = metadata.config
    row: dict[str, object] = {
        "algorithm": config.algorithm.name,
        "compressor": config.compressor.name,
        "domain": config.domain.name,
        "loss_function": config.loss.name,
        "dataset": metadata.data.name,
        "synthetic": metadata.data.synthetic,
        "partition": config.dataset.partition,
        "graph": metadata.network.name,
        "up": float(config.graph.up),
        "batch": config.batch,
        "delay": config.delay,
        "seed": config.seed,
        "status": metadata.status,
    }
    for group in ("algorithm", "compressor", "loss"):
        keys = config.components[group].as_dict()
        row |= {f"{group}.{key}": value for key, value in keys.items() if key != "name"}
    row |= metadata.params.as_dict()
    row |= {name: run[name].iloc[-1] for name in run.columns if name != DECISIONS}
    if metadata.test:
        row |= metadata.test.worst()
    return row | {
        "schedule": config.graph.schedule,
        "random_delay": config.random_delay,
        "path": run.attrs["path"],
    }


def load_results(path: str | Path) -> Results:
    """Load saved results from a file, or from a folder and its subfolders. Each file is checked for damage.

    Args:
        path: A file or a folder. In a folder, a file is skipped with a warning if it is damaged, was not
            written by dcoco, or needs a newer dcoco.

    Returns:
        The runs and the grids, in the order of their paths.

    Examples:
        >>> import dcoco, networkx as nx, tempfile
        >>> problem = dcoco.Problem(dcoco.synthetic(rows=200), nx.cycle_graph(5), T=50)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = dcoco.simulate(problem, dcoco.DOGD(), results_dir=folder)
        ...     dcoco.load_results(folder)
        <Results: 1 runs, 0 grids, 0 passed over>
    """
    path = Path(path).expanduser()
    if not path.exists():
        raise InputError(f"{path} does not exist. Run `dcoco run` first, or correct results_dir.")
    results, studies = Results(runs=[], grids=[], passed_over=[]), set()
    for file in sorted(path.rglob("*.parquet")) if path.is_dir() else [path]:
        try:
            frame = _run_or_grid(file)
        except InputError as error:
            if file == path:
                raise
            results.passed_over.append(str(error))
            continue
        if frame is None:
            studies.add(str(file.parent))
        elif frame.attrs["kind"] == "run":
            results.runs.append(frame)
        else:
            results.grids.append(frame)
    if studies:
        message = (
            f"The tables in {', '.join(sorted(studies))} sum up a study, and are not runs. "
            "`python -m dcoco.studies report` draws them, and pandas.read_parquet opens them."
        )
        if not (results.runs or results.grids or results.passed_over):
            raise InputError(message)
        results.passed_over.append(message)
    for message in results.passed_over:
        warn(f"{message} Passed over.")
    return results


def _run_or_grid(file: Path) -> "DataFrame | None":
    """None for a study's table."""
    table, document = read_parquet(file)
    if document["kind"] == "study":
        return None
    frame = checked(file, table, document).frame()
    frame.attrs["path"] = str(file)
    return frame
