"""Everything that a folder of results holds."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from dcoco.errors import InputError, warn
from dcoco.results.files import read

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Results:
    """Stored results. Each DataFrame has its file's metadata, and its `path`, in `attrs`.

    Attributes:
        runs: One DataFrame for each run, with a row for each round.
        grids: One DataFrame for each sweep, with a row for each grid point and seed.
        passed_over: Why each other parquet file was not read.
    """

    runs: list["DataFrame"]
    grids: list["DataFrame"]
    passed_over: list[str]

    def summary(self) -> "DataFrame":
        """A row for each run: what it was, its parameters in use, and its last round."""
        import pandas as pd

        rows = []
        for run in self.runs:
            about = run.attrs
            config = about["config"]
            rows.append(
                {
                    **{group: config[group]["name"] for group in ("algorithm", "compressor", "domain")},
                    "loss_function": config["loss"]["name"],
                    "dataset": about["data"]["name"],
                    "synthetic": about["data"]["synthetic"],
                    "partition": config["dataset"]["partition"],
                    "graph": about["network"]["name"],
                    "seed": config["seed"],
                    "status": about["status"],
                    **{key: value for key, value in config["algorithm"].items() if key == "scale"},
                    **about["params"],
                    **{name: run[name].iloc[-1] for name in run.columns},
                    "path": about["path"],
                }
            )
        return pd.DataFrame(rows)


def load_results(path: str | Path) -> Results:
    """Open a result file, or all in a folder and its subfolders.

    In a folder, a damaged, foreign or newer file is named in a warning and passed over.
    """
    path = Path(path).expanduser()
    if not path.exists():
        raise InputError(
            f"results_dir={path} does not exist. Run `python -m dcoco.run` first, or mend the path."
        )
    results = Results([], [], [])
    for file in sorted(path.rglob("*.parquet")) if path.is_dir() else [path]:
        try:
            stored = read(file)
            if stored.metadata["kind"] == "study":
                raise InputError(f"{file} sums up a study: `python -m dcoco.studies report` draws it.")
        except InputError as error:
            if file == path:
                raise
            results.passed_over.append(str(error))
            warn(f"{error} It is passed over.")
            continue
        frame = stored.frame()
        frame.attrs["path"] = str(file)
        (results.runs if stored.metadata["kind"] == "run" else results.grids).append(frame)
    return results
