"""Where a run's file goes. Runs that differ never share one."""

from pathlib import Path

from dcoco.results.files import Stored
from dcoco.results.metadata import Metadata
from dcoco.results.parquet import read_parquet
from dcoco.results.provenance import KEY_DIGITS_IN_NAME, result_name
from dcoco.support.atomic import locked, require_writable
from dcoco.support.errors import InputError
from dcoco.support.paths import cache_dir


def destination(metadata: Metadata, results_dir: Path, output: Path | None = None) -> Path:
    """The run's path, checked: `output`, or a name in `results_dir` that ends in the run's key."""
    if output is None:
        require_writable(results_dir, "results_dir")
        return results_dir / (result_name(metadata, f"seed{metadata.config.seed}") + ".parquet")
    require_writable(output.parent, "output")
    _require_free(output, metadata.key)
    return output


def save_run(stored: Stored, path: Path) -> None:
    """Write a run to its `destination`."""
    key = stored.metadata.key
    if key[:KEY_DIGITS_IN_NAME] in path.name:  # No other run can have this name.
        stored.write(path)
        return
    with locked(cache_dir() / "output.lock"):
        _require_free(path, key)  # Another process may have taken it meanwhile.
        stored.write(path)


def _require_free(path: Path, key: str) -> None:
    if path.is_dir():
        raise InputError(f"output={path} is a folder. Name a file, or use results_dir.")
    if not path.exists() or not path.stat().st_size:
        return
    try:
        _, metadata = read_parquet(path)
        same = metadata.get("key") == key
    except InputError:
        same = False
    if not same:
        raise InputError(
            f"output={path} exists and holds something other than this run. Delete it, or name another."
        )
