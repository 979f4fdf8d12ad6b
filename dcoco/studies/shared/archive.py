"""A study's compact output: its tables, and the versions that made them."""

import platform
import tomllib
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import pandas as pd
import pyarrow as pa
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from dcoco.results.parquet import read_parquet, write_parquet
from dcoco.results.provenance import versions
from dcoco.support.atomic import atomic
from dcoco.support.errors import InputError


@dataclass(frozen=True)
class Archive:
    """A study's folder. `archive["finals"]` opens finals.parquet, and so does `stored.finals` in a page."""

    folder: Path

    def __contains__(self, name: str) -> bool:
        return (self.folder / f"{name}.parquet").exists()

    def __getitem__(self, name: str) -> pd.DataFrame:
        path = self.folder / f"{name}.parquet"
        if not path.exists():
            raise InputError(f"{path} is missing. Run `python -m dcoco.studies {self.folder.name}` first.")
        table, _ = read_parquet(path)
        return table.to_pandas()

    def beside(self, study: str) -> "Archive | None":
        """Another study's folder, if it has been run."""
        folder = self.folder.with_name(study)
        return Archive(folder) if folder.is_dir() else None

    def save(self, tables: dict[str, pd.DataFrame]) -> None:
        """Write each table, and pin the libraries in requirements.txt."""
        file_metadata = {"format": 1, "kind": "study", "versions": versions()}
        for name, table in tables.items():
            columns = pa.Table.from_pandas(table, preserve_index=False)
            write_parquet(self.folder / f"{name}.parquet", columns, file_metadata)
        if "winners" in tables:  # For readers without pandas.
            with atomic(self.folder / "winners.csv") as temporary:
                tables["winners"].to_csv(temporary, index=False)
        self._pin_versions()

    def _pin_versions(self) -> None:
        pins = [f"{name}=={pin}" for name, pin in sorted(_installed_versions(_requirements()).items())]
        made_by = f"dcoco {versions()['dcoco']} on Python {platform.python_version()}"
        with atomic(self.folder / "requirements.txt") as temporary:
            text = "\n".join([f"# These results came from {made_by}, with:", *pins, ""])
            temporary.write_text(text, encoding="utf-8")


def _requirements() -> list[str]:
    """What dcoco requires. A checkout's pyproject.toml comes first, as another version may be installed."""
    project = Path(__file__).parents[3] / "pyproject.toml"
    if project.exists():
        return list(tomllib.loads(project.read_text("utf-8"))["project"]["dependencies"])
    return metadata.requires("dcoco") or []


def _installed_versions(requirements: list[str]) -> dict[str, str]:
    """The versions of the required packages, and of all that they require in turn."""
    found: dict[str, str] = {}
    pending = list(requirements)
    while pending:
        requirement = Requirement(pending.pop())
        name = canonicalize_name(requirement.name)
        applies_here = requirement.marker is None or requirement.marker.evaluate({"extra": ""})
        if name in found or not applies_here:
            continue
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
        pending += metadata.requires(name) or []
    return found
